"""The order of preference among the integrals of a family."""

from itertools import count

from ffinx.algebra.polynomials import monomials
from ffinx.model.families import Integral, Sector, sector_of


def simplicity(integral: Integral) -> tuple:
    """Laporta's order: fewer lines, then the lower sector, then fewer dots, then fewer numerators."""
    sector = sector_of(integral)
    dots, numerators = sum(i - 1 for i in integral if i > 0), -sum(i for i in integral if i < 0)
    return len(sector), sum(1 << line for line in sector), dots, numerators, [-abs(i) for i in integral]


def simple_integrals(
    size: int, sector: Sector, dotted: bool, wanted: int, extra_degrees: int
) -> list[Integral]:
    """The corner, and all with numerators (or dots) up to the degree at which there are enough."""
    lines = sorted(sector) if dotted or len(sector) == size else [i for i in range(size) if i not in sector]
    found: list[Integral] = []
    for degree in count():
        if len(found) >= wanted and (extra_degrees := extra_degrees - 1) < 0:
            break
        for exponents in monomials(len(lines), degree):
            raised = dict(zip(lines, exponents, strict=True))
            found.append(
                tuple(1 + raised.get(i, 0) if i in sector else -raised.get(i, 0) for i in range(size))
            )
    return found
