"""One regime of a statement on a domain: its region, and what the gate needs to know of it."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy
from sympy import Expr, Symbol
from sympy.core.relational import Relational

from corrigenda.derive import Region, Solver
from corrigenda.expr.symbolic import bound_in
from corrigenda.judge.gate.statements import Claim
from corrigenda.judge.statements.statement import Statement
from corrigenda.model import Variable
from corrigenda.model.statements import read_range
from corrigenda.notation import symbol
from corrigenda.solve.algebra.forms import CORNERS
from corrigenda.solve.algebra.orthant import NEGATIVE, POSITIVE, ZERO
from corrigenda.solve.algebra.signs import Prover
from corrigenda.solve.inequalities import refute
from corrigenda.solve.stationary import with_values


@dataclass(frozen=True, eq=False)
class RegimeDomain:
    """One regime of a statement, with the statement's values put in and its hypotheses added."""

    statement: Statement
    regime: str

    @functools.cached_property
    def variables(self) -> list[Symbol]:
        return [symbol(name) for name in self.statement.entry.variables]

    @functools.cached_property
    def fixed(self) -> dict[Symbol, Expr]:
        entry = self.statement.entry
        moving = {*entry.variables, *entry.free, *entry.box}
        return {name: value for name, value in self.statement.values.items() if name.name not in moving}

    @functools.cached_property
    def loose(self) -> list[Symbol]:
        return [*self.variables, *(decision.symbol for decision in self.statement.model.decisions)]

    @functools.cached_property
    def region(self) -> Region:
        """Where the claim is made, and has a meaning."""
        return self._stated_region.where(closed for _, closed in self.realities)

    @functools.cached_property
    def realities(self) -> list[tuple[Relational, Relational]]:
        """The conditions, as stated and closed, that keep the claim real and that the hypotheses leave open."""
        statement, solver, text = self.statement, self.solver, self.statement.entry.holds or self.statement.entry.of
        stated = statement.realities(text, solver.region.sign) if text else []
        pairs = ((condition, self.put(solver.condition(condition))) for condition in stated)
        region = self._stated_region
        return [(condition, closed) for condition, closed in pairs if refute(closed, region, thorough=True)]

    @property
    def given(self) -> list[Relational]:
        """The side conditions of any proof: that the model's integrals converge, and that the claim is real."""
        converging = (condition for condition in self.solver.convergence if self.put(condition).free_symbols)
        return [*converging, *(condition for condition, _ in self.realities)]

    @property
    def solver(self) -> Solver:
        return self.statement.solver(self.regime)

    @functools.cached_property
    def hypotheses(self) -> list[Relational]:
        """What a point must meet besides the model's own conditions, in the model's names."""
        statement = self.statement
        stated = [statement.meant(relation) for relation, _ in statement.relations(statement.entry.where, self.solver)]
        if statement.entry.phase is not None:
            phase, time = self.solver.phases[statement.entry.phase], statement.model.time
            stated += [sympy.Le(phase.start, time, evaluate=False), sympy.Le(time, phase.end, evaluate=False)]
        return [*stated, *(condition for condition, _ in self.realities)]

    def claim(self, stated: Relational, closed: Relational) -> Claim:
        return Claim(self.solver, stated, closed, self.fixed, self.hypotheses)

    def check_subject(self) -> None:
        """Raise Doubt unless the subject, of whose form a proof speaks, has its derived values on the region."""
        sides = (self.statement.stated(self.name), self.subject())
        self.claim(*(sympy.Eq(side, side, evaluate=False) for side in sides)).check_proof(self.region)

    @functools.cached_property
    def _stated_region(self) -> Region:
        entry, solver = self.statement.entry, self.statement.solver(self.regime)
        region = solver.region.where(closed for _, closed in self.statement.relations(entry.where, solver))
        if entry.phase is not None:
            phase = solver.phases[entry.phase]
            time = Variable(self.statement.model.time.name, solver.resolve(phase.start), solver.resolve(phase.end))
            region = region.where((), [time])
        if entry.example:
            region = replace(region, typical=({**self.statement.example.policy, **self.statement.values},))
        boxed = [
            Variable(v.name, *read_range(entry.box[v.name]), False, False, v.integer)
            for v in region.variables
            if v.name in entry.box
        ]
        former = region.without({v.symbol: v.symbol for v in boxed})
        sliced = former.where((), boxed)
        conditions, sensible = (tuple(map(self.put, part)) for part in (sliced.conditions, sliced.sensible))
        return replace(sliced, conditions=conditions, sensible=sensible).without(self.fixed)

    @functools.cached_property
    def hull(self) -> Region:
        """The region cut only by planes in the variables. It is convex in them, as a proof from curvature needs."""
        conditions, sensible = (
            tuple(condition for condition in part if is_flat(condition, self.variables))
            for part in (self.region.conditions, self.region.sensible)
        )
        return replace(self.region, conditions=conditions, sensible=sensible)

    def put(self, formula: Expr) -> Expr:
        if isinstance(formula, Relational):
            return formula.func(*map(self.put, formula.args), evaluate=False)
        return with_values(formula, self.fixed)

    def subject(self, closed: bool = True) -> Expr:
        """What the claim is about, by default the objective."""
        text = self.statement.entry.of or self.statement.model.objective
        return self.put(self.statement.formula(text, self.statement.solver(self.regime, closed)))

    @property
    def name(self) -> str:
        return self.statement.entry.of or self.statement.model.objective

    def slope(self, *variables: Symbol) -> Expr:
        """A derivative of the subject, in the model's names."""
        return sympy.Derivative(self.statement.stated(self.name), *variables, evaluate=False)

    @functools.cached_property
    def roughness(self) -> str | None:
        """What keeps the signs of derivatives from telling the subject's shape: a corner, a pole or a cusp."""
        subject = self.subject()
        if any(corner.has(*self.variables) for corner in subject.atoms(*CORNERS)):
            return "has corners"
        forms = (self.subject(closed) for closed in ((True, False) if self.statement.is_exact else (True,)))
        return None if any(map(self._is_unbroken, forms)) else "may have a pole or a cusp"

    def _is_unbroken(self, formula: Expr) -> bool:
        """Whether no divisor, and nothing under a root or a logarithm, vanishes between two points of the domain."""
        if any(node.has(*self.variables) for node in formula.atoms(sympy.tan)):
            return False
        prover, bound = Prover(self.hull.where(self.hull.sensible)), bound_in(formula) - {*self.variables}
        powers = [power for power in formula.atoms(sympy.Pow) if not (power.exp.is_Integer and power.exp > 0)]
        # These are real on one side of a zero only. If that is a plane, what is left of the domain is convex.
        one_sided = {log.args[0] for log in formula.atoms(sympy.log)}
        one_sided |= {power.base for power in powers if power.exp.is_Rational and power.exp.q % 2 == 0}
        for base in sorted({power.base for power in powers} | one_sided, key=sympy.default_sort_key):
            flat = is_flat(base, self.variables)
            if base.has(*self.variables) and not base.has(*bound) and not (flat and base in one_sided):
                signs = prover.signs(base)
                if signs not in (POSITIVE, NEGATIVE) and not (flat and len(signs - ZERO) == 1):
                    return False
        return True


def is_flat(node: sympy.Basic, variables: Sequence[Symbol]) -> bool:
    """Whether a formula or a relation is, as it stands, of at most the first degree in some variables."""
    moving = [part for part in node.args if part.has(*variables)] if variables else []
    linear = node.is_Add or isinstance(node, Relational) or (node.is_Mul and len(moving) == 1)
    return not moving or (linear and all(is_flat(part, variables) for part in moving))
