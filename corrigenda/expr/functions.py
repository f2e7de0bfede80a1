"""The table of functions: all that the graph, the arithmetics and the kernels know about each.

The oracle has a table of its own, so that a mistake here cannot confirm itself.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from math import inf
from typing import Any, NamedTuple

import sympy
from flint import acb, arb, arb_series, ctx

from corrigenda.expr.errors import DerivationError
from corrigenda.expr.graph import Vertex

_HIGHEST_POLYGAMMA = 6
_GAMMA_IS_LEAST = (1.4616321449683620, 1.4616321449683627)
_W_BRANCHES = -0.3678794411714424
"""Just below -1/e."""


class Monotone(NamedTuple):
    """A function rises, or else falls, wherever it has a value from `low` to `high`."""

    low: float
    high: float
    rises: bool = True


@dataclass(frozen=True)
class Function:
    """A real function of one variable. `name` is its operation in the graph."""

    name: str
    sympy: Callable[[sympy.Expr], sympy.Expr]
    slope: Callable[[Vertex, Vertex], Vertex]
    """The derivative, from the argument and the function's own value."""
    of_float: Callable[[float], float]
    """Raises ValueError or OverflowError where there is no value."""
    of_ball: Callable[[arb], arb]
    of_complex: Callable[[acb], acb]
    of_series: Callable[[arb_series], arb_series]
    c: str
    """A function of libm, or of `codegen/c/functions.c.j2`."""
    numpy: str
    """A function of NumPy, or of `codegen/numpy/functions.py.j2`."""
    domain: tuple[float, float] = (-inf, inf)
    values: tuple[float, float] = (-inf, inf)
    """No argument lies outside the domain, and no value outside these. Both are rounded outward."""
    monotone: tuple[Monotone, ...] = ()
    """In ascending order. Elsewhere a range is that of a ball."""
    entire: bool = False
    off_the_cuts: Callable[[acb], bool] = lambda z: True
    """Whether the function is holomorphic on a ball, given that its value there is finite."""


def _function(name: str, slope: Callable[[Vertex, Vertex], Vertex], **own: Any) -> Function:
    """A function that SymPy, `math`, FLINT, C and NumPy all know by this name, but for what is given."""
    sources = {"sympy": sympy, "of_float": math, "of_ball": arb, "of_complex": acb, "of_series": arb_series}
    usual = {field: getattr(source, name) for field, source in sources.items() if field not in own}
    return Function(name, slope=slope, **{"c": name, "numpy": f"np.{name}", **usual, **own})


def _call(name: str, x: Vertex) -> Vertex:
    return x.graph.apply(name, x)


def _through_ball(of_ball: Callable[[arb], arb]) -> Callable[[float], float]:
    def of_float(x: float) -> float:
        with ctx.workprec(96):
            value = of_ball(arb(x))
        if not value.is_finite():
            raise ValueError("math domain error")
        return float(value)

    return of_float


def reciprocal(value: Any) -> Any:
    """One over a ball or a series. FLINT would raise an error for a series that may start with zero."""
    return arb("nan") * value if isinstance(value, arb_series) and value[0].contains(0) else 1 / value


def _asin_slope(x: Vertex, y: Vertex) -> Vertex:
    return (-(x - 1) * (x + 1)) ** Fraction(-1, 2)


def _erf_slope(x: Vertex, y: Vertex) -> Vertex:
    return x.graph.apply("pi") ** Fraction(-1, 2) * 2 * _call("exp", -(x**2))


def _polygamma_ball(order: int, x: arb) -> arb:
    return acb(x).polygamma(order).real


def _polygamma_series(order: int, x: arb_series) -> arb_series:
    about_start = [_polygamma_ball(order + k, x[0]) / math.factorial(k) for k in range(x.prec)]
    return arb_series(about_start, prec=x.prec)(arb_series([0, *x.coeffs()[1:]], prec=x.prec))


def _polygamma(order: int) -> Function:
    """A derivative of log Gamma: order 0 is the digamma function."""

    def slope(x: Vertex, y: Vertex) -> Vertex:
        if order == _HIGHEST_POLYGAMMA:
            raise DerivationError(f"cannot differentiate Gamma more than {order + 1} times")
        return _call(f"polygamma{order + 1}", x)

    of_ball = functools.partial(_polygamma_ball, order)
    return _function(
        f"polygamma{order}",
        slope,
        sympy=functools.partial(sympy.polygamma, order),
        of_float=_through_ball(of_ball),
        of_ball=of_ball,
        of_complex=lambda z: z.polygamma(order),
        of_series=functools.partial(_polygamma_series, order),
        numpy=f"_polygamma{order}",
        monotone=(Monotone(0, inf, rises=order % 2 == 0),),
    )


_RISING, _FALLING = (Monotone(-inf, inf),), (Monotone(-inf, inf, rises=False),)
_TABLE = [
    _function("exp", lambda x, y: y, values=(0, inf), monotone=_RISING, entire=True),
    _function(
        "log",
        lambda x, y: 1 / x,
        domain=(0, inf),
        monotone=_RISING,
        off_the_cuts=lambda z: z.real > 0 or not z.imag.contains(0),
    ),
    _function("sin", lambda x, y: _call("cos", x), values=(-1, 1), entire=True),
    _function("cos", lambda x, y: -_call("sin", x), values=(-1, 1), entire=True),
    _function("tan", lambda x, y: y**2 + 1),
    _function(
        "sinh",
        lambda x, y: _call("cosh", x),
        of_series=lambda x: (x.exp() - (-x).exp()) / 2,
        monotone=_RISING,
        entire=True,
    ),
    _function(
        "cosh",
        lambda x, y: _call("sinh", x),
        of_series=lambda x: (x.exp() + (-x).exp()) / 2,
        values=(1, inf),
        monotone=(Monotone(-inf, 0, rises=False), Monotone(0, inf)),
        entire=True,
    ),
    _function(
        "tanh",
        lambda x, y: -(y**2) + 1,
        of_series=lambda x: 1 - 2 * reciprocal((2 * x).exp() + 1),
        values=(-1, 1),
        monotone=_RISING,
    ),
    _function(
        "asin",
        _asin_slope,
        numpy="np.arcsin",
        domain=(-1, 1),
        monotone=_RISING,
        off_the_cuts=lambda z: abs(z.real) < 1,
    ),
    _function(
        "acos",
        lambda x, y: -_asin_slope(x, y),
        numpy="np.arccos",
        domain=(-1, 1),
        monotone=_FALLING,
        off_the_cuts=lambda z: abs(z.real) < 1,
    ),
    _function(
        "atan",
        lambda x, y: 1 / (x**2 + 1),
        numpy="np.arctan",
        values=(-1.5707963267948968, 1.5707963267948968),
        monotone=_RISING,
        off_the_cuts=lambda z: abs(z.imag) < 1,
    ),
    _function("erf", _erf_slope, numpy="_erf", values=(-1, 1), monotone=_RISING, entire=True),
    _function("erfc", lambda x, y: -_erf_slope(x, y), numpy="_erfc", values=(0, 2), monotone=_FALLING, entire=True),
    _function(
        "gamma",
        lambda x, y: y * _call("polygamma0", x),
        c="tgamma",
        numpy="_gamma",
        monotone=(Monotone(0, _GAMMA_IS_LEAST[0], rises=False), Monotone(_GAMMA_IS_LEAST[1], inf)),
    ),
    *map(_polygamma, range(_HIGHEST_POLYGAMMA + 1)),
    _function(
        "lambertw",
        # W/(x (1 + W)) would be 0/0 at zero.
        lambda x, y: _call("exp", -y) / (y + 1),
        sympy=sympy.LambertW,
        of_float=_through_ball(arb.lambertw),
        numpy="_lambertw",
        domain=(_W_BRANCHES, inf),
        values=(-1, inf),
        monotone=_RISING,
        off_the_cuts=lambda z: z.real * arb.const_e() > -1 or not z.imag.contains(0),
    ),
]
FUNCTIONS = {function.name: function for function in _TABLE}
_BY_CLASS = {function.sympy: function for function in _TABLE}


def function_of(formula: sympy.Basic) -> Function | None:
    """The function that a formula applies to its last argument, if that is in the table."""
    if isinstance(formula, sympy.polygamma):
        return FUNCTIONS.get(f"polygamma{formula.args[0]}") if formula.args[0].is_Integer else None
    # A second argument of W names another branch.
    return _BY_CLASS.get(formula.func) if len(formula.args) == 1 else None
