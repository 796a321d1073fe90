"""Simple integrals of each sector, from which masters and their duals are chosen."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from itertools import islice
from operator import itemgetter
from typing import cast

from ffinx.algebra.polynomials import Ring, monomials
from ffinx.bases.integrals import simple_integrals
from ffinx.family.baikov import Baikov
from ffinx.model.families import Integral, Sector, sector_of
from ffinx.model.twists import Form, Twist
from ffinx.twist.forms import product_form


class SectorPool:
    """The candidates on one cut. A sector gets more only while it lacks masters."""

    def __init__(
        self,
        baikov: Baikov,
        twist: Twist,
        cut: Sector,
        counts: dict[Sector, int],
        dotted: Callable[[Sector], bool],
    ) -> None:
        self._baikov, self._twist, self._cut, self._dotted = baikov, twist, cut, dotted
        self._size = len(cut) + len(twist.ring.variables)
        self._counts = {sector: n for sector, n in counts.items() if n > 0 and cut <= sector}
        self._growth = dict.fromkeys(self._counts, 0)
        if self._counts.get(cut) == 1 and 0 < len(twist.ring.variables) < 4:
            # Spare candidates are cheap here, and would show a master that the count misses.
            self._growth[cut] = 1

    def forms(self) -> dict[Hashable, Form]:
        integrals = (i for sector in self._counts for i in self._integrals(sector, self._dotted(sector)))
        return {integral: self._baikov.form(integral, self._cut) for integral in integrals}

    def duals(self) -> list[Form]:
        ring, uncut = self._twist.ring, [line for line in range(self._size) if line not in self._cut]
        variables = list(map(ring.generator, ring.variables))
        # A sector's spare duals would serve for the sectors above it too, but at a higher cost.
        ranked = [
            (number >= wanted, integral)
            for sector, wanted in self._counts.items()
            for number, integral in enumerate(self._integrals(sector, dotted=False))
        ]
        return [
            product_form(ring, zip(variables, (-integral[line] for line in uncut), strict=True))
            for _, integral in sorted(ranked, key=itemgetter(0))
        ]

    def grow(self, found: Sequence[Hashable]) -> None:
        have = Counter(sector_of(cast(Integral, integral)) for integral in found)
        for sector, wanted in self._counts.items():
            self._growth[sector] += have[sector] < wanted

    def reach(self, exponents: set[int]) -> bool:
        """The only integer exponent on a cut is zero, and the sectors' own masters reach it."""
        return False

    def _integrals(self, sector: Sector, dotted: bool) -> list[Integral]:
        return simple_integrals(self._size, sector, dotted, self._counts[sector], self._growth[sector])


class InteriorPool:
    """Given integrals, and monomials for their duals."""

    def __init__(self, ring: Ring, forms: dict[Hashable, Form], size: int) -> None:
        self._ring, self._forms, self._size = ring, forms, size

    def forms(self) -> dict[Hashable, Form]:
        return self._forms

    def duals(self) -> list[Form]:
        variables = list(map(self._ring.generator, self._ring.variables))
        powers = (each for degree in range(self._size) for each in monomials(len(variables), degree))
        return [
            product_form(self._ring, zip(variables, each, strict=True)) for each in islice(powers, self._size)
        ]

    def grow(self, found: Sequence[Hashable]) -> None:
        self._size *= 2

    def reach(self, exponents: set[int]) -> bool:
        return False
