"""The stock over a cycle, and the exact model against a truncated one."""

from __future__ import annotations

import math
from collections.abc import Sequence

from corrigenda._text import rounded
from corrigenda.derive import Solver, solver_for
from corrigenda.model.claims import Dossier
from corrigenda.notation import name_latex, sympy_latex
from corrigenda.report.figures.plot import Plot, Point, padded, steps
from corrigenda.report.figures.solved import (
    Policy,
    SolvedExample,
    axis_title,
    free_decisions,
    objective_titles,
    sampler,
    window,
)
from corrigenda.report.typeset.document import Figure, Math, Text
from corrigenda.solve.numeric import floats

_POINTS = 33


def _stock(solver: Solver, stock: str, solved: SolvedExample, policy: Policy) -> list[list[Point]]:
    """Points on each phase of a stock, between the exact model's phase times."""
    point, lines = solved.point(policy), []
    for phase in solver.regime.pieces(stock):
        start, end = map(rounded, floats([solver.exact.resolve(x) for x in (phase.start, phase.end)], point))
        if start < end:
            level = sampler([solver.value(phase.stock)], [solver.model.time], point, [(start + end) / 2])
            times = steps((start, end), _POINTS)
            levels = [level(time)[0] for time in times]
            # Where the stock runs out, its value is nothing but rounding error.
            floor = 1e-6 * max((abs(y) for y in levels if math.isfinite(y)), default=0)
            lines.append([(x, 0.0 if abs(y) < floor else y) for x, y in zip(times, levels, strict=True)])
        else:
            lines.append([])
    return lines


def _stock_plot(solver: Solver, stock: str, *curves: Sequence[Sequence[Point]]) -> Plot:
    points = [point for curve in curves for line in curve for point in line]
    times = [time for time, _ in points] or [0.0, 1.0]
    across = (min(times), max(times) + 0.03 * (max(times) - min(times)))
    titles = axis_title("time", solver.model.time.name), axis_title("stock", stock)
    plot = Plot(across, padded([0.0, *(level for _, level in points)]), *titles)
    plot.line([(across[0], 0.0), (across[1], 0.0)], "rule", 0.4)
    return plot


def _joined(curve: Sequence[Sequence[Point]]) -> list[Point]:
    return [point for line in curve for point in line]


def stock_figures(dossier: Dossier, examples: Sequence[SolvedExample]) -> list[Figure]:
    """For each example, the exact stock under the printed policy and under the optimal one."""
    phases = (phase for regime in dossier.paper.models[examples[0].model].regimes for phase in regime.phases)
    stocks = dict.fromkeys(phase.of for phase in phases)
    return [figure for solved in examples for stock in stocks for figure in _stock_figure(dossier, solved, stock)]


def _stock_figure(dossier: Dossier, solved: SolvedExample, stock: str) -> list[Figure]:
    model = dossier.paper.models[solved.model]
    solver = solved.solver(model, solved.policy)
    if not _joined(curve := _stock(solver, stock, solved, solved.policy)):
        return []
    both = bool(solved.printed and solved.optimal)
    best = _stock(solved.solver(model, solved.optimal), stock, solved, solved.optimal) if both else []
    plot = _stock_plot(solver, stock, curve, best)
    for phase, line in zip(solver.regime.pieces(stock), curve, strict=True):
        if line:
            end = line[-1][0]
            plot.area([(line[0][0], 0.0), *line, (end, 0.0)], "sky")
            plot.line([(end, plot.up[0]), (end, plot.up[1])], "rule", 0.4)
            heights = steps(plot.up, 12)[-2:5:-1]
            places = [(end - shift * (plot.across[1] - plot.across[0]), y) for shift in (0, 0.03) for y in heights]
            plot.note(places, Math(sympy_latex(phase.end)), "ink")
    plot.line(_joined(curve), "accent", key="printed policy" if solved.printed else solved.optimal_name)
    if both:
        plot.line(_joined(best), "confirmed", dashed=True, key=solved.optimal_name)
    caption = f"The exact stock over one cycle in Example {solved.example}. Thin lines mark where its phases end."
    return [plot.figure(f"stock-{stock}-{solved.example}", caption)]


def truncation_figures(dossier: Dossier, solved: SolvedExample, truncation: str) -> list[Figure]:
    """The stock, and the objective along one decision, each exact and truncated."""
    model = dossier.paper.models[solved.model]
    point = solved.point(solved.policy)
    exact = solved.solver(model, solved.policy)
    solvers = (exact, solver_for(model, exact.regime.name, truncation))
    plots: list[tuple[str, Plot, list[list[Point]], Text]] = []
    if exact.regime.phases:
        stock = exact.regime.phases[0].of
        curves = [_stock(solver, stock, solved, solved.policy) for solver in solvers]
        caption = f"The stock under {solved.policy_name}, exact and truncated."
        plots.append(("stock", _stock_plot(exact, stock, *curves), [_joined(curve) for curve in curves], (caption,)))
    if free := free_decisions(model, solved):
        decision = ([d for d in free if not d.integer] or free)[-1]
        across, here = window(decision, solved), solved.policy[decision.name]
        values = [sampler([solver.value(model.objective)], [decision.symbol], point, [here]) for solver in solvers]
        lines = [[(x, value(x)[0]) for x in steps(across, _POINTS)] for value in values]
        plot = Plot(across, padded(y for line in lines for _, y in line), *objective_titles(model, decision))
        plot.line([(here, plot.up[0]), (here, plot.up[1])], "rule", 0.4)
        words = ("The objective as ", Math(name_latex(decision.name)), f" moves from {solved.policy_name} (thin line).")
        plots.append(("objective", plot, lines, words))
    for _, plot, lines, _ in plots:
        plot.line(lines[0], "accent", key="exact")
        plot.line(lines[1], "refuted", dashed=True, key="truncated")
    return [plot.figure(f"truncated-{what}-{model.name}-{truncation}", words) for what, plot, _, words in plots]
