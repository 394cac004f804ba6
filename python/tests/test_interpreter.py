"""How the module lives with threads, signals, forks and limits. Each case has an interpreter of its own."""

import os
import subprocess
import sys
import textwrap

import pytest

posix = pytest.mark.skipif(os.name != "posix", reason="it needs fork and signals")
# It takes many minutes and little memory, so only an interruption lets a test end.
ENDLESS = "f.primorial(10**12, mod=2**61 - 1)"


def run(code):
    imports = "import math, os, signal, sys, threading, time, pyfactorium as f\n"
    command = [sys.executable, "-c", imports + textwrap.dedent(code)]
    ended = subprocess.run(command, check=False, capture_output=True, text=True, timeout=120)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout.strip()


def test_python_runs_beside_a_computation_and_can_exit_during_it():
    code = f"""
        started = threading.Event()
        threading.Thread(target=lambda: (started.set(), {ENDLESS}), daemon=True).start()
        started.wait()
        time.sleep(0.2)
        print(f.factorial(5))
        # The interpreter takes long enough to free these that the thread wakes meanwhile.
        litter = list(map(str, range(10**6)))
    """
    assert run(code) == "120"


@posix
@pytest.mark.parametrize("call", [ENDLESS, "f.factorial(10**8)", "f.digits(10**8)", "f.write(10**8, os.devnull)"])
def test_ctrl_c_stops_the_call_and_its_threads(call):
    code = f"""
        def interrupt():
            while time.process_time() < before + 0.2:
                time.sleep(0.01)
            os.kill(os.getpid(), signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        before = time.process_time()
        threading.Thread(target=interrupt).start()
        try:
            {call}
        except KeyboardInterrupt:
            while True:
                busy = time.process_time()
                time.sleep(0.2)
                if time.process_time() < busy + 0.01:
                    break
            print(f.factorial(50_000) == math.factorial(50_000))
    """
    assert run(code) == "True"


@posix
def test_it_works_in_the_children_of_a_fork():
    code = """
        import multiprocessing

        def work(n):
            return f.factorial(n), f.digits(n, 7), f.binomial(n, n // 2), f.factorial(10**7 + n, mod=10**9 + 7)

        sizes = [10, 20_000, 29_999, 200_000]
        expected = list(map(work, sizes))
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.map(work, sizes) == expected)
    """
    assert run(code) == "True"


def test_threads_may_call_at_once():
    code = """
        from concurrent.futures import ThreadPoolExecutor

        sizes = [n * 7001 for n in range(16)]
        with ThreadPoolExecutor(8) as pool:
            print(list(pool.map(lambda n: int(f.digits(n, 16), 16), sizes)) == list(map(math.factorial, sizes)))
    """
    assert run(code) == "True"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_what_passes_a_limit_on_memory_is_refused_and_aborts_nothing():
    code = """
        import resource

        os.environ["RAYON_NUM_THREADS"] = "2"
        resource.setrlimit(resource.RLIMIT_AS, (1200 << 20, 1200 << 20))
        for call in [lambda: f.factorial(10**8), lambda: f.digits(2 * 10**7, 2), lambda: f.factorial(2 * 10**7)]:
            try:
                print(bool(call()))
            except MemoryError as error:
                print("ulimit" in str(error) and "refused")
    """
    assert run(code).split() == ["refused", "refused", "True"]
