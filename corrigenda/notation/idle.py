"""Blanks out what only dresses a formula, before it is scanned. Lengths are kept, so that positions stay valid."""

from __future__ import annotations

import re
from dataclasses import dataclass

from .spellings import ACCENTS, IGNORED, MARKS, SIZES, THIN_SPACES, WORD_COMMANDS

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S", re.DOTALL)
_OLD_FONT = re.compile(r"\{\\(rm|it) ([A-Za-z]+)\}")
_EMPTY_FONT = re.compile(r"\\(?:rm|it)\{(?:\s|\\[,;:! ])*+\}|\{\\rm(?:\s|\\[,;:! ])*+\}")
_ARGUMENTS = {"^": 1, "_": 1, "/": 1, "*": 1, r"\frac": 2, r"\dfrac": 2, r"\tfrac": 2, r"\cfrac": 2}
_LOOSE = ("sign", "slash", "relation", "comma", "break", "amp", "point", "gap", "over")
_OPENS_ALL = re.compile(r"[(\[{]\s*$")
_CLOSES_ALL = re.compile(r"\s*(?:[)\]}]|\\right|\\\})")
_SCRIPT = re.compile(r"\s*(?:[_^'′]|\*\*)")
_LETTERS = re.compile(r"(?<![A-Za-z\\_^])[A-Za-z]+$")
_WRAPPER = re.compile(r"\\(underbrace|overbrace|underbracket|overbracket|boxed)(?![A-Za-z])")
_LABEL_MARKS = {"under": re.compile(r"\s*(?:\\limits\s*)?_"), "over": re.compile(r"\s*(?:\\limits\s*)?\^")}
_FONT = re.compile(r"\s*\\(?:text|math|mbox|substack)[a-z]*(?=\s*\{)")
_UNDERSET_LIMIT = re.compile(
    r"\\underset\s*(\{(?:[^{}]|\{[^{}]*+\})*+\})\s*\{\s*(?:\\lim|\\[a-z]+\s*\{\\?lim\s*\})\s*\}"
)


@dataclass
class _Group:
    start: int
    is_argument: bool = False
    is_loose: bool = False  # it holds a sum or the like, which the braces may have been meant to bracket
    wanted: int = 0  # arguments that a command in it still waits for
    brackets: int = 0


def without_idle_braces(text: str) -> str:
    """`text` with spaces for the braces that group nothing, as equation editors write them: `{d{I_1}(t)}`."""
    if "{" not in text:
        return text
    text = _OLD_FONT.sub(r"\\\1{\2} ", text)
    text = _EMPTY_FONT.sub(lambda match: " " * len(match[0]), text)
    letters, stack = list(text), [_Group(-1)]
    for token in _TOKEN.finditer(text):
        group, spelling = stack[-1], token[0]
        if spelling == "}" and len(stack) > 1:
            stack.pop()
            if _is_idle(text, group, token.start()):
                stack[-1].is_loose |= group.is_loose and stack[-1].brackets == 0
                _remove(letters, text, group.start, token.start())
            continue
        if spelling == "{":
            stack.append(_Group(token.start(), is_argument=group.wanted > 0))
        kind = MARKS.get(spelling, ("",))[0] if spelling != "{" else ""
        group.brackets += (kind == "open") - (kind == "close")
        group.is_loose |= kind in _LOOSE and group.brackets == 0
        # A font command and its word are together one argument.
        group.wanted = max(group.wanted - (spelling not in WORD_COMMANDS), _arguments(text, token))
    return "".join(letters)


def _arguments(text: str, token: re.Match[str]) -> int:
    """How many of the next tokens or groups may be arguments. For an unknown command, in doubt, two."""
    spelling = token[0]
    if spelling == "]" and "\\sqrt[" in text[max(0, token.start() - 20) : token.start()]:
        return 1
    if spelling in _ARGUMENTS or spelling[0] != "\\":
        return _ARGUMENTS.get(spelling, 0)
    if spelling in WORD_COMMANDS or spelling in ACCENTS or MARKS.get(spelling, ("",))[0] == "function":
        return 1
    return 0 if any(spelling in known for known in (MARKS, IGNORED, SIZES, THIN_SPACES)) else 2


def _is_idle(text: str, group: _Group, end: int) -> bool:
    if group.is_argument or group.brackets or end == group.start + 1 or _SCRIPT.match(text, end + 1):
        return False
    fills_bracket = _OPENS_ALL.search(text, max(0, group.start - 9), group.start) and _CLOSES_ALL.match(text, end + 1)
    return not group.is_loose or bool(fills_bracket)


def _remove(letters: list[str], text: str, start: int, end: int) -> None:
    """Letters before the brace stay beside those after it: `T{C_1}` is printed as `TC_1`."""
    letters[start] = letters[end] = " "
    if (before := _LETTERS.search(text, max(0, start - 20), start)) and text[start + 1].isalpha():
        letters[before.start() : start + 1] = " " + before[0]


def without_wrappers(text: str) -> str:
    r"""`text` with spaces for the commands that only annotate it, such as `\underbrace{...}_{holding}`."""
    text = text.replace(r"\operatorname*", r"\operatorname ")
    text = _UNDERSET_LIMIT.sub(lambda match: rf"\lim_{match[1]}".rjust(len(match[0])), text)
    while match := _WRAPPER.search(text):
        content_end = end = _argument_end(text, match.end())
        mark = _LABEL_MARKS.get(match[1].partition("bra")[0])
        if mark and (label := mark.match(text, content_end)):
            font = _FONT.match(text, label.end())
            end = _argument_end(text, (font or label).end())
        content = text[match.end() : content_end]
        text = text[: match.start()] + (" " * len(match[0]) + content).ljust(end - match.start()) + text[end:]
    return text


def _argument_end(text: str, start: int) -> int:
    """The end of the token or group at `start`; `start` itself if the group is never closed."""
    depth = 0
    for token in _TOKEN.finditer(text, start):
        depth += (token[0] == "{") - (token[0] == "}")
        if depth <= 0:
            return token.end() if depth == 0 else start
    return start
