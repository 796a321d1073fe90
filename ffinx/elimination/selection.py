"""Finding the equations that a reduction needs, from the highest block down.

A random combination of the targets needs just the equations that any of them does. In each block it is a
unique combination of masters and of the independent equations there, whose terms in lower blocks are handed
down. So a block gets only the seeds that what reaches it calls for.
"""

from collections.abc import Callable, Collection
from functools import cache, partial

import numpy as np

from ffinx.algebra.arrays import Integers
from ffinx.bases.sector_map import SectorMap
from ffinx.elimination.block_system import Vector
from ffinx.elimination.descent import Descent, Weighted, descend
from ffinx.elimination.search import Search
from ffinx.elimination.sources.choice import THIN_RANK
from ffinx.elimination.sources.maps import check_map, mapped
from ffinx.elimination.sources.products import Tables
from ffinx.elimination.sources.sources import Sources
from ffinx.elimination.sources.spines import spine_of
from ffinx.elimination.system import System
from ffinx.program.tape import Tape

# From this size on, a search takes about a tenth of a second, and goes to a cluster if there is one.
LONG_SEARCH = 500_000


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
        high = wanted.integrals[wanted.integrals.clip(max=0).sum(axis=1) <= -THIN_RANK]
        return descend(self.system, wanted, partial(self._choose, high))

    def _choose(self, high: Integers, vectors: dict[int, Vector]) -> dict[int, Weighted]:
        system, chosen = self.system, {}
        maps = {number: self._map_of(number) for number, vector in vectors.items() if len(vector.weights)}
        searches = [
            Search(
                self._sources(number),
                system.masters[number],
                vectors[number],
                self._spine(number, high),
                found.lengths if found else None,
            )
            for number, found in maps.items()
        ]
        budget = system.budget
        if budget.elsewhere:
            long = (each for each in searches if each.size >= LONG_SEARCH)
            budget.prepare_elsewhere(
                [each.run for each in long if not budget.checkpoints.holds(each.key(budget))]
            )
        results = budget.each(lambda search: search.run(budget), searches, lambda search: search.size)
        for (number, sector_map), (left, used, weights) in zip(maps.items(), results, strict=True):
            if sector_map and len(left.weights):
                used = [*used, mapped(system, self.tape, sector_map, left.integrals)]
                weights = np.concatenate([weights, system.point.negative(left.weights)])
            chosen[number] = used, weights
        return chosen

    def _spine(self, number: int, high: Integers) -> Integers | None:
        """That of the targets of high rank in the block and above it."""
        if not len(high) or number >> self.system.lines not in self._tables:
            return None
        numbers = self.system.numbers(high)
        above = high[
            (numbers & number == number) & (numbers >> self.system.lines == number >> self.system.lines)
        ]
        return spine_of(np.maximum(-above, 0)) if len(above) else None

    def _sources_of(self, number: int) -> Sources:
        system, tables = self.system, self._tables.get(number >> self.system.lines)
        is_lowest = system.required(number).sum() == system.blocks[number].lines.sum()
        return Sources(system.blocks[number], system.identities(number), tables, is_lowest)

    def _checked_map(self, number: int) -> SectorMap | None:
        if found := self._given_map(number):
            check_map(self.system, self.tape, found, number)
        return found
