"""The charts of a pairing: every path of regions along which some pair of forms can have a residue."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ffinx.algebra.polynomials import Polynomial
from ffinx.charts.chart import Chart, Monomials
from ffinx.charts.pairing import Pairing
from ffinx.charts.regions import Atlas, points_on_a_line


@dataclass(frozen=True)
class Coordinates:
    """The variables from the outermost to the innermost, after z_i → z_i + Σ_j shear[i][j] z_j."""

    order: tuple[int, ...]
    shear: tuple[tuple[int, ...], ...] | None = None

    def apply(self, polynomial: Polynomial) -> Polynomial:
        if self.shear is None:
            return polynomial
        generators = list(polynomial.context().gens())
        moved = [
            z + sum(c * generators[j] for j, c in enumerate(row))
            for z, row in zip(generators, self.shear, strict=False)
        ]
        return polynomial.compose(*moved, *generators[len(moved) :])


@dataclass(frozen=True)
class ChartedPairing:
    """A pairing and its charts, with those that share a region next to one another."""

    pairing: Pairing
    coordinates: Coordinates
    charts: list[Chart]


def chart_pairing(atlas: Atlas, pairing: Pairing, coordinates: Coordinates) -> ChartedPairing:
    return ChartedPairing(pairing, coordinates, list(_find_charts(atlas, pairing, coordinates)))


def _find_charts(atlas: Atlas, pairing: Pairing, coordinates: Coordinates) -> Iterator[Chart]:
    monomials = pairing.monomials
    if not (len(monomials.left) and len(monomials.right)):
        return
    sheared = replace(monomials, polynomials=tuple(map(coordinates.apply, monomials.polynomials)))
    whole = Chart.whole(atlas.field, sheared)
    if pairing.slope is None:
        yield from _descend(atlas, monomials, whole, coordinates.order)
        return
    for region in points_on_a_line(atlas.field, whole.inner_factors(), atlas.budget):
        if chart := whole.enter(region, monomials, atlas.budget, dense=True):
            yield chart


def _descend(atlas: Atlas, monomials: Monomials, chart: Chart, order: tuple[int, ...]) -> Iterator[Chart]:
    if not order:
        yield chart
        return
    for region in atlas.regions(chart.field, chart.inner_factors(), order):
        atlas.budget.tick()
        if inner := chart.enter(region, monomials, atlas.budget):
            yield from _descend(atlas, monomials, inner, order[1:])
