"""Listed charts, held against SymPy's own substitution and against intersection numbers."""

import random
from math import prod

import pytest
import sympy

import ffinx

x, y, z = sympy.symbols("x y z")
EXPONENTS = sympy.symbols("a:e")
CURVES = {
    "cusp": [y**2 - x**3, x - 2, y - 3],
    "tangent": [y - x**2, y, x - 1],
    "circle and line": [x**2 + y**2 - 3, y - 1],
    "hyperbola, which needs a shear": [x * y - 1],
    "two conics": [x**2 + y**2 - 1, x**2 - 2 * y**2 + x - 5],
    "planes and a quadric": [x, y, z, x * y + x + z - 1],
}


def orders(function, chart):
    """The powers of t1…tn in the leading term of a function of the variables."""
    local, roots = list(chart.exponents), list(chart.roots)[::-1]

    def leading(polynomial):
        if roots:
            polynomial = sympy.reduced(polynomial, list(chart.roots.values()), *roots, *local)[1]
        return min(sympy.Poly(polynomial, *local).monoms())

    top, bottom = map(leading, sympy.fraction(sympy.together(function.xreplace(chart.coordinates))))
    return sympy.Matrix(top) - sympy.Matrix(bottom)


@pytest.mark.parametrize("factors", CURVES.values(), ids=CURVES)
def test_exponents_and_points_follow_from_the_coordinates(factors):
    variables = sorted(prod(factors).free_symbols, key=str)
    powers = list(zip(factors, EXPONENTS, strict=False))
    form = 1 / prod(factors) ** 2
    charts = ffinx.Twist(prod(f**e for f, e in powers), variables).charts([form, 1], [form, 1])
    assert len(charts) > 1
    for chart in charts:
        expected = sum((e * orders(f, chart) for f, e in powers), sympy.zeros(len(variables), 1))
        assert (sympy.Matrix(list(chart.exponents.values())) - expected).expand().is_zero_matrix
        for variable, value in zip(variables, chart.point, strict=True):
            small = 1 / variable if value is sympy.zoo else variable - value
            assert tuple(orders(small, chart)) > (0,) * len(variables)


@pytest.mark.parametrize("seed", range(3))
def test_the_charts_of_a_triangle_add_up_to_its_intersection_number(seed):
    draws = random.Random(seed)
    lines = [sum(draws.randint(1, 30) * term for term in (x, y, 1)) for _ in range(3)]
    form = sympy.Matrix([[line.coeff(x), line.coeff(y), line.subs({x: 0, y: 0})] for line in lines]).det()
    form /= prod(lines)
    twist = ffinx.Twist(prod(line**e for line, e in zip(lines, EXPONENTS, strict=False)), [x, y])
    total = 0
    for chart in twist.charts(form, form):
        local, images = list(chart.exponents), sympy.Matrix(list(chart.coordinates.values()))
        residue = sympy.cancel(form.xreplace(chart.coordinates) * images.jacobian(local).det() * prod(local))
        for t in local:
            residue = sympy.cancel(residue.subs(t, 0))
        total += residue**2 / prod(chart.exponents.values()) / chart.sheets
    assert sympy.cancel(total - twist.intersect(form, form)[0]) == 0


def test_new_names_avoid_those_of_the_problem():
    [chart] = ffinx.Twist("(t1^2 - α1)^a", "t1").charts("1/(t1^2 - α1)", "1/(t1^2 - α1)")
    t1, tt1, alpha, root, a = sympy.symbols("t1 tt1 α1 αα1 a")
    assert chart.coordinates[t1].free_symbols == {tt1, root}
    assert sympy.rem(chart.point[0] ** 2 - alpha, chart.roots[root], root) == 0
    assert chart.twist == (t1**2 - alpha) ** a


def test_a_family_has_the_charts_of_its_cuts():
    family = ffinx.Family(["k^2", "(k + p)^2 - 1"], "k", "p", {"p*p": "s"})
    z1, rho = sympy.symbols("z1 ρ1")
    [origin] = [chart for chart in family.charts(targets=[[2, 1]]) if chart.point == (0,)]
    assert (list(origin.coordinates), list(origin.exponents.values())) == ([z1], [rho])
