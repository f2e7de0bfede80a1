"""The stage that judges every printed number. docs/numbers.md gives its rules.

The numbers of one example or one table row are a scenario (`scenarios`), and are judged together:

1. Pose it as an optimisation problem by each route that the authors may have taken (`routes`, `problems`).
2. Solve those in floats, and keep the policy that reproduces most numbers (`recomputation`, `explanation`).
3. If most numbers still fail, fit other inputs to them (`recovery`).
4. Enclose the optimum in balls, compare each number with it, and pass the gate (`verdicts`, `check`).
5. Say whether the printed policy is optimal (`optimality`), and where each wrong number comes from (`causes`).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from corrigenda.evidence import Approximation, Attempts
from corrigenda.judge.equations.links import notation_key
from corrigenda.judge.findings import Finding
from corrigenda.judge.judged import Judged
from corrigenda.judge.numbers.costs import Cost, cost_example
from corrigenda.judge.numbers.examples import BaseCase, JudgedExample, break_tie, find_method, judge_example
from corrigenda.judge.numbers.formulas import SuspectEquation
from corrigenda.judge.numbers.headers import fits_headers, header_fault
from corrigenda.judge.numbers.layout import laid_out
from corrigenda.judge.numbers.recovery import Method
from corrigenda.judge.numbers.routes import Route, equations_of
from corrigenda.judge.numbers.ruling import Rulings, unruled
from corrigenda.judge.numbers.scenarios import Scenario, example_scenarios, row_scenarios
from corrigenda.judge.numbers.tables import JudgedTable, judge_table, title_of
from corrigenda.model.claims import Dossier
from corrigenda.run.workers import Failure, Job, Run


def judge_numbers(dossier: Dossier, run: Run, earlier: Judged) -> Judged:
    """One finding for each printed number, refuted input and policy that is not optimal."""
    jobs = _Jobs(dossier, run, earlier.findings)
    jobs.check_headers()
    methods = jobs.break_ties(jobs.find_methods())
    examples = jobs.judge_examples(methods)
    bases: dict[str, BaseCase] = {}
    for example in examples:
        # Tables and costs rest on the first statement of their example.
        bases.setdefault(example.base.scenario.example, example.base)
    tables, costs = jobs.judge_tables_and_costs(bases)
    return laid_out(dossier, examples, bases, tables, costs)


class _Jobs:
    """Runs each step as a batch of jobs. The numbers of a job that fails are `undecided`."""

    def __init__(self, dossier: Dossier, run: Run, earlier: Sequence[Finding]) -> None:
        self.dossier, self.run = dossier, run
        self.scenarios = example_scenarios(dossier)
        self.rows = {name: row_scenarios(sheet) for name, sheet in dossier.sheets.items()}
        self.models = {name: example.model for name, example in dossier.paper.examples.items()}
        self.suspects = {name: _suspect_equations(dossier, model, earlier) for name, model in self.models.items()}

    def check_headers(self) -> None:
        """Raises InputError rather than refute the cells of a table that `columns` misdescribes."""
        sheets = [sheet for sheet in self.dossier.sheets.values() if sheet.by_headers]
        jobs = [Job(fits_headers, (sheet,), (self.dossier.claims.numbers,)) for sheet in sheets]
        for sheet, fits in zip(sheets, self.run(jobs), strict=True):
            if fits is True:
                raise header_fault(self.dossier, sheet)

    def find_methods(self) -> dict[Scenario, Method]:
        found = self.run([self._job(find_method, scenario.example, scenario) for scenario in self.scenarios])
        return {
            scenario: Method(Route(self.models[scenario.example])) if isinstance(method, Failure) else method
            for scenario, method in zip(self.scenarios, found, strict=True)
        }

    def break_ties(self, methods: dict[Scenario, Method]) -> dict[Scenario, Method]:
        tied = [scenario for scenario, method in methods.items() if len(method.options) > 1]
        jobs = []
        for scenario in tied:
            rows = tuple(row for table in self.rows.values() for row in table if row.example == scenario.example)
            jobs.append(self._job(break_tie, scenario.example, scenario, methods[scenario], rows))
        found = zip(tied, self.run(jobs), strict=True)
        return methods | {scenario: method for scenario, method in found if not isinstance(method, Failure)}

    def judge_examples(self, methods: Mapping[Scenario, Method]) -> list[JudgedExample]:
        jobs = [self._job(judge_example, scenario.example, scenario, method) for scenario, method in methods.items()]
        examples = []
        for (scenario, method), found in zip(methods.items(), self.run(jobs), strict=True):
            if isinstance(found, Failure):
                found = JudgedExample(BaseCase(scenario, method.route), self._undecided(scenario, found))
            examples.append(found)
        return examples

    def judge_tables_and_costs(self, bases: Mapping[str, BaseCase]) -> tuple[list[JudgedTable], list[Cost]]:
        """Both in one batch, which keeps the workers busy."""
        jobs = []
        for name, sheet in self.dossier.sheets.items():
            example = sheet.entry.example
            jobs.append(self._job(judge_table, example, name, title_of(sheet), self.rows[name], bases[example]))
        jobs += [Job(cost_example, (name, base.changes), ()) for name, base in bases.items()]
        found = self.run(jobs)
        tables = []
        for rows, table in zip(self.rows.values(), found, strict=False):
            if isinstance(table, Failure):
                settings = [float(row.settings[0].numeral.value) for row in rows]
                table = JudgedTable([self._undecided(row, table) for row in rows], settings)
            tables.append(table)
        return tables, [Cost() if isinstance(cost, Failure) else cost for cost in found[len(tables) :]]

    def _undecided(self, scenario: Scenario, failure: Failure) -> Rulings:
        model = self.models[scenario.example]
        return Rulings(tuple(unruled(entry, model, failure.reason) for entry in scenario.entries))

    def _job(self, function: Callable[..., Any], example: str, *arguments: Any) -> Job:
        """A job that may run an example's suspect equations and hypotheses, and so reads them and their notation.

        It runs again when they change, but then redoes only those of its steps that use a changed formula.
        """
        claims, suspects = self.dossier.claims, self.suspects[example]
        hypotheses = [entry for entry in claims.hypotheses if example in entry.examples]
        used = equations_of([suspect.id for suspect in suspects]) + [entry.equation for entry in hypotheses]
        equations = [entry for entry in claims.equations if entry.id in used]
        return Job(function, (suspects, *arguments), (hypotheses, equations, notation_key(self.dossier)))


def _suspect_equations(dossier: Dossier, model: str, findings: Sequence[Finding]) -> tuple[SuspectEquation, ...]:
    """Those that may give another number than the model: the refuted, and the unconfirmed ones on an optimum."""
    stationary = {entry.id for entry in dossier.claims.equations if entry.stationary}
    found = []
    for finding in findings:
        if finding.kind == "equation" and finding.model in (None, model):
            read_so = isinstance(finding.grounds, Approximation | Attempts) and finding.grounds.stationary
            on_optimum = finding.id.partition("/")[0] in stationary or read_so
            if finding.verdict == "refuted" or (on_optimum and finding.verdict in ("approximation", "undecided")):
                found.append(SuspectEquation(finding.id, finding.verdict))
    return tuple(found)
