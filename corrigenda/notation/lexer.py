"""Lexemes to the grammar's tokens. Everything that depends on the declared names is settled here."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence

from lark import Token

from .brackets import outermost, partners
from .calculus import mark_derivatives, mark_integrals, plain_integral_scope
from .errors import Refusal
from .layout import flatten
from .lexicon import Lexicon
from .scan import THIN_SPACE, Lexeme, Style, scan, style_of
from .scripts import argument_end, brace_arguments, order_scripts, peek
from .spellings import CONSTANTS, FORMS, FUNCTIONS, GREEK
from .words import Part, read_word, segment

_NUMBER = re.compile(r"(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?P<scale>[eE][-+]?[0-9]+)?")
_LABEL = re.compile(r"\([0-9]+(\.[0-9]+)*\)")
_DIRECT = frozenset(
    ["sign", "times", "slash", "power", "caret", "under", "relation", "open", "close", "comma", "frac", "integral"]
    + ["differential", "derivative", "operator", "column", "row", "otherwise"]
)
# The price of a reading that is taken only where no split into declared names exists.
_LAST_RESORT = 100


def tokens(text: str, lexicon: Lexicon) -> Iterator[Token]:
    """The tokens of `text`."""
    style = style_of(text)
    lexemes = flatten(lexicon.replace_phrases(scan(text)))
    if not lexemes:
        raise Refusal(0, "there is no formula")
    lexemes = brace_arguments(order_scripts(lexemes, style, lexicon.is_name), style)
    return _Lexer(mark_derivatives(lexemes, lexicon), lexicon, style).run()


def _token(kind: str, text: str, position: int) -> Token:
    return Token(kind, text, position)


class _Lexer:
    def __init__(self, lexemes: Sequence[Lexeme], lexicon: Lexicon, style: Style) -> None:
        self.lexemes, self.scopes = mark_integrals(lexemes, lexicon)
        self.pairs = partners(self.lexemes)
        self.lexicon = lexicon
        self.style = style
        self.index = 0

    def run(self) -> Iterator[Token]:
        previous = ""
        while self.index < len(self.lexemes):
            for token in self._next(previous):
                previous = token.type
                yield token

    def _peek(self, offset: int = 0) -> Lexeme:
        return peek(self.lexemes, self.index + offset)

    def _next(self, previous: str) -> list[Token]:
        lexeme = self._peek()
        if lexeme.kind in ("letter", "greek"):
            return self._word()
        if lexeme.kind == "digit" or (lexeme.kind == "point" and previous not in ("CLOSE", "NAME", "NUMBER")):
            return [self._number()]
        if lexeme.text == "(" and lexeme.space and previous in ("CLOSE", "NAME", "NUMBER", "DIFFERENTIAL"):
            self._check_not_label()
        self.index += 1
        kind, text, position = lexeme[:3]
        if kind in _DIRECT:
            return [_token("CASES" if (kind, text) == ("open", "cases") else kind.upper(), text, position)]
        if kind == "alias":
            return [self._name(text, position, last=True)]
        if kind == "function":
            return [self._builtin(text, position)]
        if kind == "infinity":
            return [_token("CONSTANT", text, position)]
        if (kind, text) == ("keyword", "and"):
            return [_token("AND", text, position)]
        if kind == "padding":
            return []
        raise Refusal(position, _unexpected(lexeme))

    def _check_not_label(self) -> None:
        if self.pairs[self.index] == len(self.lexemes) - 1 and self._peek(-1).kind != "open":
            text = "".join(lexeme.text for lexeme in self.lexemes[self.index :])
            if _LABEL.fullmatch(text):
                reason = rf"ambiguous '{text}': put \quad before an equation label, or * before a factor"
                raise Refusal(self._peek().position, reason)

    def _number(self) -> Token:
        first = self._peek()
        text, end = first.text, 1
        while not (more := self._peek(end)).space and (
            more.kind in ("digit", "point") or more.text in ("e", "E") or (text[-1] in "eE" and more.text in ("+", "-"))
        ):
            text, end = text + more.text, end + 1
        match = _NUMBER.match(text)
        if match is None:
            raise Refusal(first.position, "unexpected '.'")
        if match["scale"] and self.style != "plain" and self.lexicon.is_name(match["scale"][0]):
            raise Refusal(first.position, f"ambiguous '{match[0]}', since '{match['scale'][0]}' is a declared name")
        if re.match("0[0-9]", text):
            raise Refusal(first.position, "a number starts with a needless 0; thousands take no separator")
        self.index += match.end()
        return _token("NUMBER", match[0], first.position)

    def _word(self) -> list[Token]:
        start = self.index
        parts, self.index = read_word(self.lexemes, start)
        bound = {scope.name for scope in self.scopes if scope.start <= start < scope.end}
        last = self.lexemes[self.index - 1]
        upright_e = parts[-1].text == "e" and last.font == r"\mathrm"
        splits, covered = segment(parts, lambda *piece: self._cost(parts, bound, *piece))
        if not splits:
            raise self._undeclared(parts, covered, self.lexemes[start])
        if len(splits) > 1:
            one, other = (" ".join(part.text for part in split) for split in splits)
            raise Refusal(parts[0].position, f"ambiguous product: it reads as '{one}' and as '{other}'")
        self._check_product(parts, splits[0])
        result = []
        for part in splits[0]:
            is_last = part is splits[0][-1]
            if is_last and upright_e and part.text == "e":
                result.append(_token("CONSTANT", "e", part.position))
            elif part.text in self.lexicon.words:
                result.append(self._name(self.lexicon.words[part.text], part.position, is_last))
            elif part.text in bound:
                result.append(_token("NAME", part.text, part.position))
            elif part.text in CONSTANTS:
                result.append(_token("CONSTANT", CONSTANTS[part.text], part.position))
            else:
                result.append(self._builtin(FUNCTIONS.get(part.text, part.text), part.position))
        return result

    def _cost(self, parts: Sequence[Part], bound: set[str], text: str, start: int, end: int) -> int | None:
        """Fewer names are better, so a declared `TC` is one name even where `T` and `C` are declared."""
        spelled_out = end - start > 1 and text.partition("_")[0] in GREEK
        is_last, is_whole = end == len(parts), end - start == len(parts)
        if self.lexicon.words.get(text) == "e" or text == "e":
            # Constant e inside a word would let a misspelt name, such as `rate`, pass as a product.
            return 1 if "e" in self.lexicon.declared or is_whole or (is_last and self._peek().kind == "caret") else None
        if text in self.lexicon.words or text in bound:
            return _LAST_RESORT if spelled_out and self.style == "latex" else 1
        if text in CONSTANTS and (is_whole or parts[start].greek):
            return 1 if self.style == "plain" or parts[start].greek else _LAST_RESORT
        if is_last and (text in FUNCTIONS or text in FORMS):
            return 1 if self._peek().kind == "open" and self.style != "latex" else _LAST_RESORT
        return None

    def _check_product(self, parts: Sequence[Part], split: Sequence[Part]) -> None:
        if len(split) == 1:
            return
        word = "".join(part.text for part in parts)
        if word in FUNCTIONS and self._peek().kind == "open":
            raise Refusal(
                parts[0].position, rf"ambiguous '{word}': write \{word} for the function, or space the factors"
            )
        if word in CONSTANTS and self.style != "latex":
            raise Refusal(parts[0].position, f"ambiguous '{word}': it may be the constant or a product")

    def _undeclared(self, parts: Sequence[Part], covered: int, first: Lexeme) -> Refusal:
        word = "".join(part.text for part in parts)
        if first.font.startswith(r"\text") and not covered and len(word) > 2:
            return Refusal(first.position, f"undeclared name '{word[:64]}': words are read only through an alias")
        is_spelled = len(parts) > 2 and not any(part.greek for part in parts) and word.partition("_")[0].islower()
        if (self.style == "plain" or is_spelled) and self.style != "latex":
            return Refusal(first.position, self.lexicon.undeclared(word))
        rest = "".join(part.text for part in parts[covered:])
        culprit = parts[covered].text if self.style == "latex" and any(part.greek for part in parts) else rest
        within = f" (in '{word[:64]}')" if culprit != word else ""
        return Refusal(parts[covered].position, self.lexicon.undeclared(culprit, word) + within)

    def _after_scripts(self) -> int:
        index = self.index
        for kind in ("under", "caret"):
            if peek(self.lexemes, index).kind == kind:
                index = argument_end(self.lexemes, self.pairs, index + 1)
        return index

    def _name(self, name: str, position: int, last: bool) -> Token:
        if name not in self.lexicon.declared:
            if name not in CONSTANTS:
                raise Refusal(position, f"an alias stands for the {self.lexicon.undeclared(name)}")
            return _token("CONSTANT", CONSTANTS[name], position)
        return _token("CALL" if last and self._is_called(name) else "NAME", name, position)

    def _is_called(self, name: str) -> bool:
        if name not in self.lexicon.functions:
            return False
        index = self._after_scripts()
        bracket = peek(self.lexemes, index)
        if bracket.kind != "open" or bracket.text not in ("(", "[", r"\{"):
            return False
        is_sum = any(lexeme.kind == "sign" for _, lexeme in outermost(self.lexemes, index + 1))
        if bracket.text != "(" and not is_sum and name not in self.lexicon.symbols:
            raise Refusal(
                bracket.position, f"ambiguous bracket after '{name}': write ( ) for a call, or * for a product"
            )
        return bracket.text == "(" and not (is_sum and bracket.space == THIN_SPACE)

    def _builtin(self, name: str, position: int) -> Token:
        if name == "sqrt" and self._peek().text == "[" and peek(self.lexemes, self.pairs[self.index] + 1).text == "{":
            return _token("ROOT", name, position)
        bracket = peek(self.lexemes, self._after_scripts())
        called = bracket.kind == "open" and bracket.text not in ("|", "cases")
        if name in FORMS and self._peek().text != "(":
            raise Refusal(position, f"'{name}' needs its arguments in round brackets")
        if name == "integral":
            self.scopes += plain_integral_scope(self.lexemes, self.index, self.lexicon)
        return _token("BUILTIN" if called else "PREFIX", name, position)


def _unexpected(lexeme: Lexeme) -> str:
    text = lexeme.text
    if lexeme.kind == "partial":
        return r"'\partial' is read only in a derivative such as \frac{\partial f}{\partial x}"
    if lexeme.kind == "implies":
        return "an implication is two statements: read each apart"
    if text in ("'", "′", r"\prime"):
        return "a primed name needs an alias; write a derivative with diff or \\frac"
    if lexeme.kind != "other":
        return f"unexpected '{text}'"
    if re.fullmatch(r"\\[A-Za-z]+", text):
        return f"unknown command '{text[:64]}'; a decorated name needs an alias"
    if text.isascii() and text.isprintable():
        return f"unexpected '{text}'"
    return f"unexpected character U+{ord(text[-1]):04X} ({unicodedata.name(text[-1], 'unnamed').lower()})"
