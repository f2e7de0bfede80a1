"""What to print in place of a refuted link: a few verified edits, or else the terms that differ."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import sympy

from corrigenda.derive import DerivationError, is_zero
from corrigenda.evidence import DifferingTerms
from corrigenda.judge.equations.links import notation_key
from corrigenda.judge.equations.origin import RefutedLink, givens, holds_from_start, taking, wrong_ids
from corrigenda.judge.equations.setting import LinkSetting, Variant, settings, variants
from corrigenda.judge.equations.verdict import holds_everywhere
from corrigenda.judge.findings import Repair
from corrigenda.judge.identity import Equality
from corrigenda.judge.repair import RepairProblem, differing_terms, repairs_by_round
from corrigenda.model.claims import Dossier
from corrigenda.notation import Node, to_latex
from corrigenda.run.memory import remembered, remembered_each


@dataclass(frozen=True)
class Remedy:
    """A repair with its tree; or `terms`, where no edit mends the link.

    `builds_on` are the wrong steps that the repair takes as given, or else that change the link's value.
    """

    repair: Repair | None = None
    repaired: Node | None = None
    terms: DifferingTerms | None = None
    builds_on: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Plan:
    """The settings in which a repair counts, and the wrong steps that they take as given."""

    scopes: Sequence[LinkSetting]
    against: tuple[str, ...] = ()


def remedy(dossier: Dossier, fault: RefutedLink) -> Remedy:
    """An edit may make the link true, or make it follow from the fault's sources, which mends its own slip."""
    reads = (replace(fault, sources=()), notation_key(dossier))
    # The search that takes no wrong step as given is remembered apart, since it outlasts edits of the sources.
    alone = remembered_each("repair", reads, _rounds(dossier, fault, _plans_alone))
    against = _rounds(dossier, fault, _plans_against)
    for found in alone:
        if found := found or next(against):
            return found
    failing = fault.setting(dossier)
    if not failing.link.is_equality:
        return Remedy()
    plans = _posed(failing, fault, _plans_against(dossier, fault, failing))
    builds_on = next((plan.against for plan, _ in plans if _differs(failing, plan.scopes[0])), ())
    return Remedy(terms=remembered("terms", reads, lambda: _terms(failing)), builds_on=builds_on)


def _rounds(
    dossier: Dossier, fault: RefutedLink, planner: Callable[[Dossier, RefutedLink, LinkSetting], Iterable[_Plan]]
) -> Iterator[Remedy | None]:
    """What each round of the search finds in some plans."""
    failing = fault.setting(dossier)
    posed = _posed(failing, fault, planner(dossier, fault, failing)) if failing.link.is_equality else []
    for mended in repairs_by_round([problem for _, problem in posed]):
        if mended is None:
            yield None
            continue
        plan = posed[mended.problem][0]
        repair = Repair("edit", to_latex(mended.tree), mended.edits, plan.scopes[0].variant.truncation, plan.against)
        yield Remedy(repair, mended.tree, builds_on=plan.against)


def _posed(failing: LinkSetting, fault: RefutedLink, plans: Iterable[_Plan]) -> list[tuple[_Plan, RepairProblem]]:
    editable = _editable(failing, fault)
    return [(plan, problem) for plan in plans if (problem := _problem(plan.scopes, editable)) is not None]


def _editable(failing: LinkSetting, fault: RefutedLink) -> tuple[int, ...]:
    """A side that the rest of its chain shows to be right is left alone, and so is a subject given in words."""
    link = failing.link
    if fault.before:
        return (0,) if holds_from_start(failing) else (0, 1)
    if link.position > 0:
        return (0, 1) if link.is_condition else (1,)
    if link.entry.subject is not None:
        return (1,)
    # That a slope vanishes at the optimum does not show that the right slope was named.
    later = (other for other in failing.language.links(link.entry) if other.sides == link.sides and other.position)
    telling = (other for other in later if other.is_equality and not other.is_condition)
    return (1,) if any(holds_from_start(replace(failing, link=other)) for other in telling) else (0, 1)


def _differs(first: LinkSetting, second: LinkSetting) -> bool:
    """Whether two settings give a link different residuals, or different stationary points."""
    mine, theirs = ((setting.equality().residual, *setting.conditions) for setting in (first, second))
    pairs = zip(mine, theirs, strict=False)
    whole = first.locus(stationary=False)
    try:
        return any(Equality(*pair, whole).separation(point, 96) for pair in pairs for point in whole.points(1))
    except DerivationError:
        # A wrong step may leave a variable in the link, such as the time, that has no value there.
        return False


def _plans_alone(dossier: Dossier, fault: RefutedLink, failing: LinkSetting) -> Iterator[_Plan]:
    scopes = settings(failing.language, failing.link)
    scopes.sort(key=lambda scope: (scope.regime, scope.phase) != (failing.regime, failing.phase))
    candidates = [failing.variant] if failing.variant.truncation else list(variants(failing.model))
    if not failing.is_truncated(failing.formula(failing.link.tree.children[1])):
        # An exact link ahead of the truncation in its chain.
        candidates.insert(0, Variant())
    return (_Plan([scope.moved(variant) for scope in scopes]) for variant in candidates if variant.reading is None)


def _plans_against(dossier: Dossier, fault: RefutedLink, failing: LinkSetting) -> Iterator[_Plan]:
    given = givens(dossier, failing, [source for source in fault.sources if not source.remote])
    if wrong := [one for one in given if one.wrong]:
        yield _Plan([failing.moved(taking(failing.variant, wrong, given))], wrong_ids(wrong))


def _problem(scopes: Sequence[LinkSetting], editable: tuple[int, ...]) -> RepairProblem | None:
    setting = scopes[0]
    tree = setting.link.tree

    def value(node: Node) -> sympy.Expr:
        return setting.close(setting.formula(node))

    def holds(edited: Node) -> bool:
        if setting.link.is_condition and is_zero(setting.equality(edited).residual):
            return False
        return holds_everywhere(scopes, setting.variant, edited)

    try:
        closed = dict(zip(tree.children, setting.sides(tree), strict=True))
        # The search cannot follow an edit through a truncation, so a side that is truncated as a whole stays whole.
        editable = tuple(index for index in editable if value(tree.children[index]) == closed[tree.children[index]])
        locus, names = setting.locus(), _names(setting, editable)
    except DerivationError:
        return None
    stocks = sorted({name for phase in setting.solver.regime.phases for name in (phase.stock, phase.of)})
    knots = sympy.Tuple(*(knot for phase in setting.solver.regime.phases for knot in (phase.start, phase.end)))
    moving = {setting.model.time, *knots.free_symbols, *(decision.symbol for decision in setting.model.decisions)}

    def closed_value(node: Node) -> sympy.Expr:
        return closed[node] if node in closed else value(node)

    return RepairProblem(tree, locus, closed_value, holds, names, stocks, editable, sorted(map(str, moving)))


def _names(setting: LinkSetting, editable: Sequence[int]) -> list[str]:
    """What an edit may write: the variables and constants, and the quantities if the formula is made of those."""
    model, locus, quantities = setting.model, setting.locus(), setting.solver.regime.quantities
    sides = [setting.link.tree.children[index] for index in editable]
    nodes = (node for side in sides if side.kind != "name" for _, node in side.walk())
    written = [node.text for node in nodes if node.kind == "name" and node.text != model.objective]
    names = [*(variable.name for variable in locus.region.variables), *(s.name for s in locus.solved)]
    names += [name for name, definition in model.definitions.items() if not definition.arguments]
    names += setting.solver.times
    if {setting.language.numbered.get(name, (name,))[0] for name in written} & quantities.keys() - {model.objective}:
        names += [name for name in quantities if name != model.objective]
    return list(dict.fromkeys([*names, *written]))


def _terms(setting: LinkSetting) -> DifferingTerms | None:
    if setting.link.is_condition:
        return None
    derived, printed = setting.sides(setting.link.tree)
    truncation = setting.solver.truncation
    keys = [setting.model.time, *(truncation.expand if truncation else ())]
    if not sympy.Tuple(printed, derived).has(sympy.exp, sympy.log, *keys):
        keys += [decision.symbol for decision in setting.model.decisions]
    try:
        return differing_terms(printed, derived, keys, setting.locus().sign)
    except ZeroDivisionError:
        return None
