"""Finding the equations that a reduction needs, from the highest block down.

A random combination of the targets needs just the equations that any of them does. In each block it is a
unique combination of masters and of the independent equations there, whose terms in lower blocks are handed
down. So a block gets only the seeds that what reaches it calls for.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ffinx.algebra.arrays import Flags, Integers, Words, distinct_places
from ffinx.budget import Budget
from ffinx.elimination.block_system import ENTRY_SIZE, BlockSystem, Vector
from ffinx.elimination.identities import Entries, Equations, Identities, keys_of
from ffinx.elimination.seeds import Block, Layer
from ffinx.errors import BeyondMethodError, CheckError

# How far in dots and rank the seeds reach beyond the masters and what is left, in the order tried. Dots come
# late, since they are handed down to every lower block.
REACHES = ((-1, 0), (0, 0), (0, 1), (1, 0), (1, 1), (1, 2), (2, 2), (2, 3), (3, 4))


@dataclass(frozen=True)
class System:
    """Identities, and the blocks in which they hold, each with its masters. Any other integral is zero.

    A block's number has a bit for each of the `lines` whose index is positive in it.
    """

    identities: Identities
    lines: Flags
    blocks: Mapping[int, Block]
    masters: Mapping[int, Integers]
    budget: Budget

    def all_masters(self) -> Integers:
        """Block after block."""
        return np.concatenate([np.zeros((0, len(self.lines)), np.int64), *self.masters.values()])

    def numbers(self, integrals: Integers) -> Integers:
        return ((integrals > 0) & self.lines) @ (1 << np.arange(len(self.lines)))

    def entries(self, number: int, equations: Equations) -> tuple[Entries, Integers]:
        """All terms of some equations of a block but those that are zero, and their integrals."""
        lines = np.flatnonzero(self.blocks[number].corner)
        required = np.zeros(len(self.lines), np.bool_)
        required[lines] = [number - (1 << line) not in self.blocks for line in lines.tolist()]
        entries = self.identities.entries(equations, required)
        return entries, self.identities.integrals(equations, entries, slice(None))

    def seeded(self, number: int, layers: frozenset[Layer]) -> Equations:
        block = self.blocks[number]
        size = ENTRY_SIZE * self.identities.size_at(block.count(layers))
        self.budget.check_size(size, f"the identities of {block.name}")
        return self.identities.at(block.integrals(layers))


@dataclass(frozen=True)
class Selection:
    """The equations needed in each block, the highest first, and the weights that are left on its masters."""

    equations: dict[int, Equations]
    on_masters: dict[int, Vector]


def select(system: System, wanted: Vector, known: Mapping[int, Equations]) -> Selection:
    """In a block for which some equations are `known`, those are tried first."""
    pending = defaultdict(list, {number: [part] for number, part in _by_block(system, wanted).items()})
    equations, on_masters, point = dict[int, Equations](), dict[int, Vector](), system.identities.point

    def settle(number: int) -> dict[int, Vector]:
        """Reduce what has reached a block, and return what that hands down."""
        system.budget.begin(f"eliminating in {system.blocks[number].name}")
        vector = _collected(system, pending.pop(number))
        on_masters[number], used, weights = _reduce(system, number, vector, known.get(number))
        if not len(weights):
            return {}
        equations[number], (entries, integrals) = used, system.entries(number, used)
        terms = Vector(integrals, point.times(point.negative(weights)[entries.rows], entries.values))
        return _by_block(system, terms, but=number)

    while pending:
        # Blocks with equally many lines hand nothing to one another.
        lines = max(map(int.bit_count, pending))
        for handed in system.budget.each(settle, sorted(n for n in pending if n.bit_count() == lines)):
            for number, part in handed.items():
                pending[number].append(part)
    return Selection(dict(sorted(equations.items(), reverse=True)), on_masters)


def _by_block(system: System, vector: Vector, but: int | None = None) -> dict[int, Vector]:
    numbers = system.numbers(vector.integrals)
    order = np.argsort(numbers)
    runs = np.split(order, 1 + np.flatnonzero(np.diff(numbers[order]))) if len(order) else []
    return {
        number: Vector(vector.integrals[run], vector.weights[run])
        for run in runs
        if (number := int(numbers[run[0]])) != but and number in system.blocks
    }


def _collected(system: System, vectors: list[Vector]) -> Vector:
    """The sum, with each integral once and none that cancels."""
    integrals, weights = map(np.concatenate, zip(*vectors, strict=True))
    first, which = distinct_places(keys_of(integrals))
    totals = system.identities.point.totals(which, weights, len(first))
    return Vector(integrals[first[totals != 0]], totals[totals != 0])


def _reduce(
    system: System, number: int, wanted: Vector, known: Equations | None
) -> tuple[Vector, Equations, Words]:
    """The vector as masters and equations, from seeds that are widened until nothing else is left."""
    block, masters, checkpoints = system.blocks[number], system.masters[number], system.budget.checkpoints

    def non_masters(vector: Vector) -> Integers:
        return vector.integrals[~np.isin(keys_of(vector.integrals), keys_of(masters))]

    def reduced_by(equations: Equations) -> tuple[Vector, Equations, Words]:
        solved = BlockSystem(system.identities, block, equations, masters, wanted, system.budget)
        if len(solved.irreducible()) < len(masters):
            raise CheckError(f"self-check failed: wider seeds relate the masters of {block.name}")
        return solved.reduce()

    if not len(unreduced := non_masters(wanted)):
        return wanted, system.identities.at(unreduced), wanted.weights[:0]
    found, begun = (
        checkpoints.key(kind, system.identities.shifts, *wanted) for kind in ("equations", "layers")
    )
    if (table := checkpoints.recall(found, 1 + system.identities.size)) is not None:
        known = Equations(table[:, 1:], table[:, 0] % len(system.identities.templates))
    if known is not None and not len(non_masters((reduced := reduced_by(known))[0])):
        return reduced
    # An identity raises one index and lowers another, so the seeds need not have the dots of what they give.
    ends = block.layers_of(unreduced) | block.layers_of(masters)
    layers = block.layers_under((dots - 1, rank - (dots > 0)) for dots, rank in ends)
    if (table := checkpoints.recall(begun, 2)) is not None:
        layers = block.layers_under(table.tolist())
    while len(unreduced := non_masters((reduced := reduced_by(system.seeded(number, layers)))[0])):
        ends = block.layers_of(unreduced) | block.layers_of(masters)
        if (wider := next(_wider(block, layers, ends), None)) is None:
            raise BeyondMethodError(
                f"in {block.name}, {unreduced[0].tolist()} does not reduce to the masters, even with seeds "
                f"that have {REACHES[-1][0]} more dots and {REACHES[-1][1]} more powers in the numerator"
            )
        checkpoints.note(begun, np.array(sorted(layers := wider)))
    checkpoints.note(found, np.column_stack([reduced[1].identities, reduced[1].seeds]))
    return reduced


def _wider(block: Block, layers: frozenset[Layer], ends: set[Layer]) -> Iterator[frozenset[Layer]]:
    for more_dots, more_rank in REACHES:
        wider = layers | block.layers_under((dots + more_dots, rank + more_rank) for dots, rank in ends)
        if wider != layers:
            yield wider
