"""The parts of a document. A `str` is always plain text: each format escapes it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from corrigenda.report.typeset import boxes
from corrigenda.report.typeset.difference import compared


@dataclass(frozen=True)
class Math:
    """A formula in the LaTeX that the notation prints. One on `display` is set at full size.

    It is marked where it differs from the formula `against`; if `brief`, long stretches without a mark are left out.
    """

    latex: str
    display: bool = False
    against: str = ""
    brief: bool = False

    @property
    def row(self) -> boxes.Row | None:
        """None if the LaTeX holds anything unknown."""
        return compared(self.latex, self.against, self.brief)


@dataclass(frozen=True)
class Styled:
    """Styled text. A `link` leads to the anchor `target`, and a `page` to the file of that name."""

    style: Literal["strong", "italic", "quiet", "code", "wrong", "right", "link", "page"]
    content: Text
    target: str = ""


@dataclass(frozen=True)
class Badge:
    """A verdict's sign, with its name unless `bare`."""

    verdict: str
    bare: bool = False


Text: TypeAlias = "str | Math | Styled | Badge | Sequence[Text]"


@dataclass(frozen=True)
class Heading:
    level: int
    text: Text
    anchor: str = ""
    number: str = ""


@dataclass(frozen=True)
class Paragraph:
    text: Text
    style: Literal["", "lead", "note", "warning"] = ""


@dataclass(frozen=True)
class ItemList:
    items: Sequence[Text]
    numbered: bool = False


@dataclass(frozen=True)
class Formulas:
    """Displayed formulas, each under a few words on what it is."""

    rows: Sequence[tuple[Text, Math]]


@dataclass(frozen=True)
class ClaimCell:
    """A table cell that is a claim."""

    text: Text
    anchor: str
    verdict: str
    hint: str = ""


@dataclass(frozen=True)
class Table:
    """`align` has a letter for each column: l or r for one that stays on a line, p for one that wraps.

    A rule is drawn above each row in `groups`. The first `keys` columns are repeated if the table must be split.
    """

    align: str
    head: Sequence[Text]
    rows: Sequence[Sequence[Text | ClaimCell]]
    groups: Sequence[int] = ()
    keys: int = 1


@dataclass(frozen=True)
class Card:
    """One claim in full, as labelled rows. On a screen a `folded` card opens on a click.

    A search finds it by its text, and also by `source`, in which symbols are spelled out.
    """

    anchor: str
    verdict: str
    title: Text
    place: Text
    rows: Sequence[tuple[str, Text]]
    folded: bool = False
    source: str = ""


@dataclass(frozen=True)
class Group:
    """Blocks that are set in under a title (`nested`), folded on a screen (`folded`), or for one medium only."""

    style: Literal["nested", "folded", "screen", "print"]
    blocks: Sequence[Block]
    title: Text = ""


@dataclass(frozen=True)
class Stroke:
    """A line through points, or with `fill` the area inside it. Colours are the names in `palette.COLOURS`."""

    points: Sequence[tuple[float, float]]
    colour: str = "ink"
    weight: float = 0.5
    dashed: bool = False
    fill: str = ""


@dataclass(frozen=True)
class Annotation:
    x: float
    y: float
    text: Text
    align: Literal["start", "middle", "end"] = "middle"
    colour: str = "ink"
    upright: bool = False
    backed: bool = False


@dataclass(frozen=True)
class Figure:
    """A drawing in points, with the origin at the lower left."""

    name: str
    caption: Text
    width: float
    height: float
    strokes: Sequence[Stroke]
    labels: Sequence[Annotation]


@dataclass(frozen=True)
class Gallery:
    """Figures side by side. It stands in no `Group`, where `Document.figures` would miss it."""

    figures: Sequence[Figure]


@dataclass(frozen=True)
class Tally:
    """How many claims of each kind got each verdict."""

    verdicts: Sequence[str]
    rows: Sequence[tuple[str, Sequence[int]]]


Block: TypeAlias = Heading | Paragraph | ItemList | Formulas | Table | Card | Group | Gallery | Tally


@dataclass(frozen=True)
class Document:
    """`front` fills the first page if it is a `cover`. The headings of level 1 in `body` make the contents."""

    kicker: str
    title: str
    byline: str
    front: Sequence[Block]
    body: Sequence[Block] = ()
    cover: bool = False

    @property
    def figures(self) -> list[Figure]:
        blocks = (*self.front, *self.body)
        return [figure for block in blocks if isinstance(block, Gallery) for figure in block.figures]

    @property
    def chapters(self) -> list[Heading]:
        return [block for block in self.body if isinstance(block, Heading) and block.level == 1]


def plain(text: Text | ClaimCell) -> str:
    """Text without markup, its formulas in Unicode."""
    if isinstance(text, str):
        return text
    if isinstance(text, Math):
        row = text.row
        return text.latex if row is None else boxes.plain(row)
    if isinstance(text, Badge):
        return "" if text.bare else text.verdict
    if isinstance(text, Styled | ClaimCell):
        return plain(text.content if isinstance(text, Styled) else text.text)
    return "".join(map(plain, text))
