"""Orders the graph into routines: straight-line code, and one adaptive quadrature for each range of integration.

Integrals over the same range share a *sweep*, which evaluates all their integrands at the same points. An inner
integral that depends on the outer variable only through a limit is a running sum of the same sweep.
"""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from corrigenda.expr.functions import FUNCTIONS
from corrigenda.expr.graph import BINDERS, Graph, Vertex, frontier, rebuilt, rewrite, substitute, walk
from corrigenda.kernels.calculus import derivative
from corrigenda.kernels.factoring import factored
from corrigenda.kernels.stable import stabilise

_ROUGH = 10**4
_ARITHMETIC = {"input", "add", "sub", "neg", "mul"}
_ENTIRE = _ARITHMETIC | {"exprel", "running", "select", *(name for name, f in FUNCTIONS.items() if f.entire)}
_FREE = {"input", "const", "true", "false", "nan", "infinity", "neg", "pick", "sweep", "running"}


@dataclass(frozen=True, eq=False)
class Routine:
    """Outputs, in printable operations only, as functions of inputs."""

    name: str
    inputs: Sequence[Vertex]
    outputs: Sequence[Vertex]
    labels: Mapping[Vertex, str] = field(default_factory=dict)

    @functools.cached_property
    def steps(self) -> tuple[Vertex, ...]:
        """The nodes between the inputs and the outputs, each after its arguments."""
        given = set(self.inputs)
        return tuple(node for node in walk(self.outputs, given.__contains__) if node not in given)

    @property
    def operations(self) -> int:
        """Arithmetic operations, comparisons and calls of elementary functions, outside any quadrature."""
        return sum(
            2 * len(node.args) * (len(node.value.weights) - 1) if node.op == "series" else 1
            for node in self.steps
            if node.op not in _FREE
        )

    @property
    def sweeps(self) -> list[Sweep]:
        return [node.value for node in self.steps if node.op == "sweep"]

    @property
    def uses(self) -> Counter[Vertex]:
        return Counter([*(argument for node in self.steps for argument in node.args), *self.outputs])


@dataclass(frozen=True, eq=False)
class Sweep:
    """A routine that a loop calls again and again, with a new value of its first input.

    For the kinds "forward" and "backward" it gives integrands at a distance from the lower limit, and running sums
    start at that end or the other. For the kind "gap" it gives a function and its slope, whose zero is sought. In the
    graph, a node `sweep` has the arguments: where it is needed; for an integral its limits, a factor on its tolerance
    and its branch point; and the other inputs.
    """

    kind: str
    routine: Routine


class Scheduler:
    """Makes the routines of one program, and keeps the sweeps that they share, inner ones first."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.sweeps: dict[tuple[str | Vertex, ...], Sweep] = {}

    def routine(
        self, name: str, inputs: Sequence[Vertex], outputs: Sequence[Vertex], labels: Mapping[Vertex, str] | None = None
    ) -> Routine:
        """`labels` name some of the nodes, for the reader."""
        shorter = factored(outputs)
        outputs = [shorter[node] for node in outputs]
        labels = {shorter[node]: label for node, label in (labels or {}).items() if node in shorter}
        reached = set(walk(outputs))
        named = [node for node in labels if node in reached and node.args]
        roots = self.expand([*outputs, *named])
        renamed = {node: labels[old] for node, old in zip(roots[len(outputs) :], named, strict=True)}
        return Routine(name, inputs, self.guard(roots[: len(outputs)]), renamed)

    def expand(self, roots: Sequence[Vertex]) -> list[Vertex]:
        """The roots in printable operations only."""
        return self._gather(stabilise(roots), 0)

    def guard(self, roots: Sequence[Vertex]) -> list[Vertex]:
        """Tell each sweep the conditions under which its results are selected, so that it can skip other rows."""
        graph = self.graph
        needs: dict[Vertex, frozenset[Vertex]] = dict.fromkeys(roots, frozenset())
        for node in reversed(walk(roots)):
            for place, argument in enumerate(node.args):
                own = needs[node]
                if node.op == "select" and place:
                    own |= {node.args[0] if place == 1 else graph.apply("not", node.args[0])}
                needs[argument] = needs.get(argument, own) & own

        def rule(node: Vertex, args: list[Vertex]) -> Vertex:
            if node.op == "sweep":
                args[0] = graph.every(rewrite(sorted(needs[node], key=lambda part: part.index), rule))
            return rebuilt(node, args)

        return rewrite(roots, rule)

    def _gather(self, roots: Sequence[Vertex], level: int) -> list[Vertex]:
        """Replace integrals and roots by sweeps, first those that need the value of no other."""
        while True:
            waiting = [node for node in walk(roots) if node.op in BINDERS and not _bound(node)]
            ready = [n for n in waiting if not any(part in waiting for part in walk(n.args))]
            if not ready:
                return list(roots)
            if ready[0].op == "root":
                roots = rewrite(roots, given={ready[0]: self._zero(ready[0], level)})
                continue
            group = [node for node in ready if node.op == "integral" and node.args[1:] == ready[0].args[1:]]
            roots = rewrite(roots, given=dict(zip(group, self._sweep(group, level), strict=True)))

    def _zero(self, root: Vertex, level: int) -> Vertex:
        offset = self.graph.input(f"_offset{level}")
        outputs = [substitute(part, root.value, offset) for part in root.args]
        return self.graph.make("pick", [self._loop("gap", outputs, [], level)], 0)

    def _loop(self, kind: str, outputs: list[Vertex], limits: list[Vertex], level: int) -> Vertex:
        graph, offset = self.graph, self.graph.input(f"_offset{level}")
        outputs = self._gather(outputs, level + 1)
        captured = frontier(outputs, offset.free)
        # With neutral names for its inputs, one function serves every sweep of the same form.
        given = [
            n if n.op == "input" and n.value[0] != "_" else graph.input(f"_given_{k}") for k, n in enumerate(captured)
        ]
        outputs = rewrite(outputs, given=dict(zip(captured, given, strict=True)))
        key: tuple[str | Vertex, ...] = (kind, *given, *outputs)
        if key not in self.sweeps:
            self.sweeps[key] = Sweep(kind, Routine(f"{kind}_{len(self.sweeps) + 1}", [offset, *given], outputs))
        return graph.make("sweep", [graph.true, *limits, *captured], self.sweeps[key])

    def _sweep(self, group: list[Vertex], level: int) -> list[Vertex]:
        graph, (_, low, high) = self.graph, group[0].args
        position, offset = graph.input("_x"), graph.input(f"_offset{level}")
        bodies = [substitute(node.args[0], node.value, position) for node in group]
        backward = any(_is_running(node, position) and node.args[1] is position for node in walk(bodies))
        running: dict[Vertex, None] = {}

        def run(node: Vertex, args: list[Vertex]) -> Vertex:
            if not _is_running(node, position):
                return rebuilt(node, args)
            (body,) = rewrite([substitute(node.args[0], node.value, position)], run, keep=steady)
            running[body] = None
            rising = node.args[2] is position
            start = high if backward else low
            fixed = node.args[1] if rising else node.args[2]
            before = graph.integral(node.args[0], node.value, *((fixed, start) if rising else (start, fixed)))
            return before + graph.make("running", [body]) * (1 if rising != backward else -1)

        def steady(node: Vertex) -> bool:
            return "_x" not in node.free

        def shift(node: Vertex, args: list[Vertex]) -> Vertex:
            # (low - c) + offset keeps the digits that (low + offset) - c loses next to a branch point at c.
            if node.op in ("add", "sub") and position in node.args and sum(map(steady, node.args)) == 1:
                sign = -1 if node.op == "sub" and node.args[1] is position else 1
                return substitute(node, "_x", low) + offset * sign
            return rebuilt(node, args)

        bodies = rewrite(bodies, run, keep=steady)
        shifted = stabilise(rewrite([*running, *bodies], shift, {position: low + offset}, steady))
        integrands = list(dict.fromkeys(shifted))
        places = [integrands.index(node) for node in shifted[len(running) :]]
        sweep = self._loop(
            "backward" if backward else "forward",
            integrands,
            [low, high, graph.one, _branch_point(integrands, offset)],
            level,
        )
        return [graph.make("pick", [sweep], place) for place in places]


def loosened(roots: Sequence[Vertex]) -> list[Vertex]:
    """Expanded roots with quadratures that are good to a few digits only."""

    def rule(node: Vertex, args: list[Vertex]) -> Vertex:
        if node.op == "sweep" and node.value.kind != "gap":
            args[3] = node.graph.wrap(_ROUGH)
        return rebuilt(node, args)

    return rewrite(roots, rule)


def _branch_point(integrands: Sequence[Vertex], offset: Vertex) -> Vertex:
    """The one offset at which the integrands are not analytic: infinity if there is none, NaN if it is unknown."""
    graph, found = offset.graph, set()
    for node in walk(integrands, lambda node: offset.value not in node.free):
        if offset.value not in node.free or node.op in _ENTIRE:
            continue
        if node.op not in ("div", "pow", "log", "sqrt", "abs", "lt"):
            return graph.nan
        line = node.args[1] if node.op == "div" else node.args[0]
        if node.op == "lt":
            line -= node.args[1]
        if line.op == "abs":
            line = line.args[0]
        if offset.value in line.free and line.op != "exp":
            parts = {part.op for part in walk([line]) if offset.value in part.free}
            if not parts <= _ARITHMETIC or offset.value in (slope := derivative(line, offset.value)).free:
                return graph.nan
            found.add(-substitute(line, offset.value, graph.zero) / slope)
    if not found:
        return graph.infinity
    return found.pop() if len(found) == 1 else graph.nan


def _bound(node: Vertex) -> bool:
    """Whether a node depends on the variable of an integral around it."""
    return any(name.startswith("_x") for name in node.free)


def _is_running(node: Vertex, position: Vertex) -> bool:
    if node.op != "integral" or node.args[1:].count(position) != 1:
        return False
    others = [part.free for part in node.args if part is not position]
    return not any(name.startswith("_x") and name != node.value for free in others for name in free)
