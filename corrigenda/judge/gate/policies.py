"""The gate for optima: a policy, its certificate and a ray are reported only if the oracle finds the same.

The oracle knows no truncation. Under one it is given the truncated formulas, so it checks the search and the proof
but not the series.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy
from flint import arb, ctx
from mpmath import mp, mpf
from sympy import Basic, Rational, Symbol
from sympy.core.relational import Relational

from corrigenda.derive import Solver, evaluate
from corrigenda.expr.arithmetic import TRIAL_BALLS
from corrigenda.judge.gate.point_oracle import Disagreement
from corrigenda.judge.gate.policy_probes import probes
from corrigenda.judge.gate.regimes import phase_order, stated_conditions, time_guesses
from corrigenda.model import Model
from corrigenda.model.dependencies import names_in
from corrigenda.notation import symbol
from corrigenda.oracle import NoValue, Oracle, OracleError
from corrigenda.solve.certify.rays import Ray
from corrigenda.solve.inequalities import ALLOWED
from corrigenda.solve.numeric import Numeric, Values, exact
from corrigenda.solve.optimum import Optimum, optimise
from corrigenda.solve.pieces import Space, pieces
from corrigenda.solve.search import local

_FEW_DIGITS, _DIGITS, _MORE_DIGITS = 9, 15, 50
_AGREEMENT = 2e-7
"""An optimum that could not be enclosed has eight digits."""
_SHOWN_AS_ZERO, _HUGE = 1e-14, 1e60
_ROUNDING = Rational(1, 10**13)
_NUDGE = Rational(1, 10**20)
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


class _Policy:
    """One policy in one regime, as the oracle sees it."""

    def __init__(self, problem: _Problem, solver: Solver, decisions: Values, digits: int = _DIGITS) -> None:
        self.problem, self.solver, self.decisions = problem, solver, decisions
        self.point, self.digits = {**problem.values, **decisions}, digits

    def __str__(self) -> str:
        at = ", ".join(f"{name} = {float(x):.10g}" for name, x in self.decisions.items())
        return f"{at} in regime {self.solver.regime.name}" if len(self.problem.solvers) > 1 else at

    @functools.cached_property
    def _oracle(self) -> Oracle:
        guesses = time_guesses(self.solver, self.point) if self.digits < 1000 else {}
        return Oracle(self.solver.model, self.solver.regime.name, self.point, self.digits, guesses)

    def __call__(self, formula: Basic) -> Any:
        return self._oracle(self.solver.resolve(formula) if self.solver.truncation else formula)

    def finer(self) -> _Policy:
        return _Policy(self.problem, self.solver, self.decisions, _MORE_DIGITS)

    def broken(self, in_order: bool = True) -> Relational | None:
        """A condition that is not met. An equality, or a bound that is met with equality, may be off by rounding."""
        for condition, is_order in _conditions(self.solver, self.problem.where):
            if is_order and not in_order:
                continue
            # Whether a phase runs forward is judged by the exact model, also under a truncation.
            value = self._oracle if is_order else self
            left, right = value(condition.lhs), value(condition.rhs)
            with mp.workdps(self.digits + 5):
                rounding = mpf(10) ** (-9 if condition.rel_op == "==" else 2 - self.digits) * max(abs(left), abs(right))
                gap = 0 if abs(left - right) <= rounding else int(mp.sign(left - right))
            if gap not in ALLOWED[condition.rel_op]:
                return condition
        return None

    def gain(self, in_order: bool = True) -> mpf | None:
        """The objective, negated if it is a cost; None if the policy is infeasible."""
        try:
            return None if self.broken(in_order) is not None else self.unconstrained_gain()
        except NoValue:
            return None

    def unconstrained_gain(self) -> mpf:
        value = self(symbol(self.solver.model.objective))
        return value if local.sign_of(self.solver.model) > 0 else mp.fneg(value, exact=True)


@functools.lru_cache(maxsize=256)
def _conditions(solver: Solver, where: tuple[Relational, ...]) -> list[tuple[Relational, bool]]:
    """Each condition, and whether it says that a phase runs forward.

    Those on the variables alone come first: they rule out many probes before anything is integrated.
    """
    forward, variables = phase_order(solver), {variable.name for variable in solver.model.variables}
    conditions = [*stated_conditions(solver, solver.model.decisions), *where, *forward]
    conditions.sort(key=lambda condition: not names_in(condition) <= variables)
    return [(condition, any(condition.args == order.args for order in forward)) for condition in conditions]


def _agree(claimed: Any, found: Any) -> bool:
    return bool(abs(claimed - found) <= _AGREEMENT * abs(found))


def _check_policy(problem: _Problem, optimum: Optimum, objective: float) -> None:
    policy = _Policy(problem, problem.solver(optimum.regime), optimum.policy)
    claims = {problem.model.objective: objective, **optimum.quantities}
    try:
        if policy.broken() is None and all(_agree(x, policy(symbol(name))) for name, x in claims.items()):
            return
    except NoValue:
        pass
    policy = _regular(policy.finer(), list(claims))
    if (condition := policy.broken()) is not None:
        raise Disagreement(f"the policy {policy} breaks {condition}")
    for name, claimed in claims.items():
        found = policy(symbol(name))
        if _agree(claimed, found) or (claimed == 0 and abs(found) < _SHOWN_AS_ZERO):
            continue
        # The numbers are those of the exact optimum, of which the policy has 14 digits.
        if not any(abs(claimed - found) <= 10 * abs(other - found) for other in _nearby(policy, name)):
            raise Disagreement(f"at {policy}, {name} is {mp.nstr(found, 10)} and not {claimed:.10g}")


def _regular(policy: _Policy, names: Sequence[str]) -> _Policy:
    """The policy, with the inputs moved by a hair if they lie on a singularity, as zero decay may in a stated formula.

    If that singularity is not removable, the values there will disagree.
    """
    problem, causes = policy.problem, []
    given = [v.symbol for v in problem.model.parameters if not v.integer]
    zeros = [name for name in given if problem.values[name] == 0]
    for moved in ([], zeros, given):
        values = problem.values | {name: problem.values[name] + (k + 1) * _NUDGE for k, name in enumerate(moved)}
        other = _Policy(replace(problem, values=values), policy.solver, policy.decisions, policy.digits)
        try:
            other.broken()
            for name in names:
                other(symbol(name))
            return other
        except NoValue as cause:
            causes.append(cause)
    raise Disagreement(f"at {policy}, {causes[0]}")


def _nearby(policy: _Policy, name: str) -> Iterator[mpf]:
    """A quantity's values at policies that differ by rounding."""
    for decision in (v.symbol for v in policy.solver.model.decisions if not v.integer):
        for sign in (1, -1):
            value = policy.decisions[decision]
            moved = {**policy.decisions, decision: value + sign * (abs(value) or _ROUNDING) * _ROUNDING}
            try:
                yield _Policy(policy.problem, policy.solver, moved, policy.digits)(symbol(name))
            except NoValue:
                continue


def _check_box(problem: _Problem, optimum: Optimum) -> None:
    """No probe may beat the certificate, or be worth something else than the formulas that were bounded say."""
    parts = [piece for solver in problem.solvers for piece in pieces(solver, problem.values, problem.where)]
    sign = local.sign_of(problem.model)
    ceiling = max(sign * end for end in optimum.enclosure) if optimum.enclosure else -math.inf
    for decisions in probes(parts, optimum) if parts else ():
        for solver in problem.solvers:
            policy = _Policy(problem, solver, decisions, _FEW_DIGITS)
            if solver.phases and _overflows(policy):
                continue
            try:
                if _objection(policy, ceiling) and (objection := _objection(policy.finer(), ceiling)):
                    raise Disagreement(f"at {policy}, {objection}")
            except OracleError:
                continue


def _overflows(policy: _Policy, limit: arb | float = _HUGE) -> bool:
    """Whether the derived objective is astronomical. On such a stock the oracle spends seconds, and gives up."""
    derived = Numeric([policy.solver.value(policy.solver.model.objective)], (), policy.point)
    with ctx.workprec(64):
        value = derived.run(TRIAL_BALLS, 0)()[0]
    return bool(abs(value.mid()) > limit)


def _objection(policy: _Policy, ceiling: float) -> str | None:
    """Under a truncation the order of the phases is the only thing to be integrated, so it is asked for last."""
    if policy.solver.truncation and not _against(policy, policy.gain(in_order=False), ceiling):
        return None
    return _against(policy, policy.gain(), ceiling)


def _against(policy: _Policy, gain: mpf | None, ceiling: float) -> str | None:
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
            gains: list[Any] = [_on_ray(problem, ray, exponent).gain() for exponent in ladder]
        except OracleError as error:
            reason = error
            continue
        with mp.workdps(_MORE_DIGITS + ladder[-1]):
            if None not in gains and 2 * (gains[2] - gains[1]) > gains[1] - gains[0] > 0:
                return
        if ladder[0] >= _LADDERS[1][0]:
            raise Disagreement(f"the ray {ray} {'is not feasible' if None in gains else 'does not go on improving'}")
    raise reason


def _on_ray(problem: _Problem, ray: Ray, exponent: int) -> _Policy:
    far = {ray.variable: sympy.Integer(10) ** exponent}
    decisions = {symbol(name): formula.xreplace(far) for name, formula in ray.path.items()}
    # A decision that nears a bound other than zero differs from it only in its last digits.
    nears = any(formula.is_Add and formula.has(1 / ray.variable) for formula in ray.path.values())
    return _Policy(problem, problem.solver(ray.regime), decisions, 2 * _DIGITS + (exponent if nears else 0))


def _with_cause(problem: _Problem, optimum: Optimum) -> Optimum:
    """Tries a few policies of the model's own ranges. Where the objective has no value, the note says why."""
    causes = []
    for solver in problem.solvers:
        space = Space(solver, problem.values)
        for point in (point for point in space.probes if all(map(math.isfinite, point))):
            decisions = (Rational(round(x) if k in space.integers else f"{x:.4g}") for k, x in enumerate(point))
            policy = _Policy(problem, solver, dict(zip(space.free, decisions, strict=True)))
            try:
                if policy.broken() is None and _are_whole(policy):
                    fault = f"at {policy} all conditions hold, and the objective has a value"
                    policy.unconstrained_gain()
                    return Optimum("undecided", note=f"Internal fault: {fault}, yet no policy was found.", fault=fault)
            except NoValue as cause:
                causes.append(f"At {policy}, {cause}." if space.free else f"There, {cause}.")
            except OracleError:
                continue
    return replace(optimum, note=" ".join([optimum.note, *causes[:1]]))


def _are_whole(policy: _Policy) -> bool:
    return all(policy.point[v.symbol].is_Integer for v in policy.solver.model.decisions if v.integer)
