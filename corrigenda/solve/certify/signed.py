"""Marks the parts of a formula that keep one sign, so that their ranges can be cut off at zero."""

from __future__ import annotations

import functools

import sympy
from sympy import Expr, Symbol
from sympy.core.relational import Relational

from corrigenda.derive import Region
from corrigenda.expr.lower import NotNegative
from corrigenda.expr.symbolic import BY_ITERATION
from corrigenda.model import Variable

_SMALL_SUM = 14


@functools.lru_cache(maxsize=256)
def with_signs(
    formula: Expr, free: tuple[Symbol, ...], variables: tuple[Variable, ...], conditions: tuple[Relational, ...]
) -> Expr:
    """The formula with those parts marked that keep one sign wherever the conditions hold."""
    region = Region(variables, conditions)

    @functools.cache
    def marked(node: Expr) -> Expr:
        if node.is_Atom or node.free_symbols.isdisjoint(free):
            return node
        whole = isinstance(node, (*BY_ITERATION, sympy.Piecewise))
        inner = node if whole else node.func(*map(marked, node.args))
        worth = isinstance(node, sympy.Integral) or (node.is_Add and sympy.count_ops(node) <= _SMALL_SUM)
        sign = region.sign(node) if worth else None
        return sign * NotNegative(sign * inner) if sign else inner

    return marked(formula)
