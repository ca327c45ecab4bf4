"""The operations of `lanes` as vector instructions. LLVM splits them to suit processors with narrower registers."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from crowdsim.kernels.plain_lanes import LANES

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(32)
_NO_NAN = ("nnan", "nsz")


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes_type: Any) -> None:
        super().__init__(manager, lanes_type, _VECTOR)


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    first = builder.insert_element(
        _VECTOR(ir.Undefined), context.cast(builder, value, kind, types.float32), _INDEX(0)
    )
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))


def _generator(emit: Callable[..., Any]) -> Callable[..., Any]:
    """A code generator that hands `emit` its arguments as vectors, with plain numbers spread to all lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(
            builder, *(_spread(context, builder, *pair) for pair in zip(values, signature.args, strict=True))
        )

    return generate


def _call(builder: Any, name: str, *values: Any, **options: Any) -> Any:
    signature = ir.FunctionType(_VECTOR, [_VECTOR] * len(values))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f32")
    return builder.call(function, values, **options)


def _minimum(builder: Any, a: Any, b: Any) -> Any:
    """Written as a choice, this would turn a store of the result into a masked one, which is slow on AMD."""
    return _call(builder, "minnum", a, b, fastmath=_NO_NAN)


def _unary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda typing, a: (_LANES(a), _generator(emit)))


def _binary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda typing, a, b: (_LANES(a, b), _generator(emit)))


spread = _unary(lambda builder, a: a)
root = _unary(lambda builder, a: _call(builder, "sqrt", a))
magnitude = _unary(lambda builder, a: _call(builder, "fabs", a))
lesser = _binary(_minimum)
greater = _binary(lambda builder, a, b: _call(builder, "maxnum", a, b, fastmath=_NO_NAN))


def _define_operator(symbol: Any, instruction: str) -> None:
    apply = _binary(lambda builder, a, b: getattr(builder, instruction)(a, b))
    overload(symbol, jit_options={"forceinline": True})(
        lambda a, b: (lambda a, b: apply(a, b)) if _LANES in (a, b) else None
    )


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


@intrinsic
def if_less(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a < b, and `otherwise` in the rest."""
    emit = _generator(lambda builder, a, b, x, y: builder.select(builder.fcmp_ordered("<", a, b), x, y))
    return _LANES(a, b, then, otherwise), emit


@intrinsic
def any_less(typing: Any, a: Any, b: Any) -> Any:
    """Whether a < b in some lane."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(a, b), _generator(emit)


def _folding(combine: Callable[..., Any]) -> Any:
    def emit(builder: Any, a: Any) -> Any:
        for shift in (8, 4, 2, 1):
            partners = ir.VectorType(_INDEX, LANES)([lane ^ shift for lane in range(LANES)])
            a = combine(builder, a, builder.shuffle_vector(a, a, partners))
        return builder.extract_element(a, _INDEX(0))

    return intrinsic(lambda typing, a: (types.float32(a), _generator(emit)))


least = _folding(_minimum)
total = _folding(lambda builder, a, b: builder.fadd(a, b))


def _data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    if kind.dtype != types.float32 or kind.layout != "C":
        raise TypeError(f"lanes need a C-contiguous float32 array, not {kind}")
    return context.make_array(kind)(context, builder, array).data


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    start = builder.mul(row, row.type(LANES if signature.args[0].ndim == 2 else 1))
    first = builder.gep(_data(context, builder, signature.args[0], values[0]), [start])
    return builder.bitcast(first, _VECTOR.as_pointer())


@intrinsic
def load(typing: Any, table: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row(context, builder, signature, values), align=4, typ=_VECTOR)

    return _LANES(table, row), generate


@intrinsic
def store(typing: Any, table: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _spread(context, builder, values[2], signature.args[2])
        builder.store(vector, _row(context, builder, signature, values), align=4)

    return types.void(table, row, value), generate


@intrinsic
def look_up(typing: Any, table: Any, index: Any) -> Any:
    """`table[int(index)]` in each lane. A two-dimensional table has one row for each lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = _data(context, builder, table, values[0])
        shape = context.make_array(table)(context, builder, values[0]).shape
        width = builder.extract_value(shape, 1) if table.ndim == 2 else cgutils.intp_t(0)
        indices = builder.fptosi(values[1], ir.VectorType(_INDEX, LANES))
        result = _VECTOR(ir.Undefined)
        for lane in range(LANES):
            column = builder.sext(builder.extract_element(indices, _INDEX(lane)), width.type)
            address = builder.gep(data, [builder.add(builder.mul(width, width.type(lane)), column)])
            result = builder.insert_element(result, builder.load(address), _INDEX(lane))
        return result

    return _LANES(table, index), generate
