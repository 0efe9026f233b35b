"""A 16-wide vector type for numba kernels, of float32 or uint32.

LLVM's loop vectoriser gives up on running minima and table look-ups, and keeps sums in memory. Values
of this type are vectors by construction, stay in registers, and are lowered to whatever the processor
has (AVX2, AVX-512, NEON). They support `+ * ^ & >>` with each other and with plain numbers.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from phub_core.arrays import Floats, Ints
from phub_core.compute.strips import LARGE_TABLE
from phub_core.control import Control

WIDTH = 16
_ROWS_IN_CACHE = 64
_INT32 = ir.IntType(32)


class _Lanes(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(name=f"lanes({element})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, _vector(manager.lookup(lanes.element).get_value_type()))


_FLOATS, _BITS = _Lanes(types.float32), _Lanes(types.uint32)


def in_blocks(table: Floats, unit: float, control: Control, order: Ints | None = None) -> Floats:
    """`table[:, order] / unit`, rearranged as float32 blocks × rows × WIDTH and padded with infinity."""
    rows, columns = table.shape
    blocks = np.empty((-(-columns // WIDTH), rows, WIDTH), np.float32)
    strip = np.full((min(rows, _ROWS_IN_CACHE), len(blocks) * WIDTH), np.inf, np.float32)
    for start in range(0, rows, len(strip)):
        if table.size > LARGE_TABLE:
            control.check()
        part = table[start : start + len(strip)]
        strip[: len(part), :columns] = (part if order is None else part.take(order, axis=1)) / unit
        blocks[:, start : start + len(part)] = strip[: len(part)].reshape(len(part), -1, WIDTH).swapaxes(0, 1)
    return blocks


def _vector(element: Any) -> Any:
    return ir.VectorType(element, WIDTH)


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(_vector(_INT32), order))


def _as_lanes(context: Any, builder: Any, value: Any, given: Any, lanes: _Lanes) -> Any:
    if given == lanes:
        return value
    number = context.cast(builder, value, given, lanes.element)
    empty = ir.Constant(_vector(number.type), ir.Undefined)
    return _shuffle(builder, builder.insert_element(empty, number, _INT32(0)), [0] * WIDTH)


def _row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """A pointer to the WIDTH numbers at `array[index]`, for arguments (array, index, ...)."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, arguments[0])
    if isinstance(index_type, types.BaseTuple):
        parts = [(builder.extract_value(arguments[1], axis), kind) for axis, kind in enumerate(index_type)]
    else:
        parts = [(arguments[1], index_type)]
    index = [context.cast(builder, part, kind, types.intp) for part, kind in parts]
    shape = [builder.extract_value(array.shape, axis) for axis in range(array_type.ndim)]
    row = index[0]
    for size, position in zip(shape[1:-1], index[1:], strict=True):
        row = builder.add(builder.mul(row, size), position)
    rows = builder.bitcast(array.data, _vector(context.get_data_type(array_type.dtype)).as_pointer())
    return builder.gep(rows, [row])


def _lower(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


@intrinsic
def load(_typing: Any, array: Any, index: Any) -> Any:
    """`array[index]`, of a C-ordered array whose last axis is WIDTH long."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row(context, builder, signature, arguments), align=4)

    return (_Lanes(array.dtype)(array, index), generate) if array.layout == "C" else None


@intrinsic
def store(_typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    """`array[index] = lanes`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _row(context, builder, signature, arguments), align=4)

    return types.void(array, index, lanes), generate


@intrinsic
def add_to(_typing: Any, totals: Any, index: Any, lanes: Any) -> Any:
    """`totals[index] += lanes`, in float64."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        row = _row(context, builder, signature, arguments)
        wide = builder.fpext(arguments[2], _vector(ir.DoubleType()))
        builder.store(builder.fadd(builder.load(row, align=8), wide), row, align=8)

    return types.void(totals, index, lanes), generate


@intrinsic
def spread(_typing: Any, number: Any) -> Any:
    """One number in every lane."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return _as_lanes(context, builder, arguments[0], number, _FLOATS)

    return _FLOATS(number), generate


@intrinsic
def minimum(_typing: Any, left: Any, right: Any) -> Any:
    return _FLOATS(_FLOATS, _FLOATS), lambda _context, builder, _signature, pair: _lower(builder, *pair)


@intrinsic
def add_product(_typing: Any, total: Any, left: Any, right: Any) -> Any:
    """`total + left * right`, fused where the processor can. The rounding then differs, so it is for ranking only."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(arguments[0].type, [arguments[0].type] * 3)
        fused = builder.module.declare_intrinsic(f"llvm.fmuladd.v{WIDTH}f32", fnty=kind)
        return builder.call(fused, [*arguments[1:], arguments[0]])

    return _FLOATS(_FLOATS, _FLOATS, _FLOATS), generate


@intrinsic
def where_less(_typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, `then if left < right else otherwise`."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments[:2]), *arguments[2:])

    return _FLOATS(_FLOATS, _FLOATS, _FLOATS, _FLOATS), generate


@intrinsic
def any_less(_typing: Any, left: Any, right: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, pair: Any) -> Any:
        mask = builder.bitcast(builder.fcmp_ordered("<", *pair), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(_FLOATS, _FLOATS), generate


@intrinsic
def lowest(_typing: Any, lanes: Any) -> Any:
    """The smallest of the lanes."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        vector, step = arguments[0], WIDTH
        while step > 1:
            step //= 2
            vector = _lower(builder, vector, _shuffle(builder, vector, [n ^ step for n in range(WIDTH)]))
        return builder.extract_element(vector, _INT32(0))

    return types.float32(_FLOATS), generate


@intrinsic
def truncate(_typing: Any, lanes: Any) -> Any:
    """The whole part of each lane, which must lie from 0 to 2^31."""
    return _BITS(_FLOATS), lambda _context, builder, _signature, one: builder.fptosi(one[0], _vector(_INT32))


@intrinsic
def float_bits(_typing: Any, lanes: Any) -> Any:
    """The bit pattern of each lane (below 2^31) as a float32: a cheap piecewise-linear logarithm."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(builder.sitofp(arguments[0], _vector(ir.FloatType())), _vector(_INT32))

    return _BITS(_BITS), generate


@intrinsic
def look_up(_typing: Any, table: Any, positions: Any) -> Any:
    """`table[positions]` of a float32 table, unchecked."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(table)(context, builder, arguments[0]).data
        values = ir.Constant(_vector(ir.FloatType()), ir.Undefined)
        for lane in map(_INT32, range(WIDTH)):
            position = builder.zext(builder.extract_element(arguments[1], lane), ir.IntType(64))
            values = builder.insert_element(values, builder.load(builder.gep(data, [position])), lane)
        return values

    return _FLOATS(table, _BITS), generate


def _define(operation: Callable[..., Any], for_bits: str, for_floats: str = "") -> None:
    @intrinsic
    def apply(_typing: Any, left: Any, right: Any) -> Any:
        lanes = left if isinstance(left, _Lanes) else right

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pairs = zip(arguments, signature.args, strict=True)
            operands = [_as_lanes(context, builder, value, given, lanes) for value, given in pairs]
            return getattr(builder, for_bits if lanes == _BITS else for_floats)(*operands)

        return lanes(left, right), generate

    @overload(operation, strict=False)
    def choose(left: Any, right: Any) -> Any:
        if isinstance(left, _Lanes) or isinstance(right, _Lanes):
            return lambda left, right: apply(left, right)
        return None


_define(operator.add, "add", "fadd")
_define(operator.mul, "mul", "fmul")
_define(operator.xor, "xor")
_define(operator.and_, "and_")
_define(operator.rshift, "lshr")
