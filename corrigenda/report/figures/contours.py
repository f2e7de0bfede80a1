"""Level lines of values on a grid, by marching squares."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from corrigenda.report.figures.plot import Point

Node = tuple[int, int]
Field = Mapping[Node, float]
_Edge = tuple[Node, Node]


def level_lines(
    xs: Sequence[float], ys: Sequence[float], field: Field, level: float, margin: Field | None = None
) -> list[list[Point]]:
    """The lines on which `field` equals `level`, the longest first, kept only where `margin` is not negative."""

    def crossing(edge: _Edge) -> tuple[float, ...]:
        share = (level - field[edge[0]]) / (field[edge[1]] - field[edge[0]])
        ends = [(xs[i], ys[j], margin[i, j] if margin else 1.0) for i, j in edge]
        return _between(ends[0], ends[1], share)

    lines = [part for chain in _chains(_links(field, level)) for part in inside([crossing(edge) for edge in chain])]
    return sorted(lines, key=len, reverse=True)


def _between(first: Sequence[float], second: Sequence[float], share: float) -> tuple[float, ...]:
    return tuple(a + share * (b - a) for a, b in zip(first, second, strict=True))


def _links(field: Field, level: float) -> dict[_Edge, list[_Edge]]:
    """For each edge of the grid that the level crosses, the edges that it crosses next."""
    links: dict[_Edge, list[_Edge]] = defaultdict(list)
    below = {node: value < level for node, value in field.items() if math.isfinite(value)}
    for i, j in below:
        corners = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1), (i, j)]
        if set(map(below.get, corners)) == {True, False}:
            crossed = [(min(a, b), max(a, b)) for a, b in itertools.pairwise(corners) if below[a] != below[b]]
            for first, second in zip(crossed[::2], crossed[1::2], strict=True):
                links[first].append(second)
                links[second].append(first)
    return links


def _chains(links: dict[_Edge, list[_Edge]]) -> Iterator[list[_Edge]]:
    # Open lines go first, so that none is entered in its middle.
    for start in sorted(links, key=lambda edge: len(links[edge])):
        chain = [start]
        while links[chain[-1]]:
            following = links[chain[-1]].pop()
            links[following].remove(chain[-1])
            chain.append(following)
        if len(chain) > 1:
            yield chain


def inside(points: Sequence[tuple[float, ...]]) -> list[list[Point]]:
    """The stretches of a line of (x, y, margin) on which the margin is not negative."""
    parts: list[list[Point]] = [[]]
    for before, point in zip([points[0], *points], points, strict=False):
        if (before[2] < 0) != (point[2] < 0):
            x, y, _ = _between(before, point, before[2] / (before[2] - point[2]))
            parts[-1].append((x, y))
            if point[2] < 0:
                parts.append([])
        if point[2] >= 0:
            parts[-1].append((point[0], point[1]))
    return [part for part in parts if len(part) > 1]
