"""Block notation as papers print it, such as ``[alpha*I_3, u; u', beta]``.
The sizes of the blocks are inferred, and each vector or matrix becomes its own indexed variables."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Sequence
from typing import NamedTuple

import sympy as sp

from homcone.formats._text._limits import MAX_ORDER
from homcone.formats._text._source import Fault, quote
from homcone.formats._text._split import Rows

__all__ = ["expand_blocks", "identity", "transpose", "zeros"]

# Until the sizes are known, I_3, a zero block and u^T are symbols whose names nobody can type.
_IDENTITY, _ZEROS, _TRANSPOSED = "eye:", "zeros:", "T:"
_REMEDY = r"give each identity its size, as in \alpha I_3 or alpha*eye(3), or write the entries out"


def identity(order: sp.Expr | None = None) -> sp.Symbol:
    """Return the stand-in for an identity matrix, of an order that may be unknown."""
    return sp.Symbol(_IDENTITY + ("" if order is None else _order(order)))


def zeros(rows: sp.Expr, columns: sp.Expr) -> sp.Symbol:
    """Return the stand-in for a zero block."""
    return sp.Symbol(f"{_ZEROS}{_order(rows)},{_order(columns)}")


def transpose(value: sp.Expr) -> sp.Expr:
    """Return the transpose of a linear combination of blocks."""
    return value.xreplace({symbol: _transposed(symbol.name) for symbol in value.free_symbols})


def _transposed(name: str) -> sp.Symbol:
    if name.startswith(_ZEROS):
        name = _ZEROS + ",".join(name.removeprefix(_ZEROS).split(",")[::-1])
    elif name.startswith(_TRANSPOSED):
        name = name.removeprefix(_TRANSPOSED)
    elif not name.startswith(_IDENTITY):
        name = _TRANSPOSED + name
    return sp.Symbol(name)


def _order(value: sp.Expr) -> str:
    if not (value.is_Integer and 0 < value.p <= MAX_ORDER):
        raise Fault(f"the size of a block is not a number from 1 to {MAX_ORDER}; write one")
    return str(value)


class _Term(NamedTuple):
    """``coefficient * name`` in block (row, column). An empty name is a plain number."""

    row: int
    column: int
    offset: int
    coefficient: sp.Expr
    name: str
    transposed: bool

    @property
    def is_variable(self) -> bool:
        return bool(self.name) and not self.name.startswith((_IDENTITY, _ZEROS))


class _Sizes:
    """Unknown sizes in classes that must be equal. A class with a known size has that number as its root."""

    def __init__(self) -> None:
        self._parent: dict[Hashable, Hashable] = {}

    def _root(self, key: Hashable) -> Hashable:
        while key in self._parent:
            parent = self._parent[key]
            self._parent[key] = self._parent.get(parent, parent)
            key = parent
        return key

    def __getitem__(self, key: Hashable) -> int:
        """Return the size, or 0 while it is unknown."""
        root = self._root(key)
        return root if isinstance(root, int) else 0

    def equate(self, first: Hashable, second: Hashable, offset: int) -> None:
        first, second = self._root(first), self._root(second)
        if first == second:
            return
        if isinstance(first, int) and isinstance(second, int):
            raise Fault(
                f"this block needs both size {first} and size {second}; check the sizes and transposes "
                "(I_2 is an identity, and I2 a variable)",
                offset,
            )
        if isinstance(first, int):
            first, second = second, first
        self._parent[first] = second


def expand_blocks(
    values: list[list[sp.Expr]], cells: Rows, parameters: Collection[str]
) -> tuple[list[list[sp.Expr]], dict[str, list[str]]]:
    """Return the entries of the whole matrix, and the names that each vector or matrix became."""
    terms = [
        term
        for i, row in enumerate(values)
        for j, value in enumerate(row)
        for term in _terms(value, i, j, cells[i][j].start, parameters)
    ]
    square = len(values) == len(values[0])
    sizes = _infer(terms, len(values) if square else 0)
    for i, row in enumerate(cells):
        for j, cell in enumerate(row):
            if not (sizes["row", i] and sizes["column", j]):
                raise Fault(f"the size of the block {quote(cell.text)} is not known; {_REMEDY}", cell.start)
    tops, lefts = [0], [0]
    for i in range(len(values)):
        tops.append(tops[-1] + sizes["row", i])
    for j in range(len(values[0])):
        lefts.append(lefts[-1] + sizes["column", j])
    if max(tops[-1], lefts[-1]) > MAX_ORDER:
        message = f"the blocks have more than {MAX_ORDER} rows or columns, the limit; make them smaller"
        raise Fault(message, cells[0][0].start)
    if sum(sizes["row", term.row] * sizes["column", term.column] for term in terms) > 2 * MAX_ORDER**2:
        message = f"the blocks expand to more than {2 * MAX_ORDER**2:,} terms, the limit; make them smaller"
        raise Fault(message, cells[0][0].start)

    variables = _variables(terms, sizes, square)
    entries = [[sp.S.Zero] * lefts[-1] for _ in range(tops[-1])]
    for term in terms:
        top, left = tops[term.row], lefts[term.column]
        if term.is_variable:
            block = variables[term.name]
            for i, names in enumerate(zip(*block, strict=True) if term.transposed else block):
                for j, name in enumerate(names):
                    entries[top + i][left + j] += term.coefficient * sp.Symbol(name)
        elif not term.name.startswith(_ZEROS):
            for i in range(sizes["row", term.row]):
                entries[top + i][left + i] += term.coefficient
    return entries, {
        name: list(dict.fromkeys(entry for names in block for entry in names)) for name, block in variables.items()
    }


def _terms(value: sp.Expr, row: int, column: int, offset: int, parameters: Collection[str]) -> list[_Term]:
    scalars = {_transposed(name): sp.Symbol(name) for name in parameters}
    terms = []
    for term in sp.Add.make_args(sp.expand(value.xreplace(scalars))):
        if term == 0:
            continue
        symbols = [symbol for symbol in term.free_symbols if symbol.name not in parameters]
        blocks = [symbol for symbol in symbols if symbol.name.startswith((_IDENTITY, _ZEROS))]
        # Beside a vector or another scalar, a plain I is the identity too.
        blocks = blocks or [symbol for symbol in symbols if symbol.name == "I" and len(symbols) > 1]
        if not symbols:
            terms.append(_Term(row, column, offset, term, "", False))
            continue
        block = (blocks or symbols)[0]
        coefficient = term / block
        others = [symbol.name for symbol in coefficient.free_symbols if symbol.name not in parameters]
        if coefficient.has(block) or any(not blocks or ":" in name for name in others):
            raise Fault(
                "a block must be a sum of multiples of single vectors, matrices or identities; declare "
                "scalar factors as parameters, or write the entries out",
                offset,
            )
        name = _IDENTITY if blocks and block.name == "I" else block.name
        transposed = name.startswith(_TRANSPOSED)
        terms.append(_Term(row, column, offset, coefficient, name.removeprefix(_TRANSPOSED), transposed))
    return terms


def _infer(terms: list[_Term], diagonal: int) -> _Sizes:
    sizes = _Sizes()
    for i in range(diagonal):
        sizes.equate(("row", i), ("column", i), 0)
    for term in terms:
        sides = [("row", term.row), ("column", term.column)]
        shape: Sequence[Hashable]
        if term.is_variable:
            shape = [("height", term.name), ("width", term.name)][:: -1 if term.transposed else 1]
        elif term.name.startswith(_ZEROS):
            shape = [int(size) for size in term.name.removeprefix(_ZEROS).split(",")]
        elif term.name == _IDENTITY:
            shape = [sides[1], sides[0]]
        else:
            shape = [int(term.name.removeprefix(_IDENTITY) or 1)] * 2
        for side, size in zip(sides, shape, strict=True):
            sizes.equate(side, size, term.offset)
        for scalar in term.coefficient.free_symbols:
            sizes.equate(("height", scalar.name), 1, term.offset)
            sizes.equate(("width", scalar.name), 1, term.offset)

    # By custom a small letter on the diagonal is a scalar. That must not shrink a vector or an identity.
    unsized = [term for term in terms if not (sizes["row", term.row] and sizes["column", term.column])]
    for term in unsized:
        if diagonal and term.row == term.column and term.is_variable and term.name[0].islower():
            sizes.equate(("row", term.row), sizes["row", term.row] or 1, term.offset)
    for term in terms:
        shape = [sizes["row", term.row], sizes["column", term.column]]
        if term.name == _IDENTITY and shape[0] in (0, 1):
            raise Fault(f"the identity I has no size; {_REMEDY} (write * before a variable I)", term.offset)
    stated = any(term.name in (_IDENTITY + "1", _ZEROS + "1,1") for term in terms)
    for term in terms:
        if term.transposed and not stated and sizes["height", term.name] == sizes["width", term.name] == 1:
            raise Fault(f"{quote(term.name)} is transposed but its size is not known; {_REMEDY}", term.offset)
    return sizes


def _variables(terms: list[_Term], sizes: _Sizes, square: bool) -> dict[str, list[list[str]]]:
    """Name the entries of each variable. One on the diagonal without its transpose is symmetric."""
    diagonal = {(term.name, term.transposed) for term in terms if square and term.row == term.column}
    owners = {symbol.name: symbol.name for term in terms for symbol in term.coefficient.free_symbols}
    variables: dict[str, list[list[str]]] = {}
    for term in terms:
        name = term.name
        if not term.is_variable or name in variables:
            continue
        height, width = sizes["height", name], sizes["width", name]
        symmetric = ((name, False) in diagonal) != ((name, True) in diagonal)
        if height > 1 and (name == "I" or (symmetric and name[0].islower())):
            raise Fault(
                f"{quote(name)} fills a block of order {height}; write a multiple of I_{height}, or another "
                "capital letter for a matrix",
                term.offset,
            )
        variables[name] = [
            [_entry_name(name, i + 1, j + 1, height, width, symmetric) for j in range(width)] for i in range(height)
        ]
        for entry in (entry for names in variables[name] for entry in names):
            if owners.setdefault(entry, name) != name:
                message = f"{quote(entry)} would name two different variables; rename {quote(name)}"
                raise Fault(message, term.offset)
    return variables


def _entry_name(name: str, i: int, j: int, height: int, width: int, symmetric: bool) -> str:
    if height == 1 or width == 1:
        return name if height == width else f"{name}_{max(i, j)}"
    return f"{name}_{min(i, j)}_{max(i, j)}" if symmetric else f"{name}_{i}_{j}"
