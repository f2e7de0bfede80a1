"""A link that is claimed at the optimum: at a stationary point, at a minimum among several, or on a boundary."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from dataclasses import replace

import sympy

from corrigenda.derive import DerivationError
from corrigenda.evidence import Proof
from corrigenda.judge.equations.as_printed import as_printed
from corrigenda.judge.equations.setting import LinkSetting
from corrigenda.judge.equations.trial import LinkTrial, plain_trial
from corrigenda.judge.gate.printed import Branch
from corrigenda.judge.stationary import branches
from corrigenda.notation import Node

_CURVATURE_PROBES = 8


def at_optimum(setting: LinkSetting, tree: Node) -> LinkTrial:
    """Judge a condition, or an edited copy of it."""
    link = setting.link
    if link.is_equality and (sides := setting.sides(tree))[1] == 0 and sides[0] in setting.conditions:
        return LinkTrial(setting, Proof(method="it is the first-order condition itself"))
    if link.stars.implied and not link.stars.follow_inputs and (general := plain_trial(setting, tree, False)).holds:
        return general
    try:
        inside = _inside(setting, tree)
    except DerivationError:
        trials = _on_boundaries(setting, tree)
        if not trials:
            raise
        return _weakest(trials)
    if not inside.holds or not inside.unreached:
        return inside
    trials = [inside, *_on_boundaries(setting, tree, inside.unreached)]
    if _unreached(trials):
        # A branch that is never taken may be a misprint of the one for some boundary.
        trials = [inside, *_on_boundaries(setting, tree)]
    return replace(_weakest(trials), unreached=_unreached(trials))


def among_whole_numbers(setting: LinkSetting, tree: Node) -> LinkTrial | None:
    """A proof or a witness where each starred whole number is no worse than its neighbours."""
    with contextlib.suppress(DerivationError):
        found = plain_trial(replace(setting, neighbours=True), tree, setting.link.is_condition)
        if found.evidence.kind == "proof":
            return found.given(r"\text{the optimal whole numbers are not at their bounds}")
        # These points lie in narrow bands, in which samples are too few to confirm anything.
        if found.fails or found.is_faulty:
            return found
    return None


def _inside(setting: LinkSetting, tree: Node) -> LinkTrial:
    """At every stationary point; or if it does not hold at all of them, at those that are local optima."""
    parts = _parts(setting)
    found = _on_each(parts, tree)
    if found.holds or found.is_faulty or not _has_other_stationary_points(parts):
        return found
    curved = _on_each([replace(part, curved=True) for part in parts], tree)
    return curved.given(r"\text{the second-order conditions hold}") if curved.holds else curved


def _parts(setting: LinkSetting) -> list[LinkSetting]:
    """A setting for each way in which conditions with several factors can vanish."""
    ways = [] if setting.variant.steps else branches(setting.conditions, setting.locus(False).region)
    parts = [replace(setting, branch=way) for way in ways] if len(ways) > 1 else []
    return [part for part in parts if _has_points(part)] or [setting]


def _has_points(setting: LinkSetting) -> bool:
    try:
        return any(True for _ in setting.locus().points(1))
    except DerivationError:
        return False


def _on_each(parts: list[LinkSetting], tree: Node) -> LinkTrial:
    parts = list(filter(_has_points, parts)) or parts
    trials = [plain_trial(part, tree, stationary=True) for part in parts]
    return replace(_weakest(trials), unreached=_unreached(trials))


def _unreached(trials: Iterable[LinkTrial]) -> frozenset[Branch]:
    return frozenset.intersection(*(found.unreached for found in trials))


def _weakest(trials: Iterable[LinkTrial]) -> LinkTrial:
    return min(trials, key=lambda t: (not t.is_faulty, not t.fails, t.holds, t.evidence.kind == "proof"))


def _has_other_stationary_points(parts: list[LinkSetting]) -> bool:
    """Whether some stationary points are local optima and others are not."""
    first = parts[0]
    if first.variant.steps or first.link.stars.follow_inputs or first.loss.has(sympy.Integral):
        return False
    found = set()
    for locus in (part.locus() for part in parts):
        for point in locus.points(_CURVATURE_PROBES):
            found.add(all(map(locus.at(point, 96).holds, first.curvature)))
    return len(found) > 1


def _on_boundaries(setting: LinkSetting, tree: Node, wanted: frozenset[Branch] | None = None) -> list[LinkTrial]:
    """The trials at the optima on each boundary; if some branches are `wanted`, only where one of them is taken."""
    found = []
    for boundary in () if setting.link.stars.follow_inputs else setting.boundaries():
        there = replace(setting, boundary=boundary)
        try:
            if wanted is None or not wanted.isdisjoint(_branches_taken(there, tree)):
                found.append(plain_trial(there, tree, stationary=True))
        except DerivationError:
            continue
    return found


def _branches_taken(setting: LinkSetting, tree: Node) -> set[Branch]:
    locus = setting.locus()
    printed = as_printed(setting, tree, setting.sides(tree), locus)
    oracles = (printed.oracle(locus, point) for spread in (0.35, 1.0) for point in locus.points(6, spread))
    return {branch for oracle in oracles for side in (0, 1) for branch in printed.taken(oracle, side)}
