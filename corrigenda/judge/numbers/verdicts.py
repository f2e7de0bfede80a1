"""The verdicts on one scenario's numbers, given their best explanation."""

from __future__ import annotations

import math
from dataclasses import replace

from corrigenda.evidence import Evidence, fault_in, internal_fault
from corrigenda.judge.gate.numbers import NumberGate
from corrigenda.judge.gate.point_oracle import Disagreement
from corrigenda.judge.numbers.causes import WrongNumber, blame_formula, trace
from corrigenda.judge.numbers.check import NumberCheck
from corrigenda.judge.numbers.costs import global_optimum
from corrigenda.judge.numbers.explanation import Explanation
from corrigenda.judge.numbers.formulas import Suspects
from corrigenda.judge.numbers.optimality import beats, infeasibility_text, judge_policy
from corrigenda.judge.numbers.problems import Problem, is_sensible
from corrigenda.judge.numbers.recomputation import Recomputation, at_optimum
from corrigenda.judge.numbers.routes import corrected
from corrigenda.judge.numbers.ruling import Rulings, objected
from corrigenda.notation import sympy_latex
from corrigenda.run.memory import remembered


class NumberJudge:
    """Rules on the scenarios of one example or table, in order.

    It certifies their optima until one certificate fails, or takes more than `boxes` of branch and bound.
    """

    def __init__(self, suspects: Suspects, boxes: float = math.inf) -> None:
        self.suspects, self.boxes, self.gate = suspects, boxes, NumberGate()

    def rule(self, stated: Problem, explanation: Explanation | None) -> Rulings:
        """The numbers are held against the valid route behind their explanation, or without one against `stated`."""
        explained = explanation.problem if explanation else stated
        problem = explained.by(corrected(explained.example.dossier, explained.route))

        def compute() -> tuple[Rulings, list[WrongNumber], float]:
            return *self._rule(problem, explanation.recompute() if explanation else None), self.boxes

        reads = (explanation.key if explanation else stated.key, explained.route, problem.route, self.boxes)
        ruled, wrong_numbers, self.boxes = remembered("rulings", reads, compute)
        # The suspect equations come last. They can only change a cause, so an edit of one leaves the step above.
        blamed = {wrong.number.id: blame_formula(problem, wrong, self.suspects) for wrong in wrong_numbers}
        return replace(ruled, rulings=tuple(blamed.get(ruling.entry.id) or ruling for ruling in ruled.rulings))

    def _rule(self, problem: Problem, printed: Recomputation | None) -> tuple[Rulings, list[WrongNumber]]:
        """`printed` is at the policy that explains the print."""
        optimum = at_optimum(problem)
        if optimum is None and problem.route.truncation:
            optimum = at_optimum(problem.by(replace(problem.route, truncation=None)))
        if printed and optimum and _is_optimal_too(printed, optimum):
            printed = optimum = replace(printed, place="optimum")
        # A certificate is worth its cost where it promotes a right number, or where no optimum was found.
        promotes = printed and printed.problem.route.valid and printed.matched
        lacking = optimum is None or not optimum.policy.attained
        status, best = "", optimum
        if self.boxes and problem.scenario.entries and (promotes or lacking):
            try:
                status, best = self._certify(optimum.problem if optimum else problem, optimum)
            except Disagreement as fault:
                return _faulty(problem, internal_fault(str(fault))), []
        if best is not optimum and printed and printed.place == "optimum":
            printed = replace(printed, place="local")
        return _rulings(NumberCheck(self.gate, problem, printed or best, best, status))

    def _certify(self, problem: Problem, found: Recomputation | None) -> tuple[str, Recomputation | None]:
        """The status of the global optimum, and that optimum: the one `found`, a better one, or None if unbounded."""
        proof = global_optimum(problem, sensible=found is not None and is_sensible(found.solver, found.point))
        if proof is None:
            return "", found
        if proof.status == "best found" or proof.boxes > self.boxes:
            self.boxes = 0
        if proof.fault:
            raise Disagreement(proof.fault)
        if proof.status == "unbounded":
            return ("unbounded", None) if proof.ray and proof.ray.proved else ("", found)
        if found and beats(problem.model, proof.objective, found.policy.objective):
            return proof.status, at_optimum(problem, near={name: float(value) for name, value in proof.policy.items()})
        return proof.status, found


def _is_optimal_too(printed: Recomputation, optimum: Recomputation) -> bool:
    """Whether the print is that of another local optimum which is as good."""
    is_local_optimum = printed.problem.route.valid and printed.place == "local" and printed.policy.piece is not None
    return is_local_optimum and not beats(printed.problem.model, optimum.policy.objective, printed.policy.objective)


def _rulings(check: NumberCheck) -> tuple[Rulings, list[WrongNumber]]:
    """Each number's verdict, then that on the policy, then the causes that need no suspect equation."""
    scenario = check.problem.scenario
    rulings = {entry: check.rule(entry) for entry in scenario.entries}
    if fault := next(filter(fault_in, check.objections), None):
        # The faulty value had a say in which route and inputs were taken for all of these numbers.
        return _faulty(check.problem, fault), []
    refuted = [number for number in scenario.numbers if rulings[number].finding.verdict == "refuted"]
    optimality, violation = judge_policy(check, refuted)
    wrong_numbers = []
    for number in refuted:
        if number in violation.numbers:
            rulings[number] = rulings[number].adding(infeasibility_text(violation.conditions))
        if check.misses:
            rulings[number], wrong = trace(number, rulings[number], check.misses, refuted)
            wrong_numbers.append(wrong)
    broken, objection = tuple(map(sympy_latex, violation.conditions)), next(iter(check.objections), None)
    return Rulings(tuple(rulings.values()), optimality, check.assuming(), broken, objection), wrong_numbers


def _faulty(problem: Problem, fault: Evidence) -> Rulings:
    rulings = tuple(objected(entry, problem.model.name, fault) for entry in problem.scenario.entries)
    return Rulings(rulings, objection=fault)
