"""No relation rests on a divergence, and what the dimension regulates is reduced."""

import random
from contextlib import suppress
from fractions import Fraction
from itertools import combinations_with_replacement

import pytest
from sympy import Rational, symbols

from ffinx import Family, MethodError

d, m2 = symbols("d m2")
LIGHT_LIKE = {"p*p": 0}
TWINS = {"v*v": 1, "w*w": 1, "v*w": 1}
LIGHT_CONE = {"n*n": 0, "m*m": 0, "q*q": 0, "n*m": "1/2", "n*q": "1/2", "m*q": "1/2"}
SOFT_CURRENT = ["2*k*n", "2*l*n", "2*q*m - 2*l*m", "k^2", "(k - l)^2", "(l - q)^2"]
pytestmark = pytest.mark.filterwarnings("ignore:.*numerators complete")


def family(lines, products, **keys):
    loops = ["k", "l"][: 1 + any("l" in line for line in lines)]
    legs = sorted({name for key in products for name in key.split("*")})
    return Family(lines, loops, legs, products, **keys)


@pytest.mark.parametrize("method", ["residues", "elimination"])
@pytest.mark.parametrize(
    ("lines", "products", "cut", "cause"),
    [
        (["k^2 - m2", "k*p"], LIGHT_LIKE, None, "lines 1, 2, where propagator 2 is linear and light-like;"),
        (["k^2 - m2", "(k + p)^2 - m2"], LIGHT_LIKE, [1], "propagator 2 is linear and light-like on the cut"),
        (
            ["l^2", "(l + p)^2", "k^2 - m2", "k*l"],
            {"p*p": "s"},
            [1, 2],
            "lines 1, 2, 3, 4, where propagator 4",
        ),
        (["k^2 - m2", "k*v", "-k*w"], TWINS, None, "propagators 2, 3 pinch"),
        (["k^2 - m2", "k*v", "-x*k*w"], TWINS, None, "propagators 2, 3 pinch"),
        (["k^2 - m2", "l^2 - m2", "(k - l)^2", "k*v", "-k*w"], TWINS, None, "propagators 4, 5 pinch"),
        (["k^2 - m2", "(k + p)^2", "k*n"], {"p*p": "s", "n*n": 0, "n*p": 1}, None, "lines 1, 3, where"),
        (["k^2", "(p - k)^2", "(k - p)^2"], {"p*p": "s"}, [1, 2], "propagator 3 of F vanishes on the cut"),
        (["k*v", "k*w", "k*v - k*w", "k^2 - 1"], TWINS | {"v*w": "y"}, [1], "2, 3 of F add up to zero on"),
    ],
)
def test_what_has_no_value_is_refused_by_its_lines(lines, products, cut, cause, method):
    with pytest.raises(MethodError, match=cause):
        family(lines, products, cut=cut).decompose([[1] * len(lines)], method=method)


def test_a_light_like_wilson_line_can_be_regulated():
    result = family(SOFT_CURRENT, LIGHT_CONE).decompose([[1] * 6, [1, 0, 1, 1, 1, 1]])
    assert result.coefficients.expand().tolist() == [[6 - 3 * d / 2], [1]]


def test_lines_of_one_direction_do_not_pinch():
    result = family(["k^2 - m2", "k*v", "k*w"], TWINS).decompose([[1, 1, 1], [1, 0, 0]])
    assert (result.coefficients[0, 0] - (d - 2) / -m2).simplify() == 0


def test_a_self_energy_on_a_cut_line_is_regulated():
    lines = ["l^2", "(l + p)^2", "k^2 - m2", "(k + l)^2 - m2"]
    result = family(lines, {"p*p": "s"}, cut=[1, 2]).decompose([[1, 1, 1, 1], [1, 1, 2, 0]])
    assert result.coefficients[0, :] == result.coefficients[1, :] != 0 * result.coefficients[1, :]


@pytest.mark.parametrize("sign", ["", "-"])
def test_a_soft_function_is_regulated_whatever_the_signs_of_the_energies(sign):
    # The four light-cone components are Dirichlet variables of weight (d - 2)/2.
    lines = ["k^2", "l^2", f"k*n + k*m + {sign}(l*n + l*m) - 1".replace("+ -", "- "), "k*n", "l*n"]
    soft = family(lines, {"n*n": 0, "m*m": 0, "n*m": 2}, cut=[1, 2, 3])
    ratio = (2 * d - 5) * (2 * d - 6) / ((d - 4) / 2) ** 2
    assert (soft.decompose([[1] * 5]).coefficients[0, 0] - int(f"{sign}1") * ratio).simplify() == 0


def test_a_range_passes_over_what_has_no_value():
    twin = family(["k^2", "(p - k)^2", "(k - p)^2"], {"p*p": "s"}, cut=[1, 2])
    with pytest.warns(UserWarning, match="passes over some integrals, since propagator 3 of F vanishes"):
        assert twin.decompose({"lines": [1, 2, 3], "r": 3, "s": 0}).masters == [(1, 1, 0)]
    light = family(["k^2 - m2", "k*p"], LIGHT_LIKE)
    with pytest.warns(UserWarning, match="passes over some integrals, since the dimension does not"):
        assert light.decompose({"lines": [1, 2], "r": 2, "s": 0}).masters == [(1, 0)]


# Vectors in three dimensions, each with its length, which is zero on the light cone.
VECTORS = {(1, 0, 0): 1, (-2, 0, 0): 2, (5, 3, 0): 4, (3, 2, 1): 2, (1, 1, 0): 0, (-1, 1, 0): 0, (2, 2, 0): 0}


def random_family(draws):
    """A tadpole with lines along some vectors, perhaps times the phase space of l."""
    vectors = draws.choices(list(VECTORS), k=2)
    products = {
        f"p{i}*p{j}": 2 * vectors[i][0] * vectors[j][0] - sum(map(int.__mul__, vectors[i], vectors[j]))
        for i, j in combinations_with_replacement(range(2), 2)
    }
    lines, weights = ["k^2 - 7"], {}
    for i, vector in enumerate(vectors):
        shape = draws.choice(["k*p{}", "-k*p{}", "(k + p{0})^2 - p{0}^2 - 7", "k*p{} + 1"])
        lines.append(shape.format(i))
        if shape.endswith("k*p{}") and VECTORS[vector]:
            weights[i + 1] = Fraction(1, VECTORS[vector])
    cut = [1] * (draws.random() < 0.3)
    if draws.random() < 0.3:
        products |= {"q*q": 3, "p0*q": 0, "p1*q": 0}
        lines += [draws.choice(["k*l", "(k + l)^2 - 7", "(k - l - q)^2 - 7", "k*l + 1"]), "l^2", "(l + q)^2"]
        cut += [5, 6]
    return family(lines, products, cut=cut or None), len(lines), weights


@pytest.mark.parametrize("seed", range(40))
def test_a_further_target_keeps_the_closed_forms(seed):
    """A dot gives the tadpole (d - 2)/(2 m²), and a line k·v gives it a constant over the length of v."""
    problem, size, weights = random_family(random.Random(seed))

    def integral(power, line=0):
        return [power, *(int(i == line or i > 3) for i in range(1, size))]

    known = [integral(1), integral(2), *(integral(1, line) for line in weights)]
    for further in [], [[1] * size]:
        with suppress(*[MethodError] * len(further)):
            rows = problem.decompose(known + further, at={"d": Rational(31, 7)}).coefficients
            assert not any(rows[n, :].is_zero_matrix for n in range(len(known)))
            assert rows[1, :] == rows[0, :] * (Rational(31, 7) - 2) / 14
            scaled = [rows[2 + n, :] / Rational(weight) for n, weight in enumerate(weights.values())]
            if len(scaled) == 2 and scaled[0].col_join(scaled[1]).rank() == 1:
                assert scaled[0] == scaled[1]
