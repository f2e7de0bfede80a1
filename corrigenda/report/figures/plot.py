"""Axes, lines, marks and a legend, in points."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence

from corrigenda._text import rounded
from corrigenda.report.typeset.columns import measure
from corrigenda.report.typeset.document import Annotation, Figure, Stroke, Text

Point = tuple[float, float]
Range = tuple[float, float]

WIDTH, HEIGHT, FONT = 226, 172, 7
_LEFT, _RIGHT, _BOTTOM, _TOP = 38, 221, 25, 156
_SHAPES = {
    "diamond": [(0, 3.6), (3.6, 0), (0, -3.6), (-3.6, 0)],
    "square": [(-2.2, -2.2), (-2.2, 2.2), (2.2, 2.2), (2.2, -2.2)],
}


def steps(span: Range, count: int) -> list[float]:
    """`count` evenly spaced values, the ends included."""
    return [span[0] + (span[1] - span[0]) * index / (count - 1) for index in range(count)]


def padded(values: Iterable[float], share: float = 0.07) -> Range:
    """A range with room around the finite values."""
    finite = [value for value in values if math.isfinite(value)] or [0.0]
    low, high = min(finite), max(finite)
    room = share * (high - low) if high - low > 1e-5 * abs(high) else 0.1 * abs(high) or 1.0
    return low - room, high + room


def ticks(span: Range, most: int = 6) -> list[float]:
    """Round values within a range."""
    decade = int(f"{(span[1] - span[0]) / most:e}".partition("e")[2])
    step = next(size for k in (1, 2, 5, 10, 20) if (size := float(f"{k}e{decade}")) * most >= span[1] - span[0])
    return [rounded(k * step, 10) for k in range(math.ceil(span[0] / step), math.floor(span[1] / step) + 1)]


def tick_text(value: float) -> str:
    text = f"{value:,.7g}" if value == 0 or 1e-3 <= abs(value) < 1e6 else f"{value:.3g}".replace("e+0", "e")
    return text.replace("-", "−")


def thinned(points: Sequence[Point], tolerance: float = 0.08) -> list[Point]:
    """The line without the points that do not bend it (Ramer, Douglas and Peucker)."""
    if len(points) < 3:
        return list(points)
    (x0, y0), (x1, y1) = points[0], points[-1]
    square = (x1 - x0) * (x1 - x0) + (y1 - y0) * (y1 - y0)
    areas = [abs((x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)) for x, y in points]
    far = areas.index(max(areas)) if square else len(points) // 2
    if square and areas[far] * areas[far] <= tolerance * tolerance * square:
        return [points[0], points[-1]]
    return thinned(points[: far + 1], tolerance)[:-1] + thinned(points[far:], tolerance)


class Plot:
    """A small plot that takes data coordinates."""

    def __init__(self, across: Range, up: Range, x_title: Text, y_title: Text) -> None:
        self.across, self.up = across, up
        self.strokes: list[Stroke] = []
        self.labels = [
            Annotation((_LEFT + _RIGHT) / 2, 5, x_title),
            Annotation(4, (_BOTTOM + _TOP) / 2, y_title, upright=True),
        ]
        self._legend_end = float(_LEFT)
        self._taken: list[tuple[float, float, float]] = []
        for value in ticks(across):
            x = self.place((value, up[0]))[0]
            self.strokes.append(Stroke([(x, _BOTTOM), (x, _BOTTOM - 2.5)], "quiet", 0.4))
            if x < _RIGHT - 6:
                self.labels.append(Annotation(x, _BOTTOM - 8, tick_text(value), colour="quiet"))
        for value in ticks(up):
            y = self.place((across[0], value))[1]
            self.strokes.append(Stroke([(_LEFT, y), (_LEFT - 2.5, y)], "quiet", 0.4))
            self.labels.append(Annotation(_LEFT - 3.5, y, tick_text(value), "end", "quiet"))

    def place(self, point: Point) -> Point:
        """Where a data point lies on the page."""
        x = _LEFT + (_RIGHT - _LEFT) * (point[0] - self.across[0]) / (self.across[1] - self.across[0])
        return x, _BOTTOM + (_TOP - _BOTTOM) * (point[1] - self.up[0]) / (self.up[1] - self.up[0])

    def line(
        self, points: Iterable[Point], colour: str, weight: float = 1.1, dashed: bool = False, key: Text = ""
    ) -> None:
        """A line, broken where it is undefined or out of range."""
        for inside, run in itertools.groupby(points, lambda point: self.up[0] <= point[1] <= self.up[1]):
            if inside and len(placed := thinned([self.place(point) for point in run])) > 1:
                self.strokes.append(Stroke(placed, colour, weight, dashed))
        if key:
            x, y = self._key(key)
            self.strokes.append(Stroke([(x - 6, y), (x + 6, y)], colour, weight, dashed))

    def area(self, points: Iterable[Point], fill: str) -> None:
        placed = [self.place(point) for point in points if math.isfinite(point[1])]
        self.strokes.insert(0, Stroke(thinned(placed), weight=0, fill=fill))

    def mark(self, point: Point, shape: str, colour: str, key: Text) -> None:
        for x, y in (self.place(point), self._key(key)):
            self.strokes.append(Stroke([(x + dx, y + dy) for dx, dy in _SHAPES[shape]], "white", 0.5, fill=colour))

    def reserve(self, point: Point) -> None:
        """Keep text away from a point."""
        self._taken.append((*self.place(point), 4))

    def note(self, choices: Iterable[Point], text: Text, colour: str = "quiet") -> None:
        """Write at the first of some points where the text is inside the frame and clear of other text."""
        half = measure(text)[1] * FONT / 2 + 1
        for x, y in map(self.place, choices):
            inside = _LEFT + half < x < _RIGHT - half and _BOTTOM + 5 < y < _TOP - 5
            if inside and all(abs(x - u) > half + other or abs(y - v) > 9 for u, v, other in self._taken):
                self.labels.append(Annotation(x, y, text, colour=colour, backed=True))
                self._taken.append((x, y, half))
                return

    def _key(self, text: Text) -> Point:
        x, y = self._legend_end + 6, _TOP + 9
        self.labels.append(Annotation(x + 8, y, text, "start"))
        self._legend_end = x + 15 + measure(text)[1] * FONT * 0.9
        return x, y

    def figure(self, name: str, caption: Text) -> Figure:
        frame = Stroke([(_LEFT, _TOP), (_LEFT, _BOTTOM), (_RIGHT, _BOTTOM)], "quiet", 0.5)
        return Figure(name, caption, WIDTH, HEIGHT, [*self.strokes, frame], self.labels)
