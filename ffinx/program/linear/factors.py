"""The triangular factors of a sparse square matrix, recorded on a tape."""

from typing import NamedTuple

import numpy as np

from ffinx.algebra.arrays import Integers, Words
from ffinx.program.linear.echelon import mark, take_least
from ffinx.program.recording import (
    MINUS_ONE,
    NODES,
    ONE,
    WORDS,
    Nodes,
    finish_sum,
    push,
    record_inverse,
    record_product,
)
from ffinx.program.tape import Tape
from reconstruct.jit.compiler import interpreted_at_first, njit


class Factors(NamedTuple):
    """The solution of A x + b = 0, in which the entries of row i start at `starts[i]`:

    y_i = scales[i] × (b_i + Σ_{k<i} entry(i, k) y_k),        x_i = y_i + Σ_{k>i} entry(i, k) x_k.
    """

    starts: Integers
    columns: Integers
    entries: Nodes
    scales: Nodes


def record_factors(tape: Tape, starts: Integers, columns: Integers, entries: Nodes) -> Factors:
    """For a matrix whose pivots lie on its diagonal, in order."""
    size, done, room = len(starts) - 1, 0, 4 * len(entries) + 1
    factors = Factors(
        np.zeros(size + 1, np.int64), np.empty(0, np.int64), entries[:0], np.empty(size, np.int32)
    )
    diagonal = np.empty(size, np.int64)
    while done < size:
        tape.budget.tick()
        used = factors.starts[done]
        factors = factors._replace(
            columns=np.concatenate([factors.columns[:used], np.empty(room, np.int64)]),
            entries=np.concatenate([factors.entries[:used], np.empty(room, np.int32)]),
        )
        buffers = tape.reserve(2 * room + 3 * size, 2 * room + 2 * size)
        done = _record(*buffers, (starts, columns, entries), tuple(factors), diagonal, done, room)
        room *= 2
    return factors._replace(
        columns=factors.columns[: factors.starts[-1]], entries=factors.entries[: factors.starts[-1]]
    )


@interpreted_at_first()
@njit(cache=True)
def _record(
    code: Nodes,
    samples: Words,
    used: Integers,
    matrix: tuple[Integers, Integers, Nodes],
    factors: tuple[Integers, Integers, Nodes, Nodes],
    diagonal: Integers,
    first: int,
    room: int,
) -> int:
    """Factor the rows from `first` on while `room` products suffice, and return the next row.

    Each entry is one sum, whose products wait in a linked list until its column is reached.
    """
    (starts, columns, entries), (new_starts, new_columns, new_entries, scales) = matrix, factors
    size, products = len(scales), 0
    head, link = np.full(size, -1, np.int64), np.empty(room, np.int64)
    left, right = np.empty(room, np.int32), np.empty(room, np.int32)
    fine, coarse = np.zeros(size // 64 + 1, np.uint64), np.zeros(size // 4096 + 1, np.uint64)
    for row in range(first, size):
        words, nodes, end_of_row = used[WORDS], used[NODES], new_starts[row]
        column, factor, begin, stop = -1, ONE, starts[row], starts[row + 1]
        while True:
            if products + stop - begin > room:
                used[WORDS], used[NODES] = words, nodes
                return row
            for i in range(begin, stop):
                other = new_columns[i] if column >= 0 else columns[i]
                left[products], right[products] = factor, new_entries[i] if column >= 0 else entries[i]
                link[products], head[other] = head[other], products
                mark(fine, coarse, other)
                products += 1
            column = take_least(fine, coarse, max(column, 0))
            if column < 0:
                break
            end = used[WORDS] + 2
            while head[column] >= 0:
                end, head[column] = (
                    push(code, end, left[head[column]], right[head[column]]),
                    link[head[column]],
                )
            factor, begin, stop = finish_sum(code, samples, used, end), 0, 0
            if column == row:
                negated = record_product(code, samples, used, factor, MINUS_ONE)
                scales[row], diagonal[row] = record_inverse(code, samples, used, negated), end_of_row
            elif factor:
                if column < row:
                    begin, stop = diagonal[column], new_starts[column + 1]
                else:
                    factor = record_product(code, samples, used, factor, scales[row])
                new_columns[end_of_row], new_entries[end_of_row] = column, factor
                end_of_row += 1
        new_starts[row + 1] = end_of_row
    return size
