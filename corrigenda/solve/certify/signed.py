"""Rewrites a formula so that its enclosures over a box are narrower."""

from __future__ import annotations

import functools

import sympy
from sympy import Expr, Symbol
from sympy.core.relational import Relational

from corrigenda.derive import Region
from corrigenda.derive.rational import factor
from corrigenda.expr.lower import NotNegative
from corrigenda.expr.symbolic import BY_ITERATION
from corrigenda.model import Variable

_SMALL_SUM = 14


@functools.lru_cache(maxsize=2048)
def sharpened(formula: Expr, free: tuple[Symbol, ...], positive: frozenset[Symbol]) -> Expr:
    """The formula with fewer mentions of the `free` symbols, each of which widens an enclosure.

    (K + c*Q)/Q becomes K/Q + c, and log((x + y)/x) becomes log(1 + y/x).
    """
    if _mentions(formula, free) == 0:
        return formula
    ways = [formula]
    if formula.is_Add:
        weights: dict[Expr, Expr] = {}
        for part in formula.args:
            for term in sympy.Add.make_args(sharpened(part, free, positive)):
                weight, moving = term.as_independent(*free, as_Add=False)
                weights[moving] = weights.get(moving, 0) + weight
        return sympy.Add(*(weight * moving for moving, weight in weights.items()))
    if formula.is_Mul:
        parts = [sharpened(part, free, positive) for part in formula.args]
        sums = [part for part in parts if part.is_Add and _mentions(part, free)]
        ways = [sympy.Mul(*parts)]
        if len(sums) == 1:
            rest = sympy.Mul(*(part for part in parts if part != sums[0]))
            ways.insert(0, sharpened(sympy.Add(*(rest * term for term in sums[0].args)), free, positive))
    elif formula.is_Pow and formula.exp.is_Integer:
        ways.append(sharpened(formula.base, free, positive) ** formula.exp)
    elif formula.is_Pow:
        # With the constant taken out, (m*Q)^a and Q^a are like terms.
        constant = sympy.Mul(*(part for part in sympy.Mul.make_args(formula.base) if part in positive))
        ways.insert(0, constant**formula.exp * (formula.base / constant) ** formula.exp)
    elif isinstance(formula, sympy.log):
        ways.append(sympy.log(1 + factor(formula.args[0] - 1)))
    return min(ways, key=lambda way: _mentions(way, free))


@functools.lru_cache(maxsize=8192)
def _mentions(formula: Expr, free: tuple[Symbol, ...]) -> int:
    return 1 if formula in free else sum(_mentions(part, free) for part in formula.args)


@functools.lru_cache(maxsize=256)
def with_signs(
    formula: Expr, free: tuple[Symbol, ...], variables: tuple[Variable, ...], conditions: tuple[Relational, ...]
) -> Expr:
    """The formula with those parts marked that keep one sign wherever the conditions hold."""
    region = Region(variables, conditions)

    @functools.cache
    def marked(node: Expr) -> Expr:
        if node.is_Atom or _mentions(node, free) == 0:
            return node
        whole = isinstance(node, (*BY_ITERATION, sympy.Piecewise))
        inner = node if whole else node.func(*map(marked, node.args))
        worth = isinstance(node, sympy.Integral) or (node.is_Add and sympy.count_ops(node) <= _SMALL_SUM)
        sign = region.sign(node) if worth else None
        return sign * NotNegative(sign * inner) if sign else inner

    return marked(formula)
