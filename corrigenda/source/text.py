"""A source text in which every character knows its file and line."""

from __future__ import annotations

import bisect
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from corrigenda.model.files import InputError

# One argument in braces, nested up to four deep. Possessive, so that a missing brace costs linear time.
GROUP = r"\{(?:[^{}\\]|\\.)*+\}"
for _ in range(3):
    GROUP = rf"\{{(?:[^{{}}\\]|\\.|{GROUP})*+\}}"


@dataclass(frozen=True)
class SourceText:
    """`text[starts[i]:starts[i + 1]]` comes from the file and line `places[i]`.

    For TeX, `text` is what TeX would see: macros expanded, files included and comments removed.
    """

    path: Path
    text: str
    starts: tuple[int, ...]
    places: tuple[tuple[Path, int], ...]
    is_tex: bool = False
    warnings: tuple[str, ...] = ()

    @classmethod
    def joined(
        cls, path: Path, pieces: Iterable[tuple[str, Path, int]], is_tex: bool = False, warnings: Iterable[str] = ()
    ) -> SourceText:
        """The source that consists of these pieces, each with its file and line."""
        texts, starts, places, length = [], [0], [(path, 1)], 0
        for text, file, line in pieces:
            if (file, line) != places[-1]:
                starts.append(length)
                places.append((file, line))
            texts.append(text)
            length += len(text)
        return cls(path, "".join(texts), tuple(starts), tuple(places), is_tex, tuple(warnings))

    @classmethod
    def verbatim(cls, path: Path, text: str) -> SourceText:
        return cls.joined(path, ((line + "\n", path, number) for number, line in enumerate(text.split("\n"), 1)))

    def place(self, offset: int) -> tuple[Path, int]:
        return self.places[bisect.bisect_right(self.starts, offset) - 1]

    def line(self, offset: int) -> int:
        return self.place(offset)[1]

    def error(self, offset: int, cause: str) -> InputError:
        file, line = self.place(offset)
        return InputError(f"{file}:{line}: {cause}")


def blank_out(pattern: re.Pattern[str], text: str) -> str:
    """`text` with spaces in place of each match, so that offsets stay valid."""
    return pattern.sub(lambda match: " " * len(match[0]), text)


def split_outside(separator: str, text: str, start: int, end: int) -> Iterator[tuple[int, int]]:
    """The stretches between the matches of a pattern that stand outside all braces and environments."""
    depth = 0
    for part in re.compile(rf"(?P<separator>{separator})|\\begin\b|\\end\b|\\.|[{{}}]").finditer(text, start, end):
        depth += (part[0] in ("{", r"\begin")) - (part[0] in ("}", r"\end"))
        if part["separator"] and depth == 0:
            yield start, part.start()
            start = part.end()
    yield start, end
