"""Every function against Python's own arithmetic, and what each refuses."""

import csv
import doctest
import hashlib
import math
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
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
        (f.perm, (n, n // 3), math.perm(n, n // 3)),
        (f.perm, (n, n + 1), 0),
        (f.rising, (-n, n // 2), (-1) ** (n // 2) * math.perm(n, n // 2)),
        (f.multinomial, ([n // 2, 5, n // 3],), math.comb(n // 2 + n // 3 + 5, 5) * math.comb(n // 2 + n // 3, n // 3)),
    ]
    for function, arguments, expected in cases:
        value = function(*arguments)
        assert type(value) is int and value == expected
        assert f.digits(getattr(f.Formula, function.__name__)(*arguments), 16) == format(expected, "x")
        assert f.from_factors(f.factors(getattr(f.Formula, function.__name__)(*arguments))) == expected
        for mod in [1, 10**6, 10**9 + 7, 2**64 - 1, 2**64, 10**40 + 121]:
            assert function(*arguments, mod=mod) == expected % mod


def test_arguments_beyond_a_word():
    assert f.binomial(10**40, 50) == math.comb(10**40, 50)
    assert f.binomial(10**40, 10**40 - 2) == math.comb(10**40, 2)
    assert f.binomial(5, 10**40) == 0
    assert f.factorial(10**40, mod=2**61 - 1) == f.factorial(10**40, mod=10**50) == f.rising(5, 10**40, mod=7) == 0
    assert f.perm(10**40, 50) == f.rising(10**40 - 49, 50) == math.perm(10**40, 50)
    assert f.perm(5, 10**40) == f.rising(-5, 10**40) == 0
    assert f.multinomial([10**40, 2]) == math.comb(10**40 + 2, 2)


def test_results_on_both_sides_of_a_word():
    for n in [*range(80), 2**32, 2**63, 2**64 - 1, 2**64]:
        for k in range(82):
            assert (f.binomial(n, k), f.perm(n, k)) == (math.comb(n, k), math.perm(n, k))
    assert [f.factorial(n) for n in range(40)] == [f.perm(n) for n in range(40)] == list(map(math.factorial, range(40)))
    assert (f.multinomial([]), f.multinomial([7]), f.multinomial([0, 0, 0]), f.rising(0, 0)) == (1, 1, 1, 1)


def test_a_formula_is_a_value_and_no_tuple():
    formula = f.Formula.multinomial(iter([3, 4, 5]))
    assert formula == pickle.loads(pickle.dumps(formula)) == eval(repr(formula), vars(f)) != f.Formula.factorial(3)
    assert {formula: 1}[f.Formula.multinomial([3, 4, 5])] == 1 and formula != 5
    with pytest.raises(TypeError):
        formula * 2


@pytest.mark.parametrize("n", [-1, -5, -(10**30)])
def test_a_binomial_of_a_negative_number(n):
    for k in range(6):
        expected = math.prod(range(n, n - k, -1)) // math.factorial(k)
        assert (f.binomial(n, k), f.binomial(n, k, mod=1000), f.binomial(k, n)) == (expected, expected % 1000, 0)
        assert f.digits(f.Formula.binomial(n, k)) == str(expected)
        assert f.estimate(f.Formula.binomial(n, k)).negative == (expected < 0)


def test_an_estimate_of_any_formula_in_any_radix():
    number = math.comb(10**30, 300)
    text = format(number, "x")
    nonzero = text.rstrip("0")
    expected = (len(text), number.bit_length(), len(text) - len(nonzero), text[:100], nonzero[-100:], False)
    assert f.estimate(f.Formula.binomial(10**30, 300), radix=16, digits=100) == expected
    assert f.estimate(f.Formula.binomial(2**200, 2**199)).bits == 2**200 - 100


@pytest.mark.parametrize("mod", [1, 720720, 2**19, 10**9 + 7, 2**64 - 1, 6**40])
def test_many_remainders_by_one_modulus_from_several_threads(mod):
    remainders, rng = f.Remainders(mod), random.Random(1)
    pairs = [(rng.randrange(600), rng.randrange(400)) for _ in range(4000)]
    with ThreadPoolExecutor(4) as threads:
        found = list(threads.map(lambda pair: remainders.binomial(*pair), pairs))
    assert found == [math.comb(n, k) % mod for n, k in pairs]
    copy = pickle.loads(pickle.dumps(remainders))
    assert (copy.factorial(300), copy.factorial(10**30)) == (math.factorial(300) % mod, 0)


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
        ("binomial(-5, -7)", ValueError),
        ("multifactorial(-1, 1)", ValueError),
        ("multifactorial(-(2**200), 2)", ValueError),
        ("multifactorial(-5, 2)", ValueError),
        ("primorial(-1)", ValueError),
        ("estimate(5, digits=101)", ValueError),
        ("estimate(Formula.binomial(10**2000, 10**1000))", ValueError),
        ("Remainders(0)", ValueError),
        ("Remainders(7).factorial(-1)", ValueError),
        ("Remainders(7).of(5.0)", TypeError),
        ("multifactorial(5, 0)", ValueError),
        ("estimate(-1)", ValueError),
        ("factorial(5, mod=0)", ValueError),
        ("factorial(2**62, mod=10**40 + 121)", ValueError),
        ("perm(-1, 0)", ValueError),
        ("perm(5, -1)", ValueError),
        ("rising(5, -1)", ValueError),
        ("multinomial([3, -1, 2])", ValueError),
        ("ratio([3], [-1])", ValueError),
        ("from_factors({2: -1})", ValueError),
        ("factors(Formula.rising(10**30, 2))", OverflowError),
        ("to_string(5, 37)", ValueError),
        ("write(5, '-', memory=0)", ValueError),
        ("multinomial(5)", TypeError),
        ("ratio([3.0], [])", TypeError),
        ("from_factors([(2, 3)])", TypeError),
        ("prod([0, 1.5])", TypeError),
        ("multiply('3', 2)", TypeError),
        ("to_string(1.0)", TypeError),
        ("perm(10**30, 10**29)", MemoryError),
        ("ratio([10**13], [5])", MemoryError),
        ("factors(10**15)", MemoryError),
        ("from_factors({2: 10**14})", MemoryError),
        ("from_factors({2: 10**30})", MemoryError),
        ("prod(range(1, 10**12))", MemoryError),
        ("prod(range(2**63))", MemoryError),
        ("prod([1 << 10**8] * 10**6)", MemoryError),
        ("ratio([2**64], [])", OverflowError),
        ("multinomial([2**63] * 3)", OverflowError),
        ("factorial(2**62, mod=2**64 - 59)", ValueError),
        ("digits(5, 1)", ValueError),
        ("digits(5, 10**30)", ValueError),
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


@pytest.mark.parametrize("name", [name for name in f.__all__ if name not in ("Estimate", "write")])
def test_each_function_has_an_example_that_runs(name):
    examples = doctest.DocTestParser().get_doctest(getattr(f, name).__doc__, dict(vars(f)), name, None, None)
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.attempted > 0 and outcome.failed == 0


def test_the_examples_in_the_documentation(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for outcome in [
        doctest.testmod(f),
        doctest.testfile(str(ROOT / "docs/python.md"), module_relative=False, encoding="utf-8"),
        doctest.testfile(str(ROOT / "docs/guides/python.md"), module_relative=False, encoding="utf-8"),
    ]:
        assert outcome.attempted > 0 and outcome.failed == 0
