"""Chooses the account that explains a problem's numbers best."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

from corrigenda.derive import DerivationError, Solver
from corrigenda.judge.numbers.accounts import Account, Bench, Changes
from corrigenda.judge.numbers.problems import Entry, Problem
from corrigenda.judge.numbers.routes import Route, valid_routes, wrong_routes
from corrigenda.solve import local
from corrigenda.solve.numeric import Numeric, Values, to_float

MOSTLY = 2 / 3
"""An account that reproduces this share of the numbers leaves only slips to explain."""
_BEYOND_CHANCE = 3.5
"""The significant digits that a later account must gain over an earlier one."""
_NEAR = 0.05


def explain(
    bench: Bench, problem: Problem, routes: Sequence[Route], choices: Sequence[Changes], enough: float = 1.0
) -> Account | None:
    """The account that reproduces most; the search ends at one that reproduces a share that is `enough`.

    Optima come before other points, and earlier routes before later ones. None if the first route has no optimum
    and nothing else fits.
    """
    best = bench.optimum(problem, routes[0], choices[0])
    ways = list(itertools.product(choices, routes))
    optima = (
        bench.optimum(problem, route, changes)
        for changes, route in ways[1:]
        if route.hypothesis or (route.valid and not route.reading) or any(_plausible(bench, problem, route, changes))
    )
    others = (account for changes, route in ways for account in _others(bench, problem, route, changes))
    rivals = filter(None, itertools.chain(optima, others))
    while (best is None or best.share < enough) and problem.readable and (rival := next(rivals, None)):
        known = best.matched if best else frozenset()
        several = len(rival.matched) > max(len(known), len(rival.allowances) > 2)
        if several and _digits(rival.matched - known) >= _BEYOND_CHANCE:
            best = rival
    return best


def any_route(bench: Bench, problem: Problem, refuted: Sequence[str], changes: Changes = ()) -> Account | None:
    """The best account by a valid route, or if none will do, by the `refuted` equations and the hypotheses too."""
    routes = valid_routes(bench.model)
    account = explain(bench, problem, routes, [changes])
    if account is None or account.share < MOSTLY:
        account = explain(
            bench, problem, routes + wrong_routes(bench.dossier, problem.example, refuted), [changes], MOSTLY
        )
    return account


def _others(bench: Bench, problem: Problem, route: Route, changes: Changes) -> Iterator[Account]:
    """The accounts by the stationary points and local optima next to the printed policy, in each regime."""
    values, starts = bench.inputs(problem, changes), bench.starts(problem)[:1]
    whole = {d.symbol: round(starts[0].get(d.symbol, 1)) for d in bench.model.decisions if d.integer}
    if any(d.symbol not in starts[0] and d.symbol not in values for d in bench.model.decisions):
        return
    for solver in _plausible(bench, problem, route, changes):
        try:
            found = local.optima(solver, values, starts, 0)
            found += local.stationary_points(solver, whole | values, starts, 0)
        except DerivationError:
            continue
        for policy in (policy for policy in found if policy.converged):
            outside = policy.piece is None and local.broken(solver, {**policy.decisions, **values})
            yield bench.account(problem, route, changes, policy, "infeasible" if outside else "local")


def _plausible(bench: Bench, problem: Problem, route: Route, changes: Changes) -> Iterator[Solver]:
    """The regimes that are worth a solve: at the printed policy, the objective is about as printed or about flat."""
    inputs = bench.inputs(problem, changes)
    point = {**bench.starts(problem)[0], **inputs}
    printed = bench.printed_level(problem, bench.model.objective)
    for solver in bench.solvers(problem, route):
        try:
            complete = all(decision.symbol in point for decision in bench.model.decisions)
            if not complete or _near(solver, point, inputs, printed[1] if printed else math.nan):
                yield solver
        except DerivationError:
            continue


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


def _digits(entries: Iterable[Entry]) -> float:
    """The significant digits in some numbers: a measure of how unlikely it is to hit them all by chance."""
    return sum(math.log10(1 + abs(e.numeral.value) / e.numeral.unit) for e in entries if e.numeral)
