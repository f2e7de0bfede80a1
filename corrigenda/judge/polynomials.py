"""The stage that solves a paper's polynomial conditions and equilibria at its examples. It gives no findings."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from flint import arb
from sympy import Expr, Rational, Symbol

from corrigenda._text import decimal, shown
from corrigenda.derive import DerivationError, Evaluation, solver_for
from corrigenda.judge.judged import Details, Judged
from corrigenda.judge.optima import shared_optimum
from corrigenda.model import Example, Model
from corrigenda.model.claims import Dossier
from corrigenda.run.workers import Failure, Job, Run
from corrigenda.solve.algebra.polynomial import Polynomial, eliminate
from corrigenda.solve.algebra.radicals import ClosedForm, closed_form
from corrigenda.solve.certify.krawczyk import enclose_root
from corrigenda.solve.equilibrium import Equilibrium, Seller, equilibrium
from corrigenda.solve.inequalities import written
from corrigenda.solve.numeric import Numeric
from corrigenda.solve.pieces import conditions_of
from corrigenda.solve.search.local import best, solvers_of, stationary_points
from corrigenda.solve.stationary import BITS, JudgedRoot, classify, values_of

Inputs = tuple[tuple[Symbol, Rational], ...]
"""Values in the order of their names, which gives a job a stable key."""


@dataclass(frozen=True)
class RootsAt:
    """A polynomial at one example, with the `recovered` inputs in place of the stated ones.

    `held` are the decisions in its coefficients, and `note` says where their values come from, or why there are no
    roots. `closed_form` is None above degree four and at a multiple root.
    """

    example: str
    coefficients: tuple[float, ...] = ()
    roots: tuple[JudgedRoot, ...] = ()
    closed_form: ClosedForm | None = None
    held: Mapping[str, float] = field(default_factory=dict)
    recovered: Mapping[str, str] = field(default_factory=dict)
    note: str = ""


@dataclass(frozen=True)
class PolynomialResult:
    """A polynomial in one regime, highest coefficient first. If it was not derived, `note` says why."""

    name: str
    model: str
    regime: str
    about: str
    unknown: Symbol
    truncation: str | None
    fix: Mapping[Symbol, Expr]
    coefficients: tuple[Expr, ...] = field(default=(), repr=False)  # they follow from the rest, so no key needs them
    examples: tuple[RootsAt, ...] = ()
    note: str = ""


@dataclass(frozen=True)
class EquilibriumResult:
    """The equilibrium of two examples' sellers, each with its own inputs. If there is none, `note` says why."""

    name: str
    about: str
    examples: tuple[str, ...]
    truncation: str | None
    equilibrium: Equilibrium | None = None
    recovered: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    note: str = ""


def recovered_inputs(earlier: Judged, example: str | None) -> Inputs:
    """What the audit of numbers found an example to have been run with."""
    return tuple(sorted(earlier.recovered.get(example or "", {}).items(), key=lambda item: item[0].name))


def judge_polynomials(dossier: Dossier, run: Run, earlier: Judged) -> Judged:
    """Each requested polynomial in each of its regimes, and each equilibrium both truncated and exact."""
    blanks: list[Any] = []
    jobs = []
    for model in dossier.paper.models.values():
        recovered = tuple(recovered_inputs(earlier, example.name) for example in model.examples)
        for r in model.polynomials.values():
            for regime in [r.regime] if r.regime else [regime.name for regime in model.regimes]:
                blanks.append(PolynomialResult(r.name, model.name, regime, r.about, r.unknown, r.truncation, r.fix))
                jobs.append(Job(_polynomial, (blanks[-1], recovered), reads=()))
    for name, entry in dossier.paper.equilibria.items():
        recovered = tuple(recovered_inputs(earlier, example) for example in entry.examples)
        for truncation in dict.fromkeys((entry.truncation, None)):
            blanks.append(EquilibriumResult(name, entry.about, tuple(entry.examples), truncation))
            jobs.append(Job(_equilibrium, (blanks[-1], recovered), reads=()))
    results = [
        replace(blank, note=result.reason) if isinstance(result, Failure) else result
        for blank, result in zip(blanks, run(jobs), strict=True)
    ]
    polynomials = tuple(result for result in results if isinstance(result, PolynomialResult))
    equilibria = tuple(result for result in results if isinstance(result, EquilibriumResult))
    return Judged(details=Details(polynomials=polynomials, equilibria=equilibria))


def _equilibrium(dossier: Dossier, blank: EquilibriumResult, recovered: tuple[Inputs, ...]) -> EquilibriumResult:
    examples = [dossier.paper.examples[name] for name in blank.examples]
    first, second = (
        Seller(dossier.paper.models[example.model], {**example.values, **dict(inputs)})
        for example, inputs in zip(examples, recovered, strict=True)
    )
    used = {name: written(dict(inputs)) for name, inputs in zip(blank.examples, recovered, strict=True) if inputs}
    found = equilibrium((first, second), blank.truncation, lambda model, *rest: shared_optimum(model, None, *rest))
    return replace(blank, equilibrium=found, recovered=used)


def _polynomial(dossier: Dossier, blank: PolynomialResult, recovered: tuple[Inputs, ...]) -> PolynomialResult:
    model = dossier.paper.models[blank.model]
    polynomial = eliminate(model, blank.name, blank.regime)
    solved = []
    for example, inputs in zip(model.examples, recovered, strict=True):
        values = {**example.values, **dict(inputs)}
        if applies(model, polynomial, values):
            try:
                found = _roots(model, polynomial, example, values)
            except DerivationError as error:
                found = RootsAt(example.name, note=f"No roots are given: {error}.")
            solved.append(replace(found, recovered=written(dict(inputs))))
    return replace(blank, coefficients=polynomial.coefficients, examples=tuple(solved))


def applies(model: Model, polynomial: Polynomial, values: Mapping[Symbol, Rational]) -> bool:
    """Whether some inputs have the values that a polynomial fixes, and leave its regime possible."""
    conditions = conditions_of(solver_for(model, polynomial.regime))
    return all(values[symbol] == value.xreplace(values) for symbol, value in polynomial.request.fix.items()) and all(
        condition.holds(values) for condition in conditions if condition.symbols <= values.keys()
    )


def setting(
    model: Model, polynomial: Polynomial, example: Example, values: Mapping[Symbol, Rational]
) -> tuple[dict[Symbol, Any], str]:
    """The inputs with a value for each decision that the polynomial does not solve for, and where those come from."""
    request = polynomial.request
    solver = solver_for(model, polynomial.regime, request.truncation)
    point: dict[Symbol, Any] = {symbol: value for symbol, value in values.items() if symbol not in request.stationary}
    notes = []
    if others := [v.symbol for v in model.decisions if v.symbol not in (*point, *request.stationary)]:
        printed = point | {symbol: example.policy[symbol] for symbol in others if symbol in example.policy}
        fits = all(c.holds(printed) for c in conditions_of(solver) if c.symbols <= printed.keys())
        if fits and printed.keys() >= set(others):
            point, source = printed, "as printed"
        elif (found := best(solvers_of(model), values, [example.policy])) and found.attained:
            point |= {symbol: Rational(f"{found.decisions[symbol]:.6g}") for symbol in others}
            source = "at the best policy found, since the paper prints no feasible value"
        else:
            raise DerivationError(f"there is no feasible value of {others[0]} to hold")
        notes.append(f"Held {source}: {', '.join(map(str, others))}.")
    solved = {request.unknown, *(variable for variable, _ in polynomial.links)}
    if carried := [symbol for symbol in request.stationary if symbol not in solved]:
        slopes = Numeric([polynomial.objective.diff(s) for s in request.stationary], request.stationary, point)
        starts = stationary_points(solver, point, [example.policy])
        root = starts and enclose_root(slopes, [starts[0].decisions[s] for s in request.stationary], BITS)
        if not root:
            raise DerivationError("no stationary point was found")
        point |= {symbol: root[request.stationary.index(symbol)] for symbol in carried}
        notes.append(f"Taken at the stationary point: {', '.join(map(str, carried))}.")
    return point, " ".join(notes)


def _roots(model: Model, polynomial: Polynomial, example: Example, values: Mapping[Symbol, Rational]) -> RootsAt:
    point, note = setting(model, polynomial, example, values)
    numbers = [Rational(decimal(c, 40)) if isinstance(c, arb) else c for c in values_of(polynomial.coefficients, point)]
    try:
        form = closed_form(numbers)
    except ValueError:
        form = None
    at = Evaluation(point, BITS)
    held = {v.name: shown(at(v.symbol)) for v in model.decisions if v.symbol in point}
    roots = tuple(classify(model, polynomial, point))
    return RootsAt(example.name, tuple(shown(at(number)) for number in numbers), roots, form, held, note=note)
