"""Whether a refuted link is an error of its own, or a correct step from wrong printed ones."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

from corrigenda.judge.equations.links import language
from corrigenda.judge.equations.setting import LinkSetting, Variant, settings, variants
from corrigenda.judge.equations.steps import Step, steps_of
from corrigenda.judge.equations.verdict import holds_everywhere, verdict
from corrigenda.model.claims import Dossier
from corrigenda.model.equations import EquationEntry

_MOST_SUBSETS = 8
_MANY_STEPS = 5


@dataclass(frozen=True)
class CitedStep:
    """A printed step that a link may be built on. `wrong` are the ids of its refuted links.

    A `remote` one is a source of a source: the link may have skipped the step between.
    """

    entry: EquationEntry
    wrong: tuple[str, ...]
    remote: bool = False


@dataclass(frozen=True)
class RefutedLink:
    """A refuted link and where its witness lies. `before` are the refuted links ahead of it in its chain."""

    entry: EquationEntry
    link: str
    regime: str
    phase: str | None
    truncation: str | None
    before: tuple[str, ...] = ()
    sources: tuple[CitedStep, ...] = ()

    def setting(self, dossier: Dossier) -> LinkSetting:
        words = language(dossier, self.entry.model)
        link = next(one for one in words.links(self.entry) if one.id == self.link)
        return LinkSetting(words, link, self.regime, self.phase, Variant(truncation=self.truncation))


@dataclass(frozen=True)
class Given:
    """What one printed chain hands on, and its refuted links."""

    wrong: tuple[str, ...]
    steps: tuple[Step, ...]


def inherited_from(dossier: Dossier, fault: RefutedLink) -> tuple[str, ...]:
    """The fewest wrong steps from which a link follows; none if the error is its own."""
    setting = fault.setting(dossier)
    for remote in (False, True):
        sources = [source for source in fault.sources if source.remote == remote]
        if found := _fewest(setting, givens(dossier, setting, sources)):
            return wrong_ids(found)
    return fault.before if fault.before and holds_from_start(setting) else ()


def givens(dossier: Dossier, setting: LinkSetting, sources: Sequence[CitedStep]) -> list[Given]:
    """What each wrong chain of the sources hands on; and, to a condition, what the right conditions do."""
    found = []
    for source in sources:
        words = language(dossier, source.entry.model)
        for _, group in itertools.groupby(words.links(source.entry), key=lambda link: id(link.sides)):
            chain = list(group)
            wrong = tuple(link.id for link in chain if link.id in source.wrong)
            steps = steps_of(words, chain, setting.solver.regime)
            steps = [step for step in steps if (setting.link.is_condition if step.kind == "condition" else wrong)]
            if steps:
                found.append(Given(wrong, tuple(steps)))
    return found


def wrong_ids(given: Sequence[Given]) -> tuple[str, ...]:
    return tuple(name for one in given for name in one.wrong)


def taking(base: Variant, chosen: Sequence[Given], given: Sequence[Given]) -> Variant:
    """A variant with some wrong steps. Right conditions join wrong ones, as together they replace the derived ones."""
    steps = [step for one in chosen for step in one.steps]
    if any(step.kind == "condition" for step in steps):
        steps += [step for one in given if not one.wrong for step in one.steps]
    return replace(base, steps=tuple(steps))


def _fewest(setting: LinkSetting, given: Sequence[Given]) -> Sequence[Given]:
    wrong = [one for one in given if one.wrong]
    bases = [variant for variant in variants(setting.model) if not variant.reading]
    if setting.variant.truncation:
        bases = [setting.variant, Variant()]

    def follows(chosen: Sequence[Given]) -> bool:
        return any(holds_everywhere([setting], taking(base, chosen, given)) for base in bases)

    if wrong and follows(wrong):
        for one in reversed(list(wrong)):
            fewer = [other for other in wrong if other is not one]
            wrong = fewer if fewer and follows(fewer) else wrong
        return wrong
    if len(wrong) >= _MANY_STEPS and setting.link.entry.uses is not None:
        return ()
    subsets = (subset for size in range(1, len(wrong)) for subset in itertools.combinations(wrong, size))
    return next(filter(follows, itertools.islice(subsets, _MOST_SUBSETS)), ())


def holds_from_start(setting: LinkSetting) -> bool:
    """Whether a link holds with its chain's first side for its own left one.

    In a = b = c with a slip in b alone, the second link fails only because of the first. So it does in a = b > 0.
    """
    link, words = setting.link, setting.language
    ahead = [other for other in words.links(link.entry) if other.sides == link.sides][: link.position]
    direct = replace(link, tree=replace(link.tree, children=(link.sides[0], link.tree.children[1])))
    return all(other.is_equality for other in ahead) and verdict(settings(words, direct))[1].holds
