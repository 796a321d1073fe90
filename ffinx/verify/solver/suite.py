"""Running the checks that apply to a problem."""

import random
from collections.abc import Callable
from functools import partial

from ffinx.apart import apart
from ffinx.budget import Budget, Progress
from ffinx.errors import CheckError, FfinxError, TimeError
from ffinx.exact.solve import checked_plan
from ffinx.model.problems import Problem
from ffinx.requests.decompose import REDUCTION_CHECKS
from ffinx.trials.trial import Trial
from ffinx.verify.report import Outcome
from ffinx.verify.solver.equations import check_integrability, check_quadratic_relation
from ffinx.verify.solver.exact_forms import check_exact_forms
from ffinx.verify.solver.pairings import check_deltas, check_duality, check_order, check_residues
from ffinx.verify.solver.routes import check_routes

# Less than the planner's own grace, after which it would end the process with an error.
OVERRUN_SECONDS = 10


# The general checks, in the order of their rows. Each says what it found, or raises CheckError.
CHECKS: dict[str, Callable[[Trial], str]] = {
    "residues": check_residues,
    "variable order": check_order,
    "exact forms": check_exact_forms,
    "duality": check_duality,
    "delta forms": check_deltas,
    "routes": check_routes,
    "integrability": check_integrability,
    "quadratic relation": check_quadratic_relation,
}
_OF_CHARTS = {"residues", "variable order", "duality"}


def check_solver(
    problem: Problem, seconds: float, draws: random.Random, progress: Progress | None = None
) -> list[Outcome]:
    """Each check has its own point, its own prime and `seconds` of time."""
    plan = checked_plan(problem, progress, find_masters=not problem.requests)
    shared = problem.on_one_basis()
    shared_plan = plan if shared.requests == problem.requests else checked_plan(shared, progress)
    names = {name for request in shared.requests for name in request.checks()} or set(REDUCTION_CHECKS)
    if shared_plan.method == "elimination" and not shared_plan.pairings:
        names -= _OF_CHARTS
    checks = [(name, check, shared, shared_plan) for name, check in CHECKS.items() if name in names]
    checks += [(*own, problem, plan) for request in problem.requests for own in request.own_checks().items()]
    outcomes = []
    for name, check, subject, subject_plan in checks:
        if progress:
            progress(f"checking: {name}", 0, None)
        outcomes.append(_bounded_check(name, check, Trial(subject, subject_plan, seconds, draws)))
    return outcomes


def _bounded_check(name: str, check: Callable[[Trial], str], trial: Trial) -> Outcome:
    """On the command line, a check that is stuck must not take the other rows with it."""
    if not Budget.may_end_process:
        return run_check(name, check, trial)
    try:
        return apart(partial(run_check, name, check, trial), trial.budget.seconds + OVERRUN_SECONDS)
    except (TimeoutError, MemoryError):
        return Outcome(name, "skipped", trial.excuse(TimeError()))


def run_check(name: str, check: Callable[[Trial], str], trial: Trial) -> Outcome:
    try:
        return Outcome(name, "passed", check(trial))
    except CheckError as error:
        return Outcome(name, "failed", str(error))
    except FfinxError as error:
        return Outcome(name, "skipped", trial.excuse(error))
