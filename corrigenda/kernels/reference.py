"""The oracle on FLINT numbers: a model's own statements by numeric ODE integration and quadrature, to 50 digits.

It is some thirty times faster than `derive.Oracle`, so a kernel can be checked at many points, and leaves to that
oracle what it cannot do. It solves nothing symbolically, and shares no algebra with the derivation or the lowering.
"""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import mpmath
import numpy as np
import sympy
from flint import arb, ctx
from sympy import Basic, Symbol
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from corrigenda.derive import DerivationError
from corrigenda.kernels.calculus import FUNCTIONS
from corrigenda.kernels.panels import BITS, DIGITS, POINTS, Curve, crossing, mid, quadrature, solve_ode
from corrigenda.model import Model, Phase
from corrigenda.model.build import anchors
from corrigenda.oracle import Oracle, OracleError

_Scope = Mapping[Basic, Any]
_SLOW_DIGITS = 32
_STEP = 2.0**-100
_RELATIONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "Add": lambda *terms: functools.reduce(np.add, terms),
    "Mul": lambda *factors: functools.reduce(np.multiply, factors),
    "Pow": lambda base, exponent: np.power(mid(base), mid(exponent)),
    "Abs": np.abs,
    "Min": lambda *parts: functools.reduce(np.minimum, map(mid, parts)),
    "Max": lambda *parts: functools.reduce(np.maximum, map(mid, parts)),
    "And": lambda *parts: functools.reduce(np.logical_and, parts),
    "Or": lambda *parts: functools.reduce(np.logical_or, parts),
    "Not": np.logical_not,
    "Exp1": arb.const_e,
    "Pi": arb.pi,
    "BooleanTrue": lambda: True,
    **{name: np.frompyfunc(operator.methodcaller(name), 1, 1) for name in FUNCTIONS},
}


class _Beyond(Exception):
    """A statement that is left to the slower oracle."""


class Reference:
    """One regime at one point, given as floats or Arb numbers. `guesses` start the search for solved times."""

    def __init__(self, model: Model, regime: str, point: Mapping[Symbol, Any], guesses: Mapping[str, float]) -> None:
        self.model, self.regime, self.guesses = model, model.regime(regime), guesses
        self.point = {name: arb(value) for name, value in point.items()}
        self._values: dict[Basic, Any] = dict(self.point)
        self._curves: dict[str, Curve] = {}
        self._anchors = anchors(self.regime.phases)
        self.was_slow = False

    def __call__(self, formula: Basic) -> Any:
        """The value of a formula in the model's names as an Arb number, or the truth of a condition."""
        with ctx.workprec(BITS), mpmath.workprec(BITS):
            try:
                return self._value(formula, {})
            except _Beyond:
                try:
                    value, self.was_slow = self._slow(formula), True
                except OracleError as error:
                    raise DerivationError(str(error)) from None
                return value if isinstance(value, bool) else arb(str(value) if value.imag == 0 else "nan").mid()

    @functools.cached_property
    def _slow(self) -> Oracle:
        point = {name: mpmath.mpf(tuple(map(int, value.mid().man_exp()))) for name, value in self.point.items()}
        return Oracle(self.model, self.regime.name, point, _SLOW_DIGITS, self.guesses)

    def _value(self, node: Basic, scope: _Scope) -> Any:
        known = scope.get(node, self._values.get(node) if node.is_Atom or not scope else None)
        if known is None:
            known = self._named(node, scope) if hasattr(node, "name") else self._combined(node, scope)
            if not scope or node.is_number:
                self._values[node] = known
        return known

    def _named(self, node: Basic, scope: _Scope) -> Any:
        for phase in self.regime.pieces(node.name):
            # A stated level needs no curve, so a rate may use that of its own phase.
            if (level := {phase.start: phase.starts_at, phase.end: phase.ends_at}.get(node.args[0])) is not None:
                return self._value(level, {})
        args = [self._value(argument, scope) for argument in node.args]
        if definition := self.model.definitions.get(node.name):
            return self._value(definition.body, {**scope, **dict(zip(definition.arguments, args, strict=True))})
        if args:
            return self._stock(self.regime.pieces(node.name), args[0])
        stated = self.regime.quantities.get(node.name)
        return self._values.setdefault(node, self._time(node) if stated is None else self._value(stated, {}))

    def _combined(self, node: Basic, scope: _Scope) -> Any:
        if node.is_Rational:
            return (arb(int(node.p)) / int(node.q)).mid()
        if isinstance(node, sympy.Integral):
            return self._integral(node.function, node.limits, scope)
        if isinstance(node, sympy.Piecewise):
            result = np.array(arb.nan())
            for value, when in reversed(node.args):
                if np.any(holds := self._value(when, scope)):
                    result = np.where(holds, self._value(value, scope), result)
            return result[()]
        if isinstance(node, Relational):
            gap = np.asarray(np.subtract(self._value(node.lhs, scope), self._value(node.rhs, scope))).astype(float)
            return _RELATIONS[node.rel_op](gap, 0)
        if (
            isinstance(node, sympy.Derivative)
            and self._is_plain(node.expr, node.variables)
            and len(node.variables) == 1
        ):
            return self._slope(node.expr, node.variables[0], scope)
        if type(node).__name__ not in _OPERATIONS:
            raise _Beyond
        return _OPERATIONS[type(node).__name__](*(self._value(argument, scope) for argument in node.args))

    def _is_plain(self, node: Basic, variables: Sequence[Basic]) -> bool:
        """Whether a formula needs only the model's definitions and inputs, and is differentiated by none of these."""
        if (definition := self.model.definitions.get(getattr(node, "name", ""))) is not None:
            return all(
                self._is_plain(part, (*variables, *definition.arguments)) for part in (definition.body, *node.args)
            )
        if hasattr(node, "name"):
            return (node in self.point) != (node in variables)
        return not isinstance(node, sympy.Integral | sympy.Derivative) and all(
            self._is_plain(part, variables) for part in node.args
        )

    def _slope(self, formula: Basic, variable: Basic, scope: _Scope) -> Any:
        """A central difference, whose step leaves errors of 2^-200 from the curvature and 2^-220 from rounding."""
        if variable not in scope:
            raise _Beyond
        ahead, behind = (self._value(formula, {**scope, variable: scope[variable] + arb(h)}) for h in (_STEP, -_STEP))
        return mid((ahead - behind) / arb(2 * _STEP))

    def _stock(self, pieces: tuple[Phase, ...], time: Any) -> Any:
        def phase(moment: arb) -> Phase:
            return next((p for p in pieces[:-1] if moment.mid() <= self._value(p.end, {}).mid()), pieces[-1])

        if np.ndim(time) and phase(time[0]) is not phase(time[-1]):
            return np.array([self._stock(pieces, moment) for moment in time])
        return self._curve(phase(np.ravel(time)[0]))(time)

    def _corners(self, node: Basic, at: Callable[[Basic, arb], arb], ends: list[arb], scope: _Scope) -> Iterator[arb]:
        """Where the panels of a stock meet, and where a comparison turns. Halving panels finds other corners."""
        if isinstance(node, sympy.Integral) or node in scope:
            return
        moving = isinstance(node, AppliedUndef) and not node.free_symbols <= self._values.keys()
        for phase in self.regime.pieces(node.name) if moving else ():
            yield from (start for start, _, _ in self._curve(phase).panels)
            yield from (self._value(knot, {}) for knot in (phase.start, phase.end))
        if isinstance(node, Relational | sympy.Min | sympy.Max | sympy.Abs):
            for first, second in itertools.combinations((*node.args, sympy.S.Zero)[: max(len(node.args), 2)], 2):
                yield crossing(functools.partial(at, first - second), *ends)
        if (definition := self.model.definitions.get(getattr(node, "name", ""))) is not None:
            body = definition.body.xreplace(dict(zip(definition.arguments, node.args, strict=True)))
            yield from self._corners(body, at, ends, scope)
        for part in node.args:
            yield from self._corners(part, at, ends, scope)

    def _stops(self, formula: Basic, variable: Symbol, ends: list[arb], scope: _Scope) -> list[arb]:
        ends = [end.mid() for end in ends]
        found = self._corners(formula, lambda gap, x: self._value(gap, {**scope, variable: x}), ends, scope)
        inside = (x.mid() for x in found if x.is_finite() and min(ends) < x.mid() < max(ends))
        return [ends[0], *sorted(inside, reverse=ends[1] < ends[0]), ends[1]]

    def _integral(self, integrand: Basic, limits: tuple[Any, ...], scope: _Scope) -> Any:
        if any(map(np.ndim, scope.values())):
            rows = ({key: value[i] if np.ndim(value) else value for key, value in scope.items()} for i in range(POINTS))
            return np.array([self._integral(integrand, limits, row) for row in rows])
        *inner, (variable, *ends) = limits
        if any(end.is_infinite for end in ends):
            raise _Beyond
        body = sympy.Integral(integrand, *inner) if inner else integrand
        stops = self._stops(body, variable, [self._value(end, scope) for end in ends], scope)
        return quadrature(lambda points: self._value(body, {**scope, variable: points}), stops)

    def _level(self, phase: Phase, end: int) -> arb:
        """The level that a phase is given at its start (0) or end (1), outright or by its neighbour."""
        pieces = self.regime.pieces(phase.of)
        if (stated := (phase.starts_at, phase.ends_at)[end]) is None:
            neighbour = pieces[pieces.index(phase) + 2 * end - 1]
            if (stated := (neighbour.ends_at, neighbour.starts_at)[end]) is None:
                return self._curve(neighbour)(self._value((phase.start, phase.end)[end], {}))
        return self._value(stated, {})

    def _curve(self, phase: Phase) -> Curve:
        if phase.stock not in self._curves:
            time, given = self.model.time, self._anchors[phase.stock]
            end = given[0] if len(given) == 1 else int(not phase.end.has(phase.solve_for))
            stocks = [sympy.Function(name)(time) for name in (phase.stock, phase.of)]
            level, knots = self._level(phase, end), [self._value(knot, {}) for knot in (phase.start, phase.end)]

            def rate(moment: Any, amount: Any) -> Any:
                return self._value(phase.rate, {time: moment, **dict.fromkeys(stocks, amount)})

            # From a level at which the rate vanishes, the equation may have several solutions.
            empties = any(self._level(phase, side) == 0 for side in given) and phase.rate.has(*stocks)
            if empties and rate(sum(knots) / 2, arb(0)) == 0:
                raise _Beyond
            stops = self._stops(phase.rate, time, [knots[end], knots[1 - end]], dict.fromkeys(stocks, level))
            self._curves[phase.stock] = solve_ode(rate, stops, level)
        return self._curves[phase.stock]

    def _time(self, unknown: Symbol) -> arb:
        """The time at which a phase meets its second level, by the secant method from the guess."""
        phase = next(phase for phase in self.regime.phases if phase.solve_for == unknown)
        far = int(phase.end.has(unknown))
        solved = {p.solve_for: self._values[p.solve_for] for p in self.regime.phases if p.solve_for in self._values}

        def miss(time: arb) -> arb:
            trial = Reference(self.model, self.regime.name, self.point | solved | {unknown: time}, self.guesses)
            return trial._curve(phase)(trial._value((phase.start, phase.end)[far], {})) - trial._level(phase, far)

        time = arb(self.guesses[unknown.name])
        before = (time * (1 + arb(2) ** -60)).mid()
        missed = miss(before)
        for _ in range(30):
            now = miss(time)
            step = (now * (time - before) / (now - missed)).mid() if now.mid() != missed.mid() else arb(0)
            error = abs(float(step)) * abs(float(time - before))
            before, missed, time = time, now, (time - step).mid()
            if error <= 10.0**-DIGITS * float(time) * float(time):
                return time
        raise DerivationError(f"the numeric search for {unknown} does not converge")
