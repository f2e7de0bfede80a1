"""Which terms of two formulas differ, for a formula that no few edits mend."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection

import sympy
from sympy import Expr, S, Symbol

from corrigenda.derive.rational import Ring, factor
from corrigenda.derive.tidy import merge_powers
from corrigenda.derive.zero import Generators, Sign, is_zero
from corrigenda.evidence import DifferingTerms
from corrigenda.notation import sympy_latex

_MOST_SHOWN = 5
_LONGEST_TERM = 70
_MOST_MONOMIALS = 6000


def differing_terms(printed: Expr, derived: Expr, keys: Collection[Symbol], sign: Sign) -> DifferingTerms | None:
    """Both formulas, gathered by their exponentials, logarithms and powers and by the powers of `keys`."""
    if printed.has(sympy.Integral, sympy.Piecewise) or derived.has(sympy.Integral, sympy.Piecewise):
        return None
    generators = Generators(sign)
    first, second = (_gathered(generators.rewrite(formula), keys) for formula in (printed, derived))
    if first is None or second is None:
        return None
    kinds = sorted({*first, *second}, key=sympy.default_sort_key)
    pairs = [(kind, first.get(kind, S.Zero), second.get(kind, S.Zero)) for kind in kinds]
    differing = [(kind, mine, theirs) for kind, mine, theirs in pairs if not is_zero(mine - theirs)]
    short = sorted(differing, key=lambda row: sum(len(sympy.Add.make_args(sympy.numer(part))) for part in row[1:]))[
        :_MOST_SHOWN
    ]
    short = [(kind, factor(mine), factor(theirs)) for kind, mine, theirs in short]
    shown = [
        [sympy_latex(restored(generators, coefficient * kind)) for coefficient in coefficients]
        for kind, *coefficients in short
        if max(map(sympy.count_ops, coefficients)) <= _LONGEST_TERM
    ]
    if not shown or len(pairs) == 1:
        return None
    agreeing = len(pairs) - len(differing)
    return DifferingTerms([pair[0] for pair in shown], [pair[1] for pair in shown], len(differing), agreeing)


def restored(generators: Generators, formula: Expr) -> Expr:
    """A formula in generators as a paper would write it, with x^b for exp(b log x) and like powers joined."""

    def power(node: sympy.exp) -> Expr:
        logarithms = [part for part in sympy.Mul.make_args(node.args[0]) if isinstance(part, sympy.log)]
        return logarithms[0].args[0] ** (node.args[0] / logarithms[0]) if logarithms else node

    return merge_powers(generators.restore(formula).replace(lambda node: isinstance(node, sympy.exp), power))


def _gathered(formula: Expr, keys: Collection[Symbol]) -> dict[Expr, Expr] | None:
    """A formula's coefficient for each product of generators and keys."""
    ring = Ring([formula])
    top, bottom = ring.fraction(formula)
    if len(top) > _MOST_MONOMIALS:
        return None
    leading = [atom for atom in ring.atoms if atom.is_Dummy or atom in keys]
    constant, below = ring.factors(bottom, ring.context.constant(1))
    shared = sympy.Mul(*(base**power for base, power in below if base.as_base_exp()[0] in leading))
    rest = sympy.Mul(constant, *(base**power for base, power in below)) / shared
    groups: dict[Expr, list[Expr]] = defaultdict(list)
    for term in ring.terms(top):
        coefficient, kind = term.as_independent(*leading, as_Add=False)
        groups[kind / shared].append(coefficient)
    return {kind: sympy.Add(*terms) / rest for kind, terms in groups.items()}
