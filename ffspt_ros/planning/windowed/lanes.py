"""Sixteen float32 values in one numba value, so that the kernels treat sixteen time steps at once.

numba's own vectoriser gives up on loops this short. These are plain LLVM vector operations, which it lowers to
whatever the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

intrinsic: Any = extending.intrinsic  # its stubs count the typing context as an argument
WIDTH = 16
_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(32), WIDTH)


class Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = Lanes()


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


def _floats(value: float) -> ir.Constant:
    return ir.Constant(_FLOATS, [value] * WIDTH)


def _integers(value: int) -> ir.Constant:
    return ir.Constant(_INTEGERS, [value] * WIDTH)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    cell = cgutils.get_item_pointer(context, builder, signature.args[0], table, arguments[1:3])
    return builder.bitcast(cell, _FLOATS.as_pointer())


@intrinsic
def load(_: Any, table: Any, row: Any, column: Any) -> Any:
    """table[row, column : column + WIDTH] of a C-ordered float32 table, with no check of the bounds."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _lanes(table, types.intp, types.intp), build


@intrinsic
def store(_: Any, table: Any, row: Any, column: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=4)

    return types.void(table, types.intp, types.intp, _lanes), build


@intrinsic
def splat(_: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_floats(0), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _integers(0))

    return _lanes(types.float32), build


def _pairwise(result: Any, emit: Callable[[Any, Any, Any], Any]) -> Any:
    def typer(_: Any, a: Any, b: Any) -> Any:
        return result(_lanes, _lanes), lambda context, builder, signature, arguments: emit(builder, *arguments)

    return intrinsic(typer)


def _any(builder: Any, flags: Any) -> Any:
    return builder.icmp_unsigned("!=", builder.bitcast(flags, ir.IntType(WIDTH)), ir.IntType(WIDTH)(0))


minimum = _pairwise(_lanes, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
any_less = _pairwise(types.boolean, lambda builder, a, b: _any(builder, builder.fcmp_ordered("<", a, b)))


def _define(symbol: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    compute = _pairwise(_lanes, emit)
    overload(symbol)(lambda a, b: (lambda a, b: compute(a, b)) if a == b == _lanes else None)


_define(operator.add, lambda builder, a, b: builder.fadd(a, b))
_define(operator.sub, lambda builder, a, b: builder.fsub(a, b))
_define(operator.mul, lambda builder, a, b: builder.fmul(a, b))


def _polynomial(builder: Any, x: Any, coefficients: tuple[float, ...]) -> Any:
    value = _floats(coefficients[0])
    for coefficient in coefficients[1:]:
        value = builder.fadd(builder.fmul(value, x, flags=["contract"]), _floats(coefficient), flags=["contract"])
    return value


@intrinsic
def half_to_the(_: Any, x: Any) -> Any:
    """2 ** -x, to about 1e-4, for x of 0 or more. Exactly 0 past 30, which keeps slow subnormal numbers away."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        near = builder.fcmp_ordered("<", arguments[0], _floats(30))
        x = builder.select(near, arguments[0], _floats(0))
        whole = builder.fptosi(x, _INTEGERS)
        part = _polynomial(builder, builder.fsub(x, builder.sitofp(whole, _FLOATS)), (-0.03951, 0.23059, -0.69108, 1))
        bits = builder.sub(builder.bitcast(part, _INTEGERS), builder.shl(whole, _integers(23)))
        return builder.select(near, builder.bitcast(bits, _FLOATS), _floats(0))

    return _lanes(_lanes), build


@intrinsic
def log2(_: Any, x: Any) -> Any:
    """To about 1e-4, for x above 0; and -127 for 0."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], _INTEGERS)
        whole = builder.sitofp(builder.sub(builder.lshr(bits, _integers(23)), _integers(127)), _FLOATS)
        part = builder.fmul(builder.sitofp(builder.and_(bits, _integers(2**23 - 1)), _FLOATS), _floats(2.0**-23))
        return builder.fadd(whole, _polynomial(builder, part, (-0.08003, 0.31549, -0.67417, 1.43871, 0)))

    return _lanes(_lanes), build


@intrinsic
def total(_: Any, x: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        x, half = arguments[0], WIDTH // 2
        while half:
            turned = ir.Constant(_INTEGERS, [(lane + half) % WIDTH for lane in range(WIDTH)])
            x, half = builder.fadd(x, builder.shuffle_vector(x, x, turned)), half // 2
        return builder.extract_element(x, ir.IntType(32)(0))

    return types.float32(_lanes), build
