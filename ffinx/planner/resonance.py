"""What the geometry of a twist demands of a route."""

from dataclasses import replace
from functools import cached_property

from ffinx.bases.basis import Decomposition
from ffinx.budget import Budget
from ffinx.charts.coordinates import has_free_frame
from ffinx.charts.divisors import factor_boundaries, integer_boundaries, unregulated_end
from ffinx.charts.steps import AlgebraicCentreError
from ffinx.errors import BeyondMethodError, MethodError
from ffinx.model.problems import TwistProblem
from ffinx.model.twists import Form
from ffinx.psi.workspace import Workspace
from ffinx.twist.boundaries import Boundary
from ffinx.twist.variety import singular_polynomials, without_constants

_UNSEARCHED = (
    "the twist's exponents are not generic, and its multiple points could not be blown up to look for "
    "integer ones; the relations may fail on a chamber that touches such a point, or infinity"
)


class Ends:
    """The divisors at which the variety of a problem ends. Both routes ask, and one search answers."""

    def __init__(self, workspace: Workspace, problem: TwistProblem) -> None:
        self.workspace, self.problem, self._twist = workspace, problem, without_constants(problem.twist)
        self._poles = singular_polynomials(self._twist, [*problem.masters, *(problem.targets or ())])
        self._finder = workspace.region_finder(self._twist.ring)

    @cached_property
    def _search(self) -> tuple[list[Boundary], AlgebraicCentreError | None]:
        self.workspace.budget.begin("looking for integer exponents")
        try:
            return integer_boundaries(self._finder, self._twist, self._poles), None
        except AlgebraicCentreError as obstacle:
            return factor_boundaries(self._twist), obstacle

    @property
    def boundaries(self) -> list[Boundary]:
        """Those with integer exponents. They are all, unless there is an obstacle."""
        return self._search[0]

    @property
    def obstacle(self) -> AlgebraicCentreError | None:
        """What kept the multiple points from being blown up."""
        return self._search[1]

    def require_regular(self) -> None:
        """Residues give the relations as a limit of regulators, which an integer exponent can spoil."""
        if self.obstacle:
            raise self.obstacle
        twist, poles = self._twist, self._poles
        names: list[str | None] = [boundary.name for boundary in self.boundaries]
        # In a torus the free exponents keep all cohomology in the highest degree, whatever else is removed.
        if not names and len(twist.ring.variables) > 1 and not has_free_frame(twist):
            names += [f"the divisor {twist.ring.text(p)} = 0" for p in poles if p not in twist.factors]
            names.append(unregulated_end(self._finder, twist, poles))
        if name := next(filter(None, names), None):
            raise BeyondMethodError(
                f"the twist does not regulate {name}, and there only elimination finds the true relations"
            )


def eliminate_with_boundaries(ends: Ends) -> Decomposition[Form]:
    from ffinx.elimination.twists.decomposition import eliminate_twist

    resonant = bool(ends.boundaries or ends.obstacle)
    found = eliminate_twist(ends.workspace.tape, ends.problem, ends.boundaries, resonant=resonant)
    return replace(found, warnings=[*found.warnings, _UNSEARCHED]) if ends.obstacle else found


def residues_are_valid(problem: TwistProblem) -> bool:
    workspace = Workspace(len(problem.parameters), Budget(problem.limits.planning_seconds))
    try:
        Ends(workspace, problem).require_regular()
    except MethodError:
        return False
    return True
