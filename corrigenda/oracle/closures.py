"""A formula as a plain function of a few arguments, for the many values that a numeric method asks for."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable
from typing import TYPE_CHECKING

from flint import arb, fmpq

from corrigenda.oracle import arithmetic
from corrigenda.oracle.arithmetic import Number
from corrigenda.oracle.columns import Column, each
from corrigenda.oracle.scope import Names, Scope
from corrigenda.oracle.terms import Term, term

if TYPE_CHECKING:
    from corrigenda.oracle.walker import Oracle

Function = Callable[..., Number]
"""Each argument is a number or a column."""
Slots = tuple[tuple[Term, int], ...]


def closure(oracle: Oracle, formula: Term, slots: Slots, scope: Scope, scope_at: Callable[..., Scope]) -> Function:
    """`slots` says which argument each moving term is. What is not plain arithmetic is left to the walker.

    Constant parts are worked out at once, so this may raise as the formula itself would.
    """
    plan = _plan(oracle.names, formula, slots, scope.outer is None)
    known = [part and oracle.value(part, scope) for part in plan.constants]

    def bound(work: Function | Term | str) -> Function:
        if isinstance(work, Term):
            return functools.partial(each, lambda *given: oracle.value(work, scope_at(*given)))
        return functools.partial(oracle.stocks.at, work) if isinstance(work, str) else work

    steps, result = [(target, bound(work), first, second) for target, work, first, second in plan.steps], plan.result

    def value(*arguments: Number) -> Number:
        values = [*arguments, *known]
        for target, function, first, second in steps:
            values[target] = function(values[first]) if second is None else function(values[first], values[second])
        return values[result]

    return value


class _Plan:
    """Steps on one list of values: the arguments, and then the `constants`, with None where a step puts its result.

    A step's work is a function, the name of a stock to look up, or a term for the walker.
    """

    def __init__(self, names: Names, formula: Term, slots: Slots, has_stocks: bool) -> None:
        self._names, self._places = names, dict(slots)
        self._moving, self._count = frozenset(part.data for part in self._places), max(self._places.values()) + 1
        self._stocks = names.stocks - self._moving if has_stocks else frozenset()
        self.constants: list[Term | None] = []
        self.steps: list[tuple[int, Function | Term | str, int, int | None]] = []
        self.result = self._place(names.written_out(formula, self._moving))

    def _moves(self, part: Term) -> bool:
        return not self._names.uses(part).isdisjoint(self._moving)

    def _place(self, part: Term) -> int:
        if part not in self._places:
            self._places[part] = self._build(part) if self._moves(part) else self._add(part)
        return self._places[part]

    def _add(self, constant: Term | None) -> int:
        self.constants.append(constant)
        return self._count + len(self.constants) - 1

    def _step(self, work: Function | Term | str, first: int, second: int | None = None) -> int:
        self.steps.append((self._add(None), work, first, second))
        return self.steps[-1][0]

    def _build(self, part: Term) -> int:
        if part.op in ("add", "multiply"):
            still = [inner for inner in part.args if not self._moves(inner)]
            operands = [*filter(self._moves, part.args), *([term(part.op, None, *still)] if still else [])]
            fold = functools.partial(self._step, operator.add if part.op == "add" else operator.mul)
            return functools.reduce(fold, map(self._place, operands))
        if part.op == "power":
            return self._step(_power, *map(self._place, part.args))
        if part.op == "function" and len(part.args) == 1 and part.data in arithmetic.FUNCTIONS:
            function = _exp if part.data == "exp" else functools.partial(each, arithmetic.FUNCTIONS[part.data])
            return self._step(function, self._place(part.args[0]))
        if part.op == "call" and part.data in self._stocks:
            return self._step(part.data, self._place(part.args[-1]))
        return self._step(part, *range(self._count))


_plan = functools.lru_cache(maxsize=4096)(_Plan)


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
