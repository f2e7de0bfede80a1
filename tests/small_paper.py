"""A small paper whose right formulas are textbook results, for tests of the judge and the command line."""

MODEL = """
format = 1
[paper]
title = "Lots that decay"
[parameters]
D = { domain = "(0, oo)" }
K = { domain = "(0, oo)" }
h = { domain = "(0, oo)" }
c = { domain = "(0, oo)" }
theta = { domain = "[0, 1)" }
[decisions]
T = { domain = "(0, oo)" }
[[phases]]
stock = "I"
during = ["0", "T"]
rate = "-D - theta*I"
ends_at = "0"
[quantities]
Q = "I(0)"
HC = "h * integral(I(t), t, 0, T)"
PC = "c * Q"
[objective]
name = "TC"
minimize = "(K + HC + PC) / T"
[readings.sold_only]
about = "Only the units sold are paid for."
instead_of = "Every unit is paid for."
quantities.PC = "c * D * T"
[truncations.slow]
small = ["theta*T"]
expand = ["theta"]
order = 1
[[examples]]
name = "1"
values = { D = 100, K = 50, h = 2, c = 5, theta = 0.1 }
policy = { T = 0.6 }
"""

CURVE = r"I(t) = \frac{D}{\theta}(e^{\theta (T - t)} - 1)"


def equation(label, printed, more=""):
    return f"[[equations]]\nlabel = '{label}'\nline = {label}\nprinted = '{printed}'\n{more}\n"


def write(folder, *equations, model=MODEL, head=""):
    folder.mkdir(exist_ok=True)
    (folder / "model.toml").write_text(model)
    (folder / "claims.toml").write_text(f"format = 1\n{head}\n" + "".join(equations))
    return folder
