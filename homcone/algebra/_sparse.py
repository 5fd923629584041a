"""Sparse exact linear algebra. A vector is a dict without zeros, and a linear map is a tuple of rows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from sympy.polys.matrices import DomainMatrix

from homcone.algebra._field import Field, Scalar

__all__ = [
    "Rows",
    "Vector",
    "add_to",
    "apply",
    "combine",
    "components",
    "dot",
    "echelon",
    "flipped",
    "identity",
    "invert",
    "keyed",
    "mapped",
    "matmul",
    "orthogonalize",
    "relations",
    "right_inverse",
    "rows_of",
    "transpose",
]

Vector = dict[Any, Scalar]
Rows = tuple[Vector, ...]


def add_to(target: Vector, factor: Scalar, vector: Mapping[Any, Scalar]) -> None:
    """``target += factor * vector``."""
    for key, value in vector.items():
        total = target[key] + factor * value if key in target else factor * value
        if total:
            target[key] = total
        else:
            target.pop(key, None)


def combine(weights: Vector, vectors: Sequence[Vector] | Mapping[Any, Vector]) -> Vector:
    """The sum of ``weights[k] * vectors[k]``."""
    total: Vector = {}
    for key, weight in weights.items():
        add_to(total, weight, vectors[key])
    return total


def dot(u: Vector, v: Vector, zero: Scalar) -> Scalar:
    if len(v) < len(u):
        u, v = v, u
    return sum((value * v[key] for key, value in u.items() if key in v), zero)


def mapped(vector: Vector, convert: Callable[[Scalar], Scalar]) -> Vector:
    """``vector`` with ``convert`` applied to each entry."""
    return {key: image for key, value in vector.items() if (image := convert(value))}


def apply(rows: Rows, point: Sequence[Any], convert: Callable[[Scalar], Any], zero: Any) -> list[Any]:
    """``rows`` times the dense ``point``, whose entries lie in the ring that ``convert`` maps into."""
    return [sum((convert(value) * point[k] for k, value in row.items() if point[k]), zero) for row in rows]


def identity(size: int, field: Field) -> Rows:
    return tuple({k: field.one} for k in range(size))


def transpose(rows: Iterable[Vector], width: int) -> Rows:
    columns: Rows = tuple({} for _ in range(width))
    for i, row in enumerate(rows):
        for j, value in row.items():
            columns[j][i] = value
    return columns


def keyed(rows: Iterable[Vector]) -> Vector:
    """A tuple of rows as a matrix keyed by (row, column)."""
    return {(p, q): value for p, row in enumerate(rows) for q, value in row.items()}


def rows_of(matrix: Vector, count: int) -> Rows:
    rows: Rows = tuple({} for _ in range(count))
    for (p, q), value in matrix.items():
        rows[p][q] = value
    return rows


def flipped(matrix: Vector) -> Vector:
    """The transpose of a matrix that is keyed by (row, column)."""
    return {(q, p): value for (p, q), value in matrix.items()}


def matmul(left: Vector, *others: Vector) -> Vector:
    """The product of matrices that are keyed by (row, column)."""
    for right in others:
        rows: dict[int, list[tuple[int, Scalar]]] = defaultdict(list)
        for (middle, q), value in right.items():
            rows[middle].append((q, value))
        product: Vector = {}
        for (p, middle), value in left.items():
            for q, other in rows.get(middle, ()):
                product[p, q] = product[p, q] + value * other if (p, q) in product else value * other
        left = {at: value for at, value in product.items() if value}
    return left


def echelon(vectors: Sequence[Vector], field: Field) -> list[Vector]:
    """The reduced echelon basis of the span. Each vector's pivot is its smallest key."""
    keys = sorted({key for vector in vectors for key in vector})
    if len(keys) <= 1:
        return [{key: field.one} for key in keys]
    column = {key: j for j, key in enumerate(keys)}
    rows = {i: {column[key]: value for key, value in v.items()} for i, v in enumerate(vectors) if v}
    reduced = DomainMatrix(rows, (len(vectors), len(keys)), field.domain).rref()[0].to_dod()
    return [{keys[j]: value for j, value in sorted(reduced[i].items())} for i in sorted(reduced)]


def relations(rows: Sequence[Vector], width: int, field: Field) -> list[Vector]:
    """A basis of the vectors that every row annihilates."""
    pivots = {min(row): row for row in echelon(rows, field)}
    basis = {j: {j: field.one} for j in range(width) if j not in pivots}
    for pivot, row in pivots.items():
        for j, value in row.items():
            if j != pivot:
                basis[j][pivot] = -value
    return list(basis.values())


def invert(rows: Rows, field: Field) -> Rows | None:
    """The inverse of a square map, or ``None`` if it is singular."""
    size = len(rows)
    if all(len(row) == 1 for row in rows):
        inverse = transpose([{j: field.one / v for j, v in row.items()} for row in rows], size)
        return inverse if all(inverse) else None
    return right_inverse(rows, size, field)


def right_inverse(rows: Sequence[Vector], width: int, field: Field) -> Rows | None:
    """A map W with ``rows`` W = I, or ``None`` if the rows are dependent."""
    reduced = {min(row): row for row in echelon([{**r, width + i: field.one} for i, r in enumerate(rows)], field)}
    if any(pivot >= width for pivot in reduced):
        return None
    return tuple({j - width: v for j, v in reduced.get(k, {}).items() if j >= width} for k in range(width))


def orthogonalize(vectors: Iterable[Vector], field: Field) -> list[tuple[Vector, Scalar]]:
    """Gram-Schmidt without square roots: an orthogonal basis of the span, with squared lengths."""
    basis: list[tuple[Vector, Scalar]] = []
    touching: dict[Any, list[int]] = defaultdict(list)
    for vector in vectors:
        rest = dict(vector)
        for k in {k for key in vector for k in touching[key]}:
            earlier, length = basis[k]
            add_to(rest, -dot(vector, earlier, field.zero) / length, earlier)
        if rest:
            for key in rest:
                touching[key].append(len(basis))
            basis.append((rest, dot(rest, rest, field.zero)))
    return basis


def components(size: int, edges: Iterable[tuple[int, int]]) -> list[list[int]]:
    """The connected components of a graph on ``range(size)``, each sorted, by smallest member."""
    leader = list(range(size))

    def find(i: int) -> int:
        while leader[i] != i:
            leader[i] = leader[leader[i]]
            i = leader[i]
        return i

    for i, j in edges:
        leader[find(i)] = find(j)
    groups: dict[int, list[int]] = defaultdict(list)
    for i in range(size):
        groups[find(i)].append(i)
    return list(groups.values())
