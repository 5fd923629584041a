"""The text being read. Comments and decoration are overwritten with spaces, never cut out,
so that an offset in any later stage is still a line and a column of what the user typed."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from homcone._errors import InputError
from homcone._names import GREEK_NAMES
from homcone.formats._files import decode
from homcone.formats._text._limits import MAX_CHARACTERS

__all__ = ["Fault", "Span", "blank", "located", "normalize", "quote", "strip_comments"]


class Fault(Exception):
    """A cause and a remedy, with the offset where they apply once that is known."""

    def __init__(self, message: str, offset: int | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.offset = offset


class Span(NamedTuple):
    """A piece of the text and the offset where it starts."""

    text: str
    start: int

    def cut(self, begin: int, end: int | None = None) -> Span:
        return Span(self.text[begin:end], self.start + begin)

    def strip(self) -> Span:
        text = self.text.lstrip()
        return Span(text.rstrip(), self.start + len(self.text) - len(text))

    def without(self, pattern: re.Pattern[str]) -> Span:
        return Span(pattern.sub(blank, self.text), self.start)


_LOOKALIKES = {
    **dict.fromkeys("−–—‐‑‒﹣", "-"),
    **dict.fromkeys("×·⋅∗∙\u2062", "*"),
    **dict.fromkeys("÷⁄∕", "/"),
    **dict.fromkeys("“”„", '"'),
    **dict.fromkeys("‘’′", "'"),
    **dict.fromkeys("\r\x0b\x0c\x85\u2028\u2029", "\n"),
    **dict.fromkeys("\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u2061\xad\u202a\u202c", ""),
    "µ": "μ",
    "𝜖": "ϵ",
    "𝜗": "ϑ",
    "𝜘": "ϰ",
    "𝜙": "ϕ",
    "𝜚": "ϱ",
    "𝜛": "ϖ",
}
_UNUSUAL = re.compile(r"[^\t\n -~]")
_COMMENT = re.compile(
    r"""\\[\\%\#]                               # a LaTeX row end or escape, which is kept
      | (?P<cell>\#(?:NAME\?|DIV/0!|VALUE!|REF!|N/A|NUM!|NULL!))
      | ^[ \t]*%\{[ \t]*\n(?s:.*?)(?:%\}|\Z)    # MATLAB's block comment
      | \(\*(?P<block>(?s:.*?))(?P<close>\*\)|\Z)
      | (?:[\#%]+|^[ \t]*//|^"\#)(?P<line>.*)
      | ^[ \t]*```.*""",
    re.VERBOSE | re.MULTILINE,
)


def normalize(text: str | bytes) -> str:
    """Decode ``text`` and replace the characters that word processors use for ordinary ones."""
    if isinstance(text, bytes | bytearray):
        text = decode(bytes(text))
    if not isinstance(text, str):
        raise InputError(f"expected text, not {type(text).__name__}; pass a string or bytes")
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the text is longer than the limit of {MAX_CHARACTERS:,} characters; shorten it")
    return _UNUSUAL.sub(_ordinary, unicodedata.normalize("NFC", text.replace("\r\n", "\n")))


def _ordinary(match: re.Match[str]) -> str:
    character = match[0]
    if character in _LOOKALIKES:
        return _LOOKALIKES[character]
    if character.isspace():
        return " "
    # Full-width forms, and the italic letters that come out of a PDF. Bold ones may be other variables.
    name = unicodedata.name(character, "")
    if character not in GREEK_NAMES and name.startswith(("FULLWIDTH", "MATHEMATICAL ITALIC", "PLANCK")):
        return unicodedata.normalize("NFKC", character)
    return character


def blank(match: re.Match[str]) -> str:
    """Return white space of the same length and with the same line ends as the match."""
    return "\n".join(" " * len(line) for line in match[0].split("\n"))


def strip_comments(text: str) -> tuple[Span, list[Span]]:
    """Return the text without comments, in the syntax of any notation, and their contents."""
    comments = []
    latex = "\\begin" in text

    def remove(match: re.Match[str]) -> str:
        start = match.start()
        if match[0][0] == "\\":
            return match[0]
        if match["cell"]:
            raise Fault(f"{match[0]} is a spreadsheet's error; format the cells as text and retype it", start)
        if match["close"] == "":
            raise Fault("this comment is never closed; end it with *)", start)
        if re.match(r"[0-9]%", text[max(start - 1, 0) : start + 1]) and not latex:
            raise Fault("% after a digit may be a percentage; write a fraction, or a space before %", start)
        for group in ("block", "line"):
            if match[group]:
                comments.append(Span(match[group], match.start(group)))
        return blank(match)

    return Span(_COMMENT.sub(remove, text), 0), comments


def quote(text: str) -> str:
    """Return the start of ``text`` in quotes, fit for a one-line message."""
    words = " ".join(text[:200].split())
    shown = "".join(c if c.isprintable() else f"<U+{ord(c):04X}>" for c in words[:40])
    return f"'{shown}...'" if len(words) > 40 else f"'{shown}'"


@contextmanager
def located(text: str) -> Iterator[None]:
    """Turn a ``Fault`` in ``text`` into an ``InputError`` that gives its line and column."""
    try:
        yield
    except Fault as fault:
        offset = fault.offset or 0
        line, column = text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset)
        raise InputError(f"line {line}, column {column}: {fault.message}") from None
