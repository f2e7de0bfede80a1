"""A slice of the differential tester for models, and proof that it can fail."""

import dataclasses
from fractions import Fraction

import pytest
from differential_models import trials
from differential_models.formulas import name, number
from differential_models.models import Decision, Problem, grow
from sympy import Rational

from corrigenda.notation import symbol
from corrigenda.solve.certify.rays import Ray
from corrigenda.solve.optimum import Optimum


def remarks(problem, folder, trial=trials.try_solve):
    folder.mkdir(exist_ok=True)
    (folder / "model.toml").write_text(problem.toml())
    return list(trial(problem, folder))


def test_random_models_get_no_wrong_answer(tmp_path):
    found = [remark for index in range(1, 21) for remark in remarks(grow(1, index), tmp_path / f"m{index}")]
    assert [remark for remark in found if remark.wrong or "gate" in remark.kind] == []
    assert sum(remark.kind == "solve: optimal" for remark in found) >= 10


def test_the_kernel_of_a_random_model_gets_no_wrong_answer(tmp_path):
    found = remarks(grow(1, 2), tmp_path, trials.try_kernel)
    assert len(found) == 3 and not any(remark.wrong for remark in found)


x, r = name("x"), symbol("r")
BOWL = Problem(
    sign=-1,
    objective=name("a") * (number(4) / x + x),
    parameters={"a": Fraction(1)},
    decisions=[Decision("x", Fraction(0), None, "()", Fraction(1), False)],
)
AT_ONE = Optimum("optimal", 5.0, policy={symbol("x"): Rational(1)})


@pytest.mark.parametrize(
    ("answer", "kind"),
    [
        (dataclasses.replace(AT_ONE, enclosure=(5.0, 5.0), box={"x": (0.1, 10)}), "beaten certificate"),
        (dataclasses.replace(AT_ONE, objective=5.001), "wrong value"),
        (dataclasses.replace(AT_ONE, policy={symbol("x"): Rational(-1)}), "infeasible policy"),
        (Optimum("infeasible"), "false infeasible"),
        (Optimum("unbounded", ray=Ray("all", r, {"x": r}, (), True, True, True)), "false ray"),
    ],
)
def test_each_kind_of_wrong_answer_is_noticed(tmp_path, monkeypatch, answer, kind):
    monkeypatch.setattr(trials, "checked_optimum", lambda *arguments: answer)
    assert [remark.kind for remark in remarks(BOWL, tmp_path) if remark.wrong] == [f"solve: {kind}"]


def test_a_ray_need_be_feasible_only_far_out(tmp_path):
    assert [remark.kind for remark in remarks(grow(11, 113), tmp_path)] == ["solve: unbounded"]
