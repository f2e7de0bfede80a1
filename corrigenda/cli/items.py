"""`corrigenda solve --from`: a file of items in, a policy for each out, a block of rows at a time."""

from __future__ import annotations

import contextlib
import csv
import json
import math
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from corrigenda._text import counted, inert
from corrigenda.cli.streams import status_line
from corrigenda.kernels import Kernel, kernel
from corrigenda.kernels.printing import NumPyPrinter
from corrigenda.model import Model
from corrigenda.model.spreadsheet import as_text, column_as_text
from corrigenda.solve.items import Block, Items
from corrigenda.solve.numeric import Values


def solve_items(reference: str, model: Model, given: Values, path: Path, as_json: bool) -> None:
    """Write the policies to standard output, as CSV or as a JSON array, and all else to standard error."""
    with _on_disk(path) as readable:
        items = Items(model, given, readable, str(path))
        for remark in items.remarks():
            print(inert(remark), file=sys.stderr)
        solver, statuses, summaries = kernel(reference), Counter[str](), 0
        if reconfigure := getattr(sys.stdout, "reconfigure", None):
            reconfigure(encoding="utf-8", newline="")

        def blocks(show: Callable[[str], None]) -> Iterator[Block]:
            nonlocal summaries
            for block in items.solved(solver.solve):
                summaries += block.summaries
                statuses.update(block.status)
                yield block
                if statuses.total() < items.sheet.size:
                    show(f"solved {statuses.total():,} of {items.sheet.size:,} rows")

        # A line that is redrawn would garble the policies on the same terminal.
        with status_line(live=sys.stderr.isatty() and not sys.stdout.isatty()) as show:
            if as_json:
                _write_json(items, blocks(show), solver)
            else:
                _write_csv(items, blocks(show))
    sys.stdout.flush()
    if summaries:
        print(f"{counted(summaries, 'row looks', 'rows look')} like a total or an average; see `note`", file=sys.stderr)
    counts = ", ".join(f"{count:,} {status}" for status, count in statuses.most_common())
    print(f"{counted(statuses.total(), 'row')}: {counts}".rstrip(": "), file=sys.stderr)


@contextlib.contextmanager
def _on_disk(path: Path) -> Iterator[Path]:
    """The file itself, or a copy of a pipe: the layout is settled in one pass before the rows are solved in another."""
    if str(path) != "-" and not path.is_fifo():
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "items.csv")
        with copy.open("wb") as target, sys.stdin.buffer if str(path) == "-" else path.open("rb") as source:
            shutil.copyfileobj(source, target)
        yield copy


def _extended(header: Iterable[str], names: Iterable[str], suffix: str) -> list[str]:
    """A header with more names. One that is taken gets the suffix, as often as it takes."""
    extended = list(header)
    for name in names:
        while name in extended:
            name += suffix
        extended.append(name)
    return extended


def _write_csv(items: Items, blocks: Iterable[Block]) -> None:
    decisions = [decision.name for decision in items.model.decisions]
    header = _extended(items.header, [*decisions, "objective", "regime", "status", "note"], "_solved")
    # With this ending the writer quotes every cell that holds either character of a line break.
    writer = csv.writer(_UnixLines(), lineterminator="\r\n")
    writer.writerow(map(as_text, header))
    for block in blocks:
        # Every digit is kept, since rounding could push a policy over the boundary on which it lies.
        numbers = [
            ["" if math.isnan(x) else repr(x).removesuffix(".0") for x in column.tolist()]
            for column in (*block.decisions.values(), block.objective)
        ]
        before = [
            column if k in items.inputs and block.clean else column_as_text(column)
            for k, column in enumerate(block.cells)
        ]
        writer.writerows(
            zip(*before, *numbers, column_as_text(block.regime), block.status, column_as_text(block.notes), strict=True)
        )


class _UnixLines:
    def write(self, row: str) -> None:
        sys.stdout.write(row[:-2] + "\n")


def _write_json(items: Items, blocks: Iterable[Block], solver: Kernel) -> None:
    header = _extended([], items.header, "_")
    # A quantity may share its name with a function of the kernel, as `objective` does.
    functions = {name: getattr(solver, NumPyPrinter.function(name)) for name in solver.quantities}
    separator = "\n"
    sys.stdout.write("[")
    for block in blocks:
        at = {**block.inputs, **block.decisions}
        quantities = {name: function(**at) + 0 * block.objective for name, function in functions.items()}
        for k, status in enumerate(block.status):
            row = {
                "status": status,
                "objective": float(block.objective[k]) if math.isfinite(block.objective[k]) else None,
                "decisions": _finite(block.decisions, k),
                "quantities": _finite(quantities, k),
                "regime": block.regime[k] or None,
                "note": block.notes[k],
                "row": {name: column[k] for name, column in zip(header, block.cells, strict=True)},
            }
            sys.stdout.write(separator + json.dumps(row))
            separator = ",\n"
    sys.stdout.write("\n]\n")


def _finite(columns: Mapping[str, Any], row: int) -> dict[str, float]:
    return {name: float(column[row]) for name, column in columns.items() if math.isfinite(column[row])}
