"""What the validation of every kind of claim shares: the entry's place, and the names that it may refer to."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from corrigenda.model.assumptions import Model
from corrigenda.model.files import InputError, Keys, TomlFile
from corrigenda.model.paper import Paper, read_number
from corrigenda.model.schema import TomlTable

Entry = TypeVar("Entry")
Texts = str | Iterable[str] | None
"""The value of a key that holds one text, several or none."""


@dataclass(frozen=True)
class Checker:
    """Holds the entry at `place` against a paper, and raises InputError at the first thing that does not fit."""

    document: TomlFile
    paper: Paper
    place: Keys = ()

    def inside(self, *keys: str | int) -> Checker:
        return replace(self, place=(*self.place, *keys))

    def each(self, key: str, entries: Iterable[Entry]) -> Iterator[tuple[Checker, Entry]]:
        return ((self.inside(key, index), entry) for index, entry in enumerate(entries))

    def error(self, key: str | None, cause: str) -> InputError:
        return self.document.error((*self.place, key) if key else self.place, cause)

    def known(self, key: str, names: Texts, choices: Collection[str]) -> None:
        for name in _listed(names):
            self.document.known(name, choices, (*self.place, key))

    def read(self, key: str, texts: Texts, reader: Callable[..., Any], *arguments: Any) -> list[Any]:
        """What `reader` makes of each text. Its ValueError is a fault of the key."""
        with self.document.at((*self.place, key)):
            return [reader(text, *arguments) for text in _listed(texts)]

    def model_of(self, key: str, example: str) -> Model:
        self.known(key, example, self.paper.examples)
        return self.paper.models[self.paper.examples[example].model]

    def named_model(self, name: str | None) -> Model:
        self.known("model", name, self.paper.models)
        if name is None and len(self.paper.models) > 1:
            raise self.error("model", f"missing; the paper has {', '.join(self.paper.models)}")
        return self.paper.model(name)

    def references(self, entry: TomlTable, model: Model) -> None:
        """Refuse a name that the model lacks. Each of these keys means the same in every entry that has it."""
        variables = [variable.name for variable in model.variables]
        for keys, choices in (
            (["regime"], [regime.name for regime in model.regimes]),
            (["phase"], model.phase_names),
            (["under"], model.truncations),
            (["polynomial", "roots"], model.polynomials),
            (["stationary", "alternate", "set"], [decision.name for decision in model.decisions]),
            (["unstated", "variables", "free", "box", "vary"], variables),
        ):
            for key in keys:
                self.known(key, getattr(entry, key, None), choices)
        for key in ("given", "values"):
            for name, text in getattr(entry, key, {}).items():
                self.inside(key).known(name, name, variables)
                self.inside(key).read(name, text, read_number)


def _listed(texts: Texts) -> Iterable[str]:
    return () if texts is None else [texts] if isinstance(texts, str) else texts
