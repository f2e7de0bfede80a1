"""The functions of a claim's variables whose signs tell one stretch of its domain from another."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from corrigenda.oracle import breakpoints
from corrigenda.oracle.terms import BINDERS, Term, substituted

Kind = Literal["switch", "edge", "scale", "peak", "rounded"]
SCALES = ("scale", "peak")


@dataclass(frozen=True)
class Gap:
    """At the zero of a `switch` a formula takes another branch, and at that of an `edge` it may stop being real.

    Beyond that of a `scale` a term may become negligible, or turn, and at that of a `peak` an exponential may stand
    out. A `rounded` one switches at each whole number.
    """

    term: Term
    kind: Kind


def gaps_of(formulas: Iterable[Term], variables: frozenset[str], positive: frozenset[str]) -> list[Gap]:
    """The gaps of some formulas that use only the given variables and may vanish, inner ones first."""
    found: dict[Term, Gap] = {}
    for formula in formulas:
        for gap in _gaps(formula, False):
            usable = gap.term.names <= variables and (gap.kind == "rounded" or not _is_positive(gap.term, positive))
            if usable and (gap.term not in found or gap.kind == "switch"):
                found[gap.term] = gap
    return list(found.values())


@functools.lru_cache(maxsize=20_000)
def _gaps(part: Term, integrated: bool) -> tuple[Gap, ...]:
    if not part.names:
        return ()
    return tuple(dict.fromkeys((*_inner_gaps(part, integrated), *_own_gaps(part, integrated))))


def _inner_gaps(part: Term, integrated: bool) -> Iterator[Gap]:
    for inner in part.args[part.op in BINDERS :]:
        yield from _gaps(inner, integrated)
    if part.op == "at":
        places = [dict(zip(part.data, part.args[1:], strict=True))]
    else:
        # An integral bends where a breakpoint of its integrand passes one of its limits.
        places = [{part.data[0]: end} for end in part.args[1 : 2 if part.op == "limit" else None] if part.op in BINDERS]
    for values in places:
        for gap in _gaps(part.args[0], integrated or part.op != "at"):
            yield from (Gap(factor, gap.kind) for factor in _parts(substituted(gap.term, values), gap.kind))


def _own_gaps(part: Term, integrated: bool) -> Iterator[Gap]:
    is_pole = part.op == "power" and part.args[1].op == "number" and part.args[1].data.denominator == 1
    kinds: Mapping[Kind, Iterable[Term]] = {
        "switch": breakpoints.switches(part),
        "edge": () if is_pole and not integrated else breakpoints.edges(part),
        "peak": breakpoints.layers(part, 0),
        "scale": (*breakpoints.layers(part, 1), *breakpoints.quarter_turns(part)),
        "rounded": part.args if breakpoints.is_rounding(part) else (),
    }
    for kind, found in kinds.items():
        yield from (Gap(factor, kind) for gap in found for factor in _parts(gap, kind))


def _parts(gap: Term, kind: Kind) -> Iterable[Term]:
    return (gap,) if kind == "rounded" else breakpoints.factors(gap)


def _is_positive(part: Term, positive: frozenset[str]) -> bool:
    if part.op in ("number", "decimal"):
        return bool(part.data > 0)
    if part.op in ("add", "multiply", "power"):
        return all(_is_positive(inner, positive) for inner in part.args[: 1 if part.op == "power" else None])
    return part.data in positive if part.op == "name" else part.op == "function" and part.data == "exp"


@functools.lru_cache(maxsize=20_000)
def is_dear(formula: Term) -> bool:
    """Whether a value needs a numeric method."""
    return formula.op in ("integral", "limit", "root", "call", "optimal") or any(map(is_dear, formula.args))
