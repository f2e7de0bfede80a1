"""Lays rulings out as findings, and as the tables and examples that a report reprints."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

from sympy import Rational

from corrigenda._text import exact_text
from corrigenda.judge.findings import Finding
from corrigenda.judge.judged import Details, Judged
from corrigenda.judge.numbers.costs import Cost
from corrigenda.judge.numbers.examples import BaseCase, JudgedExample
from corrigenda.judge.numbers.results import ExampleResult, PrintedColumn, Recovery, RowResult, TableResult
from corrigenda.judge.numbers.ruling import Rulings
from corrigenda.judge.numbers.scenarios import PrintedEntry
from corrigenda.judge.numbers.slips import with_copies
from corrigenda.judge.numbers.tables import JudgedTable
from corrigenda.model import Model
from corrigenda.model.claims import Dossier
from corrigenda.model.tables import Sheet
from corrigenda.notation import parse, symbol, to_latex


def laid_out(
    dossier: Dossier,
    examples: Sequence[JudgedExample],
    bases: Mapping[str, BaseCase],
    tables: Sequence[JudgedTable],
    costs: Sequence[Cost],
) -> Judged:
    findings: list[Finding] = []
    recoveries: list[Recovery] = []
    by_example = defaultdict(list)
    for example, ruled in zip(examples, with_copies([one.rulings for one in examples], anywhere=True), strict=True):
        findings += [*example.inputs, *ruled.findings]
        recoveries += example.recoveries
        by_example[example.base.scenario.example].append(ruled)
    table_results = []
    for sheet, table in zip(dossier.sheets.values(), tables, strict=True):
        rows = with_copies(table.rows, anywhere=False)
        findings += [*table.inputs, *(finding for row in rows for finding in row.findings)]
        recoveries += table.recoveries
        table_results.append(_table(dossier, sheet, rows, table.settings))
    example_results, recovered = [], {}
    for (name, base), cost in zip(bases.items(), costs, strict=True):
        example_results.append(_example(dossier, base, by_example[name], cost))
        if base.changes:
            recovered[name] = {symbol(change.name): Rational(change.value) for change in base.changes}
    details = Details(tables=tuple(table_results), examples=tuple(example_results), recoveries=tuple(recoveries))
    return Judged(tuple(findings), recovered, details)


def _table(dossier: Dossier, sheet: Sheet, rulings: Sequence[Rulings], settings: Sequence[float]) -> TableResult:
    table = sheet.entry
    model = dossier.paper.models[dossier.paper.examples[table.example].model]
    columns, rows = [], []
    for header, column in zip(sheet.headers, table.results, strict=True):
        formula = column.removeprefix("%")
        columns.append(PrintedColumn(header, formula, _latex(model, formula), column.startswith("%")))
    for row, ruled, value in zip(sheet.rows, rulings, settings, strict=True):
        judged = (ruling.cell for ruling in ruled.rulings)
        cells = tuple(next(judged) if cell else None for cell in row.cells)
        first, *others = row.settings
        text = ", ".join([first.cell.text, *(f"{other.name} = {other.cell.text}" for other in others)])
        rows.append(RowResult(first.cell.line, first.name, text, value, cells, ruled.assuming, ruled.broken))
    percent = any(row.settings[0].percent for row in sheet.rows)
    heading = (table.id, table.label, table.about, table.line, model.name, table.example)
    return TableResult(*heading, tuple(columns), tuple(rows), percent, table.note)


def _example(dossier: Dossier, base: BaseCase, scenarios: Sequence[Rulings], cost: Cost) -> ExampleResult:
    example = dossier.paper.examples[base.scenario.example]
    model = dossier.paper.models[example.model]
    rulings = [ruling for ruled in scenarios for ruling in ruled.rulings]
    objectives = (ruling.entry.text for ruling in rulings if ruling.entry.subject == ("value", model.objective, 0))
    return ExampleResult(
        name=base.scenario.example,
        model=model.name,
        line=example.line,
        objective=model.objective,
        sense=model.sense,
        printed_objective=next(objectives, None),
        earned=cost.earned,
        optimum=cost.optimum,
        sensible=cost.sensible,
        recovered={change.name: exact_text(Fraction(change.value)) for change in base.changes},
        numbers=tuple((_column(model, ruling.entry), ruling.cell) for ruling in rulings),
        broken=tuple(dict.fromkeys(condition for ruled in scenarios for condition in ruled.broken)),
    )


def _column(model: Model, entry: PrintedEntry) -> PrintedColumn:
    if entry.kind == "value":
        return PrintedColumn(entry.formula, entry.formula, _latex(model, entry.formula))
    number = entry.id.rpartition("-")[2]
    words = f"eigenvalue {number}" if entry.kind == "eigenvalue" else f"coefficient of degree {number}"
    return PrintedColumn(words, words, rf"\text{{{words}}}")


@functools.lru_cache(maxsize=1024)
def _latex(model: Model, formula: str) -> str:
    return to_latex(parse(formula, model.vocabulary))
