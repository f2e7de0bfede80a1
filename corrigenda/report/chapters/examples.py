"""The examples: what is printed, what that policy earns, the true optimum, and the inputs that were really used."""

from __future__ import annotations

from collections.abc import Sequence

from corrigenda._text import exact_text
from corrigenda.judge.numbers.results import ExampleResult, PolicyResult, Recovery
from corrigenda.report import words
from corrigenda.report.register import Register
from corrigenda.report.textbook import latex
from corrigenda.report.typeset.document import (
    Badge,
    Block,
    ClaimCell,
    Heading,
    ItemList,
    Math,
    Paragraph,
    Styled,
    Table,
    Text,
)

_NEGLIGIBLE = 1e-4
_NOT_CERTIFIED = "best found, not certified"
_NO_OPTIMUM = {"unbounded": "unbounded", "infeasible": "no feasible policy", "unknown": "not found"}
STANDINGS = {
    "global": "at the certified global optimum",
    "best found": "at the best optimum found",
    "local": "reproduced, but another policy does better",
    "infeasible": "reproduced, but the policy breaks a condition",
    "value": "",
    "wrong formula": "reproduced only by a wrong formula",
    "not reproducible": "not reproducible",
}


def printed_is_best(example: ExampleResult) -> bool | None:
    """Whether the printed policy is feasible and earns the optimum to within 0.01%; None if that is not known."""
    if example.optimum.status in ("unbounded", "infeasible") or _broken(example):
        return False
    if example.loss is None or example.optimum.objective is None:
        return None
    return example.loss <= _NEGLIGIBLE * abs(example.optimum.objective)


def _broken(example: ExampleResult) -> tuple[str, ...]:
    """The conditions that the printed policy breaks. An optimum on a boundary may be rounded to its wrong side."""
    if example.earned is None or not example.earned.broken:
        return example.broken
    decisions = [cell for column, cell in example.numbers if column.quantity in example.earned.decisions]
    right = all(cell.standing in ("global", "best found") for cell in decisions)
    is_optimum = right and len(decisions) >= len(example.earned.decisions)
    return () if is_optimum else example.earned.broken


def results_table(examples: Sequence[ExampleResult]) -> Table:
    """Each example's printed objective, what its policy really gives, and the optimum."""
    rows: list[list[Text]] = []
    for number, example in enumerate(examples, 1):
        optimum = example.optimum
        link = Styled("link", example.name, f"example-{number}")
        earned = words.number(example.earned.objective if example.earned else None, 7)
        best = _NO_OPTIMUM.get(optimum.status) or words.number(optimum.objective, 7)
        doubt = "the optimum is not certified" if optimum.status == "best found" else ""
        recovered = ("with ", words.values(example.recovered)) if example.recovered else ""
        remarks = words.joined([_judgement(example), doubt, _sensible(example), recovered], "; ")
        rows.append([link, _printed_objective(example), earned, best, remarks])
    verb = "earns" if all(example.sense == "maximize" for example in examples) else "gives"
    return Table("lrrrp", ["Example", "Printed", f"Its policy {verb}", "True optimum", "The printed policy"], rows)


def _printed_objective(example: ExampleResult) -> Text:
    cells = (cell for column, cell in example.numbers if column.quantity == example.objective)
    sign = next((Badge(cell.verdict, bare=True) for cell in cells if cell.printed == example.printed_objective), "")
    return (words.signed(example.printed_objective), "\u00a0", sign) if example.printed_objective else "–"


def _sensible(example: ExampleResult) -> Text:
    best = example.sensible and example.sensible.objective
    return ("the best sensible policy gives ", words.number(best)) if best else ""


def optima_table(examples: Sequence[ExampleResult]) -> Table:
    """Each example's optimum, where nothing is printed to set beside it."""
    rows = [[example.name, *_outcome(example.optimum), _certainty(example.optimum)] for example in examples]
    return Table("lprp", ["Example", "Decisions", "Objective", ""], rows)


def _outcome(outcome: PolicyResult) -> list[Text]:
    return [words.values(outcome.decisions), words.number(outcome.objective, 8)]


def _certainty(optimum: PolicyResult) -> str:
    return _NO_OPTIMUM.get(optimum.status) or ("certified global" if optimum.status == "optimal" else _NOT_CERTIFIED)


def _judgement(example: ExampleResult) -> Text:
    if broken := _broken(example):
        return ("is infeasible: it breaks ", words.listing(map(Math, broken)))
    if example.earned is None:
        return "is not printed in full"
    if example.optimum.status == "unbounded":
        return "can be beaten without limit"
    if printed_is_best(example):
        return "is optimal"
    if example.loss is None:
        return ""
    if example.sensible:
        return "is far from the optimum" if example.loss > abs(example.earned.objective or 0) else "is not optimal"
    share = example.optimum.objective and (" (", words.percent(example.loss / abs(example.optimum.objective)), ")")
    return ("falls short by ", words.number(example.loss, 4), share or "")


def examples(register: Register) -> list[Block]:
    """Each example's policies and printed numbers."""
    blocks: list[Block] = []
    for index, example in enumerate(register.examples):
        model = register.dossier.paper.models[example.model]
        stated = register.dossier.paper.examples[example.name].values
        title = f"Example {example.name}"
        if model.title and len(register.dossier.paper.models) > 1:
            title += f" ({model.title})"
        inputs = ["Stated inputs: ", words.values({key.name: exact_text(x, 12) for key, x in stated.items()}), "."]
        if example.recovered:
            inputs += [" The values below use the recovered ", words.values(example.recovered), "."]
        policies = _policies(example, len(model.regimes) > 1)
        blocks += [Heading(2, title, f"example-{index + 1}"), Paragraph(inputs), policies]
        if example.optimum.note:
            blocks.append(Paragraph(register.prose(words.sentence(example.optimum.note)), "note"))
        if example.sensible:
            conditions = words.listing(Math(latex(relation)) for relation in model.sensible)
            note = ("A policy is sensible if ", conditions, ". The paper does not require that.")
            blocks.append(Paragraph(note, "note"))
        if example.numbers:
            blocks += _numbers(register, example)
    return blocks


def _policies(example: ExampleResult, regimes: bool) -> Table:
    def row(label: str, outcome: PolicyResult, remark: Text) -> list[Text]:
        regime = f"regime {outcome.regime}" if regimes and outcome.regime else ""
        return [label, *_outcome(outcome), words.joined([remark, regime], "; ")]

    rows = [row("Printed", example.earned, _judgement(example))] if example.earned else []
    rows.append(row("Optimum", example.optimum, _certainty(example.optimum)))
    if example.sensible:
        rows.append(row("Best sensible", example.sensible, _certainty(example.sensible)))
    head: list[Text] = ["Policy", "Decisions", ("Exact ", words.name(example.objective)), ""]
    return Table("lprp", head, rows)


def _numbers(register: Register, example: ExampleResult) -> list[Block]:
    findings = [register.findings[cell.finding] for _, cell in example.numbers]
    assumed = list(dict.fromkeys(finding.assuming for finding in findings))
    rows: list[list[Text | ClaimCell]] = []
    for (column, cell), finding in zip(example.numbers, findings, strict=True):
        remarks: list[Text] = [
            cell.verdict if cell.verdict not in ("confirmed", "refuted") else "",
            STANDINGS[cell.standing or "value"],
            ("follows from ", register.cite(finding.inherited_from)) if finding.inherited_from else "",
            f"likely {cell.slip}" if cell.slip else "",
            f"assuming {finding.assuming}" if finding.assuming and len(assumed) > 1 else "",
        ]
        right = words.signed(cell.right or "–")
        derived = Styled("right", right) if cell.verdict == "refuted" else right
        remark = register.prose(words.joined(remarks, "; "))
        rows.append([Math(column.latex), register.cell(cell, right=False), derived, remark])
    notes = [register.prose(f"These assume {assumed[0]}.")] if len(assumed) == 1 and assumed[0] else []
    noted: dict[str, list[Text]] = {}
    for (column, _), finding in zip(example.numbers, findings, strict=True):
        if finding.note:
            noted.setdefault(finding.note, []).append((Math(column.latex), f" (line {finding.line})"))
    notes += [(words.listing(places), ": ", note) if len(places) < 4 else note for note, places in noted.items()]
    table = Table("lrrp", ["Number", "Printed", "Derived", ""], rows)
    return [table, *([Paragraph(words.sentences(notes), "note")] if notes else [])]


def recoveries(register: Register) -> list[Block]:
    """The inputs that reproduce printed numbers which the stated ones do not."""
    found = register.judged.details.recoveries
    if not found:
        return []
    items = [(Styled("strong", words.capital(recovery.where)), ". ", _recovery(recovery)) for recovery in found]
    intro = "Where the stated inputs do not give the printed numbers, the audit looked for inputs that do."
    return [
        Heading(2, "The inputs that were really used"),
        Paragraph(intro),
        ItemList(list(map(register.prose, items))),
    ]


def _recovery(recovery: Recovery) -> Text:
    stated = [f"{name} = {value}" for name, (value, _) in recovery.inputs.items()] if recovery.findings else []
    opening = ("The paper states ", words.listing(stated), ".") if stated else ""
    closing = "This was supplied as a hypothesis and tested, not found by search." if recovery.supplied else ""
    return words.sentences([opening, words.sentence(recovery.about), closing])
