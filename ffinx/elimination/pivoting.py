"""The selected equations of each block as a square system, in an order that keeps its factors short."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ffinx.algebra.arrays import Integers, Words, distinct_places, places_in
from ffinx.elimination.block_system import Vector
from ffinx.elimination.identities import Entries, Equations, keys_of
from ffinx.elimination.system import System
from ffinx.program.linear.echelon import Echelon, Matrix
from ffinx.program.linear.pivots import choose_pivots


class Pivoted(NamedTuple):
    """Pivot k solves equation `order[k]` for the integral with key `solved[k]`."""

    equations: list[Equations]
    order: Integers
    solved: Integers

    def weights(self, system: System, number: int, wanted: Vector) -> Words:
        """Of the equations, in the sum that agrees with a vector on the integrals that are solved for."""
        own, size = _matrix(system.entries(number, self.equations), self.solved), len(self.order)
        columns = places_in(self.solved, keys_of(wanted.integrals))
        matrix = Matrix(
            np.append(own.starts, len(own.columns) + (columns >= 0).sum()),
            np.concatenate([own.columns, columns[columns >= 0]], dtype=np.int32),
            np.concatenate([own.values, wanted.weights[columns >= 0]]),
        )
        echelon, weights = Echelon(matrix, size, system.identities.point.modulus), np.zeros(size, np.uint64)
        for _ in echelon.add(self.order):
            system.budget.tick()
        weights[echelon.rows] = echelon.reduce(size)[2]
        return weights


def pivoted(system: System, equations: Mapping[int, list[Equations]]) -> dict[int, Pivoted]:
    def of_block(number: int) -> Pivoted:
        system.budget.begin(f"choosing pivots in {system.blocks[number].name}")
        entries = system.entries(number, equations[number])
        # There are more unknowns than equations, and it does not matter which ones are solved for.
        first = distinct_places(entries.keys)[0]
        keys = entries.keys[first[system.numbers(entries.integrals(first)) == number]]
        unknowns = np.setdiff1d(keys, keys_of(system.masters[number]))
        modulus = system.identities.point.modulus
        order, solved = choose_pivots(_matrix(entries, unknowns), len(unknowns), modulus, system.budget)
        return Pivoted(equations[number], order, unknowns[solved])

    return dict(zip(equations, system.budget.each(of_block, list(equations)), strict=True))


def _matrix(entries: Entries, keys: Integers) -> Matrix:
    """A column for each key."""
    columns = places_in(keys, entries.keys)
    own = np.flatnonzero(columns >= 0)
    starts = np.searchsorted(entries.rows[own], np.arange(entries.count + 1))
    return Matrix(starts, columns[own].astype(np.int32), entries.values[own])
