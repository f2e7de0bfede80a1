"""The jobs on one worked example: how its numbers were computed, and their verdicts."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

from corrigenda.judge.findings import Finding
from corrigenda.judge.numbers.explanation import MOSTLY, Explanation, by_any_route, by_optimum, explain, matched_by
from corrigenda.judge.numbers.fitting import Fitter, count_matches
from corrigenda.judge.numbers.formulas import Suspects, given_by_formulas, refuted_among
from corrigenda.judge.numbers.inputs import judge_inputs
from corrigenda.judge.numbers.problems import Changes, InputChange, Problem, WorkedExample
from corrigenda.judge.numbers.recovery import Method, is_convincing, recover
from corrigenda.judge.numbers.results import Recovery
from corrigenda.judge.numbers.routes import Route, valid_routes, wrong_routes
from corrigenda.judge.numbers.ruling import Rulings, withheld
from corrigenda.judge.numbers.scenarios import Scenario, fraction
from corrigenda.judge.numbers.verdicts import NumberJudge
from corrigenda.model import read_number
from corrigenda.model.claims import Dossier
from corrigenda.run.memory import remembered

_ROUTES_SEARCHED = 2
_TIED_LOSS = 10


@dataclass(frozen=True)
class BaseCase:
    """What a table takes from its example: the printed numbers, the route and the recovered inputs.

    If the example was `searched_in_vain`, a table of which no number is reproduced is not searched again.
    """

    scenario: Scenario
    route: Route
    changes: Changes = ()
    searched_in_vain: bool = False


@dataclass(frozen=True)
class JudgedExample:
    base: BaseCase
    rulings: Rulings
    inputs: Sequence[Finding] = ()
    recoveries: Sequence[Recovery] = ()


def find_method(dossier: Dossier, suspects: Suspects, scenario: Scenario) -> Method:
    """Job. The route that explains most numbers and, if it leaves many, the inputs that were really run."""
    problem, refuted = WorkedExample(dossier, scenario).pose(), refuted_among(suspects)
    stated = by_any_route(problem, refuted)
    as_stated = Method(stated.problem.route if stated else problem.route)
    numbers, before = len(scenario.numbers), len(matched_by(stated))
    if not is_convincing(numbers, before, numbers):
        return as_stated
    # Numbers that the paper's formulas give from the stated inputs are no sign of other inputs.
    if not is_convincing(numbers, len(matched_by(stated) | given_by_formulas(problem, suspects)), numbers):
        return as_stated
    starts = [stated] if stated and stated.share >= MOSTLY else _promising(problem, refuted)
    found = recover([[start] for start in starts], before, shared=True)
    return found or _supplied(problem, starts, before) or as_stated


def break_tie(dossier: Dossier, _: Suspects, scenario: Scenario, method: Method, rows: Sequence[Scenario]) -> Method:
    """Job. Keeps the options that best fit the tables, which may vary what the example alone cannot tell apart."""
    example = WorkedExample(dossier, scenario)
    problems = [example.pose(row, method.route, method.options[0]) for row in rows if row.numbers]
    optima = list(filter(None, map(by_optimum, problems)))
    if not optima:
        return method
    losses = _losses(optima, method.options)
    ranked = sorted(zip(losses, method.options, strict=True), key=lambda pair: pair[0])
    return replace(method, options=tuple(option for loss, option in ranked if loss < min(losses) + _TIED_LOSS))


def judge_example(dossier: Dossier, suspects: Suspects, scenario: Scenario, method: Method) -> JudgedExample:
    """Job. The verdicts on the example's numbers and on its stated inputs."""
    example, changes = WorkedExample(dossier, scenario), method.options[0]
    explanation = explain([example.pose(scenario, method.route, changes)])
    inputs: list[Finding] = []
    recoveries = []
    if changes and explanation:
        method = replace(method, after=len(explanation.matched))
        changes, inputs, recovery = judge_inputs(example.pose(), method, scenario.id, f"Example {scenario.example}")
        recoveries = [recovery]
        explanation = replace(explanation, problem=example.pose(scenario, method.route, changes))
    rulings = NumberJudge(suspects).rule(example.pose(changes=changes), explanation)
    if rulings.objection and changes:
        # Recovered inputs rest on the values that they reproduce.
        inputs = [withheld(finding, rulings.objection) for finding in inputs]
        return JudgedExample(BaseCase(scenario, method.route), rulings, inputs)
    in_vain = len(scenario.numbers) > 2 and not matched_by(explanation)
    return JudgedExample(BaseCase(scenario, method.route, changes, in_vain), rulings, inputs, recoveries)


def _promising(problem: Problem, refuted: tuple[str, ...]) -> list[Explanation]:
    """The optima from which inputs are fitted: by the valid routes that come nearest, and by the paper's own."""

    def optima(routes: Sequence[Route]) -> list[Explanation]:
        return [found for route in routes if (found := by_optimum(problem.by(route)))]

    valid = optima([route for route in valid_routes(problem.model) if not route.reading])
    valid.sort(key=lambda optimum: _losses([optimum], [()]))
    wrong = wrong_routes(problem.example.dossier, problem.scenario.example, refuted)
    supplied = [route for route in wrong if route.hypothesis]
    all_refuted_quantities = [route for route in wrong if not route.rules][-1:]
    return valid[:_ROUTES_SEARCHED] + optima(supplied or all_refuted_quantities)


def _supplied(problem: Problem, starts: Sequence[Explanation], before: int) -> Method | None:
    """The values of the first hypothesis that passes the test of a recovery."""
    for entry, start in itertools.product(problem.example.dossier.claims.hypotheses, starts):
        if problem.scenario.example in entry.examples and entry.values:
            values = {name: fraction(read_number(text)) for name, text in entry.values.items()}
            changes = tuple(InputChange(name, value, shared=True, supplied=entry.id) for name, value in values.items())
            after = count_matches([start.recompute()], changes)
            if is_convincing(start.printed, before, after, len(changes)):
                return Method(start.problem.route, (changes,), start.printed, before, after)
    return None


def _losses(optima: Sequence[Explanation], options: Sequence[Changes]) -> list[float]:
    """How badly some optima fit with each of the options in place of their own changes."""

    def compute() -> list[float]:
        starts = [replace(optimum.recompute(), problem=replace(optimum.problem, changes=())) for optimum in optima]
        losses = []
        for changes in options:
            fitter = Fitter(starts, shared=True)
            misfit = fitter.misfit({change.name: change.value for change in changes})
            losses.append(1e300 if misfit is None else round(fitter.loss(misfit), 1))
        return losses

    return remembered("losses", ([optimum.key for optimum in optima], options), compute)
