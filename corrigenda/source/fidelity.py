"""Holds transcriptions against the source: each stands at its line, and each numbered equation has one."""

from __future__ import annotations

import bisect
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from corrigenda.model.claims import ClaimsFile
from corrigenda.model.equations import EquationEntry
from corrigenda.model.files import TomlFile
from corrigenda.model.tables import Sheet, SheetCell
from corrigenda.source.displays import find_displays
from corrigenda.source.grids import find_grids, is_number
from corrigenda.source.text import SourceText

_LABEL_REACH = 3  # lines between a formula and a number that a conversion set apart from it
_SAME_SIGNS = str.maketrans("−–", "--")
_OTHER_MARK = str.maketrans(".,", ",.")


def _squeezed(text: str) -> str:
    return "".join(text.split())


class SourceIndex:
    """A source, indexed by line. Spaces never count."""

    def __init__(self, source: SourceText) -> None:
        self.source = source
        self.spans: dict[int, list[tuple[int, int]]] = defaultdict(list)
        ends = (*source.starts[1:], len(source.text))
        for (_, line), start, end in zip(source.places, source.starts, ends, strict=True):
            self.spans[line].append((start, end))
        self.labels: dict[str, list[range]] = defaultdict(list)
        self.first: dict[str, int] = {}  # the offset of each label's first equation
        for display in find_displays(source):
            for label in display.labels:
                first = label.start + len(text := source.text[label.start : label.end]) - len(text.lstrip())
                self.first.setdefault(label.text, first)
                self.labels[label.text].append(range(source.line(first), source.line(label.end) + 1))

    def faults(self, document: TomlFile, claims: ClaimsFile, sheets: Mapping[str, Sheet]) -> Iterator[str]:
        name = self.source.path.name
        for index, entry in enumerate(claims.equations):
            if not self._starts_on(entry.printed, entry.line):
                yield str(document.error(("equations", index, "printed"), self._miss(entry)))
            elif entry.label in self.labels and not any(self._is_beside(entry, at) for at in self.labels[entry.label]):
                line = self.labels[entry.label][0].start
                cause = f"({entry.label}) stands on line {line} of {name}, not {entry.line}"
                yield str(document.error(("equations", index, "label"), cause))
        claimed = {entry.label for entry in claims.equations}
        for label, offset in self.first.items():
            if label not in claimed:
                yield str(self.source.error(offset, f"equation ({label}) has no claim"))
        for index, numbers in enumerate(claims.numbers):
            for text in (*numbers.printed.values(), *numbers.eigenvalues, *numbers.coefficients):
                if _find_number(text, self._text(numbers.line)) is None:
                    cause = f"{text} is not on line {numbers.line} of {name}"
                    yield str(document.error(("numbers", index, "line"), cause))
        for sheet in sheets.values():
            file = document.path.parent / (sheet.entry.file or f"tables/{sheet.entry.id}.csv")
            for cell in self._missing_cells(sheet):
                yield f"{file}: {cell.text} is not at its place on line {cell.line} of {name}"

    def warnings(self, document: TomlFile, claims: ClaimsFile, sheets: Mapping[str, Sheet]) -> Iterator[str]:
        """What may be an oversight, but may as well be a limit of how the source is read."""
        yield from self.source.warnings
        for index, entry in enumerate(claims.equations):
            if entry.label is not None and entry.label not in self.labels:
                cause = f"no equation ({entry.label}) was found in {self.source.path.name}"
                yield str(document.error(("equations", index, "label"), cause))
        lines = {cell.line for sheet in sheets.values() for row in sheet.rows for cell in row.cells if cell}
        for grid in find_grids(self.source) if len(sheets) == len(claims.tables) else ():
            rows = {line for line, row in zip(grid.lines, grid.rows, strict=True) if sum(map(is_number, row)) > 2}
            if len(rows) > 1 and (left := sorted(rows - lines)) and (len(left) == len(rows) or len(left) > 1):
                yield f"{self.source.path}:{left[0]}: {len(left)} rows of numbers are in no table of the claims"

    def _text(self, first: int, last: int | None = None) -> str:
        spans = (span for line in range(first, (last or first) + 1) for span in self.spans.get(line, ()))
        return "".join(self.source.text[start:end] for start, end in spans)

    @cached_property
    def _letters(self) -> tuple[str, list[int]]:
        """The text without spaces, and the offset of each of its characters."""
        text = self.source.text
        return _squeezed(text), [offset for offset, character in enumerate(text) if not character.isspace()]

    def _occurrences(self, printed: str, low: int, high: int) -> Iterator[int]:
        """The offsets in [low, high) at which `printed` starts, if it neither starts nor ends inside a word."""
        (letters, offsets), wanted, text = self._letters, _squeezed(printed), self.source.text
        limit = bisect.bisect_left(offsets, high) + len(wanted) - 1
        index = letters.find(wanted, bisect.bisect_left(offsets, low), limit) if wanted else -1
        while index >= 0:
            start, end = offsets[index], offsets[index + len(wanted) - 1]
            if not any(re.fullmatch("[A-Za-z0-9]{2}", text[at : at + 2]) for at in (start - 1, end)):
                yield start
            index = letters.find(wanted, index + 1, limit)

    def _starts_on(self, printed: str, line: int) -> bool:
        return any(True for span in self.spans.get(line, ()) for _ in self._occurrences(printed, *span))

    def _miss(self, entry: EquationEntry) -> str:
        """Where the formula really is, or where it starts to differ from the text at its line."""
        name = self.source.path.name
        if lines := [self.source.line(offset) for offset in self._occurrences(entry.printed, 0, len(self.source.text))]:
            return f"starts on line {min(lines, key=lambda line: abs(line - entry.line))} of {name}, not {entry.line}"
        wanted = _squeezed(entry.printed)
        there = _squeezed(self._text(entry.line, entry.line + entry.printed.count("\n")))
        length = next((size for size in range(len(wanted)) if wanted[: size + 1] not in there), len(wanted))
        if length < 4:
            return f"does not occur in {name}"
        at = there.index(wanted[:length]) + length
        ours, theirs = wanted[max(0, length - 12) : length + 12], there[at - min(length, 12) : at + 12]
        return f"does not occur in {name}: it has `{ours}` where line {entry.line} has `{theirs}`"

    def _is_beside(self, entry: EquationEntry, label: range) -> bool:
        last = entry.line + entry.printed.count("\n")
        return entry.line - _LABEL_REACH < label.stop and label.start <= last + _LABEL_REACH

    def _missing_cells(self, sheet: Sheet) -> Iterator[SheetCell]:
        """The cells that are not on their line, or not in their order there."""
        results: dict[int, list[SheetCell]] = defaultdict(list)
        for cell in (cell for row in sheet.rows for cell in row.cells if cell):
            results[cell.line].append(cell)
        settings = dict.fromkeys(setting.cell for row in sheet.rows for setting in row.settings)
        lines = sorted({*results, *(cell.line for cell in settings)})
        texts = {line: self._row(line, following) for line, following in zip(lines, [*lines[1:], None], strict=False)}
        yield from (cell for cell in settings if _find_cell(cell, texts[cell.line], 0, sheet) is None)
        for line, cells in results.items():
            position = 0
            for cell in cells:
                end = _find_cell(cell, texts[line], position, sheet)
                position = end or position
                if end is None:
                    yield cell

    def _row(self, line: int, following: int | None) -> str:
        """In TeX and HTML a row may run on over the next lines."""
        text, last = self._text(line), line
        closer = "\\\\" if self.source.is_tex else "</tr>" if "<t" in text else ""
        while closer not in text and last < min(line + 50, (following or line + 51) - 1):
            last += 1
            text += self._text(last)
        return text


def _find_cell(cell: SheetCell, text: str, position: int, sheet: Sheet) -> int | None:
    """A spreadsheet may have saved the numbers with the other decimal mark."""
    spellings: Sequence[str] = (cell.text, cell.text.translate(_OTHER_MARK)) if sheet.mark == "," else (cell.text,)
    return next(filter(None, (_find_number(spelling, text, position) for spelling in spellings)), None)


def _find_number(number: str, text: str, position: int = 0) -> int | None:
    """The end of the first whole occurrence of a printed number, with its sign, from `position` on."""
    wanted = _squeezed(number).translate(_SAME_SIGNS).removeprefix("'")
    unsigned = "" if wanted.startswith("-") else r"(?<![\s=(&|$]-)(?<!^-)"
    digits = r"\s*".join(map(re.escape, wanted))
    found = re.compile(rf"(?<![0-9])(?<![0-9\s-]\.){unsigned}{digits}(?![0-9]|\.[0-9])").search(
        text.translate(_SAME_SIGNS), position
    )
    return found.end() if found else None
