"""The functions on any integers against Python's own arithmetic, and the manual's recipe against SymPy."""

import itertools
import math
import random
import re
from fractions import Fraction
from pathlib import Path

import pyfactorium as f
import pytest
from sympy import Rational, factorint, sign
from sympy.physics.wigner import wigner_3j


def operand(rng, most_bits):
    bits = rng.choice([0, 1, 63, 64, 65, rng.randrange(most_bits), rng.randrange(most_bits)])
    return rng.choice([1, -1]) * rng.choice([rng.getrandbits(bits), 2**bits - 1, 2**bits, 2**bits // 3])


@pytest.mark.parametrize("most_bits", [300, 20_000, 1_000_000])
def test_two_numbers_and_their_digits(most_bits):
    rng = random.Random(most_bits)
    for _ in range(15 if most_bits > 10**5 else 200):
        a, b = operand(rng, most_bits), operand(rng, most_bits)
        assert type(product := f.multiply(a, b)) is int and product == a * b and f.multiply(a, a) == a * a
        assert f.to_string(a, 16) == format(a, "x")
    assert f.to_string(1 - 10**most_bits) == "-" + "9" * most_bits


def test_every_radix():
    for radix in range(2, 37):
        assert [int(f.to_string(x, radix), radix) for x in (0, -1, 3**2000)] == [0, -1, 3**2000]


def test_lists_and_powers():
    rng = random.Random(1)
    for count in [0, 1, 2, 3, 10, 100, 5000] * 5:
        numbers = [operand(rng, 200) or 3 for _ in range(count)]
        assert f.prod(iter(numbers), start=-7) == -7 * math.prod(numbers) and f.prod([*numbers, 0]) == 0
        powers = {base: rng.randrange(40) for base in [*numbers[:100], 0]}
        assert f.from_factors(powers) == math.prod(base**exponent for base, exponent in powers.items())
    assert (f.from_factors({-1: 10**30 + 1, 1: 10**30, 0: 0}), f.from_factors({0: 1, 2: 10**30})) == (-1, 0)


def test_ratios_are_fractions_in_lowest_terms():
    rng = random.Random(2)
    for _ in range(100):
        above, below = ([rng.randrange(400) for _ in range(rng.randrange(5))] for _ in range(2))
        expected = Fraction(*(math.prod(map(math.factorial, side)) for side in (above, below)))
        assert type(found := f.ratio(above, below)) is Fraction and found.as_integer_ratio() == expected.as_integer_ratio()


def test_prime_factors_are_those_of_sympy():
    for a, n in [(1, 100), (-40, 7), (-3, 9), (5, 0), (10**12, 4)]:
        assert f.factors(f.Formula.rising(a, n)) == factorint(math.prod(range(a, a + n)))


def test_the_manuals_3j_symbol_is_that_of_sympy():
    manual = (Path(__file__).parents[2] / "docs/guides/python.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n((?:(?!```).)*def wigner_3j.*?)```", manual, re.DOTALL)[1], names)  # noqa: S102
    halves = [Fraction(twice, 2) for twice in range(-3, 4)]
    cases = [(*js, m1, m2, -m1 - m2) for js in itertools.product(halves[3:], repeat=3) for m1 in halves for m2 in halves]
    allowed = [case for case in cases if all((j - m).denominator == 1 for j, m in zip(case[:3], case[3:]))]
    for case in [*allowed, (200, 150, 100, 30, -70, 40), (1, 1, 1, 1, 1, 1)]:
        expected = wigner_3j(*map(Rational, case))
        assert names["wigner_3j"](*case) == sign(expected) * expected**2, case
