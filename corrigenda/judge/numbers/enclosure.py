"""From an account in floats to one whose numbers are enclosed in Arb balls."""

from __future__ import annotations

import math

from flint import arb, ctx
from sympy import Symbol

from corrigenda.derive.solver import differentiate
from corrigenda.judge.numbers.accounts import Account, Bench
from corrigenda.judge.numbers.doubt import with_doubts
from corrigenda.solve.arithmetic import to_ball
from corrigenda.solve.krawczyk import enclose_root
from corrigenda.solve.numeric import Numeric, exact
from corrigenda.solve.polish import BITS, polish


def enclose(bench: Bench, account: Account | None) -> Account | None:
    """The account at the exact solution of its first-order conditions; None if Krawczyk's test does not prove one."""
    if account is None or (decisions := _decisions(bench, account)) is None:
        return None
    bases = None
    if any(entry.kind == "percent" for entry in account.problem.readable):
        base = bench.base(account)
        key = (account.route, base and tuple(base.point.items()), tuple(e.formula for e in account.problem.readable))
        if key not in bench.enclosed_bases:
            proved = enclose(bench, base)
            bench.enclosed_bases[key] = [allowance.span for allowance in proved.allowances.values()] if proved else []
        bases = bench.enclosed_bases[key] or [(math.nan, math.nan)] * len(account.allowances)
    with ctx.workprec(BITS):
        enclosed = bench.moved(account, {**account.point, **decisions}, bases)
    return with_doubts(bench, enclosed, bases) if bases else enclosed


def _decisions(bench: Bench, account: Account) -> dict[Symbol, arb] | None:
    policy, solver = account.policy, account.solver
    if policy.piece is not None:
        polished = polish(policy)
        return polished.decisions if polished.enclosed else None
    free, objective = bench.free(account), solver.value(solver.model.objective)
    if not free:
        with ctx.workprec(BITS):
            return {decision: to_ball(exact(account.point[decision])) for decision in policy.decisions}
    guess = [policy.decisions[decision] for decision in free]
    slopes = Numeric([differentiate(objective, decision) for decision in free], free, account.point)
    box = enclose_root(slopes.prepare([guess]), guess, BITS)
    return dict(zip(free, box, strict=True)) if box else None
