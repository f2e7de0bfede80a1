"""Chooses the account that explains a problem's numbers best."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence

from corrigenda.judge.numbers.leads import Explanation, optimum_lead, other_leads, plausible
from corrigenda.judge.numbers.recomputation import Calculator, Changes
from corrigenda.judge.numbers.routes import Route, valid_routes, wrong_routes
from corrigenda.judge.numbers.scenarios import PrintedNumber, Scenario

MOSTLY = 2 / 3
"""An account that reproduces this share of the numbers leaves only slips to explain."""
_BEYOND_CHANCE = 3.5
"""The significant digits that a later account must gain over an earlier one."""


def explain(
    bench: Calculator, problem: Scenario, routes: Sequence[Route], choices: Sequence[Changes], enough: float = 1.0
) -> Explanation | None:
    """The account that reproduces most; the search ends at one that reproduces a share that is `enough`.

    Optima come before other points, and earlier routes before later ones. None if the first route has no optimum
    and nothing else fits.
    """
    best = optimum_lead(bench, problem, routes[0], choices[0])
    ways = list(itertools.product(choices, routes))
    optima = (
        optimum_lead(bench, problem, route, changes)
        for changes, route in ways[1:]
        if _always_tried(route) or any(plausible(bench, problem, route, changes))
    )
    others = (
        lead for changes, route in ways if not route.rules for lead in other_leads(bench, problem, route, changes)
    )
    rivals = filter(None, itertools.chain(optima, others))
    while (best is None or best.share < enough) and problem.readable and (rival := next(rivals, None)):
        known = best.matched if best else frozenset()
        several = len(rival.matched) > max(len(known), rival.numbers > 2)
        if several and _digits(rival.matched - known) >= _BEYOND_CHANCE:
            best = rival
    return best


def any_route(
    bench: Calculator, problem: Scenario, refuted: Sequence[str], changes: Changes = ()
) -> Explanation | None:
    """The best account by a valid route, or if none will do, by the `refuted` equations and the hypotheses too."""
    routes = valid_routes(bench.model)
    account = explain(bench, problem, routes, [changes])
    if account is None or account.share < MOSTLY:
        account = explain(
            bench, problem, routes + wrong_routes(bench.dossier, problem.example, refuted), [changes], MOSTLY
        )
    return account


def common_route(
    bench: Calculator, rows: Sequence[Scenario], known: Sequence[Explanation | None], changes: Changes
) -> Route | None:
    """A valid route that gains a number in each of some rows. Together they rule out chance where no one row does."""
    for route in valid_routes(bench.model):
        gained: list[PrintedNumber] = []
        for row, lead in zip(rows, known, strict=True):
            rival, before = optimum_lead(bench, row, route, changes), lead.matched if lead else frozenset()
            if rival is None or len(rival.matched) <= len(before):
                break
            gained += rival.matched - before
        else:
            if _digits(gained) >= _BEYOND_CHANCE:
                return route
    return None


def _always_tried(route: Route) -> bool:
    return bool(route.hypothesis) or route.rules or (route.valid and not route.reading)


def _digits(entries: Iterable[PrintedNumber]) -> float:
    """The significant digits in some numbers: a measure of how unlikely it is to hit them all by chance."""
    return math.fsum(math.log10(1 + abs(e.numeral.value) / e.numeral.unit) for e in entries if e.numeral)
