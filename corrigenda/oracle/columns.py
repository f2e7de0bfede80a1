"""The values at all the nodes of a panel as one number, so that a formula is walked once for them all."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable, Iterable
from typing import Any

from corrigenda.oracle.arithmetic import Number


class Column(tuple[Number, ...]):
    """Sums and products are taken entry by entry, with another column or with one number."""

    __slots__ = ()

    def __add__(self, other: Any) -> Column:
        return Column(map(operator.add, self, entries(other)))

    def __mul__(self, other: Any) -> Column:
        return Column(map(operator.mul, self, entries(other)))

    __radd__, __rmul__ = __add__, __mul__


def entries(value: Any) -> Iterable[Number]:
    """The entries of a column, or one number without end."""
    return value if type(value) is Column else itertools.repeat(value)


def each(function: Callable[..., Number], *arguments: Any) -> Any:
    """A function of numbers, applied entry by entry if an argument is a column."""
    if Column in map(type, arguments):
        return Column(map(function, *map(entries, arguments)))
    return function(*arguments)
