from itertools import product
from math import factorial, prod

import pytest
import sympy
from flint import fmpq

from ffinx.algebra.quotients import Quotient
from ffinx.errors import InputError, MethodError
from ffinx.family.baikov import Baikov

SUNRISE = ["k^2 - a", "l^2 - b", "(k + l + p)^2 - c", "(k + p)^2", "(l + p)^2"]


def function(form, ring):
    total = Quotient(ring.constant(0))
    for term in form.terms:
        total += prod((Quotient(base) ** power for base, power in term.powers), start=term.coefficient)
    return total


class OnCut:
    """The forms of a family on a cut, as rational functions."""

    def __init__(self, family, *cut):
        self.baikov, self.cut = Baikov(family), frozenset(cut)
        self.twist = self.baikov.twist(self.cut)
        self.ring = self.twist.ring

    def symbols(self, names):
        return [Quotient(self.ring.generator(name)) for name in names.split()]

    def form(self, *integral):
        return function(self.baikov.form(integral, self.cut), self.ring)

    def derivative(self, parameter, *integral):
        return function(self.baikov.derivative(integral, parameter, self.cut), self.ring)

    def exact(self, vector, variable):
        """∂(u × vector)/∂variable, over u."""
        factors = zip(self.twist.factors, self.twist.exponents, strict=True)
        slope = sum(exponent * factor.derivative(variable) / factor for factor, exponent in factors)
        return vector.derivative(variable) + vector * slope


@pytest.mark.parametrize("index", range(1, 6))
def test_tadpole_recurrence(family_of, index):
    tadpole = OnCut(family_of("k", ["k^2 - m"]), 0)
    d, m = tadpole.symbols("d m")
    assert tadpole.form(index + 1) == tadpole.form(index) * (d - 2 * index) / (2 * index * m)
    assert tadpole.derivative("m", index) == index * tadpole.form(index + 1)


@pytest.mark.parametrize(("a", "b"), list(product((1, 2, 3), repeat=2)))
def test_massless_bubble_follows_its_gamma_functions(family_of, a, b):
    bubble = OnCut(family_of("k", ["k^2", "(k + p)^2"], {"p*p": "s"}), 0, 1)
    d, s = bubble.symbols("d s")
    ratio = (a + b - d / 2) * (d - a - b - 1) / (a * (d / 2 - a - 1) * s)
    assert bubble.form(a + 1, b) == ratio * bubble.form(a, b)
    assert bubble.derivative("s", a, b) == (d / 2 - a - b) / s * bubble.form(a, b)


@pytest.mark.parametrize(("a", "b"), list(product((1, 2, 3), repeat=2)))
def test_integration_by_parts_with_a_linear_propagator(family_of, a, b):
    cut = OnCut(family_of("k", ["m - k^2", "2*k*v + w"], {"v*v": "x"}), 0, 1)
    d, m, w = cut.symbols("d m w")
    assert (d - 2 * a - b) * cut.form(a, b) + 2 * a * m * cut.form(a + 1, b) + b * w * cut.form(a, b + 1) == 0


def test_rational_kinematics_and_a_jacobian_with_parameters(family_of):
    bubble = OnCut(family_of("k", ["x*k^2", "(k + p)^2/(1 + x)"], {"p*p": "y/(1 - y)"}), 0, 1)
    d, x, y = bubble.symbols("d x y")
    assert bubble.derivative("x", 2, 3) == (3 / (1 + x) - 2 / x) * bubble.form(2, 3)
    assert bubble.derivative("y", 2, 3) == (d / 2 - 5) / (y * (1 - y)) * bubble.form(2, 3)


@pytest.mark.parametrize("integral", [(1, 1, 1, 0, 0), (2, 1, 1, -2, 0), (2, 3, 1, 1, -1), (2, 2, 2, 0, 0)])
def test_residue_equals_direct_differentiation(family_of, integral):
    sunrise = OnCut(family_of("k l", SUNRISE, {"p*p": "s"}), 0, 1, 2)
    z = sympy.symbols("z:5")
    kk, ll, pp = z[0] + 2, z[1] + 3, 7
    kp, lp = (z[3] - kk - pp) / 2, (z[4] - ll - pp) / 2
    kl = (z[2] + 5 - kk - ll - pp) / 2 - kp - lp
    gram = sympy.Matrix([[kk, kl, kp], [kl, ll, lp], [kp, lp, pp]]).subs({z[3]: 11, z[4]: 13}).det()
    origin = dict.fromkeys(z[:3], 0)
    integrand = (gram / gram.subs(origin)) ** sympy.Rational(17 - 4, 2)
    for variable, index in zip(z[:3], integral, strict=False):
        integrand = integrand.diff(variable, index - 1) / factorial(index - 1)
    expected = integrand.subs(origin) / sympy.Integer(11) ** integral[3] / sympy.Integer(13) ** integral[4]
    values = {"z4": 11, "z5": 13, "d": 17, "a": 2, "b": 3, "c": 5, "s": 7}
    found = sunrise.form(*integral).compose(
        [sunrise.ring.constant(values[name]) for name in sunrise.ring.names]
    )
    assert found == fmpq(expected.p, expected.q)


@pytest.mark.parametrize("cut", [(), (0,), (0, 2), (0, 1, 2)])
@pytest.mark.parametrize("integral", [(1, 1, 1, 0, 0), (2, 1, 2, -1, 1)])
def test_derivatives_give_the_mass_dimension_up_to_an_exact_form(family_of, cut, integral):
    sunrise = OnCut(family_of("k l", SUNRISE, {"p*p": "s"}), *cut)
    form, [d] = sunrise.form(*integral), sunrise.symbols("d")
    total = sum(sunrise.derivative(name, *integral) * sunrise.ring.generator(name) for name in "abcs")
    for variable, name in enumerate(sunrise.ring.variables):
        total += sunrise.exact(form * sunrise.ring.generator(name), variable)
    assert total == (d - sum(integral)) * form


def test_double_box_twist(double_box):
    cut = OnCut(double_box(), *range(7))
    d, s, t, z8, z9 = cut.symbols("d s t z8 z9")
    assert cut.ring.variables == ("z8", "z9")
    assert prod(map(Quotient, cut.twist.factors)) ** 2 == (z8 * z9 * (z8 * z9 + s * (z8 + z9 - t))) ** 2
    assert cut.twist.exponents == ((d - 6) / 2,) * 3


@pytest.mark.parametrize("line", range(7))
def test_terms_are_in_lowest_terms_over_the_twist(double_box, line):
    cut = OnCut(double_box(), *range(7))
    integral = (*(3 if index == line else 1 for index in range(7)), -60, 0)
    terms = cut.baikov.form(integral, cut.cut).terms
    assert terms
    for term in terms:
        assert not any(
            map(cut.ring.holds_variables, (term.coefficient.numerator, term.coefficient.denominator))
        )
        for base, power in term.powers:
            assert cut.ring.holds_variables(base)
            assert base.degrees()[cut.ring.names.index("d")] == 0
            assert base in cut.twist.factors or (power == 1 and base.gcd(prod(cut.twist.factors)) == 1)


def test_zero_on_the_cut(family_of):
    baikov = Baikov(family_of("k", ["k^2", "(k + p)^2 - m"], {"p*p": "m"}))
    both = frozenset({0, 1})
    assert baikov.twist(both) is None
    assert baikov.form((2, 1), both).terms == baikov.derivative((1, 1), "m", both).terms == ()
    assert baikov.form((1, 0), frozenset({1})).terms == ()


def test_variables_avoid_the_names_of_parameters(family_of):
    twist = Baikov(family_of("k", ["k^2 - z1"])).twist(frozenset())
    assert twist.ring.names == ("zz1", "d", "z1")


def test_refusals(family_of):
    with pytest.raises(MethodError, match="Gram determinant"):
        Baikov(family_of("k", ["k^2 - m", "(k + p)^2"], {"p*p": "0"}))
    with pytest.raises(InputError, match="dimension"):
        Baikov(family_of("k", ["k^2 - m"])).derivative((1,), "d", frozenset())
