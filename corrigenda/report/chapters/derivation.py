"""A model as a textbook would derive it. This is a job: it reads nothing but the model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

import sympy
from sympy import Expr, Symbol

from corrigenda.model import Model, Phase, Variable
from corrigenda.model.claims import Dossier
from corrigenda.notation import name_latex, symbol
from corrigenda.report import words
from corrigenda.report.cards import LONG_EMS, ems
from corrigenda.report.textbook import latex
from corrigenda.report.typeset.document import Block, Formulas, Group, Heading, ItemList, Math, Paragraph, Table, Text
from corrigenda.report.working import DerivationLine, roots_in, working


def assumptions(dossier: Dossier, name: str) -> list[Block]:
    """The symbols, definitions, differential equations and regimes, as the model states them."""
    model = dossier.paper.models[name]
    first = next(iter(dossier.paper.models.values()))
    known = set(first.variables) if first is not model else set()
    blocks: list[Block] = [Heading(3, "Assumptions")]
    if known & set(model.variables):
        blocks.append(Paragraph(f"Symbols that are not listed here are as in “{first.title or first.name}”.", "note"))
    rows: list[list[Text]] = [
        [Math(name_latex(v.name)), f"decision: {v.about}" if v in model.decisions else v.about, _domain(v)]
        for v in (*model.decisions, *model.parameters)
        if v not in known
    ]
    blocks += _symbol_table(rows)
    stated: list[tuple[Text, Math]] = [
        (model.about.get(key, ""), equation(sympy.Function(key)(*d.arguments) if d.arguments else symbol(key), d.body))
        for key, d in model.definitions.items()
    ]
    stated += [("constraint", Math(latex(relation), display=True)) for relation in model.constraints]
    phases: dict[Phase, list[str]] = {}
    for regime in model.regimes:
        for phase in regime.phases:
            phases.setdefault(phase, []).append(regime.name)
    stated += [(words.joined([p.about, _regimes(model, names)]), _ode(model, p)) for p, names in phases.items()]
    blocks.append(Formulas(stated))
    if any(len(regime.pieces(phase.of)) > 1 for regime in model.regimes for phase in regime.phases):
        blocks.append(Paragraph("Where no level is given, a phase joins its neighbour without a jump.", "note"))
    if len(model.regimes) > 1:
        cases: list[Text] = []
        for regime in model.regimes:
            conditions = words.listing(Math(latex(when)) for when in regime.when)
            cases.append((f"Regime {regime.name}, ", conditions, f": {regime.about}." if regime.about else "."))
        blocks.append(ItemList(cases))
    return blocks


def _symbol_table(rows: list[list[Text]]) -> list[Block]:
    """On paper, a long list stands in two columns."""
    head = ["Symbol", "Meaning", "Range"]
    if len(rows) < 7:
        return [Table("lpl", head, rows)] if rows else []
    blank: list[Text] = ["", "", ""]
    half = (len(rows) + 1) // 2
    paired = [[*left, *right] for left, right in zip(rows[:half], [*rows[half:], blank], strict=False)]
    return [Group("screen", [Table("lpl", head, rows)]), Group("print", [Table("lpllpl", head * 2, paired, keys=0)])]


def solution(dossier: Dossier, name: str) -> list[Block]:
    """The curves, the quantities, the objective and its first-order conditions."""
    model = dossier.paper.models[name]
    worked = working(model)
    unexplained = dict(worked.names)

    def shown(*kinds: str, decision: Symbol | None = None) -> list[tuple[Text, Math]]:
        lines = [line for line in worked.lines if line.kind in kinds]
        if decision:
            lines = [line for line in lines if line.left.variables[0] == decision]
        order = list(dict.fromkeys(line.name for line in lines))
        return list(_rows(model, sorted(lines, key=lambda line: order.index(line.name)), unexplained))

    blocks: list[Block] = []
    if curves := shown("curve", "time"):
        blocks += [Heading(3, "The stock"), Paragraph("Solving each phase from its known end gives"), Formulas(curves)]
    if quantities := shown("quantity"):
        blocks += [Heading(3, "Costs and revenue"), Formulas(quantities)]
    decisions = words.listing(words.name(decision.name) for decision in model.decisions)
    aim = (f"The aim is to {model.sense} ", words.name(model.objective), " over ", decisions, ".")
    blocks += [Heading(3, "The objective"), Paragraph(aim), Formulas(shown("objective"))]
    inside = "inside a regime" if len(model.regimes) > 1 else "inside the domain"
    blocks += [
        Heading(3, "First-order conditions"),
        Paragraph(f"At an optimum {inside}, each derivative of the objective is zero."),
    ]
    for decision in model.decisions:
        rows = shown("slope", decision=decision.symbol)
        conditions = [row for row in rows if row[1].latex.endswith("= 0")]
        parts = [row for row in rows if row not in conditions]
        whole = ", taken as a real number" if decision.integer else ""
        blocks += [Paragraph(("In ", words.name(decision.name), whole, ":")), Formulas(conditions)]
        if parts:
            blocks.append(Group("folded", [Formulas(_packed(parts))], "The derivatives of its parts"))
    return blocks


def _packed(rows: Sequence[tuple[Text, Math]]) -> list[tuple[Text, Math]]:
    """Short formulas with the same label, several to a line."""
    packed: list[tuple[Text, Math]] = []
    for label, math in rows:
        if packed and label == packed[-1][0] and ems(packed[-1][1].latex) + ems(math.latex) < 38:
            packed[-1] = (label, Math(rf"{packed[-1][1].latex}, \quad \quad {math.latex}", display=True))
        else:
            packed.append((label, math))
    return packed


def _rows(
    model: Model, lines: Iterable[DerivationLine], unexplained: dict[Symbol, Expr]
) -> Iterator[tuple[Text, Math]]:
    for line in lines:
        about: Text = "" if line.kind in ("slope", "curve") else model.about.get(line.name, "")
        math = equation(line.left, line.stated, line.value)
        for root, length in roots_in(line.value, line.left).items() if line.kind == "time" else ():
            about = words.joined([about, ("the first ", words.name(line.name), " with")], ": ")
            math = equation(root.gap.xreplace({root.variable: length}), sympy.S.Zero)
        if line.kind == "slope" and line.name == model.objective:
            math = Math(math.latex + " = 0", display=True)
        if ems(math.latex) > 2 * LONG_EMS:
            yield "too long to print; corrigenda.load gives it in full", equation(line.left, line.stated)
            continue
        yield words.joined([about, _regimes(model, line.regimes)]), math
        if fresh := _fresh(line.value, unexplained):
            yield "where", Math(r", \quad ".join(equation(key, value).latex for key, value in fresh), display=True)


def _fresh(formula: Expr, unexplained: dict[Symbol, Expr]) -> list[tuple[Symbol, Expr]]:
    """The names that a formula is the first to use, with their meanings."""
    found = [(key, unexplained.pop(key)) for key in list(unexplained) if formula.has(key)]
    return [pair for key, value in found for pair in (*_fresh(value, unexplained), (key, value))]


def equation(*sides: Expr | None, display: bool = True) -> Math:
    """The sides that are given and differ, set equal."""
    return Math(" = ".join(dict.fromkeys(latex(side) for side in sides if side is not None)), display)


def _regimes(model: Model, names: Sequence[str]) -> Text:
    return "" if len(names) == len(model.regimes) else words.named("regime", names)


def _domain(variable: Variable) -> Text:
    low = "(" if variable.low_open else "["
    high = ")" if variable.high_open else "]"
    ends = (r"-\infty" if end == -sympy.oo else latex(end) for end in (variable.low, variable.high))
    return (Math(low + ", ".join(ends) + high), ", whole" if variable.integer else "")


def _ode(model: Model, phase: Phase) -> Math:
    stock, time = name_latex(phase.stock), latex(model.time)
    parts = [
        rf"\frac{{d {stock}}}{{d {time}}} = {latex(phase.rate)}",
        rf"{latex(phase.start)} \le {time} \le {latex(phase.end)}",
    ]
    for when, level in ((phase.start, phase.starts_at), (phase.end, phase.ends_at)):
        if level is not None:
            parts.append(rf"{stock}\left({latex(when)}\right) = {latex(level)}")
    return Math(r", \quad ".join(parts), display=True)


def renaming(first: Model, second: Model) -> Mapping[str, str] | None:
    """The names that turn one model into another which differs in nothing else; None if it does."""

    def outline(model: Model) -> tuple[list[str], list[sympy.Basic | None]]:
        parts = [bound for variable in model.variables for bound in (variable.low, variable.high)]
        parts += [*(definition.body for definition in model.definitions.values()), *model.constraints]
        for regime in model.regimes:
            parts += [*regime.when, *map(symbol, regime.quantities), *regime.quantities.values()]
            parts += [x for p in regime.phases for x in (p.start, p.end, p.rate, p.starts_at, p.ends_at, p.solve_for)]
        return [*(variable.name for variable in model.variables), *model.definitions], parts

    (names, parts), (others, other_parts) = outline(first), outline(second)
    if (len(names), len(first.decisions), first.sense) != (len(others), len(second.decisions), second.sense):
        return None
    changes = {old: new for old, new in zip(names, others, strict=True) if old != new}
    symbols = {symbol(old): symbol(new) for old, new in changes.items()}
    renamed = [part if part is None else part.xreplace(symbols) for part in parts]
    return changes if renamed == other_parts else None
