"""Matrices and sentences as plain text for terminals and as LaTeX for notebooks."""

from __future__ import annotations

import re
from collections.abc import Iterable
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


def listing(items: Iterable[Any], most: int = 12) -> str:
    """The items with commas between, and the middle left out if there are many."""
    texts = [str(item) for item in items]
    return ", ".join(texts if len(texts) <= most else [*texts[: most - 2], "...", texts[-1]])


def rows_name(rows: Iterable[int]) -> str:
    """A set of rows as people count them, from 1."""
    return "{" + listing(p + 1 for p in rows) + "}"


def latex(expr: Any) -> str:
    if isinstance(expr, sympy.MatrixBase) and max(expr.shape) > MAX_SHOWN_ORDER:
        return latex_text(grid(expr))
    names = {symbol: latex_name(symbol.name) for symbol in expr.free_symbols}
    return str(sympy.latex(expr, symbol_names=names))


def latex_text(text: str) -> str:
    """``text`` as words inside a formula. Special characters leave text mode, where renderers disagree."""
    special = {"\\": r"\backslash ", "^": r"\hat{\ }", "~": r"\sim ", "×": r"\times ", "<": "<", ">": ">"}
    parts = re.split(r"([\\{}_^#$%&~×<>])", text)
    return "".join(
        special.get(part, "\\" + part) if k % 2 else rf"\text{{{part}}}"
        for k, part in enumerate(parts)
        if part
    )


def latex_lines(lines: Iterable[str]) -> str:
    """One formula with ``lines`` set flush left."""
    return "\\begin{array}{l}\n" + " \\\\[1ex]\n".join(lines) + "\n\\end{array}"
