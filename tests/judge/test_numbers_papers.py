"""The numbers of the bundled papers."""

import mpmath
import pytest

from corrigenda.judge.impact import rank
from corrigenda.judge.numbers.rounding import rejudge
from corrigenda.model import bundled_papers
from corrigenda.model.claims import read_dossier


@pytest.fixture
def paper(audited):
    def found(name):
        judged = audited(name)
        examples = {example.name: example for example in judged.details.examples}
        return {finding.id: finding for finding in judged.findings}, examples

    return found


def recovered(judged, example):
    return {name.name: float(value) for name, value in judged.recovered[example].items()}


def test_order_linked_credit(paper):
    found, examples = paper("order_linked_credit")
    assert (found["example-1/TP"].verdict, found["example-1/TP"].evidence["standing"]) == ("confirmed", "global")
    assert examples["1"].optimum.objective == pytest.approx(240.648376, abs=1e-6)
    assert (found["example-2/TP"].verdict, found["example-2/TP"].derived) == ("refuted", "516.589")
    assert (found["table-1/M=0.08/TP"].verdict, found["table-1/M=0.08/TP"].assuming) == ("confirmed", "M = 1/12")
    assert found["table-1/M=0.80/TP"].evidence["standing"] == "local"
    assert found["table-1/M=0.80/optimal"].verdict == found["table-1/M=2.10/T"].verdict == "refuted"


def test_bertrand_cournot_inputs(paper, audited):
    found, _ = paper("bertrand_cournot")
    judged = audited("bertrand_cournot")
    assert recovered(judged, "1") == {"C_d": 40} and "3" not in judged.recovered
    assert recovered(judged, "4") == {"D_1": 27.6, "C_0": 750, "C_h": 3, "C_P": 15, "C_d": 30}
    assert (found["example-1/input-C_d"].verdict, found["example-1/TP"].verdict) == ("refuted", "confirmed")
    assert "C_d = 40" in found["example-1/TP"].assuming and "C_d" not in found["table-3/C_d=36/TP"].assuming
    cell = found["table-2/theta=0.09/TC"]
    assert (cell.line, cell.printed, cell.verdict, cell.derived) == (204, "2942.05", "refuted", "2042.05")
    assert found["example-1-cubic/degree-0"].verdict == "confirmed"
    assert found["example-3-cubic/degree-0"].derived == "-4400.00"


def test_bertrand_cells_against_the_square_root_law(audited):
    """Each verdict of seller 1's three tables, from a fixed point of the price and lot-size conditions."""
    tables = [table for table in audited("bertrand_cournot").details.tables if table.example == "1"]
    stated = {"P_2": 80.4, "a": 100, "b": 1, "c": 0.5, "C_0": 1000, "C_h": 4, "C_P": 20, "C_d": 40, "theta": 0.01}
    right = []
    for row in (row for table in tables for row in table.rows):
        P_2, a, b, c, C_0, C_h, C_P, C_d, theta = (stated | {row.parameter: float(row.setting)}).values()
        price = mpmath.mpf(80)
        for _ in range(60):
            demand = a - b * price + c * P_2
            lot = mpmath.sqrt(2 * demand * C_0 / (C_h + theta * C_d))
            price = ((a + c * P_2) / b + C_P + C_0 / lot) / 2
        costs = [C_P * demand, C_0 * demand / lot, C_h * lot / 2, theta * C_d * lot / 2]
        values = [price, demand, lot, lot / demand, *costs, sum(costs), price * demand, price * demand - sum(costs)]
        for cell, value in zip(row.cells, values, strict=True):
            units = (value - float(cell.printed)) * 10 ** len(cell.printed.partition(".")[2])
            assert cell.value == pytest.approx(float(value), rel=1e-9)
            assert cell.verdict == ("confirmed" if -0.5 <= units < 1 else "refuted") or cell.printed.endswith("0")
            right.append(cell.verdict == "confirmed")
    assert len(right) == 616 and 0.975 < sum(right) / len(right) < 0.99


def test_two_phase_discount(paper):
    found, examples = paper("two_phase_discount")
    assert [example.optimum.objective for example in examples.values()] == pytest.approx([2.6521325, 0.7192158])
    assert [cell.verdict for example in examples.values() for _, cell in example.numbers] == ["confirmed"] * 18
    assert found["table-I/a=190/s"].assuming == "a_1 changed in proportion to a"
    assert found["table-I/b=13/input-b_1"].derived == "2*b"
    assert found["table-I/b=17/r_2"].inherited_from == ("table-I/b=13/input-b_1",)
    assert found["table-II/theta=0.66/Q"].derived == "15.29"
    assert (found["table-II/beta=0.41/s"].printed, found["table-II/beta=0.41/s"].derived) == ("9.90", "9.99")


def test_preservation(paper, audited):
    found, examples = paper("preservation")
    assert recovered(audited("preservation"), "1") == {"n": 8} and found["example-1/input-n"].verdict == "refuted"
    assert examples["1"].optimum.status == "unbounded"
    for name in ("example-1/TP", "example-1/eigenvalue-1", "table-2/n=9/p", "table-3/c=+15%/Q"):
        assert (found[name].inherited_from, found[name].evidence["supplied"]) == (("3.15",), "profit-as-run")
    assert rank(audited("preservation"))[0].findings == ("3.15",)


def test_weibull_credit(paper):
    found, examples = paper("weibull_credit")
    assert (examples["1"].printed_objective, round(examples["1"].earned.objective, 2)) == ("20,688.0", -1101.18)
    assert all(example.earned.broken == ("p > c",) for example in examples.values())
    assert all(found[f"example-{name}/p"].evidence["breaks"] == "p > c" for name in examples)


@pytest.mark.parametrize("name", bundled_papers())
def test_every_cell_is_judged_and_every_root_error_is_ranked_once(audited, name):
    judged = audited(name)
    found = {finding.id: finding for finding in judged.findings}
    assert len(found) == len(judged.findings)
    printed = [cell for sheet in read_dossier(name).sheets.values() for row in sheet.rows for cell in row.cells if cell]
    cells = [cell for table in judged.details.tables for row in table.rows for cell in row.cells if cell]
    assert [(found[c.finding].line, found[c.finding].printed) for c in cells] == [(c.line, c.text) for c in printed]
    for finding in (found[cell.finding] for cell in cells):
        if finding.verdict == "confirmed":
            assert rejudge(finding, finding.printed) == "confirmed"
            assert rejudge(finding, f"{abs(float(finding.printed)) * 2 + 31.7:.2f}") == "refuted"
        elif finding.verdict == "refuted":
            assert finding.derived and finding.repair and set(finding.inherited_from) <= found.keys()
    roots = [finding.id for finding in judged.findings if finding.verdict == "refuted" and not finding.inherited_from]
    assert sorted(root for impact in rank(judged) for root in impact.findings) == sorted(roots)
