"""A linear space of symmetric matrices, as the exact coefficients of a matrix that is linear in variables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr, Symbol

from homcone._errors import InputError
from homcone.algebra._field import RATIONALS, Field
from homcone.algebra._functions import is_zero
from homcone.algebra._sources import entry_name, explicit
from homcone.algebra._sparse import Vector, add_to, relations
from homcone.algebra._symbols import as_symbols, natural_order

__all__ = ["Subspace", "at_entry", "pattern_subspace", "read_linear", "read_subspace"]


@dataclass(frozen=True, eq=False)
class Subspace:
    """The values of ``matrix``. ``entries[p, q]``, p >= q, is a nonzero linear form in the variables."""

    matrix: sympy.Matrix
    variables: tuple[Symbol, ...]
    field: Field
    entries: dict[tuple[int, int], Vector]

    @property
    def order(self) -> int:
        return int(self.matrix.rows)


def pattern_subspace(order: int, cells: Mapping[tuple[int, int], int], variables: tuple[Symbol, ...]) -> Subspace:
    """The matrices that have variable ``cells[p, q]`` in each of these entries of the lower triangle."""
    both = {at: variables[k] for (p, q), k in cells.items() for at in ((p, q), (q, p))}
    entries = {at: {k: RATIONALS.one} for at, k in cells.items()}
    return Subspace(sympy.Matrix.from_dok(order, order, both), variables, RATIONALS, entries)


def _coefficients(expr: Expr, index: Mapping[Symbol, int]) -> dict[int, Expr] | None:
    """The coefficient of each variable, and the constant under -1; ``None`` if not plainly linear."""
    if expr.is_Symbol and expr in index:
        return {index[expr]: sympy.S.One}
    if not any(symbol in index for symbol in expr.free_symbols):
        return {-1: expr}
    if not (expr.is_Add or expr.is_Mul):
        return None
    parts = []
    for argument in expr.args:
        if (part := _coefficients(argument, index)) is None:
            return None
        parts.append(part)
    if expr.is_Add:
        terms = defaultdict(list)
        for part in parts:
            for k, coefficient in part.items():
                terms[k].append(coefficient)
        return {k: sympy.Add(*own) for k, own in terms.items()}
    varying = [part for part in parts if set(part) != {-1}]
    factor = sympy.Mul(*(part[-1] for part in parts if set(part) == {-1}))
    return {k: factor * c for k, c in varying[0].items()} if len(varying) == 1 else None


def _linear(expr: Expr, index: Mapping[Symbol, int], place: str) -> dict[int, Expr]:
    form = _coefficients(expr, index)
    if form is None and sympy.count_ops(expr) < 50 and all(abs(e.exp.p) < 5 for e in _powers(expr)):
        form = _coefficients(sympy.cancel(expr), index)
    if form is None:
        names = [str(s) for s in natural_order(expr.free_symbols) if s in index]
        if "I" in names and len(names) > 1:
            remedy = "if I is an identity matrix, give its size, as in I_3"
        else:
            which = f"one of {', '.join(names)}" if len(names) > 1 else names[0]
            remedy = f"if {which} is a parameter, declare it, as in '# parameters: {names[0]}'"
        raise InputError(f"entry {place}: {expr} is not linear in the variables; {remedy}")
    constant = form.pop(-1, sympy.S.Zero)
    if not at_entry(place, is_zero, constant):
        raise InputError(
            f"entry {place}: the constant {constant} makes the set no cone; "
            "homogenize it by multiplying every constant by a new variable"
        )
    return form


def _powers(expr: Expr) -> list[Expr]:
    return [power for power in expr.atoms(sympy.Pow) if power.exp.is_Rational]


def at_entry(place: str, function: Any, *arguments: Any) -> Any:
    """``function(*arguments)``, with the entry named in any input error."""
    try:
        return function(*arguments)
    except InputError as error:
        raise InputError(f"entry {place}: {error}") from None


def _field_of(numbers: Mapping[Expr, str], parameters: Iterable[Symbol]) -> tuple[Field, dict[Expr, Any]]:
    """The field of ``numbers`` and each as its element. An error names the entry where the number stands."""
    for number, place in numbers.items():
        if not number.is_Rational:
            at_entry(place, Field.of, [number])
    field = Field.of(numbers, parameters)
    return field, {number: at_entry(place, field.element, number) for number, place in numbers.items()}


def _symbols(matrix: sympy.Matrix, variables: Any, parameters: Any) -> tuple[tuple[Symbol, ...], tuple[Symbol, ...]]:
    present = {symbol for entry in matrix.values() for symbol in entry.free_symbols}
    for symbol in present:
        if not isinstance(symbol, Symbol):
            raise InputError(f"the matrix holds {symbol}, which is no plain Symbol; write each entry in Symbols")
    as_symbols(list(present), "matrix's symbols (with different assumptions)")
    parameters = as_symbols(parameters, "parameters", present)
    for parameter in parameters:
        if parameter not in present:
            raise InputError(f"the parameter {parameter} does not occur in the matrix; check its spelling")
    if variables is None:
        return natural_order(present - set(parameters)), parameters
    variables = as_symbols(variables, "variables", present)
    for symbol in natural_order(set(variables) & set(parameters)):
        raise InputError(f"{symbol} is both a variable and a parameter; make it one or the other")
    for symbol in natural_order(present - set(variables) - set(parameters)):
        raise InputError(f"{symbol} is neither a variable nor a parameter; add it to one of those lists")
    return variables, parameters


def read_subspace(source: Any, variables: Any = None, parameters: Any = ()) -> Subspace:
    """Read ``source`` and check that it is square, symmetric, linear and has independent variables."""
    if variables is None:
        variables = getattr(source, "variables", None) or None
    if parameters is None or (isinstance(parameters, Sequence) and not parameters):
        parameters = getattr(source, "parameters", ())
    matrix, variables = explicit(source, variables)
    if matrix.rows != matrix.cols or not matrix.rows:
        raise InputError(f"the matrix is {matrix.rows} by {matrix.cols}; it must be square and not empty")
    subspace = read_linear(matrix, *_symbols(matrix, variables, parameters))
    _check_independent(list(subspace.entries.values()), subspace.variables, subspace.field)
    return subspace


def read_linear(matrix: sympy.Matrix, variables: tuple[Symbol, ...], parameters: Iterable[Symbol]) -> Subspace:
    """Check that a square matrix in no other symbols than these is symmetric and linear in ``variables``."""
    index = {symbol: k for k, symbol in enumerate(variables)}

    typed = dict(sorted(matrix.todok().items()))
    forms: dict[Expr, dict[int, Expr]] = {}
    numbers: dict[Expr, str] = {}
    for at, entry in typed.items():
        if entry not in forms:
            forms[entry] = _linear(entry, index, entry_name(*at))
            for coefficient in forms[entry].values():
                numbers.setdefault(coefficient, entry_name(*at))
    field, elements = _field_of(numbers, parameters)
    vectors = {entry: {k: elements[c] for k, c in form.items() if elements[c]} for entry, form in forms.items()}

    for (p, q), entry in typed.items():
        if (mirror := typed.get((q, p), sympy.S.Zero)) != entry:
            difference = dict(vectors[entry])
            add_to(difference, -field.one, vectors.get(mirror, {}))
            if difference:
                raise InputError(
                    f"entries {entry_name(p, q)} and {entry_name(q, p)} differ, {entry} against {mirror}; "
                    "the matrix must be symmetric"
                )
    entries = {(p, q): vectors[entry] for (p, q), entry in typed.items() if p >= q and vectors[entry]}
    return Subspace(matrix, variables, field, entries)


def _check_independent(forms: list[Vector], variables: Sequence[Symbol], field: Field) -> None:
    if not variables:
        raise InputError("the matrix has no variables; its entries must be linear in at least one")
    if len({k for form in forms if len(form) == 1 for k in form}) == len(variables):
        return
    for relation in relations(forms, len(variables), field):
        last = variables[max(relation)]
        if len(relation) == 1:
            raise InputError(f"the matrix does not depend on the variable {last}; remove it")
        values = ", ".join(f"{variables[k]} = {field.expr(relation[k])}" for k in sorted(relation))
        raise InputError(f"the variables are dependent: {values} (the rest 0) gives the zero matrix; set {last} to 0")
