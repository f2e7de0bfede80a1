"""The verdicts on one problem's numbers, given the account that explains them best."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from corrigenda.evidence import Evidence, fault_in, internal_fault
from corrigenda.judge.findings import Finding
from corrigenda.judge.gate.numbers import NumberGate
from corrigenda.judge.gate.point_oracle import Disagreement
from corrigenda.judge.numbers.case import NumberCheck
from corrigenda.judge.numbers.causes import Suspect, by_printed_formula, by_wrong_formula, traced
from corrigenda.judge.numbers.feasibility import Violation, find_breach
from corrigenda.judge.numbers.formulas import SuspectEquation, refuted_among
from corrigenda.judge.numbers.leads import Explanation
from corrigenda.judge.numbers.optimality import (
    Certifier,
    beats,
    infeasibility_finding,
    infeasibility_text,
    optimality_finding,
)
from corrigenda.judge.numbers.recomputation import Calculator, Changes, Recomputation, is_sensible
from corrigenda.judge.numbers.routes import Route, corrected, wrong_routes
from corrigenda.judge.numbers.ruling import Rulings, objected, withheld
from corrigenda.judge.numbers.scenarios import PrintedNumber, Scenario
from corrigenda.notation import sympy_latex
from corrigenda.run.memory import remembered
from corrigenda.solve.search import local


class NumberJudge:
    """Rules on the problems of one bench. `equations` are those of the model that may have given a wrong number."""

    def __init__(self, bench: Calculator, equations: Sequence[SuspectEquation], certifier: Certifier) -> None:
        self.bench, self.equations, self.certifier = bench, equations, certifier
        self.gate = NumberGate(bench)

    def rule(self, problem: Scenario, lead: Explanation | None, changes: Changes) -> Rulings:
        """`changes` apply if there is no lead. The refuted equations come last, as they can only change a cause."""
        bench = self.bench

        def compute() -> tuple[Rulings, list[Suspect], float]:
            return *self._rule(problem, lead.account(bench) if lead else None, changes), self.certifier.boxes

        route = lead.route if lead else Route(bench.model.name)
        reads = (
            lead.key(bench) if lead else (bench.key(problem, route), changes),
            route,
            corrected(bench.dossier, route),
        )
        ruled, suspects, self.certifier.boxes = remembered("rulings", (*reads, self.certifier.boxes), compute)
        wrong = wrong_routes(bench.dossier, problem.example, refuted_among(self.equations)) if suspects else []
        blamed = {
            one.ruling.entry: by_wrong_formula(bench, problem, one, wrong)
            or by_printed_formula(bench, problem, one, self.equations)
            for one in suspects
        }
        return replace(ruled, rulings=tuple(blamed.get(ruling.entry) or ruling for ruling in ruled.rulings))

    def _rule(
        self, problem: Scenario, account: Recomputation | None, changes: Changes
    ) -> tuple[Rulings, list[Suspect]]:
        bench = self.bench
        route = corrected(bench.dossier, account.route) if account else Route(bench.model.name)
        changes = account.changes if account else changes
        truth = bench.optimum(problem, route, changes)
        if truth is None and route.truncation:
            truth = bench.optimum(problem, replace(route, truncation=None), changes)
        rival = account if account and account.route.valid and account.place == "local" else None
        if (
            rival
            and rival.policy.piece
            and truth
            and not beats(bench.model, truth.policy.objective, rival.policy.objective)
        ):
            # Another optimum that is as good is as right.
            account = truth = replace(rival, place="optimum")
        # A certificate is worth its cost where it promotes a right number, or where no optimum was found.
        lacking = truth is None or not truth.policy.attained
        needed = problem.entries and (lacking or (account and account.route.valid and account.matched))
        try:
            status, best = (
                self._certify(problem, truth.route if truth else route, changes, truth) if needed else ("", truth)
            )
        except Disagreement as fault:
            return self._faulty(problem, internal_fault(str(fault))), []
        if best is not truth and account and account.place == "optimum":
            account = replace(account, place="local")
        truth = best
        return self._ruled(NumberCheck(self.gate, problem, account or truth, truth, changes, status))

    def _faulty(self, problem: Scenario, fault: Evidence) -> Rulings:
        return Rulings(
            tuple(objected(entry, self.bench.model.name, fault) for entry in problem.entries), objection=fault
        )

    def _ruled(self, case: NumberCheck) -> tuple[Rulings, list[Suspect]]:
        rulings = {entry: case.first_ruling(entry) for entry in case.problem.entries}
        if fault := next((objection for objection in case.objections if fault_in(objection)), None):
            # The faulty value had a say in which route and inputs were taken for all of these numbers.
            return self._faulty(case.problem, fault), []
        refuted = {entry for entry, ruling in rulings.items() if ruling.finding.verdict == "refuted"}
        optimality, breach = self._on_policy(case, refuted)
        for entry in refuted.intersection(breach.entries):
            rulings[entry] = rulings[entry].adding(infeasibility_text(breach.conditions))
        misses, broken = case.misses, tuple(map(sympy_latex, breach.conditions))
        found = [traced(r, misses, refuted) if misses and r.entry in refuted else (r, None) for r in rulings.values()]
        assuming, objection = ", ".join(case.changed) or None, next(iter(case.objections), None)
        ruled = Rulings(tuple(ruling for ruling, _ in found), optimality, assuming, broken, objection)
        return ruled, [suspect for _, suspect in found if suspect]

    def _on_policy(
        self, case: NumberCheck, refuted: Collection[PrintedNumber]
    ) -> tuple[tuple[Finding, ...], Violation]:
        """A finding if the printed policy is not optimal, and the conditions that it breaks.

        There is none for a policy whose wrong decisions are refuted as numbers: that would count one error twice.
        """
        account, truth, model = case.account, case.truth, self.bench.model
        unvouched = self.gate.policy(truth) if truth else None
        best = None if unvouched else truth
        status = "" if case.given else case.status
        if account and case.fair and account.place != "optimum" and account.matched:
            better = truth and beats(model, truth.policy.objective, account.policy.objective)
            if case.status == "unbounded" or better or account.place == "infeasible":
                finding = optimality_finding(account, best, status, case.assuming(account))
                objection = self.gate.policy(case.fair) or (unvouched if account.place == "local" else None)
                if objection:
                    return (withheld(finding, objection),), Violation()
                infeasible = account.place == "infeasible"
                return (finding,), Violation(tuple(local.broken(account.solver, account.point)) if infeasible else ())
        if truth and truth.matched.issuperset(case.problem.readable):
            return (), Violation()
        route = corrected(self.bench.dossier, account.route) if account else Route(model.name)
        breach = find_breach(self.bench, case.problem, route, case.changes) if case.problem.readable else None
        if breach is None:
            return (), Violation()
        vouched = Violation() if breach.objection else breach
        if any(entry in refuted for entry in breach.entries):
            return (), vouched
        assuming = "; ".join([*case.changed, *route.assumptions]) or None
        finding = infeasibility_finding(case.problem, model, breach.conditions, best, status, assuming)
        return (withheld(finding, breach.objection) if breach.objection else finding,), vouched

    def _certify(
        self, problem: Scenario, route: Route, changes: Changes, found: Recomputation | None
    ) -> tuple[str, Recomputation | None]:
        """The status of the global optimum, and that optimum: the one `found`, a better one, or None if unbounded."""
        sensible = found is not None and is_sensible(found.solver, found.point)
        proof = self.certifier.optimum(self.bench, problem, route, changes, sensible)
        if proof and proof.fault:
            raise Disagreement(proof.fault)
        if proof is None or proof.status == "unbounded":
            return ("unbounded", None) if proof and proof.ray and proof.ray.proved else ("", found)
        if found and beats(self.bench.model, proof.objective, found.policy.objective):
            start = replace(found.policy, decisions={name: float(value) for name, value in proof.policy.items()})
            return proof.status, self.bench.optimum(problem, route, changes, start)
        return proof.status, found
