"""A graph as a straight-line Python function that runs in any arithmetic.

The function is assembled as a syntax tree from node numbers and fixed operation names. No text is compiled, and
no name from a model reaches it.
"""

from __future__ import annotations

import ast
import functools
import types
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

from sympy import Symbol

from corrigenda.expr.graph import BINDERS, Vertex

Arithmetic = Mapping[str, Any]
"""A function for each operation but sums, differences, products and signs, which use the numbers' own operators.

The value of `x < y` is y - x, whose sign `select` tests.
"""

_PLACE: dict[str, Any] = {"lineno": 1, "col_offset": 0}
_OPERATORS = {"add": ast.Add(), "sub": ast.Sub(), "mul": ast.Mult()}
_LOAD, _STORE, _MINUS = ast.Load(), ast.Store(), ast.USub()
_DEEPEST = 24
"""Of an expression in one statement. Python's compiler is recursive."""


class Program:
    """Computes `results` in two stages: what depends only on the `given` nodes once, and the rest at each call.

    `given` defaults to the inputs that are not `varying`, which `symbols` then lists.
    """

    def __init__(
        self, results: Sequence[Vertex], varying: Sequence[Symbol], given: Sequence[Vertex] | None = None
    ) -> None:
        needs = _behind(results, None if given is None else varying)
        if given is None:
            given = [node for node in needs if node.op == "input" and node.value not in varying]
        self.symbols = [node.value for node in given]
        self._details: dict[str, Any] = {}
        self._binders: dict[int, Callable[..., Any]] = {}
        names = {node: f"g{place}" for place, node in enumerate(given)}
        names |= {node: f"v{varying.index(node.value)}" for node in needs if node.op == "input" and node not in names}
        values: dict[Vertex, ast.expr] = {node: _load(name) for node, name in names.items()}
        once, each_call = self._statements(needs, values, results, frozenset(varying))
        returned = ast.Tuple([values[node] for node in results], _LOAD, **_PLACE)
        inner = _function("run", [f"v{place}" for place in range(len(varying))], each_call, returned)
        outer = _function("bind", [names[node] for node in given], [*once, inner], _load("run"))
        module = compile(ast.Module([outer], []), "<formula>", "exec")
        self._code = next(part for part in module.co_consts if isinstance(part, types.CodeType))

    def bind(self, arithmetic: Arithmetic, given: Sequence[Any]) -> Callable[..., tuple[Any, ...]]:
        """The function of the varying inputs, for these values of the given ones."""
        if id(arithmetic) not in self._binders:
            self._binders[id(arithmetic)] = types.FunctionType(self._code, {**arithmetic, **self._details})
        return self._binders[id(arithmetic)](*given)

    def _statements(
        self,
        needs: Mapping[Vertex, Sequence[Vertex]],
        values: dict[Vertex, ast.expr],
        results: Sequence[Vertex],
        varying: frozenset[Symbol],
    ) -> tuple[list[ast.stmt], list[ast.stmt]]:
        """Both stages, filling in `values`. A node that is used once, in its own stage, is written in place."""
        moves = {node: not varying.isdisjoint(node.free) for node in needs}
        uses = Counter([*results, *(part for parts in needs.values() for part in parts)])
        later = {*results, *(part for node, parts in needs.items() if moves[node] for part in parts)}
        stages: tuple[list[ast.stmt], list[ast.stmt]] = ([], [])
        depths = dict.fromkeys(needs, 0)
        for node, parts in needs.items():
            if node in values:
                continue
            value = self._operation(node, parts, [values[part] for part in parts])
            depth = 1 + max(map(depths.__getitem__, parts), default=0)
            if uses[node] == 1 and depth < _DEEPEST and (moves[node] or node not in later):
                values[node], depths[node] = value, depth
            else:
                stages[moves[node]].append(ast.Assign([ast.Name(f"r{node.index}", _STORE, **_PLACE)], value, **_PLACE))
                values[node] = _load(f"r{node.index}")
        return stages

    def _operation(self, node: Vertex, parts: Sequence[Vertex], arguments: list[ast.expr]) -> ast.expr:
        if node.op in _OPERATORS:
            return ast.BinOp(arguments[0], _OPERATORS[node.op], arguments[1], **_PLACE)
        if node.op == "lt":
            return ast.BinOp(arguments[1], _OPERATORS["sub"], arguments[0], **_PLACE)
        if node.op == "neg":
            return ast.UnaryOp(_MINUS, arguments[0], **_PLACE)
        if node.op == "raise":
            arguments.append(ast.Constant(node.value, **_PLACE))
        elif node.value is not None:
            # A whole number converts faster than a fraction.
            detail = int(node.value) if node.op == "const" and node.value.denominator == 1 else node.value
            if count := BINDERS.get(node.op):
                detail = Program(node.args[:count], [node.value], parts[len(node.args) - count :])
            self._details[f"d{node.index}"] = detail
            arguments.insert(0, _load(f"d{node.index}"))
        return ast.Call(_load(node.op), arguments, [], **_PLACE)


def _behind(results: Iterable[Vertex], through: Collection[Symbol] | None) -> dict[Vertex, Sequence[Vertex]]:
    """In order, what `results` need outside integrands, each with its operands. One free of `through` has none."""
    found: dict[Vertex, Sequence[Vertex]] = {}
    pending = list(results)
    while pending:
        node = pending.pop()
        if node not in found:
            found[node] = _operands(node) if through is None or not node.free.isdisjoint(through) else ()
            pending += found[node]
    return dict(sorted(found.items(), key=lambda pair: pair[0].index))


def _operands(node: Vertex) -> Sequence[Vertex]:
    """A node's arguments. An integral needs its limits and the parts of its integrand that stay constant."""
    if node.op not in BINDERS:
        return node.args
    count = BINDERS[node.op]
    inside = _behind(node.args[:count], [node.value])
    return *node.args[count:], *(part for part in inside if node.value not in part.free)


@functools.lru_cache(maxsize=4096)
def _load(name: str) -> ast.Name:
    return ast.Name(name, _LOAD, **_PLACE)


def _function(name: str, inputs: Sequence[str], body: list[ast.stmt], result: ast.expr) -> ast.FunctionDef:
    arguments = ast.arguments([], [ast.arg(name, **_PLACE) for name in inputs], None, [], [], None, [])
    return ast.FunctionDef(name, arguments, [*body, ast.Return(result, **_PLACE)], [], **_PLACE)
