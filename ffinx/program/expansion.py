"""The Laurent series of a tape's nodes in one of its inputs, ρ, recorded on a tape that has the others.

Only the orders that an output needs are recorded, so a limit often costs no more than one value would.
"""

import numpy as np
from numpy.typing import NDArray

from ffinx.algebra.arrays import Integers, Words
from ffinx.program.orders import exact_orders
from ffinx.program.recording import (
    MINUS_ONE,
    ONE,
    WORDS,
    ZERO,
    Nodes,
    finish_sum,
    next_instruction,
    push,
    record_inverse,
    record_product,
)
from ffinx.program.tape import Tape
from reconstruct.jit.compiler import interpreted_at_first, njit
from reconstruct.modular.montgomery import plus, times

_UNBOUNDED = 1 << 20


class Expansion:
    """That of a matrix of nodes around ρ = 0, in the input with the number `variable`.

    Further orders can be asked for later, and cost only what they add.
    """

    def __init__(self, source: Tape, matrix: Nodes, target: Tape, variable: int = -1) -> None:
        self.source, self.matrix, self.target = source, matrix, target
        parameters = list(source.inputs)
        self.regulator = parameters.pop(variable)
        self.starts, self.low, self.top = _orders(
            source.code, source.buffers.samples[: source.size], self.regulator, source.modulus
        )
        inverses = self.starts[source.code[self.starts + 1] == 0]
        if (self.top[source.code[inverses + 2]] > 1).any():
            # A divisor's order must be known exactly, and the bounds are exact only for linear nodes.
            self.low = exact_orders(source, self.regulator)
        self.leaves = np.array([*source.constants.values(), *parameters, self.regulator], np.int32)
        self.images = np.array([*map(target.number, source.constants), *target.inputs, ONE], np.int32)
        self._need = np.full(source.size, -_UNBOUNDED, np.int32)
        self._offsets, self._series = np.zeros(source.size + 1, np.int64), np.zeros(1, np.int32)

    def columns(self, depth: int) -> list[Nodes]:
        """For each column, a row for each of `depth` orders, from the lowest that it may have."""
        lowest = np.where(self.matrix != ZERO, self.low[self.matrix], _UNBOUNDED).min(axis=0)
        return list(self._orders_from(lowest, depth).transpose(2, 0, 1))

    @property
    def lowest(self) -> int:
        """No entry has a lower order. This is never positive."""
        return int(self.low[self.matrix].min(initial=0))

    def orders(self, first: int, count: int) -> Nodes:
        """The matrix of coefficients of each of so many powers of ρ."""
        return self._orders_from(np.full(self.matrix.shape[1], first), count)

    def value(self) -> Nodes | None:
        """The matrix at ρ = 0, or `None` if it has a pole there."""
        orders = self.orders(self.lowest, 1 - self.lowest)
        return None if orders[:-1].any() else orders[-1]

    def _orders_from(self, lowest: Nodes, depth: int) -> Nodes:
        need, done = self._need, np.diff(self._offsets)
        np.maximum.at(need, self.matrix, np.where(self.matrix != ZERO, lowest + depth - 1, -_UNBOUNDED))
        offsets, terms = _demand(self.source.code, self.starts, self.low, self.top, need, done)
        series = np.zeros(offsets[-1] + 1, np.int32)
        moves = np.repeat(offsets[:-1] - self._offsets[:-1], done)
        series[np.arange(len(moves)) + moves] = self._series[:-1]
        self._offsets, self._series = offsets, series
        used = offsets[self.leaves + 1] > offsets[self.leaves]
        series[offsets[self.leaves[used]]] = self.images[used]
        buffers = self.target.reserve(3 * len(series), terms + 3 * len(series))
        _expand(*buffers, self.source.code, self.starts, self.low, offsets, done, series)
        place = lowest + np.arange(depth)[:, None, None] - self.low[self.matrix] + offsets[self.matrix]
        known = (place >= offsets[self.matrix]) & (place < offsets[self.matrix + 1])
        return series[np.where(known, place, -1)]


@interpreted_at_first()
@njit(cache=True)
def _orders(
    code: Nodes, samples: NDArray[np.uint64], regulator: int, m: Words
) -> tuple[Integers, Nodes, Nodes]:
    """Where each instruction starts, and bounds on the lowest and highest power of ρ in each node."""
    low, top = np.zeros(len(samples), np.int32), np.zeros(len(samples), np.int32)
    at_zero, starts = samples.copy(), np.empty(len(samples), np.int64)
    low[regulator], top[regulator], at_zero[regulator] = 1, 1, 0
    start, count = 0, 0
    while start < len(code):
        node, end = code[start], next_instruction(code, start)
        if code[start + 1] == 0:
            low[node], top[node] = -low[code[start + 2]], _UNBOUNDED if top[code[start + 2]] else 0
        else:
            low[node] = _UNBOUNDED
            for i in range(start + 2, end, 2):
                low[node] = min(low[node], low[code[i]] + low[code[i + 1]])
                top[node] = max(top[node], min(_UNBOUNDED, top[code[i]] + top[code[i + 1]]))
            if top[node] == 1:
                at_zero[node] = 0
                for i in range(start + 2, end, 2):
                    product = times(at_zero[code[i]], at_zero[code[i + 1]], m)
                    at_zero[node] = plus(at_zero[node], product, m)
                low[node] = at_zero[node] == 0
        starts[count], start, count = start, end, count + 1
    return starts[:count], low, top


@interpreted_at_first()
@njit(cache=True)
def _demand(
    code: Nodes, starts: Integers, low: Nodes, top: Nodes, need: Nodes, done: Integers
) -> tuple[Integers, int]:
    """Where each node's coefficients go in one flat array, and a bound on the products of the new ones."""
    terms = 0
    for start in starts[::-1]:
        node = code[start]
        need[node] = min(need[node], top[node])
        if need[node] < low[node]:
            continue
        length = need[node] - low[node] + 1
        if code[start + 1] == 0:
            a = code[start + 2]
            need[a] = max(need[a], low[a] + length - 1)
            terms += (length - done[node]) * min(length, top[a] - low[a] + 1)
            continue
        for i in range(start + 2, next_instruction(code, start), 2):
            a, b = code[i], code[i + 1]
            need[a], need[b] = max(need[a], need[node] - low[b]), max(need[b], need[node] - low[a])
            span = max(0, need[node] - low[a] - low[b] + 1)
            terms += (length - done[node]) * min(span, top[a] - low[a] + 1, top[b] - low[b] + 1)
    offsets = np.zeros(len(need) + 1, np.int64)
    for node in range(len(need)):
        offsets[node + 1] = offsets[node] + max(0, min(need[node], top[node]) - low[node] + 1)
    return offsets, terms


@interpreted_at_first()
@njit(cache=True)
def _expand(
    code: Nodes,
    samples: NDArray[np.uint64],
    used: NDArray[np.int64],
    source: Nodes,
    starts: Integers,
    low: Nodes,
    offsets: Integers,
    done: Integers,
    series: Nodes,
) -> None:
    for start in starts:
        node = source[start]
        first, length = offsets[node], offsets[node + 1] - offsets[node]
        if length > done[node] and source[start + 1] == 0:
            a = source[start + 2]
            if not done[node]:
                series[first] = record_inverse(code, samples, used, series[offsets[a]])
            negated = record_product(code, samples, used, series[first], MINUS_ONE)
            ratios = series[offsets[a] + 1 : min(offsets[a + 1], offsets[a] + length)].copy()
            for j in range(len(ratios)):
                ratios[j] = record_product(code, samples, used, ratios[j], negated)
            for k in range(max(1, done[node]), length):
                end = used[WORDS] + 2
                for j in range(min(k, len(ratios))):
                    end = push(code, end, ratios[j], series[first + k - 1 - j])
                series[first + k] = finish_sum(code, samples, used, end)
            continue
        for k in range(done[node], length):
            end = used[WORDS] + 2
            for i in range(start + 2, next_instruction(source, start), 2):
                a, b = source[i], source[i + 1]
                total = low[node] + k - low[a] - low[b]
                have_a, have_b = offsets[a + 1] - offsets[a], offsets[b + 1] - offsets[b]
                for j in range(max(0, total - have_b + 1), min(total + 1, have_a)):
                    end = push(code, end, series[offsets[a] + j], series[offsets[b] + total - j])
            series[first + k] = finish_sum(code, samples, used, end)
