"""Integrals of polynomials times exponentials, to any depth of nesting, with no division by a rate.

On [low, high] such an integrand is a sum of terms exp(c) Conv(u - low; R) Conv(high - u; S), where Conv(h; R) is the
convolution at h of the functions exp(r t) for r in R. The integral of a term is exp(c) Conv(high - low; R, S).
"""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import sympy
from sympy import Expr, S, Symbol

from corrigenda.expr.symbolic import line_slope

_Rates = tuple[Expr, ...]
_Terms = dict[tuple[Expr, _Rates, _Rates], Expr]
"""(c, R, S) -> coefficient."""

_FLAT: _Rates = (S.Zero,)
_MOST_TERMS = 400


class Conv(sympy.Function):
    """Conv(h, r_0, ..., r_n), as `conv` in the graph."""

    is_real = True


class OutsideFamily(Exception):
    """The integrand is not a polynomial times exponentials of linear functions."""


def conv(length: Expr, rates: Sequence[Expr]) -> Expr:
    """Conv, or an elementary formula where there is one."""
    order = len(rates) - 1
    if len(set(rates)) == 1 or length == 0:
        return length**order / math.factorial(order) * sympy.exp(length * rates[0])
    return Conv(length, *_ordered(rates))


def integrate_exponentials(integrand: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr:
    """The integral as a sum of Conv terms. Raises OutsideFamily if there is no such form."""
    length, total = high - low, []
    for (exponent, left, right), coefficient in _Splitter(variable, low, high).terms(integrand).items():
        rates = (*left, *right)
        # A rate may be moved into the factor in front. The simplest exponent there is the least apt to overflow.
        options = [(sympy.expand_mul(exponent + length * rate), rate) for rate in dict.fromkeys((S.Zero, *rates))]
        exponent, shift = min(options, key=lambda option: (option[0] != 0, len(sympy.Add.make_args(option[0]))))
        total.append(coefficient * sympy.exp(exponent) * conv(length, [sympy.expand_mul(r - shift) for r in rates]))
    return sympy.Add(*total)


def _ordered(rates: Sequence[Expr]) -> _Rates:
    return tuple(sorted(rates, key=sympy.default_sort_key))


def _shuffles(first: _Rates, second: _Rates) -> Iterator[_Rates]:
    """Conv(h; first) Conv(h; second) is the sum of Conv(h; R) over these R."""
    head = sympy.expand_mul(first[0] + second[0])
    if len(first) == len(second) == 1:
        yield (head,)
    for rest in ((first[1:], second), (first, second[1:])):
        if all(rest):
            yield from ((head, *tail) for tail in _shuffles(*rest))


def _times(first: _Terms, second: _Terms) -> _Terms:
    found: _Terms = defaultdict(lambda: S.Zero)
    for (exponent, left, right), coefficient in first.items():
        for (more, other_left, other_right), scale in second.items():
            for rising in _shuffles(left, other_left):
                for falling in _shuffles(right, other_right):
                    found[exponent + more, _ordered(rising), _ordered(falling)] += coefficient * scale
    if len(found) > _MOST_TERMS:
        raise OutsideFamily
    return found


class _Splitter:
    def __init__(self, variable: Symbol, low: Expr, high: Expr) -> None:
        self.variable, self.low, self.high = variable, low, high

    def terms(self, node: Expr) -> _Terms:
        if isinstance(node, sympy.exp):
            start, slope = self._at(node.args[0], self.low), self._slope(node.args[0])
            return {(start, (sympy.expand_mul(slope),), _FLAT): S.One}
        if not node.has(self.variable):
            return {(S.Zero, _FLAT, _FLAT): node}
        if (slope := line_slope(node, self.variable)) is not None:
            line = {(S.Zero, _FLAT, _FLAT): self._at(node, self.low), (S.Zero, _FLAT * 2, _FLAT): slope}
            return {key: value for key, value in line.items() if value != 0}
        if node.is_Add:
            found: _Terms = defaultdict(lambda: S.Zero)
            for key, coefficient in (item for term in node.args for item in self.terms(term).items()):
                found[key] += coefficient
            return found
        if node.is_Mul:
            return functools.reduce(_times, map(self.terms, node.args))
        if node.is_Pow and node.exp.is_Integer and 1 < node.exp <= 8:
            return functools.reduce(_times, [self.terms(node.base)] * int(node.exp))
        if node.is_Pow and not node.base.has(self.variable):
            return self.terms(sympy.exp(node.exp * sympy.log(node.base), evaluate=False))
        if isinstance(node, Conv) and not any(rate.has(self.variable) for rate in node.args[1:]):
            return self._convolution(node.args[0], node.args[1:])
        raise OutsideFamily

    def _at(self, node: Expr, end: Expr) -> Expr:
        value = node.xreplace({self.variable: end})
        return S.Zero if sympy.expand_mul(value) == 0 else value

    def _slope(self, node: Expr) -> Expr:
        slope = line_slope(node, self.variable)
        if slope is None:
            raise OutsideFamily
        return slope

    def _convolution(self, length: Expr, rates: _Rates) -> _Terms:
        """Conv(a + b; r_0..r_n) is the sum over k of Conv(a; r_0..r_k) Conv(b; r_k..r_n). Here a is the least h."""
        slope, start, end = self._slope(length), self._at(length, self.low), self._at(length, self.high)
        falling = start != 0 and (end == 0 or slope.could_extract_minus_sign())
        least, pace = (end, -slope) if falling else (start, slope)
        found: _Terms = {}
        for k in range(1 if least == 0 else len(rates)):
            scaled = _ordered([sympy.expand_mul(pace * rate) for rate in rates[k:]])
            key = (S.Zero, _FLAT, scaled) if falling else (S.Zero, scaled, _FLAT)
            found[key] = conv(least, rates[: k + 1]) * pace ** (len(scaled) - 1)
        return found
