"""The tokens of one entry. Every notation's spelling of a number, a name, a root or a bracket
becomes the same token here, so that one grammar serves them all."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from homcone._names import GREEK
from homcone.formats._text._limits import MAX_NESTING
from homcone.formats._text._source import Fault, quote
from homcone.formats._text._spelling import scan_name
from homcone.formats._text._split import CLOSERS

__all__ = ["SPACING", "Lexeme", "tokenize"]


class Lexeme(NamedTuple):
    """A terminal of ``entry.lark``, its meaning, its place in the entry and, for a name, its font."""

    kind: str
    value: str
    start: int
    end: int
    font: str = ""


#: LaTeX that changes only the look of a formula.
SPACING = (
    r"\\[,;:! \n]|~|\\(?:left|right)\.|\\(?:[hv]?phantom|hspace\*?|color)\s*\{[^{}]*\}"
    r"|\\(?:q?quad|left|right|middle|[bB]igg?[lr]?|(?:display|text|script)style|(?:math)?strut|hfill"
    r"|thinspace|enspace|small|footnotesize)(?![A-Za-z])"
)

# For each spelling, the function of the grammar.
_FUNCTIONS = {
    **dict.fromkeys(["sqrt", "Sqrt", "SQRT"], "sqrt"),
    **dict.fromkeys(["cbrt", "CubeRoot"], "cbrt"),
    **dict.fromkeys(["root", "nthroot", "real_root", "Surd"], "root"),
    **dict.fromkeys(["Rational", "Fraction"], "ratio"),
    **dict.fromkeys(["sym", "Integer"], "exact"),
    **dict.fromkeys(["eye", "identity", "Identity", "IdentityMatrix"], "eye"),
    **dict.fromkeys(["zeros", "ZeroMatrix"], "zeros"),
    **dict.fromkeys(["transpose", "Transpose"], "transpose"),
}
_NOT_NUMBERS = {"nan", "NaN", "inf", "Inf", "Infinity", "oo", "None", "null", "NULL"}
_BOLD = r"\\(?:mathbf|bm|boldsymbol)\s*"
_TOP = r"(?:T|\\top|\\intercal|\\(?:mathsf|mathrm|text|rm|sf)\s*(?:T|\{T\}))"
_PATTERNS = {
    "space": rf"\s+|{SPACING}|\{{\}}",
    "dots": r"\\(?:[cvdl]|id|hd)?dots[a-z]*|\.\.\.|[…⋯⋮⋱]",
    "ZEROS": rf"(?:0|{_BOLD}(?:0|\{{0\}}))_\{{\s*[0-9]+\s*(?:\\times|[,*x])\s*[0-9]+\s*\}}",
    "zero": rf"{_BOLD}(?:0|\{{0\}})",
    "NUMBER": r"(?:[0-9]+(?:\{,\}[0-9]+|\.(?![.*/^])[0-9]*)?|\.[0-9]+)(?:(?:[eE]|\*\^)[-+]?[0-9]+)?",
    "quoted": r"""(?<=\()(?:'[0-9]+'|"[0-9]+")(?=\))""",
    "vulgar": r"[¼-¾⅐-⅞]",
    "raised": r"⁻?[⁰¹²³⁴-⁹]+",
    "TRANSPOSE": rf"\^\s*(?:{_TOP}(?![A-Za-z])|\{{\s*(?:\\!)?{_TOP}\s*\}})|\.?'|\.T\b|\^?[ᵀ⊤]",
    "POWER": r"\*\*|\.?\^",
    "TIMES": r"\.?\*|\\(?:cdot|times)(?![A-Za-z])",
    "DIVIDE": r"//|\.?/|\\div(?![A-Za-z])",
    "PLUS": r"\+|\{\+\}",
    "MINUS": r"-|\{-\}",
    "COMMA": r",",
    "FRAC": r"\\(?:[dtcs]|nice)?frac(?![A-Za-z])",
    "ROOT": r"\\sqrt(?![A-Za-z])(?:\s*\[\s*[0-9]+\s*\])?|\\\[Sqrt\]|[√∛∜]",
    "FUNCTION": rf"(?:(?:np|numpy|sp|sym|sympy|math)\.)?(?:{'|'.join(_FUNCTIONS)})(?=\s*[(\[])",
    "open": r"[(\[]|\\\{|\{(?!\s*\\?[A-Za-z]+\s*\}_)",
    "close": r"[)\]}]|\\\}",
}
_TOKEN = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _PATTERNS.items()))
_ARGUMENT = re.compile(rf"\w|\\(?:{'|'.join(GREEK)})(?![A-Za-z])")
# LaTeX would read these as products of letters.
_FUNCTION_WORD = re.compile(r"(?:sqrt|sin|cos|tan|exp|log|abs)\s*[({]")


def tokenize(text: str, latex: bool) -> list[Lexeme]:
    """Return the tokens of one entry, whose brackets are checked to balance."""
    tokens: list[Lexeme] = []
    # For each open bracket: its index, and how many arguments a command was waiting for there.
    brackets: list[tuple[int, int]] = []
    position = waiting = 0
    while position < len(text):
        # Without braces a LaTeX argument is one character: \frac12 is a half.
        argument = _ARGUMENT.match(text, position) if waiting else None
        end = argument.end() if argument else len(text)
        match = _TOKEN.match(text, position, end)
        if match is None:
            tokens.append(_name(text[:end], position, latex))
            position, waiting = tokens[-1].end, max(waiting - 1, 0)
            continue
        kind, position = match.lastgroup, match.end()
        if kind == "space":
            continue
        tokens.extend(_lexemes(match))
        if kind == "open":
            brackets.append((position - 1, waiting))
            waiting = 0
            if len(brackets) > MAX_NESTING:
                raise Fault(f"brackets are nested more than {MAX_NESTING} deep; simplify the entry", position)
        elif kind == "close":
            if not brackets or CLOSERS[text[brackets[-1][0]]] != match[0][-1]:
                raise Fault(f"'{match[0]}' closes no bracket; balance the brackets", match.start())
            waiting = max(brackets.pop()[1] - 1, 0)
        elif kind == "FRAC":
            waiting = 2
        elif kind == "ROOT":
            waiting = int(match[0].startswith(r"\sqrt"))
        elif kind == "POWER" and latex:
            _check_exponent(text, position)
        else:
            waiting = max(waiting - 1, 0)
    if brackets:
        opener = text[brackets[-1][0]]
        raise Fault(f"'{opener}' is never closed; add '{CLOSERS[opener]}'", brackets[-1][0])
    return tokens


def _lexemes(match: re.Match[str]) -> Iterator[Lexeme]:
    kind, text = str(match.lastgroup), match[0]
    pairs = [(kind, text)]
    if kind == "dots":
        raise Fault(f"{quote(text)} leaves entries out; write every row and column", match.start())
    if kind == "NUMBER":
        pairs = [(kind, text.replace("{,}", ".").replace("*^", "e"))]
    elif kind in ("zero", "quoted"):
        pairs = [("NUMBER", re.sub("[^0-9]", "", text))]
    elif kind == "ZEROS":
        pairs = [(kind, ",".join(re.findall("[0-9]+", text)[1:]))]
    elif kind == "vulgar":
        top, bottom = unicodedata.normalize("NFKC", text).split("⁄")
        pairs = [("FRAC", text), ("NUMBER", top), ("NUMBER", bottom)]
    elif kind == "raised":
        sign = [("MINUS", "-")] if text[0] == "⁻" else []
        pairs = [("POWER", "^"), *sign, ("NUMBER", unicodedata.normalize("NFKC", text.lstrip("⁻")))]
    elif kind == "ROOT":
        pairs = [(kind, re.sub("[^0-9]", "", text) or {"∛": "3", "∜": "4"}.get(text, "2"))]
    elif kind == "FUNCTION":
        pairs = [(kind, _FUNCTIONS[text.rpartition(".")[2]])]
    elif kind in ("open", "close"):
        pairs = [(f"_{kind.upper()}", text)]
    return (Lexeme(kind, value, *match.span()) for kind, value in pairs)


def _name(text: str, start: int, latex: bool) -> Lexeme:
    if latex and (word := _FUNCTION_WORD.match(text, start)):
        raise Fault(rf"{quote(word[0])} is not a function that is read; only \sqrt and \frac are", start)
    name = scan_name(text, start, latex)
    if name is None:
        command = re.compile(r"\\\[\w+\]|\\[A-Za-z]+|.", re.DOTALL).match(text, start)
        assert command is not None
        raise Fault(f"{quote(command[0])} has no meaning in an entry; use numbers, names, + - * / ^ and roots", start)
    if name.text in _NOT_NUMBERS:
        raise Fault(f"{name.text} is not a real number; write the entry's value", start)
    if name.text.lower() == "sqrt":
        raise Fault("sqrt has no argument; write sqrt(2), with no space", start)
    if not latex and text.startswith(("(", "["), name.end):
        shown = quote(text[start : name.end + 1])
        raise Fault(f"{shown} calls a function, and only roots are read; for a product write *", start)
    return Lexeme("NAME", name.text, start, name.end, name.font)


def _check_exponent(text: str, position: int) -> None:
    if re.compile(r"\s*[0-9]{2}").match(text, position):
        raise Fault("LaTeX raises only the first digit here; put the exponent in braces", position)
    if re.compile(r"\s*\{\s*\(\s*\w+\s*\)\s*\}").match(text, position):
        raise Fault("this superscript may be a label or a power; write a label as a subscript", position)
