"""Many remainders by one modulus."""

from typing import SupportsIndex

from . import _engine
from ._formula import Formula, factorial_for_remainder, modulus


class Remainders:
    """Finds the remainders of many numbers by one modulus, and keeps the tables that they share.

    >>> remainders = Remainders(10**9 + 7)
    >>> remainders.factorial(10**6), remainders.binomial(1000, 500)
    (641102369, 159835829)
    >>> remainders.of(Formula.multifactorial(9, 2))
    945
    """

    def __init__(self, mod: SupportsIndex) -> None:
        self._mod = modulus(mod)
        self._kept = _engine.Remainders(self._mod)

    def factorial(self, n: SupportsIndex) -> int:
        """The remainder of n!."""
        return self._kept.of(factorial_for_remainder(n))

    def binomial(self, n: SupportsIndex, k: SupportsIndex) -> int:
        """The remainder of the number of ways to choose k things from n."""
        return self._kept.of(Formula.binomial(n, k))

    def of(self, n: SupportsIndex | Formula) -> int:
        """The remainder of a `Formula`, or of n!."""
        return self._kept.of(n) if isinstance(n, Formula) else self.factorial(n)

    def __repr__(self) -> str:
        return f"Remainders({self._mod})"

    def __reduce__(self) -> tuple[type["Remainders"], tuple[int]]:
        """A copy builds its own tables."""
        return type(self), (self._mod,)
