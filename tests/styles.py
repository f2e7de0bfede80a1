"""Small models in the styles of the literature, written compactly, for the tests of reading and deriving."""

import json


def phase(stock, start, end, rate, **keys):
    return {"stock": stock, "during": [start, end], "rate": rate, **keys}


def _table(entries):
    return "".join(f"{json.dumps(key)} = {json.dumps(value)}\n" for key, value in entries.items())


def model_text(parameters, decisions, phases, objective, definitions=(), quantities=(), regimes=(), more=""):
    """`parameters` and `decisions` map each name to a value, or to (value, domain); the values form the example."""

    def split(variables):
        return {name: entry if isinstance(entry, tuple) else (entry, "(0, oo)") for name, entry in variables.items()}

    parameters, decisions = split(parameters), split(decisions)
    text = f"format = 1\n{more}\n"
    for section, variables in (("parameters", parameters), ("decisions", decisions)):
        text += f"[{section}]\n" + "".join(f'{name} = {{ domain = "{v[1]}" }}\n' for name, v in variables.items())
    text += f"[definitions]\n{_table(dict(definitions))}[quantities]\n{_table(dict(quantities))}"
    for section, entries in (("phases", phases), ("regimes", regimes)):
        text += "".join(f"[[{section}]]\n{_table(entry)}" for entry in entries)
    text += f'[objective]\nname = "TC"\nminimize = "{objective}"\n[[examples]]\nname = "1"\n'
    for section, variables in (("values", parameters), ("policy", decisions)):
        text += f"{section} = {{ {', '.join(f'{name} = {v[0]}' for name, v in variables.items())} }}\n"
    return text


HELD = "(K + integral(I(t), t, 0, T))/T"
BASE = {"K": 50, "D": 100, "theta": 0.2}


def drained(rate, extra=(), objective=HELD, **keys):
    """One phase that ends empty at the decision T."""
    return model_text(BASE | dict(extra), {"T": 1.5}, [phase("I", "0", "T", rate, ends_at="0")], objective, **keys)


def lot(rate, extra=(), objective=HELD, **keys):
    """One phase that starts with the decision Q and lasts until it is empty."""
    phases = [phase("I", "0", "T", rate, starts_at="Q", ends_at="0", solve_for="T")]
    return model_text(BASE | dict(extra), {"Q": 150}, phases, objective, **keys)


STYLES = {
    "production_joined_by_continuity": model_text(
        BASE | {"P": (250, "(D, oo)")},
        {"T": 1.5},
        [
            phase("I_1", "0", "t_1", "P - D - theta*I", starts_at="0", solve_for="t_1"),
            phase("I_2", "t_1", "T", "-D - theta*I", ends_at="0"),
        ],
        HELD,
    ),
    "production_from_backlog_to_backlog": model_text(
        BASE | {"P": (250, "(D, oo)"), "s": 3},
        {"B": 20, "S": 60},
        [
            phase("I_1", "0", "t_1", "P - D", starts_at="-B", ends_at="0", solve_for="t_1"),
            phase("I_2", "t_1", "t_2", "P - D - theta*I", ends_at="S", solve_for="t_2"),
            phase("I_3", "t_2", "t_3", "-D - theta*I", ends_at="0", solve_for="t_3"),
            phase("I_4", "t_3", "T", "-D", ends_at="-B", solve_for="T"),
        ],
        "(K + integral(I(t), t, t_1, t_3) - s*integral(I(t), t, 0, t_1) - s*integral(I(t), t, t_3, T))/T",
    ),
    "junction_without_closed_form": model_text(
        BASE | {"P": (400, "(D + b*2, oo)"), "b": 10},
        {"T": (1.5, "(0, 2)")},
        [
            phase("I_1", "0", "t_1", "P - D*exp(t/10) - b*t - theta*I", starts_at="0", solve_for="t_1"),
            phase("I_2", "t_1", "T", "-D*exp(t/10) - b*t - theta*I", ends_at="0"),
        ],
        HELD,
    ),
    "unknown_start": model_text(
        BASE | {"S": 60},
        {"T": 1.5},
        [
            phase("I_1", "0", "t_1", "-D"),
            phase("I_2", "t_1", "T", "-D*(1 + t) - theta*I", starts_at="S", ends_at="0", solve_for="t_1"),
        ],
        HELD,
    ),
    "two_times_that_depend_on_each_other": model_text(
        BASE | {"P": (250, "(D, oo)")},
        {"Q": 150},
        [
            phase("I_1", "0", "t_1", "P - D", starts_at="0", ends_at="D*(T - t_1)/2", solve_for="t_1"),
            phase("I_2", "t_1", "T", "-D", ends_at="P*t_1 - Q", solve_for="T"),
        ],
        HELD,
    ),
    "unknown_time_behind_a_definition": model_text(
        BASE | {"v": (0.4, "(0, 1)")},
        {"Q": 150},
        [
            phase("I_1", "0", "t_1", "-D", starts_at="Q"),
            phase("I_2", "t_1", "T", "-2*D", ends_at="0", solve_for="T"),
        ],
        HELD,
        definitions={"t_1": "v*T"},
    ),
    "lot_against_linear_demand": lot("-D - b*t", {"b": 30}),
    "lot_against_power_demand": lot("-D*t^b", {"b": 0.5}),
    "lot_against_exponential_demand": lot("-D*exp(b*t) - theta*I", {"b": 0.3}),
    "lot_under_linear_decay": lot("-D - theta*t*I"),
    "lot_against_ramp_demand": lot("-D*min(t, mu)", {"mu": 0.8}),
    "shifted_power_of_the_stock": lot("-(D + 2*I)^b", {"b": (0.5, "(0, 1)")}),
    "power_demand_with_decay": lot("-D*I^b - theta*I", {"b": (0.4, "(0, 1)")}),
    "power_demand_to_an_empty_shelf": lot("-D*I^b", {"b": (0.4, "(0, 1)")}),
    "power_demand_over_a_given_cycle": drained("-D*I^b - theta*I", {"b": (0.4, "(0, 1)")}),
    "cases_inside_a_condition": drained(
        "-D", objective="K/T + piecewise(T, F < 2, T^2)", definitions={"F": "piecewise(T, T < 1, 2*T)"}
    ),
    "demand_drawn_by_the_opening_stock": model_text(
        BASE,
        {"Q": 150},
        [
            phase("I_1", "0", "1/4", "-D - theta*I(0)", starts_at="Q"),
            phase("I_2", "1/4", "T", "-D - theta*I(0) - I", ends_at="0", solve_for="T"),
        ],
        HELD,
    ),
    "logistic_growth": model_text(
        {"K": 50, "r": 0.8, "C": 500, "S": (40, "(0, C)")},
        {"T": 1.5},
        [phase("I", "0", "T", "r*I*(1 - I/C)", starts_at="S")],
        HELD,
    ),
    "return_to_the_starting_level": model_text(
        BASE,
        {"P": (150, "(D, oo)")},
        [phase("I", "0", "T", "P - D*(1 + t)", starts_at="0", ends_at="0", solve_for="T")],
        HELD,
    ),
    "delayed_decay_as_cases": drained("piecewise(-D, t < mu, -D - theta*I)", {"mu": 0.8}),
    "decay_from_a_maximum": drained("-D - theta*max(t - mu, 0)*I", {"mu": 0.8}),
    "trapezoidal_demand": drained(
        "-D*piecewise(t, t < mu, mu, t < nu, mu*exp(nu - t)) - theta*I", {"mu": 0.4, "nu": (0.9, "(mu, oo)")}
    ),
    "demand_that_dies_out": drained("-max(D - b*t, 0) - 1 - theta*I", {"b": 90}),
    "seasonal_demand": drained("-D*(2 + sin(w*t)) - t*cos(w*t + 1) - theta*I", {"w": 3}),
    "quadratic_demand_with_amelioration": drained("-D*(1 + t + t^2) + theta*I"),
    "freshness": drained("-D*(m - t)/m - I/(1 + m - t)", {"m": (9, "(T, oo)")}),
    "demand_that_follows_the_price_change": drained(
        "-D + p(t) + diff(p(t), t) - theta*I", definitions={"p(t)": "5*exp(-t/4)"}
    ),
    "accumulated_advertising": drained("-D - G - theta*I", definitions={"G": "integral(exp(-u), u, 0, t)"}),
    "step_holding_cost": drained(
        "-D - theta*I", {"mu": 0.8}, "(K + integral(piecewise(1, t < mu, 3)*I(t), t, 0, T))/T"
    ),
    "rent_above_a_capacity": drained("-D - theta*I", {"W": 60}, "(K + integral(max(I(t) - W, 0), t, 0, T))/T"),
    "credit_without_regimes": drained(
        "-D - theta*I", {"M": 0.8}, "(K + integral(I(t), t, min(M, T), T) - D*min(M, T)^2/2 - D*T*max(M - T, 0))/T"
    ),
    "cap_and_trade": drained("-D", {"C": 80}, "K/T + 3*max(I(0) - C, 0) + abs(I(0) - 2*C)"),
    "rate_that_depends_on_the_regime": drained(
        "-D - k*I", regimes=[{"when": "I(0) < 160", "k": "theta"}, {"when": "I(0) >= 160", "k": "theta/2"}]
    ),
    "holding_cost_by_lot_size": lot("-D", {"W": 60}, "(K + integral(piecewise(I(t), Q < W, t*I(t)), t, 0, T))/T"),
    "squared_stock": drained("-D - theta*I", (), "(K + integral(I(t)^2, t, 0, T))/T"),
    "returns_fed_by_another_stock": model_text(
        BASE | {"mu": (0.5, "(0, T)")},
        {"T": 1.5},
        [
            phase("I_1", "0", "mu", "-D"),
            phase("I_2", "mu", "T", "-D - theta*I", ends_at="0"),
            phase("R", "0", "T", "theta*I - R/2", starts_at="0"),
        ],
        "(K + integral(I(t) + R(t), t, 0, T))/T",
    ),
    "backlog_that_deters": model_text(
        BASE | {"delta": 0.5},
        {"T": 1.5, "t_1": (1, "(0, T)")},
        [phase("I_1", "0", "t_1", "-D", ends_at="0"), phase("I_2", "t_1", "T", "-D - delta*I")],
        "(K + integral(I(t), t, 0, t_1) - 3*integral(I(t), t, t_1, T))/T",
    ),
    "discounted_waiting_backlog": model_text(
        BASE | {"delta": 0.5, "r": 0.1},
        {"T": 1.5, "t_1": (1, "(0, T)")},
        [phase("I_1", "0", "t_1", "-D", ends_at="0"), phase("I_2", "t_1", "T", "-D/(1 + delta*(T - t))")],
        "(K - integral(exp(-r*t)*I(t), t, t_1, T))/T",
    ),
    "interest_on_accrued_sales": drained("-D*exp(t/5)", (), "(K - integral(integral(D*exp(u/5), u, 0, t), t, 0, T))/T"),
    "newsvendor": model_text(
        {"h": 1, "s": 4, "r": 0.02},
        {"Q": 70},
        [],
        "h*integral((Q - x)*f(x), x, 0, Q) + s*integral(max(x - Q, 0)*f(x), x, 0, oo)",
        definitions={"f(x)": "r*exp(-r*x)"},
    ),
}

REFUSED = {
    "must be a.t..I . g.t.": drained("-D - theta*I - sqrt(I)"),
    "switches at a stock level": drained("-D - theta*max(I - 20, 0)"),
    "Q depends on itself": drained("-D - theta*Q", quantities={"Q": "I(0)"}),
    "only one of two stocks": model_text(
        BASE,
        {"T": 1.5},
        [phase("I", "0", "T", "-D - theta*R", ends_at="0"), phase("R", "0", "T", "theta*I", starts_at="0")],
        HELD,
    ),
    "switches has no closed form": drained("-1 - D*max(sin(5*t), 0)"),
    "integral to infinity": drained("-D", (), "integral(exp(theta*t), t, T, oo)"),
    "do not depend on T": lot("0*D"),
    "has no real value at": drained("-D", (), "log(-T - K)"),
    "found no point": drained("-D", more='constraints = ["T < 1", "T > 2"]'),
}
