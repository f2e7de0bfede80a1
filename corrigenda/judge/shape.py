"""What a formula's form shows about its dependence on some symbols, without expanding it."""

from __future__ import annotations

import functools
import itertools

from sympy import Expr, Symbol, preorder_traversal

Powers = tuple[int, ...]


@functools.lru_cache(maxsize=20_000)
def is_polynomial(formula: Expr, symbols: tuple[Symbol, ...]) -> bool:
    """Whether a formula is a polynomial in some symbols as it stands, without cancelling."""
    if _is_ring_operation(formula):
        return all(is_polynomial(part, symbols) for part in formula.args)
    return formula.is_Atom or formula.free_symbols.isdisjoint(symbols)


def _is_ring_operation(formula: Expr) -> bool:
    return formula.is_Add or formula.is_Mul or (formula.is_Pow and formula.exp.is_Integer and formula.exp.p > 0)


def exponents(polynomial: Expr, symbols: tuple[Symbol, ...]) -> set[Powers]:
    """The exponents of the symbols in each term, were the brackets multiplied out."""
    if not _is_ring_operation(polynomial) or (polynomial.is_Pow and not polynomial.has(*symbols)):
        return {tuple(int(polynomial == name) for name in symbols)}
    if polynomial.is_Add:
        return set().union(*(exponents(term, symbols) for term in polynomial.args))
    found = {(0,) * len(symbols)}
    for factor in polynomial.args if polynomial.is_Mul else [polynomial.base] * int(polynomial.exp):
        powers = exponents(factor, symbols)
        found = {tuple(map(sum, zip(one, other, strict=True))) for one in found for other in powers}
    return found


def is_longer(formula: Expr, nodes: int) -> bool:
    """Whether a formula has more than so many nodes."""
    return next(itertools.islice(preorder_traversal(formula), nodes, None), None) is not None
