"""The engine for the rest of a formula: ratios of factorials, prime factors, and any integers."""

import numbers
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple, SupportsIndex, TypeVar, cast

from . import _engine
from ._engine import Formula

Base = TypeVar("Base", bound=SupportsIndex)


class _LowestTerms(NamedTuple):
    """`Fraction` takes the terms of a `numbers.Rational` as they are. Any others get a gcd, in quadratic time."""

    numerator: int
    denominator: int


numbers.Rational.register(_LowestTerms)


def ratio(above: Iterable[SupportsIndex], below: Iterable[SupportsIndex]) -> Fraction:
    """(a₁!·a₂!⋯)/(b₁!·b₂!⋯), in lowest terms.

    The exponents of the primes are subtracted, so only what is left is multiplied out. The time follows the size of
    that, and of a sieve up to the largest argument. Large arguments that nearly cancel need no sieve,
    but if they leave factors on both sides that lie far apart, each of those must be factored.

    >>> ratio([10, 3], [7, 7]), ratio([10**18], [10**18 - 1]) == 10**18
    (Fraction(6, 7), True)
    """
    return Fraction(cast(numbers.Rational, _LowestTerms(*_engine.ratio(above, below))))


def factors(n: SupportsIndex | Formula) -> dict[int, int]:
    """The primes of n!, or of a `Formula`, in ascending order, each with its exponent.

    As in SymPy's `factorint`, a negative number also has the factor -1, and zero has only the factor 0. The number
    is not computed. The time is that of a sieve up to n, or of factoring each factor if there are far fewer.

    >>> factors(10), factors(Formula.rising(-5, 3))
    ({2: 8, 3: 4, 5: 2, 7: 1}, {-1: 1, 2: 2, 3: 1, 5: 1})
    """
    return _engine.factors(n)


def from_factors(powers: Mapping[Base, SupportsIndex]) -> int:
    """The product of each key to the power of its value. The keys may be any integers, and no value is negative.

    All the powers share one chain of squares, so they take about as long as a factorial of the same size.

    >>> from_factors({2: 8, 3: 4, 5: 2, 7: 1})
    3628800
    """
    if not isinstance(powers, Mapping):
        raise TypeError(f"expected a mapping from bases to exponents, not {type(powers).__name__}")
    return _engine.from_factors(powers.items())


def prod(numbers: Iterable[SupportsIndex], *, start: SupportsIndex = 1) -> int:
    """start·x₁·x₂⋯, as `math.prod` gives it for integers.

    They are multiplied as a balanced tree, each of whose levels takes about as long as one `multiply` of that size.

    >>> prod([3, -4, 5]), prod([])
    (-60, 1)
    """
    return _engine.prod(numbers, start)


def multiply(a: SupportsIndex, b: SupportsIndex) -> int:
    """a·b, in a time that grows only a little faster than their length.

    >>> multiply(2**100_000 - 1, 2**100_000 + 1) == 4**100_000 - 1
    True
    """
    return _engine.multiply(a, b)


def to_string(x: SupportsIndex, radix: SupportsIndex = 10) -> str:
    """The digits of any integer in a radix from 2 to 36, whatever `sys.set_int_max_str_digits` allows.

    Its halves are converted and joined by a product, which takes about as long as a `prod` of the same size.

    >>> to_string(-255, 16), len(to_string(7**10_000))
    ('-ff', 8451)
    """
    return _engine.to_string(x, radix)
