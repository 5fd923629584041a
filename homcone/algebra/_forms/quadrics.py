"""Real quadratic forms in exact arithmetic: symmetric matrices keyed by (row, column), both halves stored."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import sympy

from homcone.algebra._conditions import is_positive
from homcone.algebra._field import Field, Scalar
from homcone.algebra._sparse import (
    Vector,
    flipped,
    matmul,
    relations,
    right_inverse,
    rows_of,
    transpose,
)
from homcone.algebra._squares import Square

__all__ = ["congruent", "dense", "kernel", "known_sign", "negative_vector"]


def dense(matrix: Vector, rows: int, columns: int, field: Field) -> sympy.Matrix:
    return sympy.Matrix.from_dok(rows, columns, {at: field.expr(value) for at, value in matrix.items()})


def congruent(form: Vector, change: Vector) -> Vector:
    """W^T Q W."""
    return matmul(flipped(change), form, change)


def known_sign(values: Iterable[Scalar], field: Field) -> int:
    """1 if all the nonzero ``values`` are known to be positive, -1 if all negative, and else 0."""
    signs = {1 if is_positive(v, field) else -1 if is_positive(-v, field) else 0 for v in values}
    return signs.pop() if len(signs) == 1 else 0


def negative_vector(parts: Sequence[Square], width: int, field: Field) -> Vector | None:
    """A vector at which the sum of these independent squares is negative, if one is known."""
    for k, part in enumerate(parts):
        if known_sign([part.norm], field) < 0:
            inverse = right_inverse([p.functional for p in parts], width, field)
            assert inverse is not None
            return transpose(inverse, len(parts))[k]
    return None


def kernel(forms: Iterable[Vector], width: int, field: Field) -> list[Vector]:
    """A basis of the vectors that every form annihilates."""
    return relations([row for form in forms for row in rows_of(form, width) if row], width, field)
