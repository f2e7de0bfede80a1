"""Finds every fault of a paper's files at once.

The readers stop at the first fault. So each fault is noted, the value at fault is replaced by a harmless one in
memory, and the reader runs again.
"""

from __future__ import annotations

import copy
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from corrigenda.model.build import unnumbered
from corrigenda.model.files import InputError, Keys, TomlFile
from corrigenda.source.toml_text import TODO

MAX_FAULTS = 200
_MARK = re.compile(rf"#\s*{TODO}\b:?\s*(?P<remark>.*)|(?P<key>[^\s=#]+)\s*=[^#]*[\"']{TODO}[\"'](?!.*#\s*{TODO})")
_PLACEHOLDERS: dict[str, dict[str, Any]] = {"objective": {"minimize": "1"}, "decisions": {"decision": {}}}
_NO_VALUE = "no value for "
_GONE = object()

Result = TypeVar("Result")


@dataclass(frozen=True)
class MendedFile(TomlFile):
    """A document whose `data` is being mended, and whose errors still point into the file as it is."""

    raised: list[tuple[Keys, str]] = field(default_factory=list)
    dropped: dict[str | int, list[int]] = field(default_factory=dict)  # the first index of entries taken out

    def error(self, keys: Sequence[str | int], cause: str) -> InputError:
        self.raised.append((tuple(keys), cause))
        return super().error(self.in_file(keys), cause)

    def in_file(self, keys: Sequence[str | int]) -> Keys:
        if len(keys) < 2 or not isinstance(index := keys[1], int):
            return tuple(keys)
        for gone in sorted(self.dropped.get(keys[0], ())):
            index += gone <= index
        return (keys[0], index, *keys[2:])


class FaultFinder:
    """The faults of one file. `run` may be called with several readers, each more demanding than the last."""

    def __init__(self, document: TomlFile, is_model: bool) -> None:
        self.is_model = is_model
        self.document = MendedFile(document.path, document.text, self._filled(copy.deepcopy(document.data)))
        self.faults = list(_marks(document.path, document.text))
        self.seen: Counter[Keys] = Counter()
        self.lost: set[str] = set()  # what was taken out; that others refer to it is no further fault

    def run(self, read: Callable[[TomlFile], Result]) -> Result | None:
        """What `read` gives once its faults are set aside, or None if one of them cannot be."""
        document = self.document
        while len(self.seen) < MAX_FAULTS:
            document.raised.clear()
            try:
                return read(document)
            except InputError as error:
                raised = list(document.raised) or self._blame_table(str(error))
                messages = [str(document.error(*fault)) for fault in raised] if document.raised else [str(error)]
            for (keys, cause), message in zip(raised or [((), "")], messages, strict=True):
                if not self.seen[document.in_file(keys)] and not any(name in cause for name in self.lost):
                    self.faults.append(message)
                self.seen[document.in_file(keys)] += 1
            # Later entries first, so that taking one out does not move the others.
            if not raised or not all(self._set_aside(*fault) for fault in _last_first(raised)):
                return None
        self.faults.append(f"{document.path}: stopped after {MAX_FAULTS} faults")
        return None

    def _filled(self, value: Any) -> Any:
        """The data with something harmless for each blank that is left to fill in."""
        if isinstance(value, dict):
            return {key: self._filled(one) for key, one in value.items() if self.is_model or one != TODO}
        return [self._filled(one) for one in value] if isinstance(value, list) else "1" if value == TODO else value

    def _blame_table(self, message: str) -> list[tuple[Keys, str]]:
        """The entry of the CSV file that a message is about."""
        for index, entry in enumerate(self.document.data.get("tables", ())):
            name = entry.get("file") or f"tables/{entry.get('id')}.csv"
            if message.startswith(str(self.document.path.parent / name)):
                return [(("tables", index), message)]
        return []

    def _set_aside(self, keys: Keys, cause: str) -> bool:
        """Make the value at `keys` harmless: first a stand-in, then nothing, and at last its whole entry goes."""
        data, is_first = self.document.data, self.seen[self.document.in_file(keys)] == 1
        holder, key = _follow(data, keys[:-1]), keys[-1] if keys else ""
        if self.is_model and is_first and isinstance(holder, dict) and _stand_in(holder, str(key), cause):
            return True
        if self.is_model and "phases" in keys and key in ("phases", "during", "solve_for", "stock", "rate"):
            return is_first and _simplify_phases(data, keys[: keys.index("phases") + 1])
        in_entry = len(keys) > 1 and isinstance(keys[1], int)
        can_go_alone = not in_entry or len(keys) > 3 or keys[0] in ("equations", "phases", "regimes")
        if isinstance(holder, dict) and key in holder and can_go_alone:
            del holder[key]
            return True
        return in_entry and keys[0] != "phases" and self._drop_entry(keys[:2])

    def _drop_entry(self, keys: Keys) -> bool:
        entry = _follow(self.document.data, keys)
        if entry is _GONE:
            return False
        if isinstance(entry, dict):
            self.lost |= {repr(str(entry[name])) for name in ("id", "label", "name") if name in entry}
        self.document.dropped.setdefault(keys[0], []).append(int(self.document.in_file(keys)[1]))
        del self.document.data[str(keys[0])][keys[1]]
        return True


def _stand_in(holder: dict[str, Any], key: str, cause: str) -> bool:
    """Put something that is always valid in a model at `holder[key]`, if there is such a thing."""
    if key in _PLACEHOLDERS:
        name = _follow(holder, ("objective", "name")) if key == "objective" else None
        holder[key] = _PLACEHOLDERS[key] | ({"name": name} if isinstance(name, str) else {})
    elif cause.startswith(_NO_VALUE):
        holder[key] = holder.get(key, {}) | dict.fromkeys(cause.removeprefix(_NO_VALUE).split(", "), "1")
    elif isinstance(holder.get(key), str) and key not in ("stock", "solve_for"):
        holder[key] = "1"
    else:
        return False
    return True


def _marks(path: Path, text: str) -> Iterator[str]:
    for number, line in enumerate(text.split("\n"), 1):
        if TODO in line and (mark := _MARK.search(line[:2000])):
            yield f"{path}:{number}: to do: {mark['remark'] if mark['key'] is None else 'fill in ' + mark['key']}"


def _last_first(raised: Sequence[tuple[Keys, str]]) -> list[tuple[Keys, str]]:
    """One fault for each entry of an array, from the last entry back; the others come up again."""
    entries = {
        keys[:2] if len(keys) > 1 and isinstance(keys[1], int) else keys: (keys, cause) for keys, cause in raised
    }
    return sorted(entries.values(), key=lambda fault: -next((key for key in fault[0][1:2] if isinstance(key, int)), 0))


def _follow(value: Any, keys: Keys) -> Any:
    for key in keys:
        try:
            value = value[key]
        except (KeyError, IndexError, TypeError):
            return _GONE
    return value


def _simplify_phases(data: dict[str, Any], keys: Keys) -> bool:
    """Put phases that fit together in place of ones that do not, with the same names and rates."""
    phases = _follow(data, keys)
    if not isinstance(phases, list) or not all(isinstance(phase, dict) for phase in phases):
        return False
    for index, phase in enumerate(phases):
        if isinstance(phase.get("solve_for"), str) and isinstance(data.setdefault("quantities", {}), dict):
            data["quantities"][phase["solve_for"]] = "1"
        name = phase.get("stock", "I")
        whole = phase.get("of") or unnumbered(str(name))
        is_first = all(earlier["of"] != whole for earlier in phases[:index])
        count = sum(earlier["of"] == whole for earlier in phases[:index])
        phases[index] = {"stock": name, "of": whole, "during": [count, count + 1], "rate": phase.get("rate", "1")}
        phases[index] |= {"starts_at": "1"} if is_first else {}
    return True
