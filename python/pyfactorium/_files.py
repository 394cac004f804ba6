"""Where digits are written."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol


class BinaryFile(Protocol):
    """Anything that bytes can be written to."""

    def write(self, data: bytes, /) -> object: ...


def write_all(file: BinaryFile, data: bytes) -> None:
    """An unbuffered file may take only a part, and say how much."""
    while isinstance(taken := file.write(data), int) and taken < len(data):
        if taken <= 0:
            raise OSError("the file takes no more")
        data = data[taken:]


@contextmanager
def replacing(path: str) -> Iterator[BinaryFile]:
    """A file that gets this name only once it is whole. A device or a pipe is written as it is."""
    if Path(path).exists() and not Path(path).is_file():
        with open(path, "wb") as stream:
            yield stream
        return
    target = Path(path).resolve()
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(f"{path} is read-only")
    partial = target.with_name(f".pyfactorium-{secrets.token_hex(6)}")
    try:
        partial.touch(exist_ok=False)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, path) from None
    try:
        with open(partial, "wb") as file:
            yield file
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
