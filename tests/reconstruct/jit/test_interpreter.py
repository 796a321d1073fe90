"""Kernels that run in Python until they have had real work."""

import numpy as np
import pytest

from reconstruct.jit.compiler import interpreted_at_first, njit
from reconstruct.jit.interpreter import STEPS, Interpreter
from reconstruct.modular import kernels
from reconstruct.modular.montgomery import modulus_of


@njit()
def increment(counts):
    counts[0] += 1


def count_up(arrays, turns):
    increment(arrays[0])
    for _ in range(turns):
        arrays[0][1] += 1
    return arrays[0][0], arrays[0][1]


def test_the_call_that_uses_up_the_steps_is_undone_and_compiled():
    kernel, arrays, turns = interpreted_at_first()(njit()(count_up)), (np.zeros(2, np.int64),), STEPS * 2 // 3
    first = kernel(arrays, turns)
    assert (first, type(first[0]), kernel.signatures) == ((1, turns), int, [])
    assert (kernel(arrays, turns), len(kernel.signatures)) == ((2, 2 * turns), 1)


def test_a_loop_without_a_range_is_counted_by_its_calls():
    @interpreted_at_first()
    @njit()
    def kernel(counts):
        while counts[0] < 2 * STEPS:
            increment(counts)

    kernel(counts := np.zeros(2, np.int64))
    assert (counts[0], len(kernel.signatures)) == (2 * STEPS, 1)


@pytest.mark.parametrize(
    ("size", "foreseen", "term", "compiled"),
    [(1, 0, 1, False), (1, STEPS + 1, 1, True), (1 << 20, 0, 1, True), (1, 0, 1 << 40, True)],
)
def test_what_is_long_or_large_or_beyond_numpy_is_compiled_at_once(size, foreseen, term, compiled):
    kernel = interpreted_at_first(lambda *_: foreseen)(njit()(lambda values, term: values[0] + term))
    assert (kernel(np.ones(size, np.int32), term), bool(kernel.signatures)) == (term + 1, compiled)


@pytest.mark.parametrize("prime", [3, 2**31 - 1, 2**63 - 25])
def test_residues_are_right_in_python(prime):
    left, right = np.random.default_rng(0).integers(1, prime, (2, 20), np.uint64)
    left[0] = right[0] = prime - 1
    pairs = list(zip(left.tolist(), right.tolist(), strict=True))
    products, powers, inverses = left.copy(), left.copy(), np.empty_like(left)
    Interpreter(kernels.multiply)(products, right, modulus_of(prime))
    Interpreter(kernels.power)(powers, right, modulus_of(prime))
    Interpreter(kernels.invert)(left, inverses, modulus_of(prime))
    assert products.tolist() == [a * b % prime for a, b in pairs]
    assert powers.tolist() == [pow(a, b, prime) for a, b in pairs]
    assert inverses.tolist() == [pow(a, -1, prime) for a, _ in pairs]
