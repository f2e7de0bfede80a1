"""The set on which some conditions hold, made explicit so that it can be sampled and used in proofs.

An objective is linear in its cost parameters even where it is transcendental in its decisions. So each condition
is solved for a variable that it holds linearly, and the other variables stay free.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import sympy
from sympy import Expr, Symbol

from corrigenda.derive import Evaluation, Region, is_zero
from corrigenda.derive.rational import Ring, factor_list
from corrigenda.derive.region import bounds
from corrigenda.derive.terms import slope_of
from corrigenda.derive.zero import Generators
from corrigenda.judge.identity import Locus
from corrigenda.judge.shape import exponents, is_longer, is_polynomial

_MOST_CHOICES = 12
_LONG = 700
_LONGEST_FACTORED = 100


def zero_locus(region: Region, conditions: Sequence[Expr], last: Collection[Symbol] = ()) -> Locus | None:
    """The part of a region where the conditions vanish; None if no choice of variables gives points of it.

    The variables in `last` are solved for only if no others will do.
    """
    return next(zero_loci(region, conditions, last), None)


def zero_loci(region: Region, conditions: Sequence[Expr], last: Collection[Symbol] = ()) -> Iterator[Locus]:
    """`zero_locus` for each choice of variables, and for each branch where a condition has several factors."""
    needed = {s for v in region.variables for s in v.low.free_symbols | v.high.free_symbols}
    needed |= {s for relation in region.conditions for s in relation.free_symbols}
    continuous = [variable.symbol for variable in region.variables if not variable.integer]
    # A whole number can be solved for only where a condition sets it outright.
    whole = sorted(region.whole, key=str)
    continuous += [n for n in whole if any((c - n).is_Integer or (c + n).is_Integer for c in conditions)]
    order = sorted(continuous, key=lambda s: (s in last, s in needed))
    for solved in itertools.islice(_solutions(list(conditions), order, region), _MOST_CHOICES):
        locus = Locus(_freed(region, solved).without(solved), solved, tuple(conditions), region)
        if next(locus.points(1), None) is not None:
            yield locus


def branches(conditions: Sequence[Expr], region: Region) -> list[tuple[Expr, ...]]:
    """Each choice of one factor that can vanish from every condition. Long conditions are left whole."""
    choices = []
    for condition in conditions:
        parts = []
        if not is_longer(condition, _LONGEST_FACTORED) and not condition.has(sympy.Integral, sympy.Piecewise):
            generators = Generators(region.sign)
            found = factor_list(generators.rewrite(condition))[1]
            parts = [generators.restore(base) for base, power in found if power > 0]
            parts = [part for part in parts if not _one_signed(part, region)]
        choices.append(parts if len(parts) > 1 else [condition])
    return list(itertools.islice(itertools.product(*choices), _MOST_CHOICES))


def _solutions(conditions: list[Expr], order: list[Symbol], region: Region) -> Iterator[dict[Symbol, Expr]]:
    if not conditions:
        yield {}
        return
    first, *others = conditions
    probes = [Evaluation(point, 64) for point in region.points(1)]
    if not any(at(first) != 0 for at in probes) and is_zero(first, region.sign):
        yield from _solutions(others, order, region)
        return
    methods = [_cancelled_solutions(first, order, region), _plain_solutions(first, order, probes)]
    methods = methods[::-1] if is_longer(first, _LONG) else [*methods, _inverted_solutions(first, order)]
    for unknown, value in itertools.chain(*methods):
        rest = [other.xreplace({unknown: value}) for other in others]
        for more in _solutions(rest, [s for s in order if s != unknown], region):
            yield {unknown: value.xreplace(more), **more}


def _plain_solutions(condition: Expr, order: list[Symbol], probes: list[Evaluation]) -> Iterator[tuple[Symbol, Expr]]:
    """Each variable that the condition holds linearly as it stands, with its value. This needs no algebra."""
    for unknown in order:
        if is_polynomial(condition, (unknown,)) and max(exponents(condition, (unknown,))) == (1,):
            slope = condition.diff(unknown)
            if any(at(slope) != 0 for at in probes):
                yield unknown, -condition.xreplace({unknown: 0}) / slope


def _inverted_solutions(condition: Expr, order: list[Symbol]) -> Iterator[tuple[Symbol, Expr]]:
    """Each variable that the condition holds through one power, exponential or logarithm, with its value."""
    for unknown in order:
        for part in sorted(condition.atoms(sympy.Pow, sympy.exp, sympy.log), key=sympy.default_sort_key):
            linear = condition.xreplace({part: (mark := sympy.Dummy(real=True))})
            if not part.has(unknown) or linear.has(unknown) or not (slope := slope_of(linear, mark)):
                continue
            value, (base, exponent) = -linear.xreplace({mark: 0}) / slope, part.as_base_exp()
            if isinstance(part, sympy.log):
                rest = part.args[0] - sympy.exp(value)
            else:
                rest = base - value ** (1 / exponent) if base.has(unknown) else exponent - sympy.log(value, base)
            if rate := slope_of(rest, unknown):
                yield unknown, -rest.xreplace({unknown: 0}) / rate


def _cancelled_solutions(condition: Expr, order: list[Symbol], region: Region) -> Iterator[tuple[Symbol, Expr]]:
    """Each variable of degree one in the condition's numerator, with its value."""
    generators = Generators(region.sign)
    rewritten = generators.rewrite(condition)
    ring = Ring([rewritten])
    top = ring.fraction(rewritten)[0]
    # A factor that cannot change sign does not belong to the condition.
    factors = [factor for factor, _ in top.factor()[1]]
    crossing = [f for f in factors if len(factors) == 1 or not _one_signed(generators.restore(_sum(ring, f)), region)]
    for branch in crossing:
        degrees = dict(zip(ring.atoms, branch.degrees(), strict=False))
        inside = (generators.restore(atom) for atom, degree in degrees.items() if degree and atom not in order)
        hidden = {name for atom in inside for name in atom.free_symbols}
        for unknown in order:
            if degrees.get(unknown) == 1 and unknown not in hidden:
                slope = branch.derivative(ring.atoms.index(unknown))
                if not (rest := branch - slope * ring.variables[unknown]).is_zero():
                    constant, found = ring.factors(-rest, slope)
                    yield unknown, generators.restore(sympy.Mul(constant, *(base**power for base, power in found)))


def _sum(ring: Ring, polynomial: object) -> Expr:
    return sympy.Add(*ring.terms(polynomial))


def _one_signed(factor: Expr, region: Region) -> bool:
    return len(sympy.Add.make_args(factor)) < 12 and region.sign(factor) is not None


def _freed(region: Region, solved: Collection[Symbol]) -> Region:
    """The same region, with the bounds that use a solved variable turned into conditions."""
    variables, conditions = [], list[sympy.Basic]()
    for variable in region.variables:
        if variable.symbol not in solved and sympy.Tuple(variable.low, variable.high).has(*solved):
            conditions += bounds(variable)
            floor = sympy.S.Zero if region.sign(variable.symbol) == 1 else -sympy.oo
            low = floor if variable.low.has(*solved) else variable.low
            variable = replace(variable, low=low, high=sympy.oo if variable.high.has(*solved) else variable.high)
        variables.append(variable)
    return replace(region, variables=tuple(variables)).where(conditions)
