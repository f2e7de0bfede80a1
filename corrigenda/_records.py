"""Turns the dataclasses that describe `audit.json` into plain JSON values."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any


def as_json(value: Any) -> Any:
    """Dicts, lists and scalars. A field that has its default does not apply and is left out, unless it is the kind."""
    if value is None or isinstance(value, str):
        return value
    if is_dataclass(value):
        record: type = type(value)
        parts = ((name, as_json(getattr(value, name)), default) for name, default in _defaults(record).items())
        return {name: part for name, part, default in parts if part != default or name == "kind"}
    if isinstance(value, Mapping):
        return {key: as_json(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(part) for part in value]
    return value


@functools.cache
def _defaults(record: type) -> dict[str, Any]:
    """The default of each field: first a class's own fields in their order, and then those that it inherits."""
    defaults = {field.name: as_json(field.default) for field in fields(record)}
    return {name: defaults[name] for name in inspect.get_annotations(record) | defaults}
