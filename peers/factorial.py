"""CPython's math.factorial as an external series."""

import json
import math
import os
import sys
import time

sys.set_int_max_str_digits(0)
n = int(os.environ["FACTORIUM_N"])
radix = os.environ["FACTORIUM_RADIX"]


def work() -> int | str:
    value = math.factorial(n)
    return value if radix == "value" else format(value, "d" if radix == "10" else "x")


iterations, elapsed, start = 0, 0, time.perf_counter_ns()
while iterations == 0 or elapsed < int(os.environ["FACTORIUM_BATCH_NS"]):
    answer = work()
    iterations, elapsed = iterations + 1, time.perf_counter_ns() - start

print(json.dumps({"wall_ns": elapsed / iterations, "iterations": iterations}))
print(format(answer, "x") if radix == "value" else answer)
