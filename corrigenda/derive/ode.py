"""One phase: its differential equation by the integrating factor, and the time at which it reaches a level."""

from __future__ import annotations

import sympy
from sympy import Dummy, Expr, S, Symbol

from corrigenda.derive.calculus import Root, substitute
from corrigenda.derive.corners import Before, by_cases, switches, without_cases
from corrigenda.derive.errors import DerivationError
from corrigenda.derive.integrate import at_limit, integrate, unevaluated
from corrigenda.derive.rational import factor
from corrigenda.derive.terms import exponential_pair, polynomial_terms, slope_of, split_terms
from corrigenda.derive.tidy import merge_powers, tidy
from corrigenda.derive.zero import is_zero


def solve_rate(
    rate: Expr, level: Symbol, time: Symbol, known: tuple[Expr, Expr], forward: bool, closed: bool, before: Before
) -> Expr:
    """The solution of d level/d time = rate through the point `known` = (time, level).

    The rate may be a(t) y + g(t), or a(t) y + g(t) y^s, which y^(1 - s) makes linear; y is the level, or a linear
    function of it.
    """
    scale, shift = _base(rate, level, time)
    growth, source, degree = _bernoulli(_rebased(rate, level, scale, shift), level, time)
    order, start, value = 1 - degree, known[0], scale * known[1] + shift
    earlier, inner = Dummy(real=True), Dummy(real=True)
    integrator = integrate if closed else unevaluated

    def gain(since: Expr) -> Expr:
        return sympy.exp(order * integrate(growth.xreplace({time: inner}), inner, since, time, before))

    added = order * source.xreplace({time: earlier}) * gain(earlier)
    limits = (start, time) if forward else (time, start)
    inflow = (1 if forward else -1) * integrator(added, earlier, *limits, before)
    linear = (S.Zero if value == 0 else value**order * gain(start)) + inflow
    return by_cases(linear, time, before, lambda y: ((tidy(y) if closed else y) ** (1 / order) - shift) / scale)


def linear_part(rate: Expr, level: Symbol, time: Symbol) -> Expr:
    """The a(t) of `solve_rate`."""
    return _bernoulli(_rebased(rate, level, *_base(rate, level, time)), level, time)[0]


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
    if any(level in switch.node.free_symbols for switch in switches(rate)):
        raise DerivationError("the rate switches at a stock level; end one phase at that level and start another")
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
    length = _low_degree(gap, duration, before) or _power(gap, duration) or _root(gap, duration, before)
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


def _power(gap: Expr, duration: Symbol) -> Expr | None:
    """The root of a L^s + b, where L is linear and s is no whole number, so that L is positive."""
    terms = split_terms(gap, duration)
    offset = terms.pop((0, S.Zero, S.One), S.Zero)
    if len(terms) != 1 or offset == 0:
        return None
    (power, exponent, others), scale = terms.popitem()
    base, degree = others.as_base_exp()
    slope = slope_of(base, duration)
    if power or exponent or not slope or degree.is_Integer or degree.has(duration):
        return None
    return (tidy(-offset / scale) ** (1 / degree) - base.xreplace({duration: 0})) / slope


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
