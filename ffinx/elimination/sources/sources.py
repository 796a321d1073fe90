"""The identities that one block has at hand."""

from collections.abc import Sequence

import numpy as np

from ffinx.algebra.arrays import Integers
from ffinx.budget import Budget
from ffinx.elimination.identities import Equations, Identities, joined
from ffinx.elimination.seeds import Block
from ffinx.elimination.sources.fields import Fields
from ffinx.elimination.sources.products import Tables

# A source is the fields of one degree, or the plain identities.
PLAIN = -1


class Sources:
    """Its plain identities, and with `tables` its fields, which are kept once they are found.

    A block `is_lowest` if it hands nothing down.
    """

    def __init__(self, block: Block, plain: Identities, tables: Tables | None, is_lowest: bool) -> None:
        self.block, self.plain, self.tables, self.is_lowest = block, plain, tables, is_lowest
        self._fields: Fields | None = None

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Sources, (self.block, self.plain, self.tables, self.is_lowest)

    def of(self, source: int, budget: Budget) -> tuple[Identities, Integers]:
        """Some identities, and the numbers of those that belong to the source."""
        if source == PLAIN:
            return self.plain, np.arange(self.plain.count)
        assert self.tables
        while self._fields is None or self._fields.degree < source:
            products = self.tables.products(self._fields.degree + 1 if self._fields else 0, budget)
            self._fields = Fields(products, self.block.lines, self._fields, budget)
        return self._fields, (self._fields.degrees == source).nonzero()[0]

    def joined(self, groups: Sequence[Equations]) -> list[Equations]:
        """One group of plain identities and one of fields, which keep their numbers as more are found."""
        fields = self._fields or self.plain
        return joined([g if g.identities is self.plain else g._replace(identities=fields) for g in groups])

    def listed(self, groups: Sequence[Equations]) -> tuple[Integers, Integers]:
        """The degree of the fields, and for each equation whether it is one, its identity and its seed."""
        rows = [np.zeros((0, 2 + self.plain.size), np.int64)]
        for identities, seeds, numbers in groups:
            rows.append(np.column_stack([np.full(len(seeds), identities is not self.plain), numbers, seeds]))
        return np.array([self._fields.degree if self._fields else PLAIN]), np.concatenate(rows)

    def equations(self, degree: Integers, listed: Integers, budget: Budget) -> list[Equations]:
        """The inverse of `listed`."""
        kinds = self.plain, self.of(int(degree[0]), budget)[0]
        parts = ((kind, listed[listed[:, 0] == kind]) for kind in dict.fromkeys(listed[:, 0].tolist()))
        return [Equations(kinds[kind], rows[:, 2:], rows[:, 1]) for kind, rows in parts]
