"""Printed equations that are easy to misjudge, and the gate that stands when the algebra is broken."""

import math
import subprocess
import sys
from pathlib import Path

import pytest
import small_paper
from small_paper import equation, write

from corrigenda import pipeline
from corrigenda.derive import Evaluation, integrate, series
from corrigenda.judge import identity
from corrigenda.judge.equations import approximation
from corrigenda.judge.equations.entry import judge_entry
from corrigenda.judge.equations.links import language
from corrigenda.judge.equations.setting import Variant, settings
from corrigenda.judge.equations.stage import judge_equations
from corrigenda.judge.equations.verdict import holds_everywhere
from corrigenda.judge.gate.printed import AsPrinted
from corrigenda.judge.judged import Judged
from corrigenda.model.claims import read_dossier
from corrigenda.notation import symbol
from corrigenda.report.cards import describe
from corrigenda.report.recheck import recheck_script
from corrigenda.run.workers import inline
from corrigenda.solve.algebra.signs import Prover

FOLDERS = Path(__file__).parents[1] / "faults" / "folders"
HABITS = Path(__file__).parents[1] / "faults" / "habits"


def findings(folder):
    dossier = read_dossier(str(folder))
    return {one.finding.id: one.finding for entry in dossier.claims.equations for one in judge_entry(dossier, entry)}


def verdicts(folder):
    return {name: finding.verdict for name, finding in findings(folder).items()}


@pytest.fixture
def paper(tmp_path):
    """`paper(habit, *formulas)`: a folder with the model of a habit, whose equations are numbered from 1."""

    def make(habit, *formulas):
        claims = [equation(k, *([one] if isinstance(one, str) else one)) for k, one in enumerate(formulas, 1)]
        model = (HABITS / habit / "model.toml").read_text() if habit else small_paper.MODEL
        return write(tmp_path / "paper", *claims, model=model)

    return make


@pytest.mark.parametrize(
    ("folder", "confirmed", "refuted"),
    [
        ("sign_under_root", "1", "2 3 4 5"),
        ("integer_power", "", "1"),
        ("arguments_ignored", "1", "2 3"),
        ("untested_case_row", "", "1"),
        ("price_break", "", "1 2 3 4 5"),
        ("comparative_statics", "T0 T2 T3 T0s T2s T3s", "F1 F1s"),
        ("condition_chain", "1/1 1/2 1/3", ""),
        ("cardano", "1", "2"),
        ("where_equality", "1", "2"),
        ("shape_below_one", "", "1"),
        ("divergent_demand", "1", ""),
        ("mean_over_parameter", "", "1"),
    ],
)
def test_fault_folder(folder, confirmed, refuted):
    expected = dict.fromkeys(confirmed.split(), "confirmed") | dict.fromkeys(refuted.split(), "refuted")
    assert verdicts(FOLDERS / folder) == expected


def test_witnesses_lie_where_the_fault_is():
    def point(folder, claim):
        return {name: float(text) for name, text in findings(FOLDERS / folder)[claim].evidence["point"].items()}

    assert point("integer_power", "1")["n"] % 2 == 1
    assert point("price_break", "2")["Q"] == 500
    at = point("untested_case_row", "1")
    assert at["Q"] == pytest.approx(at["W"]) and 2 * at["K"] * at["D"] / at["h"] > at["W"] ** 2


def test_a_closed_form_holds_only_where_its_integral_converges():
    assert "provided that b < 1" in describe(findings(FOLDERS / "divergent_demand")["1"])


@pytest.mark.parametrize("habit", sorted(folder.name for folder in HABITS.iterdir()))
def test_other_habits(habit, tmp_path):
    found = findings(HABITS / habit)
    expected = {name: "confirmed" if name.startswith("T") else "refuted" for name in found}
    assert {name: finding.verdict for name, finding in found.items()} == expected
    script = tmp_path / "recheck.py"
    script.write_text(recheck_script(habit, list(found.values())))
    result = subprocess.run([sys.executable, "-I", script], capture_output=True, text=True)
    assert result.returncode == 0 and " refuted" in result.stdout, result.stdout + result.stderr


def test_recheck_rejects_a_real_side_that_is_reported_as_not_real(paper, tmp_path):
    text = recheck_script("paper", list(findings(paper("production", r"S = \ln(D - P)")).values()))
    assert "D - P" in text
    script = tmp_path / "recheck.py"
    script.write_text(text.replace("D - P", "P - D"))
    assert "NOT REPRODUCED" in subprocess.run([sys.executable, script], capture_output=True, text=True).stdout


def test_a_whole_optimum_is_not_any_whole_number(paper):
    assert set(verdicts(paper("whole_only", r"TC(n^*) \ge TC(n)", "n^* = n")).values()) == {"undecided"}


def test_a_claim_that_ignores_a_constraint_says_so(paper):
    found = findings(paper("capacity", r"Q^* \ge \sqrt{2KD/h}", r"\frac{\partial Q^*}{\partial W} = 0"))
    assert all("stationary" in finding.assuming for finding in found.values())


def test_the_derived_formula_of_an_optimum_is_its_value(paper):
    found = findings(paper("production", r"Q^* = \sqrt{\frac{2KDP}{h(D - P)}}", r"TC^* = \sqrt{KDh}"))
    at = {symbol(name): value for name, value in {"K": 8, "D": 3, "h": 2, "P": 4}.items()}
    values = [float(finding._display.derived.rhs.subs(at)) for finding in found.values()]
    assert values == pytest.approx([math.sqrt(96), math.sqrt(24)])


def test_comparative_statics_inherit_from_a_wrong_optimum(paper):
    folder = paper("production", r"Q^* = \sqrt{2KD/h}", r"\frac{\partial Q^*}{\partial K} = \sqrt{\frac{D}{2Kh}}")
    dossier = read_dossier(str(folder))
    second = judge_equations(dossier, inline(dossier), Judged()).findings[1]
    assert (second.verdict, second.inherited_from) == ("refuted", ("1",))


def test_only_a_plain_factor_is_reported(paper):
    condition = 'stationary = ["Q"]'
    found = findings(paper("capacity", (r"Q = \sqrt{2KD/h}", condition), ("hQ^2 = 2KD", condition)))
    assert [finding.evidence.get("factor") for finding in found.values()] == [None, "2 Q^{2}"]


def test_sides_without_a_value_are_put_in_words(paper):
    found = findings(paper("production", r"S = \ln(D - P)", r"\int_0^Q \frac{D}{t^2} dt = -\frac{D}{Q}"))
    assert "the right side is not real at" in describe(found["1"])
    assert "The left side diverges and" in describe(found["2"]) and found["2"].derived is None


def assert_faults(folder):
    for finding in findings(folder).values():
        assert finding.verdict == "undecided" and "internal fault" in describe(finding), finding


RIGHT_COST = r"HC = \frac{hD}{\theta^2}(e^{\theta T} - 1 - \theta T)"
DOUBLED_COST = RIGHT_COST.replace("hD", "2hD")


def test_a_prover_that_proves_anything_confirms_nothing_false(paper, monkeypatch):
    monkeypatch.setattr(identity, "is_zero", lambda *_: True)
    narrow = r"N = \begin{cases} D/Q & Q < 10^6 \\ 0 & Q \ge 10^6 \end{cases}"
    found = verdicts(paper("production", "N = 2D/Q", narrow, "N = D/Q"))
    assert "confirmed" not in (found["1"], found["2"]) and found["3"] == "confirmed"
    monkeypatch.setattr(identity.Equality, "separation", lambda *_: None)
    assert_faults(paper("production", "N = 2D/Q", narrow, r"Q^* = \sqrt{KD/h}"))


def test_a_prover_of_signs_that_errs_confirms_nothing_false(paper, monkeypatch):
    monkeypatch.setattr("corrigenda.solve.inequalities.refute", lambda *_: None)
    monkeypatch.setattr(Prover, "signs", lambda *_: {1})
    assert_faults(paper("production", "TC > KD/Q + hQ"))


@pytest.fixture
def doubled_integrals(monkeypatch):
    smooth = integrate._smooth
    monkeypatch.setattr(integrate, "_smooth", lambda *given, **more: 2 * smooth(*given, **more))
    yield
    series._expand.cache_clear()


def test_a_wrong_integral_decides_nothing(paper, doubled_integrals):
    area = r"\int_0^Q t dt"
    assert_faults(paper("production", f"{area} = Q^2/2", f"{area} = Q^2", f"{area} < 0.7 Q^2", f"{area} > 0.7 Q^2"))


def test_a_wrong_integral_in_the_model_decides_nothing(paper, doubled_integrals):
    assert_faults(paper(None, RIGHT_COST, DOUBLED_COST))


def test_a_wrong_series_decides_nothing(paper, monkeypatch):
    taylor = series.taylor

    def doubled(expression, small, order):
        return [term * (2 if degree else 1) for degree, term in enumerate(taylor(expression, small, order))]

    monkeypatch.setattr(series, "taylor", doubled)
    monkeypatch.setattr(approximation, "taylor", doubled)
    assert_faults(paper(None, r"Q = DT + D\theta T^2", r"Q = DT + \frac{D\theta T^2}{2}"))


def test_wrongly_replaced_exponentials_decide_nothing(tmp_path, monkeypatch):
    model = small_paper.MODEL.replace("order = 1", 'order = 2\nmethod = "exponentials"')
    claim = equation(1, r"Q = DT + \frac{D\theta T^2}{2}")
    assert findings(write(tmp_path / "right", claim, model=model))["1"].verdict == "approximation"
    replaced = series.replace_exponentials
    monkeypatch.setattr(series, "replace_exponentials", lambda f, small, order: replaced(f, small, order + 1))
    assert_faults(write(tmp_path / "wrong", claim, model=model))


def test_wrong_balls_refute_nothing_true(paper, monkeypatch):
    compute = Evaluation._compute
    monkeypatch.setattr(Evaluation, "_compute", lambda self, node: compute(self, node) * (3 if node.is_Add else 1))
    found = findings(paper("capacity", "TC = (2KD + hQ^2)/Q - KD/Q - hQ/2", "TC < 2KD/Q + hQ", "TC = 3KD/Q + 3hQ/2"))
    assert "fault" in found["1"].evidence
    assert found["2"].verdict != "refuted" and found["3"].verdict != "confirmed"


def test_the_audit_warns_of_an_internal_fault(paper, doubled_integrals):
    dossier = read_dossier(str(paper("capacity", r"\int_0^Q t dt = Q^2/2")))
    result = pipeline._result(dossier, inline(dossier), lambda name, findings: None)
    assert any(warning.startswith("internal fault, so 1 is undecided") for warning in result.warnings)
    assert "internal fault" in result.reports["report.html"]


def test_the_report_prints_side_conditions_and_offers_no_false_replacement(paper):
    cases = r"IC = \begin{cases} 0 & T \le 2M \\ rD(T - M)^2/(2T) & T > 2M \end{cases}"
    dossier = read_dossier(str(paper("credit_regimes", r"\ln((T - K)^2) = 2\ln(T - K)", cases, "IC < 0")))
    reports = pipeline._result(dossier, inline(dossier), lambda name, findings: None).reports
    assert "For (1), provided that" in reports["report.tex"]
    assert "does not hold as printed" in reports["corrigendum.tex"]
    assert "for the printed formula read" not in reports["corrigendum.tex"]


def test_a_step_that_does_not_follow_costs_no_witness_but_one_that_does_meets_the_oracle(paper, monkeypatch):
    dossier = read_dossier(str(paper(None, small_paper.CURVE, small_paper.CURVE.replace("T - t", "T + t"))))
    words = language(dossier, None)
    right, wrong = (settings(words, words.links(entry)[0]) for entry in dossier.claims.equations)
    asked, evaluate = [], AsPrinted.evaluate
    monkeypatch.setattr(AsPrinted, "evaluate", lambda *arguments: asked.append(arguments) or evaluate(*arguments))
    assert not holds_everywhere(wrong, Variant()) and not asked
    assert holds_everywhere(right, Variant()) and asked
