"""Running the checks that apply to a problem."""

import random
from collections.abc import Callable

from ffinx.budget import Progress
from ffinx.errors import CheckError, FfinxError
from ffinx.exact.solve import checked_plan
from ffinx.plan.planner import Plan
from ffinx.problem.model import Problem, TwistProblem
from ffinx.verify.report import Outcome
from ffinx.verify.solver.equations import check_integrability, check_quadratic_relation
from ffinx.verify.solver.exact_forms import check_exact_forms
from ffinx.verify.solver.pairings import check_duality, check_order, check_residues
from ffinx.verify.solver.trial import Trial

_ALWAYS = {
    "residues": check_residues,
    "variable order": check_order,
    "exact forms": check_exact_forms,
    "duality": check_duality,
}
_FOR_EQUATIONS = {"integrability": check_integrability, "quadratic relation": check_quadratic_relation}


def check_solver(
    problem: Problem, seconds: float, draws: random.Random, progress: Progress | None = None
) -> list[Outcome]:
    """Each check has its own point, its own prime and `seconds` of time."""
    intersects = isinstance(problem, TwistProblem) and problem.left is not None
    return check_plan(problem, checked_plan(problem, progress, not intersects), seconds, draws, progress)


def check_plan(
    problem: Problem, plan: Plan, seconds: float, draws: random.Random, progress: Progress | None = None
) -> list[Outcome]:
    outcomes = []
    for name, check in (_ALWAYS | (_FOR_EQUATIONS if problem.wrt else {})).items():
        if progress:
            progress(f"checking: {name}", 0, None)
        outcomes.append(_outcome(name, check, Trial(problem, plan, seconds, draws)))
    return outcomes


def _outcome(name: str, check: Callable[[Trial], str], trial: Trial) -> Outcome:
    try:
        return Outcome(name, "passed", check(trial))
    except CheckError as error:
        return Outcome(name, "failed", str(error))
    except FfinxError as error:
        return Outcome(name, "skipped", trial.excuse(error))
