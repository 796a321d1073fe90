import pickle
from fractions import Fraction
from math import prod

import pytest
import sympy

from reconstruct import RationalFunction
from reconstruct.function import ring

x, y = ring(2).gens()


@pytest.mark.parametrize(
    "above, below, text",
    [
        (0 * x, y, "0"),
        (x**0, -2 * x**0, "-1/2"),
        (x + 1, x**0, "γ + 1"),
        (-x - 1, x**0, "-(γ + 1)"),
        (3 * x, y**2, "3*γ/x0^2"),
        (x * x - y * y, (2 * x + 2 * y) ** 3 * y, "(γ - x0)/(8*x0*(γ + x0)^2)"),
    ],
)
def test_text(above, below, text):
    assert str(RationalFunction.from_polynomials(["γ", "x0"], above, below)) == text


@pytest.mark.parametrize("variables", [1, 3, 12])
def test_all_forms_agree(draw, variables):
    a, b, c = (draw.sparse(variables, 2, 3, 70) for _ in range(3))
    names = [f"x{variables - i}" for i in range(variables)]
    function = RationalFunction.from_polynomials(names, a * a * b / 6, b * c)
    assert function.numerator * c == function.denominator * a * a / 6
    assert pickle.loads(pickle.dumps(function)) == function

    point = [draw.randint(1, 10**6) for _ in names]
    value = a(*point) ** 2 / c(*point) / 6
    scale, powers = function.factored()
    assert scale * prod(base(*point) ** power for base, power in powers) == value
    for expression in function.to_sympy(), sympy.sympify(str(function)):
        assert str(expression.subs(dict(zip(sympy.symbols(names), point, strict=True)))) == str(value)


def test_constants():
    assert RationalFunction.constant(Fraction(-3, 4)).to_sympy() == sympy.Rational(-3, 4)


def test_a_zero_denominator_is_refused():
    with pytest.raises(ZeroDivisionError):
        RationalFunction.from_polynomials(["x", "y"], x, 0 * x)
