"""The blame in a chain falls on the wrong side, and a repair mends and does not cancel."""

import pathlib

import pytest
from small_paper import equation, write

from corrigenda.derive import rational
from corrigenda.judge.comparison import check
from corrigenda.judge.equations.stage import judge_equations
from corrigenda.judge.judged import Judged
from corrigenda.model.claims import read_dossier
from corrigenda.notation import symbol
from corrigenda.run import workers

FOLDERS = pathlib.Path(__file__).parents[1] / "faults" / "folders"
LOT = (FOLDERS / "right_link_blamed" / "model.toml").read_text()
DECAY = (FOLDERS / "repair_to_zero" / "model.toml").read_text()
AT_OPTIMUM = 'stationary = ["Q"]'


def findings(folder):
    dossier = read_dossier(str(folder))
    return judge_equations(dossier, workers.inline(dossier), Judged()).findings


def test_the_link_after_a_wrong_side_inherits():
    first, second = findings(FOLDERS / "right_link_blamed")
    assert (first.origin, second.origin, second.inherited_from) == ("own", "inherited", ("1/1",))
    assert first.repair.latex == r"\mathit{TC} = \frac{K D}{Q} + \frac{h Q}{2} + c D"
    assert second.repair.latex == r"\frac{K D}{Q} + \frac{h Q}{2} + c D = \sqrt{2 K D h} + c D"


@pytest.mark.parametrize(
    ("printed", "more", "origins", "kept"),
    [
        (r"TC = K D/Q + h Q + c D = \sqrt{2 K D h} + c D", AT_OPTIMUM, "oi", r"= \sqrt{2 K D h} + c D"),
        (r"TC = K D/Q + h Q/2 - c D = h Q + c D", AT_OPTIMUM, "oi", "= h Q + c D"),
        (r"TC = K D/Q + h Q/2 = (2 K D + h Q^2)/(2 Q) = h Q + c D", AT_OPTIMUM, "o-i", "= h Q + c D"),
        (r"TC = K D/Q + h Q/2 = D (K/Q + c) + h Q/2", "", "oi", r"+ c\right) + \frac{h Q}{2}"),
        (r"\frac{dTC}{dQ} = h - K D/Q^2 = 0", AT_OPTIMUM, "oi", "= 0"),
        (r"\frac{d^2 TC}{dQ^2} = -2 K D/Q^3 > 0", "", "oi", ""),
        (r"\frac{d^2 TC}{dQ^2} = 3 K D/Q^3 < 0", "", "oo", ""),
        (r"TC = K D/Q + h Q/2 = \sqrt{K D h} + c D", AT_OPTIMUM, "oo", ""),
        (r"TC = K D/Q + h Q/2 + c D = \sqrt{2 K D h}", AT_OPTIMUM, "-o", r"= \sqrt{2 K D h} + c D"),
        (r"h (Q + 2) = h Q + 2 = 2 h + Q h", "", "oi", "= 2 h + Q h"),
    ],
)
def test_origins_along_a_chain(tmp_path, printed, more, origins, kept):
    found = findings(write(tmp_path, equation(1, printed, more), model=LOT))
    assert "".join((finding.origin or "-")[0] for finding in found) == origins
    assert not kept or found[-1].repair.latex.endswith(kept)


def test_a_first_side_that_the_last_bears_out_is_kept(tmp_path):
    found = findings(write(tmp_path, equation(1, "h Q + c D = h Q + 3 c D + K = c D + Q h"), model=LOT))
    assert found[0].repair.latex.startswith("h Q + c D =")


@pytest.mark.parametrize(
    "right",
    [
        r"\frac{T}{2} [h D + c K + 7 \theta]",
        r"h D (T - \theta)",
        r"h D T",
        r"h D T + c D T",
        r"D \ln(T/h)",
        r"\int_\theta^T h D dt",
        r"D (e^{h - c} - 1)",
    ],
)
def test_no_repair_reaches_zero_by_cancelling(tmp_path, right):
    """To the first order the cost is linear in theta, so any formula that comes to zero would pass."""
    printed = rf"\frac{{\partial^2 TC}}{{\partial \theta^2}} = {right}"
    (finding,) = findings(write(tmp_path, equation(1, printed), model=DECAY))
    assert (finding.verdict, finding.repair.kind) == ("refuted", "derived"), finding.repair


@pytest.mark.parametrize(
    ("printed", "right", "repaired"),
    [
        (r"\frac{1-e^{-3650 r}}{r}", r"\frac{1}{r}", r"\frac{1}{r}"),
        (r"D + D e^{-5000/T}", "D", "D"),
        (r"K + h - h e^{-900 T}", "K + h", "K + h"),
        ("(x + 1)^2 - x^2 - 2 x - 2", "0", r"\left(x + 1\right)^{2} - x^{2} - 2 x - 1"),
    ],
)
def test_terms_that_floats_lose_are_dropped_and_not_hidden(printed, right, repaired):
    found = check(printed, right)
    assert (found.verdict, found.repair.kind, found.repair.latex) == ("refuted", "edit", repaired)


def test_a_polynomial_of_huge_degree_is_not_split_into_its_many_factors():
    x, y = symbol("x"), symbol("y")
    constant, factors = rational.factor_list(2 * (x**3650 - 1) * y**2 / x)
    assert (constant, set(factors)) == (2, {(x**3650 - 1, 1), (y, 2), (x, -1)})
