"""The cone that an argument names: a file, standard input, or an entry of the catalog."""

from __future__ import annotations

import difflib
import inspect
import os
import re
import sys
from typing import Any, NamedTuple

import sympy

import homcone as hc
from homcone.algebra._disguise.budget import DEFAULT_BUDGET
from homcone.algebra._symbols import natural_order
from homcone.cli._common import progress
from homcone.formats import _io
from homcone.formats._files import MAX_FILE_BYTES, read_bytes
from homcone.formats._io import naming
from homcone.formats._text import canonical_name, parse_expression

__all__ = [
    "Source",
    "cone_of",
    "form_of",
    "from_catalog",
    "load",
    "names",
    "pattern_of",
    "report_on",
    "usage",
]

Values = dict[sympy.Symbol, sympy.Expr]


def usage(name: str) -> str:
    """How a catalog entry is written on the command line, such as ``hermitian:n[,field]``."""
    text = name
    for k, argument in enumerate(inspect.signature(getattr(hc.catalog, name)).parameters.values()):
        shown = f"[{argument.name}...]" if "Sequence" in argument.annotation else argument.name
        part = (":" if k == 0 else ",") + shown
        text += part if argument.default is argument.empty else f"[{part}]"
    return text


def _argument(text: str) -> Any:
    if text.startswith("["):
        return [_argument(item) for item in re.split(r"[,\s]+", text.strip("[] ")) if item]
    if text.upper() in ("R", "C", "H", "O"):
        return text.upper()
    value = parse_expression(text)
    return int(value) if value.is_Integer else value


def from_catalog(spec: str) -> hc.Cone:
    """The cone that ``name:argument,argument`` stands for."""
    name, _, rest = spec.partition(":")
    name = name.lower().replace("-", "_")
    if name == "class" and (match := re.fullmatch(r"([0-9]{1,9})[,:]([0-9]{1,9})", rest)):
        with naming(spec):
            cones = hc.classify(int(match[1]))
            if not 1 <= int(match[2]) <= len(cones):
                raise hc.InputError(f"that dimension has {len(cones)} classes; see 'homcone catalog --dim'")
        return cones[int(match[2]) - 1]
    if name not in hc.catalog.__all__:
        close = difflib.get_close_matches(name, hc.catalog.__all__, n=1)
        hint = f"did you mean {usage(close[0])}?" if close and "." not in name else "see 'homcone catalog'"
        raise hc.InputError(f"{spec}: there is no such file or catalog name; {hint}")
    function = getattr(hc.catalog, name)
    with naming(spec):
        items = re.findall(r"\[[^\]]*\]|[^,:\s][^,:]*", re.sub(r"(?<=[0-9])x(?=[0-9])", ",", rest))
        arguments = [_argument(item.strip()) for item in items]
        try:
            inspect.signature(function).bind(*arguments)
        except TypeError:
            raise hc.InputError(f"write it as {usage(name)}") from None
        cone: hc.Cone = function(*arguments)
    return cone


def load(source: str, kind: str | None = None, prefer: str | None = None) -> Any:
    """What ``source`` holds. A file comes before a catalog name."""
    if source == "-":
        data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
    elif os.path.lexists(source):
        data = read_bytes(source)
    else:
        return from_catalog(source)
    with naming(_place(source)):
        if len(data) > MAX_FILE_BYTES:
            raise hc.InputError(f"it is longer than the limit of {MAX_FILE_BYTES:,} bytes")
        return _io.load(data, kind, prefer, name=source)


def pattern_of(source: str, kind: str | None) -> Any:
    """The pattern of a file, or of the matrix of a cone."""
    item = load(source, kind, "pattern")
    if isinstance(item, hc.Cone):
        return item.forest or hc.graphs.Pattern(item.matrix)
    with naming(_place(source)):
        pattern = hc.graphs.Pattern(item)
    if isinstance(item, sympy.MatrixBase):
        # People count the rows of what they typed from 1.
        rows, columns = pattern.to_scipy().nonzero()
        return hc.graphs.Pattern.from_indices(rows, columns, range(1, len(pattern) + 1))
    return pattern


def names(texts: list[str]) -> list[str]:
    """The names in a list with commas or spaces between. A comma inside braces is part of a name."""
    return [canonical_name(name) for text in texts for name in re.findall(r"(?:\{[^}]*\}|[^,\s])+", text)]


def _values(assignments: list[str]) -> Values:
    values = {}
    for assignment in (part for text in assignments for part in re.split(r"[,\s]+(?=[^,\s=]+=)", text)):
        name, equals, value = assignment.partition("=")
        with naming(f"--set {assignment}"):
            if not equals:
                raise hc.InputError("write it as NAME=VALUE")
            values[sympy.Symbol(canonical_name(name.strip()))] = parse_expression(value)
    return values


def _prepared(matrix: Any, parameters: list[str], values: Values) -> tuple[sympy.Matrix, list[str]]:
    """``matrix`` with ``values`` put in, and the parameters that it still has."""
    declared = dict.fromkeys([*map(str, getattr(matrix, "parameters", ())), *parameters])
    result = sympy.Matrix(matrix).xreplace(values)
    present = {symbol.name for symbol in result.free_symbols}
    return result, [name for name in declared if name in present]


def _check_names(items: list[Any], parameters: list[str], values: Values) -> None:
    """Each name in an option must be one that some input has."""
    known = {str(s) for item in items for s in getattr(item, "free_symbols", getattr(item, "parameters", ()))}
    for name in (*parameters, *map(str, values)):
        if name not in known:
            raise hc.InputError(f"{name} is not a parameter: it does not occur in the input; check its spelling")


def _verify(source: Source, item: Any, parameters: list[str], values: Values) -> hc.Report:
    variables, budget = source.variables, source.budget
    with naming(_place(source.name)):
        if isinstance(item, sympy.MatrixBase):
            matrix, remaining = _prepared(item, parameters, values)
            # A value may make a variable vanish, which must not go unnoticed.
            constants = {*map(str, (*getattr(item, "parameters", ()), *values)), *parameters}
            natural = natural_order(symbol for symbol in item.free_symbols if symbol.name not in constants)
            order = names([variables]) if variables else getattr(item, "variables", None) or natural
            with progress() as show:
                return hc.verify(matrix, order, remaining, budget=budget, progress=show)
        if variables:
            raise hc.InputError("this input has its own order of variables; leave --variables out")
        if not isinstance(item, hc.Cone):
            return hc.verify(item)
        own = {p.name: values[sympy.Symbol(p.name)] for p in item.parameters if sympy.Symbol(p.name) in values}
        return hc.verify(item.subs(own) if own else item)


def _place(source: str) -> str:
    return "standard input" if source == "-" else source


def _verified(source: str, report: hc.Report) -> hc.Cone:
    if report.cone is None:
        raise hc.VerificationError(f"{_place(source)}: {report.summary}", report)
    return report.cone


class Source(NamedTuple):
    """The argument that names a cone, with the options that every command has for it."""

    name: str
    kind: str | None
    variables: str | None
    parameters: list[str] | None
    assignments: list[str] | None
    budget: float = DEFAULT_BUDGET


def report_on(source: Source, item: Any = None) -> hc.Report:
    """The verification of ``source``, whose ``item`` may have been loaded already."""
    item = load(source.name, source.kind) if item is None else item
    declared, values = names(source.parameters or []), _values(source.assignments or [])
    _check_names([item], declared, values)
    return _verify(source, item, declared, values)


def cone_of(source: Source) -> hc.Cone:
    return _verified(source.name, report_on(source))


def form_of(options: Source, path: str) -> hc.BilinearForm:
    """The form in the file ``path`` on the cone ``source``. Parameters and their values apply to both."""
    source, kind, _, parameters, assignments, _ = options
    if source == path == "-":
        raise hc.InputError("the cone and the form cannot both come from standard input")
    item, quadratic = load(source, kind), load(path) if path == "-" else hc.read(path)
    if not isinstance(quadratic, sympy.MatrixBase):
        raise hc.InputError(f"{_place(path)}: a form must be a matrix or a row of entries")
    declared, values = names(parameters or []), _values(assignments or [])
    _check_names([item, quadratic], declared, values)
    cone = _verified(source, _verify(options, item, declared, values))
    with naming(_place(path)):
        matrix, remaining = _prepared(quadratic, declared, values)
        return hc.BilinearForm(cone, matrix, getattr(quadratic, "variables", None) or None, remaining)
