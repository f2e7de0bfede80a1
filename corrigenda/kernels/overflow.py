"""Keeps quotients, logarithms and roots of exponentials in range wherever their values are.

Such a part is written as m exp(s), with the largest exponent of a sum as its s, so that the exponents cancel before
any is raised. The derivatives are taken afterwards, and stay in range too.
"""

from __future__ import annotations

import functools
from collections.abc import Collection
from fractions import Fraction
from typing import NamedTuple

from corrigenda.expr.graph import Graph, Vertex, rebuilt, rewrite, walk
from corrigenda.kernels.calculus import convolution
from corrigenda.kernels.graph import SMOOTH

_ARITHMETIC = ("add", "sub", "neg", "mul", "div")
_GROWING = ("exp", "conv", "sinh", "cosh")
_UNDERFLOW = -800


class _Scaled(NamedTuple):
    """The number factor * exp(exponent)."""

    factor: Vertex
    exponent: Vertex


class Rescaler:
    """Rewrites the nodes of one graph. `positive` names the inputs that are never negative."""

    def __init__(self, graph: Graph, positive: Collection[str]) -> None:
        self.graph, self.positive = graph, positive
        self._done: dict[Vertex, Vertex] = {}
        self._results: dict[Vertex, _Scaled] = {}
        self._weights: dict[Vertex, Vertex] = {}
        self._scaled, self.sign = functools.cache(self._find_scaled), functools.cache(self._find_sign)

    def __call__(self, root: Vertex) -> Vertex:
        return rewrite([root], self._rule, self._done)[0]

    def _rule(self, node: Vertex, args: list[Vertex]) -> Vertex:
        found = rebuilt(node, args)
        if found.op in ("log", "span") and self._is_logarithm_at_risk(found):
            found = self._logarithm(found)
        elif found.op in ("exp", "conv") and self._may_vanish_twice_over(found):
            # Its slopes would be 0 times infinity.
            gone = self.graph.apply("lt", found.args[0], _UNDERFLOW, value=SMOOTH)
            found = self.graph.apply("select", gone, 0 if found.op == "exp" else -1, found)
        elif self._is_at_risk(found):
            scaled = self._scaled(found)
            found = scaled.factor * self._exp(scaled.exponent)
            self._results[found] = scaled
        self._done[node] = self._done[found] = found
        return found

    def _growing(self, node: Vertex) -> list[Vertex]:
        """The exponentials that arithmetic joins into a node."""
        parts = walk([node], lambda part: part.op not in _ARITHMETIC or part in self._results)
        return [part for part in parts if part.op in _GROWING or _is_steep(part) or part in self._results]

    def _is_wild(self, node: Vertex) -> bool:
        """Whether a node may leave the range. A power grows slowly, so it counts only in a sum."""
        growing = [part for part in self._growing(node) if not _is_integral(part)]
        if all(map(_is_power, growing)) and not (growing and node.op == "add"):
            return False
        return self._scaled(node).exponent is not self.graph.zero

    def _is_at_risk(self, node: Vertex) -> bool:
        if node.op in ("sqrt", "pow"):
            return self._is_wild(node.args[0])
        if node.op == "div" and any(map(self._is_wild_sum, _factors(node.args[1]))):
            return True
        if node.op not in ("mul", "div") or not all(map(self._growing, node.args)):
            return False
        if any(part in self._results for part in _factors(node)):
            return True
        return not any(map(_is_integral, self._growing(node))) and all(map(self._is_wild, node.args))

    def _may_vanish_twice_over(self, node: Vertex) -> bool:
        """Whether this is exp(x) or exp(x) - 1 for an x that may itself fall exponentially."""
        x = node.args[0]
        if node.args[1:] not in ((), (self.graph.zero, self.graph.one)) or self.sign(x) == 1:
            return False
        return (
            self._is_wild(x) and not all(map(_is_power, self._growing(x))) and self.sign(self._scaled(x).exponent) >= 0
        )

    def _is_wild_sum(self, node: Vertex) -> bool:
        return node.op != "exp" and self._is_wild(node)

    def _is_logarithm_at_risk(self, node: Vertex) -> bool:
        if node.op == "log":
            return self._is_wild(node.args[0])
        return node.args[1] is node.args[3] is self.graph.one and self._is_wild(node.args[2])

    def _logarithm(self, node: Vertex) -> Vertex:
        graph, argument = self.graph, node.args[0 if node.op == "log" else 2]
        factor, exponent = self._scaled(argument)
        large = exponent if factor is graph.one else graph.apply("log", factor) + exponent
        if node.op == "log":
            return large
        # A span is log(1 + x), in the form that keeps its digits for small x.
        return graph.apply("select", graph.apply("lt", node.args[0], 1, value=SMOOTH), node, large)

    def _exp(self, exponent: Vertex) -> Vertex:
        return self._weights.get(exponent) or self.graph.apply("exp", exponent)

    def _find_scaled(self, node: Vertex) -> _Scaled:
        graph, args = self.graph, node.args
        if node in self._results:
            return self._results[node]
        if node.op == "exp":
            return _Scaled(graph.one, args[0])
        if node.op == "cosh":
            half = graph.wrap(Fraction(1, 2))
            return self._sum(_Scaled(half, args[0]), _Scaled(half, -args[0]))
        if node.op == "sinh":
            return self._convolution(args[0], [graph.one, -graph.one])
        if node.op == "conv":
            return self._convolution(args[0], list(args[1:]))
        if node.op in ("sqrt", "pow") and self._is_wild(args[0]):
            base, power = self._scaled(args[0]), args[1] if node.op == "pow" else Fraction(1, 2)
            return _Scaled(base.factor**power, base.exponent * power)
        if _is_steep(node):
            return self._power(*args)
        if node.op not in _ARITHMETIC or not self._growing(node):
            return _Scaled(node, graph.zero)
        first, last = self._scaled(args[0]), self._scaled(args[-1])
        match node.op:
            case "neg":
                return _Scaled(-first.factor, first.exponent)
            case "mul":
                return _Scaled(first.factor * last.factor, first.exponent + last.exponent)
            case "div":
                return _Scaled(first.factor / last.factor, first.exponent - last.exponent)
        return self._sum(first, last if node.op == "add" else _Scaled(-last.factor, last.exponent))

    def _power(self, base: Vertex, power: Vertex) -> _Scaled:
        """A zero base has no logarithm, so it stays in the factor, as does the sign."""
        graph, select = self.graph, functools.partial(self.graph.apply, "select")
        sign, zero = select(self._is_above_zero(-base), -1, 1), graph.apply("eq", base, 0)
        return _Scaled(select(zero, base, sign) ** power, power * graph.apply("log", select(zero, 1, base * sign)))

    def _sum(self, first: _Scaled, second: _Scaled) -> _Scaled:
        """One exponential serves both terms, since the weight of the larger is 1."""
        graph, rise = self.graph, second.exponent - first.exponent
        rises = self._is_above_zero(rise)
        exponent = graph.apply("select", rises, second.exponent, first.exponent)
        ratio = graph.apply("exp", graph.apply("select", rises, -rise, rise))
        weights = graph.apply("select", rises, ratio, 1), graph.apply("select", rises, 1, ratio)
        for term, weight in zip((first, second), weights, strict=True):
            self._weights[term.exponent - exponent] = weight
        return _Scaled(first.factor * weights[0] + second.factor * weights[1], exponent)

    def _convolution(self, length: Vertex, rates: list[Vertex]) -> _Scaled:
        leading = rates[0]
        for rate in rates[1:]:
            leading = self.graph.apply("select", self._is_above_zero(length * (rate - leading)), rate, leading)
        return _Scaled(convolution(length, [rate - leading for rate in rates]), length * leading)

    def _is_above_zero(self, node: Vertex) -> Vertex:
        if sign := self.sign(node):
            return self.graph.true if sign > 0 else self.graph.false
        return self.graph.apply("lt", 0, node, value=SMOOTH)

    def _find_sign(self, node: Vertex) -> int:
        """1 if the domains plainly keep a node from being negative, -1 from being positive, and otherwise 0."""
        if node.op in ("const", "exp", "cosh", "abs", "sqrt") or (node.op == "input" and node.value in self.positive):
            return 1
        if node.op in ("pow", "conv"):
            return max(self.sign(node.args[0]), 0)
        if node.op not in _ARITHMETIC:
            return 0
        first, last = self.sign(node.args[0]), self.sign(node.args[-1])
        if node.op in ("add", "sub"):
            return first if first == (last if node.op == "add" else -last) else 0
        return -first if node.op == "neg" else first * last


def _factors(node: Vertex) -> list[Vertex]:
    return walk([node], lambda part: part.op not in ("mul", "neg"))


def _is_steep(node: Vertex) -> bool:
    return node.op == "pow" and (node.args[1].number is None or abs(node.args[1].number) > 64)


def _is_power(node: Vertex) -> bool:
    if node.op == "exp":
        return any(part.op in ("log", "span") for part in _factors(node.args[0]))
    return node.op == "pow"


def _is_integral(node: Vertex) -> bool:
    """The exponentials of an integral are already arranged about its simplest exponent."""
    return node.op == "conv" and any(rate.number is None for rate in node.args[1:])
