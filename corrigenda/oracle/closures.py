"""A formula as a plain function of a few arguments, for the many values that a numeric method asks for."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from flint import arb, fmpq

from corrigenda.oracle import arithmetic
from corrigenda.oracle.arithmetic import Number
from corrigenda.oracle.columns import Column, each
from corrigenda.oracle.scope import Scope
from corrigenda.oracle.terms import Term

if TYPE_CHECKING:
    from corrigenda.oracle.walker import Oracle

Function = Callable[..., Number]
"""Each argument is a number or a column."""


def closure(
    oracle: Oracle, formula: Term, slots: Mapping[Term, int], scope: Scope, scope_at: Callable[..., Scope]
) -> Function:
    """`slots` says which argument each moving term is. What is not plain arithmetic is left to the walker.

    Constant parts are worked out at once, so this may raise as the formula itself would.
    """
    names, moving, count = oracle.names, frozenset(part.data for part in slots), max(slots.values()) + 1
    # The arguments, the constants and the result of each step have their places in one list.
    known: list[Number] = [None] * count
    steps: list[tuple[int, Function, int, int | None]] = []
    places = dict(slots)

    def constant(value: Number) -> int:
        known.append(value)
        return len(known) - 1

    def step(function: Function, first: int, second: int | None = None) -> int:
        steps.append((constant(None), function, first, second))
        return len(known) - 1

    def place(part: Term) -> int:
        if part not in places:
            places[part] = constant(oracle.value(part, scope)) if names.uses(part).isdisjoint(moving) else build(part)
        return places[part]

    def build(part: Term) -> int:
        if part.op in ("add", "multiply"):
            fold = operator.add if part.op == "add" else operator.mul
            still = [oracle.value(inner, scope) for inner in part.args if names.uses(inner).isdisjoint(moving)]
            operands = [place(inner) for inner in part.args if not names.uses(inner).isdisjoint(moving)]
            operands += [constant(functools.reduce(fold, still))] if still else []
            return functools.reduce(functools.partial(step, fold), operands)
        if part.op == "power":
            return step(_power, *map(place, part.args))
        if part.op == "function" and len(part.args) == 1 and part.data in arithmetic.FUNCTIONS:
            function = _exp if part.data == "exp" else functools.partial(each, arithmetic.FUNCTIONS[part.data])
            return step(function, place(part.args[0]))
        if part.op == "call" and part.data in names.stocks - moving and scope.outer is None:
            return step(functools.partial(oracle.stocks.at, part.data), place(part.args[-1]))
        return step(functools.partial(each, lambda *given: oracle.value(part, scope_at(*given))), *range(count))

    result = place(names.written_out(formula, moving))

    def value(*arguments: Number) -> Number:
        values = [*arguments, *known[count:]]
        for target, function, first, second in steps:
            values[target] = function(values[first]) if second is None else function(values[first], values[second])
        return values[result]

    return value


def _exp(exponent: Number) -> Number:
    if type(exponent) is Column and fmpq not in map(type, exponent):
        values = Column(map(arb.exp, exponent))
        if all(map(arb.is_finite, values)):
            return values
    return each(arithmetic.FUNCTIONS["exp"], exponent)


def _power(base: Number, exponent: Number) -> Number:
    if type(base) is Column and type(exponent) is not Column and fmpq not in map(type, base):
        # A column of one sign needs none of the care that zeros and roots do.
        count = arithmetic.whole(exponent)
        if all(value > 0 for value in base):
            power = arb(exponent) if count is None else count
            values = Column(value**power for value in base)
            if all(map(arb.is_finite, values)):
                return values
    return each(arithmetic.power, base, exponent)
