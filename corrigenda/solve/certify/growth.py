"""The sign of a formula in one variable r for all large r, from a rigorous leading term.

Each part is written as exp(rate) * r^power * log(r)^logs * c. The rate is a sum of positive powers of r, and the ball
c holds for every r past a start.
"""

from __future__ import annotations

import functools
from fractions import Fraction
from typing import NamedTuple

import sympy
from flint import arb, ctx
from sympy import Expr, Rational, S, Symbol

from corrigenda.derive import evaluate
from corrigenda.expr.arithmetic import BALLS, to_ball
from corrigenda.expr.functions import Function, function_of
from corrigenda.expr.symbolic import is_odd_root

_STARTS = (6, 40, 100_000)
"""As powers of ten. The last is for exponents as small as 0.0001."""
_BITS = 256


class _Term(NamedTuple):
    factor: arb
    rate: Expr = S.Zero
    power: Expr = S.Zero
    logs: Expr = S.Zero


_UNKNOWN, _ONE = _Term(arb("nan")), _Term(arb(1))


def eventually_positive(formula: Expr, variable: Symbol, without_limit: bool = False) -> bool:
    """Whether the formula is proved not negative for all large values, or with `without_limit` to tend to infinity."""
    if formula == 0:
        return not without_limit
    with ctx.workprec(_BITS):
        for exponent in _STARTS:
            asymptotics = _Asymptotics(variable, arb(10) ** exponent)
            term = asymptotics.term(formula)
            if term.factor > 0:
                return not without_limit or asymptotics.compare(term, _ONE) > 0
    return False


class _Asymptotics:
    def __init__(self, variable: Symbol, start: arb) -> None:
        self.variable, self.start = variable, start
        self.term = functools.cache(self._term)

    def compare(self, first: _Term, second: _Term) -> int:
        """1 if the first term is of higher order, -1 if of lower, and 0 if of the same or if that is not known."""
        rate = sympy.expand(first.rate - second.rate)
        if rate != 0:
            lead = self.term(rate).factor
            return (lead > 0) - (lead < 0)
        return int(sympy.sign(first.power - second.power or first.logs - second.logs))

    def _term(self, node: Expr) -> _Term:
        if not node.has(self.variable):
            return _Term(evaluate(node, {}, _BITS))
        if node == self.variable:
            return _Term(arb(1), power=S.One)
        if node.is_Add:
            parts = [self.term(part) for part in node.args]
            top = max(parts, key=functools.cmp_to_key(self.compare))
            return top._replace(factor=sum(self._relative(part, top) for part in parts))
        if node.is_Mul:
            factors, rates, powers, logs = zip(*map(self.term, node.args), strict=True)
            return _Term(functools.reduce(arb.__mul__, factors), sympy.expand(sum(rates)), sum(powers), sum(logs))
        if node.is_Pow and node.exp.is_Rational:
            factor, rate, power, logs = self.term(node.base)
            return _Term(_raised(factor, node.exp), sympy.expand(rate * node.exp), power * node.exp, logs * node.exp)
        if node.is_Pow or isinstance(node, sympy.exp):
            return self._exp(node.exp * sympy.log(node.base) if node.is_Pow else node.args[0])
        if isinstance(node, sympy.sinh | sympy.cosh):
            return self.term(node.rewrite(sympy.exp, deep=False))
        if isinstance(node, sympy.Abs):
            inner = self.term(node.args[0])
            return inner._replace(factor=abs(inner.factor))
        if isinstance(node, sympy.log):
            return self._log(self.term(node.args[0]))
        function = function_of(node)
        return self._bounded(function, self.term(node.args[-1])) if function else _UNKNOWN

    def _relative(self, term: _Term, unit: _Term) -> arb:
        """A term in units of another's order; NaN unless the ratio is constant or falls from the start on."""
        rate, power, logs = sympy.expand(term.rate - unit.rate), term.power - unit.power, term.logs - unit.logs
        if rate == power == logs == 0:
            return term.factor
        # The ratio's slope against log(r), on a logarithmic scale.
        slope = to_ball(power) + to_ball(max(logs, S.Zero)) / self.start.log()
        at_start = self.start ** to_ball(power) * self.start.log() ** to_ball(logs)
        if rate != 0:
            speed, lead = self.term(sympy.expand(self.variable * rate.diff(self.variable))), self.term(rate)
            if not (speed.factor < 0 and lead.factor < 0):
                return _UNKNOWN.factor
            slope += speed.factor.upper() * self.start ** to_ball(speed.power)
            at_start *= (lead.factor.upper() * self.start ** to_ball(lead.power)).exp()
        return term.factor * at_start.union(0) if slope <= 0 else _UNKNOWN.factor

    def _exp(self, argument: Expr) -> _Term:
        opened = sympy.expand(argument, power_exp=False, log=False)
        rate = sympy.Add(*filter(self._is_growing_power, sympy.Add.make_args(opened)))
        rest = self.term(opened - rate)
        if self.compare(rest, _ONE) > 0 and rest.factor < 0:
            # The exponent falls without limit, and is past its value at the start.
            inverse = _Term(1 / rest.factor, -rest.rate, -rest.power, -rest.logs)
            return _Term((-1 / self._relative(inverse, _ONE).abs_upper()).exp().union(0), rate)
        return _Term(self._relative(rest, _ONE).exp(), rate)

    def _is_growing_power(self, part: Expr) -> bool:
        coefficient, power = part.as_coeff_exponent(self.variable)
        return bool(power.is_Rational and power > 0 and not coefficient.has(self.variable))

    def _log(self, inner: _Term) -> _Term:
        parts = [_Term(inner.factor.log())]
        if inner.logs != 0:
            return _UNKNOWN
        if inner.power != 0:
            parts.append(_Term(to_ball(inner.power), logs=S.One))
        if inner.rate != 0:
            parts.append(self.term(inner.rate))
        return parts[-1]._replace(factor=sum(self._relative(part, parts[-1]) for part in parts))

    def _bounded(self, function: Function, inner: _Term) -> _Term:
        """A function of a bounded argument, or a bounded function."""
        if (argument := self._relative(inner, _ONE)).is_finite():
            return _Term(BALLS[function.name](argument))
        least, most = map(arb, function.values)
        if not (inner.factor.is_finite() and least.is_finite() and most.is_finite()):
            return _UNKNOWN
        if len(function.monotone) != 1 or inner.factor.contains(0):
            return _Term(least.union(most))
        inverse = self._relative(_Term(1 / inner.factor, -inner.rate, -inner.power, -inner.logs), _ONE)
        nearest = (1 if inner.factor > 0 else -1) / inverse.abs_upper()
        limit = most if (inner.factor > 0) == function.monotone[0].rises else least
        return _Term(function.of_ball(nearest).union(limit))


def _raised(factor: arb, exponent: Rational) -> arb:
    if exponent.is_Integer:
        return factor ** int(exponent)
    if is_odd_root(exponent):
        return BALLS["odd_root"](Fraction(exponent.p, exponent.q), factor)
    return factor ** to_ball(exponent)
