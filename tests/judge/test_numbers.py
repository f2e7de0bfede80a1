"""The audit of numbers on small papers whose print comes from textbook closed forms, with errors planted in it."""

import math
import shutil
from pathlib import Path

import pytest

from corrigenda.judge.equations.stage import judge_equations
from corrigenda.judge.impact import rank
from corrigenda.judge.judged import Judged
from corrigenda.judge.numbers.rounding import rejudge
from corrigenda.judge.numbers.stage import judge_numbers
from corrigenda.model.claims import read_dossier
from corrigenda.run.workers import Failure, inline

EXAMPLES = Path(__file__).parents[2] / "examples"
COLUMNS = '"Q", "T", "HC", "TC", "K/T"'


def eoq(K=8.0, h=0.225, D=1300.0, Q=None):
    Q = Q or math.sqrt(2 * K * D / h)
    return {"Q": Q, "T": Q / D, "HC": h * Q * Q / (2 * D), "TC": K * D / Q + h * Q / 2, "K/T": K * D / Q}


def example(values, more="", **texts):
    printed = {name: f"{value:.4f}" for name, value in values.items()} | texts
    lines = "".join(f'printed."{name}" = "{text}"\n' for name, text in printed.items())
    return f'[[numbers]]\nexample = "1"\nline = 5\n{more}\n{lines}'


def table(setting, columns=COLUMNS):
    return f'[[tables]]\nid = "t"\nlabel = "1"\nexample = "1"\nline = 10\ncolumns = [{setting}, {columns}]\n'


def rows(*pairs):
    return "head\n" + "".join(",".join([head, *(f"{x:.4f}" for x in row.values())]) + "\n" for head, row in pairs)


@pytest.fixture
def audit(tmp_path):
    def run(claims, csv="", model="eoq", text=None, runner=None):
        (tmp_path / "tables").mkdir(exist_ok=True)
        shutil.copy(EXAMPLES / model / "model.toml", tmp_path)
        if text:
            (tmp_path / "model.toml").write_text(text)
        (tmp_path / "claims.toml").write_text(f"format = 1\n{claims}")
        (tmp_path / "tables" / "t.csv").write_text(csv)
        dossier = read_dossier(str(tmp_path))
        earlier = judge_equations(dossier, inline(dossier), Judged())
        judged = earlier + judge_numbers(dossier, runner or inline(dossier), earlier)
        return judged, {finding.id.removeprefix("example-1/"): finding for finding in judged.findings}

    return run


def wrong(findings):
    return {name: finding.verdict for name, finding in findings.items() if finding.verdict != "confirmed"}


def test_a_right_example_is_global_and_enclosed(audit):
    curvature = 2 * 8 * 1300 / eoq()["Q"] ** 3
    judged, found = audit(example(eoq(), f'eigenvalues = ["{curvature:.6f}"]'))
    assert len(found) == 6 and not wrong(found) and not judged.recovered
    assert {finding.evidence["standing"] for finding in found.values()} == {"global"}
    low, high = map(float, found["Q"].evidence["enclosure"])
    assert low < eoq()["Q"] < high < low + 1e-6
    assert [rejudge(found["Q"], text) for text in ("304.04", "304.05", "304.07", "3O4")] == [
        "confirmed",
        "confirmed",
        "refuted",
        "unreadable",
    ]


def test_slips_and_what_follows_from_them(audit):
    _, found = audit(example(eoq() | {"K/T": 8 / 0.2839}, T="0.2839", TC="6.84105", HC="8.OOOO"))
    assert wrong(found) == {"T": "refuted", "K": "refuted", "TC": "refuted", "HC": "unreadable"}
    assert (found["TC"].derived, found["TC"].evidence["slip"]) == ("68.4105", "decimal point")
    assert (found["K"].origin, found["K"].inherited_from) == ("inherited", ("example-1/T",))


def test_numbers_computed_from_a_rounded_decision_are_right(audit):
    _, found = audit(example(eoq(Q=304), Q="304"))
    assert not wrong(found) and found["HC"].evidence["match"] == "from rounded numbers"


def test_a_solver_that_stops_early_is_not_refuted_but_a_slip_is(audit):
    _, stopped = audit(example(eoq(Q=304.1)))
    assert wrong(stopped) and set(wrong(stopped).values()) == {"undecided"}
    _, slipped = audit(example(eoq(), Q="304.1467"))
    assert wrong(slipped) == {"Q": "refuted"}


@pytest.mark.parametrize("really", [{"h": 0.252}, {"K": 12.5, "D": 1100}])
def test_the_inputs_that_were_run_are_recovered(audit, really):
    values = eoq(**really)
    judged, found = audit(example(values | {"Q/2": values["Q"] / 2}))
    assert {key.name: float(value) for key, value in judged.recovered["1"].items()} == really
    assert wrong(found) == {f"input-{name}": "refuted" for name in really}
    assert all(name in found["TC"].assuming for name in really)
    assert judged.details.examples[0].optimum.objective == pytest.approx(values["TC"])


def test_an_input_is_not_refuted_if_it_is_rounded_or_not_the_papers(audit):
    for claims in (example(eoq(h=0.22549)), example(eoq(h=0.3), 'unstated = ["h"]')):
        judged, found = audit(claims)
        assert not wrong(found) and judged.recovered


def test_too_few_numbers_recover_nothing(audit):
    judged, found = audit(example({name: eoq(h=0.3)[name] for name in ("Q", "TC")}))
    assert not judged.recovered and wrong(found) == {"Q": "refuted", "TC": "refuted"}


def test_two_inputs_that_fit_alike_are_not_accused(audit):
    text = (EXAMPLES / "eoq" / "model.toml").read_text().replace('"h * int', '"i * h * int')
    text = text.replace("[parameters]", "[parameters]\ni = {}").replace("h = 0.225", "h = 0.75, i = 0.3")
    _, found = audit(example(eoq(h=0.45)), text=text)
    assert len(wrong(found)) == 1 and set(wrong(found).values()) == {"undecided"}


def test_numbers_from_a_refuted_formula_are_inherited_and_ranked(audit):
    equation = "[[equations]]\nlabel = \"2\"\nline = 2\nprinted = 'HC = h Q^2 / D'\n"
    judged, found = audit(equation + example(eoq(h=0.45) | {"HC": 8.0}, HC="8.0000").replace('printed."HC"', "#"))
    assert not judged.recovered
    assert (found["Q"].verdict, found["Q"].inherited_from, found["Q"].derived) == ("refuted", ("2",), "304.0468")
    assert found["Q"].evidence["standing"] == "wrong formula"
    (impact,) = rank(judged)
    assert (impact.findings, impact.level, impact.numbers) == (("2",), "conclusions", 4)


def test_a_hypothesis_is_tested_and_marked(audit):
    hypothesis = '[[hypotheses]]\nid = "h"\nabout = "x"\nexamples = ["1"]\nformulas = {{ TC = "{}" }}\n'
    values = {name: eoq(Q=math.sqrt(8 * 1300 / 0.225))[name] for name in ("Q", "T")}
    _, found = audit(example(values) + hypothesis.format("K*D/Q + h*Q"))
    assert (found["Q"].verdict, found["Q"].evidence["supplied"]) == ("refuted", "h")
    _, found = audit(example(values) + hypothesis.format("K*D/Q + h*Q/3"))
    assert "supplied" not in found["Q"].evidence


def test_a_table_with_a_misprinted_setting_and_a_block_run_with_two_changes(audit):
    block = [(f"D,{D}", eoq(D=D, h=0.225 * D / 1300)) for D in (1040, 1170, 1430)]
    csv = rows(("K,6", eoq(6)), (",7", eoq(7)), (",9", eoq(19)), (",10", eoq(10)), *block)
    judged, found = audit(example(eoq()) + table('"@name", "@value"'), csv)
    assert wrong(found) == {"t/K=9/input-K": "refuted", "t/D=1040/input-h": "refuted"}
    assert (found["t/K=9/input-K"].printed, found["t/K=9/input-K"].derived, found["t/K=9/Q"].line) == ("9", "19", 13)
    assert found["t/D=1170/TC"].assuming == "h changed in proportion to D"
    assert [row.value for row in judged.details.tables[0].rows] == [6, 7, 19, 10, 1040, 1170, 1430]


def test_percentages_may_come_from_rounded_values(audit):
    change = 100 * (round(eoq(10)["T"], 2) / 0.23 - 1)
    csv = f"K,T\n10,{change:.2f}\n10,{100 * (math.sqrt(10 / 8) - 1):.2f}\n10,31.00\n"
    _, found = audit(example({}, T="0.23") + table('"=K"', '"%T"'), csv)
    assert wrong(found) == {"t/K=10.3/T": "refuted"}


def test_a_percentage_is_in_doubt_only_where_some_rounding_gives_it(audit):
    assert (f"{eoq()['TC']:.3f}", f"{eoq(9.5)['TC']:.3f}") == ("68.411", "74.549")
    # All are within a unit of the true level. The cost is flat in Q, and no digit of it rounds to the last two.
    levels = {74.5: "confirmed", 74.6: "undecided", 74.47: "refuted", 74.63: "refuted"}
    texts = [f"{100 * (level / 68.4 - 1):.3f}" for level in levels]
    csv = "K,TC\n" + "".join(f"9.5,{text}\n" for text in texts)
    _, found = audit(example({}, Q="304.05", TC="68.4") + table('"=K"', '"%TC"'), csv)
    cells = [finding for name, finding in found.items() if name.startswith("t/")]
    assert [cell.verdict for cell in cells] == [rejudge(cells[0], text) for text in texts] == list(levels.values())


def test_a_percentage_from_a_rounded_intermediate_is_not_refuted(audit):
    # K/T with T cut from 0.2615 to 0.26 is off by 22 units of its last digit.
    change = 100 * (10 / 0.26 / round(eoq()["K/T"], 2) - 1)
    claims = example({}, Q="304.05", T="0.23", **{"K/T": f"{eoq()['K/T']:.2f}"}) + table('"=K"', '"%K/T"')
    _, found = audit(claims, f"K,cost\n10,{change:.2f}\n10,{change + 0.3:.2f}\n")
    assert wrong(found) == {"t/K=10/K": "undecided", "t/K=10.2/K": "refuted"}


def test_a_local_or_infeasible_point_is_told_from_the_optimum(audit):
    def at(c):
        Q = math.sqrt(2 * 8 * 1300 / (0.3 * c))
        return {"Q": Q, "TC": 1300 * c + 0.3 * c * Q}

    best = 1300 * 0.68 + 8 * 1300 / 800 + 0.3 * 0.68 * 400
    for price, standing in ((0.75, "local"), (0.68, "infeasible")):
        _, found = audit(example(at(price)), model="quantity_discount")
        assert wrong(found) == {"optimal": "refuted"} and found["TC"].evidence["standing"] == standing
        assert float(found["optimal"].evidence["optimum"]["TC"]) == pytest.approx(best)
    for claims in (example({"Q": 800, "TC": best}), example(at(0.75), 'regime = "small"')):
        assert not wrong(audit(claims, model="quantity_discount")[1])


def test_numbers_at_a_given_policy_are_plain_values(audit):
    _, found = audit(example(eoq(Q=250), "given = { Q = 250 }"))
    assert not wrong(found) and found["TC"].evidence["standing"] == "value"


def test_an_unbounded_problem_has_no_optimum_to_print(audit):
    text = (EXAMPLES / "eoq" / "model.toml").read_text().replace("minimize", "maximize")
    judged, found = audit(example({"Q": 1500.0, "TC": 99.5}), text=text)
    assert {(finding.verdict, finding.evidence.kind) for finding in found.values()} == {("refuted", "unbounded")}
    assert judged.details.examples[0].optimum.status == "unbounded"


def test_a_failed_job_accuses_nobody(audit):
    claims = example(eoq(h=1)) + table('"=K"')
    _, found = audit(claims, rows(("6", eoq())), runner=lambda jobs: [Failure("no time")] * len(jobs))
    assert len(found) == 10 and set(wrong(found).values()) == {"undecided"}
