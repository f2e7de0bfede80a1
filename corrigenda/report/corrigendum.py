"""A corrigendum in neutral words: for this, read that."""

from __future__ import annotations

from collections.abc import Sequence

from corrigenda.judge.findings import Finding
from corrigenda.report import cards, words
from corrigenda.report.chapters.front import caution
from corrigenda.report.register import Register
from corrigenda.report.typeset.document import Block, Heading, Items, Math, Paragraph, Span, Text, plain

_MOST_NUMBERS = 6
_FORMULA_EMS, _ALL_FORMULAS_EMS = 70, 420
_MOST_STATEMENTS = 8


def corrigendum(register: Register) -> list[Block]:
    """The corrections to the formulas, the numbers and the statements, each in the paper's order."""
    refuted = sorted(register.having("refuted"), key=lambda finding: finding.line or 0)
    if not refuted:
        return [
            Paragraph("The audit found nothing to correct." if register.findings else "No printed claim was supplied.")
        ]
    intro = "The following corrections apply to the article named above. Line numbers refer to its converted text."
    blocks: list[Block] = [Paragraph(intro)]
    for title, kind, corrections in (
        ("Formulas", "equation", _formulas),
        ("Numbers", "number", _numbers),
        ("Statements", "statement", _statements),
    ):
        if found := [finding for finding in refuted if finding.kind == kind]:
            blocks += [Heading(2, title), Items(list(map(register.prose, corrections(register, found))), numbered=True)]
    return [
        *blocks,
        Paragraph(("The accompanying report gives the evidence for each correction. ", caution(register)), "note"),
    ]


def _names(register: Register, findings: Sequence[Finding]) -> Text:
    return words.listing(dict.fromkeys(map(register.name, findings)))


def _formulas(register: Register, findings: Sequence[Finding]) -> list[Text]:
    changes: dict[tuple[str, ...], tuple[Text, list[Finding]]] = {}
    anew, room = [], _ALL_FORMULAS_EMS
    for finding in (finding for finding in findings if finding.origin != "inherited"):
        repair = finding.repair
        if repair and repair.edits:
            text: Text = words.joined(map(cards.edit_text, repair.edits), "; ")
        elif repair and cards.ems(repair.latex) <= min(_FORMULA_EMS, room):
            text, room = (
                ("for the printed formula read ", Math(repair.latex, display=True)),
                room - int(cards.ems(repair.latex)),
            )
        else:
            anew.append(finding)
            continue
        changes.setdefault((plain(text),), (text, []))[1].append(finding)
    items: list[Text] = [
        ("In ", Span("strong", _names(register, group)), ", ", text, ".") for text, group in changes.values()
    ]
    if anew:
        items.append(
            (
                "In ",
                Span("strong", _names(register, anew)),
                ", the formula does not follow from the assumptions, and should be replaced as the report sets out.",
            )
        )
    if inherited := [f for f in findings if f.origin == "inherited" or (f.repair and f.repair.against)]:
        items.append(("These corrections carry through to ", _names(register, inherited), "."))
    return items


def _numbers(register: Register, findings: Sequence[Finding]) -> list[Text]:
    places: dict[str, list[Finding]] = {}
    for finding in findings:
        places.setdefault(register.name(finding), []).append(finding)
    items: list[Text] = []
    recomputed = []
    for name, group in places.items():
        if len(group) > _MOST_NUMBERS or not all(finding.derived for finding in group):
            recomputed.append(f"{words.count(len(group), 'number')} in {name}")
            continue
        changes = [
            (
                "for ",
                words.signed(f.printed),
                " read ",
                words.signed(f.derived or ""),
                (" (", register.cells[f.id][1], ")") if f.id in register.cells else "",
            )
            for f in group
        ]
        items.append(("In ", Span("strong", name), ", ", words.joined(changes, "; "), "."))
    if recomputed:
        items.append(
            (
                "The model does not give ",
                words.listing(recomputed),
                ". The report lists each, with the right value where one exists.",
            )
        )
    return items


def _statements(register: Register, findings: Sequence[Finding]) -> list[Text]:
    ordered = sorted(findings, key=lambda finding: not finding.label)
    shown = [finding for finding in findings if finding in ordered[:_MOST_STATEMENTS]]
    items: list[Text] = [(Span("strong", register.title(f)), f" does not hold as stated: “{f.printed}”") for f in shown]
    if rest := [finding for finding in findings if finding not in shown]:
        items.append(("The report also gives counterexamples to the statements on ", _names(register, rest), "."))
    return items
