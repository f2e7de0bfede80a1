"""What the oracle says about a policy: whether it is feasible, and how it compares with the policies beside it."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

from sympy import Rational, Symbol
from sympy.core.relational import Relational

from corrigenda.judge.gate.point_oracle import Disagreement, PointOracle
from corrigenda.judge.gate.regimes import plain_conditions, stated_conditions
from corrigenda.model import Variable
from corrigenda.notation import symbol
from corrigenda.oracle import OracleError
from corrigenda.solve.optimum import TOLERANCE

_STEP = Rational(1, 10**6)
_NOISE = 1e-13
_ON_BOUNDARY = 1e-11
"""A policy is known to 14 digits, so the two sides of a condition on which it lies may differ by this share."""


def holds(oracle: PointOracle, relation: Relational, margin: float = _ON_BOUNDARY) -> bool | None:
    """Whether a condition holds; None on its boundary."""
    left, right = oracle(relation.lhs), oracle(relation.rhs)
    if abs(left - right) <= margin * (abs(left) + abs(right)):
        return None
    return relation.rel_op in (("<", "<=", "!=") if left < right else (">", ">=", "!="))


def is_feasible(oracle: PointOracle, margin: float = _ON_BOUNDARY) -> bool | None:
    """Whether the policy meets the bounds, the constraints and its regime's conditions; None on a boundary."""
    inside = True
    for relation in stated_conditions(oracle.solver, oracle.solver.model.decisions):
        if (found := holds(oracle, relation, margin)) is False:
            return False
        inside = inside and bool(found)
    for phase in oracle.solver.regime.phases:
        start, end = oracle.exactly(phase.start), oracle.exactly(phase.end)
        if end < start - margin * abs(start):
            return False
        inside = inside and end > start + margin * abs(start)
    return inside or None


def is_sensible(oracle: PointOracle) -> bool:
    return all(holds(oracle, relation) is not False for relation in oracle.solver.model.sensible)


def gain_over(optimum: PointOracle, rival: PointOracle) -> float:
    """The share of the objective by which a rival policy is better; 0 if it is infeasible or has no value."""
    model = optimum.solver.model
    best = optimum(symbol(model.objective))
    try:
        if any(holds(rival, condition) is False for condition in plain_conditions(rival.solver)):
            return 0.0
        gain = (rival(symbol(model.objective)) - best) * (1 if model.sense == "maximize" else -1)
        return float(gain / max(abs(best), 1e-12)) if gain > 0 and _is_allowed(rival) else 0.0
    except OracleError:
        return 0.0


def _is_allowed(oracle: PointOracle) -> bool:
    """Feasible, and on no boundary that the model excludes."""
    conditions = stated_conditions(oracle.solver, oracle.solver.model.decisions)
    strict = (relation for relation in conditions if relation.rel_op in ("<", ">", "!="))
    return is_feasible(oracle, margin=0) is not False and all(holds(oracle, relation) for relation in strict)


def check_local_optimum(oracle: PointOracle, decisions: Sequence[Variable], interior: bool) -> None:
    """Raises Disagreement if a step in one decision gives a better feasible policy.

    Around an `interior` policy at which the closed objective is right, that serves for the small steps. On a boundary
    it does not: a wrong term may vanish there, as a shortage cost does where nothing is short.
    """
    for decision, sign in itertools.product(decisions, (-1, 1)):
        here = oracle.point[decision.symbol]
        step = 1 if decision.integer else _step(here)
        neighbour = oracle.moved({decision.symbol: here + sign * step}, closed=interior and not decision.integer)
        if gain_over(oracle, neighbour) <= (TOLERANCE if decision.integer else _NOISE):
            continue
        if is_sensible(neighbour) or not is_sensible(oracle):
            way = "larger" if sign > 0 else "smaller"
            raise Disagreement(f"the oracle finds a policy with a {way} {decision.name} better than the optimum")


def check_stationary(oracle: PointOracle, decisions: Iterable[Symbol]) -> None:
    """Raises Disagreement unless the objective turns, in each decision, within half a step of the policy."""
    objective = symbol(oracle.solver.model.objective)
    middle = oracle(objective)
    for decision in decisions:
        here = oracle.point[decision]
        before, after = (oracle.moved({decision: here + sign * _step(here)})(objective) - middle for sign in (-1, 1))
        if abs(after - before) > abs(after + before) + _NOISE * abs(middle):
            raise Disagreement(f"the oracle finds that {objective} is not stationary in {decision}")


def _step(value: Rational) -> Rational:
    return _STEP * abs(value) if abs(value) > 1e-12 else _STEP
