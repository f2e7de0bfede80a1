"""From an account in floats to one whose numbers are enclosed in Arb balls."""

from __future__ import annotations

from dataclasses import replace

from flint import arb, ctx
from sympy import Rational, Symbol

from corrigenda.derive.solver import differentiate
from corrigenda.expr.arithmetic import to_ball
from corrigenda.expr.numeric import Numeric, exact
from corrigenda.judge.numbers.doubt import with_doubts
from corrigenda.judge.numbers.outputs import UNKNOWN
from corrigenda.judge.numbers.recomputation import Calculator, Recomputation
from corrigenda.solve.certify.krawczyk import enclose_root
from corrigenda.solve.certify.polish import BITS, polish


def enclose(bench: Calculator, account: Recomputation | None) -> Recomputation | None:
    """The account at the exact solution of its first-order conditions; None if Krawczyk's test does not prove one."""
    if account is None or (solution := _solution(bench, account)) is None:
        return None
    balls, decimals = solution
    base, levels = None, None
    if any(entry.kind == "percent" for entry in account.problem.readable):
        base = _enclosed_base(bench, account)
        levels = [a.span for a in base.allowances.values()] if base else [UNKNOWN] * len(account.allowances)
    with ctx.workprec(BITS):
        enclosed = bench.moved(account, {**account.point, **balls}, levels)
    inputs = {name: exact(value) for name, value in account.point.items()}
    enclosed = replace(enclosed, decimals=inputs | decimals, base=base)
    return with_doubts(bench, enclosed, levels) if levels else enclosed


def _enclosed_base(bench: Calculator, account: Recomputation) -> Recomputation | None:
    base = bench.base(account)
    key = (account.route, base and tuple(base.point.items()), tuple(e.formula for e in account.problem.readable))
    if key not in bench.enclosed_bases:
        bench.enclosed_bases[key] = enclose(bench, base)
    return bench.enclosed_bases[key]


def _solution(bench: Calculator, account: Recomputation) -> tuple[dict[Symbol, arb], dict[Symbol, Rational]] | None:
    """The decisions as balls, and as decimals."""
    policy, solver = account.policy, account.solver
    if policy.piece is not None:
        polished = polish(policy)
        return (polished.decisions, polished.policy) if polished.enclosed else None
    free, objective = bench.free(account), solver.value(solver.model.objective)
    if not free:
        with ctx.workprec(BITS):
            return {decision: to_ball(exact(account.point[decision])) for decision in policy.decisions}, {}
    guess = [policy.decisions[decision] for decision in free]
    slopes = Numeric([differentiate(objective, decision) for decision in free], free, account.point)
    box = enclose_root(slopes.prepare([guess]), guess, BITS)
    if not box:
        return None
    balls = dict(zip(free, box, strict=True))
    return balls, {decision: exact(float(ball)) for decision, ball in balls.items()}
