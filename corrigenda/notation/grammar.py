"""The one grammar of LaTeX and plain text, and its LALR parser."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache

from lark import Lark, Token, UnexpectedToken
from lark.lexer import Lexer

from .builder import TreeBuilder
from .errors import Refusal
from .tree import Node

_GRAMMAR = r"""
start: items
items: both (COMMA both)*
?both: chain (AND chain)*
?chain: sum (RELATION sum)*
?sum: SIGN* term (SIGN+ term)*
?term: run ((TIMES | SLASH) SIGN? run)*
?run: factor+

?factor: atom
    | atom CARET SIGN? atom                                 -> power
    | atom POWER SIGN? factor                               -> power
    | bracket UNDER bracket (CARET atom)?                   -> bar
    | LIMIT UNDER bracket SIGN? term                        -> limit
    | PREFIX scripts factor                                 -> prefix
    | OPERATOR factor                                       -> operator
    | INTEGRAL UNDER atom CARET atom sum? DIFFERENTIAL      -> integral

?atom: NUMBER                                               -> leaf
    | NAME STAR?                                            -> leaf
    | CONSTANT                                              -> leaf
    | bracket                                               -> group
    | atom POSITIVE                                         -> positive_part
    | CALL STAR? PRIME* POSITIVE? scripts bracket           -> call
    | BUILTIN scripts bracket                               -> call
    | FRAC bracket bracket                                  -> fraction
    | ROOT bracket bracket                                  -> root
    | DERIVATIVE bracket                                    -> derivative
    | CASES (chain COLUMN (items | OTHERWISE) ROW)+ CLOSE   -> cases

scripts: (UNDER atom)? (CARET atom)?
bracket: OPEN items CLOSE

%declare NUMBER NAME CONSTANT CALL BUILTIN PREFIX SIGN TIMES SLASH CARET POWER UNDER RELATION COMMA AND OPEN CLOSE
%declare FRAC ROOT DERIVATIVE OPERATOR INTEGRAL DIFFERENTIAL CASES COLUMN ROW OTHERWISE LIMIT STAR PRIME POSITIVE
"""


class _NoLexer(Lexer):
    """Lark wants a lexer class, but the tokens are fed to its parser from outside."""

    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, *state: object) -> Iterable[Token]:  # type: ignore[override]
        return ()


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer=_NoLexer, transformer=TreeBuilder())


def parse_tokens(tokens: Iterable[Token]) -> Node:
    """The tree of a whole stream of tokens."""
    parser = _parser().parse_interactive("")
    previous = None
    try:
        for token in tokens:
            parser.feed_token(token)
            previous = token
        return parser.feed_token(Token("$END", "", 0))
    except UnexpectedToken as error:
        raise _explain(error.token, previous) from None


def _explain(token: Token, previous: Token | None) -> Refusal:
    position = token.start_pos or 0
    if previous is None:
        return Refusal(position, f"a formula cannot start with '{token}'")
    if previous.type == "TIMES" and token.type in ("RELATION", "CARET", "CLOSE", "SLASH", "COMMA"):
        return Refusal(position, f"unexpected '{token}' after '*'; the star of a name is written ^*")
    if token.type == "$END":
        return Refusal(previous.start_pos or 0, f"the formula ends too soon: something must follow '{previous}'")
    if {token.type, previous.type} & {"ROW", "COLUMN"}:
        return Refusal(position, "each row of the cases needs a whole value and a whole condition")
    if token.type in ("CARET", "POWER") and previous.type in ("NAME", "NUMBER", "CONSTANT", "CLOSE"):
        return Refusal(position, "double superscript: use brackets to say which power is meant")
    if token.type == "UNDER":
        return Refusal(position, "this subscript belongs to no declared name")
    if previous.type == "OPEN" and token.type == "CLOSE":
        return Refusal(previous.start_pos or 0, "empty brackets")
    found = f"d{token}" if token.type == "DIFFERENTIAL" else token
    return Refusal(position, f"unexpected '{found}' after '{previous}'")
