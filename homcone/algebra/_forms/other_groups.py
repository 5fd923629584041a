"""Property 5 for a form that is not equivariant for its cone's own triangular group.

The A in the Lie algebra of Aut(K) for which some matrix G gives A B(u, v) = B(G u, v) + B(u, G v) form a
subalgebra. Property 5 holds exactly when it moves an interior point in every direction.
"""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property

import sympy

from homcone.algebra._automorphisms import generators, in_variables
from homcone.algebra._disguise.budget import Budget
from homcone.algebra._disguise.decide import model_of
from homcone.algebra._disguise.dense import build, column, eye, reduced
from homcone.algebra._disguise.frame import Frame
from homcone.algebra._forms.quadratic import Quadratic
from homcone.algebra._forms.quadrics import dense
from homcone.algebra._model import Model
from homcone.algebra._sparse import Vector, add_to, combine, echelon, relations

__all__ = ["Stabilizer"]


class Stabilizer:
    """``pairs`` is a basis of the (A, G), with A on the cone's variables."""

    def __init__(self, form: Quadratic) -> None:
        self.form, field, p = form, form.field, len(form.u)
        maps, self._grams = in_variables(form.model, generators(form.model.algebra)), form.by_variable()
        equations: dict[tuple[int, int, int], Vector] = defaultdict(dict)
        for m, A in enumerate(maps):
            for (k, l), value in A.items():
                for (a, b), entry in self._grams[l].items():
                    if a >= b:
                        add_to(equations[k, a, b], value * entry, {m: field.one})
        for k, gram in enumerate(self._grams):
            for (a, middle), entry in gram.items():
                for b in range(p):
                    unknown = {len(maps) + middle * p + b: field.rational(1 + (a == b))}
                    add_to(equations[k, max(a, b), min(a, b)], -entry, unknown)
        self.pairs = [
            (
                combine({m: value for m, value in solution.items() if m < len(maps)}, maps),
                {divmod(m - len(maps), p): value for m, value in solution.items() if m >= len(maps)},
            )
            for solution in relations(list(equations.values()), len(maps) + p * p, field)
        ]
        diagonal = form.model.algebra.diagonal
        self._identity = [sum((row[c] for c in diagonal if c in row), field.zero) for row in form.model.backward]

    @cached_property
    def directions(self) -> int:
        """The dimension of the orbit of the identity."""
        images: list[Vector] = [{} for _ in self.pairs]
        for image, (A, _) in zip(images, self.pairs, strict=True):
            for (k, l), value in A.items():
                add_to(image, value * self._identity[l], {k: self.form.field.one})
        return len(echelon(images, self.form.field))

    def matrices(self) -> list[tuple[sympy.Matrix, sympy.Matrix]]:
        dim, p, field = len(self._identity), len(self.form.u), self.form.field
        return [(dense(A, dim, dim, field), dense(G, p, p, field)) for A, G in self.pairs]

    def siegel_model(self, variables: tuple[sympy.Symbol, ...], budget: Budget) -> Model:
        """The Siegel cone of a homogeneous form, from the derivatives of the paper's T1, T2 and T3."""
        field, dim, p = self.form.field, len(self._identity), len(self.form.u)
        last = dim + p
        maps = [A | {(dim + a, dim + b): value for (a, b), value in G.items()} for A, G in self.pairs]
        maps.append({(k, k): field.rational(1 + (k == last)) for k in range(dim, last + 1)})
        for w in range(p):
            moved = {(k, dim + b): v + v for k, gram in enumerate(self._grams) for (a, b), v in gram.items() if a == w}
            maps.append(moved | {(dim + w, last): field.one})
        entries = [matrix.get(divmod(k, last + 1), field.zero) for matrix in maps for k in range((last + 1) ** 2)]
        point = column([*self._identity, *[field.zero] * p, field.one], field)
        frame = Frame(reduced(build(entries, (last + 1) ** 2, field), field)[0], point, field, budget)
        return model_of(frame, eye(last + 1, field), field, variables)
