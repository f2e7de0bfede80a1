"""Intervals by their two ends, for boxes too wide for balls.

A ball that is wide loses its sign, and cannot reach to infinity on one side only. These ranges can, so they bound
an objective far from its optimum and next to a pole. Sums and products are rounded outward, and every other
function comes from Arb. A range holds the values at the points where the formula is defined.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from fractions import Fraction
from math import inf, nextafter
from typing import Any

import sympy
from flint import arb
from sympy import Expr, Symbol
from sympy.core.relational import Relational

from corrigenda.derive import Region
from corrigenda.expr.arithmetic import ball_root, to_ball
from corrigenda.expr.graph import BY_ITERATION, FUNCTIONS, NotNegative
from corrigenda.expr.program import Program
from corrigenda.model import Variable

_PANELS = 4
_SMALL_SUM = 14
_LEAST_FLOAT = 5e-324


class Range:
    __slots__ = ("high", "low")

    def __init__(self, low: float, high: float) -> None:
        self.low, self.high = low, high

    def __add__(self, other: Range) -> Range:
        low, high = self.low + other.low, self.high + other.high
        # A sum of floats that comes out as zero is exact.
        return Range(low and nextafter(low, -inf), high and nextafter(high, inf))

    def __mul__(self, other: Range) -> Range:
        if 0 < self.low <= self.high and 0 < other.low <= other.high:
            least = nextafter(self.low * other.low, -inf)
            return Range(least if least > 0 else 0.0, nextafter(self.high * other.high, inf))
        ends = [a * b if a and b else 0.0 for a in (self.low, self.high) for b in (other.low, other.high)]
        low, high = nextafter(min(ends), -inf), nextafter(max(ends), inf)
        if (self.low >= 0 or self.high <= 0) and (other.low >= 0 or other.high <= 0):
            return Range(max(low, 0.0), high) if (self.low >= 0) == (other.low >= 0) else Range(low, min(high, 0.0))
        return Range(low, high)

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


def _raise(exponent: int, base: Range) -> Range:
    ends = [functools.reduce(Range.__mul__, [Range(end, end)] * exponent) for end in (base.low, base.high)]
    whole = ends[0].hull(ends[1])
    return whole.hull(Range(0.0, 0.0)) if base.low < 0 < base.high else whole


def _rising(function: Callable[[arb], arb], value: Range) -> Range:
    return Range(to_range(function(arb(value.low))).low, to_range(function(arb(value.high))).high)


def _exp(value: Range) -> Range:
    return _clip(_rising(arb.exp, Range(min(value.low, 800.0), max(value.high, -800.0))))


def _log(value: Range) -> Range:
    return _rising(arb.log, Range(max(value.low, 0.0), max(value.high, _LEAST_FLOAT)))


def _power(base: Range, exponent: Range) -> Range:
    if exponent.low == exponent.high and exponent.low.is_integer() and abs(exponent.low) <= 64:
        whole = int(exponent.low)
        return _raise(abs(whole), base if whole > 0 else _invert(base)) if whole else Range(1.0, 1.0)
    if base.low < 0 and (not math.isfinite(exponent.high - exponent.low) or math.floor(exponent.high) >= exponent.low):
        size = _exp(exponent * _log(Range(0.0, max(-base.low, base.high)))).high
        return Range(-size, size)
    return _exp(exponent * _log(base))


def _odd_root(exponent: Fraction, base: Range) -> Range:
    power = to_range(to_ball(exponent))
    sides = [_exp(power * _log(base))] if base.high > 0 or base.low == 0 else []
    if base.low < 0:
        size = _exp(power * _log(Range(-base.high, -base.low)))
        sides.append(Range(-size.high, -size.low) if exponent.numerator % 2 else size)
    return functools.reduce(Range.hull, sides)


def _select(test: Range, then: Range, otherwise: Range) -> Range:
    return then if test.low > 0 else otherwise if test.high <= 0 else then.hull(otherwise)


def _integral(integrand: Program, low: Range, high: Range, *given: Range) -> Range:
    run = integrand.bind(RANGES, given)
    shares = [k / _PANELS for k in range(_PANELS + 1)]
    knots = [low * Range(1 - share, 1 - share) + high * Range(share, share) for share in shares]
    total = functools.reduce(Range.__add__, (run(a.hull(b))[0] for a, b in zip(knots, knots[1:], strict=False)))
    return (high + Range(-low.high, -low.low)) * total * Range(1 / _PANELS, 1 / _PANELS)


def _root(gap: Program, *given: Range) -> Range:
    return _clip(to_range(ball_root(gap, *(arb(value.low).union(value.high) for value in given))))


def _through_ball(name: str) -> Callable[[Range], Range]:
    return lambda value: to_range(getattr(arb(value.low).union(value.high), name)())


RANGES: dict[str, Any] = {name: _through_ball(name) for name in FUNCTIONS} | {
    "number": lambda value: to_range(arb(value.numerator) / value.denominator),
    "given": to_range,
    "pi": lambda: to_range(arb.pi()),
    "raise": _raise,
    "invert": _invert,
    "exp": _exp,
    "log": _log,
    "power": _power,
    "odd_root": _odd_root,
    "clip": _clip,
    "select": _select,
    "integral": _integral,
    "root": _root,
}


@functools.lru_cache(maxsize=256)
def with_signs(
    formula: Expr, free: tuple[Symbol, ...], variables: tuple[Variable, ...], conditions: tuple[Relational, ...]
) -> Expr:
    """The formula with those parts marked that keep one sign wherever the conditions hold."""
    region = Region(variables, conditions)

    @functools.cache
    def marked(node: Expr) -> Expr:
        if node.is_Atom or node.free_symbols.isdisjoint(free):
            return node
        whole = isinstance(node, (*BY_ITERATION, sympy.Piecewise))
        inner = node if whole else node.func(*map(marked, node.args))
        worth = isinstance(node, sympy.Integral) or (node.is_Add and sympy.count_ops(node) <= _SMALL_SUM)
        sign = region.sign(node) if worth else None
        return sign * NotNegative(sign * inner) if sign else inner

    return marked(formula)
