"""Digits into paths and files."""

import gzip
import io
import os
import threading

import pyfactorium as f
import pytest

N = 300_000


def test_a_path_of_any_type_and_a_binary_file_get_the_digits(tmp_path):
    path, expected = tmp_path / "digits.txt", f.digits(N)
    for name in [path, str(path), bytes(path)]:
        path.write_text("old")
        f.write(N, name)
        assert path.read_text() == expected and list(tmp_path.iterdir()) == [path]
    with gzip.open(path, "wb", compresslevel=1) as file:
        f.write(N, file)
        file.write(b"\n")
    assert gzip.decompress(path.read_bytes()).decode() == expected + "\n"


def test_a_file_that_takes_a_little_at_a_time_gets_them_all():
    class Narrow(io.BytesIO):
        def write(self, data):
            return super().write(data[:1000])

    f.write(5000, file := Narrow(), radix=16)
    assert int(file.getvalue(), 16) == f.factorial(5000)


def test_the_files_own_error_reaches_the_caller():
    class Full(io.BytesIO):
        def write(self, data):
            if data:
                raise OSError(28, "full")

    with pytest.raises(OSError, match="full"):
        f.write(N, Full())


def test_a_bad_file_is_refused_before_the_size_is_looked_at(tmp_path):
    (closed := io.BytesIO()).close()
    cases = [
        (io.StringIO(), TypeError),
        (closed, ValueError),
        (tmp_path / "no/file", FileNotFoundError),
        (tmp_path, OSError),
    ]
    for file, error in cases:
        with pytest.raises(error):
            f.write(10**13, file)


def test_a_failure_leaves_the_old_file(tmp_path):
    (path := tmp_path / "digits.txt").write_text("old")
    with pytest.raises(MemoryError):
        f.write(10**13, path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="it needs links and named pipes")
def test_a_link_and_a_pipe_stay_what_they_are(tmp_path):
    (link := tmp_path / "link").symlink_to("target")
    f.write(5, link)
    assert link.is_symlink() and (tmp_path / "target").read_text() == "120"
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=f.write, args=(5, pipe), daemon=True).start()
    assert pipe.read_text() == "120" and pipe.is_fifo()
