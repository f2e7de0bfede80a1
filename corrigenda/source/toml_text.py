"""Writes TOML for people to edit: LaTeX without doubled backslashes, and comments."""

from __future__ import annotations

import itertools
import json
import re
from collections.abc import Iterable, Iterator, Mapping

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


def counted(stem: str) -> Iterator[str]:
    """The ids to try in turn for an entry: `stem`, `stem_2`, `stem_3`, ..."""
    return itertools.chain([stem], (f"{stem}_{count}" for count in itertools.count(2)))


def file_text(sections: Iterable[Iterable[str]]) -> str:
    """The lines of each section that has any, with a blank line between sections."""
    texts = ("\n".join(lines) for lines in sections)
    return "\n\n".join(text for text in texts if text) + "\n"
