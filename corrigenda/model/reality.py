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


def still_asks(formula: Basic, needed: Relational) -> bool:
    """Whether a formula has a root or a logarithm that imposes this restriction."""
    own = (restriction(node) for node in formula.atoms(sympy.Pow, sympy.log) if node.args[0] == needed.lhs)
    return any(found is not None and found.rel_op in (">", needed.rel_op) for found in own)


def forgotten(tree: Node, formula: Basic) -> tuple[Relational, ...]:
    """The restrictions of a tree that its `formula` has lost, but for those inside a case or an integral."""
    return tuple(dict.fromkeys(needed for needed in _restrictions(tree) if not still_asks(formula, needed)))


def _restrictions(tree: Node) -> Iterator[Relational]:
    if tree.kind in _GUARDED:
        return
    for child in tree.children:
        yield from _restrictions(child)
    if tree.kind == "power" or (tree.kind == "call" and tree.text in ("sqrt", "log")):
        for factor in sympy.Mul.make_args(to_sympy(tree)):
            if (needed := restriction(factor)) is not None and not needed.lhs.is_number:
                yield needed
