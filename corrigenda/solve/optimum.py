"""The global optimum of a model at given inputs, over every regime, boundary and whole number."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import ROUND_FLOOR, Context, Decimal
from typing import Any, Literal

from flint import arb, ctx
from sympy import Rational, Symbol
from sympy.core.relational import Relational

from corrigenda._text import rounded
from corrigenda.derive import Solver, quantity_names
from corrigenda.model import Model
from corrigenda.solve.certify import certificate
from corrigenda.solve.certify.edges import cut_at_edges
from corrigenda.solve.certify.polish import BITS, DIGITS, Polished, polish
from corrigenda.solve.certify.rays import Ray, find_ray
from corrigenda.solve.inputs import check_domain
from corrigenda.solve.numeric import Numeric, Values, to_float
from corrigenda.solve.pieces import Piece, conditions_of, pieces
from corrigenda.solve.search.local import Local, at_other_scales, best, best_of, climb, senseless, sign_of, solvers_of

Status = Literal["optimal", "best found", "unbounded", "infeasible", "undecided"]
TOLERANCE = 1e-6
_MOST_IMPROVEMENTS = 8


@dataclass(frozen=True)
class Optimum:
    """The result of `optimise`, as plain data.

    `optimal`: the best objective over `box` lies in `enclosure`, whose relative width is at most 1e-6, and the policy
    reaches it. `best found`: a feasible policy without that proof, or one that is not `attained`: it only nears a
    best value on an excluded boundary or at infinity. `unbounded`: see `ray`. `note` says what else a reader needs.
    `undecided` has no policy and claims nothing; `fault` is set if that is because the oracle contradicts the algebra.

    `decisions` includes the fixed ones, and `policy` holds them exactly. `active` are the conditions, as stated, on
    whose boundary the policy lies, and `hessian` is the objective's in the real decisions named in `free`.
    """

    status: Status
    objective: float | None = None
    decisions: Mapping[str, float] = field(default_factory=dict)
    quantities: Mapping[str, float] = field(default_factory=dict)
    regime: str | None = None
    policy: Mapping[Symbol, Rational] = field(default_factory=dict)
    attained: bool = False
    enclosure: tuple[float, float] | None = None
    box: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    boxes: int = 0
    active: tuple[Relational, ...] = ()
    free: tuple[str, ...] = ()
    hessian: tuple[tuple[float, ...], ...] = ()
    ray: Ray | None = None
    note: str = ""
    fault: str = ""


def optimise(
    model: Model,
    values: Values,
    truncation: str | None = None,
    certify: bool = True,
    where: Sequence[Relational] = (),
) -> Optimum:
    """Optimise the decisions that `values` does not fix, under the further conditions `where`.

    Raises InputError if a parameter is missing or outside its domain.
    """
    check_domain(model, values, model.parameters)
    solvers = solvers_of(model, truncation)
    parts = [part for solver in solvers for piece in pieces(solver, values, where) for part in cut_at_edges(piece)]
    if not parts or any(v.integer and to_float(values.get(v.symbol, 0)) % 1 for v in model.decisions):
        return Optimum("infeasible", note=_why_no_piece(solvers, values))
    printed = [example.policy for example in model.examples[:3] if example.policy]
    found = [local for piece in parts for local in climb(piece, printed[:1], 3 if certify else 1)]
    found += at_other_scales(parts, best_of(found, solvers)) if certify else []
    space, used = parts[0].space, 0
    for remaining in range(_MOST_IMPROVEMENTS, -1, -1):
        leader, polished = _best_allowed(found, solvers)
        result = _describe(leader, polished, solvers) if leader and polished else Optimum("infeasible")
        ceiling = _ceiling(result, sign_of(model))
        centre = [result.decisions[symbol.name] for symbol in space.free] if leader else space.probes[0]
        ray = (
            find_ray(_ray_starts(parts, printed, leader or found[0]), ceiling)
            if found and (certify or not (leader and leader.attained))
            else None
        )
        if ray is not None and ray.proved:
            ray = ray if ray.sensible else _sensible_ray(parts, where) or ray
            return Optimum("unbounded", regime=ray.regime, ray=ray, note="The objective improves without limit.")
        if leader and (ray is not None or not leader.converged):
            how = "it goes on improving towards an end of the domain" if ray else "the search ended on a slope"
            note = f"No best value of the objective was found: {how}."
            note += " It may be unbounded, but that is not proved." * bool(ray and ray.diverges)
            return replace(result, attained=False, ray=ray, note=note)
        if not certify or not remaining:
            return result
        proof = certificate.certify(parts, centre, ceiling, where) if space.free else certificate.Certificate((), 0)
        used += proof.boxes
        if proof.better is None:
            break
        found += [local for piece in parts for local in climb(piece, [proof.better[1]], 0)]
        if _best_allowed(found, solvers)[0] is leader:
            piece, point = proof.better
            if leader is None and all(condition.holds({**values, **point}) for condition in piece.conditions):
                return Optimum("undecided", note="Some policies meet the conditions, but the search reached none.")
            break
    if leader is None and found and proof.box is None:
        return Optimum("undecided", note="The search ended only at points where the objective has no value.")
    box = {symbol.name: _plain(*side) for symbol, side in zip(space.free, proof.box or (), strict=False)}
    return _concluded(replace(result, box=box, boxes=used), polished, proof.box is not None, sign_of(model))


def _best_allowed(found: Sequence[Local], solvers: Sequence[Solver]) -> tuple[Local | None, Polished | None]:
    rest = list(found)
    while (leader := best_of(rest, solvers)) is not None:
        if (polished := polish(leader)).allowed:
            return leader, polished
        rest = [local for local in rest if local is not leader]
    return None, None


def _why_no_piece(solvers: Sequence[Solver], values: Values) -> str:
    for solver in solvers:
        settled = (condition for condition in conditions_of(solver) if condition.symbols <= values.keys())
        failed = [condition.closed for condition in settled if not condition.holds(values)]
        if failed and set(failed) <= set(solver.convergence):
            needed = f": it converges only if {failed[0]}" if failed[0].free_symbols else ""
            return f"At these inputs an integral diverges{needed}."
    return "The inputs break a condition of every regime."


def _ceiling(result: Optimum, sign: int) -> float:
    """The gain that the proof must stay under: within the tolerance, and short enough to print."""
    if result.objective is None:
        return -math.inf
    gain = sign * result.objective
    return _rounded(gain + (0.9 * TOLERANCE * abs(gain) or 1e-12), 9, ROUND_FLOOR)


def _plain(low: float, high: float) -> tuple[float, float]:
    """A side of the box without the traces of outward rounding."""
    return rounded(low, 13), rounded(high, 13)


def _rounded(value: float, digits: int, rounding: str) -> float:
    return float(Context(digits, rounding).plus(Decimal(value)))


def _concluded(result: Optimum, polished: Polished | None, bounded: bool, sign: int) -> Optimum:
    if polished is None:
        shown = "No policy meets the conditions." if bounded else "No feasible policy was found; that is not a proof."
        return replace(result, note=shown)
    ceiling = _ceiling(result, sign)
    floor = (
        _rounded(math.nextafter(float((sign * polished.objective).lower()), -math.inf), 9, ROUND_FLOOR)
        if polished.feasible
        else -math.inf
    )
    if not (bounded and ceiling - floor <= max(TOLERANCE * abs(ceiling), 2e-12)):
        return replace(result, box={}, note=f"{result.note} No certificate fits the budget of boxes.".strip())
    enclosure = (floor, ceiling) if sign > 0 else (-ceiling, -floor)
    return replace(result, status="optimal" if result.attained else "best found", enclosure=enclosure)


def _sensible_ray(parts: Sequence[Piece], where: Sequence[Relational]) -> Ray | None:
    """A ray that owes nothing to senseless policies, through the best one with an endless decision held still."""
    space, model = parts[0].space, parts[0].space.solver.model
    solvers = list(dict.fromkeys(piece.space.solver for piece in parts))
    for variable, size in zip(space.variables, space.typical, strict=True):
        held = {**space.values, variable.symbol: math.ceil(size)}
        local = best(solvers, held, where=(*where, *model.sensible)) if variable.high.is_infinite else None
        if local is not None and local.converged:
            ray = find_ray([(piece, [local.decisions[s] for s in space.free]) for piece in parts], -math.inf)
            if ray is not None and ray.proved and ray.sensible:
                return ray
    return None


def _ray_starts(
    parts: Sequence[Piece], printed: Sequence[Values], leader: Local
) -> list[tuple[Piece, Sequence[float]]]:
    """Printed policies first, since a ray through one of those is the easiest to believe."""
    space = parts[0].space
    known = [at for at in (*printed, leader.decisions) if at.keys() >= set(space.free)]
    points = [*([to_float(at[symbol]) for symbol in space.free] for at in known), *space.probes[:3]]
    if not leader.converged:
        # It has run far out, and a ray from there is hard to read.
        points.append(points.pop(len(known) - 1))
    return [(piece, point) for point in points for piece in parts]


def _describe(leader: Local, polished: Polished, solvers: Sequence[Solver]) -> Optimum:
    solver = next(solver for solver in solvers if solver.regime.name == leader.regime)
    point = {**(leader.piece.space.values if leader.piece else {}), **polished.policy}
    whole = {v.name for v in solver.model.decisions if v.integer}
    notes = []
    if excluded := ", ".join(str(condition.stated) for condition in leader.active if condition.strict):
        notes.append(f"The best value is approached but not reached, on the excluded boundary of {excluded}.")
    if odd := ", ".join(map(str, senseless(solver, point))):
        notes.append(f"The domain allows this policy, but it is not sensible: it breaks {odd}.")
    if leader.converged and not polished.enclosed:
        notes.append("The decisions could not be enclosed, so they may be neither unique nor right in every digit.")
    quantities = {name: _quantity(solver, name, point) for name in quantity_names(solver)}
    return Optimum(
        status="best found",
        objective=_digits(polished.objective, DIGITS, leader.objective),
        decisions={s.name: int(x) if s.name in whole else to_float(x) for s, x in polished.policy.items()},
        quantities={name: value for name, value in quantities.items() if math.isfinite(value)},
        regime=leader.regime,
        policy=polished.policy,
        attained=leader.attained,
        active=tuple(dict.fromkeys(condition.stated for condition in leader.active)),
        free=tuple(symbol.name for symbol in polished.free),
        hessian=tuple(tuple(_digits(entry, 10, math.nan) for entry in row) for row in polished.hessian),
        note=" ".join(notes),
    )


def _quantity(solver: Solver, name: str, point: Values) -> float:
    formula = Numeric([solver.value(name)], (), point).prepare([()])
    with ctx.workprec(formula.bits if formula.long else BITS):
        return _digits(formula.balls([])[0], DIGITS - 2, (formula(()) or [math.nan])[0])


def _digits(ball: arb, digits: int, estimate: Any) -> float:
    """A ball to as many of these digits as it fixes; the estimate, to eight, if it fixes fewer than that."""
    if ball.contains(0) and ball.rad() < 1e-14:
        return 0.0
    known = min(digits, int(ball.rel_accuracy_bits() * 0.3)) if ball.is_finite() else 0
    if known < 8:
        return rounded(estimate if math.isfinite(estimate) else float(ball), 8)
    return float(ball.mid().str(known, radius=False))
