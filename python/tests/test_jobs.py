"""`write` with a store, a memory limit and progress."""

import io
import threading

import pyfactorium as f
import pytest

N = 3_000_000


@pytest.mark.parametrize("has_store", [False, True])
@pytest.mark.parametrize("is_path", [False, True])
def test_progress_rises_to_one_on_the_callers_thread(tmp_path, has_store, is_path):
    heard, file, formula = [], tmp_path / "digits" if is_path else io.BytesIO(), f.Formula.rising(-N, N // 2 + 1)
    store = tmp_path / "scratch" if has_store else None
    f.write(formula, file, store=store, progress=lambda done: heard.append((done, threading.current_thread())))
    assert (file.read_bytes() if is_path else file.getvalue()).decode() == f.digits(formula)
    shares = [done for done, _ in heard]
    assert shares == sorted(set(shares)) and (shares[0], shares[-1]) == (0, 1) and len(shares) > 2
    assert {thread for _, thread in heard} == {threading.current_thread()}


def test_a_store_keeps_to_a_limit_that_is_refused_without_one(tmp_path):
    with pytest.raises(MemoryError, match="limit"):
        f.write(N, tmp_path / "digits", memory=44 << 20)
    assert not list(tmp_path.iterdir())
    f.write(N, tmp_path / "digits", 16, store=tmp_path / "scratch", memory=44 << 20)
    assert (tmp_path / "digits").read_text() == f.digits(N, 16) and not list((tmp_path / "scratch").iterdir())


def test_a_job_whose_file_fails_is_kept_and_resumed(tmp_path):
    class Full(io.BytesIO):
        def write(self, data):
            if self.tell() > 1000:
                raise OSError("the disk is full")
            return super().write(data)

    with pytest.raises(OSError, match="full"):
        f.write(N, Full(), store=tmp_path)
    assert len(list(tmp_path.iterdir())) == 1
    f.write(N, file := io.BytesIO(), store=tmp_path)
    assert file.getvalue().decode() == f.digits(N) and not list(tmp_path.iterdir())


@pytest.mark.parametrize("has_store", [False, True])
def test_an_exception_of_the_listener_stops_the_work_and_leaves_no_file(tmp_path, has_store):
    def stop(done):
        if done > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        f.write(3 * 10**7, tmp_path / "digits", store=tmp_path / "scratch" if has_store else None, progress=stop)
    assert [path.name for path in tmp_path.iterdir()] == ["scratch"] * has_store


def test_a_path_that_cannot_be_written_is_named_before_the_work(tmp_path):
    with pytest.raises(FileNotFoundError, match="missing"):
        f.write(10**9, tmp_path / "missing/digits", store=tmp_path / "scratch")


def test_what_no_store_computes_is_refused_with_that_reason(tmp_path):
    with pytest.raises(ValueError, match="only in memory"):
        f.write(f.Formula.multinomial([3, 4, 5]), io.BytesIO(), store=tmp_path)
