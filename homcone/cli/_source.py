"""The cone that an argument names: a file, standard input, or an entry of the catalog."""

from __future__ import annotations

import difflib
import inspect
import os
import re
import sys
from typing import Any

import sympy

import homcone as hc
from homcone.formats._files import MAX_FILE_BYTES
from homcone.formats._io import naming
from homcone.formats._text import canonical_name, parse_expression

__all__ = ["cone_of", "from_catalog", "load", "names", "report_on", "usage"]


def usage(name: str) -> str:
    """How a catalog entry is written on the command line, such as ``hermitian:n[,field]``."""
    text = name
    for k, argument in enumerate(inspect.signature(getattr(hc.catalog, name)).parameters.values()):
        part = (":" if k == 0 else ",") + argument.name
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


def load(source: str) -> Any:
    """What ``source`` holds. A file comes before a catalog name."""
    if source == "-":
        with naming("standard input"):
            data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
            if len(data) > MAX_FILE_BYTES:
                raise hc.InputError(f"it is longer than the limit of {MAX_FILE_BYTES:,} bytes")
            return hc.loads(data)
    return hc.read(source) if os.path.lexists(source) else from_catalog(source)


def names(texts: list[str]) -> list[str]:
    """The names in a list with commas or spaces between. A comma inside braces is part of a name."""
    return [canonical_name(name) for text in texts for name in re.findall(r"(?:\{[^}]*\}|[^,\s])+", text)]


def _values(assignments: list[str]) -> dict[sympy.Symbol, sympy.Expr]:
    values = {}
    for assignment in (part for text in assignments for part in re.split(r"[,\s]+(?=[^,\s=]+=)", text)):
        name, equals, value = assignment.partition("=")
        with naming(f"--set {assignment}"):
            if not equals:
                raise hc.InputError("write it as NAME=VALUE")
            values[sympy.Symbol(canonical_name(name.strip()))] = parse_expression(value)
    return values


def report_on(
    source: str, variables: str | None, parameters: list[str] | None, assignments: list[str] | None
) -> hc.Report:
    """The verification of ``source``, under the options that every command has."""
    item, values = load(source), _values(assignments or [])
    with naming("standard input" if source == "-" else source):
        order = names([variables]) if variables else getattr(item, "variables", None) or None
        if isinstance(item, hc.Cone):
            if variables or parameters:
                raise hc.InputError("this cone has its own variables and parameters; leave those options out")
            return hc.verify(item.subs(values) if values else item)
        declared = [*map(str, getattr(item, "parameters", ())), *names(parameters or [])]
        for symbol in values:
            if symbol not in item.free_symbols:
                raise hc.InputError(f"{symbol} does not occur in the matrix; check --set")
        matrix = sympy.Matrix(item).xreplace(values)
        gone = {symbol.name for symbol in item.free_symbols - matrix.free_symbols}
        return hc.verify(matrix, order, [name for name in dict.fromkeys(declared) if name not in gone])


def cone_of(
    source: str, variables: str | None, parameters: list[str] | None, assignments: list[str] | None
) -> hc.Cone:
    report = report_on(source, variables, parameters, assignments)
    if report.cone is None:
        raise hc.VerificationError(f"{source}: {report.summary}", report)
    return report.cone
