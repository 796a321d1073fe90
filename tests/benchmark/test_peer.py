import os
import tomllib
from dataclasses import replace
from fractions import Fraction

import pytest
from flint import fmpq, fmpq_mat

from ffinx.algebra.quotients import Quotient
from ffinx.exact.request import Request
from ffinx.problem.reader import read_problem
from scripts.benchmark.__main__ import main
from scripts.benchmark.cases import problem_text
from scripts.benchmark.identities import Seeds, equations, equations_text, identities
from scripts.benchmark.ratracer import agrees

CASES = ["double_box_rank_2", "two_mass_box_rank_2", "pentabox_rank_2"]


def problem_of(case):
    return read_problem(tomllib.loads(problem_text(case)))


def point_of(problem):
    point = {name: Fraction(3 + 7 * k * k, 11 + k) for k, name in enumerate(problem.parameters)}
    return point | {problem.parameters[-1]: Fraction(1)}


def number(value, point):
    if not isinstance(value, Quotient):
        return fmpq(value)
    values = [fmpq(x.numerator, x.denominator) for x in point.values()]
    return value.numerator(*values) / value.denominator(*values)


def matrix_of(rows, names, point):
    return fmpq_mat([[number(row.get(name, 0), point) for name in names] for row in rows])


@pytest.mark.parametrize("case", CASES)
def test_the_identities_hold_for_the_reductions_of_ffinx(case):
    problem = problem_of(case)
    rows, point = list(equations(problem, Seeds(1, 0, True, problem.parameters[-1]))), point_of(problem)
    names = sorted({name for row in rows for name in row})
    integrals = tuple(tuple(map(int, name.partition("[")[2][:-1].split(","))) for name in names)
    reduced = Request(replace(problem, targets=integrals), case, point).answer().decompose
    coefficients = fmpq_mat([[fmpq(str(entry)) for entry in row] for row in reduced])
    assert coefficients.rank() == len(problem.masters)
    assert not any((matrix_of(rows, names, point) * coefficients).entries())


@pytest.mark.parametrize("case", CASES)
def test_seeds_of_the_rank_of_the_targets_leave_only_masters(case):
    problem = problem_of(case)
    rows = list(equations(problem, Seeds(2, 0, False, problem.parameters[-1])))
    names = sorted({name for row in rows for name in row}, key=lambda name: name.startswith("master"))
    echelon, rank = matrix_of(rows, names, point_of(problem)).rref()
    solved = [[name for name, x in zip(names, row, strict=True) if x] for row in echelon.tolist()[:rank]]
    targets = [rest for first, *rest in solved if first.startswith("target")]
    assert len(targets) == 2
    assert all(name.startswith("master") for rest in targets for name in rest)


def test_there_is_an_identity_for_each_loop_and_momentum_and_for_each_plane():
    family = problem_of("pentabox_rank_2").family
    assert [len(identities(family, lorentz, "s12")) for lorentz in (False, True)] == [2 * 6, 2 * 6 + 6]


def test_the_text_is_in_kiras_format_and_free_of_the_scale():
    text = equations_text(problem_of("double_box_rank_2"), Seeds(2, 0, True, "s"))
    assert text.endswith("\n\ntarget[1,1,1,1,1,1,1,-1,-1]*(-1)\nplain[1,1,1,1,1,1,1,-1,-1]*(1)\n\n")
    assert set("".join(line.partition("*")[2] for line in text.splitlines())) <= set("dt0123456789()+-*/ ")


def test_the_comparison_sees_a_wrong_a_missing_and_a_stray_coefficient():
    problem, ours = problem_of("double_box_rank_2"), [["s*t/(d - 3)", "0"], ["0", "0"]]
    name = "CO[target[1,1,1,1,1,1,1,-2,0],master[1,1,1,1,1,1,1,0,0]]"
    right = {name: "((-1/3)*t)/(1+(-1/3)*d)"}
    assert agrees(problem, "s", right, ours)
    assert not agrees(problem, "s", {name: "t/(3-d)"}, ours)
    assert not agrees(problem, "s", {}, ours)
    assert not agrees(problem, "s", right | {name.replace("master", "plain"): "1"}, ours)


@pytest.mark.skipif("RATRACER" not in os.environ, reason="RATRACER does not name the peer's executable")
def test_ratracer_agrees_with_ffinx(capsys):
    arguments = ["--sections", "ratracer", "--cases", "two_mass_box_rank_4"]
    assert main([*arguments, "--ratracer", os.environ["RATRACER"]]) == 0
    assert " = 1, rank 4, 0 dots" in capsys.readouterr().out
