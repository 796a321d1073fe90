"""A linear circuit: each vertex is a multiple of a combination of earlier ones, with nodes as coefficients.

Its outputs are wanted in terms of its inputs. That can be done forwards, at a cost for each input that a
vertex rests on, or backwards, at a cost for each output that rests on it.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from ffinx.algebra.arrays import Indices, Integers, Words
from ffinx.program.linear.factors import Factors
from ffinx.program.recording import ONE, WORDS, Nodes, finish_sum, push, record_product
from ffinx.program.tape import Tape
from reconstruct.jit.compiler import interpreted_at_first, njit
from reconstruct.jit.machine import set_bits

# More inputs than this are never cheaper than the other direction's, and would take long to count.
_MOST_INPUTS_COMPARED = 2048
_PRODUCTS_AT_ONCE = 1 << 20


class Circuit(NamedTuple):
    """Vertex v is scales[v] × Σ coefficient × source, over the edges with the target v.

    The first `inputs` vertices have no edges, and no edge starts at the last `outputs`.
    """

    targets: Indices
    sources: Indices
    coefficients: Nodes
    scales: Nodes
    inputs: int
    outputs: int

    def transposed(self) -> "Circuit":
        last = len(self.scales) - 1
        edges = last - self.sources, last - self.targets, self.coefficients
        return Circuit(*edges, self.scales[::-1].copy(), self.outputs, self.inputs)

    def by_target(self) -> "Edges":
        starts, sources, coefficients = (
            np.zeros(len(self.scales) + 2, np.int64),
            *np.empty((2, len(self.targets)), np.int32),
        )
        _sort((self.targets, self.sources, self.coefficients), (starts, sources, coefficients))
        return starts[:-1], sources, coefficients


# Where the edges of each vertex start, and their sources and coefficients.
Edges: TypeAlias = tuple[Integers, Indices, Nodes]


class CircuitBuilder:
    """Vertices are numbered as they are added, after the inputs."""

    def __init__(self, inputs: int) -> None:
        self._inputs = self._size = inputs
        self.edges = 0
        self._scales = [np.full(inputs, ONE, np.int32)]
        self._edges: list[tuple[np.ndarray, ...]] = []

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

    def connect(self, targets: Integers, sources: Integers | Indices, coefficients: Nodes) -> None:
        self.edges += len(targets)
        self._edges.append((targets.astype(np.int32), sources.astype(np.int32, copy=False), coefficients))

    def circuit(self, outputs: int) -> Circuit:
        targets, sources, coefficients = map(np.concatenate, zip(*self._edges, strict=True))
        self._edges = [(targets, sources, coefficients)]
        return Circuit(targets, sources, coefficients, np.concatenate(self._scales), self._inputs, outputs)


def evaluate(tape: Tape, circuit: Circuit) -> Nodes:
    """A row for each output and a column for each input, by the cheaper direction."""
    edges = circuit.by_target()
    if circuit.outputs <= _MOST_INPUTS_COMPARED:
        backwards = circuit.transposed()
        reversed_edges = backwards.by_target()
        if _cost(*reversed_edges[:2], backwards.inputs) < _cost(*edges[:2], circuit.inputs):
            del edges
            return _forwards(tape, backwards, reversed_edges)[::-1, ::-1].T
        del backwards, reversed_edges
    return _forwards(tape, circuit, edges)


def _forwards(tape: Tape, circuit: Circuit, edges: Edges) -> Nodes:
    size, done = len(circuit.scales), circuit.inputs
    starts = np.minimum(np.arange(size + 1), done)
    places, nodes = np.arange(done, dtype=np.int32), np.full(done, ONE, np.int32)
    room = min(len(circuit.sources) + 1, _PRODUCTS_AT_ONCE)
    while done < size:
        tape.budget.tick()
        if (filled := starts[done]) + room > len(places):
            more = np.empty(filled // 2 + room, np.int32)
            places, nodes = (np.concatenate([each[:filled], more]) for each in (places, nodes))
        buffers, before = tape.reserve(2 * room, 2 * room), done
        done = _propagate(
            *buffers, edges, circuit.scales, (starts, places, nodes), circuit.inputs, done, room
        )
        room *= 2 if room < _PRODUCTS_AT_ONCE or done == before else 1
    first = size - circuit.outputs
    matrix, held = np.zeros((circuit.outputs, circuit.inputs), np.int32), slice(starts[first], starts[size])
    matrix[np.repeat(np.arange(circuit.outputs), np.diff(starts[first:])), places[held]] = nodes[held]
    return matrix


@interpreted_at_first()
@njit(cache=True)
def _sort(given: tuple[Indices, Indices, Nodes], edges: Edges) -> None:
    """By counting. `starts` has two places more than there are vertices."""
    (targets, given_sources, given_coefficients), (starts, sources, coefficients) = given, edges
    for target in targets:
        starts[target + 2] += 1
    for i in range(2, len(starts)):
        starts[i] += starts[i - 1]
    for i in range(len(targets)):
        place = starts[targets[i] + 1]
        sources[place], coefficients[place] = given_sources[i], given_coefficients[i]
        starts[targets[i] + 1] += 1


@interpreted_at_first()
@njit(cache=True)
def _cost(starts: Integers, sources: Indices, inputs: int) -> int:
    """A bound on the products of going forwards: for each edge, the inputs that its source rests on."""
    size, total = len(starts) - 1, 0
    bits = np.zeros(size, np.uint64)
    for first in range(0, inputs, 64):
        for vertex in range(size):
            word = np.uint64(0)
            if first <= vertex < min(inputs, first + 64):
                word = np.uint64(1) << np.uint64(vertex - first)
            for i in range(starts[vertex], starts[vertex + 1]):
                word |= bits[sources[i]]
                total += int(np.int64(set_bits(bits[sources[i]])))
            bits[vertex] = word
    return total


@interpreted_at_first()
@njit(cache=True)
def _propagate(
    code: Nodes,
    samples: Words,
    used: Integers,
    edges: Edges,
    scales: Nodes,
    vectors: tuple[Integers, Indices, Nodes],
    inputs: int,
    first: int,
    room: int,
) -> int:
    """Fill in the vertices from `first` on while `room` products suffice, and return the next one."""
    (edge_starts, sources, coefficients), (starts, places, nodes) = edges, vectors
    head, present = np.full(inputs, -1, np.int64), np.empty(inputs, np.int32)
    link, edge_of, node_of = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room, np.int32)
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
                link[products], edge_of[products], node_of[products] = head[places[i]], edge - begin, nodes[i]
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
                end, head[place] = push(code, end, coefficients[begin + edge_of[at]], node_of[at]), link[at]
            node = record_product(code, samples, used, finish_sum(code, samples, used, end), scale)
            if node:
                places[filled], nodes[filled], filled = place, node, filled + 1
        starts[vertex + 1] = filled
    return len(scales)
