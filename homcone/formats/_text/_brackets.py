"""The layout of a matrix in a programming language: a list of rows as in Python and Mathematica,
or rows ended by semicolons and line ends as in MATLAB and Julia."""

from __future__ import annotations

import re

from homcone.formats._text._source import Fault, Span, quote
from homcone.formats._text._split import CLOSERS, Rows, closing, split, unquote, words

__all__ = ["bracket_rows"]

# Only statements that give no name a value or a shape may be skipped.
_DECLARATION = re.compile(
    r"""(?:^|(?<=;))[ \t]*+(?:>>>?[ ]*)?(?:
        (?:import|using|@syms|@variables?|pkg[ ]load)[ ]+[A-Za-z(][^\n;=]*
      | syms[ ][\w ]++(?=[;\n])
      | from[ ]+[\w.]+[ ]+import[ ][^\n;=]*
      | (?:clear|clc)(?:[ ]all)?(?=[ ]*;|[ ]*\n\s*(?:clc|clear|syms))
      | (?:(?:\([\w,\s]*+\)|[\w, ]++)[ ]*=[ ]*)?(?:\w+\.)?
        (?: (?:symbols|Symbol|var)\(\s*+['"][^()\[\]]*\) | sym\('[A-Za-z]\w*'(?:,[ ]*'\w+')?\)
          | sdpvar\(1(?:,[ ]*1)?\) | Variable\(\) )(?=[ ]*(?:;|$))
    );?""",
    re.VERBOSE | re.MULTILINE,
)
_OPENING = re.compile(
    r"""(?:\s*+[^\n\[\]{}=]*:[ ]*\n)?                                       # a title
        \s*+(?:>>>?|julia>|(?:In|Out)\[[0-9]+\](?://\w+)?(?::?=|:))?        # a prompt
        \s*+(?:\w+(?:\([\w, ]*\)|\[[\w, ]*\])?\s*+:?=)?                     # X =
        (?P<calls>(?:\s*+(?:\w+\.)*(?:(?:Immutable|Mutable)?(?:Dense)?Matrix|matrix|array|asarray|bmat
                                    |block|sym|Symmetric)\(|\s*+MatrixForm\[)*)
        \s*+(?P<bracket>[\[{(])""",
    re.VERBOSE,
)
_ENDING = re.compile(
    r"""(?:\s*+,\s*+dtype\s*=\s*[\w.'"<]+)?(?P<calls>(?:\s*+,?\s*+[)\]])*)
        (?:\s*+//\s*MatrixForm|\s*+(?:>=|>>|⪰|≽|≻|≥)\s*0(?![\w.]*\w))?[\s;.,]*""",
    re.VERBOSE,
)
_CONTINUATION = re.compile(r"(?:\.\.\.|\\)[ \t]*\n")
_PRINTED_ROW = re.compile(r"[ \t]*\[[^\n;]*\][ \t,]*")


def bracket_rows(span: Span) -> tuple[Rows, bool] | None:
    """Return the cells and whether they are in Mathematica's braces, or None if this is a grid."""
    span = span.without(_DECLARATION)
    opening = _OPENING.match(span.text)
    if opening is None:
        if match := re.search(r"(?<![\w\\\]\[])\[|(?<![\w}^])\{\s*\{", span.text):
            before = span.cut(0, match.start()).strip()
            if "=" in before.text or re.search(r"(?:[-*(]|\(.*,)$", before.text[-200:]):
                raise _stray(before, "before")
        return None
    begin = opening.start("bracket")
    end = closing(span, begin)
    body, rest = span.cut(begin + 1, end), span.cut(end + 1)
    if opening["bracket"] == "(" and len(split(body, "[,;]")) == 1:
        return None
    if rest.text.strip() and (printed := _printed_rows(span.cut(begin))):
        return _listed(printed), False
    ending = _ENDING.match(rest.text)
    assert ending is not None
    if ending.end() < len(rest.text):
        raise _stray(rest.cut(ending.end()), "after")
    if len(re.findall(r"[(\[]", opening["calls"])) != len(re.findall(r"[)\]]", ending["calls"])):
        raise Fault("the brackets around the matrix do not match; balance them", rest.start)

    braces = opening["bracket"] == "{"
    if groups := _groups(body):
        return _listed(groups, commas=braces), braces
    # SymPy takes a flat list for a column.
    if re.search(r"Matrix\($", opening["calls"]) and len(split(body, ";")) == 1:
        return [[cell] for cell in _commas(body)], False
    if braces:
        return [_commas(body)], True
    body = Span(_CONTINUATION.sub(lambda match: " " * len(match[0]), body.text), body.start)
    return [_matlab_row(row) for row in split(body, r"[;\n]") if row.text.strip()], False


def _stray(span: Span, side: str) -> Fault:
    return Fault(
        f"{quote(span.text)} {side} the matrix may change its meaning; keep one matrix, with its entries "
        "written out, and make the rest a comment",
        span.start,
    )


def _printed_rows(span: Span) -> list[Span] | None:
    """Read ``[a, b]`` above ``[c, d]``, as MATLAB and Sage print a symbolic matrix."""
    rows = []
    for line in split(span, r"\n"):
        if line.text.strip():
            group = line.strip()
            if not _PRINTED_ROW.fullmatch(line.text) or group.text.startswith("[["):
                return None
            end = closing(group, 0)
            if group.text[end + 1 :].strip(" \t,"):
                return None
            rows.append(group.cut(1, end))
    return rows


def _groups(body: Span) -> list[Span] | None:
    """Return the insides of the rows in a list of rows, or None if the list is flat."""
    body = body.strip()
    if body.text[:1] not in CLOSERS:
        return None
    if body.text[0] == "(" and len(split(body.cut(1, closing(body, 0)), ",")) == 1:
        return None
    items = [item.strip() for item in split(body, r"[,;\n]") if item.text.strip()]
    for item in items:
        if item.text[0] not in CLOSERS or closing(item, 0) != len(item.text) - 1:
            raise Fault(
                f"{quote(item.text)} is not one row in brackets; bracket each row, with commas between",
                item.start,
            )
    return [item.cut(1, -1) for item in items]


def _listed(rows: list[Span], commas: bool = False) -> Rows:
    if commas or any(len(split(row, ",")) > 1 for row in rows):
        return [_commas(row) for row in rows]
    return [[unquote(cell) for cell in words(row)] or [row.strip()] for row in rows]


def _commas(row: Span) -> list[Span]:
    cells = split(row, ",")
    if len(cells) > 1 and not cells[-1].text.strip():
        cells.pop()
    return [unquote(cell) for cell in cells]


def _matlab_row(row: Span) -> list[Span]:
    cells = _commas(row)
    if len(cells) == 1:
        return [unquote(cell) for cell in words(split(row, ",")[0])] or cells
    for cell in cells:
        # MATLAB sees two entries in "2 x" and in "a -b", where a person who uses commas means one.
        if len(words(cell)) > 1:
            raise Fault(
                f"{quote(cell.text)} may be one entry or several; put a comma between entries, * in a "
                "product, and spaces on both sides of + and -",
                cell.start,
            )
    return cells
