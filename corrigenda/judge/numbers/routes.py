"""The ways in which a number may have been computed: exactly, approximately, under a reading, or by wrong formulas."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

from corrigenda.derive import DerivationError, Solver, solver_for
from corrigenda.derive.solver import Printed
from corrigenda.judge.printed import printed_formulas
from corrigenda.model import Model
from corrigenda.model.claims import Dossier
from corrigenda.model.numbers import HypothesisEntry, read_quantity
from corrigenda.notation import ReadError
from corrigenda.solve.local import solvers_of


@dataclass(frozen=True)
class Route:
    """`wrong` are the refuted claims whose printed formulas replace the derived ones; a `hypothesis` edits them."""

    model: str
    reading: str | None = None
    truncation: str | None = None
    wrong: tuple[str, ...] = ()
    hypothesis: str | None = None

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
        return f"{formulas} as printed" if formulas else " and ".join(self.assumptions) or "the exact model"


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


def wrong_routes(dossier: Dossier, example: str, refuted: Sequence[str]) -> list[Route]:
    """Each refuted formula for a quantity alone, then all of them together, then the paper's hypotheses."""
    model = dossier.paper.examples[example].model
    claims = {name: _links(refuted, name) for name in equations_of(refuted)}
    routes = [Route(model, wrong=own) for own in claims.values()]
    routes = [route for route in routes if any(_printed(dossier, route))]
    if len(routes) > 1:
        routes.append(Route(model, wrong=tuple(claim for route in routes for claim in route.wrong)))
    for entry in dossier.claims.hypotheses:
        if example in entry.examples and (entry.formulas or entry.equation):
            routes.append(Route(model, wrong=claims.get(entry.equation or "", ()), hypothesis=entry.id))
    return routes


def corrected(dossier: Dossier, route: Route) -> Route:
    """The valid route that a wrong one was meant to be: it keeps the truncation that the paper applies there."""
    if route.valid:
        return route
    hypothesis = _hypothesis(dossier, route)
    names = {*equations_of(route.wrong), hypothesis and hypothesis.equation}
    applied = (entry.under for entry in dossier.claims.equations if entry.id in names and entry.under)
    return Route(route.model, route.reading, next(applied, None))


@functools.lru_cache(maxsize=256)
def solvers_for(dossier: Dossier, route: Route) -> tuple[Solver, ...]:
    """One solver for each regime."""
    model = model_of(dossier, route)
    if route.valid:
        return tuple(solvers_of(model, route.truncation))
    formulas = _printed(dossier, route)
    return tuple(
        Solver(model, regime.name, None, own) if own else solver_for(model, regime.name)
        for regime, own in zip(model.regimes, formulas, strict=True)
    )


def _hypothesis(dossier: Dossier, route: Route) -> HypothesisEntry | None:
    return next((entry for entry in dossier.claims.hypotheses if entry.id == route.hypothesis), None)


@functools.lru_cache(maxsize=256)
def _printed(dossier: Dossier, route: Route) -> list[Printed]:
    """For each regime, the route's formulas. Those of stock curves are left out: costs are printed in closed form."""
    model, names, supplied = model_of(dossier, route), equations_of(route.wrong), {}
    if len(names) > 1:
        parts = [_printed(dossier, Route(route.model, wrong=_links(route.wrong, name))) for name in names]
        return [{key: f for part in own for key, f in part.items()} for own in zip(*parts, strict=True)]
    if hypothesis := _hypothesis(dossier, route):
        supplied = {(name,): read_quantity(text, model) for name, text in hypothesis.formulas.items()}
        names = [hypothesis.equation] if hypothesis.equation else []
        edited = [
            entry.model_copy(update={"mend": [*entry.mend, *hypothesis.replace]}) if entry.id in names else entry
            for entry in dossier.claims.equations
        ]
        dossier = replace(dossier, claims=dossier.claims.model_copy(update={"equations": edited}))
    found: list[Printed] = []
    for regime in model.regimes:
        try:
            formulas = printed_formulas(dossier, names, regime.name)
        except (DerivationError, ReadError):
            formulas = {}
        found.append({key: formula for key, formula in formulas.items() if not regime.pieces(key[0])} | supplied)
    return found
