"""What the wheel installs besides the module."""

import subprocess
import sysconfig
from importlib import metadata
from pathlib import Path

import pyfactorium as f

COMMAND = Path(sysconfig.get_path("scripts"), "factorium")


def command(*words, cwd=None):
    return subprocess.run([COMMAND, *words], cwd=cwd, check=True, capture_output=True, encoding="utf-8").stdout.strip()


def test_the_command_has_the_modules_version_and_digits(tmp_path):
    assert command("--version") == f"factorium {f.__version__}" and metadata.version("pyfactorium") == f.__version__
    assert command("compute", "1e5", "--processes", "2") == f.digits(10**5)
    f.write(10**5, tmp_path / "digits.txt")
    command("verify", "1e5", tmp_path / "digits.txt")


def test_the_command_runs_an_experiment(tmp_path):
    assert "tree" in command("run", "habr", "--rounds", "1", "--max-size", "1000", cwd=tmp_path)
    assert (tmp_path / "plots/index.html").is_file()


def test_it_is_typed_and_has_its_licences():
    files = {file.name: file for file in metadata.files("pyfactorium")}
    assert {"py.typed", "_engine.pyi", "LICENSE-MIT", "GPL-3.0.txt", "LGPL-3.0.txt", "NOTICE.md"} <= set(files)
    assert "rayon" in files["CRATES.txt"].read_text(encoding="utf-8")
    assert "-cp310-abi3-" in files["WHEEL"].read_text().replace(" ", "-")
