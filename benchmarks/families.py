"""The five families of patterns on which graphs and kernels are measured, and their form for CHOMPACK."""

import numpy as np
from scipy import sparse

from homcone import graphs


def binary(sizes):
    """A full binary tree of supernodes, with these sizes from the leaves up."""
    count = 2 ** len(sizes) - 1
    return graphs.supernodal_forest([sizes[-(k + 1).bit_length()] for k in range(count)], (np.arange(count) - 1) // 2)


FAMILIES = {
    "arrow": lambda: graphs.block_arrow([1] * 20_000, 50),
    "block arrow": lambda: graphs.block_arrow([20] * 500, 100),
    "binary": lambda: binary([1] * 15),
    "dissection": lambda: binary([int(12 * 2 ** (h / 2)) for h in range(9)]),
    "dense": lambda: graphs.block_arrow([], 1000),
}


def full_matrix(forest):
    return sparse.csr_array(forest.to_scipy() + sparse.eye_array(len(forest)))


def to_cvxopt(matrix):
    """The lower triangle."""
    import cvxopt

    lower = sparse.tril(matrix).tocsc().tocoo()
    return cvxopt.spmatrix(lower.data, lower.row.astype(int), lower.col.astype(int), lower.shape)
