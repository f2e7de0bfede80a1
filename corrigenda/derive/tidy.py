"""A readable normal form: one term for each exponential or power, with a factored coefficient."""

from __future__ import annotations

from collections import defaultdict

import sympy
from sympy import Expr, S
from sympy.core.function import AppliedUndef

from corrigenda.derive.rational import factor

_Terms = dict[tuple[Expr, Expr], Expr]
"""(exponent, other factors) -> coefficient, for coefficient * exp(exponent) * other factors."""


def tidy(expression: Expr) -> Expr:
    """The same value, with exponentials merged and like terms gathered."""
    terms = [
        (factor(coefficient), sympy.exp(factor(exponent)) * others)
        for (exponent, others), coefficient in _gather(expression).items()
    ]
    terms = [term for term in terms if term[0] != 0]
    if not terms:
        return S.Zero
    powers = [coefficient.as_coeff_Mul()[1].as_powers_dict() for coefficient, _ in terms]
    common = sympy.Mul(
        *(
            base ** min((own[base] for own in powers), key=abs)
            for base, power in powers[0].items()
            if all(own.get(base, 0) * power > 0 for own in powers)
        )
    )
    return common * sympy.Add(*(coefficient / common * rest for coefficient, rest in terms))


def merge_powers(product: Expr) -> Expr:
    """A product with the powers of each base joined."""
    powers: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    for part in sympy.Mul.make_args(product):
        base, power = part.as_base_exp()
        powers[base] += power
    return sympy.Mul(*(base ** sympy.expand(power) for base, power in powers.items()))


def _is_rational(node: Expr) -> bool:
    if node.is_Atom or isinstance(node, AppliedUndef):
        return True
    return (node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer)) and all(map(_is_rational, node.args))


def _gather(node: Expr) -> _Terms:
    if _is_rational(node):
        return {(S.Zero, S.One): node}
    if isinstance(node, sympy.exp):
        return {(sympy.expand_mul(node.args[0]), S.One): S.One}
    found: _Terms = defaultdict(lambda: S.Zero)
    if node.is_Add:
        for term in node.args:
            for key, coefficient in _gather(term).items():
                found[key] += coefficient
        return found
    if node.is_Mul or (node.is_Pow and node.exp.is_Integer and 1 < node.exp < 5 and node.base.is_Add):
        first, rest = node.as_two_terms() if node.is_Mul else (node.base, node.base ** (node.exp - 1))
        right = _gather(rest)
        for (exponent, others), coefficient in _gather(first).items():
            for (more, factors), scale in right.items():
                number, merged = merge_powers(others * factors).as_coeff_Mul()
                found[exponent + more, merged] += number * coefficient * scale
        return found
    return {(S.Zero, node): S.One}
