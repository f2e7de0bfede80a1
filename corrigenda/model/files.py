"""Reading users' files: decoding, TOML, and errors that name the file, the place and the cause."""

from __future__ import annotations

import codecs
import contextlib
import difflib
import os
import re
import tomllib
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from corrigenda.model.faults import schema_fault, swallowed_commands, syntax_fault

FORMAT = 1
MAX_FILE_BYTES = 5_000_000
MAX_DEPTH = 20
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_STRING_OR_COMMENT = re.compile(
    r"""\#.*|"{3}(?:\\[\s\S]|[^\\])*?(?:"{3,5}|\Z)|'{3}[\s\S]*?(?:'{3,5}|\Z)|"(?:\\.|[^"\\\n])*+"?|'[^'\n]*+'?"""
)
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MAX_DEPTH}}}")

Schema = TypeVar("Schema", bound=BaseModel)
Keys = tuple[str | int, ...]


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A hint for an unknown name: the nearest known one, or else the first few."""
    names = list(known)
    close = [n for n in names if n.lower() == name.lower()] or difflib.get_close_matches(name, names, n=1)
    if close:
        return f"did you mean {close[0]!r}?"
    return f"known: {', '.join(names[:20])}" if names else "none is declared"


def detect_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes reveal, by a byte-order mark or the zero bytes of UTF-16."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if head[:400].count(0) > len(head[:400]) // 4:
        return "utf-16-le" if head[1:400:2].count(0) > head[0:400:2].count(0) else "utf-16-be"
    return None


def read_text(path: Path, inside: Path | None = None) -> str:
    """A text file in UTF-8, UTF-16 or Windows-1252, with its line ends as `\\n`.

    With `inside`, the file must lie in that folder, also after following links.
    """
    if inside is not None and not Path(os.path.realpath(path)).is_relative_to(os.path.realpath(inside)):
        raise InputError(f"{path}: lies outside the paper's folder; copy it into {inside}")
    if not path.is_file():
        raise InputError(f"{path}: {'not a regular file' if path.exists() else 'no such file'}")
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path}: larger than the limit of {MAX_FILE_BYTES:,} bytes")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    marked = detect_encoding(data)
    for encoding in (marked,) if marked else ("utf-8", "cp1252"):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252":
            _check_western(path, data)
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{path}: not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")


def _check_western(path: Path, data: bytes) -> None:
    """Nearly any bytes decode as Windows-1252, so refuse those that look like damaged UTF-8 or another script."""
    lenient = data.decode("utf-8", "replace")
    invalid = lenient.count("\ufffd")
    if len(lenient) - len(lenient.encode("ascii", "ignore")) - invalid > invalid:
        line = lenient.count("\n", 0, lenient.index("\ufffd")) + 1
        raise InputError(f"{path}:{line}: a byte that is not UTF-8, in a file that otherwise is; retype this line")
    run = next((run for run in re.finditer(rb"[\xa1-\xff]{6,}", data) if len(set(run[0])) > 3), None)
    if run is not None:
        line = data.count(b"\n", 0, run.start()) + 1
        raise InputError(f"{path}:{line}: text in a code page other than Windows-1252; save the file as UTF-8")


def _check_keys(path: Path, text: str) -> None:
    """tomllib's time and memory grow with the square of a key's parts, so a long key must never reach it."""
    bare = _STRING_OR_COMMENT.sub(lambda match: "x" + "\n" * match[0].count("\n"), text)
    if found := _LONG_KEY.search(bare):
        line = bare.count("\n", 0, found.start()) + 1
        raise InputError(f"{path}:{line}: a dotted key is nested too deeply; the limit is {MAX_DEPTH} parts")


def _check_depth(value: Any, depth: int = 0) -> None:
    if depth > MAX_DEPTH:
        raise RecursionError
    for item in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        _check_depth(item, depth + 1)


@dataclass(frozen=True)
class TomlFile:
    """A TOML file with its text, so that an error can point at a line."""

    path: Path
    text: str
    data: dict[str, Any]

    @classmethod
    def read(cls, path: Path) -> TomlFile:
        """Parse the file and check its `format` number."""
        text = read_text(path, inside=path.parent)
        _check_keys(path, text)
        try:
            document = cls(path, text, tomllib.loads(text))
            _check_depth(document.data)
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"{path}: {syntax_fault(error, text)}") from None
        except ValueError:
            raise InputError(f"{path}: a number has too many digits") from None
        except RecursionError:
            raise InputError(f"{path}: arrays or tables are nested too deeply; the limit is {MAX_DEPTH}") from None
        version = document.data.get("format")
        if version is None:
            raise document.error(("format",), f"missing; begin the file with `format = {FORMAT}`")
        if type(version) is not int:
            raise document.error(("format",), f"expected a whole number without quotes, as in `format = {FORMAT}`")
        if version != FORMAT:
            raise document.error(("format",), f"this release reads format {FORMAT}, not {version!r}")
        for keys in swallowed_commands(document.data, text):
            raise document.error(keys, "a backslash in double quotes is an escape; put LaTeX in 'single quotes'")
        return document

    def validate(self, schema: type[Schema]) -> Schema:
        """The data as `schema`, or one error that lists every fault."""
        try:
            return schema.model_validate(self.data)
        except ValidationError as error:
            faults = [self.error(*schema_fault(fault, schema)) for fault in error.errors()]
            raise InputError("\n".join(map(str, faults))) from None

    def error(self, keys: Sequence[str | int], cause: str) -> InputError:
        """An error about the value that `keys` lead to."""
        place = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")
        line = self._line(keys)
        return InputError(f"{self.path}{f':{line}' if line else ''}: {place}: {cause}")

    @contextlib.contextmanager
    def at(self, keys: Sequence[str | int]) -> Iterator[None]:
        """Within this block a ValueError is an error about the value that `keys` lead to."""
        try:
            yield
        except InputError:
            raise
        except ValueError as error:
            raise self.error(keys, str(error)) from None

    def known(self, name: str | None, choices: Collection[str], keys: Sequence[str | int]) -> None:
        """Refuse a name that is given, and is none of the choices."""
        if name is not None and name not in choices:
            raise self.error(keys, f"{name!r} is not known here; {suggest(name, choices)}")

    def _line(self, keys: Sequence[str | int]) -> int | None:
        """The line of the deepest key that the text shows; tomllib keeps no positions."""
        position = None
        for index, key in enumerate(keys):
            if isinstance(key, int):
                continue
            following = keys[index + 1] if index + 1 < len(keys) else None
            name = rf"[\"']?{re.escape(key)}[\"']?"
            pattern = re.compile(rf"(?:(?<=[\[.{{,])|^)[ \t]*{name}[ \t]*[=.\]]", re.MULTILINE)
            starts = [match.start() for match in pattern.finditer(self.text, position or 0)]
            if isinstance(following, int):
                tables = [start for start in starts if re.match(rf"{name}\]\]", self.text[start : start + 99])]
                starts = tables[following:] or starts
            position = starts[0] if starts else position
        return None if position is None else self.text.count("\n", 0, position) + 1
