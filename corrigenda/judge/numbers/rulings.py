"""The verdicts on one problem's numbers, given the account that explains them best."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from corrigenda.judge.findings import Edit, Evidence, Finding, Repair, Verdict
from corrigenda.judge.numbers.accounts import Account, Bench, Changes, is_sensible
from corrigenda.judge.numbers.enclosure import enclose
from corrigenda.judge.numbers.inputs import describe
from corrigenda.judge.numbers.misses import Misses, Source
from corrigenda.judge.numbers.optimality import Certifier, beats, optimality_finding
from corrigenda.judge.numbers.problems import Entry, Problem
from corrigenda.judge.numbers.results import Cell, Standing
from corrigenda.judge.numbers.rounding import Allowance, outward, shows, written
from corrigenda.judge.numbers.routes import Route, corrected
from corrigenda.judge.numbers.slips import find_slip
from corrigenda.model.numerals import read_numeral

_PLACES = {"local": "a stationary point that is not the optimum", "infeasible": "a point that breaks a condition"}
_FACTS = {"earned": "At the printed policy it is {}.", "breaks": "The printed number also breaks the bound {}."}
_MATCHES = {
    "rounded": "which rounds to the printed number",
    "truncated": "and the printed number is this truncated",
    "padded": "and the printed number is this shortened by a digit and padded with a zero",
    "from rounded numbers": "and the printed number is what rounded intermediate values give",
}


@dataclass(frozen=True)
class Ruling:
    entry: Entry
    finding: Finding
    cell: Cell


@dataclass(frozen=True)
class Ruled:
    """A problem's rulings, and a finding on the policy itself if it is reproduced but not optimal."""

    rulings: tuple[Ruling, ...]
    optimality: tuple[Finding, ...] = ()
    assuming: str | None = None

    @property
    def findings(self) -> list[Finding]:
        return [*(ruling.finding for ruling in self.rulings), *self.optimality]


def unruled(entry: Entry, model: str, reason: str) -> Ruling:
    """The ruling on a number that was not compared with anything."""
    verdict: Verdict = "undecided" if entry.numeral else "unreadable"
    if entry.numeral:
        evidence = Evidence(kind="attempts", tried=[reason])
    else:
        evidence = Evidence(kind="unreadable", position=0, reason="not a number")
    finding = Finding(entry.id, "number", None, entry.line, entry.text, verdict, evidence, model)
    return Ruling(entry, replace(finding, note=entry.note or None), Cell(entry.id, entry.text, verdict))


class Judge:
    """Rules on the problems of one bench. `wrong` are the routes by refuted formulas."""

    def __init__(self, bench: Bench, wrong: Sequence[Route], certifier: Certifier) -> None:
        self.bench, self.wrong, self.certifier = bench, wrong, certifier

    def rule(self, problem: Problem, account: Account | None, changes: Changes) -> Ruled:
        """`changes` apply if there is no account."""
        bench = self.bench
        route = corrected(bench.dossier, account.route) if account else Route(bench.model.name)
        changes = account.changes if account else changes
        truth = bench.optimum(problem, route, changes)
        if truth is None and route.truncation:
            truth = bench.optimum(problem, replace(route, truncation=None), changes)
        # A certificate is worth its cost where it promotes a right number, or where no optimum was found.
        needed = problem.entries and (truth is None or (account and account.route.valid and account.matched))
        route, sensible = (truth.route, is_sensible(truth.solver, truth.point)) if truth else (route, False)
        proof = self.certifier.optimum(bench, problem, route, changes, sensible) if needed else None
        unbounded = proof is not None and proof.status == "unbounded"
        if truth and proof and (unbounded or beats(bench.model, proof.objective, truth.policy.objective)):
            account = replace(account, place="local") if account and account.place == "optimum" else account
            start = replace(truth.policy, decisions={name: float(x) for name, x in proof.policy.items()})
            truth = None if unbounded else bench.optimum(problem, truth.route, changes, start)
        case = _Case(self, problem, account or truth, truth, changes, proof.status if proof else "best found")
        rulings = {entry: case.first_ruling(entry) for entry in problem.entries}
        refuted = {entry for entry, ruling in rulings.items() if ruling.finding.verdict == "refuted"}
        found = tuple(case.traced(ruling, refuted) if entry in refuted else ruling for entry, ruling in rulings.items())
        optimality: tuple[Finding, ...] = ()
        if account and case.fair and account.place != "optimum":
            better = case.truth and beats(bench.model, case.truth.policy.objective, account.policy.objective)
            if unbounded or better or (truth and account.place == "infeasible"):
                optimality = (optimality_finding(account, truth, case.assuming(account)),)
        return Ruled(found, optimality, ", ".join(case.changed) or None)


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
        self.misses = Misses(self.bench, account, judge.wrong) if account else None
        own = {change.name for change in changes if not change.shared}
        kept = [c for c in changes if not (c.shared and c.name in (*problem.varied, *own))]
        self.changed = [describe(change) for change in kept]
        self.status = status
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

    def traced(self, ruling: Ruling, refuted: set[Entry]) -> Ruling:
        """A refuted number with where it comes from, or else with the likely slip."""
        entry, finding, account = ruling.entry, ruling.finding, self.account
        if account is None or self.misses is None:
            return ruling
        by_formula = not account.route.valid
        if by_formula and entry in account.matched:
            source: Source | None = Source(account.route.wrong, account.route.about)
        else:
            source = self.misses.source(entry, refuted)
        evidence, cell, allowance = dict(finding.evidence), ruling.cell, account.allowances[entry]
        if source is not None:
            evidence |= {"text": f"{evidence['text']} It follows from {source.about}.", "follows_from": source.about}
            if by_formula or any(route.wrong == source.claims for route in self.judge.wrong):
                cell = replace(cell, standing="wrong formula")
            origin = "inherited" if source.claims else "own"
            finding = replace(finding, origin=origin, inherited_from=source.claims)
        elif math.isfinite(allowance.value) and entry.numeral:
            if by_formula or account.place != "optimum":
                way = account.route.about if by_formula else _PLACES[account.place]
                value = written(allowance.value, entry.numeral.place)
                evidence["text"] += f" The numbers beside it come from {way}, which gives {value} here."
                finding = replace(finding, also_uses=account.route.wrong)
            if account.share > 0.3 and (slip := find_slip(entry, allowance, _truncates(account))):
                evidence |= {"slip": slip.kind, "text": f"{evidence['text']} The likely slip is {slip.about}."}
                cell = replace(cell, slip=slip.about)
                if not by_formula and account.place == "optimum" and _is_value(slip.right, allowance):
                    cell, finding = (
                        replace(cell, right=slip.right),
                        replace(finding, **_mended(entry, slip.right, slip.kind)),
                    )
        if not account.matched:
            for key, fact in self.misses.at_printed_policy(entry).items():
                evidence |= {key: fact, "text": f"{evidence['text']} {_FACTS[key].format(fact)}"}
        if account.route.hypothesis:
            evidence["supplied"] = account.route.hypothesis
        evidence["standing"] = cell.standing
        return Ruling(entry, replace(finding, evidence=Evidence(evidence)), cell)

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
        ruling = unruled(entry, self.bench.model.name, "no value of it could be enclosed at an optimum")
        if status not in ("unbounded", "infeasible") or entry.kind == "coefficient":
            return ruling
        evidence = Evidence(kind=status, text=f"The problem is {status} at these inputs, so it has no optimum.")
        assuming = ", ".join(self.changed) or None
        finding = replace(ruling.finding, verdict="refuted", origin="own", evidence=evidence, assuming=assuming)
        return Ruling(entry, finding, replace(ruling.cell, verdict="refuted", standing="not reproducible"))

    def _standing(self, entry: Entry, account: Account) -> Standing:
        if entry.kind == "coefficient" or not (self.bench.free(account) or account.policy.piece):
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
        if allowance.doubt:
            facts["doubt"] = _loosely(allowance.doubt)
        text = f"The value is {shown}" + (f", {_MATCHES[match]}." if match else ".")
        assuming = self.assuming(account)
        if entry.kind == "coefficient" and (truncation := self.bench.model.polynomials[entry.formula].truncation):
            assuming = self.assuming(replace(account, route=replace(account.route, truncation=truncation)))
        elif account.place != "optimum":
            place = f"{_PLACES[account.place]}, in regime {account.policy.regime}"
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
            finding = replace(finding, origin="own", **_mended(entry, right))
        elif not match or "optimum" in facts:
            finding = replace(finding, derived=right)
        facts = {key: value for key, value in facts.items() if value}
        evidence = Evidence(kind="enclosure", **facts, text=f"{text} {remark}".strip())
        note = " ".join(filter(None, (entry.note, entry.damage))) or None
        finding = replace(finding, evidence=evidence, assuming=assuming, note=note)
        return Ruling(
            entry, finding, Cell(entry.id, entry.text, verdict, standing, right, float(f"{allowance.value:.10g}"))
        )


def _truncates(account: Account) -> bool:
    return any(e.numeral and allowed.match(e.numeral) == "truncated" for e, allowed in account.allowances.items())


def _is_value(text: str, allowance: Allowance) -> bool:
    numeral = read_numeral(text)
    return numeral is not None and shows(numeral, allowance.span) is not None


def _loosely(span: tuple[float, float]) -> list[str]:
    return [outward((span[0], span[0]), 7)[0], outward((span[1], span[1]), 7)[1]]


def _mended(entry: Entry, right: str, slip: str | None = None) -> dict[str, Any]:
    mantissa, _, exponent = right.partition("e")
    latex = rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else right
    assert entry.numeral is not None
    edits = (Edit(slip, written(float(entry.numeral.value), entry.numeral.place), latex),) if slip else ()
    return {"derived": right, "repair": Repair("edit" if slip else "derived", latex, edits)}
