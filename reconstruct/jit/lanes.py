"""A vector of doubles for numba, one for each point of a batch.

These are LLVM's own vector operations, so the hot loop does not rely on automatic vectorisation. LLVM
splits them into whatever the processor has, with the same results.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 16

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _Lanes()


def _declared(module: Any, kind: Any, name: str) -> Any:
    return module.globals.get(name) or ir.Function(module, kind, name)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    slot = context.cast(builder, arguments[1], signature.args[1], types.int64)
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [slot], source_etype=_VECTOR)


@intrinsic
def load(_: Any, memory: Any, slot: Any) -> Any:
    """Row `slot` of a contiguous array with `LANES` columns."""
    return _LANES(memory, slot), lambda *call: call[1].load(_address(*call), align=8, typ=_VECTOR)


@intrinsic
def store(_: Any, memory: Any, slot: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(memory, slot, _LANES), generate


@intrinsic
def prefetch(_: Any, memory: Any, slot: Any) -> Any:
    """Start to bring a row into the cache. The row need not exist."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        byte, word = ir.IntType(8), ir.IntType(32)
        row = builder.bitcast(_address(context, builder, signature, arguments), byte.as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [row.type, word, word, word])
        function = _declared(builder.module, kind, "llvm.prefetch.p0")
        for line in range(0, 8 * LANES, 64):
            # For reading, to be kept in all levels, of data.
            builder.call(function, [builder.gep(row, [word(line)], source_etype=byte), *map(word, (0, 3, 1))])

    return types.void(memory, slot), generate


@intrinsic
def spread(_: Any, number: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        vector = ir.Constant(_VECTOR, ir.Undefined)
        for lane in range(LANES):
            vector = builder.insert_element(vector, arguments[0], ir.IntType(32)(lane))
        return vector

    return _LANES(types.float64), generate


def _call(name: str) -> Callable[..., Any]:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(arguments))
        function = _declared(builder.module, kind, f"llvm.{name}.v{LANES}f64")
        return builder.call(function, arguments)

    return generate


def _binary(name: str) -> Any:
    @intrinsic
    def operation(_: Any, a: Any, b: Any) -> Any:
        return _LANES(_LANES, _LANES), lambda _c, builder, _s, arguments: getattr(builder, name)(*arguments)

    return operation


plus, minus, times = _binary("fadd"), _binary("fsub"), _binary("fmul")


@intrinsic
def fused(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a × b + c, rounded once."""
    return _LANES(_LANES, _LANES, _LANES), _call("fma")


@intrinsic
def nearest(_: Any, a: Any) -> Any:
    return _LANES(_LANES), _call("rint")
