"""Intervals by their two ends, for boxes too wide for balls.

A ball that is wide loses its sign, and cannot reach to infinity on one side only. These ranges can, so they bound
an objective far from its optimum and next to a pole. Sums and products are rounded outward, and every other
function comes from Arb. A range holds the values at the points where the formula is defined.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable
from fractions import Fraction
from math import inf, nextafter

from flint import arb, ctx

from corrigenda.expr.arithmetic import ball_root, to_ball
from corrigenda.expr.functions import FUNCTIONS, Function
from corrigenda.expr.program import Arithmetic, Program

_PANELS = 4
_LEAST_FLOAT = 5e-324


class Range:
    __slots__ = ("high", "low")

    def __init__(self, low: float, high: float) -> None:
        self.low, self.high = low, high

    def __add__(self, other: Range) -> Range:
        low, high = self.low + other.low, self.high + other.high
        # A sum of floats that comes out as zero is exact.
        return Range(low and nextafter(low, -inf), high and nextafter(high, inf))

    def __sub__(self, other: Range) -> Range:
        low, high = self.low - other.high, self.high - other.low
        return Range(low and nextafter(low, -inf), high and nextafter(high, inf))

    def __neg__(self) -> Range:
        return Range(-self.high, -self.low)

    def __mul__(self, other: Range) -> Range:
        a, b, c, d = self.low, self.high, other.low, other.high
        if 0 < a <= b and 0 < c <= d:
            least = nextafter(a * c, -inf)
            return Range(least if least > 0 else 0.0, nextafter(b * d, inf))
        if 0 < c <= d and a < 0 and b:
            return self._scaled(c, d)
        if 0 < a <= b and c < 0 and d:
            return other._scaled(a, b)
        # Zero times infinity is zero, since no point of a range is infinite.
        ends = (a and c and a * c, a and d and a * d, b and c and b * c, b and d and b * d)
        low, high = nextafter(min(ends), -inf), nextafter(max(ends), inf)
        if a < 0 < b or c < 0 < d:
            return Range(low, high)
        return Range(max(low, 0.0), high) if (a >= 0) == (c >= 0) else Range(low, min(high, 0.0))

    def _scaled(self, least: float, most: float) -> Range:
        """Times a positive range, if this one reaches below zero."""
        if self.high > 0:
            return Range(nextafter(self.low * most, -inf), nextafter(self.high * most, inf))
        high = nextafter(self.high * least, inf)
        return Range(nextafter(self.low * most, -inf), 0.0 if high > 0 else high)

    def hull(self, other: Range) -> Range:
        return Range(min(self.low, other.low), max(self.high, other.high))


_EVERYTHING = Range(-inf, inf)


def to_range(ball: arb) -> Range:
    if not ball.is_finite():
        return _EVERYTHING
    low, high = float(ball.lower()), float(ball.upper())
    return Range(low, high) if ball == low else Range(nextafter(low, -inf), nextafter(high, inf))


def _clip(value: Range) -> Range:
    return Range(max(value.low, 0.0), max(value.high, 0.0))


def _invert(value: Range) -> Range:
    if value.low < 0 < value.high or value.low == value.high == 0:
        return _EVERYTHING
    low = nextafter(1 / value.high, -inf) if value.high else -inf
    high = nextafter(1 / value.low, inf) if value.low else inf
    return Range(max(low, 0.0), high) if value.low >= 0 else Range(low, min(high, 0.0))


def _raise(base: Range, exponent: int) -> Range:
    if base.low >= 0:
        return functools.reduce(Range.__mul__, [base] * exponent)
    ends = [functools.reduce(Range.__mul__, [Range(end, end)] * exponent) for end in (base.low, base.high)]
    whole = ends[0].hull(ends[1])
    return whole.hull(Range(0.0, 0.0)) if base.low < 0 < base.high else whole


@functools.lru_cache(maxsize=4096)
def _at(function: Callable[[arb], arb], x: float, bits: int) -> Range:
    """A function at one end, at the working precision. Neighbouring boxes share most of their ends."""
    return to_range(function(arb(x)))


def _between(function: Callable[[arb], arb], least: float, most: float) -> Range:
    """A monotone function, from the arguments of its least and its greatest value."""
    return Range(_at(function, least, ctx.prec).low, _at(function, most, ctx.prec).high)


def _exp(value: Range) -> Range:
    return _clip(_between(arb.exp, min(value.low, 800.0), max(value.high, -800.0)))


def _log(value: Range) -> Range:
    return _between(arb.log, max(value.low, 0.0), max(value.high, _LEAST_FLOAT))


def _power(base: Range, exponent: Range) -> Range:
    if exponent.low == exponent.high and exponent.low.is_integer() and abs(exponent.low) <= 64:
        whole = int(exponent.low)
        if whole == 0:
            return Range(1.0, 1.0)
        return _raise(base if whole > 0 else _invert(base), abs(whole))
    if base.low < 0 and (not math.isfinite(exponent.high - exponent.low) or math.floor(exponent.high) >= exponent.low):
        size = _exp(exponent * _log(Range(0.0, max(-base.low, base.high)))).high
        return Range(-size, size)
    return _exp(exponent * _log(base))


def _odd_root(exponent: Fraction, base: Range) -> Range:
    power = to_range(to_ball(exponent))
    sides = [_exp(power * _log(base))] if base.high > 0 or base.low == 0 else []
    if base.low < 0:
        size = _exp(power * _log(-base))
        sides.append(-size if exponent.numerator % 2 else size)
    return functools.reduce(Range.hull, sides)


def _select(test: Range, then: Range, otherwise: Range) -> Range:
    if test.low > 0:
        return then
    return otherwise if test.high <= 0 else then.hull(otherwise)


def _integral(integrand: Program, low: Range, high: Range, *given: Range) -> Range:
    ends = tuple((value.low, value.high) for value in (low, high, *given))
    return _panels(integrand, ends, ctx.prec)


@functools.lru_cache(maxsize=4096)
def _panels(integrand: Program, ends: tuple[tuple[float, float], ...], bits: int) -> Range:
    """Boxes that share a side share the integrals that depend on that side alone."""
    low, high, *given = itertools.starmap(Range, ends)
    run = integrand.bind(RANGES, given)
    shares = [k / _PANELS for k in range(_PANELS + 1)]
    knots = [low * Range(1 - share, 1 - share) + high * Range(share, share) for share in shares]
    total = functools.reduce(Range.__add__, (run(a.hull(b))[0] for a, b in itertools.pairwise(knots)))
    return (high - low) * total * Range(1 / _PANELS, 1 / _PANELS)


def _root(gap: Program, *given: Range) -> Range:
    return _clip(to_range(ball_root(gap, *(arb(value.low).union(value.high) for value in given))))


def _applied(function: Function, value: Range) -> Range:
    """A function of the table: from the ends of each stretch on which it is monotone, and from a ball elsewhere."""
    low, high = max(value.low, function.domain[0]), min(value.high, function.domain[1])
    if not low <= high:
        return _EVERYTHING
    cuts = sorted({end for part in function.monotone for end in (part.low, part.high) if low < end < high})
    parts = (_on_stretch(function, *ends) for ends in itertools.pairwise([low, *cuts, high]))
    whole = functools.reduce(Range.hull, parts)
    return Range(max(whole.low, function.values[0]), min(whole.high, function.values[1]))


def _on_stretch(function: Function, low: float, high: float) -> Range:
    for part in function.monotone:
        if part.low <= low and high <= part.high:
            return _between(function.of_ball, low, high) if part.rises else _between(function.of_ball, high, low)
    return to_range(function.of_ball(arb(low).union(high)))


RANGES: Arithmetic = {
    **{name: functools.partial(_applied, function) for name, function in FUNCTIONS.items()},
    "exp": _exp,
    "log": _log,
    "const": lambda value: to_range(to_ball(value)),
    "given": to_range,
    "pi": lambda: to_range(arb.pi()),
    "nan": lambda: _EVERYTHING,
    "raise": _raise,
    "invert": _invert,
    "pow": _power,
    "odd_root": _odd_root,
    "clip": _clip,
    "abs": lambda value: _clip(_select(value, value, -value)),
    "select": _select,
    "integral": _integral,
    "root": _root,
}
