"""Paths of policies that leave every box: the evidence that a problem is unbounded, or has no best policy.

Along a ray each decision stays put, grows in proportion to r, or nears one of its bounds or a pole as 1/r.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy
from flint import arb, ctx
from sympy import Expr, Rational, Symbol

from corrigenda._text import decimal
from corrigenda.expr.arithmetic import to_ball
from corrigenda.expr.symbolic import BY_ITERATION, differentiate
from corrigenda.solve.certify.edges import poles
from corrigenda.solve.certify.growth import eventually_positive
from corrigenda.solve.numeric import exact
from corrigenda.solve.pieces import Piece
from corrigenda.solve.search.local import senseless, sign_of

_LADDER = (6, 40, 300)
_SHOWN = (0, 1, 2, 3, 6, 12)
_BITS = 2400
_MOST_PATHS = 250
_MOST_PROOFS = 4


@dataclass(frozen=True)
class Ray:
    """Each free decision as a formula in `variable`, which runs through the whole numbers to infinity.

    `samples` pairs values of the variable with the objective at that feasible policy, as decimal text. If
    `diverges`, the objective goes on improving in enclosures up to 10^300, and if `proved` its leading term shows
    that it does so without limit. `sensible` says that it also meets the model's conditions of that name.
    """

    regime: str
    variable: Symbol
    path: Mapping[str, Expr]
    samples: tuple[tuple[str, str], ...]
    diverges: bool
    proved: bool
    sensible: bool

    def __str__(self) -> str:
        def decimals(formula: Expr) -> Expr:
            return formula.xreplace(
                {x: sympy.Float(x, 12) for x in formula.atoms(Rational) if x.q > 1 or abs(x) > 1e12}
            )

        return ", ".join(f"{name} = {sympy.sstr(decimals(f), full_prec=False)}" for name, f in self.path.items())


Move = tuple[Expr, Rational, int]
"""(a, b, k) for the path a + b r^k."""


def find_ray(starts: Sequence[tuple[Piece, Sequence[float]]], ceiling: float) -> Ray | None:
    """A ray from one of these points along which the gain diverges, or else one on which it passes the ceiling."""
    found: list[Ray] = []
    with ctx.workprec(_BITS):
        for piece, point in starts:
            slow = piece.gain.formulas[0].has(*BY_ITERATION)
            for moves in _paths(piece, point):
                if slow and not _is_promising(piece, moves, ceiling):
                    continue
                gains = list(itertools.takewhile(arb.is_finite, (_gain(piece, moves, k) for k in _LADDER)))
                diverges = len(gains) == 3 and bool(
                    gains[2] - gains[1] > gains[1] - gains[0] > 0 and gains[2] > ceiling
                )
                if diverges or (not found and gains and gains[-1] > ceiling):
                    found.append(_ray(piece, moves, diverges))
                    if (found[-1].proved and found[-1].sensible) or len(found) > _MOST_PROOFS:
                        return max(found, key=_merit)
    return max(found, key=_merit, default=None)


def _merit(ray: Ray) -> tuple[bool, bool, bool]:
    return ray.diverges, ray.proved, ray.sensible


def _paths(piece: Piece, point: Sequence[float]) -> Iterator[tuple[Move, ...]]:
    """The rays through a point with short decimals, those that move fewest decisions first."""
    space = piece.space
    given = {symbol: exact(value) for symbol, value in space.values.items()}
    integrals = _iterated((*piece.gain.formulas, *piece.slacks.formulas))
    choices = []
    starts = [
        Rational(max(round(x), 1) if x > 0 else round(x)) if variable.integer else Rational(f"{x:.6g}")
        for variable, x in zip(space.variables, point, strict=True)
    ]
    for index, (variable, start) in enumerate(zip(space.variables, starts, strict=True)):
        moves: list[Move] = [(start, Rational(0), 0)]
        choices.append(moves)
        if any(integral.has(variable.symbol) for integral in integrals):
            # Quadrature cannot follow a decision over hundreds of decades.
            continue
        for direction, end in ((1, variable.high), (-1, variable.low)):
            if end.is_infinite:
                step = start if start * direction > 0 else Rational(direction * math.ceil(space.typical[index]))
                moves.append((start - step, step, 1))
            elif not variable.integer and (edge := end.xreplace(given)).is_Rational and edge != start:
                moves.append((edge, start - edge, -1))
        if not variable.integer:
            held = {x: value for x, value in zip(space.free, starts, strict=True) if x != variable.symbol}
            moves += [move for move in _towards_poles(piece, variable.symbol, start, given | held) if move not in moves]
    paths = itertools.islice(itertools.product(*choices), 1, _MOST_PATHS)
    return iter(sorted(paths, key=lambda moves: sum(power != 0 for _, _, power in moves)))


@functools.lru_cache(maxsize=256)
def _iterated(formulas: tuple[Expr, ...]) -> set[Expr]:
    return sympy.Tuple(*formulas).atoms(*BY_ITERATION)


def _towards_poles(piece: Piece, decision: Symbol, start: Rational, rest: Mapping[Symbol, Rational]) -> Iterator[Move]:
    """Moves from either side to where a divisor that is linear in the decision vanishes."""
    for divisor in poles(piece):
        if divisor.has(decision) and divisor.is_polynomial(decision):
            line = divisor.xreplace(rest)
            slope, level = differentiate(line, decision), line.xreplace({decision: sympy.S.Zero})
            if slope.is_Rational and level.is_Rational and slope != 0:
                edge = -level / slope
                step = start - edge or Rational(f"{float(edge or 1) / 10:.1g}")
                yield from ((edge, step, -1), (edge, -step, -1))


def _is_promising(piece: Piece, moves: Sequence[Move], ceiling: float) -> bool:
    """A look in floats, which spares most rays their rigorous quadrature."""
    gain = piece.gain([float(a + b * Rational(10**12) ** power) for a, b, power in moves])
    return gain is not None and gain[0] > ceiling


def _gain(piece: Piece, moves: Sequence[Move], decades: int) -> arb:
    """The gain at one policy of a ray; NaN unless it is shown to be feasible."""
    with ctx.workprec(_BITS if decades == _LADDER[-1] or piece.gain.long else _BITS // 4):
        far = arb(10**decades)
        point = [to_ball(a) + to_ball(b) * far**power for a, b, power in moves]
        for slack, condition in zip(piece.slacks.balls(point), piece.conditions, strict=True):
            if not (slack > 0 or (slack >= 0 and not condition.strict)):
                return arb("nan")
        return piece.gain.balls(point)[0]


def _ray(piece: Piece, moves: Sequence[Move], diverges: bool) -> Ray:
    space, model = piece.space, piece.space.solver.model
    names = (*"rzuw", *(f"r_{k}" for k in range(len(model.vocabulary.symbols) + 1)))
    variable = Symbol(next(name for name in names if name not in model.vocabulary.symbols), positive=True)
    path = {symbol: a + b * variable**power for symbol, (a, b, power) in zip(space.free, moves, strict=True)}
    along = {symbol: exact(value) for symbol, value in space.values.items()} | path
    proved = (
        diverges
        and eventually_positive(piece.gain.formulas[0].xreplace(along), variable, without_limit=True)
        and all(eventually_positive(slack.xreplace(along), variable) for slack in piece.slacks.formulas)
    )
    gains = {k: _gain(piece, moves, k) for k in (_SHOWN if proved else (*_SHOWN, *_LADDER[1:]))}
    samples = tuple(
        (str(10**k) if k < 6 else f"1e{k}", decimal(sign_of(model) * gain, 8))
        for k, gain in gains.items()
        if gain.is_finite() and abs(gain) < 1e300
    )
    far = {symbol: formula.xreplace({variable: Rational(10 ** _LADDER[0])}) for symbol, formula in along.items()}
    named = {symbol.name: formula for symbol, formula in path.items()}
    return Ray(space.solver.regime.name, variable, named, samples, diverges, proved, not senseless(space.solver, far))
