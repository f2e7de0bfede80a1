"""The overview of several papers, made from their stored audits."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any
from urllib.parse import quote

from corrigenda._text import counted
from corrigenda.report import words
from corrigenda.report.cards import anchor
from corrigenda.report.chapters import method
from corrigenda.report.chapters.front import tally, tally_by_kind
from corrigenda.report.typeset.document import Block, Document, Heading, Paragraph, Styled, Table, Text
from corrigenda.report.typeset.render import to_html, to_tex

Json = Mapping[str, Any]
_MOST_ERRORS = 5
_CAUTION = "The audit reads transcriptions. Check a finding against the published page before you rely on it."


def overview_files(
    audits: Iterable[Json] | Mapping[str, Json], accuracies: Mapping[str, Mapping[str, Json]]
) -> dict[str, str]:
    """`overview.tex` and `index.html`, from each paper's parsed `audit.json` and its models' accuracy by paper."""
    ordered = sorted(audits.values() if isinstance(audits, Mapping) else audits, key=lambda audit: audit["paper"])
    verdicts = {audit["paper"]: [claim["verdict"] for claim in audit["claims"]] for audit in ordered}
    blocks: list[Block] = [tally(verdicts)] if any(verdicts.values()) else []
    for audit in ordered:
        blocks += _paper(audit)
    kernels = {f"{paper}:{model}": found for paper in sorted(accuracies) for model, found in accuracies[paper].items()}
    blocks += [
        *method.kernel_accuracy(kernels),
        Heading(2, "The verdicts"),
        *method.verdict_key(),
        Paragraph(_CAUTION, "note"),
    ]
    byline = f"{counted(len(ordered), 'paper')}, {counted(sum(map(len, verdicts.values())), 'printed claim')}"
    document = Document("Overview", "What can be trusted in each paper", byline, blocks)
    return {"overview.tex": to_tex(document), "index.html": to_html(document)}


def _paper(audit: Json) -> list[Block]:
    citation, report = audit.get("citation", {}), f"{quote(audit['paper'], errors='replace')}/report.html"
    source = [audit["paper"], ", ".join(citation.get("authors", ())), citation.get("source", "")]
    weightiest = {
        error["title"]: Styled("page", error["title"], f"{report}#{anchor(error['claims'][0])}")
        for error in audit.get("errors", ())[:_MOST_ERRORS]
    }
    first = (" The weightiest: ", words.joined(weightiest.values(), "; "), ".") if weightiest else ""
    blocks: list[Block] = [
        Heading(2, Styled("page", citation.get("title") or audit["paper"], report)),
        Paragraph(words.joined(source, " · "), "note"),
        Paragraph((audit.get("headline", ""), first)),
    ]
    if audit["claims"]:
        blocks.append(tally_by_kind([(claim["kind"], claim["verdict"]) for claim in audit["claims"]]))
    if rows := [_example(example) for example in audit.get("examples", ())]:
        blocks.append(Table("lrrrp", ["Example", "Printed", "Its policy gives", "True optimum", ""], rows))
    return blocks


def _example(example: Json) -> list[Text]:
    earned, optimum = example["earned"] or {}, example["optimum"]
    sensible = (example.get("sensible") or {}).get("objective")
    remarks: list[Text] = [
        "the printed policy is infeasible" * (earned.get("status") == "infeasible"),
        "best found, not certified" * (optimum["status"] == "best found"),
        ("the best sensible policy gives ", words.number(sensible)) if sensible else "",
        ("with ", words.values(example["recovered"])) if example["recovered"] else "",
    ]
    return [
        example["name"],
        words.signed(example["printed"] or "–"),
        words.number(earned.get("objective"), 7),
        optimum["status"] if optimum["objective"] is None else words.number(optimum["objective"], 7),
        words.joined(remarks, "; "),
    ]
