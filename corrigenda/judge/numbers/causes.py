"""Where a refuted number comes from: a wrong formula, input or other number, or else a slip of its own."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from corrigenda._text import to_place
from corrigenda.derive import Evaluation
from corrigenda.derive.region import bounds
from corrigenda.judge.numbers.costs import earned
from corrigenda.judge.numbers.formulas import Suspects, points_key, refuted_among, source_of
from corrigenda.judge.numbers.misses import Misses
from corrigenda.judge.numbers.problems import Problem
from corrigenda.judge.numbers.quantities import spans_at
from corrigenda.judge.numbers.recomputation import Recomputation
from corrigenda.judge.numbers.rounding import shows
from corrigenda.judge.numbers.routes import Route, needed_for, replaced, solver_key, wrong_routes
from corrigenda.judge.numbers.ruling import PLACES, Grounds, Ruling, mended, unruled
from corrigenda.judge.numbers.scenarios import PrintedNumber
from corrigenda.judge.numbers.slips import find_slip
from corrigenda.model.numerals import read_numeral
from corrigenda.run.memory import remembered
from corrigenda.solve.numeric import Values, exact

_TELLING = 1000
"""A number with fewer units than this matches one of many wrong formulas too easily by chance."""


@dataclass(frozen=True)
class Cause:
    """The wrong claims that a number follows from, and a phrase that can follow "from"."""

    claims: tuple[str, ...]
    about: str
    by_formula: bool = False


@dataclass(frozen=True)
class WrongNumber:
    """A refuted number, and the `points` at which a suspect equation may have given it.

    `ruling` names no cause yet, and `remark` is on the printed policy. It is `traced` if it follows from another
    wrong number or input.
    """

    number: PrintedNumber
    ruling: Ruling
    remark: str
    points: list[Values]
    traced: bool

    def because(self, cause: Cause) -> Ruling:
        """A cause without claims, as a supplied formula that edits no refuted equation, leaves the error its own."""
        cell = replace(self.ruling.cell, standing="wrong formula") if cause.by_formula else self.ruling.cell
        grounds = replace(self.ruling.grounds, follows_from=cause.about, standing=cell.standing)
        ruling = self.ruling.adding(f"It follows from {cause.about}. {self.remark}", grounds)
        finding = replace(ruling.finding, origin="inherited" if cause.claims else "own", inherited_from=cause.claims)
        return Ruling(self.number, finding, cell)


def trace(
    number: PrintedNumber, ruling: Ruling, misses: Misses, refuted: Collection[PrintedNumber]
) -> tuple[Ruling, WrongNumber]:
    """A refuted number with its cause, as far as its explanation shows it. `refuted` are all those of its scenario."""
    printed, route = misses.printed, misses.printed.problem.route
    cause = _cause(number, misses, refuted)
    remark, grounds = ("", ruling.grounds) if printed.matched else _on_printed_policy(number, ruling.grounds, misses)
    ruling = ruling.adding(grounds=grounds)
    points = []
    if route.valid and number.kind in ("value", "eigenvalue"):
        points.append(printed.point)
        # Where the right formula gives it at the printed policy, no wrong one is blamed there.
        if misses.at_print and number not in misses.at_print.matched:
            points.append(misses.at_print.point)
    wrong = WrongNumber(number, ruling, remark, points, cause is not None)
    ruling = wrong.because(cause) if cause else _own_error(number, ruling, printed).adding(remark)
    return ruling.adding(grounds=replace(ruling.grounds, supplied=route.hypothesis)), wrong


def blame_formula(problem: Problem, wrong: WrongNumber, suspects: Suspects) -> Ruling | None:
    """The ruling if a formula that the paper prints gives the number. Then it is no slip."""
    if not wrong.points:
        return None
    if route := _wrong_route(problem, wrong, refuted_among(suspects)):
        return wrong.because(Cause(route.wrong, route.about, by_formula=True))
    if wrong.traced or (equation := source_of(problem, wrong.number, suspects, wrong.points)) is None:
        return None
    about = Route(problem.model.name, wrong=(equation.id,)).about
    if equation.verdict == "refuted":
        return wrong.because(Cause((equation.id,), about, by_formula=True))
    if equation.verdict == "approximation":
        reason = f"it is what {about} gives, a valid approximation; the model gives {wrong.ruling.finding.derived}"
        return unruled(wrong.number, problem.model.name, reason)
    return wrong.because(Cause((), about))


def _wrong_route(problem: Problem, wrong: WrongNumber, refuted: tuple[str, ...]) -> Route | None:
    """The first route with a refuted formula for this very quantity that gives the number."""
    number, dossier = wrong.number, problem.example.dossier
    if number.units < _TELLING:
        return None

    def gives_it(route: Route, regime: str) -> bool:
        solver = problem.by(route).solver(regime)
        return any(shows(number.numeral, spans_at(solver, [number], at, problem.free)[0]) for at in wrong.points)

    name, points = number.formula or problem.model.objective, points_key(wrong.points)
    for route, regime in itertools.product(wrong_routes(dossier, problem.scenario.example, refuted), problem.regimes):
        if route.wrong and not route.rules and any(key[0] == name for key in replaced(dossier, route, regime)):
            reads = (solver_key(dossier, route, regime), problem.scenario.key, number.id, points)
            if remembered("wrong formula", reads, functools.partial(gives_it, route, regime)):
                return route
    return None


def _cause(number: PrintedNumber, misses: Misses, refuted: Collection[PrintedNumber]) -> Cause | None:
    """The wrong route, other number or input that a number was computed from."""
    printed, problem = misses.printed, misses.printed.problem
    if not problem.route.valid and number in printed.matched:
        route = needed_for(problem.example.dossier, problem.route, printed.policy.regime, number.formula)
        return Cause(route.wrong, route.about, by_formula=True)
    for computed in misses.from_printed(number):
        if cause := _from_numbers(computed.used, refuted):
            return cause
    decisions = [decision for decision, _ in misses.missed.values()]
    if number not in decisions and misses.at_print and number in misses.at_print.matched:
        return _from_numbers(decisions, refuted)
    recovered = {change: change.finding for change in problem.changes if change.finding and not change.shared}
    stated = replace(problem, changes=tuple(change for change in problem.changes if change not in recovered))
    if recovered and number in printed.moved({**printed.point, **stated.inputs}).matched:
        names = ", ".join(change.name for change in recovered)
        about = f"the stated {names}, at the policy that is optimal for the recovered {names}"
        return Cause(tuple(recovered.values()), about)
    return None


def _from_numbers(used: Sequence[PrintedNumber], refuted: Collection[PrintedNumber]) -> Cause | None:
    wrong = [number for number in used if number in refuted]
    about = " and ".join(f"{number.formula} = {number.text}" for number in wrong)
    return Cause(tuple(number.id for number in wrong), f"the printed {about}") if wrong else None


def _on_printed_policy(number: PrintedNumber, grounds: Grounds, misses: Misses) -> tuple[str, Grounds]:
    """For a policy that is printed whole and wrong: the objective that it has, or the bounds that a decision breaks."""
    printed, model = misses.printed, misses.printed.problem.model
    if number.kind != "value" or misses.at_print is None or len(misses.levels) < len(printed.problem.free):
        return "", grounds
    if number.formula == model.objective:
        found = earned(model, misses.at_print.point)
        if found is None or found.objective is None:
            return "", grounds
        return f"At the printed policy it is {found.objective:.6g}.", replace(grounds, earned=f"{found.objective:.6g}")
    limits = [bound for decision in model.decisions if decision.name == number.formula for bound in bounds(decision)]
    at = Evaluation({name: exact(value) for name, value in misses.at_print.point.items()}, 64)
    broken = " and ".join(str(limit) for limit in limits if at.holds(printed.solver.condition(limit)) is False)
    if not broken:
        return "", grounds
    return f"The printed number also breaks the bound {broken}.", replace(grounds, breaks=broken)


def _own_error(number: PrintedNumber, ruling: Ruling, printed: Recomputation) -> Ruling:
    """Names the slip, where the numbers beside it are reproduced."""
    allowance, route = printed.allowances[number], printed.problem.route
    if not math.isfinite(allowance.value):
        return ruling
    at_true_optimum = route.valid and printed.place == "optimum"
    if not at_true_optimum:
        way = PLACES[printed.place] if route.valid else route.about
        value = to_place(allowance.value, number.numeral.place)
        ruling = ruling.adding(f"The numbers beside it come from {way}, which gives {value} here.")
        ruling = replace(ruling, finding=replace(ruling.finding, also_uses=route.wrong))
    truncating = any(allowed.match(other.numeral) == "truncated" for other, allowed in printed.allowances.items())
    if not printed.matched or (slip := find_slip(number.numeral, allowance, truncating)) is None:
        return ruling
    ruling, right = ruling.with_slip(slip.kind, slip.about), read_numeral(slip.right)
    if at_true_optimum and right and shows(right, allowance.span):
        finding = mended(ruling.finding, number, slip.right, slip.kind)
        return Ruling(number, finding, replace(ruling.cell, right=slip.right))
    return ruling
