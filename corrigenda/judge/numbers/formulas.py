"""The paper's own formulas for a decision, a lot or another quantity, tried as the source of a printed number."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sympy import Expr

from corrigenda.derive import DerivationError, solver_for
from corrigenda.derive.solver import Printed
from corrigenda.expr.numeric import Numeric, Values, floats
from corrigenda.judge.equations.links import language, notation_key
from corrigenda.judge.equations.steps import in_scope, regimes_of
from corrigenda.judge.findings import Verdict
from corrigenda.judge.numbers.rounding import shows
from corrigenda.judge.numbers.scenarios import PrintedNumber, Scenario
from corrigenda.model.claims import Dossier
from corrigenda.model.equations import EquationEntry
from corrigenda.notation import ReadError, symbol
from corrigenda.run.memory import remembered

_LEAST_UNITS = 10
"""A number with a single significant digit fits a formula too easily by chance."""


@dataclass(frozen=True)
class SuspectEquation:
    """A link of a printed equation that was not confirmed."""

    id: str
    verdict: Verdict


@dataclass(frozen=True)
class _Formula:
    """The link `claim` gives `value` for `name`. It is a `rule` if it says what `name` is at the optimum."""

    claim: str
    name: str
    value: Expr
    regime: str
    truncation: str | None
    stationary: tuple[str, ...]
    rule: bool


def refuted_among(equations: Sequence[SuspectEquation]) -> tuple[str, ...]:
    return tuple(equation.id for equation in equations if equation.verdict == "refuted")


def source_of(
    dossier: Dossier,
    problem: Scenario,
    entry: PrintedNumber,
    equations: Sequence[SuspectEquation],
    points: Sequence[Values],
) -> SuspectEquation | None:
    """The first equation that gives a number at one of some points, or from the other printed numbers."""
    numeral = entry.numeral
    if entry.kind != "value" or numeral is None or abs(numeral.value) < _LEAST_UNITS * numeral.unit:
        return None
    others = {
        symbol(other.formula): other.numeral.value
        for other in problem.readable
        if other.numeral and other.kind == "value" and other.formula != entry.formula
    }

    def gives_it(claim: str) -> bool:
        own = (f for f in _formulas(dossier, claim) if f.name == entry.formula and problem.regime in (None, f.regime))
        values = (value for formula in own for value in _values(dossier, problem, formula, points, others))
        return any(shows(numeral, (value, value)) for value in values)

    for equation in equations:
        text = _text(dossier, equation.id)
        if entry.formula in remembered("formula names", text, functools.partial(_names, dossier, equation.id)):
            reads = (text, problem, entry, points)
            if remembered("formula source", reads, functools.partial(gives_it, equation.id)):
                return equation
    return None


def explained_by(
    dossier: Dossier, problem: Scenario, equations: Sequence[SuspectEquation], inputs: Values
) -> set[PrintedNumber]:
    """The numbers that printed formulas give from the inputs and the other printed numbers."""
    return {entry for entry in problem.readable if source_of(dossier, problem, entry, equations, [inputs])}


def decision_rules(dossier: Dossier, claims: Sequence[str], regime: str) -> Printed:
    """Formulas such as `Q^* = ...` in the form that a `Solver` takes for the objective's slope in one decision."""
    rules: dict[tuple[str, ...], Expr] = {}
    for formula in (f for claim in claims for f in _formulas(dossier, claim) if f.rule and f.regime == regime):
        model = dossier.paper.model(_entry(dossier, formula.claim).model)
        continuous = [decision.name for decision in model.decisions if not decision.integer]
        decided = next((name for name in (formula.name, *formula.stationary) if name in continuous), None)
        if decided is not None:
            rules.setdefault((model.objective, decided), symbol(formula.name) - formula.value)
    return rules


def _entry(dossier: Dossier, claim: str) -> EquationEntry:
    return next(entry for entry in dossier.claims.equations if entry.id == claim.partition("/")[0])


def _text(dossier: Dossier, claim: str) -> tuple[object, ...]:
    """All that the formulas of a claim depend on."""
    return claim, _entry(dossier, claim), notation_key(dossier)


def _names(dossier: Dossier, claim: str) -> list[str]:
    return [formula.name for formula in _formulas(dossier, claim)]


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
                found.append(_Formula(claim, name.name, value, regime.name, entry.under, link.stationary, rule))
    except (ReadError, DerivationError, StopIteration):
        return []
    return found


def _values(
    dossier: Dossier, problem: Scenario, formula: _Formula, points: Sequence[Values], printed: Values
) -> Iterator[float]:
    model = dossier.paper.models[dossier.paper.examples[problem.example].model]
    solver = solver_for(model, formula.regime, formula.truncation)
    from_printed = {**points[0], **printed}
    if formula.value.free_symbols <= from_printed.keys():
        yield from _value(formula.value, from_printed)
    try:
        closed = solver.resolve(formula.value)
    except DerivationError:
        return
    for point in points:
        if closed.free_symbols <= point.keys():
            yield from _value(closed, point)


def _value(formula: Expr, point: Values) -> Sequence[float]:
    try:
        return Numeric([formula], (), point)(()) or floats([formula], point)
    except DerivationError:
        return []
