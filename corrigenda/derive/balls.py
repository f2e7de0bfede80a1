"""Rigorous values: an expression at a point, as an Arb ball. What is undefined or not real gives NaN."""

from __future__ import annotations

import copy
import functools
import operator
from collections.abc import Iterator, Mapping
from typing import Any

import sympy
from flint import acb, arb, ctx, fmpq
from sympy import Basic, Expr, Symbol

from corrigenda.derive.tails import improper
from corrigenda.expr.arithmetic import COMPLEX
from corrigenda.expr.enclosures import Antiderivative, Function, first_root
from corrigenda.expr.errors import DerivationError
from corrigenda.expr.functions import function_of
from corrigenda.expr.symbolic import Root, is_odd_root, peel

Point = Mapping[Symbol, Any]
"""A value for each symbol: a SymPy rational, or a ball."""

_SIGNS = {"==": (0,), "!=": (-1, 1), "<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}
_NAN = acb("nan")
_HIGHEST_EXACT = 200


class Evaluation:
    """Values at one point, sharing common subexpressions.

    Balls are complex because Arb's quadrature probes the integrand off the real line. With `analytic`, a
    value is NaN unless the expression is holomorphic on the whole ball, as that quadrature requires.
    """

    def __init__(self, point: Point, bits: int = 128, analytic: bool = False) -> None:
        self.bits, self.analytic = bits, analytic
        self.point = {key: _complex_ball(value, bits) for key, value in point.items()}
        self._exact = {key: value for key, value in point.items() if isinstance(value, sympy.Rational)}
        self._known: dict[Basic, acb] = dict(self.point)
        self._antiderivatives: dict[Any, Antiderivative] = {}

    def __call__(self, expression: Expr) -> arb:
        with ctx.workprec(self.bits):
            return _real(self._value(expression))

    def holds(self, condition: Basic) -> bool | None:
        """Whether a condition holds; None where the balls cannot tell."""
        if isinstance(condition, sympy.logic.boolalg.BooleanAtom):
            return bool(condition)
        if isinstance(condition, sympy.ITE):
            test, then, otherwise = map(self.holds, condition.args)
            if test is None:
                return then if then == otherwise else None
            return then if test else otherwise
        if isinstance(condition, sympy.And | sympy.Or):
            parts, decisive = [self.holds(part) for part in condition.args], isinstance(condition, sympy.Or)
            if decisive in parts:
                return decisive
            return None if None in parts else not decisive
        with ctx.workprec(self.bits):
            gap = self._value(condition.lhs) - self._value(condition.rhs)
        if not gap.is_finite() or not (self.analytic or gap.imag.contains(0)):
            return None
        gap = gap.real
        if not (gap.is_zero() or gap > 0 or gap < 0):
            # Balls cannot see that 0.1 <= 0.1; rational arithmetic can.
            exact = self.exactly(condition.lhs - condition.rhs)
            return None if exact is None else bool(condition.func(exact, 0))
        return (gap > 0) - (gap < 0) in _SIGNS[condition.rel_op]

    def exactly(self, formula: Expr) -> sympy.Rational | None:
        """The value at the point, if it is plainly rational. No power is worked out that would take long."""
        if formula.has(sympy.Integral, Root) or not formula.free_symbols <= self._exact.keys():
            return None
        values: dict[Basic, Basic] = dict(self._exact)
        names: dict[Basic, Basic] = {}
        for power in sorted(formula.atoms(sympy.Pow, sympy.exp), key=sympy.count_ops):
            base, exponent = (
                part.xreplace(values) for part in (power.args if power.is_Pow else (sympy.E, *power.args))
            )
            if _is_hard(base, exponent):
                # Under a name, it can still cancel against itself.
                values[power] = names.setdefault(sympy.Tuple(base, exponent), sympy.Dummy())
        value = formula.xreplace(values)
        return value if value.is_Rational else None

    def _value(self, node: Basic) -> acb:
        value = self._known.get(node)
        if value is None:
            value = self._compute(node)
            # Two imaginary parts must not multiply to a real whole.
            if not self.analytic and (node.is_Pow or node.is_Function) and not value.imag.contains(0):
                value = _NAN
            self._known[node] = value
        return value

    def _compute(self, node: Basic) -> acb:
        if node.is_Rational:
            return _rational_ball(node.p, node.q, self.bits)
        if node.is_Add or node.is_Mul:
            return functools.reduce(operator.add if node.is_Add else operator.mul, map(self._value, node.args))
        if node.is_Pow:
            base = self._value(node.base)
            if node.exp.is_Integer:
                return base ** int(node.exp)
            if is_odd_root(node.exp):
                return COMPLEX[self.analytic]["odd_root"](node.exp, base)
            exponent = self._whole_or_ball(node.exp) if base.real < 0 else self._value(node.exp)
            return COMPLEX[self.analytic]["pow"](base, exponent)
        if function := function_of(node):
            return COMPLEX[self.analytic][function.name](self._value(node.args[-1]))
        if isinstance(node, sympy.floor | sympy.ceiling):
            rounded = acb.real_floor if isinstance(node, sympy.floor) else acb.real_ceil
            return rounded(self._whole_or_ball(node.args[0]), analytic=self.analytic)
        if isinstance(node, sympy.Abs):
            return COMPLEX[self.analytic]["abs"](self._value(node.args[0]))
        if isinstance(node, sympy.Max | sympy.Min):
            pick = acb.real_max if isinstance(node, sympy.Max) else acb.real_min
            return functools.reduce(lambda a, b: pick(a, b, analytic=self.analytic), map(self._value, node.args))
        if isinstance(node, sympy.Piecewise):
            return self._piecewise(node)
        if isinstance(node, sympy.Integral):
            return self._integral(node)
        if isinstance(node, Root):
            return self._root(node)
        if isinstance(node, sympy.sign | sympy.Heaviside):
            sign = self._value(node.args[0]).real_sgn(analytic=self.analytic)
            return sign if isinstance(node, sympy.sign) else (sign + 1) / 2
        if isinstance(node, sympy.DiracDelta):
            return _NAN if self._value(node.args[0]).real.contains(0) else acb(0)
        if node in (sympy.E, sympy.pi):
            return acb(1).exp() if node is sympy.E else acb.pi()
        if node is sympy.EulerGamma:
            return acb(arb.const_euler())
        if node.is_Atom and node.is_number:
            return _NAN
        raise DerivationError(f"{node} has no value" if node.is_Symbol else f"cannot evaluate {node.func}")

    def _whole_or_ball(self, node: Expr) -> acb:
        """A value, exactly if it is a whole number: balls cannot see that 10 times 0.1 is one."""
        value = self._value(node)
        exact = None if value.is_exact() or not value.contains_integer() else self.exactly(node)
        return acb(int(exact)) if exact is not None and exact.is_Integer else value

    def _piecewise(self, node: sympy.Piecewise) -> acb:
        possible = []
        for value, condition in node.args:
            holds = self.holds(condition)
            if holds is not False:
                possible.append(self._value(value))
            if holds:
                return _NAN if self.analytic and len(possible) > 1 else functools.reduce(acb.union, possible)
        return _NAN

    def _function(self, body: Expr, variable: Symbol) -> Function:
        """`body` as a function of one variable. What does not depend on it is evaluated once."""
        constants = {part: self._value(part) for part in _constant_parts(body, variable)}
        template = copy.copy(self)
        template._exact = {key: value for key, value in self._exact.items() if key != variable}
        template._antiderivatives = {}
        template.point = self._symbols()

        def at(x: acb, analytic: bool) -> acb:
            inner = object.__new__(Evaluation)
            inner.__dict__.update(template.__dict__, analytic=analytic)
            inner._known = {**constants, variable: x}
            return inner._value(body)

        return at

    def _integral(self, node: sympy.Integral) -> acb:
        body, variable, *limits = _peeled(node)
        low, high = map(self._value, limits)
        # An inner integral comes here once for each point of the outer one, mostly with only a limit changed.
        constants = [self._value(part) for part in _constant_parts(body, variable)]
        known = self._antiderivatives.get(node)
        if known is None or not known.rests_on(constants):
            # Each corner has to be fenced in by bisection.
            effort = (600 if _has_corners(body, variable) else 60) * self.bits
            known = Antiderivative(self._function(body, variable), constants, self.bits - 24, effort)
            self._antiderivatives[node] = known
        total, ends = acb(0), [low, high]
        for side, way in ((0, -1), (1, 1)):
            if found := self._improper(known, body, variable, limits, side):
                ends[side], total = found[0], total + way * found[1]
        return total + known.between(ends[0], ends[1], self.analytic)

    def _improper(
        self, known: Antiderivative, body: Expr, variable: Symbol, limits: list[Expr], side: int
    ) -> tuple[acb, acb] | None:
        """For a limit that is infinite or singular, a point inside the range and the integral from there to it."""
        end, other = limits[side], limits[1 - side]
        place = self._value(end)
        if side in known.tails:
            # A limit that moves with an outer variable is a new ball each time, and is taken as regular.
            return known.tails[side][1] if known.tails[side][0] is place or end.is_infinite else None
        opposite = acb(self._value(other).real.mid())
        if not other.is_infinite and (not opposite.is_finite() or (not end.is_infinite and opposite.overlaps(place))):
            return None
        known.tails[side] = (place, None)
        is_sharp = known.sharp and place.imag.is_zero() and place.rad() <= 1e-12 * abs(place).mid()
        around = place + arb(0, arb(2) ** (-2 * self.bits))
        if not end.is_infinite and (not is_sharp or known.function(around, False).is_finite()):
            return None
        if other.is_infinite:
            anchor = sympy.S.Zero if end.is_infinite else end + sympy.sign(other)
        elif end.is_infinite:
            anchor = _rational(opposite) + (0 if known.function(opposite, False).is_finite() else sympy.sign(end))
        else:
            anchor = _rational((opposite + place) / 2)
        plain = Evaluation(self._symbols(), self.bits)
        plain._exact = self._exact
        found = plain._value(anchor), improper(body, variable, anchor, end, plain._number, plain._function, self.bits)
        known.tails[side] = (place, found)
        return found

    def _symbols(self) -> dict[Symbol, acb]:
        """The point, with the variables of the integrals around this evaluation."""
        return self.point | {key: value for key, value in self._known.items() if key.is_Symbol}

    def _number(self, node: Expr) -> arb:
        """A real value, in which equal exponents cancel exactly."""
        is_rational = node.free_symbols <= self._exact.keys() and node.is_rational_function() and not node.has(Root)
        return self(node.xreplace(self._exact) if is_rational else node)

    def _root(self, node: Root) -> acb:
        if self.analytic:
            return _NAN
        gap, slope = (self._function(part, node.variable) for part in (node.gap, _slope(node)))
        return acb(first_root(lambda x: _real(gap(acb(x), False)), lambda x: _real(slope(acb(x), False)), self.bits))


def _complex_ball(value: Any, bits: int) -> acb:
    if isinstance(value, acb):
        return value
    return acb(value) if isinstance(value, arb) else _rational_ball(value.p, value.q, bits)


@functools.lru_cache(maxsize=4096)
def _rational_ball(top: int, bottom: int, bits: int) -> acb:
    with ctx.workprec(bits):
        return acb(fmpq(top, bottom))


def _rational(value: acb) -> sympy.Rational:
    mantissa, exponent = value.real.mid().man_exp()
    return int(mantissa) * sympy.S(2) ** int(exponent)


def _real(value: acb) -> arb:
    return value.real if value.is_finite() and value.imag.contains(0) else arb("nan")


_peeled = functools.lru_cache(maxsize=1024)(peel)
_slope = functools.lru_cache(maxsize=64)(operator.attrgetter("slope"))


@functools.lru_cache(maxsize=1024)
def _has_corners(body: Expr, variable: Symbol) -> bool:
    kinds = (sympy.Abs, sympy.Min, sympy.Max, sympy.Piecewise, sympy.floor, sympy.ceiling)
    return not body.has(sympy.Integral) and any(node.has(variable) for node in body.atoms(*kinds))


@functools.lru_cache(maxsize=4096)
def _constant_parts(node: Basic, variable: Symbol) -> tuple[Expr, ...]:
    """The largest parts of a formula that depend on no variable of an integral or root around them, or inside it."""

    def parts(part: Basic, bound: frozenset[Symbol]) -> Iterator[Expr]:
        if isinstance(part, Expr) and part.free_symbols.isdisjoint(bound):
            yield part
        elif isinstance(part, sympy.Integral):
            body, inner, *limits = peel(part)
            yield from parts(body, bound | {inner})
            yield from (found for limit in limits for found in parts(limit, bound))
        elif isinstance(part, Root):
            yield from (found for body in (part.gap, _slope(part)) for found in parts(body, bound | {part.variable}))
        else:
            yield from (found for argument in part.args for found in parts(argument, bound))

    return tuple(dict.fromkeys(parts(node, frozenset([variable]))))


def evaluate(expression: Expr, point: Point, bits: int = 128) -> arb:
    """The value of an expression at a point."""
    return Evaluation(point, bits)(expression)


def _is_hard(base: Expr, exponent: Expr) -> bool:
    """Whether SymPy may never finish a power: it factors the number under a root, and turns exp(a log b) into one."""
    if base is sympy.E:
        return bool(exponent.has(sympy.log))
    if not exponent.is_Rational:
        return False
    if max(abs(exponent), exponent.q) > _HIGHEST_EXACT:
        return True
    if not base.is_Rational or all(sympy.integer_nthroot(abs(part), exponent.q)[1] for part in (base.p, base.q)):
        return False
    return exponent.q > 3 or (base.p * base.q).bit_length() > 256
