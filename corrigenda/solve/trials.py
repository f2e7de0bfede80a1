"""A paper's procedure against the true optimum: at its examples, and at inputs that stray ever further from them."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from flint import arb, ctx
from sympy import Rational, Symbol

from corrigenda._text import rounded
from corrigenda.derive import Solver, solver_for
from corrigenda.model import Example, InputError, Model
from corrigenda.model.procedures import ProcedureEntry
from corrigenda.solve.certify.krawczyk import enclose_root
from corrigenda.solve.certify.polish import polish
from corrigenda.solve.inputs import check_domain
from corrigenda.solve.numeric import Numeric, Values, floats
from corrigenda.solve.optimum import Optimum
from corrigenda.solve.pieces import Condition, conditions_of
from corrigenda.solve.procedure import Runner, State, holds
from corrigenda.solve.search.local import Local, best, senseless, sign_of, slopes_of, solvers_of, values_at

Outcome = Literal["optimal", "misses", "no answer", "no optimum", "excluded"]
MISS = 1e-4
"""The share of the optimum that a procedure must lose before it is said to miss it."""
_RANDOM_TRIALS = 24
_FACTORS = (Rational(3, 2), Rational(1, 2))
_BITS = 256
_ROUNDING = 1e-8
_RUNAWAY = 1e6

Inputs = Mapping[Symbol, Rational]


@dataclass(frozen=True)
class Trial:
    """The procedure at an example's inputs with some of them `changed`.

    `trace` says what each step gave, and `regime` is the one that the procedure works in. `earns` is its `policy`'s
    objective in the exact model, in the regime `falls_in` where that policy really lies, and `ball` encloses it.
    `loss` is the share of the exact `optimum` that it gives up.

    The `outcome` is judged in the model that the procedure solves, which may be a truncation. `no answer`: no feasible
    policy passes every step. `no optimum`: the problem has no best policy. `excluded`: the paper's assumptions fail.
    """

    example: str
    changed: Mapping[str, Rational]
    outcome: Outcome
    trace: tuple[str, ...] = ()
    regime: str | None = None
    policy: Mapping[str, float] = field(default_factory=dict)
    falls_in: str | None = None
    earns: float | None = None
    ball: str | None = None
    optimum: Optimum | None = None
    loss: float | None = None
    state: State | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class Answer:
    """A feasible result of a procedure. `solver` is for the regime in which it lies."""

    state: State
    point: Values
    solver: Solver
    gain: float


class Screening(NamedTuple):
    """An outcome in floats and the share lost; for a match, its answer and to how many digits enclosures confirm it."""

    outcome: Outcome
    loss: float = 0.0
    digits: int = 0
    answer: Answer | None = None


class Contest:
    """One procedure of one model. `optimum` gives the model's certified optimum at some inputs."""

    def __init__(self, model: Model, entry: ProcedureEntry, optimum: Callable[[Inputs], Optimum]) -> None:
        self.model, self.entry, self.sign, self._optimum = model, entry, sign_of(model), optimum
        self.examples = [example for name in entry.examples for example in model.examples if example.name == name]

    def screen(self, example: Example, changed: Inputs) -> Screening:
        """The procedure against the best policy that a search finds."""
        values = {**example.values, **changed}
        top = best(solvers_of(self.model, self.entry.under), values, [example.policy] if example.policy else [])
        if top is None:
            return Screening("no optimum")
        if not top.attained:
            # A bound that no policy reaches, such as no profit from no sales, is not held against a procedure.
            answer = None if top.converged else self._answer(values, [example.policy], 1)
            runaway = answer is not None and self.sign * top.objective > _RUNAWAY * (1 + abs(answer.gain))
            fair = answer is not None and runaway and self._admits(answer.solver.regime.name, answer.point)
            return Screening("misses", 1.0) if fair else Screening("no optimum")
        if not self._admits(top.regime, {**top.decisions, **values}):
            return Screening("excluded")
        for search in (0, 2):
            answer = self._answer(values, [top.decisions, example.policy], search)
            loss = 0.0 if answer is None else self._loss(self.sign * top.objective, answer.gain)
            if answer is not None and loss <= MISS:
                return Screening("optimal", 0.0, self._digits(top, answer, values), answer)
        return Screening("no answer" if answer is None else "misses", loss)

    def examine(self, example: Example, changed: Inputs) -> Trial:
        """The same with a certified optimum, and with what the procedure's policy earns in the exact model."""
        values = {**example.values, **changed}
        optimum = self._optimum(values)
        trial = Trial(
            example.name,
            {s.name: x for s, x in changed.items()},
            self.screen(example, changed).outcome,
            optimum=optimum,
        )
        answer = self._answer(values, [optimum.policy, example.policy], 2)
        if answer is None:
            return trial
        policy = {symbol: Rational(f"{value:.10g}") for symbol, value in answer.state.decisions.items()}
        point = {**policy, **values}
        trial = replace(
            trial,
            state=answer.state,
            trace=answer.state.trace,
            regime=self.model.regime(answer.state.regime).name,
            policy={v.name: rounded(float(point[v.symbol]), 8) for v in self.model.decisions},
        )
        exact = _home(solvers_of(self.model), point)
        if exact is None:
            return trial
        with ctx.workprec(_BITS):
            earned = Numeric([exact.value(self.model.objective)], (), point).prepare([()]).balls([])[0]
        if not earned.is_finite():
            return trial
        trial = replace(trial, falls_in=exact.regime.name, earns=rounded(float(earned), 8), ball=earned.str(10))
        if optimum.status == "unbounded":
            return trial if optimum.ray and optimum.ray.proved else replace(trial, outcome="no optimum")
        if optimum.objective is None:
            return trial
        loss = max(0.0, self._loss(self.sign * optimum.objective, float((self.sign * earned).upper())))
        # A miss stands only if the exact model bears it out.
        outcome = "no answer" if trial.outcome == "misses" and loss <= MISS else trial.outcome
        return replace(trial, outcome=outcome, loss=rounded(round(loss, 9), 3))

    def strays(self) -> Iterator[tuple[Example, Inputs]]:
        """Valid inputs: one value from another example, then one value scaled, then all values scattered."""
        first = self.examples[0]
        borrowed = (
            (own, {symbol: value})
            for own, other in itertools.permutations(self.examples, 2)
            for symbol, value in other.values.items()
            if own.values.get(symbol, value) != value
        )
        names = [parameter.symbol for parameter in self.model.parameters]
        scaled = ((first, {symbol: first.values[symbol] * factor}) for factor in _FACTORS for symbol in names)
        generator, seen = random.Random(0), {frozenset(example.values.items()) for example in self.examples}
        scattered = ((own, _scatter(own, names, generator)) for own in itertools.cycle(self.examples))
        for source, count in ((borrowed, 24), (scaled, 60), (itertools.islice(scattered, 600), _RANDOM_TRIALS)):
            fresh = ((own, changed) for own, changed in source if self._is_new({**own.values, **changed}, seen))
            yield from itertools.islice(fresh, count)

    def _is_new(self, values: Inputs, seen: set[frozenset[tuple[Symbol, Rational]]]) -> bool:
        if frozenset(values.items()) in seen:
            return False
        seen.add(frozenset(values.items()))
        try:
            check_domain(self.model, values, self.model.variables)
        except InputError:
            return False
        return True

    def _admits(self, regime: str, point: Values) -> bool:
        solver = solver_for(self.model, regime)
        return all(holds(solver, text, point) for text in self.entry.assumes) and not senseless(solver, point)

    def _loss(self, top: float, gain: float) -> float:
        return (top - gain) / (abs(top) or 1.0)

    def _answer(self, values: Values, starts: Sequence[Values], search: int) -> Answer | None:
        """The best feasible policy that the procedure can return."""
        runner, answers = Runner(self.model, self.entry.under, values, starts, search), []
        for state in runner.run(self.entry.steps):
            point = runner.point(state)
            solver = _home(solvers_of(self.model, self.entry.under), point)
            if solver is not None:
                value = values_at(solver, [self.model.objective], point)[0]
                answers.append(Answer(state, point, solver, self.sign * value))
        return max(answers, key=lambda answer: rounded(answer.gain, 9), default=None)

    def _digits(self, top: Local, answer: Answer, values: Values) -> int:
        """Enclose the stationary point at which the procedure ends, and the optimum, each from its own start."""
        free = [symbol for symbol in answer.state.decisions if symbol not in values]
        guess = [answer.state.decisions[symbol] for symbol in free]
        root = enclose_root(Numeric(slopes_of(answer.solver, free), free, values).prepare([guess]), guess, _BITS)
        if root is None:
            return 0
        with ctx.workprec(_BITS):
            own = Numeric([answer.solver.value(self.model.objective)], free, values).prepare([guess]).balls(root)[0]
            both: arb = own.union(polish(top, _BITS).objective)
            return max(0, int(both.rel_accuracy_bits() * 0.301))


def _home(solvers: Sequence[Solver], point: Values) -> Solver | None:
    """The regime in which a policy lies. Within rounding of a boundary it is given the better side."""
    model = solvers[0].model
    if not all(float(point[v.symbol]).is_integer() for v in model.decisions if v.integer):
        return None
    decisions = {decision.symbol for decision in model.decisions}

    def nearly(condition: Condition) -> bool:
        greater, lesser = floats((condition.closed.gts, condition.closed.lts), point)
        at_edge = not condition.symbols.isdisjoint(decisions) and math.isclose(greater, lesser, rel_tol=_ROUNDING)
        return at_edge or condition.holds(point)

    fitting = [solver for solver in solvers if all(map(nearly, conditions_of(solver)))]
    gains = {solver: sign_of(model) * values_at(solver, [model.objective], point)[0] for solver in fitting}
    return max((solver for solver in gains if math.isfinite(gains[solver])), key=gains.__getitem__, default=None)


def _scatter(example: Example, names: Sequence[Symbol], generator: random.Random) -> Inputs:
    """Each input times a factor from 0.6 to 1.5, to three digits."""
    factors = {symbol: Rational(generator.randint(60, 150), 100) for symbol in names}
    return {symbol: Rational(f"{float(example.values[symbol] * factor):.3g}") for symbol, factor in factors.items()}
