"""What the oracle says about a policy: whether it is feasible, and how it compares with the policies beside it."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Collection, Iterable

import sympy
from sympy import Expr, Rational, Symbol
from sympy.core.relational import Relational

from corrigenda.derive import Solver
from corrigenda.derive.region import bounds
from corrigenda.judge.gate.point_oracle import Disagreement, PointOracle
from corrigenda.model import Variable
from corrigenda.model.dependencies import names_in
from corrigenda.notation import symbol
from corrigenda.oracle import OracleError
from corrigenda.solve.inequalities import ALLOWED
from corrigenda.solve.search.local import sign_of

_STEP = Rational(1, 10**6)
_NOISE, _TIE = 1e-13, 1e-11
_ON_BOUNDARY = 1e-11
"""A policy is known to 14 digits, so the two sides of a condition on which it lies may differ by this share."""


def stated_conditions(solver: Solver, bounded: Iterable[Variable]) -> list[Relational]:
    """The bounds of some variables, the regime's conditions and the constraints, with nothing derived."""
    ranges = (bound for variable in bounded for bound in bounds(variable))
    return [*ranges, *solver.regime.when, *solver.model.constraints]


@functools.lru_cache(maxsize=256)
def phase_order(solver: Solver) -> tuple[Relational, ...]:
    """That each phase runs forward."""
    return tuple(sympy.Le(phase.start, phase.end, evaluate=False) for phase in solver.regime.phases)


@functools.lru_cache(maxsize=256)
def conditions(solver: Solver, where: tuple[Relational, ...] = ()) -> tuple[list[Relational], list[Relational]]:
    """Those on a policy that name only variables, and so need no integration; and the rest."""
    variables = {variable.name for variable in solver.model.variables}
    every = [*stated_conditions(solver, solver.model.decisions), *where, *phase_order(solver)]
    plain = [condition for condition in every if names_in(condition) <= variables]
    return plain, [condition for condition in every if condition not in plain]


def _side(oracle: PointOracle, relation: Relational, margin: float) -> int:
    """The sign of the left side less the right, or 0 within a relative margin."""
    # Whether a phase runs forward is judged by the exact model, also under a truncation.
    value = oracle.exactly if any(relation.args == order.args for order in phase_order(oracle.solver)) else oracle
    left, right = value(relation.lhs), value(relation.rhs)
    if abs(left - right) <= margin * max(abs(left), abs(right)):
        return 0
    return 1 if left > right else -1


def broken(oracle: PointOracle, relations: Iterable[Relational], is_rounded: bool = True) -> Relational | None:
    """The first that is not met. A rounded policy may just miss an equality, or a bound that it lies on."""
    for relation in relations:
        margin = 1e-9 if relation.rel_op == "==" else 10.0 ** (2 - oracle.digits)
        if not is_rounded and 0 in ALLOWED[relation.rel_op]:
            margin = 0.0
        if _side(oracle, relation, margin) not in ALLOWED[relation.rel_op]:
            return relation
    return None


def hold(oracle: PointOracle, relations: Iterable[Relational]) -> bool | None:
    """Whether some conditions all hold; None on a boundary."""
    inside = True
    for relation in relations:
        if (side := _side(oracle, relation, _ON_BOUNDARY)) not in {0, *ALLOWED[relation.rel_op]}:
            return False
        inside = inside and side != 0
    return inside or None


def kept_sensible(oracle: PointOracle) -> tuple[Relational, ...]:
    """The `sensible` conditions, if a policy meets them. Its rivals then have to as well."""
    sensible = tuple(oracle.solver.model.sensible)
    return () if hold(oracle, sensible) is False else sensible


def is_beaten(optimum: PointOracle, rival: PointOracle, share: float, where: tuple[Relational, ...] = ()) -> bool:
    """Whether a feasible rival policy does better by more than a share of the objective."""
    model, (plain, rest) = optimum.solver.model, conditions(rival.solver)
    best = optimum(symbol(model.objective))
    try:
        if broken(rival, plain, is_rounded=False) is not None:
            return False
        if sign_of(model) * (rival(symbol(model.objective)) - best) <= share * max(abs(best), 1e-12):
            return False
        return broken(rival, rest, is_rounded=False) is None and hold(rival, where) is not False
    except OracleError:
        return False


def check_peak(
    oracle: PointOracle,
    free: Collection[Symbol],
    where: tuple[Relational, ...] = (),
    tie: float = _TIE,
    interior: bool = False,
) -> None:
    """Raises Disagreement if a step in one decision gives a better feasible policy; in a whole one, by over `tie`.

    Around an `interior` policy at which the closed objective is right, that serves for the small steps. On a boundary
    it does not: a wrong term may vanish there, as a shortage cost does where nothing is short.
    """
    decisions = (decision for decision in oracle.solver.model.decisions if decision.symbol in free)
    for decision, sign in itertools.product(decisions, (-1, 1)):
        here = oracle.point[decision.symbol]
        step = {decision.symbol: here + sign * (1 if decision.integer else _step(here))}
        closed = interior and not decision.integer
        neighbour = oracle.moved(step, 2 * oracle.digits, "closed") if closed else oracle.moved(step)
        if is_beaten(oracle, neighbour, tie if decision.integer else _NOISE, where):
            way = "larger" if sign > 0 else "smaller"
            raise Disagreement(f"the optimum is beaten by a step to a {way} {decision.name}")


def check_stationary(oracle: PointOracle, formula: Expr, decisions: Iterable[Symbol]) -> None:
    """Raises Disagreement unless a formula turns, in each decision, within half a step of the policy."""
    for decision in decisions:
        for at in (oracle, oracle.moved({}, 2 * oracle.digits)):
            here, middle = at.point[decision], at(formula)
            before, after = (at.moved({decision: here + sign * _step(here)})(formula) - middle for sign in (-1, 1))
            noise = 10.0 ** (3 - at.digits) * abs(middle)
            if abs(after - before) > abs(after + before) + noise:
                raise Disagreement(f"the slope of {formula} in {decision} does not vanish")
            if abs(after + before) > noise / 10:
                break


def _step(value: Rational) -> Rational:
    return _STEP * abs(value) if abs(value) > 1e-12 else _STEP
