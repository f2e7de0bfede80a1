"""The job on one table: an account of each row, the inputs that its failing rows were run with, and the verdicts."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from corrigenda._text import exact_text
from corrigenda.judge.findings import Finding
from corrigenda.judge.numbers.explanation import MOSTLY, any_route, common_route, explain
from corrigenda.judge.numbers.formulas import SuspectEquation, explained_by, refuted_among
from corrigenda.judge.numbers.inputs import record
from corrigenda.judge.numbers.leads import Explanation, optimum_lead
from corrigenda.judge.numbers.optimality import Certifier
from corrigenda.judge.numbers.recomputation import Calculator, Changes
from corrigenda.judge.numbers.recovery import recover, rounded_settings
from corrigenda.judge.numbers.results import Recovery
from corrigenda.judge.numbers.routes import Route
from corrigenda.judge.numbers.ruling import Rulings, withheld
from corrigenda.judge.numbers.scenarios import Scenario
from corrigenda.judge.numbers.verdicts import NumberJudge
from corrigenda.model.claims import Dossier
from corrigenda.notation import symbol

_BOXES = 15_000
"""The boxes of branch and bound that one table may spend on certifying its rows, in equal shares."""
_SEARCHES = 12
_ROWS_POOLED = 3


@dataclass(frozen=True)
class BaseCase:
    """What a table takes from its example: the printed numbers, the route and the recovered inputs.

    If the example was `searched_in_vain`, a table of which no number is reproduced is not searched again.
    """

    example: Scenario
    route: Route
    changes: Changes
    equations: tuple[SuspectEquation, ...]
    searched_in_vain: bool = False


@dataclass(frozen=True)
class JudgedTable:
    """`rows` pairs each row's rulings with the value of the first input that it sets."""

    rows: tuple[tuple[Rulings, float], ...]
    inputs: tuple[Finding, ...] = ()
    recoveries: tuple[Recovery, ...] = ()


def judge_table(dossier: Dossier, table: tuple[str, str], rows: tuple[Scenario, ...], basis: BaseCase) -> JudgedTable:
    """Job. `table` is its id and its title."""
    study = _Study(Calculator(dossier, basis.example), table, rows, basis)
    study.recover_groups()
    study.recover_settings()
    judge = NumberJudge(study.bench, basis.equations, Certifier(_BOXES / len(rows)))
    judged = []
    for row, lead in zip(rows, study.leads, strict=True):
        inputs = study.bench.inputs(row, lead.changes if lead else study.shared)
        judged.append((judge.rule(row, lead, study.shared), float(inputs[symbol(row.varied[0])])))
    # Recovered inputs rest on the values that they reproduce.
    objection = next((ruled.objection for ruled, _ in judged if ruled.objection), None)
    if objection:
        return JudgedTable(tuple(judged), tuple(withheld(finding, objection) for finding in study.findings))
    return JudgedTable(tuple(judged), tuple(study.findings), tuple(study.recoveries))


class _Study:
    def __init__(self, bench: Calculator, table: tuple[str, str], rows: Sequence[Scenario], basis: BaseCase) -> None:
        self.bench, self.rows, (self.id, self.title) = bench, rows, table
        inputs = {name.name for name in bench.inputs(replace(rows[0], settings=()))}
        self.shared = tuple(change for change in basis.changes if change.name in inputs)
        self.findings: list[Finding] = []
        self.recoveries: list[Recovery] = []
        self.tried: list[list[int]] = []
        self.route, self.equations = basis.route, basis.equations
        self.leads = self._explain(basis.route)
        failing = self._failing()
        self.hopeless = basis.searched_in_vain and not any(a and len(a.matched) > 1 for a in self.leads)
        if 2 * len(failing) > len(rows) and not self.hopeless:
            probe = any_route(bench, rows[failing[0]], refuted_among(basis.equations), self.shared)
            if probe and probe.share >= MOSTLY and probe.route != basis.route:
                self.route, self.leads = probe.route, self._explain(probe.route, basis.route)
            elif route := self._common_route(failing[:_ROWS_POOLED]):
                self.route, self.leads = route, self._explain(route, basis.route)

    def _common_route(self, group: Sequence[int]) -> Route | None:
        return common_route(self.bench, [self.rows[k] for k in group], [self.leads[k] for k in group], self.shared)

    def _explain(self, *routes: Route) -> list[Explanation | None]:
        ways = list(dict.fromkeys((*routes, Route(self.bench.model.name))))
        return [explain(self.bench, row, ways, list(dict.fromkeys((self.shared, ()))), MOSTLY) for row in self.rows]

    def _failing(self) -> list[int]:
        return [k for k, a in enumerate(self.leads) if self.rows[k].readable and (a is None or a.share < MOSTLY)]

    def _unexplained(self) -> list[int]:
        """The failing rows, but for those whose numbers the paper's own formulas give from the stated inputs."""
        found = []
        for index in self._failing():
            row, lead = self.rows[index], self.leads[index]
            explained = explained_by(self.bench.dossier, row, self.equations, self.bench.inputs(row, self.shared))
            if len(explained.union(lead.matched if lead else ())) < MOSTLY * len(row.readable):
                found.append(index)
        return found

    def _groups(self) -> Iterator[list[int]]:
        """The failing rows together, then those of each block, then each alone; later ones only while they fail."""
        if self.hopeless:
            return
        yield self._unexplained()
        if len(self._failing()) == len(self.rows) and not any(a and a.matched for a in self.leads):
            return
        for _, block in itertools.groupby(self._unexplained(), key=lambda index: self.rows[index].varied):
            yield list(block)
        yield from ([index] for index in self._unexplained())

    def recover_groups(self) -> None:
        for group in self._groups():
            if group and group not in self.tried and len(self.tried) < _SEARCHES:
                self.tried.append(group)
                self._recover(group)

    def _recover(self, group: Sequence[int]) -> None:
        bench = self.bench
        starts = [a for index in group if (a := optimum_lead(bench, self.rows[index], self.route, self.shared))]
        before = sum(len(lead.matched) for index in group if (lead := self.leads[index]))
        found = recover(bench, [starts], False, before) if len(starts) == len(group) else None
        if found is None:
            return
        # An input that the example already has wrong is the likelier one.
        doubted = {change.name for change in self.shared}
        options = [option for option in found.options if all(c.name in doubted for c in option)] or found.options
        counts = sum(start.numbers for start in starts), before, found.after
        changes, findings, recovery = record(
            bench, self.rows[group[0]], self._where(group), self.shared, options, counts
        )
        self.findings += findings
        self.recoveries.append(recovery)
        for index in group:
            better, known = (
                explain(bench, self.rows[index], [self.route], [self.shared + changes]),
                self.leads[index],
            )
            if better and (known is None or len(better.matched) > len(known.matched)):
                self.leads[index] = better

    def _where(self, group: Sequence[int]) -> tuple[str, str]:
        first = self.rows[group[0]]
        varied = {self.rows[index].varied for index in group}
        if len(group) == 1:
            return first.id, f"the row {first.id.rpartition('/')[2]} of {self.title}"
        if len(varied) == 1 and any(row.varied not in varied for row in self.rows):
            return first.id, f"the rows for {', '.join(first.varied)} of {self.title}"
        return (self.id, self.title) if len(self.tried) == 1 else (first.id, f"{len(group)} rows of {self.title}")

    def recover_settings(self) -> None:
        near = [a for a in self.leads if a and a.regime is None and a.matched and a.changes == self.shared]
        changes = rounded_settings(self.bench, near)
        if not changes:
            return
        inputs = {}
        for lead, change in changes.items():
            found = optimum_lead(self.bench, lead.problem, lead.route, (*lead.changes, change))
            self.leads[self.leads.index(lead)] = found
            printed = lead.problem.settings[0].cell.text
            inputs[f"{change.name} = {printed}"] = printed, exact_text(Fraction(change.value))
        numbers, before = sum(a.numbers for a in changes), sum(len(a.matched) for a in changes)
        listed = ", ".join(f"{old} for {new}" for old, new in inputs.values())
        about = f"The settings of {self.title} are rounded fractions: {listed}. That is no error."
        self.recoveries.append(Recovery(self.title, inputs, numbers, before, numbers, about=about))
