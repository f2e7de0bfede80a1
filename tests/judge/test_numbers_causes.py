"""Infeasible policies, padded zeros, solver noise and the causes of wrong numbers, against textbook closed forms."""

import math

import pytest
from numbers_helpers import FOLDERS, findings, judge, model_of, numbers, paper, table, unconfirmed
from small_paper import equation

from corrigenda.judge.impact import rank

EOQ = model_of("wrong_cause")
DECAY = model_of("lot_from_printed_formula")
NOISY = model_of("solver_noise_refuted")
CYCLE = """format = 1
[parameters]
K = {}
D = {}
h = {}
[decisions]
T = {}
[quantities]
Q = "D*T"
Z = "K*h"
[objective]
name = "TC"
minimize = "K/T + h*D*T/2"
[[examples]]
name = "1"
values = { K = 120, D = 900, h = 3 }
"""


def constrained(model, *conditions):
    return model.replace("format = 1", f"format = 1\nconstraints = {list(conditions)}")


def cost(Q, K=120):
    return K * 900 / Q + 3 * Q / 2


def test_an_infeasible_example_is_refuted_and_the_report_says_so(command, tmp_path):
    done = command("audit", FOLDERS / "infeasible_example", "--strict", PATH="")
    assert done.returncode == 1
    page = (tmp_path / "reports" / "infeasible_example" / "report.html").read_text()
    assert "The printed policy is infeasible" in page and "No error was found" not in page


@pytest.mark.parametrize(
    ("model", "printed"),
    [
        (constrained(EOQ, "Q <= 200"), {"Q": "268.33", "TC": "804.98"}),
        (EOQ.replace("Q = {}", 'Q = { domain = "[300, oo)" }'), {"Q": "268.33", "TC": "804.98"}),
        (constrained(EOQ, "TC <= 700"), {"Q": "250", "TC": "807"}),
        (constrained(EOQ, "TC <= 700"), {"TC": "804.98"}),
        (constrained(EOQ, "Q <= 268.2"), {"Q": "268.3"}),
        (constrained(CYCLE, "Q <= 100", "T >= 0.2"), {"Q": "268.3"}),
        (constrained(EOQ, "K <= 100"), {"Q": "268"}),
    ],
)
def test_an_infeasible_policy_is_refuted_whether_or_not_another_is_feasible(tmp_path, model, printed):
    judged = judge(paper(tmp_path, model, numbers(**printed)))
    (refuted,) = (finding for finding in judged.findings if finding.verdict == "refuted")
    assert (refuted.id, refuted.evidence["standing"]) == ("example-1/optimal", "infeasible")
    assert judged.details.examples[0].broken and rank(judged)[0].level == "conclusions"


@pytest.mark.parametrize(("limit", "lot"), [("800/3", "266.67"), ("800/3", "267"), ("200", "200.00003")])
def test_a_bound_that_is_overstepped_by_rounding_or_noise_is_not_broken(tmp_path, limit, lot):
    judged = judge(paper(tmp_path, constrained(EOQ, f"Q <= {limit}"), numbers(Q=lot)))
    assert [finding.verdict != "refuted" for finding in judged.findings] == [True]


def test_infeasible_rows_of_a_table(tmp_path):
    lots = {60: math.sqrt(600 * 60), 120: math.sqrt(600 * 120), 150: 250, 180: 290}
    csv = "K,Q,TC\n" + "".join(f"{K},{Q:.2f},{cost(Q, K):.2f}\n" for K, Q in lots.items())
    judged = judge(paper(tmp_path, constrained(EOQ, "Q <= 250"), table("=K", "Q", "TC"), csv))
    assert [f.id for f in judged.findings if f.origin == "own"] == ["t/K=120/optimal", "t/K=180/Q"]
    assert "infeasible: it breaks Q <= 250" in judged.findings[-2].evidence["text"]
    assert [bool(row.broken) for row in judged.details.tables[0].rows] == [False, True, False, True]


def test_a_zero_is_no_padding_where_its_column_shows_true_digits():
    found = findings(FOLDERS / "padded_zero")
    assert unconfirmed(found) == {"t/K=10/Q": "refuted"} and found["t/K=10/Q"].derived == "22.9"


@pytest.mark.parametrize(
    ("cells", "wrong"),
    [
        # The lots are 20.494, 22.913, 25.100 and 27.111.
        ("20.0 22.0 25.0 27.0", {}),
        ("20.0 23.0 25.0 27.0", {}),
        ("20.50 22.90 25.10 27.10", {}),
        ("20.0 23.0 25.0 27.7", {"t/K=14/Q": "refuted"}),
        ("20.5 23.0 25.1 27.1", {"t/K=10/Q": "undecided"}),
        ("20.49 22.00 25.10 27.11", {"t/K=10/Q": "refuted"}),
        ("20.49 22.0 25.1 27.111", {"t/K=10/Q": "refuted"}),
        ("20.0 22.0 25.1 27.1", {"t/K=8/Q": "refuted", "t/K=10/Q": "refuted"}),
    ],
)
def test_padding_is_judged_by_the_column(tmp_path, cells, wrong):
    csv = "K,Q\n" + "".join(f"{K},{cell}\n" for K, cell in zip((8, 10, 12, 14), cells.split(), strict=True))
    assert unconfirmed(findings(paper(tmp_path, model_of("padded_zero"), table("=K", "Q"), csv))) == wrong


def test_a_column_may_keep_three_significant_digits(tmp_path):
    csv = "K,Q\n" + "".join(f"{K},{float(f'{math.sqrt(52.5 * K):.3g}'):.1f}\n" for K in (150, 170, 200, 230))
    assert csv.endswith("102.0\n230,110.0\n")
    assert not unconfirmed(findings(paper(tmp_path, model_of("padded_zero"), table("=K", "Q"), csv)))


def test_solver_noise_is_not_refuted():
    assert unconfirmed(findings(FOLDERS / "solver_noise_refuted")) == {"x": "undecided", "Q": "undecided"}


@pytest.mark.parametrize(("error", "places"), [(3e-8, 6), (-2e-6, 5), (4e-5, 4), (1e-5, 8), (-4e-4, 5), (2e-6, None)])
def test_numbers_from_a_policy_near_the_optimum_are_not_refuted(tmp_path, error, places):
    T, x = math.sqrt(180 / (1100 * 2.1)) * (1 + error), 0.3 * (1 - error)
    total = 90 / T + 1100 * T * (3 * (1 - x) ** 2 + 7 * x**2) / 2
    printed = {"Q": f"{1100 * T:.6f}", "TC": f"{total:.5f}"}
    printed |= {"T": f"{T:.{places}f}", "x": f"{x:.{places}f}"} if places else {}
    assert set(unconfirmed(findings(paper(tmp_path, NOISY, numbers(**printed)))).values()) == {"undecided"}


@pytest.mark.parametrize(
    "printed", [{"T": "0.279145", "Q": "307.069789"}, {"T": "0.28", "Q": "308.5"}, {"Q": "307.16"}]
)
def test_what_no_near_policy_gives_is_refuted(tmp_path, printed):
    assert unconfirmed(findings(paper(tmp_path, NOISY, numbers(**printed)))) == {"Q": "refuted"}


def test_noise_in_a_decision_that_is_zero(tmp_path):
    model = NOISY.replace('"(0, 1)"', '"[0, 1)"').replace("(1 - x)^2", "(1 + x)^2")
    found = findings(paper(tmp_path, model, numbers(T=f"{math.sqrt(180 / 3300):.5f}", x="0.00000003")))
    assert unconfirmed(found) == {"x": "undecided"}


def test_the_right_cost_at_a_wrong_lot_follows_from_that_lot():
    found = findings(FOLDERS / "wrong_cause")
    assert (found["Q"].origin, found["TC"].inherited_from) == ("own", ("example-1/Q",))


def test_a_lot_follows_from_its_printed_formula():
    found = findings(FOLDERS / "lot_from_printed_formula")
    assert unconfirmed(found) == {"Q": "refuted"} and "slip" not in found["Q"].evidence
    assert (found["Q"].inherited_from, found["Q"].derived) == (("1",), "199.7")


@pytest.mark.parametrize(
    "printed",
    [r"T = \sqrt{\frac{K}{D h}}", "T^2 = K / (D h)", r"T^* = \sqrt{K / (D h)}", r"Q^* = \sqrt{\frac{K D}{h}}"],
)
def test_a_policy_from_a_wrong_formula_inherits_its_error(tmp_path, printed):
    T = math.sqrt(120 / 2700)
    claims = """aliases = { "T^*" = "T", "Q^*" = "Q" }\n"""
    claims += equation("1", printed, 'stationary = ["T"]') + equation("2", "Z = 2 K h")
    claims += numbers(T=f"{T:.3f}", Q=f"{900 * T:.3f}", TC=f"{cost(900 * T):.3f}")
    found = findings(paper(tmp_path, CYCLE, claims))
    assert {name: finding.inherited_from for name, finding in found.items()} == dict.fromkeys(("T", "Q", "TC"), ("1",))
    assert found["Q"].derived == "268.328"


@pytest.mark.parametrize("places", [0, 3])
def test_a_table_from_a_wrong_formula_accuses_no_input(tmp_path, places):
    claims = equation("1", r"Q = \sqrt{K D / h}", 'stationary = ["Q"]') + table("=K", "Q")
    csv = "K,Q\n" + "".join(f"{K},{math.sqrt(300 * K):.{places}f}\n" for K in (60, 80, 100, 140, 160))
    found = findings(paper(tmp_path, EOQ, claims, csv))
    assert [finding.inherited_from for finding in found.values()] == [("1",)] * 5


def test_a_wrong_lot_and_a_wrong_cost_together(tmp_path):
    Q = math.sqrt(120 * 900 / 3) / 2
    claims = equation("1", r"TC = K D / Q + h Q") + equation("2", r"Q = \sqrt{K D / (4 h)}", 'stationary = ["Q"]')
    found = findings(paper(tmp_path, EOQ, claims + numbers(Q=f"{Q:.1f}", TC=f"{108000 / Q + 3 * Q:.3f}")))
    assert "2" in found["Q"].inherited_from and "1" in found["TC"].inherited_from


def test_the_wrong_middle_of_a_chain_is_a_source(tmp_path):
    claims = equation("1", r"TC = \frac{KD}{Q} + h Q = \frac{2KD + hQ^2}{2Q}") + numbers(Q="268.33", TC="1207.48")
    found = findings(paper(tmp_path, EOQ, claims))
    assert unconfirmed(found) == {"TC": "refuted"} and found["TC"].inherited_from == ("1/1",)


def test_a_slip_is_named_where_no_formula_gives_the_number(tmp_path):
    claims = equation("1", r"Q = \sqrt{K D / h}", 'stationary = ["Q"]') + numbers(Q="286.33", TC="804.98")
    found = findings(paper(tmp_path, EOQ, claims))
    assert (found["Q"].origin, found["Q"].evidence["slip"]) == ("own", "swapped digits")


def test_short_numbers_of_a_truncation_are_not_refuted(tmp_path):
    claims = equation("1", r"Q = \sqrt{2 K D / (h + c \theta)}", 'stationary = ["T"]\nunder = "taylor"')
    csv = "".join(f"{K},{math.sqrt(K / 2700):.4f},{math.sqrt(300 * K):.1f}\n" for K in (80, 100, 140))
    found = findings(paper(tmp_path, DECAY, claims + numbers(T="0.211") + table("=K", "T", "Q"), csv))
    assert unconfirmed(found) == {"T": "undecided"} | {f"t/K={K}/Q": "refuted" for K in (80, 100, 140)}
    assert (found["t/K=80/T"].assuming, found["t/K=80/Q"].inherited_from) == ("the truncation taylor", ("1",))


def test_an_exact_lot_at_an_approximate_cycle_is_no_slip(tmp_path):
    T = math.sqrt(240 / (900 * 6))
    claims = numbers(T=f"{T:.4f}", Q=f"{1800 * math.expm1(T / 2):.2f}", TC=f"{240 / T:.1f}")
    assert unconfirmed(findings(paper(tmp_path, DECAY, claims))) == {"Q": "undecided"}
