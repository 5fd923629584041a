"""A rooted forest, which stands for the pattern that joins each vertex to all its ancestors."""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from homcone._compiled import Loop
from homcone._errors import InputError
from homcone.graphs._pattern import Labels, Pattern, labelled

__all__ = ["MAX_ENTRIES", "EliminationForest"]

MAX_ENTRIES = 500_000_000


@Loop
def _postorder(parent: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The position of each vertex, or -1 on or below a cycle; and the vertex and subtree size at each position."""
    n = len(parent)
    # Index n is a root above the roots. Children are visited in the order of their indices.
    child, sibling = np.full(n + 1, -1), np.full(n + 1, -1)
    for v in range(n - 1, -1, -1):
        above = parent[v] if parent[v] >= 0 else n
        sibling[v] = child[above]
        child[above] = v
    position, vertex, size = np.full(n, -1), np.zeros(n, np.int64), np.ones(n, np.int64)
    entered = np.zeros(n + 1, np.int64)
    count, v = 0, n
    while v != n or child[n] >= 0:
        below = child[v]
        if below >= 0:
            child[v] = sibling[below]
            entered[below] = count
            v = below
        else:
            position[v], vertex[count], size[count] = count, v, count - entered[v] + 1
            count += 1
            v = parent[v] if parent[v] >= 0 else n
    return position, vertex, size


def _read_parents(parent: Any) -> tuple[np.ndarray, Labels]:
    if isinstance(parent, Mapping):
        index = {label: i for i, label in enumerate(parent)}
        for label, above in parent.items():
            if above is not None and (not isinstance(above, Hashable) or above not in index):
                raise InputError(f"the parent {above!r} of {label!r} is no vertex; a root has the parent None")
        return np.array([-1 if above is None else index[above] for above in parent.values()], int), tuple(index)
    if not isinstance(parent, np.ndarray) and isinstance(parent, list | tuple | range):
        values = [-1 if above is None else above for above in parent]
        parent = (
            np.array(values, int)
            if all(isinstance(v, numbers.Integral) and abs(int(v)) < 2**62 for v in values)
            else None
        )
    if not isinstance(parent, np.ndarray) or parent.ndim != 1 or parent.dtype.kind not in "iu":
        raise InputError("parents must be a dict, or a list of each vertex's parent: an index, or -1 for a root")
    if (wrong := np.flatnonzero((parent < -1) | (parent >= len(parent)))).size:
        raise InputError(f"the parent {parent[wrong[0]]} of vertex {wrong[0]} is no vertex; they count from 0")
    return parent.astype(np.int64), range(len(parent))


class EliminationForest:
    """The forest in which each vertex has this ``parent``. Forests are immutable.

    Parameters
    ----------
    parent
        A dict by label, or a list of indices. A root has the parent ``None``, -1 or itself.

    Examples
    --------
    >>> forest = EliminationForest({"c": None, "a": "c", "b": "c"})
    >>> forest.order, forest.supernodes, forest.nnz
    (['a', 'b', 'c'], [['a'], ['b'], ['c']], 5)
    """

    def __init__(self, parent: Any) -> None:
        indices, labels = _read_parents(parent)
        self._set(np.where(indices == np.arange(len(indices)), -1, indices), labels)

    @staticmethod
    def _of(parent: np.ndarray, labels: Labels) -> EliminationForest:
        forest = object.__new__(EliminationForest)
        forest._set(parent, labels)
        return forest

    def _set(self, parent: np.ndarray, labels: Labels) -> None:
        # By vertex: _parent and _position. By position: _vertex and _size, that of the subtree.
        self._labels, self._parent = labels, parent
        self._position, self._vertex, self._size = _postorder(4 * len(parent))(parent)
        if len(parent) and self._position.min() < 0:
            raise InputError(f"the ancestors of vertex {labels[int(self._position.argmin())]!r} form a cycle")
        self._vertex.flags.writeable = False

    def __len__(self) -> int:
        return len(self._parent)

    @property
    def labels(self) -> Labels:
        """The vertices, in the order of the rows that they came from."""
        return self._labels

    @cached_property
    def order(self) -> list[Any]:
        """A trivially perfect postordering: each vertex comes just after its descendants."""
        return labelled(self._labels, self._vertex)

    @property
    def permutation(self) -> np.ndarray:
        """``order`` as indices into ``labels``: ``A[permutation][:, permutation]`` is a nested block arrow."""
        return self._vertex

    @cached_property
    def parent(self) -> dict[Any, Any]:
        """The parent of each vertex; ``None`` for a root."""
        above = labelled(self._labels, self._parent)
        for root in np.flatnonzero(self._parent < 0).tolist():
            above[root] = None
        return dict(zip(self._labels, above, strict=True))

    @property
    def roots(self) -> list[Any]:
        return labelled(self._labels, np.flatnonzero(self._parent < 0))

    @cached_property
    def _up(self) -> np.ndarray:
        """The position of the parent of the vertex at each position, or -1."""
        above = self._parent[self._vertex]
        return np.where(above < 0, -1, self._position[above])

    @cached_property
    def _starts(self) -> np.ndarray:
        """The first position of each supernode, and then the number of vertices."""
        only_child = self._size[1:] == self._size[:-1] + 1
        return np.flatnonzero(np.concatenate([[True], ~only_child, [True]])[: len(self) + 1])

    @cached_property
    def supernodes(self) -> list[list[Any]]:
        """The fundamental supernodes in order: each is a leaf or a fork, and the chain of vertices above it."""
        order = labelled(self._labels, self._vertex)
        return [order[start:stop] for start, stop in pairwise(self._starts.tolist())]

    @property
    def supernode_parent(self) -> list[int | None]:
        """The index of each supernode's parent in ``supernodes``; ``None`` for a root."""
        above = self._up[self._starts[1:] - 1]
        return [k if k >= 0 else None for k in (np.searchsorted(self._starts, above, "right") - 1).tolist()]

    @property
    def nnz(self) -> int:
        """The number of entries in the lower triangle of the pattern, with the diagonal."""
        return int(self._size.sum())

    @cached_property
    def _depth(self) -> np.ndarray:
        """The number of subtrees that hold each position."""
        first = np.arange(len(self)) - self._size + 1
        return np.cumsum(np.bincount(first, minlength=len(self))) - np.arange(len(self))

    @property
    def height(self) -> int:
        """The number of vertices on the longest path from a root: the size of the largest clique."""
        return int(self._depth.max(initial=0))

    def _entries(self) -> tuple[np.ndarray, np.ndarray]:
        """The row and the column, as positions, of each entry of the lower triangle, row by row."""
        if self.nnz > MAX_ENTRIES:
            raise InputError(f"the pattern has {self.nnz:,} entries, past the limit of {MAX_ENTRIES:,}")
        kind = np.int32 if len(self) < 2**31 else np.int64
        place = np.arange(len(self), dtype=kind)
        shift = (place + 1 - np.cumsum(self._size)).astype(kind)
        return np.repeat(place, self._size), np.arange(self.nnz, dtype=kind) + np.repeat(shift, self._size)

    @property
    def pattern(self) -> Pattern:
        """The pattern itself, which takes memory in proportion to ``nnz``."""
        rows, columns = self._entries()
        vertex = self._vertex.astype(rows.dtype)
        return Pattern.from_indices(vertex[rows], vertex[columns], self._labels)

    def to_networkx(self) -> Any:
        """The graph that joins each vertex to all its ancestors."""
        return self.pattern.to_networkx()

    def to_scipy(self) -> Any:
        """That graph's adjacency matrix, in the order of ``labels``."""
        return self.pattern.to_scipy()

    def construction(self) -> list[tuple[str, Any]]:
        """The steps that build the pattern on a stack of graphs.

        ``("vertex", v)`` pushes a single vertex, ``("union", k)`` replaces the top k graphs by their disjoint
        union, and ``("universal", v)`` adds to the top graph a vertex that is joined to all the others.
        """
        children = np.bincount(self._up + 1, minlength=len(self) + 1).tolist()
        steps: list[tuple[str, Any]] = []
        for label, count in zip(labelled(self._labels, self._vertex), children[1:], strict=True):
            steps += [("union", count)] * (count > 1)
            steps.append(("universal" if count else "vertex", label))
        return steps + [("union", children[0])] * (children[0] > 1)

    def _canonical(self) -> EliminationForest:
        """The forest of the same pattern in which each supernode ascends, as recognition would give it."""
        supernode = np.repeat(np.arange(len(self._starts) - 1), np.diff(self._starts))
        if np.all((np.diff(self._vertex) > 0) | (np.diff(supernode) > 0)):
            return self
        vertex = self._vertex[np.lexsort((self._vertex, supernode))]
        parent = np.empty_like(self._parent)
        parent[vertex] = np.where(self._up < 0, -1, vertex[self._up])
        return EliminationForest._of(parent, self._labels)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, EliminationForest):
            return NotImplemented
        return np.array_equal(self._parent, other._parent) and list(self._labels) == list(other._labels)

    def __hash__(self) -> int:
        return hash((len(self), self.nnz))

    def __repr__(self) -> str:
        return f"<EliminationForest with {len(self):,} vertices, height {self.height:,} and {self.nnz:,} entries>"
