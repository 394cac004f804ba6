"""Many remainders by one modulus."""

import operator
from functools import partial
from typing import SupportsIndex

from . import _engine
from ._engine import Formula


class Remainders:
    """Finds the remainders of many numbers by one modulus, and keeps the tables that they share.

    >>> remainders = Remainders(10**9 + 7)
    >>> remainders.factorial(10**6), remainders.binomial(1000, 500)
    (641102369, 159835829)
    >>> remainders.of(Formula.multifactorial(9, 2))
    945
    """

    def __init__(self, mod: SupportsIndex) -> None:
        self._mod = operator.index(mod)
        if self._mod < 1:
            raise ValueError("mod must be 1 or more")
        # A modulus beyond a word has no tables.
        self._of = _engine.Remainders(self._mod).of if self._mod < 2**64 else partial(_engine.evaluate, modulus=self._mod)

    def factorial(self, n: SupportsIndex) -> int:
        """The remainder of n!."""
        return self._of(operator.index(n))

    def binomial(self, n: SupportsIndex, k: SupportsIndex) -> int:
        """The remainder of the number of ways to choose k things from n."""
        return self._of(Formula.binomial(n, k))

    def of(self, n: SupportsIndex | Formula) -> int:
        """The remainder of a `Formula`, or of n!."""
        return self._of(n)

    def __repr__(self) -> str:
        return f"Remainders({self._mod})"

    def __reduce__(self) -> tuple[type["Remainders"], tuple[int]]:
        """A copy builds its own tables."""
        return type(self), (self._mod,)
