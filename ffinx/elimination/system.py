"""Blocks of integrals with their masters, and the plain identities that hold in them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ffinx.algebra.arrays import Flags, Integers
from ffinx.budget import Budget
from ffinx.elimination.entries import Entries
from ffinx.elimination.identities import Equations, Identities, bits_of
from ffinx.elimination.point import Point
from ffinx.elimination.seeds import Block, Layer
from ffinx.elimination.sources.layers import in_layers


@dataclass(frozen=True)
class System:
    """Any integral outside the blocks is zero.

    If there are `lines`, an integral has an index for each and then the number of its part, and each part has
    its `plain` identities. A block's number has a bit for each line whose index is positive in it, and the
    number of its part above those.
    """

    plain: Sequence[Identities]
    lines: int
    blocks: Mapping[int, Block]
    masters: Mapping[int, Integers]
    budget: Budget

    @property
    def point(self) -> Point:
        return self.plain[0].point

    def identities(self, number: int) -> Identities:
        return self.plain[number >> self.lines]

    def all_masters(self) -> Integers:
        """Block after block."""
        return np.concatenate([np.zeros((0, self.plain[0].size), np.int64), *self.masters.values()])

    def numbers(self, integrals: Integers) -> Integers:
        if not self.lines:
            return np.zeros(len(integrals), np.int64)
        return bits_of(integrals[:, : self.lines] > 0) + (integrals[:, self.lines] << self.lines)

    def required(self, number: int) -> Flags:
        """The lines of a block without which it is zero."""
        bits = (1 << line for line in range(self.lines))
        return np.array([bool(number & bit) and number - bit not in self.blocks for bit in bits], np.bool_)

    def entries(self, number: int, equations: Sequence[Equations]) -> Entries:
        """All terms of some equations of a block but those that lose such a line."""
        return Entries(equations, self.required(number))

    def seeded(self, number: int, layers: Iterable[Layer]) -> Equations:
        """The plain identities at every seed of some layers."""
        return in_layers(self.identities(number), self.blocks[number], layers, self.budget)
