"""Guesses the phases of a model from the differential equations and boundary conditions that a paper prints."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from corrigenda.model.build import unnumbered
from corrigenda.notation import Node, to_text
from corrigenda.source.outline import TIME, Outline, ParsedFormula, derivatives, free_names

_INTERVAL = re.compile(r"[\[(]([^\[\](),$]{1,30}),([^\[\](),$]{1,30})[\])]")
Span = tuple[str, str]


@dataclass
class DraftPhase:
    stock: str
    rate: Node
    span: Span | None
    line: ParsedFormula
    starts_at: str | None = None
    ends_at: str | None = None
    solve_for: str | None = None


def time_span(conditions: Sequence[Node]) -> Span | None:
    """(a, b) from a condition a <= t <= b."""
    for node in conditions:
        if node.kind == "chain" and len(node.children) == 3 and node.children[1].text == TIME:
            return to_text(node.children[0]), to_text(node.children[2])
    return None


def case_rows(line: ParsedFormula) -> list[tuple[Node, Span | None]]:
    """The value and the span of time of each row, if the formula ends in a `cases` brace."""
    cases = line.sides[-1].children if line.sides and line.sides[-1].kind == "cases" else ()
    return [(value, time_span(when.children)) for value, when in zip(cases[::2], cases[1::2], strict=True)]


def guess_phases(outline: Outline) -> tuple[list[DraftPhase], dict[str, str]]:
    """The first run of phases that follow one another, and the names that the paper gives to levels of the stock."""
    phases: list[DraftPhase] = []
    for phase in (phase for line in outline.lines for phase in _equations(outline, line)):
        if not phases or (phase.span and phases[-1].span and phase.span[0] == phases[-1].span[1]):
            phases.append(phase)
    if not phases:
        return [], {}
    whole = unnumbered(phases[0].stock)
    if len({phase.stock for phase in phases}) < len(phases):
        for number, phase in enumerate(phases, 1):
            phase.stock = f"{whole}_{number}"
    levels: dict[str, str] = {}
    named: dict[str, str] = {}
    for moment, level in _levels(outline):
        if level.kind == "name" and level.text not in outline.decisions:
            named.setdefault(level.text, f"{whole}({moment})")
        elif not {*free_names(level)} & {*outline.heads, *outline.stocks, TIME}:
            levels.setdefault(moment, to_text(level))
    if phases[0].span is None and (end := next((key for key, level in levels.items() if level == "0" != key), None)):
        phases[0].span = ("0", end)
    _anchor(phases, levels, outline)
    return phases, named


def _equations(outline: Outline, line: ParsedFormula) -> Iterator[DraftPhase]:
    """`dI/dt + f = g` as the rate `g - f`."""
    if len(line.sides) < 2 or line.tree is None or line.tree.marks[0] != "=":
        return
    terms = _terms(line.sides[0])
    slopes = [(sign, term) for sign, term in terms if term.kind == "derivative"]
    found = list(derivatives(slopes[0][1])) if len(slopes) == 1 and slopes[0][0] == "+" else []
    if not found or found[0][1] != [TIME]:
        return
    moved = [("-" if sign == "+" else "+", term) for sign, term in terms if term.kind != "derivative"]
    intervals = [[outline.names.read(end) for end in ends] for ends in _INTERVAL.findall(line.formula.lead_in)]
    mentioned = [(to_text(low), to_text(high)) for low, high in intervals if low and high]
    stated = time_span(line.conditions) or (mentioned[-1] if mentioned else None)
    for value, span in case_rows(line) or [(line.sides[-1], stated)]:
        marks, children = zip(*_terms(value), *moved, strict=True)
        yield DraftPhase(found[0][0], value if not moved else Node("sum", "", children, marks), span, line)


def _terms(node: Node) -> list[tuple[str, Node]]:
    return list(zip(node.marks, node.children, strict=True)) if node.kind == "sum" else [("+", node)]


def _levels(outline: Outline) -> Iterator[tuple[str, Node]]:
    """Each moment at which the text equates the stock with something, and that level."""
    for line in sorted((*outline.lines, *outline.asides), key=lambda line: line.formula.start):
        calls = [side for side in line.sides if side.kind == "call" and side.text in outline.stocks]
        others = [side for side in line.sides if side not in calls]
        for call in calls if others and line.tree and set(line.tree.marks) == {"="} else ():
            if TIME not in call.children[0].names():
                yield to_text(call.children[0]), others[0]


def _anchor(phases: Sequence[DraftPhase], levels: dict[str, str], outline: Outline) -> None:
    """Give the phases their levels. Between two given levels, one time that is no decision must follow from them."""
    spans = [phase.span for phase in phases if phase.span]
    knots = [spans[0][0], *(span[1] for span in spans)] if spans else []
    given = [index for index, knot in enumerate(knots) if knot in levels]
    for earlier, index in zip([None, *given], given, strict=False):
        if earlier is not None:
            free = [(i, name) for i in range(index, earlier, -1) for name in _new_times(knots[i - 1 : i + 1], outline)]
            if not free:
                continue
            phases[free[0][0] - 1].solve_for = free[0][1]
        if index == 0:
            phases[0].starts_at = levels[knots[0]]
        else:
            phases[index - 1].ends_at = levels[knots[index]]


def _new_times(span: Sequence[str], outline: Outline) -> list[str]:
    """The name that the end of a phase adds to its start, if it is the only one and no decision."""
    before, after = (free_names(outline.names.read(knot)) for knot in span)
    added = [name for name in after if name not in before]
    return added if len(added) == 1 and added[0] not in outline.decisions else []
