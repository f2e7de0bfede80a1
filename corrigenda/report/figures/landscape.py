"""The objective over the decisions, with the regimes' boundaries, the printed policy and the true optimum."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import sympy

from corrigenda._text import rounded, to_digits
from corrigenda.derive import Solver, solver_for
from corrigenda.derive.region import bounds, slack
from corrigenda.model import Model, Variable
from corrigenda.model.claims import Dossier
from corrigenda.notation import name_latex
from corrigenda.report.figures.contours import Field, Node, inside, level_lines
from corrigenda.report.figures.plot import Plot, padded, steps, tick_text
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

_GRID, _LINE = (33, 27), 121
_QUANTILES = (0.98, 0.9, 0.76, 0.58, 0.38, 0.18)
_FAR = 1e9


def objective_figures(dossier: Dossier, solved: SolvedExample) -> list[Figure]:
    """Level lines over two decisions, or a curve over the only one. Further decisions are held still."""
    model = dossier.paper.models[solved.model]
    free = free_decisions(model, solved)
    if not free:
        return []
    shown = free if len(free) < 3 else _weightiest(model, solved, free)
    held = [decision for decision in free if decision not in shown]
    plot = _surface(model, solved, shown) if len(shown) == 2 else _profile(model, solved, shown[0])
    for policy, shape, colour, key in (
        (solved.optimal, "diamond", "confirmed", solved.optimal_name),
        (solved.printed, "square", "refuted", "printed"),
    ):
        if policy:
            at = [*(policy[decision.name] for decision in shown), _value(model, solved, policy)]
            if plot.up[0] <= at[1] <= plot.up[1]:
                plot.mark((at[0], at[1]), shape, colour, key)
    fixed = [
        Math(f"{name_latex(d.name)} = {to_digits(round((solved.optimal or solved.printed)[d.name], 4), 15)}")
        for d in held
    ]
    caption: list[Text] = [
        f"Example {solved.example}: " + ("level lines of " if len(shown) == 2 else ""),
        (f"the exact {model.about.get(model.objective) or 'objective'} ", Math(name_latex(model.objective))),
        [(", at " if index == 0 else ", ", value) for index, value in enumerate(fixed)],
        ". Dashed lines bound a regime or the domain." if any(s.dashed for s in plot.strokes) else ".",
        " Hatching lies outside the domain." if any(stroke.colour == "rule" for stroke in plot.strokes) else "",
    ]
    return [plot.figure(f"objective-{solved.example}", caption)]


def _weightiest(model: Model, solved: SolvedExample, free: Sequence[Variable]) -> list[Variable]:
    """The two decisions that move the objective most."""
    centre = solved.optimal or solved.printed

    def spread(decision: Variable) -> float:
        values = [_value(model, solved, {**centre, decision.name: x}) for x in steps(window(decision, solved), 3)]
        finite = [value for value in values if math.isfinite(value)] or [0.0]
        return max(finite) - min(finite)

    return sorted(sorted(free, key=spread, reverse=True)[:2], key=free.index)


def _value(model: Model, solved: SolvedExample, policy: Policy) -> float:
    point = solved.point(policy)
    return rounded(floats([solved.solver(model, policy).value(model.objective)], point)[0])


def _fields(
    solver: Solver, solved: SolvedExample, shown: Sequence[Variable], grid: dict[Node, tuple[float, ...]]
) -> tuple[Field, Field]:
    """On a grid: the objective in and just around a regime, and a margin that is negative outside it."""
    point = solved.point(solved.optimal or solved.printed)
    free = [decision.symbol for decision in shown]
    probe = [float(point[name]) for name in free]
    decisions = [v for v in solver.region.variables if v.symbol in {d.symbol for d in solver.model.decisions}]
    relations = [*(bound for variable in decisions for bound in bounds(variable)), *solver.region.conditions]
    slacks = sampler([*map(slack, relations), sympy.Integer(_FAR)], free, point, probe)
    found = {node: slacks(*at) for node, at in grid.items()}
    # Each slack is scaled by its own spread, so that the least of them is smooth near its zero.
    spans = [padded(column, 0) for column in zip(*found.values(), strict=True)]
    margin = {
        node: -1.0 if math.isnan(row[0]) else round(min(v / (b - a) for v, (a, b) in zip(row, spans, strict=True)), 7)
        for node, row in found.items()
    }
    within = [node for node in grid if margin[node] >= 0]
    near = {(i + di, j + dj) for i, j in within for di in (-1, 0, 1) for dj in (-1, 0, 1)}
    objective = sampler([solver.value(solver.model.objective)], free, point, probe) if within else None
    return {node: objective(*at)[0] for node, at in grid.items() if objective and node in near}, margin


def _regimes(
    model: Model, solved: SolvedExample, shown: Sequence[Variable], grid: dict[Node, tuple[float, ...]]
) -> dict[str, tuple[Field, Field]]:
    fields = {regime.name: _fields(solver_for(model, regime.name), solved, shown, grid) for regime in model.regimes}
    return {name: pair for name, pair in fields.items() if pair[0]}


def _profile(model: Model, solved: SolvedExample, decision: Variable) -> Plot:
    across = window(decision, solved)
    grid: dict[Node, tuple[float, ...]] = {(i, 0): (x,) for i, x in enumerate(steps(across, _LINE))}
    lines = {
        name: [(at[0], values[node] if margin[node] >= 0 else math.nan) for node, at in grid.items()]
        for name, (values, margin) in _regimes(model, solved, [decision], grid).items()
    }
    plot = Plot(across, padded(y for line in lines.values() for _, y in line), *objective_titles(model, decision))
    pairs = (pair for line in lines.values() for pair in itertools.pairwise(line))
    drawn = -math.inf
    for x in sorted((a + b) / 2 for (a, before), (b, after) in pairs if math.isnan(before) != math.isnan(after)):
        if x - drawn > 2 * (across[1] - across[0]) / _LINE:
            plot.line([(drawn := x, plot.up[0]), (x, plot.up[1])], "ink", 0.6, dashed=True)
    for name, line in lines.items():
        plot.line(line, "accent")
        if len(model.regimes) > 1 and (within := [x for x, y in line if not math.isnan(y)]):
            plot.note([(within[len(within) // 2], y) for y in steps(plot.up, 9)], f"regime {name}", "ink")
    return plot


def _surface(model: Model, solved: SolvedExample, shown: Sequence[Variable]) -> Plot:
    across, up = (window(decision, solved) for decision in shown)
    xs, ys = steps(across, _GRID[0]), steps(up, _GRID[1])
    grid: dict[Node, tuple[float, ...]] = {(i, j): (x, y) for i, x in enumerate(xs) for j, y in enumerate(ys)}
    regimes = _regimes(model, solved, shown, grid)
    plot = Plot(across, up, *(axis_title(decision.about, decision.name) for decision in shown))
    for policy in filter(None, (solved.printed, solved.optimal)):
        plot.reserve((policy[shown[0].name], policy[shown[1].name]))

    outside = {node: -max((margin[node] for _, margin in regimes.values()), default=-1.0) for node in grid}
    for shift in range(1 - len(ys), len(xs)):
        diagonal = [(i, i - shift) for i in range(len(xs)) if (i, i - shift) in grid]
        for line in inside([(*grid[node], outside[node] - 1e-9) for node in diagonal]):
            plot.line(line, "rule", 0.4)
    for name, (_, margin) in regimes.items():
        if len(model.regimes) > 1:
            nodes = sorted((node for node in grid if margin[node] >= 0), key=lambda node: -margin[node])
            plot.note([(xs[i], ys[j]) for i, j in nodes], f"regime {name}", "ink")
    heights = [y for values, margin in regimes.values() for node, y in values.items() if margin[node] >= 0]
    for level in _levels([y for y in heights if math.isfinite(y)], model.sense):
        lines = [line for values, margin in regimes.values() for line in level_lines(xs, ys, values, level, margin)]
        for line in lines:
            plot.line(line, "contour", 0.7)
        plot.note([p for line in lines if len(line) > 8 for p in line[len(line) // 3 :]], tick_text(level), "accent")
    drawn: list[set[tuple[int, int]]] = []
    for _, margin in regimes.values():
        for line in level_lines(xs, ys, margin, 0.0):
            # Two regimes share a boundary, and dashes drawn twice would fill each other's gaps.
            cells = {(round(x / 4), round(y / 4)) for x, y in map(plot.place, line)}
            if all(len(cells & other) < 0.8 * len(cells) for other in drawn):
                plot.line(line, "ink", 0.6, dashed=True)
                drawn.append(cells)
    return plot


def _levels(heights: Sequence[float], sense: str) -> list[float]:
    """Round levels that crowd towards the best value."""
    ranked = sorted(heights, reverse=sense == "minimize")
    exact = [ranked[int(share * len(ranked))] for share in _QUANTILES] if ranked else []
    levels = []
    for level, following in zip(exact, [*exact[1:], *exact[-2:-1]], strict=True):
        choices = (rounded(level, digits) for digits in range(1, 8))
        levels.append(next(choice for choice in choices if abs(choice - level) <= 0.12 * abs(following - level)))
    return list(dict.fromkeys(levels))
