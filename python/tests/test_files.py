"""Digits into paths and files."""

import gzip
import io
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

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


@pytest.mark.skipif(os.name != "posix", reason="it needs /dev/stdout")
def test_a_log_is_appended_to(tmp_path):
    (log := tmp_path / "log").write_text("earlier\n")
    with open(log, "ab") as file:
        code = "import pyfactorium; pyfactorium.write(10, '/dev/stdout')"
        subprocess.run([sys.executable, "-c", code], stdout=file, check=True)
        f.write(5, f"/dev/fd/{file.fileno()}")
    assert log.read_text() == "earlier\n3628800120"


@pytest.mark.skipif(os.name != "posix", reason="it needs a pipe that does not block")
@pytest.mark.parametrize("kind", ["raw", "buffered", "path"])
def test_a_file_that_does_not_block_gets_every_digit(kind):
    reading, writing = os.pipe()
    os.set_blocking(writing, False)

    def read():
        time.sleep(0.5)
        with open(reading, "rb") as pipe:
            return pipe.read().decode()

    with ThreadPoolExecutor(1) as pool:
        text = pool.submit(read)
        with open(writing, "wb", buffering=0 if kind == "raw" else -1) as file:
            f.write(N, f"/dev/fd/{writing}" if kind == "path" else file)
        assert text.result() == f.digits(N)


@pytest.mark.skipif(os.name != "posix", reason="it needs modes and limits")
def test_a_path_is_written_as_the_command_writes_it(tmp_path):
    (path := tmp_path / ("x" * 255)).write_text("old")
    path.chmod(0o600)
    f.write(5, path)
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("120", 0o600)
    with pytest.raises(OSError, match="too long") as refusal:
        f.write(10**13, f"{path}x")
    assert refusal.value.filename == f"{path}x"
    path.chmod(0o400)
    with pytest.raises(PermissionError, match="read-only"):
        f.write(5, path)
    code = "import pyfactorium, resource; resource.setrlimit(resource.RLIMIT_FSIZE, (9, 9)); pyfactorium.write(99, 'a')"
    ended = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert "OSError" in ended.stderr and "`ulimit -f` allows" in ended.stderr
