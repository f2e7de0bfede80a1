r"""Removes commands that only annotate a formula, such as `\underbrace{...}_{holding}`, before it is scanned."""

from __future__ import annotations

import re

_WRAPPER = re.compile(r"\\(underbrace|overbrace|underbracket|overbracket|boxed)(?![A-Za-z])")
_LABEL_MARKS = {"under": re.compile(r"\s*(?:\\limits\s*)?_"), "over": re.compile(r"\s*(?:\\limits\s*)?\^")}
_FONT = re.compile(r"\s*\\(?:text|math|mbox|substack)[a-z]*(?=\s*\{)")
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S", re.DOTALL)
_UNDERSET_LIMIT = re.compile(
    r"\\underset\s*(\{(?:[^{}]|\{[^{}]*+\})*+\})\s*\{\s*(?:\\lim|\\[a-z]+\s*\{\\?lim\s*\})\s*\}"
)


def without_wrappers(text: str) -> str:
    """`text` with spaces for those commands and their labels, so that positions stay valid."""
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
