"""The fast interpreter: primes below 2^50, held in doubles, `LANES` points an instruction.

Residues lie within about p/2 of zero, so a product is below 2^98. Added to an anchor between 2^102 and 2^103
it is rounded to a multiple of 2^50, and a second fused operation recovers the rounding error exactly. Seven
products fit before either part overflows, so most cost four operations and no reduction. The anchor is a
multiple of p, so it need not be taken off again.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ffinx.program.recording import Nodes
from reconstruct.jit.compiler import njit
from reconstruct.jit.lanes import LANES, fused, load, minus, nearest, plus, prefetch, spread, store, times

PRIME_BITS = 50

_ANCHOR = 6 << 50  # In units of 2^50: the middle of its range.
_BLOCK = 7
_OUTPUTS_AT_ONCE = 128
_CACHED_SLOTS = 2**14  # With more, slots are fetched ahead of their use.
_WORDS_AHEAD = 128


@njit(inline="always")
def _reduce(value: Any, prime: float) -> Any:
    return fused(nearest(times(value, spread(1.0 / prime))), spread(-prime), value)


@njit(inline="always")
def _shorten(high: Any, prime: float) -> Any:
    """From above 2^102 to within 2^51 of zero. A quotient so large is an integer without rounding."""
    return fused(times(high, spread(1.0 / prime)), spread(-prime), high)


@njit(inline="always")
def _multiply(a: Any, b: Any, prime: float) -> Any:
    high = times(a, b)
    return _reduce(plus(_reduce(high, prime), fused(a, b, minus(spread(0.0), high))), prime)


@njit(cache=True, nogil=True, error_model="numpy")
def run(
    code: Nodes,
    outputs: Nodes,
    memory: NDArray[np.float64],
    points: NDArray[np.uint64],
    modulus: int,
    values: NDArray[np.uint64],
    failed: NDArray[np.bool_],
) -> None:
    """Fill in `values` and `failed`. `memory` has a row for each slot, with the constants in place."""
    prime, words = float(modulus), np.uint64(len(code))
    anchor = (_ANCHOR + modulus // 2) // modulus * modulus * 2.0**50
    # Nearly every word of code is a slot, so the look ahead need not know where instructions start.
    coming = code[_WORDS_AHEAD:]
    horizon = np.uint64(max(0, len(coming) - 1) if len(memory) > _CACHED_SLOTS else 0)
    for first in range(0, len(points), LANES):
        count = min(LANES, len(points) - first)
        for slot in range(points.shape[1]):
            for lane in range(LANES):
                memory[slot, lane] = points[first + min(lane, count - 1), slot]
            store(memory, slot, _reduce(load(memory, slot), prime))
        at = np.uint64(0)
        while at < words:
            target, terms = code[at], code[at + np.uint64(1)]
            if at < horizon:
                prefetch(memory, coming[at])
            at += np.uint64(2)
            if terms == 0:
                for lane in range(count):
                    failed[first + lane] |= memory[code[at], lane] == 0
                base, total, exponent = load(memory, code[at]), spread(1.0), modulus - 2
                while exponent:
                    if exponent & 1:
                        total = _multiply(total, base, prime)
                    base, exponent = _multiply(base, base, prime), exponent >> 1
                at += np.uint64(1)
            else:
                total = spread(0.0)
                while terms > 0:
                    high, end = spread(anchor), at + np.uint64(2 * min(terms, _BLOCK))
                    while at < end:
                        if at < horizon:
                            prefetch(memory, coming[at])
                            prefetch(memory, coming[at + np.uint64(1)])
                        a, b = load(memory, code[at]), load(memory, code[at + np.uint64(1)])
                        rounded = fused(a, b, high)
                        total = plus(total, fused(a, b, minus(high, rounded)))
                        high, at = rounded, at + np.uint64(2)
                    total = _reduce(plus(total, _shorten(high, prime)), prime)
                    terms -= _BLOCK
            store(memory, target, total)
        # A few outputs at a time, so that each slot is fetched once and each line of `values` filled at once.
        for block in range(0, len(outputs), _OUTPUTS_AT_ONCE):
            own = outputs[block : block + _OUTPUTS_AT_ONCE]
            for lane in range(count):
                row = values[first + lane, block:]
                for i in range(len(own)):
                    value = np.int64(memory[np.uint32(own[i]), lane])
                    row[i] = value + (modulus & (value >> 63))
