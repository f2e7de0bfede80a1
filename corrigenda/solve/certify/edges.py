"""Cuts a piece where the base of a root or a logarithm changes sign.

Where a formula is not real there is no policy, so `sqrt(x - 3)` brings the condition `x > 3`. Its slope is infinite
at `x = 3`, which no ascent can reach, so that edge is a piece of its own, with the root replaced by 0. An odd root or
a whole power of a negative base is real, and gives a third piece.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy
from sympy import Expr, S, Symbol

from corrigenda.derive import Solver
from corrigenda.expr.ranges import RANGES, Range
from corrigenda.expr.symbolic import BY_ITERATION, is_odd_root
from corrigenda.solve.numeric import Numeric, exact
from corrigenda.solve.pieces import Piece, Shape, Space, piece_of

_MOST_CUTS = 4
_LONGEST_SIGN_PROOF = 30
_BESIDE_ZERO = 1e-60


def cut_at_edges(piece: Piece) -> list[Piece]:
    """Pieces that together hold the same policies."""
    found = list(_cut(piece.space, piece.shape, frozenset()))
    if found == [piece.shape]:
        return [piece]
    shapes = (replace(shape, uncut=piece.shape) for shape in found)
    return [part for shape in shapes if (part := piece_of(piece.space, shape, shape.conditions))]


def _cut(space: Space, shape: Shape, done: frozenset[Expr]) -> Iterator[Shape]:
    users: dict[Expr, list[Expr]] = {}
    for node in _inner_first((shape.gain, *(condition.slack for condition in shape.conditions))):
        if (node.is_Pow or isinstance(node, sympy.log)) and not _is_settled(shape, node.args[0], done):
            users.setdefault(node.args[0], []).append(node)
    for base, nodes in users.items() if len(done) < _MOST_CUTS else ():
        if sides := _sides(space, shape, base, nodes):
            for side in sides:
                yield from _cut(space, side, done | {base})
            return
    yield shape


def _is_settled(shape: Shape, base: Expr, done: frozenset[Expr]) -> bool:
    return base in done or any(condition.strict and condition.slack == base for condition in shape.conditions)


@functools.lru_cache(maxsize=256)
def _inner_first(formulas: tuple[Expr, ...]) -> list[Expr]:
    """The parts of formulas, but for those inside an integral or an equation for a time."""
    found: dict[Expr, None] = {}

    def visit(node: Expr) -> None:
        if node not in found and not isinstance(node, (*BY_ITERATION, sympy.Piecewise)):
            for part in node.args:
                visit(part)
            found[node] = None

    for formula in formulas:
        visit(formula)
    return list(found)


def _sides(space: Space, shape: Shape, base: Expr, nodes: Sequence[Expr]) -> list[Shape]:
    """The shape where a base is positive, zero and negative; nothing if it need not or cannot be cut."""
    given = {symbol: exact(value) for symbol, value in space.values.items()}
    exponents = {node: node.exp.xreplace(given) for node in nodes if node.is_Pow}
    steep = [n for n in nodes if not (n.is_Pow and exponents[n].is_Integer) and n.has(*space.free)]
    if not steep or _is_positive(space, base):
        return []
    moving = [node for node in steep if node.is_Pow and not exponents[node].is_number]
    whole = [node for node in moving if _is_whole(space, exponents[node])]
    restricted = [node for node in steep if node not in moving and not (node.is_Pow and is_odd_root(node.exp))]
    never_negative = _is_never_negative(space.solver, base)
    if len(whole) < len(moving) and not (restricted or never_negative):
        # A negative base has a real power wherever the exponent happens to be whole.
        return []
    vanishes = all(node.is_Pow and not exponents[node].is_negative for node in nodes)
    if never_negative and not vanishes:
        return []
    # An exponential has no bearing on the sign, and in floats it may vanish.
    signed = sympy.Mul(*(factor for factor in sympy.Mul.make_args(base) if not isinstance(factor, sympy.exp)))
    sides = [shape.where(sympy.Gt(signed, 0, evaluate=False))]
    if not (restricted or never_negative):
        mirrored = {node: sympy.cos(sympy.pi * node.exp) * (-base) ** node.exp for node in whole}
        sides.append(shape.replacing(mirrored).where(sympy.Lt(signed, 0, evaluate=False)))
    if vanishes and len(moving) <= 1:
        zeros = dict.fromkeys(steep, S.Zero)
        on_edge = (sympy.Ge(signed, 0, evaluate=False), sympy.Eq(signed, 0, evaluate=False))
        sides.append(shape.replacing(zeros).where(*on_edge, *(sympy.Gt(n.exp, 0, evaluate=False) for n in moving)))
        for node in moving:
            sides.append(shape.replacing(zeros | {node: S.One}).where(*on_edge, sympy.Eq(node.exp, 0, evaluate=False)))
    elif vanishes:
        return []
    return [side for side in sides if not _has_pole(side)]


def _has_pole(shape: Shape) -> bool:
    formulas = sympy.Tuple(shape.gain, *(side for condition in shape.conditions for side in condition.closed.args))
    return formulas.has(sympy.zoo, sympy.nan, sympy.AccumBounds)


def _is_whole(space: Space, exponent: Expr) -> bool:
    """Whether an exponent is a polynomial with whole coefficients in whole decisions."""
    wholes = [space.free[index] for index in space.integers]
    if not exponent.free_symbols <= set(wholes) or not exponent.is_polynomial(*wholes):
        return False
    return all(coefficient.is_Integer for coefficient in sympy.Poly(exponent, *wholes).coeffs())


def _is_positive(space: Space, base: Expr) -> bool:
    """A quick test that spares needless cuts. It may overlook a sliver beside zero, as not to cut is always sound."""
    if base.has(*BY_ITERATION):
        return True
    box = [Range(-math.inf, math.inf)] * len(space.free)
    for index in space.order:
        low, high = (end.run(RANGES, 0)(*box)[0] if end else Range(-math.inf, math.inf) for end in space.ends[index])
        is_open = low.low == 0 and space.variables[index].low_open
        box[index] = Range(_BESIDE_ZERO if is_open else low.low, high.high)
    return Numeric([base], space.free, space.values).run(RANGES, 0)(*box)[0].low > 0


def _is_never_negative(solver: Solver, base: Expr) -> bool:
    return sympy.count_ops(base) <= _LONGEST_SIGN_PROOF and solver.timeline.outline.sign(base) == 1


def poles(piece: Piece) -> list[Expr]:
    """The formulas at whose zeros the gain may grow without limit: its divisors, and what it takes logarithms of."""
    nodes = _inner_first((piece.shape.gain,))
    found = (n.args[0] for n in nodes if isinstance(n, sympy.log) or (n.is_Pow and not n.exp.is_positive))
    return list(dict.fromkeys(part.as_base_exp()[0] for whole in found for part in sympy.Mul.make_args(whole)))


def roots_in(gain: Expr, free: Sequence[Symbol]) -> list[Expr]:
    """The powers whose slope may be infinite where their value is not."""
    powers = (node for node in _inner_first((gain,)) if node.is_Pow and node.base.has(*free))
    return [node for node in powers if not (node.exp.is_Integer or node.exp.is_negative)]
