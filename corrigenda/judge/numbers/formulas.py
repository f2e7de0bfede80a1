"""The paper's own formulas for a decision, a lot or another quantity, tried as the source of a printed number."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from sympy import Expr

from corrigenda.derive import DerivationError, Solver, solver_for
from corrigenda.derive.solver import Printed
from corrigenda.expr.symbolic import free_symbols
from corrigenda.judge.equations.links import language, notation_key
from corrigenda.judge.equations.steps import in_scope, regimes_of
from corrigenda.judge.findings import Verdict
from corrigenda.judge.numbers.rounding import shows
from corrigenda.judge.numbers.scenarios import PrintedNumber
from corrigenda.model.claims import Dossier
from corrigenda.model.equations import EquationEntry
from corrigenda.notation import ReadError, symbol
from corrigenda.run.cache import digest
from corrigenda.run.memory import remembered
from corrigenda.solve.numeric import Numeric, Values, floats

if TYPE_CHECKING:
    from corrigenda.judge.numbers.problems import Problem

_LEAST_UNITS = 10
"""A number with a single significant digit fits a formula too easily by chance."""


@dataclass(frozen=True)
class SuspectEquation:
    """A link of a printed equation that was not confirmed."""

    id: str
    verdict: Verdict


Suspects = tuple[SuspectEquation, ...]


@dataclass(frozen=True)
class _Formula:
    """A link gives `value` for `name`. It is a `rule` if it says what `name` is at the optimum."""

    name: str
    value: Expr
    regime: str
    truncation: str | None
    stationary: tuple[str, ...]
    rule: bool


def refuted_among(suspects: Suspects) -> tuple[str, ...]:
    return tuple(equation.id for equation in suspects if equation.verdict == "refuted")


def source_of(
    problem: Problem, number: PrintedNumber, suspects: Suspects, points: Sequence[Values]
) -> SuspectEquation | None:
    """The first equation that gives a number at one of some points, or from the other printed numbers."""
    dossier, scenario = problem.example.dossier, problem.scenario
    if number.kind != "value" or number.units < _LEAST_UNITS:
        return None
    others = {symbol(name): other.numeral.value for name, other in scenario.printed.items() if name != number.formula}

    def gives_it(claim: str) -> bool:
        for formula in _formulas(dossier, claim):
            if formula.name == number.formula and scenario.regime in (None, formula.regime):
                solver = solver_for(problem.model, formula.regime, formula.truncation)
                values = _values(solver, formula.value, points, others)
                if any(shows(number.numeral, (value, value)) for value in values):
                    return True
        return False

    reads = (scenario.key, number.id, points_key(points))
    for equation in suspects:
        text, names = _outline(dossier, equation.id)
        if number.formula in names and remembered("source", (text, reads), functools.partial(gives_it, equation.id)):
            return equation
    return None


def given_by_formulas(problem: Problem, suspects: Suspects) -> set[PrintedNumber]:
    """The numbers that printed formulas give from the inputs and the other printed numbers."""
    return {number for number in problem.scenario.numbers if source_of(problem, number, suspects, [problem.inputs])}


def points_key(points: Sequence[Values]) -> str:
    return digest([[(name.name, value) for name, value in point.items()] for point in points])


def decision_rules(dossier: Dossier, claims: Sequence[str], regime: str) -> Printed:
    """Formulas such as `Q^* = ...` in the form that a `Solver` takes for the objective's slope in one decision."""
    rules: dict[tuple[str, ...], Expr] = {}
    for claim in claims:
        model = dossier.paper.model(_entry(dossier, claim).model)
        continuous = [decision.name for decision in model.decisions if not decision.integer]
        for formula in _formulas(dossier, claim):
            decided = [name for name in (formula.name, *formula.stationary) if name in continuous]
            if formula.rule and formula.regime == regime and decided:
                rules.setdefault((model.objective, decided[0]), symbol(formula.name) - formula.value)
    return rules


def _entry(dossier: Dossier, claim: str) -> EquationEntry:
    return next(entry for entry in dossier.claims.equations if entry.id == claim.partition("/")[0])


@functools.lru_cache(maxsize=1024)
def _outline(dossier: Dossier, claim: str) -> tuple[str, list[str]]:
    """A key for all that a claim's formulas depend on, and the names that they give, without reading them again."""
    text = digest(claim, _entry(dossier, claim), notation_key(dossier))
    return text, remembered("formula names", (text,), lambda: [formula.name for formula in _formulas(dossier, claim)])


@functools.lru_cache(maxsize=1024)
def _formulas(dossier: Dossier, claim: str) -> list[_Formula]:
    """What a link gives for the name, or the power of one, that its chain starts with, in each of its regimes."""
    entry = _entry(dossier, claim)
    words, found = language(dossier, entry.model), []
    decisions = [decision.name for decision in words.model.decisions]
    try:
        link = next(link for link in words.links(entry) if link.id == claim)
        if not link.is_equality:
            return []
        first = link.sides[0]
        left = symbol(first.text) if first.kind == "name" else words.formula(first)
        for regime in regimes_of(words, link):
            name, value = (in_scope(words, side, regime, None) for side in (left, words.formula(link.tree.children[1])))
            if name.is_Pow and name.exp.is_Rational:
                name, value = name.base, value ** (1 / name.exp)
            if name.is_Symbol and name != value:
                rule = name.name in decisions or (bool(link.stationary) and name.name != words.model.objective)
                found.append(_Formula(name.name, value, regime.name, entry.under, link.stationary, rule))
    except (ReadError, DerivationError, StopIteration):
        return []
    return found


def _values(solver: Solver, formula: Expr, points: Sequence[Values], printed: Values) -> Iterator[float]:
    """A formula as it stands from the `printed` numbers, and then worked out at each point."""
    yield from _value(formula, {**points[0], **printed})
    if (closed := _resolved(solver, formula)) is not None:
        for point in points:
            yield from _value(closed, point)


@functools.lru_cache(maxsize=1024)
def _resolved(solver: Solver, formula: Expr) -> Expr | None:
    try:
        return solver.resolve(formula)
    except DerivationError:
        return None


def _value(formula: Expr, point: Values) -> Sequence[float]:
    """Its one value, or none if the point lacks a name."""
    if not free_symbols(formula) <= point.keys():
        return []
    try:
        return Numeric([formula], (), point)(()) or floats([formula], point)
    except DerivationError:
        return []
