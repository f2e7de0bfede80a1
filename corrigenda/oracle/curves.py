"""A scalar differential equation on Gauss panels, by collocation and Newton's method."""

from __future__ import annotations

import bisect
import contextlib
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from flint import arb, arb_mat, arb_poly, ctx

from corrigenda.oracle.arithmetic import Number, blurred, middle, radius, sign
from corrigenda.oracle.errors import NoValue, OracleError
from corrigenda.oracle.panels import Cover, Span, largest, rule_for, times
from corrigenda.oracle.zeros import Function

Rate = Callable[[Number], Function]
"""For a time, the rate as a function of the level."""
_STIFF = 1.25


@dataclass(frozen=True)
class _Panel:
    span: Span
    shape: arb_poly
    error: arb


class Curve:
    """The solution through a `level` at the time `start`, as far as it has been followed in one direction."""

    def __init__(self, rate: Rate, start: Number, level: Number, way: int, digits: int) -> None:
        self.rate, self.start, self.way, self.reached = rate, start, way, start
        self._first, self._level, self._error = level, arb(level).mid(), radius(level)
        self._rule, self._digits = rule_for(digits), digits
        self._panels: list[_Panel] = []
        self._joints: list[arb] = []
        self._cover = Cover(self._frozen, self._take, digits)
        self._refusal: NoValue | None = None

    def __call__(self, time: Number) -> Number:
        if not self._panels:
            return self._first
        index = bisect.bisect_left(self._joints, arb(self.way * middle(time)).mid())
        panel = self._panels[min(index, len(self._panels) - 1)]
        position = panel.span.position(middle(time))
        if not abs(position) <= 1:
            # Between the last graded panel and its anchor, the level no longer changes.
            position = arb(sign(position) or sign(panel.span.first - panel.span.last))
        value = panel.shape(position).mid()
        if radius(time) > 0 and (moved := panel.span.position(middle(time) + radius(time))).is_finite():
            return blurred(value, panel.error + abs(panel.shape.derivative()(position) * (moved - position).min(2)))
        return blurred(value, panel.error)

    def follow(self, stops: Sequence[Number]) -> None:
        """Go on to the last stop. The first is the time reached, and the rate may jump at the others."""
        self._cover = Cover(self._frozen, self._take, self._digits)
        first = len(self._panels)
        with self._whole_or_not_at_all():
            self._cover.across(stops)
        self._panels[first:] = [replace(panel, error=panel.error + self._cover.error) for panel in self._panels[first:]]
        self._error += self._cover.error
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
        return self.rate(time)(self._level)

    def _guess(self, slopes: Sequence[Function]) -> list[arb]:
        return [self._level] * len(slopes)

    def _take(self, span: Span) -> bool:
        try:
            self._refusal = None
            return self._solve(span)
        except OracleError as error:
            # On a long panel, Newton's method may stray to levels at which the rate has no value.
            self._refusal = error if isinstance(error, NoValue) else None
            return False

    def _solve(self, span: Span) -> bool:
        rule, first, cover = self._rule, self._level, self._cover
        functions = [_scaled(self.rate(time), stretch) for time, stretch in zip(*span.nodes(rule), strict=True)]
        levels, missed = self._guess(functions), arb("inf")
        slopes = [function(level) for function, level in zip(functions, levels, strict=True)]
        for _ in range(12):
            levels, gain = self._newton(functions, levels, slopes)
            slopes = [function(level) for function, level in zip(functions, levels, strict=True)]
            rises = times(rule.running, slopes)
            miss = largest([first + rise - level for rise, level in zip(rises, levels, strict=True)])
            rough, noise = largest(times(rule.summary, slopes)[1:]), max(slope.rad() for slope in slopes)
            allowed = cover.tolerance * cover.size.max(largest(levels)) + len(slopes) * noise
            if not (rough <= allowed.max(miss) and miss < missed / 2):
                return False
            if miss <= allowed:
                shape = arb_poly(times(rule.primitive, slopes)) + first
                own = 8 * (rough + miss + noise) + allowed / 1000
                self._panels.append(_Panel(span, shape, (self._error * gain.max(1) + own).abs_upper()))
                self._joints.append(arb(self.way * span.place(span.last)).mid())
                self._level, self._error = shape(1).mid(), (self._error * gain + own).abs_upper()
                return True
            missed = miss
        return False

    def _newton(self, functions: Sequence[Function], levels: list[arb], slopes: list[arb]) -> tuple[list[arb], arb]:
        """The levels that solve the linearised equation, and the factor by which an error grows over the panel."""
        running = self._rule.running
        size = next(size for size in (largest(levels), largest(slopes), arb(1)) if size > 0)
        nudge = (size * arb(2) ** (-2 * ctx.prec // 5)).mid()
        each = list(zip(functions, levels, slopes, strict=True))
        growths = [((function((level + nudge).mid()) - slope) / nudge).mid() for function, level, slope in each]
        sources = [slope - y * growth for (_, y, slope), growth in zip(each, growths, strict=True)]
        gain = times(self._rule.summary, growths)[0].exp()
        if largest(growths) > _STIFF:
            system = [[-entry * growth for entry, growth in zip(row, growths, strict=True)] for row in running.tolist()]
            for index, row in enumerate(system):
                row[index] += 1
            known = arb_mat([[self._level + rise] for rise in times(running, sources)])
            return arb_mat(system).solve(known, algorithm="approx").mid().entries(), gain
        # An integrating factor is far cheaper, but a panel resolves it only if it is mild.
        factors = [exponent.exp().mid() for exponent in times(running, growths)]
        rises = times(running, [source / factor for source, factor in zip(sources, factors, strict=True)])
        return [(factor * (self._level + rise)).mid() for factor, rise in zip(factors, rises, strict=True)], gain


def _scaled(function: Function, stretch: arb) -> Function:
    return lambda level: function(level) * stretch


class EmptyingCurve(Curve):
    """A stock that is zero at `start`, where its rate vanishes with it, as with demand a power of the stock.

    Many solutions pass through that point. The one that leaves it at once is found in the logarithm of the level.
    """

    def __init__(self, rate: Rate, start: Number, way: int, digits: int) -> None:
        def of_logarithm(time: Number) -> Function:
            at_time = rate(time)
            return lambda exponent: at_time(level := exponent.exp()) / level

        super().__init__(of_logarithm, start, arb(0), way, digits)

    def __call__(self, time: Number) -> Number:
        if not self._panels:
            return arb(0)
        if not self.way * (time - self.start) > 0:
            return blurred(0, self._panels[0].shape(-1).exp())
        return super().__call__(time).exp()

    def follow(self, stops: Sequence[Number]) -> None:
        start = middle(self.start)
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
            self._cover = Cover(self._frozen, self._take, self._digits)
            self._cover.size = arb(1)
            with self._whole_or_not_at_all():
                self._cover.lay(spans)
            self.reached = spans[-1].place(arb(0))
            stops = [self.reached, *stops[1:]]
        super().follow(stops)

    def _seed(self, time: Number, elapsed: arb) -> arb:
        """The logarithm of the level just after the start, were the rate a power of the level."""
        rate, exponent = self.rate(time), arb(-50)
        for _ in range(8):
            here, lower = rate(exponent) * elapsed, rate(exponent - 1) * elapsed
            if not lower > here > 0:
                raise NoValue("the stock never runs out")
            order = (lower / here).log()
            exponent = (exponent + (order * here).log() / order).mid()
        return exponent

    def _guess(self, slopes: Sequence[Function]) -> list[arb]:
        slope = slopes[0](self._level)
        return [(self._level + slope * (x + 1)).mid() for x in self._rule.points]
