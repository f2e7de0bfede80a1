"""Puts the arguments of `^`, `\\frac` and `\\int` in braces, and each subscript before its superscript."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from .brackets import partners
from .errors import Refusal
from .scan import SPACE, Lexeme, Style

_SINGLE = frozenset(["letter", "greek", "digit", "alias", "infinity"])
_IN_NAME = frozenset(["letter", "greek", "digit", "alias", "under", "suffix"])
END = Lexeme("stop", "", 0, SPACE)


def peek(lexemes: Sequence[Lexeme], index: int) -> Lexeme:
    """The lexeme at `index`, or `END` outside the formula."""
    return lexemes[index] if 0 <= index < len(lexemes) else END


def braced(content: Sequence[Lexeme], position: int) -> list[Lexeme]:
    """`content` as one argument."""
    return [Lexeme("open", "{", position), *content, Lexeme("close", "}", position)]


def argument_end(lexemes: Sequence[Lexeme], pairs: dict[int, int], start: int) -> int:
    """Where the argument that TeX would take at `start` ends; `start` if it is not a group or one character."""
    if peek(lexemes, start).text == "{":
        return pairs[start] + 1
    if peek(lexemes, start).kind not in _SINGLE:
        return start
    end = start + 1
    while peek(lexemes, end).glued:
        end += 1
    return end


def group_end(lexemes: Sequence[Lexeme], start: int) -> int:
    """Where the braces or the one lexeme at `start` end, in lexemes whose brackets need not balance."""
    depth = 0
    for index in range(start, len(lexemes)):
        depth += (lexemes[index].text == "{") - (lexemes[index].text == "}")
        if depth < 0:
            break
        if depth == 0 and (lexemes[index].text == "}" or not peek(lexemes, index + 1).glued):
            return index + 1
    return min(start, len(lexemes))


def order_scripts(lexemes: Sequence[Lexeme], style: Style, is_name: Callable[[str], bool]) -> list[Lexeme]:
    """Rewrites `x^2_1` as `x_1^2`. Plain `x^t_1` means `x^(t_1)`, so the declared names decide there."""
    result = list(lexemes)
    pairs = partners(lexemes)
    for index in reversed(range(len(lexemes))):
        if lexemes[index].kind != "caret":
            continue
        under = argument_end(lexemes, pairs, index + 1)
        if under == index + 1 or peek(lexemes, under).kind != "under":
            continue
        end = argument_end(lexemes, pairs, under + 1)
        base, exponent = peek(lexemes, index - 1), lexemes[index + 1]
        if exponent.kind in ("letter", "greek") and base.kind != "integral":
            subscript = "_" + "".join(part.text for part in lexemes[under + 1 : end] if part.text not in "{}")
            on_base, on_exponent = is_name(base.text + subscript), is_name(exponent.text + subscript)
            may_be_bar = base.text == "]" and style != "latex" and not on_exponent
            if may_be_bar or (on_exponent and (on_base or style == "latex") and style != "plain"):
                raise Refusal(lexemes[under].position, "ambiguous subscript: put the exponent in braces")
            if on_exponent or (style != "latex" and not on_base):
                continue
        result[index:end] = [*result[under:end], *result[index:under]]
    return result


def brace_arguments(lexemes: Sequence[Lexeme], style: Style) -> list[Lexeme]:
    r"""Rewrites `\frac12` as `\frac{1}{2}`, and drops the braces that group nothing, as in `f{(x)}` and `{x}_1`."""
    pairs = partners(lexemes)
    arguments: dict[int, int] = {}
    for index, lexeme in enumerate(lexemes):
        start = index + 1
        for _ in range(_argument_count(lexemes, index, style)):
            end = argument_end(lexemes, pairs, start)
            if end == start and lexeme.kind == "frac":
                raise Refusal(lexeme.position, r"\frac needs a numerator and a denominator in braces")
            if end > start:
                arguments[start] = end
            start = end
        after = peek(lexemes, start)
        if start > index + 1 and lexemes[start - 1].kind == after.kind == "digit" and not after.space:
            raise Refusal(after.position, "ambiguous digits: LaTeX takes only the first one here, so use braces")
    dropped: set[int] = set()
    for start, end in pairs.items():
        if lexemes[start].text == "{" and start not in arguments and _groups_nothing(lexemes, pairs, start):
            dropped |= {start, end}
    bare = {start: end for start, end in arguments.items() if lexemes[start].text != "{"}
    last = {end - 1 for end in bare.values()}
    result: list[Lexeme] = []
    for index, lexeme in enumerate(lexemes):
        if index in bare:
            result.append(Lexeme("open", "{", lexeme.position))
        if index not in dropped:
            result.append(lexeme._replace(space=SPACE) if index - 1 in dropped else lexeme)
        if index in last:
            result.append(Lexeme("close", "}", lexeme.position))
    return result


def _argument_count(lexemes: Sequence[Lexeme], index: int, style: Style) -> int:
    lexeme, before = lexemes[index], peek(lexemes, index - 1)
    if lexeme.kind == "frac":
        return 2
    if lexeme.kind == "under":
        is_bar = before.kind == "close" and before.text != "}"
        return is_bar or before.kind in ("integral", "function") or peek(lexemes, index + 1).text == "{"
    if lexeme.kind == "caret":
        return style == "latex" or peek(lexemes, index + 1).text == "{" or peek(lexemes, index - 3).kind == "integral"
    return 0


def _groups_nothing(lexemes: Sequence[Lexeme], pairs: dict[int, int], start: int) -> bool:
    end, first = pairs[start], lexemes[start + 1]
    if peek(lexemes, start - 1).text == "sqrt" or peek(lexemes, start - 1).text == "]":
        return False
    if end == start + 1 or pairs.get(start + 1) == end - 1:
        return True
    if first.kind == "limit" and end == start + 2:
        return True
    if peek(lexemes, end + 1).kind == "suffix":
        return all(lexeme.kind in _IN_NAME or lexeme.text in ("{", "}") for lexeme in lexemes[start + 1 : end])
    letters = all(lexeme.kind in ("letter", "greek", "suffix") for lexeme in lexemes[start + 1 : end])
    return (letters and peek(lexemes, end + 1).kind == "under") or (end == start + 2 and first.kind == "partial")
