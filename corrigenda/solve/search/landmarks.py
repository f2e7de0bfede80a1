"""The points of a region that random draws miss: breakpoints, the stretches between them, closed bounds, far scales.

From a base point one variable moves at a time. A point on a new piece of the formulas becomes a base in its turn.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import sympy
from flint import fmpq_mpoly
from sympy import Expr, Rational, Symbol
from sympy.core.relational import Relational

from corrigenda._text import decimal
from corrigenda.derive import Evaluation, Region
from corrigenda.derive.corners import switches
from corrigenda.derive.rational import Ring
from corrigenda.derive.region import slack
from corrigenda.expr.symbolic import BY_ITERATION
from corrigenda.model import Variable
from corrigenda.solve.algebra.forms import size
from corrigenda.solve.algebra.roots import isolate
from corrigenda.solve.numeric import to_float
from corrigenda.solve.search.witness import NOISE, Chart, Gauge, Point, moved

_MOST_BASES, _MOST_SUMS, _SHORT, _HIGHEST_DEGREE = 12, 24, 40, 24
_PER_PIECE, _LONG = 3, 150
_SCAN = [step / 2 for step in range(-60, 61)]
_HAIR = Rational(1, 10**9)
_FAR = (-24.0, -14.0, -7.0, 7.0, 14.0, 24.0)

Piece = tuple[int | None, ...]
"""The side of each breakpoint on which a point lies, 0 for on it, and then the parity of each whole variable."""


@dataclass(frozen=True)
class Landmark:
    """A point that meets the region's conditions as far as floats can tell. `place` is the same in floats."""

    point: Point
    place: list[float]
    piece: Piece


class Landmarks:
    """Those of some formulas on a chart's region."""

    def __init__(self, chart: Chart, formulas: Sequence[Expr]) -> None:
        self.chart, region, free = chart, chart.region, set(chart.symbols)
        whole = sympy.Tuple(*formulas)
        gaps = dict.fromkeys(switch.first - switch.second for switch in switches(whole))
        self.breaks = [gap for gap in gaps if gap.free_symbols and gap.free_symbols <= free]
        limits = [condition.lhs - condition.rhs for condition in (*region.conditions, *region.sensible)]
        # Where a short sum vanishes there may be a pole, the end of a root, or the bottom of a narrow dip.
        sums = (node for node in whole.atoms(sympy.Add) if size(node) <= _SHORT and node.free_symbols <= free)
        shortest = sorted(sums, key=lambda node: (size(node), sympy.default_sort_key(node)))[:_MOST_SUMS]
        edges = dict.fromkeys([*self.breaks, *limits, *shortest, *formulas])
        self._edges = [edge for edge in edges if not edge.has(*BY_ITERATION)]
        used = sympy.Tuple(whole, *limits).free_symbols
        self._moving = [variable for variable in region.variables if variable.symbol in used]
        self._whole = [v.symbol for v in self._moving if v.integer and whole.has(v.symbol)]
        self._gauge = functools.cache(lambda edge: Gauge([edge], chart.symbols))

    def __iter__(self) -> Iterator[Landmark]:
        starts = (self.chart.place(*shift) for shift in self.chart.shifts(2, random.Random(0)))
        bases = [self._decimals(place, 4) for place in starts if place is not None]
        seen: set[Piece] = set()
        for base in itertools.islice(bases, _MOST_BASES):
            for point in itertools.chain([base], *(self._along(base, variable) for variable in self._moving)):
                place = [to_float(point[symbol]) for symbol in self.chart.symbols]
                if self.chart.breach(place) < 1e-6:
                    piece = self.piece(point)
                    if piece not in seen and self.chart.region.contains(point):
                        bases += [point] if seen else []
                        seen.add(piece)
                    yield Landmark(point, place, piece)

    def piece(self, point: Point) -> Piece:
        at = Evaluation(point)

        def side(gap: Expr) -> int | None:
            tests = ((1, sympy.Gt), (-1, sympy.Lt), (0, sympy.Eq))
            return next((sign for sign, test in tests if at.holds(test(gap, 0, evaluate=False))), None)

        return (*map(side, self.breaks), *(int(point[symbol]) % 2 for symbol in self._whole))

    def _decimals(self, place: Sequence[float], digits: int) -> Point:
        whole = {variable.symbol for variable in self.chart.region.variables if variable.integer}
        pairs = zip(self.chart.symbols, place, strict=True)
        return {symbol: Rational(round(x)) if symbol in whole else Rational(f"{x:.{digits}g}") for symbol, x in pairs}

    def _along(self, base: Point, variable: Variable) -> Iterator[Point]:
        x, index = variable.symbol, self.chart.symbols.index(variable.symbol)
        place = [to_float(base[symbol]) for symbol in self.chart.symbols]
        low, high = self.chart.span(index, place)
        if not low <= high:
            return
        ends = [end for end in (variable.low.xreplace(base), variable.high.xreplace(base)) if end.is_Rational]
        zeros = (zero for edge in self._edges if edge.has(x) for zero in self._zeros(edge, x, base, place))
        cuts = sorted({*ends, *(cut for cut in (Rational(0), *zeros) if low <= to_float(cut) <= high)})
        outer = [cut + side * (abs(cut) or 1) for cut, side in zip(cuts[:1] + cuts[-1:], (-1, 1), strict=False)]
        stops = [*(_between(*pair) for pair in itertools.pairwise(cuts)), *outer, *cuts]
        # A row of cases may fail only beside its end.
        near = [cut + side * (abs(cut) or 1) * _HAIR for cut in cuts for side in (-1, 1)] if self.breaks else []
        far = (moved(low, high, place[index], shift) for shift in _FAR)
        stops += [*near, *(Rational(f"{value:.15g}") for value in far if math.isfinite(value))]
        if variable.integer:
            stops = [Rational(math.floor(stop) + step) for stop in (base[x], *stops) for step in (0, 1)]
        yield from (base | {x: stop} for stop in dict.fromkeys(stops) if low <= to_float(stop) <= high)

    def _zeros(self, edge: Expr, x: Symbol, base: Point, place: Sequence[float]) -> list[Rational]:
        """All those of a short rational function, exactly if they are rational; else where a scan sees one."""
        others = {symbol: value for symbol, value in base.items() if symbol != x}
        short = size(edge) <= _SHORT and edge.is_rational_function()
        if short and all(abs(power.exp) <= _HIGHEST_DEGREE for power in edge.atoms(sympy.Pow)):
            own = edge.xreplace(others)
            ring = Ring([own], first=[x])
            with contextlib.suppress(ZeroDivisionError):
                if ring.atoms == [x]:
                    return [zero for factor, _ in ring.fraction(own)[0].factor()[1] for zero in _roots(ring, factor)]
        gauge, index = self._gauge(edge), self.chart.symbols.index(x)

        def value(at: float) -> float:
            return (gauge([*place[:index], at, *place[index + 1 :]]) or [math.nan])[0]

        span = self.chart.span(index, place)
        scan = [(at, value(at)) for at in (moved(*span, place[index], shift) for shift in _SCAN)]
        found = []
        for (low, first), (high, last) in itertools.pairwise(scan):
            if first * last < 0:
                for _ in range(45):
                    middle = (low + high) / 2
                    low, high = (middle, high) if value(middle) * first > 0 else (low, middle)
                found.append(Rational(f"{high:.10g}"))
        return found[:4]


def _roots(ring: Ring, factor: fmpq_mpoly) -> list[Rational]:
    coefficients = sympy.Poly(sympy.Add(*ring.terms(factor)), ring.atoms[0]).all_coeffs()
    if len(coefficients) == 2:
        return [-coefficients[1] / coefficients[0]]
    return [Rational(decimal(root.value, 24)) for root in isolate(coefficients)]


def _between(low: Rational, high: Rational) -> Rational:
    """A short decimal near the middle."""
    unit = Rational(10) ** math.floor(math.log10((high - low) / 4))
    return math.floor((low + high) / 2 / unit) * unit


@dataclass(frozen=True)
class Telling:
    """Where to test a relation that is said to hold.

    `pieces` has a few points of each piece, of which one will do. At the `failing` points floats say that it is false.
    The `further` ones lie on wider scales and on closed bounds.
    """

    pieces: list[list[Point]]
    failing: list[Point]
    further: list[Point]


def telling_points(region: Region, relation: Relational, smooth: bool) -> Telling:
    """A relation that must be `smooth`, since it speaks of derivatives, is not tested on its breakpoints."""
    chart = Chart(region)
    gap = relation.lhs - relation.rhs if relation.rel_op in ("==", "!=") else slack(relation)
    subject = gap if gap.free_symbols else relation.lhs
    marks, gauge = Landmarks(chart, [subject]), Gauge([gap, subject], chart.symbols)
    found: dict[Piece, list[tuple[bool, Point]]] = {}
    for point in region.points(_PER_PIECE):
        is_real = Evaluation(point, 64)(subject).is_finite()
        found.setdefault(marks.piece(point), []).append((is_real, point))
    wider = [point for spread in (1.0, 2.0) for point in region.points(1, seed=3, spread=spread)] if found else []
    failing, on_bounds = [], []
    ends = [(v.symbol, end) for v in region.variables if subject.has(v.symbol) for end in (v.low, v.high)]
    for mark in marks if marks.breaks or size(subject) <= _LONG or not found else ():
        if not (smooth and 0 in mark.piece[: len(marks.breaks)]):
            shares = gauge(mark.place)
            found.setdefault(mark.piece, []).append((shares is not None, mark.point))
            failing += [mark.point] if shares and shares[0] < -NOISE else []
            on_bounds += [mark.point] if any(mark.point[x] == end for x, end in ends) else []

    def inside(points: Iterable[Point], count: int) -> list[Point]:
        return list(itertools.islice(filter(region.contains, points), count))

    # The ordinary points of a piece come first, unless the formula is real only farther out.
    ranked = (sorted(own, key=lambda pair: not pair[0]) for own in found.values())
    pieces = [inside((point for _, point in own), _PER_PIECE) for own in ranked]
    return Telling(pieces, inside(failing, 2), wider + inside(on_bounds, 2))
