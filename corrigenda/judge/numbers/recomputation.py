"""A problem's numbers, computed again at one policy."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal

from sympy import Rational, Symbol

from corrigenda.derive import Solver
from corrigenda.judge.numbers.problems import Problem
from corrigenda.judge.numbers.quantities import spans_at
from corrigenda.judge.numbers.rounding import UNKNOWN, Allowance, Span, displays, percent_allowance
from corrigenda.judge.numbers.scenarios import PrintedNumber
from corrigenda.solve.numeric import Values
from corrigenda.solve.search.local import Local

Place = Literal["optimum", "local", "infeasible"]
_MOST_ROUNDED = 4
"""The most decisions whose roundings are tried in every combination."""


@dataclass(frozen=True, eq=False)
class Recomputation:
    """`allowances` holds the value of each number at `point`, which is `policy` with the inputs.

    The values are floats until it is enclosed. Then `decimals` is the point in short exact numbers that meet the
    policy's conditions, and `base` is the enclosed optimum that its percent changes refer to.
    """

    problem: Problem
    solver: Solver
    policy: Local
    point: Values
    place: Place
    allowances: Mapping[PrintedNumber, Allowance] = field(default_factory=dict)
    decimals: Mapping[Symbol, Rational] = field(default_factory=dict)
    base: Recomputation | None = None

    @functools.cached_property
    def matched(self) -> frozenset[PrintedNumber]:
        """The numbers that it reproduces."""
        return frozenset(number for number, allowed in self.allowances.items() if allowed.match(number.numeral))

    def value(self, number: PrintedNumber) -> float:
        return self.allowances[number].value

    def moved(self, point: Values, bases: Sequence[Span] | None = None) -> Recomputation:
        """The same with its numbers taken at another point. If that holds balls, pass the enclosed `bases`."""
        problem, numbers = self.problem, self.problem.scenario.numbers
        spans = spans_at(self.solver, numbers, point, problem.free)
        allowances = dict(zip(numbers, map(Allowance, spans), strict=True))
        if problem.scenario.has_percents:
            bases = bases or base_levels(problem)
            rounded = [spans_at(self.solver, numbers, shown) for shown in rounded_policies(problem, point)]
            for index, number in enumerate(numbers):
                if number.kind == "percent":
                    printed = problem.example.scenario.printed.get(number.formula)
                    levels = [at_rounded[index][0] for at_rounded in rounded]
                    numeral = printed.numeral if printed else None
                    allowances[number] = percent_allowance(spans[index], levels, bases[index], numeral)
        return replace(self, point=point, allowances=allowances)


def at_policy(problem: Problem, policy: Local, place: Place = "optimum") -> Recomputation:
    point = policy.decisions | problem.inputs
    return Recomputation(problem, problem.solver(policy.regime), policy, point, place).moved(point)


def at_optimum(problem: Problem, near: Values | None = None) -> Recomputation | None:
    """At the best local optimum that a search finds, or just at the one uphill from the decisions `near`."""
    policy = problem.search(problem.starts) if near is None else problem.climb([near])
    return at_policy(problem, policy) if policy else None


def at_base(problem: Problem) -> Recomputation | None:
    """At the example's optimum by the same route, with the level of each quantity that a row prints."""
    levels = tuple(replace(number, kind="value") for number in problem.scenario.numbers)
    shared = tuple(change for change in problem.changes if change.shared)
    base = problem.example.pose(replace(problem.scenario, entries=levels, settings=()), problem.route, shared)
    policy = base.search(problem.example.pose().starts)
    return at_policy(base, policy) if policy else None


def base_key(problem: Problem) -> tuple[object, ...]:
    """Equal for the rows that have the same `at_base`."""
    scenario, shared = problem.scenario, tuple(change for change in problem.changes if change.shared)
    return problem.route, shared, scenario.given, scenario.regime, *(number.formula for number in scenario.numbers)


def base_levels(problem: Problem) -> list[Span]:
    """The levels that a row's percent changes refer to, in floats."""
    return problem.example.once(("levels", base_key(problem)), lambda: levels_of(at_base(problem), problem))


def levels_of(base: Recomputation | None, row: Problem) -> list[Span]:
    return [allowed.span for allowed in base.allowances.values()] if base else [UNKNOWN] * len(row.scenario.numbers)


def rounded_policies(problem: Problem, point: Values) -> Iterator[Values]:
    """A point with each decision rounded or truncated as the example prints it."""
    plain = {name: value if isinstance(value, Fraction) else float(value) for name, value in point.items()}
    shown = {}
    for decision in problem.model.decisions[:_MOST_ROUNDED]:
        printed = problem.example.scenario.printed.get(decision.name)
        if printed and decision.name not in problem.scenario.varied:
            shown[decision.symbol] = displays(float(plain[decision.symbol]), printed.numeral.place)
    for choice in itertools.product(*shown.values()):
        yield plain | dict(zip(shown, choice, strict=True))
