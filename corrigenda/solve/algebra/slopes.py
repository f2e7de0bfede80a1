"""Derivatives of long formulas. SymPy asks of every partial result whether it is zero, which takes most of its time."""

from __future__ import annotations

import functools

import sympy
from sympy import Expr, Symbol

from corrigenda.derive.calculus import differentiate


@functools.lru_cache(maxsize=16_384)
def slope_of(node: Expr, x: Symbol) -> Expr:
    """The partial derivative, by the rules for sums, products, powers and exponentials; the rest is left to SymPy."""
    if node == x or not node.has(x):
        return sympy.Integer(int(node == x))
    if node.is_Add:
        return sympy.Add(*(slope_of(term, x) for term in node.args))
    if node.is_Mul:
        parts = node.args
        moving = (k for k, part in enumerate(parts) if part.has(x))
        return sympy.Add(*(sympy.Mul(*parts[:k], slope_of(parts[k], x), *parts[k + 1 :]) for k in moving))
    if isinstance(node, sympy.exp):
        return node * slope_of(node.args[0], x)
    if node.is_Pow and not node.exp.has(x):
        return sympy.Mul(node.exp, node.base ** (node.exp - 1), slope_of(node.base, x))
    return differentiate(node, x)
