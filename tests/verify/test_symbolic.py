from dataclasses import replace

import pytest

import reconstruct
from ffinx.errors import MethodError
from ffinx.exact.solve import checked_plan, solve
from ffinx.exact.symbolic import solve_symbolically
from ffinx.model.limits import Limits
from ffinx.program.box import Box
from ffinx.psi.residues import ResiduePairer
from ffinx.requests.reader import read_problem


@pytest.mark.parametrize(
    "name", ["sunrise", "circle", "cubic", "cusp", "bessel", "charts", "gauss", "quadric", "bubble", "box"]
)
def test_agrees_with_finite_fields(problem_named, name):
    problem = problem_named(name)
    plan = checked_plan(problem)
    assert solve_symbolically(problem, plan) == replace(solve(problem, plan), probes=0, primes=0)


def test_takes_no_probe_and_reconstructs_nothing(problem_named, monkeypatch):
    monkeypatch.delattr(Box, "__call__")
    monkeypatch.delattr(reconstruct, "reconstruct")
    solution = solve_symbolically(problem_named("sunrise"))
    assert str(solution.value("intersect")[0][0]) == "g3/(g1*g2*(g1 + g2 + g3))"
    assert (solution.probes, solution.primes) == (0, 0)


def test_intersection_numbers_do_not_come_from_the_kernel(problem_named, monkeypatch):
    problem = problem_named("sunrise")
    right, pair = solve_symbolically(problem), ResiduePairer.residues
    monkeypatch.setattr(
        ResiduePairer, "residues", lambda self, *given: self.tape.negative(pair(self, *given))
    )
    assert solve(problem, checked_plan(problem)).value("intersect") != right.value("intersect")
    assert solve_symbolically(problem).value("intersect") == right.value("intersect")


def test_a_problem_without_parameters():
    forms = {"left": "1/z", "right": "1/z"}
    table = {"variables": ["z"], "twist": "z^(1/3) * (1 - z)^(1/2)", "intersect": forms}
    solution = solve_symbolically(read_problem(table | {"masters": "1/z", "decompose": {"targets": "1"}}))
    assert (str(solution.value("intersect")[0][0]), str(solution.value("decompose")[0][0])) == ("9/5", "2/11")


@pytest.mark.parametrize("name", ["sunrise", "quadric"])
@pytest.mark.parametrize(
    ("limits", "cause"),
    [(Limits(terms=60), "more than 3 terms"), (Limits(planning_seconds=0), "did not finish in 0 s")],
)
def test_refuses_what_is_too_large(problem_named, name, limits, cause):
    problem = problem_named(name)
    with pytest.raises(MethodError, match=f"too large for --symbolic.*{cause}"):
        solve_symbolically(replace(problem, limits=limits), checked_plan(problem))


def test_refuses_what_the_fast_path_refuses():
    table = {"variables": ["z"], "twist": "z^a", "intersect": {"left": "1/(1 - z)", "right": "1/(1 - z)"}}
    with pytest.raises(MethodError, match="unregulated pole"):
        solve_symbolically(read_problem(table))
