"""The gate for printed numbers: the oracle must find the policy, and each value, that a verdict rests on.

A verdict and its repair rest on valid routes alone. A refuted formula only names a cause, and there the printed
digits that it reproduces are the second route.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy
from sympy import Expr, Rational

from corrigenda.derive import DerivationError, Solver, solver_for
from corrigenda.evidence import Evidence, attempts, fault_in, internal_fault
from corrigenda.expr.numeric import Values, exact
from corrigenda.judge.gate.neighbours import check_local_optimum, check_stationary, gain_over, is_feasible, is_sensible
from corrigenda.judge.gate.point_oracle import Disagreement, Point, PointOracle
from corrigenda.judge.numbers.outputs import spans_at
from corrigenda.judge.numbers.recomputation import Calculator, Recomputation
from corrigenda.judge.numbers.routes import Route, valid_routes
from corrigenda.judge.numbers.scenarios import PrintedNumber
from corrigenda.model.numbers import read_quantity
from corrigenda.notation import symbol
from corrigenda.oracle import NoValue, OracleError
from corrigenda.run.memory import remembered
from corrigenda.solve.algebra.polynomial import eliminate
from corrigenda.solve.optimum import TOLERANCE
from corrigenda.solve.search import local

_RELATIVE_ERROR = 1e-9
_SHARE_OF_UNIT = 1e-3
"""Two values agree to nine digits, or to this share of the last printed digit."""
_FLOAT_ERROR = 1e-7


def objection(check: Callable[[], object]) -> Evidence | None:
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


def check_agreement(name: object, derived: float, found: Any, allowed: float) -> None:
    """Raises Disagreement unless the algebra's value is the oracle's, to nine digits or within `allowed`."""
    if not abs(derived - float(found)) <= max(allowed, _RELATIVE_ERROR * abs(derived)):
        raise Disagreement(f"{name} is {derived:.10g} by the algebra and {float(found):.10g} by the oracle")


def value_objection(solver: Solver, formula: Expr, point: Values, derived: float) -> Evidence | None:
    """The objection to the value in floats of one formula at some point."""

    def check() -> None:
        found = PointOracle(solver, _rational(point))(formula)
        check_agreement(formula, derived, found, _FLOAT_ERROR * abs(derived) + 1e-12)

    return objection(check)


class NumberGate:
    """Checks the enclosed accounts of one bench. Each policy has one oracle, which its numbers share."""

    def __init__(self, bench: Calculator) -> None:
        self.bench = bench
        self._policies: dict[tuple[Any, ...], tuple[PointOracle, Evidence | None]] = {}

    def policy(self, account: Recomputation) -> Evidence | None:
        """The objection to an account's objective, to its feasibility, or to its being optimal or stationary."""
        return self._policy(account)[1]

    def number(self, account: Recomputation, entry: PrintedNumber) -> Evidence | None:
        """The objection to an account's policy, or else to its value for an entry."""
        for own in filter(None, (account, account.base if entry.kind == "percent" else None)):
            if found := self.policy(own):
                return found
        return objection(functools.partial(self._check_number, account, entry))

    def printed_policy(self, truth: Recomputation, printed: Values) -> Evidence | None:
        """The objection to an optimum that the printed decisions beat, in any regime in which they are feasible."""

        def check() -> None:
            optimum = self._policy(truth)[0]
            for regime in self.bench.regimes(truth.problem):
                solver = self.bench.solver(truth.route, regime)
                rival = PointOracle(solver, {**optimum.point, **_rational(printed)}, checked=False)
                if gain_over(optimum, rival) > TOLERANCE and (is_sensible(rival) or not is_sensible(optimum)):
                    raise Disagreement("the oracle finds the printed policy better than the derived optimum")

        return objection(check)

    def other_routes(self, truth: Recomputation, entry: PrintedNumber) -> Evidence | None:
        """A fault in a truncation or a reading. It may be why that route did not reproduce a number."""
        formulas = [self.bench.model.objective, *([entry.formula] if entry.kind in ("value", "percent") else [])]
        # The exact model is checked where it is derived.
        exact_model = Route(self.bench.model.name)
        routes = (route for route in valid_routes(self.bench.model) if route != truth.route and route != exact_model)
        for route, formula in itertools.product(routes, formulas):
            reads = (route, truth.policy.regime, formula)
            if found := remembered("route check", reads, functools.partial(self._route_fault, *reads)):
                return found
        return None

    def _route_fault(self, route: Route, regime: str, formula: str) -> Evidence | None:
        """At a generic point, so that one check serves every row."""
        try:
            solver = self.bench.solver(route, regime)
            point = next(solver.region.points(1, seed=7), None)
            quantity = read_quantity(formula, solver.model)
            derived = local.values_at(solver, [quantity], point)[0] if point else math.nan
        except (DerivationError, ValueError):
            return None
        found = value_objection(solver, quantity, point, derived) if point and math.isfinite(derived) else None
        return found if found and fault_in(found) else None

    def _policy(self, account: Recomputation) -> tuple[PointOracle, Evidence | None]:
        key = (account.solver, account.place, *account.decimals.items())
        if key not in self._policies:
            oracle = PointOracle(account.solver, account.decimals)
            self._policies[key] = oracle, objection(functools.partial(self._check_policy, account, oracle))
        return self._policies[key]

    def _check_policy(self, account: Recomputation, oracle: PointOracle) -> None:
        name, policy = self.bench.model.objective, account.policy
        derived = local.values_at(account.solver, [name], account.decimals)[0]
        check_agreement(name, derived, oracle(symbol(name)), 1e-12)
        feasible = is_feasible(oracle)
        if feasible is not None and feasible == (account.place == "infeasible"):
            raise Disagreement(f"only the {'oracle' if feasible else 'algebra'} finds the policy feasible")
        fixed = self.bench.inputs(account.problem, account.changes)
        if policy.piece is None:
            check_stationary(oracle, self.bench.free(account))
        elif policy.attained:
            free = [decision for decision in self.bench.model.decisions if decision.symbol not in fixed]
            check_local_optimum(oracle, free, interior=not policy.active)

    def _check_number(self, account: Recomputation, entry: PrintedNumber) -> None:
        assert entry.numeral is not None
        derived, allowed = account.allowances[entry].value, _SHARE_OF_UNIT * float(entry.numeral.unit)
        if entry.kind == "coefficient":
            self._check_coefficient(account, entry)
        elif entry.kind == "eigenvalue":
            check_agreement("an eigenvalue", derived, self._eigenvalues(account)[entry.index], allowed)
        elif entry.kind == "value":
            check_agreement(entry.formula, derived, self._level(account, entry), allowed)
        elif account.base is not None:
            level, base = self._level(account, entry), self._level(account.base, entry)
            if base == 0:
                raise NoValue(f"{entry.formula} is 0 in the example")
            check_agreement(f"the percent change of {entry.formula}", derived, 100 * (level / base - 1), allowed)
            # The changes from rounded numbers are taken in floats.
            in_floats = spans_at(account.solver, [entry], account.decimals, ())[0][0]
            check_agreement(entry.formula, in_floats, level, allowed * abs(float(base)))

    def _level(self, account: Recomputation, entry: PrintedNumber) -> Any:
        return self._policy(account)[0](read_quantity(entry.formula, account.solver.model))

    def _eigenvalues(self, account: Recomputation) -> Sequence[float]:
        oracle, free = self._policy(account)[0], self.bench.free(account)
        objective, hessian = symbol(self.bench.model.objective), np.zeros((len(free), len(free)))
        for (i, first), (j, second) in itertools.combinations_with_replacement(enumerate(free), 2):
            hessian[i, j] = hessian[j, i] = oracle(sympy.Derivative(objective, first, second, evaluate=False))
        return np.linalg.eigvalsh(hessian).tolist()

    def _check_coefficient(self, account: Recomputation, entry: PrintedNumber) -> None:
        """The coefficients stand in the oracle's ratios, and their polynomial vanishes at a stationary point."""
        assert entry.numeral is not None
        model, regime = account.solver.model, account.solver.regime.name
        polynomial, oracle = eliminate(model, entry.formula, regime), self._policy(account)[0]
        found = [oracle.exactly(coefficient) for coefficient in polynomial.coefficients]
        derived = {e.index: a.value for e, a in account.allowances.items() if e.subject[:2] == entry.subject[:2]}
        largest = max((k for k in derived if math.isfinite(derived[k])), key=lambda k: abs(derived[k]))
        scaled = found[largest] and found[entry.index] * derived[largest] / found[largest]
        check_agreement("a coefficient", derived[entry.index], scaled, _SHARE_OF_UNIT * float(entry.numeral.unit))

        request = polynomial.request
        solver = solver_for(model, regime, request.truncation)
        values = {name: value for name, value in account.decimals.items() if name not in request.stationary}
        values |= {name: value.xreplace(account.decimals) for name, value in request.fix.items()}
        points = local.stationary_points(solver, values, [account.decimals])
        if not points:
            raise OracleError("no stationary point was found at which to test the polynomial")
        stationary = PointOracle(solver, {**_rational(points[0].decisions), **values})
        check_stationary(stationary, request.stationary)
        powers = enumerate(reversed(polynomial.coefficients))
        terms = [stationary.exactly(coefficient * polynomial.unknown**k) for k, coefficient in powers]
        if abs(sum(terms)) > _FLOAT_ERROR * sum(map(abs, terms)):
            raise Disagreement(f"the polynomial {entry.formula} does not vanish at a stationary point")


def _rational(point: Values) -> Point:
    return {name: value if isinstance(value, Rational) else exact(value) for name, value in point.items()}
