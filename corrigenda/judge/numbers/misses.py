"""Second chances for a number that its account misses: other rounded numbers, solver tolerance, earlier errors."""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from corrigenda.derive import DerivationError, Evaluation
from corrigenda.derive.region import bounds
from corrigenda.judge.numbers.accounts import Account, Bench
from corrigenda.judge.numbers.optimality import earned
from corrigenda.judge.numbers.outputs import closed_form, in_printed_names
from corrigenda.judge.numbers.problems import Entry
from corrigenda.judge.numbers.rounding import Span, shows
from corrigenda.notation import symbol
from corrigenda.solve.local import values_at
from corrigenda.solve.numeric import Values, exact, floats

DECISION_TOLERANCE = 1e-3
OBJECTIVE_TOLERANCE = 1e-5
"""A solver may stop this far from the optimal decisions, if it loses no more than this share of the objective."""
_TELLING = 1000
"""A number with fewer units than this matches a wrong formula too easily by chance."""


@dataclass(frozen=True)
class Source:
    """The wrong claims that a number follows from, and a phrase that can follow "from"."""

    claims: tuple[str, ...]
    about: str
    by_formula: bool = False


class Misses:
    """`account` is in floats."""

    def __init__(self, bench: Bench, account: Account) -> None:
        self.bench, self.account = bench, account
        self.problem = account.problem
        levels = {d: bench.printed_level(self.problem, d.name) for d in account.policy.decisions}
        self.levels = {d: level for d, level in levels.items() if level and d.name not in self.problem.varied}
        self.missed = {d: level for d, level in self.levels.items() if level[0] not in account.matched}

    def from_rounded(self, entry: Entry) -> Span | None:
        """Its value from other printed numbers that are right, if that is what is printed."""
        for used, value in self._from_printed(entry):
            if self.account.matched.issuperset(used):
                return value, value
        return None

    def within_tolerance(self, entry: Entry) -> bool:
        """Whether it belongs to a policy that a solver could have stopped at, and that the other numbers bear out."""
        stopped = self._stopped
        return stopped is not None and entry in stopped.matched

    def source(self, entry: Entry, refuted: Collection[Entry]) -> Source | None:
        """What wrong input or other number it was computed from."""
        for used, _ in self._from_printed(entry):
            if sources := [other for other in used if other in refuted]:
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
                return Source(tuple(change.finding or "" for change in own), about)
        return None

    def trial_points(self, entry: Entry) -> list[Values]:
        """Where refuted formulas are tried for it: at the true and the printed policy. Nowhere if a hit says little."""
        if entry.kind not in ("value", "eigenvalue") or not entry.numeral or not self.account.route.valid:
            return []
        if abs(entry.numeral.value) < _TELLING * entry.numeral.unit or symbol(entry.formula) in self.levels:
            return []
        return [self.account.point, self._printed_point][: 1 + bool(self.missed)]

    def at_printed_policy(self, entry: Entry) -> dict[str, Any]:
        """Facts on a policy that is printed wrong: the bounds that a decision breaks, or the objective that it has."""
        model = self.bench.model
        if entry.kind != "value" or not self.missed or len(self.levels) < len(self.bench.free(self.account)):
            return {}
        point = {name: exact(value) for name, value in self._printed_point.items()}
        if entry.formula == model.objective and (found := earned(model, point)) and found.objective is not None:
            return {"earned": f"{found.objective:.6g}"}
        limits = [b for decision in model.decisions if decision.name == entry.formula for b in bounds(decision)]
        at = Evaluation(point, 64)
        broken = [str(limit) for limit in limits if at.holds(self.account.solver.condition(limit)) is False]
        return {"breaks": " and ".join(broken)} if broken else {}

    @functools.cached_property
    def _printed_point(self) -> Values:
        return {**self.account.point, **{decision: level[1] for decision, level in self.missed.items()}}

    @functools.cached_property
    def _at_printed(self) -> Account | None:
        return self.bench.moved(self.account, self._printed_point) if self.missed else None

    @functools.cached_property
    def _stopped(self) -> Account | None:
        account, moved = self.account, self._at_printed
        if moved is None or any(decision not in self.bench.free(account) for decision in self.missed):
            return None
        optimal = account.policy
        objective = values_at(account.solver, [self.bench.model.objective], self._printed_point)[0]
        near = all(
            abs(level - optimal.decisions[d]) <= DECISION_TOLERANCE * abs(level)
            for d, (_, level) in self.missed.items()
        )
        flat = abs(objective - optimal.objective) <= OBJECTIVE_TOLERANCE * abs(optimal.objective)
        decisions = {entry for entry, _ in self.missed.values()}
        return moved if near and flat and len(moved.matched - decisions) >= len(account.matched) else None

    def _from_printed(self, entry: Entry) -> Iterator[tuple[list[Entry], float]]:
        """The other printed numbers that give it, by its closed form or by its own formula, and the value."""
        if entry.kind != "value" or entry.numeral is None:
            return
        printed = {e.formula: e for e in self.problem.readable if e.kind == "value" and e.formula != entry.formula}
        solver = self.account.solver
        try:
            formulas = [closed_form(solver, entry.formula), in_printed_names(solver, entry.formula, frozenset(printed))]
        except DerivationError:
            return
        for formula in formulas:
            used = [other for name, other in printed.items() if symbol(name) in formula.free_symbols]
            values = {symbol(other.formula): other.numeral.value for other in used if other.numeral}
            if used and shows(entry.numeral, (value := floats([formula], {**self.account.point, **values})[0], value)):
                yield used, value


def _from_entries(entries: Sequence[Entry]) -> Source:
    about = " and ".join(f"{entry.formula} = {entry.text}" for entry in entries)
    return Source(tuple(entry.id for entry in entries), f"the printed {about}")
