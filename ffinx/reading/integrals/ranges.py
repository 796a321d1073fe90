"""Ranges of integrals, bounded as Kira bounds them."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, combinations_with_replacement
from math import comb

from ffinx.family.divergences import Divergences
from ffinx.family.relations import least_relations, lines_of, pinch_of
from ffinx.family.symanzik import Symanzik
from ffinx.model.families import Family, Integral, NamedIntegral, Sector
from ffinx.model.limits import Limits
from ffinx.reading.families.propagators import read_lines
from ffinx.reading.integrals.heads import family_named
from ffinx.reading.sources.keys import Entry


@dataclass(frozen=True)
class Range:
    """The integrals whose positive indices lie within `lines` and add up to at most r, whose negative ones
    add up to at least -s, and that have at most `dots` powers beyond the first."""

    family: Family
    lines: Sector
    r: int
    s: int
    dots: int

    def count(self) -> int:
        """The integrals on the family's cut, the scaleless ones among them."""
        free, cut = len(self.lines - self.family.cut), len(self.family.cut)
        return sum(
            comb(free, size - cut)
            * comb(size + self._dots(size), size)
            * comb(len(self.family.propagators) - size + self.s, self.s)
            for size in self._sizes()
        )

    def integrals(self, where: str) -> Iterator[Integral]:
        """Those of the sectors that have a value other than zero, the smaller sectors first."""
        lines = range(len(self.family.propagators))
        for sector in _with_values(self.family, self._nonzero_sectors(), where):
            order = [*sorted(sector), *(line for line in lines if line not in sector)]
            places = [order.index(line) for line in lines]
            numerators = [tuple(-n for n in each) for each in _powers(len(lines) - len(sector), self.s)]
            for dots in _powers(len(sector), self._dots(len(sector))):
                positive = tuple(n + 1 for n in dots)
                for negative in numerators:
                    yield tuple(map((positive + negative).__getitem__, places))

    def _dots(self, size: int) -> int:
        return min(self.dots, self.r - size)

    def _sizes(self) -> range:
        largest = min(self.r, len(self.lines)) if self.family.cut <= self.lines else 0
        return range(max(1, len(self.family.cut)), largest + 1)

    def _nonzero_sectors(self) -> list[Sector]:
        cut, is_zero = self.family.cut, Symanzik(self.family).is_zero
        declares_zero = self.family.declares_zero
        if not (sizes := self._sizes()):
            return []
        found: list[Sector] = []
        level = {cut.union(others) for others in combinations(self.lines - cut, sizes[-1] - len(cut))}
        # The subsectors of a zero sector are zero.
        while nonzero := [sector for sector in level if not (declares_zero(sector) or is_zero(sector))]:
            found += nonzero
            level = {sector - {line} for sector in nonzero for line in sector - cut}
        return sorted(found, key=lambda sector: (len(sector), sorted(sector)))


def _with_values(family: Family, sectors: Sequence[Sector], where: str) -> Iterator[Sector]:
    """The sectors that neither pinch nor diverge, the smaller ones first. A warning names the others."""
    relations = list(least_relations(family, frozenset().union(*sectors), lambda: None))
    pinches = [pinch for each in relations if (pinch := pinch_of(family, each)) and pinch.certain]
    divergences, faults = Divergences(family), dict[Sector, str]()
    for sector in sectors:
        if any(lines <= sector for lines in faults):
            continue
        if pinch := next((pinch for pinch in pinches if pinch.lines <= sector), None):
            faults[pinch.lines] = pinch.cause(family)
        elif not any(lines_of(each) <= sector for each in relations) and (found := divergences.of(sector)):
            faults[sector] = found.cause(family, range(len(family.propagators)))
        else:
            yield sector
    for cause in faults.values():
        warnings.warn(f"{where}: the range passes over some integrals, since {cause}", stacklevel=1)


def _powers(size: int, most: int) -> list[tuple[int, ...]]:
    """The exponents of every monomial in `size` variables up to the degree `most`, the lowest first."""
    return [
        tuple(map(chosen.count, range(size)))
        for degree in range(most + 1)
        for chosen in combinations_with_replacement(range(size), degree)
    ]


def read_range(entry: Entry, families: Sequence[Family]) -> Range:
    entry.allow(("family", "lines", "r", "s", "dots"))
    family = families[0]
    if entry["family"].given or len(families) > 1:
        family = family_named(entry["family"], families)
    entry["lines"].some("propagator, by its number")
    return bounded_range(
        family, read_lines(entry["lines"], family.given_lines), entry["r"], entry["s"], entry["dots"]
    )


def bounded_range(family: Family, lines: Sector, r: Entry, s: Entry, dots: Entry) -> Range:
    for bound in r, s, dots if dots.given else r:
        if bound.integer() < 0:
            raise bound.error("cannot be negative")
    return Range(family, lines, r.integer(), s.integer(), (dots if dots.given else r).integer())


def expand_ranges(
    ranges: Sequence[Range], named: bool, where: str, limits: Limits
) -> list[Integral | NamedIntegral]:
    """Each integral of the ranges, once it is certain that they are not too many."""
    for each in ranges:
        limits.check("index", max(each.s, min(each.dots + 1, each.r)), f"{where}: an index of this range")
    count = sum(each.count() for each in ranges)
    limits.check("integrals", count, f"{where}: a range of {count:,} integrals")
    found = ((each.family.name, indices) for each in ranges for indices in each.integrals(where))
    return list(dict.fromkeys(NamedIntegral(name, indices) if named else indices for name, indices in found))
