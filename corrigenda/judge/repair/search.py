"""Finds the sets of up to three edits that make an equation hold at some points.

One pass down the tree gives the value that each node would need. One pass up gives each node's value under every
single edit below it, and under the likeliest pairs. Edits in different children of a sum add, and in a product they
multiply, so sorting finds the partner that completes a repair without trying every combination.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from corrigenda.judge.repair.edits import Change, apply, replacements, scalings, size
from corrigenda.judge.repair.fitting import fitted
from corrigenda.judge.repair.hollow import is_hollow
from corrigenda.judge.repair.values import Array, Values, combine, is_leaf, needed, weights
from corrigenda.notation import Node, Path

MOST_EDITS = 3
_MOST_PAIRS = 16_000
_MOST_MATCHES = 400
_MOST_FACTORS = 10
_SCREENED = 3
_PLAUSIBLE, _FAR_FETCHED = 1.9, 3.2
HUGE = 700
# For so many edits in a tree of up to so many nodes, the dearest edit that is tried.
_DEAREST = {
    1: [(math.inf, math.inf)],
    2: [(400, math.inf), (HUGE, 1.4), (math.inf, 0.0)],
    3: [(100, 1.75), (300, 1.4), (math.inf, 0.0)],
}


@dataclass(frozen=True)
class _Table:
    """A node's values under sets of edits: one row of `values` for each row of `edits`, which indexes the changes."""

    values: Array
    edits: NDArray[np.int64]

    def __getitem__(self, rows: NDArray[np.int64] | NDArray[np.bool_]) -> _Table:
        index = np.flatnonzero(rows) if rows.dtype == bool else rows
        return _Table(self.values.take(index, axis=0), self.edits.take(index, axis=0))


def _stacked(tables: Sequence[_Table], width: int) -> _Table:
    values = np.concatenate([np.empty((0, _SCREENED)), *(table.values for table in tables)])
    return _Table(values, np.concatenate([np.empty((0, width), np.int64), *(table.edits for table in tables)]))


class Search:
    """The repairs of `tree`, a chain of two sides, using `names`. Only the sides in `editable` are changed."""

    def __init__(self, tree: Node, values: Values, names: Sequence[str], editable: Sequence[int] = (0, 1)) -> None:
        self.tree, self.values, self.names, self.editable = tree, values, names, editable
        self.needs: dict[Path, Array] = {}
        self._changes: list[Change] = []
        self._dearest = math.inf
        self._costs: Array = np.empty(0)
        self._own: dict[tuple[Path, str], _Table] = {}
        self._effects: dict[tuple[str, int | str], Array] = {}
        self._found: list[tuple[int, ...]] = []
        with np.errstate(all="ignore"):
            for side in {0, 1} - set(editable):
                values.fix(tree.children[side])
            self._tolerance = np.maximum(1e-7 * np.abs(values(tree)), 64 * values.noise(tree))
            self._descend(tree, (), np.zeros(values.count))
        brackets = [node for _, node in tree.walk() if node.kind == "group" and size(node) < 16]
        common = sorted(dict.fromkeys(brackets), key=brackets.count, reverse=True)[:_MOST_FACTORS]
        self._factors = [*(Node("number", text) for text in "23"), *(Node("name", name) for name in names), *common]

    def repairs(self, count: int) -> list[tuple[Change, ...]]:
        """The sets of exactly `count` edits that mend the equation at every point, likeliest first."""
        self._found = []
        self._dearest = next(cost for nodes, cost in _DEAREST[count] if size(self.tree) <= nodes)
        if not self._dearest:
            return []
        with np.errstate(all="ignore"):
            self._ascend(self.tree, None, (), count)
            sets = {tuple(self._changes[index] for index in sorted(found)) for found in self._found}
            if count == 1:
                sets |= {(change,) for change in self._fitted if change.cost <= _PLAUSIBLE}
            return self._best(sets)

    def insertions(self) -> list[tuple[Change, ...]]:
        """The single edits that insert a long factor or term, which is less likely than a few small slips."""
        return self._best({(change,) for change in self._fitted if _PLAUSIBLE < change.cost <= _FAR_FETCHED})

    @functools.cached_property
    def _fitted(self) -> list[Change]:
        return [] if size(self.tree) > HUGE else list(fitted(self.tree, self.values, self.needs, self.names))

    def _best(self, sets: set[tuple[Change, ...]]) -> list[tuple[Change, ...]]:
        return list(itertools.islice(filter(self.mends, sorted(sets, key=self._rank)[:_MOST_MATCHES]), 6))

    def mends(self, changes: Sequence[Change]) -> bool:
        """Whether the edited equation holds at every point, as far as floating point can tell."""
        edited = apply(self.tree, changes)[0]
        residual = np.abs(self.values(edited))
        if not np.all(residual <= 1e4 * self._tolerance):
            return False
        close = np.isfinite(residual) & (residual <= self._tolerance + 64 * self.values.noise(edited))
        return bool(close.all()) and not is_hollow(self.tree, changes, self.values)

    def _rank(self, changes: tuple[Change, ...]) -> tuple[object, ...]:
        """Likely slips first; then those on the right side, and the most local."""
        leftward = 0.25 if is_leaf(self.tree.children[0]) else 0.1
        cost = sum(change.cost + leftward * (change.path[0] == 0) for change in changes)
        return round(cost, 6), [
            (-c.path[0], len(c.path) * (1 if c.how == "negate" else -1), c.path, c.how, repr(c.new)) for c in changes
        ]

    def _descend(self, node: Node, path: Path, target: Array) -> None:
        self.needs[path] = target
        if not is_leaf(node):
            parts = list(map(self.values, node.children))
            for index, child in enumerate(node.children):
                if (path or index in self.editable) and (need := needed(node, parts, index, target)) is not None:
                    self._descend(child, (*path, index), need)

    def _table(self, path: Path, key: str, changes: Iterator[Change]) -> _Table:
        """The values that a node's own edits give it, or the factors by which they scale it."""
        if (path, key) not in self._own:
            listed, first = list(changes), len(self._changes)
            self._changes += listed
            rows = list(map(self._effect, listed))
            edits = np.arange(first, first + len(listed)).reshape(-1, 1)
            self._own[path, key] = _Table(np.array(rows).reshape(-1, _SCREENED), edits)
            self._costs = np.concatenate([self._costs, [change.cost for change in listed]])
        table = self._own[path, key]
        return table[self._costs[table.edits[:, 0]] <= self._dearest]

    def _effect(self, change: Change) -> Array:
        key = (change.how, id(change.new) if change.new.children else change.new.text)
        if key not in self._effects:
            value = self.values(change.new)[:_SCREENED]
            scale = {"negate": -1, "drop": 0}.get(change.how, 1)
            self._effects[key] = 1 / value if change.how == "over" else scale * value
        return self._effects[key]

    def _ascend(self, node: Node, parent: Node | None, path: Path, count: int) -> tuple[_Table, _Table]:
        """The node's values under one edit and, if three are sought, under two. Records the repairs on the way."""
        value, need = self.values(node)[:_SCREENED], self.needs.get(path)
        singles: list[_Table] = []
        pairs: list[_Table] = []
        if not is_leaf(node):
            parts = [self.values(child)[:_SCREENED] for child in node.children]
            for index, child in enumerate(node.children):
                if path or index in self.editable:
                    for found, table in zip(
                        (singles, pairs), self._ascend(child, node, (*path, index), count), strict=True
                    ):
                        found.append(
                            _Table(combine(node, [*parts[:index], table.values, *parts[index + 1 :]]), table.edits)
                        )
            if node.kind in ("sum", "chain", "product", "fraction") and len(weights(node)) > 1:
                pairs += self._across(value, need, singles, pairs, node.kind in ("sum", "chain"), count)
        if parent is not None:
            singles.append(self._table(path, "replace", replacements(node, parent, path, self.names)))
        single, pair = _stacked(singles, 1), _stacked(pairs, 2)
        if (
            parent is not None
            and parent.kind in ("sum", "chain", "fraction", "power")
            and (parent.kind != "power" or path[-1])
        ):
            factors = self._table(path, "scale", scalings(path, self._factors, len(parent.marks) > 1))
            scaled = _Table(value * factors.values, factors.edits)
            more = self._across(value, need, [single, scaled], [pair, _stacked([], 2)], False, count)
            single, pair = _stacked([single, scaled], 1), _stacked([pair, *more], 2)
        if count == 1 and len(path) == 1 and need is not None:
            close = np.abs(single.values - need[:_SCREENED]) <= 4 * self._tolerance[:_SCREENED]
            self._found += map(tuple, single.edits[close.all(axis=1)].tolist())
        # An edit that changes nothing, or empties a bracket, would pair with every other.
        useful = np.isfinite(single.values).all(axis=1) & (single.values != value).any(axis=1)
        useful &= single.values.any(axis=1) | (node.kind != "group")
        return single[useful], self._likeliest(pair, _MOST_PAIRS)

    def _across(
        self, value: Array, need: Array | None, singles: list[_Table], pairs: list[_Table], adds: bool, count: int
    ) -> list[_Table]:
        """Combine edits that lie in different children of one node, and give the new pairs."""
        if count == 1:
            return []

        def joint(first: Array, second: Array) -> Array:
            return first + second - value if adds else first * second / value

        made = []
        earlier_single, earlier_pair = singles[0], pairs[0]
        for single, pair in zip(singles[1:], pairs[1:], strict=True):
            if need is not None:
                target = need[:_SCREENED]
                for first, second in (
                    [(earlier_single, single)] if count == 2 else [(earlier_pair, single), (pair, earlier_single)]
                ):
                    partner = target + value - first.values if adds else target * value / first.values
                    self._match(first, partner, second, np.abs(target - value) if adds else 0)
            if count == MOST_EDITS:
                side = int((_MOST_PAIRS / len(singles)) ** 0.5)
                left, right = self._likeliest(earlier_single, 2 * side), self._likeliest(single, side // 2 + 1)
                rows, columns = (index.ravel() for index in np.indices((len(left.edits), len(right.edits))))
                made.append(
                    _Table(
                        joint(left.values[rows], right.values[columns]),
                        np.hstack([left.edits[rows], right.edits[columns]]),
                    )
                )
                earlier_pair = self._likeliest(_stacked([earlier_pair, pair, made[-1]], 2), _MOST_PAIRS)
            earlier_single = _stacked([earlier_single, single], 1)
        return made

    def _match(self, first: _Table, partner: Array, second: _Table, scale: Array | float) -> None:
        """Record each row of `first` with a row of `second` whose values are its `partner`."""
        if not len(first.edits) or not len(second.edits):
            return
        order = np.argsort(second.values[:, 0], kind="stable")
        slack = 1e-8 * (np.abs(partner) + scale)
        keys = second.values[order, 0]
        low = np.searchsorted(keys, partner[:, 0] - slack[:, 0], "left")
        high = np.searchsorted(keys, partner[:, 0] + slack[:, 0], "right")
        for row in np.flatnonzero((high > low) & np.isfinite(partner).all(axis=1))[:_MOST_MATCHES]:
            others = order[low[row] : high[row]]
            agreeing = others[(np.abs(second.values[others] - partner[row]) <= slack[row]).all(axis=1)]
            self._found += [(*first.edits[row].tolist(), *second.edits[other].tolist()) for other in agreeing[:8]]

    def _likeliest(self, table: _Table, count: int) -> _Table:
        if len(table.edits) <= count:
            return table
        return table[np.argsort(self._costs[table.edits].sum(axis=1), kind="stable")[:count]]
