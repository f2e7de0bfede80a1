"""A number as it is printed: its exact value, and the unit of its last digit."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from corrigenda.model.spreadsheet import plain_number

Mark = Literal[".", ","]
Padding = Literal["possible", "doubtful", "excluded"]
MAX_LENGTH = 80
MAX_EXPONENT = 200

_SIGNS = str.maketrans("−–‒’~", "---' ")
_RAISED = re.compile("[⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_DRESS = re.compile(r"\\(?:mathbf|textbf|boldsymbol|bf|mathrm|text)\b|\^\{?\*+\}?|\\?[$%]|[€£₹*{}]")
_SHAPE = re.compile(
    r"(?P<sign>[-+]?) *(?P<digits>[0-9.,][0-9.,' ]*?) *"
    r"(?:(?:[eE]|(?:\\times|\\cdot|[×x·]) *10\^?)(?P<exponent>[-+]?[0-9]{1,3}))?"
)


@dataclass(frozen=True)
class Numeral:
    """`value` is a whole multiple of the `unit`, 10^`place`.

    `padding` says whether a last zero may stand for no digit at all, to judge by the numbers printed beside it.
    """

    value: Fraction
    place: int
    padding: Padding = field(default="possible", compare=False)

    @functools.cached_property
    def unit(self) -> Fraction:
        return Fraction(10) ** self.place


@functools.lru_cache(maxsize=8192)
def read_numeral(text: str, mark: Mark = ".") -> Numeral | None:
    """The number in a cell such as `20,688.0`, `−.49`, `$2.65` or `1.7 \\times 10^{-5}`; None if there is none."""
    if len(text) > MAX_LENGTH:
        return None
    # Superscripts are marked first, since normalising would turn 2³ into 23.
    plain_text = unicodedata.normalize("NFKC", _RAISED.sub(r"^\g<0>", text)).translate(_SIGNS)
    bare = _DRESS.sub("", plain_text.replace("\\,", " ")).strip()
    shape = _SHAPE.fullmatch(bare)
    plain = shape and plain_number(shape["digits"], mark)
    if not shape or not plain or abs(exponent := int(shape["exponent"] or 0)) > MAX_EXPONENT:
        return None
    whole, _, decimals = plain.partition(".")
    place = exponent - len(decimals)
    return Numeral(int(shape["sign"] + whole + decimals) * Fraction(10) ** place, place)


def any_numeral(text: str) -> Numeral | None:
    """The number in a cell whose decimal mark is not known."""
    return read_numeral(text) or read_numeral(text, ",")


def decimal_mark(texts: Iterable[str]) -> Mark:
    """The decimal mark under which more of the texts are numbers.

    In a tie it is the point, unless a comma can be read in both ways, as in `1,234`: that raises ValueError.
    """
    readings = [(text, read_numeral(text, "."), read_numeral(text, ",")) for text in texts if re.search("[.,]", text)]
    lead = sum((point is not None) - (comma is not None) for _, point, comma in readings)
    if lead:
        return "." if lead > 0 else ","
    for text, point, comma in readings:
        if point != comma and "," in text:
            raise ValueError(f'{text.strip()!r} can be read in two ways; say `decimal = "."` or `decimal = ","`')
    return "."
