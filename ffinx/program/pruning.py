"""A program for some of the outputs of another."""

import threading
from collections import deque
from dataclasses import replace

import numpy as np

from ffinx.algebra.arrays import Integers
from ffinx.program.program import Program
from ffinx.program.recording import Nodes, next_instruction
from reconstruct.jit.compiler import njit

_POINTS_TO_PRUNE = 400  # Pruning costs about as much as 100 probes.
_FAR_FEWER = 0.6
_PRUNED_PROGRAMS = 4
_WORTH_PRUNING = 50_000  # Words of code. A shorter program does not repay the loading of the kernel.


def prune(program: Program, outputs: Integers | Nodes) -> Program:
    """Without the instructions that these outputs do not need, and on as few slots as that leaves."""
    results, leaves = program.outputs[outputs], program.inputs + len(program.constants)
    code = np.empty_like(program.code)
    start, slots = _prune(program.code, results, program.slots, leaves, code)
    return replace(program, code=code[start:].copy(), outputs=results, slots=slots)


class _Selection:
    """A program for some outputs. `places` tells where it has each output of the whole one, or is -1."""

    def __init__(self, program: Program, outputs: Integers, total: int) -> None:
        self.program, self.places = program, np.full(total, -1, np.int32)
        self.places[outputs] = np.arange(len(outputs))
        self.wasted_points = 0


class Selections:
    """A program and a few pruned ones. Another is made once one has long served for far fewer outputs."""

    def __init__(self, program: Program) -> None:
        total = len(program.outputs)
        self._whole = _Selection(program, np.arange(total), total)
        self._recent: deque[_Selection] = deque(maxlen=_PRUNED_PROGRAMS)
        self._lock = threading.Lock()

    def program(self, outputs: Integers, points: int) -> Program:
        """The program to run for these outputs at so many points."""
        with self._lock:
            able = (each for each in self._recent if (each.places[outputs] >= 0).all())
            best = min(able, key=lambda each: len(each.program.outputs), default=self._whole)
            if best is not self._whole:
                self._recent.remove(best)
                self._recent.append(best)
            program, places = best.program, best.places[outputs]
            if len(outputs) < _FAR_FEWER * len(program.outputs) and len(program.code) > _WORTH_PRUNING:
                best.wasted_points += points
            if best.wasted_points < _POINTS_TO_PRUNE:
                return replace(program, outputs=program.outputs[places])
            best.wasted_points = 0
        # Meanwhile other threads go on with the longer program.
        pruned = _Selection(prune(program, places), outputs, len(best.places))
        with self._lock:
            self._recent.append(pruned)
        return pruned.program


@njit(cache=True, nogil=True)
def _prune(code: Nodes, outputs: Nodes, slots: int, leaves: int, kept: Nodes) -> tuple[int, int]:
    """Copy what is needed to the end of `kept`, backwards. Returns where that starts, and its slots.

    A value takes a new slot at its last use and gives it up where it is computed.
    """
    starts, count, start = np.empty(len(code) // 3 + 1, np.int64), 0, 0
    while start < len(code):
        starts[count], count, start = start, count + 1, next_instruction(code, start)
    renamed, free = np.empty(slots, np.int32), np.empty(slots, np.int32)
    for slot in range(slots):
        renamed[slot] = slot if slot < leaves else -1
    used, top, end = leaves, 0, len(code)
    for i in range(len(outputs)):
        if renamed[outputs[i]] < 0:
            renamed[outputs[i]], used = used, used + 1
        outputs[i] = renamed[outputs[i]]
    for index in range(count - 1, -1, -1):
        start = starts[index]
        target = renamed[code[start]]
        if target < 0:
            continue
        size = next_instruction(code, start) - start
        end, renamed[code[start]], free[top], top = end - size, -1, target, top + 1
        kept[end], kept[end + 1] = target, code[start + 1]
        for i in range(2, size):
            slot = code[start + i]
            if renamed[slot] < 0:
                if top:
                    top -= 1
                    renamed[slot] = free[top]
                else:
                    renamed[slot], used = used, used + 1
            kept[end + i] = renamed[slot]
    return end, used
