"""Finds the sets of up to three edits that make an equation hold at some points.

One pass down the tree gives the value that each node would need. One pass up gives each node's value under every
single edit below it, and another under the likeliest pairs. Edits in different children of a sum add, and in a product
they multiply, so sorting finds the partner that completes a repair without trying every combination.
"""

from __future__ import annotations

import bisect
import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from corrigenda.judge.repair.edits import Change, apply, replacements, role, scalings
from corrigenda.judge.repair.fitting import fitted
from corrigenda.judge.repair.hollow import is_hollow, rewrites
from corrigenda.judge.repair.values import Array, Values, combine, is_leaf, needed
from corrigenda.notation import Node, Path

_MOST_PAIRS = 16_000
_MOST_MATCHES = 400
_MOST_FACTORS = 10
_MANY_COLUMNS = 1000
_SCREENED = 3
_PLAUSIBLE, _FAR_FETCHED = 1.9, 3.2
HUGE = 700
# For so many edits in a tree of up to so many nodes, the dearest edit that is tried.
_DEAREST = {
    2: [(400, math.inf), (HUGE, 1.4), (math.inf, 0.0)],
    3: [(100, 1.75), (300, 1.4), (math.inf, 0.0)],
}
# An edit's id counts the nodes before its own, children first, and then its place among that node's edits.
_EDITS_PER_NODE, _FIRST_SCALING = 1 << 32, 1 << 31
_SCALES = {"negate": -1, "drop": 0}


@dataclass(frozen=True)
class _Table:
    """Values under sets of edits. A set has a column of `values`, one of the ids of its `edits`, and a cost."""

    values: Array
    edits: NDArray[np.int64]
    costs: Array

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, columns: NDArray[np.int64]) -> _Table:
        return _Table(self.values.take(columns, axis=1), self.edits.take(columns, axis=1), self.costs.take(columns))

    def where(self, kept: NDArray[np.bool_]) -> _Table:
        return self if kept.all() else self[kept.nonzero()[0]]

    def likeliest(self, count: int) -> _Table:
        return self if len(self) <= count else self[self.costs.argsort(kind="stable")[:count]]


_NO_SINGLES, _NO_PAIRS = (_Table(np.empty((_SCREENED, 0)), np.empty((n, 0), np.int64), np.empty(0)) for n in (1, 2))


def _stacked(tables: Sequence[_Table]) -> _Table:
    filled = [table for table in tables if len(table)]
    if len(filled) < 2:
        return filled[0] if filled else tables[0]
    columns = zip(*((table.values, table.edits, table.costs) for table in filled), strict=True)
    return _Table(*(np.concatenate(part, axis=-1) for part in columns))


@functools.lru_cache(maxsize=1024)
def _replacements(node: Node, part: str, names: tuple[str, ...]) -> list[Change]:
    """Kept, since a link is searched in several settings, and links have many parts in common."""
    return list(replacements(node, part, (), names))


@dataclass(frozen=True)
class _Singles:
    """A node's values under single edits: `below` it by child, `unscaled` with its replacements too, and `scaled`.

    The `useful` ones matter to its parent. Ids start from 0 in each node, so that equal parts of a tree share all this.
    Those of a child are raised by its entry in `starts`, whose last entry is where the node's own begin.
    """

    children: dict[int, _Singles]
    starts: list[int]
    below: dict[int, _Table]
    unscaled: _Table
    scaled: _Table
    useful: _Table


class Search:
    """The repairs of `tree`, a chain of two sides, using `names`. Only the sides in `editable` are changed.

    NumPy's warnings must be off, since many edits leave no value.
    """

    def __init__(self, tree: Node, values: Values, names: Sequence[str], editable: Sequence[int] = (0, 1)) -> None:
        self.tree, self.values, self.names, self.editable = tree, values, names, editable
        self.needs: dict[Path, Array] = {}
        self._singles: dict[tuple[Node, str, bool], _Singles] = {}
        self._changes: dict[int, Change] = {}
        self._dearest = math.inf
        self._found: list[tuple[int, ...]] = []
        for side in {0, 1} - set(editable):
            values.fix(tree.children[side])
        self._tolerance = np.maximum(1e-7 * np.abs(values(tree)), 64 * values.noise(tree))
        brackets = [node for node in tree.nodes("group") if node.size < 16]
        common = [node for node, _ in Counter(brackets).most_common(_MOST_FACTORS)]
        self._factors = [*(Node("number", text) for text in "23"), *(Node("name", name) for name in names), *common]
        self._scalings = [self._table(scalings((), self._factors, is_term)) for is_term in (False, True)]
        self._descend(tree, (), np.zeros(values.count))
        self._root = self._ascend(tree, "", False)

    def single_edits(self) -> Iterator[tuple[Change, ...]]:
        """The edits that mend the equation at every point, likeliest first."""
        root = _stacked([_NO_SINGLES, *self._root.below.values()])
        close = (np.abs(root.values) <= 4 * self._tolerance[:_SCREENED, None]).all(axis=0)
        tried = map(self._change, root.edits[0, close].tolist())
        solved = (change for change in self._fitted if change.cost <= _PLAUSIBLE)
        return self._best({(change,) for change in (*tried, *solved)})

    def repairs(self, count: int) -> Iterator[tuple[Change, ...]]:
        """The same for the sets of two edits, or of three."""
        self._found = []
        self._dearest = next(cost for nodes, cost in _DEAREST[count] if self.tree.size <= nodes)
        if self._dearest:
            self._pairs(self.tree, self._root, (), 0, count)
        return self._best({tuple(map(self._change, sorted(found))) for found in self._found})

    def insertions(self) -> Iterator[tuple[Change, ...]]:
        """The single edits that insert a long factor or term, which is less likely than a few small slips."""
        return self._best({(change,) for change in self._fitted if _PLAUSIBLE < change.cost <= _FAR_FETCHED})

    @functools.cached_property
    def _fitted(self) -> list[Change]:
        return [] if self.tree.size > HUGE else list(fitted(self.tree, self.values, self.needs, self.names))

    def _best(self, sets: set[tuple[Change, ...]]) -> Iterator[tuple[Change, ...]]:
        return itertools.islice(filter(self.mends, sorted(sets, key=self._rank)[:_MOST_MATCHES]), 6)

    def mends(self, changes: Sequence[Change]) -> bool:
        """Whether the edited equation holds at every point, as far as floating point can tell."""
        if rewrites(self.tree, changes):
            return False
        edited = apply(self.tree, changes)
        residual = np.abs(self.values(edited))
        if not np.all(residual <= 1e4 * self._tolerance):
            return False
        close = np.isfinite(residual) & (residual <= self._tolerance + 64 * self.values.noise(edited))
        return bool(close.all()) and not is_hollow(self.tree, changes, self.values)

    def _rank(self, changes: tuple[Change, ...]) -> tuple[object, ...]:
        """Likely slips first."""
        leftward = 0.25 if is_leaf(self.tree.children[0]) else 0.1
        cost = sum(change.cost + leftward * (change.path[0] == 0) for change in changes)
        return round(cost, 6), [change.precedence for change in changes]

    def _descend(self, node: Node, path: Path, target: Array) -> None:
        self.needs[path] = target
        if not is_leaf(node):
            parts = list(map(self.values, node.children))
            for index, child in enumerate(node.children):
                if (path or index in self.editable) and (need := needed(node, parts, index, target)) is not None:
                    self._descend(child, (*path, index), need)

    def _ascend(self, node: Node, part: str, is_term: bool) -> _Singles:
        """The single edits at and below a node with the role `part`, which the root has none of."""
        if (known := self._singles.get((node, part, is_term))) is not None:
            return known
        value = self._screened(node)
        inner = () if is_leaf(node) else range(len(node.children)) if part else sorted(self.editable)
        children = {k: self._ascend(node.children[k], role(node, k), len(node.marks) > 1) for k in inner}
        spans = (children[k].starts[-1] + _EDITS_PER_NODE if k in children else 0 for k in range(len(node.children)))
        starts = [0, *itertools.accumulate(spans)]
        below = {k: self._lifted(node, k, child.useful, starts[k]) for k, child in children.items()}
        own = scaled = _NO_SINGLES
        if part:
            own = self._table(_replacements(node, part, tuple(self.names)))
            own = _Table(own.values, own.edits + starts[-1], own.costs)
        if part in ("sum", "subtrahend", "chain", "fraction", "exponent"):
            factors = self._scalings[is_term]
            scaled = _Table(value * factors.values, factors.edits + (starts[-1] + _FIRST_SCALING), factors.costs)
        single = _stacked([*below.values(), own, scaled]) if part else _NO_SINGLES
        end = len(single) - len(scaled)
        unscaled = _Table(single.values[:, :end], single.edits[:, :end], single.costs[:end])
        # An edit that changes nothing, or empties a bracket, would pair with every other.
        kept = np.isfinite(single.values).all(axis=0) & (single.values != value).any(axis=0)
        useful = single.where(kept & single.values.any(axis=0) if node.kind == "group" else kept)
        known = self._singles[node, part, is_term] = _Singles(children, starts, below, unscaled, scaled, useful)
        return known

    def _screened(self, node: Node) -> Array:
        return self.values(node)[:_SCREENED, None]

    def _lifted(self, node: Node, index: int, table: _Table, start: int) -> _Table:
        """A node's values under the edits in the table of one child, whose ids begin at `start`."""
        if not len(table):
            return table
        parts = [table.values if k == index else self._screened(child) for k, child in enumerate(node.children)]
        return _Table(combine(node, parts), table.edits + start if start else table.edits, table.costs)

    def _table(self, changes: Iterable[Change]) -> _Table:
        """The values that a node's own edits give it, or their factors."""
        listed = list(changes)
        effects = np.array(list(map(self._effect, listed))).reshape(-1, _SCREENED)
        return _Table(effects.T.copy(), np.arange(len(listed))[None], np.array([change.cost for change in listed]))

    def _change(self, edit: int) -> Change:
        """Few edits are ever looked at, so those of a node are listed again when one of them matches."""
        if edit not in self._changes:
            own, rest = self._root, edit
            path: Path = ()
            while rest < own.starts[-1]:
                index = bisect.bisect_right(own.starts, rest) - 1
                own, rest, path = own.children[index], rest - own.starts[index], (*path, index)
            first, parent = edit - edit % _EDITS_PER_NODE, self.tree.at(path[:-1])
            others = replacements(self.tree.at(path), role(parent, path[-1]), path, self.names)
            self._changes.update(enumerate(others, first))
            self._changes.update(
                enumerate(scalings(path, self._factors, len(parent.marks) > 1), first + _FIRST_SCALING)
            )
        return self._changes[edit]

    def _effect(self, change: Change) -> Array:
        value = self.values(change.new)[:_SCREENED]
        if change.how in _SCALES:
            return _SCALES[change.how] * value
        return 1 / value if change.how == "over" else value

    def _pairs(self, node: Node, own: _Singles, path: Path, start: int, count: int) -> _Table:
        """Records the repairs of `count` edits below a node. If three are sought, gives its values under two."""
        pairs, before = [], own.starts
        for k, child in own.children.items():
            found = self._pairs(node.children[k], child, (*path, k), start + before[k], count)
            pairs.append(self._lifted(node, k, found, before[k]))
        known = len(self._found)
        if node.kind in ("sum", "chain", "product", "fraction") and len(pairs) > 1:
            pairs += self._across(node, path, list(own.below.values()), pairs, node.kind in ("sum", "chain"), count)
        pairs = [_stacked([_NO_PAIRS, *pairs])]
        if len(own.scaled):
            pairs += self._across(node, path, [own.unscaled, own.scaled], [pairs[0], _NO_PAIRS], False, count)
        self._found[known:] = [tuple(start + edit for edit in edits) for edits in self._found[known:]]
        return _stacked(pairs).likeliest(_MOST_PAIRS) if path else _NO_PAIRS

    def _across(
        self, node: Node, path: Path, singles: list[_Table], pairs: list[_Table], adds: bool, count: int
    ) -> list[_Table]:
        """Combine edits that lie in different children of one node, and give the new pairs."""
        value, need = self._screened(node), self.needs.get(path)
        singles = [single.where(single.costs <= self._dearest) for single in singles]
        side = int((_MOST_PAIRS / len(singles)) ** 0.5)
        made: list[_Table] = []
        earlier_single, earlier_pair = singles[0], pairs[0]
        for index, single in enumerate(singles[1:], 1):
            if index > 1:
                earlier_single = _stacked([earlier_single, singles[index - 1]])
                earlier_pair = _stacked([earlier_pair, pairs[index - 1], *made[-1:]]).likeliest(_MOST_PAIRS)
            if need is not None and count == 2:
                self._match(earlier_single, single, value, need, adds)
            elif need is not None:
                self._match(earlier_pair, single, value, need, adds)
                self._match(pairs[index], earlier_single, value, need, adds)
            if count == 3:
                made.append(_crossed(earlier_single.likeliest(2 * side), single.likeliest(side // 2 + 1), value, adds))
        return made

    def _match(self, first: _Table, second: _Table, value: Array, need: Array, adds: bool) -> None:
        """Record each column of `first` with those of `second` that together take a node's `value` to its `need`."""
        if not len(first) or not len(second):
            return
        target = need[:_SCREENED, None]

        def partners(values: Array) -> tuple[Array, Array]:
            points = slice(len(values))
            wanted = (target + value)[points] - values if adds else (target * value)[points] / values
            return wanted, 1e-8 * (np.abs(wanted) + adds * np.abs(target - value)[points])

        # One point rules out nearly all.
        (wanted,), (slack,) = partners(first.values[:1])
        if len(first) > _MANY_COLUMNS:
            first = first[near := _occupied(wanted - slack, wanted + slack, second.values[0])]
            wanted, slack = wanted[near], slack[near]
        order = second.values[0].argsort(kind="stable")
        keys = second.values[0].take(order)
        low = keys.searchsorted(wanted - slack)
        (hits,) = ((keys.take(low, mode="clip") <= wanted + slack) & (low < len(keys))).nonzero()
        if not len(hits):
            return
        wanted, slack = partners(first.values[:, hits])
        high = keys.searchsorted(wanted[0] + slack[0], "right")
        for k in np.flatnonzero(np.isfinite(wanted).all(axis=0))[:_MOST_MATCHES]:
            others = order[low[hits[k]] : high[k]]
            agrees = np.abs(second.values[:, others] - wanted[:, k, None]) <= slack[:, k, None]
            own = first.edits[:, hits[k]].tolist()
            self._found += [(*own, other) for other in second.edits[0, others[agrees.all(axis=0)][:8]].tolist()]


def _occupied(low: Array, high: Array, keys: Array) -> NDArray[np.int64]:
    """The ranges that may hold a key. Nearly all are so narrow that their floats share the leading 32 bits."""
    start, end, marks = (floats.view(np.int64) >> 32 for floats in (low, high, keys))
    taken = np.zeros(1 << 16, bool)
    taken[marks & 0xFFFF] = True
    return ((start != end) | taken.take(start & 0xFFFF)).nonzero()[0]


def _crossed(left: _Table, right: _Table, value: Array, adds: bool) -> _Table:
    """Each single edit of one table with each of another, at a node of this `value`."""
    first, second, own = left.values[:, :, None], right.values[:, None, :], value[:, :, None]
    values = first + second - own if adds else first * second / own
    edits = np.stack([left.edits[0].repeat(len(right)), np.tile(right.edits[0], len(left))])
    return _Table(values.reshape(_SCREENED, -1), edits, np.add.outer(left.costs, right.costs).ravel())
