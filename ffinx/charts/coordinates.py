"""Choosing coordinates: an order of the variables that keeps the projection small, and a shear if needed."""

import random
from collections.abc import Iterator, Sequence
from itertools import islice

from flint import fmpq, fmpq_mat

from ffinx.algebra.polynomials import Polynomial, Ring, content, variable_degree
from ffinx.algebra.sample import sample_point
from ffinx.charts.pairing import Pairing
from ffinx.charts.projection import Factors, cost
from ffinx.charts.regions import RegionFinder
from ffinx.charts.search import Coordinates
from ffinx.model.twists import Twist

ORDERS_KEPT = 24
SHEARS_TRIED = 12


def safe_coordinates(finder: RegionFinder, pairing: Pairing, framed: bool = False) -> Iterator[Coordinates]:
    """Coordinates in which no special fibre hides a part of the intersection numbers, the best first.

    If `framed`, regulators sit on a frame, which makes it a free one.
    """
    pinned, singular = int(bool(pairing.outer_rate)), pairing.singular_polynomials()
    if framed or len(pairing.ring.variables) == 1 or has_free_frame(pairing.twist, pinned):
        return iter(ranked_orders(finder, singular, pinned))
    return shears(finder, singular, pinned)


def ranked_orders(
    finder: RegionFinder, polynomials: Sequence[Polynomial], pinned: int = 0
) -> list[Coordinates]:
    """Orders of the variables, the most promising first: few special values, and those rational.

    The first `pinned` variables stay outermost.
    """
    field = finder.field
    factors = frozenset(
        factor for p in polynomials for factor in field.factor(field.specialize(field.embed(p)))
    )
    projector = finder.projector(field)
    chains: list[tuple[float, tuple[int, ...]]] = [(1.0, ())]
    for _ in range(pinned, field.variables):
        longer = []
        for score, inner in chains:
            projected = projector.bound(factors, frozenset(inner))
            for variable in range(pinned, field.variables):
                if variable not in inner:
                    longer.append((score * _complexity(projected, variable), (variable, *inner)))
        chains = sorted(longer)[:ORDERS_KEPT]
    return [Coordinates((*range(pinned), *order)) for _, order in chains]


def _complexity(projected: Factors | None, variable: int) -> float:
    if projected is None:
        return 1e6
    degrees = [factor.degrees[variable] for factor in projected]
    # A fibre without cohomology is cheap, but may hide what a special fibre holds.
    return 1e3 if sum(degrees) < 2 else sum(d * d for d in degrees) * (1 + cost(projected, variable)) ** 0.05


def shears(finder: RegionFinder, polynomials: Sequence[Polynomial], pinned: int = 0) -> Iterator[Coordinates]:
    """Linear changes after which each level of the projection is monic in its variable.

    No root then escapes to infinity over a finite point, which is how a special fibre can hold cohomology
    that the generic one lacks. The change with no shear comes first if it serves. The first `pinned`
    variables stay as they are, and count as constants.
    """
    field, size, draws = finder.field, finder.field.variables, random.Random(1)
    order = tuple(range(size))
    for bound in range(SHEARS_TRIED):
        shear = tuple(tuple(draws.randint(-bound, bound) * (j > i >= pinned) for j in order) for i in order)
        coordinates = Coordinates(order, shear if any(map(any, shear)) else None)
        factors = frozenset(
            f for p in polynomials for f in field.factor(field.specialize(field.embed(coordinates.apply(p))))
        )
        if _is_monic(finder, factors, order, pinned):
            yield coordinates


def _is_monic(finder: RegionFinder, factors: Factors, order: tuple[int, ...], pinned: int) -> bool:
    levels = islice(finder.projector(finder.field).projections(factors, order), len(order) - pinned)
    return all(
        factor.degrees[variable] == max(sum(m[pinned : len(order)]) for m in factor.polynomial.monoms())
        for variable, projected in levels
        for factor in projected
    )


def has_free_frame(twist: Twist, pinned: int = 0) -> bool:
    """Whether some linear factors with free exponents serve as coordinates, beside the pinned ones.

    The variety then lies in a torus and no divisor at its boundary is resonant, so any order is safe.
    """
    return holds_frame(twist.ring, free_factors(twist), pinned)


def holds_frame(ring: Ring, polynomials: Sequence[Polynomial], pinned: int = 0) -> bool:
    """Whether some of the polynomials are linear and serve as coordinates, beside the pinned ones."""
    size, point = len(ring.variables), sample_point(len(ring.names))
    linear = [polynomial for polynomial in polynomials if variable_degree(polynomial, size) == 1]
    return _rank([[f.derivative(i)(*point) for i in range(pinned, size)] for f in linear]) == size - pinned


def random_frame(ring: Ring, seed: int) -> list[Polynomial]:
    """As many hyperplanes in general position as there are variables."""
    draws, terms = random.Random(seed), [ring.constant(1), *map(ring.generator, ring.variables)]
    planes = (sum(draws.randrange(100, 1000) * term for term in terms) for _ in ring.variables)
    return [plane / content(plane) for plane in planes]


def tied_factors(twist: Twist) -> list[Polynomial]:
    """The factors whose exponents are constant or depend on the others, and so may resonate."""
    free = free_factors(twist)
    return [f for f in twist.factors if twist.ring.holds_variables(f) and f not in free]


def free_factors(twist: Twist) -> list[Polynomial]:
    """The factors whose exponents can vary while all the others stay fixed."""
    ring, point = twist.ring, sample_point(len(twist.ring.names))
    held = [(f, e) for f, e in zip(twist.factors, twist.exponents, strict=True) if ring.holds_variables(f)]
    slopes = [
        [d.numerator(*point) / d.denominator(*point) for d in map(exponent.derivative, range(len(point)))]
        for _, exponent in held
    ]
    return [f for i, (f, _) in enumerate(held) if _rank(slopes[:i] + slopes[i + 1 :]) < _rank(slopes)]


def _rank(rows: list[list[fmpq]]) -> int:
    return fmpq_mat(rows).rank() if rows and rows[0] else 0
