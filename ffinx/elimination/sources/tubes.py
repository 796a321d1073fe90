"""Thin seeds: a tube from some integrals down to the corner of their block (arXiv:2606.10698)."""

from collections.abc import Iterator

import numpy as np

from ffinx.algebra.arrays import Integers, distinct_rows
from ffinx.elimination.seeds import Block, Layer


def tube(block: Block, around: Integers, layers: frozenset[Layer], most: int) -> Iterator[Integers]:
    """The way down, and then again and again widened by one power within the layers, up to `most` seeds."""
    unit = np.eye(len(block.corner), dtype=np.int64)
    steps = np.concatenate([unit[block.raised], -unit[block.lowered]])
    seeds = edge = _below(block, around, most)
    while len(seeds) <= most:
        yield seeds
        grown = (edge[:, None] + steps).reshape(-1, len(unit))
        known, seeds = len(seeds), distinct_rows(np.concatenate([seeds, grown[block.are_in(grown, layers)]]))
        edge = seeds[known:]


def _below(block: Block, integrals: Integers, most: int) -> Integers:
    """All that lie between the corner and one of the integrals, or as many as exceed `most`."""
    for line, corner in enumerate(block.corner.tolist()):
        nearer = integrals
        while len(integrals) <= most and len(nearer := nearer[nearer[:, line] != corner]):
            nearer[:, line] -= np.sign(nearer[:, line] - corner)
            known, integrals = len(integrals), distinct_rows(np.concatenate([integrals, nearer]))
            nearer = integrals[known:]
    return integrals
