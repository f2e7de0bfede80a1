"""A graph as a straight-line Python function that runs in any arithmetic.

The function is assembled as a syntax tree from node numbers and fixed operation names. No text is compiled, and
no name from a model reaches it.
"""

from __future__ import annotations

import ast
import types
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from sympy import Symbol

from corrigenda.expr.graph import Graph

Arithmetic = Mapping[str, Any]
"""A function for each operation but sums and products, which use the numbers' own operators."""

_PLACE: dict[str, Any] = {"lineno": 1, "col_offset": 0}
_OPERATORS = {"add": ast.Add(), "multiply": ast.Mult()}


class Program:
    """Computes `results` in two stages: what depends only on the `given` nodes once, and the rest at each call.

    `given` defaults to the inputs that are not `varying`, which `symbols` then lists.
    """

    def __init__(
        self, graph: Graph, results: Sequence[int], varying: Sequence[Symbol], given: Sequence[int] | None = None
    ) -> None:
        self._graph = graph
        self._details: dict[str, Any] = {}
        needed = graph.behind(results, None if given is None else varying)
        arguments = [graph.node("input", detail=symbol) for symbol in varying]
        if given is None:
            given = [index for index in needed if graph.nodes[index].operation == "input" and index not in arguments]
        self.symbols = [graph.nodes[index].detail for index in given]
        stages: tuple[list[ast.stmt], list[ast.stmt]] = ([], [])
        for index in sorted(set(needed) - {*given, *arguments}):
            target = ast.Name(f"r{index}", ast.Store(), **_PLACE)
            stage = stages[not graph.inputs[index].isdisjoint(varying)]
            stage.append(ast.Assign([target], self._operation(index), **_PLACE))
        returned = ast.Tuple([_load(f"r{index}") for index in results], ast.Load(), **_PLACE)
        outer = _function("bind", given, [*stages[0], _function("run", arguments, stages[1], returned)], _load("run"))
        module = compile(ast.Module([outer], []), "<formula>", "exec")
        self._code = next(part for part in module.co_consts if isinstance(part, types.CodeType))
        self._binders: dict[int, Callable[..., Any]] = {}

    def bind(self, arithmetic: Arithmetic, given: Sequence[Any]) -> Callable[..., tuple[Any, ...]]:
        """The function of the varying inputs, for these values of the given ones."""
        if id(arithmetic) not in self._binders:
            self._binders[id(arithmetic)] = types.FunctionType(self._code, {**arithmetic, **self._details})
        return self._binders[id(arithmetic)](*given)

    def _operation(self, index: int) -> ast.expr:
        operation, operands, detail = self._graph.nodes[index]
        needs = self._graph.needs(index)
        arguments: list[ast.expr] = [_load(f"r{operand}") for operand in needs]
        if operation in _OPERATORS:
            return ast.BinOp(arguments[0], _OPERATORS[operation], arguments[1], **_PLACE)
        if bodies := self._graph.bodies(index):
            detail = Program(self._graph, bodies, [detail], needs[len(operands) - len(bodies) :])
        if detail is not None:
            self._details[f"d{index}"] = detail
            arguments.insert(0, _load(f"d{index}"))
        return ast.Call(_load(operation), arguments, [], **_PLACE)


def _load(name: str) -> ast.Name:
    return ast.Name(name, ast.Load(), **_PLACE)


def _function(name: str, inputs: Sequence[int], body: list[ast.stmt], result: ast.expr) -> ast.FunctionDef:
    arguments = ast.arguments([], [ast.arg(f"r{index}", **_PLACE) for index in inputs], None, [], [], None, [])
    return ast.FunctionDef(name, arguments, [*body, ast.Return(result, **_PLACE)], [], **_PLACE)
