"""The general interpreter: any odd prime below 2^63, one point at a time, in Montgomery form."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ffinx.algebra.montgomery import add, invert, multiply
from ffinx.plan.tape.recording import Nodes, next_instruction

Words = NDArray[np.uint64]


@njit(cache=True, nogil=True)
def run(
    code: Nodes,
    outputs: Nodes,
    memory: Words,
    points: Words,
    field: Words,
    values: Words,
    failed: NDArray[np.bool_],
) -> None:
    """Fill in `values` and `failed`. `field` is p, 1/p modulo 2^64, and 2^128 modulo p."""
    prime, inverse, square = field[0], field[1], field[2]
    for row in range(len(points)):
        for slot in range(points.shape[1]):
            memory[slot] = multiply(points[row, slot], square, prime, inverse)
        start = 0
        while start < len(code):
            end, total = next_instruction(code, start), np.uint64(0)
            if code[start + 1] == 0:
                failed[row] |= memory[code[start + 2]] == 0
                total = invert(memory[code[start + 2]], prime, inverse)
            else:
                for i in range(start + 2, end, 2):
                    total = add(total, multiply(memory[code[i]], memory[code[i + 1]], prime, inverse), prime)
            memory[code[start]], start = total, end
        for i in range(len(outputs)):
            values[row, i] = multiply(memory[outputs[i]], np.uint64(1), prime, inverse)
