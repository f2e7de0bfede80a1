"""The findings on one printed entry, judged against first principles alone."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, replace

import sympy
from sympy import Expr

from corrigenda.derive import DerivationError
from corrigenda.derive.tidy import tidy
from corrigenda.evidence import Approximation, Attempts, Confirmation, Proof, Unreadable, Witness, attempts
from corrigenda.judge.equations.approximation import at_example, first_wrong_order, truncation_evidence
from corrigenda.judge.equations.arguments import as_calls
from corrigenda.judge.equations.conditions import coefficients, derived_condition, factor_to_derived
from corrigenda.judge.equations.links import Language, Link, is_definition, language
from corrigenda.judge.equations.origin import RefutedLink
from corrigenda.judge.equations.setting import LinkSetting, settings
from corrigenda.judge.equations.stars import mixed_whole_numbers, stars_in
from corrigenda.judge.equations.steps import depends_on, regimes_of, steps_of
from corrigenda.judge.equations.verdict import verdict
from corrigenda.judge.findings import Finding, LinkFormulas
from corrigenda.model.claims import Dossier
from corrigenda.model.dependencies import names_in
from corrigenda.model.equations import EquationEntry
from corrigenda.notation import ReadError, sympy_latex

_LONGEST_TIDIED = 500


@dataclass(frozen=True)
class Judgement:
    """A link's finding.

    A refuted link also has its `fault`, the names that its chain `gives`, and those that it `needs`.
    """

    finding: Finding
    fault: RefutedLink | None = None
    gives: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()


def blank(dossier: Dossier, entry: EquationEntry) -> Finding:
    """An entry's finding before it is judged."""
    return Finding(
        id=entry.id,
        kind="equation",
        label=entry.label,
        line=entry.line,
        printed=entry.printed,
        model=dossier.paper.model(entry.model).name,
        read_as=entry.text if entry.mend else None,
        damage=entry.damage or None,
        note=entry.note or None,
    )


def undecided(finding: Finding, *tried: str) -> Finding:
    return replace(finding, verdict="undecided", grounds=attempts(*tried))


def judge_entry(dossier: Dossier, entry: EquationEntry) -> list[Judgement]:
    """One judgement for each link of an entry."""
    words, finding = language(dossier, entry.model), blank(dossier, entry)
    try:
        links = words.links(entry)
    except ReadError as error:
        evidence = Unreadable(position=error.position, reason=error.reason)
        return [Judgement(replace(finding, verdict="unreadable", grounds=evidence))]
    if not links:
        return [Judgement(undecided(finding, "the formula states no relation; give its left side as `subject`"))]
    judgements: list[Judgement] = []
    for link in links:
        own = replace(finding, id=link.id, _display=LinkFormulas(link.tree))
        try:
            own, setting = _judged(words, link, own)
        except ReadError as error:
            evidence = Unreadable(position=0, reason=error.reason)
            own, setting = replace(own, verdict="unreadable", grounds=evidence), None
        except DerivationError as error:
            own, setting = undecided(own, str(error)), None
        if setting is None or own.verdict != "refuted":
            judgements.append(Judgement(own))
            continue
        chain = [other for other in links if other.sides is link.sides]
        before = tuple(one.fault.link for one in judgements if one.fault and one.fault.link in [k.id for k in chain])
        fault = RefutedLink(entry, link.id, setting.regime, setting.phase, setting.variant.truncation, before)
        judgements.append(Judgement(own, fault, *_flow(setting, chain)))
    return judgements


def _judged(words: Language, link: Link, finding: Finding) -> tuple[Finding, LinkSetting | None]:
    if is_definition(link):
        return replace(finding, verdict="confirmed", grounds=Proof(method="definition")), None
    if mixed := mixed_whole_numbers(link.tree, link.stars):
        raise DerivationError(f"it compares the optimal {mixed[0]} with other whole numbers, which is not decided")
    scopes = settings(words, link)
    if not scopes:
        raise DerivationError(f"no regime in which it is claimed has the phase {link.scope.phase}")
    outcome, trial = verdict(scopes)
    setting = trial.setting
    if outcome == "undecided" or isinstance(trial.evidence, Attempts):
        return replace(finding, grounds=trial.evidence), None
    if outcome == "refuted" and setting.foreign:
        names = ", ".join(map(str, setting.foreign))
        return undecided(finding, f"the sides differ, but the model gives no meaning to {names}"), None
    if outcome == "refuted" and (other := _with_arguments(words, link, finding)):
        return other, None
    evidence: Confirmation | Approximation | Witness = trial.evidence
    if outcome == "approximation" and isinstance(evidence, Confirmation):
        evidence = truncation_evidence(setting, trial.order, evidence)
    if _is_interior_condition(setting) and link.is_equality and evidence.stationary:
        with contextlib.suppress(DerivationError, ZeroDivisionError):
            if link.entry.polynomial is not None:
                evidence = replace(evidence, coefficients=coefficients(setting, link.entry.polynomial))
            elif not isinstance(evidence, Witness):
                evidence = replace(evidence, factor=factor_to_derived(setting))
    assuming = f"the reading {setting.variant.reading}" if setting.variant.reading else None
    if evidence.stationary and outcome != "refuted" and _assumes_stationary(setting):
        assuming = " and ".join(filter(None, (assuming, "that the objective is stationary at the starred values")))
    finding = replace(finding, verdict=outcome, grounds=evidence, assuming=assuming)
    if isinstance(evidence, Witness):
        finding = _refuted(finding, evidence, setting)
    return finding, setting


def _with_arguments(words: Language, link: Link, finding: Finding) -> Finding | None:
    """The finding with Q(2T) read as a call, where it was read as a product and that reading alone is refuted."""
    quantities = {name for regime in words.model.regimes for name in regime.quantities} | set(words.numbered)
    tree = as_calls(link.tree, quantities)
    if tree == link.tree:
        return None
    stars = stars_in(tree, tuple(link.entry.stationary), words.model, words.numbered)
    stationary = stars.decisions if stars.implied else link.stationary
    try:
        found, _ = _judged(words, replace(link, tree=tree, stars=stars, stationary=stationary), finding)
    except DerivationError:
        return None
    if found.verdict == "refuted":
        return None
    reading = "that a bracket after a quantity holds its arguments"
    return replace(found, assuming=" and ".join(filter(None, (found.assuming, reading))), _display=LinkFormulas(tree))


def _assumes_stationary(setting: LinkSetting) -> bool:
    """Whether only the stars put a link at a stationary point. Comparative statics always do, but for a constraint."""
    stars = setting.link.stars
    if stars.follow_inputs:
        return bool(setting.boundaries())
    return stars.implied and setting.boundary is None


def _is_interior_condition(setting: LinkSetting) -> bool:
    """Whether a link can be set beside the first-order conditions."""
    return setting.link.is_condition and not setting.link.stars.follow_inputs and setting.boundary is None


def _refuted(finding: Finding, witness: Witness, setting: LinkSetting) -> Finding:
    link = setting.link
    if len(setting.model.regimes) > 1:
        witness = replace(witness, regime=setting.regime)
    if setting.variant.truncation is not None:
        example, warning = at_example(setting, with_error=False)
        order = first_wrong_order(setting) if link.is_equality else None
        witness = replace(witness, under=setting.variant.truncation, example=example, warning=warning, order=order)
    if link.is_equality:
        left, right = setting.sides(link.tree)
    else:
        left, right = (setting.close(setting.formula(side)) for side in link.tree.children)
    derived = _derived(setting) if link.is_equality and witness.left not in ("not real", "diverges") else None
    display = LinkFormulas(link.tree, derived=derived, sides=(left, right), conditions=setting.locus().conditions)
    latex = None if derived is None else sympy_latex(derived)
    return replace(finding, grounds=witness, origin="own", derived=latex, _display=display)


def _derived(setting: LinkSetting) -> Expr | None:
    """What the right side should be; for a condition, the whole equation."""
    try:
        left = setting.formula(setting.link.tree.children[0])
        if setting.link.is_condition:
            return derived_condition(setting) if _is_interior_condition(setting) else None
        has_cases = any(node.kind == "cases" for _, node in setting.link.tree.walk())
        # One regime's formula is no replacement for cases that cover them all.
        if setting.link.stars.whole or (has_cases and len(regimes_of(setting.language, setting.link)) > 1):
            return None
        needs_working = setting.fixed or left.has(sympy.Subs, sympy.Limit, sympy.floor, sympy.ceiling)
        if needs_working or (setting.is_explicit(left) and not left.is_Symbol):
            formula = setting.sides(setting.link.tree)[0]
        else:
            formula = setting.compact(left)
            formula = setting.solver.step(left.name) if formula == left and _is_derived(setting, left) else formula
        if left.is_Symbol and formula == left:
            return None
        if formula.has(sympy.Integral, sympy.Piecewise) or sympy.count_ops(formula) > _LONGEST_TIDIED:
            return formula
        return min((formula, tidy(formula)), key=sympy.count_ops)
    except (DerivationError, ZeroDivisionError):
        return None


def _is_derived(setting: LinkSetting, name: Expr) -> bool:
    solver = setting.solver
    return name.is_Symbol and name.name in (*solver.regime.quantities, *solver.times, *setting.model.definitions)


def _flow(setting: LinkSetting, chain: list[Link]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """What a link's chain gives, and what the link needs. The empty name stands for the optimality conditions."""
    words, link, regime = setting.language, setting.link, setting.solver.regime
    gives = {"" if step.kind == "condition" else step.key[0] for step in steps_of(words, chain, regime)}
    used = (name for side in link.tree.children for name in names_in(words.formula(side, link=link)))
    names = {words.numbered[name][0] if name in words.numbered else name for name in used}
    names |= {"", words.model.objective} if link.is_condition else set()
    return tuple(sorted(gives)), tuple(sorted(depends_on(words.model, regime, names)))
