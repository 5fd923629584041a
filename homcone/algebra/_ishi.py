"""Ishi's axioms P1-P4 for a space of symmetric matrices: its blocks, their order, and what fails.

Two rows share a block exactly when their diagonal entries agree. The order needs no search either. Let
block i follow block j, with V_ij not zero. P2 gives N_i <= N_j. If the two are equal, an element of V_ij is
invertible and embeds every V_jk in V_ik, so row i holds at least as many dimensions as row j; and if those
are equal too, j may follow i as well. So sizes and dimensions give an order that works if any order does.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations_with_replacement, product
from typing import NamedTuple

from homcone.algebra._field import Scalar
from homcone.algebra._model import Model
from homcone.algebra._nalgebra import NAlgebra, Term
from homcone.algebra._realization import Realization
from homcone.algebra._sparse import Vector, add_to, dot, echelon, orthogonalize
from homcone.algebra._subspace import Subspace

__all__ = ["STATEMENTS", "Blocks", "Failure"]

STATEMENTS = {
    "P1": "each diagonal block is a multiple of the identity",
    "direct sum": "the blocks take their values independently",
    "P2": "A A^T is a multiple of the identity for A in V_ij, i > j",
    "P3": "A B^T is in V_ij for A in V_ik and B in V_jk, i > j > k",
    "P4": "A B is in V_ik for A in V_ij and B in V_jk, i > j > k",
}

Entry = tuple[int, int]


class Failure(NamedTuple):
    """``residual`` is the part of a product that lies outside its block.

    The product is V_ij V_jk for ``indices`` (i, j, k), in any order of k; for P2 it is (i, j).
    """

    axiom: str
    indices: tuple[int, ...]
    residual: Vector


class Blocks:
    """A subspace cut into its blocks, each with an orthogonal basis.

    ``rows[i]`` lists the rows of block i. Coordinate c has the basis matrix ``basis[c]``, keyed by entries
    of the whole matrix, in block ``positions[c]``; ``forward[c]`` is its linear form in the variables.
    """

    def __init__(self, subspace: Subspace) -> None:
        self.subspace, self.field = subspace, subspace.field
        self.rows = self._partition()
        # The echelon bases that hold parameters: independent at every value of them.
        self.unit_spans: list[list[Vector]] = []
        spans = {key: self._span(own) for key, own in self._coefficients().items()}
        order = self._order({key: len(span) for key, span in spans.items()})
        if order != sorted(order):
            self.rows = [self.rows[i] for i in order]
            spans = {key: self._span(own) for key, own in self._coefficients().items()}
        self.positions: list[tuple[int, int]] = []
        self.basis: list[Vector] = []
        self.lengths: list[Scalar] = []
        self.forward: list[Vector] = []
        for i, rows in enumerate(self.rows):
            spans[i, i] = [({(p, p): self.field.one for p in rows}, self.field.rational(len(rows)))]
        for position, span in sorted(spans.items()):
            for matrix, length in span:
                form: Vector = {}
                for (p, q), value in matrix.items():
                    add_to(form, value / length, subspace.entries.get((max(p, q), min(p, q)), {}))
                self.positions.append(position)
                self.basis.append(matrix)
                self.lengths.append(length)
                self.forward.append(form)
        self._at: dict[Entry, list[tuple[int, Scalar]]] = defaultdict(list)
        for c, matrix in enumerate(self.basis):
            for entry, value in matrix.items():
                self._at[entry].append((c, value))
        self._terms: list[Term] = []

    def _partition(self) -> list[list[int]]:
        groups: dict[frozenset[int], list[tuple[Vector, list[int]]]] = defaultdict(list)
        for p in range(self.subspace.order):
            form = self.subspace.entries.get((p, p), {})
            for other, rows in groups[frozenset(form)]:
                if not any(value - other[k] for k, value in form.items()):
                    rows.append(p)
                    break
            else:
                groups[frozenset(form)].append((form, [p]))
        return sorted(rows for group in groups.values() for _, rows in group)

    def _coefficients(self) -> dict[tuple[int, int], dict[int, Vector]]:
        """For each block below the diagonal, the matrix by which each variable enters it."""
        self.block = {p: i for i, rows in enumerate(self.rows) for p in rows}
        found: dict[tuple[int, int], dict[int, Vector]] = defaultdict(lambda: defaultdict(dict))
        for (p, q), form in self.subspace.entries.items():
            if self.block[p] < self.block[q]:
                p, q = q, p
            if self.block[p] != self.block[q]:
                own = found[self.block[p], self.block[q]]
                for k, value in form.items():
                    own[k][p, q] = value
        self.coefficients = dict(found)
        return self.coefficients

    def _span(self, coefficients: dict[int, Vector]) -> list[tuple[Vector, Scalar]]:
        field = self.field
        matrices = [coefficients[k] for k in sorted(coefficients)]
        reduced = echelon(matrices, field)
        if field.parameters and not all(v.denom.is_ground for matrix in reduced for v in matrix.values()):
            # An echelon basis would have poles where nothing degenerates.
            reduced = sorted(matrices, key=lambda m: not all(map(field.is_constant, m.values())))
        elif field.parameters:
            self.unit_spans.append(reduced)
        return orthogonalize(reduced, field)

    def _order(self, dimensions: dict[tuple[int, int], int]) -> list[int]:
        """The first order, by the user's rows, that puts each block after those that it must follow."""
        total = [0] * len(self.rows)
        for (i, j), dimension in dimensions.items():
            total[i] += dimension
            total[j] += dimension
        key = [(-len(rows), total[i]) for i, rows in enumerate(self.rows)]
        later: list[list[int]] = [[] for _ in self.rows]
        waiting = [0] * len(self.rows)
        for i, j in dimensions:
            if key[i] != key[j]:
                first, second = (i, j) if key[i] < key[j] else (j, i)
                later[first].append(second)
                waiting[second] += 1
        ready, order = [i for i, count in enumerate(waiting) if not count], []
        while ready:
            order.append(heapq.heappop(ready))
            for i in later[order[-1]]:
                waiting[i] -= 1
                if not waiting[i]:
                    heapq.heappush(ready, i)
        return order

    def project(self, matrix: Vector) -> tuple[Vector, Vector]:
        """The coordinates of the nearest element of the blocks, and what is left over."""
        zero = self.field.zero
        inner: Vector = {}
        for entry, value in matrix.items():
            for c, other in self._at.get(entry, ()):
                inner[c] = inner.get(c, zero) + value * other
        coordinates = {c: value / self.lengths[c] for c, value in inner.items() if value}
        # By Pythagoras, which holds in a real field.
        if not dot(matrix, matrix, zero) - dot(coordinates, inner, zero):
            return coordinates, {}
        residual = {entry: value for entry, value in matrix.items() if value}
        for c, value in coordinates.items():
            add_to(residual, -value, self.basis[c])
        return coordinates, residual

    def failures(self) -> Iterator[Failure]:
        """Every failure of P2, P3 or P4 between basis matrices.

        Products are formed entry by entry through the shared row, so zero products cost nothing.
        """
        below: dict[int, list[tuple[int, int, Scalar]]] = defaultdict(list)
        left: dict[int, list[tuple[int, int, Scalar]]] = defaultdict(list)
        for c, matrix in enumerate(self.basis):
            for (p, q), value in matrix.items():
                if p != q:
                    below[q].append((c, p, value))
                    left[p].append((c, q, value))
        zero, positions = self.field.zero, self.positions
        self._terms = []
        for j, rows in enumerate(self.rows):
            products: dict[tuple[int, int], Vector] = defaultdict(dict)
            for middle in rows:
                for (a, p, u), (b, q, v) in product(below[middle], left[middle]):
                    matrix = products[a, b]
                    matrix[p, q] = matrix.get((p, q), zero) + u * v
            for (a, b), matrix in products.items():
                coordinates, residual = self.project(matrix)
                self._terms += [(a, b, c, value) for c, value in coordinates.items()]
                if residual:
                    yield Failure("P4", (positions[a][0], j, positions[b][1]), residual)
            products = defaultdict(dict)
            for middle in rows:
                for (b, q, v), (a, p, u) in combinations_with_replacement(below[middle], 2):
                    matrix = products[a, b]
                    matrix[p, q] = matrix.get((p, q), zero) + u * v
                    if positions[a] == positions[b] and (a, p) != (b, q):
                        matrix[q, p] = matrix.get((q, p), zero) + u * v
            for (a, b), matrix in products.items():
                if residual := self.project(matrix)[1]:
                    i, k = positions[a][0], positions[b][0]
                    yield Failure("P2", (i, j), residual) if i == k else Failure("P3", (i, j, k), residual)

    def model(self) -> Model:
        """The cone, once :meth:`failures` has run to its end and found none."""
        field = self.field
        sizes = [field.rational(len(rows)) for rows in self.rows]
        norms = tuple(length / sizes[i] for length, (i, _) in zip(self.lengths, self.positions, strict=True))
        algebra = NAlgebra(field, len(self.rows), tuple(self.positions), norms, tuple(self._terms))
        block = tuple(self.block[p] for p in range(self.subspace.order))
        typed = Realization(block, {entry: dict(form) for entry, form in self._at.items()})
        return Model(algebra, self.subspace.variables, tuple(self.forward), typed)
