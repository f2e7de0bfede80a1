"""A paper's folder: finding it, and reading its models and examples."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from sympy import Rational, Symbol

from corrigenda._resources import bundled
from corrigenda.model import schema
from corrigenda.model.assumptions import Example, Model, Reading
from corrigenda.model.build import NAME, Layers, ModelBuilder
from corrigenda.model.files import InputError, Keys, TomlFile, suggest
from corrigenda.notation import ReadError, Vocabulary, parse, to_sympy


@dataclass(frozen=True, eq=False)
class Paper:
    """What `model.toml` states. `name` is the folder's name."""

    name: str
    folder: Path
    citation: schema.Citation
    models: Mapping[str, Model]
    examples: Mapping[str, Example]
    equilibria: Mapping[str, schema.EquilibriumEntry]

    def model(self, name: str | None) -> Model:
        """The model of that name, which may be left out if there is only one."""
        if name is None and len(self.models) == 1:
            return next(iter(self.models.values()))
        if name is None:
            raise InputError(f"{self.name} has several models; write {self.name}:MODEL with {', '.join(self.models)}")
        if name not in self.models:
            raise InputError(f"{self.name} has no model {name!r}; {suggest(name, self.models)}")
        return self.models[name]


def bundled_papers() -> list[str]:
    """The names of the papers that come with the package."""
    return sorted(path.parent.name for path in bundled("derivations").glob("*/model.toml"))


def find_folder(paper: str | os.PathLike[str]) -> Path:
    """The folder that a path or a bundled name stands for. A folder with a model in it wins."""
    path = Path(paper)
    if (path / "model.toml").exists():
        return path
    if str(paper) in bundled_papers():
        return bundled("derivations") / path
    if path.is_dir():
        raise InputError(f"{path / 'model.toml'}: no such file")
    raise InputError(f"{paper}: neither a paper's folder nor a bundled paper; {suggest(str(paper), bundled_papers())}")


def open_model(reference: str | os.PathLike[str]) -> tuple[Paper, Model]:
    """The paper and model that `PAPER[:MODEL]` names."""
    folder, colon, name = os.fspath(reference).rpartition(":")
    if not colon or Path(reference).is_dir():
        paper = read_paper(reference)
        return paper, paper.model(None)
    paper = read_paper(folder)
    return paper, paper.model(name)


def read_number(text: str) -> Rational:
    """The exact value of a decimal or a fraction. Raises ValueError for anything else."""
    try:
        value = to_sympy(parse(text, Vocabulary(typed=True)))
    except ReadError:
        value = None
    if not isinstance(value, Rational):
        raise ValueError(f"{text!r} is not a finite number such as 0.08 or 1/12")
    return value


def read_paper(paper: str | os.PathLike[str]) -> Paper:
    """Read and validate the `model.toml` of a folder or a bundled paper."""
    return paper_of(TomlFile.read(find_folder(paper) / "model.toml"))


def paper_of(document: TomlFile) -> Paper:
    """The paper that a parsed `model.toml` states."""
    folder = document.path.parent
    file = document.validate(schema.ModelFile)
    models = {name: _model(document, file, name) for name in file.models or ("main",)}
    examples: dict[str, Example] = {}
    for index, entry in enumerate(file.examples):
        examples[entry.name] = _example(document, ("examples", index), entry, models, examples)
    for name, model in models.items():
        own = tuple(example for example in examples.values() if example.model == name)
        readings = {key: replace(r, model=replace(r.model, examples=own)) for key, r in model.readings.items()}
        models[name] = replace(model, examples=own, readings=readings)
    for name, equilibrium in file.equilibria.items():
        for key in equilibrium.examples:
            if key not in examples:
                raise document.error(("equilibria", name, "examples"), f"no example {key!r}; {suggest(key, examples)}")
            if equilibrium.truncation not in (None, *models[examples[key].model].truncations):
                raise document.error(("equilibria", name, "truncation"), "no such truncation")
    return Paper(folder.resolve().name, folder, file.paper, models, examples, file.equilibria)


def _model(document: TomlFile, file: schema.ModelFile, name: str) -> Model:
    place: Keys = ("models", name) if file.models else ()
    if not NAME.fullmatch(name):
        raise document.error(place, "a model's name is ASCII letters, digits and underscores")
    own = file.models.get(name, schema.NamedModelEntry())
    if own.like is not None and (own.like not in file.models or file.models[own.like].like is not None):
        raise document.error((*place, "like"), f"{own.like!r} is not a model that is written out in this file")
    if own.like is not None and own.model_fields_set - {"like", "rename", "title"}:
        raise document.error(place, "beside `like`, only `rename` and `title` are allowed")
    source = own.like or name
    entries: list[tuple[schema.ModelEntry, Keys]] = [(file, ())]
    if file.models:
        entries.append((file.models[source], ("models", source)))

    def build(*more: tuple[schema.Assumptions, Keys]) -> Model:
        layers = Layers()
        for entry, at in (*entries, *more):
            names = [regime.name or str(index + 1) for index, regime in enumerate(entry.regimes or ())]
            for index, key in enumerate(names):
                if key in names[:index]:
                    raise document.error((*at, "regimes", index, "name"), f"two regimes are called {key!r}")
            layers.add(entry, at)
        model = ModelBuilder(document, layers, own.rename, place).model(name)
        return replace(model, title=own.title or file.title)

    model = build()
    readings = {
        key: Reading(key, reading.about, reading.instead_of, build((reading, (*at, "readings", key))))
        for entry, at in entries
        for key, reading in entry.readings.items()
    }
    return replace(model, readings=readings)


def _example(
    document: TomlFile,
    place: Keys,
    entry: schema.ExampleEntry,
    models: Mapping[str, Model],
    earlier: Mapping[str, Example],
) -> Example:
    if entry.name in earlier:
        raise document.error((*place, "name"), f"two examples are called {entry.name!r}")
    if entry.like is not None and entry.like not in earlier:
        raise document.error((*place, "like"), f"no earlier example is called {entry.like!r}")
    base = earlier[entry.like] if entry.like is not None else None
    name = entry.model or (base.model if base else next(iter(models)) if len(models) == 1 else "")
    if name not in models:
        raise document.error((*place, "model"), f"name the example's model; {suggest(name, models)}")
    model = models[name]

    def numbers(section: str, allowed: Mapping[str, Symbol]) -> dict[Symbol, Rational]:
        found = {}
        for key, text in getattr(entry, section).items():
            if key not in allowed:
                raise document.error((*place, section, key), f"no such name; {suggest(key, allowed)}")
            with document.at((*place, section, key)):
                found[allowed[key]] = read_number(text)
        return found

    variables = {variable.name: variable.symbol for variable in model.variables}
    values = {key: value for key, value in (base.values if base else {}).items() if key.name in variables}
    values |= numbers("values", variables)
    if missing := [parameter.name for parameter in model.parameters if parameter.symbol not in values]:
        raise document.error((*place, "values"), f"no value for {', '.join(missing)}")
    policy = numbers("policy", {decision.name: decision.symbol for decision in model.decisions})
    return Example(entry.name, name, values, policy, entry.line)
