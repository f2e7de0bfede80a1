"""The verdict on one link. It is refuted only if it fails in the exact model, every reading and every truncation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from corrigenda.derive import DerivationError
from corrigenda.evidence import Attempts, Proof, attempts, internal_fault
from corrigenda.judge.equations.approximation import agreeing_order
from corrigenda.judge.equations.as_printed import as_printed
from corrigenda.judge.equations.at_optimum import among_whole_numbers, at_optimum
from corrigenda.judge.equations.setting import LinkSetting, Variant, variants
from corrigenda.judge.equations.trial import LinkTrial, plain_trial
from corrigenda.judge.findings import Verdict
from corrigenda.judge.gate.printed import AsPrinted
from corrigenda.judge.gate.truncations import shrinks_too_slowly, wrong_series
from corrigenda.notation import Node
from corrigenda.oracle.terms import from_sympy, term

_OTHERWISE = term("and")


def trial(setting: LinkSetting, tree: Node | None = None) -> LinkTrial:
    """Judge a link, or an edited copy of it, in one setting."""
    tree = tree or setting.link.tree
    link = setting.link
    try:
        result = at_optimum(setting, tree) if link.is_condition else plain_trial(setting, tree, stationary=False)
    except DerivationError as error:
        return LinkTrial(setting, attempts(str(error)))
    if link.stars.whole and not (result.holds or result.fails or result.is_faulty):
        return among_whole_numbers(setting, tree) or result
    if link.is_condition or not result.fails:
        return result
    return _at_stationary_points(setting, tree) or _as_series(setting, tree) or result


def trial_everywhere(scopes: Sequence[LinkSetting], variant: Variant, tree: Node | None = None) -> LinkTrial:
    """The weakest trial over a link's regimes and phases: a witness, else a doubt, else samples, else a proof."""
    trials = []
    for scope in scopes:
        trials.append(trial(scope.moved(variant), tree))
        if trials[-1].fails:
            return trials[-1]
    weakest = min(trials, key=lambda t: (t.holds, t.evidence.kind == "proof", t.order is None, t.order))
    unreached = frozenset.intersection(*(found.unreached for found in trials))
    # A last row that says "otherwise" may be meant never to apply.
    rows = sorted(row + 1 for part, row in unreached if part.op == "cases" and part.args[2 * row + 1] is not _OTHERWISE)
    if weakest.holds and rows:
        return LinkTrial(weakest.setting, attempts(f"row {rows[0]} of its cases was not reached where it is claimed"))
    if weakest.holds and any(_moves_with_policy(scope) for scope in scopes):
        return weakest.given(r"\text{its policies lie in one regime}")
    return weakest


def holds_everywhere(scopes: Sequence[LinkSetting], variant: Variant, tree: Node | None = None) -> bool:
    """Whether `trial_everywhere` holds. A yes has passed the gate; a no may rest on the algebra alone."""
    return trial_everywhere([replace(scope, attested=False) for scope in scopes], variant, tree).holds


def _moves_with_policy(setting: LinkSetting) -> bool:
    """Whether a call such as TC(2Q) may leave the regime of Q, where it has not been tested."""
    decisions = [decision.symbol for decision in setting.model.decisions]
    return any(relation.has(*decisions) for relation in setting.within_regime())


def verdict(scopes: Sequence[LinkSetting]) -> tuple[Verdict, LinkTrial]:
    """A link's verdict, and the trial that supplies its evidence."""
    first = scopes[0]
    under = first.link.entry.under
    if first.link.entry.polynomial is not None:
        under = under or first.model.polynomials[first.link.entry.polynomial].truncation
    trials: dict[Variant, LinkTrial] = {}
    for variant in sorted(variants(first.model), key=lambda w: (w.truncation is not None, w.truncation != under)):
        found = trials[variant] = trial_everywhere(scopes, variant)
        if found.is_faulty:
            return "undecided", found
        if variant.truncation is not None and (fault := _truncation_fault(found)):
            return "undecided", LinkTrial(first, fault)
        if found.holds:
            return "confirmed" if variant.truncation is None else "approximation", found
    if doubt := next((found for found in trials.values() if not found.fails), None):
        return "undecided", doubt
    if first.link.mark == "~" and under is None:
        tried = "the sides differ, but the paper claims only that they are close, and no truncation is named"
        return "undecided", LinkTrial(first, attempts(tried))
    return "refuted", trials[Variant(truncation=under)]


def _at_stationary_points(setting: LinkSetting, tree: Node) -> LinkTrial | None:
    """Any link of a chain of conditions may need the optimum: in `dP/dQ = f = 0`, f may be a multiple of the slope."""
    if not setting.link.stationary or (tree is not setting.link.tree and not setting.link.stars.are_labels):
        return None
    try:
        found = plain_trial(setting, tree, stationary=True)
    except DerivationError:
        return None
    return None if found.fails else found


def _as_series(setting: LinkSetting, tree: Node) -> LinkTrial | None:
    link, truncation = setting.link, setting.solver.truncation
    if truncation is None or setting.variant.steps or not link.is_equality or tree is not link.tree:
        return None
    try:
        order = agreeing_order(setting, tree)
    except DerivationError:
        return None
    if order is None:
        return None
    exact = setting.moved(replace(setting.variant, truncation=None))
    printed = as_printed(exact, tree, exact.sides(tree), exact.locus())
    if shrinks_too_slowly(printed, exact.locus(), truncation.expand, order):
        return LinkTrial(setting, internal_fault(f"the sides do not agree to order {order}"))
    return LinkTrial(setting, Proof(method="agrees with the exact series, order by order"), order)


def _truncation_fault(found: LinkTrial) -> Attempts | None:
    """The oracle knows only the exact model, so each truncated formula that a trial rests on is held against that."""
    setting, truncation = found.setting, found.setting.solver.truncation
    assert truncation is not None
    if fault := wrong_series(setting.model, setting.regime, truncation.name):
        return internal_fault(fault)
    link = setting.link
    if truncation.method != "series" or not link.is_equality or link.is_condition or found.evidence.kind == "attempts":
        return None
    for side, closed in zip(link.tree.children, setting.sides(link.tree), strict=True):
        if closed != setting.close(setting.formula(side)):
            terms = setting.language.term(side, 1, link), from_sympy(closed)
            pair = AsPrinted(terms, None, setting.model, setting.regime)
            if shrinks_too_slowly(pair, setting.locus(), truncation.expand, truncation.order):
                return internal_fault(f"the truncation {truncation.name} of a side is not its series")
    return None
