"""Definite integrals term by term: t^n times an exponential, a sine, or a power or logarithm of a linear function.

Any other term stays an `Integral`, with its constant factors outside, for quadrature and series. Rates and
exponents are taken as generic; `series.specialise` gives the limit where one vanishes.
"""

from __future__ import annotations

import functools

import sympy
from sympy import Dummy, Expr, S, Symbol

from corrigenda.derive.calculus import differentiate, peel, substitute
from corrigenda.derive.corners import Before, across, evidently
from corrigenda.derive.rational import factor
from corrigenda.derive.terms import slope_of, split_terms
from corrigenda.derive.tidy import merge_powers, tidy


def unevaluated(integrand: Expr, variable: Symbol, low: Expr, high: Expr, before: Before = evidently) -> Expr:
    """The integral left standing, split at the corners of its integrand."""
    if low.is_infinite or high.is_infinite:
        return integrate(integrand, variable, low, high, before)
    return across(integrand, variable, low, high, before, _standing)


def integrate(integrand: Expr, variable: Symbol, low: Expr, high: Expr, before: Before = evidently) -> Expr:
    """The integral from `low` to `high`, in closed form as far as there is one. `before` orders corners and limits."""
    return across(integrand, variable, low, high, before, functools.partial(_smooth, before=before))


def close_integrals(expression: Expr) -> Expr:
    """Integrate again whatever stands unevaluated, innermost first."""

    def close(node: sympy.Integral) -> Expr:
        value = node.function
        for limit in node.limits:
            value = integrate(value, *limit)
        return value

    return expression.replace(lambda node: isinstance(node, sympy.Integral), close)


def at_limit(formula: Expr, variable: Symbol, value: Expr) -> Expr:
    """An antiderivative or a curve at one time. Where the base of a power is zero, its integral is taken to exist."""
    result = substitute(formula, {variable: value})
    vanishing = [node for node in result.atoms(sympy.Pow) if node.base == 0]
    return result.xreplace(dict.fromkeys(vanishing, S.Zero)) if vanishing else result


def _standing(integrand: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr:
    """The variable is named by depth, so that equal integrals compare equal."""
    constant, rest = integrand.as_independent(variable, as_Add=False)
    if not integrand.has(variable):
        return integrand * (high - low)
    depth = 1 + max((v.dummy_index for inner in rest.atoms(sympy.Integral) for v in inner.variables), default=0)
    bound = Dummy("uwxyz"[(depth - 1) % 5], dummy_index=depth, real=True)
    # Joined, u * u^-b has a value at u = 0.
    powers = [part for part in sympy.Mul.make_args(rest) if part.as_base_exp()[0] == variable]
    others = [part for part in sympy.Mul.make_args(rest) if part not in powers]
    body = sympy.Mul(merge_powers(sympy.Mul(*powers)), *others).xreplace({variable: bound})
    if isinstance(body, sympy.Integral):
        # The factor keeps SymPy from fusing a directly nested integral with this one.
        body = sympy.Mul(1, body, evaluate=False)
    return constant * sympy.Integral(body, (bound, low, high))


def _smooth(integrand: Expr, variable: Symbol, low: Expr, high: Expr, before: Before) -> Expr:
    total = S.Zero
    for (power, exponent, others), coefficient in split_terms(integrand, variable).items():
        if low.is_infinite or high.is_infinite:
            value = _improper(power, exponent, others, variable, low, high, before)
        else:
            value = _term(power, exponent, others, variable, low, high)
        if value is None:
            value = _standing(variable**power * sympy.exp(exponent) * others, variable, low, high)
        total += coefficient * value
    return tidy(total)


def _term(power: int, exponent: Expr, others: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr | None:
    if (primitive := _primitive(power, exponent, others, variable)) is not None:
        return primitive.xreplace({variable: high}) - primitive.xreplace({variable: low})
    if others.has(sympy.Integral):
        return _by_parts(variable**power * sympy.exp(exponent) * others, variable, low, high)
    return _power_term(power, others, variable, low, high) if slope_of(exponent, variable) == 0 else None


def _primitive(power: int, exponent: Expr, others: Expr, variable: Symbol) -> Expr | None:
    """An antiderivative of t^n e^(k t), alone or times a sine or cosine of a linear function."""
    rate = slope_of(exponent, variable)
    if rate is None:
        return None
    if others == 1 and rate == 0:
        return variable ** (power + 1) / (power + 1)
    if others == 1:
        parts = ((-1) ** k * sympy.ff(power, k) * variable ** (power - k) / rate ** (k + 1) for k in range(power + 1))
        return sympy.exp(exponent) * sympy.Add(*parts)
    frequency = slope_of(others.args[0], variable) if isinstance(others, sympy.sin | sympy.cos) else None
    if frequency is None:
        return None
    wave, total = others, S.Zero
    for k in range(power + 1):
        wave = (rate * wave - wave.diff(variable)) / (rate**2 + frequency**2)
        total += (-1) ** k * sympy.ff(power, k) * variable ** (power - k) * wave
    return sympy.exp(exponent) * total


def _improper(
    power: int, exponent: Expr, others: Expr, variable: Symbol, low: Expr, high: Expr, before: Before
) -> Expr | None:
    """The integral up to infinity of a term whose exponential is known to decay."""
    primitive, rate = _primitive(power, exponent, others, variable), slope_of(exponent, variable)
    if primitive is None or not rate or high is not S.Infinity or low.is_infinite or not before(rate, S.Zero):
        return None
    return -primitive.xreplace({variable: low})


def _by_parts(product: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr | None:
    """The integral of g(t) F(t) as single integrals, where F has t only in its limits and g has an antiderivative."""
    running = [part for part in sympy.Mul.make_args(product) if isinstance(part, sympy.Integral)]
    if len(running) != 1 or peel(running[0])[0].has(variable, sympy.Integral):
        return None
    weight, inner = product / running[0], Dummy(real=True)
    if weight.has(sympy.Integral):
        return None
    gathered = integrate(weight.xreplace({variable: inner}), inner, low, variable)
    if gathered.has(sympy.Integral):
        return None
    edge = at_limit(gathered * running[0], variable, high)
    return edge - integrate(gathered * differentiate(running[0], variable), variable, low, high)


def _power_term(power: int, others: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr | None:
    """The integral of t^n L^s or t^n log L, where L or 1/L is linear in t; None for anything else."""
    is_log = isinstance(others, sympy.log)
    base, exponent = (others.args[0], S.One) if is_log else others.as_base_exp()
    if slope_of(base, variable) is None:
        base, exponent = 1 / base, -exponent
    slope = slope_of(base, variable)
    if slope is None or slope == 0 or exponent.has(variable):
        return None
    offset, start, end = (tidy(base.xreplace({variable: at})) for at in (S.Zero, low, high))
    total = S.Zero
    for k in range(power + 1):
        raised = S(k + 1) if is_log else sympy.expand(exponent + k + 1)
        if is_log:
            part = exponent * sum(
                s * x**raised * (sympy.log(x) - 1 / raised) / raised for s, x in ((1, end), (-1, start))
            )
        elif raised == 0:
            part = sympy.log(factor(end / start))
        else:
            # At a limit where the base vanishes the integral is taken to converge.
            part = sum(s * x**raised / raised for s, x in ((1, end), (-1, start)) if x != 0 or raised.is_negative)
        total += sympy.binomial(power, k) * (-offset) ** (power - k) * part
    return total / slope ** (power + 1)
