"""Why a text could not be read, and where."""

from __future__ import annotations

from .special import LETTERS

_CONTEXT = 36
# Ends a reason. Where no alias can be given, `without_alias` puts other advice in its place.
NEEDS_ALIAS = "; give it an alias"


def without_alias(reason: str) -> str:
    """`reason`, for a user who has no way to give an alias."""
    return reason.replace(NEEDS_ALIAS, "; write a plain name in its place")


def declare_symbol(name: str) -> str:
    """Advice in Python's terms, which the command line rewrites in its own."""
    return f"declare it with symbols=['{name[:64]}']"


def declare_function(name: str) -> str:
    """As `declare_symbol`."""
    return f"declare it with functions=['{name[:64]}']"


def or_special(name: str) -> str:
    """What to add to the advice on an undeclared function, if a special one goes by its name."""
    if name not in LETTERS:
        return ""
    return f"; for {LETTERS[name].about}, {declare_function(f'{name}={LETTERS[name].word}')}"


class ReadError(ValueError):
    """`text` is not a formula with one certain meaning. `position` is the offset of the cause, from 0."""

    def __init__(self, text: str, position: int, reason: str) -> None:
        super().__init__(text, position, reason)
        self.text = text
        self.position = position
        self.reason = reason

    def __str__(self) -> str:
        line = self.text.count("\n", 0, self.position) + 1
        column = self.position - self.text.rfind("\n", 0, self.position)
        place = f"line {line}, column {column}" if "\n" in self.text else f"column {column}"
        start, end = max(0, self.position - _CONTEXT), self.position + _CONTEXT
        before = ("..." if start else "") + self.text[start : self.position]
        after = self.text[self.position : end] + ("..." if end < len(self.text) else "")
        excerpt = "".join(character if character.isprintable() else " " for character in before + after)
        return f"{place}: {self.reason}\n  {excerpt}\n  {' ' * len(before)}^"


class Refusal(Exception):
    """A `ReadError` raised by a stage that does not hold the text. It never leaves the package."""

    def __init__(self, position: int, reason: str) -> None:
        super().__init__(position, reason)
        self.position = position
        self.reason = reason
