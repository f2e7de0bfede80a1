"""Rechecks each refuted equation of one paper at its witness. It needs nothing but mpmath.

Written by Corrigenda from reports/templates/recheck.py.j2. Run it as `python recheck.py [ID...]`.

Each function returns both sides of a printed equation, with every name of the model replaced by its derived formula.
Further values are derivatives of the objective, which must vanish where an optimality condition is claimed. The exit
status is 0 if every equation fails at its point, with the values that the report gives.
"""

import operator
import sys

from mpmath import mp

PAPER = 'order_linked_credit'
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


@witness('6', '=', '15.1510680833', '20.3740663463', T='0.717', alpha='157.8', beta='3.04', lambda_='-1.213', p='39.91', t='0.07151', t_d='0.08229', theta='0.04442')
def _(T, alpha, beta, lambda_, p, t, t_d, theta):
    _1 = lambda_ + theta
    _2 = mp.exp(lambda_*t_d)
    _3 = mp.exp((T*lambda_ + T*theta - t_d*theta))/_1 - mp.exp(lambda_*t)/lambda_ + theta*_2/lambda_/_1
    _4 = (1 - mp.exp(-lambda_*t))*(alpha - beta*p)/lambda_ - (1 - _2)*(alpha - beta*p)/lambda_ + (alpha - beta*p)*(-mp.exp(t_d*_1) + mp.exp(T*_1))*mp.exp(-t_d*theta)/_1
    return (alpha - beta*p)*_3, _4


@witness('12', '=', '2715.60152496', '3342.90547723', A='378.1', I_e='0.1269', M='1.803', T='1.231', alpha='197.6', beta='1.986', c='11.27', h='1.929', lambda_='-0.5767', p='45.81', t_d='0.05744', theta='0.06316')
def _(A, I_e, M, T, alpha, beta, c, h, lambda_, p, t_d, theta):
    _1 = lambda_ + theta
    _2 = mp.exp((T*lambda_ + T*theta - t_d*theta))
    _3 = mp.exp(lambda_*t_d)
    _4 = (alpha - beta*p)*(lambda_**(-2) + t_d*_2/_1 - lambda_**(-2)*(lambda_ + theta - lambda_*t_d*theta)*_3/_1)
    _5 = mp.exp(T*lambda_)
    _6 = lambda_**(-2)*(1 + (-1 + T*lambda_)*_5)*(alpha - beta*p) + (-1 + _5)*(M - T)*(alpha - beta*p)/lambda_
    _7 = p*(-1 + _5)*(alpha - beta*p)/lambda_
    _8 = -A - h*(_4 + (alpha - beta*p)*(_3/lambda_/_1 + _2/theta/_1 - _5/lambda_/theta)) + I_e*p*_6 - c*(alpha - beta*p)*(-1/lambda_ + _2/_1 + theta*_3/lambda_/_1) + _7
    _9 = mp.exp(-t_d*theta)
    _10 = -(1 - _3)*(alpha - beta*p)/lambda_ + (alpha - beta*p)*(-mp.exp(t_d*_1) + mp.exp(T*_1))*_9/_1
    _11 = lambda_*t_d*mp.exp(T*_1) + t_d*theta*mp.exp(t_d*_1) - (-1 + _3)*_1*mp.exp(t_d*theta)/lambda_
    _12 = (alpha - beta*p)*(lambda_*mp.exp((T*_1 - t_d*theta)) + theta*_3 - _1*_5)/lambda_/theta/_1 + (alpha - beta*p)*_11*_9/lambda_/_1
    return _8/T, (-A - c*_10 - h*_12 + I_e*p*_6 + _7)


@witness('13', '=', '-27.8833919053', '-18.0043061532', A='186.9', I_e='0.1138', I_p='0.122', M='0.06824', T='0.6457', alpha='257.7', beta='3.678', c='27.77', h='1.122', lambda_='-0.9427', p='31.81', t_d='0.08383', theta='0.07732')
def _(A, I_e, I_p, M, T, alpha, beta, c, h, lambda_, p, t_d, theta):
    _1 = lambda_ + theta
    _2 = mp.exp((T*lambda_ + T*theta - t_d*theta))
    _3 = -lambda_*t_d*theta
    _4 = mp.exp(lambda_*t_d)
    _5 = mp.exp(T*lambda_)
    _6 = (alpha - beta*p)*(_4/lambda_/_1 + _2/theta/_1 - _5/lambda_/theta)
    _7 = (alpha - beta*p)*(lambda_**(-2) + t_d*_2/_1 - lambda_**(-2)*(lambda_ + theta + _3)*_4/_1) + _6
    _8 = mp.exp(M*lambda_)
    _9 = lambda_**(-2)*_8 - (M - t_d)*_2/_1 - lambda_**(-2)*(lambda_ + theta + M*lambda_*theta + _3)*_4/_1
    _10 = p*(-1 + _5)*(alpha - beta*p)/lambda_
    _11 = I_e*p*lambda_**(-2)*(1 + (-1 + M*lambda_)*_8)*(alpha - beta*p)
    _12 = -A - h*_7 - I_p*c*((alpha - beta*p)*_9 + _6) - c*(alpha - beta*p)*(-1/lambda_ + _2/_1 + theta*_4/lambda_/_1) + _10 + _11
    _13 = mp.exp(-t_d*theta)
    _14 = -(1 - _4)*(alpha - beta*p)/lambda_ + (alpha - beta*p)*(-mp.exp(t_d*_1) + mp.exp(T*_1))*_13/_1
    _15 = (alpha - beta*p)*(lambda_*mp.exp((T*_1 - t_d*theta)) + theta*_4 - _1*_5)/lambda_/theta/_1
    _16 = lambda_*t_d*mp.exp(T*_1) + t_d*theta*mp.exp(t_d*_1) - (-1 + _4)*_1*mp.exp(t_d*theta)/lambda_
    _17 = _1*mp.exp((M*lambda_ + t_d*theta)) + (-lambda_ + theta*(-1 + lambda_*t_d - M*lambda_))*mp.exp(t_d*_1) - lambda_**2*(M - t_d)*mp.exp(T*_1)
    _18 = -A - c*_14 - h*(_15 + (alpha - beta*p)*_16*_13/lambda_/_1) - I_p*c*(_15 + lambda_**(-2)*(alpha - beta*p)*_17*_13/_1) + _10 + _11
    return _12/T, _18


@witness('14', '=', '492.238877831', '815.639820567', A='205.3', I_e='0.1626', I_p='0.1906', M='1.415', T='1.657', alpha='175.5', beta='2.396', c='22.19', h='1.714', lambda_='-1.457', p='44.33', t_d='0.1707', theta='0.1062')
def _(A, I_e, I_p, M, T, alpha, beta, c, h, lambda_, p, t_d, theta):
    _1 = lambda_ + theta
    _2 = mp.exp((T*lambda_ + T*theta - t_d*theta))
    _3 = mp.exp(lambda_*t_d)
    _4 = (alpha - beta*p)*(lambda_**(-2) + t_d*_2/_1 - lambda_**(-2)*(lambda_ + theta - lambda_*t_d*theta)*_3/_1)
    _5 = mp.exp(T*lambda_)
    _6 = -_5/lambda_/theta
    _7 = p*(-1 + _5)*(alpha - beta*p)/lambda_
    _8 = mp.exp(M*lambda_)
    _9 = -I_p*c*(alpha - beta*p)*(_8/lambda_/_1 + mp.exp((T*lambda_ + T*theta - M*theta))/theta/_1 + _6)
    _10 = I_e*p*lambda_**(-2)*(1 + (-1 + M*lambda_)*_8)*(alpha - beta*p)
    _11 = -A - h*(_4 + (alpha - beta*p)*(_3/lambda_/_1 + _2/theta/_1 + _6)) - c*(alpha - beta*p)*(-1/lambda_ + _2/_1 + theta*_3/lambda_/_1) + _7 + _9 + _10
    _12 = mp.exp(-t_d*theta)
    _13 = -(1 - _3)*(alpha - beta*p)/lambda_ + (alpha - beta*p)*(-mp.exp(t_d*_1) + mp.exp(T*_1))*_12/_1
    _14 = lambda_*t_d*mp.exp(T*_1) + t_d*theta*mp.exp(t_d*_1) - (-1 + _3)*_1*mp.exp(t_d*theta)/lambda_
    _15 = (alpha - beta*p)*(lambda_*mp.exp((T*_1 - t_d*theta)) + theta*_3 - _1*_5)/lambda_/theta/_1 + (alpha - beta*p)*_14*_12/lambda_/_1
    _16 = -I_p*c*(alpha - beta*p)*(lambda_*mp.exp((T*_1 - M*theta)) + theta*_8 - _1*_5)/lambda_/theta/_1
    return _11/T, (-A - c*_13 - h*_15 + _7 + _10 + _16)


@witness('TP_1_pp/1', '=', '-4.59653778975', '-4.66323363955', T='0.7562', beta='3.394', lambda_='-1.108', t_d='0.08739', theta='0.05833')
def _(T, beta, lambda_, t_d, theta):
    _1 = lambda_ + theta
    _2 = 2*beta*(1 - mp.exp(lambda_*t_d))/lambda_ - 2*beta*(-mp.exp(t_d*_1) + mp.exp(T*_1))*mp.exp(-t_d*theta)/_1
    return -2*beta*(-1 + mp.exp(T*lambda_))/T/lambda_, _2/T


@witness('17', '=', '-874.589550969', '-869.507837197', A='378.1', I_e='0.1269', M='1.803', T='1.231', alpha='197.6', beta='1.986', c='11.27', h='1.929', lambda_='-0.5767', p='45.81', t_d='0.05744', theta='0.06316')
def _(A, I_e, M, T, alpha, beta, c, h, lambda_, p, t_d, theta):
    _1 = mp.exp((T*lambda_ + T*theta - t_d*theta))
    _2 = mp.exp(T*lambda_)
    _3 = lambda_**(-2)*(alpha - beta*p)*(lambda_*_2 + lambda_*(-1 + T*lambda_)*_2) + (M - T)*(alpha - beta*p)*_2 - (-1 + _2)*(alpha - beta*p)/lambda_
    _4 = p*(alpha - beta*p)*_2
    _5 = -h*((alpha - beta*p)*(_1/theta - _2/theta) + t_d*(alpha - beta*p)*_1) + I_e*p*_3 + _4 - c*(alpha - beta*p)*_1
    _6 = lambda_ + theta
    _7 = mp.exp(lambda_*t_d)
    _8 = (alpha - beta*p)*(lambda_**(-2) + t_d*_1/_6 - lambda_**(-2)*(lambda_ + theta - lambda_*t_d*theta)*_7/_6)
    _9 = lambda_**(-2)*(1 + (-1 + T*lambda_)*_2)*(alpha - beta*p) + (-1 + _2)*(M - T)*(alpha - beta*p)/lambda_
    _10 = p*(-1 + _2)*(alpha - beta*p)/lambda_
    _11 = -A - h*(_8 + (alpha - beta*p)*(_7/lambda_/_6 + _1/theta/_6 - _2/lambda_/theta)) + I_e*p*_9 - c*(alpha - beta*p)*(-1/lambda_ + _1/_6 + theta*_7/lambda_/_6) + _10
    _12 = mp.exp((T*_6 - t_d*theta))
    _13 = I_e*p*_3 + _4 - c*(alpha - beta*p)*_12 - h*(alpha - beta*p)*(lambda_*_6*_12 - lambda_*_6*_2)/lambda_/theta/_6
    _14 = mp.exp(-t_d*theta)
    _15 = -(1 - _7)*(alpha - beta*p)/lambda_ + (alpha - beta*p)*(-mp.exp(t_d*_6) + mp.exp(T*_6))*_14/_6
    _16 = lambda_*t_d*mp.exp(T*_6) + t_d*theta*mp.exp(t_d*_6) - (-1 + _7)*_6*mp.exp(t_d*theta)/lambda_
    _17 = (alpha - beta*p)*(lambda_*_12 + theta*_7 - _6*_2)/lambda_/theta/_6 + (alpha - beta*p)*_16*_14/lambda_/_6
    return (_5/T - T**(-2)*_11), (_13/T - T**(-2)*(-A - c*_15 - h*_17 + I_e*p*_9 + _10))


@witness('TP_2_pp/1', '=', '-5.94072321656', '-6.12622206391', I_e='0.1127', M='1.546', T='0.9956', beta='4.155', lambda_='-0.9583', t_d='0.07471', theta='0.09646')
def _(I_e, M, T, beta, lambda_, t_d, theta):
    _1 = mp.exp(T*lambda_)
    _2 = 2*I_e*(-beta*lambda_**(-2)*(1 + (-1 + T*lambda_)*_1) - beta*(-1 + _1)*(M - T)/lambda_)
    _3 = lambda_ + theta
    _4 = _2 + 2*beta*(1 - mp.exp(lambda_*t_d))/lambda_ - 2*beta*(-mp.exp(t_d*_3) + mp.exp(T*_3))*mp.exp(-t_d*theta)/_3
    return (_2 - 2*beta*(-1 + _1)/lambda_)/T, _4/T


@witness('19', '=', '50.7387100573', '-166.183960604', A='186.9', I_e='0.1138', I_p='0.122', M='0.06824', T='0.6457', alpha='257.7', beta='3.678', c='27.77', h='1.122', lambda_='-0.9427', p='31.81', t_d='0.08383', theta='0.07732')
def _(A, I_e, I_p, M, T, alpha, beta, c, h, lambda_, p, t_d, theta):
    _1 = mp.exp((T*lambda_ + T*theta - t_d*theta))
    _2 = mp.exp(T*lambda_)
    _3 = (alpha - beta*p)*(_1/theta - _2/theta)
    _4 = p*(alpha - beta*p)*_2
    _5 = -h*(_3 + t_d*(alpha - beta*p)*_1) + _4 - I_p*c*(_3 - (M - t_d)*(alpha - beta*p)*_1) - c*(alpha - beta*p)*_1
    _6 = lambda_ + theta
    _7 = -lambda_*t_d*theta
    _8 = mp.exp(lambda_*t_d)
    _9 = (alpha - beta*p)*(_8/lambda_/_6 + _1/theta/_6 - _2/lambda_/theta)
    _10 = (alpha - beta*p)*(lambda_**(-2) + t_d*_1/_6 - lambda_**(-2)*(lambda_ + theta + _7)*_8/_6) + _9
    _11 = mp.exp(M*lambda_)
    _12 = lambda_**(-2)*_11 - (M - t_d)*_1/_6 - lambda_**(-2)*(lambda_ + theta + M*lambda_*theta + _7)*_8/_6
    _13 = p*(-1 + _2)*(alpha - beta*p)/lambda_
    _14 = I_e*p*lambda_**(-2)*(1 + (-1 + M*lambda_)*_11)*(alpha - beta*p)
    _15 = -A - h*_10 - I_p*c*((alpha - beta*p)*_12 + _9) - c*(alpha - beta*p)*(-1/lambda_ + _1/_6 + theta*_8/lambda_/_6) + _13 + _14
    _16 = mp.exp((T*_6 - t_d*theta))
    _17 = (alpha - beta*p)*(lambda_*_6*_16 - lambda_*_6*_2)/lambda_/theta/_6
    _18 = -h*(t_d*(alpha - beta*p)*_16 + _17) + _4 - I_p*c*(-(M - t_d)*(alpha - beta*p)*_16 + _17) - c*(alpha - beta*p)*_16
    _19 = mp.exp(-t_d*theta)
    _20 = -(1 - _8)*(alpha - beta*p)/lambda_ + (alpha - beta*p)*(-mp.exp(t_d*_6) + mp.exp(T*_6))*_19/_6
    _21 = (alpha - beta*p)*(lambda_*_16 + theta*_8 - _6*_2)/lambda_/theta/_6
    _22 = lambda_*t_d*mp.exp(T*_6) + t_d*theta*mp.exp(t_d*_6) - (-1 + _8)*_6*mp.exp(t_d*theta)/lambda_
    _23 = _6*mp.exp((M*lambda_ + t_d*theta)) + (-lambda_ + theta*(-1 + lambda_*t_d - M*lambda_))*mp.exp(t_d*_6) - lambda_**2*(M - t_d)*mp.exp(T*_6)
    _24 = -A - c*_20 + I_p*c*(_21 + (alpha - beta*p)*_22*_19/lambda_/_6) - I_p*c*(_21 + lambda_**(-2)*(alpha - beta*p)*_23*_19/_6) + _13 + _14
    return (_5/T - T**(-2)*_15), (_18/T - T**(-2)*_24)


@witness('20', '=', '98.6101903332', '94.5681888929', I_e='0.1138', I_p='0.122', M='0.06824', T='0.6457', alpha='257.7', beta='3.678', c='27.77', h='1.122', lambda_='-0.9427', p='31.81', t_d='0.08383', theta='0.07732')
def _(I_e, I_p, M, T, alpha, beta, c, h, lambda_, p, t_d, theta):
    _1 = lambda_ + theta
    _2 = mp.exp((T*lambda_ + T*theta - t_d*theta))
    _3 = -lambda_*t_d*theta
    _4 = mp.exp(lambda_*t_d)
    _5 = mp.exp(T*lambda_)
    _6 = -beta*(_4/lambda_/_1 + _2/theta/_1 - _5/lambda_/theta)
    _7 = (-1 + _5)*(alpha - beta*p)/lambda_
    _8 = mp.exp(M*lambda_)
    _9 = lambda_**(-2)*_8 - (M - t_d)*_2/_1 - lambda_**(-2)*(lambda_ + theta + M*lambda_*theta + _3)*_4/_1
    _10 = 1 + (-1 + M*lambda_)*_8
    _11 = I_e*lambda_**(-2)*_10*(alpha - beta*p)
    _12 = -beta*p*(-1 + _5)/lambda_
    _13 = -I_e*beta*p*lambda_**(-2)*_10
    _14 = -h*(-beta*(lambda_**(-2) + t_d*_2/_1 - lambda_**(-2)*(lambda_ + theta + _3)*_4/_1) + _6) + beta*c*(-1/lambda_ + _2/_1 + theta*_4/lambda_/_1) + _7 - I_p*c*(-beta*_9 + _6) + _11 + _12 + _13
    _15 = mp.exp(-t_d*theta)
    _16 = lambda_*mp.exp((T*_1 - t_d*theta)) + theta*_4 - _1*_5
    _17 = lambda_*t_d*mp.exp(T*_1) + t_d*theta*mp.exp(t_d*_1) - (-1 + _4)*_1*mp.exp(t_d*theta)/lambda_
    _18 = _1*mp.exp((M*lambda_ + t_d*theta)) + (-lambda_ + theta*(-1 + lambda_*t_d - M*lambda_))*mp.exp(t_d*_1) - lambda_**2*(M - t_d)*mp.exp(T*_1)
    _19 = -c*(beta*(1 - _4)/lambda_ - beta*(-mp.exp(t_d*_1) + mp.exp(T*_1))*_15/_1) - h*(-beta*_16/lambda_/theta/_1 - beta*_17*_15/lambda_/_1) + _7 - I_p*c*(beta*_16/lambda_/theta/_1 - beta*lambda_**(-2)*_18*_15/_1) + _11 + _12 + _13
    return _14/T, _19/T


@witness('TP_3_pp/1', '=', '-3.93987263222', '-4.02314154985', I_e='0.1634', M='0.07043', T='1.03', beta='2.518', lambda_='-0.4989', t_d='0.08393', theta='0.05315')
def _(I_e, M, T, beta, lambda_, t_d, theta):
    _1 = -2*I_e*beta*lambda_**(-2)*(1 + (-1 + M*lambda_)*mp.exp(M*lambda_))
    _2 = lambda_ + theta
    _3 = 2*beta*(1 - mp.exp(lambda_*t_d))/lambda_ + _1 - 2*beta*(-mp.exp(t_d*_2) + mp.exp(T*_2))*mp.exp(-t_d*theta)/_2
    return (-2*beta*(-1 + mp.exp(T*lambda_))/lambda_ + _1)/T, _3/T


@witness('22', '=', '6.77984414271', '5.56947950789', I_e='0.1626', I_p='0.1906', M='1.415', T='1.657', alpha='175.5', beta='2.396', c='22.19', h='1.714', lambda_='-1.457', p='44.33', t_d='0.1707', theta='0.1062')
def _(I_e, I_p, M, T, alpha, beta, c, h, lambda_, p, t_d, theta):
    _1 = lambda_ + theta
    _2 = mp.exp((T*lambda_ + T*theta - t_d*theta))
    _3 = mp.exp(lambda_*t_d)
    _4 = -beta*(lambda_**(-2) + t_d*_2/_1 - lambda_**(-2)*(lambda_ + theta - lambda_*t_d*theta)*_3/_1)
    _5 = mp.exp(T*lambda_)
    _6 = -_5/lambda_/theta
    _7 = (-1 + _5)*(alpha - beta*p)/lambda_
    _8 = mp.exp(M*lambda_)
    _9 = 1 + (-1 + M*lambda_)*_8
    _10 = I_e*lambda_**(-2)*_9*(alpha - beta*p)
    _11 = -beta*p*(-1 + _5)/lambda_
    _12 = -I_e*beta*p*lambda_**(-2)*_9
    _13 = -h*(_4 - beta*(_3/lambda_/_1 + _2/theta/_1 + _6)) + beta*c*(-1/lambda_ + _2/_1 + theta*_3/lambda_/_1) + _7 + _10 + I_p*beta*c*(_8/lambda_/_1 + mp.exp((T*lambda_ + T*theta - M*theta))/theta/_1 + _6) + _11 + _12
    _14 = mp.exp(-t_d*theta)
    _15 = lambda_*t_d*mp.exp(T*_1) + t_d*theta*mp.exp(t_d*_1) - (-1 + _3)*_1*mp.exp(t_d*theta)/lambda_
    _16 = beta*(lambda_*mp.exp((T*_1 - t_d*theta)) + theta*_3 - _1*_5)/lambda_/theta/_1 - beta*_15*_14/lambda_/_1
    _17 = -c*(beta*(1 - _3)/lambda_ - beta*(-mp.exp(t_d*_1) + mp.exp(T*_1))*_14/_1) - h*_16 + _7 + _10 + _11 + _12 + I_p*beta*c*(lambda_*mp.exp((T*_1 - M*theta)) + theta*_8 - _1*_5)/lambda_/theta/_1
    return _13/T, _17/T


@witness('TP_4_pp/1', '=', '-1.9425813778', '-2.01757596603', I_e='0.1626', M='1.415', T='1.657', beta='2.396', lambda_='-1.457', t_d='0.1707', theta='0.1062')
def _(I_e, M, T, beta, lambda_, t_d, theta):
    _1 = -2*I_e*beta*lambda_**(-2)*(1 + (-1 + M*lambda_)*mp.exp(M*lambda_))
    _2 = lambda_ + theta
    _3 = 2*beta*(1 - mp.exp(lambda_*t_d))/lambda_ + _1 - 2*beta*(-mp.exp(t_d*_2) + mp.exp(T*_2))*mp.exp(-t_d*theta)/_2
    return (-2*beta*(-1 + mp.exp(T*lambda_))/lambda_ + _1)/T, _3/T


@witness('23', '=', '275.609569009', '299.067880323', A='170.4', T='0.7562', alpha='183.8', beta='3.394', c='21.85', h='0.8579', lambda_='-1.108', p='32.53', t_d='0.08739', theta='0.05833')
def _(A, T, alpha, beta, c, h, lambda_, p, t_d, theta):
    _1 = lambda_ + theta
    _2 = mp.exp((T*lambda_ + T*theta - t_d*theta))
    _3 = mp.exp(lambda_*t_d)
    _4 = (alpha - beta*p)*(lambda_**(-2) + t_d*_2/_1 - lambda_**(-2)*(lambda_ + theta - lambda_*t_d*theta)*_3/_1)
    _5 = mp.exp(T*lambda_)
    _6 = -A - h*(_4 + (alpha - beta*p)*(_3/lambda_/_1 + _2/theta/_1 - _5/lambda_/theta)) - c*(alpha - beta*p)*(-1/lambda_ + _2/_1 + theta*_3/lambda_/_1) + p*(-1 + _5)*(alpha - beta*p)/lambda_
    _7 = mp.exp(-t_d*theta)
    _8 = -(1 - _3)*(alpha - beta*p)/lambda_ + (alpha - beta*p)*(-mp.exp(t_d*_1) + mp.exp(T*_1))*_7/_1
    _9 = lambda_*t_d*mp.exp(T*_1) + t_d*theta*mp.exp(t_d*_1) - (-1 + _3)*_1*mp.exp(t_d*theta)/lambda_
    _10 = (alpha - beta*p)*(lambda_*mp.exp(T*_1) + theta*mp.exp(t_d*_1) - _1*mp.exp((T*lambda_ + t_d*theta)))*_7/lambda_/theta/_1
    return _6/T, (-A + p*_8 - c*_8 - h*((alpha - beta*p)*_9*_7/lambda_/_1 + _10))/T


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
