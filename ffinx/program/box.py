"""A program as a black box for `reconstruct`."""

import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ffinx.program import scalar, vector
from ffinx.program.program import Program
from ffinx.program.pruning import Selections
from ffinx.program.tape import residue
from reconstruct.jit.lanes import LANES
from reconstruct.jit.machine import has_fused_multiply_add
from reconstruct.modular.montgomery import modulus_of


class Box:
    """`box(points, prime)` gives a row of outputs for each point, masked where a denominator vanishes."""

    releases_gil = True

    def __init__(self, program: Program, vectorised: bool = True) -> None:
        self.program, self._vectorised = program, vectorised
        fast = self._is_fast()
        self.prime_bits, self.batch = (vector.PRIME_BITS, LANES) if fast else (63, 1)
        self._residues: dict[int, NDArray[np.int64] | None] = {}
        self._selections = Selections(program)
        self._own = threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        return Box, (self.program, self._vectorised)

    def __call__(self, points: NDArray[np.uint64], prime: int) -> np.ma.MaskedArray:
        return self._run(self.program, points, int(prime))

    def evaluate_outputs(
        self, points: NDArray[np.uint64], prime: int, outputs: NDArray[np.int64]
    ) -> np.ma.MaskedArray:
        """Only the outputs with these numbers."""
        return self._run(self._selections.program(outputs, len(points)), points, int(prime))

    def _run(self, program: Program, points: NDArray[np.uint64], prime: int) -> np.ma.MaskedArray:
        points = np.array(points, np.uint64, order="C")
        values, failed = np.empty((len(points), len(program.outputs)), np.uint64), np.zeros(len(points), bool)
        constants = self._constants(prime)
        slots = slice(program.inputs, program.inputs + len(program.constants))
        if constants is None:
            failed[:] = True
        elif self._is_fast() and prime.bit_length() <= vector.PRIME_BITS:
            lanes = self._lanes(program.slots)
            lanes[slots] = np.where(2 * constants > prime, constants - prime, constants)[:, None]
            vector.run(program.code, program.outputs, lanes, points, prime, values, failed)
        else:
            words = np.empty(program.slots, np.uint64)
            words[slots] = [(c << 64) % prime for c in constants.tolist()]
            scalar.run(program.code, program.outputs, words, points, modulus_of(prime), values, failed)
        if not failed.any():
            return np.ma.masked_array(values)
        return np.ma.masked_array(values, np.repeat(failed[:, None], values.shape[1], axis=1))

    def _is_fast(self) -> bool:
        """Asked at each call, since a box may be sent to a worker with another processor.

        Without fused multiply-adds the vector interpreter is still right, but slower than the scalar one.
        """
        return self._vectorised and has_fused_multiply_add()

    def _constants(self, prime: int) -> NDArray[np.int64] | None:
        if prime not in self._residues:
            try:
                self._residues[prime] = np.array(
                    [residue(c, prime) for c in self.program.constants], np.int64
                )
            except ValueError:
                self._residues[prime] = None
        return self._residues[prime]

    def _lanes(self, slots: int) -> NDArray[np.float64]:
        """This thread's memory. It is kept, since fresh pages cost as much as a run."""
        if len(getattr(self._own, "lanes", ())) < slots:
            self._own.lanes = _aligned(slots)
        return self._own.lanes[:slots]


def _aligned(slots: int) -> NDArray[np.float64]:
    """Rows that do not straddle cache lines."""
    raw = np.empty(slots * LANES + 8)
    skip = -raw.ctypes.data % 64 // 8
    return raw[skip : skip + slots * LANES].reshape(slots, LANES)
