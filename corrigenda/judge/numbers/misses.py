"""Second chances for a number that is not reproduced: other rounded numbers, a solver's tolerance, other routes."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sympy import Expr, Symbol

from corrigenda.derive import DerivationError
from corrigenda.expr.symbolic import free_symbols
from corrigenda.judge.numbers.quantities import closed_form, in_printed_names, spans_at, stated_form
from corrigenda.judge.numbers.recomputation import Recomputation, at_optimum
from corrigenda.judge.numbers.rounding import shows
from corrigenda.judge.numbers.routes import Route, valid_routes
from corrigenda.judge.numbers.scenarios import PrintedNumber
from corrigenda.notation import symbol
from corrigenda.solve.numeric import Values, floats
from corrigenda.solve.search.local import values_at

_LEAST_UNITS = 10
"""A number with fewer units than this matches another route too easily by chance."""
_APPROXIMATE = 0.25
"""In a row of which nothing is reproduced, other routes are tried only for a number within this share of its value."""
_DECISION_TOLERANCE = 1e-3
_OBJECTIVE_TOLERANCE = 1e-5
"""A solver may stop this far from the optimal decisions, if it loses no more than this share of the objective."""
_UNPRINTED_TOLERANCE = 1e-5
"""A decision that is not printed is granted less, since nothing shows that the solver was careless with it."""
_LEAST_SIZE = 1e-3
"""The size against which a decision is measured whose optimum is 0."""
_REWEIGHTINGS = 60


@dataclass(frozen=True)
class FromPrinted:
    """The `value` of a `formula` at a `point` that holds the printed numbers `used`."""

    used: list[PrintedNumber]
    formula: Expr
    point: Values
    value: float


class Misses:
    """`printed` is the recomputation that explains the print best. Floats suffice, since nothing here refutes.

    `levels` holds each printed decision's number and value, and `missed` those that are not reproduced.
    """

    def __init__(self, printed: Recomputation) -> None:
        self.printed, self.problem = printed, printed.problem
        self.levels: dict[Symbol, tuple[PrintedNumber, float]] = {}
        for decision in printed.policy.decisions:
            level = self.problem.printed_level(decision.name)
            if level and decision.name not in self.problem.scenario.varied:
                self.levels[decision] = level
        self.missed = {decision: level for decision, level in self.levels.items() if level[0] not in printed.matched}
        self._from_printed: dict[PrintedNumber, list[FromPrinted]] = {}

    @functools.cached_property
    def at_print(self) -> Recomputation | None:
        """The numbers with each missed decision taken as it is printed; None if none is missed."""
        decisions = {decision: value for decision, (_, value) in self.missed.items()}
        return self.printed.moved({**self.printed.point, **decisions}) if decisions else None

    def from_printed(self, number: PrintedNumber) -> list[FromPrinted]:
        """The ways in which other printed numbers give this one: in its closed form, or in its own formula."""
        if number not in self._from_printed:
            self._from_printed[number] = self._computed(number) if number.kind == "value" else []
        return self._from_printed[number]

    def from_right_numbers(self, number: PrintedNumber) -> FromPrinted | None:
        return next((way for way in self.from_printed(number) if self.printed.matched.issuperset(way.used)), None)

    def by_other_route(self, number: PrintedNumber) -> Route | None:
        """Another valid route that gives it, at this policy or at its own optimum."""
        printed, problem = self.printed, self.problem
        if number.kind != "value" or number.units < _LEAST_UNITS:
            return None
        near = abs(number.value - printed.value(number)) <= _APPROXIMATE * abs(number.value)
        if problem.scenario.settings and not (printed.matched or near):
            return None
        rounded = {decision: value for decision, (_, value) in self.levels.items() if decision not in self.missed}
        points = (printed.point, {**printed.point, **rounded})
        for route in valid_routes(problem.model):
            if route != problem.route and (optimum := at_optimum(problem.by(route))):
                spans = (spans_at(optimum.solver, [number], point)[0] for point in points)
                if number in optimum.matched or any(shows(number.numeral, span) for span in spans):
                    return route
        return None

    def within_tolerance(self, number: PrintedNumber) -> bool:
        """Whether it belongs to a policy that a solver could have stopped at, and that the other numbers bear out."""
        near = [own for decision, (own, value) in self.missed.items() if _is_near(self.printed, decision, value)]
        if self.at_print and number in self.at_print.matched and len(near) == len(self.missed):
            all_free = all(decision in self.problem.free for decision in self.missed)
            borne_out = len(self.at_print.matched.difference(near)) >= len(self.printed.matched)
            if all_free and borne_out and _is_flat(self.printed, self.at_print.point):
                return True
        return number.kind == "value" and _could_stop_at(self.printed, [number, *near])

    def _computed(self, number: PrintedNumber) -> list[FromPrinted]:
        solver = self.printed.solver
        others = {name: other for name, other in self.problem.scenario.printed.items() if name != number.formula}
        try:
            closed = closed_form(solver, number.formula)
            own = in_printed_names(solver, number.formula, frozenset(others))
        except DerivationError:
            return []
        found = []
        # The oracle is to check the closed form by the formula that the model states.
        for formula, for_oracle in ((closed, stated_form(solver.model, number.formula)), (own, own)):
            used = [other for name, other in others.items() if symbol(name) in free_symbols(formula)]
            point = {**self.printed.point, **{symbol(other.formula): other.numeral.value for other in used}}
            if used:
                value = floats([formula], point)[0]
                if shows(number.numeral, (value, value)):
                    found.append(FromPrinted(used, for_oracle, point, value))
        return found


def _is_near(optimum: Recomputation, decision: Symbol, value: float, tolerance: float = _DECISION_TOLERANCE) -> bool:
    return abs(value - optimum.policy.decisions[decision]) <= tolerance * _size(optimum, decision)


def _is_flat(optimum: Recomputation, point: Values) -> bool:
    """Whether the objective at a point is as good as optimal."""
    objective = values_at(optimum.solver, [optimum.solver.model.objective], point)[0]
    return abs(objective - optimum.policy.objective) <= _OBJECTIVE_TOLERANCE * abs(optimum.policy.objective)


def _could_stop_at(optimum: Recomputation, numbers: Sequence[PrintedNumber]) -> bool:
    """Whether one policy within a solver's tolerance gives all these numbers, and all that the optimum gives."""
    scenario, wanted = optimum.problem.scenario, {*optimum.matched, *numbers}
    levels = [number for number in scenario.numbers if number in wanted and number.kind == "value"]
    tolerances = {
        decision: _DECISION_TOLERANCE if decision.name in scenario.printed else _UNPRINTED_TOLERANCE
        for decision in optimum.problem.free
    }
    for truncating in (False, True) if tolerances else ():
        policy = _closest_policy(optimum, levels, tolerances, truncating)
        if policy and all(_is_near(optimum, name, value, tolerances[name]) for name, value in policy.items()):
            point = {**optimum.point, **policy}
            if optimum.moved(point).matched >= wanted and _is_flat(optimum, point):
                return True
    return False


def _size(optimum: Recomputation, decision: Symbol) -> float:
    size = abs(optimum.policy.decisions[decision])
    return size if size > 1e-12 else _LEAST_SIZE


def _closest_policy(
    optimum: Recomputation, numbers: Sequence[PrintedNumber], tolerances: dict[Symbol, float], truncating: bool
) -> dict[Symbol, float] | None:
    """The policy whose worst miss is least, in half units of the print and to first order: Lawson's iteration."""
    half_units = np.array([number.unit / 2 for number in numbers])
    targets = np.array([number.value for number in numbers])
    if truncating:
        targets += np.sign(targets) * half_units
    best = optimum.policy.decisions
    reaches = {decision: tolerance * _size(optimum, decision) for decision, tolerance in tolerances.items()}

    def values(moves: dict[Symbol, float]) -> np.ndarray:
        point = {**optimum.point, **{decision: best[decision] + move for decision, move in moves.items()}}
        return np.array([span[0] for span in spans_at(optimum.solver, numbers, point)])

    here = values({})
    slopes = [100 * (values({decision: reach / 100}) - here) / half_units for decision, reach in reaches.items()]
    # The last rows keep each move within its reach.
    matrix = np.vstack([np.transpose(slopes), np.eye(len(reaches))])
    misses = np.concatenate([(targets - here) / half_units, np.zeros(len(reaches))])
    if not (np.isfinite(matrix).all() and np.isfinite(misses).all()):
        return None
    if (abs(misses) > abs(matrix).sum(axis=1) + 2).any():
        return None
    weights = np.ones(len(misses))
    for _ in range(_REWEIGHTINGS):
        roots = np.sqrt(weights)
        moves = np.linalg.lstsq(matrix * roots[:, None], misses * roots, rcond=None)[0]
        left = abs(matrix @ moves - misses)
        if left.max() < 0.9:
            break
        weights = weights * left / (weights @ left) + 1e-12
    return {name: best[name] + move * reaches[name] for name, move in zip(reaches, moves.tolist(), strict=True)}
