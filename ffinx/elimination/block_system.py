"""The equations of one block at a point, without their terms in lower blocks."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ffinx.algebra.arrays import Integers, Words, distinct_places, keys_of, lexical_order
from ffinx.budget import Budget
from ffinx.elimination.entries import Entries
from ffinx.elimination.identities import Equations, some_of
from ffinx.elimination.seeds import Block
from ffinx.program.linear.echelon import Echelon, Matrix

# An entry of a matrix takes as much memory as this many products of a program.
ENTRY_SIZE = 8


class Vector(NamedTuple):
    """Σ weight × integral, with numbers for weights. An integral may occur several times."""

    integrals: Integers
    weights: Words


class BlockSystem:
    """Eliminates the hardest integrals first, and the `preferred` ones last, the first of them last of all.

    An integral is harder for more dots plus rank, and then for more dots. Equations of a low `cost` are used
    first, and by default those that bring few dots.
    """

    def __init__(
        self,
        block: Block,
        equations: Sequence[Equations],
        preferred: Integers,
        wanted: Vector | None,
        budget: Budget,
        cost: Callable[[Equations], Integers] | None = None,
    ) -> None:
        self._equations, self._block, point = equations, block, equations[0].identities.point
        entries = Entries(equations, block.lines)
        given = np.concatenate([preferred, wanted.integrals]) if wanted else preferred
        first, numbers = distinct_places(np.concatenate([keys_of(given), entries.keys]))
        known = first.searchsorted(len(given))
        integrals = np.concatenate([given[first[:known]], entries.integrals(first[known:] - len(given))])
        order = self._hardest_first(integrals, np.minimum(first, len(preferred)))
        self.integrals, column_of = integrals[order], np.empty(len(order), np.int32)
        column_of[order] = np.arange(len(order))
        columns = column_of[numbers]
        self._preferred, of_wanted = columns[: len(preferred)], columns[len(preferred) : len(given)]
        matrix = Matrix(entries.starts, columns[len(given) :], entries.values)
        self._echelon = Echelon(matrix, len(order), point.modulus)
        self._wanted = point.totals(of_wanted, wanted.weights, len(order)) if wanted else None

        costs = [cost(group) if cost else dots_brought(block, group) for group in equations]
        order = _simplest_first(matrix.starts, matrix.columns, np.concatenate(costs))
        self._eliminate(order, budget, budget.checkpoints.key("rows", order, matrix.values))

    def _eliminate(self, order: Integers, budget: Budget, key: str) -> None:
        """Most rows follow from earlier ones. A checkpoint lists those met so far, to be passed over."""
        idle = budget.checkpoints.recall(key)
        remaining = order[~np.isin(order, idle[0])] if idle else order
        for done in self._echelon.add(remaining):
            budget.check_size(ENTRY_SIZE * self._echelon.size, f"the identities of {self._block.name}")
            budget.tick()
            if done < len(remaining):
                needed = np.concatenate([self._echelon.rows, remaining[done:]])
                budget.checkpoints.note(key, order[~np.isin(order, needed, kind="table")])

    def irreducible(self) -> Integers:
        """The places of the preferred integrals that no equation was solved for."""
        return np.flatnonzero(self._echelon.pivot_of_column[self._preferred] < 0)

    def reduce(self) -> tuple[Vector, list[Equations], Words]:
        """wanted = what is left + Σ weight × equation, over the equations that take part."""
        assert self._wanted is not None
        columns, values, weights = self._echelon.reduce(self._wanted)
        used, rows = np.flatnonzero(weights), self._echelon.rows
        # Within each group they stay in the order of their pivots, which keeps the factors shorter.
        edges = np.cumsum([len(group.seeds) for group in self._equations])
        used = used[np.argsort(np.searchsorted(edges, rows[used], "right"), kind="stable")]
        return Vector(self.integrals[columns], values), some_of(self._equations, rows[used]), weights[used]

    def _hardest_first(self, integrals: Integers, preference: Integers) -> Integers:
        dots, rank = self._block.dots_and_rank(integrals)
        return lexical_order(np.column_stack([abs(integrals), dots, dots + rank, preference]))[::-1]


def dots_brought(block: Block, equations: Equations) -> Integers:
    """Lower blocks inherit them."""
    return block.dots_and_rank(equations.seeds)[0] + equations.identities.raises(block.raised)


def _simplest_first(starts: Integers, columns: np.ndarray, costs: Integers) -> Integers:
    """The rows that are not empty, by their cost, their hardest integral and their length."""
    lengths = np.diff(starts)
    if not len(rows := np.flatnonzero(lengths)):
        return rows
    hardest = np.minimum.reduceat(columns, starts[rows])
    return rows[lexical_order(np.column_stack([rows, lengths[rows], hardest.max() - hardest, costs[rows]]))]
