"""Second chances for a number that its account misses: other rounded numbers, solver tolerance, earlier errors."""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sympy import Expr

from corrigenda.derive import DerivationError, Evaluation
from corrigenda.derive.region import bounds
from corrigenda.expr.numeric import Values, exact, floats
from corrigenda.judge.numbers.optimality import earned
from corrigenda.judge.numbers.outputs import closed_form, in_printed_names, spans_at
from corrigenda.judge.numbers.recomputation import Calculator, Recomputation
from corrigenda.judge.numbers.rounding import shows
from corrigenda.judge.numbers.routes import Route, valid_routes
from corrigenda.judge.numbers.scenarios import PrintedNumber
from corrigenda.judge.numbers.stopping import could_stop_at, is_flat, is_near
from corrigenda.model.numbers import read_quantity
from corrigenda.notation import symbol

_LEAST_UNITS = 10
"""A number with fewer units than this matches another route too easily by chance."""
_APPROXIMATE = 0.25
"""In a row of which nothing is reproduced, other routes are tried only for a number within this share of its value."""


@dataclass(frozen=True)
class Cause:
    """The wrong claims that a number follows from, and a phrase that can follow "from"."""

    claims: tuple[str, ...]
    about: str
    by_formula: bool = False


@dataclass(frozen=True)
class FromPrinted:
    """The `value` of a `formula` at a `point` that holds the printed numbers `used`."""

    used: list[PrintedNumber]
    formula: Expr
    point: Values
    value: float


class Misses:
    """The numbers that an account does not reproduce. The account is in floats: none of this needs an enclosure."""

    def __init__(self, bench: Calculator, account: Recomputation) -> None:
        self.bench, self.account = bench, account
        self.problem = account.problem
        levels = {d: bench.printed_level(self.problem, d.name) for d in account.policy.decisions}
        self.levels = {d: level for d, level in levels.items() if level and d.name not in self.problem.varied}
        self.missed = {d: level for d, level in self.levels.items() if level[0] not in account.matched}

    def from_rounded(self, entry: PrintedNumber) -> FromPrinted | None:
        """Its value from other printed numbers that are right, if that is what is printed."""
        return next((found for found in self._from_printed(entry) if self.account.matched.issuperset(found.used)), None)

    def by_other_route(self, entry: PrintedNumber) -> Route | None:
        """A valid route that gives it at this policy or at its own optimum, other than the account's."""
        numeral = entry.numeral
        if entry.kind != "value" or numeral is None or abs(numeral.value) < _LEAST_UNITS * numeral.unit:
            return None
        account = self.account
        near = abs(float(numeral.value) - account.allowances[entry].value) <= _APPROXIMATE * abs(numeral.value)
        for route in valid_routes(self.bench.model) if account.matched or near or not self.problem.settings else ():
            optimum = self.bench.optimum(self.problem, route, account.changes) if route != account.route else None
            if optimum is None:
                continue
            at_rounded = {
                **account.point,
                **{d: value for d, (_, value) in self.levels.items() if d not in self.missed},
            }
            spans = [spans_at(optimum.solver, [entry], point, ())[0] for point in (account.point, at_rounded)]
            if entry in optimum.matched or any(shows(numeral, span) for span in spans):
                return route
        return None

    def within_tolerance(self, entry: PrintedNumber) -> bool:
        """Whether it belongs to a policy that a solver could have stopped at, and that the other numbers bear out."""
        stopped = self._stopped
        if stopped is not None and entry in stopped.matched:
            return True
        near = [own for decision, (own, value) in self.missed.items() if is_near(self.account, decision, value)]
        return entry.kind == "value" and could_stop_at(self.bench, self.account, [entry, *near])

    def source(self, entry: PrintedNumber, refuted: Collection[PrintedNumber]) -> Cause | None:
        """What wrong input or other number it was computed from."""
        for found in self._from_printed(entry):
            if sources := [other for other in found.used if other in refuted]:
                return _from_entries(sources)
        decisions = [level[0] for level in self.missed.values()]
        if entry not in decisions and self._at_printed and entry in self._at_printed.matched:
            sources = [other for other in decisions if other in refuted]
            return _from_entries(sources) if sources else None
        own = [change for change in self.account.changes if not change.shared and change.finding]
        if own:
            stated = self.bench.inputs(self.problem, tuple(c for c in self.account.changes if c not in own))
            if entry in self.bench.moved(self.account, {**self.account.point, **stated}).matched:
                names = ", ".join(change.name for change in own)
                about = f"the stated {names}, at the policy that is optimal for the recovered {names}"
                return Cause(tuple(change.finding or "" for change in own), about)
        return None

    def trial_points(self, entry: PrintedNumber) -> list[Values]:
        """Where wrong formulas are tried: at the true policy, and at the printed one unless the right formula fits."""
        if entry.kind not in ("value", "eigenvalue") or not entry.numeral or not self.account.route.valid:
            return []
        if self._at_printed is None or entry in self._at_printed.matched:
            return [self.account.point]
        return [self.account.point, self.printed_point]

    def at_printed_policy(self, entry: PrintedNumber) -> dict[str, Any]:
        """Facts on a policy that is printed wrong: the bounds that a decision breaks, or the objective that it has."""
        model = self.bench.model
        if entry.kind != "value" or not self.missed or len(self.levels) < len(self.bench.free(self.account)):
            return {}
        point = {name: exact(value) for name, value in self.printed_point.items()}
        if entry.formula == model.objective and (found := earned(model, point)) and found.objective is not None:
            return {"earned": f"{found.objective:.6g}"}
        limits = [b for decision in model.decisions if decision.name == entry.formula for b in bounds(decision)]
        at = Evaluation(point, 64)
        broken = [str(limit) for limit in limits if at.holds(self.account.solver.condition(limit)) is False]
        return {"breaks": " and ".join(broken)} if broken else {}

    @functools.cached_property
    def printed_point(self) -> Values:
        return {**self.account.point, **{decision: level[1] for decision, level in self.missed.items()}}

    @functools.cached_property
    def _at_printed(self) -> Recomputation | None:
        return self.bench.moved(self.account, self.printed_point) if self.missed else None

    @functools.cached_property
    def _stopped(self) -> Recomputation | None:
        account, moved = self.account, self._at_printed
        if moved is None or any(decision not in self.bench.free(account) for decision in self.missed):
            return None
        near = all(is_near(account, decision, level) for decision, (_, level) in self.missed.items())
        flat = is_flat(account, self.printed_point)
        decisions = {entry for entry, _ in self.missed.values()}
        return moved if near and flat and len(moved.matched - decisions) >= len(account.matched) else None

    def _from_printed(self, entry: PrintedNumber) -> Iterator[FromPrinted]:
        """The other printed numbers that give it, by its closed form or by its own formula, and the value."""
        if entry.kind != "value" or entry.numeral is None:
            return
        printed = {e.formula: e for e in self.problem.readable if e.kind == "value" and e.formula != entry.formula}
        solver = self.account.solver
        try:
            formulas = [closed_form(solver, entry.formula), in_printed_names(solver, entry.formula, frozenset(printed))]
        except DerivationError:
            return
        for formula, stated in zip(formulas, (read_quantity(entry.formula, solver.model), formulas[1]), strict=True):
            used = [other for name, other in printed.items() if symbol(name) in formula.free_symbols]
            values = {symbol(other.formula): other.numeral.value for other in used if other.numeral}
            point = {**self.account.point, **values}
            if used and shows(entry.numeral, (value := floats([formula], point)[0], value)):
                yield FromPrinted(used, stated, point, value)


def _from_entries(entries: Sequence[PrintedNumber]) -> Cause:
    about = " and ".join(f"{entry.formula} = {entry.text}" for entry in entries)
    return Cause(tuple(entry.id for entry in entries), f"the printed {about}")
