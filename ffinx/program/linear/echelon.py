"""Sparse Gaussian elimination modulo a prime, which finds out what a reduction needs."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ffinx.algebra.arrays import Flags, Indices, Integers, Words
from reconstruct.jit.compiler import interpreted_at_first, njit
from reconstruct.jit.machine import trailing_zeros
from reconstruct.modular.montgomery import (
    ONE,
    add_product,
    helper,
    minus,
    raised_inverse,
    reduced,
    times,
    unpack,
)

_STEPS_BETWEEN_PAUSES = 50_000_000
_COST_OF_A_STEP = 3  # In products of a dot product.
ROW, PIVOTS, WASTED = 0, 1, 2


class Matrix(NamedTuple):
    """Row r has the entries from `starts[r]` to `starts[r + 1]`."""

    starts: Integers
    columns: Indices
    values: Words

    @classmethod
    def blank(cls, rows: int, entries: int) -> "Matrix":
        return cls(np.zeros(rows + 2, np.int64), np.empty(entries, np.int32), np.empty(entries, np.uint64))

    def with_room(self, rows: int, entries: int) -> "Matrix":
        """Its first rows, with room for so many more entries."""
        used = self.starts[rows]
        if used + entries <= len(self.columns):
            return self
        larger = Matrix.blank(0, 2 * (used + entries))._replace(starts=self.starts)
        larger.columns[:used], larger.values[:used] = self.columns[:used], self.values[:used]
        return larger


class Echelon:
    """The rows of a matrix, in a given order, each reduced by those before it. Column 0 is eliminated first.

    Pivot k is row `rows[k]`, solved for `columns[k]`:  row = Σ_j lower[k, j] upper[j] + upper[k] / scales[k],
    where upper[k] has a 1 in its own column, which is not stored.

    Most rows follow from earlier ones. Such a row vanishes on a random solution of those, the witness, and is
    then passed over. A new pivot can spoil the witness for a while, which costs time and nothing else.
    """

    def __init__(self, matrix: Matrix, width: int, modulus: Words) -> None:
        self._matrix, self._modulus, most = matrix, modulus, min(width, len(matrix.starts))
        self.pivot_of_column = np.full(width, -1, np.int32)
        self._rows, self._scales = np.empty(most, np.int64), np.empty(most, np.uint64)
        self._lower, self._upper = Matrix.blank(most, 4 * width), Matrix.blank(most, 4 * width)
        self._state, self._witness = np.zeros(3, np.int64), np.empty(width, np.uint64)
        _draw(self._witness, modulus)

    @property
    def rows(self) -> Integers:
        return self._rows[: self._state[PIVOTS]]

    @property
    def columns(self) -> Integers:
        solved, columns = np.flatnonzero(self.pivot_of_column >= 0), np.empty(len(self.rows), np.int64)
        columns[self.pivot_of_column[solved]] = solved
        return columns

    @property
    def size(self) -> int:
        """The entries that it holds."""
        return int(self._lower.starts[len(self.rows)] + self._upper.starts[len(self.rows)])

    def add(self, order: Integers) -> Iterator[int]:
        """Take in rows, and say now and then how many of them are done."""
        self._state[ROW] = 0
        while self._state[ROW] < len(order):
            self._run(self._matrix, order, keep=True)
            yield int(self._state[ROW])

    def reduce(self, row: int | Words) -> tuple[Indices, Words, Words]:
        """The columns and values that are left of a row, and the weight taken of each pivot's row.

        The row is one of the matrix's, or has a value for each column.
        """
        self._state[ROW], count, matrix = 0, len(self.rows), self._matrix
        if isinstance(row, np.ndarray):
            held = row.nonzero()[0]
            matrix, row = Matrix(np.array([0, len(held)]), held.astype(np.int32), row[held]), 0
        self._run(matrix, np.array([row]), keep=False)
        left = slice(*self._upper.starts[count : count + 2])
        weights = _weights(tuple(self._lower), self._scales[:count], self._modulus)
        return self._upper.columns[left].copy(), self._upper.values[left].copy(), weights

    def weights_of(self, pivot: int, counted: Flags) -> Words:
        """The weight that a pivot's row took of each earlier one, as if only the `counted` pivots were there.

        That holds for their columns, if those come before the columns of all other pivots.
        """
        return _weights(tuple(self._lower), self._scales[:pivot] * counted[:pivot], self._modulus)

    def _run(self, matrix: Matrix, order: Integers, keep: bool) -> None:
        room = 2 * len(self.pivot_of_column)
        self._lower, self._upper = (m.with_room(len(self.rows), room) for m in (self._lower, self._upper))
        pivots = self.pivot_of_column, self._rows, self._scales, self._witness
        factors = tuple(self._lower), tuple(self._upper)
        _eliminate(tuple(matrix), order, keep, *factors, pivots, self._state, self._modulus)


@helper
def mark(fine: Words, coarse: Words, place: int) -> None:
    """Add to a set of bits, in which `coarse` has a bit for each nonzero word of `fine`."""
    fine[place >> 6] |= ONE << np.uint64(place & 63)
    coarse[place >> 12] |= ONE << np.uint64((place >> 6) & 63)


@helper
def take_least(fine: Words, coarse: Words, start: int) -> int:
    """Remove the least member, which is no less than `start`, or return -1."""
    block = start >> 12
    while block < len(coarse) and not coarse[block]:
        block += 1
    place = np.int64(-1)
    if block < len(coarse):
        word = (block << 6) + np.int64(trailing_zeros(coarse[block]))
        place = (word << 6) + np.int64(trailing_zeros(fine[word]))
        fine[word] &= fine[word] - ONE
        if not fine[word]:
            coarse[block] &= coarse[block] - ONE
    return int(place)


@interpreted_at_first()
@njit(cache=True, nogil=True, error_model="numpy")
def _draw(values: Words, modulus: Words) -> None:
    """Random residues, from a generator that the prime seeds."""
    state = modulus[1]
    for i in range(len(values)):
        state = (state ^ (state >> np.uint64(29))) * np.uint64(0x5851F42D4C957F2D) + np.uint64(2 * i + 1)
        values[i] = times(state, modulus[2], unpack(modulus))


@helper
def _dot(matrix: tuple[Integers, Indices, Words], row: int, vector: Words, m: Any) -> Any:
    (starts, columns, values), total = matrix, (np.uint64(0), np.uint64(0))
    for i in range(starts[row], starts[row + 1]):
        total = add_product(total, values[i], vector[columns[i]], m)
    return reduced(total, m)


@interpreted_at_first()
@njit(cache=True, nogil=True, error_model="numpy")
def _eliminate(
    matrix: tuple[Integers, Indices, Words],
    order: Integers,
    keep: bool,
    lower: tuple[Integers, Indices, Words],
    upper: tuple[Integers, Indices, Words],
    pivots: tuple[Indices, Integers, Words, Words],
    state: Integers,
    modulus: Words,
) -> None:
    """Go on from `state` until the rows, the room or the steps run out.

    Without `keep`, a row leaves its multipliers and its remainder just after the last pivot's.
    """
    (starts, columns, values), (pivot_of_column, rows, scales, witness) = matrix, pivots
    (lower_starts, lower_columns, lower_values), (upper_starts, upper_columns, upper_values) = lower, upper
    m, width, steps = unpack(modulus), len(pivot_of_column), 0
    work = np.zeros(width, np.uint64)
    fine, coarse = np.zeros(width // 64 + 1, np.uint64), np.zeros(width // 4096 + 1, np.uint64)
    while state[ROW] < len(order) and steps < _STEPS_BETWEEN_PAUSES:
        row, count = order[state[ROW]], state[PIVOTS]
        below, above = lower_starts[count], upper_starts[count]
        if below + width > len(lower_columns) or above + width > len(upper_columns):
            return
        if keep and not _dot(matrix, row, witness, m):
            state[ROW] += 1
            continue
        before = steps
        for i in range(starts[row], starts[row + 1]):
            work[columns[i]] = values[i]
            mark(fine, coarse, columns[i])
        column, leading, scale = 0, -1, ONE
        while True:
            column = take_least(fine, coarse, column)
            if column < 0:
                break
            value, pivot = work[column], pivot_of_column[column]
            work[column] = 0
            if value and pivot >= 0:
                lower_columns[below], lower_values[below] = pivot, value
                below += 1
                steps += upper_starts[pivot + 1] - upper_starts[pivot] + 1
                for i in range(upper_starts[pivot], upper_starts[pivot + 1]):
                    other = upper_columns[i]
                    if not work[other]:
                        mark(fine, coarse, other)
                    work[other] = minus(work[other], times(value, upper_values[i], m), m)
            elif value and keep and leading < 0:
                leading, scale = column, raised_inverse(times(value, ONE, m), m)
            elif value:
                upper_columns[above], upper_values[above] = column, times(value, scale, m) if keep else value
                above += 1
        lower_starts[count + 1], upper_starts[count + 1] = below, above
        if leading >= 0:
            pivot_of_column[leading], rows[count], scales[count] = count, row, scale
            witness[leading] = minus(np.uint64(0), _dot(upper, count, witness, m), m)
            state[PIVOTS] += 1
        elif keep:
            # The witness is renewed once its staleness has cost as much as that does.
            state[WASTED] += _COST_OF_A_STEP * (steps - before)
            if state[WASTED] > above + width:
                state[WASTED] = 0
                for column in range(width - 1, -1, -1):
                    if pivot_of_column[column] >= 0:
                        witness[column] = minus(
                            np.uint64(0), _dot(upper, pivot_of_column[column], witness, m), m
                        )
        state[ROW] += 1


@interpreted_at_first()
@njit(cache=True, nogil=True, error_model="numpy")
def _weights(lower: tuple[Integers, Indices, Words], scales: Words, modulus: Words) -> Words:
    """From the multipliers of the reduced rows, which follow the last pivot's, to those of the given ones."""
    (starts, columns, values), m, count = lower, unpack(modulus), len(scales)
    weights = np.zeros(count, np.uint64)
    for i in range(starts[count], starts[count + 1]):
        weights[columns[i]] = values[i]
    for pivot in range(count - 1, -1, -1):
        if weights[pivot]:
            weight = weights[pivot] = times(weights[pivot], scales[pivot], m)
            for i in range(starts[pivot], starts[pivot + 1]):
                weights[columns[i]] = minus(weights[columns[i]], times(weight, values[i], m), m)
    return weights
