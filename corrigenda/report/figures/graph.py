"""Which error spoils which result, drawn from left to right."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from corrigenda._graphs import reachable
from corrigenda.report.figures.plot import FONT, Point, steps
from corrigenda.report.typeset.columns import LINE_POINTS, measure
from corrigenda.report.typeset.document import Annotation, Figure, Stroke, Text

_ROW, _TALLEST = 15.0, 540.0


@dataclass(frozen=True)
class ErrorVertex:
    """A claim, or several that are drawn as one. It is a `root` if it has an error of its own."""

    text: str
    root: bool
    sources: tuple[str, ...]


def error_graph(vertices: Mapping[str, ErrorVertex], caption: Text) -> Figure | None:
    """The graph without its lone vertices and without arrows that others imply; None if nothing is left."""
    sources = _reduced(vertices)
    used = {source for found in sources.values() for source in found}
    sources = {key: found for key, found in sources.items() if found or key in used}
    if not sources:
        return None
    columns, rows = _layout(sources)
    pitch = min(_ROW, _TALLEST / (max(rows.values()) + 1))
    height = pitch * (max(rows.values()) + 1) + 2
    count = max(columns.values()) + 1
    widest = [max(_half(vertices[key].text) for key in sources if columns[key] == k) for k in range(count)]
    gap = min(60.0, (LINE_POINTS - 2 - 2 * sum(widest)) / (count - 1))
    squeeze = min(1.0, (LINE_POINTS - 2) / (2 * sum(widest) + 8 * (count - 1)))
    centres = [1 + squeeze * (2 * sum(widest[:k]) + widest[k] + k * max(gap, 8)) for k in range(count)]
    places = {key: (centres[columns[key]], height - 1 - pitch * (rows[key] + 0.5)) for key in sources}
    strokes, labels = [], []
    for key, found in sources.items():
        x, y = places[key][0] - widest[columns[key]] * squeeze, places[key][1]
        for source in found:
            start = (places[source][0] + widest[columns[source]] * squeeze, places[source][1])
            turn = max(start[0], x - max(gap, 8) * squeeze)
            strokes.append(Stroke([start, *_bend((turn, start[1]), (x - 4, y))], "quiet", 0.4))
        if found:
            strokes.append(Stroke([(x, y), (x - 4, y + 1.7), (x - 4, y - 1.7)], weight=0, fill="quiet"))
    for key, (x, y) in places.items():
        root, half = vertices[key].root, widest[columns[key]] * squeeze
        corners = [(x + a * half, y + b * pitch * 0.38) for a, b in ((-1, -1), (-1, 1), (1, 1), (1, -1))]
        strokes.append(Stroke(corners, "refuted", 0.4, fill="refuted" if root else "white"))
        labels.append(Annotation(x, y, vertices[key].text, colour="white" if root else "ink"))
    return Figure("errors", caption, LINE_POINTS, height, strokes, labels)


def _half(text: str) -> float:
    return measure(text)[1] * FONT * 0.47 + 3


def _bend(start: Point, end: Point) -> list[Point]:
    shares = steps((0, 1), 2 if start[1] == end[1] else 11)
    return [(start[0] + (end[0] - start[0]) * s, start[1] + (end[1] - start[1]) * s * s * (3 - 2 * s)) for s in shares]


def _reduced(vertices: Mapping[str, ErrorVertex]) -> dict[str, list[str]]:
    """Each vertex's sources, without those that close a cycle or that another source leads back to."""
    sources: dict[str, list[str]] = {key: [] for key in vertices}
    for key, vertex in vertices.items():
        for source in dict.fromkeys(vertex.sources):
            if source in vertices and source != key and key not in reachable([source], sources.__getitem__):
                sources[key].append(source)
    behind = {key: reachable(found, sources.__getitem__) for key, found in sources.items()}
    implied = {key: set().union(*(behind[source] for source in found)) for key, found in sources.items()}
    return {key: [source for source in found if source not in implied[key]] for key, found in sources.items()}


def _layout(sources: Mapping[str, Sequence[str]]) -> tuple[dict[str, int], dict[str, int]]:
    """A column for each vertex, right of its sources, and a row near theirs that no arrow runs through."""

    @functools.cache
    def column(key: str) -> int:
        return max((column(source) + 1 for source in sources[key]), default=0)

    users = {key: [user for user in sources if key in sources[user]] for key in sources}
    rows: dict[str, int] = {}
    taken: set[tuple[int, int]] = set()
    floor = 0

    def place(key: str) -> None:
        for source in sources[key]:
            if source not in rows:
                place(source)
        if key not in rows:
            # An arrow runs straight until its last column, so a vertex holds its row up to its furthest user.
            span = range(column(key), max((column(user) for user in users[key]), default=column(key) + 1))
            row = max(floor, min((rows[source] for source in sources[key]), default=floor))
            while any((k, row) in taken for k in span):
                row += 1
            rows[key] = row
            taken.update((k, row) for k in span)

    for first in sources:
        if first not in rows:
            floor = max(rows.values(), default=-1) + 1
            family = reachable([first], lambda key: (*sources[key], *users[key]))
            for key in filter(family.__contains__, sources):
                place(key)
    return {key: column(key) for key in sources}, rows
