"""Substitution and differentiation that respect bound variables and corners, and the root of an equation as a value."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

import sympy
from sympy import Expr, S, Symbol

from corrigenda.expr.errors import DerivationError


class Root(Expr):
    """`Root(gap, x)`: the least positive x at which `gap` vanishes. It has no value where there is none."""

    is_real = True
    is_commutative = True
    is_number = False

    @property
    def gap(self) -> Expr:
        return self.args[0]

    @property
    def variable(self) -> Symbol:
        return self.args[1]

    @property
    def slope(self) -> Expr:
        """The derivative of the gap in its variable."""
        return differentiate(self.gap, self.variable)

    @property
    def free_symbols(self) -> set[Symbol]:
        return self.gap.free_symbols - {self.variable}

    def _eval_derivative(self, other: Symbol) -> Expr:
        # The implicit function theorem.
        return substitute(-differentiate(self.gap, other) / self.slope, {self.variable: self})

    def _latex(self, printer: Any) -> str:
        variable = printer.doprint(self.variable)
        return rf"\min\left\{{{variable} > 0 : {printer.doprint(self.gap)} = 0\right\}}"


BY_ITERATION = (sympy.Integral, Root)
"""The parts of a formula that have no closed form, and cost far more than the rest."""


@functools.lru_cache(maxsize=50_000)
def free_symbols(formula: Expr) -> frozenset[Symbol]:
    """Remembered for each part, since SymPy walks the whole formula each time that it is asked."""
    if formula.is_Add or formula.is_Mul or formula.is_Pow:
        return frozenset[Symbol]().union(*map(free_symbols, formula.args))
    return frozenset(formula.free_symbols)


def bound_in(node: Expr) -> set[Expr]:
    """The variables of the integrals and the solved equations in an expression."""
    running = {variable for integral in node.atoms(sympy.Integral) for variable in integral.variables}
    return running | {root.variable for root in node.atoms(Root)}


def is_odd_root(exponent: Expr) -> bool:
    """Whether a power with this exponent is a root that is real for a negative base too."""
    return bool(exponent.is_Rational and exponent.q % 2 and exponent.q > 1)


def peel(integral: sympy.Integral) -> tuple[Expr, Symbol, Expr, Expr]:
    """The integrand, variable and limits of the outermost integration; SymPy fuses nested integrals into one node."""
    *inner, (variable, low, high) = integral.limits
    return (sympy.Integral(integral.function, *inner) if inner else integral.function), variable, low, high


def substitute(formula: Expr, values: Mapping[Symbol, Expr]) -> Expr:
    """Replace free symbols, all at once, and leave each integral's and each root's own variable alone."""
    if free_symbols(formula).isdisjoint(values):
        return formula
    if isinstance(formula, sympy.Integral):
        body, variable, low, high = peel(formula)
        low, high = substitute(low, values), substitute(high, values)
        others = {key: value for key, value in values.items() if key != variable}
        return S.Zero if low == high else sympy.Integral(substitute(body, others), (variable, low, high))
    if isinstance(formula, Root):
        others = {key: value for key, value in values.items() if key != formula.variable}
        return Root(substitute(formula.gap, others), formula.variable)
    if formula.is_Symbol or not formula.has(sympy.Integral, Root):
        return formula.xreplace(values)
    return formula.func(*(substitute(argument, values) for argument in formula.args))


def differentiate(formula: Expr, *variables: Symbol) -> Expr:
    """Partial derivatives, away from corners: a minimum, a maximum or an absolute value gives cases."""
    # One at a time: SymPy's repeated form rewrites the result, which is slow.
    return functools.reduce(lambda result, variable: _as_cases(_slope(result, variable)), variables, formula)


def line_slope(formula: Expr, variable: Symbol) -> Expr | None:
    """The slope of a linear function of `variable`; None for any other."""
    slope = _slope(formula, variable) if formula.is_polynomial(variable) else variable
    return None if slope.has(variable) else slope


@functools.lru_cache(maxsize=20_000)
def _slope(node: Expr, variable: Symbol) -> Expr:
    """`node.diff(variable)`, without SymPy's overhead at each sum, product and power."""
    if node.is_Atom or variable not in free_symbols(node):
        return S.One if node == variable else S.Zero
    if node.is_Add:
        return sympy.Add(*(_slope(term, variable) for term in node.args))
    if node.is_Mul:
        slopes = ((k, _slope(factor, variable)) for k, factor in enumerate(node.args))
        return sympy.Add(*(sympy.Mul(*node.args[:k], slope, *node.args[k + 1 :]) for k, slope in slopes if slope != 0))
    if node.is_Pow and _slope(node.exp, variable) == 0:
        return node * (_slope(node.base, variable) * node.exp / node.base)
    if isinstance(node, sympy.Integral):
        return _under_the_sign(node, variable)
    return node * _slope(node.args[0], variable) if isinstance(node, sympy.exp) else node.diff(variable)


def _under_the_sign(node: sympy.Integral, variable: Symbol) -> Expr:
    """Leibniz's rule, which holds only if no jump of the integrand moves, nor any singular end."""
    body, bound, low, high = peel(node)
    for cases in body.atoms(sympy.Piecewise):
        if any({bound, variable} <= when.free_symbols for _, when in cases.args):
            raise DerivationError(f"cannot differentiate an integral whose cases switch at an unknown {bound.name}")
    for end in (low, high):
        moved = substitute(body, {bound: end}) if variable in end.free_symbols else S.One
        if moved.has(S.NaN, S.ComplexInfinity) or any(power.base == 0 for power in moved.atoms(sympy.Pow)):
            if low.is_infinite or high.is_infinite:
                node = sympy.Integral(substitute(body, {bound: end + bound}), (bound, low - end, high - end))
            else:
                along = substitute(body, {bound: end + (low + high - 2 * end) * bound})
                node = sympy.Integral((high - low) * along, (bound, 0, 1))
            return node.diff(variable)
    if bound == variable or isinstance(body, sympy.Integral):
        return node.diff(variable)
    upper, lower = (
        substitute(body, {bound: end}) * rate if (rate := _slope(end, variable)) != 0 else 0 for end in (high, low)
    )
    inside = _slope(body, variable)
    return upper - lower + (sympy.Integral(inside, (bound, low, high)) if inside != 0 else S.Zero)


@functools.lru_cache(maxsize=50_000)
def _has_steps(node: sympy.Basic) -> bool:
    return isinstance(node, sympy.Heaviside | sympy.sign) or any(map(_has_steps, node.args))


def _as_cases(slope: Expr) -> Expr:
    if not _has_steps(slope):
        return slope
    return slope.replace(
        lambda node: isinstance(node, sympy.Heaviside | sympy.sign),
        lambda node: _step(node.args[0], S.Zero if isinstance(node, sympy.Heaviside) else S.NegativeOne),
    )


def _step(argument: Expr, below: Expr) -> Expr:
    # At a tie both arguments of a minimum take part, so each must count a half.
    above, under = (sympy.Rel(argument, 0, mark, evaluate=False) for mark in "><")
    return sympy.Piecewise((1, above), (below, under), ((1 + below) / 2, True))
