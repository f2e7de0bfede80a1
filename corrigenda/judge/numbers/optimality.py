"""Whether a reproduced policy is the global optimum, and what a printed policy really earns."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from sympy import Rational, Symbol
from sympy.core.relational import Relational

from corrigenda._text import rounded
from corrigenda.derive import DerivationError
from corrigenda.evidence import BetterPolicy
from corrigenda.expr.numeric import exact
from corrigenda.judge.findings import Finding
from corrigenda.judge.gate.numbers import value_objection
from corrigenda.judge.numbers.recomputation import Calculator, Changes, Recomputation
from corrigenda.judge.numbers.results import PolicyResult
from corrigenda.judge.numbers.routes import Route, model_of
from corrigenda.judge.numbers.scenarios import Scenario
from corrigenda.judge.optima import shared_optimum
from corrigenda.model import InputError, Model
from corrigenda.notation import symbol, sympy_latex
from corrigenda.solve.optimum import TOLERANCE, Optimum
from corrigenda.solve.search import local


def global_optimum(
    bench: Calculator, problem: Scenario, route: Route, changes: Changes, sensible: bool = False, certify: bool = True
) -> Optimum | None:
    """The optimum, perhaps among the `sensible` policies alone; None if the inputs leave the model's domain."""
    model = model_of(bench.dossier, route)
    where = (*(model.regime(problem.regime).when if problem.regime else ()), *(model.sensible if sensible else ()))
    values = {name: exact(value) for name, value in bench.inputs(problem, changes).items()}
    try:
        return shared_optimum(bench.model, route.reading, values, route.truncation, certify, where)
    except (InputError, DerivationError):
        return None


class Certifier:
    """Certifies one problem after another, until one fails or takes more than `boxes` of branch and bound."""

    def __init__(self, boxes: float = math.inf) -> None:
        self.boxes = boxes

    def optimum(
        self, bench: Calculator, problem: Scenario, route: Route, changes: Changes, sensible: bool
    ) -> Optimum | None:
        found = global_optimum(bench, problem, route, changes, sensible) if self.boxes else None
        if found and (found.status == "best found" or found.boxes > self.boxes):
            self.boxes = 0
        return found


def beats(model: Model, better: float | None, worse: float) -> bool:
    """Whether one objective is clearly better than another."""
    return better is not None and local.sign_of(model) * (better - worse) > TOLERANCE * abs(worse)


def optimality_finding(
    account: Recomputation, truth: Recomputation | None, status: str, assuming: str | None
) -> Finding:
    """Refutes that a reproduced policy is optimal. `truth` is None if the problem has no optimum."""
    model, policy = account.solver.model, account.policy
    facts: dict[str, Any] = {"printed": _policy(account), "standing": account.place}
    if account.place == "infeasible":
        broken = local.broken(account.solver, account.point)
        text = infeasibility_text(broken)
        text += f" Its numbers are those of regime {policy.regime} without that condition." * (len(model.regimes) > 1)
        facts["broken"] = list(map(sympy_latex, broken))
    else:
        text = f"The numbers are those of a stationary point of regime {policy.regime}, where "
        text += f"{model.objective} = {policy.objective:.7g}."
    return _not_optimal(account.problem, model, text, facts, truth, status, assuming)


def infeasibility_finding(
    problem: Scenario,
    model: Model,
    broken: Sequence[Relational],
    truth: Recomputation | None,
    status: str,
    assuming: str | None,
) -> Finding:
    """Refutes a policy whose printed numbers break some conditions."""
    facts = {"standing": "infeasible", "broken": list(map(sympy_latex, broken))}
    return _not_optimal(problem, model, infeasibility_text(broken), facts, truth, status, assuming)


def infeasibility_text(broken: Sequence[Relational]) -> str:
    return f"The printed policy is infeasible: it breaks {' and '.join(map(str, broken))}."


def _not_optimal(
    problem: Scenario,
    model: Model,
    text: str,
    facts: dict[str, Any],
    truth: Recomputation | None,
    status: str,
    assuming: str | None,
) -> Finding:
    derived = None
    if status == "unbounded":
        text, derived = f"{text} The problem is unbounded.", "unbounded"
    elif status == "infeasible":
        text += " No feasible policy was found at these inputs."
    elif truth is not None:
        best = _policy(truth)
        derived = ", ".join(f"{name} = {value}" for name, value in best.items())
        text += f" The best policy, in regime {truth.policy.regime}, has {derived}."
        facts["optimum"] = best
    where = ", ".join(f"{s.name} = {s.cell.text}{'%' * s.percent}" for s in problem.settings)
    return Finding(
        id=f"{problem.id}/optimal",
        kind="statement",
        label=None,
        line=problem.line,
        printed=f"The policy printed for {where or f'Example {problem.example}'} is the optimum.",
        verdict="refuted",
        grounds=BetterPolicy(**facts, text=text),
        model=model.name,
        derived=derived,
        origin="own",
        assuming=assuming,
    )


def _policy(account: Recomputation) -> dict[str, str]:
    values = {decision.name: value for decision, value in account.policy.decisions.items()}
    return {
        name: f"{x:.7g}" for name, x in (values | {account.solver.model.objective: account.policy.objective}).items()
    }


def earned(model: Model, point: Mapping[Symbol, Rational]) -> PolicyResult | None:
    """A policy's objective in the exact model, in the regime whose conditions it breaks least."""
    if any(decision.symbol not in point for decision in model.decisions):
        return None
    solver, broken = min(((s, local.broken(s, point)) for s in local.solvers_of(model)), key=lambda s: len(s[1]))
    objective = local.values_at(solver, [model.objective], point)[0]
    if math.isfinite(objective) and value_objection(solver, symbol(model.objective), point, objective):
        objective = math.nan
    return PolicyResult(
        "infeasible" if broken else "feasible",
        rounded(objective, 9) if math.isfinite(objective) else None,
        {decision.name: float(point[decision.symbol]) for decision in model.decisions},
        solver.regime.name,
        tuple(map(sympy_latex, broken)),
    )


def outcome(found: Optimum | None) -> PolicyResult:
    if found is None:
        return PolicyResult("unknown")
    if found.status == "undecided":
        return PolicyResult("unknown", note=found.note)
    if found.status == "best found" and not found.attained and (found.ray or not found.active):
        # Where the search gave up on an endless slope is no result.
        return PolicyResult("unknown", note=found.note)
    objective = None if found.objective is None else rounded(found.objective, 9)
    decisions = {name: rounded(value, 8) for name, value in found.decisions.items()}
    return PolicyResult(found.status, objective, decisions, found.regime, note=found.note)
