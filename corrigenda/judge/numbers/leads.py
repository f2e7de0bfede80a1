"""Accounts in brief: how to find one, and which numbers it reproduces. Each search for them is remembered."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

from corrigenda.derive import DerivationError, Solver
from corrigenda.expr.numeric import Numeric, Values, to_float
from corrigenda.judge.numbers.recomputation import Calculator, Changes, Recomputation
from corrigenda.judge.numbers.routes import Route, solver_key
from corrigenda.judge.numbers.scenarios import PrintedNumber, Scenario
from corrigenda.run.memory import remembered
from corrigenda.solve.search import local

_NEAR = 0.05


@dataclass(frozen=True, eq=False)
class Explanation:
    """The account at a route's optimum or, with a `regime`, the `index`-th of its other accounts there."""

    problem: Scenario
    route: Route
    changes: Changes
    matched: frozenset[PrintedNumber]
    regime: str | None = None
    index: int = 0

    @property
    def numbers(self) -> int:
        return len(self.problem.readable)

    @property
    def share(self) -> float:
        return len(self.matched) / max(1, self.numbers)

    def key(self, bench: Calculator) -> tuple[object, ...]:
        """All that its account depends on besides `model.toml`, and besides the names in its route."""
        return bench.key(self.problem, self.route), self.changes, self.regime, self.index

    def account(self, bench: Calculator) -> Recomputation:
        """The account in full, which takes solving the problem again."""
        return _accounts(bench, self.problem, self.route, self.changes, self.regime)[self.index]


def optimum_lead(bench: Calculator, problem: Scenario, route: Route, changes: Changes) -> Explanation | None:
    """The best local optimum by a route."""
    return next(iter(_leads(bench, problem, route, changes, None)), None)


def other_leads(bench: Calculator, problem: Scenario, route: Route, changes: Changes) -> Iterator[Explanation]:
    """The stationary points and local optima next to the printed policy, in each regime."""
    known = {*bench.starts(problem)[0], *bench.inputs(problem, changes)}
    if all(decision.symbol in known for decision in bench.model.decisions):
        for regime in plausible(bench, problem, route, changes):
            yield from _leads(bench, problem, route, changes, regime)


def plausible(bench: Calculator, problem: Scenario, route: Route, changes: Changes) -> Iterator[str]:
    """The regimes that are worth a solve: at the printed policy, the objective is about as printed or about flat."""
    inputs = bench.inputs(problem, changes)
    point = {**bench.starts(problem)[0], **inputs}
    level = bench.printed_level(problem, bench.model.objective)
    printed = level[1] if level else math.nan

    def worthwhile(regime: str) -> bool:
        try:
            return _near(bench.solver(route, regime), point, inputs, printed)
        except DerivationError:
            return False

    complete = all(decision.symbol in point for decision in bench.model.decisions)
    named = sorted((name.name, str(value), name in inputs) for name, value in point.items())
    for regime in bench.regimes(problem):
        reads = (solver_key(bench.dossier, route, regime), named, printed)
        if not complete or remembered("plausible", reads, functools.partial(worthwhile, regime)):
            yield regime


def _leads(
    bench: Calculator, problem: Scenario, route: Route, changes: Changes, regime: str | None
) -> list[Explanation]:
    def matches() -> list[list[bool]]:
        accounts = _accounts(bench, problem, route, changes, regime)
        return [[entry in account.matched for entry in problem.readable] for account in accounts]

    return [
        Explanation(problem, route, changes, frozenset(itertools.compress(problem.readable, own)), regime, index)
        for index, own in enumerate(remembered("leads", (bench.key(problem, route), changes, regime), matches))
    ]


def _accounts(
    bench: Calculator, problem: Scenario, route: Route, changes: Changes, regime: str | None
) -> list[Recomputation]:
    if regime is None:
        return list(filter(None, [bench.optimum(problem, route, changes)]))
    solver, values, starts = bench.solver(route, regime), bench.inputs(problem, changes), bench.starts(problem)[:1]
    whole = {d.symbol: round(starts[0].get(d.symbol, 1)) for d in bench.model.decisions if d.integer}
    try:
        found = local.optima(solver, values, starts, 0) + local.stationary_points(solver, whole | values, starts, 0)
    except DerivationError:
        return []
    accounts = []
    for policy in (policy for policy in found if policy.converged):
        outside = policy.piece is None and local.broken(solver, {**policy.decisions, **values})
        accounts.append(bench.account(problem, route, changes, policy, "infeasible" if outside else "local"))
    return accounts


def _near(solver: Solver, point: Values, inputs: Values, printed: float) -> bool:
    name = solver.model.objective
    free = [d.symbol for d in solver.model.decisions if d.symbol not in inputs and not d.integer]
    policy = [to_float(point[decision]) for decision in free]
    objective = Numeric([solver.value(name)], free, point)
    jet = objective(policy, 1) or objective.prepare([policy])(policy, 1)
    if jet is None:
        return False
    stated = [solver.printed.get((name, decision.name)) for decision in free]
    slopes = [
        own if f is None else local.values_at(solver, [f], point)[0] for own, f in zip(jet[1:], stated, strict=True)
    ]
    flat = all(abs(slope * value) <= _NEAR * abs(jet[0]) for slope, value in zip(slopes, policy, strict=True))
    return flat or abs(jet[0] - printed) <= _NEAR * abs(printed) or math.isnan(printed)
