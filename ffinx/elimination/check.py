"""The self-check of an elimination, apart from the recorded factors.

The answer is true if each target less its masters is a combination of identities. Its masters are true if
the identities that were not used relate them no further.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial

import numpy as np

from ffinx.algebra.arrays import Words, keys_of, places_in
from ffinx.algebra.sample import draws_for, prime_for
from ffinx.elimination.block_system import BlockSystem, Vector
from ffinx.elimination.descent import Descent, Weighted, descend
from ffinx.elimination.identities import Equations, most_entries
from ffinx.elimination.pivoting import Pivoted
from ffinx.elimination.point import Point
from ffinx.elimination.solution import Combinations
from ffinx.elimination.system import System
from ffinx.errors import CheckError
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape


class Check:
    """A `change` has a row for each of the system's masters, which writes it in terms of the answer's."""

    def __init__(self, system: System, tape: Tape) -> None:
        draws, prime = draws_for("check"), prime_for("check", 62)
        self._tape, self._given = tape, system
        self._point = point = Point([draws.randrange(1, prime) for _ in tape.inputs], prime)
        self._system = replace(system, plain=[each.at_point(tape, point) for each in system.plain])

    def of_rows(
        self, wanted: Combinations, rows: Nodes, blocks: Mapping[int, Pivoted], change: Nodes
    ) -> None:
        """A random combination of the recorded rows is what is left of the targets less some equations.

        That is tested at a fresh point and prime, where each field must be a sum of plain identities.
        """
        self._system.budget.begin("checking the elimination")
        point, tape, held = self._point, self._tape, np.nonzero(rows)
        weights, moved = point.random(wanted.size), cache(lambda identities: identities.at_point(tape, point))
        vector = Vector(
            wanted.integrals, point.times(weights[wanted.rows], point.values(tape, wanted.coefficients))
        )
        recorded = point.sums(held[1], weights[held[0]], point.values(tape, rows[held]), rows.shape[1])
        blocks = {
            number: block._replace(
                equations=[g._replace(identities=moved(g.identities)) for g in block.equations]
            )
            for number, block in blocks.items()
        }
        remainders = descend(self._system, vector, partial(self._weighted, blocks)).remainders
        if not np.array_equal(self._on_masters(remainders, change, point), recorded):
            raise CheckError("self-check failed: the recorded reduction does not follow from the identities")

    def of_masters(
        self, further: Mapping[int, Equations], select: Callable[[Vector], Descent], change: Nodes
    ) -> None:
        """A random combination of further equations, given by block, reduces to zero."""
        system, point, parts = self._given, self._given.point, []
        for number, equations in further.items():
            entries = system.entries(number, [equations])
            weights = point.random(len(equations.seeds), number)
            parts.append((entries.integrals(), point.times(weights[entries.rows], entries.values)))
        if not parts:
            return
        vector = Vector(*map(np.concatenate, zip(*parts, strict=True)))
        if self._on_masters(select(vector).remainders, change, point).any():
            raise CheckError("self-check failed: an identity that was not used relates the masters")

    def leaves_independent(self, number: int, further: Equations) -> bool:
        """Whether further equations of a block that has none below it keep its masters independent."""
        system, masters = self._system, self._system.masters[number]
        moved = further._replace(identities=further.identities.at_point(self._tape, self._point))
        solved = BlockSystem(system.blocks[number], [moved], masters, None, system.budget)
        return len(solved.irreducible()) == len(masters)

    def _weighted(self, blocks: Mapping[int, Pivoted], vectors: dict[int, Vector]) -> dict[int, Weighted]:
        def of_block(number: int) -> Weighted:
            return blocks[number].equations, blocks[number].weights(self._system, number, vectors[number])

        numbers = [number for number in vectors if number in blocks]
        found = self._system.budget.each(of_block, numbers, lambda n: most_entries(blocks[n].equations))
        return dict(zip(numbers, found, strict=True))

    def _on_masters(self, remainders: Mapping[int, Vector], change: Nodes, point: Point) -> Words:
        """The weight of each of the answer's masters."""
        masters, weights = self._system.all_masters(), np.zeros(len(change), np.uint64)
        left = Vector(
            *map(np.concatenate, zip((masters[:0], weights[:0]), *remainders.values(), strict=True))
        )
        if ((places := places_in(keys_of(masters), keys_of(left.integrals))) < 0).any():
            raise CheckError("self-check failed: the selected equations leave more than masters")
        weights[places], (rows, columns) = left.weights, np.nonzero(change)
        return point.sums(
            columns, weights[rows], point.values(self._tape, change[rows, columns]), change.shape[1]
        )
