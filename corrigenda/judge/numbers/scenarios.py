"""Printed numbers grouped by the inputs that they were computed from: an example's, or a table row's."""

from __future__ import annotations

import functools
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal

from corrigenda.judge.numbers.rounding import padding_among
from corrigenda.model import read_number
from corrigenda.model.claims import Dossier
from corrigenda.model.numbers import NumbersEntry
from corrigenda.model.numerals import Mark, Numeral, read_numeral
from corrigenda.model.tables import InputSetting, Sheet
from corrigenda.run.cache import digest

Inputs = tuple[tuple[str, Fraction], ...]
Kind = Literal["value", "percent", "eigenvalue", "coefficient"]
_CELLS_COMPARED = 60


@dataclass(frozen=True)
class PrintedEntry:
    """What is printed in the place of one number. It is unreadable unless it is a `PrintedNumber`.

    `formula` is in the model's names, or names a polynomial. `index` counts eigenvalues from the least, and
    coefficients from the highest degree. `summary` is the label of a row such as "Total".
    """

    id: str
    line: int
    text: str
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


@dataclass(frozen=True, kw_only=True)
class PrintedNumber(PrintedEntry):
    # Fractions are slow to hash, and the id tells numbers apart.
    numeral: Numeral = field(hash=False)

    @property
    def value(self) -> float:
        return float(self.numeral.value)

    @property
    def unit(self) -> float:
        return float(self.numeral.unit)

    @property
    def units(self) -> int:
        """Its digits as a whole number: 125 for -1.25. The fewer, the more easily it is hit by chance."""
        return abs(self.numeral.value) // self.numeral.unit


@dataclass(frozen=True)
class Scenario:
    """An example's inputs, with more that are `given` and a row's `settings`, and what is printed for them."""

    id: str
    example: str
    entries: tuple[PrintedEntry, ...] = ()
    given: Inputs = ()
    settings: tuple[InputSetting, ...] = ()
    regime: str | None = None
    unstated: tuple[str, ...] = ()

    @property
    def line(self) -> int:
        return self.settings[0].cell.line if self.settings else self.entries[0].line

    @property
    def varied(self) -> tuple[str, ...]:
        return tuple(setting.name for setting in self.settings)

    @functools.cached_property
    def numbers(self) -> list[PrintedNumber]:
        return [entry for entry in self.entries if isinstance(entry, PrintedNumber)]

    @functools.cached_property
    def printed(self) -> dict[str, PrintedNumber]:
        """For each formula, the last number that is printed as its value."""
        return {number.formula: number for number in self.numbers if number.kind == "value"}

    @functools.cached_property
    def has_percents(self) -> bool:
        return any(entry.kind == "percent" for entry in self.numbers)

    @functools.cached_property
    def key(self) -> str:
        return digest(self)


def fraction(value: object) -> Fraction:
    """A SymPy rational as a fraction."""
    return Fraction(str(value))


def example_scenarios(dossier: Dossier) -> list[Scenario]:
    """One for each distinct statement of an example; an example without numbers gets an empty one."""
    found: dict[object, Scenario] = {}
    for entry in dossier.claims.numbers:
        given = _inputs(entry.given)
        key = (entry.example, given, entry.regime)
        known = found.get(key) or Scenario(entry.id, entry.example, given=given, regime=entry.regime)
        name = entry.id if entry.id == f"example-{entry.example}" else known.id
        entries, unstated = (*known.entries, *_entries(entry)), (*known.unstated, *entry.unstated)
        found[key] = replace(known, id=name, entries=entries, unstated=unstated)
    scenarios = []
    for name in dossier.paper.examples:
        own = [scenario for scenario in found.values() if scenario.example == name]
        for scenario in own or [Scenario(f"example-{name}", name)]:
            entries = tuple(_with_padding(entry, scenario.entries, same_quantity=False) for entry in scenario.entries)
            scenarios.append(replace(scenario, entries=entries))
    return scenarios


def row_scenarios(sheet: Sheet) -> tuple[Scenario, ...]:
    """One for each row of a table."""
    table = sheet.entry
    row_names = _distinct([",".join(map(_setting_text, row.settings)) for row in sheet.rows])
    column_names = _distinct([_first_name(column) for column in table.results])
    shared = Scenario(table.id, table.example, (), _inputs(table.given), (), table.regime, tuple(table.unstated))
    scenarios, columns = [], defaultdict(list)
    for row_name, row in zip(row_names, sheet.rows, strict=True):
        row_id, entries = f"{table.id}/{row_name}", []
        for name, column, cell in zip(column_names, table.results, row.cells, strict=True):
            if cell is not None:
                kind: Kind = "percent" if column.startswith("%") else "value"
                entry = PrintedEntry(f"{row_id}/{name}", cell.line, cell.text, kind, column.removeprefix("%"))
                entries.append(_read(replace(entry, damage=row.damage, summary=row.summary), sheet.mark))
                columns[entry.subject].append(entries[-1])
        scenarios.append(replace(shared, id=row_id, entries=tuple(entries), settings=row.settings))

    def padded(entry: PrintedEntry) -> PrintedEntry:
        return _with_padding(entry, columns[entry.subject], same_quantity=True)

    return tuple(replace(scenario, entries=tuple(map(padded, scenario.entries))) for scenario in scenarios)


def _read(entry: PrintedEntry, mark: Mark) -> PrintedEntry:
    numeral = None if entry.summary else read_numeral(entry.text, mark)
    return PrintedNumber(**vars(entry), numeral=numeral) if numeral else entry


def _with_padding(entry: PrintedEntry, beside: Sequence[PrintedEntry], same_quantity: bool) -> PrintedEntry:
    """An entry, with what the others of its column or example say about a zero at its end."""
    if not isinstance(entry, PrintedNumber):
        return entry
    others = (other for other in beside[:_CELLS_COMPARED] if other is not entry)
    numerals = [other.numeral for other in others if isinstance(other, PrintedNumber)]
    return replace(entry, numeral=replace(entry.numeral, padding=padding_among(entry.numeral, numerals, same_quantity)))


def _inputs(given: Mapping[str, str]) -> Inputs:
    return tuple(sorted((name, fraction(read_number(text))) for name, text in given.items()))


def _entries(entry: NumbersEntry) -> Iterator[PrintedEntry]:
    def read(name: str, text: str, kind: Kind, formula: str, index: int = 0) -> PrintedEntry:
        printed = PrintedEntry(f"{entry.id}/{name}", entry.line, text, kind, formula, index, entry.note)
        return _read(printed, entry.decimal)

    names = _distinct([_first_name(formula) for formula in entry.printed])
    for name, (formula, text) in zip(names, entry.printed.items(), strict=True):
        yield read(name, text, "value", formula)
    eigenvalues = [read(f"eigenvalue-{k}", text, "eigenvalue", "") for k, text in enumerate(entry.eigenvalues, 1)]
    ascending = sorted(eigenvalues, key=lambda one: one.numeral.value if isinstance(one, PrintedNumber) else 0)
    yield from (replace(eigenvalue, index=ascending.index(eigenvalue)) for eigenvalue in eigenvalues)
    for index, text in enumerate(entry.coefficients):
        degree = len(entry.coefficients) - 1 - index
        yield read(f"degree-{degree}", text, "coefficient", entry.polynomial or "", index)


def _setting_text(setting: InputSetting) -> str:
    value, decimals = float(setting.numeral.value), max(0, -setting.numeral.place)
    return f"{setting.name}={value:+.{decimals}f}%" if setting.percent else f"{setting.name}={value:.{decimals}f}"


def _first_name(formula: str) -> str:
    name = re.search(r"[A-Za-z]\w*", formula, re.ASCII)
    return name[0] if name else "value"


def _distinct(names: Sequence[str]) -> list[str]:
    """The names with repeats numbered: Q, Q.2, Q.3."""
    seen: Counter[str] = Counter()
    found = []
    for name in names:
        seen[name] += 1
        found.append(name if seen[name] == 1 else f"{name}.{seen[name]}")
    return found
