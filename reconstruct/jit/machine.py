"""Single instructions of the processor, for kernels, and what this processor has."""

import platform
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.extending import intrinsic

from reconstruct.jit.interpreter import in_python


@in_python(lambda a, b: np.uint64(int(a) * int(b) >> 64))
@intrinsic
def high_product(_context: Any, _a: Any, _b: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(arguments[0], wide), builder.zext(arguments[1], wide))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), generate


@in_python(lambda word: (int(word) & -int(word)).bit_length() - 1)
@intrinsic
def trailing_zeros(_context: Any, _word: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.uint64(types.uint64), generate


@in_python(lambda word: int(word).bit_count())
@intrinsic
def set_bits(_context: Any, _word: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.uint64(types.uint64), generate


@cache
def has_fused_multiply_add() -> bool:
    """Whether the code that numba makes here may use it."""
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return True
    if (features := numba.config.CPU_FEATURES) is None:
        features = binding.get_host_cpu_features().flatten() if numba.config.ENABLE_AVX else ""
    return "+fma" in features.split(",")
