"""A finished program: plain arrays, valid for every prime."""

from dataclasses import dataclass

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from ffinx.algebra.arrays import Flags, Integers
from ffinx.program.recording import Nodes, next_instruction
from ffinx.program.tape import Tape
from reconstruct.jit.compiler import interpreted_at_first, njit

_UNUSED = -1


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
    alias, schedule = np.arange(tape.size, dtype=np.int32), instruction_starts(tape.code, 0, tape.size)
    if shorten:
        alias, schedule = _with_batched_inverses(tape, _equal_nodes(tape), schedule, outputs)
    slots = np.full(len(alias), _UNUSED, np.int32)
    is_used = _needed(tape.code, alias, schedule, outputs)
    constants = {value: node for value, node in tape.constants.items() if is_used[node]}
    leaves = np.array([*tape.inputs, *constants.values()], np.int32)
    slots[leaves] = np.arange(len(leaves))
    code, results = np.empty_like(tape.code), alias[outputs]
    start, count = _allocate(tape.code, alias, schedule, slots, len(leaves), results, code)
    code = code[start:].copy() if 2 * start > len(code) else code[start:]
    return Program(code, len(tape.inputs), tuple(map(fmpq, constants)), results, count)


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
def instruction_starts(code: Nodes, start: int, most: int) -> Integers:
    starts, count = np.empty(most, np.int64), 0
    while start < len(code):
        starts[count], count, start = start, count + 1, next_instruction(code, start)
    return starts[:count]


@interpreted_at_first()
@njit(cache=True)
def _needed(code: Nodes, alias: Nodes, schedule: Integers, outputs: Nodes) -> Flags:
    needed = np.zeros(len(alias), np.bool_)
    for node in outputs:
        needed[alias[node]] = True
    for k in range(len(schedule) - 1, -1, -1):
        if needed[code[schedule[k]]]:
            for i in range(schedule[k] + 2, next_instruction(code, schedule[k])):
                needed[alias[code[i]]] = True
    return needed


@interpreted_at_first()
@njit(cache=True)
def _depths(code: Nodes, alias: Nodes, schedule: Integers) -> Nodes:
    """How many inverses deep each node is."""
    depths = np.zeros(len(alias), np.int32)
    for start in schedule:
        depth = 0
        for i in range(start + 2, next_instruction(code, start)):
            depth = max(depth, depths[alias[code[i]]])
        depths[code[start]] = depth + (code[start + 1] == 0)
    return depths


def _with_batched_inverses(
    tape: Tape, alias: Nodes, starts: Integers, outputs: Nodes
) -> tuple[Nodes, Integers]:
    """Montgomery's trick: the inverses of one depth become one inverse and three products each.

    In the returned schedule each batch comes just before the nodes of its depth.
    """
    starts = starts[_needed(tape.code, alias, starts, outputs)[tape.code[starts]]]
    depths, is_inverse = _depths(tape.code, alias, starts)[tape.code[starts]], tape.code[starts + 1] == 0
    inverses, arguments = tape.code[starts[is_inverse]], alias[tape.code[starts[is_inverse] + 2]]
    levels, replacement = depths[is_inverse], np.arange(tape.size, dtype=np.int32)
    schedule, keys = [starts[~is_inverse]], [2 * depths[~is_inverse]]
    for depth in np.unique(levels):
        batch, words, size = levels == depth, len(tape.code), tape.size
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
        schedule.append(instruction_starts(tape.code, words, tape.size - size))
        keys.append(np.full(len(schedule[-1]), 2 * depth - 1, np.int32))
    alias = np.concatenate([replacement[alias], np.arange(len(alias), tape.size, dtype=np.int32)])
    return alias, np.concatenate(schedule)[np.concatenate(keys).argsort(kind="stable")]


@interpreted_at_first()
@njit(cache=True)
def _allocate(
    code: Nodes, alias: Nodes, schedule: Integers, slots: Nodes, count: int, outputs: Nodes, kept: Nodes
) -> tuple[int, int]:
    """Copy what is needed to the end of `kept`, backwards. Returns where that starts, and its slots.

    A node takes the slot freed last at its last use, and gives it up where it is computed.
    """
    free, top, end = np.empty(len(alias), np.int32), 0, len(kept)
    for i in range(len(outputs)):
        if slots[outputs[i]] == _UNUSED:
            slots[outputs[i]], count = count, count + 1
        outputs[i] = slots[outputs[i]]
    for k in range(len(schedule) - 1, -1, -1):
        start = schedule[k]
        if slots[code[start]] == _UNUSED:
            continue
        size = next_instruction(code, start) - start
        end, free[top], top = end - size, slots[code[start]], top + 1
        kept[end], kept[end + 1] = slots[code[start]], code[start + 1]
        for i in range(2, size):
            node = alias[code[start + i]]
            if slots[node] == _UNUSED and top:
                slots[node], top = free[top - 1], top - 1
            elif slots[node] == _UNUSED:
                slots[node], count = count, count + 1
            kept[end + i] = slots[node]
    return end, count
