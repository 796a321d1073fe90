"""The selected equations of each block as a square system, in an order that keeps its factors short."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ffinx.algebra.arrays import Integers, Words, distinct_places, keys_of, places_in
from ffinx.elimination.block_system import Vector
from ffinx.elimination.entries import Entries
from ffinx.elimination.identities import Equations, most_entries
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
        columns, size = places_in(self.solved, keys_of(wanted.integrals)), len(self.order)
        row, weights = np.zeros((2, size), np.uint64)
        row[columns[columns >= 0]] = wanted.weights[columns >= 0]
        if are_explicit(self.equations):
            return system.point.negative(row)
        own = _matrix(Entries(self.equations, system.blocks[number].lines), self.solved)
        echelon = Echelon(own, size, system.point.modulus)
        for _ in echelon.add(self.order):
            system.budget.tick()
        weights[echelon.rows] = echelon.reduce(row)[2]
        return weights


def are_explicit(equations: list[Equations]) -> bool:
    return len(equations) == 1 and equations[0].identities.is_explicit


def pivoted(system: System, equations: Mapping[int, list[Equations]]) -> dict[int, Pivoted]:
    def of_block(number: int) -> Pivoted:
        if are_explicit(own := equations[number]):
            return Pivoted(own, own[0].numbers, keys_of(own[0].seeds))
        system.budget.begin(f"choosing pivots in {system.blocks[number].name}")
        entries = Entries(equations[number], system.blocks[number].lines)
        # There are more unknowns than equations, and it does not matter which ones are solved for.
        first = distinct_places(entries.keys)[0]
        keys = np.sort(entries.keys[first[system.numbers(entries.integrals(first)) == number]])
        unknowns = keys[places_in(keys_of(system.masters[number]), keys) < 0]
        matrix = _matrix(entries, unknowns)
        budget, modulus = system.budget, system.point.modulus
        order, solved = budget.checkpoints.remembered(
            budget.checkpoints.key("pivots", *matrix),
            lambda: choose_pivots(matrix, len(unknowns), modulus, budget),
        )
        return Pivoted(equations[number], order, unknowns[solved])

    found = system.budget.each(of_block, list(equations), lambda number: most_entries(equations[number]))
    return dict(zip(equations, found, strict=True))


def _matrix(entries: Entries, keys: Integers) -> Matrix:
    """A column for each key."""
    columns = places_in(keys, entries.keys)
    own = (columns >= 0).nonzero()[0]
    return Matrix(own.searchsorted(entries.starts), columns[own].astype(np.int32), entries.values[own])
