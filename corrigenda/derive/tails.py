"""Rigorous integrals up to a singular end or to infinity. Call them at the working precision.

The end is moved to e = 0. Quadrature in log e covers the range down to a cut, and below the cut the integrand is
enclosed in a power of e times a ball. An integral that is not shown to converge in this way is NaN.
"""

from __future__ import annotations

import functools
from collections.abc import Callable

import sympy
from flint import acb, arb
from sympy import Dummy, Expr, S, Symbol

from corrigenda.derive.rational import factor
from corrigenda.expr.enclosures import Function
from corrigenda.expr.symbolic import differentiate, substitute

_NEAR = Dummy("e", dummy_index=902, positive=True)
_DEPTH = Dummy("y", dummy_index=903, real=True)
_CUTS = tuple(4**k for k in range(1, 9))
"""The values of -log e at which the tail is bounded in turn."""

_LOGARITHM = sympy.Rational(1, 256)
"""A logarithm grows more slowly than this power."""

_MOST_SLOPES = 3
_BOUNDED = (sympy.sin, sympy.cos, sympy.tanh, sympy.atan)
_NAN = arb("nan")

Envelope = tuple[Expr, arb]
"""(p, B): for each e between zero and the cut, the function over e^p lies in B."""


def improper(
    body: Expr,
    variable: Symbol,
    anchor: Expr,
    end: Expr,
    value: Callable[[Expr], arb],
    function: Callable[[Expr, Symbol], Function],
    bits: int,
) -> acb:
    """The integral from `anchor` to `end`. `value` evaluates a constant, and `function` a formula in one variable."""
    near, deep = _moved(body, variable, anchor, end)
    integrand, goal = function(deep, _DEPTH), arb(2) ** (24 - bits)
    total, best = acb(0), acb(_NAN)
    tails = [_Tail(arb(-cut).exp(), value, function).integral(near) for cut in _CUTS]
    if not any(tail.is_finite() for tail in tails):
        return best
    for start, cut, tail in zip((0, *_CUTS), _CUTS, tails, strict=False):
        tolerance = (goal * abs(total).lower()).max(goal**4).mid()
        total += acb.integral(integrand, start, cut, rel_tol=goal, abs_tol=tolerance, eval_limit=60 * bits)
        if not total.is_finite():
            break
        if tail.is_finite() and not (best.is_finite() and best.rad() < (total + tail).rad()):
            best = total + tail
        if tail.rad() <= (goal * abs(total).mid()).max(total.rad()):
            break
    return best


@functools.lru_cache(maxsize=256)
def _moved(body: Expr, variable: Symbol, anchor: Expr, end: Expr) -> tuple[Expr, Expr]:
    """The integrand over 0 < e < 1, and over y = -log e > 0."""
    place = anchor + sympy.sign(end) * (1 / _NEAR - 1) if end.is_infinite else end + (anchor - end) * _NEAR
    moved = substitute(body, {variable: place}) * -place.diff(_NEAR)

    def apart(node: Expr) -> Expr:
        # Near the end, a difference that is left to balls would cancel.
        parts = sympy.Mul.make_args(factor(node.args[0]))
        power = sum(part.as_base_exp()[1] for part in parts if part.as_base_exp()[0] == _NEAR)
        rest = sympy.Mul(*(part for part in parts if part.as_base_exp()[0] != _NEAR))
        if node.is_Pow:
            return _NEAR ** (power * node.exp) * rest**node.exp
        return power * sympy.log(_NEAR) + sympy.log(rest)

    moved = moved.replace(lambda node: (node.is_Pow or isinstance(node, sympy.log)) and node.args[0].has(_NEAR), apart)
    if any(part.is_Add for part in sympy.Mul.make_args(moved)):
        moved = factor(moved)
    return moved, substitute(moved * _NEAR, {_NEAR: sympy.exp(-_DEPTH)})


class _Tail:
    """Envelopes of functions of e, below one cut."""

    def __init__(self, cut: arb, value: Callable[[Expr], arb], function: Callable[[Expr, Symbol], Function]) -> None:
        self.cut, self.value, self.function = cut, value, function

    def integral(self, integrand: Expr) -> arb:
        power, ball = self.envelope(integrand, 0)
        raised = self.value(power + 1)
        return ball * self.cut**raised / raised if raised > 0 else _NAN

    def envelope(self, node: Expr, slopes: int) -> Envelope:
        """`slopes` counts the derivatives that have been taken on the way to this node."""
        if _NEAR not in node.free_symbols:
            return S.Zero, self.value(node)
        if node == _NEAR:
            return S.One, arb(1)
        if node.is_Pow and node.exp.has(_NEAR):
            return self._exp(*self.envelope(node.exp * sympy.log(node.base), slopes))
        if isinstance(node, sympy.Integral):
            return self._from_slope(node, slopes)
        if not (
            node.is_Add or node.is_Mul or node.is_Pow or isinstance(node, (*_BOUNDED, sympy.exp, sympy.log, sympy.Abs))
        ):
            found = self.function(node, _NEAR)(acb(arb(0).union(self.cut)), False)
            return S.Zero, found.real if found.imag.is_zero() else _NAN
        parts = [self.envelope(part, slopes) for part in node.args]
        power, ball = parts[0]
        if node.is_Add:
            power, ball = self._sum(parts)
            if ball.contains(0) and (finer := self._from_slope(node, slopes))[1].is_finite():
                return finer
            return power, ball
        if node.is_Mul:
            return sympy.Add(*(own for own, _ in parts)), functools.reduce(arb.__mul__, (own for _, own in parts))
        if node.is_Pow:
            return sympy.expand(power * node.exp), self._power(ball, node.exp)
        if isinstance(node, sympy.exp):
            return self._exp(power, ball)
        if isinstance(node, sympy.log):
            return self._log(node, power, ball, slopes)
        if isinstance(node, sympy.Abs):
            return power, abs(ball)
        argument = self._range(power, ball)
        if isinstance(node, sympy.sin) and self.value(power) > 0:
            return power, ball * argument.sinc()
        if argument.is_finite():
            return S.Zero, getattr(argument, node.func.__name__)()
        return S.Zero, arb(0, 2) if ball.is_finite() else _NAN

    def _range(self, power: Expr, ball: arb) -> arb:
        exponent = self.value(sympy.expand(power))
        if exponent.is_zero():
            return ball
        return ball * arb(0).union(self.cut**exponent) if exponent > 0 else _NAN

    def _sum(self, parts: list[Envelope]) -> Envelope:
        least = min((power for power, _ in parts), key=lambda power: self.value(power).mid())
        return least, sum((self._range(power - least, ball) for power, ball in parts), arb(0))

    def _power(self, ball: arb, exponent: Expr) -> arb:
        if exponent.is_Integer:
            return ball ** int(exponent)
        if exponent.is_Rational and exponent.q % 2 and ball < 0:
            return (-1 if exponent.p % 2 else 1) * (-ball) ** self.value(exponent)
        return ball ** self.value(exponent) if ball > 0 else _NAN

    def _exp(self, power: Expr, ball: arb) -> Envelope:
        exponent = self.value(power)
        if not (exponent < 0 and ball < 0):
            return S.Zero, self._range(power, ball).exp()
        # exp(-c e^-q) / e^n rises with e as long as n <= c q e^-q, so it is greatest at the cut.
        decay = (-ball).lower() * self.cut**exponent
        steep = int((decay * -exponent).lower().min(arb(1024)).floor().unique_fmpz() or 0)
        return S(steep), arb(0).union((-decay).exp() / self.cut**steep)

    def _log(self, node: Expr, power: Expr, ball: arb, slopes: int) -> Envelope:
        if not ball > 0:
            return S.Zero, _NAN
        if self.value(power).is_zero():
            finer = self._from_slope(node, slopes) if ball.contains(1) else (S.Zero, _NAN)
            return finer if finer[1].is_finite() else (S.Zero, ball.log())
        # -e^s log e is at most 1/(s exp(1)), which is below 1/(2 s).
        logarithm = arb(0).union(arb(-_LOGARITHM.q) / 2)
        return self._sum([(S.Zero, ball.log()), (-_LOGARITHM, self.value(power) * logarithm)])

    def _from_slope(self, node: Expr, slopes: int) -> Envelope:
        """A function that is continuous at zero, as its value there plus the integral of its slope."""
        if slopes == _MOST_SLOPES or not self._is_continuous(node):
            return S.Zero, _NAN
        start = substitute(node, {_NEAR: S.Zero})
        start = start.xreplace({power: S.Zero for power in start.atoms(sympy.Pow) if power.base == 0})
        if start.has(S.NaN, S.ComplexInfinity):
            return S.Zero, _NAN
        power, ball = self.envelope(differentiate(node, _NEAR), slopes + 1)
        if not (raised := self.value(power + 1)) > 0:
            return S.Zero, _NAN
        gained = (power + 1, ball / raised)
        return gained if sympy.expand(start) == 0 else self._sum([(S.Zero, self.value(start)), gained])

    def _is_continuous(self, node: Expr) -> bool:
        if _NEAR not in node.free_symbols or node == _NEAR:
            return True
        if isinstance(node, sympy.Integral):
            ends = [end for _, *limits in node.limits for end in limits]
            return _NEAR not in node.function.free_symbols and all(map(self._is_continuous, ends))
        if not (node.is_Add or node.is_Mul or node.is_Pow or isinstance(node, (*_BOUNDED, sympy.exp, sympy.log))):
            return False
        if isinstance(node, sympy.log) or (node.is_Pow and (node.exp.has(_NEAR) or not self.value(node.exp) > 0)):
            power, ball = self.envelope(node.args[0], _MOST_SLOPES)
            if not self.value(power).is_zero() or ball.contains(0):
                return False
        return all(map(self._is_continuous, node.args))
