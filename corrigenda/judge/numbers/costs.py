"""What a printed policy really earns, and the global optimum that it is measured against."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from corrigenda._text import rounded
from corrigenda.derive import DerivationError, solver_for
from corrigenda.judge.gate.numbers import value_objection
from corrigenda.judge.numbers.problems import Changes, Problem, WorkedExample, is_sensible
from corrigenda.judge.numbers.results import PolicyResult
from corrigenda.judge.numbers.routes import model_of
from corrigenda.judge.numbers.scenarios import Scenario
from corrigenda.judge.optima import shared_optimum
from corrigenda.model import InputError, Model
from corrigenda.model.claims import Dossier
from corrigenda.notation import symbol, sympy_latex
from corrigenda.solve.numeric import Values, exact
from corrigenda.solve.optimum import Optimum
from corrigenda.solve.search import local


@dataclass(frozen=True)
class Cost:
    """The three policies of an `ExampleResult`."""

    earned: PolicyResult | None = None
    optimum: PolicyResult = field(default_factory=lambda: PolicyResult("unknown"))
    sensible: PolicyResult | None = None


def cost_example(dossier: Dossier, name: str, changes: Changes) -> Cost:
    """Job. What an example's printed policy earns and the true optimum, in the exact model at the recovered inputs."""
    example = WorkedExample(dossier, Scenario(name, name))
    point = {**example.policy, **example.pose(changes=changes).inputs}
    # A recovered decision belongs to the printed policy, and does not bind the optimum.
    problem = example.pose(changes=tuple(change for change in changes if change.name in example.values))
    optimum, sensible = global_optimum(problem), None
    if optimum and optimum.policy:
        solver = solver_for(example.model, optimum.regime)
        if not is_sensible(solver, {**point, **optimum.policy}):
            sensible = _summary(global_optimum(problem, sensible=True, certify=False))
    return Cost(earned(example.model, point), _summary(optimum), sensible)


def global_optimum(problem: Problem, sensible: bool = False, certify: bool = True) -> Optimum | None:
    """The optimum, perhaps among the `sensible` policies alone; None if the inputs leave the model's domain."""
    route, regime = problem.route, problem.scenario.regime
    model = model_of(problem.example.dossier, route)
    where = list(model.regime(regime).when) if regime else []
    if sensible:
        where += model.sensible
    values = {name: exact(value) for name, value in problem.inputs.items()}
    try:
        return shared_optimum(problem.model, route.reading, values, route.truncation, certify, where)
    except (InputError, DerivationError):
        return None


def earned(model: Model, policy: Values) -> PolicyResult | None:
    """A policy's objective in the exact model, in the regime whose conditions it breaks least."""
    if any(decision.symbol not in policy for decision in model.decisions):
        return None
    point = {name: exact(value) for name, value in policy.items()}
    broken = {solver: local.broken(solver, point) for solver in local.solvers_of(model)}
    solver = min(broken, key=lambda solver: len(broken[solver]))
    objective = local.values_at(solver, [model.objective], point)[0]
    vouched = math.isfinite(objective) and not value_objection(solver, symbol(model.objective), point, objective)
    return PolicyResult(
        "infeasible" if broken[solver] else "feasible",
        rounded(objective, 9) if vouched else None,
        {decision.name: float(point[decision.symbol]) for decision in model.decisions},
        solver.regime.name,
        tuple(map(sympy_latex, broken[solver])),
    )


def _summary(found: Optimum | None) -> PolicyResult:
    if found is None:
        return PolicyResult("unknown")
    on_endless_slope = found.status == "best found" and not found.attained and (found.ray or not found.active)
    if found.status == "undecided" or on_endless_slope:
        return PolicyResult("unknown", note=found.note)
    objective = None if found.objective is None else rounded(found.objective, 9)
    decisions = {name: rounded(value, 8) for name, value in found.decisions.items()}
    return PolicyResult(found.status, objective, decisions, found.regime, note=found.note)
