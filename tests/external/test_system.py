"""Installation, interruption and a full disk."""

import resource
import shutil
import signal
import subprocess
import tarfile
import time

import pytest
from conftest import BINARY, ROOT

LARGE = ["run", ROOT / "cases/shells/roof_quad4.toml", "--set", "n=120"]


def from_git(_):
    return ["--git", ROOT.as_uri(), "fecase"]


def from_package(folder):
    subprocess.run(
        ["cargo", "package", "--quiet", "--no-verify", "--allow-dirty", "--target-dir", folder], cwd=ROOT, check=True
    )
    with tarfile.open(next(folder.glob("package/*.crate"))) as crate:
        crate.extractall(folder / "crate", filter="data")
    return ["--path", next((folder / "crate").iterdir())]


@pytest.mark.parametrize("source", [from_git, from_package])
def test_an_installed_binary_runs_cases_outside_the_checkout(tmp_path, source):
    # The dependencies that are already built are used again; the binary under test is put back afterwards.
    shutil.copy2(BINARY, tmp_path / "tested")
    try:
        options = ["--quiet", "--locked", "--root", tmp_path, "--target-dir", ROOT / "target"]
        subprocess.run(["cargo", "install", *options, *source(tmp_path)], cwd=tmp_path, check=True)
    finally:
        BINARY.unlink(missing_ok=True)
        shutil.copy2(tmp_path / "tested", BINARY)
    shutil.copy(ROOT / "meshes/lug.msh", tmp_path)
    for arguments in (["new", "lug.msh"], ["run", "lug.toml", "--html", "report.html"]):
        subprocess.run([tmp_path / "bin/fecase", *arguments], cwd=tmp_path, check=True)
    assert (tmp_path / "results/lug.vtu").exists()


def test_ctrl_c_during_a_write_leaves_no_file(tmp_path):
    process = subprocess.Popen([BINARY, *LARGE], cwd=tmp_path)
    while not list(tmp_path.glob("results/.*.part")):
        assert process.poll() is None
        time.sleep(0.001)
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 130
    assert not list((tmp_path / "results").iterdir())


def test_a_write_that_runs_out_of_room_is_an_error_and_leaves_no_file(fecase, tmp_path):
    def limit_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    fecase(*LARGE)
    assert "cannot write" in fecase(*LARGE, code=2, preexec_fn=limit_files)
    assert [path.name for path in (tmp_path / "results").iterdir()] == [".failed.json"]
