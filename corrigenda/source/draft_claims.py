"""Writes the notation, the equations and the examples' numbers of a drafted `claims.toml`."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator

from corrigenda.model.files import FORMAT
from corrigenda.notation import to_text
from corrigenda.source.formulas import RELATION
from corrigenda.source.outline import INEQUALITIES, TIME, Outline, ParsedFormula, derivatives, free_names
from corrigenda.source.phases import Span, case_rows, time_span
from corrigenda.source.skeleton import Skeleton
from corrigenda.source.toml_text import TODO, comment, counted, file_text, pair, todo


def claims_text(outline: Outline, skeleton: Skeleton) -> str:
    sections = [_notation(outline, skeleton)]
    conditions_started = False
    for line, name in zip(outline.lines, _ids(outline), strict=True):
        stationary = _stationary(outline, line, conditions_started, skeleton.constraints)
        conditions_started |= bool(stationary) or any(TIME not in found for _, found in derivatives(line.tree))
        for index, label in enumerate(line.formula.labels[::-1] or [None]):
            sections.append(_equation(outline, skeleton, line, label, f"{name}-{index}" if index else name, stationary))
    sections += [_numbers(outline, skeleton, index) for index in range(len(skeleton.examples))]
    return file_text(sections)


def _notation(outline: Outline, skeleton: Skeleton) -> Iterator[str]:
    known = {*skeleton.parameters, *outline.decisions, *skeleton.results, *skeleton.definitions, *outline.stocks}
    yield pair("format", FORMAT)
    yield pair("made_by", f"Drafted by `corrigenda import` from {outline.source.path.name}.")
    if functions := sorted(outline.names.functions & {*skeleton.quantities}):
        yield pair("functions", functions)
    aliases = {key: name for key, name in outline.names.aliases.items() if name in known | {*skeleton.abbreviations}}
    if aliases:
        yield "\n[aliases]"
        yield from itertools.starmap(pair, aliases.items())


def _ids(outline: Outline) -> list[str]:
    """The label where it is free, and otherwise the label or the line with a count."""
    used: set[str] = set()
    ids = []
    for line in outline.lines:
        labels = line.formula.labels
        stem = re.sub(r"[^\w.'*+-]", "_", labels[-1]) if labels else f"line-{outline.source.line(line.formula.start)}"
        ids.append(next(name for name in counted(stem or "tag") if name not in used))
        used.add(ids[-1])
    return ids


def _stationary(outline: Outline, line: ParsedFormula, conditions_started: bool, constraints: list[str]) -> list[str]:
    """The decisions in which the formula seems to be claimed only at an optimum.

    In doubt these are all of them: that is the weakest reading, so it accuses nobody.
    """
    if line.tree is None or TIME in free_names(line.tree) or to_text(line.tree) in constraints:
        return []
    trees = (line.tree, outline.names.read(line.subject or ""))
    slopes = [variables for tree in trees for _, variables in derivatives(tree)]
    is_zero = line.tree.kind == "chain" and line.tree.marks[-1] == "=" and line.sides[-1].text == "0"
    if slopes:
        return [name for name in slopes[0] if name in outline.decisions] if is_zero and len(slopes[0]) == 1 else []
    if line.is_starred:
        return outline.decisions
    is_condition = line.head.text in outline.decisions if line.head else len(line.sides) > 1 and not line.subject
    touches_stock = line.tree.names() & {*outline.stocks} or line.tree.nodes("integral")
    is_root = line.value is not None and line.value.kind == "call" and line.value.text == "sqrt"
    is_at_optimum = is_condition and not touches_stock and (conditions_started or is_zero or is_root)
    return outline.decisions if is_at_optimum else []


def _equation(
    outline: Outline, skeleton: Skeleton, line: ParsedFormula, label: str | None, name: str, stationary: list[str]
) -> Iterator[str]:
    formula = line.formula
    file, number = outline.source.place(formula.start)
    yield "[[equations]]"
    if label is not None:
        yield pair("label", label)
    if name != label:
        yield pair("id", name)
    yield pair("line", number, "" if file == outline.source.path else f"of {file.name}")
    if line.subject is not None:
        yield pair("subject", line.subject, "guessed from the text before it")
    elif not re.search(RELATION, formula.text):
        yield pair("subject", TODO, todo("name the quantity that this formula gives, or delete the entry"))
    yield pair("printed", formula.text)
    if line.mend:
        yield pair("mend", line.mend)
        yield pair("damage", "A prime is written out as a derivative.")
    yield from _scope(outline, skeleton, line)
    if line.head and skeleton.abbreviations.get(line.head.text) is line and label in (None, *formula.labels[-1:]):
        yield pair("defines", to_text(line.head))
    elif stationary:
        yield pair("stationary", stationary, "guessed: this reads as a condition for an optimum")


def _scope(outline: Outline, skeleton: Skeleton, line: ParsedFormula) -> Iterator[str]:
    by_span: dict[Span | None, str] = {phase.span: phase.stock for phase in skeleton.phases if phase.span}
    rows = [by_span.get(span) for _, span in case_rows(line)]
    if rows and all(rows):
        yield pair("cases", [{"phase": stock} for stock in rows])
    elif not rows and len(skeleton.phases) > 1 and line.tree and TIME in free_names(line.tree):
        earlier = [phase.stock for phase in skeleton.phases if phase.line.formula.start <= line.formula.start]
        stock = by_span.get(time_span(line.conditions)) or next(iter(earlier[::-1]), None)
        if stock and line.tree.names() & {*outline.stocks} and not line.tree.names() & {*by_span.values()}:
            yield pair("phase", stock)
    kept = [node for node in line.conditions if TIME not in node.names() and {*node.marks} <= INEQUALITIES]
    if kept:
        yield pair("where", [to_text(node) for node in kept])
    if len(line.conditions) < len(line.formula.validity):
        yield comment("printed beside it: " + ", ".join(line.formula.validity)[:200])


def _numbers(outline: Outline, skeleton: Skeleton, index: int) -> Iterator[str]:
    results = [
        (name, value)
        for name, value in skeleton.examples[index].results.items()
        if value.printed and "/" not in (value.exact or "")
    ]
    by_line = itertools.groupby(results, lambda entry: outline.source.line(entry[1].offset))
    for count, (number, group) in enumerate(by_line):
        values = dict(group)
        yield "\n[[numbers]]" if count else "[[numbers]]"
        is_sure = len(skeleton.examples) == 1 or all("^" in value.spelling for value in values.values())
        yield pair("example", str(index + 1), "" if is_sure else todo("check that these are this example's results"))
        if count:
            yield pair("id", f"example-{index + 1}-{count + 1}")
        yield pair("line", number)
        yield pair("printed", {name: value.printed for name, value in values.items()})
        if any(value.mark == "," for value in values.values()):
            yield pair("decimal", ",")
