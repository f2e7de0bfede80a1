"""Text and formulas as ASCII LaTeX that pdflatex accepts, whatever characters they hold."""

from __future__ import annotations

import functools
import re
import unicodedata

from corrigenda.report.typeset.boxes import GLYPHS, Box, Row
from corrigenda.report.typeset.breaking import pieces
from corrigenda.report.typeset.document import Badge, ClaimCell, Math, Styled, Text

DISPLAY_EMS, INLINE_EMS = 30, 12

_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308", "`'^~=u.\"", strict=True))
_ACCENTS |= dict(zip("\u030a\u030b\u030c\u0323\u0327\u0328", "rHvdck", strict=True))
_NAMED = (
    '\\textbackslash ~textasciitilde ^textasciicircum <textless >textgreater |textbar "textquotedbl `textasciigrave '
    "ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi đdj ĐDJ ðdh ÐDH þth ÞTH –textendash —textemdash ‘textquoteleft "
    "’textquoteright “textquotedblleft ”textquotedblright «guillemotleft »guillemotright …dots §S °textdegree "
    "£pounds €texteuro ©copyright †dag •textbullet ·textperiodcentered ¿textquestiondown ¡textexclamdown"
)
_CHARACTERS = {glyph: f"${tex}$" for tex, glyph in GLYPHS.items() if not glyph.isascii()}
_CHARACTERS |= {entry[0]: f"\\{entry[1:]}{{}}" for entry in _NAMED.split()}
_CHARACTERS |= {mark: "\\" + mark for mark in "%&_#${}"}
_CHARACTERS |= {mark: "{" + mark + "}" for mark in "[]*"}
_CHARACTERS |= {"\u00a0": "~", "\u2009": r"\,", "²": "$^2$", "³": "$^3$", "√": r"$\surd$"}
_LONG_WORD = re.compile(r"\S{19,}")
_SIZES = ("", r"\big", r"\Big", r"\bigg")


@functools.cache
def _character(character: str) -> str:
    if character in _CHARACTERS:
        return _CHARACTERS[character]
    if character.isspace() or unicodedata.category(character) in ("Cc", "Cf"):
        return " " if character.isspace() else ""
    if character.isascii():
        return character
    base, *marks = list(unicodedata.normalize("NFD", character))
    if marks and base.isascii() and base.isalpha() and all(mark in _ACCENTS for mark in marks):
        return functools.reduce(lambda inner, mark: f"\\{_ACCENTS[mark]}{{{inner}}}", marks, base)
    similar = unicodedata.normalize("NFKC", base)
    if similar != character:
        return "".join(map(_character, similar))
    return rf"\missing{{{ord(character):04X}}}"


@functools.lru_cache(maxsize=8192)
def escape(text: str) -> str:
    """`text` as it reads. A character that the fonts lack is shown by its code point, and a long word may break."""
    text = unicodedata.normalize("NFC", text)
    breaks = {index for word in _LONG_WORD.finditer(text) for index in range(word.start() + 6, word.end() - 2, 4)}
    written = "".join((r"\cut{}" if index in breaks else "") + _character(one) for index, one in enumerate(text))
    return re.sub(r"([-,'])(?=\1)", r"\1{}", re.sub(" +", " ", written))


def target(anchor: str) -> str:
    """An anchor as the name of a place in a PDF."""
    return re.sub(r"[^A-Za-z0-9./:-]", "+", anchor)


def _row(row: Row) -> str:
    return " ".join(map(_box, row))


def _box(box: Box) -> str:
    parts = [_row(row) for row in box.rows]
    match box.kind:
        case "word" | "function" | "text":
            command = {"word": "word", "function": "operatorname", "text": "text"}[box.kind]
            return "\\" + command + "{" + box.text.replace("_", r"\_") + "}"
        case "open" | "close" if box.size:
            return _SIZES[box.size] + ("r" if box.kind == "close" else "l") + box.text
        case "fraction":
            return rf"\frac{{{parts[0]}}}{{{parts[1]}}}"
        case "script":
            base = parts[0] if len(box.rows[0]) == 1 and box.rows[0][0].kind != "script" else f"{{{parts[0]}}}"
            return base + "".join(f"{mark}{{{part}}}" for mark, part in zip("_^", parts[1:], strict=True) if part)
        case "root":
            return rf"\sqrt{{{parts[0]}}}"
        case "marked":
            kind = box.rows[0][0].kind if len(box.rows[0]) == 1 else ""
            spacing = {"sign": r"\mathbin", "relation": r"\mathrel"}.get(kind, "")
            return rf"{spacing}{{\hl{{{parts[0]}}}}}"
        case "fence":
            left, right = box.text.split()
            left += " " if left[-1].isalpha() else ""
            return rf"\fence{{\left{left}{parts[0]}\right{right}}}"
        case "cases":
            rows = r" \\ ".join(f"{{}}{value} & {when}" for value, when in zip(parts[::2], parts[1::2], strict=True))
            return rf"\begin{{cases}}{rows}\end{{cases}}"
    return box.text


@functools.lru_cache(maxsize=4096)
def _math(math: Math) -> str:
    row = math.row
    if row is None:
        return inline(Styled("code", math.latex))
    parts = []
    for index, piece in enumerate(pieces(row, DISPLAY_EMS if math.display else INLINE_EMS)):
        content = _row(piece.row)
        if piece.marked:
            content = rf"\hl{{{{}}{content}}}" if index else rf"\hl{{{content}}}"
        parts.append((rf"\turn{{{piece.cost}}}" if index else "") + content)
    if not parts:
        return ""
    return "$" + (r"\displaystyle " if math.display else "") + ("\n" if math.display else " ").join(parts) + "$"


def inline(text: Text | ClaimCell) -> str:
    """Any text as LaTeX, in the macros of the preamble."""
    if isinstance(text, str):
        return escape(text)
    if isinstance(text, Math):
        return _math(text)
    if isinstance(text, Badge):
        return rf"\{'sign' if text.bare else 'badge'}{{{text.verdict}}}"
    if isinstance(text, ClaimCell):
        return (rf"\anchor{{{target(text.anchor)}}}" if text.verdict != "confirmed" else "") + inline(text.text)
    if isinstance(text, Styled):
        if text.style == "page":
            return inline(text.content)
        command = rf"\goto{{{target(text.target)}}}" if text.style == "link" else rf"\as{text.style}"
        return f"{command}{{{inline(text.content)}}}"
    return "".join(map(inline, text))
