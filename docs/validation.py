"""Writes the tables of validation.md from a run of the shipped cases: validation.py FECASE [--check]."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs/validation.md"
MARK = "<!-- The rest of this page is generated. -->\n"
SECTIONS = {
    "cases": "The founding problems",
    "shells": "Shells",
    "solids": "Solids",
    "structures": "Structures and modes",
}


def figures(check: dict[str, Any]) -> list[str]:
    """The reference, our value and our error. Round-off is left out, since it differs between machines."""
    computed, expected = check["computed"], check["expected"]
    if expected is None:
        return [f"at most {check['max']:g}", f"{computed:.2g}", ""]
    if abs(expected) <= check["tolerance"]:
        return ["0", "below 1e-9" if abs(computed) < 1e-9 else f"{computed:.2g}", ""]
    error = abs(computed / expected - 1)
    return [f"{expected:.6g}", f"{computed:.6g}", "below 1e-6" if error < 1e-6 else f"{100 * error:.2g} %"]


def rows(case: dict[str, Any], has_aster: bool) -> list[str]:
    label = Path(case["file"]).stem + "".join(
        f", {name} = {value:g}" for name, value in case.get("parameters", {}).items()
    )
    lines = []
    for check in case["checks"]:
        source, _, aster = check["source"].partition(". Code_Aster: ")
        reference, *ours = figures(check)
        cells = [label, check["name"].replace("|", "\\|"), reference, *([aster] if has_aster else []), *ours, source]
        lines.append("| " + " | ".join(cells) + " |")
        label = ""
    return lines


def tables(binary: str) -> str:
    run = subprocess.run([binary, "run", "cases", "--no-vtk", "--json", "-"], cwd=ROOT, capture_output=True, check=True)
    cases, lines = json.loads(run.stdout)["cases"], []
    for folder, title in SECTIONS.items():
        has_aster = folder == "cases"
        head = ["case", "check", "reference", *(["Code_Aster"] if has_aster else []), "fecase", "error", "source"]
        lines += ["", f"## {title}", "", "| " + " | ".join(head) + " |", "|---" * len(head) + "|"]
        lines += [line for case in cases if Path(case["file"]).parent.name == folder for line in rows(case, has_aster)]
    return "\n".join(lines) + "\n"


def outline(page: str) -> list[list[str]]:
    """The cases and checks of a page, without the digits that a machine may change."""
    return [line.split(" | ")[:2] for line in page.splitlines()]


if __name__ == "__main__":
    old = PAGE.read_text()
    new = old[: old.index(MARK)] + MARK + tables(str(Path(sys.argv[1]).resolve()))
    if "--check" not in sys.argv:
        PAGE.write_text(new)
    elif outline(new) != outline(old):
        sys.exit("docs/validation.md is out of date: run docs/validation.py")
