"""The job on one table: explains each row, recovers the inputs of the rows that fail, and gives the verdicts."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from corrigenda._text import exact_text
from corrigenda.judge.findings import Finding
from corrigenda.judge.numbers.examples import BaseCase
from corrigenda.judge.numbers.explanation import MOSTLY, by_any_route, by_optimum, common_route, explain, matched_by
from corrigenda.judge.numbers.formulas import Suspects, given_by_formulas, refuted_among
from corrigenda.judge.numbers.inputs import judge_inputs
from corrigenda.judge.numbers.problems import Problem, WorkedExample
from corrigenda.judge.numbers.recovery import recover, rounded_settings
from corrigenda.judge.numbers.results import Recovery
from corrigenda.judge.numbers.routes import Route
from corrigenda.judge.numbers.ruling import Rulings, withheld
from corrigenda.judge.numbers.scenarios import Scenario
from corrigenda.judge.numbers.verdicts import NumberJudge
from corrigenda.model.claims import Dossier
from corrigenda.model.tables import Sheet
from corrigenda.notation import symbol

_BOXES = 15_000
"""The boxes of branch and bound that one table may spend on certifying its rows, in equal shares."""
_SEARCHES = 12
_ROWS_POOLED = 3


@dataclass(frozen=True)
class JudgedTable:
    """`settings` holds the value of the first input that each row sets."""

    rows: Sequence[Rulings]
    settings: Sequence[float]
    inputs: Sequence[Finding] = ()
    recoveries: Sequence[Recovery] = ()


def title_of(sheet: Sheet) -> str:
    label = sheet.entry.label or sheet.entry.id
    return f"the table {label}" if label[0].islower() else f"Table {label}"


def judge_table(
    dossier: Dossier, suspects: Suspects, name: str, title: str, rows: Sequence[Scenario], base: BaseCase
) -> JudgedTable:
    """Job. The verdicts on a table's cells and on the inputs that it states."""
    table = _Table(WorkedExample(dossier, base.scenario), suspects, name, title, rows, base)
    table.choose_route()
    table.recover_inputs()
    table.recover_settings()
    judge, ruled, settings = NumberJudge(suspects, _BOXES / len(rows)), [], []
    for row, explanation in zip(rows, table.explanations, strict=True):
        stated = table.example.pose(row, changes=table.shared)
        ruled.append(judge.rule(stated, explanation))
        inputs = explanation.problem.inputs if explanation else stated.inputs
        settings.append(float(inputs[symbol(row.varied[0])]))
    if objection := next((row.objection for row in ruled if row.objection), None):
        # Recovered inputs rest on the values that they reproduce.
        return JudgedTable(ruled, settings, [withheld(finding, objection) for finding in table.findings])
    return JudgedTable(ruled, settings, table.findings, table.recoveries)


class _Table:
    """The best explanation of each row so far. Rows go by their index, and `shared` are the example's changes."""

    def __init__(
        self,
        example: WorkedExample,
        suspects: Suspects,
        name: str,
        title: str,
        rows: Sequence[Scenario],
        base: BaseCase,
    ) -> None:
        self.example, self.suspects, self.name, self.title, self.rows = example, suspects, name, title, rows
        inputs = example.pose(rows[0]).base_inputs
        self.shared = tuple(change for change in base.changes if change.name in inputs)
        self.findings: list[Finding] = []
        self.recoveries: list[Recovery] = []
        self.route = base.route
        self._explain(base.route)
        self.hopeless = base.searched_in_vain and all(len(matched_by(found)) <= 1 for found in self.explanations)

    def choose_route(self) -> None:
        """Takes another route than the example's if most rows fail, and the first of them bear that one out."""
        failing = self._failing()
        if self.hopeless or 2 * len(failing) <= len(self.rows):
            return
        first = by_any_route(self._problem(failing[0]), refuted_among(self.suspects))
        if first and first.share >= MOSTLY and first.problem.route != self.route:
            self._explain(first.problem.route)
            return
        pooled = failing[:_ROWS_POOLED]
        if route := common_route(list(map(self._problem, pooled)), [self.explanations[index] for index in pooled]):
            self._explain(route)

    def recover_inputs(self) -> None:
        tried: list[list[int]] = []
        for group in () if self.hopeless else self._groups():
            if group and group not in tried and len(tried) < _SEARCHES:
                self._recover(group, *self._place(group, is_first=not tried))
                tried.append(group)

    def recover_settings(self) -> None:
        """Reads settings such as 0.08 as the fractions that they were rounded from."""
        optima = [found for found in self.explanations if found and found.matched and found.regime is None]
        changes = rounded_settings([found for found in optima if found.problem.changes == self.shared])
        if not changes:
            return
        inputs = {}
        for found, change in changes.items():
            self.explanations[self.explanations.index(found)] = by_optimum(found.problem.changing((change,)))
            printed = found.problem.scenario.settings[0].cell.text
            inputs[f"{change.name} = {printed}"] = printed, exact_text(Fraction(change.value))
        numbers, before = sum(found.printed for found in changes), sum(len(found.matched) for found in changes)
        listed = ", ".join(f"{old} for {new}" for old, new in inputs.values())
        about = f"The settings of {self.title} are rounded fractions: {listed}. That is no error."
        self.recoveries.append(Recovery(self.title, inputs, numbers, before, numbers, about=about))

    def _problem(self, index: int) -> Problem:
        return self.example.pose(self.rows[index], self.route, self.shared)

    def _explain(self, route: Route) -> None:
        """Makes `route` the table's. A row may still follow the former or the exact one, or the stated inputs."""
        routes = dict.fromkeys((route, self.route, self.example.exact))
        ways = [(own, changes) for changes in dict.fromkeys((self.shared, ())) for own in routes]
        self.explanations = [explain([self.example.pose(row, *way) for way in ways], MOSTLY) for row in self.rows]
        self.route = route

    def _failing(self) -> list[int]:
        rows = enumerate(zip(self.rows, self.explanations, strict=True))
        return [index for index, (row, found) in rows if row.numbers and (found is None or found.share < MOSTLY)]

    def _unexplained(self) -> list[int]:
        """The failing rows, but for those whose numbers the paper's own formulas give from the stated inputs."""
        found = []
        for index in self._failing():
            explained = matched_by(self.explanations[index]) | given_by_formulas(self._problem(index), self.suspects)
            if len(explained) < MOSTLY * len(self.rows[index].numbers):
                found.append(index)
        return found

    def _groups(self) -> Iterator[list[int]]:
        """The failing rows together, then those of each block, then each alone; later ones only while they fail."""
        yield self._unexplained()
        if len(self._failing()) == len(self.rows) and not any(map(matched_by, self.explanations)):
            return
        for _, block in itertools.groupby(self._unexplained(), key=lambda index: self.rows[index].varied):
            yield list(block)
        yield from ([index] for index in self._unexplained())

    def _recover(self, group: Sequence[int], name: str, where: str) -> None:
        starts = [found for index in group if (found := by_optimum(self._problem(index)))]
        before = sum(len(matched_by(self.explanations[index])) for index in group)
        if len(starts) < len(group) or (method := recover([starts], before, shared=False)) is None:
            return
        # An input that the example already has wrong is the likelier one.
        doubted = {change.name for change in self.shared}
        if likelier := [option for option in method.options if all(change.name in doubted for change in option)]:
            method = replace(method, options=tuple(likelier))
        changes, findings, recovery = judge_inputs(self._problem(group[0]), method, name, where)
        self.findings += findings
        self.recoveries.append(recovery)
        for index in group:
            better, known = explain([self._problem(index).changing(changes)]), self.explanations[index]
            if better and (known is None or len(better.matched) > len(known.matched)):
                self.explanations[index] = better

    def _place(self, group: Sequence[int], is_first: bool) -> tuple[str, str]:
        """The id under which the inputs of some rows are judged, and a phrase for those rows."""
        first = self.rows[group[0]]
        varied = {self.rows[index].varied for index in group}
        if len(group) == 1:
            return first.id, f"the row {first.id.rpartition('/')[2]} of {self.title}"
        if len(varied) == 1 and any(row.varied not in varied for row in self.rows):
            return first.id, f"the rows for {', '.join(first.varied)} of {self.title}"
        return (self.name, self.title) if is_first else (first.id, f"{len(group)} rows of {self.title}")
