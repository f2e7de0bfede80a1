"""A paper's own solution procedure as data: a sequence of solves, choices and tests, as in docs/procedures.md."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from pydantic import Field
from sympy.core.relational import Relational

from corrigenda.model.assumptions import Model
from corrigenda.model.build import relations
from corrigenda.model.files import Keys
from corrigenda.model.numbers import ID, Checker
from corrigenda.model.paper import Paper
from corrigenda.model.schema import Text, TomlTable
from corrigenda.notation import parse, to_sympy

ACTIONS = ("stationary", "alternate", "roots", "set", "choose", "each_regime", "require", "check")


class CaseEntry(TomlTable):
    when: str
    """The inequalities under which this case is taken."""
    regime: Text
    """The regime that it leads to."""


class StepEntry(TomlTable):
    """One step of a procedure, with exactly one action."""

    says: str = Field(min_length=1)
    """The step in your own words."""
    line: int | None = Field(default=None, ge=1)
    """Where it stands in the source text."""
    stationary: list[str] = []
    """Solve the first-order conditions in these decisions."""
    of: str | None = None
    """The formula that `stationary` differentiates; the objective by default."""
    alternate: list[str] = []
    """Solve the first-order conditions in these decisions one at a time, over and over."""
    tolerance: float = Field(default=1e-6, gt=0, allow_inf_nan=False)
    """`alternate` takes the limit once its last decision moves by less than this."""
    roots: str | None = None
    """Give the unknown of this polynomial each of its real roots."""
    set: dict[str, Text] = {}
    """Give decisions the values of formulas."""
    choose: list[CaseEntry] = []
    """Take the regime of the first case that holds."""
    each_regime: bool = False
    """Go on in every regime."""
    require: str | None = None
    """Drop a solution that breaks these inequalities."""
    check: Literal["hessian", "regime"] | None = None
    """Drop a solution that fails the second-order test, or that lies outside its regime."""

    @property
    def actions(self) -> list[str]:
        return [action for action in ACTIONS if getattr(self, action)]

    @property
    def conditions(self) -> list[str]:
        return [case.when for case in self.choose] + ([self.require] if self.require else [])


class ProcedureEntry(TomlTable):
    id: Text = Field(pattern=ID)
    """A unique name."""
    name: str = Field(min_length=1)
    """What the paper calls it."""
    line: int = Field(ge=1)
    """Where it starts in the source text."""
    examples: list[Text] = Field(min_length=1)
    """The examples at which it is run, all of one model."""
    under: str | None = None
    """The truncation that the paper solves."""
    assumes: list[str] = []
    """The paper's own restrictions. Inputs at whose optimum they fail are not held against it."""
    note: str = ""
    """A remark that is shown beside the verdict."""
    steps: list[StepEntry] = Field(min_length=1, max_length=40)
    """Its steps in order, each with one action."""

    def model_in(self, paper: Paper) -> Model:
        return paper.models[paper.examples[self.examples[0]].model]


def read_conditions(text: str, model: Model) -> tuple[Relational, ...]:
    """Inequalities in a model's names. Raises ValueError for anything else."""
    found = relations(parse(text, model.vocabulary))
    if any(relation.rel_op in ("==", "!=") or model.time in relation.free_symbols for relation in found):
        raise ValueError("expected inequalities that do not depend on the time")
    return found


def check_procedures(check: Checker, entries: Sequence[ProcedureEntry]) -> None:
    """Every name exists, each step has one action, and the steps give each decision a value."""
    for index, entry in enumerate(entries):
        place: Keys = ("procedures", index)
        model, *others = (check.model(name, (*place, "examples")) for name in entry.examples)
        if any(other is not model for other in others):
            raise check.document.error((*place, "examples"), "all must belong to one model")
        check.known(entry.under, model.truncations, (*place, "under"))
        _check_conditions(check, entry.assumes, model, (*place, "assumes"))
        decisions = [decision.name for decision in model.decisions]
        given = [{symbol.name for symbol in check.paper.examples[name].values} for name in entry.examples]
        settled = set.intersection(*given)
        for number, step in enumerate(entry.steps):
            at = (*place, "steps", number)
            solved = _check_step(check, step, model, at)
            known = settled if step.set else settled | solved
            if waiting := [name for name in decisions if name in _needed(step, model) and name not in known]:
                raise check.document.error(at, f"no earlier step gives a value to {', '.join(waiting)}")
            settled |= solved
        if missing := [name for name in decisions if name not in settled]:
            raise check.document.error((*place, "steps"), f"no step gives a value to {', '.join(missing)}")


def _needed(step: StepEntry, model: Model) -> set[str]:
    """The names that a step needs values for, as far as the text shows."""
    if step.stationary or step.alternate or step.check:
        return {decision.name for decision in model.decisions}
    texts = [*step.set.values(), *step.conditions]
    return {free.name for text in texts for free in to_sympy(parse(text, model.vocabulary)).free_symbols}


def _check_step(check: Checker, step: StepEntry, model: Model, place: Keys) -> set[str]:
    """The decisions that a valid step gives values to."""
    if len(step.actions) != 1:
        raise check.document.error(place, f"give exactly one of {', '.join(ACTIONS)}")
    for key, partner in (("of", "stationary"), ("tolerance", "alternate")):
        if key in step.model_fields_set and step.actions != [partner]:
            raise check.document.error((*place, key), f"belongs to `{partner}`")
    solved = [*step.stationary, *step.alternate, *step.set]
    for name in solved:
        check.known(name, [decision.name for decision in model.decisions], (*place, step.actions[0]))
    check.known(step.roots, model.polynomials, (*place, "roots"))
    check.formulas([*step.set.values(), *filter(None, [step.of])], model, (*place, "of" if step.of else "set"))
    for case in step.choose:
        check.known(case.regime, [regime.name for regime in model.regimes], (*place, "choose"))
    _check_conditions(check, step.conditions, model, (*place, step.actions[0]))
    return {model.polynomials[step.roots].unknown.name} if step.roots else set(solved)


def _check_conditions(check: Checker, texts: Sequence[str], model: Model, place: Keys) -> None:
    for text in texts:
        with check.document.at(place):
            read_conditions(text, model)
