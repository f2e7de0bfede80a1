"""Marks where a formula differs from another, and can leave out the long stretches in which they agree."""

from __future__ import annotations

import difflib
import functools
import itertools
from collections.abc import Iterable, Iterator

from corrigenda.report.typeset.boxes import Box, Row, read
from corrigenda.report.typeset.breaking import height, width

_DOTS = Box("mark", r"\cdots")
_GAP = Box("marked", rows=((Box("space", r"\;"),),))
_CONTEXT_EMS = 9


@functools.lru_cache(maxsize=1024)
def compared(latex: str, other: str = "", brief: bool = False) -> Row | None:
    """The boxes of `latex`, marked against `other` if there is one. An empty mark stands where only that has more."""
    row, against = read(latex), read(other)
    if not row or not against:
        return row
    # Both directions are read off one comparison, so that the two formulas' marks correspond.
    flipped = latex > other
    changed: set[int] = set()
    gaps: set[int] = set()
    for tag, *ends in _changes(*((against, row) if flipped else (row, against))):
        start, stop = ends[2:] if flipped else ends[:2]
        if tag != "equal":
            changed.update(range(start, stop))
            if start == stop:
                gaps.add(start)
    marked = _Marker(changed, gaps).row(row)
    return _elided(marked) if brief else marked


def _is_leaf(box: Box) -> bool:
    return not box.rows or (box.kind == "script" and not box.rows[2])


def _tokens(row: Row) -> Iterator[object]:
    """A formula on one line: its leaves, and a token before each part of a structure and one after the last."""
    for box in row:
        if _is_leaf(box):
            yield box
            continue
        for index, part in enumerate(box.rows):
            yield (box.kind, index)
            yield from _tokens(part)
        yield (box.kind, "end")


@functools.lru_cache(maxsize=256)
def _changes(first: Row, second: Row) -> list[tuple[str, int, int, int, int]]:
    matcher = difflib.SequenceMatcher(None, list(_tokens(first)), list(_tokens(second)), autojunk=False)
    return list(matcher.get_opcodes())


class _Marker:
    """Walks a formula in the order of its tokens."""

    def __init__(self, changed: set[int], gaps: set[int]) -> None:
        self._changed, self._gaps, self._next = changed, gaps, 0

    def _step(self) -> bool:
        self._next += 1
        return self._next - 1 in self._changed

    def _gap(self) -> list[Box]:
        found = self._next in self._gaps
        self._gaps.discard(self._next)
        return [_GAP] if found else []

    def row(self, row: Row) -> Row:
        found = [part for box in row for part in (*self._gap(), *self._box(box))] + (self._gap() if row else [])
        merged: list[Box] = []
        for marked, group in itertools.groupby(found, lambda box: box.kind == "marked"):
            run = list(group)
            merged += [_marked(*(inner for box in run for inner in box.rows[0]))] if marked else run
        return tuple(merged)

    def _box(self, box: Box) -> Row:
        if _is_leaf(box):
            return (_marked(box) if self._step() else box,)
        first, steps, rows = self._next, [], []
        for part in box.rows:
            steps.append(self._step())
            rows.append(self.row(part))
        steps.append(self._step())
        small = width((box,)) < (1 if box.kind == "fence" else 3) * _CONTEXT_EMS
        if (any(steps) and small) or self._changed.issuperset(range(first, self._next)):
            return (_marked(box),)
        if any(steps) and box.kind == "fence":
            (opening, closing), size = box.text.split(), height(box.rows[0])
            ends = Box("open", opening, size=size), Box("close", closing, size=size)
            left, right = (_marked(end) if step else end for end, step in zip(ends, steps, strict=True))
            return (left, *rows[0], right)
        return (box._replace(rows=tuple(rows)),)


def _marked(*boxes: Box) -> Box:
    return Box("marked", rows=(boxes,))


def _holds_mark(box: Box) -> bool:
    return box.kind in ("marked", "open", "close") or any(_holds_mark(inner) for row in box.rows for inner in row)


def _elided(row: Row) -> Row:
    kept: list[Box] = []
    for marked, group in itertools.groupby(row, _holds_mark):
        run = tuple(group)
        if marked:
            kept += [box._replace(rows=tuple(map(_elided, box.rows))) for box in run]
        elif width(run) <= 2 * _CONTEXT_EMS:
            kept += run
        else:
            head = _within(run) or (_opening(run[0]),)
            tail = _within(reversed(run[len(head) :]))[::-1]
            kept += [*head, _DOTS, *tail] if len(head) + len(tail) < len(run) else [*head, *tail]
    return tuple(kept)


def _within(boxes: Iterable[Box]) -> Row:
    """As many of the first boxes as give a reader the place."""
    boxes = tuple(boxes)
    return boxes[: sum(total <= _CONTEXT_EMS for total in itertools.accumulate(width((box,)) for box in boxes))]


def _opening(box: Box) -> Box:
    """A wide structure with only the start of each part."""
    starts = ((_within(row) or tuple(map(_opening, row[:1])), row) for row in box.rows)
    return box._replace(rows=tuple((*start, _DOTS) if len(start) < len(row) else start for start, row in starts))
