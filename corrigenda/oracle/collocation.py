"""A scalar differential equation solved numerically in mpmath, by Picard iteration on Chebyshev panels.

`mpmath.odefun` works at some eighty times the precision asked of it, which takes seconds a step at 50 digits.
"""

from __future__ import annotations

import bisect
import functools
import operator
from collections.abc import Callable, Sequence

from mpmath import mp, mpf
from mpmath.libmp import to_fixed

from corrigenda.oracle.errors import OracleError

_MOST_PANELS = 600
_SPARE_BITS = 16
_Rows = list[list[int]]


def _fixed(values: Sequence[mpf]) -> tuple[list[int], int]:
    """Whole numbers and one exponent of two that give the values. Python multiplies these far faster than mpf."""
    exponent = max((int(mp.mag(value)) for value in values if value), default=0) - mp.prec - _SPARE_BITS
    return [to_fixed(value._mpf_, -exponent) for value in values], exponent


def _apply(rows: _Rows, values: tuple[list[int], int]) -> list[mpf]:
    """A matrix of `_tables` times a vector of `_fixed`."""
    exponent = values[1] - mp.prec - _SPARE_BITS
    return [mpf((sum(map(operator.mul, row, values[0])), exponent)) for row in rows]


class Curve:
    """A solution as its values at the Chebyshev points of each panel (start, end, values), in order."""

    def __init__(self, panels: Sequence[tuple[mpf, mpf, Sequence[mpf]]], stops: Sequence[mpf]) -> None:
        self.panels, self.stops = panels, stops
        self._way = 1 if stops[-1] >= stops[0] else -1
        self._joints = [self._way * end for _, end, _ in panels[:-1]]
        self._series: dict[tuple[int, int], tuple[list[int], int]] = {}

    def __call__(self, time: mpf) -> mpf:
        index, bits = bisect.bisect_left(self._joints, self._way * time), mp.prec + _SPARE_BITS
        start, end, values = self.panels[index]
        if time in (start, end) or start == end:
            return values[-1] if time == end else values[0]
        if (index, bits) not in self._series:
            self._series[index, bits] = _fixed(_apply(_tables(len(values) - 1, mp.prec)[2], _fixed(values)))
        coefficients, exponent = self._series[index, bits]
        # Clenshaw's recurrence.
        x, last, before = to_fixed((2 * (time - start) / (end - start) - 1)._mpf_, bits), 0, 0
        for coefficient in coefficients[:0:-1]:
            last, before = coefficient + (x * last >> bits - 1) - before, last
        return mpf((coefficients[0] + (x * last >> bits) - before, exponent))


@functools.lru_cache(maxsize=8)
def _tables(degree: int, bits: int) -> tuple[list[mpf], _Rows, _Rows]:
    """Chebyshev points on [0, 1], and the matrices from values there to their integrals from 0 and coefficients."""
    span = range(degree + 1)
    cosines = [mp.cospi(mpf(k) / degree) for k in range(2 * degree)]
    chebyshev = [[(-1) ** k * cosines[k * j % (2 * degree)] for j in span] for k in range(degree + 2)]
    half = [mpf(1) / 2 if k in (0, degree) else mpf(1) for k in span]
    fit = [[2 * half[k] * half[j] * chebyshev[k][j] / degree for j in span] for k in span]
    primitives = [chebyshev[1], [value / 4 for value in chebyshev[2]]] + [
        [chebyshev[k + 1][j] / (2 * k + 2) - chebyshev[k - 1][j] / (2 * k - 2) for j in span] for k in span[2:]
    ]
    columns = _whole(list(zip(*fit, strict=True)))
    rises = [[(row[i] - row[0]) / 2 for row in primitives] for i in span]
    integral = [_apply(columns, _fixed(rise)) for rise in rises]
    return [(1 + x) / 2 for x in chebyshev[1]], _whole(integral), _whole(fit)


def _whole(matrix: Sequence[Sequence[mpf]]) -> _Rows:
    return [[to_fixed(entry._mpf_, mp.prec + _SPARE_BITS) for entry in row] for row in matrix]


def solve_ode(rate: Callable[[mpf, mpf], mpf], stops: Sequence[mpf], level: mpf, scale: mpf = 0) -> Curve:
    """Solve y' = rate(t, y) from y(stops[0]) = level to stops[-1], in either direction; the rate may jump at a stop.

    Errors are held small beside the solution, or beside `scale` where that is larger.
    """
    pending = list(zip(stops, stops[1:], strict=False))[::-1]
    panels = []
    for _ in range(_MOST_PANELS):
        start, end = pending.pop()
        values = _panel(rate, start, end, level, abs(stops[-1] - stops[0]), scale)
        if values is None:
            pending += [((start + end) / 2, end), (start, (start + end) / 2)]
            continue
        panels.append((start, end, values))
        level = values[-1]
        if not pending:
            return Curve(tuple(panels), stops)
    raise OracleError("the numeric solution of a phase does not converge")


def _panel(
    rate: Callable[[mpf, mpf], mpf], start: mpf, end: mpf, level: mpf, whole: mpf, scale: mpf
) -> list[mpf] | None:
    """The solution at one panel's points; None if the panel is too long to resolve."""
    nodes, integral, fit = _tables(max(16, 3 * mp.dps // 4), mp.prec)
    length, tolerance = end - start, mp.eps * 2**16
    # The end points move inward by a rounding error, so that a jump there is seen from the right side.
    times = [start + length * min(max(node, 64 * mp.eps), 1 - 64 * mp.eps) for node in nodes]
    values = [level] * len(nodes)
    for _ in range(2 * mp.dps):
        slopes = [rate(time, value) for time, value in zip(times, values, strict=True)]
        if not all(isinstance(slope, mpf) and mp.isfinite(slope) for slope in slopes):
            return None
        whole_slopes = _fixed(slopes)
        previous, values = values, [level + length * rise for rise in _apply(integral, whole_slopes)]
        size = max(scale, *map(abs, values)) + whole * min(map(abs, slopes))
        change = max(abs(new - old) for new, old in zip(values, previous, strict=True))
        roughness = abs(length) * max(map(abs, _apply(fit[-2:], whole_slopes)))
        if roughness > max(tolerance * size, change):
            return None
        if change <= tolerance * size:
            return values
    return None


class Emptying:
    """A stock whose speed depends on its level alone and vanishes with it, as with demand a power of the stock.

    Its equation has many solutions through zero, so the time from zero is found as a function of the level's logarithm.
    """

    def __init__(self, speed: Callable[[mpf], mpf]) -> None:
        self._slope = functools.cache(lambda x: mp.exp(x) / abs(speed(mp.exp(x))))
        self._lowest = mpf(-64)
        while self._slope(self._lowest) > mp.eps * self._slope(mpf(0)):
            self._lowest *= 2
            if self._lowest < -1e5:
                raise OracleError("the stock never runs out")
        self._reach(mpf(8))

    def duration(self, level: mpf) -> mpf:
        """The time between this level and zero."""
        if mp.log(level) > self._times.stops[-1]:
            self._reach(mp.log(level))
        return self._times(mp.log(level))

    def level(self, duration: mpf) -> mpf:
        """The inverse of `duration`, by the secant method on its logarithm, which is nearly linear."""
        while duration > self._times.panels[-1][2][-1]:
            self._reach(2 * self._times.stops[-1])
        if duration <= 2**20 * mp.eps * self._slope(mpf(0)):
            return mpf(0)
        start, end, _ = next(panel for panel in self._times.panels if panel[2][-1] >= duration)

        def miss(x: mpf) -> mpf:
            return mp.log(max(self._times(x) / duration, mp.eps))

        before, x, missed = (start + 3 * end) / 4, end, miss((start + 3 * end) / 4)
        for _ in range(12):
            if (now := miss(x)) == missed or abs(now) < 2**8 * mp.eps:
                break
            before, missed, x = x, now, min(max(x - now * (x - before) / (now - missed), start), end)
        return mp.exp(x)

    def _reach(self, highest: mpf) -> None:
        if highest > 1e3:
            raise OracleError("the numeric solution of a phase does not converge")
        stops = [self._lowest, highest]
        self._times = solve_ode(lambda x, _: self._slope(x), stops, mpf(0), self._slope(mpf(0)))
