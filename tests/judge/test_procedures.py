"""Papers' own procedures against the true optimum."""

import shutil

import pytest
from sympy import Rational

from corrigenda.judge.judged import Judged
from corrigenda.judge.procedures import judge_procedures
from corrigenda.model import InputError
from corrigenda.model.claims import read_dossier
from corrigenda.notation import symbol
from corrigenda.oracle import Oracle
from corrigenda.run.workers import inline


def findings(judged):
    names = [result.finding for result in judged.details.procedures]
    return {finding.id: finding for finding in judged.findings if finding.id in names}


@pytest.fixture
def judge(request, tmp_path):
    """`judge(folder, *steps)`: the finding on a procedure for one of the example models."""

    def run(folder, *steps):
        shutil.copy(request.config.rootpath / "examples" / folder / "model.toml", tmp_path)
        listed = ", ".join(f'{{ says = "A step.", {step} }}' for step in steps)
        entry = f'id = "p"\nname = "The rule"\nline = 1\nexamples = ["1"]\nsteps = [{listed}]'
        (tmp_path / "claims.toml").write_text(f"format = 1\n[[procedures]]\n{entry}\n")
        dossier = read_dossier(str(tmp_path))
        return judge_procedures(dossier, inline(dossier), Judged()).findings[0]

    return run


def test_algorithm_1_misses_the_boundary_optimum(audited):
    judged = audited("order_linked_credit")
    (result,), finding = judged.details.procedures, findings(judged)["algorithm-1"]
    assert [(t.outcome, round(t.policy["p"], 4), round(t.policy["T"], 5)) for t in result.examples] == [
        ("optimal", 36.0719, 0.93384),
        ("optimal", 33.8672, 0.67175),
    ]
    evidence = finding.evidence
    assert (finding.verdict, evidence["point"]["Q_L"], evidence["point"]["M"]) == ("refuted", "60", "1.75")
    model = read_dossier("order_linked_credit").paper.model(None)
    for regime, key, value in (("1", "policy", 240.64838), ("2", "optimum", 368.90856)):
        point = {symbol(name): Rational(str(x)) for name, x in {**evidence["point"], **evidence[key]}.items()}
        oracle = Oracle(model, regime, point, 25)
        assert round(float(oracle(symbol("TP"))), 5) == value and all(map(oracle, model.regime(regime).when))


def test_the_two_phase_algorithms_are_confirmed(audited):
    found = findings(audited("two_phase_discount")).values()
    assert [(f.verdict, f.evidence.kind, f.evidence["points"] >= 20) for f in found] == [
        ("confirmed", "sampled", True)
    ] * 2


def test_the_cubics_solve_an_approximation(audited):
    found = findings(audited("bertrand_cournot")).values()
    assert [f.verdict for f in found] == ["approximation"] * 4
    assert all(0 < f.evidence["example"]["error"] < 1e-4 for f in found)


def test_a_right_formula_is_confirmed_and_a_wrong_one_refuted(judge):
    assert judge("eoq", 'set = { Q = "sqrt(2*K*D/h)" }').verdict == "confirmed"
    wrong = judge("eoq", 'set = { Q = "sqrt(K*D/h)" }')
    assert wrong.verdict == "refuted"
    assert float(wrong.evidence["left"]) / float(wrong.evidence["right"]) == pytest.approx(3 / 8**0.5)


def test_a_rule_that_skips_the_price_breaks_is_refuted(judge):
    finding = judge("quantity_discount", "each_regime = true", 'stationary = ["Q"]', 'check = "regime"')
    assert (finding.verdict, finding.evidence["optimum"]) == ("refuted", {"Q": 800})


def test_a_procedure_without_an_answer_is_undecided(judge):
    assert judge("eoq", 'stationary = ["Q"]', 'require = "Q < 0"').verdict == "undecided"


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        (['stationary = ["T"]'], "'T' is not known here"),
        (['stationary = ["Q"], check = "hessian"'], "exactly one of"),
        (['check = "hessian"'], "no earlier step gives a value to Q"),
        (['require = "Q > 1"', 'stationary = ["Q"]'], "no earlier step gives a value to Q"),
        (["each_regime = true"], "no step gives a value to Q"),
        (['stationary = ["Q"]', 'require = "Q = 1"'], "expected inequalities"),
        (['alternate = ["Q"], of = "K"'], "belongs to `stationary`"),
    ],
)
def test_faulty_steps_are_bad_input(judge, steps, cause):
    with pytest.raises(InputError, match=cause):
        judge("eoq", *steps)
