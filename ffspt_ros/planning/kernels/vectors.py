"""How numba compiles the operations of `lanes.py`.

numba's own vectoriser gives up on loops this short. These are plain LLVM vector operations, which it lowers to
whatever the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from ffspt_ros.planning.kernels import lanes
from ffspt_ros.planning.kernels.lanes import WIDTH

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


def _declare(function: Any, result: Any, arguments: tuple[Any, ...]) -> None:
    """Tell numba a function's types. It casts a number to the type that is given for it."""

    class Template(AbstractTemplate):
        key = function

        def generic(self, given: Any, _: Any) -> Any:
            if [each == _lanes for each in given] != [each == _lanes for each in arguments]:
                return None
            return result(*(own if wanted is types.Array else wanted for own, wanted in zip(given, arguments)))

    infer_global(function, types.Function(Template))


def _compiles(function: Any, result: Any, *arguments: Any) -> Callable[[Any], None]:
    """Decorates emit(builder, *values), which writes the function's instructions. A table and the two indices after
    it are passed as the address of that cell."""

    def register(emit: Any) -> None:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            if arguments[0] is types.Array:
                table = context.make_array(signature.args[0])(context, builder, values[0])
                cell = cgutils.get_item_pointer(context, builder, signature.args[0], table, values[1:3])
                values = builder.bitcast(cell, _FLOATS.as_pointer()), *values[3:]
            return emit(builder, *values) or context.get_dummy_value()

        _declare(function, result, arguments)
        lower_builtin(function, *arguments)(lower)

    return register


_compiles(operator.add, _lanes, _lanes, _lanes)(lambda builder, a, b: builder.fadd(a, b))
_compiles(operator.sub, _lanes, _lanes, _lanes)(lambda builder, a, b: builder.fsub(a, b))
_compiles(operator.mul, _lanes, _lanes, _lanes)(lambda builder, a, b: builder.fmul(a, b))


@_compiles(lanes.load, _lanes, types.Array, types.intp, types.intp)
def _load(builder: Any, cell: Any) -> Any:
    return builder.load(cell, align=4)


@_compiles(lanes.store, types.void, types.Array, types.intp, types.intp, _lanes)
def _store(builder: Any, cell: Any, value: Any) -> None:
    builder.store(value, cell, align=4)


@_compiles(lanes.splat, _lanes, types.float32)
def _splat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_floats(0), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _integers(0))


@_compiles(lanes.minimum, _lanes, _lanes, _lanes)
def _minimum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


@_compiles(lanes.any_less, types.boolean, _lanes, _lanes)
def _any_less(builder: Any, a: Any, b: Any) -> Any:
    flags = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", flags, ir.IntType(WIDTH)(0))


def _polynomial(builder: Any, x: Any, coefficients: tuple[float, ...]) -> Any:
    value = _floats(coefficients[0])
    for coefficient in coefficients[1:]:
        value = builder.fadd(builder.fmul(value, x, flags=["contract"]), _floats(coefficient), flags=["contract"])
    return value


@_compiles(lanes.half_to_the, _lanes, _lanes)
def _half_to_the(builder: Any, x: Any) -> Any:
    near = builder.fcmp_ordered("<", x, _floats(30))
    x = builder.select(near, x, _floats(0))
    whole = builder.fptosi(x, _INTEGERS)
    part = _polynomial(builder, builder.fsub(x, builder.sitofp(whole, _FLOATS)), (-0.03951, 0.23059, -0.69108, 1))
    bits = builder.sub(builder.bitcast(part, _INTEGERS), builder.shl(whole, _integers(23)))
    return builder.select(near, builder.bitcast(bits, _FLOATS), _floats(0))


@_compiles(lanes.log2, _lanes, _lanes)
def _log2(builder: Any, x: Any) -> Any:
    bits = builder.bitcast(x, _INTEGERS)
    whole = builder.sitofp(builder.sub(builder.lshr(bits, _integers(23)), _integers(127)), _FLOATS)
    part = builder.fmul(builder.sitofp(builder.and_(bits, _integers(2**23 - 1)), _FLOATS), _floats(2.0**-23))
    return builder.fadd(whole, _polynomial(builder, part, (-0.08003, 0.31549, -0.67417, 1.43871, 0)))


@_compiles(lanes.total, types.float32, _lanes)
def _total(builder: Any, x: Any) -> Any:
    half = WIDTH // 2
    while half:
        turned = ir.Constant(_INTEGERS, [(lane + half) % WIDTH for lane in range(WIDTH)])
        x, half = builder.fadd(x, builder.shuffle_vector(x, x, turned)), half // 2
    return builder.extract_element(x, ir.IntType(32)(0))
