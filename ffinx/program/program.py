"""A finished program: plain arrays, valid for every prime."""

from dataclasses import dataclass

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from ffinx.algebra.arrays import Integers
from ffinx.program.recording import Nodes, next_instruction
from ffinx.program.tape import Tape
from reconstruct.jit.compiler import interpreted_at_first, njit


@dataclass(frozen=True)
class Program:
    """Instructions as on a tape, but on reusable slots. The inputs and then the constants fill the first."""

    code: Nodes
    inputs: int
    constants: tuple[fmpq, ...]
    outputs: Nodes
    slots: int


def finish(tape: Tape, outputs: Nodes, shorten: bool = True) -> Program:
    """The program for some nodes of a tape. To shorten it, equal nodes are merged and inverses batched."""
    alias = _equal_nodes(tape) if shorten else np.arange(tape.size, dtype=np.int32)
    starts, depths = _live(tape.code, alias, outputs)
    keys = 2 * depths
    if shorten:
        alias, keys = _batch_inverses(tape, alias, starts, keys)
        starts, depths = _live(tape.code, alias, outputs)
    computed = np.flatnonzero((depths >= 0) & (starts >= 0))
    schedule = starts[computed[np.argsort(keys[computed], kind="stable")]]
    constants = {value: node for value, node in tape.constants.items() if depths[node] >= 0}
    leaves = np.array([*tape.inputs, *constants.values()], np.int32)
    code, results, slots = _allocate(tape.code, alias, schedule, leaves, outputs)
    return Program(code, len(tape.inputs), tuple(map(fmpq, constants)), results, slots)


def _equal_nodes(tape: Tape) -> Nodes:
    """For each node the first with the same sample, or a constant if there is one."""
    leaves = np.array([*tape.constants.values(), *tape.inputs], np.int32)
    return _first_equal(tape.buffers.samples[: tape.size], leaves)


@interpreted_at_first()
@njit(cache=True)
def _first_equal(samples: NDArray[np.uint64], leaves: Nodes) -> Nodes:
    mask = 1
    while mask < 2 * len(samples):
        mask = 2 * mask + 1
    table, alias = np.full(mask + 1, -1, np.int32), np.empty(len(samples), np.int32)
    for i in range(-len(leaves), len(samples)):
        node = leaves[i] if i < 0 else i
        place = np.int64(samples[node]) & mask
        while table[place] >= 0 and samples[table[place]] != samples[node]:
            place = (place + 1) & mask
        if table[place] < 0:
            table[place] = node
        alias[node] = table[place]
    return alias


@interpreted_at_first()
@njit(cache=True)
def _live(code: Nodes, alias: Nodes, outputs: Nodes) -> tuple[Integers, Nodes]:
    """Where each node's instruction starts, and how many inverses deep it is; -1 if it is not needed."""
    starts, depths = np.full(len(alias), -1, np.int64), np.full(len(alias), -1, np.int32)
    start = 0
    while start < len(code):
        starts[code[start]] = start
        start = next_instruction(code, start)
    pending, top = np.empty(len(alias), np.int32), 0
    for node in outputs:
        if depths[alias[node]] < 0:
            depths[alias[node]], pending[top], top = 0, alias[node], top + 1
    while top:
        top -= 1
        start = starts[pending[top]]
        if start >= 0:
            for i in range(start + 2, next_instruction(code, start)):
                if depths[alias[code[i]]] < 0:
                    depths[alias[code[i]]], pending[top], top = 0, alias[code[i]], top + 1
    for node in range(len(alias)):
        if depths[node] >= 0 and starts[node] >= 0:
            for i in range(starts[node] + 2, next_instruction(code, starts[node])):
                depths[node] = max(depths[node], depths[alias[code[i]]])
            depths[node] += code[starts[node] + 1] == 0
    return starts, depths


def _batch_inverses(tape: Tape, alias: Nodes, starts: Integers, keys: Nodes) -> tuple[Nodes, Nodes]:
    """Montgomery's trick: the inverses of one depth become one inverse and three products each.

    Sorting by the returned keys puts each batch just before the nodes of its depth.
    """
    live = np.flatnonzero((keys >= 0) & (starts >= 0))
    inverses = live[tape.code[starts[live] + 1] == 0]
    arguments, replacement, added = alias[tape.code[starts[inverses] + 2]], np.arange(tape.size), [keys]
    for key in np.unique(keys[inverses]):
        batch, before = keys[inverses] == key, tape.size
        layers = [arguments[batch]]
        while len(last := layers[-1]) > 1:
            layers.append(np.append(tape.times(last[:-1:2], last[1::2]), last[len(last) & ~1 :]))
        results = tape.inverse(layers.pop())
        for layer in reversed(layers):
            paired = np.arange(len(layer) & ~1)
            results = np.append(
                tape.times(results[paired // 2], layer[paired ^ 1]), results[len(layer) // 2 :]
            )
        replacement[inverses[batch]] = results
        added.append(np.full(tape.size - before, key - 1, np.int32))
    alias = np.concatenate([replacement[alias], np.arange(len(alias), tape.size)]).astype(np.int32)
    return alias, np.concatenate(added)


@interpreted_at_first()
@njit(cache=True)
def _allocate(
    code: Nodes, alias: Nodes, schedule: Integers, leaves: Nodes, outputs: Nodes
) -> tuple[Nodes, Nodes, int]:
    """Give each node a slot, reusing the one freed last since that is likeliest to be in the cache."""
    uses, slot, size = np.zeros(len(alias), np.int32), np.empty(len(alias), np.int32), 0
    for start in schedule:
        size += next_instruction(code, start) - start
        for i in range(start + 2, next_instruction(code, start)):
            uses[alias[code[i]]] += 1
    for node in outputs:
        uses[alias[node]] += 1
    for i in range(len(leaves)):
        slot[leaves[i]] = i
        uses[leaves[i]] += 1
    result, free = np.empty(size, np.int32), np.empty(len(alias), np.int32)
    top, slots, end = 0, len(leaves), 0
    for start in schedule:
        for i in range(start + 2, next_instruction(code, start)):
            node = alias[code[i]]
            result[end + i - start] = slot[node]
            uses[node] -= 1
            if uses[node] == 0:
                free[top], top = slot[node], top + 1
        if top:
            top -= 1
            slot[code[start]] = free[top]
        else:
            slot[code[start]], slots = slots, slots + 1
        result[end], result[end + 1] = slot[code[start]], code[start + 1]
        end += next_instruction(code, start) - start
    placed = np.empty(len(outputs), np.int32)
    for i in range(len(outputs)):
        placed[i] = slot[alias[outputs[i]]]
    return result, placed, slots
