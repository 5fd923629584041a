"""A quadratic map from R^p into the space of a cone, and how it is read from expressions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr, Symbol

from homcone._errors import InputError
from homcone.algebra._field import Field
from homcone.algebra._forms.quadrics import dense
from homcone.algebra._model import Model
from homcone.algebra._points import read_point
from homcone.algebra._sources import as_matrix, entry_name
from homcone.algebra._sparse import Vector, add_to, combine, mapped, transpose
from homcone.algebra._subspace import at_entry, read_linear
from homcone.algebra._symbols import as_symbols, natural_order

__all__ = ["Quadratic", "polynomial", "read_bilinear", "read_representation"]

_MAX_DEGREE = 4


@dataclass(frozen=True, eq=False)
class Quadratic:
    """Coordinate c of B(u, v), in the structure of ``model``, is u^T ``grams[c]`` v."""

    model: Model
    u: tuple[Symbol, ...]
    grams: tuple[Vector, ...]

    @property
    def field(self) -> Field:
        return self.model.field

    def converted(self, model: Model, values: Mapping[Symbol, Expr] | None = None) -> Quadratic:
        """The same form on ``model``: this one's over another field, or at ``values`` of parameters."""
        convert = self.field.converter(model.field, values)
        return Quadratic(model, self.u, tuple(mapped(gram, convert) for gram in self.grams))

    def by_variable(self) -> list[Vector]:
        """The Gram matrix of each variable of the cone."""
        return [combine(row, self.grams) for row in self.model.backward]

    def contract(self, weights: Any) -> sympy.Matrix:
        """The point sum_ab Y_ab B(e_a, e_b), where ``weights(a, b)`` is the expression Y_ab."""
        expr = self.field.expr
        sums = (sympy.Add(*(expr(v) * weights(*at) for at, v in gram.items())) for gram in self.by_variable())
        return sympy.Matrix(list(sums))

    def at(self, u: Sequence[Expr], v: Sequence[Expr]) -> sympy.Matrix:
        values = self.contract(lambda a, b: u[a] * v[b])
        return values if all(entry.is_Symbol for entry in (*u, *v)) else values.expand()

    def pencil(self, pairing: str) -> list[Vector]:
        """The coefficient in H(s) of each variable of the dual cone."""
        dual, weights = self.model.dual(pairing), self.model.algebra.pairing
        columns = transpose(dual.forward, len(weights))
        return [combine({c: v * weights[c] for c, v in column.items()}, self.grams) for column in columns]

    def representation(self, s: Sequence[Expr], pairing: str) -> sympy.Matrix:
        p = len(self.u)
        terms = (
            dense(matrix, p, p, self.field) * value
            for matrix, value in zip(self.pencil(pairing), s, strict=True)
            if matrix
        )
        return sum(terms, sympy.zeros(p))


def polynomial(expr: Expr, index: Mapping[Symbol, int], field: Field, most: int = _MAX_DEGREE) -> Vector | None:
    """The coefficient of each monomial, a sorted tuple of indices; ``None`` past degree ``most``."""
    if expr in index:
        return {(index[expr],): field.one}
    if not any(symbol in index for symbol in expr.free_symbols):
        return {(): value} if (value := field.element(expr)) else {}
    if expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp <= most:
        arguments = (expr.base,) * int(expr.exp)
    elif expr.is_Add or expr.is_Mul:
        arguments = expr.args
    else:
        return None
    result: Vector = {} if expr.is_Add else {(): field.one}
    for argument in arguments:
        if (part := polynomial(argument, index, field, most)) is None:
            return None
        if expr.is_Add:
            add_to(result, field.one, part)
        elif max(map(len, result), default=0) + max(map(len, part), default=0) > most:
            return None
        else:
            left, result = result, {}
            for monomial, value in left.items():
                add_to(result, value, {tuple(sorted(monomial + other)): v for other, v in part.items()})
    return result


def _parameters(model: Model, present: set[Symbol], known: Iterable[Symbol], declared: Any) -> tuple[Symbol, ...]:
    parameters = (*model.field.parameters, *as_symbols(declared, "parameters", present))
    for symbol in natural_order(present - set(known) - set(parameters)):
        raise InputError(f"{symbol} is neither a variable of the form nor a parameter; add it to one of those lists")
    for symbol in natural_order(set(parameters) & {*known, *model.variables}):
        raise InputError(f"{symbol} is both a variable and a parameter; make it one or the other")
    return parameters


def read_bilinear(model: Model, source: Any, u: Any, v: Any, parameters: Any) -> Quadratic:
    """B from the entries of B(u, u), or with ``v`` from those of B(u, v), which need not be symmetric."""
    matrix = as_matrix(source, "the form")
    present = set().union(*(entry.free_symbols for entry in matrix.values()))
    parameters = as_symbols(parameters, "parameters", present) or getattr(source, "parameters", ())
    if u is None:
        constants = {*model.field.parameters, *as_symbols(parameters, "parameters", present)}
        u = getattr(source, "variables", None) or natural_order(present - constants)
    u = as_symbols(u, "variables of the form", present)
    both = u if v is None else as_symbols([*u, *as_symbols(v, "entries of v", present)], "entries of u and v")
    if v is not None and len(both) != 2 * len(u):
        raise InputError(f"u has {len(u)} entries but v has {len(both) - len(u)}")
    parameters = _parameters(model, present, both, parameters)
    index = {symbol: k for k, symbol in enumerate(both)}

    def valid(monomial: tuple[int, ...]) -> bool:
        return len(monomial) == 2 and (v is None or monomial[0] < len(u) <= monomial[1])

    for at, entry in sorted(matrix.todok().items()):
        place = str(sum(at) + 1) if 1 in matrix.shape else entry_name(*at)
        rational = all(power.exp.is_Integer or not power.free_symbols & set(both) for power in entry.atoms(sympy.Pow))
        terms = None
        if rational and not any(f.free_symbols & set(both) for f in entry.atoms(sympy.Function)):
            terms = at_entry(place, polynomial, entry, index, at_entry(place, Field.of, [entry], parameters))
        if terms is None or not all(map(valid, terms)):
            wanted = "quadratic: each term must have degree 2 in u" if v is None else "linear in u and in v"
            hint = "; declare any parameter as such" * (len(entry.free_symbols & set(both)) > 1)
            raise InputError(f"entry {place} of the form, {entry}, is not {wanted}{hint}")

    values = read_point(model, matrix, "the form")
    model = model.converted(field := model.field.extended(values, parameters))
    half, grams = field.rational(1, 2), []
    for value in values:
        gram: Vector = {}
        for (a, b), coefficient in (polynomial(value, index, field) or {}).items():
            if v is None:
                add_to(gram, coefficient * half, {(a, b): field.one})
                add_to(gram, coefficient * half, {(b, a): field.one})
            else:
                gram[a, b - len(u)] = coefficient
        grams.append(gram)
    return Quadratic(model, u, tuple(combine(row, grams) for row in model.forward))


def read_representation(
    model: Model, source: Any, variables: Any, pairing: str, parameters: Any
) -> tuple[Model, list[Vector], int]:
    """The model over the right field, the Gram matrices of B, and p, from the matrix H(s)."""
    matrix = as_matrix(source, "the representation")
    if matrix.rows != matrix.cols:
        raise InputError(f"the representation is {matrix.rows} by {matrix.cols}; it must be square")
    present = set().union(*(entry.free_symbols for entry in matrix.values()))
    if variables is None:
        variables = getattr(source, "variables", None) or model.variables
    parameters = as_symbols(parameters, "parameters", present) or getattr(source, "parameters", ())
    variables = as_symbols(variables, "variables of the representation", present)
    if len(variables) != model.algebra.dim:
        raise InputError(f"the cone has {model.algebra.dim} variables, but the representation has {len(variables)}")
    parameters = _parameters(model, present, variables, parameters)
    linear = read_linear(matrix, variables, parameters)
    model = model.converted(field := model.field.extended(linear.field.radicals, parameters))
    convert = linear.field.converter(field)
    pencil: list[Vector] = [{} for _ in variables]
    for (p, q), form in linear.entries.items():
        for k, value in form.items():
            pencil[k][p, q] = pencil[k][q, p] = convert(value)
    columns = transpose(model.dual(pairing).backward, len(variables))
    weights = model.algebra.pairing
    grams = [combine({k: v / w for k, v in column.items()}, pencil) for column, w in zip(columns, weights, strict=True)]
    return model, grams, matrix.rows
