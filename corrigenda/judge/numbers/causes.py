"""Where a refuted number comes from: a wrong formula, input or other number, or else a slip of its own."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from corrigenda._text import to_place
from corrigenda.judge.numbers.formulas import SuspectEquation, source_of
from corrigenda.judge.numbers.misses import Cause, Misses
from corrigenda.judge.numbers.outputs import spans_at
from corrigenda.judge.numbers.recomputation import Calculator, Recomputation
from corrigenda.judge.numbers.rounding import shows
from corrigenda.judge.numbers.routes import Route, needed_for, replaced, solver_key
from corrigenda.judge.numbers.ruling import PLACES, Ruling, mended, unruled
from corrigenda.judge.numbers.scenarios import PrintedNumber, Scenario
from corrigenda.judge.numbers.slips import find_slip
from corrigenda.model.numerals import read_numeral
from corrigenda.notation import symbol
from corrigenda.run.memory import remembered

_FACTS = {"earned": "At the printed policy it is {}.", "breaks": "The printed number also breaks the bound {}."}
_TELLING = 1000
"""A number with fewer units than this matches one of many wrong formulas too easily by chance."""


@dataclass(frozen=True)
class Suspect:
    """A refuted number that a refuted formula may have given, at one of some `points` with these `free` decisions.

    `ruling` names no cause yet, and `facts` are those on the printed policy. It is `traced` if it follows from
    another wrong number.
    """

    ruling: Ruling
    facts: dict[str, Any]
    points: list[dict[str, Any]]
    free: list[str]
    traced: bool


def traced(ruling: Ruling, misses: Misses, refuted: Collection[PrintedNumber]) -> tuple[Ruling, Suspect | None]:
    """A refuted number with its cause as far as its account shows it. `refuted` are all those of its problem."""
    entry, account = ruling.entry, misses.account
    if not account.route.valid and entry in account.matched:
        route = needed_for(misses.bench.dossier, account.route, account.policy.regime, entry.formula)
        source: Cause | None = Cause(route.wrong, route.about, by_formula=True)
    else:
        source = misses.source(entry, refuted)
    facts = {} if account.matched else misses.at_printed_policy(entry)
    points = [{name.name: value for name, value in point.items()} for point in misses.trial_points(entry)]
    free = [name.name for name in misses.bench.free(account)]
    suspect = Suspect(ruling, facts, points, free, source is not None) if points else None
    ruling = _with_facts(_inherited(ruling, source) if source else _own(ruling, account), facts)
    return ruling.adding("", supplied=account.route.hypothesis) if account.route.hypothesis else ruling, suspect


def by_wrong_formula(bench: Calculator, problem: Scenario, suspect: Suspect, wrong: Sequence[Route]) -> Ruling | None:
    """The ruling if a refuted formula for this very quantity reproduces the number, or all together do."""
    entry, dossier = suspect.ruling.entry, bench.dossier
    name = entry.formula or bench.model.objective
    if entry.numeral is None or abs(entry.numeral.value) < _TELLING * entry.numeral.unit:
        return None

    def reproduces(route: Route, regime: str) -> bool:
        assert entry.numeral is not None
        solver, free = bench.solver(route, regime), list(map(symbol, suspect.free))
        points = ({symbol(key): value for key, value in point.items()} for point in suspect.points)
        return any(shows(entry.numeral, spans_at(solver, [entry], point, free)[0]) for point in points)

    for route, regime in itertools.product(wrong, bench.regimes(problem)):
        if route.wrong and not route.rules and any(key[0] == name for key in replaced(dossier, route, regime)):
            reads = (solver_key(dossier, route, regime), entry, suspect.points, suspect.free)
            if remembered("wrong formula", reads, functools.partial(reproduces, route, regime)):
                source = Cause(route.wrong, route.about, by_formula=True)
                return _with_facts(_inherited(suspect.ruling, source), suspect.facts)
    return None


def by_printed_formula(
    bench: Calculator, problem: Scenario, suspect: Suspect, equations: Sequence[SuspectEquation]
) -> Ruling | None:
    """The ruling if a formula printed for this decision or quantity gives the number. Then it is no slip."""
    if suspect.traced:
        return None
    points = [{symbol(key): value for key, value in point.items()} for point in suspect.points]
    equation = source_of(bench.dossier, problem, suspect.ruling.entry, equations, points)
    if equation is None:
        return None
    about = Route(bench.model.name, wrong=(equation.id,)).about
    if equation.verdict == "refuted":
        return _with_facts(_inherited(suspect.ruling, Cause((equation.id,), about, by_formula=True)), suspect.facts)
    if equation.verdict != "approximation":
        return _with_facts(_inherited(suspect.ruling, Cause((), about)), suspect.facts)
    reason = f"it is what {about} gives, a valid approximation; the model gives {suspect.ruling.finding.derived}"
    return unruled(suspect.ruling.entry, bench.model.name, reason)


def _with_facts(ruling: Ruling, facts: dict[str, Any]) -> Ruling:
    for key, fact in facts.items():
        ruling = ruling.adding(_FACTS[key].format(fact), **{key: fact})
    return ruling


def _inherited(ruling: Ruling, source: Cause) -> Ruling:
    """A supplied formula that edits no refuted equation leaves nothing to inherit from."""
    standing: Any = "wrong formula" if source.by_formula else ruling.cell.standing
    ruling = ruling.adding(f"It follows from {source.about}.", follows_from=source.about, standing=standing)
    finding = replace(ruling.finding, origin="inherited" if source.claims else "own", inherited_from=source.claims)
    return replace(ruling, finding=finding, cell=replace(ruling.cell, standing=standing))


def _own(ruling: Ruling, account: Recomputation) -> Ruling:
    entry, allowance = ruling.entry, account.allowances[ruling.entry]
    if entry.numeral is None or not math.isfinite(allowance.value):
        return ruling
    plain = account.route.valid and account.place == "optimum"
    if not plain:
        way = PLACES[account.place] if account.route.valid else account.route.about
        value = to_place(allowance.value, entry.numeral.place)
        ruling = ruling.adding(f"The numbers beside it come from {way}, which gives {value} here.")
        ruling = replace(ruling, finding=replace(ruling.finding, also_uses=account.route.wrong))
    truncating = any(e.numeral and own.match(e.numeral) == "truncated" for e, own in account.allowances.items())
    slip = find_slip(entry, allowance, truncating) if account.matched else None
    if slip is None:
        return ruling
    ruling = ruling.with_slip(slip.kind, slip.about)
    right = read_numeral(slip.right)
    if plain and right and shows(right, allowance.span):
        finding = replace(ruling.finding, **mended(entry, slip.right, slip.kind))
        return replace(ruling, finding=finding, cell=replace(ruling.cell, right=slip.right))
    return ruling
