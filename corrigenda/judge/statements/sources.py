"""The wrong equations and numbers from which a false statement may have been fairly drawn."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from fractions import Fraction

from corrigenda.judge.judged import Judged
from corrigenda.judge.numbers.results import JudgedNumber, TableResult
from corrigenda.judge.statements.examples import holds_as_printed
from corrigenda.model import Model
from corrigenda.model.numerals import read_numeral
from corrigenda.model.statements import StatementEntry
from corrigenda.solve.search.local import sign_of


def wrong_equations(entry: StatementEntry, earlier: Judged) -> tuple[str, ...]:
    """The refuted findings among the equations that a statement uses."""
    wrong = (f.id for f in earlier.findings if f.kind == "equation" and f.verdict == "refuted")
    return tuple(name for name in wrong if name.partition("/")[0] in entry.uses)


def wrong_coefficients(entry: StatementEntry, earlier: Judged) -> tuple[str, ...]:
    """The refuted coefficients of a printed polynomial of which a count of roots is true."""
    if not entry.coefficients or not holds_as_printed(entry.coefficients, entry.counts):
        return ()
    own = (example for example in earlier.details.examples if example.name == entry.example)
    printed = {text.lstrip("+-") for text in entry.coefficients}
    cells = (cell for example in own for _, cell in example.numbers)
    return tuple(cell.finding for cell in cells if cell.verdict == "refuted" and cell.printed.lstrip("+-") in printed)


def table_sources(
    entry: StatementEntry, shape: tuple[str, str] | None, model: Model, overall: bool, earlier: Judged
) -> tuple[str, ...] | None:
    """What is refuted in the tables whose printed numbers show a trend or a best value; None if no table shows it.

    If the true values too move as claimed from end to end (`overall`), the printed ones must do so at every step.
    """
    if shape is None and entry.kind != "best":
        return None
    name, formula = shape or ("best", model.objective)
    found: list[list[str]] = []
    inputs = [name for recovery in earlier.details.recoveries for name in recovery.findings]
    for table in earlier.details.tables:
        rows = list(_rows(table, entry.vary, formula)) if table.example in entry.examples else []
        values = [value for _, value, _ in rows]
        steps = [after - before for before, after in itertools.pairwise(values)]
        if not steps:
            continue
        if name in ("rises", "falls"):
            sign = 1 if name == "rises" else -1
            shows = sign * sum(steps) > 0 and not (overall and any(sign * step < 0 for step in steps))
        elif name == "best":
            shows = max(rows, key=lambda row: sign_of(model) * row[1])[0] == entry.at
        else:
            shows = steps[0] > 0 > steps[-1] if name == "peaks" else steps == sorted(steps, reverse=True)
        if shows:
            found.append([own for own in inputs if own.startswith(f"{table.id}/{entry.vary}=")])
            found.append([cell.finding for _, _, cell in rows if cell.verdict == "refuted"])
    return tuple(itertools.chain(*found)) if found else None


def _rows(table: TableResult, vary: str | None, formula: str) -> Iterator[tuple[float, Fraction, JudgedNumber]]:
    """Each setting of the varied input, with the printed value of a formula."""
    columns = [k for k, column in enumerate(table.columns) if column.quantity.split() == formula.split()]
    for row in sorted(table.rows, key=lambda row: row.value) if columns else ():
        cell = row.cells[columns[0]]
        numeral = cell and (read_numeral(cell.printed) or read_numeral(cell.printed, ","))
        if row.parameter == vary and cell and numeral:
            yield row.value, numeral.value, cell
