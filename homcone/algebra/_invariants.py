"""The basic relative invariants of a cone, its characteristic function, and its faces."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import sympy
from sympy import Expr

from homcone._errors import InputError
from homcone.algebra._arithmetic import Arithmetic
from homcone.algebra._forms.quadratic import polynomial
from homcone.algebra._functions import Functions
from homcone.algebra._model import Model
from homcone.algebra._points import Placement, read_point
from homcone.algebra._report import Line, Printable
from homcone.algebra._symbols import fresh, position_names
from homcone.algebra._triangular import Triangular

if TYPE_CHECKING:
    from homcone.algebra._cone import Cone

__all__ = ["Face", "characteristic_function", "face", "relative_invariants"]


def _numerators(model: Model) -> tuple[list[Expr], list[sympy.Symbol]]:
    """The numerator of each pivot, in the structure's coordinates and scaled to be 1 at the identity.

    It is irreducible: it is linear in the pivot's own diagonal entry, and prime to that entry's coefficient.
    """
    algebra, field = model.algebra, model.field
    symbols = [sympy.Dummy() for _ in range(algebra.dim)]
    ring = Functions(field, symbols)
    pivots = Arithmetic(algebra, ring.constant).factor([ring.element(symbol) for symbol in symbols])[1]
    numerators = [ring.polynomial(pivot.numerator) for pivot in pivots]
    if field.radicals:
        # FLINT does not know the relations between the roots, so earlier invariants may be left as factors.
        exact, index = sympy.ring(symbols, field.domain)[0], {symbol: k for k, symbol in enumerate(symbols)}
        found: list[Any] = []
        for numerator in numerators:
            terms = polynomial(numerator, index, field, most=2**algebra.rank) or {}
            current = exact({tuple(map(monomial.count, range(algebra.dim))): c for monomial, c in terms.items()})
            for earlier in found:
                while not (division := current.div(earlier))[1]:
                    current = division[0]
            found.append(current)
        numerators = [own.as_expr() for own in found]
    identity = {symbol: sympy.Integer(i == j) for symbol, (i, j) in zip(symbols, algebra.positions, strict=True)}
    return [numerator * sympy.radsimp(1 / numerator.xreplace(identity)) for numerator in numerators], symbols


def _in_variables(model: Model, polynomials: list[Expr], symbols: list[sympy.Symbol]) -> tuple[Expr, ...]:
    forms = dict(zip(symbols, map(model.linear_form, model.forward), strict=True))
    results = [own.xreplace(forms) for own in polynomials]
    functions = Functions(model.field, results)
    return tuple(
        functions.expr(functions.element(result)).expand(deep=bool(model.field.radicals)) for result in results
    )


def relative_invariants(model: Model) -> tuple[Expr, ...]:
    return _in_variables(model, *_numerators(model))


def characteristic_function(model: Model) -> Expr:
    """The product of the pivots to the powers -d_i, d_i = 1 + sum_k n_ik / 2, in the relative invariants."""
    algebra = model.algebra
    numerators, symbols = _numerators(model)
    off_diagonal = {symbol: 0 for symbol, (i, j) in zip(symbols, algebra.positions, strict=True) if i != j}
    monomials = [numerator.xreplace(off_diagonal).expand() for numerator in numerators]
    degrees = sympy.Matrix([[sympy.degree(monomial, symbols[c]) for monomial in monomials] for c in algebra.diagonal])
    wanted = [
        -1 - sympy.Rational(sum(i in own and own != (i, i) for own in algebra.positions), 2)
        for i in range(algebra.rank)
    ]
    powers = degrees.upper_triangular_solve(sympy.Matrix(wanted))
    return sympy.Mul(*map(sympy.Pow, _in_variables(model, numerators, symbols), powers))


@dataclass(frozen=True, repr=False)
class Face(Printable):
    """The smallest face of a cone that holds a point.

    Attributes
    ----------
    indices : the diagonal blocks of the principal face that ``automorphism`` takes it to, from 0.
    automorphism : the triangular L for which ``L @ point`` is diagonal.
    cone : the face as a cone in variables of its own; ``None`` for the face {0}.
    embedding : the matrix that takes a point of ``cone`` to the same point of the face.
    """

    indices: tuple[int, ...]
    automorphism: Triangular
    cone: Cone | None
    embedding: sympy.Matrix

    def _lines(self) -> Iterator[Line]:
        if self.cone is None:
            yield "The face is the origin."
        else:
            yield f"The face is a cone of dimension {self.cone.dim} and rank {self.cone.rank}, whose points are:"
            yield "", (self.embedding * sympy.Matrix(self.cone.variables)).T

    def __repr__(self) -> str:
        return f"<Face of dimension {self.embedding.cols} and rank {len(self.indices)}>"


def face(cone: Cone, point: Any) -> Face:
    placement = Placement(cone._model, read_point(cone._model, point))
    if placement.failed is not None:
        raise InputError("the point is outside the cone, so no face holds it")
    model, arithmetic, field = placement.model, placement.arithmetic, placement.field
    indices = [i for i, pivot in enumerate(placement.pivots) if pivot]
    algebra, kept = cone._model.algebra.restricted(indices)
    images = (arithmetic.act(placement.unit, [field.rational(int(b == c)) for b in range(cone.dim)]) for c in kept)
    columns = [
        [field.expr(sum((v * image[c] for c, v in row.items()), field.zero)) for row in model.backward]
        for image in images
    ]
    names = fresh(position_names("f", algebra.positions), cone.variables)
    return Face(
        tuple(indices),
        Triangular(cone, list(map(field.expr, arithmetic.inverse(placement.unit)))),
        cone._of(Model.standard(algebra, names)) if indices else None,
        sympy.Matrix(len(kept), cone.dim, [entry for line in columns for entry in line]).T,
    )
