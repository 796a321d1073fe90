"""Combinations of integrals in terms of the masters, on a tape.

Only a block's own terms are eliminated, by factoring its square matrix. Its terms in lower blocks stay as
short as the identities have them, and the factors and those terms together are a linear circuit.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ffinx.algebra.arrays import Integers, keys_of, places_in
from ffinx.elimination.block_system import Vector
from ffinx.elimination.entries import Entries
from ffinx.elimination.pivoting import Pivoted, pivoted
from ffinx.elimination.selection import Selector
from ffinx.elimination.system import System
from ffinx.program.linear.circuit import Circuit, CircuitBuilder, evaluate
from ffinx.program.linear.factors import record_factors
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape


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
    builder = _Builder(change.shape[1])
    builder.name(keys_of(system.all_masters()), vertices := builder.add_plain(len(change)))
    masters, columns = np.nonzero(change)
    builder.connect(vertices[masters], columns, change[masters, columns])
    for number, block in reversed(list(blocks.items())):
        system.budget.begin(f"recording {system.blocks[number].name}")
        _add_block(builder, tape, block, system.entries(number, block.equations))
    outputs = builder.add_plain(wanted.size)
    builder.connect_by_name(outputs[wanted.rows], keys_of(wanted.integrals), wanted.coefficients)
    system.budget.begin("recording the reduction")
    return evaluate(tape, builder.circuit(wanted.size))


class _Builder(CircuitBuilder):
    """A circuit whose vertices may stand for integrals. An integral without a vertex counts as zero.

    That is right: the selected equations give each target whatever such an integral is.
    """

    def __init__(self, inputs: int) -> None:
        super().__init__(inputs)
        self._named_edges: list[tuple[Integers, Integers, Nodes]] = []
        self._names: list[tuple[Integers, Integers]] = []

    def name(self, keys: Integers, vertices: Integers) -> None:
        self._names.append((keys, vertices))

    def connect_by_name(self, targets: Integers, keys: Integers, coefficients: Nodes) -> None:
        self._named_edges.append((targets, keys, coefficients))

    def circuit(self, outputs: int) -> Circuit:
        keys, vertices = map(np.concatenate, zip(*self._names, strict=True))
        targets, wanted, coefficients = map(np.concatenate, zip(*self._named_edges, strict=True))
        places = places_in(keys, wanted)
        self.connect(targets[places >= 0], vertices[places[places >= 0]], coefficients[places >= 0])
        return super().circuit(outputs)


def _add_block(builder: _Builder, tape: Tape, block: Pivoted, entries: Entries) -> None:
    """Equations and unknowns are numbered in the order of their pivots."""
    nodes, size = entries.nodes(tape), len(block.order)
    rows, columns = np.argsort(block.order)[entries.rows], places_in(block.solved, entries.keys)
    own = np.flatnonzero(columns >= 0)
    own = own[np.argsort(rows[own], kind="stable")]
    factors = record_factors(tape, np.searchsorted(rows[own], np.arange(size + 1)), columns[own], nodes[own])
    sides, unknowns = builder.add_system(factors)
    builder.name(block.solved, unknowns)
    builder.connect_by_name(sides[rows[columns < 0]], entries.keys[columns < 0], nodes[columns < 0])
