"""Answers at one point, against the exact functions."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import sympy

import ffinx
from ffinx.algebra.polynomials import context
from ffinx.budget import Budget
from ffinx.exact import cancellation
from ffinx.exact.point import values_at
from ffinx.program.program import finish
from ffinx.program.recording import MINUS_ONE
from ffinx.program.tape import Tape

GAUSS = ffinx.Twist("z^a * (1 - z)^b * (s - z)^c", "z")
SUNRISE = ffinx.Twist("z1^a * z2^b * (z1 + z2 - s)^c", ["z1", "z2"])
BETA = ffinx.Twist("z^a * (1 - z)^b", "z", masters=["1/z"])
GENERIC = {"a": "2/7", "b": "-3/11", "c": "5/13", "s": "17/3"}


def modulo(number, prime):
    return number.p * pow(number.q, -1, prime) % prime


@pytest.mark.parametrize("prime", [None, 101, 2**31 - 1, 2**50 - 27, 2**50 + 55, 2**63 - 25])
def test_a_point_gives_the_value_of_the_function(prime):
    forms = ["1/z", "z^2"], ["1/z^2", "1/(1 - z)"]
    exact = GAUSS.intersect(*forms).subs(sympy.sympify(GENERIC))
    expected = exact.applyfunc(lambda value: modulo(value, prime)) if prime else exact
    assert GAUSS.intersect(*forms, at=GENERIC, prime=prime) == expected


def test_long_rational_values_take_several_primes():
    a, b = sympy.Rational(10**40 + 1, 3**50), sympy.Rational(-(7**45), 10**30 + 3)
    assert BETA.decompose("1", at={"a": a, "b": b}).coefficients[0] == a / (a + b + 1)


@pytest.mark.parametrize("prime", [None, 101, 2**63 - 25])
@pytest.mark.parametrize(("a", "b"), [(0, 3), (2, 0), (2, -2), (1, 1)])
def test_a_denominator_that_vanishes_only_on_the_way_does_no_harm(a, b, prime):
    """The intersection numbers have poles at these points, which cancel in the coefficient."""
    value = sympy.Rational(a, a + b + 1)
    result = BETA.decompose("1", at={"a": a, "b": b}, prime=prime)
    assert result.coefficients[0] == (modulo(value, prime) if prime else value)


def test_kinematics_at_which_the_charts_degenerate():
    form, point = "1/(z1*z2)", {"a": 1, "b": 2, "c": 3, "s": 0}
    assert SUNRISE.intersect(form, form, at=point)[0] == sympy.Rational(1, 4)


@pytest.mark.parametrize("prime", [3, 5])
def test_every_point_of_a_tiny_field_is_right_or_a_pole(prime):
    for a, b in product(range(1, prime + 1), repeat=2):
        value = sympy.Rational(a * (a + 1), (a + b + 1) * (a + b + 2))
        if value.q % prime:
            assert BETA.decompose("z", at={"a": a, "b": b}, prime=prime).coefficients[0] == modulo(
                value, prime
            )
        else:
            with pytest.raises(ffinx.InputError, match=f"pole at this point modulo {prime}"):
                BETA.decompose("z", at={"a": a, "b": b}, prime=prime)


@pytest.mark.parametrize("prime", [None, 101])
def test_a_true_pole_is_refused(prime):
    with pytest.raises(ffinx.InputError, match="pole at this point"):
        BETA.decompose("1", at={"a": 2, "b": -3}, prime=prime)


def test_a_limit_that_depends_on_the_direction_is_refused():
    with pytest.raises(ffinx.InputError, match="has a pole at this point"):
        BETA.decompose("1", at={"a": 0, "b": -1})


@pytest.mark.parametrize("modulus", [2, 91, 2**64 - 59])
def test_a_modulus_that_will_not_serve_is_refused(modulus):
    with pytest.raises(ffinx.InputError, match="odd prime below"):
        BETA.decompose("1", at={"a": 1, "b": 1}, prime=modulus)


def test_a_prime_in_a_denominator_of_the_point_is_refused():
    with pytest.raises(ffinx.InputError, match="prime 7 in its denominator"):
        BETA.decompose("1", at={"a": "1/14", "b": 1}, prime=7)


def test_a_problem_without_parameters_needs_no_point():
    twist = ffinx.Twist("z^(1/3) * (1 - z)^(1/5)", "z", masters=["1/z"])
    assert twist.decompose("1").coefficients[0] == sympy.Rational(5, 23)
    assert twist.decompose("1", prime=3).coefficients[0] == 1


def test_an_answer_past_the_degree_limit_points_to_at():
    twist = ffinx.Twist("z^a * (1 - z)^b", "z", masters=["1/z"], limits={"degree": 5})
    with pytest.raises(ffinx.MethodError, match=r"exceeds limits.degree = 5. --at gives it at one point"):
        twist.decompose("z^40")
    assert twist.decompose("z^40", at={"a": 1, "b": 1}).coefficients[0] == sympy.Rational(2, 42 * 43)


@pytest.mark.parametrize(
    "kinematics", [{"a": 1, "b": 1, "s": 3}, {"a": 1, "b": 0, "s": 3}, {"a": 1, "b": 2, "s": 0}], ids=str
)
def test_special_kinematics_of_a_family_give_the_values_of_the_general_coefficients(kinematics):
    """At these points the family gains a symmetry, loses a master, and has no Baikov representation."""
    bubble = ffinx.Family(["k^2 - a", "(k + p)^2 - b"], "k", "p", {"p*p": "s"})
    point, targets = {"d": sympy.Rational(7, 3), **kinematics}, [[2, 1], [3, 0]]
    general, special = bubble.decompose(targets), bubble.decompose(targets, at=point)
    assert special.masters == general.masters
    assert special.coefficients == general.coefficients.subs(point)


@pytest.mark.parametrize("prime", [None, 2**31 - 1])
@pytest.mark.parametrize("values_kept", [1, 10**6])
def test_a_step_that_divides_by_zero_costs_one_line_for_each_prime(monkeypatch, prime, values_kept):
    monkeypatch.setattr(cancellation, "_VALUES_AT_ONCE", values_kept)
    tape = Tape(2, Budget())
    x, y = tape.inputs
    powers = [tape.polynomial(context(2).gen(i) ** 40, 0) for i in range(2)]
    quotient = tape.times(tape.plus(*powers, MINUS_ONE), tape.inverse(tape.plus(x, y, MINUS_ONE)))
    program = finish(tape, np.array([quotient, tape.times(quotient, tape.inverse(x)), 0], np.int32))
    values, probes, primes = values_at(program, [Fraction(3, 2)] * 2, prime)
    expected = [40 * sympy.Rational(3, 2) ** n for n in (39, 38)] + [sympy.Integer(0)]
    assert list(map(str, values)) == [str(modulo(each, prime) if prime else each) for each in expected]
    assert probes < 60 * (primes + 3)
