"""Sets the model's symbols in a plain sentence as mathematics: `theta = 0.1` as θ = 0.1."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace

from corrigenda.notation.spellings import GREEK
from corrigenda.report import words
from corrigenda.report.typeset.document import Math, Styled, Text

_TOKEN = re.compile(
    r"(?<![\w'’\\])[A-Za-z]\w*(?![\w'’])|(?<![\w.])[0-9.]+e[-+]?[0-9]+\b|[<>]=|(?<=[\s(])-(?=[0-9 a-zA-Z])"
)
_VALUE = re.compile(r"\s=\s(-?[0-9]+(?:[./][0-9]+)?(?:e[-+]?[0-9]+)?)(?![\w*/^%]|\.[0-9])")
_SIGNS = {"<=": "≤", ">=": "≥", "-": "−"}
_ALSO_WORDS = re.compile(r"[aAI]|[A-Za-z][a-z]{1,2}")
_IN_FORMULA = re.compile(r"\s?[-+*/^=<>(]| (goes|from)\b")


def prose(text: Text, names: Collection[str], variants: Collection[str] = ()) -> Text:
    """The same text with each of `names` as a symbol. One that is also a word needs an operator beside it.

    `variants` are the names of readings and truncations, which are put in quotation marks.
    """
    if isinstance(text, Styled):
        return text if text.style == "code" else replace(text, content=prose(text.content, names, variants))
    if isinstance(text, list | tuple):
        return [prose(part, names, variants) for part in text]
    if not isinstance(text, str) or not names:
        return text
    text = re.sub(r"(?<=\w) ([=<>]) (?=[-\w])", "\u00a0\\1\u00a0", text)
    parts: list[Text] = []
    done = 0
    for match in _TOKEN.finditer(text):
        token, end = match[0], match.end()
        if match.start() < done:
            continue
        if token in _SIGNS:
            part: Text = _SIGNS[token]
        elif not token[0].isalpha():
            part = Math(words.numeral(token))
        elif token in variants and text[: match.start()].endswith(("reading ", "truncation ")):
            part = f"“{words.spaced(token)}”"
        elif token in names and (token in GREEK or not _ALSO_WORDS.fullmatch(token) or _is_operand(text, match)):
            value = _VALUE.match(text, end)
            part, end = (words.values({token: value[1]}), value.end()) if value else (words.name(token), end)
        else:
            continue
        parts += [text[done : match.start()], part]
        done = end
    return [*parts, text[done:]] if parts else text


def _is_operand(text: str, match: re.Match[str]) -> bool:
    follows_operator = text[: match.start()].endswith(("*", "/", "(", "<\u00a0", ">\u00a0", "+ "))
    return follows_operator or bool(_IN_FORMULA.match(text, match.end()))
