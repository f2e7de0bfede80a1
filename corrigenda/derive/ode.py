"""One phase: its differential equation by the integrating factor, and the time at which it reaches a level."""

from __future__ import annotations

from typing import NamedTuple

import sympy
from sympy import Dummy, Expr, S, Symbol

from corrigenda.derive.corners import Before, by_cases, switches, without_cases
from corrigenda.derive.integrate import at_limit, integrate, unevaluated
from corrigenda.derive.rational import factor
from corrigenda.derive.terms import exponential_pair, polynomial_terms, power_pair, slope_of, split_terms
from corrigenda.derive.tidy import merge_powers, tidy
from corrigenda.derive.zero import is_zero
from corrigenda.expr.errors import DerivationError
from corrigenda.expr.symbolic import Root, substitute


class Equation(NamedTuple):
    """A rate as y' = growth * y + source * y^(1 - order), in y = scale * level + shift. It is linear in y^order."""

    scale: Expr
    shift: Expr
    growth: Expr
    source: Expr
    order: Expr

    @property
    def keeps_sign(self) -> bool:
        """Whether y^order may not pass through zero: y would be infinite there, or not real beyond."""
        return not (self.order.is_Rational and self.order > 0 and self.order.p % 2 and self.order.q % 2)


def read_rate(rate: Expr, level: Symbol, time: Symbol) -> Equation:
    """The rate may be a(t) y + g(t), or a(t) y + g(t) y^s; y is the level, or a linear function of it."""
    if any(level in switch.node.free_symbols for switch in switches(rate)):
        raise DerivationError("the rate switches at a stock level; end one phase at that level and start another")
    scale, shift = _base(rate, level, time)
    # What has a power that is real only for positive y may be split as for positive y.
    positive = Dummy(positive=True)
    growth, source, degree = _bernoulli(
        _rebased(rate.xreplace({level: positive}), positive, scale, shift), positive, time
    )
    return Equation(scale, shift, growth, source, 1 - degree)


def linear_solution(
    equation: Equation, time: Symbol, known: tuple[Expr, Expr], forward: bool, closed: bool, before: Before
) -> Expr:
    """y^order on the solution through the point `known` = (time, level)."""
    order, start, value = equation.order, known[0], equation.scale * known[1] + equation.shift
    earlier, inner = Dummy(real=True), Dummy(real=True)
    integrator = integrate if closed else unevaluated

    def gain(since: Expr) -> Expr:
        return sympy.exp(order * integrate(substitute(equation.growth, {time: inner}), inner, since, time, before))

    added = order * substitute(equation.source, {time: earlier}) * gain(earlier)
    limits = (start, time) if forward else (time, start)
    inflow = (1 if forward else -1) * integrator(added, earlier, *limits, before)
    return (S.Zero if value == 0 else value**order * gain(start)) + inflow


def solve_rate(
    rate: Expr, level: Symbol, time: Symbol, known: tuple[Expr, Expr], forward: bool, closed: bool, before: Before
) -> Expr:
    """The solution of d level/d time = rate through the point `known` = (time, level)."""
    equation = read_rate(rate, level, time)
    scale, shift, order = equation.scale, equation.shift, equation.order
    value, side = scale * known[1] + shift, S.One
    if value == 0 and before(order, S.Zero):
        # No other solution reaches zero in a finite time.
        return known[1]
    if order.is_Rational and order.p % 2 == 0 and not before(S.Zero, value):
        # An even power has lost the sign.
        side = -S.One if before(value, S.Zero) else sympy.Piecewise((1, value >= 0), (-1, True))
    linear = linear_solution(equation, time, known, forward, closed, before)
    return by_cases(linear, time, before, lambda y: (side * (tidy(y) if closed else y) ** (1 / order) - shift) / scale)


def _rebased(rate: Expr, level: Symbol, scale: Expr, shift: Expr) -> Expr:
    """The rate of scale * level + shift, as a function of that."""
    if (scale, shift) == (1, 0):
        return rate
    return scale * rate.xreplace({level: (level - shift) / scale}).replace(
        lambda node: node.is_Pow and node.base.has(level), lambda node: sympy.expand(node.base) ** node.exp
    )


def _base(rate: Expr, level: Symbol, time: Symbol) -> tuple[Expr, Expr]:
    """(k, m) if the rate holds a power of k level + m and no other; otherwise (1, 0)."""
    bases = {node.base for node in rate.atoms(sympy.Pow) if node.base.has(level)}
    if len(bases) == 1:
        base = bases.pop()
        if base.is_Add and not base.has(time) and (scale := slope_of(base, level)):
            return scale, base.xreplace({level: 0})
    return S.One, S.Zero


def _bernoulli(rate: Expr, level: Symbol, time: Symbol) -> tuple[Expr, Expr, Expr]:
    """(a, g, s) for the rate a y + g y^s."""
    if any(node.has(level) for node in rate.atoms(sympy.Piecewise)) and not (growth := rate.diff(level)).has(level):
        return growth, rate.xreplace({level: 0}), S.Zero
    parts: dict[Expr, Expr] = {}
    solvable = True
    for (power, exponent, others), coefficient in split_terms(sympy.expand_power_base(rate), level).items():
        base, degree = (level, S.Zero) if others == 1 else others.as_base_exp()
        solvable &= exponent == 0 and base == level and not degree.has(level, time)
        parts[degree + power] = parts.get(degree + power, S.Zero) + coefficient
    growth = parts.pop(S.One, S.Zero)
    if len(parts) > 1:
        parts = {degree: source for degree, source in parts.items() if tidy(source) != 0}
    if not solvable or len(parts) > 1:
        raise DerivationError("the rate must be a(t)*I + g(t) or a(t)*I + g(t)*I^s in its own stock I")
    degree, source = next(iter(parts.items()), (S.Zero, S.Zero))
    return growth, source, degree


def solve_time(gap: Expr, unknown: Symbol, span: Expr, duration: Symbol, before: Before) -> Expr:
    """The first value of `unknown` at which `gap` vanishes, counted from where the phase's `span` is zero.

    It is a closed form where the gap is linear or quadratic, or holds one exponential or power; otherwise it holds a
    `Root` in `duration`.
    """
    level, curve = gap.as_independent(unknown, as_Add=True)
    if curve.is_Pow and not curve.exp.is_Integer and not curve.exp.has(unknown):
        gap = curve.base - (0 if level == 0 else (-level) ** (1 / curve.exp))
    terms = polynomial_terms(gap, unknown)
    if terms is not None and max(terms, default=0) == 0:
        raise DerivationError(f"the levels of the phase do not depend on {unknown}, so they cannot fix it")
    if terms is not None and max(terms) == 1:
        return tidy(-terms.get(0, S.Zero) / terms[1])
    if pair := exponential_pair(gap, unknown):
        return sympy.log(factor(-pair[1] / pair[0])) / pair[2]
    time = time_after(span, unknown, duration)
    gap = substitute(gap, {unknown: time})
    if is_zero(at_limit(gap, duration, S.Zero)):
        # The phase returns to the level at which it starts, and the root at zero length is not the one meant.
        if (terms := polynomial_terms(gap, duration)) is None or len(terms) < 2:
            raise DerivationError(f"cannot solve for {unknown}: the phase starts at the level that it is to reach")
        gap = sympy.Add(*(value * duration ** (power - min(terms)) for power, value in terms.items()))
    length = _low_degree(gap, duration, before) or _power(gap, duration, before) or _root(gap, duration, before)
    return time.xreplace({duration: length})


def time_after(span: Expr, unknown: Symbol, duration: Expr) -> Expr:
    """The unknown time that gives a phase this duration; if the span is not linear in it, the duration itself."""
    slope = slope_of(span, unknown)
    return (duration - span.xreplace({unknown: 0})) / slope if slope else duration


def _low_degree(gap: Expr, duration: Symbol, before: Before) -> Expr | None:
    """The least positive root of a line or a parabola, in a form that does not divide by the parabola's curvature."""
    terms = polynomial_terms(gap, duration)
    if terms is None or max(terms, default=0) not in (1, 2) or 0 not in terms:
        return None
    if max(terms) == 1:
        return tidy(-terms[0] / terms[1])
    for sign in (1, -1):
        a, b, c = (tidy(sign * terms.get(power, S.Zero)) for power in (2, 1, 0))
        if before(S.Zero, c):
            return 2 * c / (sympy.sqrt(tidy(b**2 - 4 * a * c)) - b)
    return None


def _power(gap: Expr, duration: Symbol, before: Before) -> Expr | None:
    """The root of a L^s + b, where L is linear and s is no whole number, so that L is positive."""
    if (pair := power_pair(gap, duration)) is None or pair[3].is_Integer:
        return None
    scale, offset, line, degree = pair
    start, slope, level = line.xreplace({duration: S.Zero}), slope_of(line, duration), tidy(-offset / scale)
    if degree.is_Rational and degree.q % 2 and not (before(S.Zero, start) and before(S.Zero, slope)):
        # An odd root is real on both sides of zero, and may reach the level on the other side first.
        return None
    return (level ** (1 / degree) - start) / slope


def _root(gap: Expr, duration: Symbol, before: Before) -> Root:
    # SymPy lifts cases out of whatever stands in a condition, a bound variable and all.
    gap = without_cases(gap, duration, before)
    if any(when.has(duration) for cases in gap.atoms(sympy.Piecewise) for _, when in cases.args):
        raise DerivationError("cannot solve for a time across cases that depend on it; give each case its own regime")
    return Root(gap, duration)


def reciprocal(rate: Expr, level: Symbol) -> Expr:
    """1/rate. A power of the level is taken out of a y + g y^s, so that the rest does not vanish with the level."""
    powers = {node.exp for node in rate.atoms(sympy.Pow) if node.base == level and not node.exp.is_Integer}
    if len(powers) != 1:
        return 1 / rate
    outside = level ** -powers.pop()
    terms = split_terms(rate, level).items()
    return outside / sympy.Add(*(c * sympy.exp(x) * merge_powers(level**n * f * outside) for (n, x, f), c in terms))
