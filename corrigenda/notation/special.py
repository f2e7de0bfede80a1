"""The special functions in SymPy, which has none of its own for the normal distribution and its density."""

from __future__ import annotations

from collections.abc import Callable

import sympy


def normal_distribution(x: sympy.Expr, evaluate: bool = True) -> sympy.Expr:
    """Through erfc, which keeps its digits far out in the lower tail."""
    return sympy.erfc(-x / sympy.sqrt(2), evaluate=evaluate) / 2


def normal_density(x: sympy.Expr, evaluate: bool = True) -> sympy.Expr:
    return sympy.exp(-(x**2) / 2, evaluate=evaluate) / sympy.sqrt(2 * sympy.pi)


IN_SYMPY: dict[str, Callable[..., sympy.Expr]] = {
    "erf": sympy.erf,
    "erfc": sympy.erfc,
    "normal distribution": normal_distribution,
    "normal density": normal_density,
    "gamma": sympy.gamma,
    "lambertw": sympy.LambertW,
}
