"""Rechecks each refuted equation of one paper at its witness. It needs nothing but mpmath.

Written by Corrigenda from reports/templates/recheck.py.j2. Run it as `python recheck.py [ID...]`.

Each function returns both sides of a printed equation, with every name of the model replaced by its derived formula.
Further values are derivatives of the objective, which must vanish where an optimality condition is claimed. The exit
status is 0 if every equation fails at its point, with the values that the report gives.
"""

import operator
import sys

from mpmath import mp

PAPER = 'preservation'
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


@witness('3.2/1', '=', '426.516331833', '232.016950721', T='124.8', a='29.28', alpha='1.471', b='0.2267', b_1='3.326', beta='0.5214', delta='0.6073', gamma='0.4545', lambda_0='0.00116', n='9', p='78.3', t='2.095')
def _(T, a, alpha, b, b_1, beta, delta, gamma, lambda_0, n, p, t):
    _1 = mp.exp(-alpha*delta)
    _2 = beta + lambda_0*_1
    _3 = -b_1 + a*beta + a*lambda_0*_1 - b*beta*p - b*lambda_0*p*_1 + T*b_1*beta*gamma/n + T*b_1*gamma*lambda_0*_1/n
    _4 = b_1 + _3*mp.exp(-_2*(t - T*gamma/n)) - a*beta + b*beta*p - a*lambda_0*_1 - b_1*beta*t + b*lambda_0*p*_1 - b_1*lambda_0*t*_1
    _5 = a - b*p + T*b_1*gamma/n
    _6 = ((b_1 - _2*_5)*mp.exp(_2*(t - T*gamma/n)) + (-b_1 + _2*_5)*mp.exp(_2*(-t + T*gamma/n)))/(beta + lambda_0**2*mp.exp(-2*alpha*delta))
    return _2**(-2)*_4, _6


@witness('3.2/2', '=', '-92.1769525331', '-501.332062914', T='124.8', a='29.28', b='0.2267', b_1='3.326', gamma='0.4545', n='9', p='78.3', t='8.816')
def _(T, a, b, b_1, gamma, n, p, t):
    return mp.mpf(-1)/2*(t - T*gamma/n)*(2*a + b_1*t - 2*b*p + T*b_1*gamma/n), -(t**2 - T**2*gamma**2*n**(-2))*(a + mp.mpf(1)/2*b_1 - b*p)


@witness('3.3/2', '=', '7822.46788051', '3007.40887413', T='55.49', a='461.7', alpha='3.205', b='3.436', b_1='19.63', beta='0.3557', delta='1.042', gamma='0.4183', lambda_0='0.0002504', n='4', p='38.55')
def _(T, a, alpha, b, b_1, beta, delta, gamma, lambda_0, n, p):
    _1 = mp.exp(-alpha*delta)
    _2 = beta + lambda_0*_1
    _3 = -b_1 + a*beta + a*lambda_0*_1 - b*beta*p - b*lambda_0*p*_1 + T*b_1*beta*gamma/n + T*b_1*gamma*lambda_0*_1/n
    _4 = mp.exp(T*gamma*_2/n)
    _5 = a - b*p + T*b_1*gamma/n
    _6 = ((b_1 - _2*_5)*mp.exp(-T*gamma*_2/n) + (-b_1 + _2*_5)*_4)/(beta + lambda_0**2*mp.exp(-2*alpha*delta))
    return _2**(-2)*(b_1 + _3*_4 - a*beta + b*beta*p - a*lambda_0*_1 + b*lambda_0*p*_1), _6


@witness('3.4', '=', '5581.41619381', '2069.61521281', T='55.49', a='461.7', alpha='3.205', b='3.436', b_1='19.63', beta='0.3557', delta='1.042', gamma='0.4183', lambda_0='0.0002504', n='4', p='38.55')
def _(T, a, alpha, b, b_1, beta, delta, gamma, lambda_0, n, p):
    _1 = mp.exp(-alpha*delta)
    _2 = beta + lambda_0*_1
    _3 = -b_1 + a*beta + a*lambda_0*_1 - b*beta*p - b*lambda_0*p*_1 + T*b_1*beta*gamma/n + T*b_1*gamma*lambda_0*_1/n
    _4 = mp.exp(T*gamma*_2/n)
    _5 = _2**(-2)*(b_1 + _3*_4 - a*beta + b*beta*p - a*lambda_0*_1 + b*lambda_0*p*_1) + mp.mpf(-1)/2*T*gamma*(2*a - 2*b*p + T*b_1*gamma/n)/n
    _6 = (b_1 + (a - b*p)*_2 + (b_1 + _2*(a - b*p + T*b_1*gamma/n))*_4)/(beta + lambda_0**2*mp.exp(-2*alpha*delta))
    return _5, (_6 - T*gamma*(a - b*p + mp.mpf(1)/2*T*b_1*gamma/n)/n)


@witness('3.5', '=', '12037.6886184', '8525.8876374', T='55.49', a='461.7', alpha='3.205', b='3.436', b_1='19.63', beta='0.3557', delta='1.042', gamma='0.4183', lambda_0='0.0002504', n='4', p='38.55')
def _(T, a, alpha, b, b_1, beta, delta, gamma, lambda_0, n, p):
    _1 = mp.exp(-alpha*delta)
    _2 = beta + lambda_0*_1
    _3 = -b_1 + a*beta + a*lambda_0*_1 - b*beta*p - b*lambda_0*p*_1 + T*b_1*beta*gamma/n + T*b_1*gamma*lambda_0*_1/n
    _4 = mp.exp(T*gamma*_2/n)
    _5 = _2**(-2)*(b_1 + _3*_4 - a*beta + b*beta*p - a*lambda_0*_1 + b*lambda_0*p*_1) + mp.mpf(1)/2*T*n**(-2)*(T*b_1 + 2*a*n - 2*b*n*p) + mp.mpf(-1)/2*T*gamma*(2*a - 2*b*p + T*b_1*gamma/n)/n
    _6 = (b_1 + (a - b*p)*_2 + (b_1 + _2*(a - b*p + T*b_1*gamma/n))*_4)/(beta + lambda_0**2*mp.exp(-2*alpha*delta))
    _7 = _6 + T*n**(-2)*(a*n + mp.mpf(1)/2*T*b_1 - b*n*p) - T*gamma*(a - b*p + mp.mpf(1)/2*T*b_1*gamma/n)/n
    return _5, _7


@witness('3.7/2', '=', '768486.041399', '274579.41167', T='55.49', a='461.7', alpha='3.205', b='3.436', b_1='19.63', beta='0.3557', c='15.96', delta='1.042', gamma='0.4183', h='0.3178', lambda_0='0.0002504', n='4', p='38.55')
def _(T, a, alpha, b, b_1, beta, c, delta, gamma, h, lambda_0, n, p):
    _1 = mp.exp(-alpha*delta)
    _2 = beta + lambda_0*_1
    _3 = -b_1 + a*beta + a*lambda_0*_1 - b*beta*p - b*lambda_0*p*_1 + T*b_1*beta*gamma/n + T*b_1*gamma*lambda_0*_1/n
    _4 = mp.exp(T*gamma*_2/n)
    _5 = _2**(-2)*(b_1 + _3*_4 - a*beta + b*beta*p - a*lambda_0*_1 + b*lambda_0*p*_1) + mp.mpf(1)/2*T*n**(-2)*(T*b_1 + 2*a*n - 2*b*n*p) + mp.mpf(-1)/2*T*gamma*(2*a - 2*b*p + T*b_1*gamma/n)/n
    _6 = h*n*(b_1 + (a - b*p)*_2 + (b_1 + _2*(a - b*p + T*b_1*gamma/n))*_4)/(beta + lambda_0**2*mp.exp(-2*alpha*delta))
    _7 = T*c*(a*n + mp.mpf(1)/2*T*b_1 - b*n*p)/n + _6 - T*c*gamma*(a - b*p + mp.mpf(1)/2*T*b_1*gamma/n)
    return c*n*_5, _7


@witness('3.8', '=', '19946.3570544', '18396.9964785', T='55.49', a='461.7', alpha='3.205', b='3.436', b_1='19.63', beta='0.3557', delta='1.042', gamma='0.4183', h='0.3178', lambda_0='0.0002504', n='4', p='38.55')
def _(T, a, alpha, b, b_1, beta, delta, gamma, h, lambda_0, n, p):
    _1 = mp.exp(-alpha*delta)
    _2 = beta + lambda_0*_1
    _3 = -b_1 + a*beta + a*lambda_0*_1 - b*beta*p - b*lambda_0*p*_1 + T*b_1*beta*gamma/n + T*b_1*gamma*lambda_0*_1/n
    _4 = mp.exp(T*gamma*_2/n)
    _5 = mp.exp(-2*alpha*delta)
    _6 = b_1 + _3*_4 - a*beta + b*beta*p - a*lambda_0*_1 + b*lambda_0*p*_1 - T*a*gamma*beta**2/n + mp.mpf(-1)/2*b_1*T**2*beta**2*gamma**2*n**(-2) + T*b*gamma*p*beta**2/n - T*a*gamma*lambda_0**2*_5/n + mp.mpf(-1)/2*b_1*T**2*gamma**2*lambda_0**2*n**(-2)*_5 + T*b*gamma*p*lambda_0**2*_5/n - b_1*beta*lambda_0*T**2*gamma**2*n**(-2)*_1 - 2*T*a*beta*gamma*lambda_0*_1/n + 2*T*b*beta*gamma*lambda_0*p*_1/n
    _7 = b_1*(T*gamma/n + mp.mpf(-1)/2*T**2*gamma**2*n**(-2)) + (1 + T*gamma*_2/n)*(-a + b*p) + (-b_1 + _2*(a - b*p + T*b_1*gamma/n))*_4/_2
    return h*n*_2**(-3)*_6, h*n*_2**(-2)*_7


@witness('3.11', '=', '131967.004487', '161263.920379', T='55.49', a='461.7', alpha='3.205', b='3.436', b_1='19.63', beta='0.3557', d='5.911', delta='1.042', gamma='0.4183', lambda_0='0.0002504', n='4', p='38.55')
def _(T, a, alpha, b, b_1, beta, d, delta, gamma, lambda_0, n, p):
    _1 = mp.exp(-alpha*delta)
    _2 = beta + lambda_0*_1
    _3 = -b_1 + a*beta + a*lambda_0*_1 - b*beta*p - b*lambda_0*p*_1 + T*b_1*beta*gamma/n + T*b_1*gamma*lambda_0*_1/n
    _4 = mp.exp(T*gamma*_2/n)
    _5 = 2*a - 2*b*p + T*b_1*gamma/n
    _6 = _2**(-2)*(b_1 + _3*_4 - a*beta + b*beta*p - a*lambda_0*_1 + b*lambda_0*p*_1) + mp.mpf(-1)/2*T*gamma*_5/n
    _7 = lambda_0**2*mp.exp(-2*alpha*delta)
    _8 = 2*beta**2*(-a + b*p) + 2*beta*(-b_1 + (a - b*p)*_2)*_4 + T*gamma*lambda_0*(beta**2 + _7 + 2*beta*lambda_0*_1)*_5*_1/n
    _9 = T/n - T*gamma/n
    _10 = (b_1 + (-b_1 + _2*(a - b*p + T*b_1*gamma/n))*_4 - (a - b*p)*_2)/(beta + _7) + _8/(beta + lambda_0**3*mp.exp(-3*alpha*delta)) + (a - b*p)*_9 + mp.mpf(1)/2*b_1*_9
    return d*n*_6, d*n*_10


@witness('3.15', '=', '557093.577397', '128094.57009', A='321.2', T='55.49', a='461.7', alpha='3.205', b='3.436', b_1='19.63', beta='0.3557', c='15.96', d='5.911', delta='1.042', gamma='0.4183', h='0.3178', lambda_0='0.0002504', n='4', p='38.55', s='3.357')
def _(A, T, a, alpha, b, b_1, beta, c, d, delta, gamma, h, lambda_0, n, p, s):
    _1 = T*b_1 + 2*a*n - 2*b*n*p
    _2 = mp.exp(-alpha*delta)
    _3 = 2*a - 2*b*p + T*b_1*gamma/n + T*a*beta*gamma/n + b_1*beta*T**2*gamma**2*n**(-2) + T*a*gamma*lambda_0*_2/n + b_1*lambda_0*T**2*gamma**2*n**(-2)*_2 - T*b*beta*gamma*p/n - T*b*gamma*lambda_0*p*_2/n
    _4 = mp.mpf(1)/2*T*gamma*_3/n
    _5 = mp.mpf(-1)/2*T*gamma*(2*a - 2*b*p + T*b_1*gamma/n)/n
    _6 = -A*n - T*alpha - c*n*(mp.mpf(1)/2*T*n**(-2)*_1 + _4 + _5) - d*n*(_4 + _5) + mp.mpf(1)/2*T*p*_1/n + mp.mpf(1)/6*s*n**(-2)*(T - T*gamma)**2*(T*b_1 + 3*a*n - 3*b*n*p + 2*T*b_1*gamma) + mp.mpf(-1)/2*h*T**2*gamma**2*(a - b*p + T*b_1*gamma/n)/n
    _7 = 6*alpha*n**2 + 2*a*n*(-T*s + 2*n*(c - p) + T*gamma**2*(h - s + beta*c) + 2*T*gamma*s) + 3*b*n*p*(T*(s - gamma**2*(h - s + beta*c) - 2*gamma*s) + 2*n*(p - c))
    _8 = n*(a - b*p) + T*b_1*gamma
    _9 = T*_7 + 3*d*(-T*n*(-1 + gamma)*(2*n*(a - b*p) + T*b_1*(1 + gamma)) + T*lambda_0*gamma**2*_8*_2) + 6*A*n**3 + T*b_1*(-T*s + 3*n*(c - p) + T*gamma**3*(-2*s + 3*h + 3*beta*c) + 3*T*s*gamma**2) + 3*c*lambda_0*T**2*gamma**2*_8*_2
    return _6, mp.mpf(-1)/6*n**(-2)*_9


@witness('3.18', '=', '166.045340606', '-166.045340606', T='74.56', a='69.18', b='0.4468', b_1='11.77', eta='0.1833', gamma='0.5069', n='18', p='1.497', t='4.016')
def _(T, a, b, b_1, eta, gamma, n, p, t):
    _1 = (b_1 - a*eta + b*eta*p - T*b_1*eta*gamma/n)*mp.exp(-eta*(T - T*gamma)/n) + (-b_1 + a*eta + b_1*eta*t - b*eta*p)*mp.exp(-eta*(T - n*t)/n)
    _2 = (b_1 - eta*(a + b_1*t - b*p))*mp.exp(eta*(t - T/n)) + (-b_1 + eta*(a - b*p + T*b_1*gamma/n))*mp.exp(eta*(-T/n + T*gamma/n))
    return eta**(-2)*_1, eta**(-2)*_2


@witness('3.20', '=', '34.2126132367', '-213.545526308', T='74.56', a='69.18', b='0.4468', b_1='11.77', eta='0.1833', gamma='0.5069', n='18', p='1.497', t='4.016')
def _(T, a, b, b_1, eta, gamma, n, p, t):
    _1 = mp.mpf(1)/2*(t - T*gamma/n)*(2*a + b_1*t - 2*b*p + T*b_1*gamma/n) + eta**(-2)*(-b_1 + a*eta - b*eta*p + T*b_1*eta*gamma/n)*mp.exp(-eta*(T - T*gamma)/n) - eta**(-2)*(-b_1 + a*eta + b_1*eta*t - b*eta*p)*mp.exp(-eta*(T - n*t)/n)
    _2 = (b_1 + eta*(-a + b*p - b_1*t))*mp.exp(eta*(t - T/n)) + (-b_1 + eta*(a - b*p - T*b_1*gamma/n))*mp.exp(eta*(-T/n + T*gamma/n)) + b_1*eta**2*(t**2 - T**2*gamma**2*n**(-2))
    return _1, eta**(-2)*_2


@witness('3.21', '=', '180.584560899', '-180.584560899', T='74.56', a='69.18', b='0.4468', b_1='11.77', eta='0.1833', gamma='0.5069', n='18', p='1.497')
def _(T, a, b, b_1, eta, gamma, n, p):
    _1 = (-b_1*n + T*b_1*eta + a*eta*n - b*eta*n*p)/n + (b_1 - a*eta + b*eta*p - T*b_1*eta*gamma/n)*mp.exp(-eta*(T - T*gamma)/n)
    _2 = b_1 + (-b_1 + eta*(a - b*p + T*b_1*gamma/n))*mp.exp(eta*(-T/n + T*gamma/n)) - eta*(a - b*p + T*b_1/n)
    return eta**(-2)*_1, eta**(-2)*_2


@witness('3.23', '=', '450.528058355', '-62.9630137885', T='74.56', a='69.18', alpha='1.429', b='0.4468', b_1='11.77', beta='0.3947', delta='1.361', eta='0.1833', gamma='0.5069', lambda_0='0.0006892', n='18', p='1.497')
def _(T, a, alpha, b, b_1, beta, delta, eta, gamma, lambda_0, n, p):
    _1 = (-b_1*n + T*b_1*eta + a*eta*n - b*eta*n*p)/n + (b_1 - a*eta + b*eta*p - T*b_1*eta*gamma/n)*mp.exp(-eta*(T - T*gamma)/n)
    _2 = mp.exp(-alpha*delta)
    _3 = beta + lambda_0*_2
    _4 = -b_1 + a*beta + a*lambda_0*_2 - b*beta*p - b*lambda_0*p*_2 + T*b_1*beta*gamma/n + T*b_1*gamma*lambda_0*_2/n
    _5 = mp.exp(T*gamma*_3/n)
    _6 = eta**(-2)*_1 + _3**(-2)*(b_1 + _4*_5 - a*beta + b*beta*p - a*lambda_0*_2 + b*lambda_0*p*_2)
    _7 = a - b*p + T*b_1*gamma/n
    _8 = ((b_1 - _3*_7)*mp.exp(-T*gamma*_3/n) + (-b_1 + _3*_7)*_5)/(beta + lambda_0**2*mp.exp(-2*alpha*delta))
    _9 = eta**(-2)*(b_1 + (-b_1 + eta*_7)*mp.exp(eta*(-T/n + T*gamma/n)) - eta*(a - b*p + T*b_1/n)) + _8
    return _6, _9


@witness('3.25', '=', '8140.31472672', '-5102626.89525', T='74.56', a='69.18', b='0.4468', b_1='11.77', eta='0.1833', gamma='0.5069', n='18', p='1.497', s='2.724', t='1.97')
def _(T, a, b, b_1, eta, gamma, n, p, s, t):
    _1 = 2*b_1*n + T*b_1*eta - T*a*eta**2 - a*eta*n + T*a*gamma*eta**2 + T*b*p*eta**2 + b*eta*n*p - 2*T*b_1*eta*gamma + b_1*T**2*eta**2*gamma**2/n - T*b*gamma*p*eta**2 - b_1*gamma*T**2*eta**2/n
    _2 = 2*n + eta*t + eta*n*(T - 2*T*gamma/n + eta*T**2*gamma**2*n**(-2)) - eta*n*(a - b*p)*(1 + T - T*eta*gamma/n)
    return s*eta**(-3)*(_1*mp.exp(-eta*(T - T*gamma)/n) - 2*b_1*n + T*b_1*eta + a*eta*n - b*eta*n*p), s*eta**(-3)*(b_1*(-2*n + T*eta) + _2*mp.exp(eta*(-T/n + T*gamma/n)) + eta*n*(a - b*p))


@witness('3.26', '=', '20929.8346822', '2924260.95213', T='74.56', a='69.18', b='0.4468', b_1='11.77', c_1='33.82', eta='0.1833', gamma='0.5069', n='18', p='1.497')
def _(T, a, b, b_1, c_1, eta, gamma, n, p):
    _1 = 2*b_1*n**2 + b_1*T**2*eta**2 - 2*a*eta*n**2 - b_1*T**2*eta**2*gamma**2 - 2*T*b_1*eta*n + 2*T*a*n*eta**2 + 2*b*eta*p*n**2 - 2*T*a*gamma*n*eta**2 - 2*T*b*n*p*eta**2 + 2*T*b*gamma*n*p*eta**2
    _2 = (-b_1 + a*eta - b*eta*p + T*b_1*eta*gamma/n)*mp.exp(-eta*(T - T*gamma)/n) + mp.mpf(1)/2*n**(-2)*_1
    _3 = (-b_1*(1 - T*eta*gamma/n) + 2*eta*n**2*(a - b*p))*mp.exp(eta*(-T/n + T*gamma/n)) - b_1*(-eta**2*(T**2 - T**2*gamma**2*n**(-2)) + 2*n*(-n + T*eta)) + 2*eta*n*(a - b*p)*(n - eta*(1 - n))
    return c_1*n*eta**(-2)*_2, mp.mpf(1)/2*c_1*eta**(-3)*_3/n


@witness('3.28', '=', '-114788.948672', '2771956.42538', A='771.6', T='74.56', a='69.18', alpha='1.429', b='0.4468', b_1='11.77', beta='0.3947', c='9.457', c_1='33.82', d='5.288', delta='1.361', eta='0.1833', gamma='0.5069', h='0.02061', lambda_0='0.0006892', n='18', p='1.497', s='2.724')
def _(A, T, a, alpha, b, b_1, beta, c, c_1, d, delta, eta, gamma, h, lambda_0, n, p, s):
    _1 = b_1*eta*T**2*gamma**2/n
    _2 = -b_1*eta*gamma*T**2/n
    _3 = T*b_1 + 2*a*n + T*b_1*gamma - T*a*eta - 2*b*n*p + T*a*eta*gamma + T*b*eta*p + _1 - T*b*eta*gamma*p + _2
    _4 = mp.exp(-alpha*delta)
    _5 = 2*a - 2*b*p + T*b_1*gamma/n + T*a*beta*gamma/n + b_1*beta*T**2*gamma**2*n**(-2) + T*a*gamma*lambda_0*_4/n + b_1*lambda_0*T**2*gamma**2*n**(-2)*_4 - T*b*beta*gamma*p/n - T*b*gamma*lambda_0*p*_4/n
    _6 = mp.mpf(1)/2*T*gamma*_5/n
    _7 = mp.mpf(-1)/2*s*n**(-2)*(T - T*gamma)**2*(T*b_1 + a*n - T*a*eta - b*n*p + T*a*eta*gamma + T*b*eta*p + _1 - T*b*eta*gamma*p + _2)
    _8 = a - b*p + T*b_1*gamma/n
    _9 = -A*n - T*alpha - c*n*(mp.mpf(1)/2*n**(-2)*(T - T*gamma)*_3 + _6) - d*n*(_6 + mp.mpf(-1)/2*T*gamma*(2*a - 2*b*p + T*b_1*gamma/n)/n) + mp.mpf(1)/2*T*p*(T*b_1 + 2*a*n - 2*b*n*p)/n + _7 + mp.mpf(-1)/2*c_1*eta*(T - T*gamma)**2*_8/n + mp.mpf(-1)/2*h*T**2*gamma**2*_8/n
    _10 = -2*(a - b*p)*(n*p - c*n + 2*T*s) + 2*alpha*n + T*gamma**2*(a - b*p)*(h + beta*c) + 4*T*gamma*s*(a - b*p)
    _11 = -2*eta*n**3*(T*_10 + 2*A*n**2) - s*T**5*eta**4*(-1 + gamma)*(a - b*p) - 4*n*s*T**4*eta**2*(-1 + gamma) - 4*s*T**2*n**4*(-1 + gamma)*(a - b*p) - 2*n*T**2*eta**2*(-1 + gamma)*(a - b*p)*(4*T*s + c_1*n*(-1 + gamma))
    _12 = -8*s*n**5*(-1 + gamma) + 2*T*eta**2*n**3*(T*(h*gamma**3 + 8*gamma*s*(-3 + gamma)) + c*(n + T*beta*gamma**3)) + gamma*s*T**5*eta**5*(-1 + gamma) + 2*n*s*T**4*eta**4*(1 + gamma*(-3 + 2*gamma)) + 2*T**2*eta**3*n**2*(-1 + gamma)**2*(4*T*s + c_1*gamma*n) + 4*T*eta*s*n**4*(4 + gamma*(-5 + gamma))
    _13 = a*n + T*b_1*gamma - b*n*p
    _14 = T*d*(-n*(-1 + gamma)*(2*a*n + T*b_1*(1 + gamma) - 2*b*n*p) + T*lambda_0*gamma**2*_13*_4) + c*lambda_0*T**2*gamma**2*_13*_4
    return _9, mp.mpf(1)/4*eta**(-2)*n**(-5)*(eta*n*_11 - T*b_1*_12 - 2*eta**2*n**3*_14)


@witness('4.1', '=', '21889.5335933', '22058.5829516', T='55.49', a='461.7', alpha='3.205', b='3.436', b_1='19.63', beta='0.3557', c='15.96', d='5.911', delta='1.042', gamma='0.4183', h='0.3178', lambda_0='0.0002504', n='4', p='38.55', s='3.357')
def _(T, a, alpha, b, b_1, beta, c, d, delta, gamma, h, lambda_0, n, p, s):
    _1 = mp.exp(-alpha*delta)
    _2 = mp.mpf(1)/2*T*gamma*(-2*b - T*b*beta*gamma/n - T*b*gamma*lambda_0*_1/n)/n
    _3 = mp.mpf(1)/2*T*(T*b_1 + 2*a*n - 2*b*n*p)/n - T*b*p - c*n*(-T*b/n + T*b*gamma/n + _2) - d*n*(T*b*gamma/n + _2) + mp.mpf(-1)/2*b*s*(T - T*gamma)**2/n + mp.mpf(1)/2*b*h*T**2*gamma**2/n
    _4 = T*b_1 + b*(-T*s + 2*n*(c + d - 2*p) + T*gamma**2*(h - s + beta*c) - 2*d*gamma*n + 2*T*gamma*s) + 2*a*n + T*b*lambda_0*gamma**2*(c + d)*_1
    return _3, mp.mpf(1)/2*T*_4/n


@witness('4.2', '=', '96.33', '91.5205395002', T='115.9', a='29.98306580276657090919980986520584815818', alpha='1.901', b='0.2965', b_1='2.482', beta='0.4952', c='14.78', d='8.395', delta='0.6203', gamma='0.7353', h='0.2173', lambda_0='0.001112', n='11', p='96.33', s='1.823')
def _(T, a, alpha, b, b_1, beta, c, d, delta, gamma, h, lambda_0, n, p, s):
    _1 = mp.exp(-alpha*delta)
    _2 = T*b_1 + b*(-T*s + 2*n*(c + d) + T*gamma**2*(h - s + beta*c) - 2*d*gamma*n + 2*T*gamma*s) + 2*a*n + T*b*lambda_0*gamma**2*(c + d)*_1
    _3 = mp.mpf(1)/2*T*gamma*(-2*b - T*b*beta*gamma/n - T*b*gamma*lambda_0*_1/n)/n
    _4 = mp.mpf(1)/2*T*(T*b_1 + 2*a*n - 2*b*n*p)/n - T*b*p - c*n*(-T*b/n + T*b*gamma/n + _3) - d*n*(T*b*gamma/n + _3) + mp.mpf(-1)/2*b*s*(T - T*gamma)**2/n + mp.mpf(1)/2*b*h*T**2*gamma**2/n
    return p, mp.mpf(1)/4*_2/b/n, _4


@witness('4.4/1', '=', '-6.29118677159', '-0.113375144559', T='55.49', a='461.7', alpha='3.205', b='3.436', b_1='19.63', c='15.96', d='5.911', delta='1.042', gamma='0.4183', lambda_0='0.0002504', n='4', p='38.55')
def _(T, a, alpha, b, b_1, c, d, delta, gamma, lambda_0, n, p):
    _1 = mp.exp(-alpha*delta)
    _2 = T*a*gamma*lambda_0*delta**2*_1/n + b_1*lambda_0*T**2*delta**2*gamma**2*n**(-2)*_1 - T*b*gamma*lambda_0*p*delta**2*_1/n
    return (mp.mpf(-1)/2*T*c*gamma*_2 + mp.mpf(-1)/2*T*d*gamma*_2), mp.mpf(-1)/2*T*lambda_0*delta**2*gamma**2*n**(-2)*(c + d)*(a*n + T*b_1*gamma - b*n*p)*_1


@witness('4.5', '=', '108.719839924', '146.498751351', T='55.49', a='461.7', alpha='3.205', b='3.436', b_1='19.63', beta='0.3557', c='15.96', d='5.911', delta='1.042', gamma='0.4183', h='0.3178', lambda_0='0.0002504', n='4', p='38.55', s='3.357')
def _(T, a, alpha, b, b_1, beta, c, d, delta, gamma, h, lambda_0, n, p, s):
    _1 = mp.exp(-alpha*delta)
    _2 = b_1*gamma/n + a*beta*gamma/n + a*gamma*lambda_0*_1/n - b*beta*gamma*p/n + 2*T*b_1*beta*gamma**2*n**(-2) - b*gamma*lambda_0*p*_1/n + 2*T*b_1*lambda_0*gamma**2*n**(-2)*_1
    _3 = -b_1*gamma**2*n**(-2)
    _4 = mp.mpf(1)/2*T*gamma*(2*b_1*beta*gamma**2*n**(-2) + 2*b_1*lambda_0*gamma**2*n**(-2)*_1)/n
    _5 = b_1*p/n - c*n*(b_1*n**(-2) + gamma*_2/n + _3 + _4) - d*n*(gamma*_2/n + _3 + _4) - h*gamma**2*(a - b*p + T*b_1*gamma/n)/n - 2*T*b_1*h*gamma**3*n**(-2) + mp.mpf(1)/3*s*n**(-2)*(2 - 2*gamma)*(T - T*gamma)*(b_1 + 2*b_1*gamma) + mp.mpf(1)/6*s*n**(-2)*(1 - gamma)*(2 - 2*gamma)*(T*b_1 + 3*a*n - 3*b*n*p + 2*T*b_1*gamma)
    _6 = b_1*(T*s + gamma**2*(d*n - 3*T*s) - n*(c + d - p) + T*gamma**3*(-3*h + 2*s - 3*beta*c)) + n*(a - b*p)*(s*(-1 + gamma)**2 - gamma**2*(h + beta*c))
    _7 = n**(-2)*(_6*mp.exp(alpha*delta) - lambda_0*gamma**2*(c + d)*(a*n - b*n*p + 3*T*b_1*gamma))*_1
    return _5, _7


@witness('4.6', '<', '271.582240055', '0', T='59.85', a='300', alpha='2.39', b='5', b_1='20', beta='0.5', c='10', d='5', delta='0.8', gamma='0.074', h='0.2', lambda_0='0.001', n='5', p='50.53', s='2')
def _(T, a, alpha, b, b_1, beta, c, d, delta, gamma, h, lambda_0, n, p, s):
    _1 = mp.exp(-alpha*delta)
    _2 = beta + lambda_0*_1
    _3 = -b_1 + a*beta + a*lambda_0*_1 - b*beta*p - b*lambda_0*p*_1 + T*b_1*beta*gamma/n + T*b_1*gamma*lambda_0*_1/n
    _4 = mp.exp(T*gamma*_2/n)
    _5 = gamma**2*n**(-2)*_2**2*_3*_4
    _6 = 2*gamma*_2*(b_1*beta*gamma/n + b_1*gamma*lambda_0*_1/n)*_4/n
    _7 = _2**(-2)*(_5 + _6)
    _8 = -b_1*gamma**2*n**(-2)
    _9 = -b_1*beta**2*gamma**2*n**(-2) + _5 - b_1*gamma**2*lambda_0**2*n**(-2)*mp.exp(-2*alpha*delta) + _6 - 2*b_1*beta*lambda_0*gamma**2*n**(-2)*_1
    _10 = b_1*p/n - c*n*(b_1*n**(-2) + _7 + _8) - d*n*(_7 + _8) - h*n*_2**(-3)*_9 + mp.mpf(1)/3*s*n**(-2)*(2 - 2*gamma)*(T - T*gamma)*(b_1 + 2*b_1*gamma) + mp.mpf(1)/6*s*n**(-2)*(1 - gamma)*(2 - 2*gamma)*(T*b_1 + 3*a*n - 3*b*n*p + 2*T*b_1*gamma)
    return _10, 0


@witness('price-slope', '=', '21889.5335933', '22058.5829516', T='55.49', a='461.7', alpha='3.205', b='3.436', b_1='19.63', beta='0.3557', c='15.96', d='5.911', delta='1.042', gamma='0.4183', h='0.3178', lambda_0='0.0002504', n='4', p='38.55', s='3.357')
def _(T, a, alpha, b, b_1, beta, c, d, delta, gamma, h, lambda_0, n, p, s):
    _1 = mp.exp(-alpha*delta)
    _2 = mp.mpf(1)/2*T*gamma*(-2*b - T*b*beta*gamma/n - T*b*gamma*lambda_0*_1/n)/n
    _3 = mp.mpf(1)/2*T*(T*b_1 + 2*a*n - 2*b*n*p)/n - T*b*p - c*n*(-T*b/n + T*b*gamma/n + _2) - d*n*(T*b*gamma/n + _2) + mp.mpf(-1)/2*b*s*(T - T*gamma)**2/n + mp.mpf(1)/2*b*h*T**2*gamma**2/n
    _4 = T*b_1 + b*(-T*s + 2*n*(c + d - 2*p) + T*gamma**2*(h - s + beta*c) - 2*d*gamma*n + 2*T*gamma*s) + 2*a*n + T*b*lambda_0*gamma**2*(c + d)*_1
    return _3, mp.mpf(1)/2*T*_4/n


@witness('horizon-slope', '=', '12885.0549721', '12977.3049173', T='55.49', a='461.7', alpha='3.205', b='3.436', b_1='19.63', beta='0.3557', c='15.96', d='5.911', delta='1.042', gamma='0.4183', h='0.3178', lambda_0='0.0002504', n='4', p='38.55', s='3.357')
def _(T, a, alpha, b, b_1, beta, c, d, delta, gamma, h, lambda_0, n, p, s):
    _1 = T*b_1 + 2*a*n - 2*b*n*p
    _2 = mp.exp(-alpha*delta)
    _3 = 2*a - 2*b*p + T*b_1*gamma/n + T*a*beta*gamma/n + b_1*beta*T**2*gamma**2*n**(-2) + T*a*gamma*lambda_0*_2/n + b_1*lambda_0*T**2*gamma**2*n**(-2)*_2 - T*b*beta*gamma*p/n - T*b*gamma*lambda_0*p*_2/n
    _4 = mp.mpf(1)/2*gamma*_3/n
    _5 = mp.mpf(-1)/2*gamma*(2*a - 2*b*p + T*b_1*gamma/n)/n
    _6 = b_1*gamma/n + a*beta*gamma/n + a*gamma*lambda_0*_2/n - b*beta*gamma*p/n + 2*T*b_1*beta*gamma**2*n**(-2) - b*gamma*lambda_0*p*_2/n + 2*T*b_1*lambda_0*gamma**2*n**(-2)*_2
    _7 = mp.mpf(1)/2*T*gamma*_6/n
    _8 = mp.mpf(-1)/2*T*b_1*gamma**2*n**(-2)
    _9 = mp.mpf(1)/6*s*n**(-2)*(2 - 2*gamma)*(T - T*gamma)*(T*b_1 + 3*a*n - 3*b*n*p + 2*T*b_1*gamma)
    _10 = -alpha + mp.mpf(1)/2*p*_1/n - c*n*(mp.mpf(1)/2*n**(-2)*_1 + mp.mpf(1)/2*T*b_1*n**(-2) + _4 + _5 + _7 + _8) - d*n*(_4 + _5 + _7 + _8) + mp.mpf(1)/2*T*b_1*p/n + mp.mpf(1)/6*s*n**(-2)*(T - T*gamma)**2*(b_1 + 2*b_1*gamma) - T*h*gamma**2*(a - b*p + T*b_1*gamma/n)/n + mp.mpf(-1)/2*b_1*h*T**2*gamma**3*n**(-2) + _9
    _11 = T*b_1*(T*s + gamma**2*(-3*T*s + 2*d*n) - 2*n*(c + d - p) + T*gamma**3*(-3*h + 2*s - 3*beta*c))
    _12 = 2*a*n*(T*(s*(-1 + gamma)**2 - h*gamma**2) + n*p - c*(n + T*beta*gamma**2) + d*n*(-1 + gamma))
    _13 = -2*alpha*n**2 + _11 + _12 + 2*b*n*p*(n*(c + d - p) - T*s + T*gamma**2*(h - s + beta*c) - d*gamma*n + 2*T*gamma*s)
    _14 = mp.mpf(1)/2*n**(-2)*(_13*mp.exp(alpha*delta) - T*lambda_0*gamma**2*(c + d)*(2*a*n - 2*b*n*p + 3*T*b_1*gamma))*_2
    return _10, _14


@witness('4.7', '=', '96.33', '91.5205395002', T='115.9', a='29.98306580276657090919980986520584815818', alpha='1.901', b='0.2965', b_1='2.482', beta='0.4952', c='14.78', d='8.395', delta='0.6203', gamma='0.7353', h='0.2173', lambda_0='0.001112', n='11', p='96.33', s='1.823')
def _(T, a, alpha, b, b_1, beta, c, d, delta, gamma, h, lambda_0, n, p, s):
    _1 = mp.exp(-alpha*delta)
    _2 = T*b_1 + b*(-T*s + 2*n*(c + d) + T*gamma**2*(h - s + beta*c) - 2*d*gamma*n + 2*T*gamma*s) + 2*a*n + T*b*lambda_0*gamma**2*(c + d)*_1
    _3 = mp.mpf(1)/2*T*gamma*(-2*b - T*b*beta*gamma/n - T*b*gamma*lambda_0*_1/n)/n
    _4 = mp.mpf(1)/2*T*(T*b_1 + 2*a*n - 2*b*n*p)/n - T*b*p - c*n*(-T*b/n + T*b*gamma/n + _3) - d*n*(T*b*gamma/n + _3) + mp.mpf(-1)/2*b*s*(T - T*gamma)**2/n + mp.mpf(1)/2*b*h*T**2*gamma**2/n
    return p, mp.mpf(1)/4*_2/b/n, _4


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
