"""Writes TOML for people to edit: LaTeX without doubled backslashes, and comments."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping

TODO = "TODO"
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f]")


def quoted(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(pair(key, entry) for key, entry in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(quoted, value)) + "]"
    if isinstance(value, str) and "\\" in value and not _CONTROL.search(value):
        if "'" not in value and "\n" not in value:
            return f"'{value}'"
        if "'''" not in value and value[0] != "\n" and value[-1] != "'":
            return f"'''{value}'''"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")


def comment(text: str) -> str:
    return "# " + " ".join(_CONTROL.sub(" ", text).split())


def pair(key: str, value: object, remark: str = "") -> str:
    name = key if re.fullmatch("[A-Za-z0-9_]+", key) else quoted(key)
    name = json.dumps(key) if name.startswith("'''") else name  # a key cannot span lines
    return f"{name} = {quoted(value)}" + (f"  {comment(remark)}" if remark else "")


def todo(text: str) -> str:
    """A remark that `corrigenda lint` lists until it is deleted."""
    return f"{TODO}: {text}"
