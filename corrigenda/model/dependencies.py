"""What the names of a regime depend on, and which ends of its phases have a given level."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import sympy
from sympy.core.function import AppliedUndef

from corrigenda.model.assumptions import Model, Phase, Regime


@functools.lru_cache(maxsize=4096)
def names_in(formula: sympy.Basic) -> frozenset[str]:
    """The free symbols and declared functions of a formula."""
    return frozenset(part.name for part in formula.free_symbols | formula.atoms(AppliedUndef))


class Dependencies:
    """The names behind the formulas of one regime, none of which may be defined in a circle."""

    def __init__(self, model: Model, regime: Regime) -> None:
        self.model, self.regime = model, regime
        self.times = {phase.solve_for.name: phase for phase in regime.phases if phase.solve_for is not None}
        self._known: dict[sympy.Basic, frozenset[str]] = {}

    def is_name(self, name: str) -> bool:
        """Whether a name stands for a formula: a quantity, a definition or a time that is solved for."""
        return name in self.regime.quantities or name in self.times or name in self.model.definitions

    def uses(self, formula: sympy.Basic) -> frozenset[str]:
        """The names in a formula and in the definitions and quantities behind them, less those that it binds."""
        if formula not in self._known:
            self._known[formula] = self._uses(formula)
        return self._known[formula]

    def uses_stock(self, formula: sympy.Basic) -> bool:
        return any(map(self.regime.pieces, self.uses(formula)))

    def needs_phases(self, formula: sympy.Basic) -> bool:
        return self.uses_stock(formula) or not self.uses(formula).isdisjoint(self.times)

    def is_static(self, formula: sympy.Basic) -> bool:
        """Whether the parameters and decisions give a formula's value without any phase or time."""
        return self.model.time.name not in self.uses(formula) and not self.needs_phases(formula)

    def varies(self, name: str) -> bool:
        """Whether a name without arguments stands for something that changes with time."""
        definition = self.model.definitions.get(name)
        return bool(definition and not definition.arguments and self.model.time.name in self.uses(definition.body))

    def _uses(self, node: sympy.Basic) -> frozenset[str]:
        if isinstance(node, sympy.Integral):
            found = self.uses(node.function)
            for variable, *limits in node.limits:
                found = (found - {variable.name}).union(*map(self.uses, limits))
            return found
        found = frozenset[str]().union(*map(self.uses, node.args))
        if not (node.is_Symbol or isinstance(node, AppliedUndef)):
            return found
        if definition := self.model.definitions.get(node.name):
            found |= self.uses(definition.body) - {argument.name for argument in definition.arguments}
        elif node.name in self.regime.quantities:
            found |= self.uses(self.regime.quantities[node.name])
        return found | {node.name}


def anchors(phases: Sequence[Phase]) -> dict[str, tuple[int, ...]]:
    """For each phase, the ends (0 start, 1 end) at which its level is given, outright or by a neighbour.

    A phase needs one such end, or both if it is solved for a time. Raises ValueError otherwise.
    """
    found: dict[str, tuple[int, ...]] = {}
    for whole in dict.fromkeys(phase.of for phase in phases):
        pieces = [phase for phase in phases if phase.of == whole]
        given = [[piece.starts_at is not None, piece.ends_at is not None] for piece in pieces]
        for before, after in zip(given, given[1:], strict=False):
            before[1] = after[0] = before[1] or after[0]
        pending = list(range(len(pieces)))
        while ready := [i for i in pending if sum(given[i]) > (pieces[i].solve_for is not None)]:
            index = ready[0]
            pending.remove(index)
            piece = pieces[index]
            if all(given[index]) and piece.solve_for is None:
                raise ValueError(f"the level of {piece.stock} is fixed at both ends; name a free time in `solve_for`")
            found[piece.stock] = tuple(end for end in (0, 1) if given[index][end])
            if index > 0:
                given[index - 1][1] = True
            if index + 1 < len(pieces):
                given[index + 1][0] = True
        if pending:
            raise ValueError(f"too few levels fix {pieces[pending[0]].stock}; add `starts_at` or `ends_at`")
    return found
