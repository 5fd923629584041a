"""The layout of an edge list, as its first lines show it:
the separator, the titles and column names to skip, and the columns that hold the ends and the weight."""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

from homcone.formats._patterns._cells import bare, cells, find_separator, number
from homcone.formats._patterns._lines import lines

__all__ = ["MAX_TITLE_LINES", "Layout", "Row", "find_layout"]

MAX_TITLE_LINES = 3

_SAMPLE = 60
_LONGEST_SAMPLE = 2000
_DECLARATION = re.compile(r'\s*"?sep=([;,\t|])"?[;,\t ]*$', re.IGNORECASE | re.MULTILINE)
_NOUN = r"(?:node|vertex)?(?:id|name|label)?"
_ENDS = [
    (re.compile(_NOUN + first + _NOUN), re.compile(_NOUN + second + _NOUN))
    for first, second in [
        ("(?:source|src|from|origin)", "(?:target|tgt|dst|dest|destination|to|sink)"),
        ("start", "end"),
        ("tail", "head"),
        ("parent", "child"),
        ("row", "col(?:umn)?"),
    ]
]
_NUMBERED = re.compile(r"(node|vertex|v|id|name|user|person|gene|protein)[1a]")
_WEIGHTS = re.compile(r"(?:edge)?(?:weights?|w|wt|values?|val|entry)")


class Row(NamedTuple):
    """The cells of a line and its offset. ``data`` says that NetworkX's dictionary followed them."""

    cells: list[str]
    start: int
    data: bool


class Layout(NamedTuple):
    separator: str | None
    #: The empty columns at the left.
    margin: int
    #: The titles and column names.
    heading: list[Row]
    #: The first of the other rows.
    rows: list[Row]
    #: The columns of the two ends, and of the weight.
    columns: tuple[int, int, int | None]
    #: Whether the last line of the heading names the ends, as ``source target`` does.
    named: bool


def find_layout(text: str) -> Layout:
    """The layout that ``text`` has if it is an edge list. Nothing is refused here."""
    declared = _DECLARATION.match(text)
    sample = []
    for line in lines(text, declared.end() if declared else 0):
        # A tab at the start may be an empty cell.
        start = text.rfind("\n", 0, line.start) + 1
        content, weight = bare(text[start : min(line.end, start + _LONGEST_SAMPLE)])
        if content.strip(' \t,;"'):
            sample.append((content, start, weight is not None))
        if len(sample) == _SAMPLE:
            break
    separator = declared[1] if declared else find_separator([content for content, _, _ in sample])
    if separator is None and sample and re.match(r"\t\S+\t", sample[0][0]) and sample[-1][0][0] != "\t":
        # Above a column of row numbers the first cell is empty.
        separator = "\t"
    rows = [Row(found, start, data) for content, start, data in sample if (found := cells(content, separator))]

    layout = _named(rows, separator)
    if layout is not None:
        return layout
    count = _heading(rows)
    margin = min((next(k for k, cell in enumerate(row.cells) if cell) for row in rows[count:]), default=0)
    body = [row._replace(cells=row.cells[margin:]) for row in rows[count:]]
    return Layout(separator, margin, rows[:count], body, (0, 1, 2), False)


def _key(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell.lower())


def _named(rows: list[Row], separator: str | None) -> Layout | None:
    """The layout under a line that names the two ends, in any columns."""
    for count, row in enumerate(rows[: MAX_TITLE_LINES + 1], 1):
        keys = [_key(cell) for cell in row.cells]
        body = rows[count:]
        others = {_key(cell) for other in body if other.cells != row.cells for cell in other.cells}
        # In a symmetric matrix the names of a row are also in the rows above it.
        peers = {_key(cell) for above in rows[: count - 1] if len(above.cells) == len(keys) for cell in above.cells}
        ends = _ends(keys, others | peers)
        if ends is None or row.data or any(number(cell) is not None for cell in row.cells):
            continue
        # Words of a sentence are not columns, and a line that starts with a vertex is not a title.
        width = max((len(other.cells) for other in body), default=len(keys))
        if max(ends) >= max(width, 2) or (separator is None and len(keys) > width + 1):
            continue
        if any(not others.isdisjoint(map(_key, _filled(above)[:2])) for above in rows[: count - 1]):
            continue
        weight = next((k for k, key in enumerate(keys) if _WEIGHTS.fullmatch(key)), None)
        return Layout(separator, 0, rows[:count], body, (*ends, weight), True)
    return None


def _ends(keys: list[str], others: set[str]) -> tuple[int, int] | None:
    """The columns that ``keys`` name as ends. A word that is also a vertex names no column."""
    for first, second in _ENDS:
        i, j = (next((k for k, key in enumerate(keys) if end.fullmatch(key)), None) for end in (first, second))
        if i is not None and j is not None and others.isdisjoint((keys[i], keys[j])):
            return i, j
    for i, key in enumerate(keys):
        if (match := _NUMBERED.fullmatch(key)) and not any(other.startswith(match[1]) for other in others):
            partner = match[1] + ("2" if key.endswith("1") else "b")
            if partner in keys:
                return i, keys.index(partner)
    return None


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _numbered(rows: list[Row]) -> bool:
    return bool(rows) and all(number(cell) is not None for row in rows for cell in _filled(row)[:2])


def _heading(rows: list[Row]) -> int:
    """How many of the first rows differ in kind from all the rest, and so are not edges."""
    words = 0
    for row in rows[: MAX_TITLE_LINES + 1]:
        if row.data or any(number(cell) is not None for cell in _filled(row)[:2]):
            break
        words += 1
    if words and _numbered(rows[words:]):
        return words
    if len(rows) < 2:
        return 0
    first, rest = _filled(rows[0]), [_filled(row) for row in rows[1:]]
    if not {cell for row in rest for cell in row}.isdisjoint([*first, *first[0].split()]):
        return 0
    width = Counter(map(len, rest)).most_common(1)[0][0]
    if len(first) == width == 3 and number(first[2]) is None:
        return int(all(number(row[2]) is not None for row in rest if len(row) > 2))
    return int(len(first) == 1 and " " in first[0] and not any(" " in cell for row in rest for cell in row))
