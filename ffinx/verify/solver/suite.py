"""Running the checks that apply to a problem."""

import os
import random
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

from ffinx.budget import Budget, BudgetError, Progress
from ffinx.errors import CheckError, FfinxError
from ffinx.exact.solve import checked_plan
from ffinx.model.problems import Problem, asks_for_nothing, has_deltas
from ffinx.planner.plan import Plan
from ffinx.reading.operator import without_operator
from ffinx.verify.report import Outcome
from ffinx.verify.solver.apart import apart
from ffinx.verify.solver.equations import check_integrability, check_quadratic_relation
from ffinx.verify.solver.exact_forms import check_exact_forms
from ffinx.verify.solver.operator import check_operator
from ffinx.verify.solver.pairings import check_deltas, check_duality, check_order, check_residues
from ffinx.verify.solver.routes import check_routes
from ffinx.verify.solver.trial import Trial

# Less than the planner's own grace, after which it would end the process with an error.
OVERRUN_SECONDS = 10


Predicate: TypeAlias = Callable[[Problem, Plan], bool]


class Check(NamedTuple):
    """`run` says what it found, or raises CheckError."""

    run: Callable[[Trial], str]
    applies: Predicate


def _of_tables(run: Callable[[Trial], str], applies: Predicate = lambda *_: True) -> Check:
    """A check that takes a problem only once its operator is left out, or replaced by its system."""
    return Check(run, lambda problem, plan: problem.operator is None and applies(problem, plan))


def _uses_residues(_: Problem, plan: Plan) -> bool:
    return plan.method != "elimination" or bool(plan.pairings)


def _derives(problem: Problem, _: Plan) -> bool:
    return bool(problem.wrt)


CHECKS = {
    "residues": _of_tables(check_residues, _uses_residues),
    "variable order": _of_tables(check_order, _uses_residues),
    "exact forms": _of_tables(check_exact_forms),
    "duality": _of_tables(check_duality, _uses_residues),
    "delta forms": _of_tables(check_deltas, lambda problem, _: has_deltas(problem)),
    "routes": _of_tables(check_routes, lambda _, plan: plan.method is not None),
    "integrability": _of_tables(check_integrability, _derives),
    "quadratic relation": _of_tables(check_quadratic_relation, _derives),
    "operator": Check(check_operator, lambda problem, _: problem.operator is not None),
}


def check_solver(
    problem: Problem, seconds: float, draws: random.Random, progress: Progress | None = None
) -> list[Outcome]:
    """Each check has its own point, its own prime and `seconds` of time."""
    subjects = [problem, without_operator(problem)] if problem.operator else [problem]
    planned = [(each, checked_plan(each, progress, find_masters=asks_for_nothing(each))) for each in subjects]
    outcomes = []
    for name, check in CHECKS.items():
        if subject := next((each for each in planned if check.applies(*each)), None):
            if progress:
                progress(f"checking: {name}", 0, None)
            outcomes.append(_bounded_check(name, Trial(*subject, seconds, draws)))
    return outcomes


def _bounded_check(name: str, trial: Trial) -> Outcome:
    """On the command line, a check that is stuck must not take the other rows with it."""
    if not (Budget.may_end_process and os.name == "posix"):
        return run_check(name, trial)
    outcome = apart(partial(run_check, name, trial), trial.budget.seconds + OVERRUN_SECONDS)
    return outcome or Outcome(name, "skipped", trial.excuse(BudgetError()))


def run_check(name: str, trial: Trial) -> Outcome:
    try:
        return Outcome(name, "passed", CHECKS[name].run(trial))
    except CheckError as error:
        return Outcome(name, "failed", str(error))
    except FfinxError as error:
        return Outcome(name, "skipped", trial.excuse(error))
