"""The charts of a pairing as explicit changes of coordinates, like the tables of the paper."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ffinx.algebra.polynomials import Polynomial, Ring, coefficients, degree, order
from ffinx.algebra.quotients import Quotient
from ffinx.algebra.tower import TOWER_HEIGHT
from ffinx.model.twists import Twist

if TYPE_CHECKING:
    from ffinx.charts.chart import Chart
    from ffinx.charts.search import ChartedPairing, Coordinates


@dataclass(frozen=True)
class ListedChart:
    """Each variable as a function of t1…tn. For |t1| ≪ … ≪ |tn| ≪ 1 the twist goes as Π t^exponents.

    `point` is the limit of the variables there, with `None` for infinity. Root k is a zero of `minimal[k]`,
    which may hold the roots before it, and the chart stands for all its conjugates. It covers its region
    `sheets` times.
    """

    images: tuple[Quotient, ...]
    point: tuple[Quotient | None, ...]
    exponents: tuple[Quotient, ...]
    minimal: tuple[Polynomial, ...]
    sheets: int


@dataclass(frozen=True)
class ChartTable:
    """`twist` has a parameter for each regulator, and `curves` are its factors and the poles of the forms.

    The charts are written in `ring`. Its variables are t1…tn, and its parameters the roots and then those of
    the twist. `purpose` is "intersect" or "decompose", and `notes` say how the twist came from the problem's.
    """

    purpose: str
    twist: Twist
    regulators: tuple[str, ...]
    curves: tuple[Polynomial, ...]
    ring: Ring
    charts: tuple[ListedChart, ...]
    notes: tuple[str, ...] = ()

    @property
    def roots(self) -> tuple[str, ...]:
        return self.ring.parameters[:TOWER_HEIGHT]

    def includes(self, other: ChartTable) -> bool:
        alike = (self.purpose, self.ring, self.twist.ring) == (other.purpose, other.ring, other.twist.ring)
        alike = alike and self.notes == other.notes
        return alike and self.twist == other.twist and all(chart in self.charts for chart in other.charts)


def list_charts(charted: ChartedPairing) -> ChartTable:
    """The table of the charts of a pairing."""
    pairing, old = charted.pairing, charted.pairing.ring
    size, regulators = len(old.variables), _fresh_names("ρ", len(pairing.regulators), old)
    regulated = Ring(old.variables, (*old.parameters, *regulators))
    ring = Ring(_fresh_names("t", size, old), (*_fresh_names("α", TOWER_HEIGHT, old), *regulated.parameters))

    widened = regulated.context.gens()[: len(old.names)]
    polynomials = [polynomial.compose(*widened) for polynomial in pairing.polynomials]
    exponents = {i: exponent.compose(widened) for i, exponent in pairing.exponents.items()}
    for i, name in zip(pairing.regulators, regulators, strict=True):
        exponents[i] = Quotient(regulated.generator(name)) + exponents.get(i, 0)
    exponential = pairing.twist.exponential and pairing.twist.exponential.compose(widened)
    twist = Twist(regulated, tuple(polynomials[i] for i in exponents), tuple(exponents.values()), exponential)

    in_ring = [*map(ring.generator, ring.variables + regulated.parameters)]
    zero, charts = Quotient(regulated.constant(0)), []
    for chart in (chart.expanded() for chart in charted.charts):
        powers = (sum((e * int(level[i]) for i, e in exponents.items()), zero) for level in chart.orders.T)
        listed = _change_of_coordinates(chart, charted.coordinates, ring)
        charts.append(replace(listed, exponents=tuple(power.compose(in_ring) for power in powers)))
    curves = tuple(p for p, singular in zip(polynomials, pairing.monomials.singular, strict=True) if singular)
    return ChartTable(charted.purpose, twist, regulators, curves, ring, tuple(charts), charted.notes)


def _fresh_names(stem: str, count: int, ring: Ring) -> tuple[str, ...]:
    names = tuple(f"{stem}{number}" for number in range(1, count + 1))
    return names if set(names).isdisjoint(ring.names) else _fresh_names(stem + stem[0], count, ring)


def _change_of_coordinates(chart: Chart, coordinates: Coordinates, ring: Ring) -> ListedChart:
    """The chart without its exponents."""
    field, size = chart.field, chart.field.variables
    images = [Quotient(coordinates.apply(z)) for z in field.generators[:size]]
    for region in chart.path:
        t = field.generators[region.steps[0].variable]
        for step in region.steps:
            for i, image in enumerate(images):
                parts = image.numerator, image.denominator
                clear = max(degree(part, step.variable) for part in parts)
                images[i] = Quotient(*(step.apply(part, t, field, clear) for part in parts))

    generators = ring.context.gens()
    renamed = [generators[coordinates.order.index(variable)] for variable in range(size)]
    renamed += [*reversed(generators[size : size + TOWER_HEIGHT]), ring.constant(0)]
    renamed += generators[size + TOWER_HEIGHT :][: field.parameters]
    images = [image.compose(renamed) for image in images]
    point = tuple(_limit(image, range(size)) for image in images)
    minimal = tuple(polynomial.compose(*renamed) for polynomial in field.minimal)
    return ListedChart(tuple(images), point, (), minimal, chart.weight)


def _limit(function: Quotient, variables: Sequence[int]) -> Quotient | None:
    """The value as the variables go to zero one after another, or `None` if it is infinite."""
    top, bottom = function.numerator, function.denominator
    for variable in variables:
        above, below = order(top, variable), order(bottom, variable)
        if above != below:
            return Quotient(top * 0) if above > below else None
        top, bottom = coefficients(top, variable)[above], coefficients(bottom, variable)[below]
    return Quotient(top, bottom)
