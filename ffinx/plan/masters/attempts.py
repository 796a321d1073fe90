"""Finding a basis and a dual basis for one twist. Cheap ways are tried before dear ones."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ffinx.algebra.polynomials import Polynomial
from ffinx.charts.coordinates import ranked_orders, shears, tied_factors
from ffinx.charts.pairing import Pairing, Regulators, regulators_on
from ffinx.charts.regions import AlgebraicCentreError
from ffinx.charts.search import ChartedPairing, Coordinates, chart_pairing
from ffinx.errors import MethodError
from ffinx.plan.masters.limit import leading_columns
from ffinx.plan.masters.tuning import Choice, Tuner, balanced
from ffinx.plan.psi.solver import ResonanceError
from ffinx.plan.tape.linear import independent_rows
from ffinx.plan.workspace import Workspace
from ffinx.problem.model import Form, Twist

GROWTHS = 4
ORDERS_AFTER_A_FAILED_CHECK = 2
ORDERS_COMPARED = 3


class Pool(Protocol):
    """Candidates for a basis and for a dual basis, the preferred ones first."""

    def forms(self) -> dict[Hashable, Form]: ...

    def duals(self) -> list[Form]: ...

    def grow(self, found: Sequence[Hashable]) -> None:
        """Add candidates, given the independent ones so far."""

    def reach(self, exponents: set[int]) -> bool:
        """Add candidates that have residues on divisors with these integer exponents, if any are lacking."""


@dataclass(frozen=True)
class Approach:
    """The poles that forms may have, the dimension of that cohomology, and where to look for its bases."""

    poles: Sequence[Polynomial]
    dimension: int
    new_pool: Callable[[], Pool]
    sheared: bool = False
    partial: bool = False  # The dimension is that of one sector alone, and others supply the rest.
    direction: int = 0

    def regulators(self, twist: Twist) -> Regulators:
        """Every pole that has no free exponent gets one."""
        tied = tied_factors(twist)
        return regulators_on(
            (pole for pole in self.poles if pole in tied or pole not in twist.factors), self.direction
        )


@dataclass(frozen=True)
class Bases:
    approach: Approach
    choice: Choice
    spare_coordinates: list[Coordinates]
    forms: dict[Hashable, Form]


class RankError(MethodError):
    """The intersection matrix, or its limit, has another rank than the cohomology has dimension."""


class Attempts:
    """Each approach in turn, in several coordinates."""

    def __init__(self, workspace: Workspace, twist: Twist, approaches: Iterable[Approach]) -> None:
        self.workspace, self.twist, self._atlas = workspace, twist, workspace.atlas(twist.ring)
        self._failures: list[MethodError] = []
        self._attempts = self._every_attempt(approaches)

    def next(self, failure: MethodError | None = None) -> Bases:
        """The next bases, given what was wrong with the last."""
        self._failures += [failure] if failure else []
        if (bases := next(self._attempts, None)) is None:
            raise MethodError(_explain(self._failures))
        return bases

    def _every_attempt(self, approaches: Iterable[Approach]) -> Iterator[Bases]:
        for approach in approaches:
            before = len(self._failures)
            orders = [] if approach.sheared else ranked_orders(self._atlas, approach.poles)
            for number, coordinates in enumerate(orders or shears(self._atlas, approach.poles)):
                failed = [f for f in self._failures[before:] if not isinstance(f, AlgebraicCentreError)]
                if len(failed) == ORDERS_AFTER_A_FAILED_CHECK:
                    break
                try:
                    yield self._find_bases(
                        approach, coordinates, orders[number + 1 : number + ORDERS_COMPARED]
                    )
                except (AlgebraicCentreError, ResonanceError, RankError) as failure:
                    self._failures.append(failure)

    def numeric_charts(self, forms: Sequence[Form], approach: Approach, choice: Choice) -> ChartedPairing:
        pairing = Pairing(self.twist, forms, choice.duals, approach.regulators(self.twist))
        return chart_pairing(self._atlas, pairing, choice.coordinates, numeric=True)

    def _find_bases(self, approach: Approach, coordinates: Coordinates, spare: list[Coordinates]) -> Bases:
        pool, rank, growths = approach.new_pool(), 0, 0
        while growths < GROWTHS:
            labelled = pool.forms()
            forms, duals = list(labelled.values()), [balanced(self.twist, dual) for dual in pool.duals()]
            regulators = approach.regulators(self.twist)
            choice = Tuner(self._atlas, self.twist, regulators, forms).best(Choice(coordinates, duals))
            charted = self.numeric_charts(forms, approach, choice)
            if pool.reach(_resonant_exponents(charted)):
                continue
            source, tape = self.workspace.blank_tape(regulated=True), self.workspace.blank_tape()
            matrix = self.workspace.record(charted, source)
            before, rank = rank, len(independent_rows(source, matrix))
            rank = min(rank, approach.dimension) if approach.partial else rank
            columns = leading_columns(source, matrix, tape, rank) if rank else {}
            rows = independent_rows(tape, np.array(list(columns.values()), np.int32).T)
            found = dict(list(labelled.items())[row] for row in rows)
            settled = growths > 0 and rank == before
            # Cohomology of lower degree makes the count too small, as for concentric circles.
            if rank == approach.dimension or (rank > approach.dimension and approach.sheared and settled):
                return Bases(approach, Choice(coordinates, [choice.duals[k] for k in columns]), spare, found)
            if settled or (rank > approach.dimension and not approach.sheared):
                break
            pool.grow(list(found))
            growths += 1
        raise RankError(f"the intersection matrix has rank {rank} where {approach.dimension} is expected")


def _resonant_exponents(charted: ChartedPairing) -> set[int]:
    """The integers to which the exponents of the charts' divisors go with the regulators."""
    divisors = {orders.tobytes(): orders for chart in charted.charts for orders in chart.orders.T}
    exponents = map(charted.pairing.exponent, divisors.values())
    return {
        whole for exponent, multiple in exponents if multiple and (whole := exponent.integer()) is not None
    }


def _explain(failures: list[MethodError]) -> str:
    causes = list(
        dict.fromkeys(f"resonance on {f}" if isinstance(f, ResonanceError) else str(f) for f in failures)
    )
    return f"none of {len(failures)} choices of coordinates and regulators serves: {'; '.join(causes[:4])}"
