import re
from fractions import Fraction

import pytest
import sympy

from ffinx.errors import InputError
from ffinx.reading.points import parse_point


@pytest.mark.parametrize(
    "point",
    [
        "s=-3,γ=1/5",
        " γ = 0.2 ; s = −3, ",
        "{s -> -3, \\[Gamma] -> 2e-1}",
        {"s": -3, "γ": 0.2},
        {"s": "-6/2", "γ": Fraction(1, 5)},
        {sympy.Symbol("s"): sympy.Integer(-3), sympy.Symbol("γ", real=True): sympy.Rational(1, 5)},
    ],
)
def test_spellings(point):
    assert list(parse_point(point, ["s", "γ"]).items()) == [("s", -3), ("γ", Fraction(1, 5))]


@pytest.mark.parametrize(
    ("point", "words"),
    [
        ("s=3", "no value for g1"),
        ("s=3,g=1", "did you mean g1?"),
        ("s=3,s=4,g1=1", "s is given twice"),
        ("s=1,5,g1=1", "expected name=value"),
        ("s=g1,g1=1", "--at: s, column 1: expected a number"),
        ("s=1/0,g1=1", "division by zero"),
        ("s=(9^9999)^9999,g1=1", "limit digits"),
        ({"s": 1j, "g1": 1}, "expected an expression"),
        ([3, 1], "expected a table"),
    ],
)
def test_bad_points(point, words):
    with pytest.raises(InputError, match=re.escape(words)):
        parse_point(point, ["g1", "s"])
