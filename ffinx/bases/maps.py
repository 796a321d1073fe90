"""Which sectors are images of earlier ones, across all parts of all families."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import cache, cached_property
from itertools import islice

import numpy as np

from ffinx.bases.routes import PartSector
from ffinx.bases.scalar_products import Lines
from ffinx.bases.sector_map import SectorMap, momenta_of, moves_with_invariants
from ffinx.bases.symmetries import Matching, Place, Symmetries
from ffinx.family.momenta import Momenta, MomentumChange
from ffinx.family.parametric import LeePomeransky
from ffinx.family.partial_fractions import Part
from ffinx.model.families import Family, sector_number
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape

# Of the ways to match the lines of two sectors, so many are searched for the plainest change of momenta.
_MATCHINGS_TRIED = 24


class SectorMaps:
    """The sectors that are not mapped represent the others. Unless `active`, none is mapped.

    A map is recorded when it is first asked for, and so not on several threads.
    """

    def __init__(
        self,
        tape: Tape,
        families: Sequence[Family],
        parts: Sequence[Part],
        symmetries: Symmetries,
        active: bool,
    ) -> None:
        self.parts, self.active, self._tape, self.symmetries = parts, active, tape, symmetries
        self._families = {family.name: family for family in families}
        self.of, self.parametric = cache(self._map_of), cache(self._parametric)
        self._momenta = cache(lambda part: Momenta(parts[part].family))
        self._lines = cache(lambda part: Lines.of(tape, parts[part].family))
        self._products = cache(lambda part: self._lines(part).scalar_products(tape))

    def place(self, sector: PartSector) -> Place:
        part = self.parts[sector.part]
        return part.family.name, part.whole_sector(sector.lines)

    @cached_property
    def sectors(self) -> list[PartSector]:
        """All that are not scaleless, in the order of preference among masters."""
        names, tick = list(self._families), self._tape.budget.tick

        def preference(sector: PartSector) -> tuple[int, ...]:
            name, lines = self.place(sector)
            return names.index(name), len(lines), sector_number(lines)

        found = (
            PartSector(number, lines)
            for number, part in enumerate(self.parts)
            for lines in self.parametric(number).nonzero_sectors(part.tops, part.family.cut, tick)
        )
        return sorted(found, key=preference)

    @cached_property
    def earlier(self) -> dict[PartSector, list[PartSector]]:
        """For each sector, those before it that have the same U + F."""
        found, classes = dict[PartSector, list[PartSector]](), defaultdict[Hashable, list[PartSector]](list)
        for sector in self.sectors:
            self._tape.budget.tick()
            name, lines = self.place(sector)
            family, found[sector] = self._families[name], []
            if self.active and family.symmetric and not family.declares_zero(lines):
                key = self.symmetries.class_of((name, lines))
                found[sector] = classes[key].copy()
                classes[key].append(sector)
        return found

    def automorphisms(self, sector: PartSector) -> Iterator[SectorMap]:
        """A map onto itself for each way to exchange or flip its lines that has one."""
        place = self.place(sector)
        for matching in self.symmetries.matchings(place, place):
            is_trivial = not matching.flipped and all(line == image for line, image in matching.lines.items())
            if not is_trivial and (found := self._between(sector, sector, [matching])):
                yield found

    def _parametric(self, number: int) -> LeePomeransky:
        family, others = self.parts[number].family, self.parts[number].others
        return LeePomeransky(family) if others else self.symmetries.parametric(family.name)

    def _map_of(self, sector: PartSector) -> SectorMap | None:
        for other in self.earlier[sector] if self.active else ():
            if not self.of(other):
                matchings = islice(
                    self.symmetries.matchings(self.place(sector), self.place(other)), _MATCHINGS_TRIED
                )
                if found := self._between(sector, other, matchings):
                    return found
        return None

    def _between(
        self, source: PartSector, target: PartSector, matchings: Iterator[Matching] | Sequence[Matching]
    ) -> SectorMap | None:
        """Changes with constant coefficients give the shortest images, and are tried first."""
        own, theirs, later = self.parts[source.part], self.parts[target.part], []
        for whole in matchings:
            lines = {own.lines.index(line): theirs.lines.index(image) for line, image in whole.lines.items()}
            matching = Matching(lines, frozenset(map(own.lines.index, whole.flipped)))
            for change in self._momenta(source.part).changes(self._momenta(target.part), *matching):
                if moves_with_invariants(change, len(own.family.external_momenta)):
                    later.append((matching, change))
                elif found := self._recorded(source, target, matching, change):
                    return found
        return next(filter(None, (self._recorded(source, target, *each) for each in later)), None)

    def _recorded(
        self, source: PartSector, target: PartSector, matching: Matching, change: MomentumChange
    ) -> SectorMap | None:
        tape, lines = self._tape, self._lines(source.part)
        if (momenta := momenta_of(tape, change, (lines.gram, self._lines(target.part).gram))) is None:
            return None
        half = tape.dot(momenta[:, None, None, :], self._products(target.part).transpose(1, 2, 0)[None])
        rows = lines.in_propagators(tape, tape.dot(half.transpose(0, 2, 1)[:, None], momenta[None, :, None]))
        own, theirs = (self.parametric(each.part).scales for each in (source, target))
        factors = {
            line: own[line] / theirs[image] * (-1 if line in matching.flipped else 1)
            for line, image in matching.lines.items()
        }
        expected: Nodes = np.zeros_like(rows)
        expected[list(factors), list(matching.lines.values())] = list(map(tape.number, factors.values()))
        if (tape.samples(rows[list(factors)]) != tape.samples(expected[list(factors)])).any():
            return None
        return SectorMap(target, matching.lines, factors, (-1) ** len(matching.flipped), rows)
