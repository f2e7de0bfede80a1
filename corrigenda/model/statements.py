"""The theorems and prose claims of `claims.toml`. docs/statements.md explains each kind and key."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal

from pydantic import Field
from sympy import Rational

from corrigenda.model.assumptions import Model
from corrigenda.model.build import read_relations
from corrigenda.model.checker import Checker
from corrigenda.model.equations import EquationEntry
from corrigenda.model.numbers import Verbatim, read_quantity
from corrigenda.model.paper import Paper, read_number
from corrigenda.model.schema import Id, Text, TomlTable
from corrigenda.notation import Vocabulary, symbol

MOST_WHOLE_VALUES = 50

Kind = Literal[
    "inequality",
    "concave",
    "convex",
    "stationary",
    "unimodal",
    "hessian_test",
    "roots",
    "policy",
    "attained",
    "optimum",
    "trend",
    "comparison",
    "best",
]
Shape = Literal["rises", "falls", "peaks", "bends"]
SHAPES: tuple[Shape, ...] = ("rises", "falls", "peaks", "bends")

_COMMON = {"id", "kind", "line", "says", "model", "note"}
_ON_DOMAIN = "example given free regime where uses range_stated box"
_AT_OPTIMUM = "given regime uses"
_KEYS = {
    "inequality": ("says holds", f"{_ON_DOMAIN} phase"),
    "concave": ("says variables", f"{_ON_DOMAIN} of"),
    "convex": ("says variables", f"{_ON_DOMAIN} of"),
    "stationary": ("says variables count", _ON_DOMAIN),
    "unimodal": ("says variables example box", "given regime"),
    "hessian_test": ("says variables concludes", "regime"),
    "roots": ("says example polynomial counts", "given regime coefficients"),
    "policy": ("says example", "given holds regime"),
    "attained": ("says example", "given"),
    "optimum": ("says example holds", f"{_AT_OPTIMUM} vary over"),
    "trend": ("example vary over", f"{_AT_OPTIMUM} also range_stated rises falls peaks bends"),
    "comparison": ("example versus", "given uses rises falls"),
    "best": ("says example vary over at", _AT_OPTIMUM),
}
"""For each kind, the keys that it needs and those that it allows."""


class StatementEntry(TomlTable):
    id: Id
    """A unique name."""
    kind: Kind
    """What sort of thing is claimed. docs/statements.md lists the keys that each kind needs."""
    line: int = Field(ge=1)
    """Where it stands in the source text."""
    says: str = ""
    """The claim in your own words. For a trend or a comparison it is written for you."""
    note: str = ""
    """A remark that is shown beside the verdict."""
    model: str | None = None
    """Its model, if the paper has several and no `example` is given."""
    example: Text | None = None
    """The example that fixes the inputs."""
    also: list[Text] = []
    """More examples at which a trend is claimed."""
    given: dict[str, Text] = {}
    """Further fixed values."""
    free: list[str] = []
    """Inputs of the example that a claim on the domain leaves free."""
    regime: Text | None = None
    """The regime in which it is claimed; by default all."""
    phase: str | None = None
    """The phase over which the time runs."""
    where: list[str] = []
    """The hypotheses, as inequalities."""
    box: dict[str, tuple[Text, Text]] = {}
    """The range of some variables, for a claim on the domain. It allows a proof by intervals."""
    range_stated: bool = True
    """False if the paper does not say where the claim applies. A counterexample then leaves it `undecided`."""
    uses: list[Text] = []
    """The ids of the printed equations that it is drawn from."""
    holds: str | None = None
    """The relation that is claimed. It may be a chain, and may use `diff`."""
    of: str | None = None
    """The formula whose shape is claimed; the objective by default."""
    variables: list[str] = []
    """The variables in which it has that shape."""
    count: Literal["one", "at most one", "at least one"] | None = None
    """How many stationary points are claimed."""
    concludes: Literal["maximum", "concave"] | None = None
    """What the Hessian test is said to show."""
    polynomial: str | None = None
    """The polynomial whose roots are counted."""
    counts: dict[Literal["real", "positive", "negative"], int] = {}
    """How many roots of each sort are claimed."""
    coefficients: list[Verbatim] = []
    """The printed coefficients of that polynomial, highest degree first."""
    vary: str | None = None
    """The input that changes."""
    over: tuple[Text, Text] | None = None
    """Its range: two numbers, or two changes from the example's value, as in `["-10%", "10%"]`."""
    at: int | None = None
    """The whole value of that input which is claimed to be best."""
    versus: Text | None = None
    """The example from which a comparison starts."""
    rises: list[str] = []
    """Formulas whose optimal value rises."""
    falls: list[str] = []
    """Formulas whose optimal value falls."""
    peaks: list[str] = []
    """Formulas whose optimal value first rises and then falls."""
    bends: list[str] = []
    """Formulas whose optimal value is concave in a whole number."""

    @property
    def shapes(self) -> list[tuple[Shape, str]]:
        """What a trend or a comparison says of each formula."""
        return [(shape, formula) for shape in SHAPES for formula in getattr(self, shape)]

    @property
    def examples(self) -> list[str]:
        """Every example whose inputs it uses."""
        return [name for name in (self.example, *self.also, self.versus) if name is not None]

    def model_in(self, paper: Paper) -> Model:
        return paper.model(self.model if self.example is None else paper.examples[self.example].model)


def read_range(ends: Sequence[str], base: Rational | None = None) -> tuple[Rational, Rational]:
    """Two numbers, or two percent changes from `base`, in rising order. Raises ValueError for anything else."""
    relative = [end.strip().endswith("%") for end in ends]
    low, high = (read_number(end.strip().removesuffix("%")) for end in ends)
    if not low < high or relative[0] != relative[1]:
        raise ValueError("the first end must lie below the second, and both or neither must be percentages")
    if not relative[0]:
        return low, high
    if not base:
        raise ValueError("a percentage needs an example that gives this name a value other than zero")
    first, second = sorted(base * (1 + change / 100) for change in (low, high))
    return first, second


def check_statement(
    check: Checker, entry: StatementEntry, equations: Sequence[EquationEntry], words: Mapping[str, Vocabulary]
) -> None:
    """Raise InputError if the statement is incomplete or refers to something that does not exist."""
    _check_keys(check, entry)
    model = _model(check, entry)
    others = [check.model_of("also", name) for name in entry.also]
    _check_ranges(check, entry, model)
    check.known("uses", entry.uses, [equation.id for equation in equations])
    for other in (model, *others):
        check.references(entry, other)
        for shape in SHAPES:
            check.read(shape, getattr(entry, shape), read_quantity, other)
    for key in ("variables", "free", "box", "vary"):
        if both := entry.given.keys() & ([entry.vary] if key == "vary" else getattr(entry, key)):
            raise check.error(key, f"{min(both)} is also `given` a value")
    if entry.kind == "policy" and not check.paper.examples[entry.example or ""].policy:
        raise check.error("example", "this example has no printed `policy`")
    check.read("of", entry.of or None, read_quantity, model)
    known = words[model.name] if entry.kind not in ("policy", "optimum") else model.vocabulary
    for found in check.read("where", entry.where, read_relations, known):
        if any(relation.rel_op in ("==", "!=") for relation in found):
            raise check.error("where", "only inequalities are allowed; fix a value with `given`")
    check.read("holds", entry.holds, read_relations, known)


def _check_keys(check: Checker, entry: StatementEntry) -> None:
    needed, allowed = (keys.split() for keys in _KEYS[entry.kind])
    for key in needed:
        if getattr(entry, key) in (None, "", [], {}):
            raise check.error(key, f"missing; the kind `{entry.kind}` needs it")
    for key in sorted(entry.model_fields_set - _COMMON - {*needed, *allowed}):
        raise check.error(key, f"does not go with the kind `{entry.kind}`")
    formulas = ["".join(formula.split()) for _, formula in entry.shapes]
    for key, wrong, cause in (
        ("rises", entry.kind in ("trend", "comparison") and not formulas, "missing; say what rises or falls"),
        ("rises", len(set(formulas)) < len(formulas), "a formula is listed twice; give each claim on it an entry"),
        ("holds", entry.kind == "policy" and entry.holds is entry.regime is None, "missing; give it, or `regime`"),
        ("over", (entry.vary is None) != (entry.over is None), "give `vary` and `over` together"),
        ("free", entry.free and entry.example is None, "only the inputs of an `example` can be set free"),
        ("variables", len(set(entry.variables)) < len(entry.variables), "a name is listed twice"),
        ("variables", entry.kind == "stationary" and len(entry.variables) != 1, "give exactly one"),
        ("box", entry.kind == "unimodal" and set(entry.box) != set(entry.variables), "give each variable a range"),
    ):
        if wrong:
            raise check.error(key, cause)


def _model(check: Checker, entry: StatementEntry) -> Model:
    is_named = entry.model is not None or entry.example is None
    model = check.named_model(entry.model) if is_named else check.model_of("example", entry.example or "")
    for key, name in (("example", entry.example), ("versus", entry.versus)):
        if name is not None and (found := check.model_of(key, name)) is not model:
            raise check.error(key, f"example {name} belongs to another model, {found.name}")
    return model


def _check_ranges(check: Checker, entry: StatementEntry, model: Model) -> None:
    whole = any(variable.integer and variable.name == entry.vary for variable in model.variables)
    bases = [check.paper.examples[name].values.get(symbol(entry.vary or "")) for name in entry.examples]
    ranges = [("box", ends, None) for ends in entry.box.values()]
    for key, ends, base in ranges + [("over", entry.over, base) for base in bases if entry.over]:
        with check.document.at((*check.place, key)):
            low, high = read_range(ends, base)
        if key == "over" and whole and not (low.is_Integer and high.is_Integer and high - low < MOST_WHOLE_VALUES):
            raise check.error(key, f"expected whole numbers, less than {MOST_WHOLE_VALUES} apart")
        if key == "over" and entry.at is not None and not low <= entry.at <= high:
            raise check.error("at", "lies outside `over`")
    if (entry.bends or entry.kind == "best") and not whole:
        raise check.error("vary", "`bends` and the kind `best` need a whole-number variable")
