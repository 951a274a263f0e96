"""Games beyond the examples. Each returns the game and its answer, from the source it names."""

import itertools

import numpy as np
import sympy as sp
from scipy.integrate import quad, solve_bvp, solve_ivp
from scipy.linalg import expm, solve_continuous_are
from scipy.optimize import brentq, fsolve, minimize, minimize_scalar
from sympy import Abs, Eq, Max, Piecewise, atan2, cos, exp, log, pi, sign, sin, sqrt

from gamegen import Game

CATALOGUE = {}


def known(tolerance=1e-6):
    def register(function):
        CATALOGUE[function.__name__] = (function, tolerance)
        return function

    return register


def solo(name):
    game = Game(name)
    return game, game.player("p")


def duo(name):
    game = Game(name)
    return game, game.player("a"), game.player("b")


@known()
def double_integrator():
    """Full brake after full push: tf = v0 + 2 sqrt(x0 + v0²/2)."""
    game, p = solo("double_integrator")
    x, v, u = game.state("x", 3), game.state("v", 1), p.control("u", bounds=(-1, 1))
    game.dynamics({x: v, v: u})
    game.ends_when(Eq(x, 0), Eq(v, 0))
    p.minimize(game.tf)
    return game, {"tf": 1 + 2 * np.sqrt(3.5)}


@known()
def freighter():
    """Time against effort, in kilograms and newtons: J = tf + 6 w m² d² / tf³."""
    game, p = solo("freighter")
    mass, distance, weight = 2e7, 4e4, 1e-10
    x, v, force = game.state("x", 0), game.state("v", 0), p.control("force")
    game.dynamics({x: v, v: force / mass})
    game.ends_when(Eq(x, distance), Eq(v, 0))
    p.minimize(terminal=game.tf, running=weight * force**2 / 2)
    tf = (18 * weight * mass**2 * distance**2) ** 0.25
    return game, {"tf": tf, "p": 4 * tf / 3}


@known()
def unstable_regulator():
    """Riccati's equation for x' = 2x + u, which amplifies an error by e^40."""
    game, p = solo("unstable_regulator")
    x, u = game.state("x", 1e-4), p.control("u")
    game.dynamics({x: 2 * x + u})
    game.horizon(20)
    p.minimize(running=x**2 + u**2)
    return game, {"p": (2 + np.sqrt(5)) * 1e-8}


@known()
def ferry():
    """Zermelo in a steady current, steered in degrees: |target − current·tf| = speed·tf."""
    game, p = solo("ferry")
    x, y, course = game.state("x", 0), game.state("y", 0), p.control("course", bounds=(0, 360))
    game.dynamics({x: 2 * cos(course * pi / 180) + 1, y: 2 * sin(course * pi / 180)})
    game.ends_when(Eq(x, 300), Eq(y, -400))
    p.minimize(game.tf)
    return game, {"tf": brentq(lambda t: np.hypot(300 - t, 400) - 2 * t, 1, 1e3)}


@known()
def hanging_chain():
    """A catenary of length 4 from height 1 to height 3 (COPS gives 5.0685)."""
    game, p = solo("hanging_chain")
    x, u = game.state("x", 1), p.control("u")
    game.dynamics({x: u})
    game.horizon(1)
    p.terminal_constraint(Eq(x, 3))
    p.integral_constraint(sqrt(1 + u**2), (4, 4))
    p.minimize(running=x * sqrt(1 + u**2))
    a = brentq(lambda a: 2 * a * np.sinh(1 / (2 * a)) - np.sqrt(12), 0.05, 5)
    low = 0.5 - a * np.arctanh(0.5)
    height = 1 - a * np.cosh(low / a)
    energy = quad(lambda t: (height + a * np.cosh((t - low) / a)) * np.cosh((t - low) / a), 0, 1)
    return game, {"p": energy[0]}


@known()
def particle_steering():
    """COPS's linear tangent steering, from the closed form of Bryson and Ho."""
    game, p = solo("particle_steering")
    x, y, vx, vy = (game.state(name, 0) for name in ("x", "y", "vx", "vy"))
    u = p.control("u", bounds=(-pi / 2, pi / 2))
    game.dynamics({x: vx, y: vy, vx: 100 * cos(u), vy: 100 * sin(u)})
    game.ends_when(Eq(y, 5), Eq(vx, 45), Eq(vy, 0))
    p.minimize(game.tf)

    def misses(unknowns):
        slope, tf = unknowns

        def angle(t):
            return np.arctan(slope * (1 - 2 * t / tf))

        speed = quad(lambda t: 100 * np.cos(angle(t)), 0, tf)[0]
        return speed - 45, quad(lambda t: 100 * np.sin(angle(t)) * (tf - t), 0, tf)[0] - 5

    return game, {"tf": fsolve(misses, [1.4, 0.55], xtol=1e-12)[1]}


@known()
def catalyst_mixing():
    """COPS: full, a constant singular mix, none. The two switches and the mix are searched for."""
    game, p = solo("catalyst_mixing")
    a, b, u = game.state("a", 1), game.state("b", 0), p.control("u", bounds=(0, 1))
    game.dynamics({a: u * (10 * b - a), b: u * (a - 10 * b) - (1 - u) * b})
    game.horizon(1)
    p.minimize(a + b - 1)

    def cost(plan):
        first, second, mix = plan
        state = np.array([1.0, 0.0])
        for u, span in ((1, first), (mix, second - first), (0, 1 - second)):
            state = expm(span * np.array([[-u, 10 * u], [u, -9 * u - 1]])) @ state
        return state.sum() - 1

    best = minimize(cost, [0.1, 0.7, 0.2], method="Nelder-Mead", tol=1e-12)
    return game, {"p": best.fun}


@known()
def robot_arm():
    """COPS: three bang-bang controls. The motion is symmetric, so shoot to its middle."""
    game, p = solo("robot_arm")
    rho, theta, phi = game.state("rho", 4.5), game.state("theta", 0), game.state("phi", pi / 4)
    speeds = [game.state(f"speed{i}", 0) for i in range(3)]
    u = [p.control(f"u{i}", bounds=(-1, 1)) for i in range(3)]
    inertia = ((5 - rho) ** 3 + rho**3) / 3
    game.dynamics(dict(zip((rho, theta, phi), speeds, strict=True)))
    rates = (u[0] / 5, u[1] / (inertia * sin(phi) ** 2), u[2] / inertia)
    game.dynamics(dict(zip(speeds, rates, strict=True)))
    game.ends_when(
        Eq(rho, 4.5), Eq(theta, 2 * pi / 3), Eq(phi, pi / 4), *(Eq(s, 0) for s in speeds)
    )
    p.minimize(game.tf)

    def misses(unknowns):
        switch, tf = unknowns

        def rates(t, y, reach, lift):
            inertia = ((5 - y[0]) ** 3 + y[0] ** 3) / 3
            return [*y[3:], reach / 5, 1 / (inertia * np.sin(y[2]) ** 2), lift / inertia]

        y, edges = [4.5, 0, np.pi / 4, 0, 0, 0], sorted([0, switch, tf / 4, tf / 2])
        for span in itertools.pairwise(edges):
            signs = (np.sign(sum(span) / 2 - tf / 4), np.sign(sum(span) / 2 - switch))
            y = solve_ivp(rates, span, y, args=signs, rtol=1e-11, atol=1e-12).y[:, -1]
        return y[1] - np.pi / 3, y[5]

    return game, {"tf": fsolve(misses, [2.8, 9.1], xtol=1e-11)[1]}


@known()
def ramsey():
    """Logarithmic utility from a linear asset: consumption grows at the rate r − ρ."""
    game, p = solo("ramsey")
    wealth, c = game.state("wealth", 1e5), p.control("c", bounds=(0, None))
    game.dynamics({wealth: 0.05 * wealth - c})
    game.horizon(40)
    p.terminal_constraint(wealth >= 0)
    p.maximize(running=exp(-0.03 * game.t) * log(c))
    first = 1e5 * 0.03 / (1 - np.exp(-1.2))
    return game, {"p": quad(lambda t: np.exp(-0.03 * t) * (np.log(first) + 0.02 * t), 0, 40)[0]}


@known()
def fishery():
    """Most rapid approach to the stock 1/2, a singular arc there, and a last full harvest."""
    game, p = solo("fishery")
    x, h = game.state("x", 0.25), p.control("h", bounds=(0, 1))
    game.dynamics({x: x * (1 - x) - h})
    game.horizon(5)
    p.terminal_constraint(x >= 0.25)
    p.maximize(running=h)
    rise = np.log(3)
    fall = quad(lambda x: 1 / (1 - x * (1 - x)), 0.25, 0.5)[0]
    return game, {"p": (5 - rise - fall) / 4 + fall}


@known()
def least_fuel():
    """Push, coast, brake: the fuel is T − sqrt(T² − 4d)."""
    game, p = solo("least_fuel")
    x, v, u = game.state("x", 0), game.state("v", 0), p.control("u", bounds=(-1, 1))
    game.dynamics({x: v, v: u})
    game.horizon(3)
    p.terminal_constraint(Eq(x, 1), Eq(v, 0))
    p.minimize(running=Abs(u))
    return game, {"p": 3 - np.sqrt(5)}


@known()
def speed_limit():
    """Accelerate to the limit, ride it, brake: tf = d / limit + limit."""
    game, p = solo("speed_limit")
    x, v, u = game.state("x", 0), game.state("v", 0), p.control("u", bounds=(-1, 1))
    game.dynamics({x: v, v: u})
    p.path_constraint(v <= 0.7)
    game.ends_when(Eq(x, 2), Eq(v, 0))
    p.minimize(game.tf)
    return game, {"tf": 2 / 0.7 + 0.7}


@known()
def around_a_rock():
    """Two tangents and an arc, on the shorter side."""
    game, p = solo("around_a_rock")
    x, y, heading = game.state("x", -3), game.state("y", 0.2), p.control("heading")
    game.dynamics({x: cos(heading), y: sin(heading)})
    p.path_constraint(x**2 + y**2 >= 1)
    game.ends_when(Eq(x, 3), Eq(y, 0.2))
    p.minimize(game.tf)
    reach = np.hypot(3, 0.2)
    arc = np.pi - 2 * np.arctan2(0.2, 3) - 2 * np.arccos(1 / reach)
    return game, {"tf": 2 * np.sqrt(reach**2 - 1) + arc}


@known()
def tide():
    """A current that stops at a fixed clock time. The speed is sqrt(2), as with no current."""
    game, p = solo("tide")
    x, u = game.state("x", 0), p.control("u")
    game.dynamics({x: u + Piecewise((1, game.t < 0.77), (0, True))})
    game.ends_when(Eq(x, 4))
    p.minimize(terminal=game.tf, running=u**2 / 2)
    return game, {"tf": 3.23 / np.sqrt(2), "p": 3.23 * np.sqrt(2)}


@known()
def quadratic_drag():
    """sign(v) v² is continuous. Full thrust from v = −1/2 is a tangent, then a hyperbolic one."""
    game, p = solo("quadratic_drag")
    v, u = game.state("v", -0.5), p.control("u", bounds=(-1, 1))
    game.dynamics({v: u - sign(v) * v**2})
    game.ends_when(Eq(v, 0.5))
    p.minimize(game.tf)
    return game, {"tf": np.arctan(0.5) + np.arctanh(0.5)}


@known()
def unit_vector():
    """A path equality on the controls, and atan2 in the ending: the foot of a perpendicular."""
    game, p = solo("unit_vector")
    x, y, a, b = game.state("x", 2), game.state("y", 0), p.control("a"), p.control("b")
    game.dynamics({x: a, y: b})
    p.path_constraint(Eq(a**2 + b**2, 1))
    game.ends_when(Eq(atan2(y, x), 0.6))
    p.minimize(game.tf)
    return game, {"tf": 2 * np.sin(0.6)}


@known()
def free_start():
    """With x(0) = c free, J = (c − 2)² + c² tanh(1)."""
    game, p = solo("free_start")
    c = p.choice("c")
    x, u = game.state("x", c), p.control("u")
    game.dynamics({x: u})
    game.horizon(1)
    p.minimize(terminal=(c - 2) ** 2, running=x**2 + u**2)
    return game, {"p": 4 * np.tanh(1) / (1 + np.tanh(1))}


@known()
def perfect_shot():
    """The optimum is zero, and many controls reach it."""
    game, p = solo("perfect_shot")
    x, u = game.state("x", 1), p.control("u", bounds=(-2, 2))
    game.dynamics({x: u})
    game.horizon(1)
    p.minimize(1 + x**2)
    return game, {"p": 1.0}


@known()
def van_der_pol():
    """Against SciPy's boundary value solver on conditions derived by hand."""
    game, p = solo("van_der_pol")
    x, v, u = game.state("x", 1), game.state("v", 0), p.control("u")
    game.dynamics({x: v, v: (1 - x**2) * v - x + u})
    game.horizon(5)
    p.minimize(running=x**2 + v**2 + u**2)

    def rates(_, y):
        x, v, a, b, _ = y
        slope = (1 - x**2) * v - x - b / 2
        cost = x**2 + v**2 + b**2 / 4
        return [v, slope, b * (2 * x * v + 1) - 2 * x, -2 * v - a - b * (1 - x**2), cost]

    t = np.linspace(0, 5, 50)
    ends = solve_bvp(
        rates, lambda a, b: [a[0] - 1, a[1], a[4], b[2], b[3]], t, np.zeros((5, 50)), tol=1e-9,
        max_nodes=9999,
    )  # fmt: skip
    return game, {"p": ends.y[4, -1]}


@known()
def bang_bang_nash():
    """Each invests until its costate, 3 − t and 2 (3 − t), falls to its unit cost."""
    game, a, b = duo("bang_bang_nash")
    x = game.state("x", 0)
    u, v = a.control("u", bounds=(0, 1)), b.control("v", bounds=(0, 1))
    game.dynamics({x: u + v})
    game.horizon(3)
    a.maximize(running=x - 1.37 * u)
    b.maximize(running=2 * x - 0.9 * v)
    game.nash()
    first, second = 3 - 1.37, 3 - 0.45
    stock = sum(3 * stop - stop**2 / 2 for stop in (first, second))
    return game, {"a": stock - 1.37 * first, "b": 2 * stock - 0.9 * second}


@known()
def hotelling():
    """Cournot with budgets and no discounting: each sells evenly, and only a's budget binds."""
    game, a, b = duo("hotelling")
    sold = game.state("sold", 0)
    p, q = a.control("p", bounds=(0, None)), b.control("q", bounds=(0, None))
    game.dynamics({sold: p + q})
    game.horizon(2)
    a.integral_constraint(p, (None, 3))
    b.integral_constraint(q, (None, 30))
    a.maximize(running=(10 - p - q) * p)
    b.maximize(running=(10 - p - q) * q)
    game.nash()
    return game, {"a": 2 * 4.25 * 1.5, "b": 2 * 4.25**2}


@known()
def wholesale_price():
    """Choices on both sides: the retailer marks up to (10 + w) / 2, so the maker asks w = 6."""
    game, maker, retailer = duo("wholesale_price")
    w, price = maker.choice("w"), retailer.choice("price", bounds=(0, 10))
    sold = game.state("sold", 0)
    game.dynamics({sold: 10 - price})
    game.horizon(1)
    maker.maximize((w - 2) * sold)
    retailer.maximize((price - w) * sold)
    game.stackelberg(maker)
    return game, {"a": 8.0, "b": 4.0}


@known()
def shared_project():
    """Both pay for time and effort until one equation ends it: u²/2 + uv = 1, v²/2 + uv = 2."""
    game, a, b = duo("shared_project")
    x, u, v = game.state("x", 0), a.control("u"), b.control("v")
    game.dynamics({x: u + v})
    game.ends_when(Eq(x, 5))
    a.minimize(terminal=game.tf, running=u**2 / 2)
    b.minimize(terminal=2 * game.tf, running=v**2 / 2)
    game.nash()
    u, v = fsolve(lambda z: z**2 / 2 + z.prod() - [1, 2], [1, 1], xtol=1e-13)
    tf = 5 / (u + v)
    return game, {"tf": tf, "a": tf * (1 + u**2 / 2), "b": tf * (2 + v**2 / 2)}


@known()
def quota():
    """The follower must make up x ≥ 2, so the leader shirks: it minimises v²/2 + (2 − v)²/8."""
    game, a, b = duo("quota")
    x, done = game.state("x", 0), game.state("done", 0)
    v, u = a.control("v"), b.control("u")
    game.dynamics({x: u + v, done: u})
    game.horizon(1)
    b.terminal_constraint(x >= 2)
    a.minimize(terminal=done**2 / 8, running=v**2 / 2)
    b.minimize(running=u**2)
    game.stackelberg(a)
    return game, {"a": 0.4, "b": 1.6**2}


@known()
def tabulated_follower():
    """Splines reproduce cubics, so the follower's tabulated costs have a closed form."""
    game, a, b = duo("tabulated_follower")
    grid, other = np.linspace(-3, 3, 7), np.linspace(-4, 4, 6)
    effort = game.table("effort", [grid], grid**2 / 2 + grid**3 / 30)
    miss = game.table("miss", [grid, other], (grid[:, None] - other) ** 2 / 2)
    x, y = game.state("x", 0), game.state("y", 1)
    v, u = a.control("v"), b.control("u", bounds=(-3, 3))
    game.dynamics({x: u, y: v})
    game.horizon(1)
    a.minimize(terminal=(x - 2) ** 2, running=v**2)
    b.minimize(terminal=miss(x, y), running=effort(u))
    game.stackelberg(a)

    def push(u):
        return 2 * u + u**2 / 10 - 1

    best = minimize_scalar(lambda u: (u - 2) ** 2 + push(u) ** 2, (0, 1), tol=1e-12)
    u = best.x
    return game, {"a": best.fun, "b": u**2 / 2 + u**3 / 30 + (u + u**2 / 10) ** 2 / 2}


@known()
def lanchester():
    """An advertising duopoly, against SciPy's boundary value solver on conditions by hand."""
    game, a, b = duo("lanchester")
    x = game.state("x", 0.2)
    u, v = a.control("u", bounds=(0, None)), b.control("v", bounds=(0, None))
    game.dynamics({x: u * (1 - x) - v * x})
    game.horizon(4)
    a.maximize(running=2 * x - u**2 / 2)
    b.maximize(running=3 * (1 - x) - v**2 / 2)
    game.nash()

    def rates(_, y):
        x, p, q = y[:3]
        u, v = p * (1 - x), -q * x
        gains = [2 * x - u**2 / 2, 3 * (1 - x) - v**2 / 2]
        return [u * (1 - x) - v * x, p * (u + v) - 2, q * (u + v) + 3, *gains]

    t, start = np.linspace(0, 4, 50), np.outer([0.5, 1, -1, 0, 0], np.ones(50))
    ends = solve_bvp(
        rates, lambda a, b: [a[0] - 0.2, b[1], b[2], a[3], a[4]], t, start, tol=1e-9, max_nodes=9999
    )
    return game, {"a": ends.y[3, -1], "b": ends.y[4, -1]}


@known()
def two_valleys():
    """The leader's cost has two minima, and the better one is not downhill from rest."""
    game, a, b = duo("two_valleys")
    x, y = game.state("x", 0.3), game.state("y", 0)
    v, u = a.control("v", bounds=(-3, 3)), b.control("u")
    game.dynamics({x: v, y: u})
    game.horizon(1)
    a.minimize(terminal=(x**2 - 1) ** 2 + y, running=v**2 / 20)
    b.minimize(terminal=(y - x) ** 2, running=u**2)
    game.stackelberg(a)
    best = minimize_scalar(lambda x: (x**2 - 1) ** 2 + x / 2 + (x - 0.3) ** 2 / 20, (-2, -1))
    return game, {"a": best.fun}


@known()
def bounded_chase():
    """A saddle point with both controls on their bounds: the gap closes at 2 − 1."""
    game, a, b = duo("bounded_chase")
    gap = game.state("gap", 5)
    u, v = a.control("u", bounds=(-2, 2)), b.control("v", bounds=(-1, 1))
    game.dynamics({gap: v - u})
    game.horizon(game.parameter("T", 2))
    a.minimize(gap**2)
    b.maximize(gap**2)
    game.nash()
    return game, {"a": 9.0, "b": 9.0}


@known()
def disc_pursuit():
    """Simple motion with each velocity held in a disc."""
    game, a, b = duo("disc_pursuit")
    x, y = game.state("x", 3), game.state("y", 4)
    ux, uy, vx, vy = a.control("ux"), a.control("uy"), b.control("vx"), b.control("vy")
    game.dynamics({x: vx - ux, y: vy - uy})
    a.path_constraint(ux**2 + uy**2 <= 4)
    b.path_constraint(vx**2 + vy**2 <= 1)
    game.ends_when(Eq(x**2 + y**2, 1))
    a.minimize(game.tf)
    b.maximize(game.tf)
    game.stackelberg(b)
    return game, {"tf": 4.0}


@known()
def rocket_on_rails():
    """A bang-bang follower that must dock with a leader who flees at full speed."""
    game, a, b = duo("rocket_on_rails")
    x, v, y = game.state("x", 0), game.state("v", 0), game.state("y", 2)
    u, w = a.control("u", bounds=(-1, 1)), b.control("w", bounds=(-0.25, 0.25))
    game.dynamics({x: v, v: u, y: w})
    game.ends_when(Eq(x, y), Eq(v, 0))
    a.minimize(game.tf)
    b.maximize(game.tf)
    game.stackelberg(b)
    return game, {"tf": (1 + np.sqrt(33)) / 2}


@known()
def follower_at_a_wall():
    """Bryson and Denham's problem as a follower's, whose wall the leader places at 1/9."""
    game, a, b = duo("follower_at_a_wall")
    wall = a.choice("wall", bounds=(0.05, 0.15))
    x, v, u = game.state("x", 0), game.state("v", 1), b.control("u")
    game.dynamics({x: v, v: u})
    game.horizon(1)
    b.path_constraint(x <= wall)
    b.terminal_constraint(Eq(x, 0), Eq(v, -1))
    b.minimize(running=u**2 / 2)
    a.minimize(terminal=36 * wall, running=u**2 / 2)
    game.stackelberg(a)
    return game, {"a": 8.0, "b": 4.0}


@known()
def overtime():
    """A cost with a kink: u rests on it while the costate 3 − t is from 1 to 2."""
    game, p = solo("overtime")
    x, u = game.state("x", 0), p.control("u")
    game.dynamics({x: u})
    game.horizon(3)
    p.maximize(running=x - u**2 / 2 - Max(u - 1, 0))
    value = sp.Symbol("value")
    gain = sp.integrate(value**2 / 2, (value, 0, 1)) + sp.integrate(value - 0.5, (value, 1, 2))
    gain += sp.integrate((value - 1) ** 2 / 2 + 1, (value, 2, 3))
    return game, {"p": float(gain)}


@known()
def rising_toll():
    """A kink whose factor starts at 0: u = 1/2 − t until that is 0, and then it rests."""
    game, p = solo("rising_toll")
    x, u = game.state("x", 0), p.control("u")
    toll = game.table("toll", [[0, 1]], [1.0, 3.0], kind="linear")
    y, v = game.state("y", 0), p.control("v")
    game.dynamics({x: u, y: v})
    game.horizon(1)
    # Likewise v = 1/2 − t, since the toll is 1 + 2t.
    running = 2 * game.t * Abs(u) + u**2 + toll(game.t) * Abs(v) + v**2
    p.minimize(terminal=-x - 2 * y, running=running)
    return game, {"p": -1 / 12}


@known()
def worst_miss():
    """The larger of two misses is so dear that both are 0, at the effort 1² + (1/2)²."""
    game, p = solo("worst_miss")
    x, y, u, v = game.state("x", 0), game.state("y", 0), p.control("u"), p.control("v")
    game.dynamics({x: u, y: v})
    game.horizon(1)
    misses = Abs(x - 1), game.parameter("weight", 2) * Abs(y - 0.5)
    p.minimize(terminal=5 * Max(*misses), running=u**2 + v**2)
    return game, {"p": 1.25}


@known()
def fuel_budget():
    """Push, coast, brake, with one unit of |u| to spend: tf = 2d / fuel + fuel / 2."""
    game, p = solo("fuel_budget")
    x, v, u = game.state("x", 0), game.state("v", 0), p.control("u", bounds=(-1, 1))
    game.dynamics({x: v, v: u})
    p.integral_constraint(Abs(u), (None, 1))
    game.ends_when(Eq(x, 2), Eq(v, 0))
    p.minimize(game.tf)
    return game, {"tf": 4.5}


@known()
def stubborn_follower():
    """Kinks in both of a follower's costs: it passes one, and rests on the other."""
    game, a, b = duo("stubborn_follower")
    x, y, z = game.state("x", 0), game.state("y", 2), game.state("z", 0)
    v, u, w = a.control("v"), b.control("u"), b.control("w")
    game.dynamics({x: u, y: v, z: w})
    game.horizon(1)
    a.minimize(terminal=(x - 3) ** 2 + z, running=v**2)
    b.minimize(terminal=(x - y) ** 2 + Abs(z - 0.1), running=Abs(u) + u**2 + w**2)
    game.stackelberg(a)
    # u = (2y − 1) / 4 and z = 0.1, so the leader minimises (v/2 − 9/4)² + v².
    return game, {"a": 1.8**2 + 0.81 + 0.1, "b": 1.7**2 + 1.2 + 1.44 + 0.01}


@known()
def dry_spillway():
    """Nothing spills below the crest, where the root's slope is infinite: `pollution` in effect."""
    game, a, b = duo("dry_spillway")
    x, v, u = game.state("x", 0), a.control("v"), b.control("u")
    game.dynamics({x: u + v - sqrt(Max(x - 50, 0))})
    game.horizon(1)
    a.maximize(running=v - v**2 / 2 - x**2 / 2)
    b.maximize(running=u - u**2 / 2 - x**2 / 2)
    game.stackelberg(a)
    return game, {"a": 0.21534494082, "b": 0.16949644118}


@known()
def limit_pricing():
    """The incumbent sells just enough, 5.5, to keep the entrant out: a kink in the response."""
    game, a, b = duo("limit_pricing")
    sold = game.state("sold", 0)
    p, q = a.control("p", bounds=(0, None)), b.control("q", bounds=(0, None))
    game.dynamics({sold: p + q})
    game.horizon(1)
    a.maximize(running=(10 - p - q) * p)
    b.maximize(running=(10 - p - q - 4.5) * q + 1)
    game.stackelberg(a)
    return game, {"a": 4.5 * 5.5, "b": 1.0}


@known()
def subsidy():
    """The leader's share s moves a bang-bang follower's switch, which comes at 3 − 1/s."""
    game, a, b = duo("subsidy")
    s, x, u = a.choice("s", bounds=(0, 1)), game.state("x", 0), b.control("u", bounds=(0, 1))
    game.dynamics({x: u})
    game.horizon(3)
    a.maximize(running=(1 - s) * x)
    b.maximize(running=s * x - u)
    game.stackelberg(a)
    s = brentq(lambda s: 9 * s**3 + s - 2, 0, 1)
    return game, {"a": (1 - s) * (9 - s**-2) / 2, "b": s * (9 - s**-2) / 2 - (3 - 1 / s)}


@known()
def short_pulse():
    """A push that lasts a five-thousandth of the horizon, and moves x by 2 sqrt(π)."""
    game, p = solo("short_pulse")
    x, u = game.state("x", 0), p.control("u")
    game.dynamics({x: u + 10 * exp(-(((game.t - 437) / 0.2) ** 2))})
    game.horizon(1000)
    p.minimize((x - 1) ** 2, running=1000 * u**2)
    return game, {"p": (2 * np.sqrt(np.pi) - 1) ** 2 / 2}


@known()
def stiff_actuator():
    """A regulator behind a lag of 1e-4, over a horizon long enough for Riccati's steady state."""
    game, p = solo("stiff_actuator")
    x, y, u = game.state("x", 1), game.state("y", 0), p.control("u")
    game.dynamics({x: y, y: 1e4 * (u - y)})
    game.horizon(20)
    p.minimize(running=x**2 + y**2 + u**2)
    riccati = solve_continuous_are([[0, 1], [0, -1e4]], [[0], [1e4]], np.eye(2), np.eye(1))
    return game, {"p": riccati[0, 0]}
