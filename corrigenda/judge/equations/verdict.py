"""The verdict on one link. It is refuted only if it fails in the exact model, every reading and every truncation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from corrigenda.derive import DerivationError
from corrigenda.judge.equations.approximation import agreeing_order
from corrigenda.judge.equations.as_printed import as_printed
from corrigenda.judge.equations.inequality import decide_inequality
from corrigenda.judge.equations.setting import Setting, World, worlds
from corrigenda.judge.findings import Evidence, Verdict
from corrigenda.judge.gate import attempts, internal_fault
from corrigenda.judge.gate.formulas import Examination
from corrigenda.judge.gate.printed import AsPrinted, Branch
from corrigenda.judge.gate.truncations import shrinks_too_slowly, wrong_series
from corrigenda.notation import Node, sympy_latex
from corrigenda.oracle.terms import from_sympy, term


@dataclass(frozen=True)
class Trial:
    """The evidence on a link in one setting. `order` is set if it holds as a series of that order.

    `unreached` are the printed rows of cases, and the arguments of minima and maxima, that no tested point took.
    """

    setting: Setting
    evidence: Evidence
    order: int | None = None
    unreached: frozenset[Branch] = frozenset()

    @property
    def holds(self) -> bool:
        return self.evidence.kind in ("proof", "sampled")

    @property
    def fails(self) -> bool:
        return self.evidence.kind == "witness"


def trial(setting: Setting, tree: Node | None = None) -> Trial:
    """Judge a link, or an edited copy of it, in one setting."""
    tree = tree or setting.link.tree
    try:
        if setting.link.is_condition:
            return _at_optimum(setting, tree)
        result = _plain_trial(setting, tree, stationary=False)
    except DerivationError as error:
        return Trial(setting, attempts(str(error)))
    if not result.fails:
        return result
    return _at_stationary_points(setting, tree) or _as_series(setting, tree) or result


def trial_everywhere(scopes: Sequence[Setting], world: World, tree: Node | None = None) -> Trial:
    """The weakest trial over a link's regimes and phases: a witness, else a doubt, else samples, else a proof."""
    trials = []
    for scope in scopes:
        trials.append(trial(scope.moved(world), tree))
        if trials[-1].fails:
            return trials[-1]
    weakest = min(trials, key=lambda t: (t.holds, t.evidence.kind == "proof", t.order is None, t.order))
    unreached = frozenset.intersection(*(found.unreached for found in trials))
    rows = sorted(
        row + 1 for cases, row in unreached if cases.op == "cases" and cases.args[2 * row + 1] is not term("and")
    )
    if weakest.holds and rows:
        return Trial(weakest.setting, attempts(f"row {rows[0]} of its cases was not reached where it is claimed"))
    return weakest


def verdict(scopes: Sequence[Setting]) -> tuple[Verdict, Trial]:
    """A link's verdict, and the trial that supplies its evidence."""
    first = scopes[0]
    under = first.link.entry.under
    if first.link.entry.polynomial is not None:
        under = under or first.model.polynomials[first.link.entry.polynomial].truncation
    trials: dict[World, Trial] = {}
    for world in sorted(worlds(first.model), key=lambda w: (w.truncation is not None, w.truncation != under)):
        found = trials[world] = trial_everywhere(scopes, world)
        if "fault" in found.evidence:
            return "undecided", found
        if world.truncation is not None and (fault := _truncation_fault(found)):
            return "undecided", Trial(first, fault)
        if found.holds:
            return "confirmed" if world.truncation is None else "approximation", found
    if doubt := next((found for found in trials.values() if not found.fails), None):
        return "undecided", doubt
    if first.link.mark == "~" and under is None:
        tried = "the sides differ, but the paper claims only that they are close, and no truncation is named"
        return "undecided", Trial(first, attempts(tried))
    return "refuted", trials[World(truncation=under)]


def _plain_trial(setting: Setting, tree: Node, stationary: bool) -> Trial:
    """A link on its locus, through the gate."""
    if not setting.link.is_equality:
        return Trial(setting, decide_inequality(setting, tree, stationary))
    equality = setting.equality(tree, stationary)
    locus = equality.locus
    printed = as_printed(setting, tree, (equality.left, equality.right, *(equality.other or ())), locus)
    examination = Examination(equality, printed)
    evidence = Evidence(examination.evidence)
    if stationary:
        evidence["stationary"] = list(setting.link.stationary)
    if evidence.kind == "witness" and (stationary or locus.solved):
        evidence["solved"] = [name.name for name in locus.solved]
    if evidence.kind in ("proof", "sampled") and setting.solver.convergence:
        evidence["given"] = [*map(sympy_latex, setting.solver.convergence), *evidence.get("given", ())]
    own = AsPrinted(
        (
            setting.language.term(tree.children[0], 1, setting.link),
            setting.language.term(tree.children[1], 1, setting.link),
        )
    )
    return Trial(setting, evidence, None, frozenset((own.branches() & printed.branches()) - examination.reached()))


def _at_optimum(setting: Setting, tree: Node) -> Trial:
    """A link that is claimed only where the objective is stationary, or as its rows say, on a boundary."""
    link = setting.link
    if link.is_equality and (sides := setting.sides(tree))[1] == 0 and sides[0] in setting.conditions:
        return Trial(setting, Evidence(kind="proof", method="it is the first-order condition itself"))
    if link.stars.implied and not link.stars.follow_inputs and (general := _plain_trial(setting, tree, False)).holds:
        return general
    try:
        inside = _plain_trial(setting, tree, stationary=True)
    except DerivationError:
        trials = _on_boundaries(setting, tree)
        if not trials:
            raise
        return min(trials, key=lambda found: (found.holds, not found.fails))
    if inside.fails and setting.has_other_stationary_points():
        curved = _plain_trial(replace(setting, curved=True), tree, stationary=True)
        given = [*curved.evidence.get("given", ()), r"\text{the second-order conditions}"]
        return replace(curved, evidence=Evidence(curved.evidence, given=given)) if curved.holds else curved
    for found in _on_boundaries(setting, tree, inside.unreached) if inside.holds and inside.unreached else ():
        if not found.holds:
            return found
        inside = replace(inside, unreached=inside.unreached & found.unreached)
    return inside


def _on_boundaries(setting: Setting, tree: Node, wanted: frozenset[Branch] | None = None) -> list[Trial]:
    """The trials at the optima on each boundary; if some branches are `wanted`, only where one of them is taken."""
    found = []
    for boundary in () if setting.link.stars.follow_inputs else setting.boundaries():
        there = replace(setting, boundary=boundary)
        try:
            if wanted is None or not wanted.isdisjoint(_branches_taken(there, tree)):
                found.append(_plain_trial(there, tree, stationary=True))
        except DerivationError:
            continue
    return found


def _branches_taken(setting: Setting, tree: Node) -> set[Branch]:
    locus = setting.locus()
    printed = as_printed(setting, tree, setting.sides(tree), locus)
    oracles = (printed.oracle(locus, point) for spread in (0.35, 1.0) for point in locus.points(6, spread))
    return {branch for oracle in oracles for side in (0, 1) for branch in printed.taken(oracle, side)}


def _at_stationary_points(setting: Setting, tree: Node) -> Trial | None:
    """Any link of a chain of conditions may need the optimum: in `dP/dQ = f = 0`, f may be a multiple of the slope."""
    if not setting.link.stationary or tree is not setting.link.tree:
        return None
    try:
        found = _plain_trial(setting, tree, stationary=True)
    except DerivationError:
        return None
    return None if found.fails else found


def _as_series(setting: Setting, tree: Node) -> Trial | None:
    link, truncation = setting.link, setting.solver.truncation
    if truncation is None or setting.world.steps or not link.is_equality or tree is not link.tree:
        return None
    try:
        order = agreeing_order(setting, tree)
    except DerivationError:
        return None
    if order is None:
        return None
    exact = setting.moved(replace(setting.world, truncation=None))
    printed = as_printed(exact, tree, exact.sides(tree), exact.locus())
    if shrinks_too_slowly(printed, exact.locus(), truncation.expand, order):
        return Trial(setting, internal_fault(f"the sides do not agree to order {order}"))
    return Trial(setting, Evidence(kind="proof"), order)


def _truncation_fault(found: Trial) -> Evidence | None:
    """The oracle knows only the exact model, so each truncated formula that a trial rests on is held against that."""
    setting, truncation = found.setting, found.setting.solver.truncation
    assert truncation is not None
    if name := wrong_series(setting.model, setting.regime, truncation.name):
        return internal_fault(f"the truncation {truncation.name} of {name} is not its series")
    link = setting.link
    if truncation.method != "series" or not link.is_equality or link.is_condition or found.evidence.kind == "attempts":
        return None
    for side, closed in zip(link.tree.children, setting.sides(link.tree), strict=True):
        if closed != setting.close(setting.formula(side)):
            pair = AsPrinted(
                (setting.language.term(side, 1, link), from_sympy(closed)), None, setting.model, setting.regime
            )
            if shrinks_too_slowly(pair, setting.locus(), truncation.expand, truncation.order):
                return internal_fault(f"the truncation {truncation.name} of a side is not its series")
    return None
