"""Cases, minima, maxima and absolute values: which branch holds, and where the branch changes."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Collection
from dataclasses import dataclass

import sympy
from sympy import Basic, Expr, S, Symbol
from sympy.core.relational import Relational

from corrigenda.derive.crossings import Row, SignChanges
from corrigenda.derive.rational import factor
from corrigenda.derive.terms import exponential_pair, slope_of
from corrigenda.expr.symbolic import bound_in, substitute

Before = Callable[[Expr, Expr], bool]
"""Whether first <= second is proved."""

Integrator = Callable[[Expr, Symbol, Expr, Expr], Expr]
_KINDS = (Relational, sympy.Min, sympy.Max, sympy.Abs)


def evidently(first: Expr, second: Expr) -> bool:
    """The order that the symbols' own assumptions give."""
    return first == second or (second - first).is_extended_nonnegative is True


def sign_from(before: Before) -> Callable[[Expr], int | None]:
    """The signs that an order gives: 1 for a value that is never negative, -1 for one never positive."""

    @functools.cache
    def sign(value: Expr) -> int | None:
        if value.is_Rational:
            return 1 if value >= 0 else -1
        return 1 if before(S.Zero, value) else -1 if before(value, S.Zero) else None

    return sign


def assumed(value: Expr) -> int | None:
    """The sign that the symbols' own assumptions give."""
    return 1 if value.is_extended_nonnegative else -1 if value.is_extended_nonpositive else None


def before_from(sign: Callable[[Expr], int | None]) -> Before:
    """The order that signs give, such as those of a region."""
    return lambda first, second: evidently(first, second) or sign(second - first) == 1


@dataclass(frozen=True)
class Switch:
    """One comparison of `first` with `second` that a node makes."""

    node: Basic
    first: Expr
    second: Expr

    def branch(self, above: bool) -> Basic:
        """The node where `first` is above `second`, or below it."""
        if isinstance(self.node, Relational):
            return self.node.func(1 if above else -1, 0)
        if isinstance(self.node, sympy.Abs):
            return self.first if above else -self.first
        loser = self.second if above == isinstance(self.node, sympy.Max) else self.first
        return self.node.func(*(argument for argument in self.node.args if argument != loser))

    def given(self, lead: Expr, corners: tuple[Expr, ...], crossings: SignChanges) -> Basic:
        """The node where first - second has the sign of lead * (t - corner) * ..."""
        if corners:
            when = sympy.Lt(crossings.variable, corners[0], evaluate=False)
            then, otherwise = (self.given(way * lead, corners[1:], crossings) for way in (-1, 1))
        elif lead != 0 and (side := crossings.sign(lead)):
            return self.branch(side > 0)
        elif isinstance(self.node, Relational):
            return self.node.func(lead, 0)
        else:
            when, then, otherwise = sympy.Gt(lead, 0), self.branch(True), self.branch(False)
        if isinstance(self.node, Relational):
            return (when & then) | (when.negated & otherwise)
        return sympy.Piecewise((then, when), (otherwise, True))


def switches(expression: Expr) -> list[Switch]:
    """Every comparison in an expression, in a fixed order."""
    return [
        Switch(node, *pair)
        for node in sorted(expression.atoms(*_KINDS), key=sympy.default_sort_key)
        for pair in itertools.combinations((*node.args, S.Zero) if isinstance(node, sympy.Abs) else node.args, 2)
    ]


def settle(expression: Expr, before: Before, running: Collection[Symbol] = ()) -> Expr:
    """Take the branch of each comparison whose order is known.

    A known order allows a tie, so it decides `a < b` only along a `running` variable, where an instant has no weight.
    """
    for switch in switches(expression):
        for above, pair in ((False, (switch.first, switch.second)), (True, (switch.second, switch.first))):
            node = switch.node
            tie_differs = isinstance(node, Relational) and node.func(0, 0) != switch.branch(above)
            if (not tie_differs or node.has(*running)) and _ordered(*pair, before):
                return settle(expression.xreplace({node: switch.branch(above)}), before, running)
    return expression


def branches(expression: Expr, sign: Callable[[Expr], int | None] | None) -> list[Expr]:
    """Expressions with one comparison fewer, one of which equals this one at each point; none if it has none."""
    bound = bound_in(expression)
    found = [switch for switch in switches(expression) if not switch.node.has(*bound)]
    if not found:
        return []
    gap = sympy.expand_mul(found[0].first - found[0].second)
    same = [(s, way) for s in found for way in (1, -1) if sympy.expand_mul(s.first - s.second) == way * gap]
    known = sign(gap) if sign else None
    sides = [{s.node: s.branch(way * side > 0) for s, way in same} for side in ([known] if known else [1, -1])]
    tie = {s.node: s.node.func(0, 0) for s, _ in same if isinstance(s.node, Relational)}
    results = [expression.xreplace(side) for side in sides]
    if not any(tie.items() <= side.items() for side in sides):
        results.append(substitute(expression.xreplace(sides[0] | tie), _vanishing(gap)))
    return results


def _vanishing(gap: Expr) -> dict[Symbol, Expr]:
    """A value for one symbol that says the same as gap = 0, if there is one."""
    for free in sorted(gap.free_symbols, key=str):
        slope = slope_of(gap, free)
        if slope and slope.is_Rational:
            return {free: -gap.xreplace({free: 0}) / slope}
    return {}


def by_cases(expression: Expr, variable: Symbol, before: Before, finish: Callable[[Expr], Expr]) -> Expr:
    """A continuous function as cases in `variable`, one for each stretch between corners, each put through `finish`."""
    expression = settle(expression, before, [variable])
    if (cases := _steady(expression, variable, cornered=True)) is not None:
        return sympy.Piecewise(*((by_cases(row, variable, before, finish), when) for row, when in cases))
    found = _sides(expression, variable, before)
    if found is None:
        return finish(expression)
    corner, *sides = found
    early, late = (by_cases(side, variable, before, finish) for side in sides)
    return sympy.Piecewise((early, sympy.Le(variable, corner, evaluate=False)), (late, True))


def without_cases(expression: Expr, variable: Symbol, before: Before) -> Expr:
    """A continuous function with its cases in `variable` written by minima and maxima, as far as they are located."""
    found = _sides(expression, variable, before)
    if found is None:
        return expression
    corner = found[0]
    early, late = (without_cases(side, variable, before) for side in found[1:])
    parts = ((early, sympy.Min(variable, corner)), (late, sympy.Max(variable, corner)), (-late, corner))
    return sympy.Add(*(substitute(side, {variable: value}) for side, value in parts))


def between(variable: Symbol, low: Expr, high: Expr, before: Before) -> SignChanges:
    """What an order tells of the signs of functions between two limits."""
    return SignChanges(variable, low, high, sign_from(before), lambda: _ordered(low, high, before))


def across(
    integrand: Expr, variable: Symbol, low: Expr, high: Expr, before: Before, smooth: Integrator, roots: bool = True
) -> Expr:
    """An integral as a sum over the stretches between its corners, each done by `smooth`.

    With `roots`, a corner that has no closed form is a `Root`, if it is shown to be the only one.
    """
    whole = between(variable, low, high, before)

    def split(body: Expr, start: Expr, end: Expr, order: Before) -> Expr:
        if start == end:
            return S.Zero
        # A corner inside a case may have no value outside it.
        if (cases := _steady(body, variable, cornered=True)) is None and (found := _sides(body, variable, order)):
            corner, *sides = found
            total = S.Zero
            for side, clamp in zip(sides, (sympy.Min, sympy.Max), strict=True):
                first, last = (settle(clamp(limit, corner), order) for limit in (start, end))
                total += split(settle(side, order), first, last, order)
            return total
        if (cases := cases or _steady(body, variable)) is not None:
            return sympy.Piecewise(*((split(row, start, end, order), when) for row, when in cases))
        if (table := _straightened(body, whole, roots)) is not None:
            rows = ((split(side, start, end, _knowing(order, row, low, high)), row.when) for side, row in table)
            return settle(sympy.Piecewise(*rows), order) if len(table) > 1 else next(rows)[0]
        return smooth(body, variable, start, end)

    return split(integrand, low, high, before)


def _steady(expression: Expr, variable: Symbol, cornered: bool = False) -> list[tuple[Expr, Basic]] | None:
    """The expression in each row of some cases that hold `variable` but do not depend on it; None if there are none."""
    constants = expression.free_symbols - {variable}
    for node in sorted(expression.atoms(sympy.Piecewise), key=sympy.default_sort_key):
        is_steady = node.has(variable) and all(when.free_symbols <= constants for _, when in node.args)
        if is_steady and (not cornered or any(switch.node.has(variable) for switch in switches(node))):
            return [(expression.xreplace({node: value}), when) for value, when in node.args]
    return None


def _straightened(expression: Expr, crossings: SignChanges, roots: bool) -> list[tuple[Expr, Row]] | None:
    """The expression in each row of one comparison's signs, with that comparison made by linear ones."""
    variable, free = crossings.variable, expression.free_symbols
    found = [s for s in switches(expression) if variable in s.node.free_symbols and s.node.free_symbols <= free]
    for method in (crossings.rows, crossings.rows_by_root)[: 1 + roots]:
        for switch in found:
            gap = switch.first - switch.second
            if any(variable in inner.node.free_symbols for inner in switches(gap)) or not (rows := method(gap)):
                continue
            same = [(s, way) for s in found for way in (1, -1) if sympy.expand_mul(s.first - s.second - way * gap) == 0]
            return [
                (expression.xreplace({s.node: s.given(way * row.lead, row.corners, crossings) for s, way in same}), row)
                for row in rows
            ]
    return None


def _knowing(before: Before, row: Row, low: Expr, high: Expr) -> Before:
    known = {pair for corner in row.corners if row.inside for pair in ((low, corner), (corner, high))}
    return lambda first, second: (first, second) in known or before(first, second)


def _ordered(first: Expr, second: Expr, before: Before) -> bool:
    if isinstance(first, sympy.Min | sympy.Max):
        return (any if isinstance(first, sympy.Min) else all)(_ordered(x, second, before) for x in first.args)
    if isinstance(second, sympy.Min | sympy.Max):
        return (any if isinstance(second, sympy.Max) else all)(_ordered(first, x, before) for x in second.args)
    if first.is_infinite or second.is_infinite:
        return first is S.NegativeInfinity or second is S.Infinity
    return before(first, second)


def _sides(expression: Expr, variable: Symbol, before: Before) -> tuple[Expr, Expr, Expr] | None:
    """A corner in `variable`, with the expression before it and after it; None if no corner can be located."""
    free = expression.free_symbols
    located = [
        (switch, crossing)
        for switch in switches(expression)
        if variable in switch.node.free_symbols and switch.node.free_symbols <= free
        if (crossing := _crossing(switch.first - switch.second, variable, before))
    ]
    if not located:
        return None
    corner = located[0][1][0]
    here = [(switch, rising) for switch, (position, rising) in located if position == corner]
    early, late = (
        expression.xreplace({switch.node: switch.branch(rising == after) for switch, rising in here})
        for after in (False, True)
    )
    return corner, early, late


def _crossing(gap: Expr, variable: Symbol, before: Before) -> tuple[Expr, bool] | None:
    """Where a linear or exponential function crosses zero, and whether it rises there."""
    sign = sign_from(before)
    if any(variable in switch.node.free_symbols for switch in switches(gap)):
        return None
    if slope := slope_of(gap, variable):
        return (-gap.xreplace({variable: 0}) / slope, sign(slope) == 1) if sign(slope) else None
    if pair := exponential_pair(gap, variable):
        scale, offset, rate = map(factor, pair)
        if {sign(scale), sign(offset)} == {1, -1} and sign(rate):
            return sympy.log(factor(-offset / scale)) / rate, sign(scale) == sign(rate)
    return None
