"""Grows a small model from a seed: its `model.toml`, and the same problem as plain numeric code."""

from __future__ import annotations

import json
import random
from dataclasses import dataclass, field
from fractions import Fraction

from differential_models.formulas import Formula, call, cases, compare, name, number, odd_root, provided

ZERO, ONE, TWO = map(number, range(3))
_REAL_DOMAINS = ("(0, oo)",) * 3 + ("[1/5, 6]", "[-4, 5]", "[0, 8]", "(0, 5]", "(-oo, oo)", "[1, oo)", "(-3, 3)")
_WHOLE_DOMAINS = ("[1, oo)", "[1, 6]", "[2, 3]", "[-3, 4]", "[0, 40]")


@dataclass(frozen=True)
class Decision:
    """`low` and `high` are None where the range is endless."""

    name: str
    low: Fraction | None
    high: Fraction | None
    brackets: str
    scale: Fraction
    whole: bool

    @property
    def bounds(self) -> list[Formula]:
        ends = zip((self.low, self.high), self.brackets, strict=True)
        marks = {"(": ">", "[": ">=", ")": "<", "]": "<="}
        return [compare(name(self.name), marks[bracket], number(end)) for end, bracket in ends if end is not None]

    @property
    def domain(self) -> str:
        low, high = "-oo" if self.low is None else self.low, "oo" if self.high is None else self.high
        return f"{self.brackets[0]}{low}, {high}{self.brackets[1]}"


@dataclass
class Problem:
    """`sign` times the objective is to be maximised. Each of `regimes` is a condition and the quantity R there."""

    sign: int = 1
    objective: Formula = ZERO
    parameters: dict[str, Fraction] = field(default_factory=dict)
    decisions: list[Decision] = field(default_factory=list)
    constraints: list[Formula] = field(default_factory=list)
    regimes: list[tuple[Formula, Formula]] = field(default_factory=list)
    phase: dict[str, str | list[str]] = field(default_factory=dict)
    hinted: bool = False

    def toml(self) -> str:
        lines = ["format = 1", f"constraints = {json.dumps([c.text for c in self.constraints])}", "[parameters]"]
        lines += [f"{parameter} = {{}}" for parameter in self.parameters]
        lines += ["[decisions]"]
        lines += [f'{d.name} = {{ domain = "{d.domain}", integer = {str(d.whole).lower()} }}' for d in self.decisions]
        if self.phase:
            lines += ["[[phases]]", 'stock = "I"', *(f"{key} = {json.dumps(x)}" for key, x in self.phase.items())]
        for when, quantity in self.regimes:
            lines += ["[[regimes]]", f'when = "{when.text}"', f'R = "{quantity.text}"']
        lines += ["[objective]", f'{"maximize" if self.sign > 0 else "minimize"} = "{self.objective.text}"']
        lines += ["[[examples]]", 'name = "1"', f"values = {_inline(self.parameters)}"]
        if self.hinted:
            lines += [f"policy = {_inline({d.name: 2 * d.scale for d in self.decisions})}"]
        return "\n".join(lines) + "\n"


def _inline(values: dict[str, Fraction]) -> str:
    return "{ " + ", ".join(f'{key} = "{value}"' for key, value in values.items()) + " }"


def grow(seed: int, index: int) -> Problem:
    return _Grower(random.Random(f"{seed}/{index}")).problem()


class _Grower:
    """`units` are the decisions over their scales, so that every term matters whatever the scales are."""

    def __init__(self, generator: random.Random) -> None:
        self.random, self.made = generator, Problem()
        self.units: list[Formula] = []

    def problem(self) -> Problem:
        made, pick = self.made, self.random.choice
        for letter in "xyz"[: pick((1, 1, 1, 2, 2, 3))]:
            self._decide(letter)
        cost = self._term(2)
        for decision, unit in zip(made.decisions, self.units, strict=True):
            if self._chance(0.85):
                cost = cost + self._bowl(decision, unit)
        if self._chance(0.3):
            cost = cost + pick((self._integral, self._stock))()
        if self._chance(0.2):
            edge, level, marks = pick(self.units), self._constant(), pick((("<", ">="), ("<=", ">")))
            made.regimes = [(compare(edge, mark, level), self._term(1)) for mark in marks]
            cost = cost + cases(made.regimes[0][1], made.regimes[0][0], made.regimes[1][1]).written("R")
        made.constraints = [self._constraint() for _ in range(pick((0, 0, 0, 1, 1, 2)))]
        made.sign, made.hinted = pick((1, -1)), self._chance(0.4)
        made.objective = self._parameter(self._scale()) * (-cost if made.sign > 0 else cost)
        return made

    def _chance(self, share: float) -> bool:
        return self.random.random() < share

    def _scale(self) -> Fraction:
        return Fraction(10) ** (self.random.randint(-9, 9) if self._chance(0.3) else self.random.randint(0, 2))

    def _parameter(self, value: Fraction) -> Formula:
        label = f"a_{len(self.made.parameters) + 1}"
        self.made.parameters[label] = value
        return name(label)

    def _constant(self) -> Formula:
        value = Fraction(self.random.randint(1, 4)) if self._chance(0.4) else Fraction(self.random.randint(2, 45), 10)
        return self._parameter(value) if self._chance(0.5) else number(value)

    def _decide(self, letter: str) -> None:
        whole = self._chance(0.25)
        domain = self.random.choice(_WHOLE_DOMAINS if whole else _REAL_DOMAINS)
        scale = Fraction(1) if whole else self._scale()
        low, high = (None if "oo" in end else Fraction(end) * scale for end in domain[1:-1].split(", "))
        self.made.decisions.append(Decision(letter, low, high, domain[0] + domain[-1], scale, whole))
        self.units.append(name(letter) if scale == 1 else name(letter) / self._parameter(scale))

    def _bowl(self, decision: Decision, unit: Formula) -> Formula:
        if decision.low is not None and decision.low >= 0 and self._chance(0.6):
            return self._constant() / unit + self._constant() * unit
        return self._constant() * (unit - self._constant()) ** TWO

    def _term(self, depth: int) -> Formula:
        pick, constant = self.random.choice, self._constant
        if not depth:
            unit = pick(self.units)
            return pick(
                (lambda: unit, lambda: unit - constant(), lambda: constant() - unit, lambda: constant() * unit)
            )()

        def inner() -> Formula:
            return self._term(self.random.randrange(depth))

        wholes = [name(decision.name) for decision in self.made.decisions if decision.whole and decision.high]
        forms = (
            lambda: inner() + inner(),
            lambda: inner() - inner(),
            lambda: inner() * inner(),
            lambda: -self._term(depth),
            lambda: inner() / (inner() if self._chance(0.5) else constant() + inner() ** TWO),
            lambda: inner() ** number(pick((2, 3, 4, -1, -2))),
            lambda: inner() ** (pick(wholes) if wholes else self._parameter(Fraction(pick((1, 2, 5, 6, 8)), 4))),
            lambda: odd_root(inner(), Fraction(pick(("1/3", "2/3", "5/3", "3/5", "-1/3")))),
            lambda: call(pick(("sqrt", "log")), inner()),
            lambda: call("sqrt", inner() * inner()),
            lambda: call(pick(("exp", "abs", "abs", "sin", "cos", "atan", "tanh")), inner()),
            lambda: call(pick(("min", "max")), inner(), pick((inner, constant, lambda: ZERO))()),
            lambda: cases(inner(), compare(self._term(0), pick(("<", "<=", ">", ">=")), constant()), inner()),
            lambda: -constant() * call("exp", -number(pick((3, 400))) * (pick(self.units) - constant()) ** TWO),
            self._widening,
        )
        return pick(forms)()

    def _widening(self) -> Formula:
        """A formula that a careless simplification would define in more places, or give another sign."""
        inner = self._term(0)
        forms = (
            call("sqrt", inner) ** TWO,
            call("exp", call("log", inner)),
            call("sqrt", inner**TWO),
            call("log", inner**TWO),
            odd_root(inner ** number(3), Fraction(1, 3)),
            odd_root(inner, Fraction(1, 3)) * call("sqrt", inner),
        )
        return self.random.choice(forms)

    def _constraint(self) -> Formula:
        pick = self.random.choice
        first, second = pick(self.units), pick(self.units)
        left = pick((lambda: first + second, lambda: first * second, lambda: first, lambda: self._term(1)))()
        return compare(left, pick(("<=", "<=", ">=", ">=", "<", ">")), self._constant())

    def _integral(self) -> Formula:
        """An integral up to a decision. Its value is the textbook's, where it converges."""
        end, c = self.random.choice(self.units), self._constant()
        u, k = end.text, c.text
        root_pi = call("sqrt", number(4) * call("atan", ONE))
        before_pole, rate = compare(end, "<", c), end - c
        ramp = call("max", rate, ZERO)
        forms = (
            (f"1/({k} - t)^2, t, 0, {u}", provided(before_pole, ONE / (c - end) - ONE / c)),
            (f"1/({k} - t)^3, t, 0, {u}", provided(before_pole, (ONE / (c - end) ** TWO - ONE / c**TWO) / TWO)),
            (f"1/({k} + t), t, 0, {u}", call("log", ONE + end / c)),
            (f"sqrt({k} - t), t, 0, {u}", number("2/3") * (c ** number("3/2") - (c - end) ** number("3/2"))),
            (f"exp(-{rate.text}*t), t, 0, oo", provided(compare(end, ">", c), ONE / rate)),
            (f"max(t - {k}, 0), t, 0, {u}", ramp * ramp / TWO),
            (f"t^({u} - {k}), t, 0, 1", provided(compare(rate, ">", -ONE), ONE / (rate + ONE))),
            (f"exp(-t^2), t, 0, {u}", root_pi / TWO * call("erf", end)),
        )
        text, value = self.random.choice(forms)
        return self.random.choice((ONE, -ONE)) * value.written(f"integral({text})")

    def _stock(self) -> Formula:
        """The cost of a stock that runs out: its first level and the area under it."""
        unit, demand, pick = self.random.choice(self.units), self._constant(), self.random.choice
        theta = self._parameter(Fraction(pick((1, 20, 300, 900)), 1000))
        power = self._parameter(Fraction(pick((3, 5, 8, 15)), 10))
        phase: dict[str, str | list[str]] = {"during": ["0", unit.text], "ends_at": "0"}
        kind, end = pick(("decay", "power", "lot")), unit.text
        if kind == "power":
            phase["rate"] = f"-{demand.text}*t^(-{power.text})"
            first = provided(compare(power, "<", ONE), demand * unit ** (ONE - power) / (ONE - power))
            area = demand * unit ** (TWO - power) / (TWO - power)
        else:
            phase["rate"] = f"-{demand.text} - {theta.text}*I"
            first, time = demand / theta * (call("exp", theta * unit) - ONE), unit
            if kind == "lot":
                phase |= {"during": ["0", "T"], "starts_at": unit.text, "solve_for": "T"}
                first, time, end = unit, call("log", ONE + theta * unit / demand) / theta, "T"
            area = (first - demand * time) / theta
        self.made.phase = phase
        total = first.written("I(0)") + area.written(f"integral(I(t), t, 0, {end})")
        return (self._constant() + provided(compare(unit, ">=", ZERO), total)) / unit
