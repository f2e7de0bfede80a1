"""Printed numbers grouped by the problem that they solve: one group for an example, and one for each table row."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from corrigenda.judge.numbers.rounding import padding_among
from corrigenda.model import read_number
from corrigenda.model.claims import Dossier
from corrigenda.model.numbers import NumbersEntry
from corrigenda.model.numerals import Numeral, read_numeral
from corrigenda.model.tables import Setting, Sheet

Inputs = tuple[tuple[str, Fraction], ...]
Kind = Literal["value", "percent", "eigenvalue", "coefficient"]
_CELLS_COMPARED = 60


@dataclass(frozen=True)
class PrintedNumber:
    """One printed number, with no `numeral` if it is unreadable.

    `formula` is in the model's names, or names a polynomial. `index` counts eigenvalues from the least, and
    coefficients from the highest degree.
    """

    id: str
    line: int
    text: str
    numeral: Numeral | None
    kind: Kind
    formula: str
    index: int = 0
    note: str = ""
    damage: str = ""
    summary: str = ""

    @property
    def subject(self) -> tuple[Kind, str, int]:
        """What it is the value of."""
        return self.kind, self.formula, self.index


@dataclass(frozen=True)
class Scenario:
    """An example's inputs, with more that are `given` and a row's `settings`, and the numbers printed for them."""

    id: str
    example: str
    entries: tuple[PrintedNumber, ...]
    given: Inputs = ()
    settings: tuple[Setting, ...] = ()
    regime: str | None = None
    unstated: tuple[str, ...] = ()

    @property
    def line(self) -> int:
        return self.settings[0].cell.line if self.settings else self.entries[0].line

    @property
    def readable(self) -> list[PrintedNumber]:
        return [entry for entry in self.entries if entry.numeral is not None]

    @property
    def varied(self) -> tuple[str, ...]:
        return tuple(setting.name for setting in self.settings)

    def printed(self, formula: str) -> PrintedNumber | None:
        """The last number printed as the value of a formula."""
        return next((e for e in reversed(self.readable) if e.subject == ("value", formula, 0)), None)


def fraction(value: object) -> Fraction:
    """A SymPy rational as a fraction."""
    return Fraction(str(value))


def example_problems(dossier: Dossier) -> list[Scenario]:
    """One problem for each distinct statement of an example; an example without numbers gets an empty one."""
    found: dict[object, Scenario] = {}
    for entry in dossier.claims.numbers:
        problem = Scenario(entry.id, entry.example, (), _inputs(entry.given), (), entry.regime)
        key = (problem.example, problem.given, problem.regime)
        problem = found.setdefault(key, problem)
        name = entry.id if entry.id == f"example-{entry.example}" else problem.id
        entries, unstated = (*problem.entries, *_entries(entry)), (*problem.unstated, *entry.unstated)
        found[key] = replace(problem, id=name, entries=entries, unstated=unstated)
    listed = [replace(problem, entries=tuple(_with_padding(problem.entries, False))) for problem in found.values()]
    return [
        problem
        for name in dossier.paper.examples
        for problem in [p for p in listed if p.example == name] or [Scenario(f"example-{name}", name, ())]
    ]


def row_problems(sheet: Sheet) -> tuple[Scenario, ...]:
    """One problem for each row of a table."""
    table = sheet.entry
    rows = _distinct([",".join(f"{s.name}={_setting_text(s)}" for s in row.settings) for row in sheet.rows])
    columns = _distinct([_short(column) for column in table.results])
    shared = Scenario(table.id, table.example, (), _inputs(table.given), (), table.regime, tuple(table.unstated))
    problems = []
    for name, row in zip(rows, sheet.rows, strict=True):
        entries = tuple(
            PrintedNumber(
                f"{table.id}/{name}/{short}",
                cell.line,
                cell.text,
                None if row.summary else read_numeral(cell.text, sheet.mark),
                "percent" if column.startswith("%") else "value",
                column.removeprefix("%"),
                damage=row.damage,
                summary=row.summary,
            )
            for short, column, cell in zip(columns, table.results, row.cells, strict=True)
            if cell is not None
        )
        problems.append(replace(shared, id=f"{table.id}/{name}", entries=entries, settings=row.settings))
    by_column = defaultdict(list)
    for entry in (entry for problem in problems for entry in problem.entries):
        by_column[entry.subject].append(entry)
    judged = {entry.id: entry for column in by_column.values() for entry in _with_padding(column, True)}
    return tuple(replace(row, entries=tuple(judged[entry.id] for entry in row.entries)) for row in problems)


def _with_padding(entries: Sequence[PrintedNumber], same_quantity: bool) -> Iterator[PrintedNumber]:
    """The entries of a column or of an example, each with what the others say about a zero at its end."""
    for entry in entries:
        if entry.numeral is None:
            yield entry
            continue
        others = [other.numeral for other in entries[:_CELLS_COMPARED] if other is not entry and other.numeral]
        padding = padding_among(entry.numeral, others, same_quantity)
        yield replace(entry, numeral=replace(entry.numeral, padding=padding))


def _inputs(given: Mapping[str, str]) -> Inputs:
    return tuple(sorted((name, fraction(read_number(text))) for name, text in given.items()))


def _entries(entry: NumbersEntry) -> Iterator[PrintedNumber]:
    def made(name: str, text: str, kind: Kind, formula: str, index: int = 0) -> PrintedNumber:
        numeral = read_numeral(text, entry.decimal)
        return PrintedNumber(f"{entry.id}/{name}", entry.line, text, numeral, kind, formula, index, entry.note)

    names = _distinct([_short(formula) for formula in entry.printed])
    for name, (formula, text) in zip(names, entry.printed.items(), strict=True):
        yield made(name, text, "value", formula)
    eigenvalues = [made(f"eigenvalue-{k}", text, "eigenvalue", "") for k, text in enumerate(entry.eigenvalues, 1)]
    ascending = sorted(eigenvalues, key=lambda e: e.numeral.value if e.numeral else 0)
    yield from (replace(eigenvalue, index=ascending.index(eigenvalue)) for eigenvalue in eigenvalues)
    for index, text in enumerate(entry.coefficients):
        degree = len(entry.coefficients) - 1 - index
        yield made(f"degree-{degree}", text, "coefficient", entry.polynomial or "", index)


def _setting_text(setting: Setting) -> str:
    numeral = setting.numeral
    text = f"{float(numeral.value):{'+' if setting.percent else ''}.{max(0, -numeral.place)}f}"
    return text + "%" * setting.percent


def _short(formula: str) -> str:
    """A formula's first name, for use in an id."""
    name = re.search(r"[A-Za-z]\w*", formula, re.ASCII)
    return name[0] if name else "value"


def _distinct(names: Sequence[str]) -> list[str]:
    seen: Counter[str] = Counter()
    found = []
    for name in names:
        seen[name] += 1
        found.append(name if seen[name] == 1 else f"{name}.{seen[name]}")
    return found
