"""Arithmetic modulo an odd prime below 2^63, for use inside compiled loops.

`times` is Montgomery's product, which divides by 2^64, so one operand is first multiplied by 2^64 with
`raised`. `m` holds p, 1/p mod 2^64 and 2^128 mod p.
"""

from typing import Any

import numpy as np

from reconstruct.jit.compiler import njit
from reconstruct.jit.interpreter import in_python
from reconstruct.jit.machine import high_product
from reconstruct.sampler import Residues

# Without wrappers for calls from Python, the first compilation is much shorter.
helper = njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
ONE = np.uint64(1)


@helper
def unpack(modulus: Residues) -> Any:
    return modulus[0], modulus[1], modulus[2]


@helper
def minus(a: Any, b: Any, m: Any) -> Any:
    return min(a - b, a - b + m[0])


@helper
def plus(a: Any, b: Any, m: Any) -> Any:
    return min(a + b, a + b - m[0])


@helper
def times(a: Any, b: Any, m: Any) -> Any:
    return minus(high_product(a, b), high_product(a * b * m[1], m[0]), m)


@helper
def add_product(total: Any, a: Any, b: Any, m: Any) -> Any:
    """A sum of products as its high and low word, which spares all reductions but the last."""
    low = total[1] + a * b
    return plus(total[0], high_product(a, b) + np.uint64(low < total[1]), m), low


@helper
def reduced(total: Any, m: Any) -> Any:
    """Such a sum divided by 2^64."""
    return minus(total[0], high_product(total[1] * m[1], m[0]), m)


@helper
def raised(a: Any, m: Any) -> Any:
    return times(a, m[2], m)


@in_python(lambda base, exponent, m: np.uint64((pow(int(base), int(exponent), int(m[0])) << 64) % int(m[0])))
@helper
def raised_power(base: Any, exponent: Any, m: Any) -> Any:
    result, square = raised(ONE, m), raised(base, m)
    while exponent:
        if exponent & ONE:
            result = times(result, square, m)
        square = times(square, square, m)
        exponent >>= ONE
    return result


@helper
def raised_inverse(a: Any, m: Any) -> Any:
    return raised_power(a, m[0] - ONE - ONE, m)


def modulus_of(prime: int) -> Residues:
    """What `unpack` turns into `m`."""
    return np.array([prime, pow(prime, -1, 2**64), 2**128 % prime], np.uint64)
