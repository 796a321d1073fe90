"""Making the series short by the choice of dual forms and of coordinates, which no coefficient depends on.

Dividing a dual form by a factor of the twist makes it vanish faster at infinity, and deepens its pole on
that factor. One power more or less can change the cost a hundredfold, and the balance is found by trial.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

from ffinx.algebra.polynomials import Polynomial, variable_degree
from ffinx.charts.pairing import Pairing, Regulators
from ffinx.charts.regions import RegionFinder
from ffinx.charts.search import Coordinates, chart_pairing
from ffinx.charts.steps import AlgebraicCentreError
from ffinx.errors import SizeError
from ffinx.model.twists import Form, Twist
from ffinx.twist.forms import poles_of, with_factors

# Costs are products a probe. Below the first two, a trial takes longer than it could save.
WORTH_A_SHIFT = 20_000
WORTH_AN_ORDER = 300_000
MOST_GROUPS = 32
# The estimate is rough, so a change must promise at least this ratio.
GAIN = 0.8


@dataclass(frozen=True)
class Choice:
    """What the cost of a projection depends on, and its result does not."""

    coordinates: Coordinates
    duals: Sequence[Form]


def balanced(twist: Twist, dual: Form) -> Form:
    """A first guess: the dual divided by the curved factors until its order at infinity offsets that of 1."""
    size = len(twist.ring.variables)
    curved = [factor for factor in _shiftable_factors(twist) if variable_degree(factor, size) > 1]
    if size < 3 or not curved:
        return dual
    order = size + sum(min(power, 0) * variable_degree(p, size) for p, power in dual.terms[0].powers)
    shift = max(0, 2 * order // sum(variable_degree(factor, size) for factor in curved))
    return with_factors(dual, [(factor, -shift) for factor in curved], renamed=twist.ring)


def _shiftable_factors(twist: Twist) -> list[Polynomial]:
    """Dividing a whole basis by one of these only shifts a free exponent, so it stays a basis."""
    free = [
        f for f, exponent in zip(twist.factors, twist.exponents, strict=True) if exponent.number() is None
    ]
    return sorted(free, key=len, reverse=True)


class Tuner:
    """Tunes the duals for given left forms. Duals with the same poles move together."""

    def __init__(
        self, finder: RegionFinder, twist: Twist, regulators: Regulators, forms: Sequence[Form]
    ) -> None:
        self._finder, self._twist, self._regulators, self._forms = finder, twist, regulators, forms

    def best(self, start: Choice, other_coordinates: Sequence[Coordinates] = ()) -> Choice:
        """The cheapest choice found by going downhill from `start`."""
        try:
            if self._cost(start, WORTH_A_SHIFT) < WORTH_A_SHIFT:
                return start
        except SizeError:
            pass
        groups: dict[frozenset[str], list[int]] = {}
        for number, dual in enumerate(start.duals):
            poles = (pole for pole in poles_of([dual]) if pole not in self._twist.factors)
            groups.setdefault(frozenset(map(str, poles)), []).append(number)
        duals, total = list(start.duals), 0.0
        for numbers in groups.values() if len(groups) <= MOST_GROUPS else [list(range(len(duals)))]:
            tuned, cost = self._descend(Choice(start.coordinates, [duals[number] for number in numbers]))
            total += cost
            for number, dual in zip(numbers, tuned.duals, strict=True):
                duals[number] = dual
            if cost == inf:
                break
        best = Choice(start.coordinates, duals)
        if total > WORTH_AN_ORDER and other_coordinates:
            total = self._trial(best, inf)
            for coordinates in other_coordinates:
                if (cost := self._trial(trial := Choice(coordinates, duals), total)) < total:
                    best, total = trial, cost
        return best

    def _descend(self, best: Choice) -> tuple[Choice, float]:
        """Go downhill in each factor's power. While the series are too long to measure, look further."""
        lowest = self._trial(best, inf)
        for factor in _shiftable_factors(self._twist):
            start = best
            for direction in (-1, 1):
                for distance in range(1, 1000):
                    if lowest < WORTH_A_SHIFT // 4:
                        return best, lowest
                    power = [(factor, direction * distance)]
                    duals = [with_factors(dual, power, renamed=self._twist.ring) for dual in start.duals]
                    if (
                        cost := self._trial(trial := Choice(best.coordinates, duals), lowest)
                    ) < GAIN * lowest:
                        best, lowest = trial, cost
                    elif lowest < inf or distance == 3:
                        break
                if best is not start:
                    break
        return best, lowest

    def _trial(self, choice: Choice, to_beat: float) -> float:
        try:
            return self._cost(choice, to_beat)
        except (SizeError, AlgebraicCentreError):
            return inf

    def _cost(self, choice: Choice, to_beat: float) -> float:
        pairing = Pairing(self._twist, self._forms, choice.duals, self._regulators)
        # A chart's size is first bounded roughly, so the limit leaves some room.
        with self._finder.budget.at_most(4 * to_beat):
            charts = chart_pairing(self._finder, pairing, choice.coordinates, numeric=True).charts
        return sum(chart.cost() for chart in charts)
