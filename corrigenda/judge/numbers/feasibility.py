"""Whether a printed policy breaks a condition of the model, however its numbers were rounded."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from flint import arb
from sympy import Symbol
from sympy.core.relational import Relational

from corrigenda.derive import DerivationError, Solver
from corrigenda.evidence import Evidence
from corrigenda.expr.numeric import Numeric, Values, exact
from corrigenda.judge.gate.neighbours import holds
from corrigenda.judge.gate.numbers import objection
from corrigenda.judge.gate.point_oracle import Disagreement, PointOracle
from corrigenda.judge.numbers.recomputation import Calculator, Changes
from corrigenda.judge.numbers.routes import Route
from corrigenda.judge.numbers.scenarios import PrintedNumber, Scenario
from corrigenda.model.numerals import Numeral
from corrigenda.notation import symbol
from corrigenda.solve.pieces import Condition, conditions_of

_SOLVER_SLACK = 1e-6
"""Solvers overstep a constraint by about this much."""


@dataclass(frozen=True)
class Violation:
    """For each regime a condition that the printed `entries` break. With an `objection`, the oracle does not agree."""

    conditions: tuple[Relational, ...] = ()
    entries: tuple[PrintedNumber, ...] = ()
    objection: Evidence | None = None


def find_breach(bench: Calculator, problem: Scenario, route: Route, changes: Changes) -> Violation | None:
    """None unless the printed numbers are infeasible in every regime that the problem allows."""
    inputs = bench.inputs(problem, changes)
    printed = {symbol(e.formula): e for e in problem.readable if e.kind == "value" and symbol(e.formula) not in inputs}
    found: list[Violation] = []
    for regime in bench.regimes(problem):
        try:
            solver = bench.solver(route, regime)
            breaches = (_breach(solver, condition, inputs, printed) for condition in conditions_of(solver))
            breach = next(filter(None, breaches), None)
        except DerivationError:
            return None
        if breach is None:
            return None
        found.append(breach)
    conditions = dict.fromkeys(condition for breach in found for condition in breach.conditions)
    entries = dict.fromkeys(entry for breach in found for entry in breach.entries)
    return Violation(tuple(conditions), tuple(entries), next((b.objection for b in found if b.objection), None))


def _leeway(numeral: Numeral) -> float:
    """How far a number may lie from the value that it stands for: less than a unit, or a solver's slack."""
    return max(0.99 * float(numeral.unit), _SOLVER_SLACK * max(1.0, abs(float(numeral.value))))


def _breach(
    solver: Solver, condition: Condition, inputs: Values, printed: Mapping[Symbol, PrintedNumber]
) -> Violation | None:
    """A condition is tested at the printed decisions or, if one is missing, at the printed quantities that it names."""
    stated = condition.stated
    tested = condition.closed if condition.symbols <= {*inputs, *printed} else stated
    names = sorted(tested.free_symbols - inputs.keys(), key=str)
    if tested.rel_op == "!=" or not printed.keys() >= set(names):
        return None
    whole = {decision.symbol for decision in solver.model.decisions if decision.integer}
    numerals = {name: numeral for name in names if (numeral := printed[name].numeral)}
    box = [arb(float(numeral.value), 0 if name in whole else _leeway(numeral)) for name, numeral in numerals.items()]
    gap = Numeric([tested.lhs - tested.rhs], names, inputs).prepare([[float(x) for x in box]]).balls(box)[0]
    too_large, too_small = gap > 0 and ">" not in tested.rel_op, gap < 0 and "<" not in tested.rel_op
    if not (too_large or too_small):
        return None

    def check() -> None:
        values = {name: exact(numeral.value) for name, numeral in numerals.items()}
        variables = {variable.symbol for variable in solver.model.variables}
        # A decision that the condition does not depend on needs some value all the same.
        point = dict.fromkeys(variables, exact(1)) | {name: exact(value) for name, value in inputs.items()}
        point |= {name: exact(e.numeral.value) for name, e in printed.items() if name in variables and e.numeral}
        sides = (side.xreplace({n: v for n, v in values.items() if n not in variables}) for side in stated.args)
        if holds(PointOracle(solver, point), stated.func(*sides, evaluate=False)) is not False:
            raise Disagreement(f"only the algebra finds that the printed policy breaks {stated}")

    return Violation((stated,), tuple(printed[name] for name in names), objection(check))
