"""The cost of one probe: on ffinx's interpreter, and on python-flint scalars."""

import re
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from flint import nmod

from ffinx.program import vector
from ffinx.program.box import Box
from ffinx.program.program import Program
from ffinx.program.tape import residue

PRIME = 1125899906842597

_POINTS = 256
_SCALAR_POINTS = 2
_SECONDS, _MOST_CALLS = 0.5, 1000
_FOLDED_SLOTS = 128
_REGISTERS = {"xmm": 128, "ymm": 256, "zmm": 512}
_ARITHMETIC = r"v?(?:add|sub|mul|div|round|rndscale|f\w*m(?:add|sub)\d+)"


class Probes(NamedTuple):
    """The time of a probe, and the values at the first of some fixed points."""

    microseconds: float
    values: list[list[int]]


class Instructions(NamedTuple):
    """Arithmetic instructions on doubles. `fused` counts those of `packed` that multiply and add."""

    packed: int
    fused: int
    scalar: int
    bits: int


def products(program: Program) -> int:
    return sum(len(pairs) for _, _, pairs in _steps(program))


def folded(program: Program) -> Program:
    """The same instructions with all their values in a few slots."""
    code: list[int] = []
    for target, inverted, pairs in _steps(program):
        read = [inverted] if inverted is not None else [slot for pair in pairs for slot in pair]
        code += [target % _FOLDED_SLOTS, len(pairs), *(slot % _FOLDED_SLOTS for slot in read)]
    constants = program.constants[: _FOLDED_SLOTS - program.inputs]
    return Program(
        np.array(code, np.int32), program.inputs, constants, program.outputs % _FOLDED_SLOTS, _FOLDED_SLOTS
    )


def time_box(program: Program) -> Probes:
    box, points = Box(program), _points(program)
    seconds = _least_seconds(lambda: box(points, PRIME))
    return Probes(1e6 * seconds / len(points), box(points, PRIME).tolist())


def time_scalars(program: Program) -> Probes:
    """The program is decoded and its constants reduced beforehand, so that the loop does arithmetic alone."""
    steps, outputs, zero = _steps(program), program.outputs.tolist(), nmod(0, PRIME)
    slots = [zero] * program.inputs + [nmod(residue(c, PRIME), PRIME) for c in program.constants]
    slots += [zero] * (program.slots - len(slots))
    work = [
        (target, inverted, *(pairs[0] if pairs else (0, 0)), pairs[1:]) for target, inverted, pairs in steps
    ]
    points = _points(program)[:_SCALAR_POINTS].tolist()
    values: list[list[int]] = []

    def probe_all() -> None:
        values.clear()
        for point in points:
            slots[: program.inputs] = [nmod(value, PRIME) for value in point]
            for target, inverted, first, second, rest in work:
                if inverted is None:
                    total = slots[first] * slots[second]
                    for a, b in rest:
                        total += slots[a] * slots[b]
                    slots[target] = total
                else:
                    slots[target] = ~slots[inverted]
            values.append([int(slots[slot]) for slot in outputs])

    return Probes(1e6 * _least_seconds(probe_all) / len(points), values)


def vector_assembly(program: Program) -> str:
    """Numba shows no code that it loaded, so this needs an empty cache."""
    Box(program)(_points(program)[:1], PRIME)
    if not vector.run.signatures:
        raise RuntimeError("the vector interpreter does not run on this processor")
    return vector.run.inspect_asm(vector.run.signatures[0])


def count_instructions(assembly: str) -> Instructions:
    """For x86-64."""
    packed = re.findall(rf"(?m)^\s*({_ARITHMETIC})pd\s(.*)", assembly)
    widths = [bits for name, bits in _REGISTERS.items() for _, operands in packed if name in operands]
    scalar = re.findall(rf"(?m)^\s*{_ARITHMETIC}sd\s", assembly)
    fused = sum(name.startswith("vf") for name, _ in packed)
    return Instructions(len(packed), fused, len(scalar), max(widths, default=0))


def product_loop(assembly: str) -> str:
    """The body of the loop that sums products. Only there are fused multiply-adds the sole products."""
    blocks = re.split(r"(?m)^\.?L\w+:$|^\s*j\w+\s.*", assembly)
    return next((block for block in blocks if count_instructions(block).fused and "mulpd" not in block), "")


def _steps(program: Program) -> Iterator[tuple[int, int | None, list[tuple[int, int]]]]:
    """Each instruction's slot, with the slot that it inverts or the pairs whose products it sums."""
    # A list of a long program's code would take gigabytes.
    code, start = program.code.data, 0
    while start < len(code):
        target, terms = code[start : start + 2]
        end = start + 2 + max(1, 2 * terms)
        if terms:
            yield target, None, list(zip(code[start + 2 : end : 2], code[start + 3 : end : 2], strict=True))
        else:
            yield target, code[start + 2], []
        start = end


def _points(program: Program) -> np.ndarray:
    return np.random.default_rng(0).integers(1, PRIME, (_POINTS, program.inputs), np.uint64)


def _least_seconds(work: Callable[[], object]) -> float:
    """Of at least three calls, since the first may load or compile."""
    times: list[float] = []
    while len(times) < 3 or (sum(times[1:]) < _SECONDS and len(times) < _MOST_CALLS):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)
