"""Masters, decompositions and differential equations of twists."""

import random

import pytest
import sympy
from sympy import Matrix

import ffinx
from oracles import ExactForms

PLANE, SPACE = ["x", "y"], ["x", "y", "z"]
a, b, c, s, t = sympy.symbols("a b c s t")
GAUSS = "x^a * (1 - x)^b * (1 - s*x)^c"

# Factors with their exponents, targets, and the number of masters.
TWISTS = {
    "irrational points": ({"x": "a", "x^3 + s*x + 1": "b"}, ["x^4", "1/(x^3 + s*x + 1)^2"], 3),
    "square root": ({"x": "a", "x^2 + x + s": "-1/2"}, ["x^3", "1/x^2"], 2),
    "no pole at infinity": ({"x": "a", "x - 1": "b", "x - s": "-a - b"}, ["1/x^2", "1/(x - s)^2"], 2),
    "elliptic integrals": ({"x*(x - 1)*(x - 2)*(x - s)": "-1/2"}, ["x^3", "x^2"], 3),
    "resonance beyond the targets": ({"x": "a", "x - s": "-a - 3"}, ["1"], 1),
    "resonance at infinity": ({"x": "a", "y": "b", "x + y - s": "-a - b - 4"}, ["x^2"], 1),
    "resonance at a triple point": (
        {"x": "a", "y": "b", "x + y": "1 - a - b", "x + 2*y - s": "c"},
        ["1/(x*y)^2"],
        2,
    ),
    "integer exponent": ({"x": "a", "x - 1": "b", "x - s": "-1"}, ["x", "1/(x - s)"], 2),
    "unregulated pole": ({"x": "a", "x - 1": "b", "x - s": "0"}, ["1/(x - s)^2", "x/(x - s)"], 2),
    "tied exponents": ({"x": "a", "y": "a", "x + y - s": "a", "x - 1": "a"}, ["x*y", "1/(x - 1)^2"], 2),
    "unregulated line": ({"x": "a", "y": "b", "x + y - s": "c", "x - 1": "0"}, ["y/(x - 1)^2"], 2),
    "circle": ({"x^2 + y^2 - s": "a"}, ["x^2*y^2", "x/(x^2 + y^2 - s)"], 1),
    "circle, resonant at infinity": ({"x^2 + y^2 - s": "-1/2"}, ["x^2/(x^2 + y^2 - s)"], 1),
    "hyperbola": ({"x*y - s": "a"}, ["x*y", "x/(x*y - s)"], 1),
    "conic without the axes": ({"s + x + y + x*y": "-c"}, ["x*y"], 1),
    "cusp": ({"y^2 - x^3": "a", "x - s": "b"}, ["y^2", "x/(y^2 - x^3)"], 1),
    "tangency": ({"y - x^2": "a", "y": "b", "x - s": "c"}, ["x*y", "1/(y - x^2)^2"], 1),
    "two conics": ({"x^2 + y^2 - 1": "a", "x*y - s": "b"}, ["x^2", "1/(x*y - s)^2"], 5),
    "bubble in parameters": ({"x": "a", "y": "b", "(x + y)*(1 + x + y) - s*x*y": "c"}, ["x^2", "1/y^2"], 3),
    "sphere and plane": ({"x^2 + y^2 + z^2 - s": "a", "z - 1": "b"}, ["x^2", "z/(z - 1)^2"], 2),
}


# There a master is exact, and still has an integral over a chamber that reaches infinity.
WITH_AN_EXACT_MASTER = {"no pole at infinity", "resonance beyond the targets"}


@pytest.mark.filterwarnings("ignore:.*diverges on")
@pytest.mark.parametrize("name", TWISTS)
def test_what_is_left_of_a_target_or_a_derivative_is_exact(name):
    factors, targets, count = TWISTS[name]
    twist = "*".join(f"({factor})^({exponent})" for factor, exponent in factors.items())
    variables, draws = [v for v in SPACE if v in twist], random.Random(name)
    point = {parameter: draws.randrange(10**9) for parameter in "abcs" if parameter in twist}
    tables = {"decompose": {"targets": targets}, "derive": {"wrt": "s"}}
    oracle = ExactForms(factors, variables, point)
    result = ffinx.run({"variables": variables, "twist": twist, **tables}, at=point, prime=oracle.prime)

    masters, rows = result.masters, result.coefficients.col_join(result.derivatives["s"]).tolist()
    wanted = [*([(target, 1)] for target in targets), *(oracle.derivative(m, "s") for m in masters)]
    left = [
        terms + [(m, -x) for m, x in zip(masters, row, strict=True)]
        for terms, row in zip(wanted, rows, strict=True)
    ]
    assert oracle.rank(left) == 0
    assert len(masters) == count
    assert oracle.rank([[(master, 1)] for master in masters]) == count - (name in WITH_AN_EXACT_MASTER)


def test_the_legendre_family_matches_the_iterated_method():
    twist = ffinx.Twist("(y^2 - x*(x - 1)*(x - s))^g", PLANE, masters=["1", "x"])
    options = {"at": "g=209424127,s=986072071", "prime": 2**31 - 1}
    coefficients = twist.decompose(["x^4", "y^2"], **options).coefficients
    assert coefficients == Matrix([[1629564333, 2058621323], [984589679, 1439019847]])
    derivative = twist.derive("s", **options).derivatives["s"]
    assert derivative == Matrix([[1818067584, 369365601], [561986528, 1780496122]])


def test_exponentials_give_the_relations_of_bessel_and_euler():
    bessel = ffinx.Twist("x^(-a - 1) * exp(s*(x - 1/x)/2)", "x", masters=["1", "x"])
    assert bessel.decompose("1/x").coefficients == Matrix([[2 * a / s, -1]])
    assert bessel.derive("s").derivatives[s] == Matrix([[-a / s, 1], [-1, (a - 1) / s]])
    gamma = ffinx.Twist("x^a * exp(-s*x)", "x", masters="1")
    assert gamma.decompose("x^3").coefficients[0].equals(sympy.rf(a + 1, 3) / s**3)


def test_repeated_and_unfactored_factors_are_merged():
    twist = ffinx.Twist("(x - x^2)^a * (x^2 - 2*x + 1)^b / x^c", "x", masters="1")
    assert twist.decompose("x").coefficients[0].equals((a - c + 1) / (2 * a + 2 * b - c + 2))


def test_the_matrices_for_two_parameters_are_integrable():
    matrices = (
        ffinx.Twist("x^a * y^a * (1 + s*x + t*y + x*y)^c * (1 - x)^b", PLANE).derive([s, t]).derivatives
    )
    first, second = matrices[s], matrices[t]
    point = {a: 3, b: 5, c: 7, s: 11, t: 13}
    curl = (first.diff(t) - second.diff(s)).subs(point)
    first, second = first.subs(point), second.subs(point)
    assert curl == second * first - first * second
    assert any(first * second - second * first)


def test_a_partial_list_of_masters_is_completed():
    masters = ffinx.Twist(GAUSS, "x", masters=["x^5"]).masters()
    assert len(masters) == 2
    assert masters[0] == sympy.Symbol("x") ** 5


@pytest.mark.parametrize(
    ("masters", "message"),
    [
        (["1/x", "s/x"], "master 2, s/x, is a combination"),
        (["1", "x", "x^2"], r"master 3, x\^2, is a combination"),
        (["a/x - b/(1 - x) - c*s/(1 - s*x)"], "master 1, .* is zero"),
    ],
)
def test_a_dependent_master_is_named(masters, message):
    with pytest.raises(ffinx.InputError, match=message):
        ffinx.Twist(GAUSS, "x", masters=masters).decompose("1")


def test_a_twist_without_cohomology_has_no_masters():
    with pytest.warns(UserWarning, match="such a boundary must be a factor of the twist"):
        result = ffinx.Twist("x^a * y^b * (x + y)^c", PLANE).decompose("1/(x*y)")
    assert (result.masters, result.coefficients.shape) == ([], (1, 0))


@pytest.mark.parametrize(
    ("twist", "variables", "form", "message"),
    [
        ("x^a * (1 - x)^(-a)", "x", "1/x", "resonant.*the divisor where x → ∞"),
        (
            "x^a * y^b * (x + y)^(-a - b) * (1 - x)^c * (1 + 2*y)^s",
            PLANE,
            "1/(x*y)",
            "resonant.*x → 0, y → 0",
        ),
        (
            "(x^2 + y^2 - s)^a * (x^2 + y^2 - 1)^b",
            PLANE,
            "1/(x^2 + y^2 - 1)",
            "y → ∞.* No factor of the twist",
        ),
        (GAUSS, "x", "1/(x + 1)", r"unregulated pole on the divisor x \+ 1 = 0\. Write delta"),
        ("x^a * y^b * (x + y - 1)^2", PLANE, "1/(x*y*(x + y - 1)^3)", r"divisor x \+ y - 1 = 0"),
    ],
)
def test_intersection_numbers_that_do_not_exist_name_the_divisor(twist, variables, form, message):
    with pytest.raises(ffinx.MethodError, match=message):
        ffinx.Twist(twist, variables).intersect(form, form)


@pytest.mark.filterwarnings("ignore:.*diverges on")
def test_a_resonant_twist_is_decomposed():
    twist = ffinx.Twist("x^a * (1 - x)^(-a)", "x", masters="1/x")
    assert twist.decompose(["1", "x"]).coefficients.expand() == Matrix([a, a * (a + 1) / 2]).expand()


def test_coefficients_with_no_limit_are_refused():
    with pytest.raises(ffinx.MethodError, match="no limit at these exponents: 1/x diverges"):
        ffinx.Twist("x^a * (1 - x)^(-a)", "x", masters="1/x^2").decompose("1/x")


def test_a_rational_integrand_is_reduced_by_its_poles():
    result = ffinx.Twist("1", "x", masters=["1/(x^2 + s)"]).decompose(["1/(x^2 + s)^2", "x^3"])
    assert result.coefficients[:, 0] == Matrix([1 / (2 * s), 0])
    assert not any(result.coefficients[:, 1:])


def test_cohomology_that_the_count_of_critical_points_misses_is_found():
    """Three concentric circles have three masters, and an Euler characteristic of one."""
    twist = ffinx.Twist("(x^2 + y^2 - s)^a * (x^2 + y^2 - 1)^b * (x^2 + y^2 - 2)^c", PLANE)
    assert len(twist.masters()) == 3


def test_residues_on_a_variable_that_the_twist_lacks_stay_apart():
    result = ffinx.Twist("x^a * (1 - x)^b", PLANE).decompose(["1/(y*(1 - y))", "1/y", "1/(1 - y)"])
    assert result.coefficients.rank() == 2
    assert (Matrix([[1, -1, -1]]) * result.coefficients).applyfunc(sympy.cancel).is_zero_matrix
