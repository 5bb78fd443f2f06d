"""The HTML report in headless Chromium."""

import html
import json
import os
import re
import shutil
import subprocess

from conftest import ROOT

# The report has no script, and its policy forbids one: a page around it does the looking.
PROBE = """<iframe src="report.html" width="1100" height="800"></iframe><pre></pre><script>
onload = () => {
  const page = frames[0].document, all = selector => [...page.querySelectorAll(selector)];
  document.querySelector("pre").textContent = JSON.stringify({
    title: page.title,
    headings: all("h2").map(heading => heading.textContent),
    pictures: all("img").map(picture => picture.naturalWidth),
    plots: all("svg polyline").map(line => line.getBBox().height > 20),
    scripts: all("script, [onerror]").length,
    links: all("a").every(link => page.querySelector(link.getAttribute("href"))),
    overflows: page.documentElement.scrollWidth > page.documentElement.clientWidth,
  });
};</script>"""
HOSTILE = "<img src=x onerror=\"document.title='owned'\"></h2><script>document.title='owned'</script>"


def look(folder):
    (folder / "probe.html").write_text(PROBE)
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        shutil.which("chromium"),
        *flags.split(),
        f"--user-data-dir={folder / 'profile'}",
        (folder / "probe.html").as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    return json.loads(html.unescape(re.search(r"<pre>(.*?)</pre>", dom).group(1)))


def test_the_page_renders_with_failures_first_and_users_text_as_text(fecase, tmp_path):
    failing = f'include = ["{ROOT}/cases/ssls09_a.toml"]\ntitle = {json.dumps(HOSTILE)}\nmaterials.steel.E = 1e11'
    (tmp_path / "z.toml").write_text(failing)
    fecase("run", ROOT / "cases/solids/convergence.toml", "z.toml", "--html", "report.html", code=1)
    page = look(tmp_path)
    assert page["headings"][0] == f"fail {HOSTILE}" and page["headings"][1].startswith("pass Convergence")
    assert page["title"] == "Validation report" and page["scripts"] == 0
    assert page["pictures"] == [900, 900] and page["plots"] == [True, True]
    assert page["links"] and not page["overflows"]


def test_the_page_stays_small_on_a_large_model(fecase, tmp_path):
    fecase("run", ROOT / "cases/shells/roof_quad4.toml", "--set", "n=150", "--no-vtk", "--html", "report.html")
    assert (tmp_path / "report.html").stat().st_size < 100_000
