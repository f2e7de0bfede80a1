"""Shortens a program by taking common factors out of its sums and merging products of exponentials.

A model names its costs one by one, and they often share a rate, a stock integral or a divisor. Only the outer layer of
arithmetic is rewritten: a condition must keep its ties, and the rates of a convolution their terms.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from corrigenda.expr.graph import Vertex, rebuilt, unsigned, walk
from corrigenda.kernels.graph import narrowest_first
from corrigenda.kernels.stable import stabilise

_OUTER = ("add", "sub", "neg", "mul", "div", "select")
_WEIGHTS = {"neg": 0, "div": 3, "exp": 8, "exprel": 10, "log": 8, "logrel": 10, "log1prel": 10, "pow": 16}

_Factor = tuple[Vertex, int]
"""A node, and 1 if it multiplies or -1 if it divides."""


def factored(roots: Sequence[Vertex]) -> dict[Vertex, Vertex]:
    """For each node under the roots, an equal one. Those of the roots cost no more together than the roots do."""
    found, cost = {node: node for node in walk(roots)}, _cost(roots)
    for merging, opening in ((True, True), (True, False), (False, False)):
        while True:
            before = [found[root] for root in roots]
            step = _Pass(before, merging, opening).done
            after = [step[root] for root in before]
            if after == before or (lower := _cost(after)) >= cost:
                break
            found, cost = {old: step[new] for old, new in found.items() if new in step}, lower
    return found


def _cost(roots: Sequence[Vertex]) -> int:
    return sum(_WEIGHTS.get(node.op, 1) for node in walk(stabilise(roots)) if node.args)


class _Pass:
    """One rewriting, from the leaves up. Only a node that is used once is taken apart, so no work is repeated.

    With `merging`, exponentials that multiply become one. With `opening`, a convolution counts as a power of its length
    times a divided difference, so that the length can cancel.
    """

    def __init__(self, roots: Sequence[Vertex], merging: bool, opening: bool) -> None:
        self.graph, self.merging, self.opening, nodes = roots[0].graph, merging, opening, walk(roots)
        self.fixed = set(walk(part for node in nodes if node.op not in _OUTER for part in node.args))
        used = [*roots, *(part for node in nodes if node.op != "neg" for part in node.args)]
        self.uses = Counter(unsigned(node)[1] for node in used)
        self.done: dict[Vertex, Vertex] = {}
        for node in nodes:
            self.done[node] = self._rewritten(node) or rebuilt(node, [self.done[part] for part in node.args])

    def _rewritten(self, node: Vertex) -> Vertex | None:
        if node in self.fixed:
            return node
        if node.op in ("add", "sub"):
            terms = [_cancelled(self._factors(term, 1)) for term in self._terms(node)]
            return None if _commonest(terms) is None else self._sum(terms)
        if node.op in ("mul", "div") and self.merging:
            factors = list(self._parts(node, 1))
            rising = [(part, power) for part, power in factors if part.op == "exp" and self._is_loose(part)]
            if len(rising) > 1:
                merged = self.graph.apply("exp", self.graph.total(part.args[0] * power for part, power in rising))
                return self._product([*(factor for factor in factors if factor not in rising), (merged, 1)])
        return None

    def _is_loose(self, node: Vertex) -> bool:
        return self.uses[node] == 1 and node not in self.fixed

    def _terms(self, node: Vertex) -> Iterator[Vertex]:
        for part in (node.args[0], node.args[1] if node.op == "add" else -node.args[1]):
            sign, size = unsigned(part)
            terms = self._terms(size) if size.op in ("add", "sub") and self._is_loose(size) else [size]
            yield from (term * sign for term in terms)

    def _factors(self, node: Vertex, power: int) -> Iterator[_Factor]:
        sign, size = unsigned(node)
        if sign < 0:
            yield -self.graph.one, 1
        if size.op in ("mul", "div") and self._is_loose(size):
            yield from self._parts(size, power)
        elif size.op == "conv" and self.opening:
            yield from [(size.args[0], power)] * (len(size.args) - 2)
            yield self.graph.make("divided", size.args), power
        else:
            yield self.done[size], power

    def _parts(self, node: Vertex, power: int) -> Iterator[_Factor]:
        yield from self._factors(node.args[0], power)
        yield from self._factors(node.args[1], power if node.op == "mul" else -power)

    def _product(self, factors: Sequence[_Factor]) -> Vertex:
        above, below = ([node for node, own in factors if own == power] for power in (1, -1))
        return self.graph.product(narrowest_first(above)) / self.graph.product(narrowest_first(below))

    def _sum(self, terms: list[list[_Factor]]) -> Vertex:
        common = _commonest(terms)
        if common is None:
            return self.graph.total(narrowest_first([self._product(term) for term in terms]))
        inside = [term[: term.index(common)] + term[term.index(common) + 1 :] for term in terms if common in term]
        return self._sum([[common, (self._sum(inside), 1)], *(term for term in terms if common not in term)])


def _cancelled(factors: Iterable[_Factor]) -> list[_Factor]:
    kept: list[_Factor] = []
    for node, power in factors:
        if (node, -power) in kept:
            kept.remove((node, -power))
        else:
            kept.append((node, power))
    return kept


def _commonest(terms: list[list[_Factor]]) -> _Factor | None:
    """The factor that saves most if it is taken out, or None if no two terms share one."""
    counts = Counter(factor for term in terms for factor in dict.fromkeys(term) if factor[0].number is None)
    savings = {factor: (count - 1) * (1 if factor[1] > 0 else _WEIGHTS["div"]) for factor, count in counts.items()}
    return max((factor for factor in savings if savings[factor]), key=savings.__getitem__, default=None)
