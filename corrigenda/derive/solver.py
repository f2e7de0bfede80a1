"""Solves one regime of a model on demand: stock curves, phase times, quantities, and any formula in them."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Collection, Mapping
from typing import Any

import sympy
from sympy import Dummy, Expr, S, Symbol
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from corrigenda.derive import series
from corrigenda.derive.errors import DerivationError
from corrigenda.derive.integrate import integrate, unevaluated
from corrigenda.derive.ode import solve_rate, solve_time
from corrigenda.derive.region import Region
from corrigenda.derive.tidy import tidy
from corrigenda.model import Model, Phase, Truncation
from corrigenda.model.build import anchors, names_in
from corrigenda.notation import symbol

Printed = Mapping[tuple[str, ...], Expr]
"""Formulas that take the place of derived ones: (name,) for a value, (name, variable, ...) for a derivative.

A stock's formula is in the model's time variable, and a function's in its own arguments.
"""


class Solver:
    """One regime, exact or under a truncation, and perhaps with printed formulas in place of derived ones.

    Formulas have two forms. The *compact* one has its integrals done but keeps the names of quantities, phase
    times and constants; `close` replaces those until only parameters, decisions and the time are left. With
    `closed=False` the integrals stay unevaluated, which leaves no removable singularity.
    """

    def __init__(
        self,
        model: Model,
        regime: str | None = None,
        truncation: Truncation | None = None,
        printed: Printed | None = None,
        closed: bool = True,
    ) -> None:
        self.model, self.regime, self.truncation = model, model.regime(regime), truncation
        self.printed = dict(printed or {})
        self.exact: Solver = self
        if truncation is not None:
            self.exact = Solver(model, regime, None, printed) if printed else solver_for(model, regime)
        self.phases = {phase.stock: phase for phase in self.regime.phases}
        self.times = {phase.solve_for.name: phase for phase in self.regime.phases if phase.solve_for is not None}
        self._integrator = integrate if closed else unevaluated
        self._anchors = anchors(self.regime.phases)
        self._known: dict[tuple[Any, ...], Expr] = {}
        self._open: set[tuple[Any, ...]] = set()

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
        values = {call: self._body(call) for call in formula.atoms(AppliedUndef) if call.name in self.model.definitions}
        names = [free for free in formula.free_symbols if self._is_name(free.name) and free not in (only or ())]
        if only is None:
            values = {call: self.close(body) for call, body in values.items()}
            return formula.xreplace(values | {name: self.value(name.name) for name in names})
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
        if self.truncation is None:
            return formula
        small, order = self.truncation.expand, self.truncation.order
        if self.truncation.method == "exponentials":
            origin = dict.fromkeys(small, S.Zero)
            return series.replace_exponentials(formula, lambda x: self.exact.close(x).xreplace(origin) == 0, int(order))
        opened = self.exact.close(formula, small)
        if order == "leading":
            result = series.leading_term(opened, small)
        else:
            result = sympy.Add(*map(tidy, series.taylor(opened, small, order)))
        return formula if result == opened else result

    @functools.cached_property
    def region(self) -> Region:
        """The parameters and decisions that the model and this regime allow, judged by the exact model."""
        if self.truncation or self.printed or self._integrator is not integrate:
            return solver_for(self.model, self.regime.name).region
        region = self._outline
        stated = [*self.model.constraints, *self.regime.when, *self._order]
        return Region(
            region.variables,
            tuple(self.condition(relation) for relation in stated),
            tuple(self.condition(relation) for relation in self.model.sensible),
            tuple({**example.values, **example.policy} for example in self.model.examples),
        )

    @functools.cached_property
    def _outline(self) -> Region:
        """The region as far as it is known before any phase is solved."""
        stated = [r for r in (*self.model.constraints, *self.regime.when) if not self._needs_phases(r)]
        variables = (
            dataclasses.replace(v, low=self.resolve(v.low), high=self.resolve(v.high)) for v in self.model.variables
        )
        return Region(tuple(variables), tuple(map(self.condition, stated)))

    @functools.cached_property
    def _order(self) -> list[Relational]:
        """That each phase runs forward in time, where nothing else ensures it."""
        # A solved time shows its sign more plainly as an integral than in closed form.
        forms = (self, Solver(self.model, self.regime.name, closed=False))
        return [
            sympy.Le(phase.start, phase.end, evaluate=False)
            for phase in self.regime.phases
            if all(self._outline.sign(form.resolve(phase.end - phase.start)) != 1 for form in forms)
        ]

    def _once(self, key: tuple[Any, ...], compute: Callable[[], Expr]) -> Expr:
        if key not in self._known:
            if key in self._open:
                raise DerivationError(f"{key[1]} depends on itself")
            self._open.add(key)
            try:
                self._known[key] = compute()
            finally:
                self._open.remove(key)
        return self._known[key]

    def _is_name(self, name: str) -> bool:
        return name in self.regime.quantities or name in self.times or name in self.model.definitions

    def _uses(self, formula: sympy.Basic) -> set[str]:
        """The names in a formula and in the definitions and quantities behind them."""
        found = names_in(formula)
        for name in list(found):
            if definition := self.model.definitions.get(name):
                found |= self._uses(definition.body) - {argument.name for argument in definition.arguments}
            elif name in self.regime.quantities:
                found |= self._uses(self.regime.quantities[name])
        return found

    def _needs_phases(self, formula: sympy.Basic) -> bool:
        return any(name in self.times or self.regime.pieces(name) for name in self._uses(formula))

    def varies(self, name: str) -> bool:
        """Whether a name without arguments stands for something that changes with time."""
        definition = self.model.definitions.get(name)
        if definition is None or definition.arguments or definition.body.has(sympy.Integral):
            return False
        return self.model.time.name in self._uses(definition.body)

    def _step(self, name: str) -> Expr:
        if name in self.model.definitions:
            return self.compact(self.printed.get((name,), self.model.definitions[name].body))
        formula = self.printed.get((name,), self.regime.quantities.get(name))
        if self.truncation is not None:
            composed = formula is not None and not names_in(formula).isdisjoint(self.regime.quantities)
            if (name,) in self.printed and not formula.has(sympy.exp, sympy.log):
                composed = True
            return self.compact(formula) if composed else self.truncate(self.exact.step(name))
        if formula is not None:
            return self.compact(formula)
        if name not in self.phases and name not in self.times:
            raise DerivationError(f"{name} is not defined in regime {self.regime.name}")
        return self._curve(self.phases[name]) if name in self.phases else self._time(self.times[name])

    def _compact(self, node: Expr) -> Expr:
        if node.is_Symbol:
            return self.step(node.name)
        if isinstance(node, sympy.Derivative):
            return self._derivative(node)
        is_stock = isinstance(node, AppliedUndef) and bool(self.regime.pieces(node.name))
        if self.truncation is not None and (is_stock or isinstance(node, sympy.Integral)):
            return self.truncate(self.exact.compact(node))
        if isinstance(node, sympy.Integral):
            *inner, (variable, low, high) = node.limits
            integrand = sympy.Integral(node.function, *inner) if inner else node.function
            return self._integral(integrand, variable, self.compact(low), self.compact(high))
        if isinstance(node, Relational):
            return node.func(*map(self.compact, node.args), evaluate=False)
        node = node.func(*map(self.compact, node.args))
        if is_stock:
            return self._level_at(node.name, node.args[0])
        if isinstance(node, AppliedUndef) and node.name in self.model.definitions:
            own = node.args == self.model.definitions[node.name].arguments
            return node if own and self.model.time.name not in self._uses(node) else self._body(node)
        return node

    def _stated(self, call: AppliedUndef) -> Expr:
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
            if free.name in self.model.definitions and self._uses(free) & {formal.name for formal in moved}
        }:
            body = body.xreplace(hidden)
        return substitute(body, moved)

    def _body(self, call: AppliedUndef) -> Expr:
        return self.compact(self._stated(call))

    def _unfold(self, formula: Expr) -> Expr:
        """A stated formula with the definitions that hide a stock written out."""
        hiding = {
            call: self._stated(call) for call in formula.atoms(AppliedUndef) if call.name in self.model.definitions
        }
        hiding |= {s: self.model.definitions[s.name].body for s in formula.free_symbols if self.varies(s.name)}
        hiding = {key: body for key, body in hiding.items() if any(map(self.regime.pieces, self._uses(key)))}
        return self._unfold(formula.xreplace(hiding)) if hiding else formula

    def _derivative(self, node: sympy.Derivative) -> Expr:
        variables = sorted(variable.name for variable in node.variables)
        if node.expr.is_Symbol and (node.expr.name, *variables) in self.printed:
            return self.compact(self.printed[(node.expr.name, *variables)])
        for name in filter(self._is_name, variables):
            raise DerivationError(f"cannot differentiate with respect to {name}, which is not a free variable")
        if node.expr.is_Symbol and len(variables) > 1:
            for index, first in enumerate(variables):
                if (node.expr.name, first) in self.printed:
                    rest = map(symbol, variables[:index] + variables[index + 1 :])
                    return sympy.diff(self.resolve(self.printed[node.expr.name, first]), *rest)
        return differentiate(self.resolve(node.expr), *node.variables)

    def _rate(self, phase: Phase, level: Symbol) -> Expr:
        return self.compact(self._unfold(phase.rate).xreplace({sympy.Function(phase.stock)(self.model.time): level}))

    def _knot(self, phase: Phase, end: int) -> Expr:
        return self.compact(phase.end if end else phase.start)

    def _level(self, phase: Phase, end: int) -> Expr:
        """The stock at the start (0) or the end (1) of a phase."""
        pieces = self.regime.pieces(phase.of)
        index = pieces.index(phase) + (1 if end else -1)
        neighbour = pieces[index] if 0 <= index < len(pieces) else None
        stated = phase.ends_at if end else phase.starts_at
        if stated is None and neighbour is not None:
            stated = neighbour.starts_at if end else neighbour.ends_at
        if stated is not None:
            return self.compact(stated)
        source = neighbour if neighbour is not None and end in self._anchors[phase.stock] else phase
        return self._on_curve(source, self._knot(phase, end))

    def _on_curve(self, phase: Phase, when: Expr) -> Expr:
        value = substitute(self.step(phase.stock), {self.model.time: when})
        return tidy(value) if self._integrator is integrate and when != self.model.time else value

    def _curve(self, phase: Phase) -> Expr:
        ends, level = self._anchors[phase.stock], Dummy(positive=True)
        end = ends[0] if len(ends) == 1 else int(not phase.end.has(phase.solve_for))
        known = (self._knot(phase, end), self._level(phase, end))
        return solve_rate(self._rate(phase, level), level, self.model.time, known, end == 0, self._integrator)

    def _over_levels(self, phase: Phase, integrand: Expr, level: Symbol) -> Expr | None:
        """An integral over a whole phase as one over its levels, dt = dI/rate; None unless that removes the time."""
        if phase.solve_for is None or (phase.stock,) in self.printed:
            return None
        ratio, start, end = integrand / self._rate(phase, level), self._level(phase, 0), self._level(phase, 1)
        if any(part.has(self.model.time, phase.solve_for) for part in (ratio, start, end)):
            return None
        return self._integrator(tidy(-ratio), level, end, start)

    def _time(self, phase: Phase) -> Expr:
        unknown = phase.solve_for
        duration = self._over_levels(phase, S.One, Dummy(positive=True))
        if duration is not None:
            span = self._knot(phase, 1) - self._knot(phase, 0)
            if not span.diff(unknown).has(unknown):
                return (duration - span.xreplace({unknown: 0})) / span.diff(unknown)
        if self._integrator is not integrate:
            return solver_for(self.model, self.regime.name).step(unknown.name)
        far = int(phase.end.has(unknown))
        gap = self._on_curve(phase, self._knot(phase, far)) - self._level(phase, far)
        return solve_time(self._hiding(gap, unknown), unknown)

    def _hiding(self, formula: Expr, unknown: Symbol) -> Expr:
        """A compact formula with the constants that are stated in terms of an unknown time written out."""
        constants = [
            s for s in formula.free_symbols if s.name in self.model.definitions and unknown.name in self._uses(s)
        ]
        return (
            self._hiding(formula.xreplace({s: self.step(s.name) for s in constants}), unknown) if constants else formula
        )

    def _precedes(self, first: Expr, second: Expr) -> bool:
        """Whether the domain, the regime and the order of the phases imply first <= second."""
        steps = [(phase.start, phase.end) for phase in self.regime.phases]
        steps += [(relation.lts, relation.gts) for relation in (*self.regime.when, *self.model.constraints)]
        reached, seen = [first], {first}
        while reached:
            moment = reached.pop()
            if self._plainly_before(moment, second):
                return True
            later = {end for start, end in steps if end not in seen and self._plainly_before(moment, start)}
            reached, seen = reached + list(later), seen | later
        return False

    def _plainly_before(self, first: Expr, second: Expr) -> bool:
        gap = sympy.expand(second - first)
        if gap == 0 or gap.has(self.model.time) or self._needs_phases(gap):
            return gap == 0
        return self._outline.sign(self.resolve(gap)) == 1

    def _level_at(self, stock: str, when: Expr) -> Expr:
        pieces = self.regime.pieces(stock)
        for phase in pieces:
            for end in (0, 1):
                if when == self._knot(phase, end) and (phase.stock,) not in self.printed:
                    return self._level(phase, end)
        branches = []
        for phase in pieces:
            if phase is pieces[-1] or self._precedes(when, phase.end):
                return sympy.Piecewise(*branches, (self._on_curve(phase, when), True))
            if not self._precedes(phase.end, when):
                branches.append((self._on_curve(phase, when), sympy.Le(when, self._knot(phase, 1))))
        raise AssertionError("the last phase always answers")

    def _integral(self, integrand: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr:
        integrand = self._unfold(integrand)
        calls = sorted(
            (c for c in integrand.atoms(AppliedUndef) if c.args == (variable,) and self.regime.pieces(c.name)), key=str
        )
        for call in calls:
            if len(pieces := self.regime.pieces(call.name)) > 1:
                return sympy.Add(
                    *(
                        self._integral(integrand.xreplace({call: sympy.Function(p.stock)(variable)}), variable, a, b)
                        for p, a, b in self._spans(pieces, low, high)
                    )
                )
        if len(calls) == 1 and variable == self.model.time:
            phase, level = self.regime.pieces(calls[0].name)[0], Dummy(positive=True)
            if (low, high) == (self._knot(phase, 0), self._knot(phase, 1)):
                value = self._over_levels(phase, self.compact(integrand.xreplace({calls[0]: level})), level)
                if value is not None:
                    return value
        inner = Dummy(real=True)
        return self._integrator(substitute(self.compact(integrand), {variable: inner}), inner, low, high)

    def _spans(self, pieces: tuple[Phase, ...], low: Expr, high: Expr) -> list[tuple[Phase, Expr, Expr]]:
        """The part of [low, high] in each phase. Where the order of two times is not known, Min and Max keep both."""

        def clamp(moment: Expr, phase: Phase) -> Expr:
            if phase is not pieces[0] and not self._precedes(phase.start, moment):
                if self._precedes(moment, phase.start):
                    return self._knot(phase, 0)
                moment, known = sympy.Max(moment, self._knot(phase, 0)), moment
            else:
                known = moment
            if phase is pieces[-1] or self._precedes(known, phase.end):
                return moment
            return self._knot(phase, 1) if self._precedes(phase.end, known) else sympy.Min(moment, self._knot(phase, 1))

        return [(phase, clamp(low, phase), clamp(high, phase)) for phase in pieces]


def substitute(formula: Expr, values: Mapping[Symbol, Expr]) -> Expr:
    """Replace free symbols, all at once, and leave each integral's own variable alone."""
    if formula.free_symbols.isdisjoint(values):
        return formula
    if isinstance(formula, sympy.Integral):
        *inner, (variable, low, high) = formula.limits
        body = sympy.Integral(formula.function, *inner) if inner else formula.function
        low, high = substitute(low, values), substitute(high, values)
        others = {key: value for key, value in values.items() if key != variable}
        return S.Zero if low == high else sympy.Integral(substitute(body, others), (variable, low, high))
    if formula.is_Symbol or not formula.has(sympy.Integral):
        return formula.xreplace(values)
    return formula.func(*(substitute(argument, values) for argument in formula.args))


def differentiate(formula: Expr, *variables: Symbol) -> Expr:
    """Partial derivatives one at a time; SymPy's repeated form rewrites the result, which is slow."""
    return functools.reduce(lambda result, variable: result.diff(variable), variables, formula)


def solver_for(model: Model, regime: str | None = None, truncation: str | None = None) -> Solver:
    """The shared solver of a model's regime, which remembers what it has worked out."""
    return _shared(model, model.regime(regime).name, truncation)


@functools.lru_cache(maxsize=256)
def _shared(model: Model, regime: str, truncation: str | None) -> Solver:
    return Solver(model, regime, model.truncations[truncation] if truncation else None)
