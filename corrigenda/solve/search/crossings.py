"""Search for a point at which a formula, as a function of one variable, provably has two zeros in a region."""

from __future__ import annotations

import functools
import itertools
import random
from collections.abc import Collection
from dataclasses import dataclass

import sympy
from flint import arb
from sympy import Expr, Rational, Symbol

from corrigenda.derive import Evaluation, Region
from corrigenda.expr.arithmetic import to_ball
from corrigenda.expr.symbolic import BY_ITERATION
from corrigenda.solve.search.witness import NOISE, Chart, Gauge, Point, Shift, moved

_DRAWS = 1600
_SCAN = [step / 3 for step in range(-18, 19)]
_MOST_CHECKS = 10


@dataclass(frozen=True)
class SignChange:
    """The formula is continuous from `low` to `high`, where it has the values `before` and `after`."""

    low: Rational
    high: Rational
    before: arb
    after: arb


@dataclass(frozen=True)
class TwoZeros:
    """Two changes of sign, with the other variables at `point`."""

    point: Point
    changes: tuple[SignChange, ...]


def crossings(formula: Expr, x: Symbol, region: Region, loose: Collection[Symbol] = ()) -> TwoZeros | None:
    """Two zeros in x, with the other variables as near the typical point as the search can keep them."""
    if formula.has(sympy.Piecewise, sympy.Heaviside, sympy.sign):
        return None
    chart = Chart(region, [symbol for symbol in loose if symbol != x])
    index = chart.symbols.index(x)

    def brackets(anchor: int, shift: Shift) -> list[tuple[float, float]]:
        point = chart.place(anchor, shift)
        if point is None:
            return []
        (low, high), typical = chart.span(index, point), chart.anchors[anchor][index]
        gauge = Gauge([formula], [x], dict(zip(chart.symbols, point, strict=True)))
        pairs = itertools.pairwise([(place, (gauge([place]) or [0.0])[0]) for place in _line(low, high, typical)])
        changes = [(a, b) for (a, first), (b, last) in pairs if first * last < 0 and min(abs(first), abs(last)) > NOISE]
        before, after = point[:index], point[index + 1 :]
        return [ends for ends in changes if not any(chart.breach([*before, end, *after]) for end in ends)]

    def crosses_twice(anchor: int, shift: Shift) -> bool:
        return len(brackets(anchor, shift)) > 1

    draws = chart.shifts(_DRAWS // (10 if formula.has(*BY_ITERATION) else 1), random.Random(0))
    hits = ((anchor, shift) for anchor, shift in draws if crosses_twice(anchor, shift))
    for anchor, shift in itertools.islice(hits, _MOST_CHECKS):
        shift = chart.nearest(shift, functools.partial(crosses_twice, anchor))
        for point in chart.decimals(anchor, chart.place(anchor, shift) or ()):
            others = {symbol: number for symbol, number in point.items() if symbol != x}
            # A bracket may hold a pole and no zero.
            tried = (_change(formula, x, region, others, *ends) for ends in brackets(anchor, shift)[:4])
            changes = list(filter(None, tried))
            if len(changes) > 1 and changes[0].high <= changes[1].low:
                return TwoZeros(others, (changes[0], changes[1]))
    return None


@functools.lru_cache(maxsize=16)
def _line(low: float, high: float, typical: float | None) -> list[float]:
    return [moved(low, high, typical, step) for step in _SCAN]


def _change(formula: Expr, x: Symbol, region: Region, point: Point, start: float, end: float) -> SignChange | None:
    """A bracket narrowed by a few halvings, if its ends lie in the region and the formula has no pole in it."""

    def at(place: Rational | arb) -> arb:
        return Evaluation({**point, x: place}, 256)(formula)

    low, high = (Rational(f"{place:.4g}") for place in (start, end))
    before, after = at(low), at(high)
    for _ in range(5):
        middle = Rational(f"{float(low + high) / 2:.4g}")
        if (between := at(middle)) * before > 0:
            low, before = middle, between
        else:
            high, after = middle, between
    inside = all(region.contains({**point, x: place}) for place in (low, high))
    continuous = at(to_ball(low).union(to_ball(high))).is_finite()
    return SignChange(low, high, before, after) if inside and continuous and before * after < 0 else None
