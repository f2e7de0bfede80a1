"""The theorems and remarks that hold or are open. Those that fail are among the errors."""

from __future__ import annotations

import os
from collections.abc import Sequence

from corrigenda.judge.findings import Finding
from corrigenda.report import words
from corrigenda.report.evidence import evidence_text
from corrigenda.report.register import Register
from corrigenda.report.typeset.document import Badge, Block, Group, ItemList, Paragraph, Styled, Table, Text

_MOST_TRENDS = 12


def statements(register: Register) -> list[Block]:
    """On paper a table, in which statements of one kind share a row; on a screen each in full."""
    rest = [f for f in register.unplaced(register.judged.findings) if f.kind == "statement" and f.verdict != "refuted"]
    if not rest:
        return []
    failed = register.cite((finding.id for finding in register.having("refuted", "statement")), 12)
    failures = (" Those that fail are among the errors: ", failed, ".") if failed else ""
    groups = siblings(rest)
    shaped = {entry.id for entry in register.dossier.claims.statements if entry.shapes}
    trends = [f for f in rest if f.verdict == "confirmed" and f.id.partition("/")[0] in shaped]
    trends = trends if len(trends) > _MOST_TRENDS else []
    rows: list[list[Text]] = []
    screen: list[Block] = []
    for group in groups:
        if group[0].id not in {finding.id for finding in trends}:
            text = register.prose((merged(group), " ", Styled("quiet", _grounds(group))))
            rows.append([Badge(group[0].verdict), str(group[0].line or ""), text])
        cards = register.cards(group, folded=len(group) == 1)
        title = (Badge(group[0].verdict), " ", register.prose(merged(group)))
        screen += cards if len(group) == 1 else [Group("folded", cards, title)]
    printed: list[Block] = [Table("lrp", ["Verdict", "Line", "Statement"], rows, range(len(rows)))] if rows else []
    printed += _trends(register, trends)
    return [Paragraph(("Each statement is paraphrased.", failures)), Group("print", printed), Group("screen", screen)]


def _trends(register: Register, findings: Sequence[Finding]) -> list[Block]:
    """The many confirmed remarks on how the optimum moves, by their lines alone."""
    lines: dict[str | None, dict[str, None]] = {}
    for finding in findings:
        lines.setdefault(finding.assuming, {})[str(finding.line)] = None
    items = [
        register.prose((words.named("Line", found), f", assuming {text}." if text else "."))
        for text, found in lines.items()
    ]
    intro = f"{len(findings)} remarks on how the optimum moves with an input, which the HTML report gives in full."
    return [Paragraph((Badge("confirmed"), ": ", intro)), ItemList(items)] if findings else []


def siblings(findings: Sequence[Finding]) -> list[list[Finding]]:
    """The findings that come from one entry and have one verdict, together."""
    groups: dict[tuple[str, str, str | None], list[Finding]] = {}
    for finding in findings:
        entry, _, part = finding.id.rpartition("/")
        key = (entry if part.isdigit() else finding.id, finding.verdict, finding.assuming)
        groups.setdefault(key, []).append(finding)
    return list(groups.values())


def merged(group: Sequence[Finding]) -> Text:
    """Sentences that start and end alike as one: "the optimal Q rises and T falls as k grows"."""
    if len(group) == 1:
        return group[0].printed
    split = [finding.printed.split() for finding in group]
    start = os.path.commonprefix(split)
    end = os.path.commonprefix([sentence[len(start) :][::-1] for sentence in split])[::-1]
    middles = (" ".join(sentence[len(start) : len(sentence) - len(end)]) for sentence in split)
    return words.sentences([" ".join(start), words.listing(middles), " ".join(end)])


def _grounds(group: Sequence[Finding]) -> Text:
    first = group[0]
    assuming = words.sentence(f"Assuming {first.assuming}") if first.assuming else ""
    return words.sentences([evidence_text(first) if len(group) == 1 else "", assuming])
