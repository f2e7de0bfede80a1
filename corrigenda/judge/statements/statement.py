"""A statement in one version of its model, and what can come of judging it there."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ParamSpec, TypeVar

import sympy
from flint import arb
from sympy import Expr, Rational, Symbol
from sympy.core.relational import Relational

from corrigenda._text import decimal
from corrigenda.derive import DerivationError, Solver, convergence, solver_for
from corrigenda.derive.zero import Sign
from corrigenda.evidence import Attempts, Proof, Unbounded, Witness, fault_in
from corrigenda.judge.equations.links import language
from corrigenda.judge.gate.point_oracle import Disagreement, Doubt
from corrigenda.judge.gate.reality import real_call
from corrigenda.judge.identity import witness_evidence
from corrigenda.judge.optima import shared_optimum
from corrigenda.judge.polynomials import Inputs
from corrigenda.judge.printed import printed_formulas
from corrigenda.model import Example, InputError, Model
from corrigenda.model.build import relations
from corrigenda.model.claims import Dossier
from corrigenda.model.paper import read_number
from corrigenda.model.statements import StatementEntry
from corrigenda.notation import Node, parse, symbol
from corrigenda.solve.inequalities import written
from corrigenda.solve.inputs import check_domain
from corrigenda.solve.numeric import Values, floats
from corrigenda.solve.optimum import Optimum

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Conclusion:
    """A claim is `void` where what it speaks of does not exist."""

    evidence: Proof | Witness | Unbounded | Attempts
    assuming: tuple[str, ...] = ()
    void: bool = False

    @property
    def holds(self) -> bool | None:
        """None where neither is shown."""
        return None if isinstance(self.evidence, Attempts) else isinstance(self.evidence, Proof)

    @property
    def is_fault(self) -> bool:
        """Whether the algebra and the oracle disagree, after which nothing more is concluded."""
        return fault_in(self.evidence) is not None

    @property
    def text(self) -> str:
        return self.evidence.text

    def saying(self, text: str) -> Conclusion:
        """The same, with other sentences."""
        return replace(self, evidence=replace(self.evidence, text=text))

    def within(self, place: str) -> Conclusion:
        """The same, with its sentence set in a regime or an example."""
        return self.saying(f"{place}: {self.text}")


def proved(method: str, text: str) -> Conclusion:
    return Conclusion(Proof(method=method, text=text))


def witness(point: Mapping[Symbol, Rational], left: arb, right: arb, text: str) -> Witness:
    """A counterexample. `left` and `right` are the two values that the claim puts in the wrong order."""
    return replace(witness_evidence(written(point), left, right), text=text)


def undecided(reason: str, void: bool = False) -> Conclusion:
    return Conclusion(Attempts(tried=[reason], text=f"{reason[0].upper()}{reason[1:]}."), void=void)


def gated(judge: Callable[Arguments, Result]) -> Callable[Arguments, Result | Conclusion]:
    """A judge whose claim is undecided if the gate stops it, so that the claims beside it are still judged."""

    @functools.wraps(judge)
    def guarded(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result | Conclusion:
        try:
            return judge(*arguments, **keywords)
        except Doubt as doubt:
            return Conclusion(doubt.evidence)

    return guarded


def everywhere(outcomes: Sequence[Conclusion]) -> Conclusion:
    """The outcome of a claim that makes several at once."""
    if faulty := [outcome for outcome in outcomes if outcome.is_fault]:
        return faulty[0]
    for wanted in (False, None):
        if found := [outcome for outcome in outcomes if outcome.holds is wanted]:
            return min(found, key=lambda outcome: outcome.void)
    text = " ".join(dict.fromkeys(outcome.text for outcome in outcomes))
    assuming = tuple(dict.fromkeys(part for outcome in outcomes for part in outcome.assuming))
    return Conclusion(outcomes[0].saying(text).evidence, assuming)


def figure(value: arb) -> str:
    return decimal(value, 8)


def plain(formula: sympy.Basic) -> str:
    """A short formula as it would be typed."""
    return sympy.sstr(formula).replace("**", "^")


@dataclass(frozen=True, eq=False)
class Statement:
    """`recovered` follows the entry's examples, and `printed` are equations that stand in for what is derived."""

    dossier: Dossier
    entry: StatementEntry
    recovered: tuple[Inputs, ...] = ()
    reading: str | None = None
    truncation: str | None = None
    printed: tuple[str, ...] = ()

    @property
    def model(self) -> Model:
        stated = self.entry.model_in(self.dossier.paper)
        return stated.readings[self.reading].model if self.reading and self.reading in stated.readings else stated

    @property
    def example(self) -> Example:
        return self.dossier.paper.examples[self.entry.example or ""]

    @property
    def is_exact(self) -> bool:
        return not (self.reading or self.truncation or self.printed)

    @property
    def version(self) -> tuple[str, ...]:
        """How this version departs from the stated model."""
        names = (("reading", self.reading), ("truncation", self.truncation))
        return tuple(f"the {kind} {name}" for kind, name in names if name)

    @property
    def regimes(self) -> list[str]:
        return [regime.name for regime in self.model.regimes if self.entry.regime in (None, regime.name)]

    @functools.cached_property
    def values(self) -> dict[Symbol, Rational]:
        """The example's inputs, the recovered ones, and those that the statement gives."""
        stated = {**self.example.values, **dict(self.recovered[0])} if self.entry.example else {}
        return stated | {symbol(name): read_number(text) for name, text in self.entry.given.items()}

    def check(self, values: Values) -> None:
        """Raise DerivationError for inputs outside the domain, where nothing is claimed."""
        try:
            check_domain(self.model, values, self.model.variables)
        except InputError as error:
            raise DerivationError(str(error)) from None

    def at(self, example: str) -> Statement:
        """The same statement at another of its examples."""
        entry = self.entry.model_copy(update={"example": example, "also": [], "versus": None})
        return replace(self, entry=entry, recovered=(self.recovered[self.entry.examples.index(example)],))

    def solver(self, regime: str, closed: bool = True) -> Solver:
        truncation = self.truncation if self.truncation in self.model.truncations else None
        if closed and not self.printed:
            return solver_for(self.model, regime, truncation)
        return _solver(self.dossier, self.model, regime, truncation, self.printed, closed)

    def optimum(self, values: Mapping[Symbol, Rational], certify: bool = True) -> Optimum:
        """The optimum of this version. Raises Doubt if the oracle disagrees with it."""
        stated = self.entry.model_in(self.dossier.paper)
        reading = self.reading if self.reading in stated.readings else None
        found = shared_optimum(stated, reading, values, self.truncation, certify)
        if found.fault:
            raise Disagreement(found.fault)
        return found

    def smallness(self, point: Values) -> float:
        """The largest of the quantities that the truncation takes to be small, as far as a point gives them."""
        solver = self.solver(self.regimes[0])
        formulas = map(solver.resolve, solver.truncation.small if solver.truncation else ())
        known = [formula for formula in formulas if formula.free_symbols <= point.keys()]
        return max(map(abs, floats(known, point))) if known else 0.0

    def stated(self, text: str) -> Expr:
        """A formula in the model's names."""
        return language(self.dossier, self.model.name).formula(parse(text, self.model.vocabulary))

    def formula(self, text: str, solver: Solver) -> Expr:
        """The same, closed."""
        return solver.resolve(self.stated(text))

    def meant(self, relation: Relational) -> Relational:
        """A relation as written, with the paper's abbreviations written out."""
        return relation.func(*map(language(self.dossier, self.model.name).meaning, relation.args), evaluate=False)

    def realities(self, text: str, sign: Sign) -> list[Relational]:
        """What keeps a text's roots and logarithms real, and its integrals convergent.

        This is read from the print, since SymPy turns sqrt(x)^2 into x.
        """
        words = language(self.dossier, self.model.name)

        def needs(node: Node) -> Iterator[Relational]:
            if (needed := real_call(node, words.formula)) is not None:
                yield needed
            if node.kind == "power" and (power := words.formula(node.children[1])).is_Rational and power.q % 2 == 0:
                yield sympy.Ge(words.formula(node.children[0]), 0, evaluate=False)
            if node.kind == "integral":
                found = convergence.conditions(words.formula(node), sign)
                yield from (condition for condition in found if isinstance(condition, Relational))
            for child in node.children if node.kind not in ("integral", "cases", "limit", "bar") else ():
                yield from needs(child)

        return list(dict.fromkeys(needs(parse(text, words.words))))

    def relations(self, texts: Iterable[str], solver: Solver) -> list[tuple[Relational, Relational]]:
        """Each link of some conditions, as written and closed. They may use the paper's abbreviations."""
        words = language(self.dossier, self.model.name)
        stated = [relation for text in texts for relation in relations(parse(text, words.words))]
        return [(r, solver.condition(self.meant(r))) for r in stated]


@functools.lru_cache(maxsize=64)
def _solver(
    dossier: Dossier, model: Model, regime: str, truncation: str | None, printed: tuple[str, ...], closed: bool
) -> Solver:
    chosen = model.truncations[truncation] if truncation else None
    return Solver(model, regime, chosen, printed_formulas(dossier, printed, regime), closed)
