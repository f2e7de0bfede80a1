import math

import pytest
from scipy.integrate import solve_ivp
from small_paper import CURVE, MODEL, equation, write

from corrigenda.derive import Evaluation
from corrigenda.judge.audit import judge_paper, stages_for
from corrigenda.judge.equations.origin import inherited_from
from corrigenda.judge.impact import rank
from corrigenda.model.claims import read_dossier
from corrigenda.report import paper_files
from corrigenda.run.workers import Failure, inline


@pytest.fixture
def judge(tmp_path):
    def run(*equations, runner=inline, **options):
        dossier = read_dossier(str(write(tmp_path / "paper", *equations, **options)))
        stages = stages_for(dossier, dossier.claims.equations[0].id)
        return {finding.id: finding for finding in judge_paper(dossier, runner(dossier), stages).findings}

    return run


def test_each_link_of_a_chain_is_a_claim(judge):
    found = judge(equation(1, r"Q = I(0) = \frac{D}{\theta}(e^{\theta T} + 1)"))
    assert [(name, f.verdict) for name, f in found.items()] == [("1/1", "confirmed"), ("1/2", "refuted")]


def test_witness_agrees_with_a_numeric_solution(judge):
    evidence = judge(equation(1, CURVE.replace("T - t", "T + t")))["1"].evidence
    D, theta, T, t = (float(evidence["point"][name]) for name in ("D", "theta", "T", "t"))
    stock = solve_ivp(lambda _, level: -D - theta * level, (T, t), [0], rtol=1e-11, atol=1e-11).y[0, -1]
    assert 0 < t < T
    assert float(evidence["left"]) == pytest.approx(stock, rel=1e-8)
    assert float(evidence["right"]) == pytest.approx(D / theta * math.expm1(theta * (T + t)), rel=1e-10)


def test_changing_a_rate_changes_the_verdict(judge):
    assert judge(equation(1, CURVE))["1"].verdict == "confirmed"
    assert judge(equation(1, CURVE), model=MODEL.replace("-D - theta", "-2*D - theta"))["1"].verdict == "refuted"


@pytest.mark.parametrize(
    ("printed", "verdict", "order"),
    [
        (r"Q = D T + \frac{D \theta T^2}{2}", "approximation", 1),
        (r"Q = D T", "approximation", 0),
        (r"Q = D T + \frac{D \theta T^2}{2} + \frac{D \theta^2 T^3}{6}", "approximation", 2),
        (r"Q = D T e^{\theta T / 2}", "approximation", 1),
        (r"Q = D T + D \theta T^2", "refuted", 1),
        (r"Q = D T + \frac{D \theta^2 T^3}{6}", "refuted", 1),
        (r"Q = D T + \frac{D \theta T^2}{2} + \frac{D \theta^2 T^3}{3}", "refuted", None),
    ],
)
def test_truncations_are_compared_order_by_order(judge, printed, verdict, order):
    finding = judge(equation(1, printed, "under = 'slow'"))["1"]
    assert (finding.verdict, finding.evidence.get("order")) == (verdict, order)


def test_approximation_carries_its_error_at_the_example(judge):
    evidence = judge(equation(1, "Q = D T"))["1"].evidence
    assert evidence["example"]["error"] == pytest.approx(1 - 60 / (1000 * math.expm1(0.06)), rel=0.01)
    assert "warning" not in evidence
    assert "warning" in judge(equation(1, "Q = D T"), model=MODEL.replace("T = 0.6", "T = 20"))["1"].evidence


def test_a_fair_reading_is_not_refuted(judge):
    finding = judge(equation(1, "PC = c D T"))["1"]
    assert (finding.verdict, finding.assuming) == ("confirmed", "the reading sold_only")


@pytest.mark.parametrize(
    ("printed", "verdict"),
    [
        (r"\frac{dTC}{dT} = 0", "confirmed"),
        (r"7 T (h + c \theta) D (e^{\theta T} - 1) / \theta + 7 c D T = 7 (K + HC + PC)", "confirmed"),
        (r"3 K = \frac{3 (h + c \theta) D T^2}{2} + h D \theta T^3", "approximation"),
        (r"3 K = \frac{3 (h - c \theta) D T^2}{2} + h D \theta T^3", "refuted"),
    ],
)
def test_a_condition_is_judged_up_to_a_factor(judge, printed, verdict):
    assert judge(equation(1, printed, "stationary = ['T']"))["1"].verdict == verdict


@pytest.mark.parametrize("uses", ["", "uses = ['2']"])
def test_a_correct_step_from_a_later_wrong_one_is_inherited(judge, uses):
    found = judge(
        equation(1, r"PC = \frac{c D}{\theta}(e^{\theta T} + 1)", uses),
        equation(2, CURVE.replace("- 1", "+ 1")),
        equation(3, r"Q = \frac{D}{\theta}(e^{2 \theta T} + 1)", uses),
    )
    assert [(f.origin, f.inherited_from) for f in found.values()] == [("inherited", ("2",)), ("own", ()), ("own", ())]
    assert "1" in found["2"].spoils
    assert found["3"].repair.against == ("2",)


def test_a_solution_of_a_wrong_ode_is_inherited(judge):
    found = judge(
        equation(1, r"\frac{dI}{dt} - \theta I = -D"), equation(2, r"I(t) = \frac{D}{\theta}(1 - e^{\theta (t - T)})")
    )
    assert (found["1"].origin, found["2"].inherited_from) == ("own", ("1",))


def test_errors_that_explain_each_other_keep_one_root(judge):
    printed = r"Q = \frac{D}{\theta}(e^{\theta T} + 1)"
    found = judge(equation(1, printed, "uses = ['2']"), equation(2, printed, "uses = ['1']"))
    assert [finding.origin for finding in found.values()] == ["own", "inherited"]


def test_repair_inside_an_integral(judge):
    repair = judge(equation(1, r"HC = h \int_0^{2 T} I(t) dt"))["1"].repair
    assert repair.latex == r"\mathit{HC} = h \int_{0}^{T} I\left(t\right) \, dt"


def test_without_a_repair_the_differing_terms_are_shown(judge):
    finding = judge(equation(1, r"Q = \frac{D}{\theta} e^{\theta T} - \frac{K^2 + 5 h c}{c + 7 h} - \log(K + h)"))["1"]
    assert finding.repair.kind == "derived"
    assert (finding.evidence["terms"]["agreeing"], finding.evidence["terms"]["differing"]) == (1, 2)


def test_damage_is_mended_or_unreadable(judge):
    broken = CURVE.removesuffix(")")
    found = judge(equation(1, broken), equation(2, broken, "mend = [['- 1', '- 1)']]\ndamage = 'A bracket is lost.'"))
    assert (found["1"].verdict, found["1"].evidence["position"]) == ("unreadable", broken.index("(e"))
    assert (found["2"].verdict, found["2"].printed, found["2"].read_as) == ("confirmed", broken, CURVE)


@pytest.mark.parametrize("printed", ["Q = W + e^{W}", "PC = W Q"])
def test_a_symbol_that_the_model_lacks_refutes_nothing(judge, printed):
    assert judge(equation(1, printed), head="symbols = ['W']")["1"].verdict == "undecided"


def failing(name):
    def runner(dossier):
        return lambda jobs: [
            Failure("no time") if j.function.__name__ == name else inline(dossier)([j])[0] for j in jobs
        ]

    return runner


@pytest.mark.parametrize("name", ["judge_entry", "_check"])
def test_a_step_that_fails_gives_undecided(judge, name):
    finding = judge(equation(1, CURVE.replace("- 1", "+ 1")), runner=failing(name))["1"]
    assert (finding.verdict, finding.origin) == ("undecided", None)
    assert "no time" in finding.evidence["tried"][0]


def test_an_error_whose_origin_was_not_traced_is_not_called_its_own(tmp_path):
    steps = equation(1, "Q = 2 D T"), equation(2, "PC = 2 c D T", "uses = ['1']")
    dossier = read_dossier(str(write(tmp_path / "paper", *steps)))

    def run(jobs):
        failing = [job.function is inherited_from and job.arguments[0].link == "2" for job in jobs]
        return [
            Failure("no time") if fails else done for fails, done in zip(failing, inline(dossier)(jobs), strict=True)
        ]

    assert judge_paper(dossier, inline(dossier)).findings[1].origin == "inherited"
    judged = judge_paper(dossier, run)
    assert [(f.verdict, f.origin) for f in judged.findings] == [("refuted", "own"), ("refuted", None)]
    assert "origin" not in judged.findings[1].to_json()
    assert [impact.findings for impact in rank(judged)] == [("1",)]
    page = paper_files(dossier, judged, {}, inline(dossier))["report.html"]
    assert "whether the error is its own or inherited: no time" in page


def test_a_sine_of_the_small_quantity_does_not_escape_the_truncation(judge):
    right = r"Q = D \int_0^T (1 + \sin(\theta) t) dt"
    assert judge(equation(1, right))["1"].verdict == "approximation"
    assert judge(equation(1, right.replace("1 +", "1 -")))["1"].verdict == "refuted"


@pytest.mark.parametrize(("factor", "verdict"), [("2", "confirmed"), ("2.000001", "refuted")])
def test_an_identity_that_holds_whatever_its_integrals_are(judge, monkeypatch, factor, verdict):
    quadrature = Evaluation._integral
    monkeypatch.setattr(Evaluation, "_integral", lambda at, node: quadrature(at, node) if at.bits < 200 else 1 / 0)
    printed = rf"\sin(2 c) HC = {factor} \sin(c) \cos(c) h \int_0^T I(t) dt"
    model = MODEL.replace("theta*I", "theta*t^2*I")
    assert judge(equation(1, printed), model=model)["1"].verdict == verdict


@pytest.mark.parametrize(("exponent", "verdict"), [("2", "confirmed"), ("3", "refuted")])
def test_a_bracket_after_a_quantity_may_hold_its_arguments(judge, exponent, verdict):
    finding = judge(equation(1, rf"Q(2T) = \frac{{D}}{{\theta}}(e^{{{exponent} \theta T}} - 1)"))["1"]
    assert (finding.verdict, "arguments" in (finding.assuming or "")) == (verdict, verdict == "confirmed")
