import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic


@intrinsic
def high_product(_, a, b):
    def generate(_context, builder, _signature, arguments):
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(x, wide) for x in arguments))
        return builder.trunc(builder.lshr(product, ir.Constant(wide, 64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), generate


@njit(cache=True)
def multiply(a, b, p, inverse):
    r = high_product(a, b) - high_product(a * b * inverse, p)
    return min(r, r + p)


@njit(cache=True)
def add(a, b, p):
    r = a + b
    return min(r, r - p)


@njit(cache=True)
def invert(a, p, inverse):
    n = p - np.uint64(3)
    result = a
    while n:
        if n & np.uint64(1):
            result = multiply(result, a, p, inverse)
        a, n = multiply(a, a, p, inverse), n >> np.uint64(1)
    return result
