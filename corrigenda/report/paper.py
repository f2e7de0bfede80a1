"""The files of one paper's report, and the order of its chapters."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from corrigenda.judge.impact import rank
from corrigenda.judge.judged import Judged
from corrigenda.model.claims import Dossier
from corrigenda.report.chapters import claims, examples, method
from corrigenda.report.chapters.errors import errors
from corrigenda.report.chapters.front import front_page
from corrigenda.report.chapters.models import Drawn, derive_and_draw
from corrigenda.report.chapters.polynomials import equilibria
from corrigenda.report.chapters.procedures import procedures
from corrigenda.report.chapters.statements import statements
from corrigenda.report.chapters.tables import tables
from corrigenda.report.corrigendum import corrigendum
from corrigenda.report.recheck import recheck_script
from corrigenda.report.register import Register
from corrigenda.report.typeset.document import Block, Document, Heading
from corrigenda.report.typeset.render import to_html, to_svg, to_tex
from corrigenda.run.workers import Failure, Job, Run


def paper_files(
    dossier: Dossier, judged: Judged, accuracy: Mapping[str, Mapping[str, Any]], run: Run
) -> dict[str, str]:
    """The text of each file of a paper's report, by its name within the report's folder."""
    drawn = derive_and_draw(Register(dossier, judged), run)
    (files,) = run([Job(_files, (judged, drawn, accuracy), light=True)])
    return _files(dossier, judged, drawn, accuracy) if isinstance(files, Failure) else files


def _files(dossier: Dossier, judged: Judged, drawn: Drawn, accuracy: Mapping[str, Mapping[str, Any]]) -> dict[str, str]:
    """A job, so that a paper in which nothing has changed is not typeset again."""
    register = Register(dossier, judged)
    report = _report(register, drawn, accuracy)
    files = {
        "report.tex": to_tex(report),
        "report.html": to_html(report, searchable=bool(judged.findings)),
        "corrigendum.tex": to_tex(replace(report, kicker="Corrigendum", front=corrigendum(register), body=())),
        "recheck.py": recheck_script(dossier.paper.name, judged.findings),
    }
    for figure in report.figures:
        name = "figures/" + re.sub(r"[^a-z0-9_]+", "-", figure.name.lower())[:80]
        while f"{name}.svg" in files:
            name += "-"
        files[f"{name}.svg"] = to_svg(figure)
    return files


def _report(register: Register, drawn: Drawn, accuracy: Mapping[str, Mapping[str, Any]]) -> Document:
    impacts = rank(register.judged)
    details, paper = register.judged.details, register.dossier.paper
    # A claim's card goes to the first chapter that asks for it, so the order here is also one of precedence.
    chapters = {
        "Errors": errors(register, impacts),
        "Examples": [
            *drawn.landscapes,
            *examples.examples(register),
            *examples.recoveries(register),
            *equilibria(register),
        ],
        "Procedures": procedures(register),
        "Tables": tables(register),
        "Statements": statements(register),
        "Approximations": claims.approximations(register, drawn.truncations),
        "Derivation": drawn.derivation,
        "Confirmed formulas": claims.confirmed(register),
        "Not settled": claims.unsettled(register),
        "Conversion damage": claims.damage(register),
        "Method": [
            *(method.verdict_key() if register.findings else ()),
            *method.derivation_check(details.derivation),
            *method.kernel_accuracy(accuracy),
        ],
    }
    citation = paper.citation
    title = citation.title or (len(paper.models) == 1 and paper.model(None).title) or paper.name
    byline = " · ".join(filter(None, [", ".join(citation.authors), citation.source]))
    return Document("Audit", title, byline, front_page(register, impacts), numbered(chapters), bool(register.findings))


def numbered(chapters: Mapping[str, Sequence[Block]]) -> list[Block]:
    """The chapters that have content, each under a numbered heading."""
    body: list[Block] = []
    for number, title in enumerate(filter(chapters.get, chapters), 1):
        body += [Heading(1, title, title.lower().replace(" ", "-"), str(number)), *chapters[title]]
    return body
