"""What the names in a formula stand for: the model's definitions, and the variables that are bound at some place."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

import sympy

from corrigenda.model import Model, Phase, Regime
from corrigenda.model.dependencies import anchors
from corrigenda.notation import symbol
from corrigenda.oracle.arithmetic import Number
from corrigenda.oracle.terms import BINDERS, Term, free_names, from_sympy, key_of, name, substituted, term

Definitions = Mapping[str, tuple[tuple[str, ...], Term]]
"""For each name, its arguments and its formula."""


class Scope:
    """The values found while some names are `bound`. What needs none of these is looked up in the `outer` scope."""

    __slots__ = ("bound", "known", "level", "outer")

    def __init__(self, outer: Scope | None, bound: tuple[str, ...], known: dict[Term, Any]) -> None:
        self.outer, self.bound, self.known = outer, bound, known
        self.level: tuple[Number, Number] | None = None

    def binding(self, variable: str, value: Number) -> Scope:
        return Scope(self, (variable,), {_name(variable): value})

    def running(self, phase: Phase, time: Number, level: Number) -> Scope:
        """The scope of a rate, in which the phase's own stock has a trial level."""
        inner = Scope(self, (phase.stock, phase.of), {})
        inner.level = time, level
        return inner

    def level_of(self, stock: str, time: Number) -> Number | None:
        if self.level is not None and stock in self.bound and time is self.level[0]:
            return self.level[1]
        return self.outer and self.outer.level_of(stock, time)

    def is_free_of(self, names: frozenset[str]) -> bool:
        return self.outer is None or (names.isdisjoint(self.bound) and self.outer.is_free_of(names))

    def under(self, root: Scope, without: tuple[str, ...] = ()) -> Scope:
        """The same bindings at another point."""
        if self.outer is None:
            return root
        outer = self.outer.under(root, without)
        for variable in self.bound if self.level is None else ():
            outer = outer if variable in without else outer.binding(variable, self.known[_name(variable)])
        return outer


_name = functools.lru_cache(maxsize=1024)(name)
_NOT_POLYNOMIAL = 99
_WRITTEN_OUT = ("name", "call", "add", "multiply", "power", "function")


class Names:
    """The `definitions` and `quantities` of a regime as terms. `state` are the names that belong to a whole policy."""

    def __init__(self, definitions: Definitions, regime: Regime, time: str = "") -> None:
        self.definitions, self.regime, self.time = definitions, regime, time
        self.quantities = {key: from_sympy(formula) for key, formula in regime.quantities.items()}
        self.times = {str(phase.solve_for): phase for phase in regime.phases if phase.solve_for is not None}
        self.stocks = frozenset(stock for phase in regime.phases for stock in (phase.stock, phase.of))
        self.pieces = {stock: regime.pieces(stock) for stock in self.stocks}
        self.anchors = anchors(regime.phases)
        self.state = self.stocks | {*self.quantities, *self.times}
        self._rate_inputs: dict[str, tuple[str, ...] | None] = {}
        self._uses: dict[Term, frozenset[str]] = {}
        self._degrees: dict[tuple[Term, str], int] = {}
        self._written: dict[tuple[Term, frozenset[str]], Term] = {}

    def uses(self, formula: Term) -> frozenset[str]:
        """The free names of a formula and of the definitions behind it."""
        if not self.definitions:
            return formula.names
        if (found := self._uses.get(formula)) is None:
            found = free_names(formula, self.uses)
            if formula.op in ("name", "call") and formula.data in self.definitions:
                arguments, body = self.definitions[formula.data]
                found |= self.uses(body).difference(arguments if formula.args else ())
            self._uses[formula] = found
        return found

    def written_out(self, formula: Term, moving: frozenset[str]) -> Term:
        """A formula with the definitions that use some `moving` names in place of their calls, outside integrals."""
        if self.uses(formula).isdisjoint(moving) or formula.op not in _WRITTEN_OUT:
            return formula
        if (formula, moving) not in self._written:
            parts = [self.written_out(part, moving) for part in formula.args]
            written = term(formula.op, formula.data, *parts)
            if formula.op in ("name", "call") and formula.data in self.definitions:
                arguments, body = self.definitions[formula.data]
                body = self.written_out(body, moving.union(arguments))
                if formula.op == "name":
                    written = body
                elif len(arguments) == len(parts) and self._is_plain_in(body, frozenset(arguments)):
                    written = substituted(body, dict(zip(arguments, parts, strict=True)))
            self._written[formula, moving] = written
        return self._written[formula, moving]

    def _is_plain_in(self, formula: Term, variables: frozenset[str]) -> bool:
        """Whether some variables stand only in plain sight, so that terms can take their places."""
        if self.uses(formula).isdisjoint(variables):
            return True
        is_hidden = formula.op in (*BINDERS, "derivative") or (
            formula.op in ("name", "call") and formula.data in self.definitions
        )
        return not is_hidden and all(self._is_plain_in(part, variables) for part in formula.args)

    def rate_inputs(self, phase: Phase) -> tuple[str, ...] | None:
        """The names whose values fix a phase's rate, the time too if it needs that; None if it uses another level."""
        if phase.stock not in self._rate_inputs:
            own = {sympy.Function(stock)(symbol(self.time)): sympy.Dummy() for stock in (phase.stock, phase.of)}
            used = self.uses(from_sympy(phase.rate.xreplace(own))) - {*self.definitions, *map(key_of, own.values())}
            self._rate_inputs[phase.stock] = tuple(sorted(used)) if used.isdisjoint(self.stocks) else None
        return self._rate_inputs[phase.stock]

    def degree(self, formula: Term, variable: str) -> int:
        """The degree of a formula in a variable; a high one if it is not plainly a polynomial."""
        if variable not in self.uses(formula):
            return 0
        if (formula, variable) not in self._degrees:
            self._degrees[formula, variable] = self._degree(formula, variable)
        return self._degrees[formula, variable]

    def _degree(self, formula: Term, variable: str) -> int:
        if formula.op == "name":
            return 1 if formula.data == variable else self.degree(self.definitions[formula.data][1], variable)
        if formula.op == "power" and formula.args[1].op == "number":
            exponent = formula.args[1].data
            is_whole = exponent.denominator == 1 and exponent > 0
            return int(exponent) * self.degree(formula.args[0], variable) if is_whole else _NOT_POLYNOMIAL
        degrees = [self.degree(part, variable) for part in formula.args]
        return max(degrees) if formula.op == "add" else sum(degrees) if formula.op == "multiply" else _NOT_POLYNOMIAL


NO_REGIME = Regime("", (), (), {})


@functools.lru_cache(maxsize=64)
def names_of(model: Model, regime: str) -> Names:
    definitions = {
        key: (tuple(argument.name for argument in stated.arguments), from_sympy(stated.body))
        for key, stated in model.definitions.items()
    }
    return Names(definitions, model.regime(regime), model.time.name)
