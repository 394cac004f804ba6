"""One piece of work by one Python module, as a series of python.toml. Every number comes and goes as an int.

Usage: modules.py WORK MODULE
"""

import hashlib
import math
import operator
import os
import random
import sys
from collections.abc import Callable
from fractions import Fraction
from importlib import import_module
from typing import Any

from factorial import n, timed

Work = Callable[[], Any]
BITS = round(n * math.log2(10))
work, name = sys.argv[1:]
module, rng = import_module(name), random.Random(1)
if name == "flint":
    module.ctx.threads = int(os.environ["FACTORIUM_THREADS"])


def tree(numbers: list[Any]) -> Any:
    while len(numbers) > 1:
        numbers = [*map(operator.mul, numbers[::2], numbers[1::2]), *numbers[len(numbers) // 2 * 2 :]]
    return numbers[0]


def factorial() -> dict[str, Work]:
    return {
        "pyfactorium": lambda: module.factorial(n),
        "math": lambda: math.factorial(n),
        "gmpy2": lambda: int(module.fac(n)),
        "flint": lambda: int(module.fmpz.fac_ui(n)),
    }


def digits() -> dict[str, Work]:
    return {
        "pyfactorium": lambda: module.digits(n),
        "gmpy2": lambda: module.fac(n).digits(),
        "flint": lambda: module.fmpz.fac_ui(n).str(),
    }


def binomial() -> dict[str, Work]:
    k = 5 if n == 52 else n // 2
    return {
        "pyfactorium": lambda: module.binomial(n, k),
        "math": lambda: math.comb(n, k),
        "gmpy2": lambda: int(module.comb(n, k)),
        "flint": lambda: int(module.fmpz.bin_uiui(n, k)),
    }


def rising() -> dict[str, Work]:
    return {"pyfactorium": lambda: module.rising(10**12, n), "flint": lambda: int(module.fmpz(10**12).rising(n))}


def multiply() -> dict[str, Work]:
    a, b = rng.getrandbits(BITS), rng.getrandbits(BITS)
    return {
        "pyfactorium": lambda: module.multiply(a, b),
        "gmpy2": lambda: int(module.mpz(a) * module.mpz(b)),
        "flint": lambda: int(module.fmpz(a) * module.fmpz(b)),
    }


def to_string() -> dict[str, Work]:
    x = rng.getrandbits(BITS)
    return {
        "pyfactorium": lambda: module.to_string(x),
        "gmpy2": lambda: module.mpz(x).digits(),
        "flint": lambda: module.fmpz(x).str(),
    }


def prod() -> dict[str, Work]:
    words = [rng.getrandbits(64) for _ in range(n)]
    return {
        "pyfactorium": lambda: module.prod(words),
        "gmpy2": lambda: int(tree(list(map(module.mpz, words)))),
        "flint": lambda: int(tree(list(map(module.fmpz, words)))),
    }


def power() -> dict[str, Work]:
    return {
        "pyfactorium": lambda: module.from_factors({3: n}),
        "gmpy2": lambda: int(module.mpz(3) ** n),
        "flint": lambda: int(module.fmpz(3) ** n),
    }


def ratio() -> dict[str, Work]:
    above, below = ([rng.randrange(n - n // 10, n + n // 10) for _ in range(5)] for _ in range(2))

    def by_mpq() -> tuple[int, int]:
        quotient = module.mpq(tree(list(map(module.fac, above))), tree(list(map(module.fac, below))))
        return int(quotient.numerator), int(quotient.denominator)

    return {"pyfactorium": lambda: Fraction.as_integer_ratio(module.ratio(above, below)), "gmpy2": by_mpq}


WORKS = [factorial, digits, binomial, rising, multiply, to_string, prod, power, ratio]
answer = timed({each.__name__: each for each in WORKS}[work]()[name])
parts = answer if isinstance(answer, tuple) else [answer]
print(hashlib.sha256("/".join(part if isinstance(part, str) else hex(part) for part in parts).encode()).hexdigest())
