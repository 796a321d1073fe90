import random
from dataclasses import replace
from math import prod

import numpy as np
import pytest

from ffinx.bases.basis import Basis
from ffinx.errors import CheckError, MethodError
from ffinx.exact.solve import checked_plan
from ffinx.family.baikov import Baikov
from ffinx.model.twists import Form, Term
from ffinx.program.recording import ONE
from ffinx.projection.twists import decomposition
from ffinx.psi.numbers import Numbers
from ffinx.psi.residues import ResiduePairer
from ffinx.requests.decompose import Decompose
from ffinx.requests.derive import Derive
from ffinx.trials.trial import Trial
from ffinx.verify.solver import suite

ONE_VARIABLE = {"variable order"}


def outcome(name, problem, plan=None, seconds=600):
    trial = Trial(problem, plan or checked_plan(problem), seconds, random.Random(1))
    own = {key: check for request in problem.requests for key, check in request.own_checks().items()}
    return suite.run_check(name, (suite.CHECKS | own)[name], trial)


def transposed(plan, table):
    """The plan with the first matrix of a table transposed."""
    outputs, start = plan.program.outputs.copy(), 0
    for each in plan.tables:
        place = slice(start, start := start + prod(each.shape))
        if each.key == table:
            outputs[place] = outputs[place].reshape(each.shape).T.ravel()
            return replace(plan, program=replace(plan.program, outputs=outputs))
    raise AssertionError(table)


@pytest.fixture
def with_derivatives(problem_named):
    return problem_named("double_box_cut").asking(Derive(("s",)))


@pytest.mark.parametrize(
    ("name", "skipped"),
    [
        ("circle", set()),
        ("cusp", set()),
        ("charts", set()),
        ("quadric", set()),
        ("cubic", ONE_VARIABLE),
        ("appell", ONE_VARIABLE),
        ("bessel", {*ONE_VARIABLE, "integrability"}),
        ("bubble", {*ONE_VARIABLE, "quadratic relation"}),
    ],
)
def test_a_sound_solver_passes(problem_named, name, skipped):
    problem = problem_named(name)
    outcomes = suite.check_solver(problem, 600, random.Random(0))
    assert len(outcomes) == 4 + 2 * bool(problem.wrt) + bool(problem.wrt or problem.targets)
    unpassed = {each.name: each.status for each in outcomes if each.status != "passed"}
    assert unpassed == dict.fromkeys(skipped, "skipped")


def test_a_family_on_a_cut_passes_every_check(with_derivatives):
    assert [each.status for each in suite.check_solver(with_derivatives, 600, random.Random(0))] == 7 * [
        "passed"
    ]


@pytest.mark.parametrize("name", ["sunrise", "bessel", "quadric", "bubble"])
def test_residues_fail_on_a_wrong_sign_in_the_kernel(problem_named, name, monkeypatch):
    pair = ResiduePairer.residues
    monkeypatch.setattr(
        ResiduePairer, "residues", lambda self, *given: self.tape.negative(pair(self, *given))
    )
    assert outcome("residues", problem_named(name)).status == "failed"


def test_residues_fail_on_a_wrong_trace(problem_named, monkeypatch):
    start = Numbers.__init__

    def doubled(self, tape, *arguments):
        start(self, tape, *arguments)
        self.trace_form = tape.plus(self.trace_form, self.trace_form)

    problem = problem_named("cubic")
    problem = problem.asking(Decompose(problem.requests[0].left))
    plan = checked_plan(problem)
    monkeypatch.setattr(Numbers, "__init__", doubled)
    assert outcome("residues", problem, plan).status == "failed"


def test_residues_fail_on_a_wrong_given_chart(problem_named):
    problem = problem_named("charts")
    plan = checked_plan(problem)
    outputs = np.concatenate([plan.program.outputs[:4], plan.program.outputs[2:4]])
    faulty = replace(plan, program=replace(plan.program, outputs=outputs))
    assert outcome("residues", problem, faulty).status == "failed"


@pytest.mark.parametrize("check", ["residues", "variable order", "exact forms", "duality"])
def test_each_check_fails_on_transposed_intersection_numbers(problem_named, check):
    problem = problem_named("sunrise")
    found = outcome(check, problem, transposed(checked_plan(problem), "intersect"))
    assert found.status == "failed"
    assert found.detail.endswith("first in row 1, column 2")


@pytest.mark.parametrize("check", ["variable order", "duality"])
@pytest.mark.parametrize("name", ["quadric", "double_box_cut"])
def test_a_missed_chart_of_a_decomposition_fails(problem_named, name, check):
    problem = problem_named(name)
    plan = checked_plan(problem)
    (whole,) = plan.pairings
    largest = max(whole.charts, key=lambda chart: len(chart.pairs))
    faulty = replace(whole, charts=[chart for chart in whole.charts if chart is not largest])
    assert outcome(check, problem, replace(plan, pairings=[faulty])).status == "failed"


def test_exact_forms_fail_on_wrong_coefficients(problem_named, monkeypatch):
    coefficients = Basis.coefficients
    monkeypatch.setattr(Basis, "coefficients", lambda self, v: self.tape.plus(coefficients(self, v), ONE))
    found = outcome("exact forms", problem_named("gauss"))
    assert (found.status, found.detail) == (
        "failed",
        "the exact form ∇(1/(z*(1 - z))) has nonzero coefficients",
    )


@pytest.mark.parametrize("name", ["bubble", "double_box_cut"])
def test_exact_forms_fail_on_a_wrong_exponent_of_the_baikov_polynomial(problem_named, name, monkeypatch):
    start = Baikov.__init__

    def in_another_dimension(self, family):
        start(self, family)
        self._exponent += 1

    monkeypatch.setattr(Baikov, "__init__", in_another_dimension)
    found = outcome("exact forms", problem_named(name))
    assert found.status == "failed"
    assert "integration-by-parts identity" in found.detail


@pytest.mark.parametrize("name", ["appell", "quadric", "box"])
def test_integrability_fails_on_a_transposed_matrix(problem_named, name):
    problem = problem_named(name)
    assert outcome("integrability", problem, transposed(checked_plan(problem), "derive")).status == "failed"


def test_the_quadratic_relation_fails_on_a_transposed_matrix(problem_named, with_derivatives):
    for problem in problem_named("gauss"), with_derivatives:
        faulty = transposed(checked_plan(problem), "derive")
        assert outcome("quadratic relation", problem, faulty).status == "failed"


def test_the_quadratic_relation_fails_on_a_wrong_derivative(problem_named, monkeypatch):
    derivative = decomposition.derivative_form

    def doubled(*arguments):
        return Form(tuple(Term(t.coefficient * 2, t.powers) for t in derivative(*arguments).terms))

    monkeypatch.setattr(decomposition, "derivative_form", doubled)
    assert outcome("quadratic relation", problem_named("quadric")).status == "failed"


@pytest.mark.parametrize("check", [*suite.CHECKS, "operator"])
def test_a_check_without_time_is_skipped(problem_named, check):
    name = {"delta forms": "delta", "operator": "period"}.get(check, "quadric")
    found = outcome(check, problem_named(name), seconds=0)
    assert found.status == "skipped"
    assert found.detail.endswith("too costly for 0 s; --seconds allows more")


def test_a_check_made_in_part_is_no_pass_and_hides_no_failure(problem_named):
    problem = problem_named("gauss")
    trial = Trial(problem, checked_plan(problem), 1, random.Random(0))

    def part(error):
        if error:
            raise error

    with pytest.raises(MethodError, match="holds for 1 of 2 parts; resonant"):
        trial.every([None, MethodError("resonant")], part, "part")
    with pytest.raises(CheckError, match="wrong"):
        trial.every([MethodError("resonant"), CheckError("wrong")], part, "part")


def test_a_wrong_residue_on_a_boundary_is_found(problem_named):
    problem = problem_named("delta")
    assert outcome("delta forms", problem, transposed(checked_plan(problem), "intersect")).status == "failed"
