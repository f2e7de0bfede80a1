"""What to print in place of a refuted link: a few verified edits, or else the terms that differ."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy

from corrigenda.derive import DerivationError, is_zero
from corrigenda.judge.equations.origin import Fault, Given, givens, taking, wrong_ids
from corrigenda.judge.equations.setting import Setting, World, settings, worlds
from corrigenda.judge.equations.verdict import trial_everywhere
from corrigenda.judge.findings import Repair
from corrigenda.judge.identity import Equality
from corrigenda.judge.repair import Problem, differing_terms, smallest_repair
from corrigenda.model.claims import Dossier
from corrigenda.notation import Node, to_latex


@dataclass(frozen=True)
class Remedy:
    """A repair with its tree; or `terms`, where no edit mends the link.

    `builds_on` are the wrong steps that the repair takes as given, or else that change the link's value.
    """

    repair: Repair | None = None
    repaired: Node | None = None
    terms: dict[str, object] | None = None
    builds_on: tuple[str, ...] = ()


def remedy(dossier: Dossier, fault: Fault) -> Remedy:
    """An edit may make the link true, or make it follow from the fault's sources, which mends its own slip."""
    failing = fault.setting(dossier)
    link = failing.link
    if not link.is_equality:
        return Remedy()
    # A left side that an earlier link has shown to be right is left alone, and so is a subject given in words.
    settled = link.position > 0 and not fault.before and not link.is_condition
    editable = (1,) if settled or (link.position == 0 and link.entry.subject is not None) else (0, 1)
    plans = _plans(failing, givens(dossier, failing, [source for source in fault.sources if not source.remote]))
    problems = {problem: plan for plan in plans if (problem := _problem(plan[0], editable)) is not None}
    mended = smallest_repair(list(problems))
    if mended is None:
        used = [against for scopes, against in problems.values() if against and _differs(failing, scopes[0])]
        return Remedy(terms=_terms(failing), builds_on=used[0] if used else ())
    scopes, against = problems[mended.problem]
    repair = Repair("edit", to_latex(mended.tree), mended.edits, scopes[0].world.truncation, against)
    return Remedy(repair, mended.tree, builds_on=against)


def _differs(first: Setting, second: Setting) -> bool:
    """Whether two settings give a link different residuals, or different stationary points."""
    pairs = zip(
        (first.equality().residual, *first.conditions), (second.equality().residual, *second.conditions), strict=False
    )
    whole = first.locus(stationary=False)
    return any(Equality(*pair, whole).witness(whole.points(1), 96) for pair in pairs)


def _plans(failing: Setting, given: Sequence[Given]) -> Iterator[tuple[list[Setting], tuple[str, ...]]]:
    """The settings in which a repair counts, each with the wrong steps that it takes as given."""
    scopes = settings(failing.language, failing.link)
    scopes.sort(key=lambda scope: (scope.regime, scope.phase) != (failing.regime, failing.phase))
    candidates = [failing.world] if failing.world.truncation else list(worlds(failing.model))
    if not failing.is_truncated(failing.formula(failing.link.tree.children[1])):
        # An exact link ahead of the truncation in its chain.
        candidates.insert(0, World())
    for world in candidates:
        if world.reading is None:
            yield [scope.moved(world) for scope in scopes], ()
    if wrong := [one for one in given if one.wrong]:
        yield [failing.moved(taking(failing.world, wrong, given))], wrong_ids(wrong)


def _problem(scopes: Sequence[Setting], editable: tuple[int, ...]) -> Problem | None:
    setting = scopes[0]
    tree = setting.link.tree

    def value(node: Node) -> sympy.Expr:
        return setting.close(setting.formula(node))

    def holds(edited: Node) -> bool:
        if setting.link.is_condition and is_zero(setting.equality(edited).residual):
            return False
        return trial_everywhere(scopes, setting.world, edited).holds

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
    return Problem(
        tree,
        locus,
        lambda n: closed[n] if n in closed else value(n),
        holds,
        names,
        stocks,
        editable,
        sorted(map(str, moving)),
    )


def _names(setting: Setting, editable: Sequence[int]) -> list[str]:
    """What an edit may write: the variables and constants, and the quantities if the formula is made of those."""
    model, locus, quantities = setting.model, setting.locus(), setting.solver.regime.quantities
    sides = [setting.link.tree.children[index] for index in editable]
    nodes = (node for side in sides if side.kind != "name" for _, node in side.walk())
    written = [node.text for node in nodes if node.kind == "name" and node.text != model.objective]
    names = [*(variable.name for variable in locus.region.variables), *(s.name for s in locus.solved)]
    names += [
        *(name for name, definition in model.definitions.items() if not definition.arguments),
        *setting.solver.times,
    ]
    if {setting.language.numbered.get(name, (name,))[0] for name in written} & quantities.keys() - {model.objective}:
        names += [name for name in quantities if name != model.objective]
    return list(dict.fromkeys([*names, *written]))


def _terms(setting: Setting) -> dict[str, object] | None:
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
