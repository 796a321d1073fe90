"""A linear circuit: each vertex is a multiple of a combination of earlier ones, with nodes as coefficients.

Its outputs are wanted in terms of its inputs. That can be done forwards, at a cost for each input that a
vertex rests on, or backwards, at a cost for each output that rests on it.
"""

from typing import NamedTuple

import numpy as np

from ffinx.algebra.arrays import Indices, Integers, Words
from ffinx.program.linear.factors import Factors
from ffinx.program.recording import ONE, WORDS, Nodes, finish_sum, push, record_product
from ffinx.program.tape import Tape
from reconstruct.jit.compiler import interpreted_at_first, njit

# More inputs than this are never cheaper than the other direction's, and would take long to count.
_MOST_INPUTS_COMPARED = 2048


class Circuit(NamedTuple):
    """Vertex v is scales[v] × Σ coefficient × source, over the edges with the target v.

    The first `inputs` vertices have no edges, and no edge starts at the last `outputs`.
    """

    targets: Integers
    sources: Integers
    coefficients: Nodes
    scales: Nodes
    inputs: int
    outputs: int

    def transposed(self) -> "Circuit":
        last = len(self.scales) - 1
        edges = last - self.sources, last - self.targets, self.coefficients
        return Circuit(*edges, self.scales[::-1].copy(), self.outputs, self.inputs)

    def by_target(self) -> tuple[Integers, Integers, Nodes]:
        """Where the edges of each vertex start, and their sources and coefficients."""
        order = np.argsort(self.targets, kind="stable")
        starts = np.searchsorted(self.targets[order], np.arange(len(self.scales) + 1))
        return starts, self.sources[order], self.coefficients[order]

    def cost(self) -> int:
        """A bound on the products of going forwards."""
        starts, sources, _ = self.by_target()
        return int(_widths(starts, sources, self.inputs)[sources].sum())


class CircuitBuilder:
    """Vertices are numbered as they are added, after the inputs."""

    def __init__(self, inputs: int) -> None:
        self._inputs = self._size = inputs
        self._scales = [np.full(inputs, ONE, np.int32)]
        self._edges: list[tuple[Integers, Integers, Nodes]] = []

    def add(self, scales: Nodes) -> Integers:
        """New vertices."""
        self._scales.append(scales)
        self._size += len(scales)
        return np.arange(self._size - len(scales), self._size)

    def add_plain(self, count: int) -> Integers:
        return self.add(np.full(count, ONE, np.int32))

    def add_outputs(self, sources: Integers) -> None:
        self.connect(self.add_plain(len(sources)), sources, np.full(len(sources), ONE, np.int32))

    def add_system(self, factors: Factors) -> tuple[Integers, Integers]:
        """For A x + b = 0, the vertices to which the terms of b are to be connected, and those of x."""
        size = len(factors.scales)
        y, x = self.add(factors.scales), self.add_plain(size)[::-1]
        self.connect(x, y, np.full(size, ONE, np.int32))
        i, k = np.repeat(np.arange(size), np.diff(factors.starts)), factors.columns
        self.connect(np.where(k < i, y[i], x[i]), np.where(k < i, y[k], x[k]), factors.entries)
        return y, x

    def connect(self, targets: Integers, sources: Integers, coefficients: Nodes) -> None:
        self._edges.append((targets, sources, coefficients))

    def circuit(self, outputs: int) -> Circuit:
        targets, sources, coefficients = map(np.concatenate, zip(*self._edges, strict=True))
        return Circuit(targets, sources, coefficients, np.concatenate(self._scales), self._inputs, outputs)


def evaluate(tape: Tape, circuit: Circuit) -> Nodes:
    """A row for each output and a column for each input, by the cheaper direction."""
    backwards = circuit.transposed()
    if circuit.outputs <= _MOST_INPUTS_COMPARED and backwards.cost() < circuit.cost():
        return _forwards(tape, backwards)[::-1, ::-1].T
    return _forwards(tape, circuit)


def _forwards(tape: Tape, circuit: Circuit) -> Nodes:
    edges, size, done = circuit.by_target(), len(circuit.scales), circuit.inputs
    starts = np.minimum(np.arange(size + 1), done)
    places, nodes = np.arange(done, dtype=np.int32), np.full(done, ONE, np.int32)
    room = len(circuit.sources) + 1
    while done < size:
        tape.budget.tick()
        places, nodes = (
            np.concatenate([a[: starts[done]], np.empty(room, np.int32)]) for a in (places, nodes)
        )
        buffers = tape.reserve(2 * room, 2 * room)
        done = _propagate(
            *buffers, edges, circuit.scales, (starts, places, nodes), circuit.inputs, done, room
        )
        room += room // 2
    first = size - circuit.outputs
    matrix, held = np.zeros((circuit.outputs, circuit.inputs), np.int32), slice(starts[first], starts[size])
    matrix[np.repeat(np.arange(circuit.outputs), np.diff(starts[first:])), places[held]] = nodes[held]
    return matrix


@interpreted_at_first()
@njit(cache=True)
def _widths(starts: Integers, sources: Integers, inputs: int) -> Integers:
    """How many inputs each vertex rests on."""
    size = len(starts) - 1
    widths, bits = np.zeros(size, np.int64), np.zeros(size, np.uint64)
    for first in range(0, inputs, 64):
        for vertex in range(size):
            word = (
                np.uint64(1) << np.uint64(vertex - first)
                if first <= vertex < min(inputs, first + 64)
                else np.uint64(0)
            )
            for i in range(starts[vertex], starts[vertex + 1]):
                word |= bits[sources[i]]
            bits[vertex] = word
            while word:
                word &= word - np.uint64(1)
                widths[vertex] += 1
    return widths


@interpreted_at_first()
@njit(cache=True)
def _propagate(
    code: Nodes,
    samples: Words,
    used: Integers,
    edges: tuple[Integers, Integers, Nodes],
    scales: Nodes,
    vectors: tuple[Integers, Indices, Nodes],
    inputs: int,
    first: int,
    room: int,
) -> int:
    """Fill in the vertices from `first` on while `room` products suffice, and return the next one."""
    (edge_starts, sources, coefficients), (starts, places, nodes) = edges, vectors
    head, present = np.full(inputs, -1, np.int64), np.empty(inputs, np.int32)
    link, edge_of, node_of = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room, np.int32)
    for vertex in range(first, len(scales)):
        begin, stop, products, width, live = edge_starts[vertex], edge_starts[vertex + 1], 0, 0, 0
        for edge in range(begin, stop):
            source = sources[edge]
            live += starts[source + 1] > starts[source]
            if products + starts[source + 1] - starts[source] > room:
                return vertex
            for i in range(starts[source], starts[source + 1]):
                if head[places[i]] < 0:
                    present[width], width = places[i], width + 1
                link[products], edge_of[products], node_of[products] = head[places[i]], edge, nodes[i]
                head[places[i]], products = products, products + 1
        room, scale, filled = room - products, scales[vertex], starts[vertex]
        # The scale goes into the coefficients or into the results, whichever are fewer.
        if scale != ONE and live <= width:
            for edge in range(begin, stop):
                if starts[sources[edge] + 1] > starts[sources[edge]]:
                    coefficients[edge] = record_product(code, samples, used, coefficients[edge], scale)
            scale = ONE
        for place in present[:width]:
            end = used[WORDS] + 2
            while head[place] >= 0:
                at = head[place]
                end, head[place] = push(code, end, coefficients[edge_of[at]], node_of[at]), link[at]
            node = record_product(code, samples, used, finish_sum(code, samples, used, end), scale)
            if node:
                places[filled], nodes[filled], filled = place, node, filled + 1
        starts[vertex + 1] = filled
    return len(scales)
