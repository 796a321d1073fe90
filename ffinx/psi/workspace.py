"""What the steps of one plan share: the tape, the geometry found so far, and what the answer rests on."""

from ffinx.algebra.polynomials import Ring
from ffinx.budget import Budget
from ffinx.charts.regions import RegionFinder
from ffinx.charts.search import ChartedPairing
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape
from ffinx.psi.chart_sums import Intersector


class Workspace:
    """All its tapes take their samples at the same point, so values on them can be compared."""

    def __init__(self, parameters: int, budget: Budget) -> None:
        self.parameters, self.budget = parameters, budget
        self.tape = self.blank_tape()
        self.pairings: list[ChartedPairing] = []
        self._finders: dict[int, RegionFinder] = {}

    def blank_tape(self, regulated: bool = False) -> Tape:
        """A tape whose inputs are the parameters, and then ρ if it is regulated."""
        return Tape(self.parameters + regulated, self.budget)

    def region_finder(self, ring: Ring) -> RegionFinder:
        size = len(ring.variables)
        return self._finders.setdefault(size, RegionFinder(size, self.parameters, self.budget))

    def record(self, charted: ChartedPairing, tape: Tape) -> Nodes:
        """The matrix of intersection numbers, on a tape."""
        return Intersector(tape, charted.pairing).total(charted.charts)

    def keep(self, charted: ChartedPairing) -> None:
        """Note a pairing that the answer rests on, for checks and listings."""
        self.pairings.append(charted)
