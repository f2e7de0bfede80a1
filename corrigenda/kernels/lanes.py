"""Arranges the work of the C target so that the lanes of a vector, and the processor, stay busy."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from corrigenda.expr.graph import Vertex, rebuilt, rewrite, walk
from corrigenda.kernels.schedule import Routine
from corrigenda.kernels.search import SearchPlan

_SLOW = ("exp", "exprel", "log", "logrel", "log1prel", "pow", "raised")


def staged(routine: Routine) -> Routine:
    """A sweep's routine with the logarithm of each varying power as a step of its own."""
    offset = routine.inputs[0]

    def rule(node: Vertex, args: list[Vertex]) -> Vertex:
        if node.op != "pow" or offset.value not in args[0].free:
            return rebuilt(node, args)
        return node.graph.make("raised", [*args, node.graph.apply("log", node.graph.apply("abs", args[0]))])

    return replace(routine, outputs=rewrite(routine.outputs, rule))


def stages(routine: Routine) -> dict[Vertex, int]:
    """The loop in which each node is computed, or -1 if it is the same at every point.

    A running sum needs a finished loop. So does an elementary function of another: a processor overlaps the turns of a
    loop only if each is a short chain.
    """
    stage, long = dict.fromkeys(routine.inputs, -1) | {routine.inputs[0]: 0}, set[Vertex]()
    for node in routine.steps:
        last = max((stage[part] for part in node.args), default=-1)
        follows = any(part in long and stage[part] == last for part in node.args)
        stage[node] = last + (node.op == "running" or (follows and node.op in _SLOW))
        if last >= 0 and node.op != "running" and (follows or node.op in _SLOW):
            long.add(node)
    return stage


def sweep_sorter(routine: Routine) -> Routine | None:
    """A routine that tells rows apart by the sweeps that they need, or None if all need the same."""
    return _sorter(routine, routine.name, (node.args[0] for node in routine.steps if node.op == "sweep"))


def piece_sorter(search: SearchPlan) -> Routine | None:
    """A routine that tells rows apart by the pieces whose boxes are not empty, or None if there is no choice."""
    outputs, size = search.prepare.outputs, len(search.units)
    graph, firsts = outputs[0].graph, range(1, 1 + 4 * size * len(search.pieces), 4 * size)
    boxes = (graph.every(graph.apply("le", outputs[k], outputs[k + size]) for k in range(n, n + size)) for n in firsts)
    return _sorter(search.prepare, "solve", boxes) if len(firsts) > 1 else None


def _sorter(routine: Routine, name: str, conditions: Iterable[Vertex]) -> Routine | None:
    cheap = [c for c in dict.fromkeys(conditions) if c.free and not any(node.op == "sweep" for node in walk([c]))]
    if not cheap:
        return None
    graph = cheap[0].graph
    kind = graph.total(graph.apply("select", condition, 2 ** (k % 50), 0) for k, condition in enumerate(cheap))
    return replace(routine, name=f"sort_{name}", outputs=[kind])
