"""The build backend: maturin's, but that it first puts the command into the wheel.

maturin builds either a module or a program. And a script that called the module would not do as the command, which
starts copies of its own file to time them.

FACTORIUM_BINARY may name a command that is built already.
"""

import json
import os
import shutil
import subprocess
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import maturin
from notices import crate_notices

# A wheel's files outside its package. Those in scripts/ are installed beside `python`.
DATA = Path("python/data")

Settings = Mapping[str, Any] | None


def build_command() -> Path:
    if not shutil.which("cargo"):
        raise SystemExit("building pyfactorium needs Rust (https://rustup.rs), a C compiler, m4 and make")
    command = [
        "cargo",
        "build",
        "--release",
        "--locked",
        "--bin",
        "factorium",
        "--message-format=json-render-diagnostics",
    ]
    messages = map(json.loads, subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.splitlines())
    return Path(next(message["executable"] for message in messages if message.get("executable")))


@contextmanager
def data_folder() -> Iterator[None]:
    """maturin wants it for every step, and it must hold nothing of an earlier build."""
    shutil.rmtree(DATA, ignore_errors=True)
    DATA.mkdir()
    try:
        yield
    finally:
        shutil.rmtree(DATA)


def build_wheel(wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None) -> str:
    command = Path(os.environ.get("FACTORIUM_BINARY") or build_command())
    with data_folder():
        (DATA / "scripts").mkdir()
        shutil.copy(command, DATA / "scripts")
        documents = DATA / "data/share/doc/pyfactorium"
        documents.mkdir(parents=True)
        (documents / "CRATES.txt").write_text(crate_notices(), encoding="utf-8")
        return str(maturin.build_wheel(wheel_directory, config_settings, metadata_directory))


def build_sdist(sdist_directory: str, config_settings: Settings = None) -> str:
    with data_folder():
        return str(maturin.build_sdist(sdist_directory, config_settings))
