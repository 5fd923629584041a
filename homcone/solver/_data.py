"""An inequality problem as the method sees it: in the engine's storage, equilibrated, and of full rank."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import blas, cho_solve, lapack

from homcone.numeric._space import Space
from homcone.solver._problems import InequalityProblem

__all__ = ["Data", "Point", "gram", "norm"]

_SWEEPS = 6


class Point(NamedTuple):
    """The variables x, the slack z = h - G x, and the multipliers s of the cone and w of the equations."""

    x: Any
    z: Any
    s: Any
    w: Any


def norm(vector: np.ndarray) -> float:
    return float(np.abs(vector).max(initial=0))


def gram(matrix: Any) -> np.ndarray:
    """The dense A^T A."""
    if 0 < matrix.nnz > 0.05 * matrix.shape[0] * matrix.shape[1]:
        lower = blas.dsyrk(1.0, matrix.toarray().T, lower=1)
        return lower + np.tril(lower, -1).T
    return (matrix.T @ matrix).toarray()


def _largest(indices: np.ndarray, sizes: np.ndarray, count: int) -> np.ndarray:
    result = np.zeros(count)
    np.maximum.at(result, indices, sizes)
    return np.where(result > 0, result, 1)


def _independent(matrix: Any, cost: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """Columns that span the others, and a vector of the kernel whose ``cost`` is negative, if there is one."""
    count = matrix.shape[1]
    alone = np.diff(matrix.indptr) == 1
    if len(np.unique(matrix.indices[matrix.indptr[:-1][alone]])) == count:
        return np.arange(count), None
    products = gram(matrix)
    lengths = np.sqrt(np.where(products.diagonal() > 0, products.diagonal(), 1))
    factor, order, rank, _ = lapack.dpstrf(products / np.outer(lengths, lengths), tol=1e-12, lower=1)
    kept, rest = order[:rank] - 1, order[rank:] - 1
    null = np.zeros((count, len(rest)))
    null[rest, np.arange(len(rest))] = 1
    for _ in range(2 * bool(rank and len(rest))):
        residual = (matrix.T @ (matrix @ null))[kept] / lengths[kept, None]
        null[kept] -= cho_solve((factor[:rank, :rank], True), residual) / lengths[kept, None]
    # A column that is only nearly dependent stays.
    sizes = np.abs(null).max(axis=0, initial=0)
    dependent = np.abs(matrix @ null).max(axis=0, initial=0) <= 1e-11 * sizes
    slopes = np.where(dependent, cost @ null / sizes, 0)
    ray = None
    if norm(slopes) > 1e-8:
        ray = -null[:, np.abs(slopes).argmax()] * slopes[np.abs(slopes).argmax()]
    return np.sort(np.concatenate([kept, rest[~dependent]])), ray


class Data:
    """``certificate`` is a :class:`Point`, in the user's terms, if dependent rows or columns already refute it."""

    def __init__(self, problem: InequalityProblem, space: Space) -> None:
        self.problem, self.space = problem, space
        size, count = space.engine.size, len(problem.c)
        forward = space.bridge.forward
        G = (
            problem.G
            if forward is None
            else problem.G[forward.order]
            if hasattr(forward, "order")
            else forward @ problem.G
        )
        G, A = G.tocoo(), problem.A.tocoo()
        offsets = space.compress(np.arange(size, dtype=float)[None])[:, 0].astype(np.int64)[G.row]
        h = space.load(problem.h)[0]

        # Ruiz's method. A cone's rows may be scaled only by an automorphism: entry (i, j) by d_i d_j.
        first, second = (index[offsets] for index in space.indices)
        d, self._columns, self._rows = np.ones(len(space.diagonal)), np.ones(count), np.ones(len(problem.b))
        for sweep in range(_SWEEPS):
            cone = np.abs(G.data) * d[first] * d[second] * self._columns[G.col]
            flat = np.abs(A.data) * self._rows[A.row] * self._columns[A.col]
            if sweep % 2:
                d /= _largest(np.append(first, second), np.tile(cone, 2), len(d)) ** 0.5
                self._rows /= _largest(A.row, flat, len(problem.b))
            else:
                self._columns /= _largest(np.append(G.col, A.col), np.append(cone, flat), count)
        self._entries = d[space.indices[0]] * d[space.indices[1]]
        G = sparse.csr_array((G.data * self._entries[offsets] * self._columns[G.col], (offsets, G.col)), (size, count))
        A = sparse.csr_array((A.data * self._rows[A.row] * self._columns[A.col], (A.row, A.col)), A.shape)
        c, h, b = problem.c * self._columns, h * self._entries, problem.b * self._rows
        self._primal, self._dual = max(norm(h), norm(b)) or 1.0, norm(c) or 1.0
        c, self.h, b = c / self._dual, h[None] / self._primal, b / self._primal

        self._equations, refuting = _independent(A.T.tocsr(), b)
        self._variables, ray = _independent(sparse.vstack([G, A], "csr"), c)
        self.certificate = None
        if refuting is not None:
            self.certificate = Point(None, None, np.zeros(space.dim), refuting * self._rows)
        elif ray is not None:
            self.certificate = Point(ray * self._columns, np.zeros(space.dim), None, None)
        self.c, self.b = c[self._variables], b[self._equations]
        self.G, self.A = G[:, self._variables], A[self._equations][:, self._variables]
        # The engine's storage is mostly fill, which the columns of G skip.
        self.Gt, self.At = self.G.T.tocsr(), self.A.T.tocsr()
        self.G = self.Gt.T
        self._dense = self.G.toarray(order="F") if 3 * self.G.nnz > size * len(self.c) > 0 else None

    @cached_property
    def normal(self) -> np.ndarray:
        """The dense A^T A."""
        return gram(self.A)

    def spread(self, x: np.ndarray) -> np.ndarray:
        """G x."""
        return (self.G @ x if self._dense is None else blas.dgemv(1.0, self._dense, x))[None]

    def gather(self, s: np.ndarray) -> np.ndarray:
        """G^T s."""
        return self.Gt @ s[0] if self._dense is None else blas.dgemv(1.0, self._dense, s[0], trans=1)

    def original(self, point: Point) -> Point:
        x, w = np.zeros(len(self._columns)), np.zeros(len(self._rows))
        x[self._variables], w[self._equations] = point.x, point.w
        z = self.space.store(point.z * (self._primal / self._entries))[:, 0]
        s = self.space.store(point.s * (self._dual * self._entries), functional=True)[:, 0]
        return Point(x * self._columns * self._primal, z, s, w * self._rows * self._dual)
