"""Every node of a tape at a point other than the sample, while the tape still grows."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from ffinx.algebra.arrays import Words
from ffinx.program.recording import Nodes, next_instruction
from ffinx.program.tape import Tape, residue
from reconstruct.jit.compiler import interpreted_at_first, njit
from reconstruct.modular.montgomery import (
    ONE,
    add_product,
    modulus_of,
    raised_inverse,
    reduced,
    times,
    unpack,
)


class Evaluation:
    """Values are in Montgomery form. Each instruction is run once, when a value is next asked for."""

    def __init__(self, tape: Tape, coordinates: Sequence[int], prime: int) -> None:
        self.tape, self._prime, self._modulus = tape, prime, modulus_of(prime)
        self._values, self._words, self._constants = np.zeros(tape.size, np.uint64), 0, 0
        self._values[tape.inputs] = np.array([(x << 64) % prime for x in coordinates], np.uint64)

    def values(self, nodes: Nodes) -> Words:
        """`ZeroDivisionError` if a node that is recorded divides by zero here."""
        tape = self.tape
        if tape.size > len(self._values):
            known, self._values = self._values, np.empty(len(tape.buffers.samples), np.uint64)
            self._values[: len(known)] = known
        for value, node in islice(tape.constants.items(), self._constants, None):
            self._values[node] = (residue(value, self._prime) << 64) % self._prime
        if not _run(tape.code, self._words, self._values, self._modulus):
            raise ZeroDivisionError("the program divides by zero at this point")
        self._words, self._constants = len(tape.code), len(tape.constants)
        return self._values[nodes]


@interpreted_at_first(lambda code, start, *_: (len(code) - start) // 2)
@njit(cache=True, nogil=True)
def _run(code: Nodes, start: int, values: Words, modulus: Words) -> bool:
    m = unpack(modulus)
    while start < len(code):
        end, total = next_instruction(code, start), (np.uint64(0), np.uint64(0))
        if code[start + 1]:
            for i in range(start + 2, end, 2):
                total = add_product(total, values[code[i]], values[code[i + 1]], m)
            values[code[start]] = reduced(total, m)
        elif values[code[start + 2]]:
            values[code[start]] = raised_inverse(times(values[code[start + 2]], ONE, m), m)
        else:
            return False
        start = end
    return True
