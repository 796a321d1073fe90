"""Whether a program from outside is safe to run. The interpreters check no index."""

import numpy as np
from numpy.typing import NDArray

from ffinx.program.program import Program
from ffinx.program.recording import Nodes
from reconstruct.jit.compiler import njit


def is_valid(program: Program) -> bool:
    """Whether each instruction is whole, writes to a slot of its own kind, and reads only what is filled."""
    code, outputs, leaves = program.code, program.outputs, program.inputs + len(program.constants)
    if any(array.dtype != np.int32 or array.ndim != 1 for array in (code, outputs)):
        return False
    if not 0 <= program.inputs <= leaves <= program.slots <= leaves + len(code):
        return False
    filled = np.arange(program.slots) < leaves
    if not _fill(code, leaves, filled):
        return False
    return bool(np.all((outputs >= 0) & (outputs < program.slots)) and filled[outputs].all())


@njit(cache=True)
def _fill(code: Nodes, leaves: int, filled: NDArray[np.bool_]) -> bool:
    """Mark the slots that the instructions write, and stop at the first fault."""
    start = 0
    while start + 2 < len(code):
        slot, count = code[start], code[start + 1]
        end = start + 2 + (2 * count if count else 1)
        if count < 0 or end > len(code) or not leaves <= slot < len(filled):
            return False
        for i in range(start + 2, end):
            if not (0 <= code[i] < len(filled) and filled[code[i]]):
                return False
        filled[slot], start = True, end
    return start == len(code)
