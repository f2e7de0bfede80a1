"""The terms that lead a formula as one positive quantity, `SMALL`, falls to zero.

Exponents may be formulas, so several terms may each lead somewhere in the domain. Coefficients are taken as generic:
one that is not identically zero counts as not zero.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable
from typing import NamedTuple

import sympy
from sympy import Dummy, Expr, S

from corrigenda.derive.rational import factor
from corrigenda.derive.zero import Sign, is_zero
from corrigenda.expr.errors import DerivationError
from corrigenda.expr.functions import function_of
from corrigenda.expr.symbolic import differentiate, peel

SMALL = Dummy("epsilon", dummy_index=900, positive=True)
_MOST_GROWING_TERMS = 5
_LIKE_ITS_ARGUMENT = (sympy.sin, sympy.tan, sympy.asin, sympy.atan, sympy.tanh, sympy.LambertW)
_HYPERBOLIC = (sympy.sinh, sympy.cosh)
_BOUNDED = (sympy.sin, sympy.cos, sympy.atan, sympy.tanh, sympy.erf, sympy.erfc)
_SMOOTH_WHERE_POSITIVE = (sympy.gamma, sympy.polygamma, sympy.LambertW)


class Unknown(Exception):
    """The leading terms were not found."""


class Scale(NamedTuple):
    """exp(growth) * SMALL^power * (-log SMALL)^logs, where `growth` is zero or outgrows the logarithm."""

    growth: Expr = S.Zero
    power: Expr = S.Zero
    logs: Expr = S.Zero

    def times(self, other: Scale, exponent: Expr = S.One) -> Scale:
        """This scale times a power of another."""
        return Scale(*(sympy.expand_mul(mine + exponent * theirs) for mine, theirs in zip(self, other, strict=True)))

    @property
    def formula(self) -> Expr:
        return sympy.exp(self.growth) * SMALL**self.power * (-sympy.log(SMALL)) ** self.logs


CONSTANT = Scale()
Lead = dict[Scale, Expr]
"""The sum of coefficient * scale * (1 + o(1)). A coefficient that holds `SMALL` is a bounded wave."""


class Asymptotics:
    """`sign` tells what the domain implies, and `converges` whether a standing integral may be taken as finite."""

    most_slopes = 5
    """How often l'Hopital's rule is tried. A formula may swell with each step."""

    def __init__(self, sign: Sign, converges: Callable[[Expr], bool] = lambda _: True) -> None:
        self.sign, self._converges = sign, converges
        self._known: dict[Expr, Lead] = {}
        self._slopes = 0

    def lead(self, node: Expr) -> Lead:
        """The leading terms; none for zero. Raises Unknown."""
        if node not in self._known:
            self._known[node] = self._lead(node)
        return self._known[node]

    def trend(self, scale: Scale) -> int | None:
        """1 if the scale grows without bound, -1 if it vanishes, 0 if it is constant; None if that depends."""
        if scale.growth != 0:
            return self.side(scale.growth)
        if scale.power != 0:
            return self.sign(-scale.power)
        return self.sign(scale.logs) if scale.logs != 0 else 0

    def side(self, node: Expr) -> int | None:
        """The sign that a formula ends with, if that is known."""
        signs = set(map(self._sign_of, self.lead(node).values()))
        return signs.pop() if len(signs) == 1 else None

    def limit(self, node: Expr) -> Expr:
        """The limit, which may be infinite. Raises Unknown."""
        lead = self.lead(node)
        trends = {self.trend(scale) for scale in lead}
        if trends <= {0, -1} and not lead.get(CONSTANT, S.Zero).has(SMALL):
            return lead.get(CONSTANT, S.Zero)
        if 1 in trends and (side := self.side(node)):
            return side * S.Infinity
        raise Unknown

    def _sign_of(self, coefficient: Expr) -> int | None:
        """A wave may come back to zero for ever, which `sign` would allow as a tie."""
        return None if coefficient.has(SMALL) else self.sign(coefficient)

    def _lead(self, node: Expr) -> Lead:
        if SMALL not in node.free_symbols:
            if node.has(S.NaN, S.ComplexInfinity) or node.is_infinite:
                raise Unknown
            return {} if is_zero(node, self.sign) else {CONSTANT: node}
        if node == SMALL:
            return {Scale(power=S.One): S.One}
        if node.is_Add:
            return self._sum(node, (term for part in node.args for term in self.lead(part).items()))
        if node.is_Mul:
            return self._product(node, map(self.lead, node.args))
        if node.is_Pow and node.exp.has(SMALL):
            return self._exp(node.exp * sympy.log(node.base))
        if node.is_Pow:
            return self._power(node)
        if isinstance(node, sympy.exp):
            return self._exp(node.args[0])
        if isinstance(node, sympy.log):
            return self._log(node.args[0])
        if isinstance(node, sympy.Integral):
            return self._integral(node)
        if function_of(node):
            return self._function(node)
        raise Unknown

    def _sum(self, node: Expr, terms: Iterable[tuple[Scale, Expr]]) -> Lead:
        parts: dict[Scale, list[Expr]] = {}
        for scale, value in terms:
            parts.setdefault(scale, []).append(value)
        leading = [own for own in parts if not any(self.trend(other.times(own, -S.One)) == 1 for other in parts)]
        if parts and not leading:
            raise Unknown
        found = {scale: sympy.Add(*parts[scale]) for scale in leading}
        lost = [scale for scale, value in found.items() if len(parts[scale]) > 1 and is_zero(value, self.sign)]
        return self._cancelled(node, lost[0]) if lost else found

    def _product(self, node: Expr, factors: Iterable[Lead]) -> Lead:
        terms = (
            (functools.reduce(Scale.times, (scale for scale, _ in choice)), sympy.Mul(*(value for _, value in choice)))
            for choice in itertools.product(*(lead.items() for lead in factors))
        )
        return self._sum(node, terms)

    def _cancelled(self, node: Expr, scale: Scale) -> Lead:
        """The lead of a sum whose terms of this scale cancel."""
        # Series integrate their terms, and integration asks for leads.
        from corrigenda.derive.series import leading_order

        if is_zero(node, self.sign):
            return {}
        scaled = sympy.Add(*(self._apart(term) / scale.formula for term in sympy.Add.make_args(node)))
        scaled = sympy.powsimp(sympy.expand_mul(scaled))
        try:
            order, value = leading_order(scaled, SMALL)
        except DerivationError:
            return {scale.times(own): value for own, value in self._from_slope(scaled).items()}
        return {scale.times(Scale(power=S(order))): value}

    def _apart(self, formula: Expr) -> Expr:
        """A formula with the powers of `SMALL` taken out of each root and logarithm, so that a series is left."""

        def parted(node: Expr) -> Expr:
            power = self._only(node.args[0])[0].power
            rest = factor(node.args[0] / SMALL**power) if power.is_Integer else node.args[0] / SMALL**power
            if node.is_Pow:
                return SMALL ** (power * node.exp) * rest**node.exp
            return power * sympy.log(SMALL) + sympy.log(rest)

        def is_singular(node: Expr) -> bool:
            kind = isinstance(node, sympy.log) or (node.is_Pow and not node.exp.is_Integer)
            return kind and SMALL in node.args[0].free_symbols

        return formula if formula.has(sympy.Integral) else formula.replace(is_singular, parted)

    def _from_slope(self, vanishing: Expr) -> Lead:
        """The lead of a formula that falls to zero, by l'Hopital's rule."""
        self._slopes += 1
        if self._slopes > self.most_slopes:
            raise Unknown
        slope = self.lead(differentiate(vanishing, SMALL))
        if any(scale.growth != 0 or scale.power == -1 or value.has(SMALL) for scale, value in slope.items()):
            raise Unknown
        return {scale.times(Scale(power=S.One)): value / (scale.power + 1) for scale, value in slope.items()}

    def _only(self, node: Expr) -> tuple[Scale, Expr]:
        lead = list(self.lead(node).items())
        if len(lead) != 1 or (lead[0][1].has(SMALL) and not self._sign_of(lead[0][1])):
            raise Unknown
        return lead[0]

    def _power(self, node: Expr) -> Lead:
        if node.exp.is_Integer and 0 < node.exp < 5:
            return self._product(node, [self.lead(node.base)] * int(node.exp))
        scale, value = self._only(node.base)
        if not (node.exp.is_Rational and node.exp.q % 2) and self._sign_of(value) == -1:
            raise Unknown
        return {CONSTANT.times(scale, node.exp): value**node.exp}

    def _exp(self, argument: Expr) -> Lead:
        found = CONSTANT
        for _ in range(_MOST_GROWING_TERMS):
            lead = self.lead(argument)
            trends = {scale: self.trend(scale) for scale in lead}
            if None in trends.values():
                raise Unknown
            if 1 not in trends.values():
                return {found: sympy.exp(lead.get(CONSTANT, S.Zero))}
            scale = next(scale for scale, trend in trends.items() if trend == 1)
            term = lead[scale] * scale.formula
            if lead[scale].has(SMALL) or (scale.growth == scale.power == 0 and scale.logs != 1):
                raise Unknown
            found = found.times(Scale(power=-lead[scale]) if scale == Scale(logs=S.One) else Scale(growth=term))
            argument = sympy.expand_mul(argument - term)
        raise Unknown

    def _log(self, argument: Expr) -> Lead:
        scale, value = self._only(argument)
        if self._sign_of(value) == -1 or (scale.growth == scale.power == 0 and scale.logs != 0):
            raise Unknown
        if scale.growth != 0:
            return self.lead(scale.growth)
        if scale.power != 0:
            return {Scale(logs=S.One): -scale.power}
        return self.lead(argument - 1) if is_zero(value - 1, self.sign) else {CONSTANT: sympy.log(value)}

    def _function(self, node: Expr) -> Lead:
        """A function of the table, by the place that its argument tends to."""
        argument = node.args[-1]
        inner = self.lead(argument)
        if isinstance(node, _BOUNDED + _HYPERBOLIC) and list(inner) == [CONSTANT] and inner[CONSTANT].has(SMALL):
            return {CONSTANT: node.func(inner[CONSTANT])}
        if isinstance(node, _HYPERBOLIC):
            return self.lead(node.rewrite(sympy.exp))
        place = self.limit(argument)
        if isinstance(node, sympy.asin | sympy.acos) and abs(place) == 1 and self.side(1 - argument**2) == -1:
            raise Unknown
        if place == 0 and isinstance(node, _LIKE_ITS_ARGUMENT):
            return self.lead(argument)
        if place == 0 and isinstance(node, sympy.gamma):
            return self.lead(1 / argument)
        if place.is_infinite and isinstance(node, sympy.sin | sympy.cos):
            return {CONSTANT: node}
        if place is S.Infinity and isinstance(node, sympy.erfc):
            return self.lead(sympy.exp(-(argument**2)) / (argument * sympy.sqrt(sympy.pi)))
        if place is S.Infinity and isinstance(node, sympy.LambertW):
            return self.lead(sympy.log(argument))
        if place.is_infinite and not isinstance(node, _BOUNDED):
            raise Unknown
        is_between_poles = isinstance(node, sympy.gamma) and place.is_Rational and not place.is_Integer
        if isinstance(node, _SMOOTH_WHERE_POSITIVE) and self.sign(place) != 1 and not is_between_poles:
            raise Unknown
        value = node.func(*node.args[:-1], place)
        if value is S.ComplexInfinity and isinstance(node, sympy.tan):
            return self.lead(-1 / (argument - place))
        return self.lead(value) or self._from_slope(node)

    def _integral(self, node: sympy.Integral) -> Lead:
        body, variable, *ends = peel(node)
        if SMALL in body.free_symbols:
            raise Unknown
        low, high = (end if end.is_infinite else self.limit(end) for end in ends)
        if low == high or is_zero(high - low, self.sign):
            if low.is_infinite or not self._converges(sympy.Integral(body, (variable, low, low + SMALL))):
                raise Unknown
            return self._from_slope(node)
        reached = sympy.Integral(body, (variable, low, high))
        if not self._converges(reached):
            raise Unknown
        return {CONSTANT: reached}
