"""A combination of integrals, carried from the highest block down."""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from ffinx.algebra.arrays import Words, distinct_places, keys_of
from ffinx.elimination.block_system import Vector
from ffinx.elimination.identities import Equations, most_entries
from ffinx.elimination.system import System

# Some equations of a block, and a weight for each.
Weighted: TypeAlias = tuple[list[Equations], Words]


class Descent(NamedTuple):
    """The equations taken in each block, and the weights that they leave in it.

    A block comes before all those that it hands something to.
    """

    equations: dict[int, list[Equations]]
    remainders: dict[int, Vector]


def descend(
    system: System, wanted: Vector, choose: Callable[[dict[int, Vector]], dict[int, Weighted]]
) -> Descent:
    """In each block, subtract the equations that are chosen for what has reached it.

    They are chosen for all blocks of one level at once, since those hand nothing to one another.
    """
    pending = defaultdict(list, {number: [part] for number, part in _by_block(system, wanted).items()})
    found, point = Descent({}, {}), system.point

    def handed_down(number: int) -> dict[int, Vector]:
        used, weights = chosen[number]
        entries = system.entries(number, used)
        first, which = distinct_places(entries.keys)
        totals = point.sums(which, point.negative(weights)[entries.rows], entries.values, len(first))
        parts = _by_block(system, Vector(entries.integrals(first[totals != 0]), totals[totals != 0]))
        if number in parts:
            found.remainders[number] = _collected(system, [found.remainders[number], parts.pop(number)])
        return parts

    while pending:
        level = max(system.blocks[number].level for number in pending)
        numbers = sorted(number for number in pending if system.blocks[number].level == level)
        vectors = {number: _collected(system, pending.pop(number)) for number in numbers}
        found.remainders.update(vectors)
        chosen = {number: each for number, each in choose(vectors).items() if len(each[1])}
        found.equations.update({number: used for number, (used, _) in chosen.items()})
        for handed in system.budget.each(
            handed_down, list(chosen), lambda n: most_entries(found.equations[n])
        ):
            for number, part in handed.items():
                pending[number].append(part)
    return found


def _by_block(system: System, vector: Vector) -> dict[int, Vector]:
    order = (numbers := system.numbers(vector.integrals)).argsort(kind="stable")
    numbers, integrals, weights = numbers[order], vector.integrals[order], vector.weights[order]
    edges = [0, *(1 + (numbers[1:] != numbers[:-1]).nonzero()[0]).tolist(), len(order)] if len(order) else []
    return {
        number: Vector(integrals[start:end], weights[start:end])
        for start, end in pairwise(edges)
        if (number := int(numbers[start])) in system.blocks
    }


def _collected(system: System, vectors: list[Vector]) -> Vector:
    """The sum, with each integral once and none that cancels."""
    integrals, weights = map(np.concatenate, zip(*vectors, strict=True))
    first, which = distinct_places(keys_of(integrals))
    totals = system.point.totals(which, weights, len(first))
    return Vector(integrals[first[totals != 0]], totals[totals != 0])
