"""What the audit must find in the equations of the bundled papers, and a slice of the auditor's benchmark."""

from collections import Counter
from pathlib import Path

import auditor
import pytest

from corrigenda.model import bundled_papers


@pytest.fixture
def claim(audited):
    return lambda paper, name: next(finding for finding in audited(paper).findings if finding.id == name)


@pytest.mark.parametrize(
    ("paper", "name"),
    [*(("order_linked_credit", name) for name in ("4", "5", "8/1", "8/2")), ("bertrand_cournot", "3")],
)
def test_confirmed_by_proof(claim, paper, name):
    assert (claim(paper, name).verdict, claim(paper, name).evidence.kind) == ("confirmed", "proof")


@pytest.mark.parametrize(
    ("paper", "name"),
    [
        ("order_linked_credit", "6"),
        ("bertrand_cournot", "11"),
        ("bertrand_cournot", "12"),
        ("two_phase_discount", "5.30"),
    ],
)
def test_refuted_and_mended_by_one_sign(claim, paper, name):
    finding = claim(paper, name)
    assert (finding.verdict, finding.origin, finding.evidence.kind) == ("refuted", "own", "witness")
    assert [edit.kind for edit in finding.repair.edits] == ["sign"]


@pytest.mark.parametrize("name", ["9", "34"])
def test_silent_truncation_is_an_approximation(claim, name):
    finding = claim("bertrand_cournot", name)
    assert finding.verdict == "approximation"
    assert 0 < finding.evidence["example"]["error"] < 0.01


def test_only_the_constant_of_the_price_cubic_is_wrong(claim):
    rows = claim("bertrand_cournot", "12").evidence["coefficients"]
    assert [(row["degree"], row["agrees"]) for row in rows] == [(3, True), (2, True), (1, True), (0, False)]


def test_a_false_truncation_spoils_the_opening_stock(claim):
    curve, stock = claim("weibull_credit", "4"), claim("weibull_credit", "5")
    assert (curve.origin, curve.evidence["order"]) == ("own", 1)
    assert (stock.origin, stock.inherited_from) == ("inherited", ("4",))


def test_preservation_inherits_its_opening_stock_and_its_taylor_step_is_flagged(claim):
    assert claim("preservation", "3.3/2").inherited_from == ("3.2/1",)
    evidence = claim("preservation", "3.15").evidence
    assert "warning" in evidence
    assert max(evidence["example"]["small"]) > 3


@pytest.mark.parametrize("paper", bundled_papers())
def test_few_equations_are_undecided_and_most_confirmed_ones_are_proved(audited, paper):
    equations = [finding for finding in audited(paper).findings if finding.kind == "equation"]
    confirmed = [f.evidence for f in equations if f.verdict == "confirmed" and f.evidence.get("method") != "definition"]
    assert sum(f.verdict in ("undecided", "unreadable") for f in equations) <= 0.03 * len(equations)
    assert sum(evidence.kind == "proof" for evidence in confirmed) >= 0.9 * len(confirmed) > 0


@pytest.mark.parametrize(("planted", "verdict"), [(True, "refuted"), (False, "confirmed")])
def test_planted_errors_are_caught_and_rewrites_are_not(audited, planted, verdict):
    findings = audited("two_phase_discount").findings
    pool = auditor.confirmed_equations("two_phase_discount", findings)
    formulas = [auditor.formula_case(pool, f"slice {index}", planted) for index in range(25)]
    every = [finding for paper in bundled_papers() for finding in audited(paper).findings]
    cells = [case.verdict for case in auditor.cell_cases(every, 100, 0, planted)]
    assert {case.verdict for case in formulas} == {verdict}
    # A near miss of a number is undecided by rule; the opposite verdict is never right.
    assert set(cells) <= {verdict, "undecided"}
    assert cells.count(verdict) >= 95
    assert not planted or sum(case.undone for case in formulas) >= 20


def test_readme_counts_are_those_of_the_audit(audited):
    rows = (Path(__file__).parents[1] / "README.md").read_text().splitlines()
    for paper in bundled_papers():
        counts = Counter(finding.verdict for finding in audited(paper).findings)
        figures = (
            counts.total(),
            counts["confirmed"] + counts["approximation"],
            counts["refuted"],
            counts["undecided"],
        )
        assert " | ".join(f"{n:,}" for n in figures) in next(row for row in rows if row.startswith(f"| `{paper}`"))
