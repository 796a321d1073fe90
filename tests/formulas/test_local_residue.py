"""Values are from Chestnov, Frellesvig, Gasparotto, Mandal and Mastrolia, "Intersection Numbers from
Higher-order Partial Differential Equations", unless a test derives its own."""

import itertools

import pytest
import sympy
from sympy import Rational, exp

from ffinx import local_residue
from ffinx.errors import InputError, MethodError
from ffinx.formulas.local import rescale
from ffinx.formulas.pullback import pull_back
from ffinx.requests.reader import read_problem

z, z1, z2, z3, s, g1, g2, g3, g4 = sympy.symbols("z z1 z2 z3 s g1 g2 g3 g4")
every_way = pytest.mark.parametrize(
    "way",
    [
        pytest.param({"route": route, "rescaling": side}, id=f"{route}-{side}")
        for route, side in itertools.product(["recursion", "series", "closed"], [None, "left", "right"])
    ],
)

SUNRISE = "z1^g1 * z2^g2 * (z1 + z2 - s)^g3"
CHARTS = {
    "1": ["z1", "z2"],
    "2a": ["s + z1*z2", "z2"],
    "2b": ["s + z1", "z1*z2"],
    "2c": ["s + (z1 - 1)*z2", "z2"],
    "3a": ["z1*z2", "s + z2"],
    "3b": ["z1", "s + z1*z2"],
    "3c": ["(z1 - 1)*z2", "s + z2"],
    "4": ["z1/z2", "1/z2"],
    "5a": ["(z1*z2 - 1)/z2", "1/z2"],
    "5b": ["(z1 - 1)/(z1*z2)", "1/(z1*z2)"],
    "5c": ["((s + z1)*z2 - 1)/z2", "1/z2"],
    "6": ["1/z1", "z2/z1"],
}


def assert_sunrise_residues(left, right, nonzero, way):
    for name, chart in CHARTS.items():
        value = local_residue(SUNRISE, left, right, ["z1", "z2"], chart=chart, **way)
        assert sympy.cancel(value - nonzero.get(name, 0)) == 0, name


@every_way
def test_the_second_example_chart_by_chart(way):
    h1, h2 = g1 + g3, g2 + g3
    times_minus_s_cubed = {
        "1": 1 / (g1 * g2),
        "2b": (1 + g1 + 2 * h2) / (g2 * h2 * (1 + h2)),
        "2c": (1 - g1) / ((1 + g3) * (1 + h2)) + (1 + g1) / (g3 * h2),
        "3a": (1 + g2 + 2 * h1) / (g1 * h1 * (1 + h1)),
        "3c": (1 + g1 + 2 * g3) * (1 + g2 + 2 * h1) / (g3 * (1 + g3) * h1 * (1 + h1)),
    }
    nonzero = {name: -value / s**3 for name, value in times_minus_s_cubed.items()}
    assert_sunrise_residues("1/(z1*z2*(z1 + z2 - s))", "1/(z1*z2*(z1 + z2 - s)^2)", nonzero, way)


def test_the_logarithmic_example_chart_by_chart():
    g0 = g1 + g2 + g3
    nonzero = {"1": 1 / (g1 * g2), "4": -1 / (g1 * g0), "6": -1 / (g2 * g0)}
    assert_sunrise_residues("1/(z1*z2)", "1/(z1*z2)", nonzero, {"route": "closed", "rescaling": "right"})


def test_the_table_of_leading_powers():
    table = dict.fromkeys(CHARTS, (-2, -2))
    table |= {"1": (0, 0), "2b": (-2, 0), "3a": (0, -2), "4": (0, 0), "5b": (-2, 0), "6": (0, 0)}
    forms = {"left": ["1/(z1*z2)"], "right": ["1/(z1*z2)"], "charts": list(CHARTS.values())}
    problem = read_problem({"variables": ["z1", "z2"], "twist": SUNRISE, "intersect": forms})
    for name, chart in zip(CHARTS, problem.requests[0].charts, strict=True):
        twist, (left,), (right,) = pull_back(
            problem.twist, *problem.requests[0].left, *problem.requests[0].right, chart
        )
        twist, phi, one = rescale(twist, left, right, "right")
        assert twist.order(one) == (1, 1)
        assert twist.depth(phi, one) == table[name], name


@every_way
def test_a_pole_of_the_exponential(way):
    # For u = z^g1 exp(-s/z), ∇ψ = 1/z has the solution ψ = z/s - (g1 + 1) z^2/s^2 + …
    assert local_residue(z**g1 * exp(-s / z), 1 / z, z**-3, [z], **way) * s**2 + g1 + 1 == 0


@every_way
def test_a_gaussian_at_infinity(way):
    assert local_residue("exp(-s*z^2)", 1, 1, ["z"], chart=["1/z"], **way) == 1 / (2 * s)


@every_way
def test_an_exact_form_in_three_variables(way):
    # φL = ∇1 ∇2 ∇3 ψ for a rational ψ, so the residue is that of ψ φR.
    twist = z1**g1 * z2**g2 * z3**g3 * (1 + z1 + s * z2 * z3) ** g4
    left = 1 / (z1 * z2 * z3)
    for variable in (z1, z2, z3):
        left = sympy.factor(left.diff(variable) + left * sympy.cancel(twist.diff(variable) / twist))
    right = 1 / (z1 * z2 * z3 * (2 - z1 - s * z2 - z3))
    assert local_residue(twist, left, right, [z1, z2, z3], **way) == Rational(3, 8) * s


@every_way
def test_a_numerator_may_vanish_at_the_origin(way):
    def residue(right):
        return local_residue(SUNRISE, "1/(z1*z2)^2", right, ["z1", "z2"], **way)

    whole = residue("(z1 + s*z2)/(z1*z2)")
    assert whole != 0
    assert sympy.cancel(whole - residue("1/z2") - s * residue("1/z1")) == 0
    assert sympy.cancel(whole - residue("1/z2 + s/z1")) == 0


@every_way
def test_a_constant_factor_of_the_twist_changes_nothing(way):
    twist = "exp(s) * s^g3 * z1^g1 * z2^g2"
    assert local_residue(twist, "1/(z1*z2)", "s/(z1*z2)", ["z1", "z2"], **way) == s / (g1 * g2)


def test_the_zero_form():
    assert local_residue("z^g1", "0", "1/z", ["z"]) == 0


def test_the_result_is_in_the_symbols_that_were_given():
    a = sympy.Symbol("a", positive=True)
    assert local_residue(z**a, 1 / z, 1 / z, [z]) == 1 / a


@every_way
def test_a_chart_that_needs_a_blow_up_is_refused(way):
    with pytest.raises(InputError, match=r"twist has no expansion.* z1 \+ z2 "):
        local_residue(SUNRISE, "1/(z1*z2)", "1/(z1*z2)", ["z1", "z2"], chart=["s + z1", "z2"], **way)
    with pytest.raises(InputError, match="form has no expansion"):
        local_residue(SUNRISE, "1/(z1 - z2)", "1/(z1*z2)", ["z1", "z2"], **way)


@every_way
def test_a_resonant_chart_is_refused(way):
    with pytest.raises(MethodError, match=r"resonant.* coordinate 2"):
        local_residue("z1^g1 * (1 - z2^2)^g2", "1/(z1*z2^2)", "1/(z1*z2^2)", ["z1", "z2"], **way)


@pytest.mark.parametrize(
    "options",
    [{"route": "fast"}, {"rescaling": "both"}, {"chart": ["z1"]}, {"chart": ["z1", "z1"]}, {"chart": "z1"}],
)
def test_bad_arguments(options):
    with pytest.raises(InputError):
        local_residue(SUNRISE, "1", "1", ["z1", "z2"], **options)
