"""How the module lives with threads, signals, forks and limits. Each case has an interpreter of its own."""

import os
import platform
import subprocess
import sys
import textwrap

import pyfactorium as f
import pytest

posix = pytest.mark.skipif(os.name != "posix", reason="it needs fork and signals")
# It takes many minutes and little memory, so only an interruption lets a test end.
ENDLESS = "f.primorial(10**12, mod=2**61 - 1)"


def run(code):
    imports = "import itertools, math, os, signal, sys, threading, time, pyfactorium as f\n"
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
@pytest.mark.parametrize(
    "call",
    [
        ENDLESS,
        "f.factorial(10**8)",
        "f.digits(10**8)",
        "f.write(10**8, os.devnull)",
        "f.factorial(10**12, mod=10**40 + 121)",
        "f.multiply(huge, huge - 1)",
        "f.prod(itertools.count(1))",
        "f.from_factors({3: 2 * 10**9})",
        "f.ratio([10**8], [7])",
        "f.factors(f.Formula.rising(2**63, 10**6))",
        "f.to_string(huge)",
    ],
)
def test_ctrl_c_stops_the_call_and_its_threads(call):
    code = f"""
        def interrupt():
            while time.process_time() < before + 0.2:
                time.sleep(0.01)
            os.kill(os.getpid(), signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        huge = (1 << 10**9) // 7 if "huge" in {call!r} else 0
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


@pytest.mark.skipif((sys.platform, platform.machine()) != ("linux", "x86_64"), reason="the constants are glibc's")
@pytest.mark.parametrize("mode", [0x400, 0x800, 0xC00])
def test_another_rounding_mode_changes_no_answer_and_is_kept(mode):
    code = f"""
        import ctypes

        def answers():
            remainders = f.factorial(5 * 10**8, mod=10**9 + 7), f.Remainders(10**9 + 7).factorial(5 * 10**8)
            return f.factorial(20_000), f.factorial(200_000), f.digits(200_000, 16), f.estimate(10**6)[0], remainders

        libm, large = ctypes.CDLL("libm.so.6"), math.factorial(200_000)
        right = math.factorial(20_000), large, f"{{large:x}}", 5565709, (733333339, 733333339)
        libm.fesetround({mode})
        first, kept, third = answers(), libm.fegetround(), float(1) / float(3) * float(3)
        libm.fesetround(0)
        print(first == right, kept == {mode}, third != 1, answers() == right)
    """
    assert run(code) == "True True True True"


@posix
def test_writers_that_block_hold_up_no_other_call():
    code = """
        stuck, count = threading.Semaphore(0), 4 * os.cpu_count()

        class Stuck:
            def write(self, data):
                if data:
                    stuck.release()
                    time.sleep(3600)

        for _ in range(count):
            threading.Thread(target=f.write, args=(300_000, Stuck()), daemon=True).start()
            threading.Thread(target=f.write, args=(300_000, f"/dev/fd/{os.pipe()[1]}"), daemon=True).start()
        for _ in range(count):
            stuck.acquire()
        print(len(f.digits(10**6)))
    """
    assert run(code) == "5565709"


@posix
@pytest.mark.parametrize("path", ["f'/dev/fd/{os.pipe()[1]}'", "fifo"])
def test_ctrl_c_stops_a_write_that_blocks(path, tmp_path):
    os.mkfifo(fifo := tmp_path / "fifo")
    code = f"""
        fifo = "{fifo}"
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.alarm(1)
        try:
            f.write(100_000, {path})
        except KeyboardInterrupt:
            print("stopped")
    """
    assert run(code) == "stopped"


@posix
def test_the_child_of_a_fork_works_while_other_threads_are_inside_calls():
    code = """
        def ask():
            while True:
                f.digits(20_000), remainders.factorial(10**8), f.estimate(10**6)
                try:
                    f.factorial(10**13)
                except MemoryError:
                    pass

        def child():
            signal.alarm(60)
            try:
                f.factorial(10**13)
            except MemoryError:
                os._exit(f.factorial(40_000) != expected or remainders.factorial(10**6) != 641102369)

        remainders, expected = f.Remainders(10**9 + 7), math.factorial(40_000)
        for _ in range(3):
            threading.Thread(target=ask, daemon=True).start()
        print({os.waitpid(os.fork() or child(), 0)[1] for _ in range(100)})
    """
    assert run(code) == "{0}"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux counts threads so")
def test_it_computes_and_sees_ctrl_c_where_no_thread_may_be_started():
    code = f"""
        import resource

        if os.getuid() == 0:
            os.setuid(54341)
        resource.setrlimit(resource.RLIMIT_NPROC, (1, 1))
        print(f.factorial(50_000) == math.factorial(50_000), len(f.digits(50_000, 7)), f.factorial(10**6, mod=10**9 + 7))
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.alarm(1)
        try:
            {ENDLESS}
        except KeyboardInterrupt:
            print(len(os.listdir("/proc/self/task")))
    """
    assert run(code).split() == ["True", str(f.estimate(50_000, 7).digits), "641102369", "1"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
@pytest.mark.parametrize("has_threads", [False, True])
@pytest.mark.parametrize(
    "call",
    [
        "f.factorial(8000)",
        "f.factorial(10**6)",
        "f.digits(10**6)",
        "f.digits(200_000, 7)",
        "f.write(10**6, os.devnull)",
        "f.multifactorial(3 * 10**6, 7)",
        "f.primorial(10**7)",
        "f.binomial(4 * 10**6, 2 * 10**6)",
        "f.binomial(huge, 5)",
        "f.binomial(huge, 5, mod=10**9 + 7)",
        "f.factorial(10**9, mod=2**61 - 1)",
        "f.primorial(10**8, mod=2**61 - 1)",
        "f.Remainders(2**61 - 1).factorial(10**9)",
        "f.estimate(f.Formula.binomial(huge, 3))",
        "f.estimate(f.Formula.primorial(10**7))",
        "f.rising(10**30, 10**5)",
        "f.multiply(huge, huge + 1)",
        "f.prod(range(1, 10**5))",
        "f.from_factors({3: 10**7})",
        "f.ratio([10**6, 5], [9 * 10**5] * 2)",
        "f.factors(10**6)",
        "f.to_string(huge)",
        "f.factorial(10**5, mod=huge)",
    ],
)
def test_every_kind_of_number_is_computed_or_refused_under_a_cap_on_addresses(call, has_threads):
    """Each cap has a child of its own, which starts its threads before the cap is set, or else not until after."""
    code = f"""
        import resource

        def child(spare):
            if {has_threads}:
                f.factorial(30_000)
            with open("/proc/self/statm") as facts:
                cap = int(facts.read().split()[0]) * resource.getpagesize() + spare
            resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
            try:
                {call}
            except MemoryError:
                os._exit(2)
            os._exit(0)

        huge, statuses, spare = 3**600_000, [], 0
        while statuses.count(0) < 2 and spare < 500 << 20:
            statuses.append(os.waitstatus_to_exitcode(os.waitpid(os.fork() or child(spare), 0)[1]))
            spare = spare * 5 // 4 + (1 << 19)
        print(set(statuses), statuses.count(0))
    """
    assert run(code) == "{0, 2} 2"
