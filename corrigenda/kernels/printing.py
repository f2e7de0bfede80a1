"""Prints the steps of a routine as statements of NumPy or of C."""

from __future__ import annotations

import builtins
import keyword
import re
import textwrap
from collections.abc import Iterable, Sequence

from corrigenda.expr.functions import FUNCTIONS
from corrigenda.expr.graph import CONDITIONS, Vertex
from corrigenda.kernels.lanes import stages
from corrigenda.kernels.schedule import Routine

_INFIX = {
    "or": ("|", 1),
    "and": ("&", 1),
    "lt": ("<", 0),
    "le": ("<=", 0),
    "eq": ("==", 0),
    "add": ("+", 2),
    "sub": ("-", 2),
    "mul": ("*", 3),
    "div": ("/", 3),
}
_ATOM = 5
_LONGEST_INLINE = 56
_WIDTH = 120
_GREEK = re.compile("alpha|beta|gamma|delta|epsilon|zeta|eta|theta|kappa|lambda|rho|sigma|tau|phi|chi|psi|omega")


class Printer:
    """The statements of one routine. A value used once is written in place, unless that makes a long line."""

    def __init__(self, routine: Routine) -> None:
        self.routine, self.uses = routine, routine.uses
        self.texts: dict[Vertex, tuple[str, int]] = {}
        self.count = 0
        self.deferred: set[Vertex] = set()
        """Nodes that are written in place however long they are."""
        for node in reversed(routine.steps):
            # Signs and picks are written out wherever they are used.
            if node.op in ("neg", "pick") and node not in routine.labels:
                self.uses[node.args[0]] += self.uses[node] - 1
        for place, node in enumerate(routine.inputs):
            given = node.value if node.op == "input" else routine.labels.get(node, f"_given_{place}")
            self.texts[node] = (given if given[0] == "_" else self.identifier(given), _ATOM)
        self.arguments = [self.texts[node][0] for node in routine.inputs]

    @staticmethod
    def identifier(name: str) -> str:
        """A model's name, with an underscore after it if the language may have a use for it."""
        raise NotImplementedError

    def call(self, node: Vertex) -> str:
        raise NotImplementedError

    def assign(self, node: Vertex, text: str) -> str:
        """The statement that stores a node's value; it also records the name."""
        raise NotImplementedError

    def text(self, node: Vertex, above: int = -1) -> str:
        """The node as an operand of an operator of that precedence."""
        text, precedence = self.texts[node]
        return text if precedence > above else f"({text})"

    def statements(self, steps: Iterable[Vertex], kept: Iterable[Vertex] = ()) -> list[str]:
        lines, kept = [], set(kept)
        for node in steps:
            text, _ = self.texts[node] = self._expression(node)
            trivial = not node.args or node.op in ("neg", "pick")
            shared = self.uses[node] > 1 or len(text) > _LONGEST_INLINE or node.op in ("sweep", "running")
            if node in kept or node in self.routine.labels or (shared and not trivial and node not in self.deferred):
                lines.append(self.assign(node, text))
        return lines

    def fresh(self, node: Vertex) -> str:
        if node in self.routine.labels:
            return self.identifier(self.routine.labels[node])
        self.count += 1
        return f"_{self.count}"

    def _expression(self, node: Vertex) -> tuple[str, int]:
        if node.op == "const":
            return repr(float(node.value)), _ATOM
        if node.op == "neg":
            return "-" + self.text(node.args[0], 4), 4
        if node.op == "pick":
            return f"{self.text(node.args[0])}[{node.value}]", _ATOM
        if node.op not in _INFIX:
            return self.call(node), _ATOM
        mark, precedence = _INFIX[node.op]
        left = self.text(node.args[0], precedence - (precedence > 1))
        return f"{left} {mark} {self.text(node.args[1], precedence)}", precedence


class NumPyPrinter(Printer):
    _NAMES = {
        "true": "np.True_",
        "false": "np.False_",
        "nan": "np.nan",
        "infinity": "np.inf",
        "not": "np.logical_not",
        "pow": "np.power",
        "min": "np.minimum",
        "max": "np.maximum",
        **{name: function.numpy for name, function in FUNCTIONS.items()},
        **{name: f"_{name}" for name in ("select", "exprel", "logrel", "log1prel")},
    }

    def __init__(self, routine: Routine) -> None:
        super().__init__(routine)
        self.reads: dict[str, int] = {}
        self.spare: list[str] = []
        # In a sweep the arrays differ in shape, so they cannot be indexed alike.
        whole = not any(node.op == "input" and node.value.startswith("_offset") for node in routine.inputs)
        self.splits = {node for node in routine.steps if whole and self._guards_series(node)}
        for node in reversed(routine.steps):
            if node in self.splits or node in self.deferred:
                branches = node.args[1:] if node in self.splits else node.args
                self.deferred.update(filter(self._is_own, branches))

    def _guards_series(self, node: Vertex) -> bool:
        if node.op != "select" or node.args[0].op != "lt" or not all(map(self._is_single, node.args[1:])):
            return False
        near = node.args[1]
        return any(part.op == "series" for part in (near.args if near.op == "mul" else [near]))

    def _is_single(self, node: Vertex) -> bool:
        return self.uses[node] == 1 and node not in self.routine.labels and node not in self.routine.inputs

    def _is_own(self, node: Vertex) -> bool:
        """Whether a part of a branch can wait until the branch's rows are known."""
        return self._is_single(node) and bool(node.args) and node not in self.splits and node.op != "pick"

    def _expression(self, node: Vertex) -> tuple[str, int]:
        if node not in self.deferred:
            return super()._expression(node)
        outside = {part: self.texts[part] for part in node.args if part not in self.deferred and part.free}
        self.texts.update((part, (f"_at({text})", _ATOM)) for part, (text, _) in outside.items())
        found = super()._expression(node)
        self.texts.update(outside)
        return found

    @staticmethod
    def identifier(name: str) -> str:
        return f"{name}_" if keyword.iskeyword(name) or name in ("np", "locals") else name

    @staticmethod
    def function(name: str) -> str:
        """The name of a quantity's function."""
        taken = ("math", "np", "objective", "gradient", "hessian", "solve", "Solution", "NamedTuple", "backend")
        lists = ("parameters", "decisions", "quantities", "PARAMETERS", "DECISIONS", "QUANTITIES", "REGIMES")
        return f"{name}_" if keyword.iskeyword(name) or hasattr(builtins, name) or name in (*taken, *lists) else name

    def call(self, node: Vertex) -> str:
        args = [self.text(argument) for argument in node.args]
        if node.op == "sweep":
            kind, function = node.value.kind, f"_{node.value.routine.name}"
            head = f"_first_zero({function}" if kind == "gap" else f"_integrate({function}, {kind == 'backward'}"
            return f"{head}, {', '.join(args)})"
        if node.op == "running":
            return f"_running({self.routine.outputs.index(node.args[0])}, {args[0]})"
        if node in self.splits:
            return f"_split({args[0]}, lambda _at: {args[1]}, lambda _at: {args[2]})"
        if node.op == "series":
            return f"_series({node.value.name}, {', '.join(args)})"
        name = self._NAMES.get(node.op, f"np.{node.op}")
        return f"{name}({', '.join(args)})" if args else name

    def assign(self, node: Vertex, text: str) -> str:
        # A name is used again after its last reading, which frees the array and keeps a block's work in the cache.
        for read in re.findall(r"\b_\d+\b", text):
            self.reads[read] -= 1
            if not self.reads[read]:
                self.spare.append(read)
        name = self.spare.pop() if self.spare and node not in self.routine.labels else self.fresh(node)
        self.texts[node], self.reads[name] = (name, _ATOM), self.uses[node]
        return f"{name} = {text}" if len(name + text) < _WIDTH - 7 else f"{name} = ({text})"

    def body(self) -> str:
        lines = self.statements(self.routine.steps)
        return _indented([*lines, f"return [{', '.join(map(self.text, self.routine.outputs))}]"])


class CPrinter(Printer):
    def __init__(self, routine: Routine) -> None:
        super().__init__(routine)
        self.arrays: dict[Vertex, str] = {}

    @staticmethod
    def identifier(name: str) -> str:
        stem = _GREEK.sub("", name.partition("_")[0].lower())
        risky = len(stem) > 2 or name in ("do", "if") or re.match(r"(M|FP|FE)_[A-Z0-9]\w|M_E$", name)
        return f"{name}_" if risky and not name.endswith("_") else name

    def value(self, node: Vertex) -> str:
        """The node as a whole vector, even if it is a constant."""
        return f"lane_all({self.text(node)})" if node.number is not None else self.text(node)

    def call(self, node: Vertex) -> str:
        args = [self.value(argument) for argument in node.args]
        if node.op == "sweep":
            routine, fixed = node.value.routine, len(args) - len(node.value.routine.inputs) + 1
            options = [] if node.value.kind == "gap" else [len(routine.outputs), int(node.value.kind == "backward")]
            given = f"(const real[]){{{', '.join(args[fixed:]) or 'lane_all(0.0)'}}}"
            counted = [given] if options else [given, len(args) - fixed]
            return ", ".join(map(str, [routine.name, *options, *args[:fixed], *counted]))
        if node.op == "series":
            name, count = node.value.name.lstrip("_"), len(node.value.weights)
            if len(args) == 1:
                return f"lane_polynomial({name}, {count}, {args[0]})"
            return f"lane_series({name}, {count}, (const real[]){{{', '.join(args)}}}, {len(args)})"
        constants = {
            "true": "lane_true()",
            "false": "lane_not(lane_true())",
            "nan": "lane_all(NAN)",
            "infinity": "lane_all(INFINITY)",
        }
        return constants.get(node.op) or f"lane_{node.op}({', '.join(args)})"

    def assign(self, node: Vertex, text: str) -> str:
        name = self.arrays.get(node) or self.fresh(node)
        self.texts[node] = (name, _ATOM)
        if node.op == "sweep":
            if node.value.kind == "gap":
                return f"real {name}[1]; first_zero({name}, {text});"
            return f"real {name}[{len(node.value.routine.outputs)}]; integrate({name}, {text});"
        return f"{name} = {text};" if node in self.arrays else f"const {_type(node)} {name} = {text};"

    def body(self) -> str:
        lines = self._inputs(self.routine.inputs) + self.statements(self.routine.steps)
        lines += [f"_out[{place}] = {self.value(node)};" for place, node in enumerate(self.routine.outputs)]
        return _indented(lines)

    def integrands(self) -> str:
        """The body of a sweep's function: a loop over the points of a panel for each stage."""
        routine, stage = self.routine, stages(self.routine)
        later = {part for node in routine.steps for part in node.args if 0 <= stage[part] < stage[node]}
        later |= {node for node in routine.steps if node.op == "running"}
        self.arrays = {node: f"_out[{routine.outputs.index(node)}][_i]" for node in routine.outputs}
        self.texts[routine.inputs[0]] = ("_panel->offset[_i]", _ATOM)
        lines = self._inputs(routine.inputs[1:]) + self.statements(n for n in routine.steps if stage[n] < 0)
        for node in routine.steps:
            if node in later and (node not in self.arrays or node.op == "running"):
                lines.append(f"{_type(node)} {(name := self.fresh(node))}[POINTS];")
                self.arrays[node] = f"{name}[_i]"
        for current in range(max(stage.values()) + 1):
            steps = [node for node in routine.steps if stage[node] == current]
            for node in (node for node in steps if node.op == "running"):
                place, self.texts[node] = routine.outputs.index(node.args[0]), (self.arrays[node], _ATOM)
                lines.append(f"running_sum({self.arrays[node].removesuffix('[_i]')}, _panel, {place}, _out[{place}]);")
            loop = self.statements((node for node in steps if node.op != "running"), self.arrays)
            for place, node in enumerate(routine.outputs):
                if max(stage[node], 0) == current and self.text(node) != f"_out[{place}][_i]":
                    loop.append(f"_out[{place}][_i] = {self.value(node)};")
            lines += ["INTERLEAVE for (int _i = 0; _i < POINTS; _i++) {", *(f"    {line}" for line in loop), "}"]
        return _indented(lines)

    def _inputs(self, inputs: Sequence[Vertex]) -> list[str]:
        read = [f"{self.text(node)} = _in[{place}]" for place, node in enumerate(inputs) if self.uses[node]]
        return [f"const real {', '.join(read)};"] if read else ["(void)_in;"]


def _type(node: Vertex) -> str:
    return "mask" if node.op in CONDITIONS else "real"


def _indented(lines: Iterable[str]) -> str:
    wrapper = textwrap.TextWrapper(_WIDTH, " " * 4, " " * 12, break_long_words=False, break_on_hyphens=False)
    # Null characters stand for the spaces at which a line must not break.
    joined = (re.sub(r" = _in\[", "\0=\0_in[", line) for line in lines)
    return "\n".join(map(wrapper.fill, joined)).replace("\0", " ")
