"""Rechecks each refuted equation of one paper at its witness. It needs nothing but mpmath.

Written by Corrigenda from reports/templates/recheck.py.j2. Run it as `python recheck.py [ID...]`.

Each function returns both sides of a printed equation, with every name of the model replaced by its derived formula.
Further values are derivatives of the objective, which must vanish where an optimality condition is claimed. The exit
status is 0 if every equation fails at its point, with the values that the report gives.
"""

import operator
import sys

from mpmath import mp

PAPER = 'weibull_credit'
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


@witness('2', '=', '11321933.1368', '12571854.978', T='25.27', a='162.9', alpha='0.4678', beta='4.296', gamma='0.4314', mu='2.772', p='46.22', t='0.5734', v='0.2281')
def _(T, a, alpha, beta, gamma, mu, p, t, v):
    _1 = (-gamma + T*v)**(1 + beta)
    _2 = (mu - gamma)**beta
    _3 = (mu - gamma)**(1 + beta)
    _4 = (-gamma + T*v)**(1 + 2*beta)
    _5 = (mu - gamma)**(1 + 2*beta)
    _6 = (mu - gamma)**(2*beta)*(mp.mpf(-1)/2*mu + mp.mpf(1)/2*T*v) + mp.mpf(1)/2*_4/(1 + 2*beta) - _2*_1/(1 + beta) + mp.mpf(1)/2*_5*(1 + 3*beta)/(1 + beta)/(1 + 2*beta)
    _7 = -(a - p)*(t - T*v) + alpha*(a - p)*(_1/(1 + beta) + _2*(mu - T*v) - _3/(1 + beta)) + alpha**2*(a - p)*_6
    return _7, (a - p)*(-t + T*v + alpha*(_1 - _3)/(1 + beta) + alpha**2*(_4 - _5)/(2 + 4*beta))


@witness('4', '=', '10.8961346946', '12.5291245299', T='5.555', a='138.6', alpha='0.381', beta='1.196', gamma='0.2065', p='85.24', t='0.6408', v='0.1507')
def _(T, a, alpha, beta, gamma, p, t, v):
    _1 = (-gamma + T*v)**(1 + beta)
    _2 = (t - gamma)**beta
    _3 = (t - gamma)**(1 + beta)
    _4 = (-gamma + T*v)**(1 + 2*beta)
    _5 = (t - gamma)**(1 + 2*beta)
    _6 = (t - gamma)**(2*beta)*(mp.mpf(-1)/2*t + mp.mpf(1)/2*T*v) + mp.mpf(1)/2*_4/(1 + 2*beta) - _2*_1/(1 + beta) + mp.mpf(1)/2*_5*(1 + 3*beta)/(1 + beta)/(1 + 2*beta)
    _7 = -(a - p)*(t - T*v) + alpha*(a - p)*(_1/(1 + beta) + _2*(t - T*v) - _3/(1 + beta)) + alpha**2*(a - p)*_6
    return _7, (a - p)*(-t + T*v + alpha*(_1 - _3)/(1 + beta) + alpha**2*(_4 - _5)/(2 + 4*beta))


@witness('5', '=', '180.038735708', '199.751722457', T='11.08', a='155', alpha='0.344', beta='1.369', gamma='0.126', mu='0.8266', p='41.9', v='0.1339')
def _(T, a, alpha, beta, gamma, mu, p, v):
    _1 = (-gamma + T*v)**(1 + beta)
    _2 = (mu - gamma)**beta
    _3 = (mu - gamma)**(1 + beta)
    _4 = (-gamma + T*v)**(1 + 2*beta)
    _5 = (mu - gamma)**(1 + 2*beta)
    _6 = (mu - gamma)**(2*beta)*(mp.mpf(-1)/2*mu + mp.mpf(1)/2*T*v) + mp.mpf(1)/2*_4/(1 + 2*beta) - _2*_1/(1 + beta) + mp.mpf(1)/2*_5*(1 + 3*beta)/(1 + beta)/(1 + 2*beta)
    _7 = T*v*(a - p) + alpha*(a - p)*(_1/(1 + beta) + _2*(mu - T*v) - _3/(1 + beta)) + alpha**2*(a - p)*_6
    return _7, (a - p)*(T*v + alpha*(_1 - _3)/(1 + beta) + alpha**2*(_4 - _5)/(2 + 4*beta))


@witness('7', '=', '-23.2875937881', '46.0866876813', T='5.555', a='138.6', lambda_='0.2929', p='85.24', t='1.65', v='0.1507')
def _(T, a, lambda_, p, t, v):
    _1 = mp.mpf(-1)/6*lambda_**2*(a - p)*(t - T*v)*(t**2 + 3*T**2 + T**2*v**2 - 3*T*t - 3*v*T**2 + T*t*v)
    _2 = -t**2 + T**2*v**2
    _3 = mp.mpf(-1)/2*lambda_**2*(mp.mpf(-1)/3*t**3 + T**2*(-t + T*v) - T*_2 + mp.mpf(1)/3*T**3*v**3)
    return (-(a - p)*(t - T*v) + mp.mpf(-1)/2*lambda_*(a - p)*(t - T*v)*(t - 2*T + T*v) + _1), (a - p)*((1 - T*lambda_)*(-t + T*v) + mp.mpf(1)/2*lambda_*_2 + _3)


@witness('8/2', '=', '2670.22204397', '-5729.11850432', T='11.08', a='155', lambda_='0.5021', p='41.9', v='0.1339')
def _(T, a, lambda_, p, v):
    _1 = (T - T*v)*(a - p) + mp.mpf(-1)/2*lambda_*(T - T*v)**2*(a - p) + mp.mpf(1)/6*lambda_**2*(T - T*v)**3*(a - p)
    _2 = -T**2 + T**2*v**2
    _3 = mp.mpf(-1)/2*lambda_**2*(mp.mpf(-1)/3*T**3 + T**2*(-T + T*v) - T*_2 + mp.mpf(1)/3*T**3*v**3)
    return _1, -(a - p)*((1 - T*lambda_)*(-T + T*v) + mp.mpf(1)/2*lambda_*_2 + _3)


@witness('9', '=', '2850.26077968', '-3976.62915366', T='11.08', a='155', alpha='0.344', beta='1.369', gamma='0.126', lambda_='0.5021', mu='0.8266', p='41.9', v='0.1339')
def _(T, a, alpha, beta, gamma, lambda_, mu, p, v):
    _1 = (-gamma + T*v)**(1 + beta)
    _2 = (mu - gamma)**beta
    _3 = (mu - gamma)**(1 + beta)
    _4 = (-gamma + T*v)**(1 + 2*beta)
    _5 = (mu - gamma)**(1 + 2*beta)
    _6 = (mu - gamma)**(2*beta)*(mp.mpf(-1)/2*mu + mp.mpf(1)/2*T*v) + mp.mpf(1)/2*_4/(1 + 2*beta) - _2*_1/(1 + beta) + mp.mpf(1)/2*_5*(1 + 3*beta)/(1 + beta)/(1 + 2*beta)
    _7 = (T - T*v)*(a - p) + T*v*(a - p) + alpha*(a - p)*(_1/(1 + beta) + _2*(mu - T*v) - _3/(1 + beta)) + alpha**2*(a - p)*_6 + mp.mpf(-1)/2*lambda_*(T - T*v)**2*(a - p) + mp.mpf(1)/6*lambda_**2*(T - T*v)**3*(a - p)
    _8 = -T**2 + T**2*v**2
    _9 = mp.mpf(-1)/2*lambda_**2*(mp.mpf(-1)/3*T**3 + T**2*(-T + T*v) - T*_8 + mp.mpf(1)/3*T**3*v**3)
    _10 = T*v + mp.mpf(1)/2*lambda_*_8 - (1 - T*lambda_)*(-T + T*v) + _9 + alpha*(_1 - _3)/(1 + beta) + alpha**2*(_4 - _5)/(2 + 4*beta)
    return _7, (a - p)*_10


@witness('10/2', '=', '907.740206438', '1068.37794712', T='11.08', a='155', alpha='0.344', beta='1.369', gamma='0.126', mu='0.8266', p='41.9', v='0.1339', v_1='6.61')
def _(T, a, alpha, beta, gamma, mu, p, v, v_1):
    _1 = (mu - gamma)**(1 + beta)
    _2 = (-gamma + T*v)**(1 + beta)
    _3 = (mu - gamma)**(1 + 2*beta)
    _4 = (-gamma + T*v)**(1 + 2*beta)
    _5 = mp.mpf(-1)/2*(1 + beta)**(-2)*(-gamma + T*v)**(2 + 2*beta)*(2 + beta**2 + 4*beta)/(1 + 2*beta)
    _6 = (1 + beta)**(-2)*_1*_2 + mp.mpf(1)/2*_3*(gamma - T*v)/(1 + 2*beta) + mp.mpf(-1)/2*_4*(gamma + mu - 2*T*v)/(1 + 2*beta) + mp.mpf(1)/2*beta**2*(1 + beta)**(-2)*(mu - gamma)**(2 + 2*beta)/(1 + 2*beta) + _5
    _7 = (mu - gamma)**beta
    _8 = (-gamma + T*v)**(2 + beta)
    _9 = (mu - gamma)**(2 + beta)
    _10 = alpha*(a - p)*(_1*(-gamma + T*v) + _2*(gamma - mu) + beta*_8/(2 + beta) - beta*_9/(2 + beta))/(1 + beta)
    _11 = (mu - gamma)**(2*beta)*(mp.mpf(-1)/2*mu + mp.mpf(1)/2*T*v) + mp.mpf(1)/2*_4/(1 + 2*beta) - _7*_2/(1 + beta) + mp.mpf(1)/2*_3*(1 + 3*beta)/(1 + beta)/(1 + 2*beta)
    _12 = mp.mpf(1)/2*(mu - T*v)**2*(a - p) + alpha**2*(a - p)*_6 + mp.mpf(-1)/2*mu*(a - p)*(mu - 2*T*v) + alpha*mu*(a - p)*(_2/(1 + beta) + _7*(mu - T*v) - _1/(1 + beta)) + _10 + mu*alpha**2*(a - p)*_11
    _13 = mp.mpf(1)/2*T**2*v**2 + alpha*(-mu*_1 + T*v*_2)/(1 + beta) + alpha**2*(-_3 + T*v*_4)/(2 + 4*beta) + alpha*(-_9 - _8)/(1 + beta)/(2 + beta)
    return v_1*_12, v_1*(a - p)*_13


@witness('11/2', '=', '19062.5440945', '-26595.6957796', T='11.08', a='155', alpha='0.344', beta='1.369', c='6.688', gamma='0.126', lambda_='0.5021', mu='0.8266', p='41.9', v='0.1339')
def _(T, a, alpha, beta, c, gamma, lambda_, mu, p, v):
    _1 = (-gamma + T*v)**(1 + beta)
    _2 = (mu - gamma)**beta
    _3 = (mu - gamma)**(1 + beta)
    _4 = (-gamma + T*v)**(1 + 2*beta)
    _5 = (mu - gamma)**(1 + 2*beta)
    _6 = (mu - gamma)**(2*beta)*(mp.mpf(-1)/2*mu + mp.mpf(1)/2*T*v) + mp.mpf(1)/2*_4/(1 + 2*beta) - _2*_1/(1 + beta) + mp.mpf(1)/2*_5*(1 + 3*beta)/(1 + beta)/(1 + 2*beta)
    _7 = (T - T*v)*(a - p) + T*v*(a - p) + alpha*(a - p)*(_1/(1 + beta) + _2*(mu - T*v) - _3/(1 + beta)) + alpha**2*(a - p)*_6 + mp.mpf(-1)/2*lambda_*(T - T*v)**2*(a - p) + mp.mpf(1)/6*lambda_**2*(T - T*v)**3*(a - p)
    _8 = -T**2 + T**2*v**2
    _9 = mp.mpf(-1)/2*lambda_**2*(mp.mpf(-1)/3*T**3 + T**2*(-T + T*v) - T*_8 + mp.mpf(1)/3*T**3*v**3)
    _10 = T*v + mp.mpf(1)/2*lambda_*_8 - (1 - T*lambda_)*(-T + T*v) + _9 + alpha*(_1 - _3)/(1 + beta) + alpha**2*(_4 - _5)/(2 + 4*beta)
    return c*_7, c*(a - p)*_10


@witness('12/2', '=', '-8498.07594899', '25786.8428524', T='11.08', a='155', lambda_='0.5021', p='41.9', v='0.1339', v_3='5.362')
def _(T, a, lambda_, p, v, v_3):
    _1 = mp.mpf(1)/2*T**2 + mp.mpf(-1)/2*T**2*v**2
    _2 = mp.mpf(1)/2*lambda_**2*(mp.mpf(1)/2*T**3 + T**2*(T - T*v) - 2*T*_1 + mp.mpf(-1)/2*T**3*v**3)
    return v_3*(a - p)*(mp.mpf(1)/2*lambda_*(T - T*v)**2 + mp.mpf(-1)/6*lambda_**2*(T - T*v)**3), v_3*(a - p)*(lambda_*_1 + _2 - T*lambda_*(T - T*v))


@witness('13/2', '=', '118912.977713', '-233019.39126', T='11.08', a='155', lambda_='0.5021', p='41.9', v='0.1339')
def _(T, a, lambda_, p, v):
    _1 = (T - T*v)*(a - p) + T*v*(a - p) + mp.mpf(-1)/2*lambda_*(T - T*v)**2*(a - p) + mp.mpf(1)/6*lambda_**2*(T - T*v)**3*(a - p)
    _2 = -T**2 + T**2*v**2
    _3 = mp.mpf(-1)/2*lambda_**2*(mp.mpf(-1)/3*T**3 + T**2*(-T + T*v) - T*_2 + mp.mpf(1)/3*T**3*v**3)
    return p*_1, p*(-(a - p)*((1 - T*lambda_)*(-T + T*v) + mp.mpf(1)/2*lambda_*_2 + _3) + T*v*(a - p))


@witness('14/2', '=', '43845.8193129', '896124.13055', T='11.08', a='155', lambda_='0.5021', p='41.9', v='0.1339', v_2='2.344')
def _(T, a, lambda_, p, v, v_2):
    _1 = mp.mpf(-1)/2*(T - T*v)**2*(a - p) + mp.mpf(-1)/8*lambda_**2*(T - T*v)**4*(a - p) + mp.mpf(1)/3*lambda_*(T - T*v)**3*(a - p)
    _2 = mp.mpf(-1)/3*T**3 + mp.mpf(1)/4*T**4 + (1 - T*lambda_)*(T**2*v**2 - v*T**2) + mp.mpf(1)/2*lambda_**2*(-T**2 + T*v + v*T**4 - v*T**3) - T**4*v**2 + mp.mpf(-1)/2*lambda_*(T**3*v**2 - T**3*v**3) + mp.mpf(-1)/4*T**4*v**4 + mp.mpf(1)/3*T**3*v**3 + mp.mpf(5)/3*T**4*v**3
    return -v_2*_1, v_2*(a - p)*_2


@witness('15/3', '=', '42.2360064874', '0.788204783793', I_p='0.1353', M='0.627', T='11.08', a='155', alpha='0.344', beta='1.369', c='6.688', gamma='0.126', mu='0.8266', p='41.9', v='0.1339')
def _(I_p, M, T, a, alpha, beta, c, gamma, mu, p, v):
    _1 = (mu - gamma)**(1 + beta)
    _2 = (-gamma + T*v)**(1 + beta)
    _3 = (mu - gamma)**(1 + 2*beta)
    _4 = (-gamma + T*v)**(1 + 2*beta)
    _5 = (mu - gamma)**(2 + 2*beta)
    _6 = (-gamma + T*v)**(2 + 2*beta)
    _7 = (1 + beta)**(-2)*_1*_2 + mp.mpf(1)/2*_3*(gamma - T*v)/(1 + 2*beta) + mp.mpf(-1)/2*_4*(gamma + mu - 2*T*v)/(1 + 2*beta) + mp.mpf(1)/2*beta**2*(1 + beta)**(-2)*_5/(1 + 2*beta) + mp.mpf(-1)/2*(1 + beta)**(-2)*_6*(2 + beta**2 + 4*beta)/(1 + 2*beta)
    _8 = (-gamma + T*v)**(2 + beta)
    _9 = (mu - gamma)**(2 + beta)
    _10 = alpha*(a - p)*(_1*(-gamma + T*v) + _2*(gamma - mu) + beta*_8/(2 + beta) - beta*_9/(2 + beta))/(1 + beta)
    _11 = (mu - gamma)**beta
    _12 = (mu - gamma)**(2*beta)*(mp.mpf(1)/2*mu + mp.mpf(-1)/2*T*v) + mp.mpf(-1)/2*_4/(1 + 2*beta) + _11*_2/(1 + beta) + mp.mpf(-1)/2*_3*(1 + 3*beta)/(1 + beta)/(1 + 2*beta)
    _13 = mp.mpf(1)/2*(mu - T*v)**2*(a - p) + alpha**2*(a - p)*_7 + mp.mpf(1)/2*(M - mu)*(a - p)*(M + mu - 2*T*v) + _10 + alpha*(M - mu)*(a - p)*(_1/(1 + beta) + _11*(-mu + T*v) - _2/(1 + beta)) + alpha**2*(M - mu)*(a - p)*_12
    _14 = mp.mpf(1)/4*M**2 + mp.mpf(1)/2*T**2*v**2 + alpha*(M*_1 + M*_2 - mu*_1 + T*v*_2)/(1 + beta) + alpha**2*(M*_3 + M*_4 - mu*_3 + T*v*_4)/(2 + 4*beta) - M*T*v - alpha*(_8 - _9)/(1 + beta)/(2 + beta) + mp.mpf(-1)/2*alpha**2*(_6 - _5)/(1 + 2*beta)/(2 + 2*beta)
    return I_p*c*_13, I_p*c*_14


@witness('16/2', '=', '40.8414617897', '54.1216206015', I_p='0.07821', M='0.5224', T='7.549', a='98.6', alpha='0.6458', beta='2.388', c='6.148', gamma='0.2147', p='15.14', v='0.2162')
def _(I_p, M, T, a, alpha, beta, c, gamma, p, v):
    _1 = (M - gamma)**(1 + beta)
    _2 = (-gamma + T*v)**(1 + beta)
    _3 = (-gamma + T*v)**(1 + 2*beta)
    _4 = (M - gamma)**(2 + 2*beta)
    _5 = (-gamma + T*v)**(2 + 2*beta)
    _6 = (1 + beta)**(-2)*_1*_2 + mp.mpf(1)/2*(M - gamma)**(1 + 2*beta)*(gamma - T*v)/(1 + 2*beta) + mp.mpf(-1)/2*_3*(M + gamma - 2*T*v)/(1 + 2*beta) + mp.mpf(1)/2*beta**2*(1 + beta)**(-2)*_4/(1 + 2*beta) + mp.mpf(-1)/2*(1 + beta)**(-2)*_5*(2 + beta**2 + 4*beta)/(1 + 2*beta)
    _7 = (-gamma + T*v)**(2 + beta)
    _8 = (M - gamma)**(2 + beta)
    _9 = alpha*(a - p)*(_1*(-gamma + T*v) + _2*(gamma - M) + beta*_7/(2 + beta) - beta*_8/(2 + beta))/(1 + beta)
    _10 = mp.mpf(1)/2*M**2 + mp.mpf(-1)/2*T**2*v**2 + T*v*(-M + T*v) + alpha*(_8/(2 + beta) + _2*(-M + T*v) - _7/(2 + beta))/(1 + beta) + alpha**2*(_4/(2 + 2*beta) + _3*(-M + T*v) - _5/(2 + 2*beta))/(2 + 4*beta)
    return I_p*c*(mp.mpf(1)/2*(M - T*v)**2*(a - p) + alpha**2*(a - p)*_6 + _9), I_p*c*(a - p)*_10


@witness('18/2', '=', '191.702194433', '0.478504364222', I_e='0.2058', M='0.627', a='155', alpha='0.344', beta='1.369', gamma='0.126', p='41.9')
def _(I_e, M, a, alpha, beta, gamma, p):
    return mp.mpf(1)/2*I_e*p*M**2*(a - p), I_e*alpha*p*(M - gamma)**beta*(gamma + M*beta)/(1 + beta)


@witness('19/2', '=', '32.6558183115', '0.047897529737', I_e='0.1894', M='0.5224', a='98.6', alpha='0.6458', beta='2.388', gamma='0.2147', p='15.14')
def _(I_e, M, a, alpha, beta, gamma, p):
    return mp.mpf(1)/2*I_e*p*M**2*(a - p), I_e*alpha*p*(M - gamma)**beta*(gamma + M*beta)/(1 + beta)


@witness('20/2', '=', '964.397748698', '13.8302004908', I_e='0.2194', M='1.503', T='8.624', a='163.8', alpha='0.506', beta='1.997', gamma='0.1765', p='131.4', v='0.1232')
def _(I_e, M, T, a, alpha, beta, gamma, p, v):
    _1 = (-gamma + T*v)**beta
    return I_e*p*(mp.mpf(1)/2*T**2*v**2*(a - p) + T*v*(M - T*v)*(a - p)), I_e*alpha*beta*p*(_1*(M - T*v)/beta + _1*(gamma + T*beta*v)/beta/(1 + beta))


@witness('profit-1', '=', '5749.06464224', '112518.739595', A='44.78', I_e='0.2058', I_p='0.1353', M='0.627', T='11.08', a='155', alpha='0.344', beta='1.369', c='6.688', gamma='0.126', lambda_='0.5021', mu='0.8266', p='41.9', v='0.1339', v_1='6.61', v_2='2.344', v_3='5.362')
def _(A, I_e, I_p, M, T, a, alpha, beta, c, gamma, lambda_, mu, p, v, v_1, v_2, v_3):
    _1 = (T - T*v)*(a - p)
    _2 = mp.mpf(-1)/2*lambda_*(T - T*v)**2*(a - p)
    _3 = mp.mpf(1)/6*lambda_**2*(T - T*v)**3*(a - p)
    _4 = (-gamma + T*v)**(1 + beta)
    _5 = (mu - gamma)**beta
    _6 = (mu - gamma)**(1 + beta)
    _7 = (mu - gamma)**(2*beta)
    _8 = (-gamma + T*v)**(1 + 2*beta)
    _9 = (mu - gamma)**(1 + 2*beta)
    _10 = _7*(mp.mpf(-1)/2*mu + mp.mpf(1)/2*T*v) + mp.mpf(1)/2*_8/(1 + 2*beta) - _5*_4/(1 + beta) + mp.mpf(1)/2*_9*(1 + 3*beta)/(1 + beta)/(1 + 2*beta)
    _11 = _1 + T*v*(a - p) + alpha*(a - p)*(_4/(1 + beta) + _5*(mu - T*v) - _6/(1 + beta)) + alpha**2*(a - p)*_10 + _2 + _3
    _12 = (-gamma + T*v)**(2 + beta)
    _13 = beta*_12/(1 + beta)/(2 + beta)
    _14 = (mu - gamma)**(2 + beta)
    _15 = -beta*_14/(1 + beta)/(2 + beta)
    _16 = -alpha*v_1*(a - p)*(gamma*_4/(1 + beta) + mu*_5*(mu - T*v) - _6*(gamma + mu - T*v)/(1 + beta) + _13 + _15)
    _17 = (1 + beta)**(-2)*_6*_4
    _18 = (mu - gamma)**(2 + 2*beta)
    _19 = mp.mpf(1)/2*beta**2*(1 + beta)**(-2)*_18/(1 + 2*beta)
    _20 = mp.mpf(1)/2*_9*(gamma + mu + beta*gamma - T*v + 3*beta*mu - T*beta*v)/(1 + beta)/(1 + 2*beta)
    _21 = (-gamma + T*v)**(2 + 2*beta)
    _22 = mp.mpf(-1)/2*(1 + beta)**(-2)*_21*(2 + beta**2 + 4*beta)/(1 + 2*beta)
    _23 = _17 + mp.mpf(-1)/2*mu*_7*(mu - T*v) + mp.mpf(-1)/2*_8*(gamma - 2*T*v)/(1 + 2*beta) + _19 + _20 - mu*_5*_4/(1 + beta) + _22
    _24 = _6*(M - gamma - mu + T*v)/(1 + beta) - _4*(M - gamma)/(1 + beta) - _5*(M - mu)*(mu - T*v) + _13 + _15
    _25 = mp.mpf(-1)/2*_9*(M - gamma - mu + T*v - beta*gamma - 3*beta*mu + 3*M*beta + T*beta*v)/(1 + beta)/(1 + 2*beta)
    _26 = _17 + mp.mpf(1)/2*_7*(M - mu)*(mu - T*v) + mp.mpf(-1)/2*_8*(M + gamma - 2*T*v)/(1 + 2*beta) + _5*_4*(M - mu)/(1 + beta) + _19 + _25 + _22
    _27 = -A + p*(_1 + T*v*(a - p) + _2 + _3) - c*_11 + mp.mpf(-1)/2*v_2*(T - T*v)**2*(a - p) + mp.mpf(1)/2*I_e*p*M**2*(a - p) + _16 - v_1*alpha**2*(a - p)*_23 + mp.mpf(-1)/2*I_p*c*(M - T*v)**2*(a - p) + mp.mpf(-1)/2*lambda_*v_3*(T - T*v)**2*(a - p) + mp.mpf(-1)/2*v_1*T**2*v**2*(a - p) + mp.mpf(-1)/8*v_2*lambda_**2*(T - T*v)**4*(a - p) + mp.mpf(1)/3*lambda_*v_2*(T - T*v)**3*(a - p) + mp.mpf(1)/6*v_3*lambda_**2*(T - T*v)**3*(a - p) - I_p*alpha*c*(a - p)*_24 - I_p*c*alpha**2*(a - p)*_26
    _28 = -T**2 + T**2*v**2
    _29 = mp.mpf(1)/2*lambda_*_28
    _30 = mp.mpf(-1)/3*T**3
    _31 = mp.mpf(1)/3*T**3*v**3
    _32 = mp.mpf(-1)/2*lambda_**2*(_30 + T**2*(-T + T*v) - T*_28 + _31)
    _33 = mp.mpf(1)/2*T**2*v**2
    _34 = mp.mpf(1)/4*M**2 + _33 + alpha*(M*_6 + M*_4 - mu*_6 + T*v*_4)/(1 + beta) + alpha**2*(M*_9 + M*_8 - mu*_9 + T*v*_8)/(2 + 4*beta) - M*T*v - alpha*(_12 - _14)/(1 + beta)/(2 + beta) + mp.mpf(-1)/2*alpha**2*(_21 - _18)/(1 + 2*beta)/(2 + 2*beta)
    _35 = T*v + _29 - (1 - T*lambda_)*(-T + T*v) + _32 + alpha*(_4 - _6)/(1 + beta) + alpha**2*(_8 - _9)/(2 + 4*beta)
    _36 = _33 + alpha*(-mu*_6 + T*v*_4)/(1 + beta) + alpha**2*(-_9 + T*v*_8)/(2 + 4*beta) + alpha*(-_14 - _12)/(1 + beta)/(2 + beta)
    _37 = _30 + mp.mpf(1)/4*T**4 + (1 - T*lambda_)*(T**2*v**2 - v*T**2) + mp.mpf(1)/2*lambda_**2*(-T**2 + T*v + v*T**4 - v*T**3) - T**4*v**2 + mp.mpf(-1)/2*lambda_*(T**3*v**2 - T**3*v**3) + mp.mpf(-1)/4*T**4*v**4 + _31 + mp.mpf(5)/3*T**4*v**3
    _38 = mp.mpf(1)/2*T**2 + mp.mpf(-1)/2*T**2*v**2
    _39 = mp.mpf(1)/2*lambda_**2*(mp.mpf(1)/2*T**3 + T**2*(T - T*v) - 2*T*_38 + mp.mpf(-1)/2*T**3*v**3)
    _40 = -A + p*(-(a - p)*((1 - T*lambda_)*(-T + T*v) + _29 + _32) + T*v*(a - p)) - I_p*c*_34 - c*(a - p)*_35 - v_1*(a - p)*_36 - v_2*(a - p)*_37 - v_3*(a - p)*(lambda_*_38 + _39 + T*lambda_*(T - T*v)) + I_e*alpha*p*(M - gamma)**beta*(gamma + M*beta)/(1 + beta)
    return _27/T, (p*(a - p) - _40/T)


@witness('profit-2', '=', '-477.860537912', '41479.6307271', A='74.77', I_e='0.1894', I_p='0.07821', M='0.5224', T='7.549', a='98.6', alpha='0.6458', beta='2.388', c='6.148', gamma='0.2147', lambda_='0.1858', mu='0.3965', p='15.14', v='0.2162', v_1='6.435', v_2='6.19', v_3='5.084')
def _(A, I_e, I_p, M, T, a, alpha, beta, c, gamma, lambda_, mu, p, v, v_1, v_2, v_3):
    _1 = (T - T*v)*(a - p)
    _2 = mp.mpf(-1)/2*lambda_*(T - T*v)**2*(a - p)
    _3 = mp.mpf(1)/6*lambda_**2*(T - T*v)**3*(a - p)
    _4 = (-gamma + T*v)**(1 + beta)
    _5 = (mu - gamma)**beta
    _6 = (mu - gamma)**(1 + beta)
    _7 = (mu - gamma)**(2*beta)
    _8 = (-gamma + T*v)**(1 + 2*beta)
    _9 = (mu - gamma)**(1 + 2*beta)
    _10 = _7*(mp.mpf(-1)/2*mu + mp.mpf(1)/2*T*v) + mp.mpf(1)/2*_8/(1 + 2*beta) - _5*_4/(1 + beta) + mp.mpf(1)/2*_9*(1 + 3*beta)/(1 + beta)/(1 + 2*beta)
    _11 = _1 + T*v*(a - p) + alpha*(a - p)*(_4/(1 + beta) + _5*(mu - T*v) - _6/(1 + beta)) + alpha**2*(a - p)*_10 + _2 + _3
    _12 = (-gamma + T*v)**(2 + beta)
    _13 = (mu - gamma)**(2 + beta)
    _14 = gamma*_4/(1 + beta) + mu*_5*(mu - T*v) - _6*(gamma + mu - T*v)/(1 + beta) + beta*_12/(1 + beta)/(2 + beta) - beta*_13/(1 + beta)/(2 + beta)
    _15 = mp.mpf(1)/2*_9*(gamma + mu + beta*gamma - T*v + 3*beta*mu - T*beta*v)/(1 + beta)/(1 + 2*beta)
    _16 = (-gamma + T*v)**(2 + 2*beta)
    _17 = mp.mpf(-1)/2*(1 + beta)**(-2)*_16*(2 + beta**2 + 4*beta)/(1 + 2*beta)
    _18 = (1 + beta)**(-2)*_6*_4 + mp.mpf(-1)/2*mu*_7*(mu - T*v) + mp.mpf(-1)/2*_8*(gamma - 2*T*v)/(1 + 2*beta) + mp.mpf(1)/2*beta**2*(1 + beta)**(-2)*(mu - gamma)**(2 + 2*beta)/(1 + 2*beta) + _15 - mu*_5*_4/(1 + beta) + _17
    _19 = (M - gamma)**(1 + beta)
    _20 = (M - gamma)**(2 + 2*beta)
    _21 = (1 + beta)**(-2)*_19*_4 + mp.mpf(1)/2*(M - gamma)**(1 + 2*beta)*(gamma - T*v)/(1 + 2*beta) + mp.mpf(-1)/2*_8*(M + gamma - 2*T*v)/(1 + 2*beta) + mp.mpf(1)/2*beta**2*(1 + beta)**(-2)*_20/(1 + 2*beta) + _17
    _22 = (M - gamma)**(2 + beta)
    _23 = -I_p*alpha*c*(a - p)*(_19*(-gamma + T*v) + _4*(gamma - M) + beta*_12/(2 + beta) - beta*_22/(2 + beta))/(1 + beta)
    _24 = -A + p*(_1 + T*v*(a - p) + _2 + _3) - c*_11 + mp.mpf(-1)/2*v_2*(T - T*v)**2*(a - p) + mp.mpf(1)/2*I_e*p*M**2*(a - p) - alpha*v_1*(a - p)*_14 - v_1*alpha**2*(a - p)*_18 + mp.mpf(-1)/2*I_p*c*(M - T*v)**2*(a - p) + mp.mpf(-1)/2*lambda_*v_3*(T - T*v)**2*(a - p) + mp.mpf(-1)/2*v_1*T**2*v**2*(a - p) + mp.mpf(-1)/8*v_2*lambda_**2*(T - T*v)**4*(a - p) + mp.mpf(1)/3*lambda_*v_2*(T - T*v)**3*(a - p) + mp.mpf(1)/6*v_3*lambda_**2*(T - T*v)**3*(a - p) - I_p*c*alpha**2*(a - p)*_21 + _23
    _25 = -T**2 + T**2*v**2
    _26 = mp.mpf(1)/2*lambda_*_25
    _27 = mp.mpf(-1)/3*T**3
    _28 = mp.mpf(1)/3*T**3*v**3
    _29 = mp.mpf(-1)/2*lambda_**2*(_27 + T**2*(-T + T*v) - T*_25 + _28)
    _30 = T*v + _26 - (1 - T*lambda_)*(-T + T*v) + _29 + alpha*(_4 - _6)/(1 + beta) + alpha**2*(_8 - _9)/(2 + 4*beta)
    _31 = mp.mpf(1)/2*T**2*v**2 + alpha*(-mu*_6 + T*v*_4)/(1 + beta) + alpha**2*(-_9 + T*v*_8)/(2 + 4*beta) + alpha*(-_13 - _12)/(1 + beta)/(2 + beta)
    _32 = _27 + mp.mpf(1)/4*T**4 + (1 - T*lambda_)*(T**2*v**2 - v*T**2) + mp.mpf(1)/2*lambda_**2*(-T**2 + T*v + v*T**4 - v*T**3) - T**4*v**2 + mp.mpf(-1)/2*lambda_*(T**3*v**2 - T**3*v**3) + mp.mpf(-1)/4*T**4*v**4 + _28 + mp.mpf(5)/3*T**4*v**3
    _33 = mp.mpf(-1)/2*T**2*v**2
    _34 = mp.mpf(1)/2*T**2 + _33
    _35 = mp.mpf(1)/2*lambda_**2*(mp.mpf(1)/2*T**3 + T**2*(T - T*v) - 2*T*_34 + mp.mpf(-1)/2*T**3*v**3)
    _36 = mp.mpf(1)/2*M**2 + _33 + T*v*(-M + T*v) + alpha*(_22/(2 + beta) + _4*(-M + T*v) - _12/(2 + beta))/(1 + beta) + alpha**2*(_20/(2 + 2*beta) + _8*(-M + T*v) - _16/(2 + 2*beta))/(2 + 4*beta)
    _37 = -A + p*(-(a - p)*((1 - T*lambda_)*(-T + T*v) + _26 + _29) + T*v*(a - p)) - c*(a - p)*_30 - v_1*(a - p)*_31 - v_2*(a - p)*_32 - v_3*(a - p)*(lambda_*_34 + _35 + T*lambda_*(T - T*v)) - I_p*c*(a - p)*_36 + I_e*alpha*p*(M - gamma)**beta*(gamma + M*beta)/(1 + beta)
    return _24/T, (p*(a - p) - _37/T)


@witness('profit-3', '=', '3073.54907868', '31944.7444932', A='115.4', I_e='0.2194', M='1.503', T='8.624', a='163.8', alpha='0.506', beta='1.997', c='4.678', gamma='0.1765', lambda_='0.3511', mu='0.4533', p='131.4', v='0.1232', v_1='6.997', v_2='5.052', v_3='5.56')
def _(A, I_e, M, T, a, alpha, beta, c, gamma, lambda_, mu, p, v, v_1, v_2, v_3):
    _1 = (T - T*v)*(a - p)
    _2 = mp.mpf(-1)/2*lambda_*(T - T*v)**2*(a - p)
    _3 = mp.mpf(1)/6*lambda_**2*(T - T*v)**3*(a - p)
    _4 = (-gamma + T*v)**(1 + beta)
    _5 = (mu - gamma)**beta
    _6 = (mu - gamma)**(1 + beta)
    _7 = (mu - gamma)**(2*beta)
    _8 = (-gamma + T*v)**(1 + 2*beta)
    _9 = (mu - gamma)**(1 + 2*beta)
    _10 = _7*(mp.mpf(-1)/2*mu + mp.mpf(1)/2*T*v) + mp.mpf(1)/2*_8/(1 + 2*beta) - _5*_4/(1 + beta) + mp.mpf(1)/2*_9*(1 + 3*beta)/(1 + beta)/(1 + 2*beta)
    _11 = _1 + T*v*(a - p) + alpha*(a - p)*(_4/(1 + beta) + _5*(mu - T*v) - _6/(1 + beta)) + alpha**2*(a - p)*_10 + _2 + _3
    _12 = (-gamma + T*v)**(2 + beta)
    _13 = (mu - gamma)**(2 + beta)
    _14 = gamma*_4/(1 + beta) + mu*_5*(mu - T*v) - _6*(gamma + mu - T*v)/(1 + beta) + beta*_12/(1 + beta)/(2 + beta) - beta*_13/(1 + beta)/(2 + beta)
    _15 = mp.mpf(1)/2*_9*(gamma + mu + beta*gamma - T*v + 3*beta*mu - T*beta*v)/(1 + beta)/(1 + 2*beta)
    _16 = mp.mpf(-1)/2*(1 + beta)**(-2)*(-gamma + T*v)**(2 + 2*beta)*(2 + beta**2 + 4*beta)/(1 + 2*beta)
    _17 = (1 + beta)**(-2)*_6*_4 + mp.mpf(-1)/2*mu*_7*(mu - T*v) + mp.mpf(-1)/2*_8*(gamma - 2*T*v)/(1 + 2*beta) + mp.mpf(1)/2*beta**2*(1 + beta)**(-2)*(mu - gamma)**(2 + 2*beta)/(1 + 2*beta) + _15 - mu*_5*_4/(1 + beta) + _16
    _18 = -A + p*(_1 + T*v*(a - p) + _2 + _3) - c*_11 + mp.mpf(-1)/2*v_2*(T - T*v)**2*(a - p) - alpha*v_1*(a - p)*_14 - v_1*alpha**2*(a - p)*_17 + mp.mpf(-1)/2*lambda_*v_3*(T - T*v)**2*(a - p) + mp.mpf(-1)/2*v_1*T**2*v**2*(a - p) + mp.mpf(-1)/8*v_2*lambda_**2*(T - T*v)**4*(a - p) + mp.mpf(1)/3*lambda_*v_2*(T - T*v)**3*(a - p) + mp.mpf(1)/6*v_3*lambda_**2*(T - T*v)**3*(a - p) + mp.mpf(1)/2*I_e*T*p*v*(a - p)*(2*M - T*v)
    _19 = -T**2 + T**2*v**2
    _20 = mp.mpf(1)/2*lambda_*_19
    _21 = mp.mpf(-1)/3*T**3
    _22 = mp.mpf(1)/3*T**3*v**3
    _23 = mp.mpf(-1)/2*lambda_**2*(_21 + T**2*(-T + T*v) - T*_19 + _22)
    _24 = T*v + _20 - (1 - T*lambda_)*(-T + T*v) + _23 + alpha*(_4 - _6)/(1 + beta) + alpha**2*(_8 - _9)/(2 + 4*beta)
    _25 = mp.mpf(1)/2*T**2*v**2 + alpha*(-mu*_6 + T*v*_4)/(1 + beta) + alpha**2*(-_9 + T*v*_8)/(2 + 4*beta) + alpha*(-_13 - _12)/(1 + beta)/(2 + beta)
    _26 = _21 + mp.mpf(1)/4*T**4 + (1 - T*lambda_)*(T**2*v**2 - v*T**2) + mp.mpf(1)/2*lambda_**2*(-T**2 + T*v + v*T**4 - v*T**3) - T**4*v**2 + mp.mpf(-1)/2*lambda_*(T**3*v**2 - T**3*v**3) + mp.mpf(-1)/4*T**4*v**4 + _22 + mp.mpf(5)/3*T**4*v**3
    _27 = mp.mpf(1)/2*T**2 + mp.mpf(-1)/2*T**2*v**2
    _28 = mp.mpf(1)/2*lambda_**2*(mp.mpf(1)/2*T**3 + T**2*(T - T*v) - 2*T*_27 + mp.mpf(-1)/2*T**3*v**3)
    _29 = (-gamma + T*v)**beta
    _30 = -A + p*(-(a - p)*((1 - T*lambda_)*(-T + T*v) + _20 + _23) + T*v*(a - p)) - c*(a - p)*_24 - v_1*(a - p)*_25 - v_2*(a - p)*_26 - v_3*(a - p)*(lambda_*_27 + _28 + T*lambda_*(T - T*v)) + I_e*alpha*beta*p*(_29*(M - T*v)/beta + _29*(gamma + T*beta*v)/beta/(1 + beta))
    return _18/T, (p*(a - p) - _30/T)


@witness('tied-profit-1', '=', '5749.06464224', '112143.320165', A='44.78', I_e='0.2058', I_p='0.1353', M='0.627', T='11.08', a='155', alpha='0.344', beta='1.369', c='6.688', gamma='0.126', lambda_='0.5021', mu='0.8266', p='41.9', v='0.1339', v_1='6.61', v_2='2.344', v_3='5.362')
def _(A, I_e, I_p, M, T, a, alpha, beta, c, gamma, lambda_, mu, p, v, v_1, v_2, v_3):
    _1 = (T - T*v)*(a - p)
    _2 = mp.mpf(-1)/2*lambda_*(T - T*v)**2*(a - p)
    _3 = mp.mpf(1)/6*lambda_**2*(T - T*v)**3*(a - p)
    _4 = (-gamma + T*v)**(1 + beta)
    _5 = (mu - gamma)**beta
    _6 = (mu - gamma)**(1 + beta)
    _7 = (mu - gamma)**(2*beta)
    _8 = (-gamma + T*v)**(1 + 2*beta)
    _9 = (mu - gamma)**(1 + 2*beta)
    _10 = _7*(mp.mpf(-1)/2*mu + mp.mpf(1)/2*T*v) + mp.mpf(1)/2*_8/(1 + 2*beta) - _5*_4/(1 + beta) + mp.mpf(1)/2*_9*(1 + 3*beta)/(1 + beta)/(1 + 2*beta)
    _11 = _1 + T*v*(a - p) + alpha*(a - p)*(_4/(1 + beta) + _5*(mu - T*v) - _6/(1 + beta)) + alpha**2*(a - p)*_10 + _2 + _3
    _12 = (-gamma + T*v)**(2 + beta)
    _13 = beta*_12/(1 + beta)/(2 + beta)
    _14 = (mu - gamma)**(2 + beta)
    _15 = -beta*_14/(1 + beta)/(2 + beta)
    _16 = -alpha*v_1*(a - p)*(gamma*_4/(1 + beta) + mu*_5*(mu - T*v) - _6*(gamma + mu - T*v)/(1 + beta) + _13 + _15)
    _17 = (1 + beta)**(-2)*_6*_4
    _18 = (mu - gamma)**(2 + 2*beta)
    _19 = mp.mpf(1)/2*beta**2*(1 + beta)**(-2)*_18/(1 + 2*beta)
    _20 = mp.mpf(1)/2*_9*(gamma + mu + beta*gamma - T*v + 3*beta*mu - T*beta*v)/(1 + beta)/(1 + 2*beta)
    _21 = (-gamma + T*v)**(2 + 2*beta)
    _22 = mp.mpf(-1)/2*(1 + beta)**(-2)*_21*(2 + beta**2 + 4*beta)/(1 + 2*beta)
    _23 = _17 + mp.mpf(-1)/2*mu*_7*(mu - T*v) + mp.mpf(-1)/2*_8*(gamma - 2*T*v)/(1 + 2*beta) + _19 + _20 - mu*_5*_4/(1 + beta) + _22
    _24 = _6*(M - gamma - mu + T*v)/(1 + beta) - _4*(M - gamma)/(1 + beta) - _5*(M - mu)*(mu - T*v) + _13 + _15
    _25 = mp.mpf(-1)/2*_9*(M - gamma - mu + T*v - beta*gamma - 3*beta*mu + 3*M*beta + T*beta*v)/(1 + beta)/(1 + 2*beta)
    _26 = _17 + mp.mpf(1)/2*_7*(M - mu)*(mu - T*v) + mp.mpf(-1)/2*_8*(M + gamma - 2*T*v)/(1 + 2*beta) + _5*_4*(M - mu)/(1 + beta) + _19 + _25 + _22
    _27 = -A + p*(_1 + T*v*(a - p) + _2 + _3) - c*_11 + mp.mpf(-1)/2*v_2*(T - T*v)**2*(a - p) + mp.mpf(1)/2*I_e*p*M**2*(a - p) + _16 - v_1*alpha**2*(a - p)*_23 + mp.mpf(-1)/2*I_p*c*(M - T*v)**2*(a - p) + mp.mpf(-1)/2*lambda_*v_3*(T - T*v)**2*(a - p) + mp.mpf(-1)/2*v_1*T**2*v**2*(a - p) + mp.mpf(-1)/8*v_2*lambda_**2*(T - T*v)**4*(a - p) + mp.mpf(1)/3*lambda_*v_2*(T - T*v)**3*(a - p) + mp.mpf(1)/6*v_3*lambda_**2*(T - T*v)**3*(a - p) - I_p*alpha*c*(a - p)*_24 - I_p*c*alpha**2*(a - p)*_26
    _28 = -T**2 + T**2*v**2
    _29 = mp.mpf(1)/2*lambda_*_28
    _30 = mp.mpf(-1)/3*T**3
    _31 = mp.mpf(1)/3*T**3*v**3
    _32 = mp.mpf(-1)/2*lambda_**2*(_30 + T**2*(-T + T*v) - T*_28 + _31)
    _33 = mp.mpf(1)/4*M**2 + mp.mpf(1)/2*T**2*v**2 + alpha*(M*_6 + M*_4 - mu*_6 + T*v*_4)/(1 + beta) + alpha**2*(M*_9 + M*_8 - mu*_9 + T*v*_8)/(2 + 4*beta) - M*T*v - alpha*(_12 - _14)/(1 + beta)/(2 + beta) + mp.mpf(-1)/2*alpha**2*(_21 - _18)/(1 + 2*beta)/(2 + 2*beta)
    _34 = T*v + _29 - (1 - T*lambda_)*(-T + T*v) + _32 + alpha*(_4 - _6)/(1 + beta) + alpha**2*(_8 - _9)/(2 + 4*beta)
    _35 = mp.mpf(1)/2*T**4*v**4 + alpha*(-mu*_6 + T*v*_4)/(1 + beta) + alpha**2*(-_9 + T*v*_8)/(2 + 4*beta) + alpha*(-_14 - _12)/(1 + beta)/(2 + beta)
    _36 = _30 + mp.mpf(1)/4*T**4 + (1 - T*lambda_)*(T**4*v**4 - v*T**2) + mp.mpf(1)/2*lambda_**2*(-T**2 + T*v + v*T**4 - v*T**3) - T**4*v**2 + mp.mpf(-1)/2*lambda_*(T**5*v**4 - T**3*v**3) + mp.mpf(-1)/4*T**4*v**4 + _31 + mp.mpf(5)/3*T**4*v**3
    _37 = mp.mpf(1)/2*T**2 + mp.mpf(-1)/2*T**2*v**2
    _38 = mp.mpf(1)/2*lambda_**2*(mp.mpf(1)/2*T**3 + T**3*(1 - v) - 2*T*_37 + mp.mpf(-1)/2*T**3*v**3)
    _39 = -A + p*(-(a - p)*((1 - T*lambda_)*(-T + T*v) + _29 + _32) + T*v*(a - p)) - I_p*c*_33 - c*(a - p)*_34 - v_1*(a - p)*_35 - v_2*(a - p)*_36 - v_3*(a - p)*(lambda_*_37 + _38 + T*lambda_*(T - T*v)) + I_e*alpha*p*(M - gamma)**beta*(gamma + M*beta)/(1 + beta)
    return _27/T, (p*(a - p) - _39/T)


@witness('tied-profit-2', '=', '-477.860537912', '41302.4762778', A='74.77', I_e='0.1894', I_p='0.07821', M='0.5224', T='7.549', a='98.6', alpha='0.6458', beta='2.388', c='6.148', gamma='0.2147', lambda_='0.1858', mu='0.3965', p='15.14', v='0.2162', v_1='6.435', v_2='6.19', v_3='5.084')
def _(A, I_e, I_p, M, T, a, alpha, beta, c, gamma, lambda_, mu, p, v, v_1, v_2, v_3):
    _1 = (T - T*v)*(a - p)
    _2 = mp.mpf(-1)/2*lambda_*(T - T*v)**2*(a - p)
    _3 = mp.mpf(1)/6*lambda_**2*(T - T*v)**3*(a - p)
    _4 = (-gamma + T*v)**(1 + beta)
    _5 = (mu - gamma)**beta
    _6 = (mu - gamma)**(1 + beta)
    _7 = (mu - gamma)**(2*beta)
    _8 = (-gamma + T*v)**(1 + 2*beta)
    _9 = (mu - gamma)**(1 + 2*beta)
    _10 = _7*(mp.mpf(-1)/2*mu + mp.mpf(1)/2*T*v) + mp.mpf(1)/2*_8/(1 + 2*beta) - _5*_4/(1 + beta) + mp.mpf(1)/2*_9*(1 + 3*beta)/(1 + beta)/(1 + 2*beta)
    _11 = _1 + T*v*(a - p) + alpha*(a - p)*(_4/(1 + beta) + _5*(mu - T*v) - _6/(1 + beta)) + alpha**2*(a - p)*_10 + _2 + _3
    _12 = (-gamma + T*v)**(2 + beta)
    _13 = (mu - gamma)**(2 + beta)
    _14 = gamma*_4/(1 + beta) + mu*_5*(mu - T*v) - _6*(gamma + mu - T*v)/(1 + beta) + beta*_12/(1 + beta)/(2 + beta) - beta*_13/(1 + beta)/(2 + beta)
    _15 = mp.mpf(1)/2*_9*(gamma + mu + beta*gamma - T*v + 3*beta*mu - T*beta*v)/(1 + beta)/(1 + 2*beta)
    _16 = (-gamma + T*v)**(2 + 2*beta)
    _17 = mp.mpf(-1)/2*(1 + beta)**(-2)*_16*(2 + beta**2 + 4*beta)/(1 + 2*beta)
    _18 = (1 + beta)**(-2)*_6*_4 + mp.mpf(-1)/2*mu*_7*(mu - T*v) + mp.mpf(-1)/2*_8*(gamma - 2*T*v)/(1 + 2*beta) + mp.mpf(1)/2*beta**2*(1 + beta)**(-2)*(mu - gamma)**(2 + 2*beta)/(1 + 2*beta) + _15 - mu*_5*_4/(1 + beta) + _17
    _19 = (M - gamma)**(1 + beta)
    _20 = (M - gamma)**(2 + 2*beta)
    _21 = (1 + beta)**(-2)*_19*_4 + mp.mpf(1)/2*(M - gamma)**(1 + 2*beta)*(gamma - T*v)/(1 + 2*beta) + mp.mpf(-1)/2*_8*(M + gamma - 2*T*v)/(1 + 2*beta) + mp.mpf(1)/2*beta**2*(1 + beta)**(-2)*_20/(1 + 2*beta) + _17
    _22 = (M - gamma)**(2 + beta)
    _23 = -I_p*alpha*c*(a - p)*(_19*(-gamma + T*v) + _4*(gamma - M) + beta*_12/(2 + beta) - beta*_22/(2 + beta))/(1 + beta)
    _24 = -A + p*(_1 + T*v*(a - p) + _2 + _3) - c*_11 + mp.mpf(-1)/2*v_2*(T - T*v)**2*(a - p) + mp.mpf(1)/2*I_e*p*M**2*(a - p) - alpha*v_1*(a - p)*_14 - v_1*alpha**2*(a - p)*_18 + mp.mpf(-1)/2*I_p*c*(M - T*v)**2*(a - p) + mp.mpf(-1)/2*lambda_*v_3*(T - T*v)**2*(a - p) + mp.mpf(-1)/2*v_1*T**2*v**2*(a - p) + mp.mpf(-1)/8*v_2*lambda_**2*(T - T*v)**4*(a - p) + mp.mpf(1)/3*lambda_*v_2*(T - T*v)**3*(a - p) + mp.mpf(1)/6*v_3*lambda_**2*(T - T*v)**3*(a - p) - I_p*c*alpha**2*(a - p)*_21 + _23
    _25 = -T**2 + T**2*v**2
    _26 = mp.mpf(1)/2*lambda_*_25
    _27 = mp.mpf(-1)/3*T**3
    _28 = mp.mpf(1)/3*T**3*v**3
    _29 = mp.mpf(-1)/2*lambda_**2*(_27 + T**2*(-T + T*v) - T*_25 + _28)
    _30 = T*v + _26 - (1 - T*lambda_)*(-T + T*v) + _29 + alpha*(_4 - _6)/(1 + beta) + alpha**2*(_8 - _9)/(2 + 4*beta)
    _31 = mp.mpf(1)/2*T**4*v**4 + alpha*(-mu*_6 + T*v*_4)/(1 + beta) + alpha**2*(-_9 + T*v*_8)/(2 + 4*beta) + alpha*(-_13 - _12)/(1 + beta)/(2 + beta)
    _32 = _27 + mp.mpf(1)/4*T**4 + (1 - T*lambda_)*(T**4*v**4 - v*T**2) + mp.mpf(1)/2*lambda_**2*(-T**2 + T*v + v*T**4 - v*T**3) - T**4*v**2 + mp.mpf(-1)/2*lambda_*(T**5*v**4 - T**3*v**3) + mp.mpf(-1)/4*T**4*v**4 + _28 + mp.mpf(5)/3*T**4*v**3
    _33 = mp.mpf(-1)/2*T**2*v**2
    _34 = mp.mpf(1)/2*T**2 + _33
    _35 = mp.mpf(1)/2*lambda_**2*(mp.mpf(1)/2*T**3 + T**3*(1 - v) - 2*T*_34 + mp.mpf(-1)/2*T**3*v**3)
    _36 = mp.mpf(1)/2*M**2 + _33 + T*v*(-M + T*v) + alpha*(_22/(2 + beta) + _4*(-M + T*v) - _12/(2 + beta))/(1 + beta) + alpha**2*(_20/(2 + 2*beta) + _8*(-M + T*v) - _16/(2 + 2*beta))/(2 + 4*beta)
    _37 = -A + p*(-(a - p)*((1 - T*lambda_)*(-T + T*v) + _26 + _29) + T*v*(a - p)) - c*(a - p)*_30 - v_1*(a - p)*_31 - v_2*(a - p)*_32 - v_3*(a - p)*(lambda_*_34 + _35 + T*lambda_*(T - T*v)) - I_p*c*(a - p)*_36 + I_e*alpha*p*(M - gamma)**beta*(gamma + M*beta)/(1 + beta)
    return _24/T, (p*(a - p) - _37/T)


@witness('tied-profit-3', '=', '3073.54907868', '31936.8778518', A='115.4', I_e='0.2194', M='1.503', T='8.624', a='163.8', alpha='0.506', beta='1.997', c='4.678', gamma='0.1765', lambda_='0.3511', mu='0.4533', p='131.4', v='0.1232', v_1='6.997', v_2='5.052', v_3='5.56')
def _(A, I_e, M, T, a, alpha, beta, c, gamma, lambda_, mu, p, v, v_1, v_2, v_3):
    _1 = (T - T*v)*(a - p)
    _2 = mp.mpf(-1)/2*lambda_*(T - T*v)**2*(a - p)
    _3 = mp.mpf(1)/6*lambda_**2*(T - T*v)**3*(a - p)
    _4 = (-gamma + T*v)**(1 + beta)
    _5 = (mu - gamma)**beta
    _6 = (mu - gamma)**(1 + beta)
    _7 = (mu - gamma)**(2*beta)
    _8 = (-gamma + T*v)**(1 + 2*beta)
    _9 = (mu - gamma)**(1 + 2*beta)
    _10 = _7*(mp.mpf(-1)/2*mu + mp.mpf(1)/2*T*v) + mp.mpf(1)/2*_8/(1 + 2*beta) - _5*_4/(1 + beta) + mp.mpf(1)/2*_9*(1 + 3*beta)/(1 + beta)/(1 + 2*beta)
    _11 = _1 + T*v*(a - p) + alpha*(a - p)*(_4/(1 + beta) + _5*(mu - T*v) - _6/(1 + beta)) + alpha**2*(a - p)*_10 + _2 + _3
    _12 = (-gamma + T*v)**(2 + beta)
    _13 = (mu - gamma)**(2 + beta)
    _14 = gamma*_4/(1 + beta) + mu*_5*(mu - T*v) - _6*(gamma + mu - T*v)/(1 + beta) + beta*_12/(1 + beta)/(2 + beta) - beta*_13/(1 + beta)/(2 + beta)
    _15 = mp.mpf(1)/2*_9*(gamma + mu + beta*gamma - T*v + 3*beta*mu - T*beta*v)/(1 + beta)/(1 + 2*beta)
    _16 = mp.mpf(-1)/2*(1 + beta)**(-2)*(-gamma + T*v)**(2 + 2*beta)*(2 + beta**2 + 4*beta)/(1 + 2*beta)
    _17 = (1 + beta)**(-2)*_6*_4 + mp.mpf(-1)/2*mu*_7*(mu - T*v) + mp.mpf(-1)/2*_8*(gamma - 2*T*v)/(1 + 2*beta) + mp.mpf(1)/2*beta**2*(1 + beta)**(-2)*(mu - gamma)**(2 + 2*beta)/(1 + 2*beta) + _15 - mu*_5*_4/(1 + beta) + _16
    _18 = -A + p*(_1 + T*v*(a - p) + _2 + _3) - c*_11 + mp.mpf(-1)/2*v_2*(T - T*v)**2*(a - p) - alpha*v_1*(a - p)*_14 - v_1*alpha**2*(a - p)*_17 + mp.mpf(-1)/2*lambda_*v_3*(T - T*v)**2*(a - p) + mp.mpf(-1)/2*v_1*T**2*v**2*(a - p) + mp.mpf(-1)/8*v_2*lambda_**2*(T - T*v)**4*(a - p) + mp.mpf(1)/3*lambda_*v_2*(T - T*v)**3*(a - p) + mp.mpf(1)/6*v_3*lambda_**2*(T - T*v)**3*(a - p) + mp.mpf(1)/2*I_e*T*p*v*(a - p)*(2*M - T*v)
    _19 = -T**2 + T**2*v**2
    _20 = mp.mpf(1)/2*lambda_*_19
    _21 = mp.mpf(-1)/3*T**3
    _22 = mp.mpf(1)/3*T**3*v**3
    _23 = mp.mpf(-1)/2*lambda_**2*(_21 + T**2*(-T + T*v) - T*_19 + _22)
    _24 = T*v + _20 - (1 - T*lambda_)*(-T + T*v) + _23 + alpha*(_4 - _6)/(1 + beta) + alpha**2*(_8 - _9)/(2 + 4*beta)
    _25 = mp.mpf(1)/2*T**4*v**4 + alpha*(-mu*_6 + T*v*_4)/(1 + beta) + alpha**2*(-_9 + T*v*_8)/(2 + 4*beta) + alpha*(-_13 - _12)/(1 + beta)/(2 + beta)
    _26 = _21 + mp.mpf(1)/4*T**4 + (1 - T*lambda_)*(T**4*v**4 - v*T**2) + mp.mpf(1)/2*lambda_**2*(-T**2 + T*v + v*T**4 - v*T**3) - T**4*v**2 + mp.mpf(-1)/2*lambda_*(T**5*v**4 - T**3*v**3) + mp.mpf(-1)/4*T**4*v**4 + _22 + mp.mpf(5)/3*T**4*v**3
    _27 = mp.mpf(1)/2*T**2 + mp.mpf(-1)/2*T**2*v**2
    _28 = mp.mpf(1)/2*lambda_**2*(mp.mpf(1)/2*T**3 + T**3*(1 - v) - 2*T*_27 + mp.mpf(-1)/2*T**3*v**3)
    _29 = (-gamma + T*v)**beta
    _30 = -A + p*(-(a - p)*((1 - T*lambda_)*(-T + T*v) + _20 + _23) + T*v*(a - p)) - c*(a - p)*_24 - v_1*(a - p)*_25 - v_2*(a - p)*_26 - v_3*(a - p)*(lambda_*_27 + _28 + T*lambda_*(T - T*v)) + I_e*alpha*beta*p*(_29*(M - T*v)/beta + _29*(gamma + T*beta*v)/beta/(1 + beta))
    return _18/T, (p*(a - p) - _30/T)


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
