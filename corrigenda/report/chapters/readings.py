"""Each fair reading of an ambiguous assumption, and what it changes. This is a job."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy

from corrigenda._text import rounded
from corrigenda.model import Model
from corrigenda.model.claims import Dossier
from corrigenda.notation import name_latex
from corrigenda.report import words
from corrigenda.report.figures.solved import SolvedExample, regime_at
from corrigenda.report.textbook import latex
from corrigenda.report.typeset.document import Block, Formulas, ItemList, Math, Styled, Table, Text
from corrigenda.solve.search import local


def reading(dossier: Dossier, name: str, key: str, examples: Sequence[SolvedExample]) -> list[Block]:
    """The choice, the formulas that it restates, and the objective under it at each example."""
    model = dossier.paper.models[name]
    chosen = model.readings[key]
    choices: list[Text] = [(Styled("strong", "By default. "), chosen.instead_of)] if chosen.instead_of else []
    choices.append((Styled("strong", "In this reading. "), chosen.about))
    blocks: list[Block] = [ItemList(choices), Formulas(list(_restated(model, chosen.model)))]
    default = (words.name(model.objective), " by default")
    head: list[Text] = ["Example", "Policy", default, "In this reading", "Best found in this reading"]
    rows = [_effect(model, chosen.model, solved) for solved in examples]
    if rows and not any(row[-1] for row in rows):
        return [*blocks, Table("lprr", head[:-1], [row[:-1] for row in rows])]
    return [*blocks, Table("lprrp", head, rows)] if rows else blocks


def _restated(default: Model, other: Model) -> Iterator[tuple[Text, Math]]:
    def statements(model: Model) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {latex(relation): [] for relation in model.constraints}
        for key, definition in model.definitions.items():
            left = latex(sympy.Function(key)(*definition.arguments)) if definition.arguments else name_latex(key)
            found[f"{left} = {latex(definition.body)}"] = []
        for regime in model.regimes:
            time = latex(model.time)
            lines = [rf"\frac{{d {name_latex(p.stock)}}}{{d {time}}} = {latex(p.rate)}" for p in regime.phases]
            lines += [f"{name_latex(key)} = {latex(value)}" for key, value in regime.quantities.items()]
            for line in (*map(latex, regime.when), *lines):
                found.setdefault(line, []).append(regime.name)
        return found

    before = statements(default)
    for line, regimes in statements(other).items():
        if before.get(line) != regimes:
            label = ("in regime ", words.listing(regimes)) if 0 < len(regimes) < len(other.regimes) else ""
            yield label, Math(line, display=True)


def _effect(default: Model, other: Model, solved: SolvedExample) -> list[Text]:
    point = solved.point(solved.policy)
    earned = [rounded(local.values_at(regime_at(m, point), [m.objective], point)[0]) for m in (default, other)]
    best: Text = ""
    # Where the default model has no optimum, a local one of the reading would mislead.
    if solved.optimal and not solved.restricted:
        found = local.best(local.solvers_of(other), solved.point({}), [solved.point(solved.optimal)])
        if found and found.converged:
            policy = {key.name: value for key, value in found.decisions.items()}
            best = (words.number(rounded(found.objective)), " at ", words.values(policy, 4))
    policy_text = ("printed: " if solved.printed else f"{solved.optimal_name}: ", words.values(solved.policy, 5))
    return [solved.example, policy_text, *map(words.number, earned), best]
