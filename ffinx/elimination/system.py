"""Blocks of integrals with their masters, and the sources of their equations."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from ffinx.algebra.arrays import Flags, Integers
from ffinx.budget import Budget
from ffinx.elimination.block_system import ENTRY_SIZE
from ffinx.elimination.fields import Fields
from ffinx.elimination.identities import Entries, Equations, Identities
from ffinx.elimination.seeds import Block, Layer

# A source of a block's equations is its fields of some degree, or the plain identities.
Source: TypeAlias = int
PLAIN: Source = -1


@dataclass(frozen=True)
class System:
    """Plain identities, and the blocks in which they hold, each with its masters. Any other integral is zero.

    A block's number has a bit for each of the `lines` whose index is positive in it.
    """

    identities: Identities
    lines: Flags
    blocks: Mapping[int, Block]
    masters: Mapping[int, Integers]
    budget: Budget
    with_fields: bool = False
    _fields: dict[tuple[int, Source], Fields] = field(default_factory=dict, init=False)

    def all_masters(self) -> Integers:
        """Block after block."""
        return np.concatenate([np.zeros((0, len(self.lines)), np.int64), *self.masters.values()])

    def numbers(self, integrals: Integers) -> Integers:
        return ((integrals > 0) & self.lines) @ (1 << np.arange(len(self.lines)))

    def source(self, number: int, source: Source) -> Identities:
        return self.identities if source == PLAIN else self._fields_of(number, source)

    def _fields_of(self, number: int, degree: int) -> Fields:
        if (number, degree) not in self._fields:
            lower, lines = [self._fields_of(number, k) for k in range(degree)], self.blocks[number].corner > 0
            self._fields[number, degree] = Fields.of_degree(self.identities, lines, lower, self.budget)
        return self._fields[number, degree]

    def moved(self, equations: Equations) -> Equations:
        """Equations from another point, at this one."""
        source = equations.identities
        if isinstance(source, Fields):
            fields = source.moved(self.identities, np.unique(equations.numbers), self.budget)
            return equations._replace(identities=fields)
        return equations._replace(identities=self.identities)

    def entries(self, number: int, equations: Sequence[Equations]) -> Entries:
        """All terms of some equations of a block but those that are zero."""
        lines = np.flatnonzero(self.blocks[number].corner)
        required = np.zeros(len(self.lines), np.bool_)
        required[lines] = [number - (1 << line) not in self.blocks for line in lines.tolist()]
        return Entries(equations, required)

    @property
    def most_seeds(self) -> int:
        """Of plain identities in one block, within the limit on size."""
        return self.budget.terms // (ENTRY_SIZE * max(1, len(self.identities.shifts)))

    def seeded(self, number: int, layers: Iterable[Layer], source: Source = PLAIN) -> Equations:
        """The identities of a source at every seed of some layers."""
        block, identities = self.blocks[number], self.source(number, source)
        size = ENTRY_SIZE * block.count(layers) * len(identities.shifts)
        self.budget.check_size(size, f"the identities of {block.name}")
        return identities.at(block.integrals(layers))

    def listed(self, number: int, equations: Sequence[Equations]) -> Integers:
        """A row for each equation, with its source, its identity and its seed."""
        rows = [np.zeros((0, 2 + len(self.lines)), np.int64)]
        for group in equations:
            source = PLAIN
            while self.source(number, source) is not group.identities:
                source += 1
            rows.append(np.column_stack([np.full(len(group.seeds), source), group.numbers, group.seeds]))
        return np.concatenate(rows)

    def equations(self, number: int, listed: Integers) -> list[Equations]:
        """The inverse of `listed`, with one group for each source."""
        parts = ((source, listed[listed[:, 0] == source]) for source in np.unique(listed[:, 0]).tolist())
        return [Equations(self.source(number, source), rows[:, 2:], rows[:, 1]) for source, rows in parts]
