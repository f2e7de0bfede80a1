"""Printed tables: their entries in `claims.toml`, and their CSV files read as rows of settings and numbers.

docs/numbers.md explains each key.
"""

from __future__ import annotations

import csv
import io
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from pydantic import Field

from corrigenda.model.checker import Checker
from corrigenda.model.files import InputError, read_text, suggest
from corrigenda.model.headers import columns_by_headers, parsed_name
from corrigenda.model.numbers import ProblemEntry, read_quantity
from corrigenda.model.numerals import Mark, Numeral, any_numeral, decimal_mark, read_numeral
from corrigenda.model.schema import Id, Text, TomlTable
from corrigenda.model.spreadsheet import summary_label

MAX_CELLS = 100_000
NAME, VALUE, PERCENT = "@name", "@value", "@percent"
_LINES_SAMPLED = 200


class BlockEntry(TomlTable):
    vary: str
    """The input that these rows vary."""
    rows: int = Field(ge=1)
    """How many rows they are."""


class IrregularEntry(TomlTable):
    """Rows, counted from the first row of numbers, whose cells do not stand under their headers."""

    rows: list[int] = Field(min_length=1)
    """Which rows."""
    columns: list[str]
    """What each of their cells holds."""
    damage: str
    """A sentence on what went wrong."""


class TableEntry(ProblemEntry):
    id: Id
    """A unique name."""
    label: Text = ""
    """The printed number of the table."""
    about: str = ""
    """A sentence on what it shows."""
    file: str | None = None
    """Its CSV file, inside the paper's folder; `tables/ID.csv` by default."""
    line: int = Field(ge=1)
    """The line of the source text that holds the file's first row."""
    lines: list[int] = []
    """The line of each row, if they do not follow one another."""
    columns: list[str] = Field(min_length=2)
    """What each holds: `Q`, its change `%Q`, an input `=h`, `@name`, `@value`, `@percent`, or nothing."""
    sideways: bool = False
    """Whether each printed column is one setting, so that `columns` describes the printed rows."""
    labels: dict[str, str] = {}
    """The input that each garbled name in the `@name` column stands for."""
    blocks: list[BlockEntry] = []
    """In place of `@name`: which input each run of rows varies."""
    irregular: list[IrregularEntry] = []
    """Rows whose cells have slipped."""
    decimal: Mark | None = None
    """The decimal mark, if the file could be read in both ways."""

    @property
    def results(self) -> list[str]:
        """The columns that hold results: formulas, with `%` before a percent change."""
        return [column for column in self.columns if is_result(column)]


@dataclass(frozen=True)
class SheetCell:
    """One cell of the file, and the line of the source on which it stands."""

    text: str
    line: int


@dataclass(frozen=True)
class InputSetting:
    """The printed value of an input, or its percent change from the example's."""

    name: str
    cell: SheetCell
    numeral: Numeral
    percent: bool = False

    def value(self, base: Fraction) -> Fraction:
        return base * (1 + self.numeral.value / 100) if self.percent else self.numeral.value


@dataclass(frozen=True)
class SheetRow:
    """`cells` follows the entry's `results`, with None where nothing is printed.

    `summary` is the label of a row such as `Total`, which sets no input and so has no value to be held against.
    """

    settings: tuple[InputSetting, ...]
    cells: tuple[SheetCell | None, ...]
    damage: str = ""
    summary: str = ""


@dataclass(frozen=True)
class Sheet:
    """A table's file, read by its entry. `headers` follows the entry's `results`.

    If the headers contradict the entry's `columns`, `by_headers` is the same file read as they describe it.
    """

    entry: TableEntry
    mark: Mark
    headers: tuple[str, ...]
    rows: tuple[SheetRow, ...]
    by_headers: Sheet | None = None


def is_result(column: str) -> bool:
    return bool(column) and column[0] not in "@="


def _records(text: str) -> list[list[str]]:
    """The rows of a CSV text whose cells are parted by tabs, semicolons, bars or commas."""
    first, _, rest = text.partition("\n")
    if first.startswith("sep=") and len(first) == 5:
        text, delimiter = rest, first[4]
    else:
        lines = [line for line in text.split("\n") if line.strip()]
        frequent = [mark for mark in "\t;|" if 2 * sum(mark in line for line in lines) > len(lines)]
        delimiter = max([*frequent, ","], key=lambda mark: _digits_in_numbers(lines[:_LINES_SAMPLED], mark))
    return list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True))


def _digits_in_numbers(lines: Sequence[str], delimiter: str) -> int:
    """The right delimiter leaves every number a cell of its own. A mark that merely occurs in the cells does not."""
    records = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    cells = (cell.strip() for record in records for cell in record)
    return sum(sum(map(str.isdigit, cell)) for cell in cells if any_numeral(cell))


class SheetReader:
    """Validates a table and reads its file. A result that is not a number is no error: it is `unreadable`."""

    def __init__(self, check: Checker, entry: TableEntry) -> None:
        self.check, self.entry = check, entry
        self.model = check.model_of("example", entry.example)
        check.references(entry, self.model)
        self.names = [variable.name for variable in self.model.variables]
        self.path = check.paper.folder / (entry.file or f"tables/{entry.id}.csv")

    def sheet(self) -> Sheet:
        self._check_entry()
        grid = self._grid()
        try:
            mark = self.entry.decimal or decimal_mark(cell.text for record in grid for cell in record)
        except ValueError as error:
            raise self.check.error("decimal", f"{self.path.name}: {error}") from None
        head = list(itertools.takewhile(lambda record: self._is_header(record, mark), grid))
        repeated = [[cell.text for cell in record] for record in head]
        body = [record for record in grid[len(head) :] if [cell.text for cell in record] not in repeated]
        if not body:
            raise self.check.error("columns", f"{self.path.name} has no row of numbers that fits these columns")
        titled = [record for record in head if sum(bool(cell.text) for cell in record) > 1]
        headers = [
            [record[index].text for record in titled if index < len(record) and record[index].text]
            for index in range(len(self.entry.columns))
        ]
        sheet = self._read(headers, body, mark)
        headed = columns_by_headers(self.model, self.entry.columns, headers)
        if headed == self.entry.columns:
            return sheet
        other = SheetReader(self.check, self.entry.model_copy(update={"columns": headed}))
        try:
            other._check_entry()
            return replace(sheet, by_headers=other._read(headers, body, mark))
        except InputError:
            # Headers by which the table cannot even be read are garbled.
            return sheet

    def _read(self, headers: Sequence[Sequence[str]], body: Sequence[Sequence[SheetCell]], mark: Mark) -> Sheet:
        pairs = zip(headers, self.entry.columns, strict=True)
        shown = tuple(" ".join(own) for own, column in pairs if is_result(column))
        return Sheet(self.entry, mark, shown, tuple(self._rows(body, mark)))

    def _fault(self, cell: SheetCell, cause: str) -> InputError:
        return InputError(f"{self.path}: in the row for line {cell.line} of the source: {cause}")

    def _check_entry(self) -> None:
        entry, check = self.entry, self.check
        for columns in (entry.columns, *(rows.columns for rows in entry.irregular)):
            if len({*columns} - {""}) < sum(map(bool, columns)):
                raise self.check.error("columns", "a column occurs twice")
            check.known("columns", [column for column in columns if column.startswith("@")], (NAME, VALUE, PERCENT))
            check.known("irregular", [column for column in columns if column and column[0] != "@"], entry.columns)
        inputs = [column[1:] for column in entry.columns if column.startswith("=")]
        check.known("columns", inputs, self.names)
        check.known("blocks", [*entry.labels.values(), *(block.vary for block in entry.blocks)], self.names)
        check.read("columns", [column.removeprefix("%") for column in entry.results], read_quantity, self.model)
        varied = (VALUE in entry.columns) + (PERCENT in entry.columns)
        if varied != (NAME in entry.columns) + bool(entry.blocks) or varied > 1:
            raise self.check.error("columns", f"one of {VALUE} and {PERCENT} goes with one of {NAME} and `blocks`")
        if not entry.results or not (inputs or varied):
            raise self.check.error("columns", 'name at least one input, as in "=theta", and one result, as in "Q"')

    def _grid(self) -> list[list[SheetCell]]:
        """The cells, turned if the table is printed sideways, without empty rows."""
        entry = self.entry
        try:
            records = _records(read_text(self.path, inside=self.check.paper.folder))
        except csv.Error as error:
            raise InputError(f"{self.path}: not valid CSV: {error}") from None
        except InputError as error:
            raise self.check.error("file", str(error)) from None
        except (OSError, ValueError, RuntimeError):
            raise self.check.error("file", "not a usable path") from None
        width = max(map(len, records), default=0)
        if len(records) * width > MAX_CELLS:
            raise InputError(f"{self.path}: more than the limit of {MAX_CELLS:,} cells")
        if entry.lines and len(entry.lines) != len(records):
            raise self.check.error("lines", f"expected {len(records)} lines, one for each row of {self.path.name}")
        lines = entry.lines or itertools.count(entry.line)
        grid = [
            [SheetCell(text.strip(), line) for text in (*record, *[""] * (width - len(record)))]
            for record, line in zip(records, lines, strict=False)
            if any(text.strip() for text in record)
        ]
        if entry.sideways:
            titles = itertools.takewhile(lambda record: not any(cell.text for cell in record[1:]), grid)
            turned = zip(*grid[len(list(titles)) :], strict=True)
            grid = [list(record) for record in turned if any(cell.text for cell in record)]
        return grid

    def _is_header(self, record: Sequence[SheetCell], mark: Mark) -> bool:
        numbers = sum(read_numeral(cell.text, mark) is not None for cell in record)
        return 2 * numbers <= sum(column not in ("", NAME) for column in self.entry.columns)

    def _rows(self, body: Sequence[Sequence[SheetCell]], mark: Mark) -> list[SheetRow]:
        entry = self.entry
        if entry.blocks and (total := sum(block.rows for block in entry.blocks)) != len(body):
            raise self.check.error("blocks", f"they cover {total} rows, and {self.path.name} has {len(body)}")
        blocks = [block.vary for block in entry.blocks for _ in range(block.rows)]
        irregular = {number: rows for rows in entry.irregular for number in rows.rows}
        if not all(1 <= number <= len(body) for number in irregular):
            raise self.check.error("irregular", f"{self.path.name} has the rows 1 to {len(body)}")
        rows, varied = [], ""
        above: dict[str, SheetCell] = {}
        for number, record in enumerate(body, 1):
            columns = irregular[number].columns if number in irregular else entry.columns
            if len(record) < len(columns) or any(cell.text for cell in record[len(columns) :]):
                found = max(index for index, cell in enumerate(record, 1) if cell.text)
                raise self._fault(record[0], f"{found} cells, but `columns` lists {len(columns)}")
            cells = {column: cell for column, cell in zip(columns, record, strict=False) if column and cell.text}
            varied = blocks[number - 1] if blocks else self._name(cells[NAME]) if NAME in cells else varied
            above |= {column: cell for column, cell in cells.items() if column.startswith("=")}
            results = tuple(cells.get(column) for column in entry.results)
            results = tuple(None if cell is None or not cell.text.strip("-–—− ") else cell for cell in results)
            if any(results):
                inputs = [column for column in columns if column in (VALUE, PERCENT) or column.startswith("=")]
                labels = (cell.text for cell in record if inputs and cells.keys().isdisjoint(inputs))
                summary = next(filter(summary_label, labels), "")
                settings = tuple(self._setting(c, (above | cells).get(c), varied, record[0], mark) for c in inputs)
                damage = irregular[number].damage if number in irregular else ""
                rows.append(SheetRow(settings, results, damage, summary))
        return rows

    def _name(self, cell: SheetCell) -> str:
        if cell.text in self.entry.labels:
            return self.entry.labels[cell.text]
        name = parsed_name(cell.text.strip("$"), self.model)
        if name not in self.names:
            hint = suggest(cell.text, self.names)
            raise self._fault(cell, f"{cell.text!r} names no input ({hint}); map it in `labels`")
        return name

    def _setting(self, column: str, cell: SheetCell | None, varied: str, first: SheetCell, mark: Mark) -> InputSetting:
        name = column[1:] if column.startswith("=") else varied
        if not name:
            raise self._fault(first, "no input is named in or above this row; use `blocks`")
        numeral = read_numeral(cell.text, mark) if cell else None
        if cell is None or numeral is None:
            raise self._fault(
                cell or first, f"the setting of {name} is {repr(cell.text) if cell else 'empty'}, not a number"
            )
        example = self.check.paper.examples[self.entry.example]
        if column == PERCENT and name not in {*self.entry.given, *(key.name for key in example.values)}:
            raise self._fault(cell, f"{name} has no value in the example, so it cannot change by a percentage")
        return InputSetting(name, cell, numeral, column == PERCENT)
