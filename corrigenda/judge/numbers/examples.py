"""The jobs on one worked example: how its numbers were computed, their verdicts, and what its policy costs."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from corrigenda.derive import solver_for
from corrigenda.expr.numeric import exact
from corrigenda.judge.findings import Finding
from corrigenda.judge.numbers.explanation import MOSTLY, any_route, explain
from corrigenda.judge.numbers.fitting import Fitter, matches
from corrigenda.judge.numbers.formulas import SuspectEquation, explained_by, refuted_among
from corrigenda.judge.numbers.inputs import record
from corrigenda.judge.numbers.leads import Explanation, optimum_lead
from corrigenda.judge.numbers.optimality import Certifier, earned, global_optimum, outcome
from corrigenda.judge.numbers.recomputation import Calculator, Changes, InputChange, is_sensible
from corrigenda.judge.numbers.recovery import Fit, is_convincing, recover
from corrigenda.judge.numbers.results import PolicyResult, Recovery
from corrigenda.judge.numbers.routes import Route, valid_routes, wrong_routes
from corrigenda.judge.numbers.ruling import Rulings, withheld
from corrigenda.judge.numbers.scenarios import Scenario, fraction
from corrigenda.judge.numbers.verdicts import NumberJudge
from corrigenda.model import read_number
from corrigenda.model.claims import Dossier
from corrigenda.run.memory import remembered

_ROUTES_SEARCHED = 2


@dataclass(frozen=True)
class Method:
    """How an example was computed: by a route, with one of some `options` for its inputs that fit equally well."""

    route: Route
    options: tuple[Changes, ...] = ((),)
    before: int = 0


@dataclass(frozen=True)
class JudgedExample:
    ruled: Rulings
    changes: Changes = ()
    inputs: tuple[Finding, ...] = ()
    recovery: Recovery | None = None
    unexplained: bool = False


@dataclass(frozen=True)
class Cost:
    """The outcomes of `ExampleResult`."""

    earned: PolicyResult | None = None
    optimum: PolicyResult = field(default_factory=lambda: PolicyResult("unknown"))
    sensible: PolicyResult | None = None


def find_method(dossier: Dossier, problem: Scenario, equations: tuple[SuspectEquation, ...]) -> Method:
    """Job. `equations` are those of the model that may have given a wrong number."""
    bench, refuted = Calculator(dossier, problem), refuted_among(equations)
    stated = any_route(bench, problem, refuted)
    method = Method(stated.route) if stated else Method(Route(bench.model.name))
    before, numbers = len(stated.matched) if stated else 0, len(problem.readable)
    if not is_convincing(numbers, before, numbers, 1):
        return method
    # Numbers that the paper's formulas give from the stated inputs are no sign of other inputs.
    explained = explained_by(dossier, problem, equations, bench.inputs(problem)).union(stated.matched if stated else ())
    if not is_convincing(numbers, len(explained), numbers, 1):
        return method
    starts = [stated] if stated and stated.share >= MOSTLY else _promising(bench, problem, refuted)
    found = recover(bench, [[start] for start in starts], True, before) or _supplied(bench, starts, before)
    return Method(found.route, found.options, before) if found else method


def _promising(bench: Calculator, problem: Scenario, refuted: Sequence[str]) -> list[Explanation]:
    """The optima from which inputs are fitted: by the valid routes that come nearest, and by the paper's own."""
    wrong = wrong_routes(bench.dossier, problem.example, refuted)
    printed = [route for route in wrong if route.hypothesis] or [route for route in wrong if not route.rules][-1:]
    plain = [route for route in valid_routes(bench.model) if not route.reading]
    valid = [lead for route in plain if (lead := optimum_lead(bench, problem, route, ()))]
    valid.sort(key=lambda lead: _losses(bench, [lead], [()]))
    return valid[:_ROUTES_SEARCHED] + [lead for route in printed if (lead := optimum_lead(bench, problem, route, ()))]


def _supplied(bench: Calculator, starts: Sequence[Explanation], before: int) -> Fit | None:
    """The values of the first hypothesis that passes the test of a recovery."""
    for entry, start in itertools.product(bench.dossier.claims.hypotheses, starts):
        if start.problem.example in entry.examples and entry.values:
            values = {name: fraction(read_number(text)) for name, text in entry.values.items()}
            changes = tuple(InputChange(name, value, shared=True, supplied=entry.id) for name, value in values.items())
            after = matches(bench, [start.account(bench)], changes)
            if is_convincing(start.numbers, before, after, len(changes)):
                return Fit(start.route, (changes,), after)
    return None


def _losses(bench: Calculator, leads: Sequence[Explanation], options: Sequence[Changes]) -> list[float]:
    """How badly some accounts fit with each of the options in place of their own changes."""

    def compute() -> list[float]:
        accounts, losses = [replace(lead.account(bench), changes=()) for lead in leads], []
        for changes in options:
            fitter = Fitter(bench, accounts, True)
            misfit = fitter.misfit({change.name: change.value for change in changes})
            losses.append(1e300 if misfit is None else round(fitter.loss(misfit), 1))
        return losses

    return remembered("losses", ([lead.key(bench) for lead in leads], options), compute)


def break_tie(dossier: Dossier, problem: Scenario, method: Method, rows: tuple[Scenario, ...]) -> Method:
    """Job. Keeps the options that best fit the tables, which may vary what the example alone cannot tell apart."""
    bench = Calculator(dossier, problem)
    leads = [
        lead for row in rows if row.readable and (lead := optimum_lead(bench, row, method.route, method.options[0]))
    ]
    if not leads:
        return method
    losses = _losses(bench, leads, method.options)
    ranked = sorted(zip(losses, method.options, strict=True), key=lambda pair: pair[0])
    return replace(method, options=tuple(option for loss, option in ranked if loss < min(losses) + 10))


def judge_example(
    dossier: Dossier, problem: Scenario, equations: tuple[SuspectEquation, ...], method: Method
) -> JudgedExample:
    """Job. The verdicts on the example's numbers and on its stated inputs."""
    bench = Calculator(dossier, problem)
    changes, recovery = method.options[0], None
    findings: list[Finding] = []
    lead = explain(bench, problem, [method.route], [changes])
    if changes and lead:
        counts = len(problem.readable), method.before, len(lead.matched)
        where = problem.id, f"Example {problem.example}"
        changes, findings, recovery = record(bench, problem, where, (), method.options, counts)
        lead = replace(lead, changes=changes)
    ruled = NumberJudge(bench, equations, Certifier()).rule(problem, lead, changes)
    if ruled.objection and changes:
        return JudgedExample(ruled, inputs=tuple(withheld(finding, ruled.objection) for finding in findings))
    unexplained = len(problem.readable) > 2 and not (lead and lead.matched)
    return JudgedExample(ruled, changes, tuple(findings), recovery, unexplained)


def cost_example(dossier: Dossier, name: str, changes: Changes) -> Cost:
    """Job. What an example's printed policy earns and the true optimum, in the exact model at the recovered inputs."""
    example, problem = dossier.paper.examples[name], Scenario(name, name, ())
    bench = Calculator(dossier, problem)
    point = {**example.policy, **{key: exact(value) for key, value in bench.inputs(problem, changes).items()}}
    posed = tuple(change for change in changes if any(key.name == change.name for key in example.values))
    route = Route(bench.model.name)
    optimum = global_optimum(bench, problem, route, posed)
    sensible = None
    if (
        optimum
        and optimum.policy
        and not is_sensible(solver_for(bench.model, optimum.regime), {**point, **optimum.policy})
    ):
        sensible = outcome(global_optimum(bench, problem, route, posed, sensible=True, certify=False))
    return Cost(earned(bench.model, point), outcome(optimum), sensible)
