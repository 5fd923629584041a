"""Polynomial conditions on real parameters: where something vanishes, in a form fit to print."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import sympy
from sympy import Expr, Symbol
from sympy.polys.groebnertools import groebner

from homcone.algebra._field import Field, Scalar
from homcone.algebra._sparse import echelon

__all__ = ["Polynomial", "conditions", "is_positive", "printable", "real_factors", "solutions"]

Polynomial = Any

# Groebner bases only tidy the answer, and take doubly exponential time, so large systems go without.
_GROEBNER_PARAMETERS = 4
_GROEBNER_DEGREE = 4


def _even_and_one_sign(polynomial: Polynomial, field: Field) -> bool:
    signs = {field.constants.sign(c) for c in polynomial.values()}
    return len(signs) == 1 and not any(e % 2 for monomial in polynomial for e in monomial)


def _never_vanishes(polynomial: Polynomial, field: Field) -> bool:
    """True only if ``polynomial`` has no real zero. False says nothing."""
    if polynomial.is_ground or (polynomial.const() and _even_and_one_sign(polynomial, field)):
        return True
    if field.degree == 1 and sum(d > 0 for d in polynomial.degrees()) == 1:
        return bool(sympy.Poly(polynomial.as_expr()).count_roots() == 0)
    return False


def real_factors(polynomial: Polynomial, field: Field) -> list[Polynomial]:
    """The monic irreducible factors, less those that are known to have no real zero."""
    if _never_vanishes(polynomial, field):
        return []
    return [f.monic() for f, _ in polynomial.factor_list()[1] if not _never_vanishes(f, field)]


def is_positive(value: Scalar, field: Field) -> bool:
    """True only if ``value`` is positive wherever it is defined and not zero."""
    if field.is_constant(value):
        return field.sign(value) > 0
    unit, factors = (value.numer * value.denom).factor_list()
    odd = [f for f, multiplicity in factors if multiplicity % 2]
    if not all(_even_and_one_sign(f, field) or _never_vanishes(f, field) for f in odd):
        return False
    sign = field.constants.sign
    return sign(unit) * math.prod(sign(f.LC) for f in odd) > 0


def conditions(values: Iterable[Scalar], field: Field, nonzero: Iterable[Polynomial]) -> list[Polynomial]:
    """Polynomials whose common real zeros are those of ``values``, wherever all of ``nonzero`` are nonzero.

    The result is ``[1]`` where there is known to be no such zero.
    """
    ring = field.domain.field.ring
    excluded = set(nonzero)

    def essential(polynomials: Iterable[Polynomial]) -> list[Polynomial]:
        kept = ([f for f in real_factors(p, field) if f not in excluded] for p in set(polynomials))
        return sorted({math.prod(factors, start=ring.one) for factors in kept}, key=str)

    system = essential(value.numer for value in values)
    degree = max((sum(monomial) for p in system for monomial in p), default=0)
    if system and ring.ngens <= _GROEBNER_PARAMETERS and degree <= _GROEBNER_DEGREE:
        system = essential(groebner(system, ring))
    else:
        rows = echelon([{(-sum(m), m): c for m, c in p.items()} for p in system], field.constants)
        system = essential(ring({m: c for (_, m), c in row.items()}) for row in rows)
    return [ring.one] if ring.one in system else system


def printable(polynomial: Polynomial) -> Expr:
    """``polynomial`` as an expression, scaled to have no fractions where its coefficients are rational."""
    return polynomial.as_expr().as_content_primitive()[1].expand()


def solutions(polynomial: Polynomial, field: Field) -> Iterator[dict[Symbol, Expr]] | None:
    """Substitutions that cover every real zero of ``polynomial``, or ``None`` if none are known."""
    expr = polynomial.as_expr()
    for symbol, degree in zip(field.parameters, polynomial.degrees(), strict=True):
        if degree == 1 and not (slope := expr.diff(symbol)).free_symbols:
            return iter([{symbol: sympy.expand(symbol - expr / slope)}])
    if field.degree == 1 and len(expr.free_symbols) == 1:
        (symbol,) = expr.free_symbols
        return ({symbol: root} for root in sympy.Poly(expr).real_roots())
    return None
