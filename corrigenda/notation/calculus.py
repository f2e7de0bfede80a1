"""Finds the `d` that is a differential, so that any other `d` can be a name."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from .brackets import outermost, partners
from .errors import Refusal
from .lexicon import Lexicon
from .limits import MAX_ORDER
from .scan import Lexeme
from .scripts import argument_end, braced, peek
from .words import spelling

# Patterns over one character a lexeme, as `_outline` writes them.
_CODES = {"letter": "a", "greek": "g", "alias": "g", "function": "f", "digit": "0", "partial": "p"}
_NAME = r"(?:g|[ad][a0]{0,32})(?:_(?:\{[adfg0,_]++\}|[adg0]))?"
_ORDER = r"(?:\^(?:\{(0)\}|(0)))?"
_NUMERATOR = re.compile(rf"[dp]{_ORDER}(?![_^0])")
_DIFFERENTIAL = re.compile(rf"[dp](?P<name>{_NAME}){_ORDER}")
_SLASHED = re.compile(
    rf"(?<![adg0_^/])([dp]){_ORDER}(?:{_NAME})?(?:\([^()]*+\))?(?P<slash>/)(?:\1{_NAME}{_ORDER}){{1,{MAX_ORDER}}}"
)
_TERM_ENDS = frozenset(["sign", "relation", "close", "comma", "keyword", "column", "row", "stop"])


class Scope(NamedTuple):
    """An integration variable is a name from `start` up to `end`, declared or not."""

    name: str
    start: int
    end: int


def _outline(lexemes: Sequence[Lexeme]) -> str:
    codes = [_CODES.get(one.kind) or (one.text if len(one.text) == 1 else "?") for one in lexemes]
    return "".join(
        "d" if one[:2] == ("letter", "d") and not one.glued else code for one, code in zip(lexemes, codes, strict=True)
    )


def _name(lexemes: Sequence[Lexeme], lexicon: Lexicon) -> str | None:
    if len(lexemes) == 1 and lexemes[0].kind == "alias":
        return lexemes[0].text
    return lexicon.words.get(spelling(lexemes) or "")


def mark_derivatives(lexemes: Sequence[Lexeme], lexicon: Lexicon) -> list[Lexeme]:
    r"""Rewrites `\frac{d^2 f}{dx dy}` as `derivative {f}`, and `\frac{d}{dx}` as `operator`.

    The text of either lists the mark, `d` or `\partial`, and then the variables, one a line.
    """
    result = _slashes_as_fractions(lexemes, lexicon)
    pairs = partners(result)
    # From the right, and padded to the same length, so that `pairs` stays true of all that is still to do.
    for index in reversed([index for index, lexeme in enumerate(result) if lexeme.kind == "frac"]):
        middle = pairs[index + 1]
        end = pairs[middle + 1]
        if result[index + 2].text not in ("d", r"\partial") or result[middle + 2].text != result[index + 2].text:
            continue
        if found := _derivative(result[index + 2 : middle], result[middle + 2 : end], lexicon):
            variables, operand = found
            text = "\n".join([result[index + 2].text, *variables])
            head = result[index]._replace(kind="derivative" if operand else "operator", text=text)
            new = [head, *(braced(operand, head.position) if operand else [])]
            result[index : end + 1] = new + [Lexeme("padding", "", head.position)] * (end + 1 - index - len(new))
    return [lexeme for lexeme in result if lexeme.kind != "padding"]


def _slashes_as_fractions(lexemes: Sequence[Lexeme], lexicon: Lexicon) -> list[Lexeme]:
    result = list(lexemes)
    for match in reversed(list(_SLASHED.finditer(_outline(lexemes)))):
        start, slash, end = match.start(), match.start("slash"), match.end()
        top, bottom = lexemes[start:slash], lexemes[slash + 1 : end]
        if match.group(1) == "p" or not (lexicon.is_name("d") or _name(top, lexicon) or _name(bottom, lexicon)):
            place = lexemes[start].position
            if peek(lexemes, start - 1).kind != "frac" and _derivative(top, bottom, lexicon):
                result[start:end] = [Lexeme("frac", r"\frac", place), *braced(top, place), *braced(bottom, place)]
    return result


def _order(match: re.Match[str], lexemes: Sequence[Lexeme]) -> int:
    digit = max(match.start(match.re.groups), match.start(match.re.groups - 1))
    return int(lexemes[digit].text) if digit >= 0 else 1


def _derivative(
    top: Sequence[Lexeme], bottom: Sequence[Lexeme], lexicon: Lexicon
) -> tuple[list[str], list[Lexeme]] | None:
    """The variables and the operand, or None if this is a fraction of names that start with d."""
    certain = top[0].kind == "partial" or not lexicon.is_name("d")
    head = _NUMERATOR.match(_outline(top[:6]))
    if head is None or _name(bottom, lexicon):
        return None
    outline, variables, start = _outline(bottom), [], 0
    while start < len(bottom):
        match = _DIFFERENTIAL.match(outline, start)
        if match is None or outline[start] != outline[0]:
            return None
        written = bottom[match.start("name") : match.end("name")]
        name = _name(written, lexicon)
        if name is None and top[0].kind == "partial":
            raise Refusal(written[0].position, lexicon.undeclared(spelling(written) or written[0].text))
        if name is None:
            return None
        variables += [name] * _order(match, bottom)
        start = match.end()
    operand = list(top[head.end() :])
    if not 0 < len(variables) == _order(head, top):
        problem = "the orders above and below the bar of this derivative differ"
    elif any(lexeme.kind == "sign" for _, lexeme in outermost(operand)):
        problem = "ambiguous derivative: put brackets around what is differentiated"
    else:
        return variables, operand
    if certain:
        raise Refusal(top[0].position, problem)
    return None


def mark_integrals(lexemes: Sequence[Lexeme], lexicon: Lexicon) -> tuple[list[Lexeme], list[Scope]]:
    """Replaces the `dt` of each integral by one `differential` lexeme, padded so that the scopes' indices hold."""
    result = list(lexemes)
    integrals = [index for index, lexeme in enumerate(lexemes) if lexeme.kind == "integral"]
    pairs = partners(lexemes) if integrals else {}
    scopes: list[Scope] = []
    ends: dict[int, int] = {}
    for index in reversed(integrals):
        body = index + 1
        for kind in ("under", "caret"):
            end = argument_end(lexemes, pairs, body + 1)
            if peek(lexemes, body).kind != kind or end == body + 1:
                raise Refusal(lexemes[index].position, r"an integral needs both limits, as in \int_{0}^{T}")
            body = end
        candidates = _differentials(result, body, pairs | ends, lexicon)
        name, start, end = _choose(result, candidates, lexicon, lexemes[index].position)
        place = result[start].position
        result[start:end] = [Lexeme("differential", name, place)] + [Lexeme("padding", "", place)] * (end - start - 1)
        ends[index] = end - 1
        scopes.append(Scope(name, body, start))
    return result, scopes


def _differentials(lexemes: Sequence[Lexeme], index: int, skips: dict[int, int], lexicon: Lexicon) -> list[Scope]:
    """Each `d` with a variable after it, from `index` to the end of the side, outside brackets and other integrals."""
    found = []
    while (lexeme := peek(lexemes, index)).kind not in _TERM_ENDS - {"sign"}:
        is_d = lexeme[:2] == ("letter", "d") and not lexeme.glued and lexemes[index - 1].kind != "under"
        if is_d and peek(lexemes, index + 1).kind in ("letter", "greek", "alias"):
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


def _variable(lexemes: Sequence[Lexeme], d: int, pairs: dict[int, int], lexicon: Lexicon) -> Scope:
    end = argument_end(lexemes, pairs, d + 1)
    if peek(lexemes, end).kind == "under":
        end = argument_end(lexemes, pairs, end + 1)
    written = lexemes[d + 1 : end]
    return Scope(_name(written, lexicon) or spelling(written) or written[0].text, d, end)


def _choose(lexemes: Sequence[Lexeme], candidates: list[Scope], lexicon: Lexicon, position: int) -> Scope:
    if not candidates:
        raise Refusal(position, "this integral has no differential, such as dt, after its integrand")
    if len(candidates) == 1 or not lexicon.is_name("d"):
        return candidates[0]
    first, *rest = [one for one in candidates if not lexemes[one.start + 1].space] or candidates
    closes = peek(lexemes, first.end).kind in _TERM_ENDS or any(one.start == first.end for one in rest)
    if rest and not (closes and all(one.name != first.name for one in rest)):
        raise Refusal(lexemes[first.start].position, r"ambiguous 'd': write d \cdot x where d is a factor")
    return first


def plain_integral_scope(lexemes: Sequence[Lexeme], opening: int, lexicon: Lexicon) -> list[Scope]:
    """The scope of `u` in `integral(f, u, a, b)`, whose bracket is at `opening`."""
    commas = [index for index, lexeme in outermost(lexemes, opening + 1) if lexeme.kind == "comma"]
    name = spelling(lexemes[commas[0] + 1 : commas[1]]) if len(commas) > 1 else None
    return [Scope(name, opening, commas[1])] if name and not lexicon.is_name(name) else []
