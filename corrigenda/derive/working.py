"""Works out the calculus in a formula that holds no name of a model."""

from __future__ import annotations

import sympy
from sympy import Basic, Expr, S

from corrigenda.derive.corners import before_from
from corrigenda.derive.integrate import close_integrals
from corrigenda.derive.limits import close_limits
from corrigenda.derive.special import holds_special
from corrigenda.derive.special_integrals import close_special
from corrigenda.derive.zero import Sign
from corrigenda.expr.symbolic import differentiate, substitute


def worked_out(formula: Expr, sign: Sign) -> Expr:
    """A formula with its derivatives and substitutions done, and its integrals and limits where they can be."""
    closed = close_integrals(close_limits(_taken(formula), sign), before_from(sign))
    return close_special(closed, sign) if holds_special(formula) else closed


def _taken(node: Basic) -> Basic:
    if not node.has(sympy.Derivative, sympy.Subs):
        return node
    if isinstance(node, sympy.Derivative):
        return _flat_steps(differentiate(_taken(node.expr), *node.variables))
    if isinstance(node, sympy.Subs):
        return at_points(_taken(node.expr), dict(zip(node.variables, map(_taken, node.point), strict=True)))
    return node.func(*map(_taken, node.args))


def at_points(body: Expr, values: dict[sympy.Symbol, Expr]) -> Expr:
    """A formula at some values of its symbols; at infinity, its limit."""
    for variable, value in values.items():
        if value.is_infinite:
            return at_points(sympy.Limit(body, variable, value), {k: v for k, v in values.items() if k != variable})
    if body.has(sympy.Derivative, sympy.Limit):
        return sympy.Subs(body, list(values), list(values.values())) if values else body
    return substitute(body, values)


def _flat_steps(slope: Expr) -> Expr:
    """Between its steps, a floor or a ceiling has no slope."""

    def is_step(node: Basic) -> bool:
        inner = node.expr if isinstance(node, sympy.Subs) else node
        return isinstance(inner, sympy.Derivative) and isinstance(inner.expr, sympy.floor | sympy.ceiling)

    return slope.xreplace({node: S.Zero for node in slope.atoms(sympy.Subs, sympy.Derivative) if is_step(node)})
