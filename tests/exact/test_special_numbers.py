"""No answer depends on how a number in the problem relates to a prime or a point of ffinx."""

from math import prod

import pytest
from sympy import Integer, Rational, symbols

import ffinx
from ffinx.algebra import sample
from reconstruct.session import Session

a, b, d = symbols("a b d")
BETA = ffinx.Twist("z^a * (1 - z)^b", "z", masters="1/z")
MOMENT = a * (a + 1) / ((a + b + 1) * (a + b + 2))


def numbers_drawn(monkeypatch, solve):
    """The primes, and the coordinates of the sample point, that a run uses."""
    drawn, prime, fresh, draws = set(), sample._prime, Session._draw_prime, sample.draws_for

    def noted(function):
        return lambda *arguments: drawn.add(value := function(*arguments)) or value

    with monkeypatch.context() as patch:
        patch.setattr(sample, "_prime", noted(prime))
        patch.setattr(Session, "_draw_prime", noted(fresh))
        patch.setattr(
            sample, "draws_for", lambda why: drawn.add(draws(why).randrange(2**44, 2**45)) or draws(why)
        )
        solve()
    return drawn


@pytest.mark.parametrize("method", ["residues", "elimination"])
def test_a_coefficient_made_of_the_primes_of_another_run(monkeypatch, method):
    number = prod(drawn := numbers_drawn(monkeypatch, lambda: BETA.decompose("z", method=method)))
    assert len(drawn) >= 4
    for factor in Integer(number), Rational(1, number), prod(a - each for each in drawn):
        assert (
            BETA.decompose(f"({factor})*z", method=method).coefficients[0] - factor * MOMENT
        ).cancel() == 0


@pytest.mark.parametrize("method", ["residues", "elimination"])
def test_masses_that_differ_by_such_a_number(monkeypatch, method):
    def masters(difference):
        return ffinx.Family(["k^2 - 1", f"(k + p)^2 - 1 - {difference}"], "k", "p", {"p*p": 4}).masters(
            [[1, 1]], method=method
        )

    assert len(masters(0)) == 1
    assert len(masters(prod(numbers_drawn(monkeypatch, lambda: masters(1))))) == 3


@pytest.mark.parametrize("target", ["a^2/(s*z)", "(a + s)^3/((a - s)*z)", "a*s/((a^2 + s^2)*z)", "1/(s*z)"])
def test_every_pole_is_refused(target):
    with pytest.raises(ffinx.InputError, match="has a pole at this point"):
        BETA.decompose(target, at="a=0,b=1/3,s=0")


def test_a_long_coefficient():
    number = Rational(7**2000 + 1, 3**3000)
    assert (BETA.decompose(number * symbols("z")).coefficients[0] - number * MOMENT).cancel() == 0


@pytest.mark.parametrize("count", [1, 130])
def test_a_long_point(count):
    """Many targets are lifted as columns."""
    x = Rational(7**1100, 3**1900)
    found = BETA.decompose([f"z + {n}" for n in range(count)], at={a: x, b: 2}).coefficients
    assert list(found) == [MOMENT.subs({a: x, b: 2}) + n * x / (x + 3) for n in range(count)]


def test_an_answer_past_the_limit_names_it():
    tadpole = ffinx.Family(["k^2 - m"], "k", limits={"digits": 400})
    with pytest.raises(ffinx.MethodError, match=r"limits.digits = 400"):
        tadpole.decompose([[30]], at={"d": 3, "m": 7**400})


@pytest.mark.parametrize("method", ["residues", "elimination"])
def test_a_pole_of_a_family_is_refused_where_its_numerator_vanishes(method):
    bubble = ffinx.Family(["k^2 - m", "(k + p)^2"], "k", "p", {"p*p": "s"})
    for target, dimension in ("F[1,-2]", 0), ("(s - 2)/(31*d - 1)*F[1,1]", "1/31"):
        with pytest.raises(ffinx.InputError, match="has a pole at this point"):
            bubble.decompose(
                [target, [1, 1]], at={"d": dimension, "s": 2, "m": 0 if "-2" in target else 1}, method=method
            )
