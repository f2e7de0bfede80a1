"""Holds each number of a scenario against the enclosed optimum, and passes the verdict through the gate."""

from __future__ import annotations

import functools
import math
from dataclasses import replace

from corrigenda._text import outward, rounded, to_place
from corrigenda.evidence import Enclosure, Evidence, Standing, Unbounded
from corrigenda.judge.findings import Verdict
from corrigenda.judge.gate.numbers import NumberGate, value_objection
from corrigenda.judge.numbers.enclosure import enclose
from corrigenda.judge.numbers.misses import Misses
from corrigenda.judge.numbers.problems import Problem
from corrigenda.judge.numbers.recomputation import Recomputation, at_optimum
from corrigenda.judge.numbers.results import JudgedNumber
from corrigenda.judge.numbers.rounding import Allowance, Span
from corrigenda.judge.numbers.ruling import PLACES, Ruling, mended, number_finding, objected, unruled
from corrigenda.judge.numbers.scenarios import PrintedEntry, PrintedNumber

_MATCHES = {
    None: "",
    "rounded": ", which rounds to the printed number",
    "truncated": ", and the printed number is this truncated",
    "padded": ", and the printed number is this shortened by a digit and padded with a zero",
    "from rounded numbers": ", and the printed number is what rounded intermediate values give",
}
_STOPPED_SHORT = "The print fits a policy so near this flat optimum that a solver may have stopped there."
_NEAR_MISS = "The print is off by about a unit of a rounded number, which is too little to refute it."
_OTHER_ROUTE = "The print is what {} gives, but too few numbers show that this was used."


class NumberCheck:
    """`problem` has a valid route, and `status` is that of its certificate, if one was sought.

    `printed` is at the policy that explains the print, in floats. `optimum` is enclosed. So is `rival`, which is
    `printed` where that has a valid route and yet is another policy than the optimum.
    """

    def __init__(
        self, gate: NumberGate, problem: Problem, printed: Recomputation | None, best: Recomputation | None, status: str
    ) -> None:
        self.gate, self.problem, self.printed, self.status = gate, problem, printed, status
        self.optimum, self.rival = enclose(best), None
        if printed and printed.problem.route.valid and (best is None or printed.policy is not best.policy):
            self.rival = enclose(printed)
        self.misses = Misses(printed) if printed else None
        stated = replace(problem, changes=()).inputs
        self.all_given = printed is not None and printed.policy.decisions.keys() <= stated.keys()
        overridden = {*problem.scenario.varied, *(change.name for change in problem.changes if not change.shared)}
        self.changed = [str(change) for change in problem.changes if not (change.shared and change.name in overridden)]
        self.objections: list[Evidence] = []

    def rule(self, number: PrintedEntry) -> Ruling:
        """The verdict, with any error taken as the number's own. Each chance to be right comes before a refutation."""
        if not isinstance(number, PrintedNumber):
            return unruled(number, self.problem.model.name)
        enclosed = [found for found in (self.optimum, self.rival) if found]
        for found in enclosed:
            if number in found.matched:
                return self._ruling(number, found, "confirmed")
        misses = self.misses if self.printed and self.printed.problem.route.valid else None
        if enclosed and misses:
            if computed := misses.from_right_numbers(number):
                solver = misses.printed.solver
                if objection := value_objection(solver, computed.formula, computed.point, computed.value):
                    return self._objected(number, objection)
                return self._ruling(number, enclosed[-1], "confirmed", from_rounded=computed.value)
            if misses.within_tolerance(number):
                return self._ruling(number, enclosed[-1], "undecided", _STOPPED_SHORT)
        if self._exact and number in self._exact.matched:
            return self._ruling(number, self._exact, "confirmed")
        if self.optimum is None or not math.isfinite(self.optimum.value(number)):
            return self._without_value(number)
        for found in enclosed:
            if found.allowances[number].verdict(number.numeral) == "undecided":
                return self._ruling(number, found, "undecided", _NEAR_MISS)
        if misses and (route := misses.by_other_route(number)):
            return self._ruling(number, self.optimum, "undecided", _OTHER_ROUTE.format(route.about))
        return self._ruling(number, self.optimum, "refuted")

    def assuming(self, *assumptions: str) -> str | None:
        """The changed inputs, and then some further assumptions."""
        return "; ".join(filter(None, (", ".join(self.changed), *assumptions))) or None

    @functools.cached_property
    def _exact(self) -> Recomputation | None:
        """The exact model's optimum, where `optimum` is that of a truncation or a reading."""
        exact = self.problem.example.exact
        if self.optimum is None or self.optimum.problem.route == exact:
            return None
        return enclose(at_optimum(self.problem.by(exact)))

    def _objection(self, number: PrintedNumber, found: Recomputation, verdict: Verdict) -> Evidence | None:
        """The gate's objection to any value that a verdict rests on. A refutation rests on every one that missed."""
        used = [found, self.optimum if found.place != "optimum" else None]
        if verdict == "refuted":
            used += [self.rival, self._exact]
        for own in filter(None, used):
            if math.isfinite(own.value(number)) and (objection := self.gate.number(own, number)):
                return objection
        if verdict == "refuted":
            return self._beaten or self.gate.other_routes(found, number)
        return None

    @functools.cached_property
    def _beaten(self) -> Evidence | None:
        """The objection if the printed policy does better than the optimum that refutes it."""
        misses = self.misses
        if self.optimum is None or misses is None:
            return None
        if not misses.missed and self.rival is None and misses.printed.problem.route.valid:
            return None
        policy = {decision: value for decision, (_, value) in misses.levels.items()}
        if any(policy.get(decision.symbol, 0) % 1 for decision in self.problem.model.decisions if decision.integer):
            return None
        free = {decision: value for decision, value in policy.items() if decision not in self.problem.inputs}
        return self.gate.printed_policy(self.optimum, free) if free else None

    def _objected(self, number: PrintedNumber, objection: Evidence) -> Ruling:
        self.objections.append(objection)
        return objected(number, self.problem.model.name, objection)

    def _without_value(self, number: PrintedNumber) -> Ruling:
        """There is no optimum to compare with. That refutes the number only if the problem provably has none."""
        model = self.problem.model.name
        if self.status == "infeasible":
            return unruled(number, model, "no feasible policy was found")
        if self.status != "unbounded" or number.kind == "coefficient":
            return unruled(number, model, "its value at an optimum was not enclosed")
        grounds = Unbounded(text="The problem is unbounded at these inputs, so it has no optimum.")
        finding = replace(number_finding(number, model, "refuted", grounds), origin="own", assuming=self.assuming())
        return Ruling(number, finding, JudgedNumber(number.id, number.text, "refuted", "not reproducible"))

    def _standing(self, number: PrintedNumber, found: Recomputation, verdict: Verdict) -> Standing:
        if verdict != "confirmed":
            return "not reproducible" if verdict == "refuted" else None
        if number.kind == "coefficient":
            return "value"
        if found.place != "optimum":
            return found.place
        if self.all_given:
            return "value"
        return "global" if self.status == "optimal" and found is self.optimum else "best found"

    def _ruling(
        self,
        number: PrintedNumber,
        found: Recomputation,
        verdict: Verdict,
        remark: str = "",
        from_rounded: float | None = None,
    ) -> Ruling:
        """Words a verdict that rests on `found`, if the gate lets it pass."""
        if objection := self._objection(number, found, verdict):
            return self._objected(number, objection)
        allowance, model, route = found.allowances[number], self.problem.model, found.problem.route
        if from_rounded is not None:
            allowance = replace(allowance, rounded=((from_rounded, from_rounded),))
        match, standing = allowance.match(number.numeral), self._standing(number, found, verdict)
        sentences = [f"The value is {to_place(allowance.value, number.numeral.place - 2)}{_MATCHES[match]}."]
        if not found.policy.attained:
            sentences.append("The optimum is a limit on a boundary that the model excludes.")
        place, optimal, exact = "", None, None
        if number.kind == "coefficient" and (truncation := model.polynomials[number.formula].truncation):
            route = replace(route, truncation=truncation)
        elif found.place != "optimum":
            place = f"{PLACES[found.place]}, in regime {found.policy.regime}"
            if optimal := _as_printed(number, self.optimum):
                sentences.append(f"That is at {place}; at the optimum it is {optimal}.")
        if verdict == "refuted":
            sentences.append("No rounding gives the printed number.")
            exact = _as_printed(number, self._exact) if number.kind != "coefficient" else None
        grounds = replace(_spans(allowance), standing=standing, match=match, optimum=optimal, exact_model=exact)
        grounds = replace(grounds, text=" ".join([*sentences, remark]).strip())

        right = optimal or to_place(allowance.value, number.numeral.place)
        finding = replace(
            number_finding(number, model.name, verdict, grounds),
            derived=right if optimal or not match else None,
            assuming=self.assuming(*route.assumptions, place),
            note=f"{number.note} {number.damage}".strip() or None,
        )
        if verdict == "refuted":
            finding = mended(finding, number, right)
        cell = JudgedNumber(number.id, number.text, verdict, standing, right, rounded(allowance.value, 10))
        return Ruling(number, finding, cell)


def _as_printed(number: PrintedNumber, found: Recomputation | None) -> str | None:
    """A recomputed value, to as many decimals as the number has."""
    if found is None or not math.isfinite(found.value(number)):
        return None
    return to_place(found.value(number), number.numeral.place)


def _spans(allowance: Allowance) -> Enclosure:
    """The evidence from which `rejudge` can tell the verdict on any other digits."""

    def loosely(span: Span) -> list[str]:
        return [outward((span[0], span[0]), 7)[0], outward((span[1], span[1]), 7)[1]]

    ends = [end for span in allowance.rounded for end in span]
    doubts = [loosely(span) for span in allowance.doubts]
    return Enclosure(
        enclosure=outward(allowance.span),
        from_rounded=loosely((min(ends), max(ends))) if ends else (),
        doubt=doubts[0] if doubts else (),
        further_doubts=tuple(doubts[1:]),
    )
