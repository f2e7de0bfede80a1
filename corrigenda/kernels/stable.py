"""Expands convolutions of exponentials and logarithmic spans into operations that are accurate at every rate.

A divided difference of exp is computed by its recurrence, dividing by the widest gap from its first node, or by its
Taylor series where all gaps are narrow. Both are evaluated and one is selected, so there is no branch.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import fmpz_poly

from corrigenda.expr.graph import Graph, Vertex, rebuilt, rewrite, unsigned, walk
from corrigenda.kernels.calculus import convolution
from corrigenda.kernels.graph import FROM_STEP

_SERIES_ERROR = Fraction(1, 2**48)
_TINY = Fraction(1, 2**1000)


class Coefficients(NamedTuple):
    """The value of a `series`: its coefficients, and their name in the generated code."""

    name: str
    weights: tuple[float, ...]


def stabilise(roots: Sequence[Vertex]) -> list[Vertex]:
    """The roots without the operations `conv`, `span` and `divided`, a `conv` less its power of the length."""
    expansion = _Expansion(roots[0].graph)
    expanded = rewrite(_reciprocals(roots), expansion.rule)
    # A division costs a third of an exponential.
    rising = {node.args[0]: node for node in walk(expanded) if node.op == "exp"}
    falling = {node: 1 / rising[-x] for x, node in rising.items() if x.op == "neg" and -x in rising}
    return rewrite(expanded, given=falling)


def _reciprocals(roots: Sequence[Vertex]) -> list[Vertex]:
    """Divide once by each divisor and then multiply, except in conditions, where a tie must stay a tie."""
    nodes = walk(roots)
    compared = set(walk(node for node in nodes if node.op in ("lt", "le", "eq")))
    divisors = Counter(node.args[1] for node in nodes if node.op == "div")

    def rule(node: Vertex, args: list[Vertex]) -> Vertex:
        shared = node.op == "div" and divisors[node.args[1]] > 1 and node not in compared
        return args[0] * (1 / args[1]) if shared else rebuilt(node, args)

    return rewrite(roots, rule)


def difference(first: Vertex, second: Vertex) -> Vertex:
    """first - second, with the terms that they share cancelled exactly."""
    weights: Counter[Vertex] = Counter()
    pending = [(1, first), (-1, second)]
    while pending:
        sign, node = pending.pop()
        if node.op in ("add", "sub", "neg"):
            pending += [(sign, part) for part in node.args[:-1]]
            pending.append((sign if node.op == "add" else -sign, node.args[-1]))
        else:
            weights[node] += sign
    if all(weights.values()):
        return first - second
    return first.graph.total(node * weights[node] for node in sorted(weights, key=lambda node: node.index))


def _quotient(rise: Vertex, gap: Vertex) -> Vertex:
    """rise / gap, with one division where rise is 1/x - y or y - 1/x."""
    sign, size = unsigned(rise)
    for place, part in enumerate(size.args if size.op == "sub" else ()):
        if part.op == "div" and part.args[0] is rise.graph.one:
            divisor, sides = part.args[1], [size.args[1 - place] * part.args[1], rise.graph.one]
            if (sign > 0) == (place == 0):
                sides.reverse()
            return rise.graph.make("sub", sides) / (divisor * gap)
    return rise / gap


def _radius(order: int) -> Fraction:
    """The gap below which the series is used. Above it the recurrence loses at most about 50 roundings."""
    return Fraction(1, 8) if order == 2 else Fraction(order - 2)


def _terms(order: int) -> int:
    """The length of the series: its term k is at most radius^k / k! of the first."""
    return next(k for k in itertools.count(1) if _radius(order) ** k / math.factorial(k) < _SERIES_ERROR)


def _economised(weights: list[Fraction], radius: Fraction) -> list[Fraction]:
    """A shorter polynomial with the same value at 0, made by taking away x times Chebyshev polynomials."""
    spare = _SERIES_ERROR * weights[0]
    while (loss := abs(weights[-1]) * radius ** (len(weights) - 1) / 2 ** (len(weights) - 3)) < spare:
        degree, spare = len(weights) - 2, spare - loss
        shape = fmpz_poly.chebyshev_t(degree).coeffs()
        taken = (weights[-1] * int(c) * radius ** (degree - k) / int(shape[-1]) for k, c in enumerate(shape[:-1]))
        weights = [weights[0], *(weight - part for weight, part in zip(weights[1:-1], taken, strict=True))]
    return weights


@functools.cache
def _table(order: int, size: int, alike: bool) -> Coefficients:
    """For a series in `size` offsets. If they are all `alike`, it is a polynomial in one."""
    weights = [Fraction(1, math.factorial(order + k)) for k in range(_terms(order))]
    if alike:
        weights = _economised([weight * math.comb(k + size - 1, k) for k, weight in enumerate(weights)], _radius(order))
    return Coefficients(f"_SERIES_{order}_{size}{'_ALIKE' * (alike and size > 1)}", tuple(map(float, weights)))


class _Expansion:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.logarithms: dict[Vertex, tuple[int, Vertex, Vertex]] = {}
        """For x known to be log q or -log q: the sign, q, and log(q)/(q - 1)."""
        self.divided = functools.cache(self._divided)

    def rule(self, node: Vertex, args: list[Vertex]) -> Vertex:
        if node.op == "span":
            length, first, last, slope = args
            # The tiny term keeps a power that vanishes at the far end from giving 0 * infinity.
            tiny = 0 if slope.number is None else _TINY
            if node.value == FROM_STEP:
                share = length / first
                ratio, mean = share * slope + 1 + tiny, self.graph.apply("log1prel", share * slope)
            else:
                share, ratio = length * (1 / first), last * (1 / first) + tiny
                mean = self.graph.apply("logrel", ratio)
            sign, logarithm = unsigned(share * mean * slope)
            self.logarithms[logarithm] = (sign, ratio, mean)
            return share * mean
        if node.op == "conv":
            plain = convolution(args[0], args[1:])
            if plain.op != "conv" or plain.args[0] is not args[0]:
                return plain
            return args[0] ** (len(args) - 2) * self.divided(args[0], plain.args[1:])
        if node.op == "divided":
            return self.divided(args[0], tuple(sorted(args[1:], key=lambda rate: rate.index)))
        return rebuilt(node, args)

    def _exp(self, x: Vertex, op: str = "exp") -> Vertex:
        """exp(x) or exprel(x), without undoing a logarithm that has just been taken."""
        sign, size = unsigned(x)
        if size not in self.logarithms:
            return self.graph.apply(op, x)
        own, ratio, mean = self.logarithms[size]
        if op == "exp":
            return ratio ** (sign * own)
        return 1 / (mean * (1 if sign == own else ratio))

    def _divided(self, length: Vertex, rates: tuple[Vertex, ...]) -> Vertex:
        """The divided difference of exp at the nodes length * rate."""
        graph, order, distinct = self.graph, len(rates) - 1, list(dict.fromkeys(rates))
        if len(distinct) == 1:
            return self._exp(length * rates[0]) / math.factorial(order)
        if order == 1 and rates[0] is graph.zero:
            return self._exp(length * rates[1], "exprel")
        if order == 1:
            # Working down from the larger node cannot give 0 * infinity.
            larger = graph.apply("max", *(self._exp(length * rate) for rate in rates))
            return larger * graph.apply("exprel", -graph.apply("abs", length * difference(*rates)))

        def without(rate: Vertex) -> Vertex:
            place = rates.index(rate)
            return self.divided(length, rates[:place] + rates[place + 1 :])

        steps = [(without(rates[0]) - without(rate), length * difference(rate, rates[0])) for rate in distinct[1:]]
        rise, gap = steps[0]
        for other_rise, other_gap in steps[1:]:
            wider = graph.apply("lt", graph.apply("abs", gap), graph.apply("abs", other_gap))
            rise, gap = graph.apply("select", wider, other_rise, rise), graph.apply("select", wider, other_gap, gap)
        narrow = graph.apply("lt", graph.apply("abs", gap), _radius(order))
        return graph.apply("select", narrow, self._series(length, rates), _quotient(rise, gap))

    def _series(self, length: Vertex, rates: tuple[Vertex, ...]) -> Vertex:
        """exp(z_0) times the sum over k of h_k(z - z_0)/(n + k)!, with h_k the complete symmetric polynomial."""
        offsets = [length * difference(rate, rates[0]) for rate in rates if rate is not rates[0]]
        alike = len(set(offsets)) == 1
        table = _table(len(rates) - 1, len(offsets), alike)
        return self._exp(length * rates[0]) * self.graph.make("series", offsets[:1] if alike else offsets, table)
