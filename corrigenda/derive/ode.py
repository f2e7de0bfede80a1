"""One phase: its differential equation by the integrating factor, and the time at which it reaches a level."""

from __future__ import annotations

from collections.abc import Callable

import sympy
from sympy import Dummy, Expr, S, Symbol

from corrigenda.derive.errors import DerivationError
from corrigenda.derive.integrate import integrate, split_terms
from corrigenda.derive.rational import factor
from corrigenda.derive.tidy import tidy

Integrator = Callable[[Expr, Symbol, Expr, Expr], Expr]


def solve_rate(
    rate: Expr, level: Symbol, time: Symbol, known: tuple[Expr, Expr], forward: bool, integrator: Integrator
) -> Expr:
    """The solution of d level/d time = rate through the point `known` = (time, level).

    The rate may be a(t) y + g(t), or a(t) y + g(t) y^s, which y^(1 - s) makes linear.
    """
    parts: dict[Expr, Expr] = {}
    for (power, exponent, others), coefficient in split_terms(rate, level).items():
        base, degree = (level, S.Zero) if others == 1 else others.as_base_exp()
        if exponent != 0 or base != level or degree.has(level, time):
            raise DerivationError("a rate must be linear in the stock, or linear plus one power of it")
        parts[degree + power] = parts.get(degree + power, S.Zero) + coefficient
    growth = parts.pop(S.One, S.Zero)
    if len(parts) > 1:
        raise DerivationError("a rate must be linear in the stock, or linear plus one power of it")
    degree, source = next(iter(parts.items()), (S.Zero, S.Zero))
    order, (start, value) = 1 - degree, known
    earlier, inner = Dummy(real=True), Dummy(real=True)

    def gain(since: Expr) -> Expr:
        return sympy.exp(order * integrate(growth.xreplace({time: inner}), inner, since, time))

    added = order * source.xreplace({time: earlier}) * gain(earlier)
    inflow = integrator(added, earlier, start, time) if forward else -integrator(added, earlier, time, start)
    linear = (S.Zero if value == 0 else value**order * gain(start)) + inflow
    return (tidy(linear) if integrator is integrate else linear) ** (1 / order)


def solve_time(equation: Expr, unknown: Symbol) -> Expr:
    """The root of an equation that is linear in the unknown, or in one exponential of it, or has only one root."""
    terms = {key: value for key, value in split_terms(equation, unknown).items() if tidy(value) != 0}
    if all(power <= 1 and exponent == 0 and others == 1 for power, exponent, others in terms):
        if (1, S.Zero, S.One) in terms:
            return tidy(-terms.get((0, S.Zero, S.One), S.Zero) / terms[1, S.Zero, S.One])
    elif len(terms) == 2 and all(power == 0 and others == 1 for power, _, others in terms):
        ((_, first, _), upper), ((_, second, _), lower) = terms.items()
        rate = (first - second).diff(unknown)
        if not rate.has(unknown):
            return sympy.log(factor(-lower / upper)) / factor(rate)
    try:
        roots = sympy.solve(equation, unknown, simplify=False)
    except NotImplementedError:
        roots = []
    if len(roots) != 1 or roots[0].has(sympy.LambertW):
        raise DerivationError(f"no closed form for {unknown}; make it a decision, and let another value follow from it")
    return roots[0]
