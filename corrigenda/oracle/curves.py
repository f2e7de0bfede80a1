"""A scalar differential equation on Gauss panels, by collocation and Newton's method."""

from __future__ import annotations

import bisect
import contextlib
import itertools
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from flint import arb, arb_mat, arb_poly, ctx

from corrigenda.oracle.arithmetic import Number, blurred, middle, radius, sign
from corrigenda.oracle.columns import Column, each
from corrigenda.oracle.errors import NoValue, OracleError
from corrigenda.oracle.panels import Cover, Span, largest, middles, rule_for, times
from corrigenda.oracle.zeros import Function

Rate = Callable[[Number, Number], Number]
"""A function of the time and the level, each a number or a column."""
_STIFF = 1.25


@dataclass(frozen=True)
class _Panel:
    span: Span
    shape: arb_poly
    error: arb


class Curve:
    """The solution through a `level` at the time `start`, as far as it has been followed in one direction.

    Unless the level `feeds_back` into the rate, it is a plain integral.
    """

    def __init__(
        self, rate: Rate, start: Number, level: Number, way: int, digits: int, feeds_back: bool = True
    ) -> None:
        self._feeds_back = feeds_back
        self.rate, self.start, self.way, self.reached = rate, start, way, start
        self._first, self._level, self._error = level, arb(level).mid(), radius(level)
        self._rule, self._digits = rule_for(digits), digits
        self._panels: list[_Panel] = []
        self._joints: list[arb] = []
        self._refusal: NoValue | None = None

    def __call__(self, times: Column) -> Column:
        """The levels at some times that have been reached."""
        if not self._panels:
            return Column([self._first] * len(times))
        first, last = self._panel_at(times[0]), self._panel_at(times[-1])
        if first is last and all(type(time) is arb and time.is_exact() for time in times):
            positions = first.span.positions(times)
            if all(abs(position) <= 1 for position in positions):
                return middles(list(map(first.shape, positions))) + arb(0, first.error)
        return Column(map(self._level_at, times))

    def _panel_at(self, time: Number) -> _Panel:
        index = bisect.bisect_left(self._joints, arb(self.way * middle(time)).mid())
        return self._panels[min(index, len(self._panels) - 1)]

    def _level_at(self, time: Number) -> Number:
        panel = self._panel_at(time)
        position, moved = panel.span.positions(Column([arb(middle(time)), middle(time) + radius(time)]))
        if not abs(position) <= 1:
            # Between the last graded panel and its anchor, the level no longer changes.
            position = arb(sign(position) or sign(panel.span.first - panel.span.last))
        value = panel.shape(position).mid()
        if radius(time) > 0 and moved.is_finite():
            return blurred(value, panel.error + abs(panel.shape.derivative()(position) * (moved - position).min(2)))
        return blurred(value, panel.error)

    def follow(self, stops: Sequence[Number]) -> None:
        """Go on to the last stop. The first is the time reached, and the rate may jump at the others."""
        is_short = abs(stops[-1] - stops[0]) < abs(stops[0] - self.start) / 500
        self._rule = rule_for(self._digits // 3 if is_short else self._digits)
        cover, first = Cover(self._frozen, self._take, self._digits), len(self._panels)
        with self._whole_or_not_at_all():
            cover.across(stops)
        self._panels[first:] = [replace(panel, error=panel.error + cover.error) for panel in self._panels[first:]]
        self._error += cover.error
        self.reached = stops[-1]

    @contextlib.contextmanager
    def _whole_or_not_at_all(self) -> Iterator[None]:
        count, level, error = len(self._panels), self._level, self._error
        try:
            yield
        except OracleError:
            del self._panels[count:], self._joints[count:]
            self._level, self._error = level, error
            if self._refusal is not None:
                raise self._refusal from None
            raise

    def _frozen(self, time: Number) -> Number:
        return self.rate(time, self._level)

    def _guess(self, slope: Function) -> Column:
        return Column([self._level] * len(self._rule.points))

    def _take(self, span: Span, cover: Cover) -> bool:
        try:
            self._refusal = None
            return self._solve(span, cover)
        except OracleError as error:
            # On a long panel, Newton's method may stray to levels at which the rate has no value.
            self._refusal = error if isinstance(error, NoValue) else None
            return False

    def _solve(self, span: Span, cover: Cover) -> bool:
        moments, stretches = span.nodes(self._rule)

        def slope(levels: Column) -> Column:
            return stretches * self.rate(moments, levels)

        levels, missed = self._guess(slope), arb("inf")
        slopes = slope(levels)
        if not self._feeds_back:
            return self._accept(span, cover, slopes, abs(self._level).max(largest(slopes) / 2), arb(0), arb(1))
        for _ in range(12):
            growths = _growths(slope, levels, slopes)
            levels = self._linearised(growths, slopes + levels * growths * -1)
            slopes = slope(levels)
            miss = largest(self._rises(slopes) + levels * -1)
            if not miss < missed / 2:
                return False
            if self._accept(span, cover, slopes, largest(levels), miss, times(self._rule.summary, growths)[0].exp()):
                return True
            if not self._roughness(slopes) <= miss:
                return False
            missed = miss
        return False

    def _rises(self, slopes: Column) -> Column:
        return times(self._rule.running, slopes) + self._level

    def _roughness(self, slopes: Column) -> arb:
        return largest(times(self._rule.summary, slopes)[1:])

    def _accept(self, span: Span, cover: Cover, slopes: Column, size: arb, miss: arb, gain: arb) -> bool:
        """Keeps a panel if it is resolved. Levels of this `size` `miss` the equation, and an error grows by `gain`."""
        rough, noise = self._roughness(slopes), max(map(arb.rad, slopes))
        allowed = cover.tolerance * cover.size.max(size) + len(slopes) * noise
        if not (rough <= allowed and miss <= allowed):
            return False
        shape = arb_poly(list(times(self._rule.primitive, slopes))) + self._level
        own = 8 * (rough + miss + noise) + allowed / 1000
        self._panels.append(_Panel(span, shape, (self._error * gain.max(1) + own).abs_upper()))
        self._joints.append(arb(self.way * span.place(span.last)).mid())
        self._level, self._error = shape(1).mid(), (self._error * gain + own).abs_upper()
        return True

    def _linearised(self, growths: Column, sources: Column) -> Column:
        """The levels at which the slope is `growths * level + sources`."""
        running = self._rule.running
        if min(growths) < -_STIFF:
            system = [[-entry * growth for entry, growth in zip(row, growths, strict=True)] for row in running.tolist()]
            for index, row in enumerate(system):
                row[index] += 1
            known = arb_mat([[rise] for rise in self._rises(sources)])
            return Column(arb_mat(system).solve(known, algorithm="approx").mid().entries())
        # An integrating factor is far cheaper, but a panel cannot resolve it where the level settles fast.
        factors = middles(list(map(arb.exp, times(running, growths))))
        return middles(factors * self._rises(Column(map(operator.truediv, sources, factors))))


def _growths(slope: Function, levels: Column, slopes: Column) -> Column:
    """How the slopes change with the levels."""
    size = next(size for size in (largest(levels), largest(slopes), arb(1)) if size > 0)
    nudge = (size * arb(2) ** (-2 * ctx.prec // 5)).mid()
    return middles((slope(middles(levels + nudge)) + slopes * -1) * (1 / nudge))


class EmptyingCurve(Curve):
    """A stock that is zero at `start`, where its rate vanishes with it, as with demand a power of the stock.

    Many solutions pass through that point. The one that leaves it at once is found in the logarithm of the level.
    """

    def __init__(self, rate: Rate, start: Number, way: int, digits: int) -> None:
        def of_logarithm(time: Number, exponent: Number) -> Number:
            level = each(arb.exp, exponent)
            return each(operator.truediv, rate(time, level), level)

        super().__init__(of_logarithm, start, arb(0), way, digits)

    def __call__(self, times: Column) -> Column:
        if not self._panels:
            return Column([arb(0)] * len(times))
        if all(self.way * (time - self.start) > 0 for time in times):
            return Column(map(arb.exp, super().__call__(times)))
        if len(times) > 1:
            return Column(self(Column([time]))[0] for time in times)
        return Column([blurred(0, self._panels[0].shape(-1).exp())])

    def follow(self, stops: Sequence[Number]) -> None:
        start, self._rule = middle(self.start), rule_for(self._digits)
        length, depth = middle((stops[1] - start) / 2), 2.5 * self._digits
        if self._panels:
            depth = float(arb(length / (middle(self.reached) - start)).log())
        if depth > 1:
            lowest = arb((middle(self.reached) - start) / length).log().mid() if self._panels else arb(-depth)
            edges = [lowest, *(arb(-(2**k)) for k in range(int(depth).bit_length() - 2, 1, -1)), arb(0)]
            spans = [Span(a, b, start, length) for a, b in itertools.pairwise(edges)]
            if not self._panels:
                with ctx.workprec(spans[0].bits):
                    self._level = self._seed(spans[0].place(lowest), length * lowest.exp())
            cover = Cover(self._frozen, self._take, self._digits)
            cover.size = arb(1)
            with self._whole_or_not_at_all():
                cover.lay(spans)
            self.reached = spans[-1].place(arb(0))
            stops = [self.reached, *stops[1:]]
        super().follow(stops)

    def _seed(self, time: Number, elapsed: arb) -> arb:
        """The logarithm of the level just after the start, were the rate a power of the level."""
        exponent = arb(-50)
        for _ in range(8):
            here, lower = self.rate(time, exponent) * elapsed, self.rate(time, exponent - 1) * elapsed
            if not lower > here > 0:
                raise NoValue("the stock never runs out")
            order = (lower / here).log()
            exponent = (exponent + (order * here).log() / order).mid()
        return exponent

    def _guess(self, slope: Function) -> Column:
        first = slope(super()._guess(slope))[0]
        return middles((self._rule.points + 1) * first + self._level)
