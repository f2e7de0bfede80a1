"""Closed forms in erfc and Gamma, for the integrals that `integrate` leaves standing.

They are taken only where a model or a formula has such functions itself. Elsewhere a quadrature serves better: the
closed form of a decay that grows with time has a square root of its rate, and so no power series in it.
"""

from __future__ import annotations

import sympy
from sympy import Dummy, Expr, S, Symbol

from corrigenda.derive.primitives import exponential_primitive
from corrigenda.derive.rational import factor, factor_list
from corrigenda.derive.singularities import analyse
from corrigenda.derive.terms import polynomial_terms, slope_of, split_terms
from corrigenda.derive.tidy import merge_powers, tidy
from corrigenda.derive.zero import Sign
from corrigenda.expr.symbolic import peel, substitute


def close_special(formula: Expr, sign: Sign) -> Expr:
    """A formula with each integral closed that has such a form, innermost first. It is right where they converge."""
    if not formula.has(sympy.Integral):
        return formula
    if not isinstance(formula, sympy.Integral):
        parts = tuple(close_special(part, sign) for part in formula.args)
        return formula if parts == formula.args else formula.func(*parts)
    body, bound, *limits = peel(formula)
    # What is known of a free symbol does not hold for a bound one of the same name.
    variable = Dummy(real=True)
    body = close_special(substitute(body, {bound: variable}), sign)
    low, high = (close_special(limit, sign) for limit in limits)
    value = _by_erfc(body, variable, low, high, sign)
    if value is None and high is S.Infinity and not low.is_infinite:
        value = _by_gamma(body, variable, low, sign)
    return formula if value is None else tidy(value)


def _by_erfc(integrand: Expr, variable: Symbol, low: Expr, high: Expr, sign: Sign) -> Expr | None:
    primitive = _primitive(integrand, variable, sign)
    if primitive is None:
        return None
    start, end = (_at(primitive, variable, limit, sign) for limit in (low, high))
    return None if start is None or end is None else end - start


def _primitive(integrand: Expr, variable: Symbol, sign: Sign) -> Expr | None:
    """An antiderivative of terms t^n exp(q), perhaps times erf or erfc of a line, where q is a line or a parabola."""
    total = S.Zero
    for (power, exponent, others), coefficient in split_terms(integrand, variable).items():
        rate = slope_of(exponent, variable)
        if rate is None:
            part = _gaussian(power, exponent, variable, sign)
        else:
            part = exponential_primitive(power, exponent, rate, S.One, variable)
        if part is not None and others != 1:
            part = _by_parts(part, others, variable, sign)
        if part is None:
            return None
        total += coefficient * part
    return total


def _by_parts(gathered: Expr, error: Expr, variable: Symbol, sign: Sign) -> Expr | None:
    """An antiderivative of g(t) erf(a t + b), where `gathered` is one of g."""
    if not isinstance(error, sympy.erf | sympy.erfc) or not slope_of(error.args[0], variable):
        return None
    if any(call.has(variable) for call in gathered.atoms(sympy.erfc)):
        return None
    rest = _primitive(gathered * error.diff(variable), variable, sign)
    return None if rest is None else gathered * error - rest


def _gaussian(power: int, exponent: Expr, variable: Symbol, sign: Sign) -> Expr | None:
    """An antiderivative of t^n exp(c - width (t - peak)^2), by the recurrence that integration by parts gives."""
    terms = polynomial_terms(exponent, variable)
    if not terms or max(terms) != 2 or sign(width := factor(-terms[2])) != 1:
        return None
    peak, root = factor(terms.get(1, S.Zero) / width / 2), _square_root(width, sign)
    height = sympy.exp(factor(exponent.xreplace({variable: peak})))
    before, last = S.Zero, -height * sympy.sqrt(sympy.pi) / (2 * root) * sympy.erfc(root * (variable - peak))
    for k in range(power):
        before, last = last, peak * last + (k * before - variable**k * sympy.exp(exponent)) / (2 * width)
    return last


def _square_root(square: Expr, sign: Sign) -> Expr:
    """The positive root, with no root of a square left in it."""
    constant, factors = factor_list(square)
    inside = sympy.Mul(constant, *(base for base, power in factors if power % 2))
    outside = sympy.Mul(*(base ** (power // 2) for base, power in factors))
    side = sign(outside)
    return sympy.sqrt(inside) * (side * outside if side else abs(outside))


def _at(primitive: Expr, variable: Symbol, end: Expr, sign: Sign) -> Expr | None:
    """The value of an antiderivative at a limit. At infinity, erfc settles faster than anything beside it grows."""
    if not end.is_infinite:
        return substitute(primitive, {variable: end})
    settled = {}
    for call in primitive.atoms(sympy.erf, sympy.erfc):
        if call.has(variable):
            side = sign(slope_of(call.args[0], variable))
            if side is None:
                return None
            settled[call] = call.func(side * end)
    value = S.Zero
    for (power, exponent, _), coefficient in split_terms(primitive.xreplace(settled), variable).items():
        rate = slope_of(exponent, variable)
        if power == 0 and rate == 0:
            value += coefficient
        elif rate is not None and tidy(coefficient) != 0 and (rate == 0 or sign(rate) != -sympy.sign(end)):
            return None
    return value


def _by_gamma(integrand: Expr, variable: Symbol, low: Expr, sign: Sign) -> Expr | None:
    """The integral of terms x^s exp(-k x^b) over x > 0, where x is the distance from the lower limit."""
    x = Dummy(positive=True)
    shifted = substitute(integrand, {variable: low + x}).replace(
        lambda node: node.is_Pow and node.base.has(x) and not node.exp.is_Integer,
        lambda node: sympy.expand_power_base(factor(node.base) ** node.exp, deep=False),
    )
    total = S.Zero
    for (power, exponent, others), coefficient in split_terms(shifted, x).items():
        weight, decay = _monomial(others, x), _monomial(sympy.factor_terms(-exponent), x)
        if weight is None or decay is None or decay[1] == 0:
            return None
        scale, shape = decay
        order, side = factor((weight[1] + power + 1) / shape), sign(shape)
        if sign(scale) != 1 or side is None or order == 0:
            return None
        if sign(order) != 1:
            found = analyse(x**power * sympy.exp(exponent) * others, x, S.Zero, S.Infinity, sign)
            if not found.complete or found.diverges(sign):
                return None
        total += coefficient * weight[0] * sympy.gamma(order) * _power(scale, -order, sign) / (side * shape)
    return total


def _monomial(product: Expr, x: Symbol) -> tuple[Expr, Expr] | None:
    """(k, b) for k x^b."""
    scale, rest = merge_powers(product).as_independent(x, as_Add=False)
    base, degree = (x, S.Zero) if rest == 1 else rest.as_base_exp()
    return (scale, degree) if base == x and not degree.has(x) else None


def _power(product: Expr, exponent: Expr, sign: Sign) -> Expr:
    """A power of a positive product, factor by factor if each has a positive base: eta for ((1/eta)^b)^(-1/b)."""
    parts = [part.as_base_exp() for part in sympy.Mul.make_args(product)]
    if any(sign(base) != 1 for base, _ in parts):
        return product**exponent
    parts = [(1 / base, -degree) if sympy.numer(base) == 1 else (base, degree) for base, degree in parts]
    return sympy.Mul(*(base ** factor(degree * exponent) for base, degree in parts))
