"""From a recomputation in floats to one whose numbers are enclosed in Arb balls."""

from __future__ import annotations

from dataclasses import replace

from flint import arb, ctx
from sympy import Rational, Symbol

from corrigenda.derive.solver import differentiate
from corrigenda.expr.arithmetic import to_ball
from corrigenda.judge.numbers.doubt import with_doubts
from corrigenda.judge.numbers.recomputation import Recomputation, at_base, base_key, levels_of
from corrigenda.solve.certify.krawczyk import enclose_root
from corrigenda.solve.certify.polish import BITS, polish
from corrigenda.solve.numeric import Numeric, exact


def enclose(rough: Recomputation | None) -> Recomputation | None:
    """The same at the exact solution of its first-order conditions; None if Krawczyk's test does not prove one."""
    if rough is None or (solution := _solution(rough)) is None:
        return None
    balls, decimals = solution
    problem, base, levels = rough.problem, None, None
    if problem.scenario.has_percents:
        base = problem.example.once(("enclosed", base_key(problem)), lambda: enclose(at_base(problem)))
        levels = levels_of(base, problem)
    with ctx.workprec(BITS):
        enclosed = rough.moved({**rough.point, **balls}, levels)
    inputs = {name: exact(value) for name, value in rough.point.items()}
    enclosed = replace(enclosed, decimals=inputs | decimals, base=base)
    return with_doubts(enclosed, levels) if levels else enclosed


def _solution(rough: Recomputation) -> tuple[dict[Symbol, arb], dict[Symbol, Rational]] | None:
    """The decisions as balls, and as decimals."""
    policy, solver, free = rough.policy, rough.solver, rough.problem.free
    if policy.piece is not None:
        polished = polish(policy)
        return (polished.decisions, polished.policy) if polished.enclosed else None
    if not free:
        with ctx.workprec(BITS):
            return {decision: to_ball(exact(rough.point[decision])) for decision in policy.decisions}, {}
    guess, objective = [policy.decisions[decision] for decision in free], solver.value(solver.model.objective)
    slopes = Numeric([differentiate(objective, decision) for decision in free], free, rough.point)
    box = enclose_root(slopes.prepare([guess]), guess, BITS)
    if not box:
        return None
    balls = dict(zip(free, box, strict=True))
    return balls, {decision: exact(float(ball)) for decision, ball in balls.items()}
