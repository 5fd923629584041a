"""Telling the kinds of text apart by content. Most kinds announce themselves;
where two readings make sense, the text is refused unless the caller has said what it expects."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

from homcone._errors import InputError
from homcone.formats._patterns._dimacs import is_dimacs
from homcone.formats._patterns._edges import read_edges
from homcone.formats._patterns._graph6 import could_be_graph6, is_graph6, read_graph6
from homcone.formats._patterns._graphml import is_graphml, read_graphml
from homcone.formats._patterns._layout import find_layout
from homcone.formats._patterns._lines import error_at
from homcone.formats._patterns._matrix_market import is_matrix_market, read_matrix_market
from homcone.formats._patterns._shape import Shape, shape_of
from homcone.formats._sdpa import is_sdpa, read_sdpa

__all__ = ["read_any", "read_as"]

_SUFFIXES = {
    **dict.fromkeys([".edges", ".edgelist", ".el"], "edges"),
    **dict.fromkeys([".g6", ".graph6", ".s6"], "graph6"),
    ".dat-s": "sdpa",
}
_DIRECTIVE = re.compile(r"(?:[#%]|//)[ \t]*(?:parameters|variables|names):", re.IGNORECASE)
_CHOOSE = 'say which with kind="matrix" or kind="edges" (--as matrix or --as edges on the command line)'


def _read_matrix(text: str) -> Any:
    # SymPy takes longer to import than most pattern files take to read.
    from homcone.formats._text import parse_matrix

    return parse_matrix(text)


_READERS = {
    "matrix": _read_matrix,
    "edges": read_edges,
    "matrix-market": read_matrix_market,
    "graphml": read_graphml,
    "graph6": read_graph6,
    "sdpa": read_sdpa,
}
_MARKED = {
    "matrix-market": is_matrix_market,
    "graphml": is_graphml,
    "edges": is_dimacs,
    "graph6": is_graph6,
    "sdpa": is_sdpa,
}


def read_as(text: str, kind: str) -> Any:
    """What ``text`` holds, read as ``kind``."""
    if kind == "edges" and is_matrix_market(text):
        raise InputError("line 1: this is a Matrix Market file, not an edge list; leave the kind out")
    return _READERS[kind](text)


def read_any(text: str, expect_pattern: bool, suffix: str) -> Any:
    """What ``text`` holds. The expectation and the file's suffix only break ties."""
    for kind, is_marked in _MARKED.items():
        if is_marked(text):
            return read_as(text, kind)
    hint = _SUFFIXES.get(suffix)
    if could_be_graph6(text):
        matrix = None if expect_pattern or hint == "graph6" else _matrix_or_none(text)
        return read_graph6(text) if matrix is None else matrix

    layout = find_layout(text)
    shape = shape_of(layout)
    if shape is Shape.EDGES:
        return read_edges(text)
    if hint in ("graph6", "sdpa") and shape is not Shape.FEW_EDGES and _matrix_or_none(text) is None:
        return read_as(text, hint)
    if shape is Shape.MATRIX or _DIRECTIVE.search(text[:10_000]):
        return _read_matrix(text)
    if hint == "edges":
        return read_edges(text)

    ambiguous = error_at(text, layout.rows[0].start, f"this may be a matrix or an edge list; {_CHOOSE}")
    if shape is Shape.TALL:
        raise ambiguous
    matrix = _matrix_or_none(text)
    rows = [row.cells for row in layout.rows]
    if shape is Shape.FEW_EDGES and matrix is not None and matrix.is_square:
        # The matrix has lost its first lines as a title, but "Alice Bob" may as well be an edge.
        titles = [row for row in rows[: -matrix.rows] if len(row) == len(rows[-1])]
        names = Counter(name for row in rows for name in row[:2])
        if any(names[name] > 1 for row in titles for name in row[:2]) or not _is_symbolic(matrix):
            if expect_pattern:
                return read_edges(text)
            raise ambiguous
        shape = Shape.NAMES if titles else shape
    if _is_symbolic(matrix):
        if expect_pattern and shape is not Shape.FEW_EDGES and len(rows) > 1:
            raise ambiguous
        return matrix
    if matrix is None and len(rows) == 4 and not expect_pattern:
        # Two symmetric matrices of order 2 keep the error that says so.
        a, b, c, d = rows
        apart = text.count("\n", layout.rows[1].start, layout.rows[2].start) > 1
        if apart and a[1:] == b[:1] and c[1:] == d[:1]:
            return _read_matrix(text)
    if shape is Shape.EITHER and matrix is not None:
        if expect_pattern and matrix.free_symbols:
            return read_edges(text)
        raise ambiguous
    return _read_matrix(text) if shape is Shape.NAMES and not expect_pattern else read_edges(text)


def _matrix_or_none(text: str) -> Any:
    try:
        return _read_matrix(text)
    except InputError:
        return None


def _is_symbolic(matrix: Any) -> bool:
    """Tell whether ``matrix`` is symmetric and has variables, as that of a cone has."""
    return matrix is not None and bool(matrix.free_symbols) and matrix == matrix.T
