"""Each root error, the weightiest first, with what follows from it folded underneath."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from corrigenda._text import counted
from corrigenda.judge.findings import Finding
from corrigenda.judge.numbers.results import Impact
from corrigenda.report import words
from corrigenda.report.figures.graph import ErrorVertex, error_graph
from corrigenda.report.register import Register
from corrigenda.report.typeset.document import Block, Gallery, Heading, Paragraph, Styled, Table, Text

_LEVELS = {
    "conclusions": "Errors that bear on a result or a statement",
    "results": "Errors that spoil other formulas or numbers",
    "local": "Errors that stand alone",
}
_MOST_CELLS = 20


def errors(register: Register, impacts: Sequence[Impact]) -> list[Block]:
    """The graph of errors, then each root error in full."""
    if not impacts:
        return []
    blocks: list[Block] = [
        Paragraph(
            "An error is a root error if the step itself is wrong, and inherited if it is a correct step from a wrong "
            "one. A box marks what a repair changes. Every repair was verified. For an equation, the evidence is a "
            "point inside the model's domain at which its sides differ; recheck.py evaluates each again, or says "
            "that it cannot."
        )
    ]
    caption = (
        "What spoils what. A filled box has an error of its own; an open one only inherits. × counts wrong numbers."
    )
    if graph := error_graph(_vertices(register), caption):
        blocks.append(Gallery([graph]))
    for index, impact in enumerate(impacts):
        if index == 0 or impacts[index - 1].level != impact.level:
            blocks.append(Heading(2, _LEVELS[impact.level]))
        blocks += _root(register, impact, index + 1)
    return blocks


def _root(register: Register, impact: Impact, number: int) -> list[Block]:
    roots = [register.findings[name] for name in impact.findings]
    blocks: list[Block] = [replace(card, title=(f"E{number}. ", card.title)) for card in register.cards(roots)]
    if cells := [finding for finding in roots if finding.id in register.cells]:
        blocks += [
            Heading(3, register.prose(impact.title), f"error-{number}", f"E{number}."),
            Paragraph(register.prose(impact.summary)),
        ]
        if len(cells) <= _MOST_CELLS:
            blocks.append(wrong_numbers(register, cells))
        else:
            cited = register.cite(cell.id for cell in cells)
            blocks.append(Paragraph(("All ", cited, " are marked in place."), "note"))
    spoiled = [register.findings[name] for name in dict.fromkeys(name for root in roots for name in root.spoils)]
    heirs = register.unplaced(finding for finding in spoiled if finding.origin == "inherited")
    return blocks + register.inherited(heirs, f"Inherited from this: {counted(len(heirs), 'claim')}")


def wrong_numbers(register: Register, findings: Sequence[Finding]) -> Table:
    """Numbers of tables and examples, each with the right value and the likely slip."""
    rows: list[list[Text]] = []
    for finding in findings:
        _, place, cell = register.cells[finding.id]
        right = Styled("right", words.signed(cell.right)) if cell.right else "no value"
        wrong = Styled("wrong", words.signed(cell.printed))
        rows.append([register.link(finding, place), wrong, right, cell.slip or ""])
    if any(row[-1] for row in rows):
        return Table("prrp", ["Where", "Printed", "Should be", "Likely slip"], rows)
    return Table("prr", ["Where", "Printed", "Should be"], [row[:-1] for row in rows])


def _vertices(register: Register) -> dict[str, ErrorVertex]:
    """The refuted claims under their names, so that a table or a chain is one vertex."""
    groups: dict[str, list[Finding]] = {}
    for finding in register.having("refuted"):
        if finding.spoils or finding.inherited_from or finding.also_uses:
            groups.setdefault(register.name(finding), []).append(finding)
    vertices = {}
    for name, group in groups.items():
        ids = (source for finding in group for source in (*finding.inherited_from, *finding.also_uses))
        sources = tuple(register.name(register.findings[source]) for source in ids if source in register.findings)
        amount = f" ×{len(group)}" if group[0].id in register.cells else ""
        text = name.partition(" on line")[0].removeprefix("the ")[:24] + amount
        vertices[name] = ErrorVertex(text, any(finding.origin == "own" for finding in group), sources)
    return vertices
