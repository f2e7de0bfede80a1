"""The ways in which a number may have been computed: exactly, approximately, under a reading, or by wrong formulas."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from sympy import Expr

from corrigenda.derive import DerivationError, Solver, solver_for
from corrigenda.derive.solver import Printed
from corrigenda.judge.equations.links import notation_key
from corrigenda.judge.equations.steps import depends_on, untouched_by
from corrigenda.judge.numbers.formulas import decision_rules
from corrigenda.judge.printed import printed_formulas
from corrigenda.model import Model
from corrigenda.model.claims import Dossier
from corrigenda.model.numbers import HypothesisEntry, read_quantity
from corrigenda.notation import ReadError
from corrigenda.run.cache import digest
from corrigenda.run.memory import remembered


@dataclass(frozen=True)
class Route:
    """`wrong` are the refuted claims whose printed formulas replace the derived ones; a `hypothesis` edits them.

    With `rules`, the decisions are not optimised: they are what those of the claims say that read `Q^* = ...`.
    """

    model: str
    reading: str | None = None
    truncation: str | None = None
    wrong: tuple[str, ...] = ()
    hypothesis: str | None = None
    rules: bool = False

    @property
    def valid(self) -> bool:
        return not self.wrong and self.hypothesis is None

    @property
    def assumptions(self) -> list[str]:
        named = (("reading", self.reading), ("truncation", self.truncation))
        return [f"the {kind} {name}" for kind, name in named if name]

    @property
    def about(self) -> str:
        """A phrase that can follow "by"."""
        formulas = ", ".join(f"({name})" for name in equations_of(self.wrong))
        if self.hypothesis:
            return f"the supplied hypothesis {self.hypothesis}" + (f", a variant of {formulas}" if formulas else "")
        if formulas:
            return f"{formulas} as printed"
        return " and ".join(self.assumptions) or "the exact model"


def equations_of(claims: Sequence[str]) -> list[str]:
    """The ids of the entries that some claims are links of."""
    return list(dict.fromkeys(claim.partition("/")[0] for claim in claims))


def _links(claims: Sequence[str], equation: str) -> tuple[str, ...]:
    return tuple(claim for claim in claims if claim.partition("/")[0] == equation)


def model_of(dossier: Dossier, route: Route) -> Model:
    model = dossier.paper.models[route.model]
    return model.readings[route.reading].model if route.reading else model


def valid_routes(model: Model) -> list[Route]:
    """The exact model first, then its truncations, then the same under each reading."""
    return [
        Route(model.name, reading, truncation)
        for reading in (None, *model.readings)
        for truncation in (None, *model.truncations)
    ]


@functools.lru_cache(maxsize=64)
def wrong_routes(dossier: Dossier, example: str, refuted: tuple[str, ...]) -> list[Route]:
    """Each refuted formula for a quantity alone, then all of them together, then the paper's hypotheses.

    The refuted formulas for decisions come before the hypotheses: alone, together, and with those for quantities.
    """
    model = dossier.paper.examples[example].model
    claims = {name: _links(refuted, name) for name in equations_of(refuted)}
    routes = [Route(model, wrong=own) for own in claims.values()]
    routes = [route for route in routes if any(_outline(dossier, route).values())]
    if len(routes) > 1:
        routes.append(Route(model, wrong=tuple(claim for route in routes for claim in route.wrong)))
    routes += _rule_routes(dossier, model, claims, routes[-1].wrong if routes else ())
    for entry in dossier.claims.hypotheses:
        if example in entry.examples and (entry.formulas or entry.equation):
            routes.append(Route(model, wrong=claims.get(entry.equation or "", ()), hypothesis=entry.id))
    return routes


def _rule_routes(
    dossier: Dossier, model: str, claims: Mapping[str, tuple[str, ...]], quantities: tuple[str, ...]
) -> list[Route]:
    """The numbers beside such a decision may be exact, or under the truncation in which its formula was derived."""

    def decides(links: tuple[str, ...]) -> bool:
        with_rules, without = (_outline(dossier, Route(model, wrong=links, rules=rules)) for rules in (True, False))
        return with_rules != without

    alone = [links for links in claims.values() if decides(links)]
    if not alone:
        return []
    together = tuple(link for links in alone for link in links)
    with_quantities = tuple(dict.fromkeys((*quantities, *together)))
    routes: list[Route] = []
    for group in dict.fromkeys([*alone, together, with_quantities]):
        route = Route(model, wrong=group, rules=True)
        routes += dict.fromkeys((route, replace(route, truncation=corrected(dossier, route).truncation)))
    return routes


def needed_for(dossier: Dossier, route: Route, regime: str, formula: str) -> Route:
    """A route by refuted formulas, without those that neither a quantity nor the policy depends on."""
    if route.hypothesis or not formula:
        return route
    model = model_of(dossier, route)
    names = depends_on(model, model.regime(regime), [model.objective, *re.findall(r"\w+", formula)])
    parts = [part for part in _parts(route) if any(name in names for name, *_ in _outline(dossier, part)[regime])]
    return replace(route, wrong=tuple(claim for part in parts for claim in part.wrong) or route.wrong)


def corrected(dossier: Dossier, route: Route) -> Route:
    """The valid route that a wrong one was meant to be: it keeps the truncation that the paper applies there."""
    if route.valid:
        return route
    hypothesis = _hypothesis(dossier, route.hypothesis)
    names = {*equations_of(route.wrong), hypothesis and hypothesis.equation}
    applied = (entry.under for entry in dossier.claims.equations if entry.id in names and entry.under)
    return Route(route.model, route.reading, next(applied, None))


@functools.lru_cache(maxsize=1024)
def solver_by(dossier: Dossier, route: Route, regime: str) -> Solver:
    """The solver of one regime by a route."""
    model = model_of(dossier, route)
    formulas: dict[tuple[str, ...], Expr] = {}
    for part in _parts(route):
        if _outline(dossier, part)[regime]:
            formulas |= _printed(dossier, part, regime)
    if not formulas:
        return solver_for(model, regime, route.truncation)
    if route.truncation:
        return Solver(model, regime, model.truncations[route.truncation], formulas)
    return Solver(model, regime, None, formulas, untouched=untouched_by(model, model.regime(regime), formulas))


@functools.lru_cache(maxsize=1024)
def replaced(dossier: Dossier, route: Route, regime: str) -> dict[tuple[str, ...], str]:
    """What a route replaces in one regime, each with a key for the text that replaces it."""
    return {key: _text_key(dossier, part) for part in _parts(route) for key in _outline(dossier, part)[regime]}


def solver_key(dossier: Dossier, route: Route, regime: str) -> tuple[object, ...]:
    """All that `solver_by` depends on besides `model.toml`. That omits the equations of other regimes."""
    return route.model, route.reading, route.truncation, regime, replaced(dossier, route, regime)


def _parts(route: Route) -> list[Route]:
    """The routes by one equation or hypothesis each that make up a route. Later ones override earlier ones."""
    if route.hypothesis:
        return [route]
    return [
        Route(route.model, wrong=_links(route.wrong, name), rules=route.rules) for name in equations_of(route.wrong)
    ]


def _hypothesis(dossier: Dossier, name: str | None) -> HypothesisEntry | None:
    return next((entry for entry in dossier.claims.hypotheses if entry.id == name), None)


def _equations(dossier: Dossier, part: Route) -> list[str]:
    if hypothesis := _hypothesis(dossier, part.hypothesis):
        return [hypothesis.equation] if hypothesis.equation else []
    return equations_of(part.wrong)


@functools.lru_cache(maxsize=1024)
def _text_key(dossier: Dossier, part: Route) -> str:
    names = _equations(dossier, part)
    entries = [entry for entry in dossier.claims.equations if entry.id in names]
    hypothesis = _hypothesis(dossier, part.hypothesis)
    return digest(part.model, part.rules and part.wrong, entries, hypothesis, notation_key(dossier))


@functools.lru_cache(maxsize=1024)
def _outline(dossier: Dossier, part: Route) -> dict[str, list[tuple[str, ...]]]:
    """The keys of `_printed` in each regime. They are remembered, so that only a formula that is run is read again."""
    regimes = [regime.name for regime in model_of(dossier, part).regimes]
    return remembered(
        "outline", (_text_key(dossier, part),), lambda: {name: list(_printed(dossier, part, name)) for name in regimes}
    )


@functools.lru_cache(maxsize=1024)
def _printed(dossier: Dossier, part: Route, regime: str) -> Printed:
    """The formulas of one equation or hypothesis. Those of stock curves are left out: costs are printed closed."""
    model, hypothesis = model_of(dossier, part), _hypothesis(dossier, part.hypothesis)
    supplied = {(name,): read_quantity(text, model) for name, text in hypothesis.formulas.items()} if hypothesis else {}
    try:
        formulas = printed_formulas(_supposing(dossier, part.hypothesis), _equations(dossier, part), regime)
    except (DerivationError, ReadError):
        formulas = {}
    if part.rules:
        formulas = {**formulas, **decision_rules(dossier, part.wrong, regime)}
    return {key: formula for key, formula in formulas.items() if not model.regime(regime).pieces(key[0])} | supplied


@functools.lru_cache(maxsize=64)
def _supposing(dossier: Dossier, hypothesis: str | None) -> Dossier:
    """The paper with an equation as a hypothesis edits it."""
    if (own := _hypothesis(dossier, hypothesis)) is None:
        return dossier
    edited = [
        entry.model_copy(update={"mend": [*entry.mend, *own.replace]}) if entry.id == own.equation else entry
        for entry in dossier.claims.equations
    ]
    return replace(dossier, claims=dossier.claims.model_copy(update={"equations": edited}))
