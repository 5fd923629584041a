"""Reading matrix text: find the notation's layout, read each cell, then apply blocks and directives.
The text is parsed and never evaluated."""

from __future__ import annotations

import sympy as sp

from homcone._errors import InputError
from homcone.formats._text._blocks import expand_blocks, transpose
from homcone.formats._text._brackets import bracket_rows
from homcone.formats._text._directives import DeclaredMatrix, Directives, read_directives
from homcone.formats._text._entries import EntryReader
from homcone.formats._text._grid import grid_rows
from homcone.formats._text._latex import latex_rows
from homcone.formats._text._source import Fault, Span, located, normalize, quote, strip_comments
from homcone.formats._text._spelling import scan_name
from homcone.formats._text._split import Rows, check_rectangle

__all__ = ["canonical_name", "parse_expression", "parse_matrix"]

# The literature on LMIs writes these for "the same as across the diagonal".
_MIRRORS = {"*", r"\ast", r"\star", "⋆"}


def parse_matrix(text: str | bytes) -> sp.Matrix:
    r"""Read a matrix from a grid, CSV, LaTeX, Python, MATLAB, Julia or Mathematica text.

    Parameters
    ----------
    text
        The matrix, in a notation that is recognized by content. Bytes may be UTF-8, UTF-16 or UTF-32.

    Returns
    -------
    sympy.Matrix
        Its numbers are exact and its symbols have no assumptions. After a comment such as
        ``# parameters: p q`` or ``# variables: t x y`` it has the attributes ``parameters`` and
        ``variables``.

    Raises
    ------
    InputError
        If the text is malformed, ambiguous or past a limit. Symmetry and linearity are not checked.

    Examples
    --------
    >>> parse_matrix("t + x, 0.5y \n y/2, t - x")
    Matrix([
    [t + x,   y/2],
    [  y/2, t - x]])
    >>> parse_matrix(r"\begin{bmatrix} \alpha I_2 & u \\ u^\top & \beta \end{bmatrix}")
    Matrix([
    [alpha,     0,  u_1],
    [    0, alpha,  u_2],
    [  u_1,   u_2, beta]])
    """
    text = normalize(text)
    with located(text):
        span, comments = strip_comments(text)
        directives = read_directives(comments)
        cells, reader = _layout(span)
        check_rectangle(cells)
        values = _values(cells, reader)
        if reader.has_blocks:
            values, parts = expand_blocks(values, cells, directives.parameters)
            directives.variables = [part for name in directives.variables for part in parts.get(name, [name])]
        return _matrix(values, directives)


def parse_expression(text: str) -> sp.Expr:
    """Read one entry, such as a value on the command line.

    Parameters
    ----------
    text
        A number or an expression, written as in a grid.

    Raises
    ------
    InputError
        If the text is malformed, ambiguous or past a limit.

    Examples
    --------
    >>> parse_expression("0.25 + √8")
    1/4 + 2*sqrt(2)
    """
    text = normalize(text)
    reader = EntryReader()
    try:
        value = reader.read(Span(text, 0))
    except Fault as fault:
        raise InputError(f"{quote(text)}, column {(fault.offset or 0) + 1}: {fault.message}") from None
    if reader.has_blocks:
        raise InputError(f"{quote(text)} is a block of a matrix; write a single value")
    return value


def canonical_name(text: str) -> str:
    r"""Return the name of the symbol that ``text`` spells.

    Parameters
    ----------
    text
        One name, in any notation.

    Raises
    ------
    InputError
        If the text is not one name.

    Examples
    --------
    >>> [canonical_name(text) for text in ["α", r"\alpha", "x₁", "x_{1,2}", "x1"]]
    ['alpha', 'alpha', 'x_1', 'x_1_2', 'x1']
    """
    text = normalize(text).strip()
    try:
        name = scan_name(text, 0, latex=False)
    except Fault as fault:
        raise InputError(f"{quote(text)} is not a name: {fault.message}") from None
    if name is None or name.end < len(text):
        raise InputError(f"{quote(text)} is not a name; write a letter, then letters, digits or subscripts")
    return name.text


def _layout(span: Span) -> tuple[Rows, EntryReader]:
    if (cells := latex_rows(span)) is not None:
        return cells, EntryReader(latex=True)
    if (listed := bracket_rows(span)) is not None:
        return listed[0], EntryReader(mathematica=listed[1])
    return grid_rows(span), EntryReader()


def _values(cells: Rows, reader: EntryReader) -> list[list[sp.Expr]]:
    values: list[list[sp.Expr]] = []
    mirrored = []
    square = len(cells) == len(cells[0])
    for i, row in enumerate(cells):
        values.append([])
        for j, cell in enumerate(row):
            if cell.text in _MIRRORS and square and cells[j][i].text not in _MIRRORS:
                mirrored.append((i, j))
                cell = cells[j][i]
            try:
                values[i].append(reader.read(cell))
            except Fault as fault:
                raise Fault(f"in entry ({i + 1},{j + 1}), {fault.message}", fault.offset) from None
    if reader.has_blocks:
        for i, j in mirrored:
            values[i][j] = transpose(values[i][j])
    return values


def _matrix(values: list[list[sp.Expr]], directives: Directives) -> sp.Matrix:
    renamed = {sp.Symbol(spelled): sp.Symbol(name) for spelled, name in directives.names.items()}
    if renamed:
        images = {value: value.xreplace(renamed) for value in {value for row in values for value in row}}
        spelled = set(renamed).union(*(value.free_symbols for value in images))
        if len({renamed.get(symbol, symbol) for symbol in spelled}) < len(spelled):
            raise Fault("the names: comment gives two variables the same name; make the names differ")
        values = [[images[value] for value in row] for row in values]
    if not (directives.parameters or directives.variables):
        return sp.Matrix(values)
    matrix = DeclaredMatrix(values)
    matrix.parameters, matrix.variables = (
        tuple(sp.Symbol(directives.names.get(name, name)) for name in names)
        for names in (directives.parameters, directives.variables)
    )
    return matrix
