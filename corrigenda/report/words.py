"""Numbers, counts and lists as a report writes them."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence

from corrigenda._text import rounded, to_digits
from corrigenda.notation import name_latex
from corrigenda.report.typeset.document import Math, Text

_NUMERAL = re.compile(r"(-?[0-9]*\.?[0-9]+(?:/[0-9]+)?)(?:e([-+]?[0-9]+))?")
_ORDINALS = ("zeroth", "first", "second", "third", "fourth", "fifth", "sixth")


def numeral(text: str) -> str:
    """A decimal or a fraction in LaTeX."""
    match = _NUMERAL.fullmatch(text)
    if match is None:
        return text
    return match[1] + (rf" \cdot 10^{{{int(match[2])}}}" if match[2] else "")


def number(value: float | None, count: int = 6) -> Text:
    """A float for a sentence or a table."""
    if value is None or not math.isfinite(value):
        return "–"
    text = to_digits(value, count)
    return Math(numeral(text)) if "e" in text else signed(text)


def signed(text: str) -> str:
    """A printed number with a proper minus sign."""
    return "−" + text[1:] if text.startswith("-") else text


def percent(share: float) -> Text:
    """A relative size; a very large one as a factor."""
    if abs(share) >= 100:
        return ("a factor of ", number(rounded(abs(share), 2)))
    return (number(100 * share, 2), "%")


def joined(parts: Iterable[Text], between: str = ", ", last: str | None = None) -> Text:
    """The parts that are not empty, with separators."""
    kept = [part for part in parts if part]
    marks = ["", *[between] * (len(kept) - 2), between if last is None else last]
    return [(mark, part) for mark, part in zip(marks, kept, strict=False)]


def listing(parts: Iterable[Text], most: int = 1000) -> Text:
    """ "a, b and c", cut short after `most`."""
    kept = [part for part in parts if part]
    if len(kept) > most + 1:
        kept = [*kept[:most], f"{len(kept) - most:,} more"]
    return joined(kept, last=" and ")


def named(noun: str, names: Collection[str]) -> Text:
    """ "line 4", "lines 4 and 7"."""
    return (f"{noun}s " if len(names) > 1 else f"{noun} ", listing(names))


def sentences(parts: Sequence[Text]) -> Text:
    return joined(parts, " ")


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def sentence(text: str) -> str:
    """A phrase with a capital and a full stop. A first word that may be a symbol keeps its case."""
    text = text.strip()
    if re.match(r"(a [a-z]{2}|[a-z]{2,}[ ,:;](?![=<>]))", text):
        text = capital(text)
    return text + "." if text and text[-1] not in ".!?" else text


def name(symbol: str) -> Math:
    return Math(name_latex(symbol))


def values(given: Mapping[str, str | float], count: int = 6) -> Text:
    """ "a = 1, b = 2"."""
    texts = {key: value if isinstance(value, str) else to_digits(value, count) for key, value in given.items()}
    return joined(Math(f"{name_latex(key)} = {numeral(text)}") for key, text in texts.items())


def order(degree: int | str) -> str:
    """ "second order", "leading order"."""
    if isinstance(degree, str) or 0 <= degree < len(_ORDINALS):
        return f"{degree if isinstance(degree, str) else _ORDINALS[degree]} order"
    return f"order {degree}"


def spaced(identifier: str) -> str:
    return identifier.replace("_", " ")
