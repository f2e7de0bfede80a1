"""From the formulas of one regime, with their integrals unevaluated, to nodes of the graph."""

from __future__ import annotations

import functools
import itertools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction

import sympy
from sympy import Basic, Expr
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from corrigenda.derive import DerivationError, Solver, quantity_names, solver_for
from corrigenda.expr.functions import function_of
from corrigenda.expr.graph import Vertex, unsigned
from corrigenda.expr.lower import with_tails
from corrigenda.expr.symbolic import is_odd_root
from corrigenda.kernels import calculus
from corrigenda.kernels.exponentials import Conv
from corrigenda.kernels.graph import FROM_STEP, SMOOTH, narrowest_first
from corrigenda.kernels.integrals import Near, Quadrature, SpanIntegral, Zero, lower_integrals
from corrigenda.kernels.overflow import Rescaler
from corrigenda.kernels.poles import remove_poles
from corrigenda.notation import symbol

_FOLDS = {sympy.Min: "min", sympy.Max: "max", sympy.And: "and", sympy.Or: "or"}


class RegimeLowering:
    """Lowers formulas in a regime's names.

    `singular` collects what a closed form would have divided by, in the parameters and decisions. `named` gives
    the value of a name, if that is not to be the regime's own.
    """

    def __init__(self, rescaler: Rescaler, solver: Solver, named: Callable[[str], Vertex] | None = None) -> None:
        self.rescaler, self.graph, self.solver = rescaler, rescaler.graph, solver
        self._named = named or self.definition
        self.singular: list[Expr] = []
        self._inputs = {variable.name: variable for variable in solver.model.variables}
        self._steady = {parameter.symbol for parameter in solver.model.parameters}
        self._sums: dict[Vertex, Expr] = {}
        self._node = functools.cache(self._convert)

    def __call__(self, formula: Basic) -> Vertex:
        return self._compact(self.solver.compact(formula))

    def definition(self, name: str) -> Vertex:
        """The value of a quantity, a phase time or a constant."""
        return self._compact(self.solver.step(name))

    def quantity(self, name: str) -> Vertex:
        """`definition`, or NaN for a name that only other regimes define."""
        known = name == self.solver.model.objective or name in quantity_names(self.solver)
        return self.definition(name) if known else self.graph.nan

    def statement(self, name: str) -> Expr:
        """A name's formula in other names, with the functions that it calls written out."""
        formula = self.solver.step(name)
        return formula.xreplace({call: self.solver.close(call) for call in formula.atoms(AppliedUndef)})

    def keeps_sign(self, node: Vertex) -> bool:
        """Whether a node is known not to change its sign within the regime."""
        if self.rescaler.sign(node):
            return True
        stated = symbol(node.value) if node.op == "input" else self._sums.get(node)
        if stated is None:
            return False
        formula = self.solver.close(stated)
        return self._is_plain(formula) and self.solver.region.sign(formula) is not None

    def _is_plain(self, formula: Basic) -> bool:
        """Whether a closed formula is one that a region can judge."""
        lowered = formula.has(Conv, SpanIntegral, Quadrature, Zero, Near)
        return not lowered and all(x.name in self._inputs for x in formula.free_symbols)

    def _compact(self, formula: Basic) -> Vertex:
        return self.rescaler(self._node(lower_integrals(remove_poles(formula, self.singular), self._steady)))

    def _convert(self, node: Basic) -> Vertex:
        graph = self.graph
        if node.is_Symbol:
            bare = node.name in self._inputs or node.name.startswith("_")
            return graph.input(node.name) if bare else self._named(node.name)
        if node.is_Atom:
            return self._constant(node)
        if isinstance(node, AppliedUndef):
            return self._compact(self.solver.close(node))
        if node.is_Add and (shorter := self._cancelled(node)) is not None:
            return self._compact(shorter)
        if node.is_Add:
            total = self._sum([sympy.Mul.make_args(term) for term in with_tails(node)])
            self._sums[unsigned(total)[1]] = node
            return total
        if node.is_Mul or (node.is_Pow and node.exp.is_Rational and node.exp < 0):
            return self._product(sympy.Mul.make_args(node))
        if isinstance(node, sympy.Piecewise):
            return graph.first([(self._node(when), self._node(value)) for value, when in node.args], graph.nan)
        if isinstance(node, Relational) and node.rel_op not in ("==", "!="):
            return graph.apply("le" if "=" in node.rel_op else "lt", self._node(node.lts), self._node(node.gts))
        if isinstance(node, sympy.log) and node.args[0].is_Add and 1 in node.args[0].args:
            step, last = self._node(node.args[0] - 1), self._node(node.args[0])
            return graph.apply("span", step, 1, last, 1, value=FROM_STEP)
        if node.is_Pow and not node.exp.is_Rational and self._is_positive(node.base):
            return graph.apply("exp", self._node(node.exp) * self._node(sympy.log(node.base, evaluate=False)))
        if node.is_Pow and is_odd_root(node.exp):
            return self._odd_root(node)
        return self._call(node, [self._node(argument) for argument in node.args])

    def _cancelled(self, total: Expr) -> Expr | None:
        """A sum with a quantity written out, if that cancels a term: in floats the two would leave their rounding."""
        for term in total.args if self._named == self.definition else ():
            factor, name = term.as_coeff_Mul()
            if name.is_Symbol and name.name in self.solver.regime.quantities:
                written = factor * self.solver.step(name.name)
                if any(part.free_symbols and -part in total.args for part in sympy.Add.make_args(written)):
                    return total - term + written
        return None

    def _odd_root(self, node: Expr) -> Vertex:
        """The real root, also of a negative number."""
        graph, base, power = self.graph, self._node(node.base), self._node(node.exp)
        if self.rescaler.sign(base) == 1 or self._is_positive(node.base):
            return base**power
        size = graph.apply("abs", base) ** power
        return graph.apply("select", graph.apply("lt", base, 0), -size, size) if node.exp.p % 2 else size

    def _is_positive(self, node: Expr) -> bool:
        """Whether the variables' domains plainly keep a formula above zero."""
        if variable := self._inputs.get(getattr(node, "name", "")):
            return (variable.low == 0 and variable.low_open) or self._is_positive(variable.low)
        if node.is_Add or node.is_Mul:
            return all(map(self._is_positive, node.args))
        return self._is_positive(node.base) if node.is_Pow else bool(node.is_number and node.is_positive)

    def _grows(self, span: SpanIntegral) -> bool:
        """Whether the line of a span moves away from zero, in every regime."""
        model, (length, first, _, slope) = self.solver.model, map(self.solver.close, span.args)
        parts = sympy.Tuple(length, first, slope)
        if not self._is_plain(parts):
            return False
        regions = (solver_for(model, regime.name).region for regime in model.regimes)
        return all(math.prod(region.sign(part) or 0 for part in parts) == 1 for region in regions)

    def _call(self, node: Basic, args: list[Vertex]) -> Vertex:
        graph, name = self.graph, type(node).__name__.lower()
        if isinstance(node, Conv):
            self.singular += [first - second for first, second in itertools.combinations(node.args[1:], 2)]
            return calculus.convolution(args[0], args[1:])
        if isinstance(node, SpanIntegral):
            self.singular.append(node.args[3])
            return graph.apply("span", *args, value=FROM_STEP if self._grows(node) else None)
        if isinstance(node, Zero):
            return graph.make("root", [args[0], calculus.derivative(args[0], args[1].value)], args[1].value)
        if isinstance(node, Near):
            return graph.apply("select", graph.apply("lt", args[0], 1, value=SMOOTH), *args[1:])
        if isinstance(node, Quadrature):
            return graph.integral(args[0], args[1].value, *args[2:])
        if isinstance(node, Relational):
            equal = graph.apply("eq", *args)
            return equal if node.rel_op == "==" else graph.apply("not", equal)
        if node.func in _FOLDS:
            return functools.reduce(functools.partial(graph.apply, _FOLDS[node.func]), args)
        if name == "ite":
            unless = graph.apply("and", graph.apply("not", args[0]), args[2])
            return graph.apply("or", graph.apply("and", *args[:2]), unless)
        if function := function_of(node):
            return graph.apply(function.name, args[-1])
        if name in ("pow", "abs", "not"):
            return graph.apply(name, *args)
        raise DerivationError(f"a kernel cannot evaluate {type(node).__name__}")

    def _constant(self, node: Basic) -> Vertex:
        graph = self.graph
        if node.is_Rational:
            return graph.wrap(Fraction(int(node.p), int(node.q)))
        known = {
            sympy.true: graph.true,
            sympy.false: graph.false,
            sympy.oo: graph.infinity,
            -sympy.oo: -graph.infinity,
            sympy.E: graph.wrap(Fraction(math.e)),
            sympy.pi: graph.apply("pi"),
        }
        return known.get(node, graph.nan)

    def _product(self, factors: Sequence[Expr]) -> Vertex:
        below = [f for f in factors if f.is_Pow and f.exp.is_Rational and f.exp < 0]
        above = narrowest_first(self._node(f) for f in factors if f not in below)
        return self.graph.product(above) / self.graph.product(self._node(f.base**-f.exp) for f in below)

    def _sum(self, terms: list[tuple[Expr, ...]]) -> Vertex:
        """A sum of products, with the commonest factor taken out again and again."""
        counts = Counter(factor for term in terms for factor in term if not factor.is_number)
        common, count = counts.most_common(1)[0] if counts else (None, 0)
        if count < 2:
            return self.graph.total(narrowest_first(map(self._product, terms)))
        inside = sympy.Add(*(sympy.Mul(*(f for f in term if f != common)) for term in terms if common in term))
        return self._product([common, inside]) + self._sum([term for term in terms if common not in term])
