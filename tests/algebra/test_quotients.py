import random

import pytest
from flint import fmpq

from ffinx.algebra.polynomials import context
from ffinx.algebra.quotients import Quotient

x, y = context(2).gens()
POINT = 1009, 7919


def random_quotient(draws):
    def polynomial():
        return (
            draws.randint(2, 5) * draws.choice([x, -y, x + y, x * y - 1]) * draws.choice([x + y, 2 * x - 3])
        )

    return Quotient(polynomial(), polynomial())


def value(quotient):
    return quotient.numerator(*POINT) / quotient.denominator(*POINT)


@pytest.mark.parametrize("seed", range(10))
def test_arithmetic_commutes_with_evaluation(seed):
    def formula(a, b):
        return (1 - a) * b**-2 + 3 / a - fmpq(1, 2) * (a / b) ** 3 + (2 + -b)

    draws = random.Random(seed)
    a, b = random_quotient(draws), random_quotient(draws)
    assert value(formula(a, b)) == formula(value(a), value(b))
    assert (a * b).derivative(0) == a.derivative(0) * b + a * b.derivative(0)


def test_equal_functions_have_one_form():
    quotient = Quotient(2 * x**2 - 2 * y**2, -4 * x * y - 4 * y**2)
    assert (quotient.numerator, quotient.denominator) == ((y - x) / 2, y)
    assert quotient != Quotient(x, y)
    assert quotient - quotient == 0
    assert not quotient - quotient


def test_numbers_are_told_from_functions():
    quotients = [Quotient(6 * x, 2 * x), Quotient(x, 2 * x), Quotient(0 * x, y), Quotient(x), 1 / Quotient(y)]
    assert [quotient.number() for quotient in quotients] == [3, fmpq(1, 2), 0, None, None]
    assert [quotient.integer() is not None for quotient in quotients] == [True, False, True, False, False]


def test_derivative_and_composition():
    assert Quotient(x, x + y).derivative(1) == Quotient(-x, (x + y) ** 2)
    assert Quotient(x, x + y).compose([x * y, y]) == Quotient(x, x + 1)


def test_division_by_zero_is_an_error():
    with pytest.raises(ZeroDivisionError):
        Quotient(x) / 0
    with pytest.raises(ZeroDivisionError):
        Quotient(x, x - y).compose([y, y])
