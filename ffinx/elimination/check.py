"""The self-check of an elimination, at a fresh point and prime and apart from the recorded factors.

The answer is true if each target less its masters is a combination of identities. Its masters are true if
the identities that were not used relate them no further.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ffinx.algebra.arrays import Words
from ffinx.algebra.sample import draws_for, prime_for
from ffinx.elimination.block_system import BlockSystem, Vector
from ffinx.elimination.identities import Equations, Identities, keys_of
from ffinx.elimination.point import Point
from ffinx.elimination.selection import Selection, System, select
from ffinx.elimination.solution import Combinations, places_in
from ffinx.errors import CheckError
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape


class Check:
    """`change` has a row for each of the system's masters, which writes it in terms of the answer's."""

    def __init__(self, system: System, tape: Tape, change: Nodes) -> None:
        system.budget.begin("checking the elimination")
        draws, prime, old = draws_for("check"), prime_for("check", 62), system.identities
        self._point = Point([draws.randrange(1, prime) for _ in tape.inputs], prime)
        self._system = replace(system, identities=Identities(tape, old.templates, old.size, self._point))
        self._tape, self._change, self._change_values = tape, change, self._point.values(tape, change)

    def of_rows(self, wanted: Combinations, rows: Nodes, selection: Selection) -> None:
        """A random combination of the recorded rows is what eliminating with numbers gives."""
        point, held = self._point, np.nonzero(rows)
        weights = point.random(wanted.size)
        values = point.values(self._tape, np.concatenate([wanted.coefficients, rows[held]]))
        coefficients, entries = np.split(values, [len(wanted.coefficients)])
        vector = Vector(wanted.integrals, point.times(weights[wanted.rows], coefficients))
        recorded = point.sums(held[1], weights[held[0]], entries, rows.shape[1])
        if not np.array_equal(self._reduced(vector, selection.equations), recorded):
            raise CheckError("self-check failed: the recorded reduction does not follow from the identities")

    def of_masters(self, further: Mapping[int, Equations]) -> None:
        """A random combination of further equations, given by block, reduces to zero."""
        point, parts = self._point, []
        for number, equations in further.items():
            entries, integrals = self._system.entries(number, equations)
            weights = point.random(len(equations.seeds), number)
            parts.append((integrals, point.times(weights[entries.rows], entries.values)))
        if parts and self._reduced(Vector(*map(np.concatenate, zip(*parts, strict=True))), {}).any():
            raise CheckError("self-check failed: an identity that was not used relates the masters")

    def leaves_independent(self, number: int, further: Equations) -> bool:
        """Whether further equations of a block that has none below it keep its masters independent."""
        system = self._system
        masters = system.masters[number]
        solved = BlockSystem(system.identities, system.blocks[number], further, masters, None, system.budget)
        return len(solved.irreducible()) == len(masters)

    def _reduced(self, vector: Vector, known: Mapping[int, Equations]) -> Words:
        """The weight of each of the answer's masters."""
        system, point, weights = self._system, self._point, np.zeros(len(self._change), np.uint64)
        keys = keys_of(system.all_masters())
        for part in select(system, vector, known).on_masters.values():
            weights[places_in(keys, keys_of(part.integrals))] = part.weights
        rows, columns = np.nonzero(self._change)
        return point.sums(columns, weights[rows], self._change_values[rows, columns], self._change.shape[1])
