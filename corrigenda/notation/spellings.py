"""Every fixed spelling that the reader knows, in LaTeX, Unicode and plain text."""

from __future__ import annotations

import re

from .special import SPECIAL


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


GREEK = _words(
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi varpi rho varrho "
    "sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega ell"
)
_ELEMENTARY = _words("exp log sqrt abs min max sin cos tan sinh cosh tanh asin acos atan")
# No declared name holds a backslash, so a model may have a `floor` of its own.
FLOOR, CEIL = r"\floor", r"\ceil"
_EVERYWHERE = _ELEMENTARY | {FLOOR, CEIL}
BUILTINS = _EVERYWHERE.union(SPECIAL)
FUNCTIONS = {
    **{name.lstrip("\\"): name for name in _EVERYWHERE},
    **{name.lstrip("\\").capitalize(): name for name in _EVERYWHERE},
    "ln": "log",
    "Ln": "log",
    "ceiling": CEIL,
    "arcsin": "asin",
    "arccos": "acos",
    "arctan": "atan",
}
# Each accent of a name, by the commands that set it.
ACCENTS = {r"\hat": "hat", r"\widehat": "hat", r"\bar": "bar", r"\overline": "bar"}
ACCENTS |= {r"\tilde": "tilde", r"\widetilde": "tilde", r"\underline": "underline", r"\check": "check"}
# A decorated name as the tree spells it, such as `\hat{\theta}_1'^*`: accent, its letters, the rest, primes, stars.
DECORATED = re.compile(r"(?:\\([a-z]+)\{\\?([A-Za-z0-9]+)\})?([A-Za-z0-9_,]*)('*)(?:\^(\*+))?")
# Plain-text constructions that are written like calls.
FORMS = _words("integral diff piecewise")
CONSTANTS = {"e": "e", "pi": "pi", "oo": "oo", "inf": "oo"}

CONDITION_WORDS = _words("if for when If For When")
DEFAULT_WORDS = _words("otherwise else elsewhere Otherwise")
KEYWORDS = CONDITION_WORDS | DEFAULT_WORDS | {"and"}

# Commands whose argument is one word, however many letters it has.
WORD_COMMANDS = _words(r"\text \textrm \textit \textnormal \mathrm \mathit \operatorname \mbox \rm \it")
SIZES = _words(r"\left \right \big \Big \bigg \Bigg \bigl \Bigl \biggl \Biggl \bigr \Bigr \biggr \Biggr \mleft \mright")
IGNORED = _words(
    r"\displaystyle \textstyle \scriptstyle \scriptscriptstyle \limits \nolimits \nonumber \notag \! \mathop"
)
THIN_SPACES = _words(r"\, \; \: \> \thinspace \enspace") | {"\\ ", "\\\n", "\\\t", "\\\r"}

LINE_ENVIRONMENTS = _words(
    "aligned align alignat alignedat split gather gathered multline multlined equation eqnarray displaymath math"
)
CASE_ENVIRONMENTS = _words("cases dcases")
MATRIX_BRACKETS = {"bmatrix": ("[", "]"), "pmatrix": ("(", ")"), "Bmatrix": (r"\{", r"\}")}
CLOSING = {"(": ")", "[": "]", r"\{": r"\}", "{": "}", "|": "|", "cases": "cases"}
CLOSING |= {r"\lfloor": r"\rfloor", r"\lceil": r"\rceil"}
VISIBLE = ("(", "[", r"\{")
# The brackets that are functions.
FENCES = {"|": "abs", r"\lfloor": FLOOR, r"\lceil": CEIL}

_MARKS = {
    ("sign", "+"): "+",
    ("sign", "-"): "- − –",
    ("sign", "+-"): r"\pm ±",
    ("sign", "-+"): r"\mp ∓",
    ("times", "*"): r"* \cdot \times \ast \* × · ⋅ ∙ ∗",
    ("slash", "/"): r"/ \div ÷ ∕ ⁄",
    ("power", "**"): "**",
    ("caret", "^"): "^",
    ("under", "_"): r"_ \_",
    ("relation", "="): r"= == := \equiv \coloneqq ≡",
    ("relation", "<"): r"< \lt",
    ("relation", ">"): r"> \gt",
    ("relation", "<="): r"<= \le \leq \leqslant \leqq ≤ ⩽ ≦",
    ("relation", ">="): r">= \ge \geq \geqslant \geqq ≥ ⩾ ≧",
    ("relation", "!="): r"!= \ne \neq ≠",
    ("relation", "~"): r"~= \approx \simeq \cong ≈ ≃ ≅",
    ("open", "("): "(",
    ("open", "["): r"[ \lbrack",
    ("open", r"\{"): r"\{ \lbrace",
    ("open", "{"): "{",
    ("open", "|"): r"\lvert",
    ("open", r"\lfloor"): r"\lfloor ⌊",
    ("open", r"\lceil"): r"\lceil ⌈",
    ("close", r"\rfloor"): r"\rfloor ⌋",
    ("close", r"\rceil"): r"\rceil ⌉",
    ("close", ")"): ")",
    ("close", "]"): r"] \rbrack",
    ("close", r"\}"): r"\} \rbrace",
    ("close", "}"): "}",
    ("close", "|"): r"\rvert",
    ("bar", "|"): r"| \vert \mid",
    ("over", r"\over"): r"\over",
    ("limit", r"\lim"): r"\lim",
    ("to", r"\to"): r"\to \rightarrow \longrightarrow → ->",
    ("to", r"\downarrow"): r"\downarrow \searrow ↓",
    ("to", r"\uparrow"): r"\uparrow \nearrow ↑",
    ("comma", ","): ",",
    ("comma", ";"): ";",
    ("point", "."): ".",
    ("break", "\\\\"): r"\\ \newline \cr",
    ("break", "$"): r"$ $$ \[ \] \( \)",
    ("amp", "&"): "&",
    ("gap", r"\quad"): r"\quad \qquad \hfill",
    ("frac", r"\frac"): r"\frac \dfrac \tfrac \cfrac",
    ("function", "sqrt"): "√",
    ("integral", r"\int"): r"\int ∫",
    ("partial", r"\partial"): r"\partial ∂",
    ("infinity", "oo"): r"\infty ∞",
    ("keyword", "and"): r"\land \wedge ∧",
    ("implies", r"\Rightarrow"): r"\Rightarrow \Longrightarrow \implies \therefore ⇒ ∴",
}
# The kind and the standard text of each spelling.
MARKS = {
    **{spelling: mark for mark, spellings in _MARKS.items() for spelling in spellings.split()},
    **{"\\" + name: ("greek", name) for name in GREEK},
    **{"\\" + spelling: ("function", name) for spelling, name in FUNCTIONS.items()},
    r"\ln": ("function", "ln"),
    **{name: ("function", name) for name in (r"\erf", r"\erfc")},
    **{
        letter: ("greek", name)
        for letter, name in zip(
            "αβγδεϵζηθϑικλμµνξπρστυφϕχψωΓΔ∆ΘΛΞΠΣΦΨΩℓ",
            "alpha beta gamma delta epsilon epsilon zeta eta theta vartheta iota kappa lambda mu mu nu xi pi rho sigma "  # noqa: SIM905
            "tau upsilon phi phi chi psi omega Gamma Delta Delta Theta Lambda Xi Pi Sigma Phi Psi Omega ell".split(),
            strict=True,
        )
    },
}
