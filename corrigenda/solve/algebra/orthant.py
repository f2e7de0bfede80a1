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


_Known = tuple[fmpq_mpoly, bool]
_Ranges = Mapping[tuple[int, int], tuple[fmpq, bool]]
"""The tightest numeric bound from below (1) and from above (-1) on each variable, and whether it is strict."""


def signs_by_substitution(node: Expr, facts: Sequence[Fact], signs: Callable[[Expr], Signs]) -> Signs:
    """The signs that the facts leave to an expression. `signs` tells what is known of its atoms."""
    ring = Ring([node, *(fact.value for fact in facts)])
    known: list[_Known] = []
    for atom in ring.atoms:
        own = signs(atom) if atom.is_Symbol or node.has(atom) else ANY
        known += [(side * ring.variables[atom], 0 not in own) for side in (1, -1) if -side not in own]
    fractions = [(*ring.fraction(fact.value), fact.strict) for fact in facts]
    known += [(top * bottom, strict) for top, bottom, strict in fractions if bottom.is_constant()]
    ranges = _ranges(known)
    for top, bottom, strict in fractions:
        if not bottom.is_constant() and len(below := _in_orthant(bottom, ranges) - ZERO) == 1:
            known.append((top * min(below), strict))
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
        for place, (fact, strict) in enumerate(known) if used < _MOST_FACTS else ():
            degrees = fact.degrees()
            shared = [k for k, degree in enumerate(current.degrees()) if degree > 0 and degrees[k] == 1]
            for index in shared if sum(degree > 0 for degree in degrees) > 1 else ():
                if len(pending) == _MOST_TRIES or len(current) * len(fact) > _MOST_TERMS:
                    break
                weight, amount = fact.derivative(index), fact.context().gen(index)
                if (side := _in_orthant(weight, ranges)) in (POSITIVE, NEGATIVE):
                    change = index, min(side) * (amount - fact.subs({index: 0})), min(side) * weight
                    others = [(_replace(other, *change), s) for k, (other, s) in enumerate(known) if k != place]
                    pending.append((_replace(current, *change), [*others, (amount, strict)], used + 1))
    return ANY


def _replace(polynomial: fmpq_mpoly, index: int, top: fmpq_mpoly, bottom: fmpq_mpoly) -> fmpq_mpoly:
    """The polynomial with top/bottom for a variable, times the power of the positive `bottom` that clears it."""
    degree = polynomial.degrees()[index]
    if degree <= 0:
        return polynomial
    constant = polynomial.subs({index: 0})
    rest = (polynomial - constant) / polynomial.context().gen(index)
    return constant * bottom**degree + top * _replace(rest, index, top, bottom)


def _ranges(facts: Iterable[_Known]) -> _Ranges:
    found: dict[tuple[int, int], tuple[fmpq, bool]] = {}
    for fact, strict in facts:
        if fact.total_degree() == 1 and sum(degrees := fact.degrees()) == 1:
            weight, *constant = fact.coeffs()
            index, side, end = degrees.index(1), 1 if weight > 0 else -1, -sum(constant, fmpq(0)) / weight
            old = found.get((index, side))
            if old is None or (side * end, strict) > (side * old[0], old[1]):
                found[index, side] = end, strict
    return found


def _in_orthant(polynomial: fmpq_mpoly, ranges: _Ranges) -> Signs:
    context, reaches_ends = polynomial.context(), False
    known: dict[int, Signs] = {}
    for index in [index for index, degree in enumerate(polynomial.degrees()) if degree > 0]:
        low, high, amount = ranges.get((index, 1)), ranges.get((index, -1)), context.gen(index)
        if len(polynomial) > _MOST_TERMS:
            return ANY
        if low and high:
            # The far end lies at an infinite amount, where only a weak sign follows, so an open end goes there.
            near, far = (low, high) if high[1] else (high, low)
            polynomial = _replace(polynomial, index, near[0] + far[0] * amount, 1 + amount)
            known[index], reaches_ends = POSITIVE if near[1] else POSITIVE | ZERO, reaches_ends or not far[1]
        elif end := low or high:
            polynomial = _replace(polynomial, index, end[0] + (amount if low else -amount), context.constant(1))
            known[index] = POSITIVE if end[1] else POSITIVE | ZERO

    def term(powers: Sequence[int], number: fmpq) -> Signs:
        parts = ((known.get(index, ANY), power) for index, power in enumerate(powers) if power)
        sign = POSITIVE if number > 0 else NEGATIVE
        return times([sign, *(signs if power % 2 else frozenset(map(abs, signs)) for signs, power in parts)])

    if len({number > 0 for number in polynomial.coeffs()}) > 1:
        return ANY
    found = plus(term(*item) for item in polynomial.terms())
    return found | ZERO if reaches_ends else found
