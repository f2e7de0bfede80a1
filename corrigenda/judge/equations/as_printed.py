"""A link in one setting, as the gate takes it."""

from __future__ import annotations

import functools
from dataclasses import replace

import sympy
from sympy import Expr, Rational

from corrigenda._text import decimal
from corrigenda.derive import Evaluation
from corrigenda.judge.equations.setting import LinkSetting, Variant
from corrigenda.judge.equations.steps import regimes_of
from corrigenda.judge.gate.neighbours import stated_conditions
from corrigenda.judge.gate.printed import AsPrinted
from corrigenda.judge.gate.reality import SideCondition, SideConditionFinder
from corrigenda.judge.identity import Locus, Point
from corrigenda.judge.optima import shared_optimum
from corrigenda.model import InputError
from corrigenda.notation import Node, symbol
from corrigenda.oracle.terms import Term, from_sympy, name, term

_SAME_POLICY = 1e-5


def as_printed(setting: LinkSetting, tree: Node, closed: tuple[Expr, ...], locus: Locus) -> AsPrinted:
    """`closed` are the sides as the algebra has them, and with a double sign the other two.

    The oracle knows the model only as it is stated. So under a truncation, or with printed steps in place of derived
    ones, a side that these change is taken from the algebra.
    """
    signed = [(side, sign) for sign in (1, -1) for side in tree.children]
    terms = [_side(setting, *pair, own) for pair, own in zip(signed, closed, strict=False)]
    finder = SideConditionFinder(setting.formula, setting.close, locus)

    @functools.cache
    def needs() -> tuple[list[SideCondition], list[SideCondition]]:
        return finder(tree.children[0]), finder(tree.children[1])

    stars = setting.link.stars
    is_guessed = (stars.implied and stars.names) or stars.whole or stars.follow_inputs or setting.boundary is not None
    printed = AsPrinted(
        (terms[0], terms[1]),
        (terms[2], terms[3]) if terms[2:] else None,
        setting.model,
        setting.solver.regime.name,
        domain=tuple(map(from_sympy, stated_conditions(setting.solver, setting.model.variables))),
        vanishing=_vanishing(setting, locus),
        needs=needs,
    )
    return replace(printed, objection=functools.partial(_not_optimal, setting)) if is_guessed else printed


def _is_stated(variant: Variant) -> bool:
    return variant.truncation is None and not variant.steps


def _side(setting: LinkSetting, side: Node, sign: int, closed: Expr) -> Term:
    if not _is_stated(setting.variant):
        formula, stated = setting.formula(side, sign), setting.moved(Variant(setting.variant.reading))
        if not setting.is_explicit(formula) or stated.close(stated.formula(side, sign)) != closed:
            return from_sympy(closed)
    printed = setting.language.term(side, sign, setting.link)
    moves_far = setting.link.stars.follow_inputs and any(node.kind in ("limit", "bar") for _, node in side.walk())
    if moves_far and (solution := setting.explicit_optimum()):
        return _started(printed, {start: from_sympy(solution[symbol(x)]) for x, start in setting.link.stars.starts})
    return printed


def _started(part: Term, starts: dict[str, Term]) -> Term:
    """The oracle's search for an optimum is local, so far from the point it starts at the algebra's."""
    if part.op == "optimal":
        return term("at", tuple(starts), part, *starts.values())
    return term(part.op, part.data, *(_started(inner, starts) for inner in part.args))


def _vanishing(setting: LinkSetting, locus: Locus) -> tuple[Term, ...]:
    if not _is_stated(setting.variant) or setting.boundary or not set(setting.conditions) <= set(locus.conditions):
        return tuple(map(from_sympy, locus.conditions))
    stars = setting.link.stars
    slopes = [term("derivative", (decision,), name(setting.model.objective)) for decision in setting.link.stationary]
    if stars.apart:
        slopes = [term("at", stars.decisions, slope, *(name(start) for _, start in stars.starts)) for slope in slopes]
    return (*slopes, *(from_sympy(other) for other in locus.conditions if other not in setting.conditions))


def _not_optimal(setting: LinkSetting, locus: Locus, point: Point) -> str | None:
    """A star speaks of the best policy, so a witness must be that, and not just a stationary point."""
    if setting.variant.steps:
        return None
    link, model, at = setting.link, setting.model, Evaluation(point | locus.solved_at(point, 256), 256)
    holders = {decision: decision for decision in (*link.stationary, *link.stars.names)} | dict(link.stars.starts)
    if not link.stars.names.issubset(decision.name for decision in model.decisions):
        # The optimal value of a quantity is taken over the whole numbers too.
        holders = {decision.name: decision.name for decision in model.decisions if decision.integer} | holders
    free = {decision.name: holders[decision.name] for decision in model.decisions if decision.name in holders}
    values = {v.symbol: Rational(decimal(at(v.symbol), 20)) for v in model.variables if v.name not in free}
    # A link about one regime speaks of the best policy in that.
    within = setting.solver.regime.when if len(regimes_of(setting.language, link)) == 1 else ()
    variant = setting.variant
    try:
        best = shared_optimum(setting.language.model, variant.reading, values, variant.truncation, False, within)
    except InputError as error:
        return str(error)
    for decision, holder in free.items():
        here = float(at(symbol(holder)))
        if not abs(best.decisions.get(decision, sympy.oo) - here) <= _SAME_POLICY * abs(here):
            return "it is claimed at the optimum, and they were seen to differ only at other policies"
    return None
