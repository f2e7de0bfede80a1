"""The examples of docs/numbers.md have the verdicts that it gives them."""

from pathlib import Path

import pytest
from numbers_helpers import findings, numbers, paper

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "numbers.md").read_text()
EOQ = (ROOT / "examples" / "eoq" / "model.toml").read_text()


def judged(folder, printed, model=EOQ, equations=""):
    assert all(text in PAGE for text in printed.values())
    quoted = {f'"{name}"': text for name, text in printed.items()}
    return findings(paper(folder, model, equations + numbers(**quoted)))


@pytest.mark.parametrize(
    ("printed", "verdicts"),
    [
        ({"Q": "304.05", "TC": "86.41"}, ["confirmed", "refuted"]),
        ({"Q": "304.04"}, ["confirmed"]),
        ({"Q": "304.050"}, ["confirmed"]),
        ({"T": "0.23", "K/T": "34.78"}, ["confirmed", "confirmed"]),
        ({"TC": "68.42"}, ["undecided"]),
        ({"Q": "304.20"}, ["undecided"]),
    ],
)
def test_the_table_of_verdicts(tmp_path, printed, verdicts):
    assert [finding.verdict for finding in judged(tmp_path, printed).values()] == verdicts


def test_a_number_from_a_wrong_formula(tmp_path):
    equation = "[[equations]]\nlabel = '1'\nline = 1\nprinted = 'Q^* = \\sqrt{KD/h}'\n"
    assert judged(tmp_path, {"Q": "214.99"}, equations=equation)["Q"].inherited_from == ("1",)


def test_an_infeasible_policy(tmp_path):
    found = judged(tmp_path, {"Q": "304.05"}, EOQ.replace("format = 1", 'format = 1\nconstraints = ["Q <= 200"]'))
    assert found["optimal"].verdict == "refuted" and found["optimal"].evidence["broken"]


def test_a_recovered_input(tmp_path):
    found = judged(tmp_path, {"Q": "263.31", "T": "0.2025", "TC": "78.99"})
    assert {name for name, finding in found.items() if finding.verdict != "confirmed"} == {"input-h"}
    assert (found["input-h"].verdict, found["Q"].assuming) == ("refuted", "h = 0.3")
