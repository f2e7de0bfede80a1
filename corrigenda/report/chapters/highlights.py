"""The few root errors that page one names."""

from __future__ import annotations

from collections.abc import Sequence

from corrigenda.judge.numbers.results import Impact
from corrigenda.report import cards, words
from corrigenda.report.register import Register
from corrigenda.report.typeset.document import Styled, Text, plain

_MOST_ITEMS, _MOST_ALIKE = 5, 4
_SHORT_EDIT_EMS, _MOST_LETTERS = 36, 300


def highlights(register: Register, impacts: Sequence[Impact]) -> list[Text]:
    """The weightiest errors in rank order. Those of one sort share an item, so that no sort crowds out the rest."""
    families: dict[object, list[int]] = {}
    for index, impact in enumerate(impacts):
        families.setdefault(_sort(register, impact), []).append(index)
    items: list[Text] = []
    for first, *others in list(families.values())[:_MOST_ITEMS]:
        links = {plain(link): link for link in (_link(register, impacts, index, short=True) for index in others)}
        links.pop(plain(_link(register, impacts, first, short=True)), None)
        likewise = (" Likewise ", words.listing(links.values(), _MOST_ALIKE), ".") if links else ""
        title = Styled("strong", _link(register, impacts, first))
        items.append((title, ". ", _gist(register, impacts[first]), likewise))
    return items


def _sort(register: Register, impact: Impact) -> object:
    first = register.findings[impact.findings[0]]
    if first.kind == "equation":
        return first.id if impact.level != "local" else "lone equation"
    if first.id in register.cells:
        return register.name(first).split()[0]
    entries = (entry for entry in register.dossier.claims.statements if entry.id == first.id.partition("/")[0])
    return next((entry.kind for entry in entries), first.grounds.kind)


def _link(register: Register, impacts: Sequence[Impact], index: int, short: bool = False) -> Text:
    impact = impacts[index]
    first = register.findings[impact.findings[0]]
    if short:
        title = register.prose(register.name(first))
    elif first.kind == "statement" or (first.kind == "equation" and not first.label):
        title = register.title(first)
    else:
        title = register.prose(impact.title)
    return Styled("link", title, f"error-{index + 1}" if first.id in register.cells else cards.anchor(first.id))


def _gist(register: Register, impact: Impact) -> Text:
    """An error in a line or two, with its repair if that is short."""
    first = register.findings[impact.findings[0]]
    if first.kind == "statement":
        # Each example takes a line of the same page.
        said, room = " That is false.", _MOST_LETTERS - 15 * len(register.examples) - len(first.printed)
        for sentence in impact.summary.split(". ")[:2]:
            if len(said) + len(sentence) > room:
                break
            said += " " + words.sentence(sentence)
        return register.prose((register.claim(first), said))
    edits = first.repair.edits if first.kind == "equation" and first.repair and len(impact.findings) == 1 else ()
    short = edits and sum(cards.ems(edit.old) + cards.ems(edit.new) for edit in edits) < _SHORT_EDIT_EMS
    repair = (" Repair: ", words.joined(map(cards.edit_text, edits), "; "), ".") if short else ""
    return (register.prose(impact.summary), repair)
