"""Picard–Fuchs operators, against classical equations and series."""

import json
import random

import pytest
import sympy
from sympy import Rational, rf

import ffinx
from ffinx.errors import InputError

a, b, c, d, e, f, m2, s, t, x = sympy.symbols("a b c d e f m2 s t x")
GAUSS = ffinx.Twist("x^(b - 1) * (1 - x)^(c - b - 1) * (1 - t*x)^(-a)", "x")
BUBBLE = ffinx.Family(["k^2 - m1", "(k + p)^2 - m2"], "k", "p", {"p*p": "s"})


def sunrise(**keys):
    lines = ["k^2 - 1", "l^2 - 1", "(k + l + p)^2 - 1", "(k + p)^2", "(l + p)^2"]
    return ffinx.Family(lines, "k l", "p", {"p*p": "s"}, name="sunrise", **keys)


def same(operator, expected):
    """`expected` need not be monic."""
    return [sympy.cancel(c * expected[-1]) for c in operator] == list(map(sympy.cancel, expected))


@pytest.mark.parametrize(
    "twist, of, expected",
    [
        (GAUSS, "1", [-a * b, c - (a + b + 1) * t, t * (1 - t)]),
        (ffinx.Twist("x^(-a - 1) * exp(t*(x - 1/x)/2)", "x"), "1", [t**2 - a**2, t, t**2]),
        # The integral goes as t^(a + b + c + 3), to which the twist, the form and the limits all contribute.
        (ffinx.Twist("t^c * x^a * (t - x)^b", "x"), "t*x", [-(a + b + c + 3), t]),
        # The parameter is in the form alone.
        (ffinx.Twist("x^a * (1 - x)^b", "x"), "1/(t - 1)", [1, t - 1]),
        # Of the three masters, the integral and its derivative span only one.
        (ffinx.Twist("(t - x^2)^a * (t + x^2)^a", "x"), "1", [-(4 * a + 1), 2 * t]),
        (ffinx.Twist("x^a * (t - x)^b", "x"), "a/x - b/(t - x)", [1]),
    ],
    ids=["Gauss", "Bessel", "a power", "a constant", "a symmetry", "an exact form"],
)
def test_classical_equations(twist, of, expected):
    assert same(twist.operator(of, t).operator, expected)


@pytest.mark.parametrize("seed", range(3))
def test_the_operator_of_3F2_annihilates_its_series(seed):
    draws = random.Random(seed)
    a, b, c, e, f = (
        Rational(draws.randrange(1, 7 * prime, prime) + 1, prime) for prime in (7, 11, 13, 17, 19)
    )
    twist = ffinx.Twist(f"x^({a}) * (1 - x)^({b}) * y^({c}) * (1 - y)^({e}) * (1 - t*x*y)^({-f})", "x, y")
    i, j = draws.randrange(3), draws.randrange(3)
    a, c, operator = a + i + 1, c + j + 1, twist.operator(f"x^{i} * y^{j}", t).operator
    terms = (
        rf(a, n) * rf(c, n) * rf(f, n) / (rf(a + b + 1, n) * rf(c + e + 1, n) * rf(1, n)) for n in range(12)
    )
    series = sum(term * t**n for n, term in enumerate(terms))
    rest = sum(sympy.cancel(c * t**2 * (1 - t)) * series.diff(t, k) for k, c in enumerate(operator))
    assert (len(operator), min(sympy.Poly(rest, t).monoms())) == (4, (11,))


# In two dimensions the equal-mass sunrise obeys this equation, with a constant on its right side.
ELLIPTIC = [s - 3, 3 * s**2 - 20 * s + 9, s * (s - 1) * (s - 9)]


def test_the_cut_sunrise_is_a_period_of_its_elliptic_curve():
    operator = sunrise(cut=[1, 2, 3]).operator([1, 1, 1, 0, 0], s).operator
    assert same([c.subs(d, 2) for c in operator], ELLIPTIC)


def test_the_whole_sunrise_obeys_the_derivative_of_that_equation():
    # Listed masters that a symmetry would identify leave the order as it is.
    family = sunrise(masters=[[1, 1, 0, 0, 0], [1, 0, 1, 0, 0], [2, 1, 1, 0, 0], [1, 2, 1, 0, 0]])
    operator = family.operator("sunrise[1,1,1,0,0]", s).operator
    expected = [c.diff(s) + lower for c, lower in zip([*ELLIPTIC, 0 * s], [0, *ELLIPTIC], strict=True)]
    assert same([c.subs(d, 2) for c in operator], expected)


@pytest.mark.parametrize("masses", [(2, 3), (2, 2), (0, 2)])
def test_a_point_gives_the_values_of_the_general_operator(masses):
    point = {"d": Rational(7, 3), "s": 5, "m1": masses[0], "m2": masses[1]}
    general = BUBBLE.operator([1, 1], s).operator
    assert BUBBLE.operator([1, 1], s, at=point).operator == [c.subs(point) for c in general]


def test_other_tables_are_left_as_they_were():
    problem = {"variables": "x", "twist": "x^a * (1 - x)^b", "decompose": {"targets": "x"}}
    alone = json.loads(ffinx.run(problem).render("json"))
    both = json.loads(ffinx.run(problem | {"operator": {"of": "1/(1 - t*x)", "wrt": "t"}}).render("json"))
    assert (both["masters"], both["decompose"]) == (alone["masters"], alone["decompose"])
    assert len(both["operator"]) == 3


@pytest.mark.parametrize(
    "integrals, of, wrt, message",
    [
        (GAUSS, "1", "a", "operator.wrt: a occurs in an exponent"),
        (GAUSS, "1", "x", "operator.wrt: x is not a parameter"),
        (GAUSS, "s", "s, t", "operator.wrt: an operator is in one parameter"),
        (GAUSS, "1", None, "operator.wrt: missing"),
        (GAUSS, None, "t", "operator.of: missing"),
        (GAUSS, ["1", "x"], "t", "operator.of: an operator belongs to one form or integral, not to 2"),
        (BUBBLE, [[1, 1], [2, 1]], "s", "not to 2"),
        (BUBBLE, [1, 1, 1], "s", "3 indices"),
        (BUBBLE, [1, 1], "d", "d occurs in an exponent"),
    ],
)
def test_bad_input_is_named(integrals, of, wrt, message):
    with pytest.raises(InputError, match=message):
        integrals.operator(of, wrt)


@pytest.mark.parametrize("method", ["residues", "elimination"])
def test_a_sum_of_integrals_is_differentiated_with_its_coefficients(method):
    bubble = ffinx.Family(["k^2", "(k + p)^2"], "k", "p", {"p*p": "s"})
    # The massless bubble goes as s^(d/2 - 2), and k.p is -s/2 in it.
    operator = bubble.operator("F[1,1] - 2*k.p*F[1,1]", s, method=method).operator
    assert same(operator, [-(d / 2 - 2) * (1 + s) - s, s * (1 + s)])


def test_the_period_of_a_rational_integrand():
    hesse = ffinx.Twist("1", "x, y")
    assert same(hesse.operator("1/(x^3 + y^3 + 1 - 3*t*x*y)", t).operator, [t, 3 * t**2, t**3 - 1])


def test_the_routes_agree():
    assert (
        GAUSS.operator(1, t, method="elimination").operator
        == GAUSS.operator(1, t, method="residues").operator
    )
