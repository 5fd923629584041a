"""A proof that the maps of a candidate Lie algebra keep a cone, up to linear inequalities that may be redundant.

Each diagonal block of the pencil is kept by congruences, or else each factor of its determinant is scaled
by the maps. A block or a factor that is kept bounds a convex cone that is kept.
"""

from __future__ import annotations

import math
import random
from typing import Any

from flint import fmpq_mpoly_ctx

from homcone.algebra._disguise.budget import Budget
from homcone.algebra._disguise.congruences import congruence_algebra, random_combination, split
from homcone.algebra._disguise.dense import Dense, Pencil, build, column, contains, reduced, rows, stack, to_flint

__all__ = ["Invariance"]


def _determinant(matrix: list[list[Any]], budget: Budget) -> Any:
    """Bareiss's elimination, for a matrix of polynomials whose leading minors are not zero."""
    previous = 1
    while len(matrix) > 1:
        (pivot, *top), *rest = matrix
        budget.check(1e-8 * (len(matrix) * len(pivot)) ** 2)
        matrix = [[(pivot * x - first * y) / previous for x, y in zip(row, top, strict=True)] for first, *row in rest]
        previous = pivot
    return matrix[0][0]


def _times(left: list[list[Any]], right: list[list[Any]]) -> list[list[Any]]:
    return [[sum(map(lambda x, y: x * y, row, other)) for other in zip(*right, strict=True)] for row in left]


def _vanishing_polynomial(pencil: Pencil, point: Dense, budget: Budget) -> Any:
    """A polynomial with the zeros of the determinant: the last coefficient of the minimal polynomial, if short."""
    field, order, chance = pencil.field, pencil.order, random.Random(0)
    variables = fmpq_mpoly_ctx.get(("y", pencil.dim), "degrevlex").gens()
    inverse = pencil.at(point).inv()

    def symbolic(matrices: list[Dense]) -> list[list[Any]]:
        entries = [matrix.to_list() for matrix in matrices]
        return [
            [sum(y * own[p][q] for y, own in zip(variables, entries, strict=True)) for q in range(order)]
            for p in range(order)
        ]

    samples = (inverse * random_combination(pencil.flat, order, field, chance) for _ in range(3))
    degree = max(to_flint(sample).minpoly().degree() for sample in samples)
    if degree < min(order, 5):
        budget.check(1e-7 * order**3 * pencil.dim * math.comb(pencil.dim + degree, degree))
        M = symbolic([inverse * A for A in pencil.matrices])
        powers = [[[0 * variables[0] + int(p == q) for q in range(order)] for p in range(order)]]
        for _ in range(degree):
            powers.append(_times(powers[-1], M))
        # Cramer's rule on a few random entries gives the c with M^degree = sum c_k M^k. All entries then check it.
        weights = [[chance.randint(1, 99) for _ in range(order**2)] for _ in range(degree)]
        flat = [[entry for row in power for entry in row] for power in powers]
        system = _times(flat, [list(own) for own in zip(*weights, strict=True)])
        whole = _determinant(system[:degree], budget)
        if whole:
            parts = [
                _determinant([*system[:k], system[-1], *system[k + 1 : degree]], budget) // whole for k in range(degree)
            ]
            if _times([parts], flat[:degree]) == [flat[degree]]:
                return parts[0]
    return _determinant(symbolic(pencil.matrices), budget)


class Invariance:
    """The blocks of a rational pencil that is definite at ``point``, and what is known of each."""

    def __init__(self, pencil: Pencil, point: Dense, budget: Budget) -> None:
        self._pencil, self._point, self._budget = pencil, point, budget
        self._blocks = [block.effective() for block in split(pencil, point, budget)]
        self._congruences = [congruence_algebra(block, budget) for block, _ in self._blocks]
        self._factors: dict[int, list[Any]] = {}

    def _polynomials(self, k: int) -> list[Any]:
        """The factors of the determinant of block k, in the variables of the whole pencil."""
        if k not in self._factors:
            block, change = self._blocks[k]
            self._budget.start("the factors of the determinant")
            context = fmpq_mpoly_ctx.get(("x", self._pencil.dim), "degrevlex")
            forms = [sum(c * x for c, x in zip(row, context.gens(), strict=True)) for row in change.to_list()]
            factors = _vanishing_polynomial(block, change * self._point, self._budget).factor()[1]
            self._factors[k] = [factor.compose(*forms, ctx=context) for factor, _ in factors]
        return self._factors[k]

    def _scales(self, polynomial: Any, maps: list[Dense]) -> bool:
        variables = polynomial.context().gens()
        slopes = [polynomial.derivative(k) for k in range(len(variables))]
        for A in maps:
            self._budget.check()
            image = sum(
                slope * sum(c * x for c, x in zip(row, variables, strict=True))
                for slope, row in zip(slopes, A.to_list(), strict=True)
            )
            if image and image * polynomial.leading_coefficient() != polynomial * image.leading_coefficient():
                return False
        return True

    def leftover(self, algebra: Dense) -> list[Dense] | None:
        """The linear inequalities that ``algebra`` does not keep, if it keeps all else and that holds no line."""
        field, dim = self._pencil.field, self._pencil.dim
        maps, bounding, linear = rows(algebra, dim, field), [], []
        for k, ((block, change), own) in enumerate(zip(self._blocks, self._congruences, strict=True)):
            width = block.dim * dim
            lifted = stack((A * change for A in rows(own, block.dim, field)), width, field)
            if contains(lifted, stack((change * A for A in maps), width, field), field):
                bounding.append(change)
                continue
            for factor in self._polynomials(k):
                slopes = [factor.derivative(j).to_dict() for j in range(dim)]
                monomials = {monomial for slope in slopes for monomial in slope}
                gradients = [slope.get(monomial, field.zero) for monomial in monomials for slope in slopes]
                if self._scales(factor, maps):
                    bounding.append(build(gradients, dim, field))
                elif factor.total_degree() == 1:
                    linear.append(column(gradients, field) * factor(*self._point.to_list_flat()))
                else:
                    return None
        return linear if len(reduced(stack(bounding, dim, field), field)[1]) == dim else None
