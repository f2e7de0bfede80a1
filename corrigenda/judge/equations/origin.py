"""Explains a refuted link: whether it follows from wrong printed steps, and which edit mends it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy

from corrigenda.derive import DerivationError, is_zero
from corrigenda.judge.equations.links import Language, Link, language
from corrigenda.judge.equations.setting import Setting, World, settings, worlds
from corrigenda.judge.equations.steps import Step, steps_of
from corrigenda.judge.equations.verdict import trial_everywhere, verdict
from corrigenda.judge.findings import Repair
from corrigenda.judge.repair import Mended, Problem, differing_terms, smallest_repair
from corrigenda.model.claims import Dossier
from corrigenda.model.equations import EquationEntry
from corrigenda.notation import Node, Path, to_latex

_MOST_SUBSETS = 16


@dataclass(frozen=True)
class Source:
    """A printed step that a link may be built on. `wrong` are the ids of its refuted links."""

    entry: EquationEntry
    wrong: tuple[str, ...]


@dataclass(frozen=True)
class Explanation:
    """`inherited_from` is empty for an error of the link's own. `terms` is for one that no edit mends."""

    inherited_from: tuple[str, ...] = ()
    also_uses: tuple[str, ...] = ()
    repair: Repair | None = None
    repaired: Node | None = None
    changed: tuple[Path, ...] = ()
    mended: tuple[Path, ...] = ()
    terms: dict[str, object] | None = None
    foreign: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Given:
    wrong: tuple[str, ...]
    steps: tuple[Step, ...]


def explain(
    dossier: Dossier, entry: EquationEntry, link_id: str, refuted: tuple[str, ...], sources: tuple[Source, ...]
) -> Explanation:
    """`refuted` are the ids of the entry's refuted links, and `sources` the steps to try, nearest first."""
    words = language(dossier, entry.model)
    links = words.links(entry)
    link = next(one for one in links if one.id == link_id)
    scopes = settings(words, link)
    failing = verdict(scopes)[1].setting
    given = _givens(dossier, failing, sources)
    before = [one.id for one in links if one.sides is link.sides and one.position < link.position and one.id in refuted]
    inherited = _inherited(failing, given) or (tuple(before) if before and _holds_from_start(words, link) else ())
    used = tuple(name for one in given for name in one.wrong if name not in inherited)
    found = Explanation(
        inherited, () if inherited or entry.uses is None else used, foreign=tuple(map(str, failing.foreign))
    )
    if not link.is_equality:
        return found
    plans = list(_plans(scopes, failing, [] if inherited else given))
    editable = _editable(link, before)
    problems = {problem: plan for plan in plans if (problem := _problem(plan[0], editable)) is not None}
    if mended := smallest_repair(list(problems)):
        return _with_repair(found, mended, *problems[mended.problem])
    return replace(found, terms=_terms(failing))


def _givens(dossier: Dossier, setting: Setting, sources: Sequence[Source]) -> list[_Given]:
    """What each wrong chain of the sources hands on; and, to a condition, what the right conditions do."""
    found = []
    for source in sources:
        words = language(dossier, source.entry.model)
        for _, group in itertools.groupby(words.links(source.entry), key=lambda link: id(link.sides)):
            chain = list(group)
            wrong = tuple(link.id for link in chain if link.id in source.wrong)
            steps = steps_of(words, chain, setting.solver.regime)
            steps = [s for s in steps if (setting.link.is_condition if s.kind == "condition" else wrong)]
            if steps:
                found.append(_Given(wrong, tuple(steps)))
    return found


def _world(base: World, chosen: Sequence[_Given], given: Sequence[_Given]) -> World:
    """A world with some wrong steps. Right conditions join wrong ones, since together they replace the derived ones."""
    steps = [step for one in chosen for step in one.steps]
    if any(step.kind == "condition" for step in steps):
        steps += [step for one in given if not one.wrong for step in one.steps]
    return replace(base, steps=tuple(steps))


def _inherited(setting: Setting, given: Sequence[_Given]) -> tuple[str, ...]:
    """The fewest wrong steps from which the link follows."""
    wrong = [one for one in given if one.wrong]
    bases = sorted((w for w in worlds(setting.model) if w.reading is None), key=lambda w: w != setting.world)

    def follows(chosen: Sequence[_Given]) -> bool:
        return any(trial_everywhere([setting], _world(base, chosen, given)).holds for base in bases)

    if len(wrong) > 1 and follows(wrong):
        for one in reversed(list(wrong)):
            fewer = [other for other in wrong if other is not one]
            wrong = fewer if fewer and follows(fewer) else wrong
        return tuple(name for one in wrong for name in one.wrong)
    subsets = (subset for size in range(1, max(len(wrong), 2)) for subset in itertools.combinations(wrong, size))
    found = next(filter(follows, itertools.islice(subsets, _MOST_SUBSETS)), ())
    return tuple(name for one in found for name in one.wrong)


def _holds_from_start(words: Language, link: Link) -> bool:
    """In a = b = c with a slip in b alone, the second link fails only because of the first."""
    direct = replace(link, tree=replace(link.tree, children=(link.sides[0], link.tree.children[1])))
    scopes = settings(words, direct)
    return link.is_equality and not link.is_condition and verdict(scopes)[1].holds


def _plans(
    scopes: Sequence[Setting], failing: Setting, given: Sequence[_Given]
) -> Iterator[tuple[list[Setting], tuple[str, ...]]]:
    """The settings in which a repair counts, each with the wrong steps that it takes as given."""
    ordered = [failing, *(scope for scope in scopes if (scope.regime, scope.phase) != (failing.regime, failing.phase))]
    plain = [world for world in worlds(failing.model) if world.reading is None]
    for world in [failing.world] if failing.world.truncation else plain:
        yield [scope.moved(world) for scope in ordered], ()
    if wrong := [one for one in given if one.wrong]:
        yield [failing.moved(_world(failing.world, wrong, given))], tuple(name for one in wrong for name in one.wrong)


def _editable(link: Link, refuted_before: Sequence[str]) -> tuple[int, ...]:
    """A left side that an earlier link has shown to be right is left alone, and so is the subject in words."""
    settled = link.position > 0 and not refuted_before and not link.is_condition
    return (1,) if settled or (link.position == 0 and link.entry.subject is not None) else (0, 1)


def _problem(scopes: Sequence[Setting], editable: tuple[int, ...]) -> Problem | None:
    setting = scopes[0]
    link, regime = setting.link, setting.solver.regime

    def holds(tree: Node) -> bool:
        if link.is_condition and is_zero(setting.equality(tree).residual):
            return False
        return trial_everywhere(scopes, setting.world, tree).holds

    try:
        closed = dict(zip(link.tree.children, setting.sides(link.tree), strict=True))
        plain = {side: setting.close(setting.formula(side)) for side in link.tree.children}
        locus = setting.locus()
    except DerivationError:
        return None
    tree = link.tree
    if plain != closed:
        # The search cannot follow an edit through a truncation, so a side that is truncated as a whole stays whole.
        editable = tuple(index for index in editable if plain[tree.children[index]] == closed[tree.children[index]])
    written = [
        name
        for side in tree.children
        if side.kind != "name"
        for _, node in side.walk()
        if node.kind == "name"
        for name in [node.text]
    ]
    constants = [name for name, definition in setting.model.definitions.items() if not definition.arguments]
    names = (
        [variable.name for variable in locus.region.variables]
        + [s.name for s in locus.solved]
        + [*constants, *setting.solver.times]
    )
    if any(setting.language.numbered.get(name, (name,))[0] in regime.quantities for name in written):
        names += [name for name in regime.quantities if name != setting.model.objective]
    stocks = sorted({name for phase in regime.phases for name in (phase.stock, phase.of)})
    return Problem(
        tree,
        locus,
        lambda node: closed[node] if node in closed else setting.close(setting.formula(node)),
        holds,
        list(dict.fromkeys([*names, *written])),
        stocks,
        editable,
    )


def _with_repair(
    found: Explanation, mended: Mended, scopes: Sequence[Setting], against: tuple[str, ...]
) -> Explanation:
    repair = Repair("edit", to_latex(mended.tree), mended.edits, scopes[0].world.truncation, against)
    return replace(
        found,
        also_uses=against,
        repair=repair,
        repaired=mended.tree,
        changed=mended.changed,
        mended=mended.mended,
    )


def _terms(setting: Setting) -> dict[str, object] | None:
    if setting.link.is_condition:
        return None
    derived, printed = setting.sides(setting.link.tree)
    truncation = setting.solver.truncation
    keys = [setting.model.time, *(truncation.expand if truncation else ())]
    if not (printed + derived).has(sympy.exp, sympy.log, *keys):
        keys += [decision.symbol for decision in setting.model.decisions]
    try:
        return differing_terms(printed, derived, keys, setting.solver.region.sign)
    except ZeroDivisionError:
        return None
