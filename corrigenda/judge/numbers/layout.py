"""Lays rulings out as the tables and examples that a report reprints."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from corrigenda._text import exact_text
from corrigenda.judge.numbers.examples import Cost
from corrigenda.judge.numbers.recomputation import Changes
from corrigenda.judge.numbers.results import Column, ExampleResult, RowResult, TableResult
from corrigenda.judge.numbers.ruling import Ruling, Rulings
from corrigenda.judge.numbers.scenarios import PrintedNumber
from corrigenda.judge.numbers.slips import find_original
from corrigenda.model import Model
from corrigenda.model.claims import Dossier
from corrigenda.model.tables import Sheet
from corrigenda.notation import parse, to_latex


def title_of(sheet: Sheet) -> str:
    label = sheet.entry.label or sheet.entry.id
    return f"the table {label}" if label[0].islower() else f"Table {label}"


def with_copies(problems: Sequence[Rulings], across: bool) -> list[Rulings]:
    """Names the slip of each wrong number that repeats a right one: in its row or column, or `across` all."""
    right = defaultdict(list)
    for index, ruled in enumerate(problems):
        for ruling in ruled.rulings:
            if ruling.finding.verdict == "confirmed":
                right[ruling.entry.numeral].append((index, ruling.entry))

    def marked(index: int, ruling: Ruling) -> Ruling:
        entry, finding = ruling.entry, ruling.finding
        if finding.origin != "own" or ruling.cell.slip or "follows_from" in finding.evidence:
            return ruling
        others = (e for at, e in right[entry.numeral] if across or at == index or e.subject == entry.subject)
        if (original := find_original(entry, others)) is None:
            return ruling
        return ruling.with_slip("copied", f"a copy of the number on line {original.line}", copied_from=original.id)

    return [replace(p, rulings=tuple(marked(k, ruling) for ruling in p.rulings)) for k, p in enumerate(problems)]


def table_result(dossier: Dossier, sheet: Sheet, rows: Sequence[Rulings], values: Sequence[float]) -> TableResult:
    entry = sheet.entry
    model = dossier.paper.models[dossier.paper.examples[entry.example].model]
    columns = tuple(
        Column(header, formula := column.removeprefix("%"), _latex(model, formula), column.startswith("%"))
        for header, column in zip(sheet.headers, entry.results, strict=True)
    )
    laid = []
    for row, ruled, value in zip(sheet.rows, rows, values, strict=True):
        rulings = iter(ruled.rulings)
        cells = tuple(next(rulings).cell if cell else None for cell in row.cells)
        setting = row.settings[0]
        more = [f"{other.name} = {other.cell.text}" for other in row.settings[1:]]
        text = ", ".join([setting.cell.text, *more])
        laid.append(RowResult(setting.cell.line, setting.name, text, value, cells, ruled.assuming, ruled.broken))
    percent = any(row.settings[0].percent for row in sheet.rows)
    return TableResult(
        entry.id,
        entry.label,
        entry.about,
        entry.line,
        model.name,
        entry.example,
        columns,
        tuple(laid),
        percent,
        entry.note,
    )


def example_result(
    dossier: Dossier, name: str, problems: Sequence[Rulings], changes: Changes, cost: Cost
) -> ExampleResult:
    example = dossier.paper.examples[name]
    model = dossier.paper.models[example.model]
    rulings = [ruling for ruled in problems for ruling in ruled.rulings]
    objectives = (r.entry.text for r in rulings if r.entry.subject == ("value", model.objective, 0))
    return ExampleResult(
        name=name,
        model=model.name,
        line=example.line,
        objective=model.objective,
        sense=model.sense,
        printed_objective=next(objectives, None),
        earned=cost.earned,
        optimum=cost.optimum,
        sensible=cost.sensible,
        recovered={change.name: exact_text(Fraction(change.value)) for change in changes},
        numbers=tuple((_column(model, ruling.entry), ruling.cell) for ruling in rulings),
        broken=tuple(dict.fromkeys(condition for ruled in problems for condition in ruled.broken)),
    )


def _column(model: Model, entry: PrintedNumber) -> Column:
    if entry.kind == "value":
        return Column(entry.formula, entry.formula, _latex(model, entry.formula))
    name, number = entry.id.rpartition("/")[2].split("-")
    words = f"eigenvalue {number}" if name == "eigenvalue" else f"coefficient of degree {number}"
    return Column(words, words, rf"\text{{{words}}}")


@functools.lru_cache(maxsize=1024)
def _latex(model: Model, formula: str) -> str:
    return to_latex(parse(formula, model.vocabulary))
