"""Cuts a formula into pieces that each fit on a line. TeX or the browser then chooses where the lines end."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import NamedTuple

from corrigenda.report.typeset.boxes import Box, Row

_WIDTHS = {"sign": 1.25, "relation": 1.35, "mark": 0.45, "open": 0.5, "close": 0.5, "space": 0.3, "operator": 1.1}
_NEVER_BROKEN = 12
_ONE = (Box("number", "1"),)


class Chunk(NamedTuple):
    """Boxes that stay together. `cost` is that of a line break before them: 0 after a comma, more in brackets."""

    row: Row
    cost: int
    marked: bool = False


def width(row: Row) -> float:
    """An estimate in ems that errs on the wide side."""
    return sum(map(_width, row))


@functools.lru_cache(maxsize=32768)
def _width(box: Box) -> float:
    if box.kind == "name":
        return 0.85 if box.text.lstrip("\\")[0].isupper() or box.text in "mw" else 0.6
    if box.text == r"\quad":
        return 1.0
    if not box.rows:
        return _WIDTHS.get(box.kind) or (0.8 if box.kind == "word" else 0.52) * len(box.text)
    parts = [width(row) for row in box.rows]
    match box.kind:
        case "fraction":
            return max(parts) + 0.3
        case "script":
            return parts[0] + 0.76 * max(parts[1:])
        case "cases":
            return max(parts[::2]) + max(parts[1::2]) + 2.2
    return parts[0] + (0.4 if box.kind == "marked" else 1.0 + 0.25 * height(box.rows[0]))


def height(row: Row) -> int:
    """The size of the brackets that a row needs: 0 for plain letters, up to 3 for a fraction."""
    tallest = 0
    for box in row:
        if box.kind in ("fraction", "operator", "cases"):
            return 3
        if box.rows:
            raised = box.kind == "script" and bool(box.rows[2])
            tallest = max(tallest, height(box.rows[0]), int(raised or box.kind == "fence"))
    return tallest


def pieces(row: Row, limit: float) -> list[Chunk]:
    """The same formula in pieces of at most about `limit` ems.

    Long brackets are opened. What cannot be opened is rewritten: a wide a/b as (1/b)(a), a wide root as a power.
    """
    if row and width(row) <= min(limit, _NEVER_BROKEN):
        return [Chunk(row, 0)]
    found: list[Chunk] = []
    used = 0.0
    for box, depth, marked in _opened(row, limit, 0, False):
        size, last = _width(box), found[-1] if found else None
        before = last.row[-1] if last else None
        leads = before is None or before.kind in ("sign", "relation", "open")
        if last and before and box.kind in ("sign", "relation") and not leads and box.text != r"\cdot":
            cost = 2 * depth + (4 if box.kind == "sign" else 3)
        elif before and box.kind != "space" and (before.text in (",", ";", r"\quad") or before.kind == "text"):
            cost = 2 * depth
        elif last and last.marked == marked and (used + size <= 0.6 * limit or used < 2.5 or _closes(box, used, limit)):
            found[-1], used = last._replace(row=(*last.row, box)), used + size
            continue
        else:
            cost = 2 * depth + (14 if leads or box.kind == "close" else 8)
        found.append(Chunk((box,), cost, marked))
        used = size
    return found


def _closes(box: Box, used: float, limit: float) -> bool:
    return used < limit and (box.kind in ("close", "space") or box.text in (",", ";"))


def _opened(row: Row, limit: float, depth: int, marked: bool) -> Iterator[tuple[Box, int, bool]]:
    for box in row:
        fence = box.rows[0][0] if box.kind == "script" and len(box.rows[0]) == 1 else box
        size = _width(box)
        if size <= (limit / 2 if box.kind in ("fence", "marked") else limit):
            yield box, depth, marked
        elif box.kind == "marked":
            yield from _opened(box.rows[0], limit, depth, True)
        elif fence.kind == "fence" and size - _width(fence) <= limit / 2:
            (left, right), tall = fence.text.split(), height(fence.rows[0])
            closing = Box("close", right, size=tall)
            yield Box("open", left, size=tall), depth, marked
            yield from _opened(fence.rows[0], limit, depth + 1, marked)
            yield closing if fence is box else box._replace(rows=((closing,), *box.rows[1:])), depth, marked
        else:
            yield from _opened(_rewritten(box, limit), limit, depth, marked)


def _bracketed(row: Row) -> Box:
    return row[0] if len(row) == 1 and row[0].kind == "fence" else Box("fence", "( )", (row,))


def _power(base: Row, *exponent: Box) -> Box:
    return Box("script", rows=((_bracketed(base),), (), exponent))


def _rewritten(box: Box, limit: float) -> Row:
    """A box that is too wide, in a form of the same value that can be broken."""
    match box.kind:
        case "fraction":
            top, bottom = box.rows
            factors = top if all(part.kind not in ("sign", "operator") for part in top) else (_bracketed(top),)
            if width(bottom) < limit - 1:
                return (Box("fraction", rows=(_ONE, bottom)), *_times(factors))
            return (*factors, _power(bottom, Box("sign", "-"), *_ONE))
        case "root":
            return (_power(box.rows[0], *_ONE, Box("mark", "/"), Box("number", "2")),)
        case "script":
            base, lower, upper = box.rows
            if base and base[0].kind != "fence" and max(width(lower), width(upper)) < limit / 2:
                return (box._replace(rows=((_bracketed(base),), lower, upper)),)
            if base == (Box("name", "e"),) and not lower:
                return (Box("function", "exp"), _bracketed(upper))
            below = (_bracketed(lower),) if lower else ()
            return (_bracketed((*base, *below, *((Box("mark", r"\uparrow"), _bracketed(upper)) if upper else ()))),)
        case "cases":
            marks = [Box("mark", ",;"[index % 2]) for index in range(len(box.rows))]
            joined = [part for row, mark in zip(box.rows, marks, strict=True) for part in (*row, mark)]
            return (Box("fence", r"\{ \}", (tuple(joined[:-1]),)),)
    step = max(1, int(limit / 2))
    return tuple(box._replace(text=box.text[start : start + step]) for start in range(0, len(box.text), step))


def _times(factors: Row) -> Row:
    """Factors that follow a fraction, kept from reading as a mixed number."""
    return (Box("sign", r"\cdot"), *factors) if factors and factors[0].kind == "number" else factors
