"""The gate for optima: a policy, its certificate and a ray are reported only if the oracle finds the same.

The oracle knows no truncation. Under one it is given the truncated formulas, so it checks the search and the proof
but not the series.
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy
from flint import arb, ctx
from mpmath import mp, mpf
from sympy import Rational, Symbol
from sympy.core.relational import Relational

from corrigenda.derive import Solver, evaluate
from corrigenda.expr.arithmetic import TRIAL_BALLS
from corrigenda.judge.gate.neighbours import broken, conditions, phase_order
from corrigenda.judge.gate.point_oracle import DIGITS, MORE_DIGITS, Disagreement, PointOracle
from corrigenda.judge.gate.policy_probes import probes
from corrigenda.model import Model
from corrigenda.notation import symbol
from corrigenda.oracle import NoValue, OracleError
from corrigenda.solve.certify.rays import Ray
from corrigenda.solve.numeric import Numeric, Values, exact
from corrigenda.solve.optimum import Optimum, optimise
from corrigenda.solve.pieces import Space, pieces
from corrigenda.solve.search import local

_FEW_DIGITS = 9
_AGREEMENT = 2e-7
"""An optimum that could not be enclosed has eight digits."""
_SHOWN_AS_ZERO, _HUGE = 1e-14, 1e60
_ROUNDING = Rational(1, 10**13)
_LADDERS = [(2000, 4000, 8000), (25, 50, 100), (3, 6, 12), (1, 2, 4), (0, 1, 2)]
"""Powers of ten along a ray. The first serves only where nothing has to be integrated, and the last where a
stock grows exponentially.
"""


def checked_optimum(
    model: Model,
    values: Values,
    truncation: str | None = None,
    certify: bool = True,
    where: Sequence[Relational] = (),
) -> Optimum:
    """`optimise`, held against the oracle.

    If they disagree the status is `undecided`, and `fault` says how. If the oracle cannot tell, nothing is certified.
    """
    optimum = optimise(model, values, truncation, certify, where)
    problem = _Problem(local.solvers_of(model, truncation), {s: exact(x) for s, x in values.items()}, tuple(where))
    try:
        if optimum.status == "unbounded" and optimum.ray is not None:
            _check_ray(problem, optimum.ray)
        if optimum.objective is not None:
            _check_policy(problem, optimum, optimum.objective)
        if optimum.box:
            _check_box(problem, optimum)
    except Disagreement as fault:
        note = f"Internal fault: the algebra and the oracle disagree, so nothing is reported: {fault}."
        return Optimum("undecided", note=note, fault=str(fault))
    except OracleError as error:
        if optimum.objective is None:
            note = f"The problem seems {optimum.status}, but the oracle cannot tell: {error}."
            return Optimum("undecided", note=note)
        note = f"{optimum.note} The oracle could not check this policy: {error}.".strip()
        return replace(optimum, status="best found", enclosure=None, box={}, note=note)
    return _with_cause(problem, optimum) if optimum.status == "infeasible" else optimum


@dataclass(frozen=True)
class _Problem:
    solvers: Sequence[Solver]
    values: dict[Symbol, Rational]
    where: tuple[Relational, ...]

    @property
    def model(self) -> Model:
        return self.solvers[0].model

    def solver(self, regime: str | None) -> Solver:
        return next(solver for solver in self.solvers if solver.regime.name == regime)

    def at(self, solver: Solver, decisions: Values, digits: int = DIGITS) -> PointOracle:
        return PointOracle(solver, {**self.values, **decisions}, digits, "closed" if solver.truncation else "checked")

    def place(self, policy: PointOracle) -> str:
        at = ", ".join(f"{name} = {float(x):.10g}" for name, x in policy.point.items() if name not in self.values)
        return f"{at} in regime {policy.solver.regime.name}" if len(self.solvers) > 1 else at

    def broken(self, policy: PointOracle, but: Sequence[Relational] = ()) -> Relational | None:
        return broken(policy, (c for c in itertools.chain(*conditions(policy.solver, self.where)) if c not in but))

    def gain(self, policy: PointOracle, but: Sequence[Relational] = ()) -> mpf | None:
        """The objective, negated if it is a cost; None if the policy is infeasible."""
        try:
            value = policy(symbol(self.model.objective)) if self.broken(policy, but) is None else None
        except NoValue:
            return None
        return value if value is None or local.sign_of(self.model) > 0 else mp.fneg(value, exact=True)


def _agree(claimed: Any, found: Any) -> bool:
    return bool(abs(claimed - found) <= _AGREEMENT * abs(found))


def _check_policy(problem: _Problem, optimum: Optimum, objective: float) -> None:
    policy = problem.at(problem.solver(optimum.regime), optimum.policy)
    claims = {problem.model.objective: objective, **optimum.quantities}
    with contextlib.suppress(NoValue):
        if problem.broken(policy) is None and all(_agree(x, policy(symbol(name))) for name, x in claims.items()):
            return
    policy, place = policy.moved({}, MORE_DIGITS), problem.place(policy)
    try:
        if (condition := problem.broken(policy)) is not None:
            raise Disagreement(f"the policy {place} breaks {condition}")
        values = {name: policy(symbol(name)) for name in claims}
    except NoValue as cause:
        raise Disagreement(f"at {place}, {cause}") from None
    for (name, claimed), found in zip(claims.items(), values.values(), strict=True):
        if _agree(claimed, found) or (claimed == 0 and abs(found) < _SHOWN_AS_ZERO):
            continue
        # The numbers are those of the exact optimum, of which the policy has 14 digits.
        if not any(abs(claimed - found) <= 10 * abs(other - found) for other in _nearby(policy, name)):
            raise Disagreement(f"at {place}, {name} is {mp.nstr(found, 10)} and not {claimed:.10g}")


def _nearby(policy: PointOracle, name: str) -> Iterator[mpf]:
    """A quantity's values at policies that differ by rounding."""
    decisions = (decision.symbol for decision in policy.solver.model.decisions if not decision.integer)
    for decision, sign in itertools.product(decisions, (1, -1)):
        value = policy.point[decision]
        with contextlib.suppress(NoValue):
            yield policy.moved({decision: value + sign * (abs(value) or _ROUNDING) * _ROUNDING})(symbol(name))


def _check_box(problem: _Problem, optimum: Optimum) -> None:
    """No probe may beat the certificate, or be worth something else than the formulas that were bounded say."""
    parts = [piece for solver in problem.solvers for piece in pieces(solver, problem.values, problem.where)]
    sign = local.sign_of(problem.model)
    ceiling = max(sign * end for end in optimum.enclosure) if optimum.enclosure else -math.inf
    for decisions in probes(parts, optimum) if parts else ():
        for solver in problem.solvers:
            policy = problem.at(solver, decisions, _FEW_DIGITS)
            # Under a truncation only the order of the phases needs integration, so it waits for an objection.
            later = phase_order(solver) if solver.truncation else ()
            if solver.phases and _overflows(policy):
                continue
            with contextlib.suppress(OracleError):
                if _objection(policy, problem.gain(policy, later), ceiling) and problem.broken(policy) is None:
                    finer = policy.moved({}, MORE_DIGITS)
                    if objection := _objection(finer, problem.gain(finer), ceiling):
                        raise Disagreement(f"at {problem.place(policy)}, {objection}")


def _overflows(policy: PointOracle, limit: arb | float = _HUGE) -> bool:
    """Whether the derived objective is astronomical. On such a stock the oracle spends seconds, and gives up."""
    derived = Numeric([policy.solver.value(policy.solver.model.objective)], (), policy.point)
    with ctx.workprec(64):
        value = derived.run(TRIAL_BALLS, 0)()[0]
    return bool(abs(value.mid()) > limit)


def _objection(policy: PointOracle, gain: mpf | None, ceiling: float) -> str | None:
    if gain is None:
        return None
    model = policy.solver.model
    sign = local.sign_of(model)
    found = f"{model.objective} is {mp.nstr(sign * gain, 10)}"
    if gain > ceiling:
        return f"{found}, which beats the certificate" if math.isfinite(ceiling) else f"{found} and all conditions hold"
    if not _agree(sign * local.values_at(policy.solver, [model.objective], policy.point)[0], gain):
        # Floats may be at fault, or overflow. Balls are what the proof used.
        derived = evaluate(policy.solver.value(model.objective), policy.point, 256)
        margin = _AGREEMENT * max(abs(gain), abs(ceiling)) + float(derived.rad())
        if derived.is_finite() and abs(sign * mpf(derived.mid().str(20, radius=False)) - gain) > margin:
            return f"{found} and not {derived.mid().str(10, radius=False)}"
    return None


def _check_ray(problem: _Problem, ray: Ray) -> None:
    """Far along the ray the policies must be feasible, and each squaring of its variable must gain as much again."""
    solver, model = problem.solver(ray.regime), problem.model
    formulas = (*solver.regime.quantities.values(), *(d.body for d in model.definitions.values()), *model.constraints)
    integrates = bool(solver.phases) or any(formula.has(sympy.Integral) for formula in formulas)
    reason = OracleError("the ray does not improve the objective as far as it can be followed")
    ladders = _LADDERS[1:] if integrates else _LADDERS
    if solver.phases and _overflows(_on_ray(problem, ray, 3), arb(10) ** 1000):
        ladders = _LADDERS[-1:]
    for ladder in ladders:
        try:
            gains: list[Any] = [problem.gain(_on_ray(problem, ray, exponent)) for exponent in ladder]
        except OracleError as error:
            reason = error
            continue
        with mp.workdps(MORE_DIGITS + ladder[-1]):
            if None not in gains and 2 * (gains[2] - gains[1]) > gains[1] - gains[0] > 0:
                return
        if ladder[0] >= _LADDERS[1][0]:
            raise Disagreement(f"the ray {ray} {'is not feasible' if None in gains else 'does not go on improving'}")
    raise reason


def _on_ray(problem: _Problem, ray: Ray, exponent: int) -> PointOracle:
    far = {ray.variable: sympy.Integer(10) ** exponent}
    decisions = {symbol(name): formula.xreplace(far) for name, formula in ray.path.items()}
    # A decision that nears a bound other than zero differs from it only in its last digits.
    nears = any(formula.is_Add and formula.has(1 / ray.variable) for formula in ray.path.values())
    return problem.at(problem.solver(ray.regime), decisions, 2 * DIGITS + (exponent if nears else 0))


def _with_cause(problem: _Problem, optimum: Optimum) -> Optimum:
    """Tries a few policies of the model's own ranges. Where the objective has no value, the note says why."""
    causes = []
    for solver in problem.solvers:
        space = Space(solver, problem.values)
        for point in (point for point in space.probes if all(map(math.isfinite, point))):
            decisions = (Rational(round(x) if k in space.integers else f"{x:.4g}") for k, x in enumerate(point))
            policy = problem.at(solver, dict(zip(space.free, decisions, strict=True)))
            whole = (policy.point[v.symbol].is_Integer for v in problem.model.decisions if v.integer)
            try:
                if problem.broken(policy) is None and all(whole):
                    fault = f"at {problem.place(policy)} all conditions hold, and the objective has a value"
                    policy(symbol(problem.model.objective))
                    return Optimum("undecided", note=f"Internal fault: {fault}, yet no policy was found.", fault=fault)
            except NoValue as cause:
                causes.append(f"At {problem.place(policy)}, {cause}." if space.free else f"There, {cause}.")
            except OracleError:
                continue
    return replace(optimum, note=" ".join([optimum.note, *causes[:1]]))
