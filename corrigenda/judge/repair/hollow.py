"""Edits that make an equation true and yet mend nothing: they empty it, or cancel what is printed."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence

import numpy as np
from sympy import Expr

from corrigenda.judge.repair.edits import ONE, ZERO, Change, apply
from corrigenda.judge.repair.values import Values, is_leaf, weights
from corrigenda.notation import Node, Path, to_sympy

_MOST_LOST = 16
_formula = functools.lru_cache(maxsize=4096)(to_sympy)


def is_hollow(tree: Node, changes: Sequence[Change], values: Values) -> bool:
    """Whether edits that make the equation `tree` true should not be offered as its repair."""
    if rewrites(tree, changes):
        return True
    marked: list[Node] = []
    edited = apply(tree, changes, marked)
    identities = set(map(id, marked))
    changed = [path for path, node in edited.walk() if id(node) in identities]
    around = sorted({path[:depth] for path in changed for depth in range(1, len(path) + 1)})
    valued = [path for path in around if not any(is_leaf(edited.at(path[:depth])) for depth in range(len(path)))]
    return (
        any(_empties(edited, path, values) for path in valued if path not in changed)
        or any(_hides(edited, path, values) for path in valued)
        or any(_offsets(tree, change, values) for change in changes)
        or _cancels_in_print(tree, changes, [edited.at(path) for path in around])
    )


def rewrites(tree: Node, changes: Sequence[Change]) -> bool:
    """Whether several edits take away most of a side or all of a bracket, or change what the equation is about."""
    if len(changes) == 1:
        return False
    lost = sum(tree.at(c.path).size for c in changes if c.how == "drop" or (c.how == "replace" and c.new == ONE))
    renames = any(len(c.path) == 1 and is_leaf(tree.at(c.path)) for c in changes)
    dropped = [change.path[:-1] for change in changes if change.how == "drop"]
    erases = any(dropped.count(path) == len(tree.at(path).children) for path in dropped)
    return renames or erases or lost > min(tree.size / 3, _MOST_LOST)


def _empties(edited: Node, path: Path, values: Values) -> bool:
    """Whether a bracket comes to zero, though the other side does not."""
    node = edited.at(path)
    if node.kind != "sum" or not values(edited.children[1 - path[0]]).any():
        return False
    return bool(np.all(np.abs(values(node)) <= 8 * values.noise(node)))


def _hides(edited: Node, path: Path, values: Values) -> bool:
    """Whether a term is left too small to see, as e^(-3650) is for e^(-3650 r). Samples would pass it."""
    term, parent = edited.at(path), edited.at(path[:-1])
    if parent.kind != "sum" or is_leaf(term):
        return False
    largest = np.max([np.abs(values(other)) for other in parent.children], axis=0)
    return bool(np.all(np.abs(values(term)) < 1e-16 * largest))


def _offsets(tree: Node, change: Change, values: Values) -> bool:
    """Whether an added term only makes up for a like one beside it, or is all that its side comes to."""
    node = tree.at(change.path)
    if change.how not in ("plus", "minus") or node == ZERO:
        return False
    copies = len(change.path) == 1 and np.all(np.abs(values(node)) <= 1e-12 * np.abs(values(change.new)))
    return bool(copies) or _shape(_formula(change.new)) in map(_shape, _terms(node))


def _cancels_in_print(tree: Node, changes: Sequence[Change], after: Sequence[Node]) -> bool:
    """Whether edits write something like `T - T`. Values cannot tell, since at an optimum right terms cancel too.

    An expansion that is printed before it is tidied has such pairs of its own, and may get one more.
    """
    before = [tree.at(change.path[:depth]) for change in changes for depth in range(1, len(change.path) + 1)]
    return any(any(map(test, after)) and not any(map(test, before)) for test in (_vanishes, _cancels))


def _terms(node: Node) -> list[Expr]:
    if node.kind != "sum":
        return [_formula(node)]
    return [sign * _formula(term) for sign, term in zip(weights(node), node.children, strict=True)]


def _shape(term: Expr) -> Expr:
    return term.as_coeff_Mul()[1]


def _cancels(node: Node) -> bool:
    return node.kind == "sum" and any(first == -second for first, second in itertools.combinations(_terms(node), 2))


def _vanishes(node: Node) -> bool:
    if node.kind == "integral":
        return node.children[2] == node.children[3]
    return node.kind in ("sum", "product", "fraction", "call") and _formula(node) == 0
