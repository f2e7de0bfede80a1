"""Walks a graph that is given by a function."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

Item = TypeVar("Item", bound=Hashable)


def reachable(starts: Iterable[Item], following: Callable[[Item], Iterable[Item]]) -> set[Item]:
    """The starts, and all that they lead to in any number of steps."""
    found = fresh = set(starts)
    while fresh:
        fresh = {other for item in fresh for other in following(item)} - found
        found = found | fresh
    return found
