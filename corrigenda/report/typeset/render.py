"""Fills the Jinja templates. Whatever a template prints is escaped for its format, with no filter to forget."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable
from typing import Any

import jinja2
from jinja2.bccache import Bucket
from markupsafe import Markup

from corrigenda._resources import bundled
from corrigenda.report.typeset import columns, html, tex
from corrigenda.report.typeset.document import ClaimCell, Document, Figure, plain
from corrigenda.report.typeset.palette import COLOURS, SIGNS
from corrigenda.run.cache import Cache, digest

_TEX_SYNTAX: dict[str, Any] = {
    "block_start_string": "<%",
    "block_end_string": "%>",
    "variable_start_string": "<<",
    "variable_end_string": ">>",
    "comment_start_string": "<#",
    "comment_end_string": "#>",
}


def _printer(inline: Callable[[Any], str]) -> Callable[[Any], Markup]:
    def finalize(value: Any) -> Markup:
        if isinstance(value, Markup):
            return value
        if isinstance(value, int | float):
            return Markup(f"{round(value, 1) + 0.0:.1f}".removesuffix(".0"))
        return Markup(inline(value))

    return finalize


class _Compiled(jinja2.BytecodeCache):
    """Keeps compiled templates with the results of jobs, since compiling them takes longer than filling them."""

    def __init__(self, language: str) -> None:
        self._cache, self._language = Cache(), language

    def load_bytecode(self, bucket: Bucket) -> None:
        if (stored := self._cache.read(self._key(bucket))) is not None:
            bucket.bytecode_from_string(stored)

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._cache.write(self._key(bucket), bucket.bytecode_to_string())

    def _key(self, bucket: Bucket) -> str:
        return digest("template", self._language, bucket.key, jinja2.__version__)


@functools.cache
def environment(language: str) -> jinja2.Environment:
    """The templates for "tex", "html" or "py"."""
    inline: Callable[[Any], str] = {"tex": tex.inline, "html": html.inline}.get(language, str)
    made = jinja2.Environment(
        loader=jinja2.FileSystemLoader(bundled("reports/templates")),
        bytecode_cache=_Compiled(language),
        autoescape=True,
        finalize=_printer(inline),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
        **(_TEX_SYNTAX if language == "tex" else {}),
    )
    made.globals.update(colours=COLOURS, signs=SIGNS, fit=columns.fit)
    made.filters.update(kind=lambda block: type(block).__name__.lower(), plain=plain, clipped=columns.clipped)
    made.filters.update(svg=lambda text: Markup(html.svg_text(text)), target=lambda text: Markup(tex.target(text)))
    made.tests.update(claim=lambda cell: isinstance(cell, ClaimCell))
    return made


def to_tex(document: Document) -> str:
    """A LaTeX file that needs no other."""
    text = environment("tex").get_template("document.tex.j2").render(document=document)
    return re.sub(r" +\n", "\n", text)


def to_html(document: Document, searchable: bool = False) -> str:
    """An HTML file that needs no other. A `searchable` one has the controls that filter its claims."""
    return environment("html").get_template("document.html.j2").render(document=document, searchable=searchable)


def to_svg(figure: Figure) -> str:
    """One figure as a file."""
    module: Any = environment("html").get_template("figure.svg.j2").module
    return str(module.svg(figure))
