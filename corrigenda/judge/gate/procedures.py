"""The gate for a verdict on a procedure: its steps, what its policy earns, and the optimum that it is held against."""

from __future__ import annotations

from collections.abc import Sequence

from flint import arb
from sympy import Rational

from corrigenda.derive import solver_for
from corrigenda.judge.gate.neighbours import check_stationary
from corrigenda.judge.gate.point_oracle import DIGITS, Disagreement
from corrigenda.judge.gate.statements import check_policy, oracle_at
from corrigenda.model import Example
from corrigenda.notation import symbol
from corrigenda.solve.procedure import State
from corrigenda.solve.trials import MISS, Answer, Contest, Trial


def check_miss(contest: Contest, trial: Trial, example: Example) -> None:
    """The steps do lead to the trial's policy, and it earns less than the optimum, which has passed its own gate."""
    assert trial.state is not None and trial.earns is not None and trial.optimum is not None
    _check_steps(contest, trial.state)
    model = contest.model
    values = {**example.values, **{symbol(name): value for name, value in trial.changed.items()}}
    policy = {name: Rational(f"{value:.10g}") for name, value in trial.state.decisions.items()}
    check_policy(solver_for(model, trial.falls_in), policy | values, arb(trial.ball))
    with oracle_at(solver_for(model, trial.falls_in), policy | values) as at:
        earns, top = float(at(symbol(model.objective))), trial.optimum.objective
    if trial.optimum.enclosure and top is not None and contest.sign * (top - earns) < MISS / 2 * abs(top):
        raise Disagreement(f"the procedure's policy earns {earns:.8g}, which is no worse than {top:.8g}")


def check_matches(contest: Contest, answers: Sequence[Answer]) -> None:
    """At these inputs the steps do lead to a policy that earns as much as was found, and that no small step beats."""
    for answer in answers:
        _check_steps(contest, answer.state)
        check_policy(answer.solver, answer.point, arb(contest.sign * answer.gain), answer.state.decisions)


def _check_steps(contest: Contest, state: State) -> None:
    for work in state.workings:
        with oracle_at(solver_for(contest.model, work.regime, contest.entry.under), work.point, DIGITS) as at:
            if work.value is None:
                check_stationary(at, work.formula, work.unknowns)
            else:
                at.expect(work.formula, arb(work.value))
