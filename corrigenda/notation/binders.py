"""Finds the variable of each integral, limit and evaluation bar, which need not be declared."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from .brackets import outermost, partners, stretch_end
from .calculus import name_of
from .errors import Refusal
from .lexicon import Lexicon
from .limits import MAX_REWRITES
from .scan import SPACE, Lexeme
from .scripts import argument_end, peek
from .words import spelling

_AMBIGUOUS_D = r"ambiguous 'd': write d \cdot x where d is a factor"
_VARIABLE_STARTS = ("letter", "greek", "alias")
_SIDE_ENDS = frozenset(["relation", "close", "comma", "keyword", "column", "row", "stop"])
_TERM_ENDS = _SIDE_ENDS | {"sign"}


class Binding(NamedTuple):
    """A bound variable is a name from `start` up to `end`, declared or not."""

    name: str
    start: int
    end: int


def mark_integrals(lexemes: Sequence[Lexeme], lexicon: Lexicon) -> tuple[list[Lexeme], list[Binding]]:
    """Replaces the `dt` of each integral by one `differential` lexeme, padded so that the scopes' indices hold."""
    lexemes = _differentials_last(lexemes, lexicon)
    result = list(lexemes)
    integrals = [index for index, lexeme in enumerate(lexemes) if lexeme.kind == "integral"]
    pairs = partners(lexemes) if integrals else {}
    scopes: list[Binding] = []
    ends: dict[int, int] = {}
    for index in reversed(integrals):
        body = _after_limits(lexemes, pairs, index)
        candidates = _differentials(result, body, pairs | ends, lexicon)
        name, start, end = _choose(result, candidates, lexicon, lexemes[index].position)
        place = result[start].position
        result[start:end] = [Lexeme("differential", name, place)] + [Lexeme("padding", "", place)] * (end - start - 1)
        ends[index] = end - 1
        scopes.append(Binding(name, body, start))
    return result, scopes


def _after_limits(lexemes: Sequence[Lexeme], pairs: dict[int, int], integral: int) -> int:
    body = integral + 1
    for kind in ("under", "caret"):
        end = argument_end(lexemes, pairs, body + 1)
        if peek(lexemes, body).kind != kind or end == body + 1:
            raise Refusal(lexemes[integral].position, r"an integral needs both limits, as in \int_{0}^{T}")
        body = end
    return body


def _differentials_last(lexemes: Sequence[Lexeme], lexicon: Lexicon) -> list[Lexeme]:
    r"""Moves the `dt` of `\int \frac{dt}{1+t}`, `\int dt/(1+t)` and `\int dt\, e^{-t}` to the end of its term."""
    result = list(lexemes)
    pairs, moves = partners(result), 0
    for integral in reversed([index for index, lexeme in enumerate(lexemes) if lexeme.kind == "integral"]):
        body = _after_limits(result, pairs, integral)
        found, end = _misplaced(result, pairs, integral, lexicon)
        if found:
            before, after, place = result[: found.start], result[found.end : end], result[found.start].position
            if before[-1].kind == "times":
                before.pop()
            elif (
                before[-1].text == "{"
                or before[-1].kind == "sign"
                or (found.start == body and after[0].kind in ("slash", "times"))
            ):
                before.append(Lexeme("digit", "1", place))
            differential = [result[found.start]._replace(space=SPACE), *result[found.start + 1 : found.end]]
            result = [*before, after[0]._replace(space=SPACE), *after[1:], *differential, *result[end:]]
            pairs, moves = partners(result), moves + 1
            if moves > MAX_REWRITES:
                raise Refusal(place, f"more than {MAX_REWRITES} differentials stand before the end of their integrands")
    return result


def _misplaced(
    lexemes: Sequence[Lexeme], pairs: dict[int, int], integral: int, lexicon: Lexicon
) -> tuple[Binding | None, int]:
    """An integral's differential, if it stands before the end of the integrand, and that end."""
    body = _after_limits(lexemes, pairs, integral)
    end = _term_end(lexemes, pairs, body)
    stop = next((index for index, one in outermost(lexemes, body) if one.kind == "integral"), len(lexemes))
    outside = _differentials(lexemes[:stop], body, pairs, lexicon)
    inside = _in_numerator(lexemes, pairs, body, min(end, stop), lexicon)
    if not outside:
        return inside, min(end, stop)
    first = outside[0]
    if inside and inside.name != first.name and inside.start < first.start and lexemes[inside.end].text == "}":
        earlier = (index for index in range(integral) if lexemes[index].kind == "integral")
        if any(_after_limits(lexemes, pairs, index) == integral for index in earlier):
            return inside, first.start
        if first.start >= end:
            raise Refusal(lexemes[inside.start].position, _AMBIGUOUS_D)
    return first if len(outside) == 1 and _leads(lexemes, integral, body, first, end, lexicon) else None, end


def _term_end(lexemes: Sequence[Lexeme], pairs: dict[int, int], start: int) -> int:
    index = start
    while (kind := peek(lexemes, index).kind) not in _TERM_ENDS or (
        kind == "sign" and (index == start or lexemes[index - 1].kind in ("caret", "power", "times", "slash"))
    ):
        index = pairs.get(index, index) + 1
    return index


def _in_numerator(
    lexemes: Sequence[Lexeme], pairs: dict[int, int], start: int, end: int, lexicon: Lexicon
) -> Binding | None:
    """The differential in the numerator of a fraction between `start` and `end`."""
    for index, lexeme in outermost(lexemes[:end], start):
        if lexeme.kind == "frac" and _term_end(lexemes, pairs, index + 2) == pairs[index + 1]:
            inside = _differentials(lexemes, index + 2, pairs, lexicon)
            is_own = not any(one.kind == "integral" for _, one in outermost(lexemes, index + 2))
            if is_own and inside and (len(inside) == 1 or inside[-1].end == pairs[index + 1]):
                return inside[-1]
    return None


def _leads(lexemes: Sequence[Lexeme], integral: int, body: int, found: Binding, end: int, lexicon: Lexicon) -> bool:
    """Whether the integrand goes on after its differential: the variable does, and nothing else there binds it."""

    def holds_variable(start: int, stop: int) -> bool:
        length = found.end - found.start - 1
        written = [lexeme.text for lexeme in lexemes[found.start + 1 : found.end]]
        return any(
            [lexeme.text for lexeme in lexemes[index : index + length]] == written
            and peek(lexemes, index + length).kind != "under"
            for index in range(start, stop)
        )

    if not holds_variable(found.end, end) or holds_variable(integral, body):
        return False
    if any(lexeme.kind == "integral" for lexeme in lexemes[found.end : end]):
        return found.start == body and not _rebinds(lexemes, found, end, lexicon)
    return found.start == body or lexemes[found.end].kind == "slash"


def _rebinds(lexemes: Sequence[Lexeme], found: Binding, end: int, lexicon: Lexicon) -> bool:
    pairs = partners(lexemes)
    ds = (index for index in range(found.end, end - 1) if lexemes[index][:2] == ("letter", "d"))
    return any(
        _variable(lexemes, d, pairs, lexicon).name == found.name for d in ds if lexemes[d + 1].kind in _VARIABLE_STARTS
    )


def _differentials(lexemes: Sequence[Lexeme], index: int, skips: dict[int, int], lexicon: Lexicon) -> list[Binding]:
    """Each `d` with a variable after it, from `index` to the end of the side, outside brackets and other integrals."""
    found = []
    while (lexeme := peek(lexemes, index)).kind not in _SIDE_ENDS:
        is_d = lexeme[:2] == ("letter", "d") and not lexeme.glued and lexemes[index - 1].kind != "under"
        if is_d and peek(lexemes, index + 1).kind in _VARIABLE_STARTS:
            word = _letters_around(lexemes, index)
            if word == "d" or not lexicon.is_name(word):
                found.append(_variable(lexemes, index, skips, lexicon))
        index = skips.get(index, index) + 1
    return found


def _letters_around(lexemes: Sequence[Lexeme], index: int) -> str:
    start, end = index, index + 1
    while start > index - 32 and not lexemes[start].space and peek(lexemes, start - 1).kind == "letter":
        start -= 1
    while end < index + 32 and peek(lexemes, end).kind == "letter" and not lexemes[end].space:
        end += 1
    return "".join(lexeme.text for lexeme in lexemes[start:end])


def _variable(lexemes: Sequence[Lexeme], d: int, pairs: dict[int, int], lexicon: Lexicon) -> Binding:
    end = argument_end(lexemes, pairs, d + 1)
    if peek(lexemes, end).kind == "under":
        end = argument_end(lexemes, pairs, end + 1)
    written = lexemes[d + 1 : end]
    return Binding(name_of(written, lexicon) or spelling(written) or written[0].text, d, end)


def _choose(lexemes: Sequence[Lexeme], candidates: list[Binding], lexicon: Lexicon, position: int) -> Binding:
    if not candidates:
        raise Refusal(position, "this integral has no differential, such as dt, after its integrand")
    if len(candidates) == 1 or not lexicon.is_name("d"):
        return candidates[0]
    first, *rest = [one for one in candidates if not lexemes[one.start + 1].space] or candidates
    closes = peek(lexemes, first.end).kind in _TERM_ENDS or any(one.start == first.end for one in rest)
    if rest and not (closes and all(one.name != first.name for one in rest)):
        raise Refusal(lexemes[first.start].position, _AMBIGUOUS_D)
    return first


def plain_integral_scope(lexemes: Sequence[Lexeme], opening: int, lexicon: Lexicon) -> list[Binding]:
    """The scope of `u` in `integral(f, u, a, b)`, whose bracket is at `opening`."""
    commas = [index for index, lexeme in outermost(lexemes, opening + 1) if lexeme.kind == "comma"]
    name = spelling(lexemes[commas[0] + 1 : commas[1]]) if len(commas) > 1 else None
    return [Binding(name, opening, commas[1])] if name and not lexicon.is_name(name) else []


def mark_limits(lexemes: list[Lexeme], pairs: dict[int, int], lexicon: Lexicon) -> list[Binding]:
    r"""Rewrites each `\lim_{x \to 0^+}` in place as `\lim^+` and `_{x = 0}`. Gives the scopes of limits and bars."""
    scopes = []
    for index, lexeme in enumerate(lexemes):
        if lexeme.kind == "limit":
            scopes.append(
                (_limit_head(lexemes, pairs, index), index + 3, index, stretch_end(lexemes, index, *_SIDE_ENDS))
            )
        elif lexeme.kind == "open" and peek(lexemes, (close := pairs[index]) + 1).kind == "under":
            equals = next((place for place, one in outermost(lexemes, close + 3) if one.text == "="), close + 3)
            scopes.append((equals, close + 3, index, _term_end(lexemes, pairs, index)))
    spelled = [(spelling(lexemes[first:last]), start, end) for last, first, start, end in scopes]
    return [Binding(name, start, end) for name, start, end in spelled if name and not lexicon.is_name(name)]


def _limit_head(lexemes: list[Lexeme], pairs: dict[int, int], limit: int) -> int:
    """The index of the arrow."""
    has_head = peek(lexemes, limit + 1).kind == "under" and peek(lexemes, limit + 2).text == "{"
    arrows = [index for index, one in outermost(lexemes, limit + 3) if one.kind == "to"] if has_head else []
    if len(arrows) != 1:
        raise Refusal(lexemes[limit].position, r"a limit needs one variable and its target, as in \lim_{x \to 0}")
    arrow, last = arrows[0], pairs[limit + 2] - 1
    side = {r"\downarrow": "^+", r"\uparrow": "^-"}.get(lexemes[arrow].text, "")
    if lexemes[last].kind == "side" or lexemes[last].text in ("+", "-"):
        side = "^" + lexemes[last].text[-1]
        lexemes[last] = lexemes[last]._replace(kind="padding")
    lexemes[limit] = lexemes[limit]._replace(text="lim" + side)
    lexemes[arrow] = lexemes[arrow]._replace(kind="relation", text="=")
    return arrow
