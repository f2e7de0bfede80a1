"""Which terms of two formulas differ, for a formula that no few edits mend."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence

import sympy
from flint import fmpq
from sympy import Expr, S, Symbol

from corrigenda.derive.rational import Fraction, Ring
from corrigenda.derive.tidy import merge_powers
from corrigenda.derive.zero import Generators, Sign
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
    formulas = [generators.rewrite(formula) for formula in (printed, derived)]
    ring = Ring(formulas)
    if any(len(ring.fraction(formula)[0]) > _MOST_MONOMIALS for formula in formulas):
        return None
    first, second = (_gathered(ring, formula, keys) for formula in formulas)
    kinds = sorted({*first, *second}, key=sympy.default_sort_key)
    zero = ring.fraction(S.Zero)
    pairs = [(kind, first.get(kind, zero), second.get(kind, zero)) for kind in kinds]
    differing = [(kind, mine, theirs) for kind, mine, theirs in pairs if mine[0] * theirs[1] != theirs[0] * mine[1]]
    differing.sort(key=lambda row: sum(max(len(top), 1) for top, _ in row[1:]))
    short = [(kind, ring.factored(*mine), ring.factored(*theirs)) for kind, mine, theirs in differing[:_MOST_SHOWN]]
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


def _gathered(ring: Ring, formula: Expr, keys: Collection[Symbol]) -> dict[Expr, Fraction]:
    """A formula's coefficient for each product of generators and keys."""
    top, bottom = ring.fraction(formula)
    is_leading = [atom.is_Dummy or atom in keys for atom in ring.atoms] or [False]

    def leading(powers: Sequence[int]) -> tuple[int, ...]:
        return tuple(power if leads else 0 for power, leads in zip(powers, is_leading, strict=True))

    shared = ring.context.term(1, leading(bottom.term_content().degrees()))
    groups: dict[tuple[int, ...], dict[tuple[int, ...], fmpq]] = defaultdict(dict)
    for powers, coefficient in top.terms():
        groups[leading(powers)][powers] = coefficient
    found = {}
    for powers, terms in groups.items():
        kind = ring.context.term(1, powers)
        found[ring.terms(kind)[0] / ring.terms(shared)[0]] = ring.context.from_dict(terms) / kind, bottom / shared
    return found
