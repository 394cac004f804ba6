"""CPython's math.factorial as an external series."""

import json
import math
import os
import sys
import time
from collections.abc import Callable

sys.set_int_max_str_digits(0)
n = int(os.environ["FACTORIUM_N"])
radix = os.environ["FACTORIUM_RADIX"]
batch_ns = int(os.environ["FACTORIUM_BATCH_NS"])
warm_up_ns = int(os.environ["FACTORIUM_WARM_UP_NS"])


def factorial(n: int) -> int | str:
    value = math.factorial(n)
    return value if radix == "value" else format(value, "d" if radix == "10" else "x")


def repeat(work: Callable[[int], int | str], least_ns: int) -> tuple[int, int, int | str]:
    """Do the work once or more, until it has taken so long. Return the count, the time and the last answer."""
    iterations, start = 0, time.perf_counter_ns()
    while True:
        answer = work(n)
        iterations, elapsed = iterations + 1, time.perf_counter_ns() - start
        if elapsed >= least_ns:
            return iterations, elapsed, answer


def time_and_print(work: Callable[[int], int | str]) -> None:
    # A first call is the sample only if it is too long to need a warm-up or a batch.
    iterations, elapsed, answer = repeat(work, 0)
    warmed_up = elapsed < max(warm_up_ns, batch_ns)
    if warmed_up:
        iterations, elapsed, answer = repeat(work, batch_ns)
    print(json.dumps({"wall_ns": elapsed / iterations, "iterations": iterations, "warmed_up": warmed_up}))
    print(format(answer, "x") if radix == "value" else answer)


if __name__ == "__main__":
    time_and_print(factorial)
