"""The likely slip behind a wrong number: the one small change of the right digits that gives the printed ones."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

from corrigenda._text import to_place
from corrigenda.judge.numbers.rounding import Allowance, displays
from corrigenda.judge.numbers.scenarios import PrintedNumber
from corrigenda.model.numerals import Numeral

_LEAST_KEPT = 2
"""A slip must leave this many significant digits in place, or it would fit any number."""


@dataclass(frozen=True)
class Slip:
    """`right` is the number as it would have been printed without the slip."""

    kind: str
    about: str
    right: str


def find_slip(entry: PrintedNumber, allowance: Allowance, truncating: bool = False) -> Slip | None:
    """The one slip of the pen that gives a wrong number; None if none fits.

    Digits are compared with the rounded value first, unless the authors are `truncating`.
    """
    numeral = entry.numeral
    assert numeral is not None
    values = [allowance.value, *(low for low, high in allowance.rounded if high - low < 1e-9)]
    slips = []
    for shift, level in itertools.product((0, 1, -1, 2, -2, 3, -3, 4, -4), values):
        place = numeral.place + shift
        for value in displays(level, place)[:: -1 if truncating else 1]:
            right = to_place(value, place)
            if "e" not in right and (found := _compare(numeral, right, shift)):
                slips.append(Slip(*found, right))
    # A moved point keeps every digit, so it says more than a slip in one of them.
    return min(slips, key=lambda slip: slip.kind != "decimal point", default=None)


def find_original(entry: PrintedNumber, others: Iterable[PrintedNumber]) -> PrintedNumber | None:
    """The nearest of some right numbers that a wrong one repeats digit for digit."""
    if entry.numeral is None or len(_digits(entry.numeral)) <= _LEAST_KEPT:
        return None
    same = (other for other in others if other.numeral == entry.numeral)
    return min(same, key=lambda other: abs(other.line - entry.line), default=None)


def _digits(numeral: Numeral) -> str:
    return str(abs(numeral.value) // numeral.unit)


def _compare(numeral: Numeral, right: str, shift: int) -> tuple[str, str] | None:
    printed, wanted = _digits(numeral), right.replace(".", "").lstrip("-0")
    if numeral.place + shift > 0 or len(wanted) < _LEAST_KEPT:
        return None
    if (numeral.value < 0) != right.startswith("-"):
        return ("sign", "a wrong sign") if printed == wanted and not shift else None
    if printed == wanted:
        return ("decimal point", "a moved decimal point") if shift and len(wanted) > _LEAST_KEPT else None
    if len(printed) == len(wanted) and not shift:
        places = [k for k, (a, b) in enumerate(zip(printed, wanted, strict=True)) if a != b]
        first, last = places[0], places[-1]
        if last == first + 1 and (printed[first], printed[last]) == (wanted[last], wanted[first]):
            return ("swapped digits", "two digits swapped") if len(wanted) > _LEAST_KEPT else None
        if first == last and len(wanted) > _LEAST_KEPT:
            return "digit", f"one digit: {printed[first]} for {wanted[first]}"
    for longer, shorter, about in ((printed, wanted, "an extra digit"), (wanted, printed, "a dropped digit")):
        # An extra digit among the decimals moves the last place with it.
        if shift in (0, int(longer is printed)) and len(shorter) > _LEAST_KEPT:
            inner = range(len(longer) - bool(shift))
            if any(longer[:k] + longer[k + 1 :] == shorter for k in inner):
                return "digit", about
    return None
