"""Rechecks each refuted equation of one paper at its witness. It needs nothing but mpmath.

Written by Corrigenda from reports/templates/recheck.py.j2. Run it as `python recheck.py [ID...]`.

Each function returns both sides of a printed equation, with every name of the model replaced by its derived formula.
Further values are derivatives of the objective, which must vanish where an optimality condition is claimed. The exit
status is 0 if every equation fails at its point, with the values that the report gives.
"""

import operator
import sys

from mpmath import mp

PAPER = 'two_phase_discount'
NOT_RECHECKED = []
RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "!=": operator.ne}
CHECKS = []


def integral(function, low, high):
    """To 25 digits by Gauss's rule, or by the double exponential rule where that does not settle."""
    with mp.workdps(25):
        value, error = mp.quad(function, [low, high], method="gauss-legendre", maxdegree=4, error=True)
        return value if error < 1e-18 * abs(value) else mp.quad(function, mp.linspace(low, high, 5))


def root(function):
    """The first change of sign along a fine geometric scan of the positive numbers."""
    low = mp.mpf(2) ** -30
    while low < 2**40 and mp.re(function(low)) * mp.re(function(low * 1.125)) > 0:
        low *= 1.125
    return mp.findroot(function, (low, low * 1.125), solver="anderson", verify=False)


def odd_root(value, degree):
    """The real one, also of a negative number."""
    return mp.sign(value) * mp.root(abs(value), degree)


def order(first, second):
    """The sign of the difference. A witness may lie on a breakpoint, which binary numbers miss by a rounding."""
    return 0 if abs(first - second) <= 1e-35 * max(abs(first), abs(second)) else mp.sign(first - second)


def floor(value):
    return mp.nint(value) if order(value, mp.nint(value)) == 0 else mp.floor(value)


def ceil(value):
    return -floor(-value)


def witness(claim, relation, left, right, /, **point):
    """Registers a claim, the values that the report gives for its sides, and the point."""
    return lambda sides: CHECKS.append((claim, relation, (left, right), point, sides))


def fails(relation, reported, left, right, *conditions):
    """Whether the sides are as reported, the conditions vanish, and the claimed relation is false."""
    numbers = [mp.mpf(text) for text in reported if text != "not real"]
    gap, size = abs(numbers[0] - numbers[-1]), max(map(abs, numbers))
    as_reported = all(
        mp.im(value) != 0 if text == "not real" else abs(value - mp.mpf(text)) <= min(1e-6 * size, gap / 100 or 1)
        for value, text in zip((left, right), reported)
    )
    stationary = all(abs(condition) <= 1e-12 * max(size, 1) for condition in conditions)
    if "not real" in reported:
        holds = False
    elif relation in RELATIONS:
        holds = RELATIONS[relation](mp.re(left - right) if gap else order(mp.re(left), mp.re(right)), 0)
    else:
        holds = left == right
    return as_reported and stationary and not holds


@witness('5.30', '=', '0.0528118112497', '0', Q='75.02', alpha='118.4', alpha_1='250.2', beta='0.3803', c='0.5884', gamma='2.784', gamma_1='1.254', h='0.0427828203392819591377448681951226269655', k='149.9032405754267184695450638977293687921', mu='0.5929', s='14.55', theta='0.3475')
def _(Q, alpha, alpha_1, beta, c, gamma, gamma_1, h, k, mu, s, theta):
    _1 = 1 - mu**(2 - beta)
    _2 = 1 - mu + mu*theta
    _3 = mp.mpf(1)/2*gamma*h**2*mu**2*theta**gamma_1*_1/alpha/alpha_1/(2 - beta) + mp.mpf(-1)/2*gamma_1*h**2*mu**2*theta**gamma_1*(1 - beta)*_1/alpha/alpha_1/(2 - beta)
    _4 = alpha**(-2)*h**2*s**2*(1 - beta)**2*_1**2*(2 - beta)**(-2)*_2**2 + 4*gamma*h*k*s**gamma_1*_1*_3/alpha/(2 - beta)
    _5 = _4**(mp.mpf(1)/2) - h*s*(1 - beta)*_1*_2/alpha/(2 - beta)
    _6 = -h*mp.mpf(2)**beta*mu**(-beta)*s**gamma*(s**(-gamma_1)*_5/_3)**(-beta)*(-1 + beta)*(mu**beta - mu**2)/alpha/(2 - beta)
    _7 = 4*k*s**(2*gamma_1)*_5**(-2)*_3**2 + mp.mpf(-1)/2*h*mu**2*s**gamma_1*theta**gamma_1/alpha_1 + _6
    _8 = (Q*mu)**(2 - beta)
    _9 = (s*theta)**gamma_1
    _10 = -c + s*(1 - mu) + mu*s*theta - h*(s**gamma*_8*(2 - beta)/Q - Q**(2 - beta)*s**gamma*(2 - beta)/Q)/alpha/(-2 + beta) - Q*h*mu**2*_9/alpha_1
    _11 = -k + s*(Q - Q*mu) - Q*c + Q*mu*s*theta - h*(s**gamma*_8 - Q**(2 - beta)*s**gamma)/alpha/(-2 + beta) + mp.mpf(-1)/2*h*Q**2*mu**2*_9/alpha_1
    _12 = Q - Q*mu + Q*mu*theta - h*(gamma*s**gamma*_8/s - gamma*Q**(2 - beta)*s**gamma/s)/alpha/(-2 + beta) + mp.mpf(-1)/2*gamma_1*h*Q**2*mu**2*_9/alpha_1/s
    return _7, 0, (_10/Q - Q**(-2)*_11), _12/Q


@witness('II.P_Qs', '=', '-0.00037593058944', '-8.77105032192e-5', Q='101.5', alpha='208.8', alpha_1='235.4', beta='0.4003', gamma='1.433', gamma_1='1.253', h='0.2648', mu='0.5929', s='22.05', theta='0.3475')
def _(Q, alpha, alpha_1, beta, gamma, gamma_1, h, mu, s, theta):
    _1 = (Q*mu)**(2 - beta)
    _2 = -h*(gamma*s**gamma*_1*(2 - beta)/Q/s - gamma*Q**(2 - beta)*s**gamma*(2 - beta)/Q/s)/alpha/(-2 + beta)
    _3 = (s*theta)**gamma_1
    _4 = Q - Q*mu + Q*mu*theta - h*(gamma*s**gamma*_1/s - gamma*Q**(2 - beta)*s**gamma/s)/alpha/(-2 + beta) + mp.mpf(-1)/2*gamma_1*h*Q**2*mu**2*_3/alpha_1/s
    _5 = mp.mpf(1)/2*gamma_1*h*mu**2*s**(-1 + gamma_1)*theta**gamma_1/alpha_1 - gamma*h*Q**(-beta)*s**(-1 + gamma)*(1 - beta)*(1 - mu**(2 - beta))/alpha/(2 - beta)
    return ((1 - mu + mu*theta + _2 - Q*gamma_1*h*mu**2*_3/alpha_1/s)/Q - Q**(-2)*_4), _5


def main(wanted):
    unknown = set(wanted) - {check[0] for check in CHECKS}
    if unknown:
        sys.exit(f"No witness for {ascii(sorted(unknown))}.")
    outcomes = []
    for claim, relation, reported, point, sides in CHECKS:
        if claim in wanted or not wanted:
            mp.dps = 50 + len(reported[0] + reported[1])
            values = sides(**{name: mp.mpf(text) for name, text in point.items()})
            outcomes.append(fails(relation, reported, *values))
            verdict = "refuted" if outcomes[-1] else "NOT REPRODUCED"
            print(f"{ascii(claim)[1:-1]:24} {mp.nstr(values[0], 12):>20} {mp.nstr(values[1], 12):>20}  {verdict}")
    print(f"{ascii(PAPER)[1:-1]}: {sum(outcomes)} of {len(outcomes)} witnesses hold.")
    if NOT_RECHECKED:
        print(f"This script cannot express {ascii(NOT_RECHECKED)}.")
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
