"""A paper's own solution procedure as data: a sequence of solves, choices and tests, as in docs/procedures.md."""

from __future__ import annotations

from typing import Literal

from pydantic import Field
from sympy.core.relational import Relational

from corrigenda.model.assumptions import Model
from corrigenda.model.build import read_relations
from corrigenda.model.checker import Checker
from corrigenda.model.numbers import read_quantity
from corrigenda.model.paper import Paper
from corrigenda.model.schema import Id, Text, TomlTable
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
    id: Id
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
    found = read_relations(text, model.vocabulary)
    if any(relation.rel_op in ("==", "!=") or model.time in relation.free_symbols for relation in found):
        raise ValueError("expected inequalities that do not depend on the time")
    return found


def check_procedure(check: Checker, entry: ProcedureEntry) -> None:
    """Every name exists, each step has one action, and the steps give each decision a value."""
    model, *others = (check.model_of("examples", name) for name in entry.examples)
    if any(other is not model for other in others):
        raise check.error("examples", "all must belong to one model")
    check.references(entry, model)
    check.read("assumes", entry.assumes, read_conditions, model)
    decisions = [decision.name for decision in model.decisions]
    given = [{symbol.name for symbol in check.paper.examples[name].values} for name in entry.examples]
    settled = set.intersection(*given)
    for at, step in check.each("steps", entry.steps):
        solved = _check_step(at, step, model)
        known = settled if step.set else settled | solved
        if waiting := [name for name in decisions if name in _needed(step, model) and name not in known]:
            raise at.error(None, f"no earlier step gives a value to {', '.join(waiting)}")
        settled |= solved
    if missing := [name for name in decisions if name not in settled]:
        raise check.error("steps", f"no step gives a value to {', '.join(missing)}")


def _needed(step: StepEntry, model: Model) -> set[str]:
    """The names that a step needs values for, as far as the text shows."""
    if step.stationary or step.alternate or step.check:
        return {decision.name for decision in model.decisions}
    texts = [*step.set.values(), *step.conditions]
    return {free.name for text in texts for free in to_sympy(parse(text, model.vocabulary)).free_symbols}


def _check_step(check: Checker, step: StepEntry, model: Model) -> set[str]:
    """The decisions that a valid step gives values to."""
    if len(step.actions) != 1:
        raise check.error(None, f"give exactly one of {', '.join(ACTIONS)}")
    for key, partner in (("of", "stationary"), ("tolerance", "alternate")):
        if key in step.model_fields_set and step.actions != [partner]:
            raise check.error(key, f"belongs to `{partner}`")
    check.references(step, model)
    check.read("set", step.set.values(), read_quantity, model)
    check.read("of", step.of or None, read_quantity, model)
    check.known("choose", [case.regime for case in step.choose], [regime.name for regime in model.regimes])
    check.read(step.actions[0], step.conditions, read_conditions, model)
    if step.roots:
        return {model.polynomials[step.roots].unknown.name}
    return {*step.stationary, *step.alternate, *step.set}
