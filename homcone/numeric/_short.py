"""Dot products and updates of short rows, four doubles at a time.

The compiler's own vector loops take sixteen at a time and the rest one by one, and most rows of a bushy tree
are shorter than that.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from homcone.numeric._blas import DOUBLES, inlined

__all__ = ["add_multiple", "row_dot"]

_FOUR = ir.VectorType(ir.DoubleType(), 4)
_FLAGS = ("reassoc", "contract")
_LONG = 128


def _four(builder: Any, base: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(base, [builder.shl(index, index.type(2))]), _FOUR.as_pointer())


@intrinsic
def _dot_fours(context: Any, count: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        total = cgutils.alloca_once_value(builder, ir.Constant(_FOUR, [0.0] * 4))
        with cgutils.for_range(builder, arguments[0]) as loop:
            a, b = (builder.load(_four(builder, base, loop.index), align=8) for base in arguments[1:])
            builder.store(builder.fadd(builder.load(total), builder.fmul(a, b, flags=_FLAGS), flags=_FLAGS), total)
        lanes = [builder.extract_element(builder.load(total), ir.IntType(32)(k)) for k in range(4)]
        return builder.fadd(builder.fadd(lanes[0], lanes[2]), builder.fadd(lanes[1], lanes[3]))

    return types.float64(types.int64, DOUBLES, DOUBLES), generate


@intrinsic
def _add_fours(context: Any, count: Any, factor: Any, source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        factors = ir.Constant(_FOUR, ir.Undefined)
        for k in range(4):
            factors = builder.insert_element(factors, arguments[1], ir.IntType(32)(k))
        with cgutils.for_range(builder, arguments[0]) as loop:
            source, target = (_four(builder, base, loop.index) for base in arguments[2:])
            change = builder.fmul(factors, builder.load(source, align=8), flags=_FLAGS)
            builder.store(builder.fadd(builder.load(target, align=8), change, flags=_FLAGS), target, align=8)
        return context.get_dummy_value()

    return types.none(types.int64, types.float64, DOUBLES, DOUBLES), generate


@inlined
def row_dot(length: int, left: Any, right: Any) -> float:
    total = 0.0
    if length >= _LONG:
        for j in range(length):
            total += left[j] * right[j]
        return total
    done = length & -4
    if done:
        total = _dot_fours(length >> 2, left, right)
    if length & 1:
        total += left[length - 1] * right[length - 1]
    if length & 2:
        total += left[done] * right[done] + left[done + 1] * right[done + 1]
    return total


@inlined
def add_multiple(length: int, factor: float, source: Any, target: Any) -> None:
    """``target += factor * source``."""
    done = length & -4
    if done:
        _add_fours(length >> 2, factor, source, target)
    if length & 1:
        target[length - 1] += factor * source[length - 1]
    if length & 2:
        target[done] += factor * source[done]
        target[done + 1] += factor * source[done + 1]
