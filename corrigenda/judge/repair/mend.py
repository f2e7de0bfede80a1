"""Runs the searches for a repair, fewest edits first, and verifies what they find."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from corrigenda.derive import DerivationError
from corrigenda.judge.findings import Edit
from corrigenda.judge.repair.edits import Change, apply
from corrigenda.judge.repair.hollow import is_hollow
from corrigenda.judge.repair.inner import inner_edits
from corrigenda.judge.repair.omissions import omissions
from corrigenda.judge.repair.problem import RepairProblem
from corrigenda.judge.repair.search import Search
from corrigenda.notation import Node, ReadError, to_latex

_CONTEXT_NODES = 4
_LIKELY = 1.6

_Method = Callable[[RepairProblem, Search], Iterable[Sequence[Change]]]


@dataclass(frozen=True)
class Mended:
    """A verified repair. `problem` is the place of the one that it solves among those given."""

    problem: int
    tree: Node
    edits: tuple[Edit, ...]


def smallest_repair(problems: Sequence[RepairProblem]) -> Mended | None:
    """The repair with the fewest edits; of equals, that of the earliest problem. A long insertion comes last."""
    return next(filter(None, repairs_by_round(problems)), None)


def repairs_by_round(problems: Sequence[RepairProblem]) -> Iterator[Mended | None]:
    """What each round of the search finds: one edit, two, three, and then a long insertion."""
    methods: list[_Method] = [
        _single,
        lambda problem, search: search.repairs(2),
        lambda problem, search: search.repairs(3),
        _long,
    ]
    for method in methods:
        yield next(filter(None, (_verified(method, index, problem) for index, problem in enumerate(problems))), None)


def _verified(method: _Method, index: int, problem: RepairProblem) -> Mended | None:
    with contextlib.suppress(DerivationError, ReadError, ZeroDivisionError), np.errstate(all="ignore"):
        for changes in method(problem, problem.search) if problem.search else ():
            tree = apply(problem.tree, changes)
            if tree.children[0] != tree.children[1] and problem.holds(tree):
                ordered = sorted(changes, key=lambda change: change.path)
                return Mended(index, tree, tuple(_described(problem.tree, change, ordered) for change in ordered))
    return None


def _single(problem: RepairProblem, search: Search) -> Iterable[Sequence[Change]]:
    found = list(search.single_edits())
    yield from (changes for changes in found if changes[0].cost <= _LIKELY)
    yield from inner_edits(problem, search)
    yield from (changes for changes in found if changes[0].cost > _LIKELY)


def _long(problem: RepairProblem, search: Search) -> Iterable[Sequence[Change]]:
    yield from search.insertions()
    lost = omissions(problem.tree, problem.value, problem.locus, problem.editable)
    yield from (changes for changes in lost if not is_hollow(problem.tree, changes, search.values))


def _described(tree: Node, change: Change, changes: Sequence[Change]) -> Edit:
    """One of some edits, with just enough of its surroundings to find it in print, and all edits made there."""
    path = change.path
    parent = tree.at(path[:-1])
    if parent.kind == "sum" and change.how in ("negate", "drop"):
        start = path[-1] if change.how == "negate" else max(path[-1] - 1, 0)
        stop = start + (1 if change.how == "negate" else 2)
        part, inner = Node("sum", "", parent.children[start:stop], parent.marks[start:stop]), (path[-1] - start,)
        edited = apply(part, [replace(change, path=inner)])
        texts = (to_latex(part), to_latex(edited))
        return Edit(change.kind, *(text if text[0] == "-" or start == 0 else f"+{text}" for text in texts))
    vanishes = change.how == "replace" and change.new.text == "1" and parent.kind in ("product", "fraction")
    while len(path) > 1 and (vanishes or tree.at(path).size < _CONTEXT_NODES):
        if not vanishes and tree.at(path[:-1]).size > 8 * _CONTEXT_NODES:
            break
        path, vanishes = path[:-1], False
    inside = [one for one in changes if one is change or (one.path[: len(path)] == path and one.path != path)]
    edited = apply(tree.at(path), [replace(one, path=one.path[len(path) :]) for one in inside])
    return Edit(change.kind, to_latex(tree.at(path)), to_latex(edited))
