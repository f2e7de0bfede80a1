"""The equations of `claims.toml`: their keys, the names that they may use, and their validation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pydantic import Field, model_validator

from corrigenda.model.assumptions import Model
from corrigenda.model.build import NAME, read_relations, split_signature
from corrigenda.model.checker import Checker
from corrigenda.model.schema import Id, Text, TomlTable
from corrigenda.notation import Vocabulary, parse
from corrigenda.notation.special import split_declarations


class NotationEntry(TomlTable):
    """Names and spellings that the print uses beyond the model's."""

    symbols: list[str] = []
    """Names that only the print uses."""
    functions: list[str] = []
    """Quantities that the print writes with arguments, as in `TC(Q, P)`; and special functions, as in `N=normcdf`."""
    aliases: dict[str, str] = {}
    """Printed spellings, each with the name that it stands for."""


class ScopeEntry(TomlTable):
    """Where a formula, or one row of its cases, is claimed to hold."""

    regime: Text | None = None
    """The regime in which it is claimed; by default that of any `X_r` in it, or else all."""
    phase: str | None = None
    """The phase over which the time runs; by default that of the stock named in it, or else all."""
    where: list[str] = []
    """Further inequalities or equalities that the paper assumes here."""


class EquationEntry(ScopeEntry):
    id: Id
    """A unique name; the label by default. The links of `a = b = c` are `ID/1` and `ID/2`."""
    label: Text | None = None
    """The printed number, without brackets."""
    line: int = Field(ge=1)
    """The line of the source text on which the formula starts."""
    model: str | None = None
    """Its model, if the paper has several."""
    printed: str
    """The formula verbatim, without its label. Put LaTeX in 'single quotes'."""
    subject: str | None = None
    """The left side, where the paper gives it in words."""
    mend: list[tuple[str, str]] = []
    """Pairs of printed and emended text, for what a conversion did and never for mathematics."""
    damage: str = ""
    """A sentence on that damage."""
    aliases: dict[str, str] = {}
    """Spellings for this equation alone."""
    cases: list[ScopeEntry] = []
    """For a formula with a brace: where each row is claimed, in place of the printed conditions."""
    defines: str | None = None
    """The abbreviation that it introduces, such as `A` or `B(s)`."""
    stationary: list[str] = []
    """For an optimality condition: the decisions in which the objective is stationary."""
    polynomial: str | None = None
    """The model's polynomial with which to compare it, coefficient by coefficient."""
    uses: list[Text] | None = None
    """The ids of the printed steps that it is built from; by default they are guessed."""
    under: str | None = None
    """The truncation that the paper applies here, which then supplies the witness and the derived formula."""
    note: str = ""
    """A remark that is shown beside the verdict."""

    @model_validator(mode="before")
    @classmethod
    def _id_from_label(cls, data: Any) -> Any:
        return {"id": data["label"], **data} if isinstance(data, dict) and "label" in data else data

    @property
    def text(self) -> str:
        """The printed text with its damage mended."""
        text = self.printed
        for old, new in self.mend:
            text = text.replace(old, new)
        return text


def regime_names(model: Model) -> dict[str, tuple[str, str]]:
    """`X_r` for the quantity X in regime r, for each X that depends on the regime: name -> (X, r)."""
    if len(model.regimes) == 1:
        return {}
    taken = model.vocabulary.symbols | model.vocabulary.functions
    return {
        f"{name}_{regime.name}": (name, regime.name)
        for regime in model.regimes
        for name, formula in regime.quantities.items()
        if name == model.objective or any(other.quantities.get(name) != formula for other in model.regimes)
        if f"{name}_{regime.name}" not in taken and NAME.fullmatch(f"{name}_{regime.name}")
    }


def abbreviations(model: Model, equations: Sequence[EquationEntry]) -> dict[str, EquationEntry]:
    """The equations that introduce a name of the paper's own for a model, by that name."""
    own = (entry for entry in equations if entry.defines and entry.model in (None, model.name))
    return {split_signature(entry.defines or "")[0]: entry for entry in own}


def vocabulary(model: Model, equations: Sequence[EquationEntry], *notations: NotationEntry | None) -> Vocabulary:
    """The names that a model's printed formulas may use."""
    numbered = regime_names(model)
    objectives = [model.objective, *(name for name, (base, _) in numbered.items() if base == model.objective)]
    introduced = abbreviations(model, equations)
    symbols = {*model.vocabulary.symbols, *numbered, *introduced}
    functions = {*model.vocabulary.functions, *objectives}
    functions |= {name for name, entry in introduced.items() if "(" in (entry.defines or "")}
    aliases: dict[str, str] = {}
    special = dict(model.vocabulary.special)
    for notation in filter(None, notations):
        plain, declared = split_declarations(notation.functions)
        symbols, functions = symbols | set(notation.symbols), functions | set(plain)
        aliases |= notation.aliases
        special |= declared
    known = {*symbols, *functions, *special, "e"}
    usable = {spelling: name for spelling, name in aliases.items() if name in known}
    variables = dict(model.vocabulary.variables)
    if len(model.decisions) == 1:
        variables |= dict.fromkeys(objectives, model.decisions[0].name)
    signatures = (split_signature(entry.defines or "") for entry in introduced.values())
    variables |= {name: arguments[0] for name, arguments in signatures if len(arguments) == 1}
    names = frozenset(symbols - functions), frozenset(functions)
    return Vocabulary(*names, usable, variables, typed=True, special=special)


def alias_targets(words: Vocabulary) -> set[str]:
    """What an alias may stand for."""
    return {*words.symbols, *words.functions, *words.special, "e"}


def as_printed(words: Vocabulary, entry: EquationEntry) -> Vocabulary:
    """The vocabulary for an equation's printed text, in which `1,200` and `2e-1` may mean what they do in print."""
    return replace(words, aliases={**words.aliases, **entry.aliases}, typed=False)


def edited(text: str, edits: Sequence[tuple[str, str]], what: str) -> str:
    """The text after each edit in turn. Raises ValueError if one does not find its old text."""
    for old, new in edits:
        if not old or old not in text:
            raise ValueError(f"{old!r} does not occur in {what}")
        text = text.replace(old, new)
    return text


def check_equation(
    check: Checker, entry: EquationEntry, equations: Sequence[EquationEntry], names: Mapping[str, Vocabulary]
) -> None:
    """Raise InputError if the equation refers to something that does not exist. `names` are by model."""
    model = check.named_model(entry.model)
    words = names[model.name]
    check.known("uses", entry.uses, sorted({other.id for other in equations} - {entry.id}))
    check.known("aliases", entry.aliases.values(), sorted(alias_targets(words)))
    if entry.defines is not None:
        name = split_signature(entry.defines)[0]
        if not NAME.fullmatch(name) or name in model.vocabulary.symbols | model.vocabulary.functions:
            raise check.error("defines", f"{name!r} must be a valid name that the model does not have")
        if abbreviations(model, equations)[name] is not entry:
            raise check.error("defines", f"{name!r} is defined again later; judge that as a claim")
    for scope in (entry, *entry.cases):
        check.references(scope, model)
        check.read("where", scope.where, read_relations, words)
    check.read("subject", entry.subject, parse, words)
    check.read("mend", entry.printed, edited, entry.mend, "the printed text")
    if entry.mend and not entry.damage:
        raise check.error("damage", "missing; say what damage `mend` undoes")
