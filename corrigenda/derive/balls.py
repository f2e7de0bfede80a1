"""Rigorous values: an expression at a point, as an Arb ball. What is undefined or not real gives NaN."""

from __future__ import annotations

import functools
import operator
from collections.abc import Mapping
from typing import Any

import sympy
from flint import acb, arb, ctx, fmpq
from sympy import Basic, Expr, Symbol

from corrigenda.derive.errors import DerivationError

Point = Mapping[Symbol, Any]
"""A value for each symbol: a SymPy rational, or a ball."""

_ENTIRE = {sympy.exp: "exp", sympy.sin: "sin", sympy.cos: "cos", sympy.sinh: "sinh", sympy.cosh: "cosh"}
_MEROMORPHIC = {sympy.tan: "tan", sympy.tanh: "tanh"}
_NAN = acb("nan")


def ball(value: Any) -> arb:
    """A rational as a ball at the working precision."""
    return value if isinstance(value, arb) else arb(fmpq(int(value.p), int(value.q)))


class Evaluation:
    """Values at one point, sharing common subexpressions.

    Balls are complex because Arb's quadrature probes the integrand off the real line. With `analytic`, a
    value is NaN unless the expression is holomorphic on the whole ball, as that quadrature requires.
    """

    def __init__(self, point: Point, bits: int = 128, analytic: bool = False) -> None:
        self.bits, self.analytic = bits, analytic
        with ctx.workprec(bits):
            self.point = {key: value if isinstance(value, acb) else acb(ball(value)) for key, value in point.items()}
        self._exact = {key: value for key, value in point.items() if isinstance(value, sympy.Rational)}
        self._known: dict[Basic, acb] = dict(self.point)

    def __call__(self, expression: Expr) -> arb:
        with ctx.workprec(self.bits):
            value = self._value(expression)
        return value.real if value.is_finite() and value.imag.contains(0) else arb("nan")

    def holds(self, condition: Basic) -> bool | None:
        """Whether a condition holds; None where the balls cannot tell."""
        if isinstance(condition, sympy.logic.boolalg.BooleanAtom):
            return bool(condition)
        if isinstance(condition, sympy.And | sympy.Or):
            parts, decisive = [self.holds(part) for part in condition.args], isinstance(condition, sympy.Or)
            return decisive if decisive in parts else None if None in parts else not decisive
        with ctx.workprec(self.bits):
            gap = self._value(condition.lhs) - self._value(condition.rhs)
        if not gap.is_finite() or not (self.analytic or gap.imag.contains(0)):
            return None
        gap = gap.real
        if not (gap.is_zero() or gap > 0 or gap < 0):
            # Balls cannot see that 0.1 <= 0.1; rational arithmetic can.
            if condition.has(sympy.Integral) or not condition.free_symbols <= self._exact.keys():
                return None
            exact = (condition.lhs - condition.rhs).xreplace(self._exact)
            return bool(condition.func(exact, 0)) if exact.is_Rational else None
        return bool(condition.func(0 if gap.is_zero() else 1 if gap > 0 else -1, 0))

    def _value(self, node: Basic) -> acb:
        value = self._known.get(node)
        if value is None:
            value = self._known[node] = self._compute(node)
        return value

    def _compute(self, node: Basic) -> acb:
        if node.is_Rational:
            return acb(ball(node))
        if node.is_Add or node.is_Mul:
            return functools.reduce(operator.add if node.is_Add else operator.mul, map(self._value, node.args))
        if node.is_Pow:
            base = self._value(node.base)
            if node.exp.is_Integer:
                return base ** int(node.exp)
            return base.pow(self._value(node.exp), analytic=self.analytic)
        if method := _ENTIRE.get(node.func) or _MEROMORPHIC.get(node.func):
            return getattr(self._value(node.args[0]), method)()
        if isinstance(node, sympy.log):
            return self._value(node.args[0]).log(analytic=self.analytic)
        if isinstance(node, sympy.acos):
            return _NAN if self.analytic else self._value(node.args[0]).acos()
        if isinstance(node, sympy.Abs):
            return self._value(node.args[0]).real_abs(analytic=self.analytic)
        if isinstance(node, sympy.Max | sympy.Min):
            pick = acb.real_max if isinstance(node, sympy.Max) else acb.real_min
            return functools.reduce(lambda a, b: pick(a, b, analytic=self.analytic), map(self._value, node.args))
        if isinstance(node, sympy.Piecewise):
            return self._piecewise(node)
        if isinstance(node, sympy.Integral):
            return self._integral(node.function, node.limits)
        if node in (sympy.E, sympy.pi):
            return acb(1).exp() if node is sympy.E else acb.pi()
        if node.is_Atom and node.is_number:
            return _NAN
        raise DerivationError(f"{node} has no value" if node.is_Symbol else f"cannot evaluate {node.func}")

    def _piecewise(self, node: sympy.Piecewise) -> acb:
        possible = []
        for value, condition in node.args:
            holds = self.holds(condition)
            if holds is not False:
                possible.append(self._value(value))
            if holds:
                return _NAN if self.analytic and len(possible) > 1 else functools.reduce(acb.union, possible)
        return _NAN

    def _integral(self, integrand: Expr, limits: tuple[tuple[Symbol, Expr, Expr], ...]) -> acb:
        variable, low, high = limits[-1][0], self._value(limits[-1][1]), self._value(limits[-1][2])
        if not (low.is_finite() and high.is_finite()):
            return _NAN

        def at(x: acb, analytic: bool) -> acb:
            inner = Evaluation({}, self.bits, analytic or self.analytic)
            inner.point = self.point | {variable: x}
            inner._known = dict(inner.point)
            return inner._integral(integrand, limits[:-1]) if limits[:-1] else inner._value(integrand)

        if max(low.rad(), high.rad()) > 1e-12 * (abs(low) + abs(high)).mid():
            # An outer quadrature asks only for a bound on a wide ball: length times the integrand's range.
            return (high - low) * at(low.union(high), self.analytic)
        goal = arb(2) ** (24 - self.bits)
        return acb.integral(at, low, high, rel_tol=goal, abs_tol=goal, eval_limit=20 * self.bits)


def evaluate(expression: Expr, point: Point, bits: int = 128) -> arb:
    """The value of an expression at a point."""
    return Evaluation(point, bits)(expression)


def decimal(value: arb, digits: int = 12) -> str:
    """A ball's midpoint as decimal text, to no more digits than the ball determines."""
    if value.contains(0):
        return "0"
    text = value.mid().str(max(1, min(digits, int(value.rel_accuracy_bits() * 0.30103))), radius=False)
    mantissa, separator, exponent = text.partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + separator + exponent
