"""Writes the JSON Schemas beside this file from the types of the package. `make schemas` runs it."""

from __future__ import annotations

import ast
import inspect
import itertools
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, TypeAdapter, with_config
from pydantic.json_schema import GenerateJsonSchema

from corrigenda.judge.findings import Finding
from corrigenda.model.claims import ClaimsFile
from corrigenda.model.equations import EquationEntry
from corrigenda.model.files import FORMAT
from corrigenda.model.numbers import NumbersEntry
from corrigenda.model.schema import ModelFile
from corrigenda.report.stored import AuditSummary

Schema = dict[str, Any]


@with_config(ConfigDict(arbitrary_types_allowed=True))
@dataclass(frozen=True, kw_only=True)
class AuditFile(AuditSummary):
    """The audit of one paper."""

    claims: Sequence[Finding]
    """The verdict on each printed claim."""


def field_texts(record: type) -> Iterator[tuple[str, str]]:
    """Each field of a class and its bases that has a string below it, with that string.

    Pydantic can read these too, but only as it builds a model, which would slow every start of the program.
    """
    for base in reversed(record.__mro__):
        if base not in BaseModel.__mro__:
            (definition,) = ast.parse(inspect.getsource(base)).body
            for field, below in itertools.pairwise(definition.body):
                if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr):
                    yield field.target.id, " ".join(below.value.value.split())


class _Described(GenerateJsonSchema):
    """Gives each key the text of its field, and no title, which would only repeat its name."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def sort(self, value: Schema, parent_key: str | None = None) -> Schema:
        return value

    def model_schema(self, schema: Any) -> Schema:
        found = super().model_schema(schema)
        for name, text in field_texts(schema["cls"]):
            found["properties"][name]["description"] = text
        return found


class _Toml(_Described):
    """TOML has no null: a key is left out instead."""

    def nullable_schema(self, schema: Any) -> Schema:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> Schema:
        found = super().default_schema(schema)
        return {key: value for key, value in found.items() if key != "default" or value not in (None, "", [], {})}

    def model_schema(self, schema: Any) -> Schema:
        found = super().model_schema(schema)
        if schema["cls"] in (ModelFile, ClaimsFile):
            found["properties"]["format"]["const"] = FORMAT
            found["required"] = ["format"]
        if schema["cls"] in (EquationEntry, NumbersEntry):
            # A validator makes it from the label or the example.
            found["required"].remove("id")
        return found


class _Json(_Described):
    """A key that does not apply is left out, so a default would say nothing."""

    def default_schema(self, schema: Any) -> Schema:
        return self.generate_inner(schema["schema"])

    def dataclass_args_schema(self, schema: Any) -> Schema:
        stored = [field for field in schema["fields"] if not field["name"].startswith("_")]
        return super().dataclass_args_schema(schema | {"fields": stored})

    def dataclass_schema(self, schema: Any) -> Schema:
        found, record = super().dataclass_schema(schema), schema["cls"]
        keys = found["properties"]
        for name, text in field_texts(record):
            keys[name]["description"] = text
        if "const" in keys.get("kind", ()):
            keys["kind"]["description"] = record.__doc__
        always = (*found.get("required", ()), "kind", "verdict", "evidence")
        return found | {"required": [key for key in keys if key in always]}


def main() -> None:
    files = {"audit.json": (AuditFile, _Json), "model.toml": (ModelFile, _Toml), "claims.toml": (ClaimsFile, _Toml)}
    for name, (record, generator) in files.items():
        schema = TypeAdapter(record).json_schema(schema_generator=generator)
        definitions = dict(sorted(schema.pop("$defs").items()))
        schema = {"$schema": generator.schema_dialect, **schema, "title": name, "$defs": definitions}
        text = json.dumps(schema, indent=2, ensure_ascii=False) + "\n"
        Path(__file__).with_name(f"{Path(name).stem}.schema.json").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
