"""Which source gets which seeds in a block, attempt after attempt, given what is not yet reduced.

Lower sectors inherit the dots of every equation. So with fields the first attempts bring no more dots than
the integrals have: fields at seeds with as many, and plain identities at seeds with one fewer.
"""
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ffinx.algebra.arrays import Integers
from ffinx.budget import Budget
from ffinx.elimination.identities import Equations, Identities, joined
from ffinx.elimination.seeds import Block, Layer
from ffinx.elimination.sources.fields import Fields
from ffinx.elimination.sources.layers import in_layers, most_seeds
from ffinx.elimination.sources.products import Tables
from ffinx.elimination.sources.tubes import tube
from ffinx.errors import BeyondMethodError

# A source is the fields of one degree, or the plain identities.
PLAIN = -1
Plan: TypeAlias = dict[int, frozenset[Layer]]


class Reach(NamedTuple):
    """How far the seeds of plain identities go beyond an integral, and up to which degree fields join them.

    Those of degree k get the integral's dots, and its rank plus `rank` less k.
    """

    dots: int
    rank: int
    field_degree: int = -1
    inherit: int = 0


_WIDE = tuple(Reach(*each) for each in ((0, 0), (0, 1), (1, 0), (1, 1), (1, 2), (2, 2), (2, 3), (3, 4)))
PLAIN_REACHES = (Reach(-1, -1), Reach(-1, 0), *_WIDE)
FIELD_REACHES = (*(Reach(*e) for e in eval(os.environ.get("FR", "(-1,0,1),(-1,0,2),(-1,1,2),(-1,2,2)"))), *_WIDE)
DEPTH = int(os.environ.get("DEPTH", 1))
# From this rank on, a tube is tried. Its identities are plain, since those of fields are too wide for it.
TUBE_RANK = int(os.environ.get("TUBE", 10))
# A tube may have to be widened, so it pays only if its layers have so many times its seeds.
TUBE_GAIN = 3


class Sources:
    """The plain identities of a block, and with `tables` its fields, which are kept once they are found."""

    def __init__(self, block: Block, plain: Identities, tables: Tables | None) -> None:
        self.block, self.plain, self.tables = block, plain, tables
        self._fields: list[Fields] = []

    def fields(self, degree: int, budget: Budget) -> Fields:
        """Those up to this degree at least."""
        assert self.tables
        while (known := len(self._fields)) <= degree:
            lower = self._fields[-1] if known else None
            self._fields.append(Fields(self.tables.products(known), self.block.lines, lower, budget))
        return self._fields[-1]

    def inherited(self, k):
        found = {}
        for p in self.parents:
            found |= {p._fields[-1]: None} if len(p._fields) > k else p.inherited(k)
        return found

    def joined(self, groups: Sequence[Equations]) -> list[Equations]:
        """One group of plain identities and one of fields."""
        return joined([g._replace(identities=self._fields[-1]) if g.identities in self._fields else g for g in groups])

    def listed(self, groups: Sequence[Equations]) -> Integers:
        """A row for each equation, with its source, its identity and its seed."""
        rows = [np.zeros((0, 2 + self.plain.size), np.int64)]
        for identities, seeds, numbers in groups:
            source = identities.degree if isinstance(identities, Fields) else PLAIN
            rows.append(np.column_stack([np.full(len(seeds), source), numbers, seeds]))
        return np.concatenate(rows)

    def equations(self, listed: Integers, budget: Budget) -> list[Equations]:
        """The inverse of `listed`."""
        parts = ((source, listed[listed[:, 0] == source]) for source in dict.fromkeys(listed[:, 0].tolist()))
        return [
            Equations(self.plain if source == PLAIN else self.fields(source, budget), rows[:, 2:], rows[:, 1])
            for source, rows in parts
        ]


class Seeding:
    """The attempts to reduce the `wanted` integrals of one block."""

    def __init__(self, sources: Sources, masters: Integers, wanted: Integers, budget: Budget) -> None:
        self._sources, self._block, self._masters, self._budget = sources, sources.block, masters, budget
        is_high = self._block.dots_and_rank(wanted)[1].max(initial=0) >= TUBE_RANK
        self._reaches = FIELD_REACHES if sources.tables and not is_high and sources.depth >= DEPTH else PLAIN_REACHES
        self._tubes = self._widening_tubes(np.concatenate([wanted, masters])) if is_high else iter(())
        self._tried: Plan = defaultdict(frozenset)
        self.attempts = 0

    def next(self, unreduced: Integers) -> list[Equations]:
        """Equations for what is left, not all of which were given before."""
        block, self.attempts = self._block, self.attempts + 1
        ends = block.layers_of(unreduced)
        if max(rank for _, rank in ends) >= TUBE_RANK // 2 and (thin := next(self._tubes, None)):
            return [thin]
        ends |= block.layers_of(self._masters)
        for reach in self._reaches:
            plan = self._plan(ends, reach)
            if any(layers - self._tried[each] for each, layers in plan.items()) and (found := self._seeded(plan)):
                return found
        raise BeyondMethodError(
            f"in {block.name}, {unreduced[0, block.raised | block.lowered].tolist()} does not reduce to the masters, "
            f"even with seeds that have {reach.dots} more dots and {reach.rank} more powers in the numerator"
        )

    def _plan(self, ends: Iterable[Layer], reach: Reach) -> Plan:
        under = self._block.layers_under
        if reach.field_degree < 0:
            # An identity raises one index and lowers another, so a seed may lack a dot and a numerator.
            return {PLAIN: under((d + reach.dots, r + max(reach.rank, -d)) for d, r in ends)}
        plan = {PLAIN: under((d + reach.dots, r + reach.rank) for d, r in ends if d + reach.dots >= 0)}
        more = max(reach.rank, 0) if reach.dots < 0 else 0
        for k in range(reach.field_degree + 1):
            plan[k] = under((d, r + more - k) for d, r in ends if r + more >= k)
        if reach.inherit:
            for k in range(reach.field_degree + 1, reach.inherit + 1):
                plan[10 + k] = under((d, r + more - k) for d, r in ends if r + more >= k)
        return plan

    def _seeded(self, plan: Plan) -> list[Equations]:
        sources, budget, groups = self._sources, self._budget, []
        for source, layers in plan.items():
            self._tried[source] |= layers
            if layers and source == PLAIN:
                groups.append(in_layers(sources.plain, self._block, layers, budget))
            elif layers and source > 9:
                for fields in list(sources.inherited(source - 10))[:int(os.environ.get("PARENTS", 3))]:
                    groups.append(in_layers(fields, self._block, layers, budget, (fields.degrees == source - 10).nonzero()[0]))
            elif layers:
                fields = sources.fields(source, budget)
                groups.append(in_layers(fields, self._block, layers, budget, (fields.degrees == source).nonzero()[0]))
        return [group for group in groups if len(group.seeds)]

    def _widening_tubes(self, around: Integers) -> Iterator[Equations]:
        block, plain = self._block, self._sources.plain
        layers = block.layers_under(block.layers_of(around))
        most = min(block.count(layers) // TUBE_GAIN, most_seeds(plain, self._budget))
        yield from map(plain.at, tube(block, around, layers, most))
