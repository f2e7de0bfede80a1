"""The root finder, from scattered starts, on roots that rounding blurs."""

import math
import random

import mpmath
import pytest
from sympy import Rational, exp

from corrigenda.model.claims import read_dossier
from corrigenda.notation import symbol
from corrigenda.solve.numeric import Numeric
from corrigenda.solve.search.local import solvers_of, stationary_points
from corrigenda.solve.search.newton import find_root

x, Q, s = map(symbol, ("x", "Q", "s"))
FAR_INPUTS = {"c": "0.92", "gamma": "2.96", "beta": "0.524", "gamma_1": "2.06", "alpha": "118", "alpha_1": "152"}
FAR_INPUTS |= {"k": "720", "mu": "0.858", "h": "0.49", "theta": "0.735"}


def far_optimum():
    """The stationary point of the profit per unit as the paper writes it, in the logarithms of the decisions."""
    with mpmath.workdps(60):
        v = {name: mpmath.mpf(text) for name, text in FAR_INPUTS.items()}

        def profit(log_lot, log_price):
            lot, price, mu, b = mpmath.exp(log_lot), mpmath.exp(log_price), v["mu"], v["beta"]
            early, late = v["alpha"] * price ** -v["gamma"], v["alpha_1"] * (v["theta"] * price) ** -v["gamma_1"]
            held = lot ** (2 - b) * (1 - mu ** (2 - b)) / (early * (2 - b)) + (mu * lot) ** 2 / (2 * late)
            return 1e9 * ((1 - mu + mu * v["theta"]) * price - (v["k"] + v["h"] * held) / lot)

        def slopes(*at):
            return [mpmath.diff(profit, at, order) for order in ((1, 0), (0, 1))]

        return [float(mpmath.exp(value)) for value in mpmath.findroot(slopes, (math.log(5.6e11), math.log(3.42e-9)))]


@pytest.mark.parametrize("spread", [1e-9, 1e-6, 1e-3])
def test_a_far_optimum_is_found_from_every_start(spread):
    (solver,) = solvers_of(read_dossier("two_phase_discount").paper.model("power"))
    values = {symbol(name): Rational(text) for name, text in FAR_INPUTS.items()}
    generator, (lot, price) = random.Random(0), far_optimum()
    for _ in range(70):
        start = {Q: lot * math.exp(generator.gauss(0, spread)), s: price * math.exp(generator.gauss(0, spread))}
        (found,) = stationary_points(solver, values, [start], 0)
        assert (found.decisions[Q] / lot, found.decisions[s] / price) == pytest.approx((1, 1), rel=1e-9)


@pytest.mark.parametrize("scale", [Rational(10) ** k for k in (-9, 0, 9)])
@pytest.mark.parametrize("digits", [6, 10, 13])
def test_cancellation_does_not_move_a_root_at_any_scale(scale, digits):
    small = Rational(1, 10**digits)
    equation = Numeric([(exp(small * x / scale) - 1 - 2 * small) / 10**9], [x], {})
    root, generator = float(scale / small) * math.log1p(2 * small), random.Random(digits)
    for _ in range(20):
        found = find_root(equation, [root * math.exp(generator.gauss(0, 0.3))], [float(scale)])
        assert found[0] / root == pytest.approx(1, rel=1e-9)


def test_a_pole_and_a_near_miss_are_no_roots():
    assert find_root(Numeric([1 / (x - 2)], [x], {}), [2.1], [1.0]) is None
    assert find_root(Numeric([(x - 2) ** 2 + Rational(1, 10**9)], [x], {}), [2.1], [1.0]) is None
