"""The gate for statements and procedures: each check returns if the oracle finds what the algebra did, or raises Doubt.

The oracle knows no truncation and no printed formula. Under one it is given the algebra's formulas, so it checks the
proof and the search, and the exact derivation apart, but not the series.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from flint import arb, ctx
from mpmath import mp
from mpmath.libmp import NoConvergence
from sympy import Expr, Symbol
from sympy.core.relational import Relational

from corrigenda._text import decimal
from corrigenda.derive import Evaluation, Region, Solver
from corrigenda.evidence import attempts
from corrigenda.expr.arithmetic import to_ball
from corrigenda.judge.gate.neighbours import check_peak, phase_order, stated_conditions
from corrigenda.judge.gate.point_oracle import DIGITS, Disagreement, Doubt, Form, PointOracle
from corrigenda.notation import symbol
from corrigenda.oracle import NoValue, OracleError
from corrigenda.solve.inequalities import ALLOWED, listed
from corrigenda.solve.numeric import Values
from corrigenda.solve.search.landmarks import telling_points

_DIGITS, _MORE_DIGITS, _BITS = 10, 30, 256
_AGREEMENT = 1e-8
_ROUNDING = 1e-8


def _unchecked(reason: object) -> Doubt:
    return Doubt(attempts(f"the oracle could not check it: {reason}"))


class BallOracle(PointOracle):
    """Tells the truth of relations from the oracle's values and their errors."""

    def __init__(self, solver: Solver, point: Values, digits: int = _DIGITS, form: Form = "checked") -> None:
        is_stated = not (solver.truncation or solver.printed)
        super().__init__(solver, point, digits, form if is_stated else "closed")
        if not is_stated:
            check_derivation(solver.plain)

    @functools.cached_property
    def finer(self) -> BallOracle:
        return self.moved({}, _MORE_DIGITS)

    def gap(self, relation: Relational) -> arb:
        """The left side less the right, which is exact where both are rational."""
        return self.ball(sympy.Add(relation.lhs, sympy.Mul(-1, relation.rhs, evaluate=False), evaluate=False))

    def sign(self, relation: Relational) -> int | None:
        """The sign of the left side less the right; None if it is lost in the oracle's error."""
        gap = self.gap(relation)
        if gap > 0 or gap < 0:
            return 1 if gap > 0 else -1
        return 0 if gap.is_zero() else None

    def breaks(self, relation: Relational, rounding: float = 0.0) -> bool:
        """Whether a relation is false, by more than a relative `rounding`, and still so with more digits."""
        if self.sign(relation) in (None, *ALLOWED[relation.rel_op]):
            return False
        with ctx.workprec(_BITS):
            rough, fine = self.gap(relation), self.finer.gap(relation)
            if rounding and not abs(fine) > rounding * abs(self.ball(relation.lhs)):
                return False
            return fine.is_zero() if rough.is_zero() else bool(abs(rough - fine) < abs(fine) / 2)

    def outside(self, hypotheses: Iterable[Relational] = (), rounding: float = 0.0) -> Relational | None:
        """A bound, a condition of the regime or a hypothesis that the point does not meet."""
        forward = () if self.form == "closed" else phase_order(self.solver)
        conditions = (*stated_conditions(self.solver, self.solver.model.variables), *forward, *hypotheses)
        return next((condition for condition in conditions if self.breaks(condition, rounding)), None)

    def expect(self, formula: Expr, derived: arb) -> None:
        """Raise Doubt unless a formula has the value that the algebra gave it."""
        if not _agree(self.ball(formula), derived) and not _agree(self.finer.ball(formula), derived):
            found = decimal(self.finer.ball(formula), 10)
            raise Disagreement(f"at {listed(self.point)}, {formula} is {found} and not {decimal(derived, 10)}")


def _agree(first: arb, second: arb) -> bool:
    with ctx.workprec(_BITS):
        return first.is_finite() and second.is_finite() and not abs(first - second) > _AGREEMENT * abs(first)


@contextlib.contextmanager
def oracle_at(solver: Solver, point: Values, digits: int = _DIGITS) -> Iterator[BallOracle]:
    """A point at which the algebra has found values, so that the oracle must find some too."""
    at = BallOracle(solver, point, digits)
    try:
        yield at
    except NoValue as cause:
        raise Disagreement(f"at {listed(at.point)}, {cause}") from None
    except OracleError as cause:
        raise _unchecked(cause) from None


@functools.lru_cache(maxsize=64)
def check_derivation(solver: Solver) -> None:
    """The exact objective at one point."""
    name = solver.model.objective
    for point in solver.region.points(1):
        if (derived := Evaluation(point)(solver.value(name))).is_finite():
            with oracle_at(solver, point) as at:
                at.expect(symbol(name), derived)


def check_values(
    solver: Solver, point: Values, derived: Mapping[Expr, arb], hypotheses: Sequence[Relational] = ()
) -> None:
    """The point lies in the regime, meets the hypotheses, and gives some formulas these values."""
    with oracle_at(solver, point) as at:
        if (condition := at.outside(hypotheses)) is not None:
            raise Disagreement(f"the point {listed(at.point)} breaks {condition}")
        for formula, value in derived.items():
            at.expect(formula, value)


def check_truth(at: BallOracle, relation: Relational, holds: bool) -> None:
    """A relation is true at a point, or is false there."""
    if holds and at.breaks(relation):
        raise Disagreement(f"{relation} is false at {listed(at.point)}")
    if not holds and not (at.breaks(relation) or at.finer.breaks(relation)):
        if at.finer.sign(relation) is None:
            raise _unchecked("it cannot tell the two sides apart")
        raise Disagreement(f"{relation} is true at {listed(at.point)}")


@dataclass(frozen=True)
class Claim:
    """A relation as `stated` in the model's names and as `closed` by the algebra, with the `fixed` values put in."""

    solver: Solver
    stated: Relational
    closed: Relational
    fixed: Mapping[Symbol, Any]
    hypotheses: Sequence[Relational] = ()

    def check_witness(self, point: Values) -> None:
        """Both sides have the algebra's values at a point of the domain, and the relation fails there."""
        derived = dict(zip(self.stated.args, map(Evaluation(point, _BITS), self.closed.args), strict=True))
        check_values(self.solver, {**self.fixed, **point}, derived, self.hypotheses)
        with oracle_at(self.solver, {**self.fixed, **point}) as at:
            # Sides that agree with the algebra's to eight digits, and differ in the sixth, need no more digits.
            is_wide = abs(at.gap(self.stated)) > 100 * _AGREEMENT * abs(at.ball(self.stated.lhs))
            if not is_wide or at.sign(self.stated) in ALLOWED[self.stated.rel_op]:
                check_truth(at, self.stated, False)

    def check_proof(self, region: Region) -> None:
        """The relation holds, with the algebra's values, on each piece of the region where it has a meaning."""
        slopes = self.stated.has(sympy.Derivative)
        telling = telling_points(region, self.closed, smooth=slopes)
        # Each derivative of a stock costs the oracle dozens of integrations, so it gets only the points that it needs.
        optional = telling.failing + ([] if slopes and self.solver.phases else telling.further)
        tested = False
        for points in telling.pieces:
            failures = []
            for point in points:
                try:
                    if self._holds_at(point):
                        tested = True
                        break
                except OracleError as cause:
                    failures.append(cause)
            else:
                if failures:
                    raise _unchecked(failures[0])
        for point in optional:
            with contextlib.suppress(OracleError):
                tested = self._holds_at(point) or tested
        if not tested:
            raise _unchecked("no point was found at which the claim has a meaning")

    def _holds_at(self, point: Values) -> bool:
        """False where the claim has no meaning."""
        at = BallOracle(self.solver, {**self.fixed, **point})
        try:
            if at.outside(self.hypotheses) is not None:
                return False
            check_truth(at, self.stated, True)
            if 0 not in ALLOWED[self.stated.rel_op] and at.sign(self.stated) is None:
                check_truth(at.finer, self.stated, True)
                if at.finer.sign(self.stated) is None:
                    raise OracleError("it cannot tell the two sides apart")
        except NoValue:
            return False
        for side, derived in zip(self.stated.args, map(Evaluation(point), self.closed.args), strict=True):
            if derived.is_finite():
                at.expect(side, derived)
        return True


def check_policy(solver: Solver, point: Values, objective: arb, peak: Collection[Symbol] = ()) -> None:
    """A policy is feasible, up to its rounding, and earns what the algebra says. No step in `peak` does better."""
    with oracle_at(solver, point, DIGITS if peak else _DIGITS) as at:
        if (condition := at.outside(rounding=_ROUNDING)) is not None:
            raise Disagreement(f"the policy at {listed(at.point)} breaks {condition}")
        at.expect(symbol(solver.model.objective), objective)
        check_peak(at, peak)


def check_root_counts(coefficients: Sequence[Any], counts: Mapping[str, int]) -> None:
    """mpmath's iteration finds as many real, positive and negative roots as were isolated."""
    with mp.workdps(60), ctx.workprec(_BITS):
        values = list(itertools.dropwhile(lambda x: x == 0, (mp.mpf(decimal(to_ball(c), 60)) for c in coefficients)))
        kept = list(itertools.dropwhile(lambda x: x == 0, reversed(values)))[::-1]
        try:
            roots = mp.polyroots(kept, maxsteps=2000, extraprec=1000) if len(kept) > 1 else []
        except NoConvergence:
            raise _unchecked("its iteration for the roots does not converge") from None
        real = [mp.re(root) for root in roots if abs(mp.im(root)) < 1e-14 * abs(root)]
    tests: dict[str, Callable[[Any], bool]] = {"positive": lambda x: x > 0, "negative": lambda x: x < 0}
    found = {"real": len(real) + len(values) - len(kept)} | {k: sum(map(test, real)) for k, test in tests.items()}
    if found != counts:
        raise Disagreement(f"the polynomial's roots count {found} and not {dict(counts)}")
