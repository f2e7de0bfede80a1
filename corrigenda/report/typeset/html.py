"""Text as HTML and SVG, and formulas as MathML."""

from __future__ import annotations

import functools
import html
import re

from corrigenda.report.typeset import boxes
from corrigenda.report.typeset.boxes import GLYPHS, Box, Row
from corrigenda.report.typeset.breaking import height, pieces
from corrigenda.report.typeset.document import Badge, ClaimCell, Math, Styled, Text, plain
from corrigenda.report.typeset.palette import SIGNS

_DISPLAY_EMS, _INLINE_EMS = 26, 14
_SIZES = ("", "1.2em", "1.8em", "2.4em")
_TAGS = {"name": "mi", "number": "mn", "text": "mtext"}
_STYLES = {"italic": "i", "wrong": "del", "right": "ins", "quiet": "small"}
_STRUCTURES = {"fraction": "mfrac", "root": "msqrt"}
_SCRIPTS = {(True, False): "msub", (False, True): "msup", (True, True): "msubsup"}
"""By whether there is a lower script, and an upper one."""
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def escape(text: str) -> str:
    """`text` as it reads, in an element or a quoted attribute."""
    return html.escape(_UNPRINTABLE.sub("", text))


def _row(row: Row) -> str:
    return _box(row[0]) if len(row) == 1 else f"<mrow>{_boxes(row)}</mrow>"


def _boxes(row: Row) -> str:
    """A sign after a relation or a bracket belongs to what follows it."""
    parts = [_box(box) for box in row]
    for k in range(1, len(row)):
        if row[k].kind == "sign" and row[k - 1].kind in ("relation", "open", "space"):
            parts[k] = parts[k].replace("<mo>", '<mo form="prefix">')
    return "".join(parts)


def _bracket(tex: str, stretchy: bool) -> str:
    return f"<mo>{GLYPHS[tex]}</mo>" if stretchy else f'<mo stretchy="false">{GLYPHS[tex]}</mo>'


def _box(box: Box) -> str:
    parts = [_row(row) for row in box.rows]
    match box.kind:
        case "word":
            return f'<mi class="word">{box.text}</mi>'
        case "function":
            return f'<mi class="function" mathvariant="normal">{box.text}</mi>'
        case "space":
            return '<mspace width="1em"></mspace>' if box.text == r"\quad" else '<mspace width="0.2em"></mspace>'
        case "open" | "close" if box.size:
            size = _SIZES[box.size]
            return f'<mo minsize="{size}" maxsize="{size}" lspace="0" rspace="0">{GLYPHS[box.text]}</mo>'
        case "open" | "close":
            return _bracket(box.text, False)
        case "script":
            tag = _SCRIPTS.get((bool(box.rows[1]), bool(box.rows[2])))
            scripts = "".join(part for part, row in zip(parts[1:], box.rows[1:], strict=True) if row)
            return f"<{tag}>{parts[0]}{scripts}</{tag}>" if tag else parts[0]
        case "fraction" | "root":
            return f"<{_STRUCTURES[box.kind]}>{''.join(parts)}</{_STRUCTURES[box.kind]}>"
        case "marked":
            return f'<mrow class="hl">{parts[0]}<mspace height="0.7em" depth="0.1em"></mspace></mrow>'
        case "fence":
            left, right = (_bracket(tex, height(box.rows[0]) > 1) for tex in box.text.split())
            return f"<mrow>{left}{parts[0]}{right}</mrow>"
        case "cases":
            pairs = zip(parts[::2], parts[1::2], strict=True)
            rows = "".join(f"<mtr><mtd>{value}</mtd><mtd>{when}</mtd></mtr>" for value, when in pairs)
            return f"<mrow><mo>{{</mo><mtable>{rows}</mtable></mrow>"
    tag = _TAGS.get(box.kind, "mo")
    glyph = escape(GLYPHS.get(box.text, box.text)).replace(" ", "\u00a0")
    return f"<{tag}>{glyph}</{tag}>"


@functools.lru_cache(maxsize=4096)
def _math(math: Math) -> str:
    row = math.row
    if row is None:
        return inline(Styled("code", math.latex))
    # Browsers do not break MathML, so each piece is an element of its own and the line wraps between them.
    parts = []
    for index, piece in enumerate(pieces(row, _DISPLAY_EMS if math.display else _INLINE_EMS)):
        joined = "<mi></mi>" if index and piece.row[0].kind in ("sign", "relation") else ""
        attributes = (' displaystyle="true"' if math.display else "") + (' class="hl"' if piece.marked else "")
        parts.append(f"<math{attributes}>{joined}{_boxes(piece.row)}</math>")
    return f'<span class="{"display" if math.display else "math"}">{"<wbr>".join(parts)}</span>'


def inline(text: Text | ClaimCell) -> str:
    """Any text as HTML."""
    if isinstance(text, str):
        return escape(text)
    if isinstance(text, Math):
        return _math(text)
    if isinstance(text, Badge):
        sign = SIGNS[text.verdict]
        if text.bare:
            return f'<span class="sign {text.verdict}" role="img" aria-label="{text.verdict}">{sign}</span>'
        return f'<span class="badge {text.verdict}">{sign}\u00a0{text.verdict}</span>'
    if isinstance(text, ClaimCell):
        return inline(text.text)
    if isinstance(text, Styled):
        if text.style in ("link", "page"):
            target = f"#{text.target}" if text.style == "link" else text.target
            return f'<a href="{escape(target)}">{inline(text.content)}</a>'
        tag = _STYLES.get(text.style, text.style)
        return f"<{tag}>{inline(text.content)}</{tag}>"
    return "".join(map(inline, text))


def svg_text(text: Text) -> str:
    """A figure's label as the content of an SVG `text` element."""
    if isinstance(text, list | tuple):
        return "".join(map(svg_text, text))
    if not isinstance(text, Math):
        return escape(plain(text))
    parts = []
    for box in text.row or ():
        lowered = box.kind == "script" and not box.rows[2]
        base = escape(boxes.plain(box.rows[0] if lowered else (box,)))
        parts.append(f'<tspan font-style="italic">{base}</tspan>' if box.kind != "number" else base)
        if lowered:
            parts.append(f'<tspan dy="2" font-size="6">{escape(boxes.plain(box.rows[1]))}</tspan>')
            parts.append('<tspan dy="-2">\u200b</tspan>')
    return "".join(parts)
