"""The tables of a source, as rows of cells: `tabular`, pipe tables, HTML, and columns parted by tabs or spaces."""

from __future__ import annotations

import html
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from corrigenda.model.numerals import any_numeral
from corrigenda.model.tables import MAX_CELLS
from corrigenda.source.numbering import Counters
from corrigenda.source.text import GROUP, SourceText, blank_out

_TABULAR = re.compile(
    rf"\\begin\{{(?P<env>(?P<wide>tabular[*xy]|xltabular)|tabular|longtable|tblr|supertabular)\}}"
    rf"(?(wide)\s*{GROUP})\s*(?:\[[^\]]{{0,80}}\])?\s*{GROUP}"
)
_TEX_PART = re.compile(r"\\\\(?:\*?\[-?[\d.]+\s*[a-z]{2}\])?|\\tabularnewline\b|\\begin\{|\\end\{|\\.|[{}&]")
_RULES = re.compile(
    r"\\(?:hline|toprule|midrule|bottomrule|addlinespace|end(?:first)?head|end(?:last)?foot)\b(?:\[[^\]]{0,20}\])?"
    rf"|\\(?:cline|cmidrule|noalign|rowcolor|cellcolor|label|caption)\s*(?:\(\w{{0,4}}\))?{GROUP}"
)
_SPAN = re.compile(
    rf"\\multi(?:column\s*\{{(?P<columns>[0-9]{{1,2}})\}}|row\s*(?:\[\w\])?{GROUP})\s*(?:{GROUP}|\*)\s*(?P<cell>{GROUP})"
)
_FONT = re.compile(r"\\(?:textbf|textit|emph|underline|makecell|thead)\s*\{(.*)\}|\{\\(?:bf|it)\b(.*)\}|\*\*(.+)\*\*")
_CAPTION = re.compile(r"(?im)^[\W_]{0,6}tab(?:le|\.)\W{0,4}(?P<label>[A-Z]?\.?[0-9]+(?:\.[0-9]+)?|[IVX]+)\b")
_HTML = re.compile(r"<(/?)(table|tr|td|th)\b([^<>]{0,300})>", re.IGNORECASE)
_RULE_ROW = re.compile(r"[-=:+|\s]*[-=]{2}[-=:+|\s]*")

Row = tuple[int, list[str]]
"""The offset at which a row starts, and its cells."""


@dataclass(frozen=True)
class Grid:
    start: int
    end: int
    label: str
    rows: tuple[tuple[str, ...], ...]
    lines: tuple[int, ...]


def is_number(cell: str) -> bool:
    return any_numeral(cell) is not None


def find_grids(source: SourceText) -> list[Grid]:
    """Every table of at least two rows and two columns, in order."""
    text = source.text
    found = [*_tabulars(text), *(() if source.is_tex else (*_html_tables(text), *_text_tables(text)))]
    counters, grids, previous, cells = Counters(text), [], 0, 0
    for start, end, rows in sorted(found, key=lambda table: table[0]):
        rows = [(offset, row) for offset, row in rows if any(row)]
        width = max((index for _, row in rows for index, cell in enumerate(row, 1) if cell), default=0)
        if len(rows) < 2 or width < 2 or start < previous:
            continue
        if (cells := cells + len(rows) * width) > MAX_CELLS:
            raise source.error(start, f"the tables have more than the limit of {MAX_CELLS:,} cells")
        label = _counted_label(text, counters, start) if source.is_tex else _printed_label(text, previous, start)
        padded = tuple(tuple([*row, *[""] * width][:width]) for _, row in rows)
        grids.append(Grid(start, end, label, padded, tuple(source.line(offset) for offset, _ in rows)))
        previous = end
    return grids


def _counted_label(text: str, counters: Counters, start: int) -> str:
    """The number of the float around a table, whose caption may stand above or below."""
    if start >= counters.position:
        counters.advance(start)
        closing = re.compile(r"\\end\{(sideways|long)?table").search(text, start, start + 100_000)
        if closing and (counters.in_table or text.startswith(r"\begin{longtable}", start)):
            counters.advance(closing.start())
    return counters.shown("table") if counters.in_table and counters.values.get("table") else ""


def _printed_label(text: str, previous: int, start: int) -> str:
    lines = [line for line in text[max(previous, start - 1000) : start].split("\n") if line.strip()]
    caption = _CAPTION.match(lines[-1]) if lines else None
    return caption["label"] if caption else ""


def _plain(cell: str) -> str:
    cell = " ".join(cell.split())
    font = _FONT.fullmatch(cell)
    return next(inner for inner in font.groups() if inner is not None).strip() if font else cell


def _tabulars(text: str) -> Iterator[tuple[int, int, list[Row]]]:
    position = 0
    while opening := _TABULAR.search(text, position):
        rows: list[Row] = []
        cells: list[str] = []
        start, first, depth, position = opening.end(), None, 0, len(text)
        for part in _TEX_PART.finditer(text, start):
            depth += (part[0] in ("{", r"\begin{")) + (part[0] == r"\begin{") - (part[0] == "}")
            is_last = part[0] == r"\end{" and depth <= 0
            if depth > 0 or not (is_last or part[0] == "&" or part[0].startswith(("\\\\", r"\tabularnewline"))):
                continue
            cell = blank_out(_RULES, text[start : part.start()])
            if first is None and cell.strip():
                first = start + len(cell) - len(cell.lstrip())
            cells += _unspanned(cell.strip())
            start = part.end()
            if part[0] != "&":
                rows.append((start if first is None else first, cells))
                cells, first = [], None
            if is_last:
                position = part.end()
                break
        yield opening.start(), position, rows


def _unspanned(cell: str) -> list[str]:
    columns = 1
    for _ in range(2):
        if span := _SPAN.fullmatch(cell):
            cell, columns = span["cell"][1:-1].strip(), int(span["columns"] or columns)
    return [_plain(cell), *[""] * (columns - 1)]


def _html_tables(text: str) -> Iterator[tuple[int, int, list[Row]]]:
    rows: list[Row] = []
    below: dict[int, int] = {}  # column -> the last row that a cell above covers
    start = 0
    for tag, following in itertools.pairwise(_HTML.finditer(text)):
        name = tag[1] + tag[2].lower()
        if name == "table":
            start, rows, below = tag.start(), [], {}
        elif name == "tr":
            rows.append((following.start(), []))
        elif name in ("td", "th") and rows:
            cells = rows[-1][1]
            while below.get(len(cells), 0) >= len(rows):
                cells.append("")
            spans = {key: int(count) for key, count in re.findall(r"(col|row)span=\W?([0-9]{1,2})", tag[3])}
            below[len(cells)] = len(rows) + spans.get("row", 1) - 1
            content = re.sub(r"</?[A-Za-z][^<>]*>", "", text[tag.end() : following.start()].replace("<sub>", "_"))
            cells += [_plain(html.unescape(content)), *[""] * (spans.get("col", 1) - 1)]
        if following[0].lower() == "</table>":
            yield start, following.end(), rows


def _text_tables(text: str) -> Iterator[tuple[int, int, list[Row]]]:
    def parting(line: re.Match[str]) -> str:
        if line[0].lstrip().startswith("|") or (" | " in line[0] and "=" not in line[0]) or _is_pipe_rule(line[0]):
            return r"(?<!\\)\|"
        return "" if "=" in line[0] else "\t" if "\t" in line[0] else " {2,}" if "  " in line[0].strip() else ""

    lines = (line for line in re.finditer(r"^.*$", text, re.MULTILINE) if not _is_plain_rule(line[0]))
    runs: list[tuple[str, int, int, list[Row]]] = []
    for pattern, group in itertools.groupby(lines, parting):
        run = [line for line in group if pattern and not _is_pipe_rule(line[0])]
        rows = [(line.start(), _cells(line[0], pattern)) for line in run]
        if not rows or (pattern == " {2,}" and not _align(rows)):
            continue
        start, end = run[0].start(), run[-1].end()
        # A page break leaves an empty line inside a table; a new table would start with a header.
        resumes = runs and runs[-1][0] == pattern and not text[runs[-1][2] : start].strip()
        if resumes and 2 * sum(map(is_number, rows[0][1])) > len(rows[0][1]):
            _, start, _, earlier = runs.pop()
            earlier.extend(rows)
            rows = earlier
        runs.append((pattern, start, end, rows))
    return (run[1:] for run in runs)


def _is_pipe_rule(line: str) -> bool:
    return "|" in line and len(line) < 2000 and bool(_RULE_ROW.fullmatch(line))


def _is_plain_rule(line: str) -> bool:
    return "|" not in line and not line.strip("-=+_ \t") and len(line.strip()) > 3


def _cells(line: str, pattern: str) -> list[str]:
    if "|" in pattern:
        line = line.strip().removeprefix("|").removesuffix("|")
    return [_plain(cell) for cell in re.split(pattern, line.strip() if pattern == " {2,}" else line)]


def _align(rows: list[Row]) -> bool:
    """Push short rows of a table laid out with spaces to the right. False if the lines hold no table of numbers."""
    width = max(len(cells) for _, cells in rows)
    for _, cells in rows:
        cells[:0] = [""] * (width - len(cells))
    return sum(sum(map(is_number, cells)) > 1 for _, cells in rows) > 1
