"""A formula as nested boxes, read from the LaTeX that the notation prints.

Every output is written from the boxes, so nothing but the commands listed here can reach TeX or a browser.
"""

from __future__ import annotations

import functools
import re
import unicodedata
from typing import NamedTuple

from corrigenda.notation.spellings import BUILTINS, GREEK


class Box(NamedTuple):
    """An atom with its TeX in `text`, or a structure with its parts in `rows`.

    Atoms: name, word, function, text, number, sign, relation, mark, operator, space, and open or close with a size.
    Structures: fraction, script (base, lower, upper), root, fence (`text` is both brackets), marked, cases.
    """

    kind: str
    text: str = ""
    rows: tuple[tuple[Box, ...], ...] = ()
    size: int = 0


Row = tuple[Box, ...]


def _greek(name: str) -> str:
    case = "CAPITAL" if name[0].isupper() else "SMALL"
    return unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")


_VARIANTS = {"epsilon": "ϵ", "varepsilon": "ε", "vartheta": "ϑ", "varpi": "ϖ", "varrho": "ϱ", "varsigma": "ς"}
_VARIANTS |= {"phi": "ϕ", "varphi": "φ", "ell": "ℓ"}
LETTERS = {"\\" + name: _VARIANTS.get(name) or _greek(name) for name in sorted(GREEK)}
_SYMBOLS = {
    "name": LETTERS | {r"\infty": "∞", r"\partial": "∂"},
    "sign": {"+": "+", "-": "−", r"\pm": "±", r"\mp": "∓", r"\cdot": "⋅", r"\times": "×"},
    "relation": {"=": "=", "<": "<", ">": ">", r"\le": "≤", r"\ge": "≥", r"\ne": "≠", r"\approx": "≈", r"\to": "→"}
    | {r"\leq": "≤", r"\geq": "≥", r"\neq": "≠", r"\in": "∈", r"\wedge": "∧", r"\vee": "∨"},
    "mark": {mark: mark for mark in ",;:/|?!.'"}
    | {"*": "∗", r"\%": "%", r"\ldots": "…", r"\cdots": "⋯", r"\uparrow": "↑"},
    "open": {"(": "(", "[": "[", r"\{": "{", r"\lfloor": "⌊", r"\lceil": "⌈"},
    "close": {")": ")", "]": "]", r"\}": "}", r"\rfloor": "⌋", r"\rceil": "⌉"},
    "operator": {r"\int": "∫", r"\sum": "∑"},
    "space": {r"\,": " ", "\\ ": " ", r"\;": " ", r"\:": " ", r"\quad": "  "},
}
GLYPHS = {tex: glyph for group in _SYMBOLS.values() for tex, glyph in group.items()}
_KINDS = {tex: kind for kind, group in _SYMBOLS.items() for tex in group}
_FUNCTIONS = {"\\" + name for name in (*BUILTINS, "ln", "arcsin", "arccos", "arctan", "det", "lim")} - {r"\sqrt"}
_WORDS = {r"\mathit": "word", r"\mathrm": "function", r"\operatorname": "function", r"\text": "text"}
_TOKEN = re.compile(
    r"\\(?:mathit|mathrm|operatorname|text)\{(?:[A-Za-z0-9 ,?]|\\_)*\}|\\(?:begin|end)\{cases\}"
    r"|\\[A-Za-z]+|\\.|[0-9]*\.?[0-9]+|\S"
)
_ENDS = frozenset(["}", r"\right", "&", "\\\\", r"\end{cases}", ""])
_BRACKETS = frozenset([*_SYMBOLS["open"], *_SYMBOLS["close"], "|"])


@functools.lru_cache(maxsize=8192)
def read(latex: str) -> Row | None:
    """The boxes of a formula, or None if it holds anything unknown."""
    reader = _Reader(latex)
    try:
        return reader.row_until("")
    except (ValueError, RecursionError):
        return None


class _Reader:
    def __init__(self, latex: str) -> None:
        self._tokens = [token for token in reversed(_TOKEN.findall(latex)) if token != r"\limits"]

    def _peek(self) -> str:
        return self._tokens[-1] if self._tokens else ""

    def _take(self, *allowed: str) -> str:
        token = self._tokens.pop() if self._tokens else ""
        if allowed and token not in allowed:
            raise ValueError(token)
        return token

    def _row(self) -> Row:
        row: list[Box] = []
        while self._peek() not in _ENDS:
            base, scripts = self._unit(), {}
            while self._peek() in ("_", "^") and self._peek() not in scripts:
                mark = self._take()
                scripts[mark] = self._unit()
            row += [Box("script", rows=(base, scripts.get("_", ()), scripts.get("^", ())))] if scripts else base
        return tuple(row)

    def row_until(self, end: str) -> Row:
        row = self._row()
        self._take(end)
        return row

    def _unit(self) -> Row:
        token = self._take()
        return self.row_until("}") if token == "{" else (self._box(token),)

    def _box(self, token: str) -> Box:
        command, _, word = token.partition("{")
        if token in _KINDS:
            return Box(_KINDS[token], token)
        if token in _FUNCTIONS:
            return Box("function", token[1:])
        if word and command in _WORDS:
            return Box(_WORDS[command], word[:-1].replace(r"\_", "_"))
        if token.isascii() and token.replace(".", "").isalnum():
            return Box("name" if token.isalpha() else "number", token)
        match token:
            case r"\frac":
                return Box("fraction", rows=(self._unit(), self._unit()))
            case r"\sqrt" if self._peek() == "{":
                return Box("root", rows=(self._unit(),))
            case r"\hl":
                return Box("marked", rows=(self._unit(),))
            case r"\left":
                left, body = self._take(*_BRACKETS), self.row_until(r"\right")
                return Box("fence", f"{left} {self._take(*_BRACKETS)}", (body,))
            case r"\begin{cases}":
                rows = [self.row_until("&"), self._row()]
                while self._take("\\\\", r"\end{cases}") == "\\\\":
                    rows += [self.row_until("&"), self._row()]
                return Box("cases", rows=tuple(rows))
        raise ValueError(token)


def plain(row: Row) -> str:
    """A formula on one line of Unicode text."""

    def operand(part: Row) -> str:
        return plain(part) if len(part) == 1 and part[0].kind != "fraction" else f"({plain(part)})"

    def show(box: Box) -> str:
        match box.kind:
            case "fraction":
                return f" {operand(box.rows[0])}/{operand(box.rows[1])} "
            case "script":
                scripts = (mark + operand(part) for mark, part in zip("_^", box.rows[1:], strict=True) if part)
                return plain(box.rows[0]) + "".join(scripts) + " "
            case "root":
                return "√" + operand(box.rows[0])
            case "fence":
                return plain(box.rows[0]).join(GLYPHS[bracket] for bracket in box.text.split())
            case "marked":
                return "".join(map(show, box.rows[0]))
            case "cases":
                pairs = zip(box.rows[::2], box.rows[1::2], strict=True)
                return "{" + "; ".join(f"{plain(value)}, {plain(when)}" for value, when in pairs) + "}"
        glyph = GLYPHS.get(box.text, box.text)
        if box.kind in ("sign", "relation", "word"):
            return f" {glyph} "
        return ", " if glyph == "," else glyph

    text = " ".join("".join(map(show, row)).split())
    return re.sub(r"(?:^|(?<=[=<>≤≥] )|(?<=[(\[]))\s?([−+]) | (?=[,)])", lambda match: match[1] or "", text)
