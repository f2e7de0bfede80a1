"""Whether a printed policy breaks a condition of the model, however its numbers were rounded."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from flint import arb
from sympy import Symbol
from sympy.core.relational import Relational

from corrigenda.derive import DerivationError, Solver
from corrigenda.evidence import Evidence
from corrigenda.expr.numeric import Numeric, Values
from corrigenda.judge.gate.numbers import violation_objection
from corrigenda.judge.numbers.problems import Problem
from corrigenda.judge.numbers.quantities import symbols_in
from corrigenda.judge.numbers.scenarios import PrintedNumber
from corrigenda.notation import symbol
from corrigenda.solve.pieces import conditions_of

_SOLVER_SLACK = 1e-6
"""Solvers overstep a constraint by about this much."""


@dataclass(frozen=True)
class Violation:
    """For each regime a condition that the printed `numbers` break. With an `objection`, the oracle does not agree."""

    conditions: tuple[Relational, ...] = ()
    numbers: tuple[PrintedNumber, ...] = ()
    objection: Evidence | None = None


def find_violation(problem: Problem) -> Violation | None:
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
        names = sorted(symbols_in(tested) - inputs.keys(), key=lambda name: name.name)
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
