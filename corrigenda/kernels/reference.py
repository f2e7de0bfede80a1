"""The oracle on FLINT numbers: a model's own statements by numeric ODE integration and quadrature, to 50 digits.

It works on all the points of a panel at once, which makes it fast enough to check a kernel at many points. Like
`Oracle` it solves nothing symbolically, and shares no algebra with the derivation or with the lowering.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from flint import arb, arb_mat, arb_poly, ctx
from sympy import Basic, Symbol
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from corrigenda.derive import DerivationError, Oracle
from corrigenda.kernels.calculus import FUNCTIONS
from corrigenda.model import Model, Phase

DIGITS = 50
BITS = 320
_POINTS = 56
_MOST_PANELS = 3000
_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq}

_mid = np.frompyfunc(lambda x: x.mid(), 1, 1)
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "Add": lambda *terms: functools.reduce(np.add, terms),
    "Mul": lambda *factors: functools.reduce(np.multiply, factors),
    "Pow": lambda base, exponent: np.power(_mid(base), _mid(exponent)),
    "Abs": np.abs,
    "Min": lambda *parts: functools.reduce(np.minimum, map(_mid, parts)),
    "Max": lambda *parts: functools.reduce(np.maximum, map(_mid, parts)),
    "And": lambda *parts: functools.reduce(np.logical_and, parts),
    "Or": lambda *parts: functools.reduce(np.logical_or, parts),
    "Not": np.logical_not,
    "Exp1": arb.const_e,
    "Pi": arb.pi,
    "Infinity": arb.pos_inf,
    "NegativeInfinity": arb.neg_inf,
    "BooleanTrue": lambda: True,
    **{name: np.frompyfunc(operator.methodcaller(name), 1, 1) for name in FUNCTIONS},
}


@functools.cache
def _rule() -> tuple[np.ndarray, arb_mat, arb_mat, arb_mat]:
    """Gauss points on [-1, 1], and matrices from values there to: the coefficients of the integral from -1, its values
    at the points, and its value at 1 with the last two Legendre coefficients."""
    with ctx.workprec(2 * BITS):
        pairs = [arb.legendre_p_root(_POINTS, k, weight=True) for k in reversed(range(_POINTS))]
        columns = []
        for root, _ in pairs:
            basis = arb_poly.from_roots([x for x, _ in pairs if x is not root])
            primitive = (basis * (1 / basis(root))).integral()
            columns.append(primitive - primitive(-1))
        tail = [[w * x.legendre_p(n) * n for x, w in pairs] for n in (_POINTS - 2, _POINTS - 1)]
        matrices = (
            [[column[k] for column in columns] for k in range(_POINTS + 1)],
            [[column(x) for column in columns] for x, _ in pairs],
            [[w for _, w in pairs], *tail],
        )
    with ctx.workprec(BITS):
        coefficients, running, summary = ((arb_mat(rows) * arb(1)).mid() for rows in matrices)
        return np.array([(+x).mid() for x, _ in pairs]), coefficients, running, summary


def _times(matrix: arb_mat, values: Any) -> np.ndarray:
    column = arb_mat(_POINTS, 1, np.broadcast_to(values, _POINTS).tolist())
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
        if not half.is_finite():
            break
        # Next to a branch point each further digit costs several panels, and 26 are enough for any check.
        digits = DIGITS if abs(float(half / (stops[-1] - stops[0]))) > 1 / 50 else 26
        if not panel(start, half, _rule()[0] * half + middle, 10.0**-digits):
            pending += [(middle, end), (start, middle)]
    raise DerivationError("the numeric solution does not converge")


@dataclass(frozen=True)
class _Curve:
    """A solution as (start, half length, polynomial on [-1, 1]) for each panel."""

    panels: list[tuple[arb, arb, arb_poly]]
    stops: list[arb]

    def __call__(self, time: Any) -> Any:
        centre = time[_POINTS // 2] if np.ndim(time) else time
        start, half, shape = min(self.panels, key=lambda p: float(abs((centre - p[0]) / p[1] - 1)))
        position = np.subtract(time, start) / half - 1
        if np.ndim(time) and max(abs(position[0]), abs(position[-1])) > 1:
            return np.array([self(moment) for moment in time])
        return np.frompyfunc(lambda x: shape(x.mid()).mid(), 1, 1)(position)


class Reference(Oracle):
    """`Oracle` with a float or an Arb number for each value, and Arb numbers as results."""

    def __init__(
        self, model: Model, regime: str | None, point: Mapping[Symbol, Any], guesses: Mapping[str, Any]
    ) -> None:
        super().__init__(model, regime, {}, DIGITS, guesses)
        self.point = {name: arb(value) for name, value in point.items()}
        self._values = dict(self.point)

    def __call__(self, formula: Basic) -> Any:
        with ctx.workprec(BITS):
            return self._value(formula, {})

    def _compute(self, node: Basic, scope: Mapping[Basic, Any]) -> Any:
        if node.is_Rational:
            return (arb(int(node.p)) / int(node.q)).mid()
        if isinstance(node, sympy.Piecewise):
            result = np.array(arb.nan())
            for value, when in reversed(node.args):
                if np.any(holds := self._value(when, scope)):
                    result = np.where(holds, self._value(value, scope), result)
            return result[()]
        if node.is_Symbol or isinstance(node, sympy.Integral) or getattr(node, "name", "") in self.model.definitions:
            return super()._compute(node, scope)
        args = [self._value(argument, scope) for argument in node.args]
        if isinstance(node, Relational):
            return _RELATIONS[node.rel_op](np.asarray(_mid(np.subtract(*args))).astype(float), 0)
        if isinstance(node, AppliedUndef):
            return self._stock(self.regime.pieces(node.name), args[0])
        if type(node).__name__ not in _OPERATIONS:
            raise DerivationError(f"the numeric check cannot evaluate {type(node).__name__}")
        return _OPERATIONS[type(node).__name__](*args)

    def _stock(self, pieces: tuple[Phase, ...], time: Any) -> Any:
        def phase(moment: arb) -> Phase:
            return next((p for p in pieces[:-1] if moment.mid() <= self._value(p.end, {}).mid()), pieces[-1])

        if np.ndim(time) and phase(time[0]) is not phase(time[-1]):
            return np.array([self._stock(pieces, moment) for moment in time])
        return self._curve(phase(np.ravel(time)[0]))(time)

    def _cuts(self, formula: Basic, variable: Symbol, start: arb, end: arb, scope: Mapping[Basic, Any]) -> list[arb]:
        return [stop.mid() for stop in self._stops(formula, variable, start.mid(), end.mid(), scope)]

    def _integral(self, integrand: Basic, limits: tuple[Any, ...], scope: Mapping[Basic, Any]) -> Any:
        if any(map(np.ndim, scope.values())):
            rows = (
                {key: value[i] if np.ndim(value) else value for key, value in scope.items()} for i in range(_POINTS)
            )
            return np.array([self._integral(integrand, limits, row) for row in rows])
        variable, low, high = limits[-1][0], self._value(limits[-1][1], scope), self._value(limits[-1][2], scope)
        parts, sizes = [arb(0)], [0.0]

        def panel(start: arb, half: arb, points: np.ndarray, tolerance: float) -> bool:
            inner = {**scope, variable: points}
            values = self._integral(integrand, limits[:-1], inner) if limits[:-1] else self._value(integrand, inner)
            total, *tail = _times(_rule()[3], values) * half
            sizes[0] = max(sizes[0], abs(float(total)), _largest(np.ravel(values)[np.size(values) // 3] * half))
            if _largest(tail) > tolerance * sizes[0]:
                return False
            parts.append(total)
            return True

        _march(self._cuts(integrand, variable, low, high, scope), panel)
        return sum(parts).mid()

    def _curve(self, phase: Phase) -> Any:
        if phase.stock not in self._curves:
            time, end = self.model.time, self._anchor(phase)
            own, whole = (sympy.Function(name)(time) for name in (phase.stock, phase.of))
            level, knots = self._level(phase, end), [self._value(knot, {}) for knot in (phase.start, phase.end)]
            stops = self._cuts(phase.rate, time, knots[end], knots[1 - end], {own: level, whole: level})
            self._curves[phase.stock] = self._solve(
                lambda t, y: self._value(phase.rate, {time: t, own: y, whole: y}), stops, level
            )
        return self._curves[phase.stock]

    def _solve(self, rate: Callable[[Any, Any], Any], stops: list[arb], level: arb) -> Any:
        """y' = rate(t, y) by Newton's method: each step solves the linearised equation with a numeric integrating factor."""
        _, coefficients, running, summary = _rule()
        panels: list[tuple[arb, arb, arb_poly]] = []
        whole = abs(float(stops[-1] - stops[0]))

        def panel(start: arb, half: arb, times: np.ndarray, tolerance: float) -> bool:
            first = panels[-1][2](1).mid() if panels else level
            levels = np.full(_POINTS, first)
            slopes = rate(times, levels)
            for _ in range(12):
                size = max(abs(float(first)), whole * float(np.min(np.abs(np.ravel(slopes).astype(float)))))
                nudge = arb(2.0**-150 * (size or 1))
                growth = np.subtract(rate(times, levels + nudge), slopes) / nudge
                gain = _OPERATIONS["exp"](_times(running, growth * half))
                levels = _mid(gain * (_times(running, (slopes - levels * growth) * half / gain) + first))
                slopes = rate(times, levels)
                allowed = tolerance * max(size, _largest(levels))
                miss = _largest(_times(running, slopes * half) + first - levels)
                if not _largest(_times(summary, slopes * half)[1:]) <= max(allowed, miss):
                    return False
                if miss <= allowed:
                    panels.append((start, half, arb_poly(list(_times(coefficients, slopes * half))) + first))
                    return True
            return False

        _march(stops, panel)
        ends = [start for start, _, _ in panels]
        return _Curve(panels or [(stops[0], arb(1), arb_poly([level]))], [*ends, stops[-1]])

    def _time(self, unknown: Symbol) -> arb:
        """The time at which a phase meets its second level, by the secant method from the guess."""
        phase = next(phase for phase in self.regime.phases if phase.solve_for == unknown)
        far = 1 - self._anchor(phase)
        solved = {p.solve_for: self._values[p.solve_for] for p in self.regime.phases if p.solve_for in self._values}

        def miss(time: arb) -> arb:
            trial = Reference(self.model, self.regime.name, self.point | solved | {unknown: time}, self.guesses)
            return trial._curve(phase)(trial._value(phase.end if far else phase.start, {})) - trial._level(phase, far)

        time = arb(self.guesses[unknown.name])
        before = (time * (1 + arb(2) ** -60)).mid()
        missed = miss(before)
        for _ in range(30):
            now = miss(time)
            step = (now * (time - before) / (now - missed)).mid() if now.mid() != missed.mid() else arb(0)
            error = abs(float(step)) * abs(float(time - before))
            before, missed, time = time, now, (time - step).mid()
            if error <= 10.0**-DIGITS * float(time) ** 2:
                return time
        raise DerivationError(f"the numeric search for {unknown} does not converge")
