"""The general interpreter: any odd prime below 2^63, one point at a time, in Montgomery form."""

import numpy as np
from numpy.typing import NDArray

from ffinx.algebra.arrays import Words
from ffinx.program.recording import Nodes, next_instruction
from reconstruct.jit.compiler import interpreted_at_first, njit
from reconstruct.modular.montgomery import plus, raised, raised_inverse, times, unpack


@interpreted_at_first()
@njit(cache=True, nogil=True)
def run(
    code: Nodes,
    outputs: Nodes,
    memory: Words,
    points: Words,
    modulus: Words,
    values: Words,
    failed: NDArray[np.bool_],
) -> None:
    """Fill in `values` and `failed`. `memory` has a word for each slot, with the constants in place."""
    m = unpack(modulus)
    for row in range(len(points)):
        for slot in range(points.shape[1]):
            memory[slot] = raised(points[row, slot], m)
        start = 0
        while start < len(code):
            end, total = next_instruction(code, start), np.uint64(0)
            if code[start + 1] == 0:
                failed[row] |= memory[code[start + 2]] == 0
                total = raised_inverse(times(memory[code[start + 2]], np.uint64(1), m), m)
            else:
                for i in range(start + 2, end, 2):
                    total = plus(total, times(memory[code[i]], memory[code[i + 1]], m), m)
            memory[code[start]], start = total, end
        for i in range(len(outputs)):
            values[row, i] = times(memory[outputs[i]], np.uint64(1), m)
