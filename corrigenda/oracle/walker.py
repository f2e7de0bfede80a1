"""The second route: a model's own statements evaluated by numeric ODE integration and quadrature, in mpmath.

Nothing here is solved symbolically, so it shares no algebra with the derivation.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Mapping
from typing import Any

import sympy
from mpmath import mp, mpf
from sympy import Basic, Symbol
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from corrigenda.model import Model, Phase
from corrigenda.model.dependencies import Dependencies, anchors, names_in
from corrigenda.oracle.collocation import Emptying, solve_ode
from corrigenda.oracle.errors import OracleError

_GUARD_DIGITS = 8
_CORNER_PROBES = 8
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
    **{
        name: getattr(mp, name)
        for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan")
    },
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
        self._curves: dict[str, Callable[[mpf], mpf]] = {}
        self._corners: dict[str, list[mpf]] = {}
        self._emptying = functools.cache(self._find_emptying)
        self._names = _dependencies(model, self.regime.name)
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
        if isinstance(node, sympy.Derivative):
            return self._derivative(node.expr, node.variables, scope)
        if isinstance(node, sympy.Piecewise):
            return next((self._value(value, scope) for value, when in node.args if self._value(when, scope)), mp.nan)
        arguments = [self._value(argument, scope) for argument in node.args]
        if isinstance(node, Relational):
            return bool(node.func(int(mp.sign(arguments[0] - arguments[1])), 0))
        if not isinstance(node, AppliedUndef):
            if type(node).__name__ not in _FUNCTIONS:
                raise OracleError(f"the numeric check cannot evaluate {type(node).__name__}")
            return _FUNCTIONS[type(node).__name__](*arguments)
        if definition := self.model.definitions.get(node.name):
            return self._value(definition.body, {**scope, **dict(zip(definition.arguments, arguments, strict=True))})
        pieces = self.regime.pieces(node.name)
        for piece in pieces if scope else ():
            # A rate may use a stated level of the very curve that it is to give.
            for knot, level in ((piece.start, piece.starts_at), (piece.end, piece.ends_at)):
                if level is not None and node.args[0] == knot and not knot.has(*scope):
                    return self._value(level, {})
        phase = next((p for p in pieces[:-1] if arguments[0] <= self._value(p.end, {})), pieces[-1])
        return self._curve(phase)(arguments[0])

    def _stops(self, formula: Basic, variable: Symbol, start: mpf, end: mpf, scope: _Scope) -> list[mpf]:
        """`start`, each time up to `end` at which a formula may have a corner, and `end`."""
        found: set[mpf] = set()
        constants = self.model.vocabulary.symbols - {variable.name, self.model.time.name}
        for node in self._parts(formula):
            if isinstance(node, AppliedUndef) and node not in scope and not names_in(node.args[0]) <= constants:
                for phase in self.regime.pieces(node.name):
                    self._curve(phase)
                    found |= set(self._corners[phase.stock])
            elif isinstance(node, Relational | sympy.Min | sympy.Max | sympy.Abs):
                for first, second in itertools.combinations(node.args, 2) if node.args[1:] else [(node.args[0], 0)]:
                    found |= self._zeros(first - second, variable, start, end, scope)
        inside = (time for time in found if min(start, end) < time < max(start, end))
        return [start, *sorted(inside, reverse=end < start), end]

    def _zeros(self, gap: Basic, variable: Symbol, start: mpf, end: mpf, scope: _Scope) -> set[mpf]:
        """Where a comparison changes sign between two times."""

        def at(x: mpf) -> mpf:
            return self._value(gap, {**scope, variable: x})

        shares = [mpf(k) / _CORNER_PROBES for k in range(_CORNER_PROBES + 1)]
        times = [start + (end - start) * k if mp.isfinite(end) else start + mp.power(2**60, k) - 1 for k in shares]
        values = [at(time) for time in times]
        return {time for time, value in zip(times, values, strict=True) if value == 0} | {
            mp.findroot(at, pair, solver="anderson", verify=False, tol=mp.eps, maxsteps=200)
            for pair, (first, last) in zip(itertools.pairwise(times), itertools.pairwise(values), strict=True)
            if first * last < 0
        }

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
        if mp.isinf(high):
            stops = self._tail(at, stops[:-1])
        # mpmath's stopping rule is absolute, so the integrand is scaled to about 1.
        length = stops[-1] - low
        probes = stops[1:] if mp.isinf(high) else [low + length * share / 7 for share in (1, 3, 6)]
        scale = max(abs(at(probe)) for probe in probes) or mpf(1)
        scaled = functools.partial(self._scaled, at, scale)
        for method, degree in (("gauss-legendre", 6), ("tanh-sinh", 8)):
            with mp.workdps(self.digits + 2):
                value, error = mp.quad(scaled, stops, method=method, maxdegree=degree, error=True)
            if error <= mpf(10) ** -self.digits * max(abs(value), abs(length)):
                return value * scale
        raise OracleError("the numeric quadrature does not converge")

    def _tail(self, function: Callable[[mpf], mpf], stops: list[mpf]) -> list[mpf]:
        """Some stops and then ever wider ones, as far as an integrand on the way to infinity still counts."""
        start, largest = stops[-1], mpf(0)
        for power in range(-8, 400, 3):
            stops.append(start + mpf(2) ** power)
            weight = abs(function(stops[-1])) * mpf(2) ** power
            largest = max(largest, weight)
            if weight < mp.eps * largest:
                return stops
        if largest:
            raise OracleError("an integral to infinity does not converge")
        return stops[:2]

    def _derivative(self, formula: Basic, variables: tuple[Symbol, ...], scope: _Scope) -> mpf:
        """By a central difference, at the precision that its cancellation needs."""
        if not variables:
            return self._value(formula, scope)
        variable, here = variables[0], self._value(variables[0], scope)

        def at(x: mpf) -> mpf:
            moved = {} if variable in scope else {variable: x}
            finer = Oracle(self.model, self.regime.name, self.point | moved, 2 * self.digits, self.guesses)
            return finer._derivative(formula, variables[1:], scope if moved else {**scope, variable: x})

        with mp.workdps(2 * self.digits + _GUARD_DIGITS):
            step = (abs(here) or 1) * mpf(10) ** -(2 * self.digits // 3)
            return (at(here + step) - at(here - step)) / (2 * step)

    def _scaled(self, function: Callable[[mpf], mpf], scale: mpf, x: mpf) -> mpf:
        with mp.workdps(self.digits + _GUARD_DIGITS):
            return function(x) / scale

    def _neighbour(self, phase: Phase, end: int) -> Phase:
        pieces = self.regime.pieces(phase.of)
        return pieces[pieces.index(phase) + (1 if end else -1)]

    def _stated_level(self, phase: Phase, end: int) -> Basic | None:
        if (own := phase.ends_at if end else phase.starts_at) is not None:
            return own
        neighbour = self._neighbour(phase, end)
        return neighbour.starts_at if end else neighbour.ends_at

    def _level(self, phase: Phase, end: int) -> mpf:
        """The level that a phase is given at its start (0) or end (1), outright or by its neighbour."""
        if (stated := self._stated_level(phase, end)) is not None:
            return self._value(stated, {})
        return self._curve(self._neighbour(phase, end))(self._value(phase.end if end else phase.start, {}))

    def _anchor(self, phase: Phase) -> int:
        ends = self._anchors[phase.stock]
        return ends[0] if len(ends) == 1 else int(not phase.end.has(phase.solve_for))

    def _rate(self, phase: Phase) -> Callable[[mpf, mpf], mpf]:
        """The rate at a time and a level. Its parts without the stock are evaluated once for each time."""
        time = self.model.time
        own = [sympy.Function(name)(time) for name in (phase.stock, phase.of)]

        def apart(node: Basic) -> list[Basic]:
            if isinstance(node, sympy.Expr) and not self._names.uses_stock(node):
                return [node]
            return [found for part in node.args for found in apart(part)] if node.is_Add or node.is_Mul else []

        parts = apart(phase.rate)
        given = functools.cache(lambda t: {time: t} | {part: self._value(part, {time: t}) for part in parts})
        return lambda t, y: self._value(phase.rate, given(t) | dict.fromkeys(own, y))

    def _find_emptying(self, phase: Phase) -> tuple[Emptying, int] | None:
        """If the stock is to be zero at one end, and its rate vanishes there: its motion, and that end."""
        stated = [end for end in self._anchors[phase.stock] if self._stated_level(phase, end) == 0]
        level = sympy.Dummy()
        formula = phase.rate.xreplace({sympy.Function(phase.stock)(self.model.time): level})
        if not stated or not formula.has(level) or self.model.time.name in self._names.uses(formula):
            return None
        rate, tiny = functools.partial(self._rate(phase), mpf(0)), mp.eps**50
        if rate(mpf(0)) != 0 or (phase.solve_for is None and abs(rate(tiny)) < tiny / mp.sqrt(mp.eps)):
            return None
        return Emptying(rate), stated[0]

    def _curve(self, phase: Phase) -> Callable[[mpf], mpf]:
        if phase.stock not in self._curves:
            knots = [self._value(knot, {}) for knot in (phase.start, phase.end)]
            if found := self._emptying(phase):
                motion, end = found
                self._corners[phase.stock] = knots
                self._curves[phase.stock] = lambda t: motion.level(abs(t - knots[end]))
            else:
                time, end = self.model.time, self._anchor(phase)
                level = self._level(phase, end)
                own = {sympy.Function(name)(time): level for name in (phase.stock, phase.of)}
                stops = self._corners[phase.stock] = self._stops(phase.rate, time, knots[end], knots[1 - end], own)
                self._curves[phase.stock] = solve_ode(self._rate(phase), stops, level)
        return self._curves[phase.stock]

    def _time(self, unknown: Symbol) -> mpf:
        """The time at which a phase meets its second level, by the secant method on numeric solutions."""
        phase = next((phase for phase in self.regime.phases if phase.solve_for == unknown), None)
        if phase is None:
            raise OracleError(f"{unknown} has no value")
        far = 1 - self._anchor(phase)
        solved = {p.solve_for: self._values[p.solve_for] for p in self.regime.phases if p.solve_for in self._values}

        emptying = self._emptying(phase)

        def miss(time: mpf) -> mpf:
            trial = Oracle(
                self.model, self.regime.name, self.point | solved | {unknown: time}, self.digits, self.guesses
            )
            if emptying:
                motion, end = emptying
                return trial._value(phase.end - phase.start, {}) - motion.duration(trial._level(phase, 1 - end))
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
        raise OracleError(f"the numeric search for {unknown} does not converge")


@functools.lru_cache(maxsize=64)
def _dependencies(model: Model, regime: str) -> Dependencies:
    return Dependencies(model, model.regime(regime))
