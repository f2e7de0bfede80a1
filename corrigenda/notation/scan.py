"""Characters to lexemes: one for each letter, digit and mark, whichever way it was spelled."""

from __future__ import annotations

import re
import unicodedata
from typing import Literal, NamedTuple

from .errors import Refusal
from .idle import without_idle_braces, without_wrappers
from .limits import MAX_LENGTH
from .spellings import IGNORED, KEYWORDS, MARKS, SIZES, THIN_SPACES, WORD_COMMANDS

Style = Literal["latex", "plain", "either"]
TIGHT, SPACE, THIN_SPACE = 0, 1, 2


class Lexeme(NamedTuple):
    """The smallest unit of a formula. Letters stay apart until the declared names say how they join."""

    kind: str
    text: str
    position: int
    space: int = TIGHT  # what stands between it and the lexeme before
    glued: bool = False  # it continues a word set with \text or the like
    font: str = ""  # the command that set that word
    suffix: str = ""  # of an alias: the stars of an optimum, and the primes of a derivative


_PIECE = re.compile(
    r"""
      (?P<space>[\s\u200b\ufeff\u2061]+)
    | (?P<label>
        (?:\\q?quad|\\hfill|\\eqno|\\[lc]?dots|[.,](?=\s))\s*+
        (?:\\text\{\s*+)?\((?:[A-Z]\.?)?[0-9]++(?:\.[0-9]++)*+[a-z]?\)(?:(?<=\))\})?
        (?=\s*+[.,]?\s*+(?:\Z|\$|\\\\|\\end|\\\]))
      | \\(?:tag\*?|label)\s*+\{(?:[^{}]|\{[^{}]*+\})*+\})
    | (?P<gap>\\hspace\*?\{[^{}]*+\})
    | (?P<break>\\\\\[-?[0-9.]++\s*+(?:pt|mm|cm|em|ex)\])
    | (?P<begin>\\begin\s*+\{(?:(?:array|alignat\*?|alignedat)\}\s*+\{[^{}]*+\}|[A-Za-z]++\*?\})(?:\[[tb]\])?)
    | (?P<end>\\end\s*+\{[A-Za-z]++\*?\})
    | (?P<keyword>(?<![_0-9])(?<!_\{)(?:KEYWORDS)(?![A-Za-z0-9_]))
    | (?P<separator>(?<=[0-9])(?:\{,\}|,\\!)(?=\s*+[0-9]))
    | (?P<limit>(?<!_)lim(?=[}\s]*+(?:\\limits\s*+)?_\s*+\{[^=]{1,40}?(?:->|→|\\to|\\rightarrow)))
    | (?P<word>[A-Za-z]+)
    | (?P<mark>\\[A-Za-z]+|\\.|\*\*|\$\$|[<>=!:~]=|->|.)
    """.replace("KEYWORDS", "|".join(sorted(KEYWORDS))),
    re.VERBOSE | re.DOTALL,
)
_ENVIRONMENT = re.compile(r"\{([A-Za-z]+)")
_STAR = re.compile(r"\^\s*\*|\{[\s*]*\*")
_SCRIPTS = {"<super>": ("caret", "^"), "<sub>": ("under", "_")}


def style_of(text: str) -> Style:
    """Which conventions settle the few spellings that LaTeX and plain text read differently."""
    return "latex" if "\\" in text else "plain" if "*" in _STAR.sub("", text) else "either"


def scan(text: str) -> list[Lexeme]:
    """The lexemes of `text`, without spaces, bracket sizes, fonts and equation labels."""
    if len(text) > MAX_LENGTH:
        raise Refusal(MAX_LENGTH, f"the formula is longer than {MAX_LENGTH:,} characters")
    scanner = _Scanner(style_of(text))
    for match in _PIECE.finditer(without_idle_braces(without_wrappers(text))):
        scanner.take(match.lastgroup or "", match.group(), match.start())
    return scanner.finish(len(text))


class _Scanner:
    def __init__(self, style: Style) -> None:
        self.style = style
        self.lexemes: list[Lexeme] = []
        self.space = TIGHT
        self.pending = ""  # a size or font command that waits for its bracket
        self.fonts: list[tuple[str, int, bool]] = []  # for each open brace: font, position, whether it is dropped
        self.in_word = False
        self.script = ""  # the kind of the run of Unicode superscripts or subscripts that is open

    def take(self, group: str, text: str, position: int) -> None:
        if self.script and group != "mark":
            self._switch_script("", position)
        if group in ("space", "label"):
            self.space = max(self.space, SPACE)
            if "\n" in text and self.lexemes and self.lexemes[-1].kind == "sign":
                self._emit("newline", "", position)
        elif group in ("keyword", "limit"):
            self._emit(group, text, position)
        elif group == "separator":
            self._emit(group, text.removesuffix(r"\!"), position)
        elif group == "word":
            for offset, letter in enumerate(text):
                self._emit("letter", letter, position + offset)
        elif group in ("begin", "end"):
            self._emit(group, _ENVIRONMENT.findall(text)[0], position)
        elif group == "mark":
            self._mark(text, position)
        else:
            self._emit(group, "\\\\" if group == "break" else r"\quad", position)

    def finish(self, position: int) -> list[Lexeme]:
        self._switch_script("", position)
        self._check_nothing_pending(position)
        for _, opened, dropped in self.fonts:
            if dropped:
                raise Refusal(opened, "the bracket '{' is never closed")
        return self.lexemes

    def _mark(self, text: str, position: int) -> None:
        tag = ""
        if not text.isascii() and len(text) == 1 and text not in MARKS:
            tag = unicodedata.decomposition(text).partition(" ")[0]
            if tag in ("<super>", "<sub>", "<font>", "<wide>") and text not in "ªº":
                text = unicodedata.normalize("NFKC", text)
        self._switch_script(tag if tag in _SCRIPTS else "", position)
        if text in THIN_SPACES or (text == "~" and self.style == "latex"):
            self.space = THIN_SPACE
        elif text in SIZES or text in WORD_COMMANDS:
            self._check_nothing_pending(position)
            self.pending = text
        elif text in ("{", "}"):
            self._brace(text, position)
        elif self.pending in SIZES:
            self._sized(text, position)
        elif text in MARKS:
            self._emit(*MARKS[text], position)
        elif text.isascii() and text.isalnum():
            self._emit("digit" if text.isdigit() else "letter", text, position)
        elif text not in IGNORED:
            self._emit("other", text, position)

    def _sized(self, text: str, position: int) -> None:
        size, self.pending = self.pending, ""
        kind, standard = MARKS.get(text, ("other", text))
        if kind == "bar" and size.endswith(("left", "l", "right", "r")):
            kind = "open" if size.endswith(("left", "l")) else "close"
        if kind not in ("open", "close", "bar", "point", "slash"):
            raise Refusal(position, f"'{size}' is not followed by a bracket")
        self._emit(*(("nothing", size) if kind == "point" else (kind, standard)), position)

    def _brace(self, text: str, position: int) -> None:
        if text == "{" and self.pending in WORD_COMMANDS:
            self.fonts.append((self.pending, position, True))
            self.pending, self.in_word = "", False
        elif text == "{":
            self._emit("open", text, position)
            self.fonts.append((self.fonts[-1][0] if self.fonts else "", position, False))
        elif self.fonts and self.fonts.pop()[2]:
            self.in_word = False
        else:
            self._emit("close", text, position)

    def _switch_script(self, tag: str, position: int) -> None:
        if tag == self.script:
            return
        if self.script:
            self._emit("close", "}", position)
        if tag:
            self._emit(*_SCRIPTS[tag], position)
            self._emit("open", "{", position)
        self.script = tag

    def _check_nothing_pending(self, position: int) -> None:
        if self.pending:
            raise Refusal(position, f"'{self.pending}' is not followed by a bracket")

    def _emit(self, kind: str, text: str, position: int) -> None:
        self._check_nothing_pending(position)
        font = self.fonts[-1][0] if self.fonts else ""
        wordy = bool(font) and kind in ("letter", "digit")
        glued = wordy and self.in_word and not self.space
        self.lexemes.append(Lexeme(kind, text, position, self.space, glued, font))
        self.in_word = wordy
        self.space = TIGHT
