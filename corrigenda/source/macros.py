"""What TeX would see: simple macros expanded, files included, comments removed. Nothing else is interpreted."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from corrigenda.model.files import MAX_FILE_BYTES, InputError, read_text
from corrigenda.source.text import SourceText

MAX_DEPTH = 100
MAX_EXPANSION = 2_000_000
MAX_FILES = 200

_TOKEN = re.compile(
    r"(?P<unseen>\\begin\{(?P<env>verbatim|comment|lstlisting|minted|filecontents)\*?\}.*?(?:\\end\{(?P=env)\*?\}|\Z)"
    r"|\\verb\*?(?P<bar>[^A-Za-z\s])[^\n]{0,300}?(?P=bar)|%[^\n]*(?:\n[ \t]*+(?!\n))?)"
    r"|\\[A-Za-z@]+|\\.|#[1-9#]|[^\\%{}\[\]#\n]+|.",
    re.DOTALL,
)
_NOT_SIMPLE = re.compile(r"\\(.*@.*|if(?!f$).*|expandafter|csname|futurelet)")
# Later stages look for these, so a class or a preamble that restyles them must not make them vanish.
_KEPT = re.compile(
    r"\\(begin|end|[\[\]()\\]|(sub)*section|chapter|appendix|caption|title|author|item|label|tag|nonumber|notag"
    r"|frac|sqrt|exp|ln|log|left|right|int|partial|text|hline|multicolumn|multirow|input|include)"
)
_TAKES_ARGUMENTS = {r"\frac": 2, r"\dfrac": 2, r"\tfrac": 2}
_PRELUDE = r"""
\def\ensuremath#1{#1} \def\xspace{} \def\protect{} \def\relax{} \def\allowbreak{} \def\boxed#1{#1} \def\lefteqn#1{#1}
\def\num#1{#1} \def\SI#1#2{#1} \def\textcolor#1#2{#2} \def\color#1{} \def\phantom#1{} \def\hphantom#1{}
\def\vphantom#1{} \def\nicefrac#1#2{\frac{#1}{#2}} \def\dd{\mathrm{d}} \def\abs#1{\left|#1\right|}
\def\dv#1#2{\frac{d #1}{d #2}} \def\pdv#1#2{\frac{\partial #1}{\partial #2}}
"""


class Token(NamedTuple):
    text: str
    file: Path
    line: int
    depth: int = 0  # how many expansions, one inside another, produced it
    final: bool = False  # a command that `\let` saved before it was redefined


class Macro(NamedTuple):
    body: Sequence[Token]
    arguments: int = 0
    default: Sequence[Token] | None = None


def expand(path: Path, text: str) -> SourceText:
    """The TeX file `path`, whose content is `text`. Raises InputError past a limit or at an escaping `\\input`."""
    expander = _Expander(path)
    list(expander.run(_PRELUDE))
    pieces = list(_separated(expander.run(text)))
    return SourceText.joined(path, pieces, is_tex=True, warnings=expander.warnings)


def _tokens(text: str, file: Path, depth: int = 0) -> list[Token]:
    tokens, line = [], 1
    for match in _TOKEN.finditer(text):
        if not match["unseen"]:
            tokens.append(Token(match[0], file, line, depth))
        line += match[0].count("\n")
    return tokens


def _separated(tokens: Iterator[Token]) -> Iterator[tuple[str, Path, int]]:
    """The tokens as text, with a space wherever a letter would otherwise lengthen a command."""
    after_command = False
    for token in tokens:
        yield (" " if after_command and token.text[0].isalpha() else "") + token.text, token.file, token.line
        after_command = token.text[0] == "\\" and token.text[-1].isalpha()


def _text(tokens: Sequence[Token] | None) -> str:
    return "".join(token.text for token in tokens or ()).strip()


def _error(token: Token, cause: str) -> InputError:
    return InputError(f"{token.file}:{token.line}: {cause}")


class _Expander:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.pending: list[Token] = []  # the next token is last
        self.macros: dict[str, Macro] = {}
        self.warnings: list[str] = []
        self.expanded = self.files = self.included = 0

    def run(self, text: str) -> Iterator[Token]:
        self._push(_tokens(text, self.path))
        while self.pending:
            token = self.pending.pop()
            name = token.text
            if name[0] != "\\" or token.final:
                yield token
            elif name in self.macros:
                self._call(token, self.macros[name])
            elif name in (r"\begin", r"\end"):
                environment = self._argument(token)
                if (key := f"{name}{{{_text(environment)}}}") == r"\end{document}":
                    return
                if key in self.macros:
                    self._call(token, self.macros[key])
                else:
                    yield token._replace(text=key)
            elif name in (r"\input", r"\include", r"\subfile"):
                self._include(token)
            elif name == r"\usepackage":
                self._packages(token)
            elif name == r"\iffalse":
                self._skip_branch()
            elif not self._define(token):
                if name in _TAKES_ARGUMENTS:
                    self._brace_macros(token, _TAKES_ARGUMENTS[name])
                yield token

    def _push(self, tokens: Sequence[Token]) -> None:
        self.pending.extend(reversed(tokens))

    def _peek(self) -> str:
        """The next token that is not a space."""
        return next((token.text.lstrip() for token in reversed(self.pending) if not token.text.isspace()), "")

    def _next(self, caller: Token) -> Token:
        """The next command or character that is not a space."""
        if not self._peek():
            raise _error(caller, f"{caller.text} lacks an argument")
        while (token := self.pending.pop()).text.isspace():
            pass
        text = token.text.lstrip()
        if text[0] in "\\#" or len(text) == 1:
            return token._replace(text=text)
        self.pending.append(token._replace(text=text[1:]))
        return token._replace(text=text[0])

    def _until(self, closer: str, caller: Token) -> list[Token]:
        tokens: list[Token] = []
        depth = 0
        while self.pending:
            token = self.pending.pop()
            if token.text == closer and depth == 0:
                return tokens
            depth += (token.text == "{") - (token.text == "}")
            tokens.append(token)
        raise _error(caller, f"an argument of {caller.text} is never closed by {closer!r}")

    def _argument(self, caller: Token) -> list[Token]:
        first = self._next(caller)
        return self._until("}", caller) if first.text == "{" else [first]

    def _optional(self, caller: Token) -> list[Token] | None:
        if self._peek() != "[":
            return None
        self._next(caller)
        return self._until("]", caller)

    def _brace_macros(self, caller: Token, count: int) -> None:
        """In `\\frac\\a\\b` each macro is one argument, however long its expansion."""
        if self._peek() in self.macros:
            braces = caller._replace(text="{"), caller._replace(text="}")
            arguments = [self._argument(caller) for _ in range(count)]
            self._push([token for argument in arguments for token in (braces[0], *argument, braces[1])])

    def _call(self, caller: Token, macro: Macro) -> None:
        if caller.depth >= MAX_DEPTH:
            raise _error(caller, f"the macro {caller.text} calls itself, or macros nest more than {MAX_DEPTH} deep")

        def here(tokens: Sequence[Token]) -> list[Token]:
            return [token._replace(file=caller.file, line=caller.line) for token in tokens]

        arguments = []
        if macro.default is not None:
            given = self._optional(caller)
            arguments.append(here(macro.default) if given is None else given)
        arguments += [self._argument(caller) for _ in range(macro.arguments - len(arguments))]
        values = {f"#{number}": argument for number, argument in enumerate(arguments, 1)}
        result: list[Token] = []
        for part in here(macro.body):
            tokens = values.get(part.text, [part._replace(text=" ") if part.text == "\n" else part])
            self.expanded += 4 + sum(len(token.text) + 4 for token in tokens)
            if self.expanded > MAX_EXPANSION:
                raise _error(caller, f"macros such as {caller.text} expand past the limit of {MAX_EXPANSION:,} steps")
            result += tokens
        self._push([token._replace(depth=caller.depth + 1) for token in result])

    def _define(self, token: Token) -> bool:
        """Read the definition that `token` starts, if it starts one."""
        kind = token.text[1:]
        if kind in ("def", "gdef", "edef"):
            name, parameters = self._next(token).text, _text(self._until("{", token))
            body = self._until("}", token)
            if parameters == "#1#2#3#4#5#6#7#8#9"[: len(parameters)]:
                self._store(token, name, Macro(body, len(parameters) // 2))
        elif kind == "let":
            name, old = self._next(token).text, self._next(token)
            old = self._next(token) if old.text == "=" else old
            self._store(token, name, self.macros.get(old.text, Macro([old._replace(final=True)])))
        elif re.fullmatch(r"(new|renew|provide|DeclareRobust)[cC]ommand|(re)?newenvironment|DeclareMathOperator", kind):
            if self._peek().startswith("*"):
                self._next(token)
            name, count, default = _text(self._argument(token)), _text(self._optional(token)), self._optional(token)
            macro = Macro(self._argument(token), int(count) if re.fullmatch("[0-9]", count) else 0, default)
            if kind.endswith("environment"):
                self._store(token, rf"\begin{{{name}}}", macro)
                self._store(token, rf"\end{{{name}}}", Macro(self._argument(token)))
            elif kind == "DeclareMathOperator":
                self._store(token, name, Macro(_tokens(rf"\operatorname{{{_text(macro.body)}}}", token.file)))
            elif kind != "providecommand" or name not in self.macros:
                self._store(token, name, macro)
        else:
            return False
        return True

    def _store(self, token: Token, name: str, macro: Macro) -> None:
        if re.fullmatch(r"\\the(equation|table|(sub)?section|chapter)", name):
            # The form of a counter takes effect at this place of the text, where `numbering` reads it.
            self._push([token._replace(text=rf"\def{name}{{{_text(macro.body)}}}", final=True)])
        elif not _KEPT.fullmatch(name) and not any(_NOT_SIMPLE.fullmatch(part.text) for part in macro.body):
            self.macros[name] = macro

    def _skip_branch(self) -> None:
        depth = 1
        while self.pending and depth:
            text = self.pending.pop().text
            depth += text.startswith(r"\if") and text not in (r"\iff", r"\ifthenelse")
            depth -= text == r"\fi" or (text == r"\else" and depth == 1)

    def _include(self, token: Token) -> None:
        if self._peek() == "{" or not self.pending:
            name = _text(self._argument(token))
        else:
            name = self.pending.pop().text.strip()
        if tokens := self._file(token, name.strip('"'), (".tex", "")):
            self._push([*tokens, token._replace(text="\n")])
        elif tokens is None:
            self.warnings.append(f"{token.file}:{token.line}: {name} is not there, and is left out")

    def _packages(self, token: Token) -> None:
        """Take the definitions of any package that lies beside the source; the rest of it is not run."""
        self._optional(token)
        for name in _text(self._argument(token)).split(","):
            outer, self.pending = self.pending, (self._file(token, name.strip(), (".sty",)) or [])[::-1]
            try:
                while self.pending:
                    self._define(self.pending.pop())
            except InputError as error:
                self.warnings.append(f"{error}; later macros of this package are left out")
            self.pending = outer

    def _file(self, token: Token, name: str, suffixes: Sequence[str]) -> list[Token] | None:
        folder = self.path.parent
        try:
            paths = [folder / (name + suffix) for suffix in suffixes]
            if any(not path.resolve().is_relative_to(folder.resolve()) for path in paths):
                raise _error(token, f"{token.text}{{{name}}} leaves the source's folder; copy the file into {folder}")
            path = next((path for path in paths if path.is_file()), None)
        except (OSError, RuntimeError):
            return None
        if path is None:
            return None
        text = read_text(path, inside=folder)
        self.files, self.included = self.files + 1, self.included + len(text)
        if token.depth >= MAX_DEPTH // 5 or self.files > MAX_FILES:
            raise _error(token, f"{name} includes itself, or more than {MAX_FILES} files are included")
        if self.included > MAX_FILE_BYTES:
            raise _error(token, f"the included files are together larger than the limit of {MAX_FILE_BYTES:,} bytes")
        if "subfile" in token.text and (body := re.search(r"(?s)\\begin\{document\}(.*)\\end\{document\}", text)):
            text = "\n" * text.count("\n", 0, body.start(1)) + body[1]
        return _tokens(text, path, token.depth + 1)
