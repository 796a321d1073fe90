"""Thin seeds without dots: rings around a spine, which leads from the targets' numerators down to none.

All sectors below a target share its spine. What they hand down stays as near to it as their seeds are.
"""

import numpy as np

from ffinx.algebra.arrays import Integers, distinct_rows, keys_of, places_in
from ffinx.elimination.seeds import Block


def spine_of(numerators: Integers) -> Integers:
    """From these powers down, one propagator after another, the one with the highest power last."""
    order = numerators.max(axis=0).argsort(kind="stable")
    found = edge = distinct_rows(numerators)
    while len(edge := edge[edge.any(axis=1)]):
        edge[np.arange(len(edge)), order[(edge[:, order] > 0).argmax(axis=1)]] -= 1
        known, found = len(found), distinct_rows(np.concatenate([found, edge]))
        edge = found[known:]
    return found


class Rings:
    """The integrals of a block by their distance from a spine, up to a rank. A step changes one power."""

    def __init__(self, block: Block, spine: Integers, rank: int) -> None:
        self._block, self._rank, self._spine = block, rank, block.corner - spine
        unit = np.eye(len(block.corner), dtype=np.int64)[block.lowered]
        self._steps, self._seeds, self._ends = np.concatenate([unit, -unit]), self._spine, [0, len(spine)]

    def within(self, distance: int, rank: int) -> Integers:
        block = self._block
        while len(self._ends) < distance + 2:
            grown = (self._seeds[self._ends[-2] :, None] + self._steps).reshape(-1, len(block.corner))
            grown = grown[block.are_in(grown, block.layers_under([(0, self._rank)]))]
            self._seeds = distinct_rows(np.concatenate([self._seeds, grown]))
            self._ends.append(len(self._seeds))
        seeds = self._seeds[: self._ends[distance + 1]]
        return seeds[block.degrees(seeds) <= rank]

    def distances(self, integrals: Integers) -> Integers:
        """A dot counts as a step."""
        places = places_in(keys_of(self._seeds), keys_of(integrals))
        found, outside = np.searchsorted(self._ends, places, "right") - 1, integrals[places < 0]
        if len(outside):
            least = self._block.degrees(outside)
            for point in self._spine:
                np.minimum(least, abs(outside - point).sum(axis=1), least)
            found[places < 0] = least
        return found
