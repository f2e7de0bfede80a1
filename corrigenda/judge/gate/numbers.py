"""The gate for printed numbers: the oracle must find the policy, and each value, that a verdict rests on.

A verdict and its repair rest on valid routes alone. A refuted formula only names a cause, and there the printed
digits that it reproduces are the second route.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
import sympy
from sympy import Expr, Symbol
from sympy.core.relational import Relational

from corrigenda.derive import DerivationError, Solver, solver_for
from corrigenda.evidence import Evidence, attempts, fault_in, internal_fault
from corrigenda.expr.symbolic import BY_ITERATION
from corrigenda.judge.gate.neighbours import check_peak, check_stationary, conditions, hold, is_beaten, kept_sensible
from corrigenda.judge.gate.point_oracle import Disagreement, PointOracle
from corrigenda.judge.numbers.problems import Problem
from corrigenda.judge.numbers.quantities import spans_at, stated_form
from corrigenda.judge.numbers.recomputation import Recomputation
from corrigenda.judge.numbers.routes import valid_routes
from corrigenda.judge.numbers.scenarios import PrintedNumber
from corrigenda.notation import symbol
from corrigenda.oracle import NoValue, OracleError
from corrigenda.run.memory import remembered
from corrigenda.solve.algebra.polynomial import eliminate
from corrigenda.solve.numeric import Values, exact
from corrigenda.solve.optimum import TOLERANCE
from corrigenda.solve.search import local

_RELATIVE_ERROR = 1e-9
_SHARE_OF_UNIT = 1e-3
"""Two values agree to nine digits, or to this share of the last printed digit."""
_FLOAT_ERROR = 1e-7


def _objection(check: Callable[[], object]) -> Evidence | None:
    """The evidence of an undecided claim if a check fails or cannot be made; None if it passes."""
    try:
        check()
    except Disagreement as error:
        return internal_fault(str(error))
    except NoValue as error:
        return internal_fault(f"the algebra gives a value where the oracle finds none: {error}")
    except (OracleError, DerivationError) as error:
        return attempts(f"the oracle could not recompute it: {error}")
    return None


def _check_agreement(name: object, derived: float, found: Any, allowed: float) -> None:
    """Raises Disagreement unless the algebra's value is the oracle's, to nine digits or within `allowed`."""
    if not abs(derived - float(found)) <= max(allowed, _RELATIVE_ERROR * abs(derived)):
        raise Disagreement(f"{name} is {derived:.10g} by the algebra and {float(found):.10g} by the oracle")


def value_objection(solver: Solver, formula: Expr, point: Values, derived: float) -> Evidence | None:
    """The objection to the value in floats of one formula at some point."""

    def check() -> None:
        found = PointOracle(solver, point)(formula)
        _check_agreement(formula, derived, found, _FLOAT_ERROR * abs(derived) + 1e-12)

    return _objection(check)


def violation_objection(
    solver: Solver, condition: Relational, values: Values, tested: Collection[Symbol]
) -> Evidence | None:
    """The objection to some values breaking a condition. Of the quantities among them, only the `tested` count."""

    def check() -> None:
        # A decision that the condition does not depend on needs some value all the same.
        point = {variable.symbol: values.get(variable.symbol, 1) for variable in solver.model.variables}
        quantities = {name: exact(values[name]) for name in tested if name not in point}
        sides = (side.xreplace(quantities) for side in condition.args)
        if hold(PointOracle(solver, point), [condition.func(*sides, evaluate=False)]) is not False:
            raise Disagreement(f"only the algebra finds that the printed policy breaks {condition}")

    return _objection(check)


class NumberGate:
    """Checks the enclosed recomputations of one example or table. A policy's numbers share one oracle."""

    def __init__(self) -> None:
        self._policies: dict[tuple[Any, ...], tuple[PointOracle, Evidence | None]] = {}

    def policy(self, found: Recomputation) -> Evidence | None:
        """The objection to a policy's objective, to its feasibility, or to its being optimal or stationary."""
        return self._checked(found)[1]

    def number(self, found: Recomputation, number: PrintedNumber) -> Evidence | None:
        """The objection to a policy, or else to a number's value there."""
        base = found.base if number.kind == "percent" else None
        if against := self.policy(found) or (self.policy(base) if base else None):
            return against
        return _objection(lambda: self._check_number(found, number))

    def printed_policy(self, best: Recomputation, printed: Values) -> Evidence | None:
        """The objection to an optimum that the printed decisions beat, in any regime in which they are feasible."""

        def check() -> None:
            optimum = self._oracle(best)
            for regime in best.problem.regimes:
                rival = PointOracle(best.problem.solver(regime), {**optimum.point, **printed}, form="composed")
                if is_beaten(optimum, rival, TOLERANCE, kept_sensible(optimum)):
                    raise Disagreement("the oracle finds the printed policy better than the derived optimum")

        return _objection(check)

    def other_routes(self, best: Recomputation, number: PrintedNumber) -> Evidence | None:
        """A fault in a truncation or a reading. It may be why that route did not reproduce a number."""
        problem, regime = best.problem, best.policy.regime
        formulas = [problem.model.objective]
        if number.kind in ("value", "percent"):
            formulas.append(number.formula)
        # The exact model is checked where it is derived.
        routes = [route for route in valid_routes(problem.model) if route not in (problem.route, problem.example.exact)]
        for route, formula in itertools.product(routes, formulas):
            reads, check = (route, regime, formula), functools.partial(_route_fault, problem.by(route), regime, formula)
            if fault := problem.example.once(reads, functools.partial(remembered, "route check", reads, check)):
                return fault
        return None

    def _oracle(self, found: Recomputation) -> PointOracle:
        return self._checked(found)[0]

    def _checked(self, found: Recomputation) -> tuple[PointOracle, Evidence | None]:
        key = (found.solver, found.place, *found.decimals.items())
        if key not in self._policies:
            oracle = PointOracle(found.solver, found.decimals)
            self._policies[key] = oracle, _objection(lambda: _check_policy(found, oracle))
        return self._policies[key]

    def _check_number(self, found: Recomputation, number: PrintedNumber) -> None:
        derived, allowed, oracle = found.value(number), _SHARE_OF_UNIT * number.unit, self._oracle(found)
        if number.kind == "coefficient":
            _check_coefficient(found, number, oracle)
        elif number.kind == "eigenvalue":
            _check_agreement("an eigenvalue", derived, _eigenvalues(oracle, found.problem.free)[number.index], allowed)
        elif number.kind == "value":
            _check_agreement(number.formula, derived, oracle(stated_form(found.solver.model, number.formula)), allowed)
        elif found.base is not None:
            quantity = stated_form(found.solver.model, number.formula)
            level, base = oracle(quantity), self._oracle(found.base)(quantity)
            if base == 0:
                raise NoValue(f"{number.formula} is 0 in the example")
            _check_agreement(f"the percent change of {number.formula}", derived, 100 * (level / base - 1), allowed)
            # The changes from rounded numbers are taken in floats.
            in_floats = spans_at(found.solver, [number], found.decimals)[0][0]
            _check_agreement(number.formula, in_floats, level, allowed * abs(float(base)))


def _route_fault(problem: Problem, regime: str, formula: str) -> Evidence | None:
    """At a generic point, so that one check serves every row."""
    try:
        solver = problem.solver(regime)
        point = next(solver.region.points(1, seed=7), None)
        quantity = stated_form(solver.model, formula)
        derived = local.values_at(solver, [quantity], point)[0] if point else math.nan
    except (DerivationError, ValueError):
        return None
    found = value_objection(solver, quantity, point, derived) if point and math.isfinite(derived) else None
    return found if found and fault_in(found) else None


def _check_policy(found: Recomputation, oracle: PointOracle) -> None:
    problem, policy, name = found.problem, found.policy, found.problem.model.objective
    derived = local.values_at(found.solver, [name], found.decimals)[0]
    _check_agreement(name, derived, oracle(symbol(name)), 1e-12)
    feasible = hold(oracle, itertools.chain(*conditions(found.solver)))
    if feasible is not None and feasible == (found.place == "infeasible"):
        raise Disagreement(f"only the {'oracle' if feasible else 'algebra'} finds the policy feasible")
    if policy.piece is None:
        check_stationary(oracle, symbol(name), problem.free)
    elif policy.attained:
        interior = not policy.active and not _iterates(found.solver)
        check_peak(oracle, policy.decisions.keys() - problem.inputs.keys(), kept_sensible(oracle), TOLERANCE, interior)


@functools.lru_cache(maxsize=256)
def _iterates(solver: Solver) -> bool:
    return solver.value(solver.model.objective).has(*BY_ITERATION)


def _eigenvalues(oracle: PointOracle, free: Sequence[Symbol]) -> Sequence[float]:
    objective, hessian = symbol(oracle.solver.model.objective), np.zeros((len(free), len(free)))
    for (row, first), (column, second) in itertools.combinations_with_replacement(enumerate(free), 2):
        hessian[row, column] = hessian[column, row] = oracle(sympy.Derivative(objective, first, second, evaluate=False))
    return np.linalg.eigvalsh(hessian).tolist()


def _check_coefficient(found: Recomputation, number: PrintedNumber, oracle: PointOracle) -> None:
    """The coefficients stand in the oracle's ratios, and their polynomial vanishes at a stationary point."""
    model, regime = found.solver.model, found.solver.regime.name
    polynomial = eliminate(model, number.formula, regime)
    numeric = [oracle.exactly(coefficient) for coefficient in polynomial.coefficients]
    derived = {one.index: found.value(one) for one in found.allowances if one.subject[:2] == number.subject[:2]}
    largest = max((index for index in derived if math.isfinite(derived[index])), key=lambda index: abs(derived[index]))
    scaled = numeric[number.index] * derived[largest] / numeric[largest] if numeric[largest] else 0
    _check_agreement("a coefficient", derived[number.index], scaled, _SHARE_OF_UNIT * number.unit)

    request = polynomial.request
    solver = solver_for(model, regime, request.truncation)
    values = {name: value for name, value in found.decimals.items() if name not in request.stationary}
    values |= {name: value.xreplace(found.decimals) for name, value in request.fix.items()}
    points = local.stationary_points(solver, values, [found.decimals])
    if not points:
        raise OracleError("no stationary point was found at which to test the polynomial")
    stationary = PointOracle(solver, points[0].decisions | values)
    check_stationary(stationary, symbol(model.objective), request.stationary)
    powers = enumerate(reversed(polynomial.coefficients))
    terms = [stationary.exactly(coefficient * polynomial.unknown**k) for k, coefficient in powers]
    if abs(sum(terms)) > _FLOAT_ERROR * sum(map(abs, terms)):
        raise Disagreement(f"the polynomial {number.formula} does not vanish at a stationary point")
