"""Elimination, the classes of roots and equilibria, against objectives that are written out here."""

import mpmath
import pytest
import sympy
from sympy import Rational

from corrigenda.derive import DerivationError
from corrigenda.judge.judged import Judged
from corrigenda.judge.polynomials import judge_polynomials
from corrigenda.model import read_paper
from corrigenda.model.claims import read_dossier
from corrigenda.notation import symbol
from corrigenda.run.workers import inline
from corrigenda.solve.algebra.polynomial import eliminate
from corrigenda.solve.equilibrium import Seller, equilibrium
from corrigenda.solve.stationary import classify


def paper(folder, text):
    (folder / "model.toml").write_text("format = 1\n" + text)
    return read_paper(folder)


def plain_model(folder, objective, domain="(0, oo)", request='unknown = "x"'):
    decisions = "".join(
        f'decisions.{name} = {{ domain = "{domain}" }}\n' for name in "xyz" if name in objective.replace("exp", "")
    )
    text = f'parameters.a = {{}}\n{decisions}objective.maximize = "{objective}"\n[polynomials.p]\n{request}'
    return paper(folder, text).model(None)


def solved(name):
    dossier = read_dossier(name)
    return judge_polynomials(dossier, inline(dossier), Judged()).details.polynomials


@pytest.fixture(scope="module")
def sellers():
    return read_paper("bertrand_cournot")


def test_price_cubic_is_the_squared_condition(sellers):
    a, b, c, p, rival, setup, unit, holding, decay, theta = map(
        symbol, ["a", "b", "c", "P_1", "P_2", "C_0", "C_P", "C_h", "C_d", "theta"]
    )
    demand = a - b * p + c * rival
    expected = b**2 * setup * (holding + theta * decay) - 2 * demand * (demand - b * p + b * unit) ** 2
    assert sympy.expand(eliminate(sellers.models["bertrand_1"], "price_cubic").expression - expected) == 0


def test_example_1_has_a_spurious_root_a_maximum_and_a_saddle(sellers):
    model = sellers.models["bertrand_1"]
    values = {**sellers.examples["1"].values, symbol("C_d"): Rational(40)}
    roots = classify(model, eliminate(model, "price_cubic"), values)
    assert [root.value for root in roots] == pytest.approx([77.1466, 83.2065, 140.047], rel=1e-6)
    assert [root.kind for root in roots] == ["spurious", "maximum", "saddle"]
    assert roots[1].decisions["Q_1"] == pytest.approx((2 * 1000 * (140.2 - roots[1].value) / 4.4) ** 0.5)


@pytest.mark.parametrize(("index", "lot", "profit"), [(0, 326.51, 2.6521325), (1, 79.66, 0.7192158)])
def test_quadratics_in_the_lot_size(index, lot, profit):
    result = solved("two_phase_discount")[index]
    negative, positive = result.examples[0].roots
    assert len(result.coefficients) == 3 and negative.kind == "infeasible" and positive.kind == "maximum"
    assert positive.value == pytest.approx(lot, abs=0.005)
    assert positive.objective == pytest.approx(profit, abs=1e-7)


def test_cubic_in_the_number_of_cycles():
    (result,) = solved("preservation")
    assert len(result.coefficients) == 4 and result.coefficients[1] == 0
    assert [root.kind for root in result.examples[1].roots] == ["maximum"]


def test_quartic_vanishes_where_the_first_order_profit_is_stationary():
    """Regime 2 of Example 1, from the first-order stock and backlog by quadrature."""
    result = solved("weibull_credit")[1]
    found = result.examples[0]
    p = mpmath.mpf(found.held["p"])

    def profit(cycle):
        end, demand = cycle / 5, 132 - p

        def stock(t):
            start = max(t, 0.4)
            decay = ((end - 0.2) ** 3 - (start - 0.2) ** 3) / 3 - (start - 0.2) ** 2 * (end - start)
            return demand * (end - t + 0.4 * decay)

        wait = cycle - end
        backlog, lost = demand * (wait - 0.15 * wait**2), demand * 0.15 * wait**2
        shortage = demand * (wait**2 / 2 - 0.1 * wait**3)
        held, financed = mpmath.quad(stock, [0, 0.4, end]), mpmath.quad(stock, [0.5, end])
        costs = 100 + 5 * held + 4 * shortage + 5 * (stock(0) + backlog) + 6 * lost + 0.5 * financed
        return (p * (demand * end + backlog) - costs + p * 0.15 * demand / 8) / cycle

    assert len(result.coefficients) == 5
    assert [root.kind for root in found.roots] == ["infeasible", "infeasible", "minimum", "maximum"]
    for root in found.roots[2:]:
        assert root.objective == pytest.approx(float(profit(root.value)), rel=1e-7)
        assert abs(mpmath.diff(profit, root.value, h=1e-3)) < 1e-4
        assert root.small > 1
    assert len(found.closed_form.roots) == 4


def test_degree_six_is_isolated_and_classed(tmp_path):
    slope = sympy.prod(k - symbol("x") for k in (1, 2, 3, 4, 5)) * (symbol("x") + 1)
    model = plain_model(tmp_path, f"a*({sympy.integrate(sympy.expand(slope))})".replace("**", "^"))
    roots = classify(model, eliminate(model, "p"), {symbol("a"): Rational(1)})
    assert [root.value for root in roots] == [-1, 1, 2, 3, 4, 5]
    assert [root.kind for root in roots] == ["infeasible", *["maximum", "minimum"] * 2, "maximum"]


def test_three_decisions_leave_no_factor_from_a_pole(tmp_path):
    model = plain_model(tmp_path, "-(x + y + z + a/(x*y*z))")
    polynomial = eliminate(model, "p")
    assert polynomial.coefficients == (1, 0, 0, 0, -symbol("a"))
    low, high = classify(model, polynomial, {symbol("a"): Rational(16)})
    assert (low.kind, high.kind, high.decisions) == ("infeasible", "maximum", {"x": 2, "y": 2, "z": 2})


def test_a_flat_stationary_point_is_not_classed(tmp_path):
    model = plain_model(tmp_path, "-(x - a)^4")
    assert [root.kind for root in classify(model, eliminate(model, "p"), {symbol("a"): Rational(1)})] == ["undecided"]


@pytest.mark.parametrize(
    ("objective", "message"),
    [("a*x - exp(x)", "no polynomial in x"), ("a*x", "do not determine"), ("-(x - y)^2", "not independent")],
)
def test_what_is_no_polynomial_is_refused(tmp_path, objective, message):
    with pytest.raises(DerivationError, match=message):
        eliminate(plain_model(tmp_path, objective), "p")


def test_bertrand_equilibrium_meets_both_sellers_conditions(sellers):
    first, second = sellers.examples["1"], sellers.examples["2"]
    pair = tuple(Seller(sellers.models[example.model], example.values) for example in (first, second))
    found = equilibrium(pair, "slow_decay")

    def slope(own, rival, setup, unit, carrying):
        def profit(price):
            demand = 100 - price + rival / 2
            return (price - unit) * demand - mpmath.sqrt(2 * setup * carrying * demand)

        return mpmath.diff(profit, own)

    prices = mpmath.findroot(lambda p, q: (slope(p, q, 1000, 20, 5), slope(q, p, 750, 15, 3.3)), (80, 80))
    assert found.status == "certified"
    assert [found.replies[0].decisions["P_1"], found.replies[1].decisions["P_2"]] == pytest.approx(
        list(prices), rel=1e-9
    )


GAME = """
[models.one]
parameters.y = {{ domain = "(-oo, oo)" }}
decisions.x = {{ domain = "{domain}" }}
objective.maximize = "{objective}"
[models.two]
like = "one"
rename = {{ x = "y", y = "x" }}
"""


def play(folder, objective, domain="(-oo, oo)"):
    models = paper(folder, GAME.format(objective=objective, domain=domain)).models
    return equilibrium(
        (Seller(models["one"], {symbol("y"): Rational(1)}), Seller(models["two"], {symbol("x"): Rational(1)}))
    )


def test_textbook_duopoly(tmp_path):
    found = play(tmp_path, "x*(12 - x - y)")
    assert [(reply.objective, *reply.decisions.values()) for reply in found.replies] == [(16, 4), (16, 4)]


def test_a_binding_bound_is_only_best_found(tmp_path):
    found = play(tmp_path, "x*(12 - x - y)", "[0, 3]")
    assert (found.status, found.replies[0].decisions) == ("best found", {"x": 3})


def test_replies_that_run_away_give_no_equilibrium(tmp_path):
    with pytest.raises(DerivationError):
        play(tmp_path, "-(x - y - 1)^2")
