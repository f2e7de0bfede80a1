"""The chapter that derives each model, put together from jobs, and the figures of the other chapters."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from sympy import sift

from corrigenda.model import Model
from corrigenda.report import words
from corrigenda.report.chapters.derivation import assumptions, renaming, solution
from corrigenda.report.chapters.polynomials import coefficients, polynomial
from corrigenda.report.chapters.readings import reading
from corrigenda.report.figures.curves import stock_figures, truncation_figures
from corrigenda.report.figures.landscape import objective_figures
from corrigenda.report.figures.solved import solved_examples
from corrigenda.report.register import Register
from corrigenda.report.typeset.document import Block, Gallery, Heading, Paragraph, Text
from corrigenda.run.workers import Failure, Job, Run
from corrigenda.solve.algebra.radicals import ClosedForm


@dataclass(frozen=True)
class Drawn:
    """`landscapes` show each example's objective, and `truncations` are by model and truncation.

    The blocks follow from the paper and its findings but for the parts that `failed`, so a job's key can omit them.
    """

    derivation: list[Block] = field(repr=False)
    landscapes: list[Block] = field(repr=False)
    truncations: dict[tuple[str, str], list[Block]] = field(repr=False)
    failed: dict[tuple[str, ...], Failure]


def derive_and_draw(register: Register, run: Run) -> Drawn:
    """Run every heavy part of a report in one batch. A job that fails leaves a remark in its place."""
    models, staged = register.dossier.paper.models, solved_examples(register.dossier, register.judged)
    twins = {name: _twin(model, list(models.values())) for name, model in models.items()}
    polynomials = sift(register.judged.details.polynomials, lambda result: (result.model, result.name))
    jobs: dict[tuple[str, ...], Job] = {}

    def add(key: tuple[str, ...], function: Callable[..., Any], *arguments: Any) -> None:
        jobs[key] = Job(function, arguments, ())

    for name, model in models.items():
        own = [solved for solved in staged if solved.model == name]
        if twins[name]:
            continue
        add(("solution", name), solution, name)
        add(("assumptions", name), assumptions, name)
        for key in model.readings:
            add(("reading", name, key), reading, name, key, own)
        for key in model.polynomials:
            if derived := [replace(result, examples=()) for result in polynomials[name, key] if result.coefficients]:
                add(("coefficients", name, key), coefficients, derived)
        if own:
            add(("stock", name), stock_figures, own[:2])
        for solved in own[:1]:
            for key in model.truncations:
                add(("truncation", name, key), truncation_figures, solved, key)
    for solved in staged:
        add(("objective", solved.example), objective_figures, solved)
    results = dict(zip(jobs, run(list(jobs.values())), strict=True))

    def blocks(*key: str) -> list[Block]:
        result = results.get(key, [])
        if isinstance(result, Failure):
            return [Paragraph(words.sentence(f"This part could not be worked out: {result.reason}"), "warning")]
        return result

    def gallery(*keys: tuple[str, ...]) -> list[Block]:
        parts = [results.get(key, []) for key in keys]
        figures = [figure for part in parts if not isinstance(part, Failure) for figure in part]
        reasons = [f"A figure could not be drawn: {part.reason}" for part in parts if isinstance(part, Failure)]
        notes: list[Block] = [Paragraph(words.sentence(reason), "note") for reason in reasons]
        return [Gallery(figures), *notes] if figures else notes

    derivation: list[Block] = []
    shown: set[ClosedForm] = set()
    for name, model in models.items():
        if len(models) > 1:
            derivation.append(Heading(2, model.title or name))
        if twins[name]:
            derivation.append(Paragraph(twins[name]))
        derivation += [*blocks("assumptions", name), *_with_figure(blocks("solution", name), gallery(("stock", name)))]
        for key in model.polynomials:
            if polynomials[name, key]:
                derivation += polynomial(model, polynomials[name, key], blocks("coefficients", name, key), shown)
        for key in model.readings if not twins[name] else ():
            derivation += [Heading(3, f"Another reading: {words.spaced(key)}"), *blocks("reading", name, key)]
            derivation.append(Paragraph(_resting_on(register, name, key), "note"))
    return Drawn(
        derivation,
        gallery(*(key for key in jobs if key[0] == "objective")),
        {(key[1], key[2]): gallery(key) for key in jobs if key[0] == "truncation"},
        {key: result for key, result in results.items() if isinstance(result, Failure)},
    )


def _with_figure(solved: Sequence[Block], figure: Sequence[Block]) -> list[Block]:
    """The figure of the stock goes before the second heading, which ends the part on the stock."""
    headings = [index for index, block in enumerate(solved) if isinstance(block, Heading)]
    place = headings[1] if headings[1:] else len(solved)
    return [*solved[:place], *figure, *solved[place:]]


def _twin(model: Model, models: Sequence[Model]) -> Text:
    """A sentence in place of the derivation, for a model that is an earlier one under other names."""
    for earlier in models[: models.index(model)]:
        if model.readings.keys() != earlier.readings.keys() or model.truncations.keys() != earlier.truncations.keys():
            continue
        if (names := renaming(earlier, model)) is not None:
            changes = words.listing((words.name(new), " for ", words.name(old)) for old, new in names.items())
            return (f"This is the model “{earlier.title or earlier.name}”", (" with ", changes) if changes else "", ".")
    return ""


def _resting_on(register: Register, model: str, key: str) -> Text:
    ids = [f.id for f in register.judged.findings if f.model == model and f"reading {key}" in (f.assuming or "")]
    return ("Judged under this reading: ", register.cite(ids), ".") if ids else "No verdict rests on this reading."
