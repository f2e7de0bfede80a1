"""Which bracket closes which. Visible brackets balance and match in kind, whatever their sizes and lines."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from .errors import Refusal
from .limits import MAX_NESTING
from .scan import Lexeme
from .spellings import CLOSING

_OPERAND_ENDS = frozenset(["letter", "greek", "digit", "close", "alias", "infinity", "suffix", "side"])


def ends_operand(lexeme: Lexeme) -> bool:
    """Whether a factor can end with this lexeme."""
    return lexeme.kind in _OPERAND_ENDS


def partners(lexemes: Sequence[Lexeme]) -> dict[int, int]:
    """The index of the closing bracket for the index of each opening one."""
    pairs: dict[int, int] = {}
    stack: list[int] = []
    for index, lexeme in enumerate(lexemes):
        if lexeme.kind == "open":
            stack.append(index)
            if len(stack) > MAX_NESTING:
                raise Refusal(lexeme.position, f"brackets are nested more than {MAX_NESTING} deep")
        elif lexeme.kind == "close":
            if not stack:
                raise Refusal(lexeme.position, f"unbalanced brackets: '{lexeme.text}' closes nothing")
            opening = lexemes[stack[-1]]
            if CLOSING[opening.text] != lexeme.text:
                raise Refusal(
                    opening.position,
                    f"unbalanced brackets: '{opening.text}' is still open at the '{lexeme.text}' "
                    f"{lexeme.position - opening.position} characters later",
                )
            pairs[stack.pop()] = index
    if stack:
        opening = lexemes[stack[-1]]
        raise Refusal(opening.position, f"unbalanced brackets: '{opening.text}' is never closed")
    return pairs


def outermost(lexemes: Sequence[Lexeme], start: int = 0) -> Iterator[tuple[int, Lexeme]]:
    """The lexemes from `start` that are in no further bracket, up to the end of the enclosing one."""
    depth = 0
    for index in range(start, len(lexemes)):
        lexeme = lexemes[index]
        if lexeme.kind == "open":
            depth += 1
        elif lexeme.kind == "close":
            depth -= 1
            if depth < 0:
                return
        elif depth == 0:
            yield index, lexeme


def stretch_end(lexemes: Sequence[Lexeme], start: int, *kinds: str) -> int:
    """Where the enclosing bracket closes, or the first lexeme of these kinds stands that is in no further one."""
    depth = 0
    for index in range(start, len(lexemes)):
        kind = lexemes[index].kind
        if depth == 0 and (kind == "close" or kind in kinds):
            return index
        depth += (kind == "open") - (kind == "close")
    return max(start, len(lexemes))


def orient_bars(lexemes: Sequence[Lexeme]) -> list[Lexeme]:
    """Turns each `|` into an opening or a closing bracket."""
    result: list[Lexeme] = []
    stack: list[str] = []
    closed_in_term = False
    for lexeme in lexemes:
        if lexeme.kind == "bar":
            follows_operand = bool(result) and ends_operand(result[-1])
            closes = follows_operand and stack[-1:] == ["|"]
            if follows_operand and not closes and closed_in_term and result[-1].text != "|":
                raise Refusal(lexeme.position, r"ambiguous '|': write \left| and \right|, or abs(...)")
            closed_in_term = closes
            lexeme = lexeme._replace(kind="close" if closes else "open")
        elif lexeme.kind in ("sign", "relation", "comma", "times", "slash"):
            closed_in_term = False
        if lexeme.kind == "open":
            stack.append(lexeme.text)
        elif lexeme.kind == "close" and stack:
            stack.pop()
        result.append(lexeme)
    return result
