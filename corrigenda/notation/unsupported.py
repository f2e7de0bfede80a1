"""The true cause for each thing that a formula may hold and the notation does not."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from .errors import NEEDS_ALIAS, Refusal
from .scan import Lexeme

EXPECTATION = "an expectation, which is not supported"
_OPERATORS = {
    spelling: what
    for what, spellings in {
        "a sum over an index": r"\sum ∑",
        "a product over an index": r"\prod ∏",
        "a multiple or closed integral": r"\iint \iiint \oint ∬ ∮",
        "a binomial coefficient": r"\binom \dbinom \tbinom \choose",
        "a factorial": "!",
        "a bound or an optimum over a set": r"\sup \inf \limsup \liminf \arg \argmax \argmin",
        "a gradient": r"\nabla ∇",
        "a remainder": r"\mod \bmod \pmod",
        "a determinant": r"\det",
        "a probability": r"\Pr ℙ",
        "a run of omitted terms": r"\dots \ldots \cdots …",
    }.items()
    for spelling in spellings.split()
}
_OUT_OF_PLACE = {
    "partial": r"'\partial' is read only in a derivative such as \frac{\partial f}{\partial x}",
    "implies": "an implication is two statements: read each apart",
    "suffix": "a star or a prime is read only directly after a name",
    "to": r"an arrow is read only in a limit such as \lim_{x \to 0}",
}
_FONTS = frozenset(r"\mathbb \mathcal \mathscr \mathbf \mathsf \mathfrak \boldsymbol \bm \Bbb \vec".split())  # noqa: SIM905


def check_supported(lexemes: Sequence[Lexeme]) -> None:
    """Refuses an operator that the notation lacks, before its index or its operand can be blamed."""
    for index, lexeme in enumerate(lexemes):
        if lexeme.kind != "other":
            continue
        if lexeme.text in _OPERATORS:
            raise Refusal(lexeme.position, f"the operator '{lexeme.text}', {_OPERATORS[lexeme.text]}, is not supported")
        if lexeme.text in _FONTS:
            letter = next((one.text for one in lexemes[index + 1 : index + 3] if one.text != "{"), "")
            if letter == "E":
                raise Refusal(lexeme.position, f"'{lexeme.text}{{E}}' is {EXPECTATION}")
            raise Refusal(lexeme.position, f"a name set with '{lexeme.text}' is not read{NEEDS_ALIAS}")


def why_unexpected(lexeme: Lexeme) -> str:
    """Why a lexeme that no token stands for cannot be read."""
    text = lexeme.text
    if lexeme.kind in _OUT_OF_PLACE:
        return _OUT_OF_PLACE[lexeme.kind]
    if text in (r"\dot", r"\ddot"):
        return rf"'{text}' does not name its variable: write the derivative as \frac{{dI}}{{dt}}"
    if lexeme.kind == "other" and re.fullmatch(r"\\[A-Za-z]+", text):
        return f"unknown command '{text[:64]}'"
    if lexeme.kind != "other" or (text.isascii() and text.isprintable()):
        return f"unexpected '{text}'"
    return f"unexpected character U+{ord(text[-1]):04X} ({unicodedata.name(text[-1], 'unnamed').lower()})"
