"""Where the integrals of a formula converge, as inequalities in its free symbols.

Each inequality is necessary, except where a coefficient of the integrand vanishes. Together they are sufficient for
the closed forms of `integrate` to be right: a term whose convergence is not understood is left standing, and has no
numeric value where it diverges.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import sympy
from sympy import Basic, Dummy, Expr, S, Symbol
from sympy.core.relational import Relational

from corrigenda.derive.corners import across, assumed, before_from
from corrigenda.derive.integrate import close_integrals, unless_empty
from corrigenda.derive.rational import factor
from corrigenda.derive.singularities import Requirement, analyse, towards
from corrigenda.derive.zero import Sign
from corrigenda.expr.symbolic import Root, peel, substitute


def conditions(formula: Basic, sign: Sign | None = None) -> tuple[Relational, ...]:
    """The conditions of convergence that `sign` does not settle; `sympy.false` alone if an integral always diverges.

    A `sign` allows a tie, so b >= 0 settles b > 0. At such a tie the closed form has a pole.
    """
    sign = sign or assumed
    return relations(needs(formula, sign), sign)


def relations(
    found: Iterable[Requirement], sign: Sign, may_tie: Callable[[Expr], bool] | None = None
) -> tuple[Relational, ...]:
    """The needs that are left, as inequalities. `may_tie` picks slacks that are never negative, but can be zero."""
    left: list[Requirement] = []
    for need in found:
        settled = need.settled(sign)
        if settled is False:
            return (sympy.false,)
        need = need.possible(sign)
        if settled and not (need.strict and may_tie and len(need.slacks) == 1 and may_tie(need.slacks[0])):
            continue
        if not any(_implies(other, need, sign) for other in left):
            left = [*(other for other in left if not _implies(need, other, sign)), need]
    return tuple(dict.fromkeys(_relation(need, sign) for need in left))


def needs(formula: Basic, sign: Sign) -> Iterator[Requirement]:
    """What the integrals of a formula need. One inside a case needs it only in that case."""
    if not formula.has(sympy.Integral) or isinstance(formula, Root):
        return
    if isinstance(formula, sympy.Integral):
        yield from _integral(formula, sign)
    elif isinstance(formula, sympy.Piecewise):
        for index, (value, when) in enumerate(formula.args):
            mark, earlier = Dummy(), ((0, other) for _, other in formula.args[:index])
            yield from _only_in(needs(value, sign), sympy.Piecewise(*earlier, (mark, when), (0, True)), mark, sign)
        yield from needs(formula.args[0].cond, sign)
    elif isinstance(formula, sympy.Subs):
        values = dict(zip(formula.variables, formula.point, strict=True))
        yield from needs(substitute(formula.expr, values), sign)
    elif isinstance(formula, sympy.Limit):
        yield from (need for need in needs(formula.args[0], sign) if not _uses(need, formula.args[1]))
    else:
        for argument in formula.args:
            yield from needs(argument, sign)


def throughout(
    found: Iterable[Requirement], variable: Symbol, low: Expr, high: Expr, sign: Sign
) -> Iterator[Requirement]:
    """What needs ask of the two ends, if they are to hold for each value of a variable between them."""
    for need in found:
        if not _uses(need, variable):
            yield need
        # A slack with cases can jump, and then its value at an end says nothing.
        elif not any(cases.has(variable) for slack in need.slacks for cases in slack.atoms(sympy.Piecewise)):
            for end in (low, high):
                slacks = tuple(towards(slack, variable, end, sign) for slack in need.slacks)
                if not any(slack.has(S.NaN, S.ComplexInfinity) for slack in slacks):
                    yield Requirement(slacks, strict=False)


def _integral(node: sympy.Integral, sign: Sign) -> Iterator[Requirement]:
    body, bound, low, high = peel(node)
    variable, before = Dummy(real=True), before_from(sign)
    body = substitute(body, {bound: variable})
    yield from needs(sympy.Tuple(low, high), sign)
    if low == high:
        return
    yield from throughout(needs(body, sign), variable, low, high, sign)
    stretches: dict[Expr, list[Requirement]] = {}

    def note(integrand: Expr, variable: Symbol, start: Expr, end: Expr) -> Expr:
        stretches[mark := Dummy()] = analyse(integrand, variable, start, end, sign).needs
        return mark if all(need.settled(sign) for need in stretches[mark]) else unless_empty(mark, start, end, sign)

    cases = across(close_integrals(body, before), variable, low, high, before, note)
    for mark, found in stretches.items():
        others = {other: S.Zero for other in stretches if other != mark}
        yield from _only_in(found, cases.xreplace(others), mark, sign)


def _only_in(found: Iterable[Requirement], cases: Expr, mark: Expr, sign: Sign) -> Iterator[Requirement]:
    """Needs that hold where some cases are `mark`, and lapse where they are zero. There a slack may not be real."""
    for need in found:
        if cases == mark:
            yield need
        elif not need.settled(sign):
            slacks = need.possible(sign).slacks
            slack = sympy.Max(*slacks, evaluate=False) if len(slacks) > 1 else slacks[0] if slacks else -S.One
            yield Requirement((sympy.piecewise_fold(1 + cases).xreplace({mark: slack - 1}),), need.strict)


def _uses(need: Requirement, variable: Symbol) -> bool:
    return any(variable in slack.free_symbols for slack in need.slacks)


def _implies(first: Requirement, second: Requirement, sign: Sign) -> bool:
    tie_lost = second.strict and not first.strict
    return not tie_lost and second.follows(first, sign)


def _relation(need: Requirement, sign: Sign) -> Relational:
    """A need as one would write it: b < 1, with no minus sign where a side can take the term."""
    slacks = [_essential(slack, sign) for slack in need.slacks]
    slack = slacks[0] if len(slacks) == 1 else sympy.Max(*slacks, evaluate=False)
    terms = sympy.Add.make_args(sympy.expand_mul(slack, deep=False) if len(slack.free_symbols) == 1 else slack)
    lesser = -sympy.Add(*(term for term in terms if term.could_extract_minus_sign()))
    greater = sympy.Add(*(term for term in terms if not term.could_extract_minus_sign()))
    if greater.is_number:
        return sympy.Rel(lesser, greater, "<" if need.strict else "<=", evaluate=False)
    return sympy.Rel(greater, lesser, ">" if need.strict else ">=", evaluate=False)


def _essential(slack: Expr, sign: Sign) -> Expr:
    """A slack without the factors whose sign is known, unless all of them are."""
    parts = sympy.Mul.make_args(factor(slack))
    return sympy.Mul(*(sign(part) or part for part in parts)) if not all(map(sign, parts)) else slack
