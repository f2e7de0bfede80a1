"""Optimality conditions as polynomials, with each real root classed; and the equilibria of two sellers."""

from __future__ import annotations

from collections.abc import Sequence

import sympy

from corrigenda.judge.polynomials import PolynomialResult, RootsAt
from corrigenda.model import Model
from corrigenda.model.claims import Dossier
from corrigenda.notation import name_latex, symbol
from corrigenda.report import words
from corrigenda.report.cards import LONG_EMS, ems
from corrigenda.report.chapters.derivation import equation
from corrigenda.report.compact import collected, fresh_names, shorten
from corrigenda.report.register import Register
from corrigenda.report.textbook import latex
from corrigenda.report.typeset.document import Block, Formulas, Group, Heading, Math, Paragraph, Styled, Table, Text
from corrigenda.solve.algebra.radicals import ClosedForm
from corrigenda.solve.stationary import JudgedRoot

_DEGREES = {1: "a linear equation", 2: "a quadratic", 3: "a cubic", 4: "a quartic", 5: "a quintic"}
_CERTAINTY = {
    "certified": "certified: no other policy is a better reply",
    "enclosed": "enclosed as a strict local optimum of each seller",
    "best found": "best found, not certified",
}


def coefficients(dossier: Dossier, results: Sequence[PolynomialResult]) -> list[Block]:
    """A polynomial's coefficients in each of some regimes. This is a job."""
    model = dossier.paper.models[results[0].model]
    shared: dict[tuple[int, sympy.Expr], list[str]] = {}
    for result in results:
        for degree, coefficient in enumerate(reversed(result.coefficients)):
            shared.setdefault((degree, coefficient), []).append(result.regime)
    order = sorted(shared, key=lambda pair: -pair[0])
    taken = {*model.vocabulary.symbols, *model.vocabulary.functions}
    names = fresh_names({*taken, next(fresh_names(taken)).name})
    short, meanings = shorten([collected(coefficient) for _, coefficient in order], (), model.time, names)
    unknown = name_latex(results[0].unknown.name)
    powers = ["", unknown, *(f"{unknown}^{{{k}}}" for k in range(2, order[0][0] + 1))]
    whole = " + ".join(rf"\kappa_{{{degree}}} {power}" for degree, power in reversed(list(enumerate(powers))))
    rows: list[tuple[Text, Math]] = [("", Math(f"{whole} = 0", display=True))]
    for pair, value in zip(order, short, strict=True):
        math = equation(symbol(f"kappa_{pair[0]}"), value)
        label: Text = ("regime ", words.listing(shared[pair])) if len(shared[pair]) < len(results) else ""
        if ems(math.latex) > 2 * LONG_EMS:
            label, math = words.joined([label, "too long to print"]), Math(rf"\kappa_{{{pair[0]}}} = \cdots", True)
        rows.append((label, math))
    rows += [("where" if index == 0 else "", equation(*pair)) for index, pair in enumerate(meanings.items())]
    return [Formulas(rows)]


def polynomial(
    model: Model, results: Sequence[PolynomialResult], formulas: Sequence[Block], solved: set[ClosedForm]
) -> list[Block]:
    """One polynomial in its regimes, and its roots at the examples. `solved` are the closed forms shown so far."""
    first = next((result for result in results if result.coefficients), results[0])
    degree = len(first.coefficients) - 1
    kind = _DEGREES.get(degree, f"a polynomial of degree {degree}") if first.coefficients else "a polynomial"
    blocks: list[Block] = [Heading(3, (words.capital(kind), " in ", words.name(first.unknown.name)))]
    for failed in (result for result in results if not result.coefficients):
        blocks.append(Paragraph(words.sentence(f"It could not be derived: {failed.note}"), "warning"))
    if first.coefficients and formulas:
        setting: list[Text] = [
            f"under the truncation “{words.spaced(first.truncation)}”" if first.truncation else "",
            ("with ", words.listing(equation(*pair, display=False) for pair in first.fix.items())) if first.fix else "",
        ]
        where = (", ", words.joined(setting, " and "), ",") if any(setting) else ""
        about = f" for {first.about}:" if first.about else ":"
        blocks += [Paragraph(("The first-order conditions", where, " reduce to one equation", about)), *formulas]
    solutions = [(result.regime, at) for result in results for at in result.examples]
    unknown, several = first.unknown.name, len(model.regimes) > 1
    if rows := [row for regime, at in solutions for row in _root_rows(at, regime if several else "", unknown)]:
        root, objective = ("Real root ", words.name(unknown)), words.name(model.objective)
        head: list[Text] = ["Example", root, "What it is", "With", objective]
        blocks.append(Table("lrppr", head, rows, [index for index, row in enumerate(rows) if row[0]]))
    notes: dict[str, dict[str, None]] = {}
    for _, at in solutions:
        recovered = ", ".join(f"{name} = {value}" for name, value in at.recovered.items())
        for note in filter(None, (at.note, f"With the recovered {recovered}." if recovered else "")):
            notes.setdefault(note, {})[at.example] = None
    if notes:
        sentences = [("Example ", words.listing(examples), f": {note}") for note, examples in notes.items()]
        blocks.append(Paragraph(words.sentences(sentences), "note"))
    form = next((at.closed_form for _, at in solutions if at.closed_form and at.closed_form.roots), None)
    if form and form not in solved:
        solved.add(form)
        blocks.append(Group("folded", _closed_form(form, first.unknown), "The real roots in closed form"))
    return blocks


def _root_rows(at: RootsAt, regime: str, unknown: str) -> list[list[Text]]:
    place = f"{at.example}, regime {regime}" if regime else at.example
    rows: list[list[Text]] = []
    for root in at.roots:
        others = words.values({name: x for name, x in {**at.held, **root.decisions}.items() if name != unknown}, 5)
        label = "" if rows else place
        rows.append([label, words.number(root.value), _nature(root), others, words.number(root.objective)])
    return rows or ([[place, "none", "", "", ""]] if at.coefficients else [])


def _nature(root: JudgedRoot) -> Text:
    kind: Text = Styled("strong", root.kind) if root.kind in ("maximum", "minimum") else root.kind
    if root.broken:
        kind = (kind, ": breaks ", words.listing(Math(latex(relation)) for relation in root.broken))
    remarks: list[Text] = [
        "brought in by the elimination" if root.kind == "spurious" else "",
        f"of multiplicity {root.multiplicity}" if root.multiplicity > 1 else "",
        ("void, since the small quantity is ", words.number(root.small, 3)) if (root.small or 0) >= 1 else "",
    ]
    return words.joined([kind, *remarks])


def _closed_form(form: ClosedForm, unknown: sympy.Symbol) -> list[Block]:
    conditions = words.listing(Math(latex(condition)) for condition in form.conditions)
    where = (", where ", conditions) if conditions else ""
    lines = [[equation(*step) for step in form.steps], [equation(unknown, root) for root in form.roots]]
    rows = [
        (label, Math(r", \quad ".join(math.latex for math in line), True))
        for label, line in zip(("with", "the roots are"), lines, strict=True)
        if line
    ]
    return [Paragraph((f"In closed form ({form.method})", where, ":")), Formulas(rows)]


def equilibria(register: Register) -> list[Block]:
    """Each pair of sellers' equilibrium, beside the policies that the paper prints."""
    blocks: list[Block] = []
    for name, results in sympy.sift(register.judged.details.equilibria, lambda result: result.name).items():
        first = results[0]
        examples = [register.dossier.paper.examples[key] for key in first.examples]
        recovered = [(words.values(values), f" in Example {key}") for key, values in first.recovered.items()]
        intro = (
            words.sentence(first.about),
            (" Each seller has the inputs of one of Examples ", words.listing(first.examples)),
            (", with the recovered ", words.listing(recovered), ".") if recovered else ".",
        )
        printed = (words.values({key.name: float(value) for key, value in e.policy.items()}) for e in examples)
        rows: list[list[Text]] = [["As printed", *printed, ""]]
        for result in results:
            label = "Truncated model" if result.truncation else "Exact model"
            if result.equilibrium is None:
                rows.append([label, "–", "–", result.note])
                continue
            replies = (
                words.values({**reply.decisions, register.dossier.paper.models[reply.model].objective: reply.objective})
                for reply in result.equilibrium.replies
            )
            rows.append([label, *replies, _CERTAINTY[result.equilibrium.status]])
        head = ["", *(f"Seller of Example {key}" for key in first.examples), ""]
        blocks += [Heading(2, f"Nash equilibrium: {words.spaced(name)}"), Paragraph(intro), Table("lppp", head, rows)]
    return blocks
