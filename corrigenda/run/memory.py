"""Lets a job keep the results of its steps, so that after an edit it redoes only the steps that the edit touches."""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

from corrigenda.run.cache import Cache, digest

Result = TypeVar("Result")

_SCOPE: ContextVar[tuple[Cache, str] | None] = ContextVar("scope", default=None)


@contextlib.contextmanager
def remembering(cache: Cache, model: str) -> Iterator[None]:
    """Within this block steps are kept in a cache, under a key for `model.toml`."""
    token = _SCOPE.set((cache, model))
    try:
        yield
    finally:
        _SCOPE.reset(token)


def remembered(step: str, reads: tuple[Any, ...], compute: Callable[[], Result]) -> Result:
    """The picklable result of `compute`, which may depend on `model.toml` and the `repr` of `reads`, and nothing else.

    In particular it may not depend on which steps ran before it, since those may have been remembered.
    """
    if (scope := _SCOPE.get()) is None:
        return compute()
    cache, model = scope
    return cache.fetch(digest(step, model, reads), compute)


def remembered_each(step: str, reads: tuple[Any, ...], results: Iterator[Result]) -> Iterator[Result]:
    """The same for a generator that has not started. It is run only if one result more is wanted than is known."""
    numbered = enumerate(results)

    def advance(wanted: int) -> list[Result]:
        return next(([result] for index, result in numbered if index == wanted), [])

    for index in itertools.count():
        if not (found := remembered(step, (reads, index), functools.partial(advance, index))):
            return
        yield found[0]
