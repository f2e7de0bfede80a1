"""Finds the places at which an integrand or a rate may not be smooth, so that no panel straddles one."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING

from flint import arb

from corrigenda.model import Phase
from corrigenda.oracle import breakpoints
from corrigenda.oracle.arithmetic import Number, middle
from corrigenda.oracle.errors import OracleError
from corrigenda.oracle.scope import Names, Scope
from corrigenda.oracle.terms import BINDERS, Term, number, substituted
from corrigenda.oracle.zeros import Function, beside, grid, polynomial_zeros, rational, zeros

if TYPE_CHECKING:
    from corrigenda.oracle.walker import Oracle

_MOST_STEPS = 200


def find_stops(
    oracle: Oracle, formula: Term, variable: str, start: Number, end: Number, scope: Scope, own: Phase | None = None
) -> list[Number]:
    """`start`, the breakpoints of a formula on the way, and `end`. A rate is not asked for its `own` stock."""
    low, high = (start, end) if middle(start) < middle(end) else (end, start)
    ends = [None if isinstance(x, arb) and not x.is_finite() else rational(x) for x in (low, high)]
    skipped = (own.stock, own.of) if own else ()
    found: list[Number] = []

    def function(gap: Term) -> Function:
        return oracle.along(gap, variable, scope)

    def add_zeros(gap: Term) -> None:
        with contextlib.suppress(OracleError):
            is_plain = oracle.names.uses(gap).isdisjoint(oracle.names.stocks)
            exact = polynomial_zeros(function(gap), oracle.names.degree(gap, variable)) if is_plain else None
            if exact is None:
                near = (x for x in beside(found) if low < x < high)
                exact = zeros(function(gap), sorted({*grid(ends[0], ends[1]), *near}))
            found.extend(exact)

    for kind, part in _features(oracle.names, formula, variable, 3 * oracle.inner_digits):
        if not oracle.names.uses(part).isdisjoint(skipped):
            continue
        if kind == "gap":
            add_zeros(part)
        elif kind == "rounded":
            for level in _whole_numbers(function(part), ends):
                add_zeros(part - number(level))
        elif variable not in oracle.point or variable == oracle.names.time:
            found.extend(oracle.stocks.corners(part.data, low, high))
    stops = [low]
    for place in sorted((x for x in found if low < x < high), key=rational):
        stops += [place] if place > stops[-1] else []
    return [*stops, high] if low is start else [high, *reversed(stops)]


def _whole_numbers(function: Function, ends: list[Number | None]) -> range:
    values = [arb(function(place)).mid() for place in grid(ends[0], ends[1])]
    if not max(values) - min(values) < _MOST_STEPS:
        raise OracleError("an integrand has too many steps")
    return range(int(rational(min(values)).floor()), int(rational(max(values)).floor()) + 2)


@functools.lru_cache(maxsize=4096)
def _features(names: Names, formula: Term, variable: str, layer: int) -> tuple[tuple[str, Term], ...]:
    """Each `gap`, `rounded` argument and `stock` of a formula that moves with a variable, inner ones first."""
    moving = names.state if variable != names.time else frozenset[str]()

    def walk(part: Term) -> Iterator[tuple[str, Term]]:
        if variable not in names.uses(part) and names.uses(part).isdisjoint(moving):
            return
        if part.op in BINDERS:
            yield from inside(part)
            return
        for inner in part.args:
            yield from walk(inner)
        if part.op in ("name", "call") and part.data in names.definitions:
            arguments, body = names.definitions[part.data]
            yield from walk(substituted(body, dict(zip(arguments, part.args, strict=False))))
        elif part.op == "name" and part.data in names.quantities:
            yield from walk(names.quantities[part.data])
        elif part.op == "call" and part.data in names.stocks and variable in names.uses(part):
            yield "stock", part
        elif breakpoints.is_rounding(part):
            yield "rounded", part.args[0]
        gaps = (*breakpoints.switches(part), *breakpoints.edges(part), *breakpoints.layers(part, layer))
        yield from (("gap", factor) for gap in gaps for factor in breakpoints.factors(gap) if moves(factor))

    def inside(binder: Term) -> Iterator[tuple[str, Term]]:
        """An inner integral bends where a breakpoint of its integrand passes one of its limits."""
        for place in binder.args[1:]:
            yield from walk(place)
            if binder.op != "limit" and len(binder.data) == 1 and variable in names.uses(binder):
                yield from walk(substituted(binder.args[0], {binder.data[0]: place}))

    def moves(part: Term) -> bool:
        return variable in names.uses(part) or (variable != names.time and bool(names.uses(part) & moving))

    return tuple(dict.fromkeys(walk(formula)))
