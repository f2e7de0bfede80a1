"""The verdicts on one problem's numbers, given the account that explains them best."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from corrigenda.judge.findings import Evidence, Finding, Verdict
from corrigenda.judge.memory import remembered
from corrigenda.judge.numbers.accounts import Account, Bench, Changes, is_sensible
from corrigenda.judge.numbers.causes import Suspect, by_wrong_formula, traced
from corrigenda.judge.numbers.enclosure import enclose
from corrigenda.judge.numbers.inputs import describe
from corrigenda.judge.numbers.leads import Lead
from corrigenda.judge.numbers.misses import Misses
from corrigenda.judge.numbers.optimality import Certifier, beats, optimality_finding
from corrigenda.judge.numbers.problems import Entry, Problem
from corrigenda.judge.numbers.results import Cell, Standing
from corrigenda.judge.numbers.rounding import Allowance, outward, written
from corrigenda.judge.numbers.routes import Route, corrected, wrong_routes
from corrigenda.judge.numbers.ruling import PLACES, Ruled, Ruling, mended, unruled

_MATCHES = {
    "rounded": "which rounds to the printed number",
    "truncated": "and the printed number is this truncated",
    "padded": "and the printed number is this shortened by a digit and padded with a zero",
    "from rounded numbers": "and the printed number is what rounded intermediate values give",
}


class Judge:
    """Rules on the problems of one bench. `refuted` are the ids of the model's refuted equations."""

    def __init__(self, bench: Bench, refuted: Sequence[str], certifier: Certifier) -> None:
        self.bench, self.refuted, self.certifier = bench, refuted, certifier

    def rule(self, problem: Problem, lead: Lead | None, changes: Changes) -> Ruled:
        """`changes` apply if there is no lead. The refuted equations come last, as they can only change a cause."""
        bench = self.bench

        def compute() -> tuple[Ruled, list[Suspect], float]:
            return *self._rule(problem, lead.account(bench) if lead else None, changes), self.certifier.boxes

        route = lead.route if lead else Route(bench.model.name)
        reads = (
            lead.key(bench) if lead else (bench.key(problem, route), changes),
            route,
            corrected(bench.dossier, route),
        )
        ruled, suspects, self.certifier.boxes = remembered("rulings", (*reads, self.certifier.boxes), compute)
        wrong = wrong_routes(bench.dossier, problem.example, self.refuted) if suspects else []
        blamed = {one.ruling.entry: by_wrong_formula(bench, problem, one, wrong) for one in suspects}
        return replace(ruled, rulings=tuple(blamed.get(ruling.entry) or ruling for ruling in ruled.rulings))

    def _rule(self, problem: Problem, account: Account | None, changes: Changes) -> tuple[Ruled, list[Suspect]]:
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
        status, best = (
            self._certify(problem, truth.route if truth else route, changes, truth) if needed else ("", truth)
        )
        if best is not truth and account and account.place == "optimum":
            account = replace(account, place="local")
        truth = best
        case = _Case(self, problem, account or truth, truth, changes, status)
        rulings = {entry: case.first_ruling(entry) for entry in problem.entries}
        refuted = {entry for entry, ruling in rulings.items() if ruling.finding.verdict == "refuted"}
        misses = case.misses
        found = [traced(r, misses, refuted) if misses and r.entry in refuted else (r, None) for r in rulings.values()]
        optimality: tuple[Finding, ...] = ()
        if account and case.fair and account.place != "optimum" and account.matched:
            better = case.truth and beats(bench.model, case.truth.policy.objective, account.policy.objective)
            if status == "unbounded" or better or (truth and account.place == "infeasible"):
                optimality = (optimality_finding(account, truth, case.assuming(account)),)
        ruled = Ruled(tuple(ruling for ruling, _ in found), optimality, ", ".join(case.changed) or None)
        return ruled, [suspect for _, suspect in found if suspect]

    def _certify(
        self, problem: Problem, route: Route, changes: Changes, found: Account | None
    ) -> tuple[str, Account | None]:
        """The status of the global optimum, and that optimum: the one `found`, a better one, or None if unbounded."""
        sensible = found is not None and is_sensible(found.solver, found.point)
        proof = self.certifier.optimum(self.bench, problem, route, changes, sensible)
        if proof is None or proof.status == "unbounded":
            return ("unbounded", None) if proof and proof.ray and proof.ray.proved else ("", found)
        if found and beats(self.bench.model, proof.objective, found.policy.objective):
            start = replace(found.policy, decisions={name: float(value) for name, value in proof.policy.items()})
            return proof.status, self.bench.optimum(problem, route, changes, start)
        return proof.status, found


class _Case:
    """One problem. `account` explains the print and `truth` is the optimum; they are one if the print is right."""

    def __init__(
        self,
        judge: Judge,
        problem: Problem,
        account: Account | None,
        truth: Account | None,
        changes: Changes,
        status: str,
    ) -> None:
        self.judge, self.bench, self.problem, self.changes = judge, judge.bench, problem, changes
        self.account, self.truth = account, enclose(self.bench, truth)
        same = account is not None and truth is not None and account.policy is truth.policy
        self.fair = None if same or not (account and account.route.valid) else enclose(self.bench, account)
        self.misses = Misses(self.bench, account) if account else None
        own = {change.name for change in changes if not change.shared}
        kept = [c for c in changes if not (c.shared and c.name in (*problem.varied, *own))]
        self.changed = [describe(change) for change in kept]
        self.status = status
        self.given = account is not None and account.policy.decisions.keys() <= self.bench.inputs(problem).keys()
        self._exact: list[Account | None] = []

    def assuming(self, account: Account) -> str | None:
        return "; ".join([*filter(None, [", ".join(self.changed)]), *account.route.assumptions]) or None

    def first_ruling(self, entry: Entry) -> Ruling:
        """The verdict, with any error taken as the number's own."""
        if entry.numeral is None:
            return unruled(entry, self.bench.model.name, "")
        for account in (self.truth, self.fair):
            if account and entry in account.matched:
                return self._ruling(entry, account, account.allowances[entry], "confirmed")
        valid = self.fair or self.truth
        if valid and self.account and self.account.route.valid and self.misses:
            if span := self.misses.from_rounded(entry):
                return self._ruling(entry, valid, replace(valid.allowances[entry], rounded=(span,)), "confirmed")
            if self.misses.within_tolerance(entry):
                remark = "The print fits a policy so near this flat optimum that a solver may have stopped there."
                return self._ruling(entry, valid, valid.allowances[entry], "undecided", remark)
        exact = self._in_exact_model()
        if exact and entry in exact.matched:
            return self._ruling(entry, exact, exact.allowances[entry], "confirmed")
        if self.truth is None or not math.isfinite(self.truth.allowances[entry].value):
            return self._without_value(entry)
        for account in filter(None, (self.truth, self.fair)):
            if account.allowances[entry].verdict(entry.numeral) == "undecided":
                remark = "The print is off by about a unit of a rounded number, which is too little to refute it."
                return self._ruling(entry, account, account.allowances[entry], "undecided", remark)
        return self._ruling(entry, self.truth, self.truth.allowances[entry], "refuted")

    def _in_exact_model(self) -> Account | None:
        """The exact model's optimum, where the truth is that of an approximation or a reading."""
        if not self._exact:
            exact = Route(self.bench.model.name)
            needed = self.truth is not None and self.truth.route != exact
            self._exact.append(
                enclose(self.bench, self.bench.optimum(self.problem, exact, self.changes)) if needed else None
            )
        return self._exact[0]

    def _without_value(self, entry: Entry) -> Ruling:
        """There is no optimum to compare with. That refutes the number only if the problem provably has none."""
        status = self.status
        lacking = (
            "no feasible policy was found" if status == "infeasible" else "its value at an optimum was not enclosed"
        )
        ruling = unruled(entry, self.bench.model.name, lacking)
        if status != "unbounded" or entry.kind == "coefficient":
            return ruling
        evidence = Evidence(kind=status, text=f"The problem is {status} at these inputs, so it has no optimum.")
        assuming = ", ".join(self.changed) or None
        finding = replace(ruling.finding, verdict="refuted", origin="own", evidence=evidence, assuming=assuming)
        return Ruling(entry, finding, replace(ruling.cell, verdict="refuted", standing="not reproducible"))

    def _standing(self, entry: Entry, account: Account) -> Standing:
        if entry.kind == "coefficient" or (account.place == "optimum" and self.given):
            return "value"
        if account.place != "optimum":
            return account.place
        return "global" if self.status == "optimal" and account is self.truth else "best found"

    def _ruling(
        self, entry: Entry, account: Account, allowance: Allowance, verdict: Verdict, remark: str = ""
    ) -> Ruling:
        assert entry.numeral is not None
        right, shown = (written(allowance.value, entry.numeral.place - more) for more in (0, 2))
        standing = {"confirmed": self._standing(entry, account), "refuted": "not reproducible"}.get(verdict)
        match = allowance.match(entry.numeral)
        facts: dict[str, Any] = {"enclosure": outward(allowance.span), "standing": standing, "match": match}
        if allowance.rounded:
            ends = [end for span in allowance.rounded for end in span]
            facts["from_rounded"] = _loosely((min(ends), max(ends)))
        if allowance.doubts:
            facts["doubt"], *facts["further_doubts"] = map(_loosely, allowance.doubts)
        text = f"The value is {shown}" + (f", {_MATCHES[match]}." if match else ".")
        if not account.policy.attained:
            text += " The optimum is a limit on a boundary that the model excludes."
        assuming = self.assuming(account)
        if entry.kind == "coefficient" and (truncation := self.bench.model.polynomials[entry.formula].truncation):
            assuming = self.assuming(replace(account, route=replace(account.route, truncation=truncation)))
        elif account.place != "optimum":
            place = f"{PLACES[account.place]}, in regime {account.policy.regime}"
            assuming = "; ".join(filter(None, (assuming, place)))
            if self.truth and math.isfinite(optimal := self.truth.allowances[entry].value):
                facts["optimum"] = right = written(optimal, entry.numeral.place)
                text += f" That is at {place}; at the optimum it is {right}."
        finding = Finding(entry.id, "number", None, entry.line, entry.text, verdict, model=self.bench.model.name)
        if verdict == "refuted":
            text += " No rounding gives the printed number."
            if (exact := self._in_exact_model()) and entry.kind != "coefficient":
                value = exact.allowances[entry].value
                facts["exact_model"] = written(value, entry.numeral.place) if math.isfinite(value) else None
            finding = replace(finding, origin="own", **mended(entry, right))
        elif not match or "optimum" in facts:
            finding = replace(finding, derived=right)
        facts = {key: value for key, value in facts.items() if value}
        evidence = Evidence(kind="enclosure", **facts, text=f"{text} {remark}".strip())
        note = " ".join(filter(None, (entry.note, entry.damage))) or None
        finding = replace(finding, evidence=evidence, assuming=assuming, note=note)
        return Ruling(
            entry, finding, Cell(entry.id, entry.text, verdict, standing, right, float(f"{allowance.value:.10g}"))
        )


def _loosely(span: tuple[float, float]) -> list[str]:
    return [outward((span[0], span[0]), 7)[0], outward((span[1], span[1]), 7)[1]]
