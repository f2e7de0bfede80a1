"""One setting in which a link can be judged: a regime and phase, a reading, a truncation, some printed steps."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy
from sympy import Expr, Symbol
from sympy.core.relational import Relational

from corrigenda.derive import DerivationError, Solver, solver_for
from corrigenda.derive.solver import Printed, substitute
from corrigenda.judge.equations.links import Language, Link
from corrigenda.judge.equations.steps import Step, as_printed, in_scope, phases_of, regimes_of, untouched_by, with_rates
from corrigenda.judge.identity import Equality, Locus
from corrigenda.judge.shape import is_polynomial
from corrigenda.judge.stationary import zero_locus
from corrigenda.model import Model, Variable
from corrigenda.model.build import names_in, relations
from corrigenda.notation import Node, symbol


@dataclass(frozen=True)
class World:
    """What is taken as given besides the stated assumptions. `steps` replace what the model would derive."""

    reading: str | None = None
    truncation: str | None = None
    steps: tuple[Step, ...] = ()


def worlds(model: Model) -> Iterator[World]:
    """The exact model, its other readings, and then each of these under each truncation."""
    for truncation in (None, *model.truncations):
        for reading in (None, *model.readings):
            yield World(reading, truncation)


@dataclass(frozen=True, eq=False)
class Setting:
    """A link's regime and phase, in one world."""

    language: Language
    link: Link
    regime: str
    phase: str | None
    world: World = World()

    @property
    def model(self) -> Model:
        stated = self.language.model
        return stated.readings[self.world.reading].model if self.world.reading else stated

    @property
    def solver(self) -> Solver:
        return self._solver(self.regime)

    def moved(self, world: World) -> Setting:
        return replace(self, world=world)

    def formula(self, node: Node, sign: int = 1) -> Expr:
        """A printed tree in the names of this regime."""
        formula = in_scope(self.language, self.language.formula(node, sign), self.solver.regime, self.phase)
        return self._given(formula)

    def compact(self, formula: Expr) -> Expr:
        """A formula with its integrals and derivatives done, and the names of quantities kept."""
        for node in formula.atoms(sympy.Subs):
            at = dict(zip(node.variables, map(self.close, node.point), strict=True))
            formula = formula.xreplace({node: substitute(self.close(node.expr), at)})
        others = {s: self.language.numbered[s.name] for s in formula.free_symbols if s.name in self.language.numbered}
        formula = formula.xreplace({s: self._solver(regime).value(name) for s, (name, regime) in others.items()})
        return self.solver.compact(formula)

    def close(self, formula: Expr) -> Expr:
        """A formula in the parameters, the decisions and the time."""
        return self.solver.close(self.compact(formula))

    def is_explicit(self, formula: Expr) -> bool:
        """Whether a formula is written out, without quantities, stocks, integrals or derivatives."""
        regime = self.solver.regime
        named = any(
            n in regime.quantities or n in self.language.numbered or regime.pieces(n) for n in names_in(formula)
        )
        return not named and not formula.has(sympy.Integral, sympy.Derivative)

    def is_truncated(self, formula: Expr) -> bool:
        """Whether this world's truncation has nothing left to do in a formula."""
        truncation = self.solver.truncation
        if truncation is None:
            return True
        compact = self.compact(formula)
        if truncation.method == "exponentials":
            return self.solver.truncate(compact) == compact
        return is_polynomial(self.with_shown(compact, truncation.expand), truncation.expand)

    def with_shown(self, formula: Expr, small: tuple[Symbol, ...]) -> Expr:
        """A compact formula with the definitions that hide some symbols written out. Phase times stay."""
        times = {symbol(name): sympy.Dummy() for name in self.solver.times}
        shown = self.solver.close(formula.xreplace(times), small)
        return shown.xreplace({dummy: name for name, dummy in times.items()})

    def sides(self, tree: Node, sign: int = 1) -> tuple[Expr, Expr]:
        """Both sides, closed. An exact side that is set equal to a written-out truncation is truncated too."""
        left, right = (self.formula(side, sign) for side in tree.children)
        return self._side(left, right), self._side(right, left)

    def _side(self, formula: Expr, other: Expr) -> Expr:
        if self.link.is_condition or not self.is_explicit(other) or self.is_truncated(formula):
            return self.close(formula)
        if not self.is_truncated(other):
            return self.close(formula)
        exact = self.moved(replace(self.world, truncation=None))
        return self.solver.close(self.solver.truncate(exact.compact(formula)))

    def equality(self, tree: Node | None = None, stationary: bool | None = None) -> Equality:
        """The link, or an edited copy of it, as an equality on its locus."""
        tree = tree or self.link.tree
        double = any(mark in ("+-", "-+") for _, node in tree.walk() for mark in node.marks)
        return Equality(*self.sides(tree), self.locus(stationary), self.sides(tree, -1) if double else None)

    @functools.cached_property
    def foreign(self) -> tuple[Symbol, ...]:
        """The symbols of the link to which the model gives no meaning."""
        formulas = sympy.Tuple(*map(self.language.formula, self.link.tree.children), *self._where)
        known = self.model.vocabulary.symbols | self.model.vocabulary.functions | set(self.language.numbered)
        return tuple(sorted((s for s in formulas.free_symbols if s.name not in known), key=str))

    def locus(self, stationary: bool | None = None) -> Locus:
        """Where the link is claimed. A condition is claimed at the stationary points of this world."""
        where = tuple(r.func(self.close(r.lhs), self.close(r.rhs), evaluate=False) for r in self._where)
        whole = _whole(self.model, self.regime, self.phase, where, self.foreign)
        if not (self.link.is_condition if stationary is None else stationary):
            return whole
        found = _stationary(whole, self.conditions, self.model)
        if found is None:
            raise DerivationError("found no stationary point at which to judge the condition")
        return found

    @functools.cached_property
    def conditions(self) -> tuple[Expr, ...]:
        """What vanishes at a stationary point: the printed conditions of this world, or else the derived ones."""
        printed = [self._given(step.formula) for step in self.world.steps if step.kind == "condition"]
        objective = symbol(self.model.objective)
        derived = [sympy.Derivative(objective, symbol(name)) for name in self.link.stationary]
        return tuple(map(self.close, printed or derived))

    @functools.cached_property
    def _where(self) -> tuple[Relational, ...]:
        stated = (r for text in self.link.scope.where for r in relations(self.language.read(self.link.entry, text)))
        return tuple(r.func(*map(self._named, r.args), evaluate=False) for r in stated)

    def _named(self, side: Expr) -> Expr:
        return in_scope(self.language, self.language.meaning(side), self.solver.regime, self.phase)

    def _given(self, formula: Expr) -> Expr:
        return formula.xreplace({step.call: step.formula for step in self.world.steps if step.kind == "level"})

    def _solver(self, regime: str) -> Solver:
        steps = tuple(step for step in self.world.steps if step.kind != "condition" and regime == self.regime)
        if not steps:
            return solver_for(self.model, regime, self.world.truncation)
        return _printed_solver(self.model, regime, self.world.truncation, steps)


def settings(language: Language, link: Link) -> list[Setting]:
    """Each regime and phase in which a link is claimed, in the exact model."""
    regimes = regimes_of(language, link)
    return [Setting(language, link, r.name, phase) for r in regimes for phase in phases_of(language, link, r)]


@functools.lru_cache(maxsize=128)
def _printed_solver(model: Model, regime: str, truncation: str | None, steps: tuple[Step, ...]) -> Solver:
    chosen = model.truncations[truncation] if truncation else None
    stated, shared = model.regime(regime), solver_for(model, regime, truncation)
    # What no printed step touches has been derived before.
    free = untouched_by(model, stated, (step.key for step in steps if len(step.key) == 1))
    untouched: Printed = {(name,): shared.step(name) for name in stated.quantities if name in free}
    return Solver(with_rates(model, steps), regime, chosen, {**untouched, **as_printed(stated, steps)})


@functools.lru_cache(maxsize=64)
def _whole(
    model: Model, regime: str, phase: str | None, where: tuple[Relational, ...], foreign: tuple[Symbol, ...]
) -> Locus:
    solver = solver_for(model, regime)
    extra = [Variable(name.name, sympy.S.Zero, sympy.oo) for name in foreign]
    if phase is not None:
        extra.append(
            Variable(model.time.name, *map(solver.resolve, (solver.phases[phase].start, solver.phases[phase].end)))
        )
    elif not solver.phases:
        extra.append(Variable(model.time.name, sympy.S.Zero, sympy.oo))
    return Locus(solver.region.where(where, extra))


@functools.lru_cache(maxsize=64)
def _stationary(whole: Locus, conditions: tuple[Expr, ...], model: Model) -> Locus | None:
    return zero_locus(whole.region, conditions, [model.time, *(decision.symbol for decision in model.decisions)])
