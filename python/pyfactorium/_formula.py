"""Which number is meant."""

from __future__ import annotations

import operator
from typing import NamedTuple, SupportsIndex

LARGEST_WORD = 2**64 - 1


def natural(number: SupportsIndex, name: str, least: int = 0) -> int:
    """The `int` that an argument stands for, as `math` takes it."""
    whole = operator.index(number)
    if whole < least:
        raise ValueError(f"{name} must be {least} or more")
    return whole


def modulus(mod: SupportsIndex) -> int:
    """The `int` of a modulus."""
    whole = natural(mod, "mod", least=1)
    if whole > LARGEST_WORD:
        raise ValueError("mod must be below 2**64")
    return whole


def factorial_for_remainder(n: SupportsIndex) -> Formula:
    """A factorial with the remainders of n!, for any n. Every modulus divides those from 2**64 - 1 on."""
    return Formula.factorial(min(operator.index(n), LARGEST_WORD))


class Formula(NamedTuple):
    """A number of the family, for `digits`, `write` and `estimate`. Make one by the methods below.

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
        return cls("binomial", operator.index(n), operator.index(k))

    @classmethod
    def multifactorial(cls, n: SupportsIndex, step: SupportsIndex) -> Formula:
        """n·(n − step)·(n − 2·step)⋯"""
        return cls("multifactorial", operator.index(n), natural(step, "step", least=1))

    @classmethod
    def primorial(cls, n: SupportsIndex) -> Formula:
        """The product of the primes up to n."""
        return cls("primorial", natural(n, "n"))
