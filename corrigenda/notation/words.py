"""Splits a run of letters, digits and subscripts into declared names."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from .errors import NEEDS_ALIAS, Refusal
from .limits import MAX_WORD
from .scan import Lexeme
from .scripts import peek
from .spellings import GREEK

_WORDY = frozenset(["letter", "greek", "digit"])
_IN_SUBSCRIPT = _WORDY | {"comma", "under", "function"}
_LONGEST_NAME = 64
SPELLED_GREEK = re.compile("|".join(sorted((name for name in GREEK if len(name) > 2), key=lambda n: (-len(n), n))))


class Part(NamedTuple):
    """A stretch of a word that no name starts inside: a letter with its subscript, say."""

    text: str
    position: int
    greek: bool  # it starts with a Greek letter that is not spelled out
    sealed: bool  # it ends with one


def read_word(lexemes: Sequence[Lexeme], start: int) -> tuple[list[Part], int]:
    """The parts of the word at `start`, and the index after it."""
    parts: list[Part] = []
    index = start
    while True:
        lexeme = peek(lexemes, index)
        greek = lexeme.kind == "greek"
        if index - start > MAX_WORD:
            raise Refusal(lexeme.position, f"more than {MAX_WORD} letters stand side by side")
        if lexeme.kind == "under" and parts:
            subscript, index = _subscript(lexemes, index)
            parts[-1] = parts[-1]._replace(text=f"{parts[-1].text}_{subscript}", sealed=False)
            if lexemes[index - 1].kind == "close" and peek(lexemes, index).kind == "under":
                raise Refusal(lexemes[index].position, "double subscript")
            if lexemes[index - 1].kind in ("close", "greek"):
                return parts, index
            continue
        if lexeme.kind not in _WORDY or (parts and lexeme.space):
            return parts, index
        if parts and (lexeme.kind == "digit" or lexeme.glued):
            parts[-1] = parts[-1]._replace(text=parts[-1].text + lexeme.text)
        else:
            parts.append(Part(lexeme.text, lexeme.position, greek, greek))
        index += 1


def words_in(lexemes: Sequence[Lexeme]) -> Iterator[tuple[list[Part], int]]:
    """The parts of each word, and the index after it."""
    index = 0
    while index < len(lexemes):
        if lexemes[index].kind in ("letter", "greek"):
            parts, index = read_word(lexemes, index)
            yield parts, index
        else:
            index += 1


def joined(parts: Sequence[Part]) -> str:
    return "".join(part.text for part in parts)


def _subscript(lexemes: Sequence[Lexeme], under: int) -> tuple[str, int]:
    first = peek(lexemes, under + 1)
    if first.kind in _WORDY or first.kind == "function":
        return first.text.lstrip("\\"), under + 2
    end = under + 2
    while peek(lexemes, end).kind in _IN_SUBSCRIPT:
        end += 1
    if first.text != "{" or peek(lexemes, end).text != "}" or end == under + 2:
        raise Refusal(
            lexemes[under].position, f"this subscript holds more than letters, digits and commas{NEEDS_ALIAS}"
        )
    return "".join(lexeme.text for lexeme in lexemes[under + 2 : end]), end + 1


def spelling(lexemes: Sequence[Lexeme]) -> str | None:
    """The ASCII spelling of `lexemes` if they are one word, as `t_d` for `t_{d}`."""
    if not lexemes or lexemes[0].kind not in ("letter", "greek"):
        return None
    try:
        parts, end = read_word(lexemes, 0)
    except Refusal:
        return None
    return joined(parts) if end == len(lexemes) else None


def segment(parts: Sequence[Part], cost: Callable[[str, int, int], int | None]) -> tuple[list[list[Part]], int]:
    """The cheapest splits of a word into names, at most two, and how many parts the longest partial split covers.

    `cost(text, start, end)` prices `parts[start:end]` as one name, or is None if that is no name.
    """
    # No split falls inside a spelled-out Greek letter: an undeclared `theta` is not t*h*e*t*a.
    initials = "".join("." if part.greek or len(part.text.partition("_")[0]) > 1 else part.text[0] for part in parts)
    uncut = {cut for match in SPELLED_GREEK.finditer(initials) for cut in range(match.start() + 1, match.end())}
    if any("_" in parts[cut - 1].text for cut in uncut):
        uncut = set()
    best: dict[int, tuple[int, list[int]]] = {0: (0, [])}
    for start in range(len(parts)):
        if start not in best or start in uncut:
            continue
        text = ""
        for end in range(start + 1, min(len(parts), start + _LONGEST_NAME) + 1):
            # `b\eta` is not `beta`.
            if text and (parts[end - 1].greek or parts[end - 2].sealed):
                break
            text += parts[end - 1].text
            price = cost(text, start, end)
            if price is None or end in uncut:
                continue
            total = best[start][0] + price
            if end not in best or total < best[end][0]:
                best[end] = (total, [start])
            elif total == best[end][0]:
                best[end][1].append(start)
    if len(parts) not in best:
        return [], max(best)
    splits = [_trace(parts, best, choice) for choice in (0, -1)]
    return splits[: 1 + (splits[0] != splits[1])], len(parts)


def _trace(parts: Sequence[Part], best: dict[int, tuple[int, list[int]]], choice: int) -> list[Part]:
    names: list[Part] = []
    end = len(parts)
    while end:
        start = best[end][1][choice]
        names.append(parts[start]._replace(text=joined(parts[start:end])))
        end = start
    return names[::-1]
