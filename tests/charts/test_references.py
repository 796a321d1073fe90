"""Intersection numbers with a known source.

The paper is Chestnov, Frellesvig, Gasparotto, Mandal and Mastrolia, "Intersection Numbers from Higher-order
Partial Differential Equations".
"""

import warnings

import pytest
import sympy

import ffinx

PLANE, SPACE, PRIME = ["z1", "z2"], ["z1", "z2", "z3"], 2**31 - 1
SUNRISE = "z1^g1 * z2^g2 * (z1 + z2 - s)^g3"
DOUBLE_BOX = "z1^g1 * z2^g2 * (s*t + s*(z1 + z2) + z1*z2)^g3"
THREE_F_TWO = "z1^g1 * z2^g2 * (1 - z1)^g3 * (s - z2)^g4 * (z1 - z2)^g5"
SIMPLE, DOUBLE = "1/(z1*z2)", "1/(z1^2*z2)"
SECOND_EXAMPLE = "1/(z1*z2*(z1 + z2 - s))", "1/(z1*z2*(z1 + z2 - s)^2)"

PAPER = {
    1: (SUNRISE, DOUBLE, DOUBLE, "-g3*(g1 + g2 + g3)/(s^2*g1*(1 - g1^2)*g2)"),
    2: (SUNRISE, *SECOND_EXAMPLE, "-(g1 + g2 + g3)*(1 + g1 + g2 + g3)/(s^3*g1*g2*g3*(1 + g3))"),
    3: (
        DOUBLE_BOX,
        SIMPLE,
        SIMPLE,
        "1/(g1*g2) - 1/(g1*(g2 + g3)) - 1/(g2*(g1 + g3)) + (1/(g2 + g3) + 1/(g1 + g3))/(g1 + g2 + 2*g3)",
    ),
    4: (
        DOUBLE_BOX,
        DOUBLE,
        DOUBLE,
        "g3*((g1 + g3)/(s^2*(g2 + g3)) - (g1 + g3)/(t^2*g2) - (s - t)^2/(s*t)^2)/(g1*(1 - g1^2))",
    ),
    5: (
        THREE_F_TWO,
        SIMPLE,
        SIMPLE,
        "(1/g1 + 1/g2)/(g1 + g2 + g5) - 1/(g1*(g2 + g4 + g5)) - 1/(g2*(g1 + g3 + g5))"
        " + (1/(g2 + g4 + g5) + 1/(g1 + g3 + g5))/(g1 + g2 + g3 + g4 + g5)",
    ),
    8: (SUNRISE, SIMPLE, SIMPLE, "g3/(g1*g2*(g1 + g2 + g3))"),
}


@pytest.mark.parametrize("example", PAPER)
def test_the_examples_of_the_paper(example):
    twist, left, right, value = PAPER[example]
    assert ffinx.Twist(twist, PLANE).intersect(left, right)[0].equals(sympy.sympify(value))


# From the iterated (fibration) method in two systems of coordinates; in one variable, from local series.
VALUES = {
    "circle, with no finite crossing": (
        ("(z1^2 + z2^2 - s)^g", PLANE),
        (["1/(z1^2 + z2^2 - s)^2", "1/(z1^2 + z2^2 - s)^3", "z1^2"], "1/(z1^2 + z2^2 - s)^2"),
        "g=2073964622,s=2011772674",
        [539927152, 1815902336, 884875179],
    ),
    "hyperbola, with no good first variable": (
        ("(z1*z2 - s)^g", PLANE),
        (["1/(z1*z2 - s)", "1", "1/(z1*z2 - s)^2"], "1/(z1*z2 - s)"),
        "g=2089107565,s=890702722",
        [1490593857, 1402196628, 480866784],
    ),
    "double poles along whole lines": (
        (THREE_F_TWO, PLANE),
        (["z1/(s - z2)^2", "1/(z1^2*(z1 - z2)^2)"],) * 2,
        "g1=389505790,g2=1739820886,g3=719936477,g4=773768207,g5=585310149,s=345178306",
        [329663048, 98657590, 413707659, 1552271781],
    ),
    "cusp": (
        ("(z2^2 - z1^3)^g1 * (z1 - s)^g2 * (z2 - t)^g3", PLANE),
        (["1/(z2^2 - z1^3)^2", "1/((z2^2 - z1^3)*(z2 - t))", "1"], "1/(z2^2 - z1^3)^2"),
        "g1=265174273,g2=502542394,g3=592466408,s=1553694366,t=87853248",
        [364427406, 1208748403, 1381428315],
    ),
    "tangency": (
        ("(z2 - z1^2)^g1 * z2^g2 * (z1 + z2 - s)^g3", PLANE),
        (["1/((z2 - z1^2)^2*z2)", "z1/((z2 - z1^2)*z2^2)", "z1"], "1/((z2 - z1^2)^2*z2)"),
        "g1=878782559,g2=1522019069,g3=1822685831,s=1263914407",
        [335464197, 1701106871, 727439795],
    ),
    "conics that cross at the roots of a quartic": (
        ("(z1^2 + z2^2 - 1)^g1 * (z1^2 + 2*z2^2 + z1*z2 + z1 - s)^g2", PLANE),
        (["1/((z1^2 + z2^2 - 1)*(z1^2 + 2*z2^2 + z1*z2 + z1 - s))", "1/(z1^2 + z2^2 - 1)^2"],) * 2,
        "g1=301557551,g2=997506968,s=944191305",
        [1242905939, 724190809, 1850505901, 1638033473],
    ),
    "Bessel": (
        ("z^a * exp(x*(z - 1/z)/2)", "z"),
        (["1/z", "1", "z^2", "1/z^3"], "z^2"),
        "a=1716407484,x=388701034",
        [1882657547, 266541569, 1454103341, 1145421637],
    ),
    "constant exponent": (
        ("z^((d - 4)/2) * (z - 4*m2)^((d - 3)/2) / sqrt(z^2 - 2*z*(s + m2) + (s - m2)^2)", "z"),
        (["1", "z", "1/z^2"], "z"),
        "d=332386205,m2=1165306501,s=1317907792",
        [1907582496, 1154692378, 1675737042],
    ),
    "sphere": (
        ("(z1^2 + z2^2 + z3^2 - s)^g", SPACE),
        (["1/(z1^2 + z2^2 + z3^2 - s)^2", "z1^2"], "1/(z1^2 + z2^2 + z3^2 - s)^3"),
        "g=345261245,s=1229311745",
        [249666062, 1733972020],
    ),
    "seven planes": (
        ("z1^g1 * z2^g2 * z3^g3 * (1 - z1)^g4 * (z1 - z2)^g5 * (z2 - z3)^g6 * (s - z3)^g7", SPACE),
        (["1/(z1*z2*z3)", "1/(z1 - z2)^2"], ["1/(z1*z2*z3)", "z3/((z2 - z3)^2*z1)"]),
        "g1=1750266312,g2=2086924551,g3=361619661,g4=688734995,g5=1603202465,g6=242059124,g7=878244280,"
        "s=306931382",
        [1934006933, 1344332815, 1467148649, 1310500156],
    ),
    "massive sunrise in Lee–Pomeransky parameters": (
        ("z1^g1 * z2^g2 * z3^g3 * ((z1*z2 + z2*z3 + z1*z3)*(1 + m*(z1 + z2 + z3)) - s*z1*z2*z3)^g4", SPACE),
        (["1/(z1*z2*z3)", "1/(z1^2*z2*z3)"],) * 2,
        "g1=1487245665,g2=78951582,g3=1465963862,g4=322286869,m=141406000,s=1377715189",
        [1253480880, 2106217240, 256707351, 702505552],
    ),
}


@pytest.mark.parametrize("name", VALUES)
def test_values_from_other_methods(name):
    twist, forms, point, values = VALUES[name]
    assert list(ffinx.Twist(*twist).intersect(*forms, at=point, prime=PRIME)) == values


def in_charts(twist, left, right, charts, **options):
    table = {"left": left, "right": right, "charts": charts}
    return ffinx.run({"variables": PLANE, "twist": twist, "intersect": table}, **options)


def test_the_second_example_of_the_paper_chart_by_chart():
    residues = {
        ("z1", "z2"): 946682819,
        ("s + z1*z2", "z2"): 0,
        ("s + z1", "z1*z2"): 1890866323,
        ("s + (z1 - 1)*z2", "z2"): 921143436,
        ("z1*z2", "s + z2"): 1723850289,
        ("(z1 - 1)*z2", "s + z2"): 1734478190,
        ("(z1 - 1)/(z1*z2)", "1/(z1*z2)"): 0,
    }
    point = "g1=125846380,g2=2005312723,g3=2008547255,s=1709692085"
    with warnings.catch_warnings(action="error"):
        result = in_charts(SUNRISE, *SECOND_EXAMPLE, list(residues), at=point, prime=PRIME)
    assert [matrix[0] for matrix in result.residues] == list(residues.values())


def test_missing_charts_get_a_warning_and_the_true_total():
    with pytest.warns(UserWarning, match="do not add up"):
        result = in_charts(SUNRISE, SIMPLE, SIMPLE, [PLANE], at="g1=2,g2=3,g3=5,s=7")
    assert result.residues[0][0] == sympy.Rational(1, 6)
    assert result.intersections[0] == sympy.Rational(1, 12)


@pytest.mark.parametrize(
    ("chart", "message"),
    [
        (["z1*z2", "2*z1*z2"], r"charts\[2\].*Jacobian is zero"),
        (["s + z1", "z2"], "chart 2 .*Blow that point up"),
    ],
)
def test_a_chart_that_cannot_serve_is_named(chart, message):
    with pytest.raises(ffinx.InputError, match=message):
        in_charts(SUNRISE, SIMPLE, SIMPLE, [PLANE, chart])
