"""Definite integrals, term by term. A term without a closed form stays an `Integral`, its constant factors outside.

A closed form is right wherever `convergence.conditions` holds, and an integral that always diverges is left standing.
Rates and exponents are taken as generic; `series.specialise` gives the limit where one vanishes.
"""

from __future__ import annotations

import functools

import sympy
from sympy import Dummy, Expr, S, Symbol

from corrigenda.derive.corners import Before, across, before_from, between, evidently, sign_from
from corrigenda.derive.primitives import finite_part
from corrigenda.derive.singularities import Analysis, analyse
from corrigenda.derive.terms import split_terms
from corrigenda.derive.tidy import merge_powers, tidy
from corrigenda.derive.zero import Sign
from corrigenda.expr.symbolic import differentiate, peel, substitute


def unevaluated(integrand: Expr, variable: Symbol, low: Expr, high: Expr, before: Before = evidently) -> Expr:
    """The integral left standing, split at the corners of its integrand."""
    if low.is_infinite or high.is_infinite:
        return integrate(integrand, variable, low, high, before)
    return across(integrand, variable, low, high, before, _standing, roots=False)


def integrate(integrand: Expr, variable: Symbol, low: Expr, high: Expr, before: Before = evidently) -> Expr:
    """The integral from `low` to `high`, in closed form as far as there is one. `before` orders corners and limits."""
    return across(integrand, variable, low, high, before, functools.partial(_smooth, before=before))


def close_integrals(expression: Expr, before: Before = evidently) -> Expr:
    """Integrate again whatever stands unevaluated, innermost first. `corners.before_from` makes an order of a sign."""
    if not expression.has(sympy.Integral):
        return expression
    if not isinstance(expression, sympy.Integral):
        return expression.func(*(close_integrals(argument, before) for argument in expression.args))
    body, bound, low, high = peel(expression)
    # What is known of a free symbol does not hold for a bound one of the same name.
    variable = Dummy(real=True)
    low, high = close_integrals(low, before), close_integrals(high, before)
    within = between(variable, low, high, before).within
    body = close_integrals(substitute(body, {bound: variable}), before_from(within))
    return integrate(body, variable, low, high, before)


def at_limit(formula: Expr, variable: Symbol, value: Expr) -> Expr:
    """An antiderivative or a curve at one time. A power of zero is zero, as it is wherever the integral converges."""
    result = substitute(formula, {variable: value})
    vanishing = [node for node in result.atoms(sympy.Pow) if node.base == 0]
    return result.xreplace(dict.fromkeys(vanishing, S.Zero)) if vanishing else result


def _standing(integrand: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr:
    """The variable is named by depth, so that equal integrals compare equal."""
    constant, rest = integrand.as_independent(variable, as_Add=False)
    if not integrand.has(variable):
        if not (low.is_infinite or high.is_infinite):
            return integrand * (high - low)
        constant, rest = integrand, S.One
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
    sign = sign_from(before)
    whole = analyse(integrand, variable, low, high, sign)
    if whole.diverges(sign):
        value = _standing(integrand, variable, low, high)
    else:
        value = _by_terms(integrand, variable, low, high, whole, sign)
    return value if all(need.settled(sign) for need in whole.needs) else unless_empty(value, low, high, sign)


def unless_empty(value: Expr, low: Expr, high: Expr, sign: Sign) -> Expr:
    """A stretch's value, or zero if a corner outside the range has left it empty: it may then lie on a pole."""
    length = high - low
    if not length.has(sympy.Min, sympy.Max) or length.is_nonzero or length.is_infinite:
        return value
    return sympy.Piecewise((value, sympy.Gt((sign(length) or length) * length, 0, evaluate=False)), (0, True))


def _by_terms(integrand: Expr, variable: Symbol, low: Expr, high: Expr, whole: Analysis, sign: Sign) -> Expr:
    terms = [
        (coefficient, variable**power * sympy.exp(exponent) * others, (power, exponent, others))
        for (power, exponent, others), coefficient in split_terms(integrand, variable).items()
        if coefficient != 0
    ]
    values = [finite_part(*parts, variable, low, high, sign) for _, _, parts in terms]
    # Finite parts add up to the integral wherever that converges, even if the terms alone do not.
    is_settled = whole.complete and (not whole.needs or None not in values)
    total, together = S.Zero, S.Zero
    for (coefficient, term, _), value in zip(terms, values, strict=True):
        own = Analysis() if is_settled else analyse(term, variable, low, high, sign)
        if not _follows(own, whole, sign) or not (own.complete or (value is None and not whole.complete)):
            together += coefficient * term
            continue
        if value is None and own.complete and term.has(sympy.Integral):
            value = _by_parts(term, variable, low, high)
        total += coefficient * (_standing(term, variable, low, high) if value is None else value)
    return tidy(total if together == 0 else total + _standing(together, variable, low, high))


def _follows(part: Analysis, whole: Analysis, sign: Sign) -> bool:
    """Whether a term converges wherever the whole integral does."""
    return all(need.settled(sign) or any(need.follows(other, sign) for other in whole.needs) for need in part.needs)


def _by_parts(product: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr | None:
    """The integral of g(t) F(t) as single integrals, where F has t only in its limits and g has an antiderivative."""
    running = [part for part in sympy.Mul.make_args(product) if isinstance(part, sympy.Integral)]
    if len(running) != 1 or peel(running[0])[0].has(variable, sympy.Integral) or low.is_infinite or high.is_infinite:
        return None
    weight, inner = product / running[0], Dummy(real=True)
    if weight.has(sympy.Integral):
        return None
    gathered = integrate(weight.xreplace({variable: inner}), inner, low, variable)
    if gathered.has(sympy.Integral):
        return None
    edge = at_limit(gathered * running[0], variable, high)
    if edge.has(S.NaN, S.ComplexInfinity):
        return None
    return edge - integrate(gathered * differentiate(running[0], variable), variable, low, high)
