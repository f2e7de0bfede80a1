"""Holds a derivation against its own equations and against the oracle."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import sympy
from flint import arb
from mpmath import mp, mpf
from sympy import Rational, Symbol

from corrigenda._text import rounded
from corrigenda.derive.balls import Evaluation
from corrigenda.derive.corners import by_cases, switches
from corrigenda.derive.derivation import Case, solve_case
from corrigenda.derive.obligations import NEVER
from corrigenda.derive.solver import Solver
from corrigenda.derive.zero import is_zero
from corrigenda.expr.errors import DerivationError
from corrigenda.expr.symbolic import substitute
from corrigenda.model import Phase
from corrigenda.notation import symbol
from corrigenda.oracle import NoValue, Oracle, OracleError
from corrigenda.oracle.arithmetic import to_mpf

DIGITS = 24
TOLERANCE = 1e-18
SLOPE_TOLERANCE = 1e-9
_STEP = Rational(1, 10**6)
_DRAWS = 64
_MOST_POINTS = 16

Point = dict[Symbol, Rational]


class _NotReal(Exception):
    """There is nothing to check at this point."""


@dataclass(frozen=True)
class Verification:
    """What was checked for one regime. Errors are relative, and the largest found."""

    regime: str
    residuals_proved: int
    residuals_sampled: int
    value_error: float
    slope_error: float


def verify(solver: Solver) -> Verification:
    """Check each curve by its residual, and each quantity, the gradient and the Hessian against the oracle.

    The derivatives are held against central differences along a generic direction. This is done at a generic point,
    and at more until each side of each corner has been met. Raises DerivationError on any disagreement.
    """
    case = solve_case(solver)
    if NEVER in solver.convergence:
        raise DerivationError(f"an integral or a stock of regime {case.name} diverges for all values in the domains")
    try:
        first, check = _first_check(solver, case)
        checks = [check]
        for point in _other_branches(solver, case, first):
            with contextlib.suppress(_NotReal):
                checks.append(_verify_at(solver, case, point))
    except OracleError as error:
        raise DerivationError(str(error)) from None
    errors = (max(check.value_error for check in checks), max(check.slope_error for check in checks))
    return Verification(case.name, checks[0].residuals_proved, checks[0].residuals_sampled, *errors)


def _first_check(solver: Solver, case: Case) -> tuple[Point, Verification]:
    """The check at the first point where the model is real, which may be on only a part of its domains."""
    failures = []
    for point in solver.region.points(1, seed=7):
        for tried in itertools.chain([point], *(solver.region.points(_DRAWS, 9, spread) for spread in (0.35, 1.5))):
            try:
                return tried, _verify_at(solver, case, tried)
            except _NotReal as failure:
                failures.append(failure)
            if sum(isinstance(failure.__cause__, NoValue) for failure in failures) == _MOST_POINTS:
                break
    if failures:
        raise DerivationError(f"{failures[0]}; narrow the domains or add a constraint")
    raise DerivationError(f"found no point that meets the domains and the conditions of regime {case.name}")


def _other_branches(solver: Solver, case: Case, first: Point) -> Iterator[Point]:
    """Points of the region, each with branches of the cases, minima and maxima that no point before it has taken.

    Points for single sides come first, as they are sought. Combinations of sides are taken as the draws bring them.
    """
    formulas = sympy.Tuple(case.objective, *case.quantities.values())
    free = {variable.symbol for variable in solver.region.variables}
    gaps = dict.fromkeys(switch.first - switch.second for switch in switches(formulas))
    sides = [sympy.Gt(sign * gap, 0, evaluate=False) for gap in gaps if gap.free_symbols <= free for sign in (1, -1)]
    if not sides:
        return

    def taken(point: Point) -> tuple[bool, ...]:
        at = Evaluation(point, 128)
        return tuple(bool(at.holds(side)) for side in sides)

    seen = {taken(first)}
    sought = (
        point
        for index, side in enumerate(sides)
        if not any(branches[index] for branches in seen) and solver.region.sign(side.lhs) != -1
        for point in solver.region.where([side]).reaching(side.lhs, 1)
    )
    for point in itertools.chain(sought, solver.region.points(_DRAWS, seed=8, spread=1.0)):
        if (branches := taken(point)) not in seen and Evaluation(point, 128)(case.objective).is_finite():
            seen.add(branches)
            yield point
            if len(seen) == _MOST_POINTS:
                return


def _verify_at(solver: Solver, case: Case, point: Point) -> Verification:
    at, where = Evaluation(point, 128), ", ".join(f"{name} = {float(value):g}" for name, value in point.items())
    for name, value in (*case.quantities.items(), (solver.model.objective, case.objective)):
        if not at(value).is_finite():
            raise _NotReal(f"{name} has no real value at {where}")
    try:
        return _compare(solver, case, point, at)
    except NoValue as error:
        # A closed form can be real where its integrand is not.
        raise _NotReal(f"the model has no real value at {where}") from error


def _compare(solver: Solver, case: Case, point: Point, at: Evaluation) -> Verification:
    model = solver.model
    proved = sum(_residual_proved(solver, phase, at) for phase in solver.phases.values())

    direction = {x: point[x] * Rational(7 + 3 * index, 10) for index, x in enumerate(case.decisions)}
    with mp.workdps(2 * DIGITS):
        oracles = []
        for offset in (0, -_STEP, _STEP):
            moved = point | {x: point[x] + offset * length for x, length in direction.items()}
            times = {name: Evaluation(moved, 128)(case.quantities[name]) for name in solver.times}
            guesses = {name: to_mpf(time) for name, time in times.items() if time.is_finite()}
            oracles.append(Oracle(model, case.name, moved, DIGITS, guesses))
        derived = {symbol(name): value for name, value in (*case.quantities.items(), (model.objective, case.objective))}
        for name, phase in solver.phases.items():
            middle = (phase.start + 2 * phase.end) / 3
            derived[sympy.Function(name)(middle)] = substitute(case.curves[name], {model.time: solver.resolve(middle)})
        errors = {name: _error(at(value), oracles[0](name)) for name, value in derived.items()}
        here, before, after = (oracle(symbol(model.objective)) for oracle in oracles)
        along, step = sympy.Matrix(list(direction.values())), mpf(_STEP.p) / _STEP.q
        slopes = {
            "the gradient": _error(at(case.gradient.dot(along)), (after - before) / (2 * step), abs(here)),
            "the Hessian": _error(
                at((case.hessian * along).dot(along)), (after - 2 * here + before) / step**2, abs(here)
            ),
        }
    for found, tolerance in ((errors, TOLERANCE), (slopes, SLOPE_TOLERANCE)):
        for name, error in found.items():
            if not error <= tolerance:
                raise DerivationError(f"{name} differs from its numeric value by {error:.1e} in regime {case.name}")
    return Verification(case.name, proved, len(solver.phases) - proved, max(errors.values()), max(slopes.values()))


def _residual_proved(solver: Solver, phase: Phase, at: Evaluation) -> bool:
    """Whether a curve is proved to satisfy its equation; if not, it must do so at one time."""
    time = solver.model.time
    residual = solver.resolve(sympy.Derivative(sympy.Function(phase.stock)(time), time) - phase.rate)
    if is_zero(by_cases(residual, time, solver.timeline.during(phase), lambda side: side), solver.region.sign):
        return True
    value = at(substitute(residual, {time: solver.resolve((2 * phase.start + 5 * phase.end) / 7)}))
    if not (value.is_finite() and value.contains(0)):
        raise DerivationError(f"the curve {phase.stock} does not satisfy its equation")
    return False


def _error(derived: arb, numeric: mpf, size: float = 0) -> float:
    if not derived.is_finite():
        return math.nan
    if derived.contains(0) and abs(numeric) < TOLERANCE:
        return 0.0
    return rounded(float(abs(to_mpf(derived) - numeric) / max(abs(numeric), size, TOLERANCE)), 1)
