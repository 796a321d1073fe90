"""Which source gets which seeds in a block, attempt after attempt, given what is not yet reduced.

Lower sectors inherit the dots and the rank of every equation. So with fields the first attempts bring no more
dots than the integrals have: fields at seeds with as many, and plain identities at seeds with one fewer.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple, TypeAlias

import numpy as np

from ffinx.algebra.arrays import Integers
from ffinx.budget import Budget
from ffinx.elimination.block_system import dots_brought
from ffinx.elimination.identities import Equations
from ffinx.elimination.seeds import Layer
from ffinx.elimination.sources.fields import Fields
from ffinx.elimination.sources.layers import at_seeds, in_layers, most_seeds
from ffinx.elimination.sources.sources import PLAIN, Sources
from ffinx.elimination.sources.spines import Rings
from ffinx.elimination.sources.tubes import tube
from ffinx.errors import BeyondMethodError

Plan: TypeAlias = dict[int, frozenset[Layer]]


class Reach(NamedTuple):
    """How far the seeds of plain identities go beyond an integral, and up to which degree fields join them.

    Those of degree k get the integral's dots, and its rank plus `rank` less k.
    """

    dots: int
    rank: int
    field_degree: int = -1


_WIDE = tuple(Reach(*each) for each in ((0, 0), (0, 1), (1, 0), (1, 1), (1, 2), (2, 2), (2, 3), (3, 4)))
PLAIN_REACHES = (Reach(-1, -1), Reach(-1, 0), *_WIDE)
FIELD_REACHES = (*(Reach(-1, *each) for each in ((0, 1), (0, 2), (1, 2), (2, 2), (0, 3))), *_WIDE)
# From this rank on, thin seeds are tried.
THIN_RANK = 10
# They may have to be widened, so they pay only if the layers have so many times their seeds.
THIN_GAIN = 3
# How far from the spine the terms of the first rings lie, and up to where a lowest block must afford seeds.
_LEAST_WIDTH, _LOWEST_WIDTH = 3, 3


class Seeding:
    """The attempts to reduce the `wanted` integrals of one block, with the `spine` of the targets above."""

    def __init__(
        self, sources: Sources, masters: Integers, wanted: Integers, spine: Integers | None, budget: Budget
    ) -> None:
        self._sources, self._block, self._masters, self._budget = sources, sources.block, masters, budget
        (dots, ranks), self._rings = self._block.dots_and_rank(wanted), None
        self._with_fields = bool(sources.tables) and not sources.is_lowest
        self._thin: Iterator[list[Equations]] = iter(())
        if (rank := int(ranks.max())) >= THIN_RANK:
            if sources.tables and spine is not None and not dots[ranks >= THIN_RANK // 2].any():
                self._rings = Rings(self._block, spine, rank + 1)
                self._thin = self._widening_rings(self._rings, wanted, rank)
            # With no block below, the short plain identities are better unless the rings are far thinner.
            if not self._rings or (
                sources.is_lowest and self._are_too_wide(self._rings, _LOWEST_WIDTH, rank)
            ):
                self._with_fields, self._rings = False, None
                self._thin = self._widening_tubes(np.concatenate([wanted, masters]))
        self._tried: Plan = defaultdict(frozenset)

    def next(self, unreduced: Integers) -> list[Equations]:
        """Equations for what is left, not all of which were given before."""
        block = self._block
        ends = block.layers_of(unreduced)
        if max(rank for _, rank in ends) >= THIN_RANK // 2 and (thin := next(self._thin, None)):
            return thin
        ends |= block.layers_of(self._masters)
        for reach in FIELD_REACHES if self._with_fields else PLAIN_REACHES:
            plan = self._plan(ends, reach)
            if any(layers - self._tried[each] for each, layers in plan.items()) and (
                found := self._seeded(plan)
            ):
                return found
        raise BeyondMethodError(
            f"in {block.name}, {unreduced[0, block.raised | block.lowered].tolist()} does not reduce to the "
            f"masters, even with seeds that have {reach.dots} more dots and {reach.rank} more powers in the "
            "numerator"
        )

    def cost(self, equations: Equations) -> Integers:
        """How far each equation reaches, which lower blocks inherit. The nearest are used first."""
        identities, seeds, numbers = equations
        if not (self._with_fields or self._rings):
            return dots_brought(self._block, equations)
        # Among rings, a plain identity moves two steps: it raises a line and lowers a numerator.
        own = identities.degrees[numbers] if isinstance(identities, Fields) else 2 if self._rings else 1
        return own + (self._rings.distances(seeds) if self._rings else self._block.degrees(seeds))

    def _plan(self, ends: Iterable[Layer], reach: Reach) -> Plan:
        under = self._block.layers_under
        if reach.field_degree < 0:
            # An identity raises one index and lowers another, so a seed may lack a dot and a numerator.
            return {PLAIN: under((d + reach.dots, r + max(reach.rank, -d)) for d, r in ends)}
        plan = {PLAIN: under((d + reach.dots, r + reach.rank) for d, r in ends if d + reach.dots >= 0)}
        for k in range(reach.field_degree + 1):
            plan[k] = under((d, r + reach.rank - k) for d, r in ends if r + reach.rank >= k)
        return plan

    def _seeded(self, plan: Plan) -> list[Equations]:
        groups = []
        for source, layers in plan.items():
            self._tried[source] |= layers
            if layers:
                identities, numbers = self._sources.of(source, self._budget)
                groups.append(in_layers(identities, self._block, layers, self._budget, numbers))
        return [group for group in groups if len(group.seeds)]

    def _widening_rings(self, rings: Rings, wanted: Integers, rank: int) -> Iterator[list[Equations]]:
        """Fields of degree 3 are dear to find, and join only the third attempt."""
        block, budget = self._block, self._budget
        first = _LEAST_WIDTH
        if not self._are_too_wide(rings, 0, rank):
            first = max(first, int(rings.distances(wanted).max()) - 1)
        for attempt in count():
            width, degrees = first + attempt - (attempt >= 2), range(3 + (attempt >= 2))
            if self._are_too_wide(rings, width - 2, rank):
                return
            sources = ((k, *self._sources.of(k, budget)) for k in degrees)
            yield [
                at_seeds(fields, block, rings.within(width - k, rank + 1 - k), budget, numbers)
                for k, fields, numbers in sources
                if len(numbers)
            ]

    def _are_too_wide(self, rings: Rings, distance: int, rank: int) -> bool:
        most = self._block.count(self._block.layers_under([(0, rank)])) // THIN_GAIN
        return any(len(rings.within(each, rank)) > most for each in range(distance + 1))

    def _widening_tubes(self, around: Integers) -> Iterator[list[Equations]]:
        block, plain = self._block, self._sources.plain
        layers = block.layers_under(block.layers_of(around))
        most = min(block.count(layers) // THIN_GAIN, most_seeds(plain, self._budget))
        yield from ([plain.at(seeds)] for seeds in tube(block, around, layers, most))
