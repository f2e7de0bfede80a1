"""From the validated entries of `model.toml` to a `Model`: read each formula and check that the parts fit."""

from __future__ import annotations

import functools
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from corrigenda.model import schema
from corrigenda.model.assumptions import Definition, Model, Phase, PolynomialRequest, Regime, Truncation, Variable
from corrigenda.model.consistency import check_regime
from corrigenda.model.dependencies import anchors
from corrigenda.model.files import Keys, TomlFile, suggest
from corrigenda.model.reality import Reality
from corrigenda.notation import BUILTINS, SPECIAL, Node, ReadError, Vocabulary, parse, symbol, to_sympy
from corrigenda.notation.errors import without_alias
from corrigenda.notation.special import declared_special
from corrigenda.notation.spellings import CEIL, FLOOR

NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")
_ROUNDINGS = {FLOOR: "a floor", CEIL: "a ceiling"}
_RESERVED = BUILTINS | {"oo", "and", "integral", "diff", "piecewise"}
_CLAIMS_ONLY = {"limit": "a limit", "bar": "a value at a point, by a bar or a prime,"}
_SECTIONS = ("parameters", "decisions", "definitions", "quantities", "about", "truncations", "polynomials")


@dataclass
class Layers:
    """The shared entry, a model's own and a reading's, laid over one another; each value keeps its place."""

    tables: dict[str, dict[str, tuple[Keys, Any]]] = field(default_factory=lambda: {s: {} for s in _SECTIONS})
    single: dict[str, tuple[Keys, Any]] = field(default_factory=dict)
    regimes: dict[str, dict[str, tuple[Keys, Any]]] = field(default_factory=dict)

    def add(self, entry: schema.Assumptions, place: Keys) -> None:
        for section in _SECTIONS:
            values = getattr(entry, section, None)
            if isinstance(values, dict):
                self.tables[section].update({key: ((*place, section, key), value) for key, value in values.items()})
        for key in ("phases", "objective", "constraints", "sensible", "time", "title", "functions"):
            if getattr(entry, key, None) is not None:
                self.single[key] = ((*place, key), getattr(entry, key))
        for index, regime in enumerate(entry.regimes or ()):
            own = self.regimes.setdefault(regime.name or str(index + 1), {})
            own.update({k: ((*place, "regimes", index, k), v) for k, v in regime if v and k != "name"})


def check_name(name: str, reserved: Collection[str] = ()) -> None:
    if not NAME.fullmatch(name) or name in reserved:
        raise ValueError(f"{name!r} cannot be a name; use ASCII, as in `theta` or `t_d`")


def split_signature(text: str) -> tuple[str, list[str]]:
    """`D(p, t)` as ("D", ["p", "t"])."""
    name, bracket, rest = text.partition("(")
    return name.strip(), [part.strip() for part in rest.strip().removesuffix(")").split(",")] if bracket else []


def relations(node: Node) -> tuple[Relational, ...]:
    """Each link of a chain, or of several chains, as an unevaluated relation."""
    chains = node.children if node.kind == "all" else (node,)
    if any(chain.kind != "chain" for chain in chains):
        raise ValueError("expected a condition such as `x <= y`")
    return tuple(
        sympy.Rel(to_sympy(left), to_sympy(right), {"=": "==", "~": "=="}.get(mark, mark), evaluate=False)
        for chain in chains
        for left, mark, right in zip(chain.children, chain.marks, chain.children[1:], strict=False)
    )


def read_relations(text: str, words: Vocabulary) -> tuple[Relational, ...]:
    return relations(parse(text, words))


class ModelBuilder:
    """Builds one model from its layers, with every name passed through `rename`."""

    def __init__(self, document: TomlFile, layers: Layers, rename: Mapping[str, str], place: Keys) -> None:
        self.document, self.layers, self.rename, self.place = document, layers, rename, place
        self.time = layers.single.get("time", ((), "t"))[1]
        self.arity: dict[str, int] = {}
        self.places: dict[str, Keys] = {}
        self.stocks: set[str] = set()
        self.formulas: dict[sympy.Basic, Keys] = {}
        self._declare_all()
        self.variables = dict.fromkeys(sorted(self.stocks), self.time) | {
            name: arguments[0]
            for name, arguments in map(split_signature, layers.tables["definitions"])
            if len(arguments) == 1
        }
        self.special = self._special_functions()
        self.uses_special = False
        names = frozenset(self.places) - set(self.arity), frozenset(self.arity)
        self.vocabulary = Vocabulary(*names, variables=self.variables, typed=True, special=self.special)
        for old in rename:
            if old not in self.places:
                raise document.error((*place, "rename", old), f"no such name; {suggest(old, self.places)}")
        renamed = [rename.get(name, name) for name in self.places]
        if len(set(renamed)) < len(renamed) or not all(NAME.fullmatch(name) for name in renamed):
            raise document.error((*place, "rename"), "the new names must be valid and stay distinct")

    def model(self, name: str) -> Model:
        tables, single = self.layers.tables, self.layers.single
        place, objective = single["objective"]
        if (objective.maximize is None) == (objective.minimize is None):
            raise self.document.error(place, "give exactly one of `maximize` and `minimize`")
        model = Model(
            name=name,
            title=single.get("title", ((), ""))[1],
            time=self._symbol(self.time),
            parameters=self._variables("parameters"),
            decisions=self._variables("decisions"),
            definitions=dict(self._definition(key, *entry) for key, entry in tables["definitions"].items()),
            regimes=tuple(self._regime(*item) for item in (self.layers.regimes or {"all": {}}).items()),
            objective=self._name(objective.name),
            sense="minimize" if objective.maximize is None else "maximize",
            constraints=self._conditions(*single.get("constraints", ((), []))),
            sensible=self._conditions(*single.get("sensible", ((), []))),
            vocabulary=replace(
                self.vocabulary,
                symbols=frozenset(map(self._name, self.vocabulary.symbols)),
                functions=frozenset(map(self._name, self.arity)),
                variables={self._name(name): self._name(own) for name, own in self.variables.items()},
            ),
            about={self._name(objective.name): objective.about}
            | {self._name(self._known(key, at, self.places)): text for key, (at, text) in tables["about"].items()},
            truncations={key: self._truncation(key, *entry) for key, entry in tables["truncations"].items()},
            polynomials={key: self._polynomial(key, *entry) for key, entry in tables["polynomials"].items()},
            has_special_functions=self.uses_special or bool(self.special),
        )
        places = {self._name(key): at for key, at in self.places.items()}
        for regime in model.regimes:
            check_regime(self.document, model, regime, places, self.formulas)
        return model

    def _declare_all(self) -> None:
        tables, single, regimes = self.layers.tables, self.layers.single, self.layers.regimes.values()
        for required, present in (("objective", "objective" in single), ("decisions", tables["decisions"])):
            if not present:
                raise self.document.error((*self.place, required), "missing")
        self._declare(self.time, ("time",))
        for section in ("parameters", "decisions", "definitions"):
            for key, (place, _) in tables[section].items():
                name, arguments = split_signature(key) if section == "definitions" else (key, [])
                self._declare(name, place, len(arguments))
        own = [item for regime in regimes for item in _quantities(regime).items()]
        for key, (place, _) in dict([*tables["quantities"].items(), *own]).items():
            self._declare(key, place)
        self._declare(single["objective"][1].name, single["objective"][0])
        times: dict[str, Keys] = {}
        for place, phases in (layer["phases"] for layer in (single, *regimes) if "phases" in layer):
            for index, phase in enumerate(phases):
                for name in dict.fromkeys((phase.stock, _whole(phase))):
                    if name not in self.stocks:
                        self._declare(name, (*place, index, "stock"), 1)
                        self.stocks.add(name)
                if phase.solve_for:
                    times[phase.solve_for] = (*place, index, "solve_for")
        for name, place in times.items():
            self._declare(name, place)

    def _special_functions(self) -> dict[str, str]:
        place, declarations = self.layers.single.get("functions", ((), []))
        try:
            special = dict(map(declared_special, declarations))
        except ValueError as error:
            raise self.document.error(place, f"{error}; the model's own functions go under [definitions]") from None
        for name in special:
            self._check_new(name, place)
        return special

    def _declare(self, name: str, place: Keys, arguments: int = 0) -> None:
        self._check_new(name, place)
        self.places[name] = place
        if arguments:
            self.arity[name] = arguments

    def _check_new(self, name: str, place: Keys) -> None:
        with self.document.at(place):
            check_name(name, _RESERVED)
        if name in self.places:
            other = "the time variable" if name == self.time else ".".join(map(str, self.places[name]))
            raise self.document.error(place, f"{name!r} is already declared as {other}")

    def _name(self, name: str) -> str:
        return self.rename.get(name, name)

    def _symbol(self, name: str) -> Symbol:
        return symbol(self._name(name))

    def _known(self, name: str, place: Keys, known: Collection[str]) -> str:
        self.document.known(name, known, place)
        return name

    def _tree(self, text: str, place: Keys, local: Sequence[str] = ()) -> Node:
        def prepare(node: Node) -> Node:
            node = replace(node, children=tuple(map(prepare, node.children)))
            if node.kind == "sum" and not set(node.marks) <= {"+", "-"}:
                raise self.document.error(place, "a model's formula has one value; choose one of the two signs")
            if node.kind == "call" and node.text in _ROUNDINGS:
                cause = f"{_ROUNDINGS[node.text]} may stand in a claim, not in a model; use an integer decision"
                raise self.document.error(place, cause)
            self.uses_special |= node.kind == "call" and node.text in SPECIAL
            if node.kind in _CLAIMS_ONLY:
                raise self.document.error(place, f"{_CLAIMS_ONLY[node.kind]} may stand in a claim, not in a model")
            if node.marks == ("*",):
                raise self.document.error(place, f"a model cannot use the optimum {node.text}^*; give it a name")
            if node.kind == "name" and node.text in self.stocks:
                node = Node("call", node.text, (Node("name", self._name(self.time)),))
            if node.kind in ("name", "call") and len(node.children) != self.arity.get(node.text, len(node.children)):
                raise self.document.error(place, f"{node.text} takes {self.arity[node.text]} argument(s)")
            return replace(node, text=self._name(node.text)) if node.kind in ("name", "call") else node

        if text == "TODO":
            raise self.document.error(place, "still to fill in; `corrigenda lint` lists every such place")
        try:
            return prepare(parse(text, replace(self.vocabulary, symbols=self.vocabulary.symbols | set(local))))
        except ReadError as error:
            raise self.document.error(place, without_alias(str(error))) from None

    def _formula(self, text: str, place: Keys, local: Sequence[str] = ()) -> Expr:
        tree = self._tree(text, place, local)
        if tree.kind in ("chain", "all"):
            raise self.document.error(place, "expected a formula, not an equation or a condition")
        try:
            formula = to_sympy(tree)
        except (ValueError, TypeError) as error:
            raise self.document.error(place, str(error)) from None
        return self._record(formula, place)

    def _record(self, formula: sympy.Basic, place: Keys) -> sympy.Basic:
        if formula.has(sympy.nan, sympy.zoo, sympy.I):
            raise self.document.error(place, "has no real value: it divides by zero, or leaves a function's domain")
        self.formulas.setdefault(formula, place)
        return formula

    @functools.cached_property
    def _reality(self) -> Reality:
        definitions = {}
        for key, (at, text) in self.layers.tables["definitions"].items():
            name, definition = self._definition(key, at, text)
            definitions[name] = definition.arguments, self._tree(text, at, split_signature(key)[1])
        return Reality.of(self._variables("parameters"), self._variables("decisions"), definitions)

    def _conditions(self, place: Keys, texts: Sequence[str]) -> tuple[Relational, ...]:
        found: list[Relational] = []
        reality = self._reality
        for tree in [self._tree(text, place) for text in texts]:
            try:
                links, lost = reality.restore(tree, *relations(tree))
                found += (*links, *lost)
            except (ValueError, TypeError) as error:
                raise self.document.error(place, str(error)) from None
        if any(relation.rel_op in ("==", "!=") for relation in found):
            raise self.document.error(place, "only inequalities are allowed; tie two values under [definitions]")
        return tuple(self._record(relation, place) for relation in found)

    def _variables(self, section: str) -> tuple[Variable, ...]:
        return tuple(self._variable(key, *entry) for key, entry in self.layers.tables[section].items())

    def _variable(self, name: str, place: Keys, entry: schema.VariableEntry) -> Variable:
        place, text = (*place, "domain"), entry.domain.strip()
        inner = text[1:-1]
        commas = [i for i, c in enumerate(inner) if c == "," and inner[:i].count("(") == inner[:i].count(")")]
        if len(commas) != 1 or text[0] not in "([" or text[-1] not in ")]":
            raise self.document.error(place, f"expected an interval such as (0, oo) or [0, 1), not {text!r}")
        low, high = (self._formula(part, place) for part in (inner[: commas[0]], inner[commas[0] + 1 :]))
        if (high - low).is_number and (high - low).is_extended_positive is not True:
            raise self.document.error(place, f"{text} is empty or a single point")
        return Variable(self._name(name), low, high, text[0] == "(", text[-1] == ")", entry.integer, entry.about)

    def _definition(self, key: str, place: Keys, text: str) -> tuple[str, Definition]:
        name, arguments = split_signature(key)
        if arguments and not key.rstrip().endswith(")"):
            raise self.document.error(place, "the bracket is never closed")
        if not all(NAME.fullmatch(argument) for argument in arguments) or len(set(arguments)) < len(arguments):
            raise self.document.error(place, "the arguments must be distinct names")
        return self._name(name), Definition(tuple(map(self._symbol, arguments)), self._formula(text, place, arguments))

    def _regime(self, name: str, own: Mapping[str, tuple[Keys, Any]]) -> Regime:
        if len(self.layers.regimes) > 1 and "when" not in own:
            raise self.document.error((*self.place, "regimes"), f"regime {name} needs `when`, since there are several")
        place, objective = self.layers.single["objective"]
        sense = "minimize" if objective.maximize is None else "maximize"
        stated = self.layers.tables["quantities"] | _quantities(own)
        stated[objective.name] = ((*place, sense), getattr(objective, sense))
        when = self._conditions(own["when"][0], [own["when"][1]]) if "when" in own else ()
        phases = self._phases(*own.get("phases", self.layers.single.get("phases", ((), []))))
        quantities = {key: self._formula(text, at) for key, (at, text) in stated.items()}
        for key, (at, text) in stated.items():
            (formula,), lost = self._reality.restore(self._tree(text, at), quantities[key])
            quantities[key] = self._record(formula, at)
            when += tuple(self._record(needed, at) for needed in lost if needed not in when)
        for key, (at, _) in self.layers.tables["definitions"].items():
            defined = self._reality.on_variables(self._name(split_signature(key)[0]))
            when += tuple(self._record(needed, at) for needed in defined if needed not in when)
        return Regime(
            name=name,
            when=when,
            phases=phases,
            quantities={self._name(key): formula for key, formula in quantities.items()},
            about=own.get("about", ((), ""))[1],
        )

    def _phases(self, place: Keys, entries: Sequence[schema.PhaseEntry]) -> tuple[Phase, ...]:
        phases: list[Phase] = []
        time = self._symbol(self.time)
        for index, entry in enumerate(entries):
            at = (*place, index)
            start, end = (self._formula(text, (*at, "during")) for text in entry.during)
            starts_at, ends_at = (
                None if text is None else self._formula(text, (*at, key))
                for key, text in (("starts_at", entry.starts_at), ("ends_at", entry.ends_at))
            )
            stock, whole = self._name(entry.stock), self._name(_whole(entry))
            stated = self._formula(entry.rate, (*at, "rate"))
            running = {sympy.Function(whole)(time): sympy.Function(stock)(time)}
            rate = self._record(stated.xreplace(running), (*at, "rate"))
            unknown = self._symbol(entry.solve_for) if entry.solve_for else None
            earlier = [phase for phase in phases if phase.of == whole]
            if any(stock in (phase.stock, phase.of) or phase.stock == whole for phase in phases):
                raise self.document.error((*at, "stock"), f"{stock} names two things; number phases, as in I_1, I_2")
            moments = {call.args[0] for call in rate.atoms(AppliedUndef) if call.name in (stock, whole)} - {time}
            if any(moment.has(time) for moment in moments):
                cause = f"may use {stock} at the running time or a fixed one, no other"
                raise self.document.error((*at, "rate"), cause)
            if earlier and sympy.expand(earlier[-1].end - start) != 0:
                raise self.document.error((*at, "during"), f"must start at {earlier[-1].end}, where the last one ends")
            if unknown is not None and not (start.has(unknown) or end.has(unknown)):
                raise self.document.error((*at, "solve_for"), f"{unknown} does not occur in `during`")
            phases.append(Phase(stock, whole, start, end, rate, starts_at, ends_at, unknown, entry.about))
        with self.document.at(place):
            anchors(phases)
        return tuple(phases)

    def _truncation(self, name: str, place: Keys, entry: schema.TruncationEntry) -> Truncation:
        if entry.method == "exponentials" and entry.order == "leading":
            raise self.document.error((*place, "order"), "the method `exponentials` needs a whole number")
        known = self.layers.tables["parameters"] | self.layers.tables["decisions"]
        return Truncation(
            name,
            tuple(self._formula(text, (*place, "small")) for text in entry.small),
            tuple(self._symbol(self._known(key, (*place, "expand"), known)) for key in entry.expand),
            entry.order,
            entry.method,
            entry.about,
        )

    def _polynomial(self, name: str, place: Keys, entry: schema.PolynomialEntry) -> PolynomialRequest:
        tables = self.layers.tables
        unknown = self._symbol(self._known(entry.unknown, (*place, "unknown"), tables["decisions"]))
        stationary = tuple(
            self._symbol(self._known(key, (*place, "stationary"), tables["decisions"]))
            for key in entry.stationary or tables["decisions"]
        )
        if entry.truncation is not None:
            self._known(entry.truncation, (*place, "truncation"), tables["truncations"])
        if entry.regime is not None:
            self._known(entry.regime, (*place, "regime"), self.layers.regimes)
        if entry.eliminate is None:
            eliminate = tuple(decision for decision in stationary if decision != unknown)
        else:
            eliminate = tuple(self._formula(text, (*place, "eliminate")) for text in entry.eliminate)
        if len(eliminate) != len(stationary) - 1:
            raise self.document.error(place, f"{len(stationary)} condition(s) eliminate {len(stationary) - 1} value(s)")
        fix = {
            self._symbol(self._known(key, (*place, "fix"), tables["parameters"])): self._formula(text, (*place, "fix"))
            for key, text in entry.fix.items()
        }
        return PolynomialRequest(name, unknown, stationary, eliminate, entry.truncation, entry.regime, fix, entry.about)


def _quantities(regime: Mapping[str, tuple[Keys, Any]]) -> dict[str, tuple[Keys, Any]]:
    return {key: entry for key, entry in regime.items() if key not in schema.RegimeEntry.model_fields}


def _whole(entry: schema.PhaseEntry) -> str:
    return entry.of or unnumbered(entry.stock)


def unnumbered(stock: str) -> str:
    """`I` for `I_2`: the stock that a phase is part of, unless it names another."""
    return re.sub(r"_\d+$", "", stock)
