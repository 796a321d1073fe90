"""Which seeds each source gets in a block, attempt after attempt, given what is not yet reduced.

Lower sectors inherit the dots of every equation. So with fields the first attempts bring no more dots than
the integrals have: fields at seeds with as many, and plain identities at seeds with one fewer.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from ffinx.algebra.arrays import Integers
from ffinx.elimination.identities import Equations
from ffinx.elimination.seeds import Layer
from ffinx.elimination.system import PLAIN, Source, System
from ffinx.elimination.tubes import tube
from ffinx.errors import BeyondMethodError

Plan: TypeAlias = dict[Source, frozenset[Layer]]


class Reach(NamedTuple):
    """How far the seeds of plain identities go beyond an integral, and up to which degree fields join them.

    Those of degree k get the integral's dots, and its rank plus `rank` less k.
    """

    dots: int
    rank: int
    field_degree: int = -1


_WIDE = tuple(Reach(*each) for each in ((0, 0), (0, 1), (1, 0), (1, 1), (1, 2), (2, 2), (2, 3), (3, 4)))
PLAIN_REACHES = (Reach(-1, -1), Reach(-1, 0), *_WIDE)
FIELD_REACHES = (Reach(-1, 0, 1), Reach(-1, 0, 2), Reach(-1, 1, 2), Reach(-1, 2, 2), *_WIDE)
# From this rank on, a tube is tried. Its identities are plain, since those of fields are too wide for it.
TUBE_RANK = 10
# A tube may have to be widened, so it pays only if its layers have so many times its seeds.
TUBE_GAIN = 3


class Seeding:
    """The attempts to reduce the `wanted` integrals of one block."""

    def __init__(self, system: System, number: int, wanted: Integers) -> None:
        self._system, self._number, self._block = system, number, system.blocks[number]
        self._masters = system.masters[number]
        is_high = self._block.dots_and_rank(wanted)[1].max(initial=0) >= TUBE_RANK
        self._reaches = FIELD_REACHES if system.with_fields and not is_high else PLAIN_REACHES
        self._tubes = self._widening_tubes(np.concatenate([wanted, self._masters])) if is_high else iter(())
        self._tried: Plan = defaultdict(frozenset)

    def next(self, unreduced: Integers) -> list[Equations]:
        """Equations for what is left, not all of which were given before."""
        block = self._block
        if block.dots_and_rank(unreduced)[1].max() >= TUBE_RANK // 2 and (thin := next(self._tubes, None)):
            return [thin]
        ends = block.layers_of(unreduced) | block.layers_of(self._masters)
        for reach in self._reaches:
            plan = self._plan(ends, reach)
            if any(layers - self._tried[each] for each, layers in plan.items()) and (
                found := self._seeded(plan)
            ):
                return found
        raise BeyondMethodError(
            f"in {block.name}, {unreduced[0].tolist()} does not reduce to the masters, even with seeds that "
            f"have {reach.dots} more dots and {reach.rank} more powers in the numerator"
        )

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
        for source, layers in plan.items():
            self._tried[source] |= layers
        groups = (self._system.seeded(self._number, layers, each) for each, layers in plan.items() if layers)
        return [group for group in groups if len(group.seeds)]

    def _widening_tubes(self, around: Integers) -> Iterator[Equations]:
        block = self._block
        layers = block.layers_under(block.layers_of(around))
        most = min(block.count(layers) // TUBE_GAIN, self._system.most_seeds)
        yield from map(self._system.identities.at, tube(block, around, layers, most))
