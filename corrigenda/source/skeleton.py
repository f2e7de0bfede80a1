"""Decides what a drafted model declares. Only statements that read as assumptions are copied, never solved formulas."""

from __future__ import annotations

import re
from dataclasses import dataclass

from corrigenda.notation import BUILTINS, to_text
from corrigenda.source.names import meaning
from corrigenda.source.outline import INEQUALITIES, TIME, Outline, ParsedFormula, free_names
from corrigenda.source.phases import DraftPhase, guess_phases
from corrigenda.source.values import Worked, worked_examples

_SUBJECT_TO = re.compile(r"(?i)(subject to|s\.\s?t\.)(\W|q?quad|begin\{\w+\})*$")
_SHORT = 7  # nodes of a formula such as c*Q or p*D*T


@dataclass(frozen=True)
class Slot:
    """A derived name. `formula` is None where the paper shows only a result, and the user must state the assumption."""

    signature: str
    formula: str | None
    line: ParsedFormula | None = None


@dataclass(frozen=True)
class Skeleton:
    parameters: list[str]
    definitions: dict[str, Slot]
    phases: list[DraftPhase]
    quantities: dict[str, Slot]
    objective: Slot
    examples: list[Worked]
    abbreviations: dict[str, ParsedFormula]
    constraints: list[str]

    @property
    def results(self) -> list[str]:
        """The derived names that have one value for a policy."""
        plain = [name for name, slot in self.definitions.items() if slot.signature == name]
        times = [phase.solve_for for phase in self.phases if phase.solve_for]
        return [*plain, *times, *self.quantities, self.objective.signature]


def build_skeleton(outline: Outline) -> Skeleton:
    phases, levels = guess_phases(outline)
    stocks = {*outline.stocks, *(phase.stock for phase in phases)}
    solved = {phase.solve_for for phase in phases}
    knots = [outline.names.read(end) for phase in phases for end in phase.span or ()]
    rated = {name for phase in phases for name in free_names(phase.rate)}
    stated = rated | {name for tree in knots for name in free_names(tree)}
    abbreviations = {
        name: line for name, line in outline.abbreviations.items() if name not in (*stated, *solved, *levels)
    }
    heads = {
        n: line for n, line in (outline.heads | outline.abbreviations).items() if n not in (*abbreviations, *solved)
    }
    definitions: dict[str, Slot] = {}
    quantities = {name: Slot(name, level) for name, level in levels.items() if name not in solved}
    for name, line in heads.items():
        if name in quantities:
            continue
        if line.head and (name in stated or TIME in free_names(line.value)) and name != outline.objective:
            is_early = not phases or line.formula.start < phases[0].line.formula.start
            is_assumed = name in rated or line.formula.inline or is_early
            formula = to_text(line.value) if line.value and is_assumed else None
            definitions[name] = Slot(to_text(line.head), formula, line)
        else:
            quantities[name] = Slot(name, _assumption(line, name, {*heads, *levels}, stocks, outline), line)
    name = outline.objective or "objective"
    objective = quantities.pop(name, Slot(name, None))
    trees = [tree for line in outline.lines for tree in (line.tree, *line.conditions)]
    used = dict.fromkeys(name for tree in (*trees, *knots) for name in free_names(tree))
    taken = {TIME, name, *stocks, *solved, *outline.decisions, *definitions, *quantities, *abbreviations}
    for node in (call for tree in trees if tree for call in tree.nodes("call")):
        if node.text in used and node.text not in taken:
            arguments = [c.text if c.kind == "name" else f"x_{i}" for i, c in enumerate(node.children, 1)]
            definitions[node.text] = Slot(f"{node.text}({', '.join(arguments)})", None)
            taken.add(node.text)
    valued = [found.name for value in outline.values if (found := meaning(value.spelling))]
    listed = [name for name in valued if name in outline.names.about]
    parameters = [name for name in dict.fromkeys((*used, *listed)) if name not in taken]
    skeleton = Skeleton(
        parameters, definitions, phases, quantities, objective, [], abbreviations, _constraints(outline)
    )
    skeleton.examples.extend(worked_examples(outline.values, parameters, outline.decisions, skeleton.results))
    return skeleton


def _assumption(line: ParsedFormula, name: str, derived: set[str], stocks: set[str], outline: Outline) -> str | None:
    """The first right side, if it defines the name by an integral, a level of the stock, or other derived names."""
    value = line.value
    if value is None or value.kind == "cases" or line.is_starred or value.names() & {name, *outline.abbreviations}:
        return None
    called = {node.text for node in value.nodes("call")}
    others = value.names() & derived
    is_integral = value.nodes("integral") and called - BUILTINS
    is_total = len(others) > (name != outline.objective)
    is_short = len(value.nodes()) <= _SHORT and value.kind in ("name", "product") and bool(others)
    is_solved = value.nodes("constant") or called & BUILTINS
    is_stated = is_integral or called & stocks or ((is_total or is_short) and not is_solved)
    return to_text(value) if is_stated else None


def _constraints(outline: Outline) -> list[str]:
    """The inequalities that follow "subject to"."""
    found, is_listed = [], False
    for line in outline.lines:
        is_listed |= bool(_SUBJECT_TO.search(line.formula.lead_in[-50:]))
        is_listed &= line.tree is not None and line.tree.kind == "chain" and {*line.tree.marks} <= INEQUALITIES
        found += [to_text(line.tree)] if is_listed and line.tree else []
    return found
