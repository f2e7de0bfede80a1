"""The keys of `model.toml`. docs/model-format.md explains each."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema


def _as_text(value: Any) -> Any:
    return repr(value) if type(value) in (int, float) else value


Text = Annotated[str, BeforeValidator(_as_text), WithJsonSchema({"type": ["string", "number"]})]
"""A formula or a label. A bare TOML number is taken as its decimal digits."""
Id = Annotated[Text, Field(pattern=r"^[\w.'*+-]+$")]


class TomlTable(BaseModel):
    """A TOML table in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class Citation(TomlTable):
    title: str = ""
    """The paper's title."""
    authors: list[str] = []
    """Its authors."""
    source: str = ""
    """Where it appeared."""


class VariableEntry(TomlTable):
    domain: str = "(0, oo)"
    """An interval, such as `[0, 1)` or `(c, a/b)`. Claims are judged on all of it."""
    integer: bool = False
    """Whether it is a whole number."""
    about: str = ""
    """What it stands for."""


class PhaseEntry(TomlTable):
    stock: str
    """The name of the level in this phase. `I_1` and `I_2` are pieces of the stock `I`."""
    of: str | None = None
    """The stock that it is a piece of, if its name does not end in a number."""
    during: tuple[Text, Text]
    """The times at which it starts and ends."""
    rate: Text
    """The derivative of the level in the time."""
    starts_at: Text | None = None
    """The level at the start, if it is given."""
    ends_at: Text | None = None
    """The level at the end, if it is given."""
    solve_for: str | None = None
    """A new name in `during`, for a time that is found from the levels."""
    about: str = ""
    """What happens in it."""


class RegimeEntry(BaseModel):
    """A case of the paper. Any other key is a quantity, which replaces a shared one of that name."""

    model_config = ConfigDict(extra="allow", frozen=True)
    __pydantic_extra__: dict[str, Text]

    name: Text | None = None
    """By default its position. Printed formulas may write `X_1` for the quantity `X` in regime 1."""
    when: str | None = None
    """The inequalities under which it applies, joined by `and`."""
    about: str = ""
    """What marks it out."""
    phases: list[PhaseEntry] | None = None
    """Phases that replace all the shared ones."""


class ObjectiveEntry(TomlTable):
    name: str = "objective"
    """The name by which formulas refer to it."""
    maximize: Text | None = None
    """The formula of a profit. Give this or `minimize`."""
    minimize: Text | None = None
    """The formula of a cost."""
    about: str = ""
    """What it stands for."""


class TruncationEntry(TomlTable):
    about: str = ""
    """The approximation in words."""
    small: list[str] = Field(min_length=1)
    """The formulas that must be small. The report gives their sizes at the examples."""
    expand: list[str] = Field(min_length=1)
    """The parameters or decisions of the series."""
    order: Annotated[int, Field(ge=0, le=6)] | Literal["leading"]
    """The total degree up to which terms are kept, or `leading` for the first term that does not vanish."""
    method: Literal["series", "exponentials"] = "series"
    """With `exponentials`, only each exponential of a small argument is replaced by its Taylor polynomial."""


class PolynomialEntry(TomlTable):
    about: str = ""
    """What its roots are."""
    unknown: str
    """The decision that the polynomial is in."""
    stationary: list[str] | None = None
    """The decisions whose derivatives vanish; all by default."""
    eliminate: list[str] | None = None
    """What to eliminate, one fewer than `stationary`; by default the other decisions."""
    truncation: str | None = None
    """The truncation under which the conditions are taken."""
    regime: Text | None = None
    """The regime in which they are taken; by default each in turn."""
    fix: dict[str, Text] = {}
    """Values for parameters."""


class Assumptions(TomlTable):
    """What a model states, and what a reading may restate."""

    definitions: dict[str, Text] = {}
    """Constants and functions, each with its formula: `theta = "alpha*t"`, `"B(x)" = "1/(1 + x)"`."""
    phases: list[PhaseEntry] | None = None
    """The differential equations of the stocks, in the order of time."""
    quantities: dict[str, Text] = {}
    """The values of a cycle, each with its formula: `Q = "I(0)"`."""
    regimes: list[RegimeEntry] | None = None
    """The paper's cases. Together they should cover the domain, without overlap."""
    objective: ObjectiveEntry | None = None
    """What is maximised or minimised."""
    constraints: list[str] | None = None
    """Inequalities that every policy must meet."""


class ReadingEntry(Assumptions):
    about: str
    """This reading of an ambiguous assumption, in words."""
    instead_of: str = ""
    """The reading that the model itself follows."""


class ModelEntry(Assumptions):
    title: str = ""
    """The model's title in reports."""
    time: str | None = None
    """The name of the time; `t` by default."""
    functions: list[str] | None = None
    """Letters that are special functions: `Phi`, `phi`, `varphi`, `Gamma`, `W`, `W_0`, or any as in `N=normcdf`."""
    parameters: dict[str, VariableEntry] = {}
    """The inputs, by name."""
    decisions: dict[str, VariableEntry] = {}
    """What is chosen, by name."""
    about: dict[str, str] = {}
    """What each definition, quantity or solved time stands for."""
    sensible: list[str] | None = None
    """Inequalities that a fair counterexample must meet, such as positive demand. They do not bind the optimum."""
    readings: dict[str, ReadingEntry] = {}
    """Other fair readings of the assumptions, by name. A claim that holds under one is confirmed `assuming` it."""
    truncations: dict[str, TruncationEntry] = {}
    """The approximations that the paper makes, by name. A claim that equals one is an `approximation`."""
    polynomials: dict[str, PolynomialEntry] = {}
    """Requests, by name, to reduce the first-order conditions to one polynomial."""


class NamedModelEntry(ModelEntry):
    like: str | None = None
    """Another model, of which this one is a copy."""
    rename: dict[str, str] = {}
    """New names for those of that model."""


class ExampleEntry(TomlTable):
    name: Text
    """The name by which claims refer to it."""
    model: str | None = None
    """Its model, if the paper has several."""
    line: int | None = None
    """Where it stands in the source text."""
    like: Text | None = None
    """An earlier example whose `values` this one starts from."""
    values: dict[str, Text] = {}
    """A number for every parameter, such as `0.08` or `"1/12"`. A decision that is listed is held fixed."""
    policy: dict[str, Text] = {}
    """The decisions that the paper prints as optimal."""


class EquilibriumEntry(TomlTable):
    about: str = ""
    """What the sellers compete in."""
    examples: list[Text] = Field(min_length=2, max_length=2)
    """One example for each seller, which gives its model and its inputs."""
    truncation: str | None = None
    """The truncation under which it is found, besides the exact models."""


class ModelFile(ModelEntry):
    format: int
    """The version of this format."""
    paper: Citation = Citation()
    """The citation."""
    models: dict[str, NamedModelEntry] = {}
    """Several models, by name. Each adds to what stands at the top of the file, or replaces it."""
    examples: list[ExampleEntry] = []
    """The paper's numerical examples. The first gives `solve` its defaults."""
    equilibria: dict[str, EquilibriumEntry] = {}
    """Requests, by name, for the Nash equilibrium of two sellers."""
