"""Sums of integrals, the dimension, several families and partial fractions, on both routes."""

import json
import random
from dataclasses import replace
from fractions import Fraction

import pytest
import sympy

from ffinx.errors import InputError
from ffinx.output.formats import render
from ffinx.requests.reader import read_problem
from ffinx.solving.run import Run

pytestmark = pytest.mark.filterwarnings("ignore:.*numerators complete")
KINEMATICS = {"loop_momenta": "k", "external_momenta": "p", "scalar_products": {"p*p": "s"}}
BOX = {
    "name": "box",
    "loop_momenta": "k",
    "external_momenta": "a, b, c",
    "propagators": ["k^2", "(k + a)^2", "(k + a + b)^2", "(k + a + b + c)^2"],
    "scalar_products": {"a^2": 0, "b^2": 0, "c^2": 0, "(a + b)^2": "s", "(b + c)^2": "t", "(a + b + c)^2": 0},
}
d, eps, m, n, s, t = sympy.symbols("d eps m n s t")


@pytest.fixture(params=["residues", "elimination"])
def solved(request):
    """The JSON of a problem's answer, with SymPy matrices."""

    def solve(family, targets=None, point=None, workdir=None, **keys):
        problem = read_problem({"family": family, "decompose": targets and {"targets": targets}, **keys})
        answer = Run(replace(problem, method=request.param), "test", point).answer(workdir=workdir)
        table = json.loads(render(answer, "json"))
        table["decompose"] = sympy.Matrix(table.get("decompose", []))
        table["derive"] = {name: sympy.Matrix(rows) for name, rows in table.get("derive", {}).items()}
        return table

    return solve


def equal(first, second):
    return (first - sympy.Matrix(second)).applyfunc(sympy.cancel).is_zero_matrix


def test_a_canonical_basis_has_matrices_proportional_to_eps(solved):
    masters = ["eps*s*box[2,0,1,0]", "eps*t*box[0,2,0,1]", "eps^2*s*t*box[1,1,1,1]"]
    answer = solved(BOX | {"dimension": "4 - 2*eps"}, masters=masters, derive={"wrt": "s, t"})
    assert (answer["parameters"], answer["masters"]) == (["eps", "s", "t"], masters)
    # Each master scales as the power -eps of the invariants.
    assert equal(s * answer["derive"]["s"] + t * answer["derive"]["t"], -eps * sympy.eye(3))
    assert equal(answer["derive"]["t"][2, :] * t * (s + t) / eps, [[2 * t, -2 * s, -s]])


def test_a_sum_is_the_sum_of_its_rows(solved):
    integrals = [[2, 1, 1, 1], [1, 1, 1, -1], [0, 1, 1, 1]]
    rows = solved(BOX, [*integrals, "t/(d - 4)*box[2,1,1,1] - s^2*box[1,1,1,-1] + k^2*box[1,1,1,1]"])[
        "decompose"
    ]
    assert equal(rows[3, :], t / (d - 4) * rows[0, :] - s**2 * rows[1, :] + rows[2, :])


def test_a_tensor_tadpole_needs_no_numerator_in_its_family(solved):
    answer = solved(KINEMATICS | {"propagators": "k^2 - m"}, ["(k.p)^2*F[1]", "k.p*F[1]", "F[2] - F[2]"])
    assert answer["masters"] == [[1, 0]]
    assert equal(answer["decompose"], [[s * m / d], [0], [0]])


def test_dependent_propagators(solved):
    family = {"loop_momenta": "k", "propagators": ["k^2 - m", "n - k^2", "2*k^2 - 2*m"]}
    answer = solved(
        family, [[1, 1, 0], [0, 0, 1], [1, -1, 1]], masters=[[1, 0, 0], [0, 1, 0]], derive={"wrt": "m"}
    )
    assert len(answer["masters"]) == 2
    dotted = (d - 2) / (2 * m)
    assert equal(answer["decompose"], [[1 / (n - m)] * 2, [sympy.S.Half, 0], [((n - m) * dotted - 1) / 2, 0]])
    assert equal(answer["derive"]["m"], [[dotted, 0], [0, 0]])


@pytest.mark.parametrize("seed", range(3))
def test_the_same_integrals_in_other_families_and_parts_have_the_same_rows(solved, seed):
    draws = random.Random(seed)
    a, b, c = (draws.randint(1, 2) for _ in range(3))
    families = [
        KINEMATICS | {"name": "A", "propagators": ["k^2 - m", "(k + p)^2 - n", "k^2 - n"]},
        {"name": "B", "propagators": ["3*n - 3*k^2", "(k - p)^2 - m", "(k - p)^2 - n"]},
    ]
    targets = [f"A[{a},{b},{c}]", f"(-3)^{b}*B[{b},{a},{c}]", f"A[{a},{b},-1]", f"(-3)^{b}*B[{b},{a},-1]"]
    answer = solved(families, targets)
    assert answer["masters"] == ["A[1,0,0]", "A[0,1,0]", "A[1,1,0]", "A[0,1,1]"]
    assert equal(answer["decompose"][1::2, :], answer["decompose"][::2, :])
    point = {"d": Fraction(7, 3), "m": Fraction(2), "n": Fraction(5), "s": Fraction(11)}
    assert solved(families, targets, point)["decompose"] == answer["decompose"].subs(point)


def test_families_whose_polynomials_differ_by_a_factor_share_no_masters(solved):
    families = [
        {"name": "A", "loop_momenta": "k", "propagators": "k^2 - m"},
        {"name": "B", "propagators": "(k^2 - m)/n"},
    ]
    answer = solved(families, ["A[1]", "B[1]"])
    assert answer["decompose"] == sympy.eye(2)


def test_a_cut_and_a_whole_family_share_no_masters(solved):
    lines = {"propagators": ["k^2", "(k + p)^2"]}
    families = [KINEMATICS | lines | {"name": "cut", "cut": [1, 2]}, lines | {"name": "whole"}]
    assert solved(families, ["cut[1,1] - whole[1,1]"])["decompose"] == sympy.Matrix([[1, -1]])


def test_the_operator_of_a_sum(solved):
    family = KINEMATICS | {"propagators": ["k^2", "(k + p)^2"], "dimension": "4 - 2*eps"}
    assert solved(family, operator={"of": "s^2*F[2,1] + s*F[1,1]", "wrt": "s"})["operator"] == [
        "(eps - 1)/s",
        "1",
    ]


def test_sums_that_are_no_basis_are_named(solved):
    with pytest.raises(InputError, match=r"master 2, s\*box\[2,0,1,0\], is a combination"):
        solved(BOX, [[1, 0, 1, 0]], masters=["t*box[1,0,1,0]", "s*box[2,0,1,0]"])


def test_a_work_directory_keeps_sums_and_names(solved, tmp_path):
    families = [KINEMATICS | {"name": name, "propagators": [f"k^2 - {name}2", "(k + p)^2"]} for name in "ab"]
    first = solved(families, ["a[2,1] + b[2,1]"], workdir=tmp_path, masters=["s*a[1,1]"])
    again = solved(families, ["b[2,1]+a[2,1]"], workdir=tmp_path, masters=["a[1,1] s"])
    assert (
        again["masters"] == ["a[1,1] s", "a[1,0]", "b[1,0]", "b[1,1]"] == ["a[1,1] s", *first["masters"][1:]]
    )
    assert again["decompose"] == first["decompose"]
    with pytest.raises(InputError, match="another"):
        solved(families, ["a[2,1] - b[2,1]"], workdir=tmp_path, masters=["s*a[1,1]"])


def test_linear_propagators_that_add_up_leave_no_master_twice(solved):
    family = {
        "loop_momenta": "k, l",
        "external_momenta": "v",
        "scalar_products": {"v*v": 1},
        "propagators": ["k^2 - m", "l^2 - n", "k*v", "l*v", "(k + l)*v"],
    }
    answer = solved(
        family, ["F[1,1,1,1,0] - F[1,1,1,0,1] - F[1,1,0,1,1]", "F[1,1,1,1,1] - F[1,1,1,0,2] - F[1,1,0,1,2]"]
    )
    assert answer["decompose"].is_zero_matrix and answer["masters"]
