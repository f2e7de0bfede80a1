"""Limits of formulas, from their leading terms. A limit that is not understood is left standing."""

from __future__ import annotations

import sympy
from sympy import Basic, Expr, S

from corrigenda.derive.asymptotics import SMALL, Asymptotics, Unknown
from corrigenda.derive.corners import assumed, before_from, switches
from corrigenda.derive.integrate import close_integrals
from corrigenda.derive.singularities import is_proper
from corrigenda.derive.tidy import tidy
from corrigenda.derive.zero import Sign, is_zero
from corrigenda.expr.errors import DerivationError
from corrigenda.expr.symbolic import peel, substitute


def close_limits(formula: Basic, sign: Sign | None = None) -> Basic:
    """A formula with each `Limit` worked out, innermost first, where it is found. It may be infinite.

    A sign that is not identically zero counts as strict: with r >= 0, exp(-r t) is taken to vanish.
    """
    sign = sign or assumed
    return formula.replace(lambda node: isinstance(node, sympy.Limit), lambda node: _closed(node, sign))


def _closed(node: sympy.Limit, sign: Sign) -> Expr:
    body, variable, target, direction = node.args
    if target.is_infinite:
        places = [sympy.sign(target) / SMALL]
    else:
        places = [target + way * SMALL for mark, way in (("+", 1), ("-", -1)) if mark in str(direction)]
    try:
        first, *others = (_one_side(substitute(body, {variable: place}), sign) for place in places)
    except (Unknown, DerivationError, ZeroDivisionError):
        return node
    return first if all(other == first or is_zero(other - first, sign) for other in others) else node


def _one_side(body: Expr, sign: Sign) -> Expr:
    if body.has(sympy.Limit, sympy.Derivative, sympy.Subs, S.ImaginaryUnit):
        raise Unknown
    asymptotics = Asymptotics(sign, lambda integral: is_proper(*peel(integral), sign))

    def eventually(value: Expr) -> int | None:
        try:
            return asymptotics.side(value) if value.has(SMALL) else sign(value)
        except Unknown:
            return None

    if not all(is_proper(*peel(node), eventually) for node in body.atoms(sympy.Integral)):
        raise Unknown
    value = asymptotics.limit(settled(close_integrals(body, before_from(eventually)), asymptotics))
    if value.has(S.NaN, S.ComplexInfinity):
        raise Unknown
    return value if value.is_infinite else tidy(value)


def settled(body: Expr, asymptotics: Asymptotics) -> Expr:
    """A formula with the branch that each case, corner, floor and ceiling ends on."""
    for node in body.atoms(sympy.floor, sympy.ceiling):
        if node.has(SMALL) and (place := asymptotics.limit(node.args[0])).is_Rational:
            side = asymptotics.side(node.args[0] - place)
            if side is not None:
                return settled(body.xreplace({node: node.func(place + S(side) / (2 * place.q))}), asymptotics)
    for switch in switches(body):
        gap = switch.first - switch.second
        if gap.has(SMALL) and not switches(gap):
            side = asymptotics.side(gap)
            if side is None:
                raise Unknown
            return settled(body.xreplace({switch.node: switch.branch(side > 0)}), asymptotics)
    return body
