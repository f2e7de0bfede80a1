"""Writes each table of numbers as CSV, and guesses what its columns hold."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence

from corrigenda.model.numerals import decimal_mark
from corrigenda.model.spreadsheet import as_text
from corrigenda.model.tables import NAME, PERCENT, VALUE, is_result
from corrigenda.source.grids import Grid, is_number
from corrigenda.source.names import Meaning, meaning, prose
from corrigenda.source.outline import Outline
from corrigenda.source.skeleton import Skeleton
from corrigenda.source.toml_text import comment, counted, pair, todo
from corrigenda.source.values import tabled_values

Rows = Sequence[Sequence[str]]


def draft_tables(outline: Outline, skeleton: Skeleton) -> tuple[str, dict[str, str]]:
    """The `[[tables]]` of `claims.toml`, and the text of each CSV file by its path in the folder."""
    entries, files = [], {}
    for grid in outline.grids:
        if sum(is_number(cell) for row in grid.rows for cell in row) < 2:
            continue
        stem = "table-" + (re.sub("[^A-Za-z0-9.]", "_", grid.label) or f"line-{grid.lines[0]}")
        name = next(name for name in counted(stem) if f"tables/{name}.csv" not in files)
        files[f"tables/{name}.csv"] = _csv_text(grid)
        if not tabled_values(grid):
            entries.append("\n" + "\n".join(_entry(outline, skeleton, grid, name)) + "\n")
    return "".join(entries), files


def _csv_text(grid: Grid) -> str:
    # A dash, or a number with its dress, is no formula for a spreadsheet to run.
    rows = ([cell if is_number(cell) or not cell.strip("-") else as_text(cell) for cell in row] for row in grid.rows)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _entry(outline: Outline, skeleton: Skeleton, grid: Grid, name: str) -> Iterator[str]:
    turned = tuple(zip(*grid.rows, strict=True))
    upright, across = (_Columns(outline, skeleton, rows) for rows in (grid.rows, turned))
    columns = across if across.is_usable and not upright.is_usable else upright
    earlier = [n for n, one in enumerate(skeleton.examples, 1) if min(v.offset for v in one.inputs.values()) < grid.end]
    lines = ["[[tables]]", pair("id", name)]
    if grid.label:
        lines.append(pair("label", grid.label))
    doubt = todo("check that the table varies this example") if len(skeleton.examples) > 1 else ""
    lines.append(pair("example", str(max(earlier, default=1)), doubt))
    lines.append(pair("line", grid.lines[0]))
    if list(grid.lines) != list(range(grid.lines[0], grid.lines[0] + len(grid.lines))):
        lines.append(pair("lines", grid.lines))
    if columns is across:
        lines.append(pair("sideways", True))
    lines += columns.keys()
    if columns.is_usable and skeleton.examples:
        yield from lines
    else:
        need = "name one input and one result in `columns`" if skeleton.examples else "add an example to model.toml"
        yield comment(todo(f"to audit tables/{name}.csv, {need} and uncomment this entry; or delete it"))
        yield from (f"# {line.partition('  # ')[0]}" for line in lines)


def _is_header(row: Sequence[str]) -> bool:
    numbers = sum(map(is_number, row))
    return numbers < 2 or 2 * numbers < sum(map(bool, row))


class _Columns:
    """What the columns of a table hold, from its header rows."""

    def __init__(self, outline: Outline, skeleton: Skeleton, rows: Rows) -> None:
        self.outline, self.skeleton = outline, skeleton
        head = list(itertools.takewhile(_is_header, rows))
        self.body = rows[len(head) :]
        self.headers = [[row[index] for row in head if row[index]] for index in range(len(rows[0]))]
        self.inputs = {*skeleton.parameters, *outline.decisions}
        self.varied: list[str | None] = []
        self.roles: list[str] = []
        for index in range(len(self.headers)):
            role = self._role(index) if self.body else ""
            self.roles.append("" if role in self.roles else role)

    @property
    def is_usable(self) -> bool:
        is_set = any(role.startswith("=") or role in (VALUE, PERCENT) for role in self.roles)
        is_named = NAME not in self.roles or bool(self.varied[0] or self._blocks())
        return is_set and is_named and any(map(is_result, self.roles))

    def _named(self, text: str) -> Meaning | None:
        """The name in a header: all of it, its mathematics, a bracket, a word, or the name that it describes."""
        known = {*self.inputs, *self.skeleton.results}
        parts = [
            text,
            *re.findall(r"\$([^$]+)\$", text),
            *re.findall(r"\(([^()]+)\)", text),
            *text.split()[-1:],
            *text.split()[:1],
        ]
        meanings = map(meaning, parts)
        about = {words.lower(): name for name, words in self.outline.names.about.items()}
        described = [Meaning(about.get(prose(text).lower(), ""), False)]
        return next((found for found in (*meanings, *described) if found and found.name in known), None)

    def _role(self, index: int) -> str:
        cells, header = [row[index] for row in self.body], " ".join(self.headers[index])
        is_percent = bool(re.search(r"(?i)%|percent", header))
        if index == 0 and not any(map(is_number, cells)):
            self.varied = [
                found.name if (found := self._named(cell)) and found.name in self.inputs else None for cell in cells
            ]
            return NAME if any(self.varied) else ""
        if self.roles == [NAME]:
            return PERCENT if is_percent or any("%" in cell for cell in cells) else VALUE
        found = next(filter(None, map(self._named, (header, *self.headers[index][::-1]))), None)
        if found is None or not any(map(is_number, cells)):
            return ""
        name, starred = found
        is_setting = name in self.skeleton.parameters or (index == 0 and name in self.inputs and not starred)
        if is_setting:
            return "" if is_percent or any(map(is_result, self.roles)) else f"={name}"
        return f"%{name}" if is_percent else name

    def keys(self) -> Iterator[str]:
        roles, blocks = list(self.roles), self._blocks()
        if blocks:
            roles[0] = ""
        unknown = [
            repr(" ".join(header)) if header else f"column {index + 1}"
            for index, header in enumerate(self.headers)
            if not self.roles[index] and any(is_number(row[index]) for row in self.body)
        ]
        yield pair("columns", roles, todo(f"say what {', '.join(unknown)} hold, or leave them out") if unknown else "")
        if blocks:
            yield pair("blocks", blocks)
        elif NAME in roles:
            spelled = {row[0]: name for row, name in zip(self.body, self.varied, strict=True) if name}
            if labels := {cell: name for cell, name in spelled.items() if cell.strip("$\\") != name}:
                yield pair("labels", labels)
        try:
            decimal_mark(cell for row in self.body for cell in row)
        except ValueError:
            if mark := next((v.mark for v in self.outline.values if v.exact and re.search("[.,]", v.printed)), None):
                yield pair("decimal", mark)

    def _blocks(self) -> list[dict[str, object]]:
        """Blocks of equal length, where each name stands beside the middle of its rows and not the first."""
        names = [name for name in self.varied if name]
        if not names or self.varied[0] or len(self.body) % len(names):
            return []
        size = len(self.body) // len(names)
        fits = all(name in self.varied[size * index : size * (index + 1)] for index, name in enumerate(names))
        return [{"vary": name, "rows": size} for name in names] if fits else []
