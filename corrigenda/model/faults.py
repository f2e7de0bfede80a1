"""Why a TOML file is refused, in its author's terms rather than the parser's or the validator's."""

from __future__ import annotations

import difflib
import re
import typing
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel

_TABLE, _LIST, _TEXT = "expected a table, as in { key = value }", "expected a list in [ ]", "expected text in quotes"
_CAUSES = {
    "missing": "missing",
    "model_type": _TABLE,
    "dict_type": _TABLE,
    "list_type": _LIST,
    "tuple_type": _LIST,
    "string_type": _TEXT,
}
_SWALLOWED = re.compile(r"(\t(heta|au|imes|ext|frac|an|ag|o)|\x08(eta|ig+[lr]?|egin|ar)|\frac|\r(ho|ight)|\n(u|eq?))\b")


def syntax_fault(error: ValueError, text: str) -> str:
    """A parser's complaint, with the line that it is about and the likely remedy."""
    found = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(found[1]) - 1].strip() if found else ""
    hint = ""
    if "\\" in str(error) or ("\\" in line and '"' in line):
        hint = " (put LaTeX in 'single quotes')"
    elif re.search("=\\s*[\u2018\u2019\u201c\u201d]", line):
        hint = " (use straight quotes)"
    elif re.search(r"=\s*(-?\d+,\d|-?\.\d|\u2212)", line):
        hint = " (write numbers as 0.5 or -1200)"
    elif "\u00a0" in line:
        hint = " (the line holds a no-break space)"
    shown = "".join(character if character.isprintable() else " " for character in line[:100])
    return f"not valid TOML: {error}{hint}" + (f"\n  {shown}" if shown else "")


def swallowed_commands(value: Any, text: str, keys: tuple[str | int, ...] = ()) -> Iterator[tuple[str | int, ...]]:
    r"""The places where double quotes turned a LaTeX command such as `\tau` into a control character and letters."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from swallowed_commands(item, text, (*keys, key))
    elif isinstance(value, str) and _SWALLOWED.search(value.replace("_", " ")) and value not in text:
        yield keys


def schema_fault(fault: Mapping[str, Any], schema: type[BaseModel]) -> tuple[tuple[str | int, ...], str]:
    """The place and the cause of one of pydantic's errors."""
    keys = tuple(key for key in fault["loc"] if not re.match(r"constrained-|(literal|function-\w+)\[", str(key)))
    if fault["type"] != "extra_forbidden":
        plain = fault["msg"].replace("Input should be", "expected").replace(" after validation", "")
        return keys, _CAUSES.get(fault["type"], plain.replace("Tuple should", "must").replace("List should", "must"))
    known, key = _keys_at(schema, keys[:-1]), str(keys[-1])
    if close := difflib.get_close_matches(key, known, n=1):
        return keys, f"unknown key; did you mean {close[0]!r}?"
    if key in schema.model_fields:
        return keys, "unknown key here; move it above the first [table] of the file"
    return keys, f"unknown key; known: {', '.join(known)}" if known else "unknown key"


def _keys_at(schema: type[BaseModel], path: tuple[str | int, ...]) -> list[str]:
    """The keys of the table at the end of a path."""
    kind: Any = schema
    for key in path:
        if isinstance(kind, type) and issubclass(kind, BaseModel) and key in kind.model_fields:
            kind = kind.model_fields[str(key)].annotation
        elif arguments := typing.get_args(kind):
            kind = arguments[-1]
        if type(None) in typing.get_args(kind):
            kind = typing.get_args(kind)[0]
    return list(getattr(kind, "model_fields", ()))
