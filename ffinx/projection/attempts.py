"""The order in which bases are sought for one twist.

The approaches of a twist or a cut come from the cheapest to the dearest, and each is tried in several
coordinates. What stops an attempt decides what comes next:

    Obstacle                            Next
    a centre is an algebraic function   the next coordinates, as often as there are any
    resonance, a wrong rank, or a       the next coordinates once, since the projection may be at fault;
    failed check                        then the next approach
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol

from ffinx.algebra.polynomials import Polynomial
from ffinx.charts.coordinates import ranked_orders, shears, tied_factors
from ffinx.charts.pairing import Regulators, regulators_on
from ffinx.charts.regions import RegionFinder
from ffinx.charts.search import Coordinates
from ffinx.charts.steps import AlgebraicCentreError
from ffinx.errors import BeyondMethodError, CheckError, MethodError
from ffinx.model.twists import Form, Twist
from ffinx.psi.exponents import ResonanceError

FAILURES_OF_AN_APPROACH = 2
ORDERS_COMPARED = 3


class RankError(BeyondMethodError):
    """The intersection matrix, or its limit, has another rank than the cohomology has dimension."""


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
class Attempt:
    """An approach in some coordinates. `alternatives` may replace those if their series are shorter."""

    approach: Approach
    coordinates: Coordinates
    alternatives: list[Coordinates]


class Attempts:
    """Hands out the attempts in order, and keeps what stopped each."""

    def __init__(self, finder: RegionFinder, approaches: Iterable[Approach]) -> None:
        self._obstacles: list[MethodError] = []
        self._failures = 0
        self._remaining = self._in_order(finder, approaches)

    def next(self) -> Attempt:
        """Raises MethodError, with the obstacles, once none is left."""
        if attempt := next(self._remaining, None):
            return attempt
        causes = (f"resonance on {o}" if isinstance(o, ResonanceError) else str(o) for o in self._obstacles)
        raise BeyondMethodError(
            f"none of {len(self._obstacles)} choices of coordinates and regulators serves: "
            + "; ".join(list(dict.fromkeys(causes))[:4])
        )

    @contextmanager
    def noting_obstacles(self) -> Iterator[None]:
        """An obstacle ends the block, and the work goes on after it."""
        try:
            yield
        except (AlgebraicCentreError, ResonanceError, RankError, CheckError) as obstacle:
            self._obstacles.append(obstacle)
            self._failures += not isinstance(obstacle, AlgebraicCentreError)

    def _in_order(self, finder: RegionFinder, approaches: Iterable[Approach]) -> Iterator[Attempt]:
        for approach in approaches:
            self._failures = 0
            orders = [] if approach.sheared else ranked_orders(finder, approach.poles)
            for number, coordinates in enumerate(orders or shears(finder, approach.poles)):
                yield Attempt(approach, coordinates, orders[number + 1 : number + ORDERS_COMPARED])
                if self._failures == FAILURES_OF_AN_APPROACH:
                    break
