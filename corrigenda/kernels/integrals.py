"""Rewrites each integral of a formula in a form that has no removable singularity.

An integral of a polynomial times exponentials becomes a sum of convolutions; one with powers of a linear function L
does too, in the variable log L; anything else is left to quadrature. The solver has already cut each at its corners.
"""

from __future__ import annotations

import contextlib
from collections.abc import Set

import sympy
from sympy import Basic, Expr, S, Symbol
from sympy.core.relational import Relational

from corrigenda.derive.integrate import integrate
from corrigenda.expr.symbolic import Root, line_slope, peel, substitute
from corrigenda.kernels.exponentials import OutsideFamily, conv, integrate_exponentials

_BELL_WIDTHS = 8
"""So far from its top, a bell has fallen by exp(-64)."""
_LOGARITHM = Symbol("_logarithm", real=True)


class SpanIntegral(sympy.Function):
    """SpanIntegral(h, first, last, slope), as `span` in the graph."""

    is_real = True


class Quadrature(sympy.Function):
    """Quadrature(integrand, variable, low, high). The variable differs from that of any integral inside."""

    is_real = True


class Zero(sympy.Function):
    """Zero(gap, variable), as `root` in the graph."""

    is_real = True


class Near(sympy.Function):
    """Near(distance, x, y), for two forms x and y of one function: x where the distance is below 1, and y elsewhere."""

    is_real = True


def lower_integrals(
    node: Basic, steady: Set[Symbol] = frozenset(), outer: tuple[tuple[Symbol, Expr], ...] = ()
) -> Basic:
    """A formula without `Integral`.

    No derivative is taken by a `steady` symbol. `outer` has the variable and lower limit of each integral around it.
    """
    if isinstance(node, sympy.Integral | Root):
        outer = outer if node.free_symbols & {variable for variable, _ in outer} else ()
        variable = Symbol(f"_x{_depth(node)}", real=True)
        if isinstance(node, Root):
            return Zero(lower_integrals(substitute(node.gap, {node.variable: variable}), steady, outer), variable)
        body, bound, low, high = peel(node)
        if not isinstance(node, _Clipped) and (clipped := _around_bell(body, bound, low, high)) is not None:
            return lower_integrals(clipped, steady, outer)
        if low.is_infinite or high.is_infinite:
            return lower_integrals(_finite(body, bound, low, high), steady, outer)
        low, high = lower_integrals(low, steady, outer), lower_integrals(high, steady, outer)
        body = lower_integrals(substitute(body, {bound: variable}), steady, (*outer, (variable, low)))
        return _piece(body, variable, low, high, outer[0][1] if outer else low, steady)
    if node.is_Atom:
        return node
    args = [lower_integrals(argument, steady, outer) for argument in node.args]
    if isinstance(node, Relational):
        return node.func(*args, evaluate=False)
    return _less_one(node if tuple(args) == node.args else node.func(*args))


def _around_bell(body: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr | None:
    """The integral of a polynomial times a bell curve, from its highest point outwards as far as it counts.

    Over the whole range, a quadrature would step over a far and narrow bell.
    """
    for bell in (factor for factor in sympy.Mul.make_args(body) if isinstance(factor, sympy.exp)):
        steepness, square = bell.args[0].as_independent(variable, as_Add=False)
        line, power = square.as_base_exp()
        if power == 2 and (slope := line_slope(line, variable)) and (line.is_Add or steepness.is_number):
            if not (sympy.Mul(*steepness.as_numer_denom()).is_nonpositive and (body / bell).is_polynomial(variable)):
                return None
            first, last = sympy.Min(low, high), sympy.Max(low, high)
            top = sympy.Max(first, sympy.Min(last, -line.xreplace({variable: S.Zero}) / slope))
            reach = _BELL_WIDTHS / sympy.sqrt(-steepness * slope**2)
            start, end = (sympy.Max(top - reach, sympy.Min(top + reach, limit)) for limit in (low, high))
            return _Clipped(body, (variable, top, end)) - _Clipped(body, (variable, top, start))
    return None


class _Clipped(sympy.Integral):
    """An integral that `_around_bell` has made."""


def _finite(body: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr:
    """An integral over an infinite range, as integrals over (0, 1]."""

    def tail(start: Expr, end: Expr) -> Expr:
        way = sympy.sign(end)
        near, far = (substitute(body, {variable: start + way * step}) for step in (variable, 1 / variable))
        return way * sympy.Add(*(sympy.Integral(part, (variable, 0, 1)) for part in (near, far / variable**2)))

    if low.is_infinite and high.is_infinite:
        return tail(S.Zero, high) - tail(S.Zero, low)
    return tail(low, high) if high.is_infinite else -tail(high, low)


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


def _piece(body: Expr, variable: Symbol, low: Expr, high: Expr, origin: Expr, steady: Set[Symbol]) -> Expr:
    if low == high or not body.has(variable):
        return body * (high - low)
    for method in (integrate_exponentials, _powers):
        with contextlib.suppress(OutsideFamily):
            return method(body, variable, low, high)
    constant, rest = body.as_independent(variable, as_Add=False)
    if rest.is_Add:
        return constant * sympy.Add(*(_piece(term, variable, low, high, origin, steady) for term in rest.args))
    at_low, at_high = (_branching(rest, variable, end) for end in (low, high))
    if at_low and at_high:
        middle = (low + high) / 2
        return constant * (_from_end(rest, variable, low, middle) - _from_end(rest, variable, high, middle))
    if at_high:
        return -constant * _from_end(rest, variable, high, low)
    if at_low and not low.free_symbols <= steady:
        return constant * _from_end(rest, variable, low, high)
    return constant * _separated(rest, variable, low, high, origin)


def _awkward(body: Expr, variable: Symbol) -> list[Expr]:
    """The logarithms of the variable, and its powers that are no polynomials."""
    nodes = sorted(body.atoms(sympy.Pow, sympy.log), key=sympy.default_sort_key)
    return [n for n in nodes if n.args[0].has(variable) and not (n.is_Pow and n.exp.is_Integer and n.exp > 0)]


def _branching(body: Expr, variable: Symbol, end: Expr) -> list[Expr]:
    """The powers and logarithms of polynomials that vanish at one end."""
    nodes = (node for node in _awkward(body, variable) if node.args[0].is_polynomial(variable))
    return [node for node in nodes if sympy.expand(node.args[0].xreplace({variable: end})) == 0]


def _from_end(body: Expr, variable: Symbol, end: Expr, other: Expr) -> Expr:
    """The integral from a singular end, over the share of the way to the other.

    The singularity then stays at 0, where floats are dense, and no slope needs the integrand's value there.
    """
    moved = {variable: end + (other - end) * variable}
    parted = {}
    for node in _branching(body, variable, end):
        rest = sympy.factor_terms(sympy.expand(sympy.expand(node.args[0].xreplace(moved)) / variable))
        if node.is_Pow:
            parted[node] = variable ** node.exp.xreplace(moved) * rest ** node.exp.xreplace(moved)
        else:
            parted[node] = sympy.log(variable) + sympy.log(rest)
    constant, rest = body.xreplace(parted | moved).as_independent(variable, as_Add=False)
    value = (other - end) * constant * Quadrature(rest, variable, S.Zero, S.One)
    return sympy.Piecewise((0, sympy.Eq(end, other, evaluate=False)), (value, True))


def _powers(body: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr:
    """With L = first exp(slope y), a power of the linear function L is an exponential in y, and du = L dy.

    An inner integral of 1/L, which has become a SpanIntegral with L at one end, is linear in y.
    """
    awkward = _awkward(body, variable)
    spans = [node for node in body.atoms(SpanIntegral) if node.has(variable)]
    bases = {node.args[0] for node in awkward} | {end for node in spans for end in node.args[1:3] if end.has(variable)}
    if any(node.args[3].has(variable) or line_slope(node.args[0], variable) is None for node in spans):
        raise OutsideFamily
    if len(bases) != 1 or not (slope := line_slope(line := bases.pop(), variable)) or body.has(Quadrature):
        raise OutsideFamily
    first, last = (line.xreplace({variable: end}) for end in (low, high))
    if 0 in (sympy.expand_mul(first), sympy.expand_mul(last)):
        closed = sympy.nan if spans else integrate(body, variable, low, high)
        if closed.has(sympy.Integral, sympy.nan, sympy.zoo, sympy.exp):
            raise OutsideFamily
        return closed
    # An odd root goes on through zero, which the logarithm cannot follow.
    crossing = not spans and all(node.is_Pow and node.exp.is_Rational and node.exp.q % 2 for node in awkward)
    through = integrate(body, variable, low, high) if crossing and any(n.exp.q > 1 for n in awkward) else None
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
        start, pace = node.xreplace({variable: low}), line_slope(node.args[0], variable)
        values[node] = (start if sympy.expand_mul(start.args[0]) else 0) + pace * _LOGARITHM
    values[variable] = low + first * conv(_LOGARITHM, [S.Zero, slope])
    values[line] = first * sympy.exp(growth)
    span = SpanIntegral(high - low, first, last, slope)
    if slope.is_number and (last / first).free_symbols < first.free_symbols | last.free_symbols:
        span = sympy.log(last / first) / slope
    found = sign * integrate_exponentials(body.xreplace(values) * values[line], _LOGARITHM, S.Zero, span)
    return found if through is None or through.has(sympy.Integral) else Near(2 * abs(last / first - 1), found, through)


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
