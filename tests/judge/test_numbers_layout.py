"""Tables whose headers, delimiters or last rows could mislead, and sheets of items that end in a total."""

import json

import pytest
from numbers_helpers import FOLDERS, findings, judge, model_of, paper, table, unconfirmed

from corrigenda.model import InputError
from corrigenda.model.claims import read_dossier
from corrigenda.model.spreadsheet import plain_number, summary_label
from corrigenda.source.lint import lint_paper

EOQ = model_of("wrong_cause").replace("Q = {}", 'Q = { about = "order quantity" }')
ROWS = "60,2,232.38,464.76\n150,4,259.81,1039.23\n"
"""K, h, Q and TC."""


def test_swapped_columns_are_a_fault_and_refute_nothing():
    (fault,) = lint_paper(str(FOLDERS / "column_order")).faults
    assert "claims.toml:44" in fault and 'write ["=K", "TC", "T"]' in fault
    with pytest.raises(InputError, match="headers contradict"):
        judge(FOLDERS / "column_order")


@pytest.mark.parametrize(
    ("head", "columns"),
    [
        ("$K$,$h$,$Q^*$,$TC^{*}$", ("=K", "=h", "TC", "Q")),
        ("K,h,Lot size (Q),TC (dollars)", ("=K", "=h", "TC", "Q")),
        ("K,h,Order quantity,Cost", ("=K", "=h", "TC", "Q")),
        ("Inputs,,Optimum,\nK,h,Q*,TC(Q*)", ("=K", "=h", "TC", "Q")),
        ("K,h,Q,TC", ("=h", "=K", "Q", "TC")),
        ("K,h,Q,TC", ("=K", "=D", "Q", "TC")),
        ("K,h,Q,TC", ("=K", "=h", "", "Q")),
        ("K,h,Q,TC", ("=K", "Q", "TC", "=h")),
    ],
)
def test_headers_in_other_habits(tmp_path, head, columns):
    (fault,) = lint_paper(str(paper(tmp_path, EOQ, table(*columns), f"{head}\n{ROWS}"))).faults
    assert '["=K", "=h", "Q", "TC"]' in fault


def test_a_sideways_table_is_held_against_its_row_names(tmp_path):
    claims = table("=K", "TC", "Q", more="sideways = true")
    (fault,) = lint_paper(str(paper(tmp_path, EOQ, claims, "K,60,150\nQ,189.74,300.00\nTC,569.21,900.00\n"))).faults
    assert '["=K", "Q", "TC"]' in fault


@pytest.mark.parametrize("head", ["K,h,TC,Q", "h,K,Q,TC", "K,D,Q,Q", "Q,TC,K,h"])
def test_columns_may_correct_the_papers_own_headers(tmp_path, head):
    folder = paper(tmp_path, EOQ, table("=K", "=h", "Q", "TC"), f"{head}\n{ROWS}")
    assert not lint_paper(str(folder)).faults and not unconfirmed(findings(folder))


def test_bars_in_cells_are_no_fault():
    assert not lint_paper(str(FOLDERS / "bars_in_cells")).faults


@pytest.mark.parametrize(
    "csv",
    [
        "K,Q,|H|\n60,189.74,|H| > 0\n150,300.00,|H| > 0\n",
        "K,Q,a;b\n60,189.74,n=1; m=2\n150,300.00,n=2; m=3\n",
        'K,Q,Remark\n60,189.74,"a\tb"\n150,300.00,"a\tb"\n',
        "K;Q;|H|\n60;189,74;|H| > 0, so convex\n150;300,00;|H| > 0, so convex\n",
        "K|Q|Remark\n60|189.74|a; b, c\n150|300.00|a; b, c\n",
        "K\tQ\tRemark\n60\t189,74\ta;|b|\n150\t300,00\ta;|b|\n",
    ],
)
def test_a_mark_inside_the_cells_is_no_delimiter(tmp_path, csv):
    rows = read_dossier(str(paper(tmp_path, EOQ, table("=K", "Q", ""), csv))).sheets["t"].rows
    assert [(row.settings[0].cell.text, row.cells[0].text[:3]) for row in rows] == [("60", "189"), ("150", "300")]


def test_an_average_is_not_judged_at_the_setting_above_it(tmp_path):
    csv = "Case,K,Q\na,60,189.74\nb,150,300.00\nAverage,,244.87\n"
    (average,) = [one for one in judge(paper(tmp_path, EOQ, table("", "=K", "Q"), csv)).findings if one.line == 13]
    assert average.verdict == "unreadable" and "'Average' sums up other rows" in str(average.evidence)


def test_a_number_in_full_width_characters():
    assert plain_number("\uff18\uff0e\uff15") == "8.5"


def test_the_labels_of_summary_rows():
    labels = "Total|TOTAL:|totals|Grand Total|Sub-total|SUBTOTAL A|Sum|Sum of all|Average|avg.|Mean|Σ|**Total**"
    labels += "|North Total|Total (3 items)|Weighted average|Total for 2024|\\textbf{Total}|Total all items"
    assert all(map(summary_label, labels.split("|")))
    assert not any(map(summary_label, ["Total Care", "Summer hat", "Dim sum", "Meaning", "Totally", "Overalls", ""]))


def test_items_that_end_in_a_total_and_a_quantity_named_objective(command, tmp_path):
    rows = ["A,8,1,1300,average", "Total Care,9,1,100,low", "Total east,17,2,1400,", "AVERAGE:,8.5,1,700,", "sum,,,9,"]
    (tmp_path / "items.csv").write_text("\n".join(["item,K,h,D,class", *rows]))
    done = command("solve", FOLDERS / "quantity_named_objective", "--from", "items.csv", "--json")
    solved = json.loads(done.stdout)
    assert ["summary of other rows" in row["note"] for row in solved] == [False, False, True, True, True]
    assert "3 rows look like a total" in done.stderr
    # At the economic order quantity the holding cost of a cycle equals the cost of an order.
    assert solved[0]["quantities"]["objective"] == pytest.approx(8)
