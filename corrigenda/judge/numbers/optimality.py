"""The verdict on a printed policy as a whole: whether it is feasible, and whether it is the optimum."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from sympy.core.relational import Relational

from corrigenda.evidence import BetterPolicy
from corrigenda.judge.findings import Finding
from corrigenda.judge.numbers.check import NumberCheck
from corrigenda.judge.numbers.feasibility import Violation, find_violation
from corrigenda.judge.numbers.recomputation import Recomputation
from corrigenda.judge.numbers.ruling import withheld
from corrigenda.judge.numbers.scenarios import PrintedNumber
from corrigenda.model import Model
from corrigenda.notation import sympy_latex
from corrigenda.solve.optimum import TOLERANCE
from corrigenda.solve.search import local


def judge_policy(check: NumberCheck, refuted: Collection[PrintedNumber]) -> tuple[Finding | None, Violation]:
    """A finding if the printed policy is not optimal, and the conditions that it breaks.

    There is none for a policy whose wrong decisions are `refuted` as numbers: that would count one error twice.
    """
    problem, printed, optimum = check.problem, check.printed, check.optimum
    if printed and check.rival and printed.place != "optimum" and printed.matched:
        beaten = optimum and beats(problem.model, optimum.policy.objective, printed.policy.objective)
        if beaten or check.status == "unbounded" or printed.place == "infeasible":
            return _reproduced(check, printed, check.rival)
    if not problem.scenario.numbers or (optimum and optimum.matched.issuperset(problem.scenario.numbers)):
        return None, Violation()
    if (violation := find_violation(problem)) is None:
        return None, Violation()
    vouched = Violation() if violation.objection else violation
    if any(number in refuted for number in violation.numbers):
        return None, vouched
    broken = violation.conditions
    grounds = BetterPolicy(
        standing="infeasible", broken=list(map(sympy_latex, broken)), text=infeasibility_text(broken)
    )
    finding = _not_optimal(check, grounds, "; ".join([*check.changed, *problem.route.assumptions]) or None)
    return withheld(finding, violation.objection), vouched


def beats(model: Model, better: float | None, worse: float) -> bool:
    """Whether one objective is clearly better than another."""
    return better is not None and local.sign_of(model) * (better - worse) > TOLERANCE * abs(worse)


def infeasibility_text(broken: Sequence[Relational]) -> str:
    return f"The printed policy is infeasible: it breaks {' and '.join(map(str, broken))}."


def _reproduced(check: NumberCheck, printed: Recomputation, enclosed: Recomputation) -> tuple[Finding, Violation]:
    """The numbers are right for a stationary point that is infeasible, or that another policy beats."""
    model, policy = check.problem.model, printed.policy
    objection, broken = check.gate.policy(enclosed), []
    grounds = BetterPolicy(printed=_policy(printed), standing=printed.place)
    if printed.place == "infeasible":
        broken = local.broken(printed.solver, printed.point)
        text = infeasibility_text(broken)
        if len(model.regimes) > 1:
            text += f" Its numbers are those of regime {policy.regime} without that condition."
        grounds = replace(grounds, broken=list(map(sympy_latex, broken)))
    else:
        text = f"The numbers are those of a stationary point of regime {policy.regime}, where "
        text += f"{model.objective} = {policy.objective:.7g}."
        if check.optimum and not objection:
            objection = check.gate.policy(check.optimum)
    finding = _not_optimal(check, replace(grounds, text=text), check.assuming(*printed.problem.route.assumptions))
    return withheld(finding, objection), Violation() if objection else Violation(tuple(broken))


def _not_optimal(check: NumberCheck, grounds: BetterPolicy, assuming: str | None) -> Finding:
    """Refutes that the policy is optimal, and adds what is known of the optimum."""
    scenario, optimum = check.problem.scenario, check.optimum
    status = "" if check.all_given else check.status
    text, derived, best = grounds.text, None, None
    if status == "unbounded":
        text, derived = f"{text} The problem is unbounded.", "unbounded"
    elif status == "infeasible":
        text += " No feasible policy was found at these inputs."
    elif optimum and not check.gate.policy(optimum):
        best = _policy(optimum)
        derived = ", ".join(f"{name} = {value}" for name, value in best.items())
        text += f" The best policy, in regime {optimum.policy.regime}, has {derived}."
    settings = [f"{one.name} = {one.cell.text}{'%' if one.percent else ''}" for one in scenario.settings]
    where = ", ".join(settings) or f"Example {scenario.example}"
    return Finding(
        id=f"{scenario.id}/optimal",
        kind="statement",
        label=None,
        line=scenario.line,
        printed=f"The policy printed for {where} is the optimum.",
        verdict="refuted",
        grounds=replace(grounds, optimum=best, text=text),
        model=check.problem.model.name,
        derived=derived,
        origin="own",
        assuming=assuming,
    )


def _policy(found: Recomputation) -> dict[str, str]:
    values = {decision.name: value for decision, value in found.policy.decisions.items()}
    values[found.problem.model.objective] = found.policy.objective
    return {name: f"{value:.7g}" for name, value in values.items()}
