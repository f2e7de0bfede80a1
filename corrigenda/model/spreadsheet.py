"""Delimited text as spreadsheets save it, read row by row in bounded memory.

One pass over the whole file settles its encoding and its decimal mark, so that no row is read under a guess that a
later row would overturn.
"""

from __future__ import annotations

import csv
import itertools
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

from corrigenda.model.files import InputError, detect_encoding

MAX_LINE_CHARACTERS = 1_000_000
_DELIMITERS = ",;\t|"
_HEAD_ROWS = 60
_BLOCK_CHARACTERS = 1 << 20
_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2013\u2010\u2011", "-") | dict.fromkeys("\u200b\ufeff"))
_SIGNS |= {ord("\uff10") + digit: str(digit) for digit in range(10)} | {ord("\uff0e"): "."}
_GROUP_MARKS = " '\u2019\u00a0\u202f\u2009"
_SPELLING = {
    mark: re.compile(
        rf"([+-]?) ?(\d*|[1-9]\d{{0,2}}(?:[{other}{_GROUP_MARKS}]\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}})"
        rf"(?:[{mark}](\d*))?([eE][+-]?\d{{1,4}})?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\uff1d", "\uff0b", "\uff0d", "\uff20")
_RISKY = re.compile(rf"\x00\s*?[{re.escape(''.join(_FORMULA_STARTS))}]")
_UNITS = re.compile("^([-+\u2212]?)[$\u20ac\u00a3\u00a5\u20b9]|[%$\u20ac\u00a3\u00a5\u20b9]$")
SUMMARY_WORD = re.compile(r"total|sum|av(?:erage|g)|mean|median|overall|[\u03a3\u2211]", re.IGNORECASE)
"""Every label that `summary_label` accepts holds one of these, so a column without any is passed over at once."""
_SUMMARY = r"(?:sub ?)?totals?|sums?|averages?|avg|means?|medians?|overall|[\u03c3\u2211]"
_SUMMARY_LABEL = re.compile(
    rf"(?:(?:grand|weighted|running|column|overall) )?(?:{_SUMMARY})"
    rf"(?: (?:{_SUMMARY}|all|items?|skus?|products?|rows?|values?|general|\d+))*(?: (?:of|for|over|per) .*)?"
    r"|sub ?totals? .*|.* (?:sub ?)?totals?"
)


def summary_label(cell: str) -> bool:
    """Whether a cell labels a row that sums up others: `TOTAL:`, `Sum of all`, `North Total`, but not `Total Care`."""
    if not SUMMARY_WORD.search(cell):
        return False
    words = re.findall(r"[^\W_]+|\u2211", re.sub(r"\(.*|\\[a-z]+", "", cell[:200].lower()))
    return bool(_SUMMARY_LABEL.fullmatch(" ".join(words)))


def plain_number(cell: str, decimal: str = ".") -> str | None:
    """A number with a point, an ASCII sign and no grouping, its printed digits kept; None for any other text."""
    match = _SPELLING[decimal].fullmatch(cell.translate(_SIGNS).strip())
    if match is None or not (match[2] or match[3]):
        return None
    sign, whole, fraction, exponent = match.groups()
    digits = "".join(filter(str.isdigit, whole)) or "0"
    return f"{sign.strip('+')}{digits}{'.' + fraction if fraction else ''}{(exponent or '').lower()}"


def plain_amount(cell: str, decimal: str = ".") -> tuple[str, float] | None:
    """As plain text and as a finite float: a number, a percentage, a sum of money or a fraction such as 1/12."""
    text = cell.strip()
    if text.startswith("(") and text.endswith(")"):
        # An accountant's negative number.
        text = "-" + text[1:-1]
    parts = [plain_number(_bare(part), decimal) for part in text.split("/", 1)]
    if not all(parts) or (len(parts) == 2 and ("%" in text or not float(str(parts[1])))):
        return None
    plain = f"{Decimal(str(parts[0])).scaleb(-2):f}" if text.endswith("%") else "/".join(map(str, parts))
    value = float(plain) if len(parts) == 1 else float(str(parts[0])) / float(str(parts[1]))
    return (plain, value) if math.isfinite(value) else None


def _bare(cell: str) -> str:
    """A cell without a percent sign or a currency sign at an end."""
    return _UNITS.sub(r"\1", cell.strip(), count=1)


def as_text(cell: str) -> str:
    """A cell that no spreadsheet will run: what could start a formula, and is no number, gets an apostrophe."""
    risky = cell.startswith(_FORMULA_STARTS) or cell.lstrip().startswith(_FORMULA_STARTS)
    return "'" + cell if risky and not any(plain_number(cell.rstrip("%"), mark) for mark in ".,") else cell


def column_as_text(cells: Sequence[str]) -> Sequence[str]:
    """`as_text` for each cell, quickly where none needs it."""
    return [as_text(cell) for cell in cells] if _RISKY.search("\0" + "\0".join(cells)) else cells


def tidy_header(cell: str) -> str:
    """A header without padding or invisible marks."""
    return " ".join(unicodedata.normalize("NFC", cell).replace("\ufeff", "").replace("\u200b", "").split())


@dataclass(frozen=True)
class CsvFile:
    """A file whose layout is known. `header` stands on line `header_line`, below any titles; `size` counts the rows."""

    path: Path
    encoding: str
    delimiter: str
    header: tuple[str, ...] = ()
    header_line: int = 0
    decimal: str = "."
    margin: int = 0
    name: str = ""
    size: int = 0

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The line and the cells of each row that is not blank. A short row is padded; a long one keeps its excess."""
        width = len(self.header)
        for line, cells in self._records():
            if line > self.header_line:
                cells = cells if any(map(str.strip, cells[: self.margin])) else cells[self.margin :]
                if len(cells) != width:
                    cells = cells if any(map(str.strip, cells[width:])) else (cells + [""] * width)[:width]
                yield line, cells

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(f"{self.name or self.path}{f':{line}' if line else ''}: {cause}")

    def _records(self, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(self._lines(), delimiter=self.delimiter, skipinitialspace=True)
        start = 1
        try:
            for cells in reader:
                if cells and "\0" in cells[-1]:
                    if strict and cells != ["\0"]:
                        raise self.error(start, "a quotation mark is opened and never closed")
                    return
                if any(map(str.strip, cells)):
                    yield start, cells
                start = reader.line_num + 1
        except csv.Error as error:
            if strict:
                raise self.error(start, f"{error}; is a quotation mark left open?") from None

    def _lines(self) -> Iterator[str]:
        """The lines, and then a zero character, which shows whether the last quotation was closed."""
        with self.path.open(encoding=self.encoding, newline="") as file:
            for number, line in enumerate(iter(lambda: file.readline(MAX_LINE_CHARACTERS), ""), 1):
                if len(line) == MAX_LINE_CHARACTERS:
                    raise self.error(number, f"longer than the limit of {MAX_LINE_CHARACTERS:,} characters")
                yield line.rstrip("\x1a")
        yield "\0"


def open_sheet(path: Path, is_known: Callable[[str], bool], name: str = "") -> CsvFile:
    """Find a file's encoding, delimiter, header and decimal mark, or raise an error that names the doubt.

    `is_known` tells the headers that the caller looks for: the header is the row with most of them, and only their
    columns decide the decimal mark. With none it is the first row as wide as the table. `name` is for messages.
    """
    sheet = CsvFile(path, "utf-8", ",", name=name)
    if not path.is_file():
        raise sheet.error(None, "not a regular file" if path.exists() else "no such file")
    try:
        sheet = _with_header(replace(sheet, encoding=_encoding(sheet)), is_known)
    except OSError as error:
        raise sheet.error(None, str(error.strerror)) from None
    mark, size = _survey(sheet, [k for k, cell in enumerate(sheet.header) if is_known(cell)])
    return replace(sheet, decimal=mark, size=size)


def _encoding(sheet: CsvFile) -> str:
    with sheet.path.open("rb") as file:
        head = file.read(400)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise sheet.error(None, "a workbook, not text; save it as CSV")
    marked = detect_encoding(head)
    for encoding in (marked,) if marked else ("utf-8", "cp1252"):
        bad = foreign = 0
        with sheet.path.open(encoding=encoding, errors="replace") as text:
            for block in iter(lambda: text.read(_BLOCK_CHARACTERS), ""):
                if "\0" in block:
                    raise sheet.error(None, "holds a zero byte, so it is not plain text; save it as CSV in UTF-8")
                bad += block.count("\ufffd")
                foreign += len(block) - len(block.encode("ascii", "ignore"))
        if not bad or _is_valid(sheet.path, encoding):
            return encoding
        if foreign >= 2 * bad:
            # Mostly well formed: reading it as Windows-1252 would garble all the rest.
            break
    raise sheet.error(None, "not wholly in UTF-8, UTF-16 or Windows-1252; save it as CSV in UTF-8")


def _is_valid(path: Path, encoding: str) -> bool:
    """Whether the replacement characters that were seen are the file's own."""
    try:
        with path.open(encoding=encoding) as text:
            while text.read(_BLOCK_CHARACTERS):
                pass
    except UnicodeError:
        return False
    return True


def _filled(cells: Sequence[str]) -> list[int]:
    return [index for index, cell in enumerate(cells) if cell.strip()]


def _with_header(sheet: CsvFile, is_known: Callable[[str], bool]) -> CsvFile:
    """The delimiter and header row that give the most known headers, and then the most regular table."""
    hint = re.fullmatch(r'"?sep=(.)"?', next(sheet._lines()).strip("\r\n "), re.IGNORECASE)
    layouts = []
    for delimiter in hint[1] if hint and hint[1] != '"' else _DELIMITERS:
        trial = replace(sheet, delimiter=delimiter)
        head = list(itertools.islice(trial._records(strict=False), int(bool(hint)), _HEAD_ROWS))
        if not head:
            continue
        widths = Counter(len(cells) for _, cells in head)
        width = max(widths, key=lambda count: (widths[count], count))
        known = [sum(is_known(tidy_header(cell)) for cell in cells) for _, cells in head]
        wide = [k for k, (_, cells) in enumerate(head) if len(cells) >= width and _is_heading(cells, head)]
        index = known.index(max(known)) if any(known) else wide[0] if wide else 0
        line, cells = head[index]
        regular = sum(len(row) == len(cells) for _, row in head[index:]) / len(head) / (1 if len(cells) > 1 else 4)
        margin = min(_filled(row)[0] for _, row in head[index:])
        end = max(_filled(row[: len(cells)])[-1] for _, row in head[index:] if _filled(row[: len(cells)]))
        header = tuple(map(tidy_header, cells[margin : end + 1]))
        # Commas also occur inside numbers and prose, so they lose a tie.
        score = (known[index], regular, delimiter != "," and len(cells) > 1)
        layouts.append((score, replace(trial, header=header, header_line=line, margin=margin)))
    if not layouts:
        list(sheet._records())
        raise sheet.error(None, "the file is empty")
    return max(layouts, key=lambda layout: layout[0])[1]


def _is_heading(cells: Sequence[str], head: Sequence[tuple[int, list[str]]]) -> bool:
    """A spreadsheet pads a title with empty cells; a header fills at least half of the columns, and two if it can."""
    most = max(len(_filled(row)) for _, row in head)
    return len(_filled(cells)) >= max(most / 2, min(most, 2))


def _survey(sheet: CsvFile, columns: Collection[int]) -> tuple[str, int]:
    """The decimal mark that the numbers of these columns can only be read with, and the number of rows."""
    size = 0
    proof: dict[str, tuple[int, str]] = {}
    doubt: tuple[int, str] | None = None
    for line, cells in sheet.rows():
        size += 1
        if len(cells) > len(sheet.header) or ("." in proof and "," not in "".join(cells)):
            continue
        for cell in (cells[column] for column in columns):
            if ("," in cell and ("," not in proof or "." in cell)) or ("." in cell and "." not in proof):
                readings = {mark: text for mark in ".," if (text := plain_number(_bare(cell.strip("() ")), mark))}
                if len(readings) == 1:
                    proof.setdefault(next(iter(readings)), (line, cell))
                elif readings and ("," in cell or sheet.delimiter == ";"):
                    doubt = doubt or (line, cell)
        if len(proof) == 2:
            (first, point), (second, comma) = proof["."], proof[","]
            cause = f"{point!r} (line {first}) has a decimal point and {comma!r} (line {second}) a decimal comma"
            raise sheet.error(line, f"{cause}; use one of the two throughout")
    if doubt and not proof:
        cause = f"cannot tell whether the mark in {doubt[1]!r} groups thousands or starts the decimals"
        raise sheet.error(doubt[0], f"{cause}; save without thousands separators, or add a fourth decimal")
    return next(iter(proof), "."), size
