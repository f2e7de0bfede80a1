"""What a true value may be printed as: rounded, truncated, padded with a zero, or computed from rounded numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from corrigenda._text import is_whole
from corrigenda.evidence import Enclosure
from corrigenda.judge.findings import Finding, Verdict
from corrigenda.model.numerals import Mark, Numeral, Padding, read_numeral

Span = tuple[float, float]
Match = Literal["rounded", "truncated", "padded", "from rounded numbers"]

UNKNOWN: Span = (math.nan, math.nan)
_SLACK = 1e-12
"""Comparisons are in floats. Each is widened by this share, always in favour of the printed number."""


@dataclass(frozen=True)
class Allowance:
    """A value's `span`, the spans that it has when computed from rounded numbers, and spans too near to refute."""

    span: Span
    rounded: tuple[Span, ...] = ()
    doubts: tuple[Span, ...] = ()

    @property
    def value(self) -> float:
        return (self.span[0] + self.span[1]) / 2

    def match(self, numeral: Numeral) -> Match | None:
        """How the printed number comes about; None if in no usual way."""
        if direct := shows(numeral, self.span):
            return direct
        return "from rounded numbers" if any(shows(numeral, span) for span in self.rounded) else None

    def verdict(self, numeral: Numeral) -> Verdict:
        """Undecided for a near miss: rounded away from zero, padded with more zeros, or within a span of doubt."""
        if self.match(numeral):
            return "confirmed"
        value, unit = float(numeral.value), float(numeral.unit)
        spans = self.doubts or (self.span,)
        near = any(low - unit < value < high + unit or not math.isfinite(low + high) for low, high in spans)
        padded = numeral.padding != "excluded" and shows(_unpadded(numeral), self.span)
        return "undecided" if near or padded else "refuted"


def shows(numeral: Numeral, span: Span) -> Match | None:
    """How some value in a span is printed as this numeral."""
    value, unit = float(numeral.value), float(numeral.unit)
    slack = _SLACK * abs(value)
    if is_whole(span) and value != span[0]:
        # A whole number that is known exactly is never truncated to the one below it.
        slack = -slack
    low, high = span[0] - slack, span[1] + slack

    def within(step: float) -> Match | None:
        if low <= value + step / 2 and value - step / 2 <= high:
            return "rounded"
        # Truncation moves a value towards zero.
        least = value - step if value <= 0 else value
        most = value + step if value >= 0 else value
        return "truncated" if low <= most and least <= high else None

    if direct := within(unit):
        return direct
    if numeral.padding == "excluded" or (shortened := within(10 * unit)) is None:
        return None
    digits = abs(numeral.value / numeral.unit)
    if digits < 100 or digits % 10:
        return None
    return "padded" if shortened == "rounded" or numeral.padding == "possible" else None


def padding_among(numeral: Numeral, others: Sequence[Numeral], same_quantity: bool) -> Padding:
    """Whether a last zero may be padding, given the other numbers of its column or, if not `same_quantity`, example.

    It is not if most others of the column have a true digit in that place. Smaller numbers only raise a doubt, since
    a column may keep a fixed count of significant digits.
    """
    step = 10 * numeral.unit
    if numeral.value % step or not any(other.value % step for other in others):
        return "possible"
    size = len(str(abs(numeral.value) // numeral.unit))
    peers = [other for other in others if len(str(abs(other.value) // numeral.unit)) >= size]
    true_digits = sum(bool(other.value % step) for other in peers)
    return "excluded" if same_quantity and 2 * true_digits > len(peers) else "doubtful"


def _unpadded(numeral: Numeral) -> Numeral:
    place = numeral.place
    while place < 0 and numeral.value % Fraction(10) ** (place + 1) == 0 and numeral.value:
        place += 1
    return Numeral(numeral.value, place)


def displays(value: float, place: int) -> tuple[float, ...]:
    """A value rounded at the digit 10^place, and truncated there if that differs."""
    scaled = value / 10.0**place
    return tuple(dict.fromkeys(whole * 10.0**place for whole in (round(scaled), math.trunc(scaled))))


def percent_allowance(new: Span, at_rounded: Sequence[float], base: Span, printed: Numeral | None) -> Allowance:
    """The change from `base` to `new`. Both may have been rounded as the example's level is `printed`.

    The new one may also have been taken at a rounded policy: those levels are `at_rounded`.
    """
    if not all(map(math.isfinite, (*new, *base))) or base[0] <= 0 <= base[1]:
        return Allowance(UNKNOWN)
    if printed is None:
        return Allowance(percent_change(new, base))
    levels, bases = [*new, *filter(math.isfinite, at_rounded)], shown_bases(base, printed)
    shown = [value for level in levels for value in displays(level, printed.place)]
    spans = [percent_change(levels + shown, bases)]
    if base[0] < 0:
        # Some authors divide by the size of a negative base.
        spans.append((-spans[0][1], -spans[0][0]))
    spans += [percent_change([value], bases[-1:]) for value in displays(new[0], printed.place)]
    return Allowance(percent_change(new, base), tuple(spans))


def shown_bases(base: Span, printed: Numeral) -> list[float]:
    """What a percent change may have been taken from: the true level, its displays, and last the print if near."""
    bases = [*base, *filter(None, displays(base[0], printed.place))]
    near = printed.value and abs(printed.value - base[0]) < 2 * float(printed.unit)
    return [*bases, float(printed.value)] if near else bases


def percent_change(levels: Sequence[float], bases: Sequence[float]) -> Span:
    """The range of the percent changes, widened by the error of the floats."""
    changes = [100 * (level / base - 1) for level in (min(levels), max(levels)) for base in (min(bases), max(bases))]
    error = 1e-15 * (100 + max(map(abs, changes)))
    return min(changes) - error, max(changes) + error


def rejudge(finding: Finding, text: str, mark: Mark = ".") -> Verdict:
    """The verdict on another text in the place of a confirmed number, from the finding's evidence alone."""
    numeral = read_numeral(text, mark)
    if numeral is None:
        return "unreadable"
    grounds = finding.grounds
    assert isinstance(grounds, Enclosure)

    def spans(*ends: Sequence[str]) -> tuple[Span, ...]:
        return tuple((float(pair[0]), float(pair[1])) for pair in ends if pair)

    doubts = spans(grounds.doubt, *grounds.further_doubts)
    return Allowance(spans(grounds.enclosure)[0], spans(grounds.from_rounded), doubts).verdict(numeral)
