"""Tests against other programs. FECASE names the binary; .ci/run installs the programs."""

import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("FECASE", ROOT / "target/release/fecase"))


@pytest.fixture
def fecase(tmp_path):
    def run(*arguments, code=0, **options):
        done = subprocess.run(
            [BINARY, *map(str, arguments)], cwd=tmp_path, capture_output=True, text=True, check=False, **options
        )
        assert done.returncode == code, done.stdout + done.stderr
        return done.stdout

    return run
