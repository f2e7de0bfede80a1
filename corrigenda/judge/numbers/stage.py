"""The stage that judges every printed number: first how each example was computed, then the examples and tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sympy import Rational

from corrigenda.judge.equations.links import notation_key
from corrigenda.judge.judged import Details, Judged
from corrigenda.judge.numbers.examples import (
    Cost,
    JudgedExample,
    Method,
    break_tie,
    cost_example,
    find_method,
    judge_example,
)
from corrigenda.judge.numbers.formulas import SuspectEquation
from corrigenda.judge.numbers.headers import fits_headers, header_fault
from corrigenda.judge.numbers.layout import example_result, table_result, title_of, with_copies
from corrigenda.judge.numbers.routes import Route, equations_of
from corrigenda.judge.numbers.ruling import Rulings, unruled
from corrigenda.judge.numbers.scenarios import Scenario, example_problems, row_problems
from corrigenda.judge.numbers.tables import BaseCase, JudgedTable, judge_table
from corrigenda.model.claims import Dossier
from corrigenda.notation import symbol
from corrigenda.run.workers import Failure, Job, Run


def judge_numbers(dossier: Dossier, run: Run, earlier: Judged) -> Judged:
    """One finding for each printed number, refuted input and policy that is not optimal."""
    _check_headers(dossier, run)
    plan = _Plan(dossier, run, earlier)
    methods = plan.methods()
    examples = plan.examples(methods)
    # Tables and costs rest on the first problem that states an example.
    first = {problem.example: index for index, problem in reversed(list(enumerate(plan.problems)))}
    names = list(dossier.paper.examples)
    bases = {
        name: BaseCase(
            plan.problems[k], methods[k].route, examples[k].changes, plan.equations(name), examples[k].unexplained
        )
        for name, k in first.items()
    }
    tables, costs = plan.tables_and_costs(bases)

    ruled = with_copies([example.ruled for example in examples], across=True)
    findings = [f for example, own in zip(examples, ruled, strict=True) for f in (*example.inputs, *own.findings)]
    results = []
    for sheet, table in zip(dossier.sheets.values(), tables, strict=True):
        rows = with_copies([row for row, _ in table.rows], across=False)
        findings += [*table.inputs, *(finding for row in rows for finding in row.findings)]
        results.append(table_result(dossier, sheet, rows, [value for _, value in table.rows]))
    summaries = []
    for name, cost in zip(names, costs, strict=True):
        own = [row for problem, row in zip(plan.problems, ruled, strict=True) if problem.example == name]
        summaries.append(example_result(dossier, name, own, bases[name].changes, cost))
    recoveries = [e.recovery for e in examples if e.recovery] + [r for table in tables for r in table.recoveries]
    recovered = {
        name: {symbol(change.name): Rational(change.value) for change in bases[name].changes}
        for name in names
        if bases[name].changes
    }
    details = Details(tables=tuple(results), examples=tuple(summaries), recoveries=tuple(recoveries))
    return Judged(tuple(findings), recovered, details)


def _check_headers(dossier: Dossier, run: Run) -> None:
    """Raises InputError rather than refute the cells of a table that `columns` misdescribes."""
    sheets = [sheet for sheet in dossier.sheets.values() if sheet.by_headers]
    jobs = [Job(fits_headers, (sheet,), (dossier.claims.numbers,)) for sheet in sheets]
    for sheet, fits in zip(sheets, run(jobs), strict=True):
        if fits is True:
            raise header_fault(dossier, sheet)


class _Plan:
    """Makes the jobs, and puts `undecided` in the place of any that fails."""

    def __init__(self, dossier: Dossier, run: Run, earlier: Judged) -> None:
        self.dossier, self.run = dossier, run
        self.problems = example_problems(dossier)
        self.rows = {name: row_problems(sheet) for name, sheet in dossier.sheets.items()}
        self._findings = [finding for finding in earlier.findings if finding.kind == "equation"]

    def equations(self, example: str) -> tuple[SuspectEquation, ...]:
        """Those that may give another number than the model: the refuted, and the unconfirmed ones on an optimum."""
        stationary = {entry.id for entry in self.dossier.claims.equations if entry.stationary}
        found = []
        for finding in (finding for finding in self._findings if finding.model in (None, self._model(example))):
            on_optimum = finding.id.partition("/")[0] in stationary or "stationary" in finding.evidence
            if finding.verdict == "refuted" or (on_optimum and finding.verdict in ("approximation", "undecided")):
                found.append(SuspectEquation(finding.id, finding.verdict))
        return tuple(found)

    def methods(self) -> list[Method]:
        found = self.run([self._job(find_method, p.example, p, self.equations(p.example)) for p in self.problems])
        methods = [
            Method(Route(self._model(problem.example))) if isinstance(method, Failure) else method
            for problem, method in zip(self.problems, found, strict=True)
        ]
        tied = [index for index, method in enumerate(methods) if len(method.options) > 1]
        jobs = []
        for problem, method in ((self.problems[index], methods[index]) for index in tied):
            rows = tuple(row for own in self.rows.values() for row in own if row.example == problem.example)
            jobs.append(self._job(break_tie, problem.example, problem, method, rows))
        for index, method in zip(tied, self.run(jobs), strict=True):
            methods[index] = methods[index] if isinstance(method, Failure) else method
        return methods

    def examples(self, methods: Sequence[Method]) -> list[JudgedExample]:
        pairs = zip(self.problems, methods, strict=True)
        jobs = [self._job(judge_example, p.example, p, self.equations(p.example), method) for p, method in pairs]
        return [
            JudgedExample(self._unruled(problem, found)) if isinstance(found, Failure) else found
            for problem, found in zip(self.problems, self.run(jobs), strict=True)
        ]

    def tables_and_costs(self, bases: dict[str, BaseCase]) -> tuple[list[JudgedTable], list[Cost]]:
        sheets = self.dossier.sheets
        jobs = [
            self._job(judge_table, s.entry.example, (name, title_of(s)), self.rows[name], bases[s.entry.example])
            for name, s in sheets.items()
        ]
        jobs += [Job(cost_example, (name, bases[name].changes), ()) for name in self.dossier.paper.examples]
        found = self.run(jobs)
        tables = [
            JudgedTable(tuple((self._unruled(row, table), float(row.settings[0].numeral.value)) for row in rows))
            if isinstance(table, Failure)
            else table
            for rows, table in zip(self.rows.values(), found, strict=False)
        ]
        return tables, [Cost() if isinstance(c, Failure) else c for c in found[len(sheets) :]]

    def _model(self, example: str) -> str:
        return self.dossier.paper.examples[example].model

    def _unruled(self, problem: Scenario, failure: Failure) -> Rulings:
        return Rulings(tuple(unruled(entry, self._model(problem.example), failure.reason) for entry in problem.entries))

    def _job(self, function: Any, example: str, *arguments: Any) -> Job:
        """A job that may run the refuted equations and the hypotheses, and so reads them and their notation.

        It runs again when they change, but then redoes only those of its steps that use a changed formula.
        """
        claims = self.dossier.claims
        hypotheses = [entry for entry in claims.hypotheses if example in entry.examples]
        used = {
            *equations_of([equation.id for equation in self.equations(example)]),
            *(entry.equation for entry in hypotheses),
        }
        equations = [entry for entry in claims.equations if entry.id in used]
        return Job(function, arguments, (hypotheses, equations, notation_key(self.dossier)))
