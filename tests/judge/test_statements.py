"""Statements on a model whose answers are known in closed form, and the main ones of the bundled papers."""

import dataclasses
import json
import math
import pathlib
import re

import mpmath
import pytest
from scipy.optimize import minimize
from sympy import Rational

from corrigenda.judge.findings import Finding
from corrigenda.judge.judged import Details, Judged
from corrigenda.judge.numbers.results import JudgedNumber, PrintedColumn, RowResult, TableResult
from corrigenda.judge.statements.stage import judge_statements
from corrigenda.model import InputError
from corrigenda.model.claims import read_dossier
from corrigenda.notation import symbol
from corrigenda.run.workers import Failure, inline

LOT = """
format = 1
parameters = { K = {}, h = {}, D = {}, u = { domain = "(0, 1)" }, cap = {} }
decisions.Q = { domain = "(0, cap]" }
phases = [{ stock = "I", during = ["0", "T"], rate = "-D", starts_at = "Q", ends_at = "0", solve_for = "T" }]
quantities.HC = "h * integral(I(t), t, 0, T)"
objective = { name = "TC", minimize = "(K + HC) / T" }
readings.rebate = { about = "A share is refunded.", objective = { name = "TC", minimize = "(1 - u)*(K + HC) / T" } }
polynomials.lot = { unknown = "Q" }
[[examples]]
name = "1"
values = { K = 8, h = 2, D = 50, u = 0.5, cap = 30 }
policy = { Q = 20.1 }
[[examples]]
name = "2"
like = "1"
values = { K = 2 }
"""
HILLS = """
format = 1
parameters.a = {}
decisions = { x = { domain = "(0, 10)" }, n = { domain = "[1, oo)", integer = true } }
objective = { name = "G", maximize = "a*x - (x - 2)^2*(x - 6)^2 - (n - 4.3)^2" }
[[examples]]
name = "1"
values = { a = 1 }
"""


def judged(folder, keys, model=LOT, earlier=None, more=""):
    (folder / "model.toml").write_text(model)
    lines = "\n".join(re.split(r";\s*", keys))
    (folder / "claims.toml").write_text(
        f'format = 1\n{more}\n[[statements]]\nid = "s"\nline = 1\nsays = "So."\n{lines}\n'
    )
    dossier = read_dossier(str(folder))
    return judge_statements(dossier, inline(dossier), earlier or Judged()).findings


def of_paper(name, *ids, earlier=None):
    dossier = read_dossier(name)
    chosen = [entry for entry in dossier.claims.statements if entry.id in ids]
    dossier = dataclasses.replace(dossier, claims=dossier.claims.model_copy(update={"statements": chosen}))
    return {f.id: f for f in judge_statements(dossier, inline(dossier), earlier or Judged()).findings}


@pytest.mark.parametrize(
    ("keys", "verdict"),
    [
        ('kind = "convex"; variables = ["Q"]', "confirmed"),
        ('kind = "concave"; variables = ["Q"]', "refuted"),
        ('kind = "concave"; variables = ["Q"]; range_stated = false', "undecided"),
        ('kind = "convex"; variables = ["Q", "K"]', "refuted"),
        ('kind = "concave"; variables = ["Q"]; of = "Q - HC"', "confirmed"),
        ('kind = "stationary"; variables = ["Q"]; count = "at most one"', "confirmed"),
        ('kind = "stationary"; variables = ["Q"]; count = "one"', "undecided"),
        ('kind = "inequality"; holds = "diff(TC, K) > 0"', "confirmed"),
        ('kind = "inequality"; holds = "diff(TC, Q) < 0"', "refuted"),
        ('kind = "inequality"; holds = "diff(TC, Q) < 0"; where = ["h*Q^2 < 2*K*D"]', "confirmed"),
        ('kind = "inequality"; holds = "diff(TC, Q) < 0"; example = "1"; box = { Q = [1, 19] }', "confirmed"),
        (
            'kind = "inequality"; holds = "diff(TC, Q) < 0"; example = "1"; free = ["h"]; box = { Q = [1, 19] }',
            "refuted",
        ),
        ('kind = "inequality"; holds = "0 < I(t) < Q"; phase = "I"', "confirmed"),
        ('kind = "inequality"; holds = "TC > 0"; where = ["Q > 2*cap"]', "undecided"),
        ('kind = "hessian_test"; variables = ["Q"]; concludes = "concave"', "confirmed"),
        ('kind = "unimodal"; example = "1"; variables = ["Q"]; box = { Q = [1, 30] }', "confirmed"),
        ('kind = "roots"; example = "1"; polynomial = "lot"; counts = { positive = 1, negative = 1 }', "confirmed"),
        ('kind = "roots"; example = "1"; polynomial = "lot"; counts = { positive = 2 }', "refuted"),
        ('kind = "policy"; example = "1"; holds = "T < 0.41"', "confirmed"),
        ('kind = "policy"; example = "1"; holds = "T < 0.39"', "refuted"),
        ('kind = "policy"; example = "1"; holds = "Q < 20.05"', "undecided"),
        ('kind = "attained"; example = "1"', "confirmed"),
        ('kind = "optimum"; example = "1"; holds = "19.9 < Q < 20.1"', "confirmed"),
        ('kind = "optimum"; example = "1"; holds = "Q = 21"; vary = "K"; over = [8, 9]', "confirmed"),
        ('kind = "optimum"; example = "1"; holds = "Q = 22"; vary = "K"; over = [8, 9]', "refuted"),
        ('kind = "optimum"; example = "1"; holds = "Q < 21"; vary = "K"; over = [8, 9]', "refuted"),
        ('kind = "comparison"; example = "2"; versus = "1"; falls = ["Q"]', "confirmed"),
        ('kind = "comparison"; example = "2"; versus = "1"; rises = ["TC"]', "refuted"),
        ('kind = "trend"; example = "1"; vary = "K"; over = [4, 12]; peaks = ["Q*(16 - K)"]', "confirmed"),
        ('kind = "trend"; example = "1"; vary = "K"; over = [4, 12]; peaks = ["Q"]', "refuted"),
        ('kind = "trend"; example = "1"; vary = "K"; over = [4, 31]; rises = ["TC"]', "confirmed"),
        ('kind = "trend"; example = "1"; vary = "K"; over = [4, 31]; rises = ["Q"]', "undecided"),
        ('kind = "trend"; example = "1"; vary = "u"; over = [0.2, 1.5]; rises = ["Q"]', "undecided"),
        ('kind = "trend"; example = "1"; vary = "u"; over = [0.2, 0.6]; rises = ["Q"]', "undecided"),
    ],
)
def test_lot_size_model(tmp_path, keys, verdict):
    (finding,) = judged(tmp_path, keys)
    assert (finding.verdict, finding.assuming if "unimodal" not in keys else None) == (verdict, None), finding.evidence
    assert finding.evidence["text"].endswith(".") and json.dumps(finding.to_json(), allow_nan=False)


@pytest.mark.parametrize(
    ("keys", "verdict"),
    [
        ('kind = "unimodal"; given = { n = 4 }; variables = ["x"]; box = { x = [1, 9] }', "refuted"),
        ('kind = "unimodal"; given = { n = 4 }; variables = ["x"]; box = { x = [3, 9] }', "confirmed"),
        ('kind = "stationary"; variables = ["x"]; count = "at most one"', "refuted"),
        ('kind = "concave"; variables = ["n"]', "confirmed"),
        ('kind = "convex"; variables = ["n"]', "refuted"),
        ('kind = "best"; vary = "n"; over = [1, 7]; at = 4', "confirmed"),
        ('kind = "best"; vary = "n"; over = [1, 7]; at = 5', "refuted"),
        ('kind = "trend"; vary = "n"; over = [2, 6]; bends = ["G"]', "confirmed"),
        ('kind = "trend"; vary = "n"; over = [2, 6]; bends = ["-G"]', "refuted"),
        ('kind = "trend"; vary = "n"; over = [2, 6]; rises = ["G"]', "refuted"),
        ('kind = "trend"; vary = "a"; over = [1, 2]; rises = ["x"]', "confirmed"),
    ],
)
def test_two_hills_and_a_whole_number(tmp_path, keys, verdict):
    assert judged(tmp_path, keys + '; example = "1"', HILLS)[0].verdict == verdict


def test_each_formula_of_a_trend_is_a_claim_with_the_square_root_law_as_witness(tmp_path):
    keys = 'kind = "trend"; example = "1"; vary = "h"; over = ["-50%", "100%"]; rises = ["TC", "Q"]; falls = ["T"]'
    found = judged(tmp_path, keys)
    assert [(f.id, f.verdict) for f in found] == [("s/1", "confirmed"), ("s/2", "refuted"), ("s/3", "confirmed")]
    evidence = found[1].evidence
    assert (evidence["point"]["h"], evidence["other"]["h"], evidence["optima"]) == ("1", "4", ["global", "global"])
    assert [float(evidence[side]) for side in ("left", "right")] == pytest.approx([math.sqrt(800), math.sqrt(200)])


def test_a_dip_between_the_sampled_settings_is_found(tmp_path):
    """The optimal Q^2 is 50 K, so the formula is a cubic in K that falls only between 7.29 and 7.31."""
    keys = 'kind = "trend"; example = "1"; vary = "K"; over = [4, 12]; rises = ["(Q^2/50 - 7.3)^3 - 0.0003*K"]'
    (finding,) = judged(tmp_path, keys)
    assert finding.verdict == "refuted"
    assert 7.29 <= float(finding.evidence["point"]["K"]) < float(finding.evidence["other"]["K"]) <= 7.31


def test_a_claim_that_holds_under_a_reading_is_not_refuted(tmp_path):
    (finding,) = judged(tmp_path, 'kind = "optimum"; example = "1"; holds = "TC < 30"')
    assert (finding.verdict, finding.assuming) == ("confirmed", "the reading rebate")


def test_recovered_inputs_are_used_and_named(tmp_path):
    earlier = Judged(recovered={"1": {symbol("K"): Rational(2)}})
    (finding,) = judged(tmp_path, 'kind = "optimum"; example = "1"; holds = "Q < 11"', earlier=earlier)
    assert (finding.verdict, finding.assuming) == ("confirmed", "K = 2")


@pytest.mark.parametrize(("printed", "origin"), [("TC = h Q/2 - K D/Q", "inherited"), ("TC = h Q + K D/Q", "own")])
def test_origin_in_a_wrong_equation(tmp_path, printed, origin):
    wrong = Judged((Finding("4", "equation", "4", 1, printed, "refuted"),))
    more = f'[[equations]]\nlabel = "4"\nline = 1\nprinted = "{printed}"'
    (finding,) = judged(tmp_path, 'kind = "concave"; variables = ["Q"]; uses = ["4"]', earlier=wrong, more=more)
    assert (finding.verdict, finding.origin, finding.inherited_from + finding.also_uses) == ("refuted", origin, ("4",))


@pytest.mark.parametrize(("last", "sources"), [("31", ("h=4",)), ("15", ())])
def test_origin_in_a_wrong_table(tmp_path, last, sources):
    cells = {1: JudgedNumber("h=1", "28", "confirmed"), 4: JudgedNumber("h=4", last, "refuted")}
    rows = tuple(RowResult(1, "h", str(h), h, (cell,)) for h, cell in cells.items())
    table = TableResult("t", "1", "", 1, "main", "1", (PrintedColumn("Q", "Q", "Q"),), rows)
    keys = 'kind = "trend"; example = "1"; vary = "h"; over = [1, 4]; rises = ["Q"]'
    (finding,) = judged(tmp_path, keys, earlier=Judged(details=Details(tables=(table,))))
    assert (finding.inherited_from, finding.origin) == (sources, "inherited" if sources else "own")


def test_a_job_that_fails_is_undecided(tmp_path):
    judged(tmp_path, 'kind = "convex"; variables = ["Q"]')
    found = judge_statements(read_dossier(str(tmp_path)), lambda jobs: [Failure("stopped") for _ in jobs], Judged())
    assert [(f.verdict, f.evidence["tried"]) for f in found.findings] == [("undecided", ["stopped"])]


@pytest.mark.parametrize("name", ["implicit_time", "ageing_decay"])
def test_trends_without_a_closed_form(tmp_path, name):
    model = (pathlib.Path(__file__).parents[2] / "examples" / name / "model.toml").read_text()
    (tmp_path / "model.toml").write_text(model)
    found = read_dossier(str(tmp_path)).paper.model(None)
    shape = "rises" if found.sense == "minimize" else "falls"
    keys = f'kind = "trend"; example = "1"; vary = "h"; over = ["-2%", "2%"]; {shape} = ["{found.objective}"]'
    assert judged(tmp_path, keys, model)[0].verdict == "confirmed"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('kind = "lemma"', r"statements\[1\]\.kind"),
        ('kind = "concave"', "variables: missing"),
        ('kind = "concave"; variables = ["q"]', "did you mean 'Q'"),
        ('kind = "concave"; variables = ["Q"]; at = 3', "at: does not go with"),
        ('kind = "concave"; variables = ["Q"]; given = { Q = 3 }', "also `given`"),
        ('kind = "concave"; variables = ["Q"]; uses = ["9"]', "uses: '9' is not known"),
        ('kind = "inequality"; holds = "TC"', "holds: expected a condition"),
        ('kind = "inequality"; holds = "(TC > 0"', "holds"),
        ('kind = "inequality"; holds = "TC > 0"; where = ["Q = 1"]', "only inequalities"),
        ('kind = "policy"; example = "2"; holds = "Q > 0"', "no printed `policy`"),
        ('kind = "trend"; example = "3"; vary = "h"; over = [1, 2]; rises = ["Q"]', "example: '3' is not known"),
        ('kind = "trend"; example = "1"; also = [3]; vary = "h"; over = [1, 2]; rises = ["Q"]', "also: '3' is not"),
        ('kind = "trend"; example = "1"; vary = "h"; over = [2, 1]; rises = ["Q"]', "must lie below"),
        ('kind = "trend"; example = "1"; vary = "h"; over = [1, nan]; rises = ["Q"]', "not a finite number"),
        ('kind = "trend"; example = "1"; vary = "Q"; over = ["-1%", "1%"]; rises = ["T"]', "a percentage needs"),
        ('kind = "trend"; example = "1"; vary = "h"; over = [1, 2]', "say what rises"),
        ('kind = "trend"; example = "1"; vary = "h"; over = [1, 2]; bends = ["Q"]', "whole-number"),
    ],
)
def test_bad_entries_name_file_place_and_cause(tmp_path, keys, message):
    with pytest.raises(InputError, match=r"claims\.toml:\d+: .*" + message):
        judged(tmp_path, keys)


def test_conjecture_1_is_false_by_quadrature_of_the_stated_model():
    found = of_paper("order_linked_credit", "conjecture-1", "price-concave-2")
    assert found["price-concave-2"].verdict == "confirmed" and found["conjecture-1"].verdict == "refuted"
    evidence = found["conjecture-1"].evidence
    v = {name: mpmath.mpf(Rational(text)) for name, text in evidence["point"].items()}

    def demand(t):
        return (v["alpha"] - v["beta"] * v["p"]) * mpmath.exp(v["lambda"] * t)

    def profit(cycle):
        """Each unit sold at t is bought, and held, as more than one if it has decayed on the way."""

        def margin(t):
            age = max(t - v["t_d"], 0)
            bought = mpmath.exp(v["theta"] * age)
            held = bought * min(t, v["t_d"]) + mpmath.expm1(v["theta"] * age) / v["theta"]
            return demand(t) * (v["p"] - v["c"] * bought - (v["h"] + v["c"] * v["I_p"]) * held)

        return (mpmath.quad(margin, [0, v["t_d"], cycle]) - v["A"]) / cycle

    slopes = [mpmath.diff(profit, mpmath.mpf(end), h=1e-5) for bracket in evidence["zeros"] for end in bracket]
    assert [slope > 0 for slope in slopes] == [True, False, False, True]


def test_the_sellers_roots_and_break_even():
    earlier = Judged(recovered={"1": {symbol("C_d"): Rational(40)}})
    found = of_paper("bertrand_cournot", "roots-1", "break-even", "decay-1", earlier=earlier)
    assert found.pop("roots-1").evidence["roots"] == ["77.146568", "83.20648", "140.04695"]
    assert found.pop("break-even").verdict == "refuted"
    assert len(found) == 11 and {(f.verdict, f.assuming) for f in found.values()} == {("confirmed", "C_d = 40")}


def test_the_preservation_theorems():
    found = of_paper("preservation", "theorem-4.2", "theorem-4.3", "theorem-4.4")
    assert [finding.verdict for finding in found.values()] == ["confirmed", "confirmed", "refuted"]
    assert "a - b*p > 0" in found["theorem-4.3"].assuming


def test_a_remark_on_a_table_is_not_refuted_between_its_settings():
    found = of_paper("two_phase_discount", "I.effect-a_1")["I.effect-a_1/7"]
    assert (found.verdict, found.evidence["settings"]) == ("confirmed", ["360", "380", "400", "420", "440"])


def two_phase_optimum(v, start):
    """Both models' profits per unit, as the paper writes them, maximised by a simplex search."""

    def parts(lot, s):
        mu, h = v["mu"], v["h"]
        if "a" in v:
            base, g, late = v["a"] - v["b"] * s, v["gamma"], v["a_1"] - v["b_1"] * v["theta"] * s
            first, early = math.log((base + g * lot) / (base + mu * g * lot)) / g, base + g * lot
            held = ((1 - mu) * lot - base * first) / g
        else:
            scale, b, late = v["alpha"] * s ** -v["gamma"], v["beta"], v["alpha_1"] * (v["theta"] * s) ** -v["gamma_1"]
            first, held = (lot ** (k - b) * (1 - mu ** (k - b)) / (scale * (k - b)) for k in (1, 2))
            early = scale * lot**b
        cost = v["k"] + h * held + h * (mu * lot) ** 2 / (2 * late)
        profit, second = (1 - mu + mu * v["theta"]) * s - v["c"] - cost / lot, mu * lot / late
        named = {"Q": lot, "s": s, "T": first, "Psi": second, "P": profit, "r_1(Q)": early, "r_2": late}
        ratios = {f"{a}/{b}": named[a] / named[b] for a in named for b in named}
        return named | ratios | {"mu*Q": mu * lot, "(1 - mu)*Q": (1 - mu) * lot}

    options = {"xatol": 1e-9, "fatol": 1e-15}
    return parts(*minimize(lambda x: -parts(*x)["P"], start, method="Nelder-Mead", options=options).x)


@pytest.mark.parametrize("name", ["I.effect-b", "II.effect-gamma"])
def test_trends_agree_with_a_search_on_the_printed_profit(name):
    dossier = read_dossier("two_phase_discount")
    entry = next(entry for entry in dossier.claims.statements if entry.id == name)
    example = dossier.paper.examples[entry.example]
    values = {key.name: float(value) for key, value in example.values.items()}
    start = [float(example.policy[symbol(key)]) for key in "Qs"]
    low, high = map(float, entry.over)
    optima = [two_phase_optimum(values | {entry.vary: low + (high - low) * k / 4}, start) for k in range(5)]
    for (shape, formula), finding in zip(entry.shapes, of_paper(dossier.paper.name, name).values(), strict=True):
        series = [optimum[formula] for optimum in optima]
        assert (series == sorted(series, reverse=shape == "falls")) == (finding.verdict == "confirmed"), formula


def test_the_regimes_of_the_weibull_examples():
    found = of_paper("weibull_credit", "example-1-case", "example-2-case", "example-3-case")
    assert [finding.verdict for finding in found.values()] == ["refuted", "refuted", "confirmed"]
