"""The sign of a rational function, by a change of variables after which all its coefficients agree in sign.

A fact `g >= 0` that is linear in a variable lets g itself take that variable's place, and a variable between two
numbers is a weighted mean of them. Whatever is not arithmetic counts as a variable of its own.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly
from sympy import Expr

from corrigenda.derive.rational import Ring

Signs = frozenset[int]
POSITIVE, ZERO, NEGATIVE, ANY = frozenset({1}), frozenset({0}), frozenset({-1}), frozenset({-1, 0, 1})

_MOST_FACTS = 3
_MOST_TRIES = 60
_MOST_TERMS = 3000


class Fact(NamedTuple):
    """`value` is positive, or if not `strict` at least zero."""

    value: Expr
    strict: bool


def times(factors: Iterable[Signs]) -> Signs:
    """The signs of a product."""
    return functools.reduce(lambda left, right: frozenset(a * b for a in left for b in right), factors, POSITIVE)


def plus(terms: Iterable[Signs]) -> Signs:
    """The signs of a sum."""
    found = ZERO
    for term in terms:
        if any(a * b < 0 for a in found for b in term):
            return ANY
        found = frozenset(a or b for a in found for b in term)
    return found


class _Known:
    """A fact as a polynomial. Its degrees are kept, since FLINT is slow to list them."""

    def __init__(self, polynomial: fmpq_mpoly, strict: bool) -> None:
        self.polynomial, self.strict, self.degrees = polynomial, strict, _degrees(polynomial)

    def replacing(self, index: int, top: fmpq_mpoly, bottom: fmpq_mpoly) -> _Known:
        if index not in self.degrees:
            return self
        return _Known(_replace(self.polynomial, self.degrees[index], index, top, bottom), self.strict)


_Ranges = Mapping[tuple[int, int], tuple[fmpq, bool]]
"""The tightest numeric bound from below (1) and from above (-1) on each variable, and whether it is strict."""


def signs_by_substitution(node: Expr, facts: Sequence[Fact], signs: Callable[[Expr], Signs]) -> Signs:
    """The signs that the facts leave to an expression. `signs` tells what is known of its atoms."""
    ring = Ring([node, *(fact.value for fact in facts)])
    known: list[_Known] = []
    for atom in ring.atoms:
        own = signs(atom) if atom.is_Symbol or node.has(atom) else ANY
        known += [_Known(side * ring.variables[atom], 0 not in own) for side in (1, -1) if -side not in own]
    fractions = [(*ring.fraction(fact.value), fact.strict) for fact in facts]
    known += [_Known(top * bottom, strict) for top, bottom, strict in fractions if bottom.is_constant()]
    ranges = _ranges(known)
    for top, bottom, strict in fractions:
        if not bottom.is_constant() and len(below := _in_orthant(bottom, ranges) - ZERO) == 1:
            known.append(_Known(top * min(below), strict))
    top, bottom = ring.fraction(node)
    below = _search(bottom, known) - ZERO
    return times([_search(top, known), below]) if len(below) == 1 else ANY


def _search(polynomial: fmpq_mpoly, facts: list[_Known]) -> Signs:
    """Breadth first through the ways in which facts can stand in for variables."""
    pending = [(polynomial, facts, 0)]
    for current, known, used in pending:
        ranges = _ranges(known)
        if (found := _in_orthant(current, ranges)) != ANY:
            return found
        degrees = _degrees(current)
        for place, own in enumerate(known) if used < _MOST_FACTS else ():
            fact, shared = own.polynomial, [k for k, degree in own.degrees.items() if degree == 1 and k in degrees]
            for index in shared if len(own.degrees) > 1 else ():
                if len(pending) == _MOST_TRIES or len(current) * len(fact) > _MOST_TERMS:
                    break
                weight, amount = fact.derivative(index), fact.context().gen(index)
                if (side := _in_orthant(weight, ranges)) in (POSITIVE, NEGATIVE):
                    change = index, min(side) * (amount - fact.subs({index: 0})), min(side) * weight
                    others = [other.replacing(*change) for k, other in enumerate(known) if k != place]
                    changed = _replace(current, degrees[index], *change)
                    pending.append((changed, [*others, _Known(amount, own.strict)], used + 1))
    return ANY


def _degrees(polynomial: fmpq_mpoly) -> dict[int, int]:
    """In the variables that occur."""
    return {index: degree for index, degree in enumerate(map(int, polynomial.degrees())) if degree > 0}


def _replace(polynomial: fmpq_mpoly, degree: int, index: int, top: fmpq_mpoly, bottom: fmpq_mpoly) -> fmpq_mpoly:
    """The polynomial with top/bottom for a variable, times the power of the positive `bottom` that clears it."""
    if degree == 0:
        return polynomial
    rest, constant = divmod(polynomial, polynomial.context().gen(index))
    return constant * bottom**degree + top * _replace(rest, degree - 1, index, top, bottom)


def _ranges(facts: Iterable[_Known]) -> _Ranges:
    found: dict[tuple[int, int], tuple[fmpq, bool]] = {}
    for fact in facts:
        if sum(fact.degrees.values()) == 1:
            (index,), (weight, *constant) = fact.degrees, fact.polynomial.coeffs()
            side, end = 1 if weight > 0 else -1, -constant[0] / weight if constant else fmpq(0)
            old = found.get((index, side))
            if old is None or (side * end, fact.strict) > (side * old[0], old[1]):
                found[index, side] = end, fact.strict
    return found


def _in_orthant(polynomial: fmpq_mpoly, ranges: _Ranges) -> Signs:
    context, reaches_ends = polynomial.context(), False
    known: dict[int, Signs] = {}
    for index, degree in _degrees(polynomial).items():
        low, high, amount = ranges.get((index, 1)), ranges.get((index, -1)), context.gen(index)
        if len(polynomial) > _MOST_TERMS:
            return ANY
        if low and high:
            # The far end lies at an infinite amount, where only a weak sign follows, so an open end goes there.
            near, far = (low, high) if high[1] else (high, low)
            polynomial = _replace(polynomial, degree, index, near[0] + far[0] * amount, 1 + amount)
            known[index], reaches_ends = POSITIVE if near[1] else POSITIVE | ZERO, reaches_ends or not far[1]
        elif end := low or high:
            if (shifted := end[0] + (amount if low else -amount)) != amount:
                polynomial = _replace(polynomial, degree, index, shifted, context.constant(1))
            known[index] = POSITIVE if end[1] else POSITIVE | ZERO

    def term(powers: Sequence[int], number: fmpq) -> Signs:
        parts = ((known.get(index, ANY), power) for index, power in enumerate(powers) if power)
        sign = POSITIVE if number > 0 else NEGATIVE
        return times([sign, *(signs if power % 2 else frozenset(map(abs, signs)) for signs, power in parts)])

    if len({number > 0 for number in polynomial.coeffs()}) > 1:
        return ANY
    found = plus(term(*item) for item in polynomial.terms())
    return found | ZERO if reaches_ends else found
