"""The second route: a model's own statements evaluated by numeric ODE integration and quadrature, in mpmath.

Nothing here is solved symbolically, so it shares no algebra with the derivation.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any

import sympy
from mpmath import mp, mpf
from sympy import Basic, Symbol
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from corrigenda.derive.collocation import Curve, solve_ode
from corrigenda.derive.errors import DerivationError
from corrigenda.model import Model, Phase
from corrigenda.model.build import anchors

_GUARD_DIGITS = 8
_Scope = Mapping[Basic, Any]
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "Add": lambda *terms: mp.fsum(terms),
    "Mul": lambda *factors: mp.fprod(factors),
    "Pow": mp.power,
    "Abs": abs,
    "Min": min,
    "Max": max,
    "And": lambda *parts: all(parts),
    "Or": lambda *parts: any(parts),
    "Exp1": lambda: +mp.e,
    "Pi": lambda: +mp.pi,
    "Infinity": lambda: mp.inf,
    "NegativeInfinity": lambda: -mp.inf,
    "BooleanTrue": lambda: True,
    **{name: getattr(mp, name) for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
}


class Oracle:
    """One regime of a model at one point: a rational, a float or an mpf for each parameter and decision.

    `guesses` start the search for the times that phases are solved for; they do not affect its result.
    """

    def __init__(
        self,
        model: Model,
        regime: str | None,
        point: Mapping[Symbol, Any],
        digits: int = 50,
        guesses: Mapping[str, Any] | None = None,
    ) -> None:
        self.model, self.regime, self.digits, self.guesses = model, model.regime(regime), digits, guesses or {}
        with mp.workdps(digits + _GUARD_DIGITS):
            self.point = {k: mpf(v.p) / v.q if isinstance(v, sympy.Rational) else mpf(v) for k, v in point.items()}
        self._values: dict[Basic, Any] = dict(self.point)
        self._curves: dict[str, Curve] = {}
        self._anchors = anchors(self.regime.phases)

    def __call__(self, formula: Basic) -> Any:
        """The value of a formula in the model's names, or the truth of a condition."""
        with mp.workdps(self.digits + _GUARD_DIGITS):
            return self._value(formula, {})

    def _value(self, node: Basic, scope: _Scope) -> Any:
        if node in scope:
            return scope[node]
        if node in self._values:
            return self._values[node]
        value = self._compute(node, scope)
        if self._is_constant(node, scope):
            self._values[node] = value
        return value

    def _is_constant(self, node: Basic, scope: _Scope) -> bool:
        if not scope:
            return True
        if node.is_Symbol:
            return node.name not in self.model.definitions
        return not isinstance(node, AppliedUndef) and all(a in self._values and a not in scope for a in node.args)

    def _compute(self, node: Basic, scope: _Scope) -> Any:
        if node.is_Rational:
            return mpf(node.p) / node.q
        if node.is_Symbol:
            if node.name in self.model.definitions:
                return self._value(self.model.definitions[node.name].body, scope)
            if node.name in self.regime.quantities:
                return self._value(self.regime.quantities[node.name], {})
            return self._time(node)
        if isinstance(node, sympy.Integral):
            return self._integral(node.function, node.limits, scope)
        if isinstance(node, sympy.Piecewise):
            return next((self._value(value, scope) for value, when in node.args if self._value(when, scope)), mp.nan)
        arguments = [self._value(argument, scope) for argument in node.args]
        if isinstance(node, Relational):
            return bool(node.func(int(mp.sign(arguments[0] - arguments[1])), 0))
        if not isinstance(node, AppliedUndef):
            if type(node).__name__ not in _FUNCTIONS:
                raise DerivationError(f"the numeric check cannot evaluate {type(node).__name__}")
            return _FUNCTIONS[type(node).__name__](*arguments)
        if definition := self.model.definitions.get(node.name):
            return self._value(definition.body, {**scope, **dict(zip(definition.arguments, arguments, strict=True))})
        pieces = self.regime.pieces(node.name)
        phase = next((p for p in pieces[:-1] if arguments[0] <= self._value(p.end, {})), pieces[-1])
        return self._curve(phase)(arguments[0])

    def _stops(self, formula: Basic, variable: Symbol, start: mpf, end: mpf, scope: _Scope) -> list[mpf]:
        """`start`, each time up to `end` at which a formula may have a corner, and `end`."""
        found = set()
        for node in self._parts(formula):
            if isinstance(node, AppliedUndef) and node not in scope:
                for phase in self.regime.pieces(node.name):
                    found |= set(self._curve(phase).stops)
            elif isinstance(node, Relational | sympy.Min | sympy.Max | sympy.Abs):
                gap = node.args[0] - sympy.Add(*node.args[1:2])
                first, last = (self._value(gap, {**scope, variable: x, self.model.time: x}) for x in (start, end))
                if first * last < 0:
                    found.add(start + (end - start) * first / (first - last))
        inside = (time for time in found if min(start, end) < time < max(start, end))
        return [start, *sorted(inside, reverse=end < start), end]

    def _parts(self, formula: Basic) -> list[Basic]:
        """The nodes of a formula and of the definitions behind it, outside inner integrals."""
        if isinstance(formula, sympy.Integral):
            return []
        definition = self.model.definitions.get(getattr(formula, "name", ""))
        behind = (definition.body,) if definition else ()
        return [formula, *(node for part in (*formula.args, *behind) for node in self._parts(part))]

    def _integral(self, integrand: Basic, limits: tuple[Any, ...], scope: _Scope) -> mpf:
        variable, low, high = limits[-1][0], self._value(limits[-1][1], scope), self._value(limits[-1][2], scope)

        def at(x: mpf) -> mpf:
            inner = {**scope, variable: x}
            return self._integral(integrand, limits[:-1], inner) if limits[:-1] else self._value(integrand, inner)

        stops = self._stops(integrand, variable, low, high, scope)
        # mpmath's stopping rule is absolute, so the integrand is scaled to about 1.
        scale = max(abs(at(low + (high - low) * share / 7)) for share in (1, 3, 6)) or mpf(1)
        scaled = functools.partial(self._scaled, at, scale)
        for method, degree in (("gauss-legendre", 6), ("tanh-sinh", 8)):
            with mp.workdps(self.digits + 2):
                value, error = mp.quad(scaled, stops, method=method, maxdegree=degree, error=True)
            if error <= mpf(10) ** -self.digits * max(abs(value), abs(high - low)):
                return value * scale
        raise DerivationError("the numeric quadrature does not converge")

    def _scaled(self, function: Callable[[mpf], mpf], scale: mpf, x: mpf) -> mpf:
        with mp.workdps(self.digits + _GUARD_DIGITS):
            return function(x) / scale

    def _level(self, phase: Phase, end: int) -> mpf:
        """The level that a phase is given at its start (0) or end (1), outright or by its neighbour."""
        own = phase.ends_at if end else phase.starts_at
        if own is not None:
            return self._value(own, {})
        pieces = self.regime.pieces(phase.of)
        neighbour = pieces[pieces.index(phase) + (1 if end else -1)]
        theirs = neighbour.starts_at if end else neighbour.ends_at
        if theirs is not None:
            return self._value(theirs, {})
        return self._curve(neighbour)(self._value(phase.end if end else phase.start, {}))

    def _anchor(self, phase: Phase) -> int:
        ends = self._anchors[phase.stock]
        return ends[0] if len(ends) == 1 else int(not phase.end.has(phase.solve_for))

    def _curve(self, phase: Phase) -> Curve:
        if phase.stock not in self._curves:
            time, end = self.model.time, self._anchor(phase)
            level, own = self._level(phase, end), sympy.Function(phase.stock)(time)
            whole = sympy.Function(phase.of)(time)
            knots = [self._value(knot, {}) for knot in (phase.start, phase.end)]
            stops = self._stops(phase.rate, time, knots[end], knots[1 - end], {own: level, whole: level})
            self._curves[phase.stock] = solve_ode(
                lambda t, y: self._value(phase.rate, {time: t, own: y, whole: y}), stops, level
            )
        return self._curves[phase.stock]

    def _time(self, unknown: Symbol) -> mpf:
        """The time at which a phase meets its second level, by the secant method on numeric solutions."""
        phase = next((phase for phase in self.regime.phases if phase.solve_for == unknown), None)
        if phase is None:
            raise DerivationError(f"{unknown} has no value")
        far = 1 - self._anchor(phase)
        solved = {p.solve_for: self._values[p.solve_for] for p in self.regime.phases if p.solve_for in self._values}

        def miss(time: mpf) -> mpf:
            trial = Oracle(
                self.model, self.regime.name, self.point | solved | {unknown: time}, self.digits, self.guesses
            )
            return trial._curve(phase)(trial._value(phase.end if far else phase.start, {})) - trial._level(phase, far)

        time = mpf(self.guesses.get(unknown.name, 2**-10))
        before = time * (1 + mpf(10) ** (-self.digits // 2))
        missed = miss(before)
        for _ in range(80):
            now = miss(time)
            step = now * (time - before) / (now - missed) if now != missed else 0
            # Steps are capped, so that the search does not run past where the rate is defined.
            before, missed, time = time, now, time - max(-3 * abs(time), min(step, abs(time) / 2))
            if abs(step) <= abs(time) * mpf(10) ** (-self.digits - 2):
                return time
        raise DerivationError(f"the numeric search for {unknown} does not converge")
