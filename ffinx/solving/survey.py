"""What planning alone can tell about a problem: its masters and its charts."""

from ffinx.budget import Progress
from ffinx.charts.coordinates import tied_factors
from ffinx.charts.listing import ChartTable, list_charts
from ffinx.exact.solution import Solution
from ffinx.exact.solve import checked_plan
from ffinx.model.families import NamedIntegral
from ffinx.model.problems import FamilyProblem, Problem, TwistProblem
from ffinx.planner.planner import charted_pairings
from ffinx.requests.decompose import Decompose
from ffinx.requests.derive import Derive
from ffinx.twist.forms import poles_of


def find_masters(problem: Problem, progress: Progress | None = None) -> Solution:
    """The masters that solving the problem would use."""
    lightened = _lightened(problem.on_one_basis())
    plan = checked_plan(lightened, progress, find_masters=True)
    return Solution(problem, plan.masters, method=plan.method, warnings=plan.warnings or None)


def _lightened(problem: Problem) -> Problem:
    """A problem with the same masters. Targets matter only through their sectors, or their new poles."""
    if isinstance(problem, FamilyProblem):
        integrals = (integral for target in problem.targets or () for integral, _ in problem.terms(target))
        corners = (NamedIntegral(each.family, tuple(int(n > 0) for n in each.indices)) for each in integrals)
        return problem.asking(Decompose(tuple(map(problem.lone, dict.fromkeys(corners)))))
    assert isinstance(problem, TwistProblem)
    if tied_factors(problem.twist):
        # The masters must converge wherever the targets and the derivatives do.
        return problem.asking(Decompose(problem.targets or ()), Derive(problem.wrt or ()))
    factors = problem.twist.factors
    targets = (t for t in problem.targets or () if any(pole not in factors for pole in poles_of([t])))
    return problem.asking(Decompose(tuple(targets)))


def find_charts(problem: Problem, progress: Progress | None = None) -> list[ChartTable]:
    """A table for each pairing that the answer rests on, or the masters if the problem asks for nothing."""
    tables: list[ChartTable] = []
    for table in map(list_charts, charted_pairings(problem, progress)):
        # A cut may be visited several times, with more forms each time.
        if not any(other.includes(table) for other in tables):
            tables = [*(other for other in tables if not table.includes(other)), table]
    return tables
