"""The keys of `model.toml`. docs/model-format.md explains each."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


def _as_text(value: Any) -> Any:
    return repr(value) if type(value) in (int, float) else value


Text = Annotated[str, BeforeValidator(_as_text)]
"""A formula or a label. A bare TOML number is taken as its decimal digits."""


class Table(BaseModel):
    """A TOML table in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class Citation(Table):
    title: str = ""
    authors: list[str] = []
    source: str = ""


class VariableEntry(Table):
    domain: str = "(0, oo)"
    integer: bool = False
    about: str = ""


class PhaseEntry(Table):
    stock: str
    of: str | None = None
    during: tuple[Text, Text]
    rate: Text
    starts_at: Text | None = None
    ends_at: Text | None = None
    solve_for: str | None = None
    about: str = ""


class RegimeEntry(BaseModel):
    """Keys other than these four are the regime's quantities."""

    model_config = ConfigDict(extra="allow", frozen=True)
    __pydantic_extra__: dict[str, Text]

    name: Text | None = None
    when: str | None = None
    about: str = ""
    phases: list[PhaseEntry] | None = None


class ObjectiveEntry(Table):
    name: str = "objective"
    maximize: Text | None = None
    minimize: Text | None = None
    about: str = ""


class TruncationEntry(Table):
    about: str = ""
    small: list[str] = Field(min_length=1)
    expand: list[str] = Field(min_length=1)
    order: Annotated[int, Field(ge=0, le=6)] | Literal["leading"]
    method: Literal["series", "exponentials"] = "series"


class PolynomialEntry(Table):
    about: str = ""
    unknown: str
    stationary: list[str] | None = None
    eliminate: list[str] | None = None
    truncation: str | None = None
    regime: Text | None = None
    fix: dict[str, Text] = {}


class Assumptions(Table):
    """What a model states, and what a reading may restate."""

    definitions: dict[str, Text] = {}
    phases: list[PhaseEntry] | None = None
    quantities: dict[str, Text] = {}
    regimes: list[RegimeEntry] | None = None
    objective: ObjectiveEntry | None = None
    constraints: list[str] | None = None


class ReadingEntry(Assumptions):
    about: str
    instead_of: str = ""


class ModelEntry(Assumptions):
    title: str = ""
    time: str | None = None
    parameters: dict[str, VariableEntry] = {}
    decisions: dict[str, VariableEntry] = {}
    about: dict[str, str] = {}
    sensible: list[str] | None = None
    readings: dict[str, ReadingEntry] = {}
    truncations: dict[str, TruncationEntry] = {}
    polynomials: dict[str, PolynomialEntry] = {}


class NamedModelEntry(ModelEntry):
    like: str | None = None
    rename: dict[str, str] = {}


class ExampleEntry(Table):
    name: Text
    model: str | None = None
    line: int | None = None
    like: Text | None = None
    values: dict[str, Text] = {}
    policy: dict[str, Text] = {}


class EquilibriumEntry(Table):
    about: str = ""
    examples: list[Text] = Field(min_length=2, max_length=2)
    truncation: str | None = None


class ModelFile(ModelEntry):
    format: int
    paper: Citation = Citation()
    models: dict[str, NamedModelEntry] = {}
    examples: list[ExampleEntry] = []
    equilibria: dict[str, EquilibriumEntry] = {}
