"""A claim as the oracle sees it: its sides as they were printed, evaluated from the model's own statements."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from flint import arb, ctx

from corrigenda.judge.gate.reality import SideCondition
from corrigenda.judge.identity import Equality, Locus, Point
from corrigenda.model import Model
from corrigenda.oracle import NoValue, Oracle, OracleError
from corrigenda.oracle.scope import Definitions
from corrigenda.oracle.terms import Term, from_sympy

DIGITS = 15
_MARGIN = 16
"""The oracle's errors are estimates, so its balls are widened by this factor."""

Value: TypeAlias = "arb | OracleError"
Branch = tuple[Term, int]
"""A row of some cases, or an argument of a minimum or maximum."""


@dataclass(frozen=True, eq=False)
class AsPrinted:
    """The `sides` of a claim, and the `other` two if it has a double sign.

    Where it is claimed, the conditions of `domain` hold and the terms of `vanishing` are zero. `needs` gives what each
    side needs to be real. `objection` may say why a point cannot serve as a witness.
    """

    sides: tuple[Term, Term]
    other: tuple[Term, Term] | None = None
    model: Model | None = None
    regime: str | None = None
    domain: tuple[Term, ...] = ()
    vanishing: tuple[Term, ...] = ()
    functions: Definitions = field(default_factory=dict)
    needs: Callable[[], tuple[Sequence[SideCondition], Sequence[SideCondition]]] = lambda: ((), ())
    objection: Callable[[Locus, Point], str | None] = lambda locus, point: None

    @classmethod
    def of(cls, equality: Equality) -> AsPrinted:
        """An equality that has no printed form but the algebra's own."""
        other = equality.other and (from_sympy(equality.other[0]), from_sympy(equality.other[1]))
        return cls((from_sympy(equality.left), from_sympy(equality.right)), other)

    def oracle(self, locus: Locus, point: Point, digits: int = DIGITS) -> Oracle:
        if self.functions or any(isinstance(value, arb) for value in point.values()):
            return Oracle(self.model, self.regime, _with_solved(locus, point, digits), digits, functions=self.functions)
        return _shared_oracle(self.model, self.regime, locus, tuple(point.items()), digits)

    def evaluate(self, locus: Locus, point: Point, digits: int = DIGITS) -> SideValues:
        oracle = self.oracle(locus, point, digits)
        pairs = filter(None, (self.sides, self.other))
        readings = [SideValues(oracle, value_of(oracle, left), value_of(oracle, right)) for left, right in pairs]
        # With a double sign one agreeing pair is enough.
        return next((r for r in readings if r.agrees), next((r for r in readings if not r.differs), readings[0]))

    def outside(self, oracle: Oracle) -> str | None:
        """Why the oracle does not find its point to be one at which the claim is made. Raises OracleError."""
        if not all(map(oracle.ball, self.domain)):
            return "the oracle finds the point outside the domain"
        if not all(widened(oracle.ball(part), oracle).contains(0) for part in self.vanishing):
            return "the oracle finds that the conditions of the claim do not hold at the point"
        return None

    def branches(self) -> set[Branch]:
        """Every branch that is printed outside integrals."""
        return {(part, k) for side in self.sides for part in _choices(side) for k in range(len(_options(part)))}

    def taken(self, oracle: Oracle, side: int) -> set[Branch]:
        """The branches that one side takes at the oracle's point."""
        return set(_taken(oracle, self.sides[side]))


@dataclass(frozen=True)
class SideValues:
    """What the oracle finds for both sides at one point: a ball, or the reason why it has none."""

    oracle: Oracle
    left: Value
    right: Value

    @property
    def is_real(self) -> bool:
        return isinstance(self.left, arb) and isinstance(self.right, arb)

    @property
    def lacks_value(self) -> bool:
        return isinstance(self.left, NoValue) or isinstance(self.right, NoValue)

    @functools.cached_property
    def gap(self) -> arb:
        """The left side less the right."""
        if not isinstance(self.left, arb) or not isinstance(self.right, arb):
            return arb("nan")
        with ctx.workprec(self.oracle.bits):
            return widened(self.left, self.oracle) - widened(self.right, self.oracle)

    @property
    def differs(self) -> bool:
        return bool(self.gap > 0 or self.gap < 0)

    @property
    def agrees(self) -> bool:
        """Whether the sides are the same to most of the oracle's digits."""
        return self.agrees_to(self.oracle.digits * 3 // 5)

    def agrees_to(self, digits: int) -> bool:
        if not isinstance(self.left, arb) or not isinstance(self.right, arb) or self.differs:
            return False
        size = self.left.abs_lower().max(self.right.abs_lower())
        if not size > 0:
            # Sides that vanish are held against the parts that cancel in them.
            found = (arb(value) for value in self.oracle.root.known.values() if not isinstance(value, bool))
            size = max((value.abs_lower() for value in found), default=arb(0))
        return bool(self.gap.rad() <= size * arb(10) ** -digits)


def widened(value: arb, oracle: Oracle) -> arb:
    with ctx.workprec(oracle.bits):
        return value + arb(0, _MARGIN * value.rad())


def value_of(oracle: Oracle, formula: Term) -> Value:
    try:
        return oracle.ball(formula)
    except OracleError as error:
        return error


@functools.lru_cache(maxsize=512)
def _shared_oracle(model: Model | None, regime: str | None, locus: Locus, point: tuple, digits: int) -> Oracle:
    """Many claims are tested at the same points, and share the curves and integrals there."""
    return Oracle(model, regime, _with_solved(locus, dict(point), digits), digits)


def _with_solved(locus: Locus, point: Point, digits: int) -> dict:
    return point | locus.solved_at(point, 12 * digits + 204)


def _options(part: Term) -> tuple[Term, ...]:
    if part.op == "cases":
        return part.args[::2]
    return part.args if part.op == "function" and part.data in ("min", "max") else ()


def _operands(part: Term) -> tuple[Term, ...]:
    return part.args if part.op in ("add", "multiply", "power", "odd root", "function") else _options(part)


def _choices(part: Term) -> Iterator[Term]:
    if _options(part):
        yield part
    for inner in _operands(part):
        yield from _choices(inner)


def _taken(oracle: Oracle, part: Term) -> Iterator[Branch]:
    inner = _operands(part)
    try:
        if part.op == "cases":
            rows = [next(k for k, when in enumerate(part.args[1::2]) if oracle.ball(when))]
            inner = (part.args[2 * rows[0]],)
        else:
            rows = [k for k, option in enumerate(_options(part)) if oracle.ball(option).overlaps(oracle.ball(part))]
    except (OracleError, StopIteration):
        return
    yield from ((part, row) for row in rows)
    for operand in inner:
        yield from _taken(oracle, operand)
