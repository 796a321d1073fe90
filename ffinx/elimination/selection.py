"""Finding the equations that a reduction needs, from the highest block down.

A random combination of the targets needs just the equations that any of them does. In each block it is a
unique combination of masters and of the independent equations there, whose terms in lower blocks are handed
down. So a block gets only the seeds that what reaches it calls for.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from ffinx.algebra.arrays import Words, distinct_places, places_in
from ffinx.elimination.block_system import BlockSystem, Vector
from ffinx.elimination.identities import Equations, joined, keys_of
from ffinx.elimination.seeding import Seeding
from ffinx.elimination.system import System
from ffinx.errors import CheckError

# Some equations of a block, and a weight for each.
Weighted: TypeAlias = tuple[list[Equations], Words]


class Selection(NamedTuple):
    """The equations needed in each block, the highest first, and the weights that they leave in it."""

    equations: dict[int, list[Equations]]
    remainders: dict[int, Vector]


def select(system: System, wanted: Vector) -> Selection:
    """The remainders are masters."""
    return descend(system, wanted, partial(_search, system))


def descend(system: System, wanted: Vector, choose: Callable[[int, Vector], Weighted]) -> Selection:
    """In each block, subtract the equations that are chosen for what has reached it."""
    pending = defaultdict(list, {number: [part] for number, part in _by_block(system, wanted).items()})
    equations, remainders, point = dict[int, list[Equations]](), dict[int, Vector](), system.identities.point

    def settle(number: int) -> dict[int, Vector]:
        """Returns what the block hands down."""
        system.budget.begin(f"eliminating in {system.blocks[number].name}")
        remainders[number] = vector = _collected(system, pending.pop(number))
        used, weights = choose(number, vector)
        if not len(weights):
            return {}
        equations[number], entries = used, system.entries(number, used)
        first, which = distinct_places(entries.keys)
        totals = point.sums(which, point.negative(weights)[entries.rows], entries.values, len(first))
        parts = _by_block(system, Vector(entries.integrals(first[totals != 0]), totals[totals != 0]))
        if number in parts:
            remainders[number] = _collected(system, [vector, parts.pop(number)])
        return parts

    while pending:
        # Blocks with equally many lines hand nothing to one another.
        lines = max(map(int.bit_count, pending))
        for handed in system.budget.each(settle, sorted(n for n in pending if n.bit_count() == lines)):
            for number, part in handed.items():
                pending[number].append(part)
    return Selection(dict(sorted(equations.items(), reverse=True)), remainders)


def _by_block(system: System, vector: Vector) -> dict[int, Vector]:
    numbers = system.numbers(vector.integrals)
    order = np.argsort(numbers)
    runs = np.split(order, 1 + np.flatnonzero(np.diff(numbers[order]))) if len(order) else []
    return {
        number: Vector(vector.integrals[run], vector.weights[run])
        for run in runs
        if (number := int(numbers[run[0]])) in system.blocks
    }


def _collected(system: System, vectors: list[Vector]) -> Vector:
    """The sum, with each integral once and none that cancels."""
    integrals, weights = map(np.concatenate, zip(*vectors, strict=True))
    first, which = distinct_places(keys_of(integrals))
    totals = system.identities.point.totals(which, weights, len(first))
    return Vector(integrals[first[totals != 0]], totals[totals != 0])


def _search(system: System, number: int, wanted: Vector) -> Weighted:
    """The equations that leave only masters. An attempt keeps those that the last one used."""
    block, masters, checkpoints = system.blocks[number], system.masters[number], system.budget.checkpoints

    def reduced_by(equations: list[Equations]) -> tuple[Vector, list[Equations], Words]:
        solved = BlockSystem(block, joined(equations), masters, wanted, system.budget)
        if len(solved.irreducible()) < len(masters):
            raise CheckError(f"self-check failed: wider seeds relate the masters of {block.name}")
        return solved.reduce()

    remainder, used, weights = wanted, list[Equations](), wanted.weights[:0]
    key = checkpoints.key("used equations", system.identities.shifts, *wanted)
    if (noted := checkpoints.recall(key, 2 + len(block.corner))) is not None and len(noted):
        remainder, used, weights = reduced_by(system.equations(number, noted))
    seeding = Seeding(system, number, wanted.integrals)
    while len(
        unreduced := remainder.integrals[places_in(keys_of(masters), keys_of(remainder.integrals)) < 0]
    ):
        remainder, used, weights = reduced_by([*used, *seeding.next(unreduced)])
        checkpoints.note(key, system.listed(number, used))
    return used, weights
