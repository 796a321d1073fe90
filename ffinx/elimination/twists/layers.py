"""The search through whole layers of plain identities, which needs no count and finds every relation in time.

Seeds are widened until no more integrals are left than the Euler characteristic says. Where cohomology of a
lower degree makes that count too small, or there is none, they are widened until nothing changes.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count, pairwise, product
from math import comb

import numpy as np

from ffinx.elimination.block_system import BlockSystem, Vector
from ffinx.elimination.check import Check
from ffinx.elimination.seeds import Block, Layer
from ffinx.elimination.system import System
from ffinx.elimination.twists.searches import Found, Search
from ffinx.elimination.twists.sizes import size_of, work_of
from ffinx.program.tape import Tape

# Without a count to meet, so many further widenings must leave the same integrals.
CONFIRMATIONS = 2
ONLY_BLOCK = 0


def through_layers(tape: Tape, system: System, wanted: Vector, expected: int | None) -> Search:
    block, identities = system.blocks[ONLY_BLOCK], system.identities(ONLY_BLOCK)

    def admitted(layers: frozenset[Layer]) -> int:
        seeds = seeds_in(block, layers)
        shape = seeds * identities.count, seeds * identities.terms, identities.size
        system.budget.check_size(size_of(*shape), f"the identities of {block.name}")
        return work_of(*shape)

    # The reductions that left the same integrals, each with the layers that come after its own.
    alike: list[tuple[Found, frozenset[Layer]]] = []
    before = None
    for layers, following in pairwise(_regions(system, wanted)):
        if not alike:
            # Nothing comes of these layers unless the following ones can check it.
            admitted(following)
        yield admitted(layers)
        equations = identities.at(block.integrals(layers))
        left, used, _ = BlockSystem(block, [equations], wanted.integrals[:0], wanted, system.budget).reduce()
        del equations
        if left.integrals.tobytes() != before:
            alike, before = [], left.integrals.tobytes()
        alike.append((Found(used, left.integrals, is_basis=False), following))
        if len(left.weights) in (expected, 0) or len(alike) > CONFIRMATIONS:
            found, wider = alike.pop(0)
            yield admitted(wider)
            check = Check(replace(system, masters={ONLY_BLOCK: found.masters}), tape)
            # The count can be met by accident, with a false master in the place of one that no form reaches.
            if check.leaves_independent(ONLY_BLOCK, identities.at(block.integrals(wider))):
                return found
    return None


def seeds_in(block: Block, layers: Iterable[Layer]) -> int:
    """Their exact number, in which a variable in the numerator takes no dot."""
    raised, both = int(block.raised.sum()), int((block.raised & block.lowered).sum())
    others = int(block.lowered.sum()) - both

    def shares(total: int, places: int) -> int:
        """The ways to give each place at least one."""
        return comb(total - 1, places - 1) if total and places else int(total == places)

    return sum(
        comb(both, b) * comb(others, o) * shares(rank, b + o) * shares(dots + raised - b, raised - b)
        for dots, rank in layers
        for b, o in product(range(min(both, rank) + 1), range(min(others, rank) + 1))
    )


def _regions(system: System, wanted: Vector) -> Iterator[frozenset[Layer]]:
    """A further order of poles needs numerators that are higher by the degree of the identities."""
    block, shifts = system.blocks[ONLY_BLOCK], system.identities(ONLY_BLOCK).shifts.vectors
    degree, held = (
        max(1, int(np.maximum(-shifts, 0).sum(axis=1).max(initial=0))),
        block.layers_of(wanted.integrals) or {(0, 0)},
    )
    for step in count():
        reach = step + step**2 // 8
        yield block.layers_under((dots - 1 + reach, rank + 1 + reach * degree) for dots, rank in held)
