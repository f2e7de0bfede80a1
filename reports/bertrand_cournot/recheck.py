"""Rechecks each refuted equation of one paper at its witness. It needs nothing but mpmath.

Written by Corrigenda from reports/templates/recheck.py.j2. Run it as `python recheck.py [ID...]`.

Each function returns both sides of a printed equation, with every name of the model replaced by its derived formula.
Further values are derivatives of the objective, which must vanish where an optimality condition is claimed. The exit
status is 0 if every equation fails at its point, with the values that the report gives.
"""

import operator
import sys

from mpmath import mp

PAPER = 'bertrand_cournot'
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


@witness('2b', '=', '115.3', '0', Q_1='115.3')
def _(Q_1):
    return Q_1, 0


@witness('11', '=', '112.2', '-112.2', C_0='5857.875891144708423326133909287257019438', C_P='18.67', P_1='77.64', P_2='96.14', Q_1='112.2', a='68.98', b='1.389', c='0.5019')
def _(C_0, C_P, P_1, P_2, Q_1, a, b, c):
    return Q_1, C_0*b/(a + C_P*b + P_2*c - 2*P_1*b), (a + C_P*b + P_2*c - 2*P_1*b + C_0*b/Q_1)


@witness('12', '=', '-4228.94807979', '0', C_0='995.6600190063354451483827942647549183061', C_P='13.1', C_d='121.7', C_h='5.284', P_1='99.23', P_2='71.71', Q_1='125.8', a='47.02', b='0.5998', c='0.8285', theta='0.005086901300383602264531172617263343914281')
def _(C_0, C_P, C_d, C_h, P_1, P_2, Q_1, a, b, c, theta):
    _1 = C_P**2*b**3 + 5*b*a**2 + 5*b*P_2**2*c**2 + 6*C_P*a*b**2 + 6*C_P*P_2*c*b**2 + 10*P_2*a*b*c
    _2 = -2*a**3 - 8*P_1**2*(C_P*b**3 + 2*a*b**2 + 2*P_2*c*b**2) - 2*P_2**3*c**3 + 2*P_1*_1 + 8*P_1**3*b**3 - C_0*b**2*(C_h + C_d*theta) - 6*P_2*c*a**2 - 6*a*P_2**2*c**2 - 4*C_P*b*a**2 - 2*a*C_P**2*b**2 - 4*C_P*b*P_2**2*c**2 - 2*P_2*c*C_P**2*b**2 - 8*C_P*P_2*a*b*c
    return _2, 0, (a + C_P*b + P_2*c - 2*P_1*b + C_0*b/Q_1), (mp.mpf(-1)/2*C_h + mp.mpf(-1)/2*C_d*theta + C_0*Q_1**(-2)*(a + P_2*c - P_1*b))


@witness('b2.closing_stock', '=', '119.3', '0', Q_2='119.3')
def _(Q_2):
    return Q_2, 0


@witness('b2.holding_cost/2', '=', '178.675429219', '59.5187972082', C_h='3.002', P_1='78.21', P_2='102.6', Q_2='119.3', a='98.82', b='0.4964', c='0.2942', theta='0.007895')
def _(C_h, P_1, P_2, Q_2, a, b, c, theta):
    _1 = a + P_1*c - P_2*b
    _2 = (a + P_1*c + Q_2*theta - P_2*b)/_1
    _3 = -1 - mp.log(_2) + _2
    return C_h*_3*_1/theta/(mp.log(_2)), _3*_1/theta/(mp.log(_2))


@witness('20', '=', '5180.86288587', '3451.64256849', C_0='713.1', C_P='20.88', C_d='21.5', C_h='3.002', P_1='78.21', P_2='102.6', Q_2='119.3', a='98.82', b='0.4964', c='0.2942', theta='0.007895')
def _(C_0, C_P, C_d, C_h, P_1, P_2, Q_2, a, b, c, theta):
    _1 = a + P_1*c - P_2*b
    return (P_2*_1 - C_P*_1 + mp.mpf(-1)/2*C_h*Q_2 - C_0*_1/Q_2 + mp.mpf(-1)/2*C_d*Q_2*theta), (P_1*_1 - C_P*_1 + mp.mpf(-1)/2*Q_2*(C_h + C_d*theta) - C_0*_1/Q_2)


@witness('21', '=', '24586.24', '27855.1789448', C_0='592.1', C_d='30.02', C_h='4.176', P_1='59.52', P_2='57.67', Q_2='156.8', a='98.82', b='0.4964', c='0.2942', theta='0.001607176771131129850681247903313659281984')
def _(C_0, C_d, C_h, P_1, P_2, Q_2, a, b, c, theta):
    return Q_2**2, 2*C_0*(a + P_1*c - P_2*c)/(C_h + C_d*theta), (mp.mpf(-1)/2*C_h + mp.mpf(-1)/2*C_d*theta + C_0*Q_2**(-2)*(a + P_1*c - P_2*b))


@witness('22', '=', '116.1', '-116.1', C_0='6714.502742332613390928725701943844492441', C_P='14', P_1='99.31', P_2='78.69', Q_2='116.1', a='68.98', b='1.389', c='0.5019')
def _(C_0, C_P, P_1, P_2, Q_2, a, b, c):
    return Q_2, C_0*b/(a + C_P*b + P_1*c - 2*P_2*b), (a + C_P*b + P_1*c - 2*P_2*b + C_0*b/Q_2)


@witness('23', '=', '-107699.596013', '0', C_0='3905.978864846019755955839628123184195235', C_P='9.256', C_d='30.02', C_h='3.136', P_1='42.92', P_2='42.54', Q_2='159.8', a='53.52', b='1.721', c='0.8133', theta='0.05058987591184943313236925530183541331647')
def _(C_0, C_P, C_d, C_h, P_1, P_2, Q_2, a, b, c, theta):
    _1 = C_P**2*b**3 + 5*b*a**2 + 5*b*P_1**2*c**2 + 6*C_P*a*b**2 + 6*C_P*P_1*c*b**2 + 10*P_1*a*b*c
    _2 = -2*a**3 - 8*P_2**2*(C_P*b**3 + 2*a*b**2 + 2*P_1*c*b**2) - 2*P_1**3*c**3 + 2*P_2*_1 + 8*P_2**3*b**3 - C_0*b**2*(C_h + C_d*theta) - 6*P_1*c*a**2 - 6*a*P_1**2*c**2 - 4*C_P*b*a**2 - 2*a*C_P**2*b**2 - 4*C_P*b*P_1**2*c**2 - 2*P_1*c*C_P**2*b**2 - 8*C_P*P_1*a*b*c
    return _2, 0, (a + C_P*b + P_1*c - 2*P_2*b + C_0*b/Q_2), (mp.mpf(-1)/2*C_h + mp.mpf(-1)/2*C_d*theta + C_0*Q_2**(-2)*(a + P_1*c - P_2*b))


@witness('c1.holding_cost/3', '=', '159.79976', '139.50455', C_h='4.003', D_1='34.85', Q_1='79.84')
def _(C_h, D_1, Q_1):
    return mp.mpf(1)/2*C_h*Q_1, C_h*D_1


@witness('31', '=', '971.117702383', '320.497572569', C_0='950.8', C_P='27.84', C_d='28.67', C_h='4.003', D_1='34.85', D_2='30.8', Q_1='79.84', a='98.82', b='0.4964', c='0.2942', theta='0.007895')
def _(C_0, C_P, C_d, C_h, D_1, D_2, Q_1, a, b, c, theta):
    _1 = a - D_1*b - D_2*c
    return (D_1*_1 - C_P*D_1 + mp.mpf(-1)/2*C_h*Q_1 - C_0*D_1/Q_1 + mp.mpf(-1)/2*C_d*Q_1*theta), (D_1*(a - D_2*c - b*_1) - C_P*D_1 + mp.mpf(-1)/2*Q_1*(C_h + C_d*theta) - C_0*D_1/Q_1)


@witness('c2.holding_cost/3', '=', '174.270605', '165.88432', C_h='4.003', D_2='41.44', Q_2='87.07')
def _(C_h, D_2, Q_2):
    return mp.mpf(1)/2*C_h*Q_2, C_h*D_2


@witness('45', '=', '402480.051352', '0', C_0='3063.76611552', C_P='23.68', C_d='139.2', C_h='3.803', D_1='32.54', D_2='30.62', Q_2='87.12', a='98.82', b='0.4964', c='0.2942', theta='0.1502684996384957200004221947795615507214')
def _(C_0, C_P, C_d, C_h, D_1, D_2, Q_2, a, b, c, theta):
    _1 = -C_0*(C_h + C_d*theta) + 2*D_2*(C_P**2 + a**2 + D_1**2*c**2 + 2*C_P*D_1*c) + 8*D_2**3*b**2 - 8*b*D_2**2*(a - C_P - D_1*c)
    return _1, 0, (a - C_P - C_0/Q_2 - D_1*c - 2*D_2*b), (mp.mpf(-1)/2*C_h + mp.mpf(-1)/2*C_d*theta + C_0*D_2*Q_2**(-2))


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
