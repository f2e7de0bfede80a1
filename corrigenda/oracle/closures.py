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

Closure = Callable[[tuple[Number, ...]], Number]
"""Each argument is a number or a column."""
_LARGEST = 150


def closure(
    oracle: Oracle, formula: Term, slots: Mapping[Term, int], scope: Scope, scope_at: Callable[..., Scope]
) -> Closure:
    """`slots` says which argument each moving term is. What is not plain arithmetic is left to the walker.

    Constant parts are worked out at once, so this may raise as the formula itself would.
    """
    names = oracle.names
    moving = frozenset(part.data for part in slots)

    def walked(part: Term) -> Closure:
        return lambda arguments: each(lambda *given: oracle.value(part, scope_at(*given)), *arguments)

    def build(part: Term) -> Closure:
        if part in slots:
            return operator.itemgetter(slots[part])
        if names.uses(part).isdisjoint(moving):
            value = oracle.value(part, scope)
            return lambda arguments: value
        if part.op in ("add", "multiply"):
            fold = operator.add if part.op == "add" else operator.mul
            still = [oracle.value(inner, scope) for inner in part.args if names.uses(inner).isdisjoint(moving)]
            rest = [build(inner) for inner in part.args if not names.uses(inner).isdisjoint(moving)]
            whole = functools.reduce(functools.partial(_paired, fold), rest)
            return _applied(functools.partial(fold, functools.reduce(fold, still)), whole) if still else whole
        if part.op == "power":
            return _paired(_power, *map(build, part.args))
        if part.op == "function" and len(part.args) == 1 and part.data in arithmetic.FUNCTIONS:
            function = _exp if part.data == "exp" else functools.partial(each, arithmetic.FUNCTIONS[part.data])
            return _applied(function, build(part.args[0]))
        if part.op == "call" and part.data in names.stocks - moving and scope.outer is None:
            return _applied(functools.partial(oracle.stocks.at, part.data), build(part.args[-1]))
        return walked(part)

    written = names.written_out(formula, moving)
    # A long formula repeats its parts, and the walker shares them.
    return build(written) if _size(written) <= _LARGEST else walked(formula)


def _applied(function: Callable[[Number], Number], inner: Closure) -> Closure:
    return lambda arguments: function(inner(arguments))


def _paired(function: Callable[[Number, Number], Number], first: Closure, second: Closure) -> Closure:
    return lambda arguments: function(first(arguments), second(arguments))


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


@functools.lru_cache(maxsize=20_000)
def _size(formula: Term) -> int:
    return 1 + sum(map(_size, formula.args))
