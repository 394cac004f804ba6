"""The factorial of a Python module, as a series of python.toml. Every value is returned as an int."""

import os
import sys
from collections.abc import Callable
from importlib import import_module

from factorial import time_and_print

module, is_decimal = import_module(sys.argv[1]), os.environ["FACTORIUM_RADIX"] == "10"
if sys.argv[1] == "flint":
    module.ctx.threads = int(os.environ["FACTORIUM_THREADS"])

ways: dict[str, Callable[[int], int | str]] = {
    "pyfactorium": lambda n: module.digits(n) if is_decimal else module.factorial(n),
    "gmpy2": lambda n: module.fac(n).digits() if is_decimal else int(module.fac(n)),
    "flint": lambda n: module.fmpz.fac_ui(n).str() if is_decimal else int(module.fmpz.fac_ui(n)),
}
time_and_print(ways[sys.argv[1]])
