"""The optimisation problem that a scenario poses by one route, and its best policy in floats."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeVar

from sympy import Symbol

from corrigenda._text import exact_text
from corrigenda.derive import DerivationError, Solver
from corrigenda.derive.region import slack
from corrigenda.judge.numbers.routes import Route, solver_by, solver_key
from corrigenda.judge.numbers.scenarios import PrintedNumber, Scenario, fraction
from corrigenda.model import Model
from corrigenda.model.claims import Dossier
from corrigenda.notation import symbol
from corrigenda.solve.numeric import Values
from corrigenda.solve.search import local
from corrigenda.solve.search.local import Local

Result = TypeVar("Result")


@dataclass(frozen=True)
class InputChange:
    """An input that is not as stated: it has a `value`, or changes by the same factor as the input that it `follows`.

    One that is `shared` belongs to the example, so that a row's setting overrides it. `finding` is the refuted input.
    """

    name: str
    value: Fraction | float = Fraction(0)
    follows: str | None = None
    shared: bool = False
    supplied: str | None = None
    finding: str | None = None

    def __str__(self) -> str:
        if self.follows:
            return f"{self.name} changed in proportion to {self.follows}"
        return f"{self.name} = {exact_text(Fraction(self.value))}" + (" (supplied)" if self.supplied else "")


Changes = tuple[InputChange, ...]


class WorkedExample:
    """What the problems of one example and its tables share. Percent changes refer to the numbers of `scenario`."""

    def __init__(self, dossier: Dossier, scenario: Scenario) -> None:
        stated = dossier.paper.examples[scenario.example]
        self.dossier, self.scenario, self.policy = dossier, scenario, stated.policy
        self.model = dossier.paper.models[stated.model]
        self.values = {name.name: fraction(value) for name, value in stated.values.items()}
        self.exact = Route(self.model.name)
        self._known: dict[Hashable, Any] = {}

    def pose(self, scenario: Scenario | None = None, route: Route | None = None, changes: Changes = ()) -> Problem:
        """By default the example itself, in the exact model and at its stated inputs."""
        return Problem(self, scenario or self.scenario, route or self.exact, changes)

    def once(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        if key not in self._known:
            self._known[key] = compute()
        return self._known[key]


@dataclass(frozen=True, eq=False)
class Problem:
    """A scenario as the authors may have solved it: by a route, and with some inputs changed."""

    example: WorkedExample
    scenario: Scenario
    route: Route
    changes: Changes

    def by(self, route: Route) -> Problem:
        return replace(self, route=route)

    def changing(self, more: Changes) -> Problem:
        return replace(self, changes=(*self.changes, *more))

    @property
    def model(self) -> Model:
        return self.example.model

    @property
    def regimes(self) -> list[str]:
        return [regime.name for regime in self.model.regimes if self.scenario.regime in (None, regime.name)]

    def solver(self, regime: str) -> Solver:
        return solver_by(self.example.dossier, self.route, regime)

    @property
    def key(self) -> tuple[object, ...]:
        """All that its solutions depend on, besides `model.toml`. The names in its route are no part of that."""
        solvers = [solver_key(self.example.dossier, self.route, regime) for regime in self.regimes]
        return self.scenario.key, self.scenario.has_percents and self.example.scenario.key, solvers, self.changes

    @functools.cached_property
    def base_inputs(self) -> dict[str, Any]:
        """The inputs before a row sets its own."""
        shared = {change.name: change.value for change in self.changes if change.shared}
        return self.example.values | dict(self.scenario.given) | shared

    @functools.cached_property
    def inputs(self) -> dict[Symbol, Any]:
        """The parameters and the fixed decisions."""
        base = self.base_inputs
        row = base | {setting.name: setting.value(base.get(setting.name, 0)) for setting in self.scenario.settings}
        for change in self.changes:
            if change.follows:
                row[change.name] = base[change.name] * row[change.follows] / base[change.follows]
            elif not change.shared:
                row[change.name] = change.value
        return {symbol(name): value for name, value in row.items()}

    @functools.cached_property
    def free(self) -> list[Symbol]:
        """The continuous decisions that the scenario leaves free."""
        fixed = {*self.example.values, *dict(self.scenario.given), *self.scenario.varied}
        continuous = [decision for decision in self.model.decisions if not decision.integer]
        return [decision.symbol for decision in continuous if decision.name not in fixed]

    def printed_level(self, name: str) -> tuple[PrintedNumber, float] | None:
        """The number that gives a name's value, outright or as a percent change, and that value."""
        base = self.example.scenario.printed.get(name)
        for number in reversed(self.scenario.numbers):
            if number.formula == name and number.kind == "value":
                return number, number.value
            if number.formula == name and number.kind == "percent" and base:
                return number, float(base.numeral.value * (1 + number.numeral.value / 100))
        return None

    @functools.cached_property
    def starts(self) -> list[Values]:
        """Where a search starts: at the printed policy, completed by the example's, and then at the example's."""
        printed: dict[Symbol, Any] = dict(self.example.policy)
        for decision in self.model.decisions:
            if level := self.printed_level(decision.name):
                printed[decision.symbol] = level[1]
        return [printed] if printed == self.example.policy else [printed, self.example.policy]

    def search(self, starts: Sequence[Values]) -> Local | None:
        """The best local optimum that is found from some starts and from a scan."""
        key = (self.route, self.scenario.regime, *(tuple(point.items()) for point in (self.inputs, *starts)))
        return self.example.once(key, lambda: self.climb(starts, scan=1))

    def climb(self, starts: Sequence[Values], scan: int = 0) -> Local | None:
        """A slope that goes on rising has no numbers to compare, and a `sensible` summit is preferred to others."""
        try:
            solvers = [self.solver(regime) for regime in self.regimes]
            policies = _by_rules if self.route.rules else local.optima
            found = [policy for solver in solvers for policy in policies(solver, self.inputs, starts, scan)]
        except DerivationError:
            return None
        summits = [policy for policy in found if policy.converged]
        sensible = [top for top in summits if is_sensible(self.solver(top.regime), self.inputs | top.decisions)]
        return local.best_of(sensible or summits, solvers)


def stationary_policies(solver: Solver, inputs: Values, starts: Sequence[Values], scan: int) -> list[Local]:
    """The stationary points in the continuous decisions. Whole decisions stay as at the first start."""
    integers = [decision.symbol for decision in solver.model.decisions if decision.integer]
    whole = {decision: round(starts[0].get(decision, 1)) for decision in integers}
    return local.stationary_points(solver, {**whole, **inputs}, starts, scan)


def _by_rules(solver: Solver, inputs: Values, starts: Sequence[Values], scan: int) -> list[Local]:
    """The policy that a solver's printed formulas for the decisions give."""
    found = stationary_policies(solver, inputs, starts, scan) if solver.printed else []
    return [policy for policy in found if math.isfinite(policy.objective)][:1]


def is_sensible(solver: Solver, point: Values) -> bool:
    """Whether a point meets the conditions that the model sets for a counterexample."""
    slacks = [slack(relation) for relation in solver.model.sensible]
    return not slacks or all(value >= 0 for value in local.values_at(solver, slacks, point))
