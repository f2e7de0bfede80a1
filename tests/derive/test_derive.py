"""Derivations against the numeric oracle, and the inputs on which general tools go wrong."""

import math
import shutil

import pytest
import sympy
from flint import arb, ctx
from styles import REFUSED, STYLES, drained, lot, model_text, phase
from sympy import Rational

from corrigenda.derive import DerivationError, Root, Solver, derive, evaluate, is_zero, solver_for, verify
from corrigenda.derive.integrate import integrate
from corrigenda.derive.series import specialise
from corrigenda.model import bundled_papers, read_paper
from corrigenda.notation import symbol, sympy_latex
from corrigenda.oracle import Oracle

MODELS = {f"{paper}:{name}": model for paper in bundled_papers() for name, model in read_paper(paper).models.items()}
D, K, Q, T, r, t, theta = map(symbol, ("D", "K", "Q", "T", "r", "t", "theta"))


@pytest.fixture
def build(tmp_path):
    def read(text):
        (tmp_path / "model.toml").write_text(text)
        return read_paper(tmp_path).model(None)

    return read


def example_point(model):
    return {**model.examples[0].values, **model.examples[0].policy}


@pytest.mark.parametrize("name", MODELS)
def test_bundled_model_agrees_with_the_oracle(name):
    for regime in MODELS[name].regimes:
        found = verify(solver_for(MODELS[name], regime.name))
        assert (found.residuals_proved, found.residuals_sampled) == (len(regime.phases), 0)
        assert found.value_error < 1e-20


@pytest.mark.parametrize(
    ("name", "wrong", "message"),
    [
        ("I", lambda value: value * (1 + t / 10**9), "does not satisfy its equation"),
        ("I", lambda value: value + sympy.exp(-theta * t) / 10**9, "differs from its numeric value"),
        ("I", lambda value: value + sympy.log(-1 - t**2) * t, "no real value|does not satisfy"),
        ("TC", lambda value: value * (1 + Rational(1, 10**15)), "TC differs from its numeric value"),
    ],
)
def test_a_corrupted_derivation_fails_the_check(build, name, wrong, message):
    model = build(drained("-D - theta*I"))
    corrupted = Solver(model, printed={(name,): wrong(solver_for(model).value(name))})
    with pytest.raises(DerivationError, match=message):
        verify(corrupted)


@pytest.mark.parametrize("branch", range(3))
def test_a_fault_in_any_branch_of_a_cost_fails_the_check(build, branch):
    model = build(drained("-D", (), "K/T + piecewise(3*I(0), T < 3, 2*I(0), T < 500, I(0))"))
    assert verify(solver_for(model)).value_error < 1e-20
    prices = [price + Rational(1, 10**9) if index == branch else price for index, price in enumerate((3, 2, 1))]
    wrong = K / T + D * T * sympy.Piecewise((prices[0], T < 3), (prices[1], T < 500), (prices[2], True))
    with pytest.raises(DerivationError, match="TC differs from its numeric value"):
        verify(Solver(model, printed={("TC",): wrong}))


def test_a_wrong_gradient_fails_the_check(build, monkeypatch):
    monkeypatch.setattr("corrigenda.derive.derivation.differentiate", lambda f, x: f.diff(x) * Rational(1001, 1000))
    with pytest.raises(DerivationError, match="the gradient differs"):
        verify(solver_for(build(drained("-D - theta*I"))))


@pytest.mark.parametrize("name", STYLES)
def test_style_agrees_with_the_oracle(build, name):
    model = build(STYLES[name])
    point, step = example_point(model), Rational(1, 10**6)
    case = next(c for c in derive(model).regimes.values() if not solver_for(model, c.name).region.broken(point))
    guesses = {time: float(evaluate(case.quantities[time], point, 64)) for time in solver_for(model, case.name).times}
    numeric = float(Oracle(model, case.name, point, 8, guesses)(symbol("TC")))
    for objective in (case.objective, Solver(model, case.name, closed=False).value("TC")):
        assert float(evaluate(objective, point, 64)) == pytest.approx(numeric, rel=1e-7)
    first = case.decisions[0]
    before, after = (evaluate(case.objective, point | {first: point[first] + k * step}, 90) for k in (-1, 1))
    assert float(evaluate(case.gradient[0], point, 64)) == pytest.approx(float(after - before) * 5e5, rel=1e-6)


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_derived_says_why(build, message):
    with pytest.raises(DerivationError, match=message):
        verify(solver_for(build(REFUSED[message])))


def test_integral_keeps_its_limit_where_two_rates_are_equal():
    value = integrate(sympy.exp(theta * t - r * t - r * T), t, sympy.S.Zero, T)
    assert is_zero(specialise(value, {theta: r}) - T * sympy.exp(-r * T))


def test_demand_that_jumps_inside_a_phase(build):
    phases = [phase("I", "0", "T", "-piecewise(10, t < 1, 20) - I/2", ends_at="0")]
    model = build(model_text({}, {"T": 2}, phases, "I(0)"))
    assert float(evaluate(derive(model).objective, {T: Rational(2)})) == pytest.approx(55.75684772, abs=1e-8)
    assert float(evaluate(derive(model).objective, {T: Rational(1, 2)})) == pytest.approx(20 * math.expm1(0.25))


def test_expiry_date_with_growing_demand(build):
    model = build(drained("-D*exp(r*t) - I/(1 + M - t)", {"M": 2, "r": 0.1}, "I(0)"))
    value = evaluate(derive(model).objective, example_point(model) | {T: Rational(1)})
    assert float(value) == pytest.approx(128.3610002, abs=1e-7)


def test_changing_a_rate_changes_the_derivation(tmp_path):
    paper = read_paper("bertrand_cournot")
    shutil.copy(paper.folder / "model.toml", tmp_path)
    text = (tmp_path / "model.toml").read_text()
    (tmp_path / "model.toml").write_text(text.replace('"-D_1 - theta*I"', '"-D_1 - 2*theta*I"'))
    old, new = (solver_for(one.model("cournot_1")) for one in (paper, read_paper(tmp_path)))
    assert not is_zero(new.value("T") - old.value("T"))
    assert is_zero(new.value("T") - old.value("T").xreplace({theta: 2 * theta}), old.region.sign)


def test_truncation_of_a_time_without_closed_form(build):
    more = '[truncations.slow]\nsmall = ["theta*T^2"]\nexpand = ["theta"]\norder = 1'
    model = build(lot("-D - theta*t*I", more=more))
    assert solver_for(model).value("T").has(Root)
    # Q = D (T + theta T^3/6 + ...), inverted by hand.
    assert is_zero(solver_for(model, None, "slow").value("T") - (Q / D - theta * (Q / D) ** 3 / 6))
    assert "min" in sympy_latex(solver_for(model).value("T"))


def test_root_is_the_least_positive_one_or_nothing():
    x = sympy.Dummy(positive=True)
    assert evaluate(Root(sympy.cos(x), x), {}).overlaps(arb.pi() / 2)
    assert not evaluate(Root(sympy.exp(x) + x, x), {}).is_finite()
    # The search steps over the two close roots, and must not pass the third off as the least.
    narrow = evaluate(Root((x - 1) * (x - Rational(1001, 1000)) * (5 - x), x), {})
    assert not narrow.is_finite() or narrow.contains(1)


def test_nested_integral_with_a_singular_end_is_enclosed_tightly():
    u, w = sympy.symbols("u w", real=True)
    inner = sympy.Integral(u ** Rational(3, 10), (u, w, 1))
    value = evaluate(sympy.Integral(w ** Rational(1, 2) * inner, (w, 0, 1)), {}, 100)
    with ctx.workprec(200):
        assert value.contains(arb(5) / 21) and value.rad() < 1e-18


@pytest.mark.parametrize("rate", [Rational(1, 10**13), Rational(1, 50), Rational(40)])
def test_oracle_integrates_to_infinity_at_any_scale(build, rate):
    model = build(model_text({"r": 1}, {"Q": 1}, [], "integral(x*r*exp(-r*x), x, 0, oo)"))
    assert float(Oracle(model, None, {r: rate, Q: 1}, 15)(symbol("TC"))) == pytest.approx(float(1 / rate), rel=1e-13)
