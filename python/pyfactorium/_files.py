"""Writes to a file object, and waits for one that does not block."""

import io
import selectors
from typing import Protocol

BUFFERED = (io.BufferedWriter, io.BufferedRandom)


class BinaryFile(Protocol):
    """Anything that bytes can be written to."""

    def write(self, data: bytes, /) -> object: ...


def write_all(file: BinaryFile, data: bytes) -> None:
    """An unbuffered file may take only a part, and say how much. If it does not block, `None` means none."""
    while data:
        try:
            taken = file.write(data)
        except BlockingIOError as error:
            # Only these say how much of our own bytes they have taken.
            if not isinstance(file, BUFFERED):
                raise
            data = data[error.characters_written :]
            wait_for(file)
            continue
        if taken is None and isinstance(file, io.RawIOBase):
            wait_for(file)
        elif not isinstance(taken, int):
            return
        elif taken <= 0:
            raise OSError("the file takes no more")
        else:
            data = data[taken:]


def drain(file: BinaryFile) -> None:
    """Empties a file's buffer. If the file does not block, closing it could lose what is left there."""
    while isinstance(file, BUFFERED):
        try:
            return file.flush()
        except BlockingIOError:
            wait_for(file)


def wait_for(file: io.IOBase) -> None:
    """Returns once the file takes more."""
    try:
        descriptor = file.fileno()
    except io.UnsupportedOperation:
        raise BlockingIOError("the file takes no more for now, and has no descriptor to wait for") from None
    with selectors.DefaultSelector() as selector:
        selector.register(descriptor, selectors.EVENT_WRITE)
        selector.select()
