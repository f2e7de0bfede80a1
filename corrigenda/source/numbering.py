"""The numbers that LaTeX gives to equations and tables."""

from __future__ import annotations

import re

from corrigenda.source.text import GROUP

_EVENT = re.compile(
    r"\\(?P<unit>chapter|section|subsection)(?![A-Za-z*])"
    r"|\\(?P<switch>appendix\b|begin\{appendices\}|(?:begin|end)\{subequations\})"
    r"|\\(?P<verb>setcounter|addtocounter|numberwithin|counterwithin\*?|counterwithout|@addtoreset)"
    r"\s*\{(?P<counter>\w+)\}\s*\{(?P<value>-?\w{1,12})\}"
    r"|\\(?:ref)?stepcounter\s*\{(?P<stepped>\w+)\}"
    rf"|\\def\\the(?P<shown>[a-z]+)(?P<form>{GROUP})"
    r"|\\(?P<float>begin|end)\{(?:sideways|long)?table\*?\}|\\(?P<caption>caption)(?![A-Za-z*])"
)
_PART = re.compile(r"\\the([a-z]+)\s*|\\(arabic|[aA]lph|[rR]oman)\s*\{(\w+)\}")
_ROMAN = ((100, "c"), (90, "xc"), (50, "l"), (40, "xl"), (10, "x"), (9, "ix"), (5, "v"), (4, "iv"), (1, "i"))


def _styled(style: str, value: int) -> str:
    if style == "arabic" or not 0 < value < 400:
        return str(value)
    text = chr(ord("a") + (value - 1) % 26) if style.lower() == "alph" else ""
    for worth, letters in () if text else _ROMAN:
        count, value = divmod(value, worth)
        text += letters * count
    return text.upper() if style[0].isupper() else text


class Counters:
    """LaTeX's counters, followed through a text from its start."""

    def __init__(self, text: str) -> None:
        self.text, self.position = text, 0
        self.values: dict[str, int] = {}
        self.within = {"subsection": "section", "section": "chapter"}
        self.forms = {"subsection": r"\thesection.\arabic{subsection}"}
        self.parent: tuple[str, int] | None = None  # of the current `subequations`
        self.in_table = False
        self.top = "chapter" if re.search(r"\\chapter\s*[\[{]", text) else "section"
        self.appendix_restarts = bool(re.search(r"\\documentclass[^{}]{0,200}\{elsarticle\}", text))
        for counter in ("section", "equation", "table") if self.top == "chapter" else ():
            self._number_within(counter, "chapter")

    def advance(self, position: int) -> None:
        """Apply every command up to `position`."""
        for event in _EVENT.finditer(self.text, self.position, position):
            if counter := event["unit"] or event["stepped"]:
                self.step(counter)
            elif event["switch"]:
                self._switch(event["switch"])
            elif event["verb"]:
                self._command(event["verb"], event["counter"], event["value"])
            elif event["shown"]:
                self.forms[event["shown"]] = event["form"][1:-1]
            elif event["float"]:
                self.in_table = event["float"] == "begin"
            elif self.in_table:
                self.step("table")
        self.position = max(position, self.position)

    def step(self, counter: str) -> str:
        """Count one more, and return the number as it is printed."""
        self.values[counter] = self.values.get(counter, 0) + 1
        outer = {counter}
        for _ in range(3):
            outer = {inner for inner, parent in self.within.items() if parent in outer}
            self.values.update(dict.fromkeys(outer, 0))
        return self.shown(counter)

    def shown(self, counter: str, inside: tuple[str, ...] = ()) -> str:
        if counter == "equation" and self.parent:
            return self.parent[0] + _styled("alph", self.values["equation"])

        def part(match: re.Match[str]) -> str:
            if match[1]:
                return self.shown(match[1], (*inside, counter)) if match[1] not in (*inside, counter) else ""
            return _styled(match[2], self.values.get(match[3], 0))

        form = self.forms.get(counter, rf"\arabic{{{counter}}}")[:100]
        return re.sub(r"\\[A-Za-z]+|[{}\s]", "", _PART.sub(part, form, count=3))[:40]

    def _number_within(self, counter: str, outer: str) -> None:
        self.within[counter] = outer
        self.forms[counter] = rf"\the{outer}.\arabic{{{counter}}}"

    def _switch(self, switch: str) -> None:
        if switch == "begin{subequations}":
            self.parent = self.step("equation"), self.values["equation"]
            self.values["equation"] = 0
        elif switch == "end{subequations}":
            self.values["equation"], self.parent = self.parent[1] if self.parent else 0, None
        else:
            self.values[self.top] = 0
            self.forms[self.top] = rf"\Alph{{{self.top}}}"
            if self.appendix_restarts:
                self._number_within("equation", "section")
                self.forms["table"] = r"\thesection.\arabic{table}"

    def _command(self, verb: str, counter: str, value: str) -> None:
        if verb in ("setcounter", "addtocounter"):
            if re.fullmatch("-?[0-9]+", value):
                self.values[counter] = int(value) + (self.values.get(counter, 0) if verb == "addtocounter" else 0)
        elif verb in ("numberwithin", "counterwithin"):
            self._number_within(counter, value)
        elif verb == "counterwithout":
            self.within.pop(counter, None)
            self.forms.pop(counter, None)
        else:
            self.within[counter] = value
