"""The layout of a LaTeX matrix: cells between ampersands in a matrix or array environment.
What surrounds it in the same formula is accepted only if it leaves the matrix's meaning alone."""

from __future__ import annotations

import re

from homcone.formats._text._source import Fault, Span, quote
from homcone.formats._text._split import Rows, closing
from homcone.formats._text._tokens import SPACING

__all__ = ["latex_rows"]

_BEGIN = re.compile(
    r"\\begin\s*\{(?P<name>[pbBvV]?(?:small|Nice)?[mM]atrix\*?|array|NiceArray|tabular)\}"
    r"|\\(?:[pb]?matrix|bmat|pmat)\s*(?=\{)"
)
_POSITION = re.compile(r"\s*\[[lcrtb|]+\]")
_DISPLAY = r"\{(?:equation|align|aligned|gather|displaymath|math|multline|eqnarray|split)\*?\}"
_MATH_OPENS = re.compile(rf"\$|(?<!\\)\\\[(?![A-Z][a-z]+\])|\\\(|\\begin\s*{_DISPLAY}")
_MATH_CLOSES = re.compile(rf"\$|\\\]|\\\)|\\end\s*{_DISPLAY}")
_DECORATION = re.compile(
    rf"{SPACING}|\\(?:label|tag\*?)\{{[^{{}}]*\}}|\\(?:nonumber|notag)|&|\\\\"
    r"|\\(?:re)?newcommand\{?\\arraystretch\}?\{[0-9.]*\}|\\setlength\{?\\arraycolsep\}?\{[^{}]*\}"
)
_ZERO = r"(?:0|\\(?:mathbf|bm|boldsymbol)\s*\{?0\}?)"
_BEFORE = re.compile(
    rf"(?:\A|(?<![<>!])=|:|\\(?:coloneqq|equiv|triangleq|mid|colon|mapsto)|\A\s*{_ZERO}\s*\\prec(?:eq)?)"
    r"(?:[\s(\[{]|\\\{|\\lbrack)*+\Z"
)
_AFTER = re.compile(
    r"(?:[\s)\]}]|\\\}|\\rbrack)*+"
    rf"(?:(?:\\(?:succeq|succcurlyeq|succ|geq|ge)|>=|[⪰≽≻≥])\s*{_ZERO}(?![0-9]|\.[0-9])"
    r"|\\in\s*(?:\\math[a-z]+\s*)?\{?S\}?(?:\s*[_^](?:\{[\w+ ]*\}|[\w+]))*)?"
    r"(?:[\s.,;}]|\\\})*"
)
_RULES = re.compile(
    r"\\(?:hline|hdashline|toprule|midrule|bottomrule)(?![A-Za-z])"
    r"|\\(?:cline|cdashline|noalign)\s*\{(?:[^{}]|\{[^{}]*\})*\}"
)
_SEPARATOR = re.compile(
    r"(?P<row>\\\\\*?(?:\s*\[\s*+-?[0-9.]*\s*(?:pt|ex|em|mm|cm|in|mu|\\[a-z]+)\s*\])?|\\cr(?![A-Za-z]))"
    r"|\\.|(?P<cell>&)"
)
_SECOND = "a second matrix starts here; keep one matrix, with no matrices inside it"


def latex_rows(span: Span) -> Rows | None:
    """Return the cells of the one matrix in ``span``, or None if it is not LaTeX."""
    begin = _BEGIN.search(span.text)
    if begin is None:
        if match := re.search(r"\\begin\s*\{[^{}]*\}", span.text):
            message = f"{quote(match[0])} holds no matrix; use a bmatrix, pmatrix or array environment"
            raise Fault(message, span.start + match.start())
        return _cells(span) if re.search(r"\\\\|\A[^&]*+&.*+\n.*&", span.text) else None
    if second := _BEGIN.search(span.text, begin.end()):
        raise Fault(_SECOND, span.start + second.start())
    name, start = begin["name"], begin.end()
    if name is None:
        stop = closing(span, start)
        start, after = start + 1, stop + 1
    else:
        if name[0] in "vV":
            message = f"{name} is a determinant or a norm; use bmatrix for the matrix itself"
            raise Fault(message, span.start + begin.start())
        start = _skip_arguments(span, start, name)
        end = re.compile(rf"\\end\s*\{{{re.escape(name)}\}}").search(span.text, start)
        if end is None:
            raise Fault(rf"{name} is never closed; add \end{{{name}}}", span.start + begin.start())
        stop, after = end.span()
    _check_formula(span.cut(0, begin.start()), span.cut(after))
    return _cells(span.cut(start, stop))


def _skip_arguments(span: Span, start: int, name: str) -> int:
    if position := _POSITION.match(span.text, start):
        start = position.end()
    if "atrix" in name:
        return start
    columns = span.cut(start).strip()
    if not columns.text.startswith("{"):
        raise Fault(rf"{name} has no column list; write \begin{{{name}}}{{cc}}", span.start + start)
    return closing(span, columns.start - span.start) + 1


def _check_formula(before: Span, after: Span) -> None:
    """Refuse a factor, a transpose or another relation beside the matrix. Prose is outside the formula."""
    before = before.cut(max((match.end() for match in _MATH_OPENS.finditer(before.text)), default=0))
    if closer := _MATH_CLOSES.search(after.text):
        after = after.cut(0, closer.start())
    before, after = before.without(_DECORATION).strip(), after.without(_DECORATION)
    accepted = _AFTER.match(after.text)
    assert accepted is not None
    stray = after.cut(accepted.end()) if _BEFORE.search(before.text) else before
    if stray.text:
        raise Fault(
            f"{quote(stray.text)} beside the matrix may change its meaning; move it into the entries, or remove it",
            stray.start,
        )


def _cells(body: Span) -> Rows:
    body = body.without(_RULES).without(re.compile(r"\$"))
    rows: Rows = [[]]
    begin = 0
    for match in _SEPARATOR.finditer(body.text):
        if match.lastgroup:
            rows[-1].append(body.cut(begin, match.start()).strip())
            begin = match.end()
            if match.lastgroup == "row":
                rows.append([])
    rows[-1].append(body.cut(begin).strip())
    return [row for row in rows if len(row) > 1 or re.sub(SPACING, "", row[0].text).strip()]
