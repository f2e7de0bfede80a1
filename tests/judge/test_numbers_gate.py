"""With the algebra broken on purpose, a printed number is undecided, and never judged wrongly."""

import math
from dataclasses import replace

import pytest
from numbers_helpers import findings, judge, model_of, numbers, paper, table, unconfirmed
from sympy import Rational

from corrigenda.derive import Solver, series
from corrigenda.derive.stocks import StockCurves
from corrigenda.judge.gate import point_oracle, policies
from corrigenda.judge.numbers import quantities
from corrigenda.notation import symbol
from corrigenda.oracle import OracleError
from corrigenda.solve import pieces
from corrigenda.solve.algebra import polynomial
from corrigenda.solve.search import local

EOQ = model_of("quantity_named_objective").replace("objective =", "HC =").replace("+ objective", "+ HC")
DECAY = model_of("lot_from_printed_formula")
TRUNCATIONS = {
    "exponentials": DECAY,
    "series": DECAY.replace('method = "exponentials"\norder = 2', "order = 1"),
    "leading": DECAY.replace('method = "exponentials"\norder = 2', 'order = "leading"'),
}


def eoq(K=8.0, h=0.225):
    Q = math.sqrt(2 * K * 1300 / h)
    return {"Q": f"{Q:.3f}", "T": f"{Q / 1300:.5f}", "HC": f"{K:.4f}", "TC": f"{h * Q:.4f}"}


def truncated(method):
    """The optimum when the cost is K/T + a T + b T^2, by bisection."""
    a, b = {"exponentials": (2700, 0), "series": (2700, 225), "leading": (1350, 0)}[method]
    low, high = 0.0, 1.0
    for _ in range(60):
        T = (low + high) / 2
        low, high = (T, high) if a + 2 * b * T < 120 / T**2 else (low, T)
    return {"T": f"{T:.6f}", "TC": f"{120 / T + a * T + b * T**2:.4f}"}


def assert_all_faults(found):
    assert found and all(f.verdict == "undecided" and "fault" in f.evidence for f in found.values())
    assert not any(finding.repair or finding.derived for finding in found.values())


@pytest.fixture
def doubled_integrals(monkeypatch):
    integral = StockCurves.integral
    monkeypatch.setattr(StockCurves, "integral", lambda *arguments: 2 * integral(*arguments))


@pytest.mark.parametrize("h", [0.225, 0.45], ids=["right numbers", "numbers with the same slip"])
def test_a_wrong_integral_judges_no_number_and_accuses_no_input(tmp_path, doubled_integrals, h):
    csv = "".join(",".join([str(K), *eoq(K, h).values()]) + "\n" for K in (6, 10))
    judged = judge(paper(tmp_path, EOQ, numbers(**eoq(h=h)) + table("=K", "Q", "T", "HC", "TC"), csv))
    assert_all_faults({finding.id: finding for finding in judged.findings})
    assert not judged.recovered and not judged.details.recoveries


def test_a_slip_in_one_quantity_is_caught(tmp_path, monkeypatch):
    closed = quantities.closed_form
    monkeypatch.setattr(quantities, "closed_form", lambda s, name: closed(s, name) + Rational(int(name == "HC"), 100))
    assert_all_faults(findings(paper(tmp_path, EOQ, numbers(**eoq()))))


def test_a_percent_change_is_recomputed(tmp_path, monkeypatch):
    closed = quantities.closed_form
    monkeypatch.setattr(quantities, "closed_form", lambda solver, name: closed(solver, name) + 1)
    csv = f"10,{100 * (math.sqrt(10 / 8) - 1):.3f}\n"
    assert_all_faults(findings(paper(tmp_path, EOQ, table("=K", "%TC"), csv)))


def test_a_wrong_eigenvalue_is_caught(tmp_path, monkeypatch):
    hessian = quantities._hessian
    monkeypatch.setattr(quantities, "_hessian", lambda *arguments: [2 * x for x in hessian(*arguments)])
    assert_all_faults(findings(paper(tmp_path, EOQ, numbers('eigenvalues = ["0.000740"]'))))


def test_a_wrong_elimination_is_caught(tmp_path, monkeypatch):
    model = model_of("wrong_cause") + '[polynomials.lot]\nunknown = "Q"\nstationary = ["Q"]\n'
    claims = numbers('polynomial = "lot"\ncoefficients = ["3.00", "0", "-216000"]')
    assert not unconfirmed(findings(paper(tmp_path / "right", model, claims)))
    result = polynomial._System.result
    monkeypatch.setattr(polynomial._System, "result", lambda system: (2 * result(system)[0], *result(system)[1:]))
    assert_all_faults(findings(paper(tmp_path / "wrong", model, claims)))


def test_a_search_for_the_wrong_optimum_is_caught_by_its_neighbours(tmp_path, monkeypatch):
    # Every value at the policy is right, so only the policies beside it can show this.
    shape = pieces._shape

    def tilted(*arguments):
        return replace(shape(*arguments), gain=shape(*arguments).gain + symbol("Q") / 10**4)

    monkeypatch.setattr(pieces, "_shape", tilted)
    # No certificate is sought for a wrong number, so its checks cannot catch this first.
    found = findings(paper(tmp_path, model_of("wrong_cause"), numbers(Q="299.99999")))
    assert_all_faults(found)
    assert "smaller Q" in found["Q"].evidence["fault"]


def test_a_wrong_cost_that_vanishes_on_a_boundary_is_caught(tmp_path, monkeypatch):
    # A cost of shortages that is far too high makes none the best, and there every value is right.
    model = model_of("solver_noise_refuted").replace('"(0, 1)"', '"[0, 1)"')
    value = Solver.value
    monkeypatch.setattr(Solver, "value", lambda s, name: value(s, name) + 9999 * symbol("x") * int(name == "TC"))
    assert_all_faults(findings(paper(tmp_path, model, numbers(T="0.279145", TC="644.83"))))


def test_a_forgotten_constraint_is_caught(tmp_path, monkeypatch):
    shape = pieces._shape
    monkeypatch.setattr(pieces, "_shape", lambda *a: replace(shape(*a), conditions=shape(*a).conditions[:1]))
    model = model_of("wrong_cause").replace("format = 1", 'format = 1\nconstraints = ["Q <= 200"]')
    assert_all_faults(findings(paper(tmp_path, model, numbers(Q="200.00", TC="840.00"))))


def test_a_missed_discount_does_not_refute_the_better_printed_policy(tmp_path, monkeypatch):
    model = model_of("wrong_cause").replace('h*Q/2"', 'h*Q/2 + 3*max(0, min(90, 500 - Q))"')
    optima = local.optima
    monkeypatch.setattr(local, "optima", lambda *arguments: [p for p in optima(*arguments) if p.objective > 1000])
    found = findings(paper(tmp_path, model, numbers(Q="500.0")))
    assert_all_faults(found)
    assert "printed policy better" in found["Q"].evidence["fault"]


@pytest.mark.parametrize("method", TRUNCATIONS)
def test_the_oracle_vouches_for_a_truncation(tmp_path, method):
    found = findings(paper(tmp_path, TRUNCATIONS[method], numbers(**truncated(method))))
    assert not unconfirmed(found) and found["TC"].assuming == "the truncation taylor"


@pytest.mark.parametrize("method", TRUNCATIONS)
def test_a_wrong_truncation_refutes_nothing(tmp_path, monkeypatch, method):
    taylor, leading, exponentials = series.taylor, series.leading_term, series.replace_exponentials
    monkeypatch.setattr(series, "taylor", lambda formula, small, order: taylor(formula, small, order + 1))
    monkeypatch.setattr(series, "leading_term", lambda *arguments: leading(*arguments) * Rational(101, 100))
    monkeypatch.setattr(series, "replace_exponentials", lambda f, small, order: exponentials(f, small, order + 1))
    assert_all_faults(findings(paper(tmp_path, TRUNCATIONS[method], numbers(**truncated(method)))))


def test_a_rate_of_zero_in_a_formula_that_divides_by_it(tmp_path):
    model = DECAY.replace('"(0, 1)"', '"[0, 1)"').replace('"I(0)"', '"D*(exp(theta*T) - 1)/theta"')
    csv = f"0,{math.sqrt(240 / 2700):.4f},{math.sqrt(72000):.2f}\n"
    assert not unconfirmed(findings(paper(tmp_path, model, table("=theta", "T", "Q"), csv)))


def test_an_oracle_that_cannot_tell_is_no_fault(tmp_path, monkeypatch):
    def fail(*arguments):
        raise OracleError("too hard")

    monkeypatch.setattr(point_oracle.Oracle, "number", fail)
    found = findings(paper(tmp_path, EOQ, numbers(**eoq() | {"TC": "86.4105"})))
    assert {(finding.verdict, "fault" in finding.evidence) for finding in found.values()} == {("undecided", False)}


def test_a_fault_of_the_certificate_reaches_the_numbers(tmp_path, monkeypatch):
    optimise = policies.optimise

    def inflated(*arguments):
        found = optimise(*arguments)
        return replace(found, objective=1.01 * found.objective)

    monkeypatch.setattr(policies, "optimise", inflated)
    assert_all_faults(findings(paper(tmp_path, EOQ, numbers(**eoq()))))
