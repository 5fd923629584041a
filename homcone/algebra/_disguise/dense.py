"""Dense exact linear algebra on SymPy's ``DomainMatrix``, with FLINT's elimination over the rationals."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from flint import fmpq_mat
from sympy import QQ
from sympy.polys.matrices import DomainMatrix

from homcone.algebra._field import Field, Scalar

__all__ = ["Dense", "Pencil", "build", "column", "contains", "eye", "kernel", "reduced", "rows", "stack", "to_flint"]

Dense = Any


def build(entries: Sequence[Scalar], width: int, field: Field) -> Dense:
    """The matrix with these entries, row by row."""
    entries = list(entries)
    lines = [entries[k : k + width] for k in range(0, len(entries), width)] if width else []
    return DomainMatrix(lines, (len(lines), width), field.domain)


def column(entries: Sequence[Scalar], field: Field) -> Dense:
    return build(entries, 1, field)


def eye(size: int, field: Field) -> Dense:
    return DomainMatrix.eye(size, field.domain).to_dense()


def stack(matrices: Iterable[Dense], width: int, field: Field) -> Dense:
    """The entries of all the matrices, ``width`` to a row."""
    return build([entry for matrix in matrices for entry in matrix.to_list_flat()], width, field)


def rows(matrix: Dense, width: int, field: Field) -> list[Dense]:
    """Each row of ``matrix`` as a matrix of this width."""
    return [build(row, width, field) for row in matrix.to_list()]


def to_flint(matrix: Dense) -> Any:
    return fmpq_mat(*matrix.shape, matrix.to_list_flat())


def reduced(matrix: Dense, field: Field) -> tuple[Dense, list[int]]:
    """The nonzero rows of the reduced echelon form, and their pivots."""
    width = matrix.shape[1]
    if field.domain is QQ:
        result, rank = to_flint(matrix).rref()
        lines = result.tolist()[:rank]
    else:
        result, pivots = matrix.to_sparse().rref(method="GJ")
        lines = result.to_list()[: len(pivots)]
    firsts = [next(j for j, entry in enumerate(line) if entry) for line in lines]
    return build([entry for line in lines for entry in line], width, field), firsts


def kernel(matrix: Dense, field: Field) -> Dense:
    """A matrix whose rows are a basis of the vectors that ``matrix`` annihilates."""
    echelon, pivots = reduced(matrix, field)
    width, lines, entries = matrix.shape[1], echelon.to_list(), []
    for free in sorted(set(range(width)) - set(pivots)):
        vector = [field.zero] * width
        vector[free] = field.one
        for pivot, line in zip(pivots, lines, strict=True):
            vector[pivot] = -line[free]
        entries += vector
    return build(entries, width, field)


def contains(space: Dense, vectors: Dense, field: Field) -> bool:
    """Whether the rows of ``space`` span those of ``vectors``."""
    return not any((vectors * kernel(space, field).transpose()).to_list_flat())


class Pencil:
    """The symmetric matrix sum x_k A_k, where row k of ``flat`` holds the entries of A_k."""

    def __init__(self, flat: Dense, order: int, field: Field) -> None:
        self.flat, self.order, self.field, self.dim = flat, order, field, flat.shape[0]

    @cached_property
    def matrices(self) -> list[Dense]:
        return rows(self.flat, self.order, self.field)

    def at(self, point: Dense) -> Dense:
        return build((point.transpose() * self.flat).to_list_flat(), self.order, self.field)

    def on(self, basis: Dense) -> Pencil:
        """The pencil of the same forms on the span of the rows of ``basis``."""
        size = basis.shape[0]
        return Pencil(
            stack((basis * A * basis.transpose() for A in self.matrices), size**2, self.field), size, self.field
        )

    def effective(self) -> tuple[Pencil, Dense]:
        """The same matrices in independent variables y = Q x, and Q."""
        change, pivots = reduced(self.flat.transpose(), self.field)
        return Pencil(self.flat.extract(pivots, range(self.order**2)), self.order, self.field), change
