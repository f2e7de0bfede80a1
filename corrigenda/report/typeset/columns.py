"""Fixes the widths of a table's columns, so that one run of TeX sets it within the margins."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

from corrigenda.report.typeset.breaking import pieces, width
from corrigenda.report.typeset.document import Badge, ClaimCell, Math, Styled, Table, Text
from corrigenda.report.typeset.tex import INLINE_EMS, escape

LINE_POINTS, GAP_POINTS = 468.0, 10.0
_LONGEST_WORD, _MISSING_EMS = 18, 4.6


@dataclass(frozen=True)
class Fitted:
    """A table or some of its columns, with the font size and each column's width in points."""

    table: Table
    font: float
    widths: tuple[float, ...]


def _letters(text: str) -> float:
    return sum(map(_letter, text))


@functools.cache
def _letter(character: str) -> float:
    if "missing" in escape(character):
        return _MISSING_EMS
    if character in " .,:;()il":
        return 0.28
    return 0.8 if character.isupper() or character in "%mw−+@&" else 0.53


def clipped(text: str, ems: float) -> str:
    """As much of a text as fits on one line of that width."""
    kept = sum(total <= ems for total in itertools.accumulate(map(_letter, text)))
    return text if kept == len(text) else (text[:kept].rpartition(" ")[0] or text[:kept]) + "…"


def measure(text: Text | ClaimCell) -> tuple[float, float]:
    """The width in ems of the widest part that cannot be broken, and of the whole on one line."""
    if isinstance(text, str):
        return max((min(_letters(word[:_LONGEST_WORD]), 14) for word in text.split(" ")), default=0), _letters(text)
    if isinstance(text, Math):
        row = text.row
        if not row:
            return measure(text.latex)
        return max(width(piece.row) for piece in pieces(row, INLINE_EMS)), width(row)
    if isinstance(text, Badge):
        return (1.0, 1.0) if text.bare else (2 + 0.55 * len(text.verdict),) * 2
    if isinstance(text, Styled | ClaimCell):
        least, whole = measure(text.content if isinstance(text, Styled) else text.text)
        return (least + 0.3, whole * 1.06 + 0.3) if isinstance(text, Styled) else (least, whole)
    parts = [measure(part) for part in text]
    # A sign stays with the number that it marks.
    glued = 1.0 if text and isinstance(text[0], Badge) else 0.0
    return max((least for least, _ in parts), default=0) + glued, sum(whole for _, whole in parts)


def fit(table: Table) -> list[Fitted]:
    """The table in the largest font at which it fits; failing that, split by columns."""
    least, easy, whole = [], [], []
    for index, align in enumerate(table.align):
        cells = [measure(row[index]) for row in table.rows] or [(0.0, 0.0)]
        head = measure(table.head[index]) if table.head else (0.0, 0.0)
        unbroken, natural = max(cell[0] for cell in cells), max(cell[1] for cell in cells)
        least.append(max(head[0] * 1.1, unbroken, min(natural, 9 if align == "p" else 0)))
        easy.append(max(least[-1], 0 if align == "p" else min(natural, 12)))
        whole.append(max(easy[-1], head[1] * 1.1, natural))
    room = LINE_POINTS - GAP_POINTS * (len(least) - 1)
    for font, widths in ((9.0, easy), (8.0, easy), (8.0, least), (7.0, least)):
        if sum(widths) * font <= room:
            return [Fitted(table, font, _shared(widths, whole, room / font, font))]
    if len(least) <= table.keys + 1:
        return [Fitted(table, font, tuple(round(room * part / sum(least), 1) for part in least))]
    keys, middle = range(table.keys), (table.keys + len(least) + 1) // 2
    halves = (range(table.keys, middle), range(middle, len(least)))
    return [part for half in halves for part in fit(_only(table, [*keys, *half]))]


def _shared(least: Sequence[float], whole: Sequence[float], room: float, font: float) -> tuple[float, ...]:
    """Columns that nearly fit on a line get their whole width first; the widest share what is left."""
    widths, spare = list(least), room - sum(least)
    order = sorted(range(len(least)), key=lambda index: whole[index] - least[index])
    for done, index in enumerate(order):
        extra = min(whole[index] - least[index], spare / (len(order) - done))
        widths[index], spare = widths[index] + extra, spare - extra
    padding = spare / len(widths) if spare < 0.45 * room else 1.0
    return tuple(round((part + padding) * font - 0.05, 1) for part in widths)


def _only(table: Table, columns: Sequence[int]) -> Table:
    return replace(
        table,
        align="".join(table.align[index] for index in columns),
        head=[table.head[index] for index in columns] if table.head else (),
        rows=[[row[index] for index in columns] for row in table.rows],
    )
