"""What a regime's domain, conditions and phases imply about the order of times, before any phase is solved."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable

import sympy
from sympy import Expr

from corrigenda.derive.corners import Before, settle
from corrigenda.derive.region import Region
from corrigenda.model import Phase, Variable
from corrigenda.model.dependencies import Dependencies


class Timeline:
    """`resolve` works a formula out in the parameters and decisions; it is given only formulas that need no phase."""

    def __init__(self, names: Dependencies, resolve: Callable[[Expr], Expr]) -> None:
        self.names, self.resolve = names, resolve
        self.conditions = (*names.model.constraints, *names.regime.when)
        self._steps = [(phase.start, phase.end) for phase in names.regime.phases]
        self._steps += [(relation.lts, relation.gts) for relation in self.conditions]
        self._outlining = False
        self._known: dict[Expr, bool] = {}

    @functools.cached_property
    def outline(self) -> Region:
        """The region as far as it is known without the phases."""
        self._outlining = True
        try:
            variables: list[Variable] = [
                dataclasses.replace(variable, low=self.resolve(variable.low), high=self.resolve(variable.high))
                for variable in self.names.model.variables
            ]
            stated = [
                relation.func(self.resolve(relation.lhs), self.resolve(relation.rhs), evaluate=False)
                for relation in self.conditions
                if not self.names.needs_phases(relation)
            ]
        finally:
            self._outlining = False
        return Region(tuple(variables), tuple(stated))

    def precedes(self, first: Expr, second: Expr, during: Phase | None = None) -> bool:
        """Whether first <= second follows; with `during`, while the time lies in that phase."""
        # The outline's own formulas may not lean on it, nor on the conditions that they are about to state.
        if self._outlining:
            return first == second
        time = self.names.model.time
        steps = [*self._steps, *([(during.start, time), (time, during.end)] if during else [])]
        reached, seen = [first], {first}
        while reached:
            moment = reached.pop()
            if self._plainly(moment, second):
                return True
            later = [end for start, end in steps if end not in seen and self._plainly(moment, start)]
            reached, seen = reached + later, seen | set(later)
        return False

    def during(self, phase: Phase) -> Before:
        return functools.partial(self.precedes, during=phase)

    def clamp(self, moment: Expr, start: Expr | None, end: Expr | None) -> Expr:
        """A time held between two others. Where an order is not known, Min and Max keep both."""
        if start is not None and not self.precedes(start, moment):
            if self.precedes(moment, start):
                return start
            return sympy.Max(self.clamp(moment, None, end), start)
        return moment if end is None else settle(sympy.Min(moment, end), self.precedes)

    def _plainly(self, first: Expr, second: Expr) -> bool:
        gap = sympy.expand(second - first)
        if gap not in self._known:
            # Working the gap out may ask for this very order.
            self._known[gap] = gap == 0
            if gap != 0 and self.names.is_static(gap):
                self._known[gap] = self.outline.sign(self.resolve(gap)) == 1
        return self._known[gap]
