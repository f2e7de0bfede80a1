"""A model as one lowered program, which every target prints."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass

from sympy import Expr

from corrigenda.derive import quantity_names
from corrigenda.expr.graph import Vertex
from corrigenda.kernels.calculus import second_order
from corrigenda.kernels.graph import KernelGraph
from corrigenda.kernels.lower import RegimeLowering
from corrigenda.kernels.overflow import Rescaler
from corrigenda.kernels.schedule import Routine, Scheduler, Sweep
from corrigenda.kernels.search import SearchPlan, plan_search
from corrigenda.kernels.solvers import ImplicitSolver, KernelSolver
from corrigenda.model import Model


@dataclass(frozen=True, eq=False)
class KernelProgram:
    """`functions` are the objective, its gradient, and its Hessian row by row.

    `singular` lists what the closed forms divide by, for the check to visit.
    """

    model: Model
    functions: Mapping[str, Routine]
    quantities: Mapping[str, Routine]
    search: SearchPlan
    sweeps: tuple[Sweep, ...]
    singular: tuple[Expr, ...]


def lower(model: Model, implicit: bool = False) -> KernelProgram:
    """Lower every regime. Where regimes overlap the first applies.

    The result is NaN where none does, and where an integral diverges.
    """
    graph = KernelGraph({v.name for v in model.variables if v.low.is_positive or (v.low == 0 and v.low_open)})
    inputs = [graph.input(variable.name) for variable in model.variables]
    scheduler = Scheduler(graph)
    solver = ImplicitSolver if implicit else KernelSolver
    rescaler = Rescaler(graph, {variable.name for variable in model.variables if variable.low.is_nonnegative})
    regimes = [RegimeLowering(rescaler, solver(model, regime.name)) for regime in model.regimes]
    applies = [graph.every(map(lowering, lowering.solver.regime.when)) for lowering in regimes]
    names = dict.fromkeys(name for lowering in regimes for name in quantity_names(lowering.solver))
    values = {name: [lowering.quantity(name) for lowering in regimes] for name in (*names, model.objective)}

    def by_regime(nodes: list[Vertex]) -> Vertex:
        return graph.first(list(zip(applies, nodes, strict=True)), graph.nan)

    @functools.cache
    def merged(name: str) -> Vertex:
        """A formula that all regimes state alike is evaluated once, on parts that are selected by regime."""
        if graph.nan not in values[name] and len({lowering.statement(name) for lowering in regimes}) == 1:
            return shared.definition(name)
        return by_regime(values[name])

    shared = RegimeLowering(rescaler, regimes[0].solver, merged)
    objective = merged(model.objective)
    labels = {merged(name): name for name in reversed(names)} | _labels(values, applies)
    labels = {node: label for node, label in labels.items() if node.args and node.free}

    converges = _converges(regimes, applies)

    def routine(name: str, outputs: list[Vertex]) -> Routine:
        outputs = [graph.first([(converges, node)], graph.nan) for node in outputs]
        used = frozenset[str]().union(*(output.free for output in outputs))
        return scheduler.routine(name, [node for node in inputs if node.value in used], outputs, labels)

    gradient, hessian = second_order(objective, [decision.name for decision in model.decisions])
    covered = graph.true if graph.true in applies else functools.reduce(functools.partial(graph.apply, "or"), applies)
    functions = {
        name: routine(name, [graph.first([(covered, node)], graph.nan) for node in outputs])
        for name, outputs in (("objective", [objective]), ("gradient", gradient), ("hessian", hessian))
    }
    quantities = {name: routine(f"quantity_{name}", [merged(name)]) for name in names}
    search = plan_search(scheduler, regimes)
    singular = (lowering.solver.close(gap) for lowering in regimes for gap in lowering.singular)
    return KernelProgram(
        model, functions, quantities, search, tuple(scheduler.sweeps.values()), tuple(dict.fromkeys(singular))
    )


def _converges(regimes: list[RegimeLowering], applies: list[Vertex]) -> Vertex:
    """The condition that the integrals of the regime that applies, if any does, converge."""
    graph = applies[0].graph
    own = [graph.every(map(lowering, lowering.solver.convergence)) for lowering in regimes]
    if len(set(own)) == 1:
        return own[0]
    flags = [graph.apply("select", condition, 1, 0) for condition in own]
    return graph.apply("lt", 0, graph.first(list(zip(applies, flags, strict=True)), graph.one))


def _labels(values: Mapping[str, list[Vertex]], applies: list[Vertex]) -> dict[Vertex, str]:
    """A name for the node of each quantity and each regime's condition. No name of a model ends in an underscore."""
    labels = {node: f"_regime_{number}" for number, node in enumerate(applies, 1)}
    for name, nodes in values.items():
        for number, node in enumerate(nodes, 1):
            labels.setdefault(node, name if len(set(nodes)) == 1 else f"{name}_in_{number}__")
    return labels
