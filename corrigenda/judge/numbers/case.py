"""One problem's numbers, each held against the optimum and passed through the gate."""

from __future__ import annotations

import functools
import math
from dataclasses import replace
from typing import Any

from corrigenda._text import outward, rounded, to_place
from corrigenda.evidence import Enclosure, Evidence, Unbounded
from corrigenda.judge.findings import Finding, Verdict
from corrigenda.judge.gate.numbers import NumberGate, value_objection
from corrigenda.judge.numbers.enclosure import enclose
from corrigenda.judge.numbers.inputs import describe
from corrigenda.judge.numbers.misses import Misses
from corrigenda.judge.numbers.recomputation import Changes, Recomputation
from corrigenda.judge.numbers.results import JudgedNumber, Standing
from corrigenda.judge.numbers.rounding import Allowance
from corrigenda.judge.numbers.routes import Route
from corrigenda.judge.numbers.ruling import PLACES, Ruling, mended, objected, unruled
from corrigenda.judge.numbers.scenarios import PrintedNumber, Scenario

_MATCHES = {
    "rounded": "which rounds to the printed number",
    "truncated": "and the printed number is this truncated",
    "padded": "and the printed number is this shortened by a digit and padded with a zero",
    "from rounded numbers": "and the printed number is what rounded intermediate values give",
}


class NumberCheck:
    """One problem. `account` explains the print and `truth` is the optimum; they are one if the print is right."""

    def __init__(
        self,
        gate: NumberGate,
        problem: Scenario,
        account: Recomputation | None,
        truth: Recomputation | None,
        changes: Changes,
        status: str,
    ) -> None:
        self.gate, self.bench, self.problem, self.changes = gate, gate.bench, problem, changes
        self.account, self.truth = account, enclose(self.bench, truth)
        same = account is not None and truth is not None and account.policy is truth.policy
        self.fair = None if same or not (account and account.route.valid) else enclose(self.bench, account)
        self.misses = Misses(self.bench, account) if account else None
        own = {change.name for change in changes if not change.shared}
        kept = [c for c in changes if not (c.shared and c.name in (*problem.varied, *own))]
        self.changed = [describe(change) for change in kept]
        self.status = status
        self.given = account is not None and account.policy.decisions.keys() <= self.bench.inputs(problem).keys()
        self._exact: list[Recomputation | None] = []
        self.objections: list[Evidence] = []

    def assuming(self, account: Recomputation) -> str | None:
        return "; ".join([*filter(None, [", ".join(self.changed)]), *account.route.assumptions]) or None

    def first_ruling(self, entry: PrintedNumber) -> Ruling:
        """The verdict, with any error taken as the number's own."""
        if entry.numeral is None:
            return unruled(entry, self.bench.model.name, "")
        for account in (self.truth, self.fair):
            if account and entry in account.matched:
                return self._ruling(entry, account, account.allowances[entry], "confirmed")
        valid = self.fair or self.truth
        if valid and self.account and self.account.route.valid and self.misses:
            if found := self.misses.from_rounded(entry):
                if objection := value_objection(self.account.solver, found.formula, found.point, found.value):
                    return self._objected(entry, objection)
                allowance = replace(valid.allowances[entry], rounded=((found.value, found.value),))
                return self._ruling(entry, valid, allowance, "confirmed")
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
        if self.misses and self.misses.account.route.valid and (route := self.misses.by_other_route(entry)):
            remark = f"The print is what {route.about} gives, but too few numbers show that this was used."
            return self._ruling(entry, self.truth, self.truth.allowances[entry], "undecided", remark)
        return self._ruling(entry, self.truth, self.truth.allowances[entry], "refuted")

    def _objection(self, entry: PrintedNumber, account: Recomputation, verdict: Verdict) -> Evidence | None:
        """The gate's objection to any value that a verdict rests on. A refutation rests on every one that missed."""
        accounts = [account, self.truth if account.place != "optimum" else None]
        accounts += [self.fair, self._in_exact_model()] if verdict == "refuted" else []
        for own in filter(None, accounts):
            if math.isfinite(own.allowances[entry].value) and (objection := self.gate.number(own, entry)):
                return objection
        return self._beaten or self.gate.other_routes(account, entry) if verdict == "refuted" else None

    @functools.cached_property
    def _beaten(self) -> Evidence | None:
        """The objection if the printed policy does better than the optimum that refutes it."""
        if self.truth is None or self.misses is None:
            return None
        printed = {decision: value for decision, (_, value) in self.misses.levels.items()}
        reproduced = not self.misses.missed and self.fair is None and self.misses.account.route.valid
        whole = all(printed.get(d.symbol, 0) % 1 == 0 for d in self.bench.model.decisions if d.integer)
        fixed = self.bench.inputs(self.problem, self.changes)
        free = {decision: value for decision, value in printed.items() if decision not in fixed}
        return self.gate.printed_policy(self.truth, free) if free and whole and not reproduced else None

    def _objected(self, entry: PrintedNumber, objection: Evidence) -> Ruling:
        self.objections.append(objection)
        return objected(entry, self.bench.model.name, objection)

    def _in_exact_model(self) -> Recomputation | None:
        """The exact model's optimum, where the truth is that of an approximation or a reading."""
        if not self._exact:
            exact = Route(self.bench.model.name)
            needed = self.truth is not None and self.truth.route != exact
            self._exact.append(
                enclose(self.bench, self.bench.optimum(self.problem, exact, self.changes)) if needed else None
            )
        return self._exact[0]

    def _without_value(self, entry: PrintedNumber) -> Ruling:
        """There is no optimum to compare with. That refutes the number only if the problem provably has none."""
        status = self.status
        lacking = (
            "no feasible policy was found" if status == "infeasible" else "its value at an optimum was not enclosed"
        )
        ruling = unruled(entry, self.bench.model.name, lacking)
        if status != "unbounded" or entry.kind == "coefficient":
            return ruling
        evidence = Unbounded(text=f"The problem is {status} at these inputs, so it has no optimum.")
        assuming = ", ".join(self.changed) or None
        finding = replace(ruling.finding, verdict="refuted", origin="own", grounds=evidence, assuming=assuming)
        return Ruling(entry, finding, replace(ruling.cell, verdict="refuted", standing="not reproducible"))

    def _standing(self, entry: PrintedNumber, account: Recomputation) -> Standing:
        if entry.kind == "coefficient" or (account.place == "optimum" and self.given):
            return "value"
        if account.place != "optimum":
            return account.place
        return "global" if self.status == "optimal" and account is self.truth else "best found"

    def _ruling(
        self, entry: PrintedNumber, account: Recomputation, allowance: Allowance, verdict: Verdict, remark: str = ""
    ) -> Ruling:
        assert entry.numeral is not None
        if objection := self._objection(entry, account, verdict):
            return self._objected(entry, objection)
        right, shown = (to_place(allowance.value, entry.numeral.place - more) for more in (0, 2))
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
                facts["optimum"] = right = to_place(optimal, entry.numeral.place)
                text += f" That is at {place}; at the optimum it is {right}."
        finding = Finding(entry.id, "number", None, entry.line, entry.text, verdict, model=self.bench.model.name)
        if verdict == "refuted":
            text += " No rounding gives the printed number."
            if (exact := self._in_exact_model()) and entry.kind != "coefficient":
                value = exact.allowances[entry].value
                facts["exact_model"] = to_place(value, entry.numeral.place) if math.isfinite(value) else None
            finding = replace(finding, origin="own", **mended(entry, right))
        elif not match or "optimum" in facts:
            finding = replace(finding, derived=right)
        facts = {key: value for key, value in facts.items() if value}
        evidence = Enclosure(**facts, text=f"{text} {remark}".strip())
        note = " ".join(filter(None, (entry.note, entry.damage))) or None
        finding = replace(finding, grounds=evidence, assuming=assuming, note=note)
        return Ruling(
            entry, finding, JudgedNumber(entry.id, entry.text, verdict, standing, right, rounded(allowance.value, 10))
        )


def _loosely(span: tuple[float, float]) -> list[str]:
    return [outward((span[0], span[0]), 7)[0], outward((span[1], span[1]), 7)[1]]
