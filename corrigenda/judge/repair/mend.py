"""Runs the searches for a repair, fewest edits first, and verifies what they find."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from sympy import Expr

from corrigenda.derive import DerivationError, Evaluation
from corrigenda.judge.findings import Edit
from corrigenda.judge.identity import Locus
from corrigenda.judge.repair.edits import Change, apply, replacements, scalings, size
from corrigenda.judge.repair.omissions import omissions
from corrigenda.judge.repair.search import Search
from corrigenda.judge.repair.values import Array, Values, is_leaf
from corrigenda.notation import Node, Path, ReadError, to_latex

_FEWEST_POINTS, _MOST_POINTS = 5, 26
_MOST_INNER_EDITS = 240
_CONTEXT_NODES = 4
_LIKELY = 1.6


@dataclass(frozen=True, eq=False)
class Problem:
    """A false equation `tree` on a locus.

    `value` gives any part of the tree as a closed formula, and `holds` verifies an edited tree. Edits may use
    `names`, may exchange `functions`, and touch only the sides in `editable`.
    """

    tree: Node
    locus: Locus
    value: Callable[[Node], Expr]
    holds: Callable[[Node], bool]
    names: Sequence[str]
    functions: Sequence[str] = ()
    editable: Sequence[int] = (0, 1)

    @functools.cached_property
    def points(self) -> list[Evaluation]:
        """Points at which both sides have a value."""
        wanted = min(len(self.names) + 5, _MOST_POINTS)
        sides = [self.value(side) for side in self.tree.children]
        drawn = (self.locus.at(point, 96) for point in self.locus.points(2 * wanted))
        return list(itertools.islice((at for at in drawn if all(at(side).is_finite() for side in sides)), wanted))

    @functools.cached_property
    def search(self) -> Search | None:
        """None if there are too few points to screen with."""
        if len(self.points) < _FEWEST_POINTS:
            return None
        return Search(self.tree, Values(self.floats, len(self.points)), self.names, self.editable)

    def floats(self, node: Node, count: int | None = None) -> Array:
        """A tree's values at the first points; NaN where it has none."""
        points = self.points[:count]
        try:
            formula = self.value(node)
            return np.array([float(at(formula)) for at in points])
        except (DerivationError, ValueError, TypeError, ZeroDivisionError):
            return np.full(len(points), np.nan)


@dataclass(frozen=True)
class Mended:
    """A verified repair of one of the problems. `changed` are paths in its tree, and `mended` paths in `tree`."""

    problem: Problem
    tree: Node
    edits: tuple[Edit, ...]
    changed: tuple[Path, ...]
    mended: tuple[Path, ...]


def smallest_repair(problems: Sequence[Problem]) -> Mended | None:
    """The repair with the fewest edits; of equals, that of the earliest problem."""
    methods: list[Callable[[Problem, Search], Iterator[Sequence[Change]]]] = [
        lambda problem, search: (found for found in search.single if found[0].cost <= _LIKELY),
        _inner_edits,
        lambda problem, search: iter(search.single),
        lambda problem, search: iter(search.repairs(2)),
        lambda problem, search: iter(search.repairs(3)),
        lambda problem, search: iter(search.insertions()),
        lambda problem, search: omissions(problem.tree, problem.value, problem.locus, problem.editable),
    ]
    for method, problem in itertools.product(methods, problems):
        try:
            with np.errstate(all="ignore"):
                candidates = list(method(problem, problem.search)) if problem.search else []
            for changes in candidates:
                tree, mended = apply(problem.tree, changes)
                if tree.children[0] != tree.children[1] and problem.holds(tree):
                    ordered = sorted(changes, key=lambda change: change.path)
                    edits = tuple(_described(problem.tree, change, ordered) for change in ordered)
                    return Mended(problem, tree, edits, tuple(change.path for change in ordered), mended)
        except (DerivationError, ReadError, ZeroDivisionError):
            continue
    return None


def _inner_edits(problem: Problem, search: Search) -> Iterator[Sequence[Change]]:
    """Single edits inside an integral, a derivative or a call, each of which must be worked out anew."""
    candidates = []
    for path in search.needs:
        if is_leaf(leaf := problem.tree.at(path)) and leaf.children and leaf.kind != "cases":
            candidates += [(path, change) for change in _edits_within(leaf, path, problem)]
    for path, change in sorted(candidates, key=lambda pair: pair[1].cost)[:_MOST_INNER_EDITS]:
        edited = apply(problem.tree.at(path), [replace(change, path=change.path[len(path) :])])[0]
        value = problem.floats(edited, 1)[0]
        if abs(value - search.needs[path][0]) <= 1e-6 * abs(value) and search.mends([change]):
            yield [change]
            return


def _edits_within(leaf: Node, root: Path, problem: Problem) -> Iterator[Change]:
    for inner, node in leaf.walk():
        path, parent = (*root, *inner), leaf.at(inner[:-1]) if inner else None
        if node.kind == "call" and node.text in problem.functions:
            yield from (
                Change("symbol", path, "replace", replace(node, text=f)) for f in problem.functions if f != node.text
            )
        if parent is None or (parent.kind, inner[-1]) == ("integral", 1):
            continue
        changes = replacements(node, parent, path, problem.names)
        if parent.kind == "derivative":
            yield from (change for change in changes if change.kind == "symbol" and node.kind == "name")
            continue
        yield from changes
        if parent.kind in ("sum", "power", "integral"):
            yield from scalings(path, (), len(parent.marks) > 1)


def _described(tree: Node, change: Change, changes: Sequence[Change]) -> Edit:
    """One of some edits, with just enough of its surroundings to find it in print, and all edits made there."""
    path = change.path
    parent = tree.at(path[:-1])
    if parent.kind == "sum" and change.how in ("negate", "drop"):
        start = path[-1] if change.how == "negate" else max(path[-1] - 1, 0)
        stop = start + (1 if change.how == "negate" else 2)
        part, inner = Node("sum", "", parent.children[start:stop], parent.marks[start:stop]), (path[-1] - start,)
        edited = apply(part, [replace(change, path=inner)])[0]
        texts = (to_latex(part), to_latex(edited))
        return Edit(change.kind, *(text if text[0] == "-" or start == 0 else f"+{text}" for text in texts))
    vanishes = change.how == "replace" and change.new.text == "1" and parent.kind in ("product", "fraction")
    while len(path) > 1 and (vanishes or size(tree.at(path)) < _CONTEXT_NODES):
        if not vanishes and size(tree.at(path[:-1])) > 8 * _CONTEXT_NODES:
            break
        path, vanishes = path[:-1], False
    inside = [one for one in changes if one is change or (one.path[: len(path)] == path and one.path != path)]
    edited = apply(tree.at(path), [replace(one, path=one.path[len(path) :]) for one in inside])[0]
    return Edit(change.kind, to_latex(tree.at(path)), to_latex(edited))
