"""Between a cone's vectors and the values of its matrix, dense or sparse."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from homcone._errors import InputError
from homcone.algebra._points import ishi_entries
from homcone.algebra._recipes import Forest, Product, Recipe, Renamed
from homcone.numeric._bridge import float_matrix
from homcone.numeric._space import floats

__all__ = ["Matrices"]

_LARGEST_DENSE = 20_000
_TOLERANCE = 1e-10


class Matrices(NamedTuple):
    """The matrix of a cone, by its entries (``rows``, ``columns``) on and below the diagonal blocks.

    ``spread`` takes a point to those entries, and ``gather`` takes them to the nearest point.
    """

    order: int
    rows: np.ndarray
    columns: np.ndarray
    spread: Any
    gather: Any

    @staticmethod
    def of(recipe: Recipe) -> Matrices:
        if isinstance(recipe, Renamed):
            return Matrices.of(recipe.inner)
        if isinstance(recipe, Product):
            known = {key: Matrices.of(part) for key, part in {id(part): part for part in recipe.parts}.items()}
            parts = [known[id(part)] for part in recipe.parts]
            shifts = np.cumsum([0, *(part.order for part in parts)])
            rows, columns = (
                np.concatenate([p[k] + shift for p, shift in zip(parts, shifts, strict=False)]) for k in (1, 2)
            )
            spread, gather = (sparse.block_diag([part[k] for part in parts], "csr") for k in (3, 4))
            return Matrices(int(shifts[-1]), rows, columns, spread, gather)
        return _of_forest(recipe) if isinstance(recipe, Forest) else _of_model(recipe)

    @property
    def _multiplicity(self) -> np.ndarray:
        return 2.0 - (self.rows == self.columns)

    def _matrix(self, values: np.ndarray, rows: np.ndarray, columns: np.ndarray, as_sparse: bool) -> Any:
        if not as_sparse and self.order > _LARGEST_DENSE:
            raise InputError(f"the matrix has order {self.order:,}, too large to be dense; pass sparse=True")
        matrix = sparse.coo_array((values, (rows, columns)), (self.order, self.order))
        return matrix.tocsr() if as_sparse else matrix.toarray()

    def triangular(self, point: np.ndarray, as_sparse: bool) -> Any:
        return self._matrix(self.spread @ point, self.rows, self.columns, as_sparse)

    def unpack(self, vector: np.ndarray, dual: bool, as_sparse: bool) -> Any:
        values = self.gather.T @ vector / self._multiplicity if dual else self.spread @ vector
        off = self.rows != self.columns
        rows, columns = np.append(self.rows, self.columns[off]), np.append(self.columns, self.rows[off])
        return self._matrix(np.append(values, values[off]), rows, columns, as_sparse)

    def pack(self, given: Any, dual: bool) -> np.ndarray:
        if sparse.issparse(given):
            matrix = sparse.csr_array(given)
            matrix = sparse.csr_array(
                (floats(matrix.data, "the matrix's data"), matrix.indices, matrix.indptr),
                matrix.shape,
                copy=True,
            )
        else:
            matrix = floats(given, "the matrix")
        if matrix.shape != (self.order, self.order):
            raise InputError(f"the matrix has shape {matrix.shape}, but the cone's has order {self.order}")
        bound = _TOLERANCE * abs(matrix).max()
        _refuse(matrix - matrix.T, bound, "differs from its mirror image; the matrix must be symmetric")
        values = np.asarray(matrix[self.rows, self.columns]).ravel()
        if dual:
            return self.spread.T @ (self._multiplicity * values)
        point = self.gather @ values
        rest = matrix - self.unpack(point, False, True)
        _refuse(rest, bound, "is outside the cone's pattern, or disagrees with an entry that it is tied to")
        return point


def _refuse(difference: Any, bound: float, cause: str) -> None:
    size = abs(difference)
    if size.max() > bound:
        row, column = np.unravel_index(size.argmax(), size.shape)
        raise InputError(f"entry [{row}, {column}] of the matrix {cause}")


def _of_forest(recipe: Forest) -> Matrices:
    forest, shared = recipe.forest, recipe.shared
    rows, columns, _ = recipe.entries()
    lower = forest._position[rows] >= forest._position[columns]
    rows, columns = (np.append(np.arange(shared), np.where(lower, a, b)) for a, b in ((rows, columns), (columns, rows)))
    variables = np.append(np.zeros(shared, int), np.arange(bool(shared), recipe.summary.dim))
    spread = sparse.csr_array((np.ones(len(rows)), variables, np.arange(len(rows) + 1)))
    return Matrices(
        len(forest),
        rows,
        columns,
        spread,
        (sparse.diags_array(1 / np.bincount(variables)) @ spread.T).tocsr(),
    )


def _of_model(recipe: Recipe) -> Matrices:
    model = recipe.model
    entries = ishi_entries(model)
    places = [(k, c) for k, form in enumerate(entries.values()) for c in form]
    values = [float(value) for form in entries.values() for value in form.values()]
    basis = sparse.csr_array((values, tuple(zip(*places, strict=True))), (len(entries), model.algebra.dim))
    forward, backward = (float_matrix(rows, model.field) for rows in (model.forward, model.backward))
    # The basis matrices are orthogonal.
    gather = backward @ sparse.diags_array(1 / basis.power(2).sum(axis=0)) @ basis.T
    rows, columns = np.array(list(entries)).T
    return Matrices(model.realization.order, rows, columns, basis @ forward, gather.tocsr())
