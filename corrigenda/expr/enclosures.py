"""Integrals and roots of functions on Arb balls, rigorously. Call them at the working precision."""

from __future__ import annotations

import bisect
import operator
from collections.abc import Callable, Sequence

from flint import acb, arb

Function = Callable[[acb, bool], acb]
"""A value on a ball. With the flag, NaN unless the function is holomorphic on the whole ball."""

NARROW = 2.0**-24
"""A ball of this relative radius stands for a point, so that a quadrature is worth its cost."""

_Real = Callable[[arb], arb]
_NAN = arb("nan")
_MOST_PIECES = 400


class Antiderivative:
    """Integrals of one function. Each starts from the nearest point reached before, so a nested integral is cheap.

    `constants` are the values on which the function rests. Each step aims at `bits` correct bits, and gives up after
    `effort` evaluations. In `tails` the caller keeps what it has found out about each limit.
    """

    def __init__(self, function: Function, constants: Sequence[acb], bits: int, effort: int) -> None:
        self.function, self._constants = function, constants
        self._goal, self._effort = arb(2) ** -bits, effort
        self._points: list[arb] = []
        self._values: list[acb] = []
        self.tails: dict[int, tuple[acb, tuple[acb, acb] | None]] = {}

    def rests_on(self, constants: Sequence[acb]) -> bool:
        """Whether the function is still the same, as it is while an outer integral moves only a limit."""
        return all(map(operator.is_, self._constants, constants))

    def between(self, low: acb, high: acb, analytic: bool) -> acb:
        """The integral from any point of one ball to any point of the other."""
        if not (low.is_finite() and high.is_finite()):
            return acb(_NAN)
        start, end = low.real.mid(), high.real.mid()
        # From the middle of a ball to any point of it: the length times the integrand's range.
        total = sum(
            (
                sign * (limit - middle) * self.function(limit.union(acb(middle)), analytic)
                for sign, limit, middle in ((-1, low, start), (1, high, end))
                if limit != middle or not limit.is_exact()
            ),
            acb(0),
        )
        if not total.is_finite():
            return total
        is_wide = max(low.rad(), high.rad()) > NARROW * (abs(low) + abs(high)).mid() + 1e-15
        if not self.sharp and (analytic or is_wide):
            # An outer quadrature, with its variable in the integrand, asks only for a bound on a wide ball.
            return total + (end - start) * self.function(acb(start.union(end)), analytic)
        return total - self._at(start) + self._at(end)

    @property
    def sharp(self) -> bool:
        """Whether the function is one real function, and not a range of them."""
        return all(value.imag.is_zero() and value.rad() <= 1e-12 * abs(value).mid() for value in self._constants)

    def _at(self, point: arb) -> acb:
        if not self._points:
            self._points, self._values = [point], [acb(0)]
        index = bisect.bisect_left(self._points, point)
        near = min(
            range(max(index - 1, 0), min(index + 1, len(self._points))),
            key=lambda i: abs(self._points[i] - point).mid(),
        )
        if self._points[near] == point:
            return self._values[near]
        value = self._values[near] + acb.integral(
            self.function, self._points[near], point, rel_tol=self._goal, abs_tol=self._goal, eval_limit=self._effort
        )
        if value.is_finite():
            self._points.insert(index, point)
            self._values.insert(index, value)
        return value


def first_root(gap: _Real, slope: _Real, bits: int) -> arb:
    """A ball that holds the least positive root; NaN if none is found, or if it is not proved to be the least."""
    start = gap(arb(0))
    if not (start > 0 or start < 0):
        return _NAN
    side = 1 if start > 0 else -1

    def rest(x: arb) -> arb:
        return side * gap(x)

    bracket = _bracket(rest)
    if bracket is None:
        return _NAN
    low, high = bracket
    root = _refine(rest, lambda x: side * slope(x), low, high, bits)
    radius = root * arb(2) ** (4 - bits)
    while not (rest((root - radius).mid()) > 0 and rest((root + radius).mid()) < 0):
        radius = (radius * 64).mid()
        if radius > root:
            return _NAN
    low, high = (root - radius).mid(), (root + radius).mid()
    return low.union(high) if _positive(rest, lambda x: side * slope(x), low) else _NAN


def _bracket(rest: _Real) -> tuple[arb, arb] | None:
    """Two points between which a function that starts positive turns negative."""
    low, step = arb(0), arb(2) ** -8
    for _ in range(200):
        high = (low + step).mid()
        value = rest(high)
        if value < 0:
            return low, high
        if value > 0:
            low, step = high, step * 1.5
        else:
            # Past where the function is defined, or on the root itself.
            step *= 0.375 if not value.is_finite() else 1.125
        if low > 2**60:
            break
    return None


def _refine(rest: _Real, slope: _Real, low: arb, high: arb, bits: int) -> arb:
    """Newton's method, kept inside the bracket by bisection."""
    point = ((low + high) / 2).mid()
    for _ in range(2 * bits):
        value = rest(point)
        if not (value > 0 or value < 0):
            break
        low, high = (point, high) if value > 0 else (low, point)
        step = (value.mid() / slope(point).mid()).mid()
        if abs(step) < point * arb(2) ** (2 - bits):
            break
        point = (point - step if low < point - step < high else (low + high) / 2).mid()
    return point


def _positive(rest: _Real, slope: _Real, end: arb) -> bool:
    """Whether a function that is positive at `end` is proved so from 0 on: by its range, or by falling all the way."""
    pending = [(arb(0), end)]
    for _ in range(_MOST_PIECES):
        low, high = pending.pop()
        whole = low.union(high)
        if not (rest(whole) > 0 or (slope(whole) < 0 and rest(high) > 0)):
            middle = ((low + high) / 2).mid()
            pending += [(low, middle), (middle, high)]
        if not pending:
            return True
    return False
