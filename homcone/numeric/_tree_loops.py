"""The kernels on whole trees of lone rows, which lie from vertex ``start`` to ``stop``.

Each row v meets its ancestors one after another. All those steps have the length of row v, so the processor
predicts them and they do not wait for each other. ``above[v]`` holds the parent of v within the trees, or -1,
and the offset at which row v would have its column 0. The shortest rows, which are most, get their own code.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from homcone.numeric._blas import at, fast, inlined
from homcone.numeric._engine import INNER, MULTIPLY, OUTER
from homcone.numeric._short import add_multiple, row_dot

__all__ = ["cholesky_trees", "complete_trees", "invert_trees", "multiply_trees"]


@inlined
def _spread(length: int, i: int, above: Any, scale: float, x: Any, row: Any, y: Any) -> None:
    """From row i up, Y += scale X row. Here x begins at the last column of ``row``, and y at its first."""
    while i >= 0:
        i, shift = above[np.uint64(i), 0], above[np.uint64(i), 1]
        add_multiple(length, scale * x[shift], row, at(y, shift))


@inlined
def _collect(length: int, i: int, above: Any, scale: float, x: Any, row: Any, y: Any) -> None:
    """From row i up, row += scale X^T Y."""
    while i >= 0:
        i, shift = above[np.uint64(i), 0], above[np.uint64(i), 1]
        add_multiple(length, scale * x[shift], at(y, shift), row)


@inlined
def _project(length: int, i: int, above: Any, old: float, new: float, x: Any, row: Any, y: Any) -> None:
    """From row i up, X = old X + new Y row^T."""
    while i >= 0:
        i, shift = above[np.uint64(i), 0], above[np.uint64(i), 1]
        x[shift] = old * x[shift] + new * row_dot(length, at(y, shift), row)


@inlined
def _meet(kind: int, length: int, i: int, above: Any, old: float, new: float, x: Any, row: Any, y: Any) -> None:
    if kind == MULTIPLY:
        _spread(length, i, above, new, x, row, y)
    elif kind == OUTER:
        _project(length, i, above, old, new, x, row, y)
    else:
        _collect(length, i, above, new, x, row, y)


@fast
def _ancestors(kind: int, length: int, i: int, above: Any, old: float, new: float, x: Any, row: Any, y: Any) -> None:
    if length == 0:
        _project(np.int64(0), i, above, old, new, x, row, y)
    elif length == 1:
        _meet(kind, np.int64(1), i, above, old, new, x, row, y)
    elif length == 2:
        _meet(kind, np.int64(2), i, above, old, new, x, row, y)
    elif length == 3:
        _meet(kind, np.int64(3), i, above, old, new, x, row, y)
    else:
        _meet(kind, length, i, above, old, new, x, row, y)


@fast
def multiply_trees(
    kind: int, offset: Any, first: Any, above: Any, start: int, stop: int, a: Any, b: Any, c: Any
) -> None:
    x, y, z = (a, c, b) if kind == MULTIPLY else (c, a, b) if kind == OUTER else (a, b, c)
    for v in range(max(start, 0), stop):
        _ancestors(kind, v - first[v] + 1, v, above, 1.0, 1.0, at(x, v), at(z, offset[v]), at(y, first[v]))


@fast
def cholesky_trees(offset: Any, first: Any, above: Any, start: int, stop: int, l: Any) -> int:
    for v in range(max(start, 0), stop):
        row, last, i = at(l, offset[v]), v - first[v], above[v, 0]
        pivot = row[last] - row_dot(last, row, row)
        if not pivot > 0:
            return offset[v] + last
        row[last] = np.sqrt(pivot)
        scale = 1 / row[last]
        _ancestors(OUTER, last, i, above, scale, -scale, at(l, v), row, at(l, first[v]))
    return -1


@fast
def complete_trees(offset: Any, first: Any, above: Any, start: int, stop: int, l: Any) -> int:
    for v in range(stop - 1, start - 1, -1):
        row, last, i = at(l, offset[v]), v - first[v], above[v, 0]
        _ancestors(INNER, last + 1, i, above, 1.0, -1.0, at(l, v), row, at(l, first[v]))
        if not row[last] > 0:
            return offset[v] + last
        row[last] = np.sqrt(row[last])
        scale = 1 / row[last]
        for j in range(last):
            row[j] *= scale
    return -1


@fast
def invert_trees(offset: Any, first: Any, above: Any, start: int, stop: int, l: Any, m: Any) -> None:
    for v in range(max(start, 0), stop):
        row, last, i = at(m, offset[v]), v - first[v], above[v, 0]
        scale = row[last] = 1 / l[offset[v] + last]
        for j in range(last):
            row[j] *= scale
        _ancestors(MULTIPLY, last + 1, i, above, 1.0, -1.0, at(l, v), row, at(m, first[v]))
