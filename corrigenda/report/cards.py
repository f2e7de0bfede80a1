"""One finding as labelled rows: what was printed, what it should be, and why."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator

from sympy import Expr

from corrigenda._text import counted
from corrigenda.evidence import Approximation, Witness
from corrigenda.judge.findings import Edit, Finding, LinkFormulas
from corrigenda.notation import to_latex
from corrigenda.report import words
from corrigenda.report.compact import collected, size
from corrigenda.report.evidence import evidence_text, recovered_input
from corrigenda.report.textbook import latex
from corrigenda.report.typeset import boxes, breaking
from corrigenda.report.typeset.document import Math, Styled, Text, plain
from corrigenda.run.memory import remembered

Cite = Callable[[Iterable[str]], Text]
"""Turns the ids of findings into a list for a sentence."""

LONG_EMS = 220
_REPEATED_EMS, _QUOTED_EMS, _TERM_EMS = 90, 14, 24
_MOST_TERMS = 3


def ems(formula: str) -> float:
    """About how wide a formula is. A line holds 40."""
    return breaking.width(boxes.read(formula) or ())


def describe(finding: Finding) -> str:
    """A finding's evidence as plain sentences."""
    return plain(evidence_text(finding))


def explain(finding: Finding) -> list[tuple[str, str]]:
    """A finding in full, as pairs of a label and plain text."""
    return [(label, plain(text)) for label, text in rows(finding, lambda ids: words.listing(ids, 20))]


def printed(finding: Finding) -> Text:
    """The claim as the paper has it; a formula with the parts that a repair changes marked."""
    tree, repair = (finding._display or LinkFormulas()).tree, finding.repair
    if tree is not None:
        return Math(to_latex(tree), True, repair.latex if repair and repair.kind == "edit" else "")
    if finding.kind == "equation":
        return Styled("code", finding.read_as or finding.printed)
    return words.signed(finding.printed) if finding.kind == "number" else finding.printed


def corrected(finding: Finding) -> Text:
    """What to print in place of a refuted claim, if that is known. A long formula is shown around its edits."""
    repair, before = finding.repair, printed(finding)
    if finding.kind != "equation":
        return words.signed(finding.derived or (repair.latex if repair else ""))
    if repair and repair.kind == "edit" and isinstance(before, Math):
        return Math(repair.latex, True, before.latex, brief=ems(repair.latex) > _REPEATED_EMS)
    display = finding._display or LinkFormulas()
    if display.derived is not None and display.tree is not None:
        left = f"{to_latex(display.tree.children[0])} = " if isinstance(display.derived, Expr) else ""
        derived = display.derived
        right = remembered("collected", (finding.derived,), lambda: latex(min(derived, collected(derived), key=size)))
        return Math(left + right, display=True)
    text = repair.latex if repair else finding.derived
    return Math(text, display=True) if text else ""


def edit_text(edit: Edit) -> Text:
    """The words "for x read y". Long formulas are cut down to the places that differ."""
    if not edit.old or not edit.new:
        return ("insert ", Math(edit.new)) if edit.new else ("delete ", Math(edit.old))
    if ems(edit.old) < _QUOTED_EMS:
        return ("for ", Math(edit.old), " read ", Math(edit.new))
    return ("for ", Math(edit.old, False, edit.new, True), " read ", Math(edit.new, False, edit.old, True))


def rows(finding: Finding, cite: Cite, brief: bool = False) -> list[tuple[str, Text]]:
    """The rows of a finding's card. A `brief` one, for an inherited error, has no formulas."""
    evidence = finding.grounds
    found: list[tuple[str, Text]] = []
    if not brief:
        label = "Read as" if finding.read_as else "Printed"
        found += [("Claim" if finding.kind == "statement" else label, printed(finding)), *_correction(finding, cite)]
    if finding.inherited_from:
        found.append(("Cause", ("It follows correctly from ", cite(finding.inherited_from), ".")))
    if isinstance(evidence, Witness) and (reason := evidence.origin_unknown):
        found.append(("Cause", f"It was not found whether the error is its own or inherited: {reason}."))
    if finding.also_uses:
        found.append(("Also uses", ("It builds on ", cite(finding.also_uses), ", wrong in turn.")))
    found += [
        ("Evidence", evidence_text(finding)),
        ("Warning", (evidence.warning or "") if isinstance(evidence, Approximation) else ""),
        ("Assuming", words.sentence(finding.assuming or "")),
        ("Damage", "" if brief else words.sentence(finding.damage or "")),
        ("Note", "" if recovered_input(finding) else finding.note or ""),
        ("Spoils", (cite(finding.spoils), ".") if finding.spoils and not brief else ""),
    ]
    return [(label, text) for label, text in found if text]


def _correction(finding: Finding, cite: Cite) -> Iterator[tuple[str, Text]]:
    repair, right = finding.repair, corrected(finding)
    if finding.verdict != "refuted":
        if finding.derived and finding.kind == "number":
            yield "Derived", right
        return
    if repair and repair.kind == "edit":
        yield "Should be", right
        changes = [(edit_text(edit), Styled("quiet", f" ({edit.kind})")) for edit in repair.edits]
        scope: Text = ""
        if repair.against:
            scope = (" This mends the step itself; it still rests on ", cite(repair.against), ".")
        elif repair.under:
            scope = f" It then holds under the truncation “{words.spaced(repair.under)}”."
        if changes and finding.kind == "equation":
            count = words.capital(counted(len(changes), "edit"))
            yield "Repair", (count, ": ", words.joined(changes, "; "), ".", scope)
        return
    yield "Used" if recovered_input(finding) else "Derived", _bounded(right)
    if isinstance(finding.grounds, Witness):
        yield from _differences(finding.grounds)


def _differences(witness: Witness) -> Iterator[tuple[str, Text]]:
    # Where no term agrees, the terms say no more than the derived formula does.
    if (terms := witness.terms) and terms.agreeing:
        pairs = zip(terms.printed, terms.derived, strict=True)
        if short := [_term(*pair) for pair in pairs if max(map(ems, pair)) < _TERM_EMS]:
            counts = f"{terms.differing} of {terms.differing + terms.agreeing} differ. "
            yield "Terms", (counts, words.joined(short[:_MOST_TERMS], "; "), ".")
    for wrong in (coefficient for coefficient in witness.coefficients if not coefficient.agrees):
        fits = ems(wrong.printed) + ems(wrong.derived) < LONG_EMS
        yield f"Degree {wrong.degree}", _term(wrong.printed, wrong.derived) if fits else "The coefficient differs."


def _term(has: str, lacks: str) -> Text:
    marked = [Math(rf"\hl{{{term}}}") for term in (has, lacks)]
    if "0" in (has, lacks):
        return (marked[1], " is missing") if has == "0" else (marked[0], " should not be there")
    return (marked[0], " should be ", Math(lacks))


def _bounded(text: Text) -> Text:
    if isinstance(text, Math) and ems(text.latex) > LONG_EMS:
        return "Too long to print here. The derivation gives it in parts, and audit.json in full."
    return text


def anchor(identifier: str) -> str:
    """A claim's id as a link target that needs no escaping in a URL or in TeX. No two ids share one."""
    return "claim-" + re.sub(r"[^A-Za-z0-9_./-]", lambda match: f":{ord(match[0]):x}:", identifier)
