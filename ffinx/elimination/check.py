"""The self-check of an elimination, at a fresh point and prime and apart from the recorded factors.

The answer is true if each target less its masters is a combination of identities. Its masters are true if
the identities that were not used relate them no further.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ffinx.algebra.arrays import Words, places_in
from ffinx.algebra.sample import draws_for, prime_for
from ffinx.elimination.block_system import BlockSystem, Vector
from ffinx.elimination.identities import Equations, keys_of
from ffinx.elimination.pivoting import Pivoted
from ffinx.elimination.point import Point
from ffinx.elimination.selection import Weighted, descend, select
from ffinx.elimination.solution import Combinations
from ffinx.elimination.system import System
from ffinx.errors import CheckError
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape


class Check:
    """`change` has a row for each of the system's masters, which writes it in terms of the answer's."""

    def __init__(self, system: System, tape: Tape, change: Nodes) -> None:
        system.budget.begin("checking the elimination")
        draws, prime, old = draws_for("check"), prime_for("check", 62), system.identities
        self._point = Point([draws.randrange(1, prime) for _ in tape.inputs], prime)
        self._system = replace(system, identities=old.at_point(tape, self._point))
        self._tape, self._change, self._change_values = tape, change, self._point.values(tape, change)

    def of_rows(self, wanted: Combinations, rows: Nodes, blocks: Mapping[int, Pivoted]) -> None:
        """A random combination of the recorded rows is what is left of the targets less some equations."""
        point, held = self._point, np.nonzero(rows)
        weights = point.random(wanted.size)
        values = point.values(self._tape, np.concatenate([wanted.coefficients, rows[held]]))
        coefficients, entries = np.split(values, [len(wanted.coefficients)])
        vector = Vector(wanted.integrals, point.times(weights[wanted.rows], coefficients))
        recorded = point.sums(held[1], weights[held[0]], entries, rows.shape[1])
        remainders = descend(self._system, vector, partial(self._weighted, blocks)).remainders
        if not np.array_equal(self._on_masters(remainders), recorded):
            raise CheckError("self-check failed: the recorded reduction does not follow from the identities")

    def of_masters(self, further: Mapping[int, Equations]) -> None:
        """A random combination of further equations, given by block, reduces to zero."""
        point, parts = self._point, []
        for number, equations in further.items():
            entries = self._system.entries(number, [self._system.moved(equations)])
            weights = point.random(len(equations.seeds), number)
            parts.append((entries.integrals(), point.times(weights[entries.rows], entries.values)))
        if not parts:
            return
        vector = Vector(*map(np.concatenate, zip(*parts, strict=True)))
        if self._on_masters(select(self._system, vector).remainders).any():
            raise CheckError("self-check failed: an identity that was not used relates the masters")

    def leaves_independent(self, number: int, further: Equations) -> bool:
        """Whether further equations of a block that has none below it keep its masters independent."""
        system = self._system
        masters = system.masters[number]
        solved = BlockSystem(system.blocks[number], [system.moved(further)], masters, None, system.budget)
        return len(solved.irreducible()) == len(masters)

    def _weighted(self, blocks: Mapping[int, Pivoted], number: int, vector: Vector) -> Weighted:
        if number not in blocks:
            return [], vector.weights[:0]
        block = blocks[number]._replace(equations=list(map(self._system.moved, blocks[number].equations)))
        return block.equations, block.weights(self._system, number, vector)

    def _on_masters(self, remainders: Mapping[int, Vector]) -> Words:
        """The weight of each of the answer's masters."""
        point, weights = self._point, np.zeros(len(self._change), np.uint64)
        keys = keys_of(self._system.all_masters())
        for part in remainders.values():
            if ((places := places_in(keys, keys_of(part.integrals))) < 0).any():
                raise CheckError("self-check failed: the selected equations leave more than masters")
            weights[places] = part.weights
        rows, columns = np.nonzero(self._change)
        return point.sums(columns, weights[rows], self._change_values[rows, columns], self._change.shape[1])
