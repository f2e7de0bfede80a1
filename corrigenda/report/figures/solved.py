"""An example's inputs with its printed and its optimal policy: what the figures and the readings are worked out at."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sympy import Expr, Symbol

from corrigenda._text import rounded
from corrigenda.derive import Solver, solver_for
from corrigenda.derive.region import slack
from corrigenda.judge.judged import Judged
from corrigenda.model import Model, Variable
from corrigenda.model.claims import Dossier
from corrigenda.model.paper import read_number
from corrigenda.notation import name_latex, symbol
from corrigenda.report.figures.plot import Range
from corrigenda.report.typeset.document import Math, Text
from corrigenda.solve.numeric import Numeric, floats

Policy = Mapping[str, float]


@dataclass(frozen=True)
class SolvedExample:
    """Plain values only, since it is part of a job's key. A policy is empty unless it is complete."""

    example: str
    model: str
    inputs: Mapping[str, str]
    printed: Policy
    optimal: Policy
    restricted: bool = False
    """Whether `optimal` is only the best sensible policy, the true optimum being of no use."""
    optimal_regime: str | None = None

    @property
    def optimal_name(self) -> str:
        return "best sensible" if self.restricted else "optimum"

    @property
    def policy(self) -> Policy:
        return self.printed or self.optimal

    @property
    def policy_name(self) -> str:
        which = "printed" if self.printed else "best sensible" if self.restricted else "optimal"
        return f"the {which} policy of Example {self.example}"

    def point(self, policy: Policy) -> dict[Symbol, Any]:
        inputs = {symbol(name): read_number(text) for name, text in self.inputs.items()}
        return inputs | {symbol(name): value for name, value in policy.items()}

    def solver(self, model: Model, policy: Policy) -> Solver:
        """The regime of a policy. An optimum often lies on a boundary, where its rounded decisions cannot tell."""
        if policy == self.optimal and self.optimal_regime:
            return solver_for(model, self.optimal_regime)
        return regime_at(model, self.point(policy))


def solved_examples(dossier: Dossier, judged: Judged) -> list[SolvedExample]:
    """Each example that has a policy, with recovered inputs in place of the stated ones."""
    results = {result.name: result for result in judged.details.examples}
    found = []
    for name, example in dossier.paper.examples.items():
        inputs = {key.name: str(value) for key, value in {**example.values, **judged.recovered.get(name, {})}.items()}
        result = results.get(name)
        printed = {key.name: float(value) for key, value in example.policy.items()}
        printed |= result.earned.decisions if result and result.earned else {}
        best = result and (result.sensible or result.optimum)
        optimal = best.decisions if best and best.status in ("optimal", "best found") else {}
        decisions = [decision.name for decision in dossier.paper.models[example.model].decisions]
        free = [key for key in decisions if key not in inputs]
        policies = [
            {key: rounded(policy[key]) for key in decisions if key in policy} if set(free) <= set(policy) else {}
            for policy in (printed, optimal)
        ]
        if any(policies):
            restricted, regime = bool(result and result.sensible), best.regime if best else None
            ordered = dict(sorted(inputs.items()))
            found.append(SolvedExample(name, example.model, ordered, policies[0], policies[1], restricted, regime))
    return found


def regime_at(model: Model, point: Mapping[Symbol, Any]) -> Solver:
    """The regime whose conditions a point meets, or comes nearest to meeting."""

    def margin(solver: Solver) -> float:
        when = solver.regime.when
        slacks = floats([slack(solver.condition(relation)) for relation in when], point)
        shortfalls = (
            round(value, 9) - 1e-12 * (relation.rel_op in "<>") if math.isfinite(value) else -math.inf
            for relation, value in zip(when, slacks, strict=False)
        )
        return min([0.0, *shortfalls])

    return max((solver_for(model, regime.name) for regime in model.regimes), key=margin)


def sampler(
    formulas: Iterable[Expr], free: Sequence[Symbol], point: Mapping[Symbol, Any], probe: Sequence[float]
) -> Callable[..., list[float]]:
    """Closed formulas as a function of `free`, with rounded values and NaN where one is undefined."""
    numeric = Numeric(formulas, free, {key: value for key, value in point.items() if key not in free})
    numeric.prepare([probe])
    undefined = [math.nan] * len(numeric.formulas)
    return lambda *at: [rounded(value) for value in numeric(at) or undefined]


def free_decisions(model: Model, solved: SolvedExample) -> list[Variable]:
    """The decisions that the example leaves open, whole numbers last."""
    return sorted((d for d in model.decisions if d.name not in solved.inputs), key=lambda decision: decision.integer)


def window(decision: Variable, solved: SolvedExample) -> Range:
    """A range around both policies."""
    values = [policy[decision.name] for policy in (solved.printed, solved.optimal) if policy]
    low, high = min(values), max(values)
    room = max(0.2 * (high - low), 0.3 * max(abs(low), abs(high))) or 1.0
    return rounded(max(low - room, low / 4) if low > 0 else low - room, 4), rounded(high + room, 4)


def objective_titles(model: Model, decision: Variable) -> tuple[Text, Text]:
    """The titles of both axes, for the objective over one decision."""
    return axis_title(decision.about, decision.name), axis_title(model.about.get(model.objective, ""), model.objective)


def axis_title(about: str, name: str) -> Text:
    return (f"{about} " if len(about) < 32 else "", Math(name_latex(name)))
