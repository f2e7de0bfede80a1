"""The sign of a formula in one variable r for all large r, from a rigorous leading term.

Each part is written as exp(rate*r) * r^power * c, where the ball c holds for every r past a start.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import sympy
from flint import arb, ctx
from sympy import Expr, Rational, S, Symbol

from corrigenda.derive import evaluate
from corrigenda.solve.arithmetic import to_ball

_STARTS = (10**6, 10**40)
_BITS = 256
_LOG_POWER = Rational(1, 8)


class _Term(NamedTuple):
    rate: Expr
    power: Expr
    factor: arb


_UNKNOWN = _Term(S.Zero, S.Zero, arb("nan"))


def eventually_positive(formula: Expr, variable: Symbol, without_limit: bool = False) -> bool:
    """Whether the formula is proved not negative for all large values, or with `without_limit` to tend to infinity."""
    if formula == 0:
        return not without_limit
    with ctx.workprec(_BITS):
        for start in _STARTS:
            term = _Asymptotics(variable, arb(start)).term(formula)
            if term.factor > 0:
                return not without_limit or _order(term) > (0, 0)
    return False


def _order(term: _Term) -> tuple[float, float]:
    return float(evaluate(term.rate, {})), float(term.power)


class _Asymptotics:
    def __init__(self, variable: Symbol, start: arb) -> None:
        self.variable, self.start = variable, start
        self.term = functools.cache(self._term)

    def _term(self, node: Expr) -> _Term:
        if not node.has(self.variable):
            return _Term(S.Zero, S.Zero, evaluate(node, {}, _BITS))
        if node == self.variable:
            return _Term(S.Zero, S.One, arb(1))
        if node.is_Add:
            parts = [self.term(part) for part in node.args]
            top = max(parts, key=_order)
            return top._replace(factor=sum(self._relative(part, top) for part in parts))
        if node.is_Mul:
            rates, powers, factors = zip(*map(self.term, node.args), strict=True)
            return _Term(sympy.expand(sum(rates)), sum(powers), functools.reduce(arb.__mul__, factors))
        if node.is_Pow and node.exp.is_Rational:
            rate, power, factor = self.term(node.base)
            raised = factor ** (int(node.exp) if node.exp.is_Integer else to_ball(node.exp))
            return _Term(sympy.expand(rate * node.exp), power * node.exp, raised)
        if node.is_Pow or isinstance(node, sympy.exp):
            return self._exp(node.exp * sympy.log(node.base) if node.is_Pow else node.args[0])
        return self._log(self.term(node.args[0])) if isinstance(node, sympy.log) else _UNKNOWN

    def _relative(self, term: _Term, unit: _Term) -> arb:
        """A term in units of another's order; NaN unless the ratio is constant or falls from the start on."""
        rate, power = sympy.expand(term.rate - unit.rate), to_ball(term.power - unit.power)
        if rate == 0 and power == 0:
            return term.factor
        speed = evaluate(rate, {}, _BITS)
        if not (speed <= 0 and speed + power / self.start < 0):
            return _UNKNOWN.factor
        return term.factor * ((speed * self.start).exp() * self.start**power).union(0)

    def _bounded(self, term: _Term) -> arb:
        return self._relative(term, _Term(S.Zero, S.Zero, arb(1)))

    def _exp(self, argument: Expr) -> _Term:
        opened = sympy.expand_mul(argument)
        linear = [part for part in sympy.Add.make_args(opened) if not (part / self.variable).has(self.variable)]
        rate, rest = sympy.Add(*linear) / self.variable, self.term(opened - sympy.Add(*linear))
        if _order(rest) > (0, 0) and rest.rate == 0 and rest.factor < 0:
            return _Term(sympy.expand(rate), S.Zero, (rest.factor * self.start ** to_ball(rest.power)).exp().union(0))
        return _Term(sympy.expand(rate), S.Zero, self._bounded(rest).exp())

    def _log(self, inner: _Term) -> _Term:
        constant = _Term(S.Zero, S.Zero, inner.factor.log())
        if inner.rate != 0 or inner.power == 0:
            return _UNKNOWN if inner.rate != 0 else constant
        # log(r)/r^p falls once r > e^(1/p), which every start is.
        shrinking = (self.start.log() / self.start ** to_ball(_LOG_POWER)).union(0)
        unit = _Term(S.Zero, _LOG_POWER, to_ball(inner.power) * shrinking)
        return unit._replace(factor=unit.factor + self._relative(constant, unit))
