"""Rewrites each integral of a formula in a form that has no removable singularity.

An integral of a polynomial times exponentials becomes a sum of convolutions; one with powers of a linear function L
does too, in the variable log L; anything else is left to quadrature. The solver has already cut each at its corners.
"""

from __future__ import annotations

import contextlib

import sympy
from sympy import Basic, Expr, S, Symbol
from sympy.core.relational import Relational

from corrigenda.derive import DerivationError
from corrigenda.derive.calculus import Root, peel, substitute
from corrigenda.derive.integrate import integrate
from corrigenda.kernels.exponentials import OutsideFamily, conv, integrate_exponentials, slope_of

_LOGARITHM = Symbol("_logarithm", real=True)


class Span(sympy.Function):
    """Span(h, first, last, slope), as `span` in the graph."""

    is_real = True


class Quadrature(sympy.Function):
    """Quadrature(integrand, variable, low, high). The variable differs from that of any integral inside."""

    is_real = True


class Zero(sympy.Function):
    """Zero(gap, variable), as `root` in the graph."""

    is_real = True


def lower_integrals(node: Basic, outer: tuple[tuple[Symbol, Expr], ...] = ()) -> Basic:
    """A formula without `Integral`. `outer` has the variable and the lower limit of each integral around it."""
    if isinstance(node, sympy.Integral | Root):
        outer = outer if node.free_symbols & {variable for variable, _ in outer} else ()
        variable = Symbol(f"_x{_depth(node)}", real=True)
        if isinstance(node, Root):
            return Zero(lower_integrals(substitute(node.gap, {node.variable: variable}), outer), variable)
        body, bound, low, high = peel(node)
        if low.is_infinite or high.is_infinite:
            return lower_integrals(_finite(body, bound, low, high), outer)
        low, high = lower_integrals(low, outer), lower_integrals(high, outer)
        body = lower_integrals(substitute(body, {bound: variable}), (*outer, (variable, low)))
        return _piece(body, variable, low, high, outer[0][1] if outer else low)
    if node.is_Atom:
        return node
    args = [lower_integrals(argument, outer) for argument in node.args]
    if isinstance(node, Relational):
        return node.func(*args, evaluate=False)
    return _less_one(node if tuple(args) == node.args else node.func(*args))


def _finite(body: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr:
    """An integral up to infinity in closed form, whose poles are real ones, or else over (0, 1]."""
    if high is not S.Infinity or low.is_infinite:
        raise DerivationError("a kernel can integrate up to infinity only from a finite lower limit")
    closed = integrate(body, variable, low, high)
    if not closed.has(S.Infinity, S.NegativeInfinity, S.NaN):
        return closed
    return sympy.Integral(substitute(body, {variable: low + 1 / variable - 1}) / variable**2, (variable, 0, 1))


def _depth(node: Basic) -> int:
    own = len(node.limits) if isinstance(node, sympy.Integral) else int(isinstance(node, Root))
    return own + max(map(_depth, node.args), default=0)


def _less_one(node: Basic) -> Basic:
    """k exp(x) - k in a form that keeps its digits for small x."""
    if node.is_Add and len(node.args) == 2:
        for term, other in (node.args, node.args[::-1]):
            for factor in sympy.Mul.make_args(term):
                if isinstance(factor, sympy.exp) and term.xreplace({factor: S.One}) == -other:
                    return -other * conv(factor.args[0], [S.Zero, S.One])
    return node


def _piece(body: Expr, variable: Symbol, low: Expr, high: Expr, origin: Expr) -> Expr:
    if low == high or not body.has(variable):
        return body * (high - low)
    for method in (integrate_exponentials, _powers):
        with contextlib.suppress(OutsideFamily):
            return method(body, variable, low, high)
    constant, rest = body.as_independent(variable, as_Add=False)
    if rest.is_Add:
        return constant * sympy.Add(*(_piece(term, variable, low, high, origin) for term in rest.args))
    return constant * _separated(rest, variable, low, high, origin)


def _powers(body: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr:
    """With L = first exp(slope y), a power of the linear function L is an exponential in y, and du = L dy.

    An inner integral of 1/L, which has become a Span with L at one end, is linear in y.
    """
    awkward = [
        node
        for node in body.atoms(sympy.Pow, sympy.log)
        if node.args[0].has(variable) and not (node.is_Pow and node.exp.is_Integer and node.exp > 0)
    ]
    spans = [node for node in body.atoms(Span) if node.has(variable)]
    bases = {node.args[0] for node in awkward} | {end for node in spans for end in node.args[1:3] if end.has(variable)}
    if any(node.args[3].has(variable) or slope_of(node.args[0], variable) is None for node in spans):
        raise OutsideFamily
    if len(bases) != 1 or not (slope := slope_of(line := bases.pop(), variable)) or body.has(Quadrature):
        raise OutsideFamily
    first, last = (line.xreplace({variable: end}) for end in (low, high))
    if 0 in (sympy.expand_mul(first), sympy.expand_mul(last)):
        closed = sympy.nan if spans else integrate(body, variable, low, high)
        if closed.has(sympy.Integral, sympy.nan, sympy.zoo, sympy.exp):
            raise OutsideFamily
        return closed
    sign = 1
    if slope.is_positive:
        # Start from the end where L is larger, since it may be zero at the other.
        low, high, first, last, sign = high, low, last, first, -1
    growth = slope * _LOGARITHM
    values = {
        node: first**node.exp * sympy.exp(node.exp * growth) if node.is_Pow else sympy.log(first) + growth
        for node in awkward
    }
    for node in spans:
        start = node.xreplace({variable: low})
        values[node] = (start if sympy.expand_mul(start.args[0]) else 0) + slope_of(node.args[0], variable) * _LOGARITHM
    values[variable] = low + first * conv(_LOGARITHM, [S.Zero, slope])
    values[line] = first * sympy.exp(growth)
    span = Span(high - low, first, last, slope)
    if slope.is_number and (last / first).free_symbols < first.free_symbols | last.free_symbols:
        span = sympy.log(last / first) / slope
    return sign * integrate_exponentials(body.xreplace(values) * values[line], _LOGARITHM, S.Zero, span)


def _separated(body: Expr, variable: Symbol, low: Expr, high: Expr, origin: Expr) -> Expr:
    """A quadrature with exp(f(u) + g(w)) split, so that an integral over w around it needs only a running sum.

    The part left inside is 1 at `origin`, which keeps both parts in range.
    """
    inside, outside = [], []
    for factor in sympy.Mul.make_args(body):
        if not isinstance(factor, sympy.exp):
            inside.append(factor)
            continue
        rest, varying = sympy.expand_mul(factor.args[0], deep=False).as_independent(variable, as_Add=True)
        start = varying.xreplace({variable: origin})
        if start.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo) or varying.has(Quadrature):
            start = S.Zero
        inside.append(sympy.exp(varying - start))
        outside.append(sympy.exp(rest + start))
    return sympy.Mul(*outside) * Quadrature(sympy.Mul(*inside), variable, low, high)
