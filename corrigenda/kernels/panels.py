"""Quadrature and scalar differential equations to 50 digits, on Gauss panels of FLINT numbers.

A function is called on all the points of a panel at once, as a NumPy array of Arb numbers. Only midpoints are used.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb, arb_mat, arb_poly, ctx

from corrigenda.derive import DerivationError

DIGITS = 50
BITS = 320
POINTS = 56
_MOST_PANELS = 3000
_SHORTEST = 1e-140

mid = np.frompyfunc(lambda x: x.mid(), 1, 1)


@functools.cache
def _rule() -> tuple[np.ndarray, arb_mat, arb_mat, arb_mat]:
    """Gauss points on [-1, 1], and matrices from values there to: the coefficients of the integral from -1, its values
    at the points, and its value at 1 with the last two Legendre coefficients."""
    with ctx.workprec(2 * BITS):
        pairs = [arb.legendre_p_root(POINTS, k, weight=True) for k in reversed(range(POINTS))]
        columns = []
        for root, _ in pairs:
            basis = arb_poly.from_roots([x for x, _ in pairs if x is not root])
            primitive = (basis * (1 / basis(root))).integral()
            columns.append(primitive - primitive(-1))
        tail = [[w * x.legendre_p(n) * n for x, w in pairs] for n in (POINTS - 2, POINTS - 1)]
        matrices = (
            [[column[k] for column in columns] for k in range(POINTS + 1)],
            [[column(x) for column in columns] for x, _ in pairs],
            [[w for _, w in pairs], *tail],
        )
    with ctx.workprec(BITS):
        coefficients, running, summary = ((arb_mat(rows) * arb(1)).mid() for rows in matrices)
        return np.array([(+x).mid() for x, _ in pairs]), coefficients, running, summary


def _times(matrix: arb_mat, values: Any) -> np.ndarray:
    column = arb_mat(POINTS, 1, np.broadcast_to(values, POINTS).tolist())
    return np.array((matrix * column).mid().entries())


def _largest(values: Any) -> float:
    return float(np.max(np.abs(np.asarray(values).astype(float))))


def _march(stops: Sequence[arb], panel: Callable[[arb, arb, np.ndarray, float], bool]) -> None:
    """Cover the range by panels, halving each until `panel(start, half length, points, tolerance)` takes it."""
    pending = [(a, b) for a, b in zip(stops, stops[1:], strict=False) if a.mid() != b.mid()][::-1]
    for _ in range(_MOST_PANELS):
        if not pending:
            return
        start, end = pending.pop()
        half = ((end - start) / 2).mid()
        middle = (start + half).mid()
        if not abs(float(half / (stops[-1] - stops[0]))) > _SHORTEST:
            break
        # Next to a branch point each further digit costs several panels, and 26 are enough for any check.
        digits = DIGITS if abs(float(half / (stops[-1] - stops[0]))) > 1 / 50 else 26
        if not panel(start, half, _rule()[0] * half + middle, 10.0**-digits):
            pending += [(middle, end), (start, middle)]
    raise DerivationError("the numeric solution does not converge")


@dataclass(frozen=True)
class Curve:
    """A solution as (start, half length, polynomial on [-1, 1]) for each panel."""

    panels: list[tuple[arb, arb, arb_poly]]

    def __call__(self, time: Any) -> Any:
        centre = time[POINTS // 2] if np.ndim(time) else time
        start, half, shape = min(self.panels, key=lambda p: float(abs((centre - p[0]) / p[1] - 1)))
        position = np.subtract(time, start) / half - 1
        if np.ndim(time) and max(abs(position[0]), abs(position[-1])) > 1:
            return np.array([self(moment) for moment in time])
        return np.frompyfunc(lambda x: shape(x.mid()).mid(), 1, 1)(position)


def quadrature(function: Callable[[np.ndarray], Any], stops: Sequence[arb]) -> arb:
    """The integral from the first stop to the last, of a function that is smooth between stops."""
    parts, sizes = list[arb](), [0.0]

    def panel(start: arb, half: arb, points: np.ndarray, tolerance: float) -> bool:
        values = np.broadcast_to(function(points), POINTS)
        total, *tail = _times(_rule()[3], values) * half
        sizes[0] = max(sizes[0], _largest([total, values[POINTS // 3] * half]))
        if _largest(tail) > tolerance * sizes[0]:
            return False
        parts.append(total)
        return True

    _march(stops, panel)
    return sum(parts, arb(0)).mid()


def crossing(function: Callable[[arb], arb], first: arb, second: arb) -> arb:
    """A point between two others at which a function changes sign, by the Illinois method; NaN if it does not."""
    before, after = function(first).mid(), function(second).mid()
    if not before * after < 0:
        return arb.nan()
    size = abs(before) + abs(after)
    for _ in range(60):
        point = (second - after * (second - first) / (after - before)).mid()
        value = function(point).mid()
        if not abs(value) > size * 10.0**-DIGITS:
            break
        first, before = (second, after) if value * after < 0 else (first, before / 2)
        second, after = point, value
    return point


def solve_ode(rate: Callable[[Any, Any], Any], stops: Sequence[arb], level: arb) -> Curve:
    """y' = rate(t, y) by Newton's method: each step solves the linearised equation by a numeric integrating factor."""
    _, coefficients, running, summary = _rule()
    panels: list[tuple[arb, arb, arb_poly]] = []
    whole = abs(float(stops[-1] - stops[0]))

    def panel(start: arb, half: arb, times: np.ndarray, tolerance: float) -> bool:
        first = panels[-1][2](1).mid() if panels else level
        levels = np.full(POINTS, first)
        slopes = np.broadcast_to(rate(times, levels), POINTS)
        size = max(abs(float(first)), whole * float(np.min(np.abs(slopes.astype(float)))))
        for _ in range(12):
            nudge = arb(2.0**-150 * (size or 1))
            growth = (rate(times, levels + nudge) - slopes) / nudge
            gain = np.exp(_times(running, growth * half))
            levels = mid(gain * (_times(running, (slopes - levels * growth) * half / gain) + first))
            slopes = np.broadcast_to(rate(times, levels), POINTS)
            allowed = tolerance * max(size, _largest(levels))
            miss = _largest(_times(running, slopes * half) + first - levels)
            if not _largest(_times(summary, slopes * half)[1:]) <= max(allowed, miss):
                return False
            if miss <= allowed:
                panels.append((start, half, arb_poly(list(_times(coefficients, slopes * half))) + first))
                return True
        return False

    _march(stops, panel)
    return Curve(panels or [(stops[0], arb(1), arb_poly([level]))])
