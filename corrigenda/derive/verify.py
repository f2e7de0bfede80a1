"""Holds a derivation against its own equations and against the oracle."""

from __future__ import annotations

from dataclasses import dataclass

import sympy
from flint import arb
from mpmath import mp, mpf
from sympy import Rational

from corrigenda.derive.balls import Evaluation
from corrigenda.derive.calculus import substitute
from corrigenda.derive.corners import by_cases
from corrigenda.derive.derivation import solve_case
from corrigenda.derive.errors import DerivationError
from corrigenda.derive.oracle import Oracle
from corrigenda.derive.solver import Solver
from corrigenda.derive.zero import is_zero
from corrigenda.model import Phase
from corrigenda.notation import symbol

DIGITS = 24
TOLERANCE = 1e-18
SLOPE_TOLERANCE = 1e-9
_STEP = Rational(1, 10**6)


@dataclass(frozen=True)
class Verification:
    """What was checked for one regime. Errors are relative, and the largest found."""

    regime: str
    residuals_proved: int
    residuals_sampled: int
    value_error: float
    slope_error: float


def to_mpf(value: arb) -> mpf:
    """A ball's midpoint."""
    if not value.is_finite():
        return mp.nan
    mantissa, exponent = value.mid().man_exp()
    return mp.make_mpf(mp.mpf((int(mantissa), int(exponent)), prec=0)._mpf_)


def verify(solver: Solver) -> Verification:
    """Check each curve by its residual, and each quantity, the gradient and the Hessian against the oracle.

    The derivatives are held against central differences along a generic direction. Raises DerivationError
    on any disagreement.
    """
    model, region, case = solver.model, solver.region, solve_case(solver)
    point = next(region.points(1, seed=7), None)
    if point is None:
        raise DerivationError(f"found no point that meets the domains and the conditions of regime {case.name}")
    at = Evaluation(point, 128)
    for name, value in (*case.quantities.items(), (model.objective, case.objective)):
        if not at(value).is_finite():
            where = ", ".join(f"{variable} = {float(number):g}" for variable, number in point.items())
            raise DerivationError(f"{name} has no real value at {where}; narrow the domains or add a constraint")

    proved = sum(_residual_proved(solver, phase, at) for phase in solver.phases.values())

    direction = {x: point[x] * Rational(7 + 3 * index, 10) for index, x in enumerate(case.decisions)}
    with mp.workdps(2 * DIGITS):
        oracles = []
        for offset in (0, -_STEP, _STEP):
            moved = point | {x: point[x] + offset * length for x, length in direction.items()}
            guesses = {name: to_mpf(Evaluation(moved, 128)(case.quantities[name])) for name in solver.times}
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
    if derived.is_finite() and derived.contains(0) and abs(numeric) < TOLERANCE:
        return 0.0
    return float(f"{float(abs(to_mpf(derived) - numeric) / max(abs(numeric), size, TOLERANCE)):.0e}")
