"""Whether an objective grows without limit along a ray, which no value at a finite point can tell.

On the ray each decision is its present value times t^d, with d from -1 to 1. Every node is replaced by its leading
term c t^k as t grows. A difference that has all but vanished is taken to vanish as 1/t, which follows a policy to a
pole. The logarithm of t counts as a tiny power, and an exponential of t as a vast one. What is not known is NaN.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from corrigenda.expr.functions import FUNCTIONS
from corrigenda.expr.graph import BINDERS, CONDITIONS, Operand, Vertex, walk
from corrigenda.kernels.pieces import SmoothPiece

_LOGARITHM = Fraction(1, 2**30)
_EXPONENTIAL = 2**100
_NOISE = Fraction(1, 2**43)
_VANISHED = Fraction(1, 2**36)
_LARGE = 2**60
_LIKE_ITS_ARGUMENT = ("sin", "tan", "sinh", "tanh", "asin", "atan", "lambertw")


class _Term(NamedTuple):
    coefficient: Vertex
    order: Vertex


def endless(pieces: Sequence[SmoothPiece], directions: Mapping[Vertex, Vertex]) -> Vertex:
    """The condition that, far along the ray, some piece's conditions hold and its objective grows without limit."""
    graph, terms = pieces[0].objective.graph, _Terms(directions)
    found = graph.false
    for piece in pieces:
        coefficient, order = terms.leading(piece.objective)
        grows = graph.apply("lt", 0, coefficient), graph.apply("lt", _NOISE, order)
        holds = (terms.leading(condition).coefficient for condition in piece.conditions)
        found = graph.apply("or", found, graph.every([*grows, *holds]))
    return found


class _Terms:
    """The leading term of each node. That of a condition has the condition's truth as its coefficient."""

    def __init__(self, directions: Mapping[Vertex, Vertex]) -> None:
        self.directions, self.graph = directions, next(iter(directions)).graph
        self.names = frozenset(x.value for x in directions)
        self.apply, self.select = self.graph.apply, functools.partial(self.graph.apply, "select")
        self.known: dict[Vertex, _Term] = {}

    def leading(self, root: Vertex) -> _Term:
        def is_leaf(node: Vertex) -> bool:
            return node in self.known or node.op in BINDERS or self.names.isdisjoint(node.free)

        for node in walk([root], is_leaf):
            if node not in self.known:
                self.known[node] = self._plain(node) if self.names.isdisjoint(node.free) else self._term(node)
        return self.known[root]

    def _term(self, node: Vertex) -> _Term:
        graph = self.graph
        if node.op in BINDERS:
            still = graph.every(self.apply("eq", d, 0) for x, d in self.directions.items() if x.value in node.free)
            return _Term(self.select(still, node, graph.nan), self.select(still, 0, graph.nan))
        if node.op == "input":
            stuck = self.apply(
                "and", self.apply("eq", node, 0), self.apply("not", self._is_flat(self.directions[node]))
            )
            return _Term(self.select(stuck, 1, node), self.directions[node])
        args = [self.known[part] for part in node.args]
        first, last = args[0], args[-1]
        match node.op:
            case "neg":
                return _negative(first)
            case "add":
                return self._sum(first, last)
            case "sub":
                return self._sum(first, _negative(last))
            case "mul":
                return _product(first, last)
            case "div":
                return _quotient(first, last)
            case "abs":
                return _Term(self.apply("abs", first.coefficient), first.order)
            case "sqrt":
                return _Term(self.apply("sqrt", first.coefficient), first.order / 2)
            case "pow" if self.names.isdisjoint(node.args[1].free):
                return _Term(first.coefficient**last.coefficient, first.order * last.coefficient)
            case "pow":
                return self._exp(_product(last, self._log(first)), node)
            case "exp":
                return self._exp(first, node)
            case "log":
                return self._log(first)
            case "lt" | "le" | "eq":
                return self._plain(self.apply(node.op, 0, self._sum(last, _negative(first)).coefficient))
            case "min" | "max":
                return self._either(self._is_below(first, last), *(args if node.op == "min" else args[::-1]))
            case "select":
                return self._either(first.coefficient, *args[1:])
            case "conv":
                return self._convolution(first, args[1:])
            case "span":
                return self._span(*args)
        if node.op in CONDITIONS:
            return self._plain(self.apply(node.op, *(part.coefficient for part in args)))
        if node.op in ("sinh", "cosh"):
            size = self._exp(_Term(self.apply("abs", first.coefficient), first.order), self.apply(node.op, *node.args))
            return self._either(self._grows(first), size, self._bounded(node.op, first))
        return self._bounded(node.op, first)

    def _plain(self, value: Vertex) -> _Term:
        return _Term(value, self.graph.zero)

    def _either(self, condition: Vertex, first: _Term, second: _Term) -> _Term:
        return _Term(*(self.select(condition, x, y) for x, y in zip(first, second, strict=True)))

    def _is_flat(self, order: Vertex, noise: Operand = _NOISE) -> Vertex:
        return self.apply("le", self.apply("abs", order), noise)

    def _grows(self, term: _Term) -> Vertex:
        nonzero = self.apply("not", self.apply("eq", term.coefficient, 0))
        return self.apply("and", self.apply("lt", _NOISE, term.order), nonzero)

    def _is_below(self, first: _Term, second: _Term) -> Vertex:
        return self.apply("lt", 0, self._sum(second, _negative(first)).coefficient)

    def _limit(self, term: _Term) -> Vertex:
        """The limit, with a large number in place of infinity."""
        graph, (coefficient, order) = self.graph, term
        signs = [
            (self.apply("lt", x, y), graph.wrap(size))
            for x, y, size in ((coefficient, 0, -_LARGE), (0, coefficient, _LARGE))
        ]
        cases = [(self._is_flat(order), coefficient), (self.apply("lt", order, 0), graph.zero)]
        return graph.first([*cases, (self.apply("lt", 0, order), graph.first(signs, coefficient))], graph.nan)

    def _bounded(self, op: str, term: _Term) -> _Term:
        """A function that has a finite limit other than zero, or else the size of its argument near zero."""
        graph, function, value = self.graph, FUNCTIONS[op], self.apply(op, self._limit(term))
        if not (function.monotone and all(map(math.isfinite, function.values))):
            value = self.select(self._grows(term), graph.nan, value)
        value = self.select(self.apply("lt", self.apply("abs", value), graph.infinity), value, graph.nan)
        vanishing = term if op in _LIKE_ITS_ARGUMENT else self._plain(graph.nan)
        return self._either(self.apply("eq", value, 0), vanishing, self._plain(value))

    def _sum(self, first: _Term, second: _Term) -> _Term:
        apply, rise = self.apply, second.order - first.order
        level = self._is_flat(rise, (apply("abs", first.order) + 1) * _NOISE)
        total = first.coefficient + second.coefficient
        vanished = apply("lt", apply("abs", total), apply("abs", first.coefficient) * _VANISHED)
        rises = apply("and", apply("lt", 0, rise), apply("not", apply("eq", second.coefficient, 0)))
        larger = self._either(apply("or", rises, apply("eq", first.coefficient, 0)), second, first)
        found = self._either(level, _Term(total, first.order - self.select(vanished, 1, 0)), larger)
        known = apply("and", apply("eq", rise, rise), apply("eq", total, total))
        return _Term(self.select(known, found.coefficient, self.graph.nan), found.order)

    def _log(self, term: _Term) -> _Term:
        logarithm = self.apply("log", term.coefficient)
        known = self.apply("and", self.apply("le", 0, term.coefficient), self._is_flat(term.order, _LARGE))
        growing = _Term(self.select(known, term.order, self.graph.nan), self.graph.wrap(_LOGARITHM))
        return self._either(self._is_flat(term.order), self._plain(logarithm), growing)

    def _exp(self, term: _Term, present: Vertex) -> _Term:
        """`present` is the value at t = 1, which is the coefficient if this is a power of t."""
        graph, (coefficient, order) = self.graph, term
        vast = coefficient * _EXPONENTIAL * self.apply("exp", self.apply("min", order * 100, 300))
        cases = [(self._is_flat(order - _LOGARITHM), coefficient), (self.apply("lt", _LOGARITHM, order), vast)]
        size = self.apply("min", self.apply("max", self.apply("abs", present), Fraction(1, 10**100)), 10**100)
        growing = _Term(self.select(self.apply("lt", present, 0), -size, size), graph.first(cases, graph.nan))
        return self._either(self._grows(term), growing, self._plain(self.apply("exp", self._limit(term))))

    def _convolution(self, length: _Term, rates: list[_Term]) -> _Term:
        """The leading exponential, and a factor 1/gap for each exponent that falls ever further behind it."""
        exponents = [_product(length, rate) for rate in rates]
        top = functools.reduce(lambda x, y: self._either(self._is_below(x, y), y, x), exponents)
        found, nodes = self._exp(top, self.graph.one), []
        for gap in (self._sum(top, _negative(exponent)) for exponent in exponents):
            nodes.append(-self._limit(gap))
            found = self._either(self._grows(gap), _quotient(_product(found, self._plain(-nodes[-1])), gap), found)
        divided = self._plain(self.graph.make("conv", [self.graph.one, *nodes]))
        return functools.reduce(_product, [length] * (len(rates) - 1), _product(found, divided))

    def _span(self, length: _Term, first: _Term, last: _Term, slope: _Term) -> _Term:
        share = _quotient(length, first)
        step = self._limit(_product(share, slope))
        return self._either(self.apply("eq", step, 0), share, _quotient(self._log(_quotient(last, first)), slope))


def _negative(term: _Term) -> _Term:
    return _Term(-term.coefficient, term.order)


def _product(first: _Term, second: _Term) -> _Term:
    return _Term(first.coefficient * second.coefficient, first.order + second.order)


def _quotient(first: _Term, second: _Term) -> _Term:
    return _Term(first.coefficient / second.coefficient, first.order - second.order)
