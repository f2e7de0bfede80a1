"""A formula as a plain function of a few arguments, for the many values that a numeric method asks for."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from corrigenda.oracle import arithmetic
from corrigenda.oracle.arithmetic import Number
from corrigenda.oracle.scope import Scope
from corrigenda.oracle.terms import Term

if TYPE_CHECKING:
    from corrigenda.oracle.walker import Oracle

Closure = Callable[[tuple[Number, ...]], Number]
_LARGEST = 150


def closure(
    oracle: Oracle, formula: Term, slots: Mapping[Term, int], scope: Scope, scope_at: Callable[[tuple], Scope]
) -> Closure:
    """`slots` says which argument each moving term is. What is not plain arithmetic is left to the walker.

    Constant parts are worked out at once, so this may raise as the formula itself would.
    """
    names = oracle.names
    moving = frozenset(part.data for part in slots)

    def build(part: Term) -> Closure:
        if part in slots:
            return operator.itemgetter(slots[part])
        if names.uses(part).isdisjoint(moving):
            value = oracle.value(part, scope)
            return lambda arguments: value
        if part.op == "name":
            return build(names.definitions[part.data][1])
        if part.op in ("add", "multiply"):
            fold = operator.add if part.op == "add" else operator.mul
            still = [oracle.value(inner, scope) for inner in part.args if names.uses(inner).isdisjoint(moving)]
            rest = [build(inner) for inner in part.args if not names.uses(inner).isdisjoint(moving)]
            whole = functools.reduce(functools.partial(_paired, fold), rest)
            return _applied(functools.partial(fold, functools.reduce(fold, still)), whole) if still else whole
        if part.op == "power":
            return _paired(arithmetic.power, *map(build, part.args))
        if part.op == "function" and len(part.args) == 1 and part.data in arithmetic.FUNCTIONS:
            return _applied(arithmetic.FUNCTIONS[part.data], build(part.args[0]))
        if part.op == "call" and part.data in names.stocks - moving and scope.outer is None:
            return _applied(functools.partial(oracle.stocks.at, part.data), build(part.args[-1]))
        return lambda arguments: oracle.value(part, scope_at(arguments))

    # A long formula repeats its parts, and the walker shares them.
    return (
        build(formula) if _size(formula) <= _LARGEST else lambda arguments: oracle.value(formula, scope_at(arguments))
    )


def _applied(function: Callable[[Number], Number], inner: Closure) -> Closure:
    return lambda arguments: function(inner(arguments))


def _paired(function: Callable[[Number, Number], Number], first: Closure, second: Closure) -> Closure:
    return lambda arguments: function(first(arguments), second(arguments))


@functools.lru_cache(maxsize=20_000)
def _size(formula: Term) -> int:
    return 1 + sum(map(_size, formula.args))
