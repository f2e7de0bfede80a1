"""One setting in which a link can be judged: a regime and phase, a reading, a truncation, some printed steps."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy
from sympy import Expr, Symbol
from sympy.core.relational import Relational

from corrigenda.derive import DerivationError, Solver, solver_for
from corrigenda.derive.limits import close_limits
from corrigenda.derive.region import slack
from corrigenda.derive.series import specialise
from corrigenda.derive.solver import Printed, parts_of, substitute
from corrigenda.expr.symbolic import differentiate, free_symbols
from corrigenda.judge.equations.explicit import explicit_optimum
from corrigenda.judge.equations.links import Language, Link
from corrigenda.judge.equations.loci import restricted_locus, solved_locus, whole_locus
from corrigenda.judge.equations.moved import Mover
from corrigenda.judge.equations.optimum import Boundary, boundaries, curvature
from corrigenda.judge.equations.steps import Step, as_printed, in_scope, phases_of, regimes_of, untouched_by, with_rates
from corrigenda.judge.identity import Equality, Locus
from corrigenda.judge.shape import is_polynomial
from corrigenda.model import Model
from corrigenda.model.build import relations
from corrigenda.model.dependencies import names_in
from corrigenda.notation import Node, symbol

# The same one each time, so that a solver knows a formula again.
_stand_in = functools.cache(sympy.Dummy)


@dataclass(frozen=True)
class Variant:
    """What is taken as given besides the stated assumptions. `steps` replace what the model would derive."""

    reading: str | None = None
    truncation: str | None = None
    steps: tuple[Step, ...] = ()


def variants(model: Model) -> Iterator[Variant]:
    """The exact model, its other readings, and then each of these under each truncation."""
    for truncation in (None, *model.truncations):
        for reading in (None, *model.readings):
            yield Variant(reading, truncation)


@dataclass(frozen=True, eq=False)
class LinkSetting:
    """A link's regime and phase, in one variant.

    A condition is judged at stationary points: with `curved` only at local optima, with a `branch` only where those
    factors of the conditions vanish, and with a `boundary` on that. With `neighbours`, a starred whole number is no
    worse than the next ones. A trial that only asks whether the link holds needs no `attested` witness.
    """

    language: Language
    link: Link
    regime: str
    phase: str | None
    variant: Variant = Variant()
    curved: bool = False
    boundary: Boundary | None = None
    branch: tuple[Expr, ...] | None = None
    neighbours: bool = False
    attested: bool = True

    @property
    def model(self) -> Model:
        stated = self.language.model
        return stated.readings[self.variant.reading].model if self.variant.reading else stated

    @property
    def solver(self) -> Solver:
        return self._solver(self.regime)

    def moved(self, variant: Variant) -> LinkSetting:
        return replace(self, variant=variant)

    def formula(self, node: Node, sign: int = 1) -> Expr:
        """A printed tree in the names of this regime."""
        formula = in_scope(self.language, self.language.formula(node, sign, self.link), self.solver.regime, self.phase)
        return self._given(formula)

    def compact(self, formula: Expr) -> Expr:
        """A formula with its integrals and derivatives done, and the names of quantities kept."""
        optimal = self.link.stars.optimal if self.link.stars.follow_inputs else {}
        formula = Mover(self._written_out, optimal, lambda: self._gradient, self.explicit_optimum)(formula)
        if optimal and not self.link.stars.apart:
            formula = substitute(formula, {starred: plain for plain, starred in optimal.items()})
        return self._compact(formula)

    def close(self, formula: Expr) -> Expr:
        """A formula in the parameters, the decisions and the time."""
        closed = self.solver.close(self.compact(formula))
        if parts_of(closed, sympy.Limit):
            closed = close_limits(closed, self.solver.region.sign)
        return specialise(closed, self.fixed) if self.fixed else closed

    def _written_out(self, formula: Expr) -> Expr:
        return self.solver.close(self._compact(formula))

    def _compact(self, formula: Expr) -> Expr:
        numbered = self.language.numbered
        others = {s: numbered[s.name] for s in free_symbols(formula) if s.name in numbered}
        formula = formula.xreplace({s: self._solver(regime).value(name) for s, (name, regime) in others.items()})
        return self.solver.compact(formula)

    @functools.cached_property
    def loss(self) -> Expr:
        """The objective as something to minimise."""
        return self.solver.value(self.model.objective) * (1 if self.model.sense == "minimize" else -1)

    @functools.cached_property
    def _gradient(self) -> list[Expr]:
        """The conditions before `where` fixes anything in them, so that they can be differentiated."""
        printed = list(map(self._written_out, self._printed_conditions))
        return printed or [differentiate(self.loss, decision) for decision in self._stationary]

    @property
    def _printed_conditions(self) -> list[Expr]:
        return [self._given(step.formula) for step in self.variant.steps if step.kind == "condition"]

    def explicit_optimum(self) -> dict[Symbol, Expr] | None:
        """The decisions in which the link is stationary, as formulas in the other variables."""
        loss = specialise(self.loss, self.fixed) if self.fixed else self.loss
        return explicit_optimum(loss, tuple(self._stationary), self.solver.region)

    def is_explicit(self, formula: Expr) -> bool:
        """Whether a formula is written out, without quantities, stocks, integrals or derivatives."""
        regime = self.solver.regime
        names = names_in(formula)
        named = any(n in regime.quantities or n in self.language.numbered or regime.pieces(n) for n in names)
        return not named and not formula.has(sympy.Integral, sympy.Derivative)

    def is_truncated(self, formula: Expr) -> bool:
        """Whether this variant's truncation has nothing left to do in a formula."""
        truncation = self.solver.truncation
        if truncation is None:
            return True
        compact = self.compact(formula)
        if truncation.method == "exponentials":
            return self.solver.truncate(compact) == compact
        return is_polynomial(self.with_shown(compact, truncation.expand), truncation.expand)

    def with_shown(self, formula: Expr, small: tuple[Symbol, ...]) -> Expr:
        """A compact formula with the definitions that hide some symbols written out. Phase times stay."""
        times = {symbol(name): _stand_in(name) for name in self.solver.times}
        shown = self.solver.close(formula.xreplace(times), small)
        return shown.xreplace({dummy: name for name, dummy in times.items()})

    def sides(self, tree: Node, sign: int = 1) -> tuple[Expr, Expr]:
        """Both sides, closed. An exact side that is set equal to a written-out truncation is truncated too."""
        left, right = (self.formula(side, sign) for side in tree.children)
        return self._side(left, right), self._side(right, left)

    def _side(self, formula: Expr, other: Expr) -> Expr:
        may_truncate = not self.link.is_condition and self.is_explicit(other)
        if not may_truncate or self.is_truncated(formula) or not self.is_truncated(other):
            return self.close(formula)
        exact = self.moved(replace(self.variant, truncation=None))
        return self.solver.close(self.solver.truncate(exact.compact(formula)))

    def equality(self, tree: Node | None = None, stationary: bool | None = None) -> Equality:
        """The link, or an edited copy of it, as an equality on its locus."""
        tree = tree or self.link.tree
        double = any(mark in ("+-", "-+") for node in tree.nodes("sum") for mark in node.marks)
        return Equality(*self.sides(tree), self.locus(stationary), self.sides(tree, -1) if double else None)

    @functools.cached_property
    def foreign(self) -> tuple[Symbol, ...]:
        """The symbols of the link to which the model gives no meaning."""
        sides = (self.language.formula(side, 1, self.link) for side in self.link.tree.children)
        written = frozenset[Symbol]().union(*map(free_symbols, (*sides, *self._where)))
        known = self.model.vocabulary.symbols | self.model.vocabulary.functions | set(self.language.numbered)
        known |= {starred.name for starred in self.link.stars.optimal.values()}
        return tuple(sorted((s for s in written if s.name not in known), key=str))

    def locus(self, stationary: bool | None = None) -> Locus:
        """Where the link is claimed. A condition is claimed at the stationary points of this variant."""
        stars = self.link.stars
        where = [r.func(*(self.solver.close(self.compact(x)) for x in r.args), evaluate=False) for r in self._where]
        inequalities = (*(r for r in where if r.rel_op != "=="), *self.within_regime(), *self._no_better_neighbour())
        apart = stars if stars.apart else None
        whole = whole_locus(self.model, self.regime, self.phase, inequalities, self.foreign, apart)
        equalities = tuple(r.lhs - r.rhs for r in where if r.rel_op == "==")
        if not (self.link.is_condition if stationary is None else stationary):
            found = solved_locus(whole, equalities, self.model) if equalities else whole
            if found is None:
                raise DerivationError("found no point that meets the equalities in `where`")
            return found
        conditions = self.boundary.conditions if self.boundary else self.branch or self.conditions
        found = solved_locus(whole, (*equalities, *conditions), self.model, self.boundary)
        if found is None:
            raise DerivationError("found no stationary point at which to judge the condition")
        return restricted_locus(found, self.curvature) if self.curved or stars.follow_inputs else found

    def boundaries(self) -> list[Boundary]:
        return list(boundaries(self.loss, self._stationary, self.solver.region))

    @property
    def _stationary(self) -> list[Symbol]:
        return [symbol(name) for name in self.link.stationary]

    @functools.cached_property
    def curvature(self) -> tuple[Relational, ...]:
        return tuple(r.func(self._at_optimum(r.lhs), 0, evaluate=False) for r in curvature(self.loss, self._stationary))

    def _at_optimum(self, formula: Expr) -> Expr:
        return substitute(formula, self.link.stars.optimal) if self.link.stars.apart else formula

    def _no_better_neighbour(self) -> Iterator[Relational]:
        for decision in map(symbol, self.link.stars.whole if self.neighbours else ()):
            for step in (-1, 1):
                rise = substitute(self.loss, {decision: decision + step}) - self.loss
                yield sympy.Ge(self._at_optimum(rise), 0, evaluate=False)

    def within_regime(self) -> Iterator[Relational]:
        """That the policy in TC(2Q) lies in this regime too, unless the link names the regime."""
        if len(self.model.regimes) == 1 or len(regimes_of(self.language, self.link)) == 1:
            return
        sides = sympy.Tuple(*map(self.formula, self.link.tree.children))
        for call in sorted(sides.atoms(sympy.Subs), key=sympy.default_sort_key):
            values = dict(zip(call.variables, map(self.close, call.point), strict=True))
            for relation in map(self.solver.condition, self.solver.regime.when):
                yield relation.func(*(substitute(side, values) for side in relation.args), evaluate=False)

    def is_elsewhere(self) -> bool:
        """Whether the link speaks only of fixed policies, as in TC(M), and those lie in another regime."""
        relations = list(self.within_regime())
        if not relations:
            return False
        sides = sympy.Tuple(*map(self.formula, self.link.tree.children))
        calls = sides.atoms(sympy.Subs)
        rest = sides.xreplace({call: sympy.Add(*call.point, sympy.Dummy()) for call in calls})
        if not self.is_explicit(rest) or any(self.close(side).has(*call.variables) for side in rest for call in calls):
            return False
        sign = self.solver.region.sign
        return any(sign(slack(r)) == -1 or (slack(r) == 0 and r.rel_op in ("<", ">")) for r in relations)

    @functools.cached_property
    def conditions(self) -> tuple[Expr, ...]:
        """What vanishes at a stationary point: the printed conditions of this variant, or else the derived ones."""
        objective = symbol(self.model.objective)
        derived = [sympy.Derivative(objective, symbol(name)) for name in self.link.stationary]
        return tuple(self._at_optimum(self.close(condition)) for condition in self._printed_conditions or derived)

    @functools.cached_property
    def fixed(self) -> dict[Symbol, Expr]:
        """The variables that `where` sets to 0 or 1, at which a closed form may have a removable singularity."""
        variables = {variable.symbol for variable in self.model.parameters}
        return {r.lhs: r.rhs for r in self._where if r.rel_op == "==" and r.lhs in variables and r.rhs in (0, 1)}

    @functools.cached_property
    def _where(self) -> tuple[Relational, ...]:
        stated = (r for text in self.link.scope.where for r in relations(self.language.read(self.link.entry, text)))
        return tuple(r.func(*map(self._named, r.args), evaluate=False) for r in stated)

    def _named(self, side: Expr) -> Expr:
        return in_scope(self.language, self.language.meaning(side), self.solver.regime, self.phase)

    def _given(self, formula: Expr) -> Expr:
        return formula.xreplace({step.call: step.formula for step in self.variant.steps if step.kind == "level"})

    def _solver(self, regime: str) -> Solver:
        steps = tuple(step for step in self.variant.steps if step.kind != "condition" and regime == self.regime)
        if not steps:
            return solver_for(self.model, regime, self.variant.truncation)
        return _printed_solver(self.model, regime, self.variant.truncation, steps)


def settings(language: Language, link: Link) -> list[LinkSetting]:
    """Each regime and phase in which a link is claimed, in the exact model."""
    regimes = regimes_of(language, link)
    every = [LinkSetting(language, link, r.name, phase) for r in regimes for phase in phases_of(language, link, r)]
    return [setting for setting in every if not setting.is_elsewhere()] or every


@functools.lru_cache(maxsize=128)
def _printed_solver(model: Model, regime: str, truncation: str | None, steps: tuple[Step, ...]) -> Solver:
    chosen = model.truncations[truncation] if truncation else None
    stated, shared = model.regime(regime), solver_for(model, regime, truncation)
    # What no printed step touches has been derived before.
    free = untouched_by(model, stated, (step.key for step in steps if len(step.key) == 1))
    untouched: Printed = {(name,): shared.step(name) for name in stated.quantities if name in free}
    return Solver(with_rates(model, steps), regime, chosen, {**untouched, **as_printed(stated, steps)})
