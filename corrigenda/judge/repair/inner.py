"""Single edits inside an integral, a derivative or a call, whose effect the search cannot pass up the tree."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from flint import arb

from corrigenda.derive import DerivationError, Evaluation
from corrigenda.judge.repair.edits import Change, apply, replacements, role, scalings
from corrigenda.judge.repair.problem import RepairProblem
from corrigenda.judge.repair.search import Search
from corrigenda.judge.repair.values import Array, combine, is_leaf
from corrigenda.notation import Node, Path, symbol

_MOST_EDITS = 1500
_MOST_FORMULAS = 150
_MOST_CHECKS = 8
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(7)


def inner_edits(problem: RepairProblem, search: Search) -> Iterator[Sequence[Change]]:
    """The likeliest such edit that mends the equation. Each is first estimated at one point."""
    leaves = [path for path in search.needs if is_leaf(node := problem.tree.at(path)) and node.children]
    candidates = [(path, change) for path in leaves for change in _edits(problem.tree.at(path), path, problem)]
    estimate, checks = _Estimate(problem), 0
    for path, change in sorted(candidates, key=lambda pair: pair[1].cost)[:_MOST_EDITS]:
        leaf, need = problem.tree.at(path), search.needs[path][0]
        value = search.values(leaf)[0]
        slack = 0.01 * abs(need - value) + 10 * abs(estimate(leaf) - value) + 1e-10 * abs(need)
        if abs(estimate(apply(leaf, [replace(change, path=change.path[len(path) :])])) - need) <= slack:
            if search.mends([change]):
                yield [change]
                return
            if (checks := checks + 1) == _MOST_CHECKS:
                return


class _Estimate:
    """A tree's value at the problem's first point, with each integral by a short Gauss rule."""

    def __init__(self, problem: RepairProblem) -> None:
        self._problem, self._point = problem, problem.points[0]
        self._leaf = functools.cache(self._leaf_values)
        self._spent = 0

    def __call__(self, node: Node) -> float:
        return float(self._values(node, "", (0.0,))[0])

    def _values(self, node: Node, variable: str, places: tuple[float, ...]) -> Array:
        if node.kind == "number" or (node.kind, node.text) == ("name", variable):
            return np.array(places if node.kind == "name" else [float(node.text)])
        if node.kind == "integral" and not variable:
            low, high = map(self, node.children[2:])
            inside = tuple((high + low) / 2 + (high - low) / 2 * _NODES)
            integrand = self._values(node.children[0], node.children[1].text, inside)
            return np.array([(high - low) / 2 * np.sum(_WEIGHTS * integrand)])
        if is_leaf(node):
            return self._leaf(node, variable, places)
        return combine(node, [self._values(child, variable, places) for child in node.children])

    def _leaf_values(self, node: Node, variable: str, places: tuple[float, ...]) -> Array:
        # Names are cheap. A call, a derivative or an inner integral must be worked out, and those are rationed.
        self._spent += bool(node.children)
        if node.children and self._spent > _MOST_FORMULAS:
            return np.array([np.nan])
        try:
            formula = self._problem.value(node)
            if not variable or not formula.has(symbol(variable)):
                return np.array([float(self._point(formula))])
            points = (Evaluation(self._point.point | {symbol(variable): arb(place)}, 64) for place in places)
            return np.array([float(at(formula)) for at in points])
        except (DerivationError, ValueError, TypeError, ZeroDivisionError):
            return np.array([np.nan])


def _edits(leaf: Node, root: Path, problem: RepairProblem) -> Iterator[Change]:
    if leaf.kind == "derivative":
        for (index, written), name in itertools.product(enumerate(leaf.children[1:], 1), problem.variables):
            if name != written.text:
                yield Change("symbol", (*root, index), "replace", Node("name", name))
    if leaf.kind not in ("integral", "call"):
        return
    names = problem.variables if leaf.kind == "call" else list(dict.fromkeys([*problem.names, leaf.children[1].text]))
    # The names in a subject such as I(t) or TP(p, T) say what it depends on, and are no slips.
    is_subject = len(root) == 1 and leaf.kind == "call" and all(child.kind == "name" for child in leaf.children)
    symbols = [Node("name", name) for name in names]
    for inner, node in leaf.walk():
        path, parent = (*root, *inner), leaf.at(inner[:-1]) if inner else None
        if node.kind == "call" and node.text in problem.functions:
            others = (name for name in problem.functions if name != node.text)
            yield from (Change("symbol", path, "replace", replace(node, text=name)) for name in others)
        if is_subject or parent is None or parent.kind == "derivative" or (parent.kind, inner[-1]) == ("integral", 1):
            continue
        yield from replacements(node, role(parent, inner[-1]), path, names)
        if parent.kind in ("sum", "power", "integral", "fraction"):
            yield from scalings(path, symbols if leaf.kind == "integral" else (), len(parent.marks) > 1)
        if leaf.kind == "integral" and (node.kind == "sum" or (parent.kind == "group" and node.kind != "group")):
            for term, how in itertools.product([Node("number", "1"), *symbols], ("plus", "minus")):
                yield Change("term", path, how, term)
