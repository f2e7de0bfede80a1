"""Single edits that are solved for, not tried: a number's right value, and a missing factor or term."""

from __future__ import annotations

import statistics
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

from corrigenda.judge.repair.edits import ONE, Change, number, product
from corrigenda.judge.repair.values import Array, Values, is_leaf
from corrigenda.notation import Node, Path

_SPARE_POINTS = 3
_MOST_BASES = 6
_SHORT = 4
_SLACK = 1e-7


def fitted(tree: Node, values: Values, needs: Mapping[Path, Array], names: Sequence[str]) -> Iterator[Change]:
    """Candidates, from the value that each node would need."""
    shapes = _Shapes(tree, values, names, {path for path in needs if len(path) == 1})
    for path, need in needs.items():
        if not path or not np.isfinite(need).all():
            continue
        node, parent, value = tree.at(path), tree.at(path[:-1]), values(tree.at(path))
        is_exponent = parent.kind == "power" and path[-1] == 1
        if node.kind == "number" and (found := _constant(need)) is not None and found > 0:
            yield Change("exponent" if is_exponent else "coefficient", path, "replace", number(found), 0.01)
        if parent.kind in ("sum", "chain", "fraction") or is_exponent:
            for sign, factor in shapes.fit(need / value):
                if sign > 0 and factor != ONE and not _cancels(factor, node):
                    kind = "factor" if factor.names() else "coefficient"
                    below = factor.kind == "fraction" and factor.children[0] == ONE
                    how, new = ("over", factor.children[1]) if below else ("times", factor)
                    yield Change(kind, path, how, new, _penalty(factor))
        if node.kind == "sum" or (parent.kind != "sum" and (node.kind == "name" or parent.kind != "product")):
            for sign, term in shapes.fit(need - value) if node.kind != "group" else ():
                if term.size <= _SHORT or not _offsets(term, tree, path):
                    # Of two terms that are as short, the likelier needs no new bracket.
                    penalty = _penalty(term) + 0.001 * (parent.kind == "product")
                    yield Change("term", path, "plus" if sign > 0 else "minus", term, penalty)


def _cancels(factor: Node, node: Node) -> bool:
    """Whether a factor divides by what is printed, which would rewrite the term and not mend it."""
    if factor.kind != "fraction" or not factor.children[0].names():
        return False
    return not factor.children[1].names().isdisjoint(node.names())


def _offsets(term: Node, tree: Node, path: Path) -> bool:
    """Whether a long term only makes up for an error elsewhere: it splits a name, or undoes a factor around it."""
    around = (tree.at(path[:depth]) for depth in range(len(path)))
    factors = {part.text for node in around if node.kind == "product" for part in node.children if part.kind == "name"}
    return tree.at(path[:-1]).kind == "product" or (
        term.kind == "fraction" and bool(term.children[1].names() & factors)
    )


def _penalty(node: Node) -> float:
    return 0.03 * node.size


def _constant(values: Array) -> Fraction | None:
    """The simplest rational that all the values equal."""
    middle = statistics.median(values.tolist())
    if not 1e-12 < abs(middle) < 1e12 or not np.all(np.abs(values - middle) <= 1e-4 * abs(middle)):
        return None
    slack = max(4 * statistics.median(np.abs(values - middle).tolist()), 1e-13 * abs(middle))
    simple = [Fraction(middle).limit_denominator(1000), *(Fraction(f"{middle:.{digits}g}") for digits in range(1, 13))]
    return next((candidate for candidate in simple if abs(candidate - Fraction(middle)) <= slack), None)


class _Shapes:
    """Recognises values as a constant times powers of the names, and perhaps times one part of the formula."""

    def __init__(self, tree: Node, values: Values, names: Sequence[str], sides: set[Path]) -> None:
        self._values = values
        self._bases: list[Node] = []
        columns = np.ones((values.count, 1))
        for base in (Node("name", name) for name in names):
            wider = np.column_stack([columns, np.log(np.abs(values(base)))])
            room = wider.shape[1] <= values.count - _SPARE_POINTS
            if room and np.isfinite(wider).all() and np.linalg.matrix_rank(wider, 1e-8) == wider.shape[1]:
                self._bases.append(base)
                columns = wider
        self._inverse, self._columns = np.linalg.pinv(columns), columns
        parts = (part for (side,) in sorted(sides) for part in _valued_parts(tree.children[side]))
        kinds = ("group", "power", "call", "fraction", "product", "name", "integral")
        candidates = dict.fromkeys([*(Node("name", name) for name in names), *parts])
        usable = [node for node in candidates if node.kind in kinds and node not in self._bases]
        self._parts = [ONE, *(node for node in usable if np.all(np.isfinite(np.log(np.abs(values(node))))))]
        self._logs = np.log(np.abs(np.array([values(part) for part in self._parts])))
        # This direction is orthogonal to the powers of the names, so along it a target equals its part.
        self._across = np.linalg.svd(columns)[0][:, -1]
        self._marks = self._logs @ self._across

    def fit(self, target: Array) -> Iterator[tuple[int, Node]]:
        """Each (sign, node) whose value is the target."""
        logarithm = np.log(np.abs(target))
        (near,) = (np.abs(self._marks - logarithm @ self._across) < 1e4 * _SLACK).nonzero()
        if not len(near):
            return
        logs = logarithm - self._logs[near]
        whole = np.round((logs @ self._inverse.T)[:, 1:])
        rest = logs - whole @ self._columns[:, 1:].T
        fits = (np.ptp(rest, axis=1) < 1e3 * _SLACK) & (np.count_nonzero(whole, axis=1) <= _MOST_BASES)
        for row in np.flatnonzero(fits)[:4]:
            above, below = self._powers(whole[row]), self._powers(-whole[row])
            above.append(self._parts[near[row]])
            constant = _constant(target * self._values(product(below)) / self._values(product(above)))
            if constant is not None:
                scale = number(abs(constant))
                top, bottom = scale.children if scale.kind == "fraction" else (scale, ONE)
                top, bottom = product([top, *above]), product([bottom, *below])
                yield 1 if constant > 0 else -1, top if bottom == ONE else Node("fraction", "", (top, bottom))

    def _powers(self, exponents: Array) -> list[Node]:
        """The bases whose exponents are positive, raised to those."""
        raised = ((base, int(k)) for base, k in zip(self._bases, exponents, strict=True) if k > 0)
        return [base if k == 1 else Node("power", "", (base, Node("number", str(k)))) for base, k in raised]


def _valued_parts(node: Node) -> Iterator[Node]:
    """The nodes below with a value of their own, which one inside an integral or a call of the model's has not."""
    for child in () if is_leaf(node) else node.children:
        yield child
        yield from _valued_parts(child)
