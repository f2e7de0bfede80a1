"""An expression as a sum of terms, each a power of one variable times an exponential times other factors."""

from __future__ import annotations

from collections import defaultdict

import sympy
from sympy import Expr, S, Symbol

from corrigenda.derive.rational import factor
from corrigenda.derive.tidy import merge_powers, tidy
from corrigenda.expr.symbolic import line_slope

Terms = dict[tuple[int, Expr, Expr], Expr]
"""(n, exponent, other factors) -> coefficient, for coefficient * t^n * exp(exponent) * other factors."""


def split_terms(node: Expr, variable: Symbol) -> Terms:
    """An expression multiplied out as far as it depends on `variable`."""
    if not node.has(variable):
        return {(0, S.Zero, S.One): node}
    if node == variable:
        return {(1, S.Zero, S.One): S.One}
    if isinstance(node, sympy.exp):
        constant, exponent = sympy.expand_mul(node.args[0]).as_independent(variable, as_Add=True)
        others = S.One
        for term in sympy.Add.make_args(exponent):
            scale, inner = term.as_independent(variable, as_Add=False)
            if isinstance(inner, sympy.log):
                exponent, others = exponent - term, others * inner.args[0] ** scale
        return {(0, exponent, others): sympy.exp(constant)}
    found: Terms = defaultdict(lambda: S.Zero)
    if node.is_Add:
        for term in node.args:
            for key, coefficient in split_terms(term, variable).items():
                found[key] += coefficient
        return found
    is_whole_power = node.is_Pow and node.exp.is_Integer and node.exp > 1
    if node.is_Mul or (is_whole_power and (node.base.is_Add or node.base.is_Symbol)):
        first, rest = node.as_two_terms() if node.is_Mul else (node.base, node.base ** (node.exp - 1))
        right = split_terms(rest, variable)
        for (power, exponent, others), coefficient in split_terms(first, variable).items():
            for (degree, more, factors), scale in right.items():
                constant, merged = merge_powers(others * factors).as_independent(variable, as_Add=False)
                found[power + degree, exponent + more, merged] += constant * coefficient * scale
        return found
    return {(0, S.Zero, node): S.One}


def slope_of(expression: Expr, variable: Symbol) -> Expr | None:
    """`line_slope`, factored."""
    slope = line_slope(expression, variable)
    return None if slope is None else factor(slope)


def polynomial_terms(expression: Expr, variable: Symbol) -> dict[int, Expr] | None:
    """The coefficients of a polynomial that are not zero, by degree; None for any other function."""
    terms = _present(expression, variable)
    if any(exponent != 0 or others != 1 for _, exponent, others in terms):
        return None
    return {power: coefficient for (power, _, _), coefficient in terms.items()}


def exponential_pair(expression: Expr, variable: Symbol) -> tuple[Expr, Expr, Expr] | None:
    """(a, b, k) if the expression is a e^(k x) + b, up to a positive factor."""
    terms = _present(expression, variable)
    if len(terms) != 2 or any(power != 0 or others != 1 for power, _, others in terms):
        return None
    ((_, first, _), upper), ((_, second, _), lower) = terms.items()
    rate = slope_of(first - second, variable)
    return (upper, lower, rate) if rate else None


def power_pair(expression: Expr, variable: Symbol) -> tuple[Expr, Expr, Expr, Expr] | None:
    """(a, b, L, s) if the expression is a L^s + b, up to a power of L, where L is linear."""
    found = []
    for (power, exponent, others), coefficient in _present(expression, variable).items():
        base, degree = (variable, S.Zero) if others == 1 else others.as_base_exp()
        if exponent != 0 or degree.has(variable) or (power and base != variable) or not slope_of(base, variable):
            return None
        found.append((coefficient, base, degree + power))
    lines = {base for _, base, degree in found if degree != 0}
    if len(found) != 2 or len(lines) != 1:
        return None
    (scale, _, upper), (offset, _, lower) = sorted(found, key=lambda term: term[2] == 0)
    return (scale, offset, lines.pop(), upper - lower) if upper != lower else None


def _present(expression: Expr, variable: Symbol) -> Terms:
    return {key: value for key, value in split_terms(expression, variable).items() if tidy(value) != 0}
