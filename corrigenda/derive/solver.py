"""Solves one regime of a model on demand: stock curves, phase times, quantities, and any formula in them."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Mapping
from typing import Any

import sympy
from sympy import Expr, S, Symbol
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from corrigenda.derive import series
from corrigenda.derive.convergence import conditions
from corrigenda.derive.corners import sign_from, switches
from corrigenda.derive.region import Region
from corrigenda.derive.stocks import StockCurves
from corrigenda.derive.tidy import tidy
from corrigenda.derive.timeline import Timeline
from corrigenda.expr.errors import DerivationError
from corrigenda.expr.symbolic import Root, differentiate, free_symbols, peel, substitute
from corrigenda.model import Model, Truncation
from corrigenda.model.dependencies import Dependencies, names_in
from corrigenda.notation import symbol

Printed = Mapping[tuple[str, ...], Expr]
"""Formulas that take the place of derived ones: (name,) for a value, (name, variable, ...) for a derivative.

A stock's formula is in the model's time variable, and a function's in its own arguments.
"""


class Solver:
    """One regime, exact or under a truncation, and perhaps with printed formulas in place of derived ones.

    Formulas have two forms. The *compact* one has its integrals done but keeps the names of quantities, phase
    times and constants; `close` replaces those until only parameters, decisions and the time are left. With
    `closed=False` the integrals stay unevaluated, which leaves no removable singularity. The `untouched`
    quantities depend on no printed formula, and are taken from the `plain` solver, which may have derived them before.
    """

    def __init__(
        self,
        model: Model,
        regime: str | None = None,
        truncation: Truncation | None = None,
        printed: Printed | None = None,
        closed: bool = True,
        untouched: Collection[str] = (),
    ) -> None:
        self.model, self.regime, self.truncation = model, model.regime(regime), truncation
        self.printed, self.closed, self._untouched = dict(printed or {}), closed, untouched
        self.exact: Solver = self
        if truncation is not None:
            self.exact = Solver(model, regime, None, printed) if printed else solver_for(model, regime)
        self.phases = {phase.stock: phase for phase in self.regime.phases}
        self.names = Dependencies(model, self.regime)
        self.times = self.names.times
        self.timeline = Timeline(self.names, self.resolve)
        self._stocks = self.new_stocks()
        self._known: dict[tuple[Any, ...], Expr] = {}
        self._closed_forms: dict[tuple[Any, ...], Expr] = {}
        self._open: set[tuple[Any, ...]] = set()

    def new_stocks(self) -> StockCurves:
        """What solves the phases. A subclass may solve them in another way."""
        return StockCurves(self)

    def resolve(self, formula: Expr) -> Expr:
        """A formula in the model's names, worked out in the parameters, the decisions and the time."""
        return self.close(self.compact(formula))

    def condition(self, relation: Relational) -> Relational:
        """A relation with both sides resolved."""
        return relation.func(self.resolve(relation.lhs), self.resolve(relation.rhs), evaluate=False)

    def step(self, name: str) -> Expr:
        """The compact value of a quantity, a phase time or a constant; for a phase's stock, its curve."""
        return self._once(("step", name), lambda: self._step(name))

    def value(self, name: str) -> Expr:
        """`step`, closed."""
        return self._once(("value", name), lambda: self.close(self.step(name)))

    def close(self, formula: Expr, only: Collection[Symbol] | None = None) -> Expr:
        """Replace the names in a compact formula by their values; with `only`, just those that hide these symbols."""
        key = (formula, None if only is None else frozenset(only))
        if key not in self._closed_forms:
            self._closed_forms[key] = self._close(formula, only)
        return self._closed_forms[key]

    def _close(self, formula: Expr, only: Collection[Symbol] | None) -> Expr:
        calls = parts_of(formula, AppliedUndef)
        values = {call: self._body(call) for call in calls if call.name in self.model.definitions}
        names = [free for free in free_symbols(formula) if self.names.is_name(free.name) and free not in (only or ())]
        if only is None:
            values = {call: self.close(body) for call, body in values.items()}
            return _plain_conditions(formula.xreplace(values | {name: self.value(name.name) for name in names}))
        values |= {name: self.step(name.name) for name in names}
        values = {key: self.close(value, only) for key, value in values.items()}
        return formula.xreplace({key: value for key, value in values.items() if value.has(*only)})

    def compact(self, node: Expr) -> Expr:
        """Work out the integrals, derivatives and stock levels of a formula."""
        if node.is_Atom and not (node.is_Symbol and self.varies(node.name)):
            return node
        return self._once(("compact", node), lambda: self._compact(node))

    def truncate(self, formula: Expr) -> Expr:
        """An exact compact formula under this solver's truncation."""
        if (truncation := self.truncation) is None:
            return formula
        return self._once(("truncate", formula), lambda: self._truncate(formula, truncation))

    def _truncate(self, formula: Expr, truncation: Truncation) -> Expr:
        small, order = truncation.expand, truncation.order
        if truncation.method == "exponentials":
            origin = dict.fromkeys(small, S.Zero)
            return series.replace_exponentials(formula, lambda x: self.exact.close(x).xreplace(origin) == 0, int(order))
        opened = self.exact.close(formula, small)
        if order == "leading":
            result = series.leading_term(opened, small)
        else:
            result = sympy.Add(*map(tidy, series.taylor(opened, small, order)))
        return formula if result == opened else result

    def varies(self, name: str) -> bool:
        """Whether a name without arguments stands for something that changes with time."""
        return self.names.varies(name)

    @property
    def plain(self) -> Solver:
        """The solver of this regime with nothing truncated, printed or left standing."""
        return solver_for(self.model, self.regime.name)

    @functools.cached_property
    def region(self) -> Region:
        """The parameters and decisions that the model and this regime allow, judged by the exact model."""
        if self.truncation or self.printed or not self.closed:
            return self.plain.region
        return self._stated_region.where(self.convergence) if self.convergence else self._stated_region

    @functools.cached_property
    def convergence(self) -> tuple[Relational, ...]:
        """The last of the region's conditions: those that keep each stock finite and each integral convergent."""
        # That module's solver is a subclass of this one.
        from corrigenda.derive.obligations import convergence

        if self.truncation or self.printed or not self.closed:
            return self.plain.convergence
        return convergence(self, self._stated_region)

    @functools.cached_property
    def _stated_region(self) -> Region:
        return Region(
            self.timeline.outline.variables,
            tuple(map(self.condition, (*self.timeline.conditions, *self.phase_order))),
            tuple(map(self.condition, self.model.sensible)),
            tuple({**example.values, **example.policy} for example in self.model.examples),
        )

    @functools.cached_property
    def phase_order(self) -> list[Relational]:
        """That each phase runs forward in time, where nothing else ensures it."""
        # A solved time shows its sign more plainly as an integral than in closed form.
        forms = (self, Solver(self.model, self.regime.name, closed=False))
        return [
            sympy.Le(phase.start, phase.end, evaluate=False)
            for phase in self.regime.phases
            if all(self.timeline.outline.sign(form.resolve(phase.end - phase.start)) != 1 for form in forms)
        ]

    def _once(self, key: tuple[Any, ...], compute: Callable[[], Expr]) -> Expr:
        if key not in self._known:
            if key in self._open:
                raise DerivationError(
                    f"{key[1]} depends on itself through a phase; make it a decision or a time in `solve_for`, "
                    "or let only one of two stocks depend on the other"
                )
            self._open.add(key)
            try:
                self._known[key] = compute()
            finally:
                self._open.remove(key)
        return self._known[key]

    def _step(self, name: str) -> Expr:
        if name in self._untouched:
            return self.plain.step(name)
        if name in self.model.definitions:
            return self.compact(self.printed.get((name,), self.model.definitions[name].body))
        formula = self.printed.get((name,), self.regime.quantities.get(name))
        if self.truncation is not None:
            composed = formula is not None and not names_in(formula).isdisjoint(self.regime.quantities)
            if formula is not None and (name,) in self.printed and not formula.has(sympy.exp, sympy.log):
                composed = True
            return self.compact(formula) if composed else self.truncate(self.exact.step(name))
        if formula is not None:
            return self.compact(formula) if self.printed else self._derivable(name, self.compact(formula))
        if name not in self.phases and name not in self.times:
            raise DerivationError(f"{name} is not defined in regime {self.regime.name}")
        if name in self.times:
            return self._derivable(name, self._stocks.solved_time(self.times[name]))
        return self._derivable(name, self._stocks.curve(self.phases[name]))

    def _compact(self, node: Expr) -> Expr:
        if node.is_Symbol:
            return self.step(node.name)
        if isinstance(node, Root):
            return node
        if isinstance(node, sympy.Derivative):
            return self._derivative(node)
        is_stock = isinstance(node, AppliedUndef) and bool(self.regime.pieces(node.name))
        if self.truncation is not None and (is_stock or isinstance(node, sympy.Integral)):
            return self.truncate(self.exact.compact(node))
        if isinstance(node, sympy.Integral):
            integrand, variable, low, high = peel(node)
            return self._stocks.integral(integrand, variable, self.compact(low), self.compact(high))
        if isinstance(node, Relational):
            return node.func(*map(self.compact, node.args), evaluate=False)
        node = node.func(*map(self.compact, node.args))
        if is_stock:
            return self._stocks.level_at(node.name, node.args[0])
        if isinstance(node, AppliedUndef) and node.name in self.model.definitions:
            own = node.args == self.model.definitions[node.name].arguments
            return node if own and self.model.time.name not in self.names.uses(node) else self._body(node)
        return node

    def stated(self, call: AppliedUndef) -> Expr:
        """The body of a defined function at the call's arguments, as stated."""
        definition = self.model.definitions[call.name]
        if len(call.args) != len(definition.arguments):
            raise DerivationError(f"{call.name} takes {len(definition.arguments)} argument(s)")
        body = self.printed.get((call.name,), definition.body)
        moved = {
            formal: actual for formal, actual in zip(definition.arguments, call.args, strict=True) if formal != actual
        }
        while hidden := {
            free: self.model.definitions[free.name].body
            for free in body.free_symbols - set(definition.arguments)
            if free.name in self.model.definitions and self.names.uses(free) & {formal.name for formal in moved}
        }:
            body = body.xreplace(hidden)
        return substitute(body, moved)

    def _body(self, call: AppliedUndef) -> Expr:
        return self.compact(self.stated(call))

    def _derivative(self, node: sympy.Derivative) -> Expr:
        variables = sorted(variable.name for variable in node.variables)
        if node.expr.is_Symbol and (node.expr.name, *variables) in self.printed:
            return self.compact(self.printed[(node.expr.name, *variables)])
        for name in filter(self.names.is_name, variables):
            raise DerivationError(f"cannot differentiate with respect to {name}, which is not a free variable")
        if node.expr.is_Symbol and len(variables) > 1:
            for index, first in enumerate(variables):
                if (node.expr.name, first) in self.printed:
                    rest = map(symbol, variables[:index] + variables[index + 1 :])
                    return differentiate(self.resolve(self.printed[node.expr.name, first]), *rest)
        return differentiate(self.resolve(node.expr), *node.variables)

    def _derivable(self, name: str, formula: Expr) -> Expr:
        """Refuse a standing integral that diverges, or whose derivatives would miss a moving corner."""
        for integral in formula.atoms(sympy.Integral):
            is_endless = any(limit.is_infinite for _, *limits in integral.limits for limit in limits)
            if is_endless and sympy.false in conditions(integral, sign_from(self.timeline.precedes)):
                raise DerivationError(f"cannot derive {name}: an integral to infinity diverges")
            if any(switch.node.has(*integral.variables) for switch in switches(integral.function)):
                if not self.closed:
                    # The closed curve may show a corner that the standing one hides.
                    return self.plain.step(name)
                raise DerivationError(
                    f"cannot derive {name}: the time at which a minimum, maximum or case switches has no closed form; "
                    "end a phase there, with `solve_for`"
                )
        return formula


@functools.lru_cache(maxsize=32768)
def parts_of(formula: Expr, kind: type) -> frozenset[Any]:
    """`formula.atoms(kind)`, remembered for each part, since closed formulas have most of theirs in common."""
    own = [formula] if isinstance(formula, kind) else []
    return frozenset(own).union(*(parts_of(part, kind) for part in formula.args if not part.is_Atom))


def _plain_conditions(formula: Expr) -> Expr:
    """Cases inside a condition turn it into an if-then-else; this writes that with `and` and `or`."""
    if not parts_of(formula, sympy.ITE):
        return formula
    return formula.replace(lambda node: isinstance(node, sympy.ITE), lambda node: node.to_nnf(simplify=False))


def solver_for(model: Model, regime: str | None = None, truncation: str | None = None) -> Solver:
    """The shared solver of a model's regime, which remembers what it has worked out."""
    return _shared(model, model.regime(regime).name, truncation)


@functools.lru_cache(maxsize=256)
def _shared(model: Model, regime: str, truncation: str | None) -> Solver:
    return Solver(model, regime, model.truncations[truncation] if truncation else None)
