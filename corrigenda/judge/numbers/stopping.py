"""The policies at which a numeric solver could have stopped, a little short of the optimum."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from sympy import Symbol

from corrigenda.expr.numeric import Values
from corrigenda.judge.numbers.quantities import spans_at
from corrigenda.judge.numbers.recomputation import Recomputation
from corrigenda.judge.numbers.scenarios import PrintedNumber
from corrigenda.solve.search.local import values_at

_DECISION_TOLERANCE = 1e-3
_OBJECTIVE_TOLERANCE = 1e-5
"""A solver may stop this far from the optimal decisions, if it loses no more than this share of the objective."""
_UNPRINTED_TOLERANCE = 1e-5
"""A decision that is not printed is granted less, since nothing shows that the solver was careless with it."""
_LEAST_SIZE = 1e-3
"""The size against which a decision is measured whose optimum is 0."""
_REWEIGHTINGS = 60


def is_near(optimum: Recomputation, decision: Symbol, value: float, tolerance: float = _DECISION_TOLERANCE) -> bool:
    return abs(value - optimum.policy.decisions[decision]) <= tolerance * _size(optimum, decision)


def is_flat(optimum: Recomputation, point: Values) -> bool:
    """Whether the objective at a point is as good as optimal."""
    objective = values_at(optimum.solver, [optimum.solver.model.objective], point)[0]
    return abs(objective - optimum.policy.objective) <= _OBJECTIVE_TOLERANCE * abs(optimum.policy.objective)


def could_stop_at(optimum: Recomputation, numbers: Sequence[PrintedNumber]) -> bool:
    """Whether one policy within a solver's tolerance gives all these numbers, and all that the optimum gives."""
    scenario, wanted = optimum.problem.scenario, {*optimum.matched, *numbers}
    levels = [number for number in scenario.numbers if number in wanted and number.kind == "value"]
    tolerances = {
        decision: _DECISION_TOLERANCE if decision.name in scenario.printed else _UNPRINTED_TOLERANCE
        for decision in optimum.problem.free
    }
    for truncating in (False, True) if tolerances else ():
        policy = _closest_policy(optimum, levels, tolerances, truncating)
        if policy and all(
            is_near(optimum, decision, value, tolerances[decision]) for decision, value in policy.items()
        ):
            point = {**optimum.point, **policy}
            if optimum.moved(point).matched >= wanted and is_flat(optimum, point):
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
