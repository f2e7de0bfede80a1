"""Lexemes to the grammar's tokens. Everything that depends on the declared names is settled here."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from lark import Token

from .binders import mark_integrals, mark_limits, plain_integral_scope
from .brackets import outermost, partners
from .calculus import mark_derivatives
from .decorations import join_decorations
from .errors import NEEDS_ALIAS, Refusal
from .lexicon import Lexicon
from .limits import MAX_WORD
from .numerals import NUMBER, SCALE_OR_EULER, is_doubtful_comma, is_surely_scale, join_thousands, may_group_thousands
from .points import ANY_VARIABLE, UNKNOWN_VARIABLE
from .prepare import prepare
from .scan import THIN_SPACE, Lexeme, Style, style_of
from .scripts import argument_end, peek
from .special import LETTERS, WORDS
from .spellings import CONSTANTS, DECORATED, FENCES, FORMS, FUNCTIONS, GREEK, VISIBLE
from .suffixes import negative_part
from .unsupported import why_unexpected
from .words import Part, joined, read_word, segment

_LABEL = re.compile(r"\([0-9]+(\.[0-9]+)*\)")
_DIRECT = frozenset(
    ["sign", "times", "slash", "power", "caret", "under", "relation", "open", "close", "comma", "frac", "integral"]
    + ["differential", "derivative", "operator", "column", "row", "otherwise", "limit"]
)
# `ln` is told from `log` until its arguments are counted, as it takes no base.
_BUILT_IN = FUNCTIONS | {"ln": "ln", "Ln": "ln"} | {word: "\\" + word for word in WORDS}
_VARIADIC = FORMS | {"min", "max", "log", "ln"}
# The price of a reading that is taken only where no split into declared names exists.
_LAST_RESORT = 100
# The price of `erf` and its like, above that of any other reading of the same letters.
_SPECIAL_WORD = _LAST_RESORT * MAX_WORD


def tokens(text: str, lexicon: Lexicon) -> Iterator[Token]:
    """The tokens of `text`."""
    lexemes = join_thousands(prepare(text, lexicon))
    if not lexemes:
        raise Refusal(0, "there is no formula")
    if lexemes[0].kind in ("under", "suffix", "side"):
        raise Refusal(lexemes[0].position, f"a formula cannot start with '{lexemes[0].text}'")
    lexemes = join_decorations(lexemes, lexicon)
    return _Lexer(mark_derivatives(lexemes, lexicon), lexicon, style_of(text)).run()


class _Lexer:
    def __init__(self, lexemes: Sequence[Lexeme], lexicon: Lexicon, style: Style) -> None:
        self.lexemes, self.scopes = mark_integrals(lexemes, lexicon)
        self.pairs = partners(self.lexemes)
        self.scopes += mark_limits(self.lexemes, self.pairs, lexicon)
        self.brackets = [("", 0)]  # for each open one: the function of several arguments that it belongs to, its index
        self.lexicon = lexicon
        self.style = style
        self.index = 0

    def run(self) -> Iterator[Token]:
        previous = function = ""
        while self.index < len(self.lexemes):
            for token in self._next(previous):
                previous = token.type
                if previous in ("OPEN", "CASES"):
                    self.brackets.append((function, self.index - 1))
                elif previous == "CLOSE":
                    self.brackets.pop()
                if previous not in ("STAR", "PRIME", "POSITIVE"):
                    is_variadic = previous == "CALL" or (previous == "BUILTIN" and token in _VARIADIC)
                    function = str(token) if is_variadic else ""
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
            return [Token("CASES" if (kind, text) == ("open", "cases") else kind.upper(), text, position)]
        if kind == "alias":
            return self._alias(lexeme)
        if kind == "side":
            if text == "^-":
                raise negative_part(position)
            return [Token("POSITIVE", text, position)]
        if kind == "function":
            return [self._builtin(text, position)]
        if kind == "infinity":
            return [Token("CONSTANT", text, position)]
        if (kind, text) == ("keyword", "and"):
            return [Token("AND", text, position)]
        if kind == "padding":
            return []
        raise Refusal(position, why_unexpected(lexeme))

    def _alias(self, lexeme: Lexeme) -> list[Token]:
        name, position, is_starred = lexeme.text, lexeme.position, "*" in lexeme.suffix
        first = self._name(name, position, last=True)
        if "'" in lexeme.suffix and first.type != "CALL":
            raise Refusal(position, f"a primed function is a derivative and needs its argument, as in {name}'(t)")
        if self.lexicon.decorated_apart:
            variable = ANY_VARIABLE
        else:
            # An optimum is a function of the parameters, no longer of the decision.
            variable = UNKNOWN_VARIABLE if is_starred else self.lexicon.variables.get(name, UNKNOWN_VARIABLE)
        star = [Token("STAR", "*", position)] if is_starred and first.type != "CONSTANT" else []
        return [first, *star, *[Token("PRIME", variable, position)] * lexeme.suffix.count("'")]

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
        match = NUMBER.match(text)
        if match is None:
            raise Refusal(first.position, "unexpected '.'")
        if match["scale"] and self.style != "plain" and self.lexicon.is_name(match["scale"][0]):
            raise Refusal(first.position, f"ambiguous '{match[0]}', since '{match['scale'][0]}' is a declared name")
        is_doubtful = self.style == "latex" and not self.lexicon.typed and SCALE_OR_EULER.fullmatch(match[0])
        if is_doubtful and not is_surely_scale(self.lexemes, self.index, self.index + match.end()):
            reason = rf"ambiguous '{match[0]}': write \cdot 10^{{...}} for a scale, or spaces around the sign after e"
            raise Refusal(first.position, reason)
        if re.match("0[0-9]", text):
            raise Refusal(first.position, "a number starts with a needless 0; write a thousands separator as {,}")
        self.index += match.end()
        if may_group_thousands(self.lexemes, self.index) and not self._comma_separates():
            reason = (
                "ambiguous comma: write a thousands separator as {,} or leave it out, and put a space after any other"
            )
            raise Refusal(self._peek().position, reason)
        return Token("NUMBER", match[0], first.position)

    def _comma_separates(self) -> bool:
        """Whether the comma of `1,200` here stands between two items."""
        (function, opening), typed = self.brackets[-1], self.lexicon.typed
        if self._peek(1).text == "0" or function == "ln":
            return False
        if not function:
            after = (one.kind for _, one in outermost(self.lexemes, self.index + 1))
            return typed and next((kind for kind in after if kind in ("relation", "comma")), "") == "relation"
        if self.style != "latex" or (typed and not self.lexicon.decorated_apart):
            return True
        return not is_doubtful_comma(self.lexemes, function, opening, typed)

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
                result.append(Token("CONSTANT", "e", part.position))
            elif part.text in self.lexicon.words:
                result.append(self._name(self.lexicon.words[part.text], part.position, is_last))
            elif part.text in bound:
                result.append(Token("NAME", part.text, part.position))
            elif part.text in CONSTANTS:
                result.append(Token("CONSTANT", CONSTANTS[part.text], part.position))
            else:
                result.append(self._builtin(_BUILT_IN.get(part.text, part.text), part.position))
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
            is_certain = self.style == "plain" or parts[start].greek or (self.style, text) == ("either", "oo")
            return 1 if is_certain else _LAST_RESORT
        if is_last and (text in FUNCTIONS or text in FORMS):
            return 1 if self._peek().kind == "open" and self.style != "latex" else _LAST_RESORT
        return _SPECIAL_WORD if is_last and text in WORDS else None

    def _check_product(self, parts: Sequence[Part], split: Sequence[Part]) -> None:
        if len(split) == 1:
            return
        word = joined(parts)
        if word in FUNCTIONS and self._peek().kind == "open":
            raise Refusal(
                parts[0].position, rf"ambiguous '{word}': write \{word} for the function, or space the factors"
            )
        if word in CONSTANTS and self.style != "latex":
            raise Refusal(parts[0].position, f"ambiguous '{word}': it may be the constant or a product")

    def _undeclared(self, parts: Sequence[Part], covered: int, first: Lexeme) -> Refusal:
        word = joined(parts)
        if first.font.startswith(r"\text") and not covered and len(word) > 2:
            return Refusal(first.position, f"undeclared name '{word[:64]}': words are no formula{NEEDS_ALIAS}")
        is_spelled = len(parts) > 2 and not any(part.greek for part in parts) and word.partition("_")[0].islower()
        if (self.style == "plain" or is_spelled) and self.style != "latex":
            return Refusal(first.position, self.lexicon.undeclared(word) + self._if_special(word))
        rest = joined(parts[covered:])
        culprit = parts[covered].text if self.style == "latex" and any(part.greek for part in parts) else rest
        within = f" (in '{word[:64]}')" if culprit != word else ""
        return Refusal(
            parts[covered].position, self.lexicon.undeclared(culprit, word) + within + self._if_special(rest)
        )

    def _if_special(self, name: str) -> str:
        """Advice on an undeclared letter before a bracket."""
        if name not in LETTERS or not self._is_before_bracket():
            return ""
        return f"; for {LETTERS[name].about}, add '{name}={LETTERS[name].word}' to `functions`"

    def _is_before_bracket(self) -> bool:
        return peek(self.lexemes, self._after_scripts()).text in VISIBLE

    def _after_scripts(self) -> int:
        index = self.index + (self._peek().kind == "side")
        for kind in ("under", "caret"):
            if peek(self.lexemes, index).kind == kind:
                index = argument_end(self.lexemes, self.pairs, index + 1)
        return index

    def _name(self, name: str, position: int, last: bool) -> Token:
        if name in self.lexicon.special:
            if not (last and self._is_before_bracket()):
                raise Refusal(
                    position, f"'{name}' is declared as a special function, and needs an argument in brackets"
                )
            return Token("CALL", self.lexicon.special[name], position)
        base = name
        if name not in self.lexicon.declared and (decorated := DECORATED.fullmatch(name)):
            base = (decorated[2] or "") + decorated[3]
        if base == name and name not in self.lexicon.declared:
            if name not in CONSTANTS:
                raise Refusal(position, f"an alias stands for the {self.lexicon.undeclared(name)}")
            return Token("CONSTANT", CONSTANTS[name], position)
        return Token("CALL" if last and self._is_called(base) else "NAME", name, position)

    def _is_called(self, name: str) -> bool:
        if name not in self.lexicon.functions:
            return False
        index = self._after_scripts()
        if peek(self.lexemes, index - 1).kind == "caret" and index in self.pairs:
            index = self.pairs[index] + 1  # the bracket of I^(1/3) is its exponent
        bracket = peek(self.lexemes, index)
        if bracket.kind != "open" or bracket.text not in VISIBLE:
            return False
        is_sum = any(lexeme.kind == "sign" for _, lexeme in outermost(self.lexemes, index + 1))
        if bracket.text != "(" and not is_sum and name not in self.lexicon.symbols:
            raise Refusal(
                bracket.position, f"ambiguous bracket after '{name}': write ( ) for a call, or * for a product"
            )
        return bracket.text == "(" and not (is_sum and bracket.space == THIN_SPACE)

    def _builtin(self, name: str, position: int) -> Token:
        if name == "sqrt" and self._peek().text == "[" and peek(self.lexemes, self.pairs[self.index] + 1).text == "{":
            return Token("ROOT", name, position)
        bracket = peek(self.lexemes, self._after_scripts())
        called = bracket.kind == "open" and bracket.text not in (*FENCES, "cases")
        if name in FORMS and self._peek().text != "(":
            raise Refusal(position, f"'{name}' needs its arguments in round brackets")
        if name == "integral":
            self.scopes += plain_integral_scope(self.lexemes, self.index, self.lexicon)
        if name == "ln" and called and self._has_base():
            name = "log"
        return Token("BUILTIN" if called else "PREFIX", name, position)

    def _has_base(self) -> bool:
        """Tells `ln(x, 2)` from `ln(1,5)` and `ln(1,250)`, whose comma is likelier part of a number."""
        commas = [index for index, one in outermost(self.lexemes, self._after_scripts() + 1) if one.kind == "comma"]
        around = ((self.lexemes[index - 1], self.lexemes[index + 1]) for index in commas)
        return any(after.space or {before.kind, after.kind} != {"digit"} for before, after in around)
