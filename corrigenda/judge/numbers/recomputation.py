"""Accounts of a problem's numbers: a route, some inputs and a policy, with the numbers that these reproduce."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal

from sympy import Rational, Symbol

from corrigenda.derive import DerivationError, Solver
from corrigenda.derive.region import slack
from corrigenda.expr.numeric import Values
from corrigenda.judge.numbers.outputs import UNKNOWN, spans_at
from corrigenda.judge.numbers.rounding import Allowance, Span, displays, percent_change, shown_bases
from corrigenda.judge.numbers.routes import Route, solver_by, solver_key
from corrigenda.judge.numbers.scenarios import PrintedNumber, Scenario, fraction
from corrigenda.model.claims import Dossier
from corrigenda.notation import symbol
from corrigenda.solve.search import local
from corrigenda.solve.search.local import Local

Place = Literal["optimum", "local", "infeasible"]
_MOST_ROUNDED = 4
"""The most decisions whose roundings are tried in every combination."""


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


Changes = tuple[InputChange, ...]


@dataclass(frozen=True, eq=False)
class Recomputation:
    """`allowances` holds each readable entry's value at `point`, which is `policy` with the inputs.

    Once it is enclosed, `decimals` is that point in short exact numbers that meet the policy's conditions, and `base`
    is the enclosed account that its percent changes refer to.
    """

    problem: Scenario
    route: Route
    changes: Changes
    solver: Solver
    policy: Local
    point: Values
    place: Place
    allowances: Mapping[PrintedNumber, Allowance] = field(default_factory=dict)
    decimals: Mapping[Symbol, Rational] = field(default_factory=dict)
    base: Recomputation | None = None

    @functools.cached_property
    def matched(self) -> frozenset[PrintedNumber]:
        return frozenset(e for e, allowed in self.allowances.items() if e.numeral and allowed.match(e.numeral))

    @property
    def share(self) -> float:
        return len(self.matched) / max(1, len(self.allowances))


class Calculator:
    """Recomputes the problems that rest on one example. `example` holds the numbers that percentages refer to."""

    def __init__(self, dossier: Dossier, example: Scenario) -> None:
        self.dossier, self.example = dossier, example
        stated = dossier.paper.examples[example.example]
        self.model = dossier.paper.models[stated.model]
        self._stated = {name.name: fraction(value) for name, value in stated.values.items()}
        self._start = stated.policy
        self._optima: dict[Any, Local | None] = {}
        self._bases: dict[Any, list[Span]] = {}
        self.enclosed_bases: dict[Any, Recomputation | None] = {}

    def inputs(self, problem: Scenario, changes: Changes = ()) -> dict[Symbol, Any]:
        """The parameters and fixed decisions of a problem."""
        base: dict[str, Any] = self._stated | dict(problem.given) | {c.name: c.value for c in changes if c.shared}
        row = base | {setting.name: setting.value(base.get(setting.name, 0)) for setting in problem.settings}
        for change in (change for change in changes if not change.shared):
            leader = change.follows
            row[change.name] = base[change.name] * row[leader] / base[leader] if leader else change.value
        return {symbol(name): value for name, value in row.items()}

    def regimes(self, problem: Scenario) -> list[str]:
        return [regime.name for regime in self.model.regimes if problem.regime in (None, regime.name)]

    def solver(self, route: Route, regime: str) -> Solver:
        return solver_by(self.dossier, route, regime)

    def key(self, problem: Scenario, route: Route) -> tuple[object, ...]:
        """All that the accounts of a problem by a route depend on, besides `model.toml` and the changes."""
        solvers = [solver_key(self.dossier, route, regime) for regime in self.regimes(problem)]
        return problem, any(entry.kind == "percent" for entry in problem.entries) and self.example, solvers

    def optimum(
        self, problem: Scenario, route: Route, changes: Changes, near: Local | None = None
    ) -> Recomputation | None:
        """The account by the best local optimum: of a search, or just the one uphill from `near`."""
        if near is None:
            return self._searched(problem, route, changes, self.starts(problem))
        policy = self._best(problem, route, self.inputs(problem, changes), [near.decisions], 0)
        return self.account(problem, route, changes, policy, "optimum") if policy else None

    def account(self, problem: Scenario, route: Route, changes: Changes, policy: Local, place: Place) -> Recomputation:
        solver = self.solver(route, policy.regime)
        point = {**policy.decisions, **self.inputs(problem, changes)}
        return self.moved(Recomputation(problem, route, changes, solver, policy, point, place), point)

    def moved(self, account: Recomputation, point: Values, bases: Sequence[Span] | None = None) -> Recomputation:
        """The same account with its numbers taken at another point, which may hold balls."""
        entries = account.problem.readable
        spans = spans_at(account.solver, entries, point, self.free(account))
        allowances = [Allowance(span) for span in spans]
        if any(entry.kind == "percent" for entry in entries):
            rounded = [spans_at(account.solver, entries, at, ()) for at in self.roundings(account.problem, point)]
            for k, (entry, base) in enumerate(zip(entries, bases or self.base_spans(account), strict=True)):
                if entry.kind == "percent":
                    allowances[k] = self._percent(entry, spans[k], [at[k][0] for at in rounded], base)
        return replace(account, point=point, allowances=dict(zip(entries, allowances, strict=True)))

    def free(self, account: Recomputation) -> list[Symbol]:
        """The continuous decisions that the problem leaves free."""
        fixed = {*self._stated, *dict(account.problem.given), *account.problem.varied}
        return [d.symbol for d in self.model.decisions if not d.integer and d.name not in fixed]

    def base(self, account: Recomputation) -> Recomputation | None:
        """The example's optimum by the same route, with the levels of the problem's entries."""
        levels = tuple(replace(entry, kind="value") for entry in account.problem.readable)
        problem = replace(account.problem, entries=levels, settings=())
        shared = tuple(change for change in account.changes if change.shared)
        return self._searched(problem, account.route, shared, self.starts(self.example))

    def printed_level(self, problem: Scenario, name: str) -> tuple[PrintedNumber, float] | None:
        """The entry that gives a decision, outright or as a percent change, and the value that it stands for."""
        base = self.example.printed(name)
        for entry in reversed(problem.readable):
            if entry.formula == name and entry.numeral and entry.kind == "value":
                return entry, float(entry.numeral.value)
            if entry.formula == name and entry.numeral and entry.kind == "percent" and base and base.numeral:
                return entry, float(base.numeral.value * (1 + entry.numeral.value / 100))
        return None

    def starts(self, problem: Scenario) -> list[Values]:
        """The printed policy, completed by the example's, and then the example's."""
        levels = {d.symbol: self.printed_level(problem, d.name) for d in self.model.decisions}
        printed = {**self._start, **{name: level[1] for name, level in levels.items() if level}}
        return [printed] if printed == self._start else [printed, self._start]

    def _searched(
        self, problem: Scenario, route: Route, changes: Changes, starts: Sequence[Values]
    ) -> Recomputation | None:
        values = self.inputs(problem, changes)
        key = (route, problem.regime, *(tuple(point.items()) for point in (values, *starts)))
        if key not in self._optima:
            self._optima[key] = self._best(problem, route, values, starts, 1)
        policy = self._optima[key]
        return self.account(problem, route, changes, policy, "optimum") if policy else None

    def _best(
        self, problem: Scenario, route: Route, values: Values, starts: Sequence[Values], search: int
    ) -> Local | None:
        """A slope that goes on rising has no numbers to compare, and a `sensible` summit is preferred to others."""
        try:
            solvers = [self.solver(route, regime) for regime in self.regimes(problem)]
            policies = _by_rules if route.rules else local.optima
            found = [policy for solver in solvers for policy in policies(solver, values, starts, search)]
        except DerivationError:
            return None
        summits = [policy for policy in found if policy.converged]
        by_regime = {solver.regime.name: solver for solver in solvers}
        sensible = [p for p in summits if is_sensible(by_regime[p.regime], {**values, **p.decisions})]
        return local.best_of(sensible or summits, solvers)

    def base_spans(self, account: Recomputation) -> list[Span]:
        """The levels of the `base`, in floats."""
        formulas = tuple(entry.formula for entry in account.problem.readable)
        key = (account.route, tuple(c for c in account.changes if c.shared), formulas, account.problem.given)
        if key not in self._bases:
            base = self.base(account)
            self._bases[key] = [a.span for a in base.allowances.values()] if base else [UNKNOWN] * len(formulas)
        return self._bases[key]

    def roundings(self, problem: Scenario, point: Values) -> Iterator[Values]:
        """The policy with each decision rounded or truncated as the example prints it."""
        plain = {name: value if isinstance(value, Fraction) else float(value) for name, value in point.items()}
        shown = {}
        for decision in self.model.decisions[:_MOST_ROUNDED]:
            entry = self.example.printed(decision.name)
            if entry and entry.numeral and decision.name not in problem.varied:
                shown[decision.symbol] = displays(float(plain[decision.symbol]), entry.numeral.place)
        for choice in itertools.product(*shown.values()):
            yield plain | dict(zip(shown, choice, strict=True))

    def _percent(self, entry: PrintedNumber, new: Span, rounded: Sequence[float], base: Span) -> Allowance:
        """Both levels may have been rounded as the example prints them, and the new one taken at a rounded policy."""
        levels = [level for level in (*new, *rounded) if math.isfinite(level)]
        if not all(map(math.isfinite, (*new, *base))) or base[0] <= 0 <= base[1]:
            return Allowance(UNKNOWN)
        printed = self.example.printed(entry.formula)
        if printed is None or printed.numeral is None:
            return Allowance(percent_change(new, base))
        place, bases = printed.numeral.place, shown_bases(base, printed.numeral)
        hull = percent_change([*levels, *(shown for level in levels for shown in displays(level, place))], bases)
        # Some authors divide by the size of a negative base.
        spans = (hull,) if base[0] > 0 else (hull, (-hull[1], -hull[0]))
        usual = (percent_change([shown], bases[-1:]) for shown in displays(new[0], place))
        return Allowance(percent_change(new, base), (*spans, *usual))


def _by_rules(solver: Solver, values: Values, starts: Sequence[Values], search: int) -> list[Local]:
    """The policy that a solver's printed formulas for the decisions give. Whole decisions stay as at the start."""
    if not solver.printed:
        return []
    whole = {d.symbol: round(starts[0].get(d.symbol, 1)) for d in solver.model.decisions if d.integer}
    found = local.stationary_points(solver, {**whole, **values}, starts, search)
    return [policy for policy in found if math.isfinite(policy.objective)][:1]


def is_sensible(solver: Solver, point: Values) -> bool:
    """Whether a point meets the conditions that the model sets for a counterexample."""
    slacks = [slack(relation) for relation in solver.model.sensible]
    return not slacks or all(value >= 0 for value in local.values_at(solver, slacks, point))
