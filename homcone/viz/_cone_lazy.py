"""The blocks of a large cone, read from the forests that it was made of, with no exact work."""

from __future__ import annotations

import numpy as np
from scipy.linalg import block_diag

from homcone.algebra._cone import Cone
from homcone.algebra._recipes import Dual, Forest, Product, Recipe, Renamed

__all__ = ["LARGE", "forest_cells", "is_large_forest", "lazy_weights"]

#: Past this dimension, exact work takes too long for a picture.
LARGE = 2000
_MOST_CELLS = 5_000_000


def _cells(recipe: Forest) -> tuple[np.ndarray, np.ndarray]:
    forest, shared = recipe.forest, recipe.shared
    rows, columns, _ = recipe.entries()
    block = np.zeros(len(forest), dtype=int)
    own = forest._vertex[forest._vertex >= shared]
    block[own] = np.arange(len(own)) + bool(shared)
    return np.column_stack([np.r_[:shared, rows], np.r_[:shared, columns]]), block


def is_large_forest(cone: Cone) -> bool:
    """Whether the matrix of ``cone`` is best drawn from :func:`forest_cells`."""
    return isinstance(cone._recipe, Forest) and LARGE < cone.dim <= _MOST_CELLS


def forest_cells(cone: Cone) -> tuple[np.ndarray, np.ndarray]:
    """For the cone of a forest, the entries of its matrix and the block of each row."""
    assert isinstance(cone._recipe, Forest)
    lower, block = _cells(cone._recipe)
    return np.vstack([lower, lower[:, ::-1]]), block


def lazy_weights(recipe: Recipe) -> np.ndarray:
    """The strictly lower triangular array of the weights."""
    if isinstance(recipe, Renamed):
        return lazy_weights(recipe.inner)
    if isinstance(recipe, Dual):
        return lazy_weights(recipe.inner)[::-1, ::-1].T
    if isinstance(recipe, Product):
        return block_diag(*map(lazy_weights, recipe.parts))
    table = np.zeros((recipe.summary.rank,) * 2, dtype=int)
    if isinstance(recipe, Forest) and recipe.summary.dim > LARGE:
        cells, block = _cells(recipe)
        np.add.at(table, (block[cells].max(axis=1), block[cells].min(axis=1)), 1)
        return np.tril(table, -1)
    for position, own in recipe.model.algebra.blocks.items():
        table[position] = len(own)
    return table
