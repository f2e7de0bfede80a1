"""A scalar differential equation solved numerically in mpmath, by Picard iteration on Chebyshev panels.

`mpmath.odefun` works at some eighty times the precision asked of it, which takes seconds a step at 50 digits.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from mpmath import mp, mpf

from corrigenda.derive.errors import DerivationError

_MOST_PANELS = 600


@dataclass(frozen=True)
class Curve:
    """A solution as its values at the Chebyshev points of each panel (start, end, values)."""

    panels: tuple[tuple[mpf, mpf, Sequence[mpf]], ...]
    stops: Sequence[mpf]

    def __call__(self, time: mpf) -> mpf:
        start, end, values = min(self.panels, key=lambda p: max(min(p[:2]) - time, time - max(p[:2])))
        if start == end:
            return values[0]
        nodes, _, _ = _tables(len(values) - 1, mp.prec)
        position = (time - start) / (end - start)
        if position in nodes:
            return values[nodes.index(position)]
        weights = [(-1) ** j / (position - node) for j, node in enumerate(nodes)]
        weights[0], weights[-1] = weights[0] / 2, weights[-1] / 2
        return mp.fdot(weights, values) / mp.fsum(weights)


@functools.lru_cache(maxsize=8)
def _tables(degree: int, bits: int) -> tuple[list[mpf], list[list[mpf]], list[list[mpf]]]:
    """Chebyshev points on [0, 1], the matrix that integrates values there from 0, and the two last coefficient rows."""
    span = range(degree + 1)
    cosines = [mp.cospi(mpf(k) / degree) for k in range(2 * degree)]
    chebyshev = [[(-1) ** k * cosines[k * j % (2 * degree)] for j in span] for k in range(degree + 2)]
    half = [mpf(1) / 2 if k in (0, degree) else mpf(1) for k in span]
    fit = [[2 * half[k] * half[j] * chebyshev[k][j] / degree for j in span] for k in span]
    primitives = [chebyshev[1], [value / 4 for value in chebyshev[2]]] + [
        [chebyshev[k + 1][j] / (2 * k + 2) - chebyshev[k - 1][j] / (2 * k - 2) for j in span] for k in span[2:]
    ]
    columns = list(zip(*fit, strict=True))
    rises = [[(row[i] - row[0]) / 2 for row in primitives] for i in span]
    return [(1 + x) / 2 for x in chebyshev[1]], [[mp.fdot(rise, c) for c in columns] for rise in rises], fit[-2:]


def solve_ode(rate: Callable[[mpf, mpf], mpf], stops: Sequence[mpf], level: mpf) -> Curve:
    """Solve y' = rate(t, y) from y(stops[0]) = level to stops[-1], in either direction; the rate may jump at a stop."""
    pending = list(zip(stops, stops[1:], strict=False))[::-1]
    panels = []
    for _ in range(_MOST_PANELS):
        start, end = pending.pop()
        values = _panel(rate, start, end, level, abs(stops[-1] - stops[0]))
        if values is None:
            pending += [((start + end) / 2, end), (start, (start + end) / 2)]
            continue
        panels.append((start, end, values))
        level = values[-1]
        if not pending:
            return Curve(tuple(panels), stops)
    raise DerivationError("the numeric solution of a phase does not converge")


def _panel(rate: Callable[[mpf, mpf], mpf], start: mpf, end: mpf, level: mpf, whole: mpf) -> list[mpf] | None:
    """The solution at one panel's points; None if the panel is too long to resolve."""
    nodes, integral, tail = _tables(max(16, 3 * mp.dps // 4), mp.prec)
    length, tolerance = end - start, mp.eps * 2**16
    # The end points move inward by a rounding error, so that a jump there is seen from the right side.
    times = [start + length * min(max(node, 64 * mp.eps), 1 - 64 * mp.eps) for node in nodes]
    values = [level] * len(nodes)
    for _ in range(2 * mp.dps):
        slopes = [rate(time, value) for time, value in zip(times, values, strict=True)]
        if not all(isinstance(slope, mpf) and mp.isfinite(slope) for slope in slopes):
            return None
        previous, values = values, [level + length * mp.fdot(row, slopes) for row in integral]
        size = max(map(abs, values)) + whole * min(map(abs, slopes))
        change = max(abs(new - old) for new, old in zip(values, previous, strict=True))
        roughness = abs(length) * max(abs(mp.fdot(row, slopes)) for row in tail)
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
                raise DerivationError("the stock never runs out")
        self._reach(mpf(8))

    def duration(self, level: mpf) -> mpf:
        """The time between this level and zero."""
        if mp.log(level) > self._times.stops[-1]:
            self._reach(mp.log(level))
        return self._times(mp.log(level))

    def level(self, duration: mpf) -> mpf:
        """The inverse of `duration`, by Newton's method on its logarithm, which is nearly linear."""
        while duration > self._times.panels[-1][2][-1]:
            self._reach(2 * self._times.stops[-1])
        if duration <= 2**20 * self._slope(self._lowest):
            return mpf(0)
        x = next(end for _, end, values in self._times.panels if values[-1] >= duration)
        for _ in range(40):
            reached = self._times(x)
            if reached <= 0:
                break
            x -= (step := mp.log(reached / duration) * reached / self._slope(x))
            if abs(step) < mp.sqrt(mp.eps) / 2**10:
                break
        return mp.exp(x)

    def _reach(self, highest: mpf) -> None:
        if highest > 1e3:
            raise DerivationError("the numeric solution of a phase does not converge")
        self._times = solve_ode(lambda x, _: self._slope(x), [self._lowest, highest], mpf(0))
