"""The overview of several papers, made from their stored audits."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any
from urllib.parse import quote

from corrigenda.report import words
from corrigenda.report.cards import anchor
from corrigenda.report.chapters import method
from corrigenda.report.chapters.front import tally
from corrigenda.report.typeset.document import Block, Document, Heading, Items, Paragraph, Span, Table, Text
from corrigenda.report.typeset.render import to_html, to_tex

Json = Mapping[str, Any]
_MOST_ERRORS = 3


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
    blocks += [*method.kernel_accuracy(kernels), Heading(2, "The verdicts"), *method.verdict_key()]
    byline = f"{words.count(len(ordered), 'paper')}, {words.count(sum(map(len, verdicts.values())), 'printed claim')}"
    document = Document("Overview", "What can be trusted in each paper", byline, blocks)
    return {"overview.tex": to_tex(document), "index.html": to_html(document)}


def _paper(audit: Json) -> list[Block]:
    citation, errors, report = (
        audit.get("citation", {}),
        audit.get("errors", []),
        f"{quote(audit['paper'], errors='replace')}/report.html",
    )
    source = [audit["paper"], ", ".join(citation.get("authors", ())), citation.get("source", "")]
    blocks: list[Block] = [
        Heading(2, Span("page", citation.get("title") or audit["paper"], report)),
        Paragraph(words.joined(source, " · "), "note"),
    ]
    if errors:
        weighty = sum(error["level"] == "conclusions" for error in errors)
        blocks.append(
            Paragraph(
                f"{words.count(len(errors), 'root error')}, {weighty} with a bearing on a conclusion. The weightiest:"
            )
        )
        lines = [
            (
                Span("page", Span("strong", error["title"]), f"{report}#{anchor(error['claims'][0])}"),
                f". {error['summary']}",
            )
            for error in errors[:_MOST_ERRORS]
        ]
        blocks.append(Items(lines, numbered=True))
    elif not any(claim["verdict"] == "refuted" for claim in audit["claims"]):
        blocks.append(Paragraph("No error was found." if audit["claims"] else "No printed claim was supplied."))
    rows: list[list[Text]] = [
        [
            example["name"],
            words.signed(example["printed"] or "–"),
            words.number((example["earned"] or {}).get("objective"), 7),
            example["optimum"]["status"]
            if example["optimum"]["objective"] is None
            else words.number(example["optimum"]["objective"], 7),
            words.joined(
                [
                    "the printed policy is infeasible" * ((example["earned"] or {}).get("status") == "infeasible"),
                    "best found, not certified" * (example["optimum"]["status"] == "best found"),
                    ("with ", words.values(example["recovered"])) if example["recovered"] else "",
                ],
                "; ",
            ),
        ]
        for example in audit.get("examples", ())
    ]
    return blocks + (
        [Table("lrrrp", ["Example", "Printed", "Its policy gives", "True optimum", ""], rows)] if rows else []
    )
