"""What the steps of one plan share: the tape, the geometry found so far, and what the answer rests on."""

from ffinx.algebra.polynomials import Ring
from ffinx.budget import Budget
from ffinx.charts.regions import Atlas
from ffinx.charts.search import ChartedPairing
from ffinx.plan.psi.intersection import Intersector
from ffinx.plan.tape.recording import Nodes
from ffinx.plan.tape.tape import Tape


class Workspace:
    """All its tapes take their shadows at the same point, so values on them can be compared."""

    def __init__(self, parameters: int, budget: Budget) -> None:
        self.parameters, self.budget = parameters, budget
        self.tape = self.blank_tape()
        self.pairings: list[ChartedPairing] = []
        self._atlases: dict[int, Atlas] = {}

    def blank_tape(self, regulated: bool = False) -> Tape:
        """A tape whose inputs are the parameters, and then ρ if it is regulated."""
        return Tape(self.parameters + regulated, self.budget)

    def atlas(self, ring: Ring) -> Atlas:
        size = len(ring.variables)
        return self._atlases.setdefault(size, Atlas(size, self.parameters, self.budget))

    def record(self, charted: ChartedPairing, tape: Tape) -> Nodes:
        return Intersector(tape, charted.pairing).total(charted.charts)

    def keep(self, charted: ChartedPairing) -> None:
        self.pairings.append(charted)
