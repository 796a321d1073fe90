"""Gröbner bases modulo a prime below 2^31, in the degree reverse lexicographic order, by Faugère's F4.

Each matrix is reduced through random combinations of its rows, which saves the many reductions to zero and
fails with a probability of about 1/prime.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from ffinx.algebra.groebner_kernels import Array, add_pairs, fill_matrix, insert_rows, reduce_combinations

Monomial: TypeAlias = tuple[int, ...]

_LANES = 16


def leading_monomials(
    polynomials: Sequence[Mapping[Monomial, int]], prime: int, tick: Callable[[], None] | None = None
) -> list[Monomial]:
    """The minimal generators of the leading ideal. Each polynomial maps its monomials to nonzero residues."""
    polynomials = [polynomial for polynomial in polynomials if polynomial]
    if not polynomials:
        return []
    return _Basis(polynomials, prime, tick or (lambda: None)).complete()


def count_standard_monomials(leads: Sequence[Monomial], variables: int) -> int | None:
    """How many monomials no lead divides, which is the number of solutions, or `None` if infinitely many."""
    # Monomials in the first variables are grouped by what they leave of the leads that may still divide them.
    groups = Counter({frozenset(leads): 1})
    for _ in range(variables):
        following: Counter[frozenset[Monomial]] = Counter()
        for remaining, count in groups.items():
            bound = min((lead[0] for lead in remaining if not any(lead[1:])), default=None)
            if bound is None:
                return None
            for power in range(bound):
                following[frozenset(lead[1:] for lead in remaining if lead[0] <= power)] += count
        groups = following
    return groups[frozenset()]


def _descending(monomials: Array) -> Array:
    return np.lexsort((*monomials.T, -monomials.sum(axis=1)))


class _Basis:
    """Polynomials in flat arrays: element i has the terms from starts[i] to starts[i + 1], its lead first."""

    def __init__(
        self, polynomials: Sequence[Mapping[Monomial, int]], prime: int, tick: Callable[[], None]
    ) -> None:
        self.prime, self.tick = prime, tick
        self.random = np.random.default_rng(0)
        self.monomials = np.array([monomial for terms in polynomials for monomial in terms], np.int32)
        self.coefficients = np.array([value for terms in polynomials for value in terms.values()], np.uint32)
        self.terms = np.arange(len(self.monomials), dtype=np.int32)
        self.starts = np.cumsum([0, *map(len, polynomials)], dtype=np.int64)
        # The input is only ever multiplied by one and never reduces, so any term can stand as its lead.
        self.leads = self.monomials[self.starts[:-1]]
        self.active = np.zeros(len(polynomials), np.int8)
        self.weights = self.random.integers(-(2**63), 2**63, self.leads.shape[1], np.int64)
        self.hashes = self.monomials @ self.weights
        self.pairs = np.empty((0, self.leads.shape[1] + 3), np.int32)
        self.room_for_columns, self.room_for_entries = 1 << 10, 1 << 16

    def complete(self) -> list[Monomial]:
        self._append(*self._reduce(np.arange(len(self.leads)), self.leads))
        while len(self.pairs):
            is_lowest = self.pairs[:, 2] == self.pairs[:, 2].min()
            chosen, self.pairs = self.pairs[is_lowest], self.pairs[~is_lowest]
            elements, lcms = chosen[:, :2].ravel(), chosen[:, 3:].repeat(2, axis=0)
            _, distinct = np.unique(lcms @ self.weights + elements, return_index=True)
            self._append(*self._reduce(elements[distinct], lcms[distinct]))
        return [tuple(lead) for lead in self.leads[self.active > 0].tolist()]

    def _matrix(self, elements: Array, leads: Array) -> tuple[Array, Array, Array, Array]:
        """The element and offset of each row, the entries, and the monomial of each column."""
        given, size = leads.shape
        reducers = np.flatnonzero(self.active)
        reducers = reducers[np.argsort(np.diff(self.starts)[reducers], kind="stable")]
        basis = (self.leads, self.starts, self.terms, self.monomials, self.hashes)
        while True:
            self.tick()
            room = given + self.room_for_columns + 1
            rows = (np.empty(room, np.int64), np.empty((room, size), np.int32), np.empty(room, np.int64))
            rows[0][:given], rows[1][:given] = elements, leads
            columns = np.empty((self.room_for_columns, size), np.int32)
            entries = np.empty(self.room_for_entries, np.int32)
            height, width = fill_matrix(basis, self.weights, reducers, given, rows, columns, entries)
            if height < 0:
                self.room_for_columns *= 4
            elif width < 0:
                self.room_for_entries *= 8
            else:
                return rows[0][:height], rows[2][: height + 1], entries, columns[:width]

    def _reduce(self, elements: Array, leads: Array) -> tuple[Array, Array]:
        """Monomials, and rows over them that span what the basis leaves of the multiples with these leads."""
        given = len(elements)
        elements, offsets, entries, columns = self._matrix(elements, leads)
        pivot_of = np.full(len(columns), -1)
        pivot_of[entries[offsets[given:-1]]] = np.arange(given, len(elements))
        order = _descending(columns)
        pivot_of = pivot_of[order]
        pivots, free = pivot_of[pivot_of >= 0], order[pivot_of < 0]
        matrix = (offsets, entries, self.starts[elements], self.coefficients)
        echelon = np.empty((min(given, len(free)), len(free)), np.uint32)
        row_of = np.full(len(free), -1)
        rank = tried = 0
        while rank == tried and rank < len(echelon):
            self.tick()
            factors = self.random.integers(0, self.prime, (given, _LANES), np.uint32)
            block = reduce_combinations(matrix, pivots, factors, len(columns), self.prime)
            rank = insert_rows(np.ascontiguousarray(block[free].T), echelon, row_of, rank, self.prime)
            tried += _LANES
        # Inserting the rows again, from the last lead to the first, clears the columns above the leads.
        ascending = echelon[row_of[row_of >= 0][::-1]].astype(np.int64)
        row_of[:] = -1
        for start in range(0, rank, _LANES):
            self.tick()
            insert_rows(ascending[start : start + _LANES], echelon, row_of, start, self.prime)
        return columns[free], echelon[:rank][::-1]

    def _append(self, monomials: Array, rows: Array) -> None:
        """Add rows in descending order of leads, so that a lead retires the earlier ones that it divides."""
        if not len(rows):
            return
        first, is_term = len(self.leads), rows != 0
        terms = (np.nonzero(is_term)[1] + len(self.monomials)).astype(np.int32)
        self.terms = np.concatenate((self.terms, terms))
        self.coefficients = np.concatenate((self.coefficients, rows[is_term]))
        self.starts = np.concatenate((self.starts, self.starts[-1] + is_term.sum(axis=1).cumsum()))
        self.leads = np.concatenate((self.leads, monomials[is_term.argmax(axis=1)]))
        self.monomials = np.concatenate((self.monomials, monomials))
        self.hashes = np.concatenate((self.hashes, monomials @ self.weights))
        self.active = np.concatenate((self.active, np.zeros(len(rows), np.int8)))
        pairs, count = self.pairs, len(self.pairs)
        for new in range(first, len(self.leads)):
            if count + new > len(pairs):
                pairs = np.concatenate((pairs, np.empty((count + 2 * new, pairs.shape[1]), np.int32)))
            count = add_pairs(self.leads, new, self.active, pairs, count)
        self.pairs = pairs[:count]
