"""The two routes to a problem's coefficients, and the choice between them."""

import warnings
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from ffinx.bases.basis import Decomposition
from ffinx.errors import CheckError, CheckWarning, MethodError, NoValueError, SizeError, TimeError
from ffinx.model.problems import FamilyProblem, Problem, TwistProblem
from ffinx.planner.estimate import residues_are_cheap
from ffinx.planner.resonance import Ends, eliminate_with_boundaries
from ffinx.psi.workspace import Workspace
from ffinx.reading.twists.forms import parse_form

# A problem that is too large for one route is rarely small for the other, and deserves a quick refusal.
SECONDS_AFTER_A_SIZE_LIMIT = 30
_NO_MASTERS = (
    "every form is exact, so integrals vanish unless their domain has a boundary that the twist does not "
    "hold; such a boundary must be a factor of the twist, as x^a is for x = 0"
)


@dataclass(frozen=True)
class _Task:
    """What a route is given. The second route takes over what the first has learnt of the twist."""

    workspace: Workspace
    problem: Problem
    point: Mapping[str, Fraction] | None

    @cached_property
    def ends(self) -> Ends:
        assert isinstance(self.problem, TwistProblem)
        return Ends(self.workspace, self.problem)


def decompose(
    workspace: Workspace, problem: Problem, point: Mapping[str, Fraction] | None
) -> tuple[Decomposition, str]:
    """The decomposition, and the route that gave it. What one route refuses, `auto` gives to the other."""
    found, method = _by_either_route(_Task(workspace, problem, point))
    if isinstance(problem, TwistProblem):
        # A master is what its text says, here as in a stored plan.
        added = [parse_form(form.text, problem) for form in found.masters[len(problem.masters) :]]
        warned = found.warnings + [_NO_MASTERS] * (not found.masters)
        found = replace(found, masters=[*problem.masters, *added], warnings=warned)
    return found, method


def _by_either_route(task: _Task) -> tuple[Decomposition, str]:
    workspace, problem = task.workspace, task.problem
    if problem.method != "auto":
        return _ROUTES[problem.method](task), problem.method
    first, second = ("residues", "elimination")[:: 1 if residues_are_cheap(problem) else -1]
    budget, pairings = workspace.budget, len(workspace.pairings)
    try:
        return _ROUTES[first](task), first
    except (TimeError, NoValueError):
        raise
    except MethodError as error:
        refusal = error
    del workspace.pairings[pairings:]
    hurried = first == "elimination" and isinstance(refusal, SizeError)
    try:
        with budget.within(SECONDS_AFTER_A_SIZE_LIMIT) if hurried else nullcontext():
            found = _ROUTES[second](task)
    except NoValueError:
        raise
    except MethodError as error:
        cause = "it takes too long" if hurried and isinstance(error, TimeError) else error
        raise refusal.reworded(f"by {first}, {refusal}; by {second}, {cause}") from None
    if isinstance(refusal, CheckError):
        text = (
            f"by {first}, {refusal}. The answer is by {second}, and has passed its checks; please report this"
        )
        warnings.warn(text, CheckWarning, stacklevel=1)
    return found, second


def _by_residues(task: _Task) -> Decomposition:
    if isinstance(task.problem, TwistProblem):
        task.ends.require_regular()
    return project(task.workspace, task.problem, task.point)


def project(workspace: Workspace, problem: Problem, point: Mapping[str, Fraction] | None) -> Decomposition:
    """The projection by residues, whether or not its relations hold on every chamber."""
    if isinstance(problem, FamilyProblem):
        from ffinx.projection.families.reduction import reduce_family

        return reduce_family(workspace, problem, point)
    from ffinx.projection.twists.decomposition import decompose_twist

    assert isinstance(problem, TwistProblem)
    return decompose_twist(workspace, problem)


def _by_elimination(task: _Task) -> Decomposition:
    if isinstance(task.problem, FamilyProblem):
        from ffinx.elimination.families.reduction import eliminate_family

        return eliminate_family(task.workspace.tape, task.problem)
    return eliminate_with_boundaries(task.ends)


_ROUTES = {"residues": _by_residues, "elimination": _by_elimination}
