"""Symbolic proof of a sign on a region, strict or not.

A result is the set of signs that an expression can take wherever it is defined; all three means that nothing is
known. Each rule is sound on its own, and they are tried from the cheapest, within a budget of steps.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import replace

import sympy
from sympy import Expr, S

from corrigenda.derive import Evaluation, Region
from corrigenda.derive.corners import switches
from corrigenda.derive.rational import factor_list
from corrigenda.derive.region import bounds, slack
from corrigenda.expr.symbolic import bound_in, free_symbols
from corrigenda.model import Variable
from corrigenda.solve.algebra.forms import exposed, is_entire, log_of_product, radical_parts, size, tightened
from corrigenda.solve.algebra.orthant import (
    ANY,
    NEGATIVE,
    POSITIVE,
    ZERO,
    Fact,
    Signs,
    plus,
    signs_by_substitution,
    times,
)

_STEPS = 4000
_LARGEST_SUM = 1200
_SEARCH_COST = 60
_DEPTH = 3


class Prover:
    """The signs that a region's bounds and conditions imply."""

    def __init__(self, region: Region, depth: int = _DEPTH, budget: list[int] | None = None) -> None:
        region = replace(region, variables=tuple(map(tightened, region.variables)))
        self.region, self.depth, self.budget = region, depth, budget or [_STEPS]
        self._known: dict[Expr, Signs] = {}
        self._variables = {variable.symbol: variable for variable in region.variables}

    def signs(self, node: Expr) -> Signs:
        if node not in self._known:
            self._known[node] = ANY
            found = ANY
            for result in self._rules(node):
                found &= result
                if len(found) <= 1:
                    break
            self._known[node] = found
        return self._known[node]

    @functools.cached_property
    def facts(self) -> list[Fact]:
        """The stated inequalities, each also without its factors of known sign and without a square root."""
        stated = [*(bound for variable in self.region.variables for bound in bounds(variable)), *self.region.conditions]
        found = [Fact(slack(r), r.rel_op in ("<", ">")) for r in stated if r.rel_op not in ("==", "!=")]
        found += [Fact(side * (r.lhs - r.rhs), False) for r in stated if r.rel_op == "==" for side in (1, -1)]
        self.__dict__["facts"] = found
        for fact in found:
            if len(fact.value.free_symbols) > 1:
                found.extend(new for new in self._consequences(fact) if new not in found)
        self._known = {node: signs for node, signs in self._known.items() if len(signs) == 1}
        return found

    def _consequences(self, fact: Fact) -> Iterator[Fact]:
        constant, factors = factor_list(fact.value)
        odd = [(base, self.signs(base)) for base, k in factors if (k % 2 or not fact.strict) and len(factors) > 1]
        unknown = [base for base, signs in odd if (signs - ZERO if fact.strict else signs) not in (POSITIVE, NEGATIVE)]
        if len(unknown) == 1 and dict(factors)[unknown[0]] % 2:
            rest = sympy.Mul(*(min(self.signs(b) - ZERO) for b, k in factors if b != unknown[0] and k % 2))
            yield Fact(sympy.sign(constant) * rest * unknown[0], fact.strict)
        if parts := radical_parts(fact.value):
            plain, weight, radicand = parts
            if 1 not in self.signs(plain):
                yield Fact(weight**2 * radicand - plain**2, fact.strict)

    def _rules(self, node: Expr) -> Iterator[Signs]:
        if node.is_number:
            value = Evaluation({})(node)
            sign = (value > 0) - (value < 0)
            yield frozenset({sign}) if sign or node == 0 else ANY
        elif isinstance(node, sympy.exp):
            yield POSITIVE
        elif node.is_Symbol:
            yield self._within_bounds(node)
            yield self._stated(node)
        elif node.is_Mul:
            if (simpler := sympy.Mul(*map(self._same_sign, node.args))) != sympy.Mul(*node.args):
                yield self._by_factors(simpler)
            yield times(map(self.signs, node.args))
        elif node.is_Pow:
            yield self._power(node.base, node.exp)
        elif isinstance(node, sympy.Abs):
            yield frozenset(map(abs, self.signs(node.args[0])))
        elif isinstance(node, sympy.Piecewise | sympy.Min | sympy.Max):
            yield frozenset().union(*(self.signs(p[0] if node.is_Piecewise else p) for p in node.args))
            yield self._by_cases(node)
        elif isinstance(node, sympy.Integral):
            *inner, (bound, low, high) = node.limits
            yield self._integral(sympy.Integral(node.function, *inner) if inner else node.function, bound, low, high)
        elif isinstance(node, sympy.log):
            yield self.signs(node.args[0] - 1)
        elif node.is_Add:
            yield from self._sum(node)

    def _sum(self, node: Expr) -> Iterator[Signs]:
        termwise = plus(map(self.signs, node.args))
        yield termwise
        if size(node) > _LARGEST_SUM or self.budget[0] <= 0:
            return
        self.budget[0] -= size(node)
        yield self._stated(node)
        yield self._by_cases(node)
        if (simpler := self._same_sign(node)) != node:
            yield self.signs(simpler)
        constant, factors = factor_list(node)
        if len(factors) != 1 or factors[0][1] != 1:
            yield self._by_factors(node)
        elif parts := radical_parts(node):
            yield self._with_radical(*parts)
        elif named := self._name_exponentials(node):
            yield named[0].signs(named[1])
        elif termwise == ANY:
            for found in self._last_resorts(node):
                yield found
                if found != ANY:
                    break

    def _last_resorts(self, node: Expr) -> Iterator[Signs]:
        yield from self._between_ends(node)
        self.budget[0] -= _SEARCH_COST
        yield signs_by_substitution(node, self._facts_for(node), self.signs)
        yield from self._by_slope(node)

    def _by_cases(self, node: Expr) -> Signs:
        """The signs on each side of one breakpoint. The breakpoint goes with the side that has its value."""
        corner = node.has(sympy.Piecewise, sympy.Min, sympy.Max, sympy.Abs) and self.budget[0] > 0
        usable = [s for s in switches(node) if not s.node.has(*bound_in(node))] if corner else []
        if not usable:
            return ANY
        switch = min(usable, key=lambda switch: size(switch.node))
        if isinstance(switch.node, sympy.Eq | sympy.Ne):
            return ANY
        self.budget[0] -= _SEARCH_COST
        gap = switch.first - switch.second
        known, found = self.signs(gap), frozenset[int]()
        if not known or not self._is_total(gap):
            return ANY
        tie = 1 if switch.node.is_Relational and switch.node.func(0, 0) == switch.branch(True) else -1
        for side in (1, -1):
            if side in known or (side == tie and 0 in known):
                holds = sympy.Rel(side * gap, 0, ">=" if side == tie else ">", evaluate=False)
                prover = Prover(self.region.where([holds]), self.depth, self.budget)
                found |= prover.signs(node.xreplace({switch.node: switch.branch(side > 0)}))
        return found

    def _is_total(self, node: Expr) -> bool:
        """Whether a formula has a value everywhere. One in a row of cases need not, where the row is not taken."""
        powers = [power for power in node.atoms(sympy.Pow) if not (power.exp.is_Integer and power.exp > 0)]
        bases = [*(power.base for power in powers), *(log.args[0] for log in node.atoms(sympy.log))]
        return not node.has(sympy.Integral, sympy.Piecewise) and all(self.signs(base) == POSITIVE for base in bases)

    def _by_factors(self, node: Expr) -> Signs:
        constant, factors = factor_list(node)
        product = sympy.Mul(*(self._same_sign(base) ** power for base, power in factors))
        if product != sympy.Mul(*(base**power for base, power in factors)):
            return times([self.signs(constant), self._by_factors(product)])
        return times([self.signs(constant), *(self._power(base, S(power)) for base, power in factors)])

    def _same_sign(self, node: Expr) -> Expr:
        """A simpler expression of the same sign: x - y for e^x - e^y, and y (x - 1) for x^y - 1."""
        if not node.is_Add or len(node.args) != 2:
            return node
        (a, first), (b, second) = (term.as_coeff_Mul() for term in node.args)
        if a + b != 0 or not (first.has(sympy.exp, sympy.Pow) or second.has(sympy.exp, sympy.Pow)):
            return node
        exponents = [log_of_product(sympy.Mul.make_args(term)) for term in (first, second)]
        if exponents[0] is not None and exponents[1] is not None:
            return a * sympy.expand(exponents[0] - exponents[1])
        for sign, power, other in ((a, first, second), (b, second, first)):
            if other == 1 and power.is_Pow and not power.exp.is_Integer and -1 not in self.signs(power.base):
                return sign * power.exp * (power.base - 1)
        return node

    def _power(self, base: Expr, exponent: Expr) -> Signs:
        signs = self.signs(base) - ZERO if exponent.is_negative else self.signs(base)
        if exponent.is_Rational and exponent.q % 2 == 0:
            return signs - NEGATIVE
        if exponent.is_Rational:
            # An odd root is real, and has the sign of its base.
            return signs if exponent.p % 2 else frozenset(map(abs, signs))
        if -1 not in signs or self._is_whole(exponent / 2):
            return frozenset(map(abs, signs)) | POSITIVE
        return signs if self._is_whole((exponent - 1) / 2) else ANY

    def _is_whole(self, node: Expr) -> bool:
        if node.is_Add or node.is_Mul:
            return all(map(self._is_whole, node.args))
        return node.is_Integer or (node in self._variables and self._variables[node].integer)

    def _within_bounds(self, node: Expr) -> Signs:
        found, variable = ANY, self._variables.get(node)
        if variable is not None and not variable.low.is_infinite:
            found &= plus([self.signs(variable.low), POSITIVE if variable.low_open else POSITIVE | ZERO])
        if variable is not None and not variable.high.is_infinite and len(found) > 1:
            found &= plus([self.signs(variable.high), NEGATIVE if variable.high_open else NEGATIVE | ZERO])
        return found

    def _stated(self, node: Expr) -> Signs:
        """The sign of a constant multiple of a fact."""
        found = ANY
        for fact in list(self.facts):
            if free_symbols(fact.value) == free_symbols(node) and fact.value != 0:
                ratio, others = factor_list(node / fact.value)
                if not others:
                    found &= times([self.signs(ratio), POSITIVE if fact.strict else POSITIVE | ZERO])
        return found

    def _facts_for(self, node: Expr) -> list[Fact]:
        """The facts, and what is known of the exponentials, powers and logarithms in an expression."""
        found = list(self.facts)
        for atom in exposed(node, sympy.exp, sympy.Pow, sympy.log):
            if isinstance(atom, sympy.log):
                found += [Fact(atom.args[0] - 1 - atom, False), Fact(atom - 1 + 1 / atom.args[0], False)]
            elif not atom.exp.is_Integer and -1 not in self.signs(atom.base):
                side = self.signs(self._same_sign(atom - 1))
                found += [Fact(s * (atom - 1), 0 not in side) for s in (1, -1) if -s not in side]
        return found

    def _name_exponentials(self, node: Expr) -> tuple[Prover, Expr] | None:
        """With a variable for e^x, where the expression holds several of its powers, such as e^x and e^(2x)."""
        groups: dict[Expr, list[Expr]] = {}
        for atom in exposed(node, sympy.exp):
            groups.setdefault(atom.args[0].as_coeff_Mul()[1], []).append(atom)
        for argument, atoms in groups.items():
            if len(atoms) > 1 and not argument.has(*bound_in(node)):
                unit = functools.reduce(sympy.gcd, (atom.args[0] / argument for atom in atoms))
                side = self.signs(argument)
                low, high = (S.Zero if -1 in side else S.One), (sympy.oo if 1 in side else S.One)
                base = Variable(f"e'{len(self._variables)}", low, high, low == 0 or 0 not in side, 0 not in side)
                powers = {atom: base.symbol ** (atom.args[0] / argument / unit) for atom in atoms}
                return Prover(self.region.where((), [base]), self.depth, self.budget), node.xreplace(powers)
        return None

    def _with_radical(self, plain: Expr, weight: Expr, radicand: Expr) -> Signs:
        """u + w sqrt(x) has the sign of the larger term where the two disagree."""
        first, second = self.signs(plain), times([self.signs(weight), self.signs(radicand) - NEGATIVE])
        larger = self.signs(sympy.expand(plain**2 - weight**2 * radicand))
        return frozenset(
            sign for a in first for b in second for sign in ([a or b] if a * b >= 0 else [a * side for side in larger])
        )

    def _integral(self, integrand: Expr, bound: Expr, low: Expr, high: Expr) -> Signs:
        length = self.signs(high - low)
        if length >= POSITIVE | NEGATIVE or length == ZERO:
            return ZERO if length == ZERO else ANY
        inside = Variable(f"{bound.name}'{len(self._variables)}", *((low, high) if 1 in length else (high, low)))
        prover = Prover(self.region.where((), [inside]), self.depth, self.budget)
        return times([length, prover.signs(integrand.xreplace({bound: inside.symbol}))])

    def _between_ends(self, node: Expr) -> Iterator[Signs]:
        """What is linear in a bounded variable is a weighted mean of its values at the bounds."""
        for variable in reversed(self.region.variables):
            x, ends = variable.symbol, (variable.low, variable.high)
            if (
                node.has(x)
                and not any(end.is_infinite for end in ends)
                and is_entire(node, x)
                and not node.diff(x).has(x)
            ):
                low, high = (self.signs(node.xreplace({x: end})) for end in ends)
                yield plus([low, high]).union(() if variable.low_open else low, () if variable.high_open else high)
                return

    def _by_slope(self, node: Expr) -> Iterator[Signs]:
        """f(x) = f(x_0) + the integral of f' from x_0, for an f that is entire in x."""
        inside = sympy.Tuple(*node.atoms(sympy.exp)).free_symbols if self.depth else ()
        for variable in (variable for variable in self.region.variables if variable.symbol in inside):
            x = variable.symbol
            if is_entire(node, x):
                for start in dict.fromkeys(end for end in (variable.low, S.Zero) if not end.is_infinite):
                    first = sympy.expand(node.xreplace({x: start}))
                    if first.is_number:
                        deeper = Prover(self.region, self.depth - 1, self.budget)
                        yield plus([self.signs(first), deeper._integral(node.diff(x), x, start, x)])
