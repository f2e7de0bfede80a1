"""The conditions under which a formula is real, where SymPy's own simplifications would forget them.

SymPy turns sqrt(x)^2 and exp(log(x)) into x, which has a value for negative x too.
"""

from __future__ import annotations

from collections.abc import Iterator

import sympy
from sympy import Basic
from sympy.core.relational import Relational

from corrigenda.notation import Node, to_sympy

_GUARDED = ("cases", "integral", "derivative")


def restriction(node: Basic) -> Relational | None:
    """What an even root or a logarithm asks of its argument; None for anything else."""
    if isinstance(node, sympy.log) and not node.args[0].is_positive:
        return sympy.Gt(node.args[0], 0, evaluate=False)
    if node.is_Pow and node.exp.is_Rational and node.exp.q % 2 == 0 and not node.base.is_nonnegative:
        return (sympy.Ge if node.exp > 0 else sympy.Gt)(node.base, 0, evaluate=False)
    return None


def restricted(formula: Basic) -> set[Basic]:
    """The arguments that a formula still keeps from being negative."""
    nodes = formula.atoms(sympy.Pow, sympy.log)
    return {node.args[0] for node in nodes if restriction(node) is not None or (node.is_Pow and not node.exp.is_number)}


def forgotten(tree: Node, formula: Basic) -> tuple[Relational, ...]:
    """The restrictions of a tree that its `formula` has lost, but for those inside a case or an integral."""
    kept = restricted(formula)
    return tuple(dict.fromkeys(needed for needed in _restrictions(tree) if needed.lhs not in kept))


def _restrictions(tree: Node) -> Iterator[Relational]:
    if tree.kind in _GUARDED:
        return
    for child in tree.children:
        yield from _restrictions(child)
    if tree.kind == "power" or (tree.kind == "call" and tree.text in ("sqrt", "log")):
        for factor in sympy.Mul.make_args(to_sympy(tree)):
            if (needed := restriction(factor)) is not None and not needed.lhs.is_number:
                yield needed
