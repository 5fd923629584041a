"""The spellings of a name. ``x_1``, ``x_{1}``, ``x₁``, ``x[1]`` and ``Subscript[x, 1]`` are all ``x_1``,
and ``α``, ``\\alpha`` and ``\\[Alpha]`` are all ``alpha``."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from homcone._names import GREEK, GREEK_NAMES, MATHEMATICA_GREEK
from homcone.formats._text._source import Fault, quote

__all__ = ["Name", "scan_name"]


class Name(NamedTuple):
    """A name, the index after its spelling, and the font that it was set in."""

    text: str
    end: int
    font: str = ""


_LOWERED = "₀-₉ₐ-ₜᵢ-ᵥⱼ"
_LETTER = rf"[^\W\d_²³¹⁰-₟¼-¾⅐-⅟ᵀ{_LOWERED}]"
_COMMAND = rf"\\(?:{'|'.join(GREEK)}|ell)(?![A-Za-z])"
_ESCAPE = rf"\\\[(?:{'|'.join(MATHEMATICA_GREEK.values())})\]"
_GREEK = rf"(?:{_COMMAND}|{_ESCAPE}|[{''.join(GREEK_NAMES)}])"
_FROM_MATHEMATICA = {rf"\[{spelling}]": name for name, spelling in MATHEMATICA_GREEK.items()}
_UPRIGHT = "mathit|mathrm|textit|textrm|text|operatorname"
_FONTS = "mathbf|boldsymbol|bm|pmb|textbf|mathsf|mathcal|mathbb|mathfrak|vec"
_ACCENTS = "hat|widehat|bar|overline|tilde|widetilde|check|dot"

_WORD = rf"(?:{_ESCAPE}|{_LETTER}|[0-9])"
_STEM = {
    # The identity in αI₃ is not part of the name.
    False: re.compile(rf"{_GREEK}(?=I(?![A-Za-z0-9]))|{_COMMAND}[0-9]*|(?![0-9]){_WORD}+"),
    True: re.compile(rf"(?:{_COMMAND}|{_LETTER})(?:[0-9]+(?![.0-9]))?"),
}
_BRACED = r"\{(?P<braced>(?:[^{}]|\{[^{}]*\})*)\}"
_SUBSCRIPT = {
    False: re.compile(rf"_(?:{_BRACED}|(?P<bare>{_COMMAND}|{_WORD}*))|(?P<lowered>[{_LOWERED}]+)"),
    True: re.compile(
        rf"\s*_\s*(?:{_BRACED}|(?P<bare>{_COMMAND}|\\(?:{_UPRIGHT})\{{\w*\}}|{_LETTER}|[0-9]+))"
        rf"|(?P<lowered>[{_LOWERED}]+)"
    ),
}
_STYLED = re.compile(
    rf"\\(?P<style>{_UPRIGHT}|{_FONTS}|{_ACCENTS})(?![A-Za-z])\s*(?:{_BRACED}|(?P<bare>{_COMMAND}|{_LETTER}))"
)
_GROUPED = re.compile(rf"\{{\s*({_COMMAND}|{_LETTER})\s*\}}(?=_)")
_CALL = re.compile(r"Subscript\[((?:[^\[\]]|\[\w+\])*)\]")
_INDICES = r"\s*([0-9]+(?:\s*,\s*[0-9]+)*)\s*"
_INDEX = re.compile(rf"\[\[{_INDICES}\]\]|\[{_INDICES}\]|\({_INDICES}\)")
_PART = re.compile(rf"(?:{_LETTER}|[0-9])+")
_GREEK_LETTER = re.compile(_GREEK)


def scan_name(text: str, start: int, latex: bool) -> Name | None:
    """Return the name that starts at ``text[start]``, if one does. In LaTeX a stem is one letter."""
    font = ""
    if not latex and (match := _CALL.match(text, start)):
        return Name(_subscript(match[1], start), match.end())
    if match := _STYLED.match(text, start):
        inner = (match["bare"] or match["braced"]).strip()
        name = None if _STYLED.match(inner) else scan_name(inner, 0, latex=False)
        if name is None or name.end < len(inner):
            return None
        stem, style = name.text, match["style"]
        if style in _ACCENTS.split("|"):
            head, underscore, tail = stem.partition("_")
            stem = head + style.removeprefix("wide").replace("overline", "bar") + underscore + tail
        elif style in _FONTS.split("|"):
            font = style
    elif match := _GROUPED.match(text, start):
        stem = _spelled_out(match[1], start)
    elif match := _STEM[latex].match(text, start):
        stem = _spelled_out(match[0], start)
    else:
        return None

    end = match.end()
    while match := _SUBSCRIPT[latex].match(text, end):
        part = match["braced"] or match["bare"] or unicodedata.normalize("NFKC", match["lowered"] or "")
        if latex and match["bare"] and part.isdigit() and len(part) > 1:
            raise Fault(f"LaTeX lowers only the first digit of _{part[:20]}; write _{{{part[:20]}}}", end)
        stem, end = f"{stem}_{_subscript(part, end) if part else ''}", match.end()
    # Longer names before a bracket are functions, such as log(2), and S(1) is SymPy's number 1.
    if (len(stem) == 1 or stem in GREEK) and not text.startswith("S(", start):
        while match := _INDEX.match(text, end):
            stem, end = f"{stem}_{_subscript(match[1] or match[2] or match[3], end)}", match.end()
    return Name(stem, end, font)


def _letter(match: re.Match[str]) -> str:
    return GREEK_NAMES.get(match[0]) or _FROM_MATHEMATICA.get(match[0]) or match[0][1:]


def _spelled_out(stem: str, offset: int) -> str:
    if stem.isascii() and stem.isalnum():
        return stem
    if _GREEK_LETTER.search(stem) and not _GREEK_LETTER.fullmatch(stem.rstrip("0123456789")):
        raise Fault(f"{quote(stem)} may be one name or a product; put * or _ between its letters", offset)
    return _GREEK_LETTER.sub(_letter, stem)


def _subscript(text: str, offset: int) -> str:
    if text.isascii() and text.isalnum():
        return text
    plain = re.sub(rf"\\(?:{_UPRIGHT}|rm)(?![A-Za-z])|[{{}}\s]", "", _GREEK_LETTER.sub(_letter, text))
    parts = re.split(r",(?:\\,)?|\\,|_", plain)
    if not all(_PART.fullmatch(part) for part in parts):
        raise Fault(f"the subscript {quote(text)} is not a label; use digits, letters and commas", offset)
    return "_".join(parts)
