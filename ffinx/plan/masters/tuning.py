"""Making the series short by the choice of dual forms and of coordinates, which no coefficient depends on.

Dividing a dual basis by a factor of the twist only shifts an exponent, so it stays a basis. The forms then
vanish faster at infinity and have deeper poles on that factor, and the best balance is found by trial.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf

from ffinx.algebra.polynomials import variable_degree
from ffinx.budget import SizeError
from ffinx.charts.pairing import Pairing, Regulators
from ffinx.charts.regions import AlgebraicCentreError, Atlas
from ffinx.charts.search import Coordinates, chart_pairing
from ffinx.plan.forms import with_factors
from ffinx.problem.model import Form, Twist

# Below these costs, in products a probe, a trial takes longer than it could save.
WORTH_A_SHIFT = 30_000
WORTH_AN_ORDER = 300_000
TRIALS = 14
LARGEST_TRIAL = 60_000_000


@dataclass(frozen=True)
class Choice:
    """Coordinates, and the power of each factor of the twist by which the dual forms are divided."""

    coordinates: Coordinates
    shifts: tuple[int, ...]

    @classmethod
    def first(cls, twist: Twist, coordinates: Coordinates) -> "Choice":
        """A quadric to the power n/2 takes a monomial's pole at infinity away, and a Baikov polynomial is one
        in each loop momentum.
        """
        size, curved = (
            len(coordinates.order),
            [variable_degree(f, len(coordinates.order)) > 1 for f in twist.factors],
        )
        free = [exponent.number() is None for exponent in twist.exponents]
        shift = size // 2 // max(1, sum(curved)) if size > 2 else 0
        return cls(coordinates, tuple(shift * (a and b) for a, b in zip(curved, free, strict=True)))

    def duals(self, twist: Twist, plain: Sequence[Form]) -> list[Form]:
        powers = [(factor, -shift) for factor, shift in zip(twist.factors, self.shifts, strict=True)]
        return [with_factors(form, powers, renamed=twist.ring) for form in plain]


class Tuner:
    def __init__(
        self, atlas: Atlas, twist: Twist, regulators: Regulators, forms: Sequence[Form], duals: Sequence[Form]
    ) -> None:
        self._atlas, self._twist, self._regulators, self._forms, self._duals = (
            atlas,
            twist,
            regulators,
            forms,
            duals,
        )
        self._costs: dict[Choice, float] = {}

    def best(self, start: Choice, other_coordinates: Sequence[Coordinates] = ()) -> Choice:
        best = start
        # Only a factor with a free exponent is sure to keep the duals independent.
        free = [i for i, exponent in enumerate(self._twist.exponents) if exponent.number() is None]
        for i in sorted(free, key=lambda i: -len(self._twist.factors[i])):
            for direction in (1, -1):
                before = best
                while self._cost(best) > WORTH_A_SHIFT and len(self._costs) < TRIALS:
                    shifts = list(best.shifts)
                    shifts[i] += direction * (1 + abs(shifts[i]) // 3)
                    trial = replace(best, shifts=tuple(shifts))
                    # Series that are too long to measure are those at infinity, which a higher power shortens.
                    blind = self._cost(best) == inf and 0 < shifts[i] <= 2 * len(best.coordinates.order)
                    if not (self._cost(trial) < self._cost(best) or (blind and direction > 0)):
                        break
                    best = trial
                if best != before:
                    break
        for coordinates in other_coordinates:
            if self._cost(best) > WORTH_AN_ORDER:
                best = min(best, replace(best, coordinates=coordinates), key=self._cost)
        return best

    def _cost(self, choice: Choice) -> float:
        if choice not in self._costs:
            pairing = Pairing(
                self._twist, self._forms, choice.duals(self._twist, self._duals), self._regulators
            )
            try:
                with self._atlas.budget.at_most(min([LARGEST_TRIAL, *(2 * c for c in self._costs.values())])):
                    charts = chart_pairing(self._atlas, pairing, choice.coordinates, numeric=True).charts
                self._costs[choice] = sum(chart.cost() for chart in charts)
            except SizeError:
                self._costs[choice] = inf
            except AlgebraicCentreError:
                if not self._costs:
                    raise
                self._costs[choice] = inf
        return self._costs[choice]
