"""The value of one entry: its tokens are parsed by the grammar in ``entry.lark``,
and the tree is turned into a SymPy expression without evaluating any text."""

from __future__ import annotations

import re
from functools import cache
from importlib.resources import files
from itertools import pairwise
from typing import Any

import sympy as sp
from lark import Lark, Token, UnexpectedToken

from homcone.formats._text import _blocks
from homcone.formats._text._arithmetic import add, check_size, multiply, number, power, real_root
from homcone.formats._text._limits import MAX_ENTRY_CHARACTERS, MAX_NESTING
from homcone.formats._text._source import Fault, Span, quote
from homcone.formats._text._tokens import Lexeme, tokenize

__all__ = ["EntryReader"]

# A product stays a list until it is needed whole. SymPy would multiply out the 2*(p + 1) of
# x/(2*(p + 1)), and the entry would not read back as it was written.
Factors = list[sp.Expr]

_ARITIES = {"root": (2,), "ratio": (2,), "zeros": (1, 2)}
_SIZED_IDENTITY = re.compile(r"I_([0-9]+)")
_UNSIZED_IDENTITY = re.compile(r"I|Id|I_[a-z]\w*")
# Nearly every entry of a large matrix is one such name, which needs no tokenizer.
_SIMPLE_NAME = re.compile(r"[A-Za-z](?:[0-9]*|_\{[0-9]+(?:,[0-9]+)*\}|_[0-9])")
_SIMPLE_PLAIN_NAME = re.compile(r"[A-Za-z][0-9]*(?:_[0-9]+)*")
_UNBRACE = str.maketrans(",", "_", "{}")


@cache
def _parser() -> Lark:
    grammar = files(__package__).joinpath("entry.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", lexer="basic", start="sum")


class EntryReader:
    """Reads the entries of one matrix, each distinct text once.

    ``has_blocks`` tells whether any of them used block notation.
    """

    def __init__(self, *, latex: bool = False, mathematica: bool = False) -> None:
        self.has_blocks = False
        self._latex = latex
        self._mathematica = mathematica
        self._values: dict[str, sp.Expr] = {}
        self._fonts: dict[str, str] = {}

    def read(self, cell: Span) -> sp.Expr:
        """Return the value of the cell, or raise a ``Fault`` at its place in the whole text."""
        if cell.text not in self._values:
            try:
                self._values[cell.text] = self._parse(cell.text)
            except Fault as fault:
                raise Fault(fault.message, cell.start + (fault.offset or 0)) from None
        return self._values[cell.text]

    def _parse(self, text: str) -> sp.Expr:
        if len(text) > MAX_ENTRY_CHARACTERS:
            raise Fault(f"the entry is longer than {MAX_ENTRY_CHARACTERS:,} characters; simplify it")
        if _SIMPLE_NAME.fullmatch(text) or (not self._latex and _SIMPLE_PLAIN_NAME.fullmatch(text)):
            return self._leaf(Lexeme("NAME", text.translate(_UNBRACE), 0, len(text)))
        lexemes = tokenize(text, self._latex)
        if not lexemes:
            raise Fault("the entry is blank; write 0 for a zero")
        if len(lexemes) == 1 and lexemes[0].kind in ("NAME", "NUMBER"):
            return self._leaf(lexemes[0])
        parser = _parser().parse_interactive("")
        try:
            for lexeme in lexemes:
                parser.feed_token(Token(lexeme.kind, lexeme))
        except UnexpectedToken:
            remedy = "add brackets" if lexeme.kind == "POWER" else "check the operators and separators"
            shown = quote(text[lexeme.start : lexeme.end])
            raise Fault(f"{shown} is out of place in {quote(text)}; {remedy}", lexeme.start) from None
        try:
            tree = parser.feed_eof()
        except UnexpectedToken:
            raise Fault(f"{quote(text)} ends too early; complete it", lexemes[-1].start) from None
        value = self._value(tree, 0)
        check_size(value)
        return value

    def _value(self, node: Any, depth: int) -> sp.Expr:
        return multiply(self._factors(node, depth))

    def _factors(self, node: Any, depth: int) -> Factors:
        if isinstance(node, Token):
            return [self._leaf(node.value)]
        # Roots and fractions nest without brackets. A bracket adds at most five levels to the tree.
        if depth > 5 * (MAX_NESTING + 1):
            raise Fault(f"the entry is nested more than {MAX_NESTING} deep; simplify it")
        return getattr(self, f"_{node.data}")(node.children, depth + 1)

    def _leaf(self, lexeme: Lexeme) -> sp.Expr:
        if lexeme.kind == "NUMBER":
            return number(lexeme.value)
        if lexeme.kind == "ZEROS":
            return self._block(_blocks.zeros(*map(number, lexeme.value.split(","))))
        if match := _SIZED_IDENTITY.fullmatch(lexeme.value):
            return self._block(_blocks.identity(number(match[1])))
        if lexeme.value == "I" and lexeme.font:
            return self._block(_blocks.identity())
        if self._fonts.setdefault(lexeme.value, lexeme.font) != lexeme.font:
            message = f"{quote(lexeme.value)} appears in two fonts; use one font, or two names"
            raise Fault(message, lexeme.start)
        return sp.Symbol(lexeme.value)

    def _block(self, value: sp.Expr) -> sp.Expr:
        self.has_blocks = True
        return value

    def _sum(self, children: list[Any], depth: int) -> Factors:
        if len(children) == 1:
            return self._factors(children[0], depth)
        terms = [self._value(children[0], depth)]
        for sign, term in zip(children[1::2], children[2::2], strict=True):
            terms.append(multiply(_signs([sign]) + self._factors(term, depth)))
        return [add(terms)]

    def _term(self, children: list[Any], depth: int) -> Factors:
        factors: Factors = []
        dividing = False
        for child in children:
            if isinstance(child, Token):
                factors += _signs([child])
                dividing = dividing or child.type == "DIVIDE"
            elif dividing:
                self._check_divisor(child.children, factors)
                chain = self._links(child.children, depth + 1)
                factors += _inverse(chain[0]) + [factor for link in chain[1:] for factor in link]
                dividing = False
            else:
                factors += self._factors(child, depth)
        return factors

    def _check_divisor(self, links: list[Any], dividend: Factors) -> None:
        """Refuse 1/2x. The reading (1/2) x is safe in Mathematica, and for a fraction set off by a space."""
        if len(links) == 1 or self._mathematica:
            return
        first, second = _first(links[0]), _first(links[1])
        fraction = _is(links[0], "NUMBER") and all(factor.is_Rational for factor in dividend)
        if not (fraction and second.start > first.end):
            message = "a/bc may mean (a/b)*c or a/(b*c); add brackets or *"
            raise Fault(message, first.start)

    def _chain(self, children: list[Any], depth: int) -> Factors:
        return [factor for link in self._links(children, depth) for factor in link]

    def _links(self, children: list[Any], depth: int) -> list[Factors]:
        links = [self._factors(child, depth) for child in children]
        for index, (left, right) in enumerate(pairwise(children), 1):
            raised = not isinstance(right, Token) and right.data == "power"
            if _is(right, "NUMBER") or (raised and _is(left, "NUMBER") and _is(right.children[0], "NUMBER")):
                message = "a number follows a factor with nothing between; write * or a separator"
                raise Fault(message, _first(right).start)
            if _is(left, "NUMBER") and _first(right).kind == "FRAC" and multiply(links[index]).is_Rational:
                raise Fault("this may be a mixed number or a product; write + or *", _first(right).start)
            # In "\alpha I" and "\alpha I_n" nobody means a variable called I.
            unsized = _is(right, "NAME") and _UNSIZED_IDENTITY.fullmatch(right.value.value)
            if unsized and any(factor.free_symbols for factor in links[index - 1]):
                links[index] = [self._block(_blocks.identity())]
        return links

    def _power(self, children: list[Any], depth: int) -> Factors:
        exponent = multiply(_signs(children[2:-1]) + self._factors(children[-1], depth))
        return [power(self._value(children[0], depth), exponent)]

    def _transpose(self, children: list[Any], depth: int) -> Factors:
        return [self._block(_blocks.transpose(self._value(children[0], depth)))]

    def _fraction(self, children: list[Any], depth: int) -> Factors:
        return self._factors(children[1], depth) + _inverse(self._factors(children[2], depth))

    def _root(self, children: list[Any], depth: int) -> Factors:
        return [real_root(self._value(children[1], depth), number(children[0].value.value))]

    def _call(self, children: list[Any], depth: int) -> Factors:
        function = children[0].value
        arguments = [self._value(child, depth) for child in children[1::2]]
        if len(arguments) not in _ARITIES.get(function.value, (1,)):
            raise Fault("this function has the wrong number of arguments; correct the call", function.start)
        first, last = arguments[0], arguments[-1]
        match function.value:
            case "sqrt" | "cbrt":
                return [real_root(first, sp.Integer(2 if function.value == "sqrt" else 3))]
            case "root":
                return [real_root(first, last)]
            case "ratio":
                return [first, *_inverse([last])]
            case "eye":
                return [self._block(_blocks.identity(first))]
            case "zeros":
                return [self._block(_blocks.zeros(first, last))]
            case "transpose":
                return [self._block(_blocks.transpose(first))]
        return [first]


def _is(node: Any, kind: str) -> bool:
    return isinstance(node, Token) and node.type == kind


def _first(node: Any) -> Lexeme:
    while not isinstance(node, Token):
        node = node.children[0]
    return node.value


def _signs(tokens: list[Token]) -> Factors:
    return [sp.S.NegativeOne for token in tokens if token.type == "MINUS"]


def _inverse(factors: Factors) -> Factors:
    return [power(factor, sp.S.NegativeOne) for factor in factors]
