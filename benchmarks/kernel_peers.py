"""What a user would write instead of a kernel: the derived closed forms in NumPy, Numba and JAX, and SciPy's solver.

An integral with no closed form becomes one 12-point Gauss-Legendre rule in each dimension, with no check of its error.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import scipy.optimize
import sympy
from sympy import Expr

from corrigenda.derive import derive, solver_for
from corrigenda.derive.region import bounds, slack
from corrigenda.expr.symbolic import peel, substitute
from corrigenda.model import Model

_GAUSS = [
    ((1 + x) / 2, w / 2) for x, w in zip(*map(np.ndarray.tolist, np.polynomial.legendre.leggauss(12)), strict=True)
]


def by_gauss(formula: Expr) -> Expr:
    def rule(node: sympy.Integral) -> Expr:
        body, variable, low, high = peel(node)
        body = by_gauss(body)
        return (high - low) * sympy.Add(*(w * substitute(body, {variable: low + x * (high - low)}) for x, w in _GAUSS))

    return formula.xreplace({node: rule(node) for node in formula.atoms(sympy.Integral)})


class Peers:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.names = {variable.symbol: sympy.Symbol(f"v_{variable.name}") for variable in model.variables}
        self.symbols = list(self.names.values())
        cases = derive(model).regimes.values()
        self.objectives = [by_gauss(case.objective).xreplace(self.names) for case in cases]
        solvers = [solver_for(model, regime.name) for regime in model.regimes]
        self.regions = [solver.region for solver in solvers]
        whens = [sympy.And(*map(solver.condition, solver.regime.when)).xreplace(self.names) for solver in solvers]
        self.formula = sympy.Piecewise(*zip(self.objectives, whens, strict=True), (sympy.nan, True), evaluate=False)
        if len(solvers) == 1:
            self.formula = self.objectives[0]
        self.by_quadrature = any(case.objective.has(sympy.Integral) for case in cases)
        self.shared = sympy.cse(self.formula, list=False)

    def lambdified(self, modules: str) -> Callable[..., Any]:
        """`lambdify(cse=True)`."""
        return sympy.lambdify(self.symbols, self.formula, modules, cse=lambda formula: self.shared, docstring_limit=0)

    def numba(self) -> Callable[..., Any]:
        import numba

        scalar = self.lambdified("math")
        assert "numpy" not in inspect.getsource(scalar)
        return numba.vectorize([numba.float64(*[numba.float64] * len(self.symbols))])(scalar)

    def jax(self, columns: list[np.ndarray]) -> Callable[[], Any]:
        """With the inputs already on the device."""
        import jax

        jax.config.update("jax_enable_x64", True)
        function, arrays = jax.jit(self.lambdified("jax")), [jax.device_put(column) for column in columns]
        return lambda: function(*arrays).block_until_ready()

    def minimiser(self) -> Callable[[Mapping[str, float], Mapping[str, float]], float]:
        """One call of `scipy.optimize.minimize` (SLSQP) for each regime that the inputs allow, from a given policy.

        A whole number is taken as real, and then fixed at each neighbour.
        """
        model, sign = self.model, -1 if self.model.sense == "maximize" else 1
        regimes = []
        for objective, region in zip(self.objectives, self.regions, strict=True):
            limits = [
                *(
                    bound
                    for v in region.variables
                    if v.symbol in {d.symbol for d in model.decisions}
                    for bound in bounds(v)
                ),
                *region.conditions,
            ]
            slacks = [by_gauss(slack(limit)).xreplace(self.names) for limit in limits]
            functions = [
                sympy.lambdify(self.symbols, f, "math", cse=True, docstring_limit=0) for f in (sign * objective, slacks)
            ]
            regimes.append((*functions, [{s.name for s in limit.free_symbols} for limit in limits]))

        def climb(
            regime: Any, given: Mapping[str, float], start: Mapping[str, float]
        ) -> tuple[float, dict[str, float]]:
            cost, slacks, uses = regime
            free = [d.name for d in model.decisions if d.name not in given]
            live = [place for place, names in enumerate(uses) if not names.isdisjoint(free)]

            def at(function: Callable[..., Any], x: np.ndarray, otherwise: Any) -> Any:
                values = {**given, **dict(zip(free, x.tolist(), strict=True))}
                try:
                    return np.real(function(*(values[v.name] for v in model.variables)))
                except (ArithmeticError, ValueError, TypeError):
                    return otherwise

            x, broken = np.array([start[name] for name in free]), -np.ones(len(uses))
            if np.delete(at(slacks, x, -broken), live).min(initial=0) < 0:
                return math.inf, dict(start)
            inside = {"type": "ineq", "fun": lambda x: at(slacks, x, broken)[live] - 1e-9}
            found = scipy.optimize.minimize(
                lambda x: at(cost, x, 1e300), x, method="SLSQP", constraints=inside, tol=1e-10
            )
            return found.fun, dict(zip(free, found.x, strict=True))

        def solve(given: Mapping[str, float], start: Mapping[str, float]) -> float:
            results = [climb(regime, given, start) for regime in regimes]
            for name in (d.name for d in model.decisions if d.integer and d.name not in given):
                results = [
                    climb(regime, {**given, name: max(np.floor(x[name]), 1) + up}, x)
                    for regime, (_, x) in zip(regimes, results, strict=True)
                    for up in (0, 1)
                ]
            return sign * min(value for value, _ in results)

        return solve
