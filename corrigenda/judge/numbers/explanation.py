"""Chooses the route and the policy that explain a scenario's numbers best. Each search for a policy is remembered."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from corrigenda.derive import DerivationError
from corrigenda.judge.numbers.problems import Problem, stationary_policies
from corrigenda.judge.numbers.recomputation import Recomputation, at_optimum, at_policy
from corrigenda.judge.numbers.routes import Route, solver_key, valid_routes, wrong_routes
from corrigenda.judge.numbers.scenarios import PrintedNumber
from corrigenda.run.memory import remembered
from corrigenda.solve.numeric import Numeric, Values, to_float
from corrigenda.solve.search import local

MOSTLY = 2 / 3
"""An explanation of this share of the numbers leaves only slips to explain."""
_BEYOND_CHANCE = 3.5
"""The significant digits that a later explanation must gain over an earlier one."""
_NEAR = 0.05
_STEP = 1e-5


@dataclass(frozen=True, eq=False)
class Explanation:
    """The numbers that a policy reproduces. A re-audit knows them without solving the problem.

    The policy is the optimum or, with a `regime`, the `index`-th of those next to the printed one there.
    """

    problem: Problem
    matched: frozenset[PrintedNumber]
    regime: str | None = None
    index: int = 0

    @property
    def printed(self) -> int:
        """How many numbers there are to explain."""
        return len(self.problem.scenario.numbers)

    @property
    def share(self) -> float:
        return len(self.matched) / max(1, self.printed)

    @property
    def key(self) -> tuple[object, ...]:
        return self.problem.key, self.regime, self.index

    def recompute(self) -> Recomputation:
        return _recomputations(self.problem, self.regime)[self.index]


def matched_by(explanation: Explanation | None) -> frozenset[PrintedNumber]:
    return explanation.matched if explanation else frozenset()


def by_optimum(problem: Problem) -> Explanation | None:
    return next(_explanations(problem, None), None)


def explain(problems: Sequence[Problem], enough: float = 1.0) -> Explanation | None:
    """The explanation of most numbers, by one of some ways to pose a scenario. It stops at a share that is `enough`.

    None if the first problem has no optimum and nothing else fits.
    """
    best, rivals = by_optimum(problems[0]), _rivals(problems)
    while problems[0].scenario.numbers and (best is None or best.share < enough):
        if (rival := next(rivals, None)) is None:
            break
        known = matched_by(best)
        # One hit among three or more numbers shows nothing.
        several = len(rival.matched) > 1 or rival.printed <= 2
        if several and len(rival.matched) > len(known) and _beyond_chance(rival.matched - known):
            best = rival
    return best


def by_any_route(problem: Problem, refuted: tuple[str, ...]) -> Explanation | None:
    """The best explanation by a valid route, or if none will do, by the `refuted` equations and the hypotheses too."""
    valid = [problem.by(route) for route in valid_routes(problem.model)]
    found = explain(valid)
    if found and found.share >= MOSTLY:
        return found
    wrong = wrong_routes(problem.example.dossier, problem.scenario.example, refuted)
    return explain([*valid, *map(problem.by, wrong)], MOSTLY)


def common_route(rows: Sequence[Problem], known: Sequence[Explanation | None]) -> Route | None:
    """A valid route that gains a number in each of some rows. Together they rule out chance where no one row does."""
    for route in valid_routes(rows[0].model):
        gained: list[PrintedNumber] = []
        for row, before in zip(rows, map(matched_by, known), strict=True):
            after = matched_by(by_optimum(row.by(route)))
            if len(after) <= len(before):
                break
            gained += after - before
        else:
            if _beyond_chance(gained):
                return route
    return None


def _beyond_chance(numbers: Iterable[PrintedNumber]) -> bool:
    return math.fsum(math.log10(1 + number.units) for number in numbers) >= _BEYOND_CHANCE


def _rivals(problems: Sequence[Problem]) -> Iterator[Explanation]:
    """The optima of all problems but the first, and then the other policies next to the printed one."""
    for problem in problems[1:]:
        route = problem.route
        always_tried = route.hypothesis or route.rules or (route.valid and not route.reading)
        if always_tried or any(_plausible_regimes(problem)):
            yield from _explanations(problem, None)
    for problem in problems:
        if not problem.route.rules and _printed_point(problem) is not None:
            for regime in _plausible_regimes(problem):
                yield from _explanations(problem, regime)


def _explanations(problem: Problem, regime: str | None) -> Iterator[Explanation]:
    numbers = problem.scenario.numbers

    def hits() -> list[list[bool]]:
        return [[number in found.matched for number in numbers] for found in _recomputations(problem, regime)]

    for index, own in enumerate(remembered("explanations", (problem.key, regime), hits)):
        yield Explanation(problem, frozenset(itertools.compress(numbers, own)), regime, index)


def _recomputations(problem: Problem, regime: str | None) -> list[Recomputation]:
    """At the optimum or, in a `regime`, at the local optima and stationary points next to the printed policy."""
    if regime is None:
        optimum = at_optimum(problem)
        return [optimum] if optimum else []
    solver, inputs, starts = problem.solver(regime), problem.inputs, problem.starts[:1]
    try:
        policies = local.optima(solver, inputs, starts, 0) + stationary_policies(solver, inputs, starts, 0)
    except DerivationError:
        return []
    found = []
    for policy in policies:
        if policy.converged:
            outside = policy.piece is None and local.broken(solver, policy.decisions | inputs)
            found.append(at_policy(problem, policy, "infeasible" if outside else "local"))
    return found


def _printed_point(problem: Problem) -> Values | None:
    """The printed policy with the inputs; None if a decision is missing."""
    point = {**problem.starts[0], **problem.inputs}
    return point if all(decision.symbol in point for decision in problem.model.decisions) else None


def _plausible_regimes(problem: Problem) -> Iterator[str]:
    """The regimes that are worth a solve."""
    if (point := _printed_point(problem)) is None:
        yield from problem.regimes
        return
    level = problem.printed_level(problem.model.objective)
    printed = level[1] if level else None
    named = sorted((name.name, str(value), name in problem.inputs) for name, value in point.items())
    for regime in problem.regimes:
        reads = (solver_key(problem.example.dossier, problem.route, regime), named, printed)
        if remembered("plausible", reads, functools.partial(_is_plausible, problem, regime, point, printed)):
            yield regime


def _is_plausible(problem: Problem, regime: str, point: Values, printed: float | None) -> bool:
    """Whether, at the printed policy, the objective is about as `printed` or about flat."""
    name, free = problem.model.objective, [decision for decision in problem.free if decision not in problem.inputs]
    policy = [to_float(point[decision]) for decision in free]
    try:
        solver = problem.solver(regime)
        objective = Numeric([solver.value(name)], free, point)
        (value,) = objective(policy) or objective.prepare([policy])(policy) or [math.nan]
        changes = []
        for index, (decision, size) in enumerate(zip(free, policy, strict=True)):
            if (stated := solver.printed.get((name, decision.name))) is not None:
                changes.append(size * local.values_at(solver, [stated], point)[0])
            else:
                # A difference spares each of many routes the making of its gradient.
                (beside,) = objective([*policy[:index], size * (1 + _STEP), *policy[index + 1 :]]) or [math.nan]
                changes.append((beside - value) / _STEP)
    except DerivationError:
        return False
    flat = all(abs(change) <= _NEAR * abs(value) for change in changes)
    return math.isfinite(value) and (flat or printed is None or abs(value - printed) <= _NEAR * abs(printed))
