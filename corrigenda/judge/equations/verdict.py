"""The verdict on one link. It is refuted only if it fails in the exact model, every reading and every truncation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from corrigenda.derive import DerivationError
from corrigenda.judge.equations.approximation import agreeing_order
from corrigenda.judge.equations.inequality import decide_inequality
from corrigenda.judge.equations.setting import Setting, World, worlds
from corrigenda.judge.findings import Evidence, Verdict
from corrigenda.notation import Node

_ZERO = Node("number", "0")


@dataclass(frozen=True)
class Trial:
    """The evidence on a link in one setting. `order` is set if it holds as a series of that order."""

    setting: Setting
    evidence: Evidence
    order: int | None = None

    @property
    def holds(self) -> bool:
        return self.evidence.kind in ("proof", "sampled")

    @property
    def fails(self) -> bool:
        return self.evidence.kind == "witness"


def trial(setting: Setting, tree: Node | None = None) -> Trial:
    """Judge a link, or an edited copy of it, in one setting."""
    link = setting.link
    tree = tree or link.tree
    try:
        if not link.is_equality:
            return Trial(setting, decide_inequality(setting, tree))
        if link.is_condition and (sides := setting.sides(tree))[1] == 0 and sides[0] in setting.conditions:
            return Trial(setting, Evidence(kind="proof", method="it is the first-order condition itself"))
        result = Trial(setting, setting.equality(tree).decide())
        if link.is_condition:
            solved = [name.name for name in setting.locus().solved]
            where = {"stationary": list(link.stationary), **({"solved": solved} if result.fails else {})}
            return Trial(setting, Evidence(result.evidence | where))
    except DerivationError as error:
        return Trial(setting, Evidence(kind="attempts", tried=[str(error)]))
    return (_at_stationary_points(setting, tree) or _as_series(setting, tree) or result) if result.fails else result


def trial_everywhere(scopes: Sequence[Setting], world: World, tree: Node | None = None) -> Trial:
    """The weakest trial over a link's regimes and phases: a witness, else a doubt, else samples, else a proof."""
    trials = []
    for scope in scopes:
        trials.append(trial(scope.moved(world), tree))
        if trials[-1].fails:
            return trials[-1]
    return min(trials, key=lambda t: (t.holds, t.evidence.kind == "proof", t.order is None, t.order))


def verdict(scopes: Sequence[Setting]) -> tuple[Verdict, Trial]:
    """A link's verdict, and the trial that supplies its evidence."""
    first = scopes[0]
    under = first.link.entry.under
    if first.link.entry.polynomial is not None:
        under = under or first.model.polynomials[first.link.entry.polynomial].truncation
    trials: dict[World, Trial] = {}
    for world in sorted(worlds(first.model), key=lambda w: (w.truncation is not None, w.truncation != under)):
        found = trials[world] = trial_everywhere(scopes, world)
        if found.holds:
            return "confirmed" if world.truncation is None else "approximation", found
    if doubt := next((found for found in trials.values() if not found.fails), None):
        return "undecided", doubt
    if first.link.mark == "~" and under is None:
        tried = ["the sides differ, but the paper claims only that they are close, and no truncation is named"]
        return "undecided", Trial(first, Evidence(kind="attempts", tried=tried))
    return "refuted", trials[World(truncation=under)]


def _at_stationary_points(setting: Setting, tree: Node) -> Trial | None:
    """In `dP/dQ = f = 0`, f may be any non-zero multiple of the derivative."""
    link = setting.link
    if not link.stationary or link.sides[-1] != _ZERO or tree is not link.tree:
        return None
    try:
        evidence = setting.equality(tree, stationary=True).decide()
    except DerivationError:
        return None
    found = Trial(setting, Evidence(evidence | {"stationary": list(link.stationary)}))
    return found if found.holds else None


def _as_series(setting: Setting, tree: Node) -> Trial | None:
    if (
        setting.world.truncation is None
        or setting.world.steps
        or setting.link.is_condition
        or tree is not setting.link.tree
    ):
        return None
    try:
        order = agreeing_order(setting, tree)
    except DerivationError:
        return None
    return None if order is None else Trial(setting, Evidence(kind="proof"), order)
