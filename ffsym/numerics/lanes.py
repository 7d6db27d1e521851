"""Eight doubles as one Numba value, so that a kernel can work on eight time steps at once.

LLVM maps these onto whatever vector registers the processor has. Numba's own vectoriser cannot keep sums in
registers across the short inner loops of the integrator. Arrays are flat, and an index counts whole vectors.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from ffsym._validate import Array
from ffsym.numerics.jit import jit

WIDTH = 8
_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(32)
_VECTOR = ir.VectorType(_DOUBLE, WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="ffsym.Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [index])


def _call(builder: Any, name: str, arguments: Any) -> Any:
    signature = ir.FunctionType(_VECTOR, [_VECTOR] * len(arguments))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, arguments)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, WIDTH), order))


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=8)

    return _LANES(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=8)

    return types.void(array, types.intp, _LANES), emit


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """The same number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), values[0], _INDEX(0))
        return _shuffle(builder, first, [0] * WIDTH)

    return _LANES(types.float64), emit


@intrinsic
def largest(_: Any, vector: Any) -> Any:
    """The largest of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (value,) = values
        for shift in (4, 2, 1):
            value = _larger(builder, value, _shuffle(builder, value, [k ^ shift for k in range(WIDTH)]))
        return builder.extract_element(value, _INDEX(0))

    return types.float64(_LANES), emit


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c."""
    return _LANES(_LANES, _LANES, _LANES), lambda _, builder, __, values: _call(builder, "fmuladd", values)


@intrinsic
def product_error(_: Any, a: Any, b: Any) -> Any:
    """The exact a·b, less its rounded value."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call(builder, "fma", [*values, builder.fneg(builder.fmul(*values))])

    return _LANES(_LANES, _LANES), emit


@intrinsic
def magnitude(_: Any, vector: Any) -> Any:
    return _LANES(_LANES), lambda _, builder, __, values: _call(builder, "fabs", values)


@intrinsic
def square_root(_: Any, vector: Any) -> Any:
    return _LANES(_LANES), lambda _, builder, __, values: _call(builder, "sqrt", values)


@intrinsic
def larger(_: Any, a: Any, b: Any) -> Any:
    return _LANES(_LANES, _LANES), lambda _, builder, __, values: _larger(builder, *values)


@intrinsic
def where_less(_: Any, a: Any, b: Any, value: Any) -> Any:
    """`value` in the lanes where a < b, and 0 in the others."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *values[:2]), values[2], ir.Constant(_VECTOR, None))

    return _LANES(_LANES, _LANES, _LANES), emit


def _define(symbol: Callable[[Any, Any], Any], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return _LANES(_LANES, _LANES), lambda _, builder, __, values: getattr(builder, instruction)(*values)

    @overload(symbol)
    def on_lanes(a, b):  # type: ignore[no-untyped-def]  # Numba compares this signature with the lambda's
        return (lambda a, b: apply(a, b)) if a == b == _LANES else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


@jit
def allocate(vectors: int) -> Array:
    """Room for this many vectors, each within one cache line."""
    raw = np.empty((vectors + 1) * WIDTH)
    skip = (-(np.int64(raw.ctypes.data) // 8)) % WIDTH
    return raw[skip : skip + vectors * WIDTH]


@intrinsic
def call_stage(_: Any, code: Any, times: Any, rows: Any, count: Any, parameters: Any, out: Any) -> Any:
    """Call the C function at the address `code`, with five arguments that are each an address or a count."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in values[1:]])
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), values[1:])

    return types.void(*[types.intp] * 6), emit
