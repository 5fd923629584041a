"""Matrices and sentences as plain text for terminals and as LaTeX for notebooks."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Any

import sympy

from homcone._names import latex_name

__all__ = ["grid", "latex", "latex_lines", "latex_text", "listing", "rows_name", "table"]

MAX_SHOWN_ORDER = 40


def grid(matrix: Any, label: str = "") -> str:
    """``matrix`` with aligned columns, after ``label`` on its first line."""
    if max(matrix.shape) > MAX_SHOWN_ORDER:
        return f"{label}a {matrix.rows} by {matrix.cols} matrix"
    cells = [[str(entry) for entry in row] for row in matrix.tolist()]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["[" + "  ".join(map(str.rjust, row, widths)) + "]" for row in cells]
    return label + ("\n" + " " * len(label)).join(lines)


def table(matrix: Any) -> list[list[str]]:
    """``matrix`` as nested lists of text, for JSON."""
    return [[str(entry) for entry in row] for row in matrix.tolist()]


def listing(items: Iterable[Any], most: int = 12, show: Callable[[Any], str] = str) -> str:
    """The items with commas between, and the middle left out if there are many."""
    items = list(items)
    if len(items) <= most:
        return ", ".join(map(show, items))
    return ", ".join([*map(show, items[: most - 2]), "...", show(items[-1])])


def rows_name(rows: Iterable[int]) -> str:
    """A set of rows as people count them, from 1."""
    return "{" + listing(p + 1 for p in rows) + "}"


def latex(expr: Any) -> str:
    if isinstance(expr, sympy.MatrixBase) and max(expr.shape) > MAX_SHOWN_ORDER:
        return latex_text(grid(expr))
    names = {symbol: latex_name(symbol.name) for symbol in expr.free_symbols}
    return str(sympy.latex(expr, symbol_names=names))


_SPECIAL = {
    "\\": r"\backslash ",
    "^": r"\hat{\ }",
    "~": r"\sim ",
    "×": r"\times ",
    ">=": r"\geq ",
    "^T": r"^\top ",
}
_NOT_TEXT = re.compile(r"(\b[A-Za-z]+(?:_[A-Za-z0-9]+)+|\*\*[0-9]+|\^T|>=|[\\{}_^#$%&~×<>])")


def _formula(part: str) -> str:
    if part in _SPECIAL or part in "<>":
        return _SPECIAL.get(part, part)
    if part.startswith("**"):
        return f"{{}}^{{{part[2:]}}}"
    return latex_name(part) if len(part) > 1 else "\\" + part


def latex_text(text: str) -> str:
    """``text`` as words inside a formula. Subscripted names and special characters leave text mode."""
    parts = enumerate(_NOT_TEXT.split(text))
    return "".join(_formula(part) if k % 2 else rf"\text{{{part}}}" for k, part in parts if part)


def latex_lines(lines: Iterable[str]) -> str:
    """One formula with ``lines`` set flush left."""
    return "\\begin{array}{l}\n" + " \\\\[1ex]\n".join(lines) + "\n\\end{array}"
