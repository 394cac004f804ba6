"""Every function against Python's own arithmetic, and what each refuses."""

import csv
import doctest
import hashlib
import math
from pathlib import Path

import pyfactorium as f
import pytest

ROOT = Path(__file__).parents[2]
with open(ROOT / "tests/data/reference-values.csv") as table:
    REFERENCE = [row for row in csv.DictReader(table) if int(row["n"]) <= 10**6]


def sha256(text):
    return hashlib.sha256(f"{text}\n".encode()).hexdigest()


@pytest.mark.parametrize("n", [0, 1, 20, 21, 255, 2600, 8192, 29_999, 30_000, 100_003])
def test_the_family(n):
    primes = [p for p in range(2, n + 1) if all(p % d for d in range(2, math.isqrt(p) + 1))]
    cases = [
        (f.factorial, (n,), math.factorial(n)),
        (f.binomial, (n, n // 3), math.comb(n, n // 3)),
        (f.binomial, (n, n + 1), 0),
        (f.multifactorial, (n, 3), math.prod(range(n, 0, -3))),
        (f.primorial, (n,), math.prod(primes)),
    ]
    for function, arguments, expected in cases:
        value = function(*arguments)
        assert type(value) is int and value == expected
        assert f.digits(getattr(f.Formula, function.__name__)(*arguments), 16) == format(expected, "x")
        for mod in [1, 10**6, 10**9 + 7, 2**64 - 1]:
            assert function(*arguments, mod=mod) == expected % mod


def test_arguments_beyond_a_word():
    assert f.binomial(10**40, 50) == math.comb(10**40, 50)
    assert f.binomial(10**40, 10**40 - 2) == math.comb(10**40, 2)
    assert f.binomial(5, 10**40) == 0
    assert f.factorial(10**40, mod=2**61 - 1) == 0


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: row["n"])
def test_the_reference_values(row):
    n = int(row["n"])
    assert sha256(f.digits(n)) == row["sha256_decimal_and_newline"]
    assert sha256(format(f.factorial(n), "x")) == row["sha256_hex_and_newline"]
    estimate = f.estimate(n)
    assert (estimate.digits, estimate.trailing_zeros) == (int(row["digits"]), int(row["trailing_zeros"]))
    assert (estimate.leading_digits, estimate.bits) == (row["leading_digits"], f.factorial(n).bit_length())


@pytest.mark.parametrize("radix", range(2, 37))
def test_every_radix(radix):
    assert int(f.digits(300, radix), radix) == math.factorial(300)


def test_anything_with_an_index_is_an_integer():
    class Five:
        def __index__(self):
            return 5

    assert (f.factorial(Five()), f.factorial(True), f.digits(Five(), Five())) == (120, 1, "440")


@pytest.mark.parametrize(
    ("call", "error"),
    [
        ("factorial(-1)", ValueError),
        ("factorial(-10**30)", ValueError),
        ("binomial(5, -1)", ValueError),
        ("multifactorial(5, 0)", ValueError),
        ("estimate(-1)", ValueError),
        ("factorial(5, mod=0)", ValueError),
        ("factorial(5, mod=2**64)", ValueError),
        ("factorial(2**62, mod=2**64 - 59)", ValueError),
        ("digits(5, 1)", ValueError),
        ("digits(5, 10**30)", ValueError),
        ("digits(Formula('cosine', 5))", ValueError),
        ("factorial(5.0)", TypeError),
        ("factorial('5')", TypeError),
        ("primorial(None)", TypeError),
        ("factorial(5, mod=7.0)", TypeError),
        ("write(5, 1)", TypeError),
        ("factorial(10**13)", MemoryError),
        ("factorial(10**30)", MemoryError),
        ("primorial(10**30)", MemoryError),
        ("binomial(10**30, 10**29)", MemoryError),
        ("multifactorial(10**15, 2)", MemoryError),
        ("digits(10**13)", MemoryError),
        ("estimate(2**64)", OverflowError),
        ("multifactorial(2**64, 2**63)", OverflowError),
    ],
)
def test_bad_input(call, error):
    with pytest.raises(error):
        eval(call, vars(f))


def test_the_examples_in_the_documentation():
    for outcome in [
        doctest.testmod(f),
        doctest.testmod(f._formula),
        doctest.testfile(str(ROOT / "docs/python.md"), module_relative=False, encoding="utf-8"),
    ]:
        assert outcome.attempted > 0 and outcome.failed == 0
