"""The wrong equations and numbers from which a false statement may have been fairly drawn."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from corrigenda.judge.judged import Judged
from corrigenda.judge.numbers.results import Cell, TableResult
from corrigenda.judge.statements.examples import holds_as_printed
from corrigenda.model.numerals import read_numeral
from corrigenda.model.statements import StatementEntry


def wrong_equations(entry: StatementEntry, earlier: Judged) -> tuple[str, ...]:
    """The refuted findings among the equations that a statement uses."""
    wrong = (f.id for f in earlier.findings if f.kind == "equation" and f.verdict == "refuted")
    return tuple(name for name in wrong if name.partition("/")[0] in entry.uses)


def wrong_coefficients(entry: StatementEntry, earlier: Judged) -> tuple[str, ...]:
    """The refuted coefficients of a printed polynomial of which a count of roots is true."""
    if not entry.coefficients or not holds_as_printed(entry.coefficients, entry.counts):
        return ()
    own = (example for example in earlier.details.get("examples", ()) if example.name == entry.example)
    printed = {text.lstrip("+-") for text in entry.coefficients}
    cells = (cell for example in own for _, cell in example.numbers)
    return tuple(cell.finding for cell in cells if cell.verdict == "refuted" and cell.printed.lstrip("+-") in printed)


def wrong_cells(entry: StatementEntry, shape: tuple[str, str] | None, earlier: Judged) -> tuple[str, ...]:
    """The refuted cells of a table whose printed numbers show what a trend or a best value claims."""
    found: list[str] = []
    for table in earlier.details.get("tables", ()):
        if table.example in entry.examples and (shape or entry.kind == "best"):
            rows = list(_rows(table, entry, shape[1] if shape else None))
            if len(rows) > 1 and _shows(entry, shape[0] if shape else "best", [(x, y) for x, y, _ in rows]):
                found += [cell.finding for _, _, cell in rows if cell.verdict == "refuted"]
    return tuple(found)


def _rows(table: TableResult, entry: StatementEntry, formula: str | None) -> Iterator[tuple[float, float, Cell]]:
    """Each setting of the varied input, with the printed value of a formula."""
    columns = [
        k
        for k, column in enumerate(table.columns)
        if column.quantity.replace(" ", "") == (formula or "").replace(" ", "")
    ]
    for row in sorted(table.rows, key=lambda row: row.value) if columns else ():
        cell = row.cells[columns[0]]
        if row.parameter == entry.vary and cell is not None and (numeral := read_numeral(cell.printed)):
            yield row.value, float(numeral.value), cell


def _shows(entry: StatementEntry, shape: str, rows: list[tuple[float, float]]) -> bool:
    values = [value for _, value in rows]
    steps = [after - before for before, after in itertools.pairwise(values)]
    if shape in ("rises", "falls"):
        return (values[-1] - values[0]) * (1 if shape == "rises" else -1) > 0
    if shape == "bends":
        return all(after <= before for before, after in itertools.pairwise(steps))
    if shape == "peaks":
        return steps[0] > 0 > steps[-1]
    return any(setting == entry.at and value in (max(values), min(values)) for setting, value in rows)
