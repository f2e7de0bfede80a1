"""The claims that are not errors: approximations, damaged text, open questions and what is confirmed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from corrigenda._text import counted
from corrigenda.evidence import Approximation, Confirmation, Proof, TruncationAtExample, Witness
from corrigenda.judge.findings import Finding
from corrigenda.report import words
from corrigenda.report.chapters.front import caution
from corrigenda.report.evidence import evidence_text
from corrigenda.report.register import Register
from corrigenda.report.textbook import latex
from corrigenda.report.typeset.document import (
    Badge,
    Block,
    Group,
    Heading,
    ItemList,
    Math,
    Paragraph,
    Styled,
    Table,
    Text,
)

_SHORT_SOURCE, _MOST_OPEN_CELLS = 120, 20
_HOW_MEASURED = (
    "* A condition has no size of its own, so these rows give the objective that it comes from. A derivative is near "
    "zero at an optimum, so its relative error can be large where the policy hardly moves."
)


def approximations(register: Register, figures: Mapping[tuple[str, str], Sequence[Block]]) -> list[Block]:
    """Each truncation that a claim rests on, with the error that it makes. `figures` are by model and truncation."""
    groups: dict[tuple[str, str], list[tuple[Finding, Approximation]]] = {}
    for finding in register.unplaced(register.having("approximation")):
        if isinstance(finding.grounds, Approximation):
            groups.setdefault((finding.model or "", finding.grounds.name), []).append((finding, finding.grounds))
    groups |= {key: groups.get(key, []) for key in figures}
    models = register.dossier.paper.models
    blocks: list[Block] = []
    said = set()
    for (name, key), claims in groups.items():
        truncation = models[name].truncations[key]
        model = f" ({models[name].title or name})" if len(models) > 1 else ""
        blocks.append(Heading(2, (words.capital(words.spaced(key)), model)))
        if truncation.about not in said:
            small = words.listing(Math(latex(quantity)) for quantity in truncation.small)
            verb = "is" if len(truncation.small) == 1 else "are"
            order = f" It is of {words.order(truncation.order)}, and good while "
            blocks.append(Paragraph((truncation.about, order, small, f" {verb} small.")))
            said.add(truncation.about)
        refutations = (finding.grounds for finding in register.having("refuted") if finding.model == name)
        warnings = [evidence.warning for _, evidence in claims]
        warnings += [found.warning for found in refutations if isinstance(found, Witness) and found.under == key]
        for warning in list(dict.fromkeys(filter(None, warnings)))[:3]:
            blocks.append(Paragraph(f"{warning} The approximation cannot be relied on there.", "warning"))
        blocks += figures.get((name, key), ())
        if claims:
            head = ["Claim", "Order", "Example", "Small quantity", "Exact", "Approximate", "Error"]
            blocks.append(Table("lllrrrr", head, [_measured(register, *claim) for claim in claims]))
            blocks.append(_on_screen(register, [finding for finding, _ in claims]))
    if any(evidence.example and evidence.example.of for claims in groups.values() for _, evidence in claims):
        blocks.append(Paragraph(_HOW_MEASURED, "note"))
    return blocks


def _measured(register: Register, finding: Finding, evidence: Approximation) -> list[Text]:
    example = evidence.example or TruncationAtExample("–", ())
    return [
        register.link(finding, register.title(finding)),
        words.order(evidence.order).removesuffix(" order"),
        example.name,
        words.joined(words.number(size, 3) for size in example.small),
        words.number(example.exact),
        words.number(example.approximate),
        "–" if example.error is None else (words.percent(abs(example.error)), "*" if example.of else ""),
    ]


def _on_screen(register: Register, findings: Sequence[Finding]) -> Block:
    title = f"{counted(len(findings), 'claim')} in full"
    return Group("screen", [Group("folded", register.cards(findings), title)])


def damage(register: Register) -> list[Block]:
    """Each formula whose text was mended, as it stood and as it was read."""
    entries = [entry for entry in register.dossier.claims.equations if entry.mend]
    if not entries:
        return []
    items: list[Text] = []
    sources: list[Block] = []
    for entry in entries:
        links = [f for f in register.judged.findings if f.id == entry.id or f.id.startswith(f"{entry.id}/")]
        if not links:
            continue
        verdicts = words.joined(map(Badge, dict.fromkeys(finding.verdict for finding in links)))
        pairs = ((Styled("code", old), Styled("code", new) if new else "nothing") for old, new in entry.mend)
        changes = words.joined((("for ", old, " read ", new) for old, new in pairs), "; ")
        is_short = sum(len(old) + len(new) for old, new in entry.mend) < _SHORT_SOURCE
        mends = Styled("quiet", ("(", changes, ") ")) if is_short else ""
        name = words.capital(register.name(links[0]))
        items.append((register.link(links[0], Styled("strong", name)), ". ", entry.damage, " ", mends, verdicts))
        sources += [
            Heading(3, name),
            ItemList([("Converted text: ", Styled("code", entry.printed)), ("Read as: ", Styled("code", entry.text))]),
        ]
    return [
        Paragraph(caution(register)),
        Paragraph("In each formula below, the mended form is the one that was judged."),
        ItemList(items),
        Group("screen", [Group("folded", sources, "Both forms of each formula, as text")]),
        Group("print", [Paragraph("The HTML report and audit.json hold both forms of each in full.", "note")]),
    ]


def unsettled(register: Register) -> list[Block]:
    """What could not be read or decided, and any error that no root error accounts for."""
    findings = [finding for verdict in ("refuted", "unreadable", "undecided") for finding in register.having(verdict)]
    blocks: list[Block] = [*register.cards(findings)]
    cells = [finding for finding in findings if finding.id in register.cells and finding.verdict != "refuted"]
    if len(cells) > _MOST_OPEN_CELLS:
        blocks.append(Paragraph(("Marked in place: ", register.cite(finding.id for finding in cells), ".")))
    elif cells:
        blocks.append(ItemList([_open_cell(register, finding) for finding in cells]))
    return blocks


def _open_cell(register: Register, finding: Finding) -> Text:
    link, printed = register.link(finding, register.title(finding)), words.signed(finding.printed)
    return (Badge(finding.verdict), " ", link, f", printed as {printed}. ", register.prose(evidence_text(finding)))


def confirmed(register: Register) -> list[Block]:
    """The confirmed claims that have no other home, by the kind of their evidence."""
    groups: dict[str, list[Finding]] = {}
    for finding in register.unplaced(register.having("confirmed")):
        groups.setdefault(_ground(finding), []).append(finding)
    blocks: list[Block] = []
    for ground, findings in groups.items():
        partly = {register.name(f) for f in register.judged.findings if f.verdict != "confirmed"}
        names = dict.fromkeys(f"{name} in part" if name in partly else name for name in map(register.name, findings))
        lines = [name.removeprefix("line ") for name in names if name.startswith("line ")]
        unnumbered = words.named("line", lines) if lines else ""
        numbered = words.listing(name for name in names if not name.startswith("line "))
        label = Styled("strong", register.prose(f"{ground}: "))
        listed = Paragraph((label, words.joined([numbered, unnumbered], "; "), "."))
        blocks += [listed, *_side_conditions(register, findings), _on_screen(register, findings)]
    return blocks


def _side_conditions(register: Register, findings: Sequence[Finding]) -> list[Block]:
    names: dict[tuple[str, ...], dict[str, None]] = {}
    for finding in findings:
        if isinstance(finding.grounds, Confirmation) and finding.grounds.given:
            names.setdefault(tuple(finding.grounds.given), {})[register.name(finding)] = None
    return [
        Paragraph(("For ", words.listing(found), ", provided that ", words.listing(map(Math, given)), "."), "note")
        for given, found in names.items()
    ]


def _ground(finding: Finding) -> str:
    if finding.assuming:
        return f"Assuming {finding.assuming}"
    if isinstance(finding.grounds, Proof) and finding.grounds.method == "definition":
        return "The paper's own abbreviations"
    return {"proof": "By proof", "sampled": "By sampling, without a proof"}.get(finding.grounds.kind, "By computation")
