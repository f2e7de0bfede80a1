"""Definite integrals term by term: t^n times an exponential, or times a power or logarithm of a linear function.

Any other term stays an `Integral`, with its constant factors outside, for quadrature and series. Rates and
exponents are taken as generic; `series.specialise` gives the limit where one vanishes.
"""

from __future__ import annotations

from collections import defaultdict

import sympy
from sympy import Dummy, Expr, S, Symbol
from sympy.core.relational import Relational

from corrigenda.derive.rational import factor
from corrigenda.derive.tidy import merge_powers, tidy

_Terms = dict[tuple[int, Expr, Expr], Expr]
"""(n, exponent, other factors) -> coefficient, for coefficient * t^n * exp(exponent) * other factors."""


def unevaluated(integrand: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr:
    """The integral left standing, its variable named by depth so that equal integrals compare equal."""
    constant, rest = integrand.as_independent(variable, as_Add=False)
    if not integrand.has(variable) or low == high:
        return integrand * (high - low)
    depth = 1 + max((v.dummy_index for inner in rest.atoms(sympy.Integral) for v in inner.variables), default=0)
    bound = Dummy("uwxyz"[(depth - 1) % 5], dummy_index=depth, real=True)
    # The factor keeps SymPy from fusing a directly nested integral with this one.
    body = rest.xreplace({variable: bound})
    if isinstance(body, sympy.Integral):
        body = sympy.Mul(1, body, evaluate=False)
    return constant * sympy.Integral(body, (bound, low, high))


def integrate(integrand: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr:
    """The integral from `low` to `high`, in closed form as far as there is one."""
    if low == high:
        return S.Zero
    if corners := breakpoints(integrand, variable):
        return _across(integrand, variable, low, high, corners[0])
    return tidy(
        sympy.Add(
            *(
                coefficient * _term(power, exponent, others, variable, low, high)
                for (power, exponent, others), coefficient in split_terms(integrand, variable).items()
            )
        )
    )


def close_integrals(expression: Expr) -> Expr:
    """Integrate again whatever stands unevaluated, innermost first."""

    def close(node: sympy.Integral) -> Expr:
        value = node.function
        for limit in node.limits:
            value = integrate(value, *limit)
        return value

    return expression.replace(lambda node: isinstance(node, sympy.Integral), close)


def breakpoints(expression: Expr, variable: Symbol) -> list[Expr]:
    """The values of `variable` at which a condition, a minimum, a maximum or an absolute value changes branch."""
    corners = [_root(_switch(node), variable) for node in _switches(expression)]
    return sorted({corner for corner in corners if corner is not None}, key=sympy.default_sort_key)


def _switches(expression: Expr) -> set[sympy.Basic]:
    found = expression.atoms(Relational, sympy.Min, sympy.Max, sympy.Abs)
    return {node for node in found if len(node.args) <= 2}


def _switch(node: sympy.Basic) -> Expr:
    return node.args[0] - sympy.Add(*node.args[1:])


def _root(linear: Expr, variable: Symbol) -> Expr | None:
    slope = linear.diff(variable)
    return -linear.xreplace({variable: 0}) / slope if slope.is_Rational and slope != 0 else None


def _across(integrand: Expr, variable: Symbol, low: Expr, high: Expr, corner: Expr) -> Expr:
    total = S.Zero
    for side, clamp in ((-1, sympy.Min), (1, sympy.Max)):
        branches = {}
        for node in _switches(integrand):
            if _root(_switch(node), variable) == corner:
                above = bool(side * _switch(node).diff(variable) > 0)
                if isinstance(node, Relational):
                    branches[node] = node.func(1 if above else -1, 0)
                elif isinstance(node, sympy.Abs):
                    branches[node] = node.args[0] if above else -node.args[0]
                else:
                    branches[node] = node.args[0 if above == isinstance(node, sympy.Max) else 1]
        total += integrate(integrand.xreplace(branches), variable, clamp(low, corner), clamp(high, corner))
    return total


def split_terms(node: Expr, variable: Symbol) -> _Terms:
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
    found: _Terms = defaultdict(lambda: S.Zero)
    if node.is_Add:
        for term in node.args:
            for key, coefficient in split_terms(term, variable).items():
                found[key] += coefficient
        return found
    if node.is_Mul or (
        node.is_Pow and node.exp.is_Integer and node.exp > 1 and (node.base.is_Add or node.base.is_Symbol)
    ):
        first, rest = node.as_two_terms() if node.is_Mul else (node.base, node.base ** (node.exp - 1))
        right = split_terms(rest, variable)
        for (power, exponent, others), coefficient in split_terms(first, variable).items():
            for (degree, more, factors), scale in right.items():
                constant, merged = merge_powers(others * factors).as_independent(variable, as_Add=False)
                found[power + degree, exponent + more, merged] += constant * coefficient * scale
        return found
    return {(0, S.Zero, node): S.One}


def _slope(expression: Expr, variable: Symbol) -> Expr | None:
    """The slope of a linear function of `variable`; None for any other."""
    slope = expression.diff(variable) if expression.is_polynomial(variable) else variable
    return None if slope.has(variable) else factor(slope)


def _term(power: int, exponent: Expr, others: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr:
    def between(antiderivative: Expr) -> Expr:
        return antiderivative.xreplace({variable: high}) - antiderivative.xreplace({variable: low})

    rate = _slope(exponent, variable)
    if others == 1 and rate == 0:
        return between(variable ** (power + 1)) / (power + 1)
    if others == 1 and rate is not None:
        parts = ((-1) ** k * sympy.ff(power, k) * variable ** (power - k) / rate ** (k + 1) for k in range(power + 1))
        return between(sympy.exp(exponent) * sympy.Add(*parts))
    if rate == 0 and (value := _power_term(power, others, variable, low, high)) is not None:
        return value
    return unevaluated(variable**power * sympy.exp(exponent) * others, variable, low, high)


def _power_term(power: int, others: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr | None:
    """The integral of t^n L^s or t^n log L, where L or 1/L is linear in t; None for anything else."""
    is_log = isinstance(others, sympy.log)
    base, exponent = (others.args[0], S.One) if is_log else others.as_base_exp()
    if _slope(base, variable) is None:
        base, exponent = 1 / base, -exponent
    slope = _slope(base, variable)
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
