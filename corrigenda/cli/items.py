"""`corrigenda solve --from`: a file of items in, a policy for each out, a block of rows at a time."""

from __future__ import annotations

import contextlib
import csv
import itertools
import json
import math
import shutil
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from corrigenda._text import counted, inert
from corrigenda.expr.numeric import Values
from corrigenda.kernels import Kernel, kernel
from corrigenda.kernels.printing import NumPyPrinter
from corrigenda.model import Model
from corrigenda.model.spreadsheet import as_text, column_as_text
from corrigenda.solve.items import Block, Items

_SECONDS_BETWEEN_LINES = 5


def solve_items(reference: str, model: Model, given: Values, path: Path, as_json: bool) -> None:
    """Write the policies to standard output, as CSV or as a JSON array, and all else to standard error."""
    with _on_disk(path) as readable:
        items = Items(model, given, readable, str(path))
        for remark in items.remarks():
            print(inert(remark), file=sys.stderr)
        solver, statuses, summaries = kernel(reference), Counter[str](), 0
        if reconfigure := getattr(sys.stdout, "reconfigure", None):
            reconfigure(encoding="utf-8", newline="")

        def blocks(advance: Callable[[int], None]) -> Iterator[Block]:
            nonlocal summaries
            for block in items.solved(solver.solve):
                summaries += block.summaries
                statuses.update(block.status)
                yield block
                advance(len(block.status))

        with _progress(items.sheet.size) as advance:
            if as_json:
                _write_json(items, blocks(advance), solver)
            else:
                _write_csv(items, blocks(advance))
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


@contextlib.contextmanager
def _progress(total: int) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal, and otherwise a line every few seconds."""
    if sys.stderr.isatty() and not sys.stdout.isatty():
        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task("Solving", total=total)
            yield lambda rows: bar.advance(task, rows)
        return
    done, shown = 0, -math.inf

    def advance(rows: int) -> None:
        nonlocal done, shown
        done += rows
        if done < total and time.monotonic() - shown > _SECONDS_BETWEEN_LINES:
            shown = time.monotonic()
            print(f"solved {done:,} of {total:,} rows", file=sys.stderr)

    yield advance


def _unused(name: str, taken: Sequence[str]) -> str:
    return _unused(name + "_solved", taken) if name in taken else name


def _write_csv(items: Items, blocks: Iterable[Block]) -> None:
    header = list(items.header)
    for name in (*(decision.name for decision in items.model.decisions), "objective", "regime", "status", "note"):
        header.append(_unused(name, header))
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
    header: list[str] = []
    for name in items.header:
        header.append(next(n for n in (name + "_" * k for k in itertools.count()) if n not in header))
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
                **{
                    key: {name: float(x[k]) for name, x in columns.items() if math.isfinite(x[k])}
                    for key, columns in (("decisions", block.decisions), ("quantities", quantities))
                },
                "regime": block.regime[k] or None,
                "note": block.notes[k],
                "row": {name: column[k] for name, column in zip(header, block.cells, strict=True)},
            }
            sys.stdout.write(separator + json.dumps(row))
            separator = ",\n"
    sys.stdout.write("\n]\n")
