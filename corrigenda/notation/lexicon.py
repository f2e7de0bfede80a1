"""A vocabulary made ready for reading: what each spelling means, and the aliases that are not single words."""

from __future__ import annotations

import difflib
from collections.abc import Sequence
from functools import lru_cache

from .errors import Refusal
from .scan import Lexeme, scan
from .scripts import braced, peek
from .tree import Vocabulary
from .words import spelling


class Lexicon:
    """Looks up spellings. An alias that is one word takes part in splitting words, so `C` never captures `C_0`."""

    def __init__(self, symbols: frozenset[str], functions: frozenset[str], aliases: Sequence[tuple[str, str]]) -> None:
        self.symbols = symbols
        self.functions = functions
        self.declared = symbols | functions
        self.words: dict[str, str] = {}
        self.phrases: dict[tuple[str, ...], str] = {}
        for written, name in [*((name, name) for name in sorted(self.declared)), *aliases]:
            try:
                lexemes = [lexeme for lexeme in scan(written) if lexeme.kind != "break"]
            except Refusal as refusal:
                raise Refusal(0, f"the declared spelling {written!r} cannot be read: {refusal.reason}") from None
            if word := spelling(lexemes):
                self.words[word] = name
            elif lexemes:
                self.phrases[tuple(lexemes[index].text for index in _significant(lexemes))] = name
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
        lexemes = _split_stars(lexemes)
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
                    result += [*lexemes[done:start], lexemes[start]._replace(kind="alias", text=name)]
                    done = end
                    break
        return result + lexemes[done:]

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


def lexicon_of(vocabulary: Vocabulary) -> Lexicon:
    """The lexicon of `vocabulary`, built once for many formulas."""
    return _cached(frozenset(vocabulary.symbols), frozenset(vocabulary.functions), tuple(vocabulary.aliases.items()))


_cached = lru_cache(maxsize=64)(Lexicon)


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


def _split_stars(lexemes: Sequence[Lexeme]) -> list[Lexeme]:
    """Rewrites `T^{*2}` as `T^{*}^{2}`, so that an alias of `T^*` finds it."""
    result: list[Lexeme] = []
    for lexeme in lexemes:
        if lexeme.text != "}" and len(result) > 2 and [one.text for one in result[-3:]] == ["^", "{", "*"]:
            caret, brace, star = result[-3:]
            result[-2:] = [*braced([star], brace.position), caret, brace]
        result.append(lexeme)
    return result
