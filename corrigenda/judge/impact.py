"""Ranks a paper's root errors by what they do to its conclusions, each with a neutral sentence."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from corrigenda._text import counted, rounded
from corrigenda.evidence import BetterPolicy, Enclosure, RecoveredInput, Unbounded, Unreadable
from corrigenda.judge.findings import Finding
from corrigenda.judge.judged import Judged
from corrigenda.judge.numbers.results import ExampleResult, Impact, JudgedNumber, Recovery, TableResult
from corrigenda.model.numerals import any_numeral

Level = Literal["conclusions", "results", "local"]
_LEVELS: tuple[Level, ...] = ("conclusions", "results", "local")
_MATERIAL = 0.01
"""An example's result changes a conclusion if it is off by more than this share."""
_TITLE_LENGTH = 170


@dataclass(frozen=True)
class _Group:
    """Root errors that are counted together. `decisive` ones change a conclusion, whatever they spoil.

    `reach` counts numbers that depend on them without being refuted. `secondary` ones come last on their level.
    """

    roots: Sequence[Finding]
    title: str
    opening: str
    decisive: bool = False
    reach: int = 0
    secondary: bool = False


def rank(judged: Judged) -> tuple[Impact, ...]:
    """Every refuted claim whose error is its own, in exactly one group; the weightiest group first."""
    # A claim with an error of its own would be wrong anyway, so it is not charged to the wrong steps that it also uses.
    strict = replace(judged, findings=tuple(replace(f, also_uses=()) if f.also_uses else f for f in judged.findings))
    ledger = _Ledger(strict.with_consequences())
    pairs = [(group, ledger.impact(group)) for group in ledger.groups()]

    def weight(pair: tuple[_Group, Impact]) -> tuple[int, bool, int, float]:
        group, impact = pair
        reach = len(impact.findings) + impact.equations + impact.numbers + impact.statements
        return _LEVELS.index(impact.level), group.secondary, -reach, -(impact.change or 0)

    return tuple(impact for _, impact in sorted(pairs, key=weight))


class _Ledger:
    def __init__(self, judged: Judged) -> None:
        self.findings = {finding.id: finding for finding in judged.findings}
        self.tables = judged.details.tables
        self.examples = judged.details.examples
        self.recoveries = judged.details.recoveries
        self.headline = {cell.finding: cell for example in self.examples for _, cell in example.numbers}
        self.changes = {name: _error(cell, False) for name, cell in self.headline.items()}
        for table in self.tables:
            for column, cell in (pair for row in table.rows for pair in zip(table.columns, row.cells, strict=True)):
                self.changes |= {cell.finding: _error(cell, column.percent)} if cell else {}
        self.left = {f.id: f for f in judged.findings if f.origin == "own"}

    def groups(self) -> Iterator[_Group]:
        for recovery in self.recoveries:
            if roots := self._take(recovery.findings):
                yield _recovery_group(roots, recovery)
        for example in self.examples:
            if roots := self._take([cell.finding for _, cell in example.numbers]):
                yield self._example_group(roots, example)
        for table in self.tables:
            cells = [cell for row in table.rows for cell in row.cells if cell]
            if roots := self._take([cell.finding for cell in cells]):
                yield _table_group(roots, table, cells)
        rest = defaultdict(list)
        for finding in self.left.values():
            rest[finding.id.partition("/")[0] if finding.kind == "equation" else finding.id].append(finding)
        yield from (_single_group(name, roots) for name, roots in rest.items())

    def impact(self, group: _Group) -> Impact:
        ids = tuple(root.id for root in group.roots)
        spoiled = [self.findings[name] for name in dict.fromkeys(n for root in group.roots for n in root.spoils)]
        spoiled = [finding for finding in spoiled if finding.id not in ids]
        counts = Counter(finding.kind for finding in spoiled)
        concerned = (*ids, *(finding.id for finding in spoiled))
        change = max(filter(None, map(self.changes.get, concerned)), default=None)
        headline = any(f.id in self.headline and (self.changes[f.id] or 0) > _MATERIAL for f in spoiled)
        level: Level = "results" if spoiled or group.reach else "local"
        if group.decisive or headline or counts["statement"]:
            level = "conclusions"
        listed = [counted(counts[kind], kind) for kind in ("equation", "number", "statement") if counts[kind]]
        closing = f"It carries over into {_joined(listed)}." if listed else ""
        if not listed and group.roots[0].kind == "equation":
            closing = "No other error in the paper is due to it alone."
        summary = f"{group.opening} {closing}".strip()
        numbers = max(counts["number"], group.reach)
        return Impact(ids, group.title, level, counts["equation"], numbers, counts["statement"], change, summary)

    def _take(self, names: Sequence[str]) -> list[Finding]:
        return [self.left.pop(name) for name in names if name in self.left]

    def _example_group(self, roots: Sequence[Finding], example: ExampleResult) -> _Group:
        """Its conclusion is its objective: the group is decisive if that is materially wrong."""
        ids = {root.id for root in roots}
        objectives = [cell for column, cell in example.numbers if column.quantity == example.objective]
        decisive = any(cell.finding in ids and (_error(cell, False) or 0) > _MATERIAL for cell in objectives)
        named = [(column.quantity, cell) for column, cell in example.numbers if cell.finding in ids]
        shown = dict.fromkeys(f"{name} is {cell.right}, not {cell.printed}" for name, cell in named if cell.right)
        opening = f"{len(roots)} of its {counted(len(example.numbers), 'number')} cannot be reproduced"
        opening += f": {'; '.join(list(shown)[:4])}." if shown else "."
        if decisive and example.earned and example.earned.objective is not None:
            opening += f" The printed policy has {example.objective} = {example.earned.objective:.6g}"
            opening += ", and lies outside the model's domain." if example.earned.broken else "."
        return _Group(roots, f"The numbers of Example {example.name}", opening, decisive)


def _recovery_group(roots: Sequence[Finding], recovery: Recovery) -> _Group:
    inputs = _joined([root.grounds.input for root in roots if isinstance(root.grounds, RecoveredInput)])
    title = f"The stated {inputs} of {recovery.where}"
    return _Group(roots, title, recovery.about, reach=recovery.after - recovery.before)


def _table_group(roots: Sequence[Finding], table: TableResult, cells: Sequence[JudgedNumber]) -> _Group:
    slips = sum(bool(root.grounds.slip) for root in roots if isinstance(root.grounds, Enclosure | Unbounded))
    opening = f"{len(roots)} of its {len(cells)} cells cannot be reproduced"
    opening += f"; a likely slip explains {'it' if len(roots) == 1 else slips}." if slips else "."
    label = table.label or table.id
    title = f"Cells of the table {label}" if label[0].islower() else f"Cells of Table {label}"
    # A table that fails as a whole matters, but less than the example that it varies.
    failed = 2 * len(roots) > len(cells)
    return _Group(roots, title, opening, decisive=failed, secondary=failed)


def _single_group(name: str, roots: Sequence[Finding]) -> _Group:
    first = roots[0]
    if first.kind == "equation":
        title = f"Equation ({first.label})" if first.label else f"The unnumbered equation {name}"
        return _Group(roots, title, "It does not follow from the model's assumptions.")
    title = first.printed.rstrip(".")
    if len(title) > _TITLE_LENGTH:
        title = title[:_TITLE_LENGTH].rpartition(" ")[0] + " ..."
    # A claim about one row of a table, whose id has a part for the row, is no conclusion of the paper.
    of_row = isinstance(first.grounds, BetterPolicy) and first.id.count("/") > 1
    decisive = first.kind == "statement" and not of_row
    assert not isinstance(first.grounds, Unreadable)
    return _Group(roots, title, first.grounds.text or "It is false as stated.", decisive)


def _error(cell: JudgedNumber, percent: bool) -> float | None:
    """The relative error of a refuted number; for a percent change, that of the level which it stands for."""
    numeral = cell.verdict == "refuted" and any_numeral(cell.printed)
    if not numeral or cell.value is None or not (size := abs(cell.value + 100 * percent)):
        return None
    error = abs(float(numeral.value) - cell.value) / size
    return rounded(error, 3) if math.isfinite(error) else None


def _joined(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
