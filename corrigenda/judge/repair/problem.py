"""A false equation, as the searches for a repair see it."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from sympy import Expr

from corrigenda.derive import DerivationError, Evaluation
from corrigenda.judge.identity import Locus, Point
from corrigenda.judge.repair.search import HUGE, Search
from corrigenda.judge.repair.values import Array, Values
from corrigenda.notation import Node

_FEWEST_POINTS, _MOST_POINTS = 5, 26
_VISIBLE = 1e-12


@dataclass(frozen=True, eq=False)
class RepairProblem:
    """A false equation `tree` on a locus.

    `value` gives any part of the tree as a closed formula, and `holds` verifies an edited tree. Edits may use
    `names`, may exchange `functions`, and touch only the sides in `editable`. In a call or a derivative they use
    only `variables`.
    """

    tree: Node
    locus: Locus
    value: Callable[[Node], Expr]
    holds: Callable[[Node], bool]
    names: Sequence[str]
    functions: Sequence[str] = ()
    editable: Sequence[int] = (0, 1)
    variables: Sequence[str] = ()

    @functools.cached_property
    def points(self) -> list[Evaluation]:
        """Points at which both sides have a value, and if possible at which floats can see that they differ."""
        # Only fitting a lost term needs many. A huge tree gets no fitting, and stationary points are dear to draw.
        most = _FEWEST_POINTS if self.tree.size > HUGE else _MOST_POINTS // (2 if self.locus.solved else 1)
        wanted = min(len(self.names) + 5, most)
        sides = [self.value(side) for side in self.tree.children]

        def valued(points: Iterable[Point]) -> Iterator[Evaluation]:
            drawn = (self.locus.at(point, 96) for point in points)
            return (at for at in drawn if all(at(side).is_finite() for side in sides))

        def shows_error(at: Evaluation) -> bool:
            left, right = (float(at(side)) for side in sides)
            return abs(left - right) > _VISIBLE * max(abs(left), abs(right))

        near = list(itertools.islice(valued(self.locus.points(2 * wanted)), wanted))
        if not near or any(map(shows_error, near)):
            return near
        # The error is a term like e^(-5000/T), or lies in a row of cases that ordinary values do not reach.
        far = valued(self.locus.region.reaching(sides[0] - sides[1], 8 * wanted))
        telling = list(itertools.islice(filter(shows_error, far), wanted))
        return [*telling, *near][:wanted]

    @functools.cached_property
    def search(self) -> Search | None:
        """None if there are too few points to screen with."""
        if len(self.points) < _FEWEST_POINTS:
            return None
        # A bound method would tie a cycle, and keep the search's tables until the next collection.
        values = Values(functools.partial(_floats, self.value, self.points), len(self.points))
        return Search(self.tree, values, self.names, self.editable)


def _floats(value: Callable[[Node], Expr], points: Sequence[Evaluation], node: Node) -> Array:
    if node.kind == "number":
        return np.full(len(points), float(node.text))
    try:
        formula = value(node)
        return np.array([float(at(formula)) for at in points])
    except (DerivationError, ValueError, TypeError, ZeroDivisionError):
        return np.full(len(points), np.nan)
