"""The Nash equilibrium of two sellers, each of whose models has a decision of the other among its parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from flint import arb, ctx
from sympy import Rational, Symbol

from corrigenda._text import decimal, rounded, shown
from corrigenda.derive import DerivationError, solver_for
from corrigenda.model import Model
from corrigenda.solve.certify.krawczyk import enclose_root
from corrigenda.solve.numeric import Numeric, exact
from corrigenda.solve.optimum import Optimum, optimise
from corrigenda.solve.search.local import Local, best, solvers_of
from corrigenda.solve.stationary import curvature

_MOST_ROUNDS = 200

Optimiser = Callable[[Model, Mapping[Symbol, Rational], str | None], Optimum]


class Seller(NamedTuple):
    """A model and its inputs. The value given for the rival's decision is only where the search starts."""

    model: Model
    values: Mapping[Symbol, Rational]


@dataclass(frozen=True)
class Reply:
    """One seller's policy. `box` is the range over which no other policy is proved to do better."""

    model: str
    decisions: Mapping[str, float]
    objective: float
    box: Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class Equilibrium:
    """Two policies, each the best reply to the other.

    `enclosed`: both sellers' first-order conditions have exactly one common solution within the digits shown, and it
    is a strict local optimum for each. `certified`: also, neither gains a relative 1e-6 by any other policy in its
    box. `best found`: the best replies settled, without either proof.
    """

    status: Literal["certified", "enclosed", "best found"]
    replies: tuple[Reply, ...]


def equilibrium(
    sellers: tuple[Seller, Seller], truncation: str | None = None, optimum_of: Optimiser = optimise
) -> Equilibrium:
    """The equilibrium that alternating best replies reach. Raises DerivationError if they reach none.

    Each reply is held against `optimum_of`, and a fault that this reports is raised too.
    """
    watched = [
        [v.symbol for v in own.model.parameters if v.name in {d.name for d in rival.model.decisions}]
        for own, rival in (sellers, sellers[::-1])
    ]
    if not any(watched):
        raise DerivationError("neither model has a decision of the other as a parameter")
    found = _settle(sellers, watched, truncation)
    points = _enclose(sellers, watched, found, truncation)

    def reply_to(seller: Seller, rival: Mapping[Symbol, Rational]) -> Optimum:
        optimum = optimum_of(seller.model, {**seller.values, **rival}, truncation)
        if optimum.fault:
            raise DerivationError(f"internal fault: the algebra and the oracle disagree: {optimum.fault}")
        return optimum

    if points is None:
        for seller, seen, other in zip(sellers, watched, reversed(found), strict=True):
            reply_to(seller, {symbol: exact(other.decisions[symbol]) for symbol in seen})
        rough = [
            Reply(s.model.name, {d.name: rounded(x, 8) for d, x in f.decisions.items()}, rounded(f.objective, 8), {})
            for s, f in zip(sellers, found, strict=True)
        ]
        return Equilibrium("best found", tuple(rough))
    replies = []
    for seller, seen, local, (objective, point) in zip(sellers, watched, found, points, strict=True):
        optimum = reply_to(seller, {symbol: Rational(decimal(point[symbol], 16)) for symbol in seen})
        same = optimum.status == "optimal" and math.isclose(optimum.objective or 0, float(objective), rel_tol=1e-9)
        decisions = {s.name: shown(point[s]) if s in point else x for s, x in local.decisions.items()}
        box = {name: (rounded(low, 8), rounded(high, 8)) for name, (low, high) in optimum.box.items() if same}
        replies.append(Reply(seller.model.name, decisions, shown(objective), box))
    return Equilibrium("certified" if all(reply.box for reply in replies) else "enclosed", tuple(replies))


def _settle(sellers: Sequence[Seller], watched: Sequence[Sequence[Symbol]], truncation: str | None) -> list[Local]:
    """Best replies in turn, until they no longer move."""
    found: dict[int, Local] = {}
    for _ in range(_MOST_ROUNDS):
        before = [x for local in found.values() for x in local.decisions.values()]
        for index, seller in enumerate(sellers):
            rival = {symbol: found[1 - index].decisions[symbol] for symbol in watched[index] if 1 - index in found}
            starts = [found[index].decisions] if index in found else [e.policy for e in seller.model.examples]
            reply = best(solvers_of(seller.model, truncation), {**seller.values, **rival}, starts)
            if reply is None or not reply.attained:
                raise DerivationError(f"{seller.model.name} has no best reply on the way to an equilibrium")
            found[index] = reply
        after = [x for local in found.values() for x in local.decisions.values()]
        if before and all(math.isclose(a, b, rel_tol=1e-9) for a, b in zip(before, after, strict=True)):
            return list(found.values())
    raise DerivationError(f"the best replies do not settle in {_MOST_ROUNDS} rounds")


def _enclose(
    sellers: Sequence[Seller], watched: Sequence[Sequence[Symbol]], found: Sequence[Local], truncation: str | None
) -> list[tuple[arb, dict[Symbol, arb]]] | None:
    """For each seller, the objective and its own and the watched decisions, if Krawczyk's test holds for both."""
    if any(local.active or local.piece is None or local.piece.space.integers for local in found):
        return None
    own = [[s for s in local.decisions if s not in seller.values] for seller, local in zip(sellers, found, strict=True)]
    unknowns = [(index, symbol) for index in (0, 1) for symbol in own[index]]
    seen = [[*((k, s) for s in own[k]), *((1 - k, s) for s in watched[k])] for k in (0, 1)]
    if not all(key in unknowns for keys in seen for key in keys):
        return None
    objectives = [
        Numeric(
            [solver_for(seller.model, local.regime, truncation).value(seller.model.objective)],
            [symbol for _, symbol in keys],
            seller.values,
        ).prepare([[found[k].decisions[symbol] for k, symbol in keys]])
        for seller, local, keys in zip(sellers, found, seen, strict=True)
    ]

    def rows(index: int, box: Sequence[arb]) -> list[list[arb]]:
        """Each of a seller's own slopes, followed by its derivatives in all the unknowns."""
        keys, size = seen[index], len(seen[index])
        jet = objectives[index].balls([box[unknowns.index(key)] for key in keys], 2)
        return [
            [jet[row], *(jet[1 + size * row + keys.index(key)] if key in keys else arb(0) for key in unknowns)]
            for row in range(1, len(own[index]) + 1)
        ]

    guess = [found[index].decisions[symbol] for index, symbol in unknowns]
    root = enclose_root(lambda box: [entry for k in (0, 1) for row in rows(k, box) for entry in row], guess)
    if root is None:
        return None
    results = []
    with ctx.workprec(192):
        for index, (seller, keys) in enumerate(zip(sellers, seen, strict=True)):
            hessian = [row[1 + unknowns.index((index, s))] for row in rows(index, root) for s in own[index]]
            if curvature(hessian) != ("maximum" if seller.model.sense == "maximize" else "minimum"):
                return None
            point = {key[1]: root[unknowns.index(key)] for key in keys}
            results.append((objectives[index].balls(list(point.values()))[0], point))
    return results
