"""Rational functions through FLINT. Anything that is not arithmetic counts as one more variable."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx
from sympy import Expr

Fraction = tuple[fmpq_mpoly, fmpq_mpoly]
_HIGHEST_FACTORED = 100
_ALWAYS_EXPANDED, _MOST_EXPANDED = 12, 20_000_000


class Ring:
    """The rational functions in the atoms of some expressions, in lexicographic order with `first` leading.

    Fractional powers of a Dummy become whole powers of one root of it; `roots` gives each root's degree.
    """

    def __init__(self, expressions: Iterable[Expr], first: Sequence[Expr] = ()) -> None:
        self.roots: dict[Expr, int] = dict.fromkeys(first, 1)
        seen: set[Expr] = set()
        for expression in expressions:
            self._collect(expression, seen)
        self.atoms = [*first, *sorted(set(self.roots) - set(first), key=sympy.default_sort_key)]
        self.context = fmpq_mpoly_ctx.get(("x", max(len(self.atoms), 1)), "lex")
        self.variables = dict(zip(self.atoms, self.context.gens(), strict=False))
        self._known: dict[Expr, Fraction] = {}

    def _collect(self, node: Expr, seen: set[Expr]) -> None:
        if node.is_Rational or node in seen:
            return
        seen.add(node)
        if node.is_Pow and node.base.is_Dummy and node.exp.is_Rational:
            self.roots[node.base] = math.lcm(self.roots.get(node.base, 1), node.exp.q)
        elif node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer and not _is_vast(node)):
            for argument in node.args:
                self._collect(argument, seen)
        else:
            self.roots.setdefault(node, 1)

    def fraction(self, node: Expr) -> Fraction:
        """Numerator and denominator, without a common factor. Raises ZeroDivisionError for x/0."""
        if (found := self._known.get(node)) is None:
            found = self._known[node] = self._convert(node)
        return found

    def _convert(self, node: Expr) -> Fraction:
        one = self.context.constant(1)
        if node.is_Rational:
            return self.context.constant(fmpq(node.p, node.q)), one
        if node in self.variables:
            return self.variables[node] ** self.roots[node], one
        if node.is_Pow:
            if node.base.is_Dummy:
                top, bottom, power = self.variables[node.base], one, int(node.exp * self.roots[node.base])
            else:
                (top, bottom), power = self.fraction(node.base), int(node.exp)
            if power < 0 and top.is_zero():
                raise ZeroDivisionError(str(node))
            return (top**power, bottom**power) if power > 0 else (bottom**-power, top**-power)
        top, bottom = self.fraction(node.args[0])
        for other_top, other_bottom in map(self.fraction, node.args[1:]):
            if node.is_Mul:
                top, bottom = top * other_top, bottom * other_bottom
            elif bottom == other_bottom:
                top = top + other_top
            else:
                common = bottom.gcd(other_bottom)
                mine, theirs = other_bottom / common, bottom / common
                top, bottom = top * mine + other_top * theirs, bottom * mine
        if bottom.is_one():
            return top, bottom
        common = top.gcd(bottom)
        return top / common, bottom / common

    def terms(self, polynomial: fmpq_mpoly) -> list[Expr]:
        """The monomials of a polynomial, each with its coefficient."""
        return [
            sympy.Mul(
                sympy.Rational(int(coefficient.p), int(coefficient.q)),
                *(_power(a, int(k), self.roots[a]) for a, k in zip(self.atoms, powers, strict=False) if k),
            )
            for powers, coefficient in polynomial.terms()
        ]

    def factors(self, top: fmpq_mpoly, bottom: fmpq_mpoly) -> tuple[sympy.Rational, list[tuple[Expr, int]]]:
        """A constant, and the irreducible factors of top/bottom with their multiplicities."""
        (above, upper), (below, lower) = split(top), split(bottom)
        constant = above / below
        found = [(sympy.Add(*self.terms(f)), s * int(k)) for s, part in ((1, upper), (-1, lower)) for f, k in part]
        return sympy.Rational(int(constant.p), int(constant.q)), found

    def factored(self, top: fmpq_mpoly, bottom: fmpq_mpoly) -> Expr:
        """top/bottom as a product of irreducible factors, each written with as few minus signs as it can be."""
        common = top.gcd(bottom)
        constant, found = self.factors(top / common, bottom / common)
        parts = []
        for base, power in found:
            signs = [-1 if term.could_extract_minus_sign() else 1 for term in sympy.Add.make_args(base)]
            if sum(signs) < 0:
                base, constant = -base, constant * (-1) ** abs(power)
            parts.append(base**power)
        return sympy.Mul(constant, *parts)


def _is_vast(power: Expr) -> bool:
    """Whether a power of a sum has so many terms that FLINT would fill the memory, where nothing can stop it."""
    degree = abs(int(power.exp))
    if degree <= _ALWAYS_EXPANDED or not power.base.has(sympy.Add):
        return False
    count = max(len(power.base.free_symbols), 1)
    return degree * math.comb(degree + count, count) > _MOST_EXPANDED


@functools.lru_cache(maxsize=4096)
def _power(atom: Expr, top: int, bottom: int) -> Expr:
    return atom ** sympy.Rational(top, bottom)


def split(polynomial: fmpq_mpoly) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
    """Irreducible factors; or only square-free ones for the like of x^3650 - 1, whose factors take seconds to find."""
    return polynomial.factor() if max(polynomial.degrees()) <= _HIGHEST_FACTORED else polynomial.factor_squarefree()


@functools.lru_cache(maxsize=4096)
def factor_list(expression: Expr) -> tuple[sympy.Rational, Sequence[tuple[Expr, int]]]:
    """A constant and the irreducible factors, with negative multiplicities for the denominator."""
    ring = Ring([expression])
    return ring.factors(*ring.fraction(expression))


@functools.lru_cache(maxsize=4096)
def factor(expression: Expr) -> Expr:
    """The expression as a product of irreducible factors."""
    ring = Ring([expression])
    return ring.factored(*ring.fraction(expression))
