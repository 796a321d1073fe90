"""The compiled core of the tape: appending one instruction, and its sample.

An instruction is [node, count, a1, b1, …] for the sum of `count` products, or [node, 0, a] for an inverse.
A node's sample is its value at one random point modulo the tape's prime, in Montgomery form. Nodes whose
sample is zero are never recorded, and a false zero has a chance of about 2^-62 a node.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reconstruct.jit.compiler import interpreted_at_first, njit
from reconstruct.modular.montgomery import plus, raised_inverse, times

Nodes = NDArray[np.int32]

ZERO, ONE, MINUS_ONE = 0, 1, 2
WORDS, NODES, MODULUS = 0, 1, 2


class Buffers(NamedTuple):
    """The arrays of a tape. `used` counts the words of code and the nodes, and then holds the modulus."""

    code: Nodes
    samples: NDArray[np.uint64]
    used: NDArray[np.int64]


@njit(cache=True, inline="always")
def modulus_in(used: NDArray[np.int64]) -> tuple[np.uint64, np.uint64, np.uint64]:
    return np.uint64(used[MODULUS]), np.uint64(used[MODULUS + 1]), np.uint64(used[MODULUS + 2])


@njit(cache=True, inline="always")
def push(code: Nodes, end: int, a: int, b: int) -> int:
    """Add a product to the sum that is being written up to `end`, which starts at `used[WORDS] + 2`."""
    if a != ZERO and b != ZERO:
        code[end], code[end + 1] = a, b
        end += 2
    return end


@njit(cache=True)
def finish_sum(code: Nodes, samples: NDArray[np.uint64], used: NDArray[np.int64], end: int) -> int:
    """The node of the sum written up to `end`: a new one, unless it is zero or an old node times one."""
    start, total, m = used[WORDS], np.uint64(0), modulus_in(used)
    if end == start + 4 and min(code[start + 2], code[start + 3]) == ONE:
        return max(code[start + 2], code[start + 3])
    for i in range(start + 2, end, 2):
        total = plus(total, times(samples[code[i]], samples[code[i + 1]], m), m)
    if total == 0:
        return ZERO
    node = used[NODES]
    code[start], code[start + 1], samples[node] = node, (end - start - 2) // 2, total
    used[WORDS], used[NODES] = end, node + 1
    return node


@njit(cache=True)
def record_inverse(code: Nodes, samples: NDArray[np.uint64], used: NDArray[np.int64], a: int) -> int:
    """The inverse of a node, or zero for zero."""
    if a <= MINUS_ONE:
        return a
    start, node, m = used[WORDS], used[NODES], modulus_in(used)
    code[start], code[start + 1], code[start + 2] = node, 0, a
    samples[node] = raised_inverse(times(samples[a], np.uint64(1), m), m)
    used[WORDS], used[NODES] = start + 3, node + 1
    return node


@njit(cache=True, inline="always")
def next_instruction(code: Nodes, start: int) -> int:
    return start + 2 + max(1, 2 * code[start + 1])


@interpreted_at_first()
@njit(cache=True)
def record_dots(
    code: Nodes, samples: NDArray[np.uint64], used: NDArray[np.int64], a: Nodes, b: Nodes
) -> Nodes:
    """Σ_i a[row, i] b[row, i] for each row."""
    result = np.empty(len(a), np.int32)
    for row in range(len(a)):
        end = used[WORDS] + 2
        for i in range(a.shape[1]):
            end = push(code, end, a[row, i], b[row, i])
        result[row] = finish_sum(code, samples, used, end)
    return result


@interpreted_at_first()
@njit(cache=True)
def record_sums(
    code: Nodes,
    samples: NDArray[np.uint64],
    used: NDArray[np.int64],
    starts: NDArray[np.int64],
    a: Nodes,
    b: Nodes,
) -> Nodes:
    """Σ_i a[i] b[i] from each start to the next."""
    result = np.empty(len(starts) - 1, np.int32)
    for row in range(len(result)):
        end = used[WORDS] + 2
        for i in range(starts[row], starts[row + 1]):
            end = push(code, end, a[i], b[i])
        result[row] = finish_sum(code, samples, used, end)
    return result


@interpreted_at_first()
@njit(cache=True)
def record_inverses(code: Nodes, samples: NDArray[np.uint64], used: NDArray[np.int64], a: Nodes) -> Nodes:
    result = np.empty(len(a), np.int32)
    for i in range(len(a)):
        result[i] = record_inverse(code, samples, used, a[i])
    return result


@interpreted_at_first()
@njit(cache=True)
def record_product(code: Nodes, samples: NDArray[np.uint64], used: NDArray[np.int64], a: int, b: int) -> int:
    return finish_sum(code, samples, used, push(code, used[WORDS] + 2, a, b))
