"""Search for counterexamples in floats, from a region's typical point outwards and into the corners of its domain.

Each variable moves on a scale that makes its bounds infinitely far away, so a narrow window beside a bound is as
easy to hit as a wide one. Nothing here is a certificate: the caller checks each point in ball arithmetic.
"""

from __future__ import annotations

import functools
import graphlib
import math
import random
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

import sympy
from sympy import Expr, Rational, Symbol
from sympy.core.relational import Relational

from corrigenda.derive import Region
from corrigenda.derive.region import slack
from corrigenda.solve.numeric import Numeric, Values

Point = dict[Symbol, Rational]
Shift = dict[int, float]
"""How far some variables, by their place in `Chart.symbols`, have moved from the typical point."""

NOISE = 1e-10
_COARSE = 2.0**12
_SCALES = (0.3, 1.0, 1.0, 2.5, 6.0)


@functools.lru_cache(maxsize=4096)
def magnitude(node: Expr) -> Expr:
    """What the expression would come to if nothing in it cancelled."""
    if node.is_Add or node.is_Mul:
        return node.func(*map(magnitude, node.args), evaluate=False)
    if node.is_Pow and node.exp.is_Integer and node.exp > 0:
        return sympy.Pow(magnitude(node.base), node.exp, evaluate=False)
    return abs(node) if node.is_Rational else sympy.Abs(node, evaluate=False)


class Gauge:
    """Expressions at a point, each as a share of its magnitude: between -1 and 1, whatever its units."""

    def __init__(self, formulas: Sequence[Expr], symbols: Sequence[Symbol], given: Values | None = None) -> None:
        self._both = Numeric([*formulas, *map(magnitude, formulas)], symbols, given or {})
        self._places = [(k, k + len(formulas)) for k in range(len(formulas))]

    def __call__(self, point: Sequence[float]) -> list[float] | None:
        if (found := self._both(point)) is None:
            return None
        # The sum rounds to twelve places, which keeps the last bits of another machine's libm out of every comparison.
        return [found[own] / (found[size] or 1.0) + _COARSE - _COARSE for own, size in self._places]


class Chart:
    """Coordinates for a region. The variables in `loose` move first; the others keep their typical values longer."""

    def __init__(self, region: Region, loose: Collection[Symbol] = ()) -> None:
        named = {variable.symbol: variable for variable in region.variables}
        needs = {s: sorted(v.low.free_symbols | v.high.free_symbols, key=str) for s, v in named.items()}
        self.region, self.symbols = region, tuple(graphlib.TopologicalSorter(needs).static_order())
        self._variables = [named[symbol] for symbol in self.symbols]
        self._ends = [[self._end(end) for end in (v.low, v.high)] for v in self._variables]
        # No draw meets an equation or breaks an exclusion; the caller's exact check sees to those.
        self.conditions = [c for c in (*region.conditions, *region.sensible) if c.rel_op not in ("==", "!=")]
        self._slacks = Gauge([slack(condition) for condition in self.conditions], self.symbols)
        self.anchors = [[float(at[s]) if s in at else None for s in self.symbols] for at in region.typical or [{}]]
        self._loose = [index for index, symbol in enumerate(self.symbols) if symbol in loose]
        self._margins = [NOISE * (condition.rel_op in ("<", ">")) for condition in self.conditions]
        self._unmoved: list[dict[int, float]] = [{} for _ in self.anchors]

    def place(self, anchor: int, shift: Shift) -> list[float] | None:
        """The point for a shift; None if some variable has no room."""
        point, unmoved = [1.0] * len(self.symbols), self._unmoved[anchor]
        for index, typical in enumerate(self.anchors[anchor]):
            if index in unmoved and index not in shift:
                point[index] = unmoved[index]
                continue
            low, high = self.span(index, point)
            if not low < high:
                return None
            variable = self._variables[index]
            excluded = (typical == low and variable.low_open) or (typical == high and variable.high_open)
            value = moved(low, high, None if excluded else typical, shift.get(index, 0.0))
            point[index] = float(round(value)) if variable.integer else value
            if index not in shift and variable.low.is_Number and variable.high.is_Number:
                unmoved[index] = point[index]
        return point

    def span(self, index: int, point: Sequence[float]) -> tuple[float, float]:
        low, high = self._ends[index]
        return low(point), high(point)

    def breach(self, point: Sequence[float]) -> float:
        """By how much a point breaks the conditions; zero if it meets them."""
        if (found := self._slacks(point)) is None:
            return math.inf
        return sum([margin - value for margin, value in zip(self._margins, found, strict=True) if value < margin])

    def shifts(self, count: int, generator: random.Random) -> Iterator[tuple[int, Shift]]:
        """An anchor and a shift, `count` times, with more and more variables moved."""
        size = len(self.symbols)
        for step in range(count):
            others = (0 if self._loose else 1, 1, 2, size)[4 * step // count]
            chosen = sorted({*self._loose, *generator.sample(range(size), min(others, size))})
            shift = {index: generator.gauss(0, generator.choice(_SCALES)) for index in chosen}
            yield step % len(self.anchors), shift if step >= len(self.anchors) else {}

    def nearest(self, shift: Shift, serves: Callable[[Shift], bool]) -> Shift:
        """A shift that still serves, with as much of it undone as can be."""
        for index in [*shift] * 3:
            without = {key: value for key, value in shift.items() if key != index}
            nearer = (without, {**without, index: shift[index] / 2}) if index in shift else ()
            shift = next(filter(serves, nearer), shift)
        return shift

    def decimals(self, anchor: int, point: Sequence[float]) -> Iterator[Point]:
        """The point in ever longer decimals. A variable that has not moved keeps its exact typical value."""
        typical: Mapping[Symbol, Rational] = (self.region.typical or [{}])[anchor]
        for digits in (2, 3, 4, 6, 8, 11):
            yield {
                symbol: typical[symbol] if value == own else Rational(f"{value:.{max(digits, 12 * v.integer)}g}")
                for symbol, v, value, own in zip(
                    self.symbols, self._variables, point, self.anchors[anchor], strict=True
                )
            }

    def _end(self, bound: Expr) -> Callable[[Sequence[float]], float]:
        if bound.is_number:
            value = float(bound)
            return lambda point: value
        formula = Numeric([bound], self.symbols, {})
        return lambda point: (formula(point) or [math.nan])[0]


def moved(low: float, high: float, typical: float | None, shift: float) -> float:
    """A value between the bounds: the typical one, or a middling one, moved towards a bound by `shift`."""
    if typical is not None and low <= typical <= high and not shift:
        return typical
    inside = typical if typical is not None and low < typical < high else None
    growth = math.exp(max(-30.0, min(shift, 30.0)))
    if math.isinf(low) and math.isinf(high):
        return (inside or 1.0) + abs(inside or 1.0) * (growth - 1 / growth)
    if math.isinf(high):
        return low + (abs(low) or 1.0 if inside is None else inside - low) * growth
    if math.isinf(low):
        return high - (abs(high) or 1.0 if inside is None else high - inside) / growth
    odds = (1.0 if inside is None else (inside - low) / (high - inside)) * growth
    return low + (high - low) * odds / (1 + odds)


def violations(chart: Chart, relation: Relational, draws: int, climbs: int = 0) -> Iterator[Point]:
    """Points of the region at which a relation seems to fail: among random draws, then downhill from the best."""
    gauge = Gauge([relation.lhs - relation.rhs if relation.rel_op == "==" else slack(relation)], chart.symbols)
    generator = random.Random(0)

    def score(anchor: int, shift: Shift) -> tuple[float, float]:
        point = chart.place(anchor, shift)
        if point is None or (breach := chart.breach(point)):
            return (math.inf if point is None else breach), 0.0
        found = gauge(point)
        if found is None:
            return math.inf, 0.0
        return 0.0, -abs(found[0]) if relation.rel_op == "==" else found[0]

    def simplest(anchor: int, shift: Shift) -> Iterator[Point]:
        shift = chart.nearest(shift, lambda nearer: score(anchor, nearer) < (0.0, -1e-6))
        return chart.decimals(anchor, chart.place(anchor, shift) or ())

    tried = []
    for anchor, shift in chart.shifts(draws, generator):
        tried.append((score(anchor, shift), anchor, shift))
        if tried[-1][0] < (0.0, -NOISE):
            yield from simplest(anchor, shift)
    # Where all cancels, the gauge is small without being near a change of sign, so such points make poor starts.
    starts = sorted((item for item in tried if item[0][0] or item[0][1] > 1e-6), key=lambda item: item[0])
    for least, anchor, shift in starts[: climbs * climbs : max(climbs, 1)] if chart.symbols else ():
        for _ in range(150 + 30 * len(chart.symbols)):
            size = 10 ** generator.uniform(-3, 0.5)
            chosen = generator.sample(range(len(chart.symbols)), generator.randint(1, min(3, len(chart.symbols))))
            step = shift | {index: shift.get(index, 0.0) + generator.gauss(0, size) for index in chosen}
            if (found := score(anchor, step)) < least:
                least, shift = found, step
            if least < (0.0, -NOISE):
                yield from simplest(anchor, shift)
                break
