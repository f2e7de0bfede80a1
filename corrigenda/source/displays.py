"""The stretches of mathematics in a source, each with the equation numbers printed beside it."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from corrigenda.notation.special import WORDS
from corrigenda.notation.spellings import FORMS, FUNCTIONS, GREEK
from corrigenda.source.numbering import Counters
from corrigenda.source.text import GROUP, SourceText, split_outside

MAX_DISPLAYS = 20_000
MAX_DISPLAY_LENGTH = 50_000
MAX_MATHEMATICS = 500_000
NUMBER = r"(?:[A-Z][.-]?)?[0-9]{1,3}(?:[.-][0-9]{1,3}){0,2}\.?[a-z]?['′]?"
TAG = re.compile(
    rf"\\tag\*?\s*(?P<tag>{GROUP})|\\l?eqno\s*\{{?\s*\((?P<eqno>[^()]{{1,20}})\)\s*\}}?"
    rf"|(?:(?<=[\s&~])|(?<=quad)|(?<=\\hfill)|(?<=dots))(?P<font>\\(?:text|mbox|mathrm)\{{\s?)?"
    rf"\((?P<bare>{NUMBER})\)(?(font)\}})"
    r"(?=[\s.,]{0,9}(?:\Z|\\\\|\\end\{(?:align|split|gather|eq|array)))"
)
_BY_ROW = "align|alignat|flalign|gather|eqnarray|IEEEeqnarray|xalignat|numcases|empheq"
_DELIMITER = re.compile(
    rf"\\\\|\\\$|\$\$|\$|\\[\[\]()]|\n[ \t]*+(?=\n)|\n"
    rf"|\\(?:begin|end)\s*\{{(?P<env>(?:{_BY_ROW}|equation|multline|dmath|displaymath|math)\*?)\}}"
)
_CLOSERS = {"$": "$", "$$": "$$", r"\[": r"\]", r"\(": r"\)"}
_COLUMNS = re.compile(rf"\s*(?:\[(?:[^\]{{]|{GROUP}){{0,200}}\])?\s*({GROUP})")
_UNNUMBERED = re.compile(r"\\(nonumber|notag|IEEEnonumber)\b")
_LINE_END_NUMBER = re.compile(rf"(?<![\w)}}\]^_/*+=-])\(({NUMBER})\)[ \t.*]{{0,9}}$", re.MULTILINE)
_REFERENCE = re.compile(r"(?i)(\b(eqn?s?|equations?|formula|in|of|from|and|by|to|into|using|see|with)\.?|\),)\s*$")
_PROSE = re.compile(r"(?<![\w\\{])(?:[A-Z]?[a-z]{3,}|is|by|of|to|in|we|as|if|so|be)(?![\w(}])[:,]?")
_MATH_WORDS = {*GREEK, *FORMS, *FUNCTIONS, *WORDS}


class Label(NamedTuple):
    """An equation number, and the stretch of the text to which it belongs."""

    text: str
    start: int
    end: int


@dataclass(frozen=True)
class MathSpan:
    """`start` and `end` lie inside the delimiters; `before` and `after` outside."""

    start: int
    end: int
    before: int
    after: int
    environment: str = ""
    inline: bool = False
    labels: tuple[Label, ...] = ()


def find_displays(source: SourceText) -> list[MathSpan]:
    """All mathematics of the source, inline too, in order."""
    displays = list(itertools.islice(_delimited(source), MAX_DISPLAYS + 1))
    if not source.is_tex:
        displays += itertools.islice(_undelimited(source.text, displays), MAX_DISPLAYS + 1)
        displays.sort(key=lambda display: display.start)
    if len(displays) > MAX_DISPLAYS:
        raise source.error(displays[-1].start, f"more than {MAX_DISPLAYS:,} formulas; is this one paper?")
    for display, total in zip(displays, itertools.accumulate(one.end - one.start for one in displays), strict=True):
        if display.end - display.start > MAX_DISPLAY_LENGTH:
            raise source.error(
                display.start, f"a formula is longer than the limit of {MAX_DISPLAY_LENGTH:,} characters"
            )
        if total > MAX_MATHEMATICS:
            raise source.error(display.start, f"the formulas pass the limit of {MAX_MATHEMATICS:,} characters in all")
    counters = Counters(source.text)
    counts = source.is_tex or not any(TAG.search(source.text[one.start : one.end]) for one in displays)
    displays = [replace(one, labels=tuple(_labels(source.text, one, counters if counts else None))) for one in displays]
    return displays if source.is_tex else list(_with_outer_labels(source.text, displays))


def _delimited(source: SourceText) -> Iterator[MathSpan]:
    text = source.text
    opener: re.Match[str] | None = None
    for mark in _DELIMITER.finditer(text):
        opens = mark[0] in _CLOSERS or mark[0].startswith(r"\begin")
        if opener is None:
            opener = mark if opens else None
            continue
        environment, inline = opener["env"] or "", opener[0] in ("$", r"\(") or opener["env"] == "math"
        # In "$5 a unit and $20 an order" neither sign is a delimiter.
        is_price = mark[0] == "$" and not source.is_tex and text[mark.end() : mark.end() + 1].isdigit()
        if (mark["env"] == environment and not opens) or (mark[0] == _CLOSERS.get(opener[0]) and not is_price):
            columns = (
                _COLUMNS.match(text, opener.end()) if re.search("alignat|IEEE|cases|empheq", environment) else None
            )
            environment = columns[1][1:-1] if columns and environment == "empheq" else environment
            yield MathSpan((columns or opener).end(), mark.start(), opener.start(), mark.end(), environment, inline)
            opener = None
        elif inline and mark[0] in ("$", "$$"):
            opener = mark
        elif mark[0][0] == "\n" and not environment and _breaks_off(source, opener, mark, inline):
            opener = None
    if opener is not None and opener["env"] and source.is_tex:
        raise source.error(opener.start(), f"{opener[0]} is never closed")


def _breaks_off(source: SourceText, opener: re.Match[str], mark: re.Match[str], inline: bool) -> bool:
    """Whether a line end shows that a delimiter was never closed, so that it cannot swallow the rest of the text."""
    following = source.text[mark.end() : mark.end() + 12]
    if not following.startswith("\n"):
        return inline and not source.is_tex
    is_padding = mark.start() - opener.end() < 2 or re.match(r"\s*(\$\$|\\\])[ \t]*(\n|$)", following)
    return inline or not is_padding


def _undelimited(text: str, displays: list[MathSpan]) -> Iterator[MathSpan]:
    """Lines of plain text that are an equation, or that end in a numbered one."""
    edges = [0, *(edge for display in displays for edge in (display.before, display.after)), len(text)]
    for low, high in zip(edges[::2], edges[1::2], strict=True):
        for line in re.compile(r"^.{3,2000}(?=\n)", re.MULTILINE).finditer(text, low, high):
            number = _LINE_END_NUMBER.search(line[0])
            body = line[0][: number.start() if number else None].rstrip(" \t.…")
            continues = re.match(r"\s+[-+=]\s|\s*[+=]\s", body)
            if not (continues or re.search("[=≈]" if not number else "[=≈<>≤≥]", body)):
                continue
            words = [word for word in _PROSE.finditer(body) if word[0].rstrip(":,") not in _MATH_WORDS]
            words = [word for word in words if not re.search(r"[*/^]", body[max(word.start() - 1, 0) : word.end() + 1])]
            first = len(re.split("[=≈<>≤≥]", body)[0])
            start = max((word.end() for word in words if word.end() <= first), default=0)
            if not words or (number and len(words) - sum(word.end() <= first for word in words) < 4):
                end = line.start() + len(body)
                yield MathSpan(line.start() + start, end, line.start() + start, end)


def _labels(text: str, display: MathSpan, counters: Counters | None) -> Iterator[Label]:
    if display.inline:
        return
    is_counted = counters is not None and display.environment not in ("", "displaymath")
    by_row = re.fullmatch(rf"({_BY_ROW})\*?", display.environment)
    whole = display.start, display.end
    for start, end in split_outside(r"\\\\", text, *whole) if by_row else [whole]:
        row = text[start:end]
        numbered = is_counted and not display.environment.endswith("*") and not _UNNUMBERED.search(row)
        tags = [tag for tag in TAG.finditer(row) if not (numbered and tag["bare"]) and not _is_factor(row, tag)]
        if counters:
            counters.advance(end)
        for index, tag in enumerate(tags):
            name = tag["tag"] or tag["eqno"] or tag["bare"]
            name = name.replace(r"\theequation", counters.shown("equation") if counters else "")
            name = re.sub(r"[{}$()\s]|\\(text\w*|mathrm)", "", name).rstrip(".")
            low = start + (tags[index - 1].end() if index else 0)
            yield Label(name, low, end if tag is tags[-1] else start + tag.end())
        if counters and numbered and not tags:
            name = counters.step("equation")
            if row.strip(" \t\n&"):  # LaTeX also numbers the empty row after a last `\\`
                yield Label(name, start, end)


def _is_factor(row: str, tag: re.Match[str]) -> bool:
    """`x = I (0)` and `x = 2 + (3)` end in no equation number."""
    before = row[max(0, tag.start() - 20) : tag.start()].rstrip()
    return bool(tag["bare"]) and (
        tag["bare"] == "0" or bool(re.search(r"([-+=*/^]|\\(ln|log|exp|times|cdot))$", before))
    )


def _with_outer_labels(text: str, displays: list[MathSpan]) -> Iterator[MathSpan]:
    """Give a formula the number that a conversion left after it, at the end of its line or of the next."""
    for display, following in itertools.zip_longest(displays, displays[1:]):
        limit = min(following.before if following else len(text), display.after + 200)
        number = _LINE_END_NUMBER.search(text, display.after, limit + 1)
        if number and not display.labels and number.end() <= limit and number[1] != "0":
            between = text[display.after : number.start()]
            is_near = not between.strip(" \t\n.,*…-") or (between.count("\n") <= 1 and len(between) < 60)
            has_content = not display.inline or "=" in text[display.start : display.end]
            if is_near and has_content and not _REFERENCE.search(between):
                label = Label(number[1].rstrip("."), display.start, display.end)
                display = replace(display, labels=(label,))
        yield display
