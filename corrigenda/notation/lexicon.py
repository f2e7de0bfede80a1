"""A vocabulary made ready for reading: what each spelling means, and the aliases that are not single words."""

from __future__ import annotations

import difflib
import re
from collections.abc import Sequence
from functools import lru_cache

from .errors import Refusal
from .points import ANY_VARIABLE
from .scan import Lexeme, scan
from .scripts import peek
from .suffixes import fold_suffixes
from .tree import Vocabulary
from .words import spelling

_INDEXED = re.compile(r"[A-Za-z][A-Za-z0-9]*_[A-Za-z0-9]+(,[A-Za-z0-9]+)+")


class Lexicon:
    """Looks up spellings. An alias that is one word takes part in splitting words, so `C` never captures `C_0`."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        plain = vocabulary.symbols | vocabulary.functions
        self.special = {name: text for name, text in vocabulary.special.items() if name not in plain}
        self.variables = dict(vocabulary.variables) | dict.fromkeys(self.special, ANY_VARIABLE)
        self.decorated_apart, self.typed = vocabulary.decorated_apart, vocabulary.typed
        self.symbols = vocabulary.symbols
        self.functions = vocabulary.functions.union(self.special)
        self.declared = self.symbols | self.functions
        self.words: dict[str, str] = {}
        self.phrases: dict[tuple[str, ...], str] = {}
        for written, name in [*((name, name) for name in sorted(self.declared)), *vocabulary.aliases.items()]:
            try:
                lexemes = [lexeme for lexeme in fold_suffixes(scan(written)) if lexeme.kind != "break"]
            except Refusal as refusal:
                raise Refusal(0, f"the declared spelling {written!r} cannot be read: {refusal.reason}") from None
            if word := written if _INDEXED.fullmatch(written) else spelling(lexemes):
                self.words[word] = name
            elif lexemes:
                self.phrases[tuple(lexemes[index].text for index in _significant(lexemes))] = name
        for name in () if self.decorated_apart else sorted(self.declared):
            self.words.setdefault(_with_commas(name), self.words.get(name, name))
        self.lengths = sorted({len(phrase) for phrase in self.phrases}, reverse=True)
        self.openers = {phrase[0] for phrase in self.phrases}

    def is_name(self, word: str) -> bool:
        """Whether `word` spells a declared name."""
        return word in self.words

    def undeclared(self, word: str, *others: str) -> str:
        """The reason to give for a word that is no name, with the nearest declared name to it or to `others`."""
        names = sorted(self.declared)
        base = word.partition("_")[0].lower()

        def likeness(name: str) -> tuple[float, bool]:
            ratios = (difflib.SequenceMatcher(None, one[:64].lower(), name.lower()).ratio() for one in (word, *others))
            return max(ratios), name.partition("_")[0].lower() == base

        nearest = max(names, key=likeness, default=None)
        hint = f"; did you mean '{nearest}'?" if nearest and likeness(nearest)[0] >= 0.5 else ""
        return f"undeclared name '{word[:64]}'{hint}"

    def replace_phrases(self, lexemes: list[Lexeme]) -> list[Lexeme]:
        """Puts an `alias` lexeme for each phrase, longest first."""
        if not self.phrases:
            return lexemes
        kept = _significant(lexemes)
        texts = [lexemes[index].text for index in kept]
        result: list[Lexeme] = []
        done = 0
        for place, start in enumerate(kept):
            if start < done or texts[place] not in self.openers:
                continue
            for length in self.lengths:
                name = self.phrases.get(tuple(texts[place : place + length]))
                if name is None or place + length > len(kept):
                    continue
                end = _balanced_end(lexemes, start, kept[place + length - 1] + 1)
                if end is not None and self._stands_alone(lexemes, start, end):
                    star = self._star(texts[place : place + length], name)
                    result += [*lexemes[done:start], lexemes[start]._replace(kind="alias", text=name, suffix=star)]
                    done = end
                    break
        return result + lexemes[done:]

    def _star(self, phrase: Sequence[str], name: str) -> str:
        """The mark of a phrase that stands for the optimum of `name`."""
        is_starred = phrase[-1] == "*" or any(text.startswith("^*") for text in phrase)
        return "*" if is_starred and not self.decorated_apart and "*" not in name else ""

    def _stands_alone(self, lexemes: Sequence[Lexeme], start: int, end: int) -> bool:
        """False where the phrase is only part of a name: `P^*` in `TP^*`, or `T^*` in `C_T^*` or `T^*_1`."""
        after = peek(lexemes, end)
        if peek(lexemes, start - 1).kind == "under" and peek(lexemes, start - 2).kind != "integral":
            return False
        if after.kind == "under" or after.glued or lexemes[start].glued:
            return False
        if after.kind == lexemes[end - 1].kind == "digit" and not after.space:
            return False
        stop = start
        while stop < end and lexemes[stop].kind == "letter":
            stop += 1
        first = start
        while stop > start > first - 1 > start - 16 and not lexemes[first].space:
            first -= 1
            if peek(lexemes, first).kind != "letter":
                break
            if self.is_name("".join(lexeme.text for lexeme in lexemes[first:stop])):
                return False
        return True


lexicon_of = lru_cache(maxsize=64)(Lexicon)
"""The lexicon of a vocabulary, built once for many formulas."""


def _with_commas(name: str) -> str:
    """`c_i,j` for `c_ij` or `c_i_j`, since a model's names hold no comma. Any other name stays as it is."""
    letters, _, subscript = name.partition("_")
    indices = subscript.split("_") if "_" in subscript or len(subscript) != 2 else subscript
    return f"{letters}_{','.join(indices)}" if subscript else name


def _significant(lexemes: Sequence[Lexeme]) -> list[int]:
    """The indices of the lexemes other than braces around one lexeme or around other braces."""
    redundant: set[int] = set()
    stack: list[int] = []
    previous = (-1, -1)
    for index, lexeme in enumerate(lexemes):
        if lexeme.text == "{":
            stack.append(index)
        elif lexeme.text == "}" and stack:
            start = stack.pop()
            if index == start + 2 or previous == (start + 1, index - 1):
                redundant |= {start, index}
            previous = (start, index)
    return [index for index in range(len(lexemes)) if index not in redundant]


def _balanced_end(lexemes: Sequence[Lexeme], start: int, end: int) -> int | None:
    """`end`, moved past the braces that the phrase opened; None if the phrase leaves a group that it started in."""
    depth = 0
    for lexeme in lexemes[start:end]:
        depth += (lexeme.text == "{") - (lexeme.text == "}")
        if depth < 0:
            return None
    return end + depth if all(peek(lexemes, end + extra).text == "}" for extra in range(depth)) else None
