"""The paper's tables, reprinted with each wrong cell marked and the right value beside it."""

from __future__ import annotations

from collections import Counter

from corrigenda._text import counted
from corrigenda.judge.numbers.results import TableResult
from corrigenda.report import words
from corrigenda.report.register import Register, setting_text, table_name
from corrigenda.report.typeset.document import Badge, Block, ClaimCell, Heading, Math, Paragraph, Styled, Table, Text

_MARKS = {"local": "†", "infeasible": "§"}
_MEANINGS = {
    "†": "The row is reproduced, but another policy does better.",
    "§": "The row's policy is infeasible: it breaks a condition of the model.",
}


def tables(register: Register) -> list[Block]:
    """Every table, under a key to the marks."""
    if not register.tables:
        return []
    key = (
        "An unmarked cell is confirmed. ",
        (Badge("refuted", bare=True), " marks a wrong one, with the ", Styled("right", "right value"), " beside it; "),
        (Badge("undecided", bare=True), " one that could not be settled, and ", Badge("unreadable", bare=True)),
        " one that cannot be read. A number counts as right if rounding, truncating or padding with a zero gives it.",
    )
    return [Paragraph(key), *(block for table in register.tables for block in _table(register, table))]


def _table(register: Register, table: TableResult) -> list[Block]:
    assumptions = list(dict.fromkeys(row.assuming for row in table.rows if row.assuming))
    everywhere = len(assumptions) == 1 and all(row.assuming for row in table.rows)
    notes = {} if everywhere else {text: f"[{index}]" for index, text in enumerate(assumptions, 1)}
    rows: list[list[Text | ClaimCell]] = []
    starts = [k for k, row in enumerate(table.rows) if k == 0 or table.rows[k - 1].parameter != row.parameter]
    used: dict[str, None] = {}
    for row in table.rows:
        marks = list(dict.fromkeys(_MARKS[cell.standing] for cell in row.cells if cell and cell.standing in _MARKS))
        marks += ["§"] if row.broken and "§" not in marks else []
        used |= dict.fromkeys(marks)
        cells = [register.cell(cell) if cell else "" for cell in row.cells]
        margin = Styled("quiet", "\u00a0".join([*marks, notes.get(row.assuming or "", "")]).strip())
        rows.append([words.name(row.parameter), setting_text(table, row), *cells, margin])
    head: list[Text] = ["Input", "Change" if table.percent_settings else "Value"]
    head += [(Math(column.latex), "\u00a0%" if column.percent else "") for column in table.columns]
    align = "lr" + "r" * len(table.columns)
    if used or notes:
        head, align = [*head, ""], align + "l"
    footnotes = [f"{mark} {_MEANINGS[mark]}" for mark in used]
    footnotes += [f"{mark} Assuming {text}." for text, mark in notes.items()]
    footnotes += [f"Every row assumes {assumptions[0]}."] if everywhere else []
    blocks: list[Block] = [
        Heading(2, (table_name(table), f": {table.about.rstrip('.')}" if table.about else "")),
        Paragraph(_score(register, table)),
        Table(align, head, [row[: len(head)] for row in rows], starts, keys=2),
    ]
    if footnotes or table.note:
        blocks.append(Paragraph(words.sentences([*map(register.prose, footnotes), table.note]), "note"))
    return blocks


def _score(register: Register, table: TableResult) -> Text:
    findings = [register.findings[cell.finding] for row in table.rows for cell in row.cells if cell]
    counts = Counter(finding.verdict for finding in findings)
    base = f"It varies the inputs of Example {table.example}"
    base += "; % marks a percent change." if any(column.percent for column in table.columns) else "."
    if counts["confirmed"] == len(findings):
        return f"{base} All {counted(len(findings), 'number')} are confirmed."
    shares = words.listing(f"{amount} {verdict}" for verdict, amount in counts.most_common())
    text = [f"{base} Of {counted(len(findings), 'number')}: ", shares, "."]
    if inherited := [finding for finding in findings if finding.inherited_from]:
        sources = dict.fromkeys(source for finding in inherited for source in finding.inherited_from)
        verb = "follow" if len(inherited) > 1 else "follows"
        text += [f" Of the refuted, {len(inherited)} {verb} from ", register.cite(sources, 6), "."]
    return text
