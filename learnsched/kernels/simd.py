"""SIMD vectors of eight floats, for loops that are too short for the compiler to vectorise.

Each of a vector's floats is called a *lane*. A vector supports ``+``, ``-``, ``*``, ``/``, ``min``
and ``max``, with another vector or with a float. Vectors exist in compiled code only, where LLVM
maps them to whatever vector registers the processor has. docs/benchmarks.md shows what they gain.

numba supplies the first parameter, `typing`, of each intrinsic. A kernel leaves it out:

    store(total, at, load(first, at) + load(second, at))
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(64), LANES)
_INDICES = ir.VectorType(ir.IntType(32), LANES)


class _VectorType(types.Type):
    """The numba type of a vector of `LANES` floats."""

    pass


_vector = _VectorType("learnsched.Vector")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


def padded(count: int) -> int:
    """`count` rounded up to a multiple of `LANES`: the length of an array of whole vectors."""
    return -(-count // LANES) * LANES


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """Emit code that turns an intrinsic's arguments into vectors. A number fills every lane."""
    vectors = []
    for kind, value in zip(signature.args, values, strict=True):
        if kind != _vector:
            number = context.cast(builder, value, kind, types.float64)
            first = builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0))
            value = builder.shuffle_vector(first, first, _INDICES(None))
        vectors.append(value)
    return vectors


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Emit a pointer to the vector at ``row[start]``, from an intrinsic's first two arguments."""
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, values[0])
    start = context.cast(builder, values[1], signature.args[1], types.intp)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(
            context, builder, builder.add(start, start.type(LANES - 1)), array.nitems
        )
    return builder.bitcast(builder.gep(array.data, [start]), _VECTOR.as_pointer())


def _is_row(kind: Any) -> bool:
    """Whether the numba type `kind` is a contiguous, one-dimensional array of floats."""
    return kind == types.Array(types.float64, 1, "C")


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _define(function: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    """Let the binary `function` take two vectors, or a vector and a float, with code by `emit`."""
    type_callable(function)(lambda context: lambda a, b: _vector if _vector in (a, b) else None)
    for kinds in ((_vector, _vector), (_vector, types.float64), (types.float64, _vector)):
        lower_builtin(function, *kinds)(lambda c, b, s, v: emit(b, *_vectors(c, b, s, v)))


_define(operator.add, lambda builder, a, b: builder.fadd(a, b, flags=["contract"]))
_define(operator.iadd, lambda builder, a, b: builder.fadd(a, b, flags=["contract"]))
_define(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=["contract"]))
_define(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=["contract"]))
_define(operator.truediv, lambda builder, a, b: builder.fdiv(a, b, flags=["contract"]))
_define(min, _smaller)
_define(max, _larger)


@_intrinsic
def broadcast(typing: Any, number: Any) -> Any:
    """A vector with `number` in every lane."""
    return _vector(number), lambda c, b, s, v: _vectors(c, b, s, v)[0]


@_intrinsic
def lane_numbers(typing: Any, start: Any) -> Any:
    """The vector ``start, start + 1, ..., start + LANES - 1``."""
    steps = _VECTOR([float(lane) for lane in range(LANES)])
    return _vector(start), lambda c, b, s, v: b.fadd(_vectors(c, b, s, v)[0], steps)


@_intrinsic
def load(typing: Any, row: Any, start: Any) -> Any:
    """Read the vector ``row[start : start + LANES]``."""
    if not _is_row(row):
        return None
    return _vector(row, start), lambda c, b, s, v: b.load(_address(c, b, s, v), align=8)


@_intrinsic
def store(typing: Any, row: Any, start: Any, value: Any) -> Any:
    """Write the vector `value` to ``row[start : start + LANES]``."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return (types.none(row, start, _vector), emit) if _is_row(row) else None


def _choice(comparison: str) -> Callable[..., Any]:
    """The code generator of an intrinsic that chooses each lane's value by `comparison`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b, then, otherwise = _vectors(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered(comparison, a, b), then, otherwise)

    return emit


@_intrinsic
def if_less(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """``then if a < b else otherwise``, lane by lane. Four plain floats give a plain float."""
    if all(kind == types.float64 for kind in (a, b, then, otherwise)):
        return a(a, b, then, otherwise), lambda c, builder, s, v: builder.select(
            builder.fcmp_ordered("<", v[0], v[1]), v[2], v[3]
        )
    return _vector(a, b, then, otherwise), _choice("<")


@_intrinsic
def if_equal(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """``then if a == b else otherwise``, lane by lane."""
    return _vector(a, b, then, otherwise), _choice("==")


@_intrinsic
def least_lane(typing: Any, value: Any) -> Any:
    """The smallest of the floats in the vector `value`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, distance = values[0], LANES // 2
        while distance:
            partners = _INDICES([lane ^ distance for lane in range(LANES)])
            vector = _smaller(builder, vector, builder.shuffle_vector(vector, vector, partners))
            distance //= 2
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float64(_vector), emit


# A float's exponent field holds its binary exponent plus 1023. The float 2**52 + i holds the whole
# number i in the lowest bits of its fraction. So shifting bits between the two fields converts
# between an exponent and a float that has the exponent as its value.
_BIASED = _VECTOR([2.0**52 + 1023] * LANES)
_FRACTION_BITS = _BITS([52] * LANES)


@_intrinsic
def binary_exponent(typing: Any, value: Any) -> Any:
    """``floor(log2(value))``, lane by lane, for numbers above 0."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        field = builder.lshr(builder.bitcast(values[0], _BITS), _FRACTION_BITS)
        shifted = builder.bitcast(builder.or_(field, _BITS([0x433 << 52] * LANES)), _VECTOR)
        return builder.fsub(shifted, _BIASED, flags=["contract"])

    return _vector(_vector), emit


@_intrinsic
def power_of_two(typing: Any, exponent: Any) -> Any:
    """``2 ** exponent``, lane by lane, for whole numbers from -1022 to 1023."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shifted = builder.bitcast(builder.fadd(values[0], _BIASED, flags=["contract"]), _BITS)
        return builder.bitcast(builder.shl(shifted, _FRACTION_BITS), _VECTOR)

    return _vector(_vector), emit
