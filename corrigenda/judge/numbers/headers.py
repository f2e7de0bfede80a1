"""Whether `columns` misdescribes a table whose headers say otherwise.

Papers do print their headers in the wrong order, and `columns` then corrects them. So the numbers decide.
"""

from __future__ import annotations

import math
import statistics

from corrigenda.judge.numbers.problems import WorkedExample
from corrigenda.judge.numbers.recomputation import at_optimum
from corrigenda.judge.numbers.scenarios import example_scenarios, row_scenarios
from corrigenda.model import InputError
from corrigenda.model.claims import Dossier
from corrigenda.model.tables import Sheet

_ROWS_TRIED = 4
_CLEARLY_BETTER = 1 / 3
"""The headers are believed if they leave less than this share of the error."""


def fits_headers(dossier: Dossier, sheet: Sheet) -> bool:
    """Job. Whether a table's numbers fit its headers clearly better than they fit its `columns`."""
    if sheet.by_headers is None:
        return False
    return _mean_error(dossier, sheet.by_headers) < _CLEARLY_BETTER * _mean_error(dossier, sheet)


def header_fault(dossier: Dossier, sheet: Sheet) -> InputError:
    """The fault of a table that `fits_headers`."""
    assert sheet.by_headers is not None and dossier.document is not None
    headed = sheet.by_headers.entry.columns
    pairs = zip(headed, sheet.entry.columns, strict=True)
    differences = ", ".join(f'"{header}" where it has "{column}"' for header, column in pairs if header != column)
    listed = ", ".join(f'"{column}"' for column in headed)
    cause = f"the table's headers contradict this: they have {differences}, and so do its numbers; write [{listed}]"
    return dossier.document.error(("tables", list(dossier.sheets).index(sheet.entry.id), "columns"), cause)


def _mean_error(dossier: Dossier, sheet: Sheet) -> float:
    """Of the first rows, against the exact optimum. Each number's error is relative, and 1 if it has no value."""
    stated = next(scenario for scenario in example_scenarios(dossier) if scenario.example == sheet.entry.example)
    example, errors = WorkedExample(dossier, stated), []
    for row in row_scenarios(sheet)[:_ROWS_TRIED]:
        optimum = at_optimum(example.pose(row))
        for number in row.numbers:
            value = optimum.value(number) if optimum else math.nan
            size = max(abs(number.value), abs(value), number.unit)
            errors.append(min(1.0, abs(number.value - value) / size) if math.isfinite(value) else 1.0)
    return statistics.fmean(errors) if errors else 1.0
