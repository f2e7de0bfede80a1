"""The printed numbers of `claims.toml`: those of examples, and hypotheses on how they were computed.

docs/numbers.md explains each key.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator
from sympy import Expr

from corrigenda.model.assumptions import Model
from corrigenda.model.checker import Checker
from corrigenda.model.equations import EquationEntry, edited
from corrigenda.model.numerals import Mark
from corrigenda.model.schema import Id, Text, TomlTable
from corrigenda.notation import parse, to_sympy


def _quoted(value: Any) -> Any:
    if type(value) is float:
        raise ValueError('put a printed number in quotes, as in "83.20": TOML drops the last zeros of a bare one')
    return str(value) if type(value) is int else value


Verbatim = Annotated[str, BeforeValidator(_quoted), WithJsonSchema({"type": ["string", "integer"]})]


class ProblemEntry(TomlTable):
    """Which problem the numbers solve: an example's, perhaps with more values `given` or in one `regime`."""

    example: Text
    """The example of `model.toml` that gives the inputs."""
    given: dict[str, Text] = {}
    """More values that the paper fixes here. With every decision given, nothing is optimised."""
    unstated: list[str] = []
    """Inputs whose values are your guesses. They may be recovered, but are never refuted."""
    regime: Text | None = None
    """The regime within which the policy is the best one; by default it is the best of all."""
    note: str = ""
    """A remark that is shown beside the verdicts."""


class NumbersEntry(ProblemEntry):
    """Numbers on one line of the text. Entries that state the same problem are judged together."""

    id: Id
    """A unique name; `example-NAME` by default."""
    line: int = Field(ge=1)
    """Where the numbers stand in the source text."""
    printed: dict[str, Verbatim] = {}
    """Names or formulas of the model, each with its number, verbatim and in quotes."""
    eigenvalues: list[Verbatim] = []
    """The printed eigenvalues of the objective's Hessian, in any order."""
    polynomial: str | None = None
    """The polynomial of the model to which `coefficients` belong."""
    coefficients: list[Verbatim] = []
    """Its printed coefficients, highest degree first. They are compared up to a common factor."""
    decimal: Mark = "."
    """The decimal mark."""

    @model_validator(mode="before")
    @classmethod
    def _id_from_example(cls, data: Any) -> Any:
        return {"id": f"example-{data['example']}", **data} if isinstance(data, dict) and "example" in data else data


class HypothesisEntry(TomlTable):
    """What the authors may have run in place of what they print: other `values`, `formulas` or an edited `equation`."""

    id: Id
    """A unique name."""
    about: str
    """The guess in words."""
    examples: list[Text] = Field(min_length=1)
    """The examples that it concerns, with the tables built on them."""
    values: dict[str, Text] = {}
    """Other values of inputs."""
    formulas: dict[str, Text] = {}
    """Other formulas for quantities."""
    equation: Text | None = None
    """The id of a printed equation that was run with the changes in `replace`."""
    replace: list[tuple[str, str]] = []
    """Pairs of a stretch of that equation's text and what was run in its place."""


def read_quantity(text: str, model: Model) -> Expr:
    """A formula in a model's names that has one value for a policy. Raises ValueError otherwise."""
    tree = parse(text, model.vocabulary)
    if tree.kind in ("chain", "all"):
        raise ValueError("expected a name or a formula, not an equation")
    formula = to_sympy(tree)
    if model.time in formula.free_symbols:
        raise ValueError(f"{text} depends on the time {model.time}; give it a value")
    return formula


def check_numbers(check: Checker, entry: NumbersEntry) -> None:
    """A printed number that does not parse is no error here: its verdict is `unreadable`."""
    model = check.model_of("example", entry.example)
    check.references(entry, model)
    check.read("printed", entry.printed, read_quantity, model)
    if (entry.polynomial is None) == bool(entry.coefficients):
        raise check.error("polynomial", "give `polynomial` and `coefficients` together")
    fixed = {*entry.given, *(name.name for name in check.paper.examples[entry.example].values)}
    free = [decision.name for decision in model.decisions if decision.name not in fixed and not decision.integer]
    if entry.eigenvalues and len(entry.eigenvalues) != len(free):
        cause = f"expected {len(free)}, one for each continuous decision that is left free: {', '.join(free)}"
        raise check.error("eigenvalues", cause)


def check_hypothesis(check: Checker, entry: HypothesisEntry, equations: Sequence[EquationEntry]) -> None:
    if not (entry.values or entry.formulas or entry.equation):
        raise check.error("id", "give `values`, `formulas`, or `equation` with `replace`")
    for example in entry.examples:
        model = check.model_of("examples", example)
        check.references(entry, model)
        check.read("formulas", entry.formulas.values(), read_quantity, model)
        for name in entry.formulas:
            check.inside("formulas").known(name, name, sorted(model.regimes[0].quantities))
    texts = {equation.id: equation.text for equation in equations}
    check.known("equation", entry.equation, texts)
    if (entry.equation is None) == bool(entry.replace):
        raise check.error("replace", "give `equation` and `replace` together")
    check.read("replace", texts.get(entry.equation or ""), edited, entry.replace, "the equation")
