"""The policies at which a numeric solver could have stopped, a little short of the optimum."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from sympy import Symbol

from corrigenda.expr.numeric import Values
from corrigenda.judge.numbers.outputs import spans_at
from corrigenda.judge.numbers.recomputation import Calculator, Recomputation
from corrigenda.judge.numbers.scenarios import PrintedNumber
from corrigenda.solve.search.local import values_at

DECISION_TOLERANCE = 1e-3
OBJECTIVE_TOLERANCE = 1e-5
"""A solver may stop this far from the optimal decisions, if it loses no more than this share of the objective."""
_UNPRINTED_TOLERANCE = 1e-5
"""A decision that is not printed is granted less, since nothing shows that the solver was careless with it."""
_LEAST_SIZE = 1e-3
"""The size against which a decision is measured whose optimum is 0."""
_REWEIGHTINGS = 60


def is_near(account: Recomputation, decision: Symbol, value: float, tolerance: float = DECISION_TOLERANCE) -> bool:
    return abs(value - account.policy.decisions[decision]) <= tolerance * _size(account, decision)


def is_flat(account: Recomputation, point: Values) -> bool:
    """Whether the objective at a point is as good as optimal."""
    objective = values_at(account.solver, [account.solver.model.objective], point)[0]
    return abs(objective - account.policy.objective) <= OBJECTIVE_TOLERANCE * abs(account.policy.objective)


def could_stop_at(bench: Calculator, account: Recomputation, entries: Sequence[PrintedNumber]) -> bool:
    """Whether one policy within a solver's tolerance gives all these numbers, and all that the optimum gives."""
    free = bench.free(account)
    wanted = {*account.matched, *entries}
    levels = [entry for entry in account.problem.readable if entry in wanted and entry.kind == "value"]
    if not free:
        return False
    tolerances = [DECISION_TOLERANCE if account.problem.printed(d.name) else _UNPRINTED_TOLERANCE for d in free]
    for truncating in (False, True):
        policy = _closest_policy(account, levels, dict(zip(free, tolerances, strict=True)), truncating)
        if policy is None or not all(map(is_near, [account] * len(free), free, policy.values(), tolerances)):
            continue
        point = {**account.point, **policy}
        if bench.moved(account, point).matched >= wanted and is_flat(account, point):
            return True
    return False


def _size(account: Recomputation, decision: Symbol) -> float:
    size = abs(account.policy.decisions[decision])
    return size if size > 1e-12 else _LEAST_SIZE


def _closest_policy(
    account: Recomputation, entries: Sequence[PrintedNumber], tolerances: dict[Symbol, float], truncating: bool
) -> dict[Symbol, float] | None:
    """The policy whose worst miss is least, in half units of the print and to first order: Lawson's iteration."""
    numerals = [entry.numeral for entry in entries if entry.numeral]
    half_units = np.array([float(numeral.unit) / 2 for numeral in numerals])
    targets = np.array([float(numeral.value) for numeral in numerals])
    targets += np.sign(targets) * half_units * truncating
    optimum = account.policy.decisions
    reaches = {decision: tolerance * _size(account, decision) for decision, tolerance in tolerances.items()}

    def values(moves: dict[Symbol, float]) -> np.ndarray:
        point = {**account.point, **{decision: optimum[decision] + move for decision, move in moves.items()}}
        return np.array([span[0] for span in spans_at(account.solver, entries, point, ())])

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
    return {d: optimum[d] + float(move) * reach for (d, reach), move in zip(reaches.items(), moves, strict=True)}
