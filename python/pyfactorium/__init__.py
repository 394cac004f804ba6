"""Exact factorials, their relatives and any other long products, on a vectorised and threaded multiplier.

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

import os
from collections.abc import Callable, Iterable
from typing import NamedTuple, SupportsIndex

from . import _engine
from ._engine import Formula, binomial, factorial, perm
from ._files import BinaryFile, drain, write_all
from ._products import factors, from_factors, multiply, prod, ratio, to_string
from ._remainders import Remainders

__all__ = [
    "Estimate",
    "Formula",
    "Remainders",
    "binomial",
    "digits",
    "estimate",
    "factorial",
    "factors",
    "from_factors",
    "multifactorial",
    "multinomial",
    "multiply",
    "perm",
    "primorial",
    "prod",
    "ratio",
    "rising",
    "to_string",
    "write",
]
__version__: str = _engine.VERSION


def rising(a: SupportsIndex, n: SupportsIndex, *, mod: SupportsIndex | None = None) -> int:
    """a·(a + 1)⋯(a + n − 1), for any integer a, or its remainder. The time follows the size of the result.

    >>> rising(5, 3), rising(-5, 3), rising(-5, 6)
    (210, -60, 0)
    """
    return _engine.evaluate(Formula.rising(a, n), mod)


def multinomial(parts: Iterable[SupportsIndex], *, mod: SupportsIndex | None = None) -> int:
    """(k₁ + k₂ + ⋯)!/(k₁!·k₂!⋯), or its remainder. The time follows the size of the result.

    >>> multinomial([3, 4, 5])
    27720
    """
    return _engine.evaluate(Formula.multinomial(parts), mod)


def multifactorial(n: SupportsIndex, step: SupportsIndex, *, mod: SupportsIndex | None = None) -> int:
    """n·(n − step)·(n − 2·step)⋯, down to the last positive factor, or its remainder.

    >>> multifactorial(9, 2), multifactorial(-1, 2)
    (945, 1)
    """
    return _engine.evaluate(Formula.multifactorial(n, step), mod)


def primorial(n: SupportsIndex, *, mod: SupportsIndex | None = None) -> int:
    """The product of the primes up to n, or its remainder.

    >>> primorial(10)
    210
    """
    return _engine.evaluate(Formula.primorial(n), mod)


def digits(n: SupportsIndex | Formula, radix: SupportsIndex = 10) -> str:
    """The digits of n!, or of a `Formula`, in a radix from 2 to 36.

    They are computed in that radix, so `sys.set_int_max_str_digits` has no say.

    >>> digits(10), digits(10, radix=16)
    ('3628800', '375f00')
    """
    return _engine.digits(n, radix)


def write(
    n: SupportsIndex | Formula,
    file: str | bytes | os.PathLike[str] | BinaryFile,
    radix: SupportsIndex = 10,
    *,
    store: str | bytes | os.PathLike[str] | None = None,
    memory: SupportsIndex | None = None,
    progress: Callable[[float], object] | None = None,
) -> None:
    """Writes the digits of n!, or of a `Formula`, with no newline, and without holding them in memory.

    `file` is a binary file, which is left open, or a path, which is replaced only once the digits are whole.
    A device, a pipe or /dev/stdout is written as it is, and a file that does not block is waited for.

    With a `store`, which is a folder or s3://bucket/prefix, the number may be larger than memory, and the same call
    resumes a job that was stopped. `memory` is a limit in bytes: a job in a store keeps to it, and any other is
    refused if it needs more. `progress` is called on this thread with the share that is done, in whole percents
    from 0.0 to 1.0. An exception that it raises stops whatever work is left.
    """
    told = -1.0

    def tell(done: float) -> None:
        nonlocal told
        if progress is not None and (share := min(int(100 * done), 99) / 100) != told:
            progress(told := share)

    target = os.fsdecode(file) if isinstance(file, str | bytes | os.PathLike) else _sink(file)
    tell(0.0)
    _engine.write(n, radix, target, None if store is None else os.fsdecode(store), memory, tell)
    if progress is not None:
        progress(1.0)


def _sink(file: BinaryFile) -> Callable[[bytes], None]:
    if not hasattr(file, "write"):
        raise TypeError(f"expected a path or a binary file, not {type(file).__name__}")
    # A file that is closed, read-only or for text fails here, before the work.
    file.write(b"")
    return lambda piece: write_all(file, piece) if piece else drain(file)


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
    return Estimate(*_engine.estimate(n, radix, digits))
