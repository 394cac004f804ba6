"""CPython's math.factorial as an external series."""

import json
import math
import os
import sys
import time
from collections.abc import Callable
from typing import TypeVar

Answer = TypeVar("Answer")

sys.set_int_max_str_digits(0)
n = int(os.environ["FACTORIUM_N"])
radix = os.environ["FACTORIUM_RADIX"]
batch_ns = int(os.environ["FACTORIUM_BATCH_NS"])
warm_up_ns = int(os.environ["FACTORIUM_WARM_UP_NS"])


def factorial() -> int | str:
    value = math.factorial(n)
    return value if radix == "value" else format(value, "d" if radix == "10" else "x")


def repeat(work: Callable[[], Answer], least_ns: int) -> tuple[int, int, Answer]:
    """Do the work once or more, until it has taken so long. Return the count, the time and the last answer."""
    iterations, start = 0, time.perf_counter_ns()
    while True:
        # The calls double between two readings of the clock, each of which takes as long as a brief call.
        for _ in range(max(iterations, 1)):
            answer = work()
        iterations, elapsed = max(2 * iterations, 1), time.perf_counter_ns() - start
        if elapsed >= least_ns:
            return iterations, elapsed, answer


def timed(work: Callable[[], Answer]) -> Answer:
    """Print the time of the work, and return its answer."""
    # A first call is the sample only if it is too long to need a warm-up or a batch.
    iterations, elapsed, answer = repeat(work, 0)
    warmed_up = elapsed < max(warm_up_ns, batch_ns)
    if warmed_up:
        iterations, elapsed, answer = repeat(work, batch_ns)
    print(json.dumps({"wall_ns": elapsed / iterations, "iterations": iterations, "warmed_up": warmed_up}))
    return answer


if __name__ == "__main__":
    result = timed(factorial)
    print(format(result, "x") if radix == "value" else result)
