r"""Rewrites what has no brackets of its own: an evaluation bar as `[...]`, and `\over` as `\frac`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from .brackets import stretch_end
from .errors import Refusal
from .limits import MAX_REWRITES
from .scan import SPACE, Lexeme
from .scripts import braced, group_end, peek

_SIDE_STARTS = frozenset(["relation", "comma", "keyword", "row", "column"])
_BEFORE_A_SIGN = frozenset(["caret", "power", "times", "slash", "sign"])
_TAKES_ARGUMENT = frozenset(["caret", "under", "frac", "function", "other"])


def pair_bars(lexemes: Sequence[Lexeme]) -> list[Lexeme]:
    r"""Makes brackets of `\left. ... \right|_0^T`, and an `at` lexeme of any other bar that opens with limits."""
    result = list(lexemes)
    scripted = [one for index, one in enumerate(lexemes) if one.text in ("|", "]") and _has_limits(lexemes, index + 1)]
    if len(scripted) > MAX_REWRITES:
        raise Refusal(scripted[MAX_REWRITES].position, f"there are more than {MAX_REWRITES} evaluation bars")
    plain_bars = [0]  # how many have stood in each open bracket; after an odd number, the next closes an absolute value
    for index, lexeme in enumerate(lexemes):
        if lexeme.text == "|" and _has_limits(lexemes, index + 1):
            if lexeme.kind == "close":
                _pair(result, index)
            elif lexeme.kind == "open" or not plain_bars[-1] % 2:
                result[index] = lexeme._replace(kind="at")
            if result[index].text == "]":
                continue
        kind = result[index].kind
        plain_bars[-1] += kind == "bar"
        if kind == "open":
            plain_bars.append(0)
        elif kind == "close" and len(plain_bars) > 1:
            plain_bars.pop()
    return result


def _has_limits(lexemes: Sequence[Lexeme], index: int) -> bool:
    if peek(lexemes, index).kind == "caret":
        index = group_end(lexemes, index + 1)
    return peek(lexemes, index).kind == "under"


def _pair(lexemes: list[Lexeme], bar: int) -> None:
    start = next((index for index, one in _backwards(lexemes, bar) if one.kind in ("nothing", "open")), -1)
    opening = peek(lexemes, start)
    if opening.text == "|":
        return
    if opening.kind != "nothing" or start == bar - 1:
        lexemes[bar] = lexemes[bar]._replace(kind="at")
        return
    before = next((one for one in reversed(lexemes[:start]) if one.kind not in ("break", "amp", "gap")), opening)
    if before[:2] == ("nothing", r"\right"):
        raise Refusal(lexemes[bar].position, "this evaluation bar runs over lines: put [ ] around what it covers")
    lexemes[start] = opening._replace(kind="open", text="[")
    lexemes[bar] = lexemes[bar]._replace(text="]")


def _backwards(lexemes: Sequence[Lexeme], end: int) -> Iterator[tuple[int, Lexeme]]:
    """The lexemes before `end` that are in no further bracket, down to the opening of the enclosing one."""
    depth = 0
    for index in reversed(range(end)):
        lexeme = lexemes[index]
        if depth == 0 and lexeme.kind != "close":
            yield index, lexeme
        depth += (lexeme.kind == "close") - (lexeme.kind == "open")
        if depth < 0:
            return


def bracket_bars(lexemes: Sequence[Lexeme]) -> list[Lexeme]:
    """Rewrites `t^2/2 |_0^T` as `[t^2/2]_0^T`. Such a bar covers one term, so it is refused after a bare sum."""
    result: list[Lexeme] = []
    for lexeme in lexemes:
        if lexeme.kind == "at":
            start = _covered(result, lexeme)
            result.insert(start, Lexeme("open", "[", peek(result, start).position, SPACE))
            lexeme = lexeme._replace(kind="close", text="]")
        result.append(lexeme)
    return result


def _covered(before: Sequence[Lexeme], bar: Lexeme) -> int:
    start, signs = 0, []
    for index, lexeme in _backwards(before, len(before)):
        if lexeme.kind == "open" or lexeme.kind in _SIDE_STARTS:
            start = index + 1
            break
        if lexeme.kind == "sign" and peek(before, index - 1).kind not in _BEFORE_A_SIGN:
            signs.append(index)
    signs = [index for index in signs if index > start]
    if not signs:
        return start
    follows_bar = any(
        one.text == "]" and _has_limits(before, index + 1) for index, one in enumerate(before[: signs[0]])
    )
    if not follows_bar and peek(before, len(before) - 1).text != "]":
        reason = r"ambiguous evaluation bar after a sum: put [ ] or \left. and \right| around what it covers"
        raise Refusal(bar.position, reason)
    return signs[0] + 1


def overs_as_fractions(lexemes: Sequence[Lexeme]) -> list[Lexeme]:
    r"""Rewrites `{a \over b}` as `\frac{a}{b}`. It divides all that stands in the enclosing bracket or row."""
    result = list(lexemes)
    start = 0
    while (over := next((index for index in range(start, len(result)) if result[index].kind == "over"), -1)) >= 0:
        position = result[over].position
        edges = ((index, one) for index, one in _backwards(result, over) if one.kind in ("open", "row", "column"))
        start = next((index + 1 for index, _ in edges), 0)
        end = stretch_end(result, over + 1, "over", "row", "column")
        if peek(result, end).kind == "over":
            raise Refusal(result[end].position, r"ambiguous second \over: use braces")
        if over in (start, end - 1):
            raise Refusal(position, r"\over needs a numerator and a denominator")
        above, below = braced(result[start:over], position), braced(result[over + 1 : end], position)
        earlier = peek(result, start - 2)
        if (
            peek(result, start - 1).text == "{"
            and earlier.kind not in _TAKES_ARGUMENT
            and earlier.text not in ("}", "]")
        ):
            start, end = start - 1, end + 1
        result[start:end] = [Lexeme("frac", r"\frac", position), *above, *below]
    return result
