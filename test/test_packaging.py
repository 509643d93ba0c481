import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(folder) for path in paths}


def test_a_pip_install_gets_every_file_of_the_package(tmp_path):
    pytest.importorskip("setuptools")
    command = [sys.executable, "setup.py", "build_py", "--build-lib", tmp_path]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)

    examples = {Path("examples", path.name) for path in (ROOT / "config").glob("*.yaml")}
    assert files_in(tmp_path / "ffspt_ros") == files_in(ROOT / "ffspt_ros") | examples
