"""An order of pivots that keeps the factors of a sparse matrix short, by Markowitz's rule.

A pivot costs (entries in its row - 1) × (entries in its column - 1). The shortest row and the shortest column
each offer their cheapest. The numbers are eliminated too, since many entries cancel.
"""

import numpy as np

from ffinx.algebra.arrays import Indices, Integers, Words
from ffinx.budget import Budget
from ffinx.program.linear.echelon import Matrix
from reconstruct.jit.compiler import interpreted_at_first, njit
from reconstruct.modular.montgomery import ONE, helper, minus, raised_inverse, times, unpack

_PLACE = (1 << 32) - 1
_NEVER = 1 << 62
_AMPLE_ROOM, _GROWTH, _COPIES_OF_AN_ENTRY = 1 << 23, 3, 3.5


def choose_pivots(matrix: Matrix, width: int, modulus: Words, budget: Budget) -> tuple[Integers, Integers]:
    """As many independent rows as there are, in the order of elimination, and the column of each pivot."""
    order, solved = np.empty((2, len(matrix.starts) - 1), np.int64)
    room = min(32 * len(matrix.columns), _AMPLE_ROOM + 8 * len(matrix.columns))
    while (rank := _choose(tuple(matrix), width, room, order, solved, modulus)) < 0:
        budget.check_size(room, "the program", _GROWTH * _COPIES_OF_AN_ENTRY)
        budget.tick()
        room *= _GROWTH
    return order[:rank], solved[:rank]


@helper
def _rank(tree: Integers, item: int, size: int) -> None:
    """Give an item its size in a tournament, whose root then has the least item that is not empty."""
    at = len(tree) // 2 + item
    tree[at] = (size << 32) + item if size else _NEVER
    while at > 1:
        at >>= 1
        tree[at] = min(tree[2 * at], tree[2 * at + 1])


@helper
def _find(columns: Indices, start: int, length: int, column: int) -> int:
    found = -1
    for i in range(start, start + length):
        if columns[i] == column:
            found = i
    return found


@interpreted_at_first()
@njit(cache=True, nogil=True, error_model="numpy")
def _choose(
    matrix: tuple[Integers, Indices, Words],
    width: int,
    room: int,
    order: Integers,
    solved: Integers,
    modulus: Words,
) -> int:
    """The rank, or -1 if `room` entries are too few. A row that outgrows its place moves to the end."""
    (starts, given_columns, given_values), m, height = matrix, unpack(modulus), len(order)
    columns, values = np.empty(room, np.int32), np.empty(room, np.uint64)
    first, length, capacity = (
        np.empty(height, np.int64),
        np.empty(height, np.int64),
        np.zeros(height, np.int64),
    )
    # Each column has a linked list of the rows that hold it, or once did.
    count, head, place = np.zeros(width, np.int64), np.full(width, -1, np.int64), np.full(width, -1, np.int64)
    link, holder = np.empty(room, np.int64), np.empty(room, np.int64)
    short_rows, short_columns = np.full(2 * height, _NEVER, np.int64), np.full(2 * width, _NEVER, np.int64)
    for row in range(height):
        first[row], length[row] = starts[row], starts[row + 1] - starts[row]
        _rank(short_rows, row, length[row])
        for i in range(starts[row], starts[row + 1]):
            own = columns[i] = given_columns[i]
            values[i], link[i], holder[i] = given_values[i], head[own], row
            head[own], count[own] = i, count[own] + 1
    for own in range(width):
        _rank(short_columns, own, count[own])
    filled = links = starts[height]

    for step in range(height):
        if short_rows[1] == _NEVER:
            return step
        row, rival = short_rows[1] & _PLACE, short_columns[1] & _PLACE
        column = np.int64(columns[first[row]])
        for i in range(first[row], first[row] + length[row]):
            if count[columns[i]] < count[column]:
                column = columns[i]
        at = head[rival] if length[row] > 1 else -1
        while at >= 0:
            other, at = holder[at], link[at]
            cheaper = (length[other] - 1) * (count[rival] - 1) < (length[row] - 1) * (count[column] - 1)
            if cheaper and _find(columns, first[other], length[other], rival) >= 0:
                row, column = other, rival
        order[step], solved[step] = row, column
        begin, stop, length[row] = first[row], first[row] + length[row], 0
        _rank(short_rows, row, length[row])
        pivot = values[_find(columns, begin, stop - begin, column)]
        inverse = raised_inverse(times(pivot, ONE, m), m) if stop > begin + 1 else ONE

        at = head[column]
        while at >= 0:
            other, at = holder[at], link[at]
            found, old, size = (
                _find(columns, first[other], length[other], column),
                first[other],
                length[other],
            )
            if found < 0:
                continue
            if max(filled, links) + 2 * (size + stop - begin) > room:
                return -1
            factor, values[found] = times(values[found], inverse, m), 0
            if stop > begin + 1 and size + stop - begin > capacity[other]:
                first[other], capacity[other] = filled, 2 * (size + stop - begin)
                filled += capacity[other]
            start, end = first[other], first[other] + size
            for i in range(size):
                columns[start + i], values[start + i] = columns[old + i], values[old + i]
                place[columns[start + i]] = start + i
            for i in range(begin, stop):
                own = columns[i]
                if place[own] < 0:
                    place[own], columns[end], values[end], end = end, own, 0, end + 1
                    link[links], holder[links] = head[own], other
                    head[own], count[own], links = links, count[own] + 1, links + 1
                if own != column:
                    values[place[own]] = minus(values[place[own]], times(factor, values[i], m), m)
            length[other] = 0
            for i in range(start, end):
                place[columns[i]] = -1
                if values[i]:
                    columns[start + length[other]], values[start + length[other]] = columns[i], values[i]
                    length[other] += 1
                else:
                    count[columns[i]] -= 1
            _rank(short_rows, other, length[other])
        for i in range(begin, stop):
            count[columns[i]] -= 1
            _rank(short_columns, np.int64(columns[i]), count[columns[i]])
    return height
