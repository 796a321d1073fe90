"""Combinations of integrals in terms of the masters, on a tape.

Only a block's own terms are eliminated, by factoring its square matrix. Its terms in lower blocks stay as
short as the identities have them, and the factors and those terms together are a linear circuit.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ffinx.algebra.arrays import Indices, Integers, KeyTable, keys_of, places_in
from ffinx.elimination.block_system import Vector
from ffinx.elimination.entries import Entries
from ffinx.elimination.pivoting import Pivoted, are_explicit, pivoted
from ffinx.elimination.selection import Selector
from ffinx.elimination.system import System
from ffinx.program.linear.circuit import CircuitBuilder, evaluate
from ffinx.program.linear.factors import record_factors
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape

# An edge has three indices, and is held as it comes and sorted for both directions.
_COPIES_OF_AN_EDGE = 6


class Combinations(NamedTuple):
    """Combination r, of `size`, is Σ coefficient × integral over the terms in row r."""

    size: int
    rows: Integers
    integrals: Integers
    coefficients: Nodes

    @classmethod
    def joined(cls, parts: Sequence["Combinations"]) -> "Combinations":
        """The rows of one after those of the other."""
        firsts = np.cumsum([0, *(part.size for part in parts)])
        rows = np.concatenate([part.rows + first for part, first in zip(parts, firsts, strict=False)])
        return cls(int(firsts[-1]), rows, *(np.concatenate([part[i] for part in parts]) for i in (2, 3)))


def random_combination(system: System, tape: Tape, wanted: Combinations) -> Vector:
    point = system.point
    return Vector(
        wanted.integrals,
        point.times(point.random(wanted.size)[wanted.rows], tape.samples(wanted.coefficients)),
    )


def select_for(selector: Selector, wanted: Combinations) -> dict[int, Pivoted]:
    system = selector.system
    return pivoted(system, selector.select(random_combination(system, selector.tape, wanted)).equations)


def solve(
    system: System, tape: Tape, wanted: Combinations, blocks: Mapping[int, Pivoted], change: Nodes
) -> Nodes:
    """A row for each combination. `change` has the row of each of the system's masters, block after block."""
    known = keys_of(system.all_masters())
    builder = _Builder(change.shape[1], np.concatenate([known, *(block.solved for block in blocks.values())]))
    builder.name(known, vertices := builder.add_plain(len(change)))
    masters, columns = np.nonzero(change)
    builder.connect(vertices[masters], columns, change[masters, columns])
    for number, block in reversed(list(blocks.items())):
        system.budget.begin(f"recording {system.blocks[number].name}")
        _add_block(builder, tape, block, system.entries(number, block.equations))
        system.budget.check_size(builder.edges, "the program", _COPIES_OF_AN_EDGE)
    outputs = builder.add_plain(wanted.size)
    sources = builder.vertices(keys_of(wanted.integrals))
    builder.connect(
        outputs[wanted.rows[sources >= 0]], sources[sources >= 0], wanted.coefficients[sources >= 0]
    )
    system.budget.begin("recording the reduction")
    return evaluate(tape, builder.circuit(wanted.size))


class _Builder(CircuitBuilder):
    """A circuit whose vertices may stand for the integrals with some keys. Any other counts as zero.

    That is right: the selected equations give each target whatever such an integral is.
    """

    def __init__(self, inputs: int, keys: Integers) -> None:
        super().__init__(inputs)
        self._table, self._vertices = KeyTable(keys), np.full(len(keys) + 1, -1, np.int32)

    def name(self, keys: Integers, vertices: Integers) -> None:
        self._vertices[self._table.places(keys)] = vertices

    def vertices(self, keys: Integers) -> Indices:
        """-1 for an integral that has none yet."""
        return self._vertices[self._table.places(keys)]


def _add_block(builder: _Builder, tape: Tape, block: Pivoted, entries: Entries) -> None:
    """Equations and unknowns are numbered in the order of their pivots."""
    sources, nodes, size = builder.vertices(entries.keys), entries.nodes(tape), len(block.order)
    rows, lower = np.argsort(block.order)[entries.rows], (sources >= 0).nonzero()[0]
    tape.equations += size
    if are_explicit(block.equations):
        sides = unknowns = builder.add_plain(size)
    else:
        own = ((columns := places_in(block.solved, entries.keys)) >= 0).nonzero()[0]
        own = own[np.argsort(rows[own], kind="stable")]
        starts = np.searchsorted(rows[own], np.arange(size + 1))
        factors = record_factors(tape, starts, columns[own].astype(np.int64), nodes[own])
        sides, unknowns = builder.add_system(factors)
    builder.name(block.solved, unknowns)
    builder.connect(sides[rows[lower]], sources[lower], nodes[lower])
