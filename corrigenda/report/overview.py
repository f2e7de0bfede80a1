"""The overview of several papers, made from their stored audits."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from pydantic import TypeAdapter, ValidationError

from corrigenda._text import counted
from corrigenda.report import words
from corrigenda.report.cards import anchor
from corrigenda.report.chapters import method
from corrigenda.report.chapters.front import tally, tally_by_kind
from corrigenda.report.stored import AuditSummary, ExampleSummary
from corrigenda.report.typeset.document import Block, Document, Heading, Paragraph, Styled, Table, Text
from corrigenda.report.typeset.render import to_html, to_tex

Json = Mapping[str, Any]
_MOST_ERRORS = 5
_CAUTION = "The audit reads transcriptions. Check a finding against the published page before you rely on it."


@dataclass(frozen=True)
class _Claim:
    kind: str
    verdict: str


@dataclass(frozen=True)
class _Audit(AuditSummary):
    """As much of `audit.json` as the overview reads."""

    claims: Sequence[_Claim] = ()


def overview_files(audits: Iterable[Json], accuracies: Mapping[str, Mapping[str, Json]]) -> dict[str, str]:
    """`overview.tex` and `index.html`, from each paper's parsed `audit.json` and its models' accuracy by paper."""
    reader, ordered, damaged = TypeAdapter(_Audit), [], []
    for stored in sorted(audits, key=lambda stored: stored["paper"]):
        try:
            ordered.append(reader.validate_python(stored))
        except ValidationError:
            damaged.append(Paragraph(f"{stored['paper']} is left out, since its audit.json is damaged.", "warning"))
    verdicts = {audit.paper: [claim.verdict for claim in audit.claims] for audit in ordered}
    blocks: list[Block] = [tally(verdicts)] if any(verdicts.values()) else []
    for audit in ordered:
        blocks += _paper(audit)
    kernels = {f"{paper}:{model}": found for paper in sorted(accuracies) for model, found in accuracies[paper].items()}
    blocks += [
        *damaged,
        *method.kernel_accuracy(kernels),
        Heading(2, "The verdicts"),
        *method.verdict_key(),
        Paragraph(_CAUTION, "note"),
    ]
    byline = f"{counted(len(ordered), 'paper')}, {counted(sum(map(len, verdicts.values())), 'printed claim')}"
    document = Document("Overview", "What can be trusted in each paper", byline, blocks)
    return {"overview.tex": to_tex(document), "index.html": to_html(document)}


def _paper(audit: _Audit) -> list[Block]:
    citation, report = audit.citation, f"{quote(audit.paper, errors='replace')}/report.html"
    weightiest = {
        error.title: Styled("page", error.title, f"{report}#{anchor(error.claims[0])}")
        for error in audit.errors[:_MOST_ERRORS]
    }
    first = (" The weightiest: ", words.joined(weightiest.values(), "; "), ".") if weightiest else ""
    blocks: list[Block] = [
        Heading(2, Styled("page", citation.title or audit.paper, report)),
        Paragraph(words.joined([audit.paper, ", ".join(citation.authors), citation.source], " · "), "note"),
        Paragraph((audit.headline, first)),
    ]
    if audit.claims:
        blocks.append(tally_by_kind([(claim.kind, claim.verdict) for claim in audit.claims]))
    if rows := [_example(example) for example in audit.examples]:
        blocks.append(Table("lrrrp", ["Example", "Printed", "Its policy gives", "True optimum", ""], rows))
    return blocks


def _example(example: ExampleSummary) -> list[Text]:
    earned, optimum = example.earned, example.optimum
    sensible = example.sensible.objective if example.sensible else None
    remarks: list[Text] = [
        "the printed policy is infeasible" if earned and earned.status == "infeasible" else "",
        "best found, not certified" if optimum.status == "best found" else "",
        ("the best sensible policy gives ", words.number(sensible)) if sensible else "",
        ("with ", words.values(example.recovered)) if example.recovered else "",
    ]
    return [
        example.name,
        words.signed(example.printed or "–"),
        words.number(earned.objective if earned else None, 7),
        optimum.status if optimum.objective is None else words.number(optimum.objective, 7),
        words.joined(remarks, "; "),
    ]
