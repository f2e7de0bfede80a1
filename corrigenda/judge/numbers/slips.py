"""The likely slip behind a wrong number: the one small change of the right digits that gives the printed ones."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from corrigenda._text import to_place
from corrigenda.judge.numbers.rounding import Allowance, displays
from corrigenda.judge.numbers.ruling import Ruling, Rulings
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


def find_slip(numeral: Numeral, allowance: Allowance, truncating: bool = False) -> Slip | None:
    """The one slip of the pen that gives a wrong number; None if none fits.

    Digits are compared with the rounded value first, unless the authors are `truncating`.
    """
    values = [allowance.value, *(low for low, high in allowance.rounded if high - low < 1e-9)]
    slips = []
    for shift, level in itertools.product((0, 1, -1, 2, -2, 3, -3, 4, -4), values):
        place = numeral.place + shift
        shown = displays(level, place)
        for value in reversed(shown) if truncating else shown:
            right = to_place(value, place)
            if "e" not in right and (found := _compare(numeral, right, shift)):
                slips.append(Slip(*found, right))
    # A moved point keeps every digit, so it says more than a slip in one of them.
    return min(slips, key=lambda slip: slip.kind != "decimal point", default=None)


def with_copies(scenarios: Sequence[Rulings], anywhere: bool) -> list[Rulings]:
    """Names the slip of each wrong number that repeats a right one: `anywhere`, or else in its row or column."""
    right = defaultdict(list)
    for row, ruled in enumerate(scenarios):
        for ruling in ruled.rulings:
            if ruling.finding.verdict == "confirmed" and isinstance(ruling.entry, PrintedNumber):
                right[ruling.entry.numeral].append((row, ruling.entry))

    def marked(row: int, ruling: Ruling) -> Ruling:
        wrong = ruling.entry
        if ruling.finding.origin != "own" or ruling.cell.slip or ruling.grounds.follows_from:
            return ruling
        assert isinstance(wrong, PrintedNumber)
        same = [other for at, other in right[wrong.numeral] if anywhere or at == row or other.subject == wrong.subject]
        if not same or len(str(wrong.units)) <= _LEAST_KEPT:
            return ruling
        original = min(same, key=lambda other: abs(other.line - wrong.line))
        about = f"a copy of the number on line {original.line}"
        return ruling.adding(grounds=replace(ruling.grounds, copied_from=original.id)).with_slip("copied", about)

    return [
        replace(ruled, rulings=tuple(marked(row, ruling) for ruling in ruled.rulings))
        for row, ruled in enumerate(scenarios)
    ]


def _compare(numeral: Numeral, right: str, shift: int) -> tuple[str, str] | None:
    """The kind of slip, and a phrase for it, if the last digit of `right` lies `shift` places to the left."""
    printed, wanted = str(abs(numeral.value) // numeral.unit), right.replace(".", "").lstrip("-0")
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
    # An extra digit among the decimals moves the last place with it.
    if shift in (0, 1) and _has_extra_digit(printed, wanted, may_be_last=shift == 0):
        return "digit", "an extra digit"
    return ("digit", "a dropped digit") if shift == 0 and _has_extra_digit(wanted, printed, may_be_last=True) else None


def _has_extra_digit(longer: str, shorter: str, may_be_last: bool) -> bool:
    places = range(len(longer) if may_be_last else len(longer) - 1)
    return len(shorter) > _LEAST_KEPT and any(longer[:place] + longer[place + 1 :] == shorter for place in places)
