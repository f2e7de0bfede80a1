"""A corrigendum in neutral words: for this, read that."""

from __future__ import annotations

from collections.abc import Sequence

from corrigenda._text import counted
from corrigenda.judge.findings import Finding
from corrigenda.report import cards, words
from corrigenda.report.chapters.front import caution
from corrigenda.report.evidence import recovered_input
from corrigenda.report.register import Register
from corrigenda.report.typeset.document import Block, Heading, ItemList, Math, Paragraph, Styled, Text, plain

_MOST_NUMBERS, _ALL_NUMBERS = 8, 60
_FORMULA_EMS, _ALL_FORMULAS_EMS = 70, 420
_MOST_STATEMENTS = 8


def corrigendum(register: Register) -> list[Block]:
    """The corrections to the formulas, the numbers and the statements, each in the paper's order."""
    refuted = sorted(register.having("refuted"), key=lambda finding: finding.line or 0)
    if not refuted:
        reason = "The audit found nothing to correct." if register.findings else "No printed claim was supplied."
        return [Paragraph(reason)]
    intro = "The following corrections apply to the article named above. Line numbers refer to its converted text."
    blocks: list[Block] = [Paragraph(intro)]
    for title, kind, corrections in (
        ("Formulas", "equation", _formulas),
        ("Numbers", "number", _numbers),
        ("Statements", "statement", _statements),
    ):
        if found := [finding for finding in refuted if finding.kind == kind]:
            blocks += [
                Heading(2, title),
                ItemList(list(map(register.prose, corrections(register, found))), numbered=True),
            ]
    damage = "† The converted text of this formula was damaged, so the fault may not be in the article."
    report = "The accompanying report gives the evidence for each correction"
    if any(finding.assuming for finding in refuted if finding.kind == "number"):
        report += ", and what each number assumes"
    notes = [
        damage if any(map(_doubtful, refuted)) else "",
        f"{report}.",
        "Statements are paraphrased." if any(finding.kind == "statement" for finding in refuted) else "",
        caution(register),
    ]
    return [*blocks, Paragraph(words.sentences(notes), "note")]


def _doubtful(finding: Finding) -> bool:
    return finding.kind == "equation" and finding.origin != "inherited" and finding.read_as is not None


def _names(register: Register, findings: Sequence[Finding]) -> Text:
    names = (register.name(finding) + ("†" if _doubtful(finding) else "") for finding in findings)
    return words.listing(dict.fromkeys(names))


def _formulas(register: Register, findings: Sequence[Finding]) -> list[Text]:
    changes: dict[str, tuple[Text, list[Finding]]] = {}
    anew: list[Finding] = []
    withdrawn: list[Finding] = []
    room = _ALL_FORMULAS_EMS
    for finding in (finding for finding in findings if finding.origin != "inherited"):
        repair, right = finding.repair, cards.corrected(finding)
        if repair and repair.edits:
            text: Text = words.joined(map(cards.edit_text, repair.edits), "; ")
        elif isinstance(right, Math) and cards.ems(right.latex) <= min(_FORMULA_EMS, room):
            part = f"part {finding.id.rpartition('/')[2]} of " if "/" in finding.id else ""
            text, room = (f"for {part}the printed formula read ", right), room - int(cards.ems(right.latex))
        else:
            (anew if right else withdrawn).append(finding)
            continue
        changes.setdefault(plain(text), (text, []))[1].append(finding)
    groups = [
        *changes.values(),
        ("the formula should be replaced as the report sets out", anew),
        ("the formula does not hold as printed", withdrawn),
    ]
    items: list[Text] = [
        ("In ", Styled("strong", _names(register, group)), ", ", text, ".") for text, group in groups if group
    ]
    if inherited := [f for f in findings if f.origin == "inherited" or (f.repair and f.repair.against)]:
        items.append(("These corrections carry through to ", _names(register, inherited), "."))
    return items


def _numbers(register: Register, findings: Sequence[Finding]) -> list[Text]:
    places: dict[str, list[Finding]] = {}
    for finding in findings:
        place = f"the inputs on line {finding.line}" if recovered_input(finding) else register.name(finding)
        places.setdefault(place, []).append(finding)
    items: list[Text] = []
    recomputed, room = [], _ALL_NUMBERS
    for name, group in places.items():
        if len(group) > min(_MOST_NUMBERS, room) or not all(finding.derived for finding in group):
            recomputed.append(f"{counted(len(group), 'number')} in {name}")
            continue
        room -= len(group)
        changes = {plain(change): change for change in (_number(register, finding) for finding in group)}
        items.append(("In ", Styled("strong", name), ", ", words.joined(changes.values(), "; "), "."))
    if recomputed:
        rest = ". The report lists each, with the right value where one exists."
        items.append(("The model does not give ", words.listing(recomputed), rest))
    return items


def _number(register: Register, finding: Finding) -> Text:
    place = register.cells[finding.id][1] if finding.id in register.cells else recovered_input(finding)
    change = f"for {words.signed(finding.printed)} read {words.signed(finding.derived or '')}"
    return (change, (" (", place, ")") if place else "")


def _statements(register: Register, findings: Sequence[Finding]) -> list[Text]:
    ordered = sorted(findings, key=lambda finding: register.name(finding).startswith("line"))
    shown = [finding for finding in findings if finding in ordered[:_MOST_STATEMENTS]]
    items: list[Text] = [(Styled("strong", register.title(f)), " does not hold: ", register.claim(f)) for f in shown]
    if rest := [finding for finding in findings if finding not in shown]:
        items.append(("The report also has evidence against the statements at ", _names(register, rest), "."))
    return items
