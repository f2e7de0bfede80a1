"""A paper's findings by id: what each is called in a report, and whether it has been given its place yet."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from corrigenda._text import counted
from corrigenda.judge.findings import Finding
from corrigenda.judge.judged import Judged
from corrigenda.judge.numbers.results import JudgedNumber, RowResult, TableResult
from corrigenda.model.build import split_signature
from corrigenda.model.claims import Dossier
from corrigenda.report import cards, words
from corrigenda.report.evidence import recovered_input
from corrigenda.report.prose import prose
from corrigenda.report.typeset.document import Badge, Block, Card, ClaimCell, Group, Math, Styled, Text

_NAMED = re.compile(r"[A-Z][a-z]+ [0-9A-Z][\w.]*(?=:)")
"""How a statement with a name of its own begins, as in "Theorem 2: ..."."""


class Register:
    """Every finding has one home in the report, which its links lead to: a card, or a cell of a table."""

    def __init__(self, dossier: Dossier, judged: Judged) -> None:
        self.dossier, self.judged = dossier, judged
        self.findings = {finding.id: finding for finding in judged.findings}
        self.tables = judged.details.tables
        self.examples = judged.details.examples
        self.cells: dict[str, tuple[str, Text, JudgedNumber]] = {}
        """For each number in a table or an example: the name of that, where in it the number stands, and its cell."""
        for table in self.tables:
            relation = " at " if table.percent_settings else " = "
            for row in table.rows:
                setting = (words.name(row.parameter), relation, setting_text(table, row))
                for column, cell in zip(table.columns, row.cells, strict=True):
                    if cell is not None:
                        place = ("change of " if column.percent else "", Math(column.latex), ", row ", setting)
                        self.cells[cell.finding] = (table_name(table), place, cell)
        for example in self.examples:
            for column, cell in example.numbers:
                self.cells[cell.finding] = (f"Example {example.name}", Math(column.latex), cell)
        self._placed = set(self.cells)
        self._procedures = {result.finding: result.name for result in judged.details.procedures}
        models = dossier.paper.models.values()
        self._variants = {key for model in models for key in (*model.readings, *model.truncations)}
        known = [model.vocabulary for model in models]
        defined = (split_signature(entry.defines)[0] for entry in dossier.claims.equations if entry.defines)
        self._symbols = frozenset(defined).union(*(names.symbols | names.functions for names in known))

    def prose(self, text: Text) -> Text:
        """A sentence of the audit's with the paper's symbols set as such."""
        return prose(text, self._symbols, self._variants)

    def having(self, verdict: str, kind: str | None = None) -> list[Finding]:
        return [f for f in self.judged.findings if f.verdict == verdict and kind in (None, f.kind)]

    def name(self, finding: Finding) -> str:
        """Where a reader of the paper finds the claim. The links of a chain and the cells of a table share a name."""
        if finding.id in self.cells:
            return self.cells[finding.id][0]
        if finding.label:
            return f"({finding.label})" if finding.kind == "equation" else finding.label
        if stated := recovered_input(finding):
            return f"the input {stated} on line {finding.line}" if finding.line else f"the input {stated}"
        if finding.id in self._procedures:
            return self._procedures[finding.id]
        if finding.kind == "statement" and (named := _NAMED.match(finding.printed)):
            return named[0]
        return f"line {finding.line}" if finding.line else finding.id

    def title(self, finding: Finding) -> Text:
        if finding.id in self.cells:
            return words.joined(self.cells[finding.id][:2])
        noun = {"equation": "Equation" if finding.label else "Formula", "number": "Number", "statement": "Statement"}
        name = self.name(finding)
        if finding.kind != "equation" and not name.startswith("line"):
            return self.prose(words.capital(name))
        link = finding.id.rpartition("/")[2]
        part = f", part {link}" if finding.kind == "equation" and "/" in finding.id else ""
        place = f"on {name}" if name.startswith("line") else name
        return f"{noun[finding.kind]} {place}{part}"

    def claim(self, finding: Finding) -> Text:
        """A statement's paraphrase, without the name that it may begin with."""
        return Styled("italic", words.sentence(finding.printed.removeprefix(f"{self.name(finding)}: ")))

    def link(self, finding: Finding, text: Text = "") -> Text:
        return Styled("link", text or self.prose(self.name(finding)), cards.anchor(finding.id))

    def cite(self, ids: Iterable[str], most: int = 24) -> Text:
        """Links to some findings, one for each name."""
        groups: dict[str, list[Finding]] = {}
        for finding in filter(None, map(self.findings.get, ids)):
            groups.setdefault(self.name(finding), []).append(finding)
        links = [
            (f"{counted(len(group), 'number')} of " if group[0].id in self.cells else "", self.link(group[0]))
            for group in groups.values()
        ]
        return words.listing(links, most)

    def unplaced(self, findings: Iterable[Finding]) -> list[Finding]:
        return [finding for finding in findings if finding.id not in self._placed]

    def cards(self, findings: Iterable[Finding], folded: bool = False) -> list[Card]:
        """Cards for those of the findings that have no home yet."""
        return [self._card(finding, folded) for finding in self.unplaced(findings)]

    def inherited(self, findings: Sequence[Finding], title: Text) -> list[Block]:
        """Inherited errors, folded on a screen, and on paper set in and without their formulas."""
        if not (fresh := self.unplaced(findings)):
            return []
        short = [self._card(finding, brief=True) for finding in fresh]
        full = [self._card(finding) for finding in fresh]
        return [Group("print", [Group("nested", short, title)]), Group("screen", [Group("nested", full, title)])]

    def _card(self, finding: Finding, folded: bool = False, brief: bool = False) -> Card:
        self._placed.add(finding.id)
        place = [
            f"line {finding.line}" if finding.line and (folded or "line " not in self.name(finding)) else "",
            f"model {finding.model}" if finding.model and len(self.dossier.paper.models) > 1 else "",
            f"id {finding.id}" if finding.id != finding.label else "",
        ]
        rows = [
            (label, text if label in ("Note", "Damage") else self.prose(text))
            for label, text in cards.rows(finding, self.cite, brief)
        ]
        title = self.prose(finding.printed) if folded else self.title(finding)
        where = words.joined(place, " · ")
        return Card(cards.anchor(finding.id), finding.verdict, title, where, rows, folded, finding.printed)

    def cell(self, number: JudgedNumber, right: bool = True) -> ClaimCell:
        """A printed number in its table: marked, and with the `right` value beside it, unless it is confirmed."""
        text: Text = words.signed(number.printed)
        if number.verdict == "refuted":
            beside = (" \u2009", Styled("right", words.signed(number.right))) if right and number.right else ""
            text = (Badge("refuted", bare=True), Styled("wrong", text), beside)
        elif number.verdict != "confirmed":
            text = (Badge(number.verdict, bare=True), text)
        finding = self.findings[number.finding]
        hint = [self.cells[finding.id][0], finding.id, number.verdict, number.standing, finding.assuming]
        hint += [cards.describe(finding)] if number.verdict != "confirmed" else []
        return ClaimCell(text, cards.anchor(finding.id), number.verdict, " · ".join(filter(None, hint)))


def setting_text(table: TableResult, row: RowResult) -> str:
    text = words.signed(row.setting)
    return f"{text}%" if table.percent_settings and "%" not in text else text


def table_name(table: TableResult) -> str:
    return f"Table {table.label}" if table.label else f"The table on line {table.line}"
