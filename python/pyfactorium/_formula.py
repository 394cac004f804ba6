"""Which number is meant."""

from __future__ import annotations

import operator
from typing import NamedTuple, SupportsIndex


def natural(number: SupportsIndex, name: str, least: int = 0) -> int:
    """The `int` that an argument stands for, as `math` takes it."""
    whole = operator.index(number)
    if whole < least:
        raise ValueError(f"{name} must be {least} or more")
    return whole


class Formula(NamedTuple):
    """A number of the family, for `digits` and `write`. Make one by the methods below.

    >>> import pyfactorium
    >>> pyfactorium.digits(Formula.binomial(52, 5))
    '2598960'
    """

    function: str
    n: int
    k: int = 0

    @classmethod
    def factorial(cls, n: SupportsIndex) -> Formula:
        """n!"""
        return cls("factorial", natural(n, "n"))

    @classmethod
    def binomial(cls, n: SupportsIndex, k: SupportsIndex) -> Formula:
        """The number of ways to choose k things from n."""
        return cls("binomial", natural(n, "n"), natural(k, "k"))

    @classmethod
    def multifactorial(cls, n: SupportsIndex, step: SupportsIndex) -> Formula:
        """n·(n − step)·(n − 2·step)⋯"""
        return cls("multifactorial", natural(n, "n"), natural(step, "step", least=1))

    @classmethod
    def primorial(cls, n: SupportsIndex) -> Formula:
        """The product of the primes up to n."""
        return cls("primorial", natural(n, "n"))
