"""The verdict on a printed policy as a whole: whether it is feasible, and whether it is the optimum."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from flint import arb
from sympy import Symbol
from sympy.core.relational import Relational

from corrigenda.derive import DerivationError, Solver
from corrigenda.evidence import BetterPolicy, Evidence
from corrigenda.expr.symbolic import free_symbols
from corrigenda.judge.findings import Finding
from corrigenda.judge.gate.numbers import violation_objection
from corrigenda.judge.numbers.check import NumberCheck
from corrigenda.judge.numbers.problems import Problem
from corrigenda.judge.numbers.recomputation import Recomputation
from corrigenda.judge.numbers.ruling import withheld
from corrigenda.judge.numbers.scenarios import PrintedNumber
from corrigenda.model import Model
from corrigenda.notation import symbol, sympy_latex
from corrigenda.solve.numeric import Numeric, Values
from corrigenda.solve.optimum import TOLERANCE
from corrigenda.solve.pieces import conditions_of
from corrigenda.solve.search import local

_SOLVER_SLACK = 1e-6
"""Solvers overstep a constraint by about this much."""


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
    if (violation := _violation(problem)) is None:
        return None, Violation()
    vouched = Violation() if violation.objection else violation
    if any(number in refuted for number in violation.numbers):
        return None, vouched
    broken = list(map(sympy_latex, violation.conditions))
    grounds = BetterPolicy(standing="infeasible", broken=broken, text=infeasibility_text(violation.conditions))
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


@dataclass(frozen=True)
class Violation:
    """For each regime a condition that the printed `numbers` break. With an `objection`, the oracle does not agree."""

    conditions: tuple[Relational, ...] = ()
    numbers: tuple[PrintedNumber, ...] = ()
    objection: Evidence | None = None


def _violation(problem: Problem) -> Violation | None:
    """None unless the printed numbers are infeasible in every regime that the problem allows."""
    named = {symbol(name): number for name, number in problem.scenario.printed.items()}
    printed = {name: number for name, number in named.items() if name not in problem.inputs}
    found = []
    for regime in problem.regimes:
        try:
            violation = _first_violation(problem.solver(regime), problem.inputs, printed)
        except DerivationError:
            return None
        if violation is None:
            return None
        found.append(violation)
    conditions = dict.fromkeys(condition for one in found for condition in one.conditions)
    numbers = dict.fromkeys(number for one in found for number in one.numbers)
    return Violation(tuple(conditions), tuple(numbers), next((one.objection for one in found if one.objection), None))


def _first_violation(solver: Solver, inputs: Values, printed: Mapping[Symbol, PrintedNumber]) -> Violation | None:
    """A condition is tested at the printed decisions or, if one is missing, at the printed quantities that it names."""
    whole = {decision.symbol for decision in solver.model.decisions if decision.integer}
    for condition in conditions_of(solver):
        tested = condition.closed if condition.symbols <= {*inputs, *printed} else condition.stated
        names = sorted(free_symbols(tested) - inputs.keys(), key=lambda name: name.name)
        if tested.rel_op == "!=" or not printed.keys() >= set(names):
            continue
        box = [arb(printed[name].value, 0 if name in whole else _leeway(printed[name])) for name in names]
        gap = Numeric([tested.lhs - tested.rhs], names, inputs).prepare([list(map(float, box))]).balls(box)[0]
        too_large, too_small = gap > 0 and ">" not in tested.rel_op, gap < 0 and "<" not in tested.rel_op
        if too_large or too_small:
            values = {name: number.numeral.value for name, number in printed.items()}
            objection = violation_objection(solver, condition.stated, {**inputs, **values}, names)
            return Violation((condition.stated,), tuple(printed[name] for name in names), objection)
    return None


def _leeway(number: PrintedNumber) -> float:
    """How far a number may lie from the value that it stands for: less than a unit, or a solver's slack."""
    return max(0.99 * number.unit, _SOLVER_SLACK * max(1.0, abs(number.value)))
