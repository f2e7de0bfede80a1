"""First-order conditions reduced to one polynomial, by resultants."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from flint import fmpq, fmpq_mpoly
from sympy import Expr, Symbol

from corrigenda.derive import DerivationError, solver_for
from corrigenda.derive.rational import Ring, factor
from corrigenda.derive.series import specialise
from corrigenda.derive.zero import Generators
from corrigenda.expr.symbolic import differentiate
from corrigenda.model import Model
from corrigenda.model.assumptions import PolynomialRequest
from corrigenda.solve.algebra.signs import size


@dataclass(frozen=True)
class Polynomial:
    """A polynomial in `unknown` that vanishes wherever the request's first-order conditions hold.

    `coefficients` run from the highest degree down, have no common factor, and are in the parameters and the
    decisions that were not eliminated. `objective` is the truncated objective that it comes from. `links` gives
    each eliminated decision as the root of a polynomial in the unknown and the decisions before it.
    """

    request: PolynomialRequest
    regime: str
    coefficients: tuple[Expr, ...]
    objective: Expr
    links: tuple[tuple[Symbol, tuple[Expr, ...]], ...] = ()

    @property
    def unknown(self) -> Symbol:
        return self.request.unknown

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @property
    def expression(self) -> Expr:
        return sympy.Add(*(c * self.unknown**k for k, c in enumerate(reversed(self.coefficients))))


@functools.lru_cache(maxsize=64)
def eliminate(model: Model, name: str, regime: str | None = None) -> Polynomial:
    """The polynomial that a model requests, in the given regime, or else the request's, or else the first.

    Exponentials, logarithms and symbolic powers count as further variables. Raises DerivationError if one that
    depends on the unknown is left, or if the conditions do not determine the unknown.
    """
    request = model.polynomials[name]
    solver = solver_for(model, regime or request.regime, request.truncation)
    objective = specialise(solver.value(model.objective), request.fix)
    generators = Generators(solver.region.sign)
    slopes = [generators.rewrite(differentiate(objective, decision)) for decision in request.stationary]
    targets = [generators.rewrite(specialise(solver.resolve(target), request.fix)) for target in request.eliminate]
    ring = Ring([*slopes, *targets, request.unknown])
    system = _System(ring, generators, request, slopes)
    links = [system.remove(target) for target in targets]
    kept = tuple((variable, link) for variable, link in reversed(links) if variable in request.stationary)
    return Polynomial(request, solver.regime.name, system.result(), objective, kept)


def _grouped(product: Expr) -> Expr:
    """A product with each long sum split in the way that factors best: into the terms with a symbol and the rest."""

    def split(total: Expr) -> Expr:
        if not total.is_Add or len(total.args) < 5:
            return total
        symbols = sorted(total.free_symbols, key=str)
        ways = [[factor(part) for part in total.as_independent(x, as_Add=True)] for x in symbols]
        parts = min((way for way in ways if 0 not in way), key=lambda way: sum(map(size, way)), default=None)
        return total if parts is None else sympy.Add(*map(_grouped, parts))

    return sympy.Mul(*map(split, sympy.Mul.make_args(product)))


class _System:
    """The numerators of the conditions, and the factors that cannot vanish because something is divided by them."""

    def __init__(self, ring: Ring, generators: Generators, request: PolynomialRequest, slopes: Sequence[Expr]) -> None:
        self.ring, self.generators, self.request = ring, generators, request
        fractions = [ring.fraction(slope) for slope in slopes]
        self.poles = [part for _, bottom in fractions for part, _ in bottom.factor()[1]]
        self.removed: list[Expr] = []
        self.conditions = [self._essential(top) for top, _ in fractions]

    def remove(self, target: Expr) -> tuple[Expr, tuple[Expr, ...]]:
        """Eliminate a variable of the target. Returns it, and the coefficients of a condition that gives it."""
        variable = self._variable(target)
        index = self.ring.atoms.index(variable)
        pivot, *others = sorted(
            (condition for condition in self.conditions if condition.degrees()[index] > 0),
            key=lambda condition: (condition.degrees()[index], len(condition)),
        )
        self.conditions = [condition for condition in self.conditions if condition.degrees()[index] <= 0]
        self.conditions += [self._essential(self._resultant(pivot, other, index)) for other in others]
        self.removed.append(variable)
        return variable, self._readable(self._split(pivot, index))

    def result(self) -> tuple[Expr, ...]:
        """The coefficients of the last condition, without the factors that are free of the unknown."""
        unknown = self.request.unknown
        index = self.ring.atoms.index(unknown)
        factors = [part for part, _ in self.conditions[0].factor()[1] if part.degrees()[index] > 0]
        polynomial = math.prod(factors, start=self.ring.context.constant(1))
        gone = [unknown, *(variable for variable in self.removed if variable in self.request.stationary)]
        for atom in self._atoms(polynomial if factors else self.conditions[0]):
            if atom != unknown and self._restore(atom).has(*gone):
                raise DerivationError(
                    f"{self.request.name} is no polynomial in {unknown}: {self._restore(atom)} is left; "
                    "name it under `eliminate`, or choose a truncation"
                )
        if not factors:
            raise DerivationError(f"the conditions of {self.request.name} do not determine {unknown}")
        parts = self._split(polynomial, index)
        numbers = polynomial.coeffs()
        scale = fmpq(math.lcm(*(int(n.q) for n in numbers)), math.gcd(*(int(n.p) for n in numbers)))
        coefficients = self._readable([part * scale for part in parts])
        lead = sympy.Mul.make_args(coefficients[0])
        common = sympy.Mul(*(part for part in lead if isinstance(part, sympy.exp)))
        if common != 1:
            coefficients = tuple(factor(sympy.expand(c / common)) for c in coefficients)
        return tuple(_grouped(factor(-c) if lead[0].is_negative else c) for c in coefficients)

    def _variable(self, target: Expr) -> Expr:
        """The atom whose elimination removes the target: a function of the unknown, or else another decision."""
        present = {atom for condition in self.conditions for atom in self._atoms(condition)}
        atoms = [atom for atom in self.ring.atoms if target.has(atom) and atom in present - {self.request.unknown}]
        for wanted in ([self.request.unknown], self.request.stationary):
            for atom in atoms:
                if self._restore(atom).has(*wanted):
                    return atom
        raise DerivationError(f"{self._restore(target)} does not occur in the conditions of {self.request.name}")

    def _resultant(self, first: fmpq_mpoly, second: fmpq_mpoly, index: int) -> fmpq_mpoly:
        """The resultant, less what it owes to common roots at infinity or at a pole."""
        result = first.resultant(second, index)
        if result.is_zero():
            raise DerivationError(f"the conditions of {self.request.name} are not independent")
        extraneous = [self._split(first, index)[0].gcd(self._split(second, index)[0])]
        extraneous += [
            first.resultant(pole, index).gcd(second.resultant(pole, index))
            for pole in self.poles
            if pole.degrees()[index] > 0
        ]
        for common in extraneous:
            result /= result.gcd(common)
        return result

    def _essential(self, condition: fmpq_mpoly) -> fmpq_mpoly:
        """Each factor once, except those that cannot vanish."""
        if condition.is_zero():
            raise DerivationError(f"a condition of {self.request.name} holds everywhere")
        factors = (part for part, _ in condition.factor()[1] if part not in self.poles)
        return math.prod(factors, start=self.ring.context.constant(1))

    def _split(self, polynomial: fmpq_mpoly, index: int) -> list[fmpq_mpoly]:
        """The coefficients of the powers of one atom, the highest first."""
        parts: list[dict[tuple[int, ...], fmpq]] = [{} for _ in range(polynomial.degrees()[index] + 1)]
        for powers, number in polynomial.terms():
            parts[powers[index]][(*powers[:index], 0, *powers[index + 1 :])] = number
        return [self.ring.context.from_dict(part) for part in reversed(parts)]

    def _atoms(self, polynomial: fmpq_mpoly) -> list[Expr]:
        return [atom for atom, degree in zip(self.ring.atoms, polynomial.degrees(), strict=True) if degree > 0]

    def _readable(self, parts: Sequence[fmpq_mpoly]) -> tuple[Expr, ...]:
        return tuple(factor(self._restore(sympy.Add(*self.ring.terms(part)))) for part in parts)

    def _restore(self, expression: Expr) -> Expr:
        """The expression without generators, and with exp(a log x) written as x^a."""

        def as_power(argument: Expr) -> Expr:
            logs = [part for part in sympy.Mul.make_args(argument) if isinstance(part, sympy.log)]
            return logs[0].args[0] ** (argument / logs[0]) if logs else sympy.exp(argument)

        return self.generators.restore(expression).replace(sympy.exp, as_power)
