"""Exact factorials and their relatives, on a vectorised and threaded multiplier.

>>> factorial(20)
2432902008176640000
>>> factorial(10**9, mod=10**9 + 7)
698611116
>>> len(digits(100_000))
456574

A call releases the interpreter's lock, and Ctrl-C stops it. A large one uses every core, or as many as the
variable RAYON_NUM_THREADS says.

An argument that is not an integer raises `TypeError`, and one that has no answer `ValueError`. A result that
cannot fit raises `MemoryError` before any work is done. One that fails its check twice raises `RuntimeError`.
"""

import io
import os
from typing import NamedTuple, SupportsIndex

from . import _engine
from ._files import BinaryFile, drain, write_all
from ._formula import Formula, factorial_for_remainder, modulus, natural
from ._remainders import Remainders

__all__ = [
    "Estimate",
    "Formula",
    "Remainders",
    "binomial",
    "digits",
    "estimate",
    "factorial",
    "multifactorial",
    "primorial",
    "write",
]
__version__: str = _engine.VERSION


def factorial(n: SupportsIndex, *, mod: SupportsIndex | None = None) -> int:
    """n!, or with `mod` its remainder, which is found without the number. A modulus is from 1 to 2**64 - 1."""
    return _evaluate(Formula.factorial(n) if mod is None else factorial_for_remainder(n), mod)


def binomial(n: SupportsIndex, k: SupportsIndex, *, mod: SupportsIndex | None = None) -> int:
    """The number of ways to choose k things from n, or its remainder. Either may be negative, unless k <= n < 0.

    >>> binomial(52, 5), binomial(10**30, 1) == 10**30, binomial(3, 4), binomial(-5, 3)
    (2598960, True, 0, -35)
    """
    return _evaluate(Formula.binomial(n, k), mod)


def multifactorial(n: SupportsIndex, step: SupportsIndex, *, mod: SupportsIndex | None = None) -> int:
    """n·(n − step)·(n − 2·step)⋯, down to the last positive factor, or its remainder.

    >>> multifactorial(9, 2), multifactorial(-1, 2)
    (945, 1)
    """
    return _evaluate(Formula.multifactorial(n, step), mod)


def primorial(n: SupportsIndex, *, mod: SupportsIndex | None = None) -> int:
    """The product of the primes up to n, or its remainder.

    >>> primorial(10)
    210
    """
    return _evaluate(Formula.primorial(n), mod)


def digits(n: SupportsIndex | Formula, radix: SupportsIndex = 10) -> str:
    """The digits of n!, or of a `Formula`, in a radix from 2 to 36.

    They are computed in that radix, so `sys.set_int_max_str_digits` has no say.

    >>> digits(10), digits(10, radix=16)
    ('3628800', '375f00')
    """
    text = io.BytesIO()
    _engine.write(_as_formula(n), _radix(radix), 2, text.write)
    return str(text.getbuffer(), "ascii")


def write(
    n: SupportsIndex | Formula,
    file: str | bytes | os.PathLike[str] | BinaryFile,
    radix: SupportsIndex = 10,
) -> None:
    """Writes the digits of n!, or of a `Formula`, with no newline, and without holding them in memory.

    `file` is a binary file, which is left open, or a path, which is replaced only once the digits are whole.
    A device, a pipe or /dev/stdout is written as it is, and a file that does not block is waited for.
    """
    formula, base = _as_formula(n), _radix(radix)
    if isinstance(file, str | bytes | os.PathLike):
        return _engine.write_path(formula, base, os.fsdecode(file))
    if not hasattr(file, "write"):
        raise TypeError(f"expected a path or a binary file, not {type(file).__name__}")
    # A file that is closed, read-only or for text fails here, before the work.
    file.write(b"")
    _engine.write(formula, base, 0, lambda piece: write_all(file, piece))
    return drain(file)


class Estimate(NamedTuple):
    """Exact facts about a number. Its digits and zeros are those in the radix that was asked for."""

    digits: int
    bits: int
    trailing_zeros: int
    leading_digits: str
    """They are cut off, and not rounded."""
    last_nonzero_digits: str
    """The last ones before the trailing zeros."""
    negative: bool


def estimate(n: SupportsIndex | Formula, radix: SupportsIndex = 10, digits: SupportsIndex | None = None) -> Estimate:
    """The size and the first and last digits of n!, or of a `Formula`, without the number.

    It gives the first 20 and the last 10, or so many `digits` of each, up to 100.

    >>> estimate(10**18).digits
    17565705518096748182
    >>> estimate(4200, radix=12).trailing_zeros, estimate(Formula.multifactorial(99, 2), digits=5).leading_digits
    (2095, '27253')
    """
    count = None if digits is None else natural(digits, "digits", least=1)
    if count is not None and count > 100:
        raise ValueError("digits must be from 1 to 100")
    return Estimate(*_engine.estimate(_as_formula(n), _radix(radix), count))


def _evaluate(formula: Formula, mod: SupportsIndex | None) -> int:
    return _engine.value(formula) if mod is None else _engine.remainder(formula, modulus(mod))


def _as_formula(n: SupportsIndex | Formula) -> Formula:
    return n if isinstance(n, Formula) else Formula.factorial(n)


def _radix(radix: SupportsIndex) -> int:
    base = natural(radix, "radix", least=2)
    if base > 36:
        raise ValueError("radix must be from 2 to 36")
    return base
