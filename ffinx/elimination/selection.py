"""Finding the equations that a reduction needs, from the highest block down.

A random combination of the targets needs just the equations that any of them does. In each block it is a
unique combination of masters and of the independent equations there, whose terms in lower blocks are handed
down. So a block gets only the seeds that what reaches it calls for.
"""

from collections.abc import Callable, Collection
from functools import cache

import numpy as np

from ffinx.bases.sector_map import SectorMap
from ffinx.elimination.block_system import Vector
from ffinx.elimination.descent import Descent, Weighted, descend
from ffinx.elimination.search import Search
from ffinx.elimination.sources.choice import Sources
from ffinx.elimination.sources.maps import check_map, mapped
from ffinx.elimination.sources.products import Tables
from ffinx.elimination.system import System
from ffinx.program.tape import Tape


class Selector:
    """`map_of` gives the map of a block that is an image. The parts `with_fields` get those."""

    def __init__(
        self,
        system: System,
        tape: Tape,
        map_of: Callable[[int], SectorMap | None] = lambda _: None,
        with_fields: Collection[int] = (),
    ) -> None:
        self.system, self.tape, self._given_map = system, tape, map_of
        self._tables = {part: Tables(system.plain[part]) for part in with_fields}
        self._sources, self._map_of = cache(self._sources_of), cache(self._checked_map)

    def select(self, wanted: Vector) -> Descent:
        """The remainders are masters."""
        return descend(self.system, wanted, self._choose)

    def _choose(self, vectors: dict[int, Vector]) -> dict[int, Weighted]:
        system, chosen = self.system, {}
        maps = {number: self._map_of(number) for number, vector in vectors.items() if len(vector.weights)}
        searches = [
            Search(self._sources(number), system.masters[number], vectors[number], found and found.lengths)
            for number, found in maps.items()
        ]
        results = system.budget.each(lambda search: search.run(system.budget), searches)
        for (number, sector_map), (left, used, weights) in zip(maps.items(), results, strict=True):
            if sector_map and len(left.weights):
                used = [*used, mapped(system, self.tape, sector_map, left.integrals)]
                weights = np.concatenate([weights, system.point.negative(left.weights)])
            chosen[number] = used, weights
        return chosen

    def _sources_of(self, number: int) -> Sources:
        system = self.system
        below = [number - (1 << l) for l in range(system.lines) if number >> l & 1 and number - (1 << l) in system.blocks]
        above = [number + (1 << l) for l in range(system.lines) if not number >> l & 1 and number + (1 << l) in system.blocks]
        found = Sources(system.blocks[number], system.identities(number), self._tables.get(number >> system.lines))
        found.depth = self._depth(number)
        found.parents = [self._sources(n) for n in above]
        return found

    @cache
    def _depth(self, number):
        system = self.system
        return max([1 + self._depth(number - (1 << l)) for l in range(system.lines) if number >> l & 1 and number - (1 << l) in system.blocks], default=0)

    def _checked_map(self, number: int) -> SectorMap | None:
        if found := self._given_map(number):
            check_map(self.system, self.tape, found, number)
        return found
