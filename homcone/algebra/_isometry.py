"""Isometries between the blocks of two structures that respect their products, built column by column.

Once the later columns are matched, column k of each structure is a module over one algebra, and a map between
them is a linear problem. A map out of an irreducible submodule multiplies all lengths by one factor, so one
square root makes it an isometry; the orthogonal complements are then matched in the same way.
"""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from homcone.algebra._disguise.budget import Budget
from homcone.algebra._nalgebra import NAlgebra
from homcone.algebra._sparse import Vector, add_to, combine
from homcone.algebra._tower import Surd, Tower

__all__ = ["Operator", "find_isometry"]

Operator = dict[int, Vector]
"""The image of each coordinate that is not sent to zero."""


def _image(operator: Operator, vector: Vector) -> Vector:
    return combine({c: value for c, value in vector.items() if c in operator}, operator)


def _solutions(equations: Iterable[Vector], unknowns: Sequence[Any], one: Surd, budget: Budget) -> list[Vector]:
    """A basis of the solutions, by Gauss-Jordan elimination in the tower."""
    solved: dict[Any, Vector] = {}
    for equation in sorted(equations, key=len):
        budget.check()
        for known in [key for key in equation if key in solved]:
            add_to(equation, equation.pop(known), solved[known])
        if equation:
            pivot = min(equation, key=lambda key: equation[key].level)
            scale = -one / equation.pop(pivot)
            row = {key: value * scale for key, value in equation.items()}
            for other in solved.values():
                if pivot in other:
                    add_to(other, other.pop(pivot), row)
            solved[pivot] = row
    free = (key for key in unknowns if key not in solved)
    return [{key: one} | {pivot: row[key] for pivot, row in solved.items() if key in row} for key in free]


class _Module:
    """A column with its inner product, the index of each coordinate, and operators that are closed under adjoints."""

    def __init__(
        self, tower: Tower, norms: Mapping[int, Surd], index: Mapping[int, int], operators: list[Operator]
    ) -> None:
        self.tower, self.norms, self.index = tower, norms, index
        self.operators = operators + [self._adjoint(operator) for operator in operators]

    def _adjoint(self, operator: Operator) -> Operator:
        adjoint: Operator = defaultdict(dict)
        for b, image in operator.items():
            for c, value in image.items():
                adjoint[c][b] = value * self.norms[c] / self.norms[b]
        return dict(adjoint)

    def inner(self, u: Vector, v: Vector) -> Surd:
        return sum((value * v[c] * self.norms[c] for c, value in u.items() if c in v), self.tower.zero)

    def coordinates(self, vector: Vector, basis: Sequence[Vector]) -> Vector:
        return {k: value / self.inner(b, b) for k, b in enumerate(basis) if (value := self.inner(vector, b))}

    def beyond(self, vectors: Iterable[Vector], basis: Sequence[Vector]) -> list[Vector]:
        """An orthogonal basis of what ``vectors`` add to the orthogonal ``basis``."""
        whole = list(basis)
        for vector in vectors:
            rest = dict(vector)
            add_to(rest, -self.tower.one, combine(self.coordinates(vector, whole), whole))
            whole += [rest] * bool(rest)
        return whole[len(basis) :]

    def generated(self, vector: Vector) -> list[Vector]:
        basis = [vector]
        for known in basis:
            basis += self.beyond(filter(None, (_image(operator, known) for operator in self.operators)), basis)
        return basis

    def maps(self, basis: list[Vector], other: _Module, target: list[Vector], budget: Budget) -> list[Vector]:
        """The maps of modules from the span of ``basis`` to that of ``target``, as matrices keyed (to, from)."""
        alike = [[t for t, w in enumerate(target) if other.index[min(w)] == self.index[min(v)]] for v in basis]
        equations: dict[Any, Vector] = defaultdict(dict)
        for n, (mine, theirs) in enumerate(zip(self.operators, other.operators, strict=True)):
            moved = [other.coordinates(_image(theirs, w), target) for w in target]
            for s, v in enumerate(basis):
                for m, value in self.coordinates(_image(mine, v), basis).items():
                    for t in alike[m]:
                        add_to(equations[n, s, t], value, {(t, m): self.tower.one})
                for m in alike[s]:
                    for t, value in moved[m].items():
                        add_to(equations[n, s, t], -value, {(m, s): self.tower.one})
        return _solutions(
            equations.values(), [(t, s) for s, own in enumerate(alike) for t in own], self.tower.one, budget
        )

    def irreducible(self, vector: Vector, budget: Budget) -> list[Vector] | None:
        """An irreducible part of the submodule that ``vector`` generates, if square roots can split it."""
        basis, tower = self.generated(vector), self.tower
        lengths, two = [self.inner(b, b) for b in basis], tower.one + tower.one
        reducible = False
        for matrix in self.maps(basis, self, basis, budget):
            operator: Operator = defaultdict(dict)
            for (t, s), value in matrix.items():
                add_to(operator[s], value, {t: tower.one})
                add_to(operator[t], value * lengths[t] / lengths[s], {s: tower.one})
            # It commutes with the algebra, so what it does to the generator decides everything.
            once = _image(operator, {0: tower.one})
            if not (moved := set(once) - {0}):
                continue
            reducible, rest = True, _image(operator, once)
            slope = rest.get(min(moved), tower.zero) / once[min(moved)]
            add_to(rest, -slope, once)
            if set(rest) <= {0}:
                middle = slope / two
                add_to(once, -middle - tower.sqrt(middle * middle + rest.get(0, tower.zero)), {0: tower.one})
                return self.irreducible(combine(once, basis), budget)
        return None if reducible else basis


def _match(first: _Module, second: _Module, chance: random.Random | None, budget: Budget) -> Operator | None:
    tower, result = first.tower, defaultdict[int, Vector](dict)
    # Small blocks first: a vector of theirs generates few copies of an irreducible module.
    size = {i: list(first.index.values()).count(i) for i in first.index.values()}
    left = [{c: tower.one} for c in sorted(first.index, key=lambda c: size[first.index[c]])]
    right = [{c: tower.one} for c in second.index]
    while left:
        part = next(filter(None, (first.irreducible(vector, budget) for vector in left)), None)
        if part is None or not (maps := first.maps(part, second, right, budget)):
            return None
        matrix = chance.choice(maps) if chance else maps[0]
        images = [combine({t: value for (t, m), value in matrix.items() if m == s}, right) for s in range(len(part))]
        scale = tower.sqrt(first.inner(part[0], part[0]) / second.inner(images[0], images[0]))
        scale = -scale if chance and chance.random() < 0.5 else scale
        for vector, image in zip(part, images, strict=True):
            for c, value in vector.items():
                add_to(result[c], scale * value * first.norms[c] / first.inner(vector, vector), image)
        left, right = first.beyond(left, part), second.beyond(right, images)
    return result


def find_isometry(
    first: NAlgebra,
    second: NAlgebra,
    matching: Mapping[int, int],
    canonical: Sequence[tuple[tuple[int, int], Operator, Operator]],
    chance: random.Random | None,
    budget: Budget,
) -> Operator | None:
    """An isomorphism that takes index i to ``matching[i]``, if the choices made on the way allow one.

    Each of ``canonical`` is a block of ``first`` with operators on it and on its image, which every isomorphism
    intertwines. They keep the choices for one column compatible with the columns still to come.
    """
    tower = Tower(first.field)
    result: Operator = {c: {second.diagonal[matching[i]]: tower.one} for i, c in enumerate(first.diagonal)}
    sides = (first, {i: i for i in matching}), (second, {j: i for i, j in matching.items()})
    actions: list[dict[int, dict[int, Operator]]] = []
    for algebra, back in sides:
        actions.append(defaultdict(lambda: defaultdict(lambda: defaultdict(dict))))
        for a, b, c, value in algebra.terms:
            actions[-1][back[algebra.positions[b][1]]][a][b][c] = tower.number(value)

    def lifted(operator: Operator) -> Operator:
        return {b: {c: tower.number(value) for c, value in image.items()} for b, image in operator.items()}

    for k in reversed(range(first.rank)):
        pairs = [(lifted(mine), lifted(theirs)) for (_, j), mine, theirs in canonical if j == k]
        for a, mine in actions[0][k].items():
            theirs: Operator = defaultdict(dict)
            for image, weight in result[a].items():
                for b, vector in actions[1][k][image].items():
                    add_to(theirs[b], weight, vector)
            pairs.append((mine, theirs))
        modules = []
        for side, (algebra, back) in enumerate(sides):
            index = {c: back[i] for (i, j), own in algebra.blocks.items() if back[j] == k for c in own}
            norms = {c: tower.number(algebra.norms[c]) for c in index}
            modules.append(_Module(tower, norms, index, [pair[side] for pair in pairs]))
        if (column := _match(modules[0], modules[1], chance, budget)) is None:
            return None
        result |= column
    return result
