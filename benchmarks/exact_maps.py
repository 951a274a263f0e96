"""Games over a region whose values have closed forms.

Each function returns the game, and its first player's objective as a function of the states.
"""

from collections.abc import Callable

import numpy as np
from sympy import Abs, Eq, Or, cos, exp, oo, pi, sin, sqrt

from gamegen import Game

Known = tuple[Game, Callable[..., np.ndarray]]
MAPS: dict[str, Callable[[], Known]] = {}


def listed(make: Callable[[], Known]) -> Callable[[], Known]:
    MAPS[make.__name__] = make
    return make


def _players(name: str):
    game = Game(name)
    return game, game.player("pursuer"), game.player("evader")


def _chase(game: Game, pursuer, evader, over: dict) -> Game:
    pursuer.minimize(game.tf)
    evader.maximize(game.tf)
    game.nash()
    game.feedback(over=over)
    return game


def _first_root(gap: Callable[[np.ndarray], np.ndarray], until: float) -> np.ndarray:
    """The first time at which `gap` [time, point] is not positive."""
    times = np.linspace(0, until, 20_001)
    is_met = gap(times[:, None]) <= 0
    return np.where(is_met.any(axis=0), times[is_met.argmax(axis=0)], np.inf)


@listed
def simple_motion() -> Known:
    game, pursuer, evader = _players("simple_motion")
    x, y, a, b = game.state("x", 3), game.state("y", 1), pursuer.control("a"), evader.control("b")
    game.dynamics({x: 0.5 * cos(b) - cos(a), y: 0.5 * sin(b) - sin(a)})
    game.ends_when(x**2 + y**2 <= 1)
    _chase(game, pursuer, evader, {x: (-4, 4), y: (-4, 4)})
    return game, lambda x, y: 2 * np.maximum(np.hypot(x, y) - 1, 0)


@listed
def in_space() -> Known:
    """In metres, with an azimuth and an elevation against a ball."""
    game, pursuer, evader = _players("in_space")
    x, y, z = game.state("x", 3000), game.state("y", 1000), game.state("z", -2000)
    a, b = pursuer.control("azimuth"), pursuer.control("elevation", bounds=(-pi / 2, pi / 2))
    u, v, w = (evader.control(name) for name in "uvw")
    evader.path_constraint(u**2 + v**2 + w**2 <= 100**2)
    game.dynamics({x: u - 300 * cos(a) * cos(b), y: v - 300 * sin(a) * cos(b), z: w - 300 * sin(b)})
    game.ends_when(x**2 + y**2 + z**2 <= 1000**2)
    _chase(game, pursuer, evader, dict.fromkeys((x, y, z), (-4000, 4000)))
    return game, lambda *place: np.maximum(np.linalg.norm(place, axis=0) - 1000, 0) / 200


@listed
def disturbed_stop() -> Known:
    """The wind leaves the driver half its force. The best point of the target's edge is scanned."""
    game, driver, wind = _players("disturbed_stop")
    x, v = game.state("x", 0.99), game.state("v", 0)
    force, push = driver.control("force", bounds=(-1, 1)), wind.control("push", bounds=(-0.5, 0.5))
    game.dynamics({x: v, v: force + push})
    game.ends_when(x <= 0.1, x >= -0.1, v <= 0.1, v >= -0.1)
    _chase(game, driver, wind, {x: (-1.5, 1.5), v: (-1.5, 1.5)})

    def value(x, v):
        side, ones = np.linspace(-0.1, 0.1, 2001), np.full(2001, 0.1)
        to, at = np.r_[side, side, ones, -ones][:, None], np.r_[ones, -ones, side, side][:, None]
        times = []
        for a in (0.5, -0.5):
            for peak in np.multiply.outer([1, -1], np.sqrt(a * (to - x) + (v**2 + at**2) / 2)):
                legs = np.array([peak - v, peak - at]) / a
                times.append(
                    np.where((legs >= 0).all(axis=0), legs.sum(axis=0), np.inf).min(axis=0)
                )
        return np.where(np.maximum(abs(x), abs(v)) <= 0.1, 0, np.min(times, axis=0))

    return game, value


@listed
def round_the_pillar() -> Known:
    """Two tangents and an arc, at a speed of 0.7."""
    game, boat, current = _players("round_the_pillar")
    x, y = game.state("x", -2.04), game.state("y", 0.3)
    heading, drift = boat.control("heading"), current.control("drift")
    game.dynamics({x: cos(heading) + 0.3 * cos(drift), y: sin(heading) + 0.3 * sin(drift)})
    boat.path_constraint(x**2 + y**2 >= 1)
    game.ends_when((x - 2) ** 2 + y**2 <= 0.2**2)
    _chase(game, boat, current, {x: (-3, 3), y: (-3, 3)})

    def value(x, y):
        r = np.hypot(x, y)
        arc = abs(np.arctan2(y, x)) - np.arccos(1 / r) - np.pi / 3
        length = np.where(arc > 0, np.sqrt(r**2 - 1) + arc + 3**0.5, np.hypot(x - 2, y))
        return np.where(r < 1, np.inf, np.maximum(length - 0.2, 0) / 0.7)

    return game, value


@listed
def strong_current() -> Known:
    """The current outruns the boat, so only a cone upstream reaches the buoy."""
    game = Game("strong_current")
    boat, x, y = game.player("boat"), game.state("x", -3), game.state("y", 1)
    heading = boat.control("heading")
    game.dynamics({x: 1.5 + cos(heading), y: sin(heading)})
    game.ends_when(x**2 + y**2 <= 0.25)
    boat.minimize(game.tf)
    game.feedback(over={x: (-5, 1), y: (-4, 4)})
    return game, lambda x, y: _first_root(lambda t: np.hypot(x + 1.5 * t, y) - 0.5 - t, 10)


@listed
def moving_target() -> Known:
    game = Game("moving_target")
    runner, x, y = game.player("runner"), game.state("x", -2), game.state("y", 2)
    heading = runner.control("heading")
    game.dynamics({x: cos(heading), y: sin(heading)})
    game.ends_when((x - sin(game.t / 2)) ** 2 + y**2 <= 0.5)
    runner.minimize(game.tf)
    game.feedback(over={x: (-3, 3), y: (-3, 3)})
    return game, lambda x, y: _first_root(
        lambda t: np.hypot(x - np.sin(t / 2), y) - 0.5**0.5 - t, 6
    )


@listed
def half_plane() -> Known:
    """A cost of 1 / y is the length in Poincaré's half plane, where this target is a disc."""
    game = Game("half_plane")
    walker, x, y = game.player("walker"), game.state("x", 2), game.state("y", 1)
    heading = walker.control("heading")
    game.dynamics({x: cos(heading), y: sin(heading)})
    game.ends_when(x**2 + (y - 1.25) ** 2 <= 0.75**2)
    walker.minimize(running=1 / y)
    game.feedback(over={x: (-3, 3), y: (0.3, 4)})
    return game, lambda x, y: np.maximum(
        np.arccosh(1 + (x**2 + (y - 1) ** 2) / (2 * y)) - np.log(2), 0
    )


@listed
def turntable() -> Known:
    """An angle that wraps, and turns more easily one way."""
    game, motor, gust = _players("turntable")
    angle = game.state("angle", 2.5)
    game.dynamics(
        {angle: motor.control("u", bounds=(-1, 2)) + gust.control("w", bounds=(-0.5, 0.5))}
    )
    game.ends_when(cos(angle) >= cos(0.3))
    _chase(game, motor, gust, {angle: (0, 2 * pi)})
    return game, lambda a: np.maximum(np.minimum((a - 0.3) / 0.5, (2 * np.pi - a - 0.3) / 1.5), 0)


@listed
def blind_alley() -> Known:
    """The evader is the faster, but has a wall on each side."""
    game, pursuer, evader = _players("blind_alley")
    p, e = game.state("p", 1), game.state("e", 2)
    game.dynamics({p: pursuer.control("u", bounds=(-1, 1)), e: evader.control("v", bounds=(-2, 2))})
    evader.path_constraint(e * (4 - e) >= 0)
    game.ends_when((p - e) ** 2 <= 0.5**2)
    _chase(game, pursuer, evader, {p: (-0.5, 4.5), e: (-0.5, 4.5)})

    def value(p, e):
        is_over = (abs(p - e) <= 0.5) | (e * (4 - e) <= 0)
        return np.where(is_over, 0, np.where(e > p, 3.5 - p, p - 0.5))

    return game, value


@listed
def either_side() -> Known:
    """An equation, which may be met from above or from below."""
    game = Game("either_side")
    mover, x = game.player("mover"), game.state("x", 1)
    game.dynamics({x: mover.control("u", bounds=(-1, 1)) * sqrt(1 + x**2)})
    game.ends_when(Eq(x, 0.2))
    mover.minimize(game.tf)
    game.feedback(over={x: (-2, 2)})
    return game, lambda x: abs(np.arcsinh(x) - np.arcsinh(0.2))


@listed
def two_doors() -> Known:
    """A cost of effort and time, and a toll that differs between two ways to end."""
    game = Game("two_doors")
    mover, x = game.player("mover"), game.state("x", 0.3)
    u = mover.control("u")
    game.dynamics({x: u})
    game.ends_when(Or(x >= 1, x <= -1))
    mover.minimize(2 + x / 2, running=(1 + u**2) / 2)
    game.feedback(over={x: (-1.2, 1.2)})
    return game, lambda x: np.where(abs(x) >= 1, 2 + x / 2, np.minimum(3.5 - x, 2.5 + x))


@listed
def lagged_miss() -> Known:
    """Shinar's endgame. The miss grows by the target's excess reach, and has a floor."""
    game, missile, target = _players("lagged_miss")
    miss = game.state("miss", 30)
    chase, dodge = missile.control("u", bounds=(-200, 200)), target.control("v", bounds=(-100, 100))
    slow, quick = (lag * (exp((game.t - 3) / lag) - 1) + 3 - game.t for lag in (0.4, 0.1))
    game.dynamics({miss: quick * dodge - slow * chase})
    game.horizon(3)
    missile.minimize(Abs(miss))
    target.maximize(Abs(miss))
    game.nash()
    game.feedback(over={miss: (-400, 400)})
    s = np.linspace(0, 3, 30_001)
    slow, quick = (s**2 / 2 - lag * s + lag**2 * (1 - np.exp(-s / lag)) for lag in (0.4, 0.1))
    excess = 100 * quick - 200 * slow
    return game, lambda miss: np.maximum(abs(miss) + excess[-1], excess.max())


@listed
def energy_duel() -> Known:
    """Linear-quadratic, so the value is that of the zero-effort miss."""
    game, pursuer, evader = _players("energy_duel")
    x, v, a, b = game.state("x", 1), game.state("v", 0.5), pursuer.control("a"), evader.control("b")
    game.dynamics({x: v, v: a + b})
    game.horizon(2)
    pursuer.minimize(1 + x**2, running=a**2 - 4 * b**2)
    evader.maximize(1 + x**2, running=a**2 - 4 * b**2)
    game.nash()
    game.feedback(over={x: (-2, 2), v: (-2, 2)})
    return game, lambda x, v: 1 + (x + 2 * v) ** 2 / (1 + 0.75 * 8 / 3)


@listed
def discounted_drift() -> Known:
    """Run to the origin at the top speed that the rival leaves, and stay."""
    game, holder, pusher = _players("discounted_drift")
    x = game.state("x", 1.5)
    game.dynamics(
        {x: holder.control("u", bounds=(-1, 1)) + pusher.control("w", bounds=(-0.5, 0.5))}
    )
    game.horizon(oo)
    holder.minimize(running=Abs(x), discount=0.5)
    pusher.maximize(running=Abs(x), discount=0.5)
    game.nash()
    game.feedback(over={x: (-2, 2)})
    return game, lambda x: 2 * abs(x) - 2 * (1 - np.exp(-abs(x)))


@listed
def when_to_stop() -> Known:
    """Moving towards the origin pays until the slope of x² falls to that of the time."""
    game = Game("when_to_stop")
    mover, x = game.player("mover"), game.state("x", 1.5)
    game.dynamics({x: mover.control("u", bounds=(-1, 1))})
    mover.minimize(game.tf + x**2)
    game.feedback(over={x: (-2, 2)})
    return game, lambda x: np.where(abs(x) > 0.5, abs(x) - 0.25, x**2)


@listed
def lady_in_the_lake() -> Known:
    """She swims to the shore as far from the runner as she can (Başar and Olsder, 1999)."""
    game, lady, runner = _players("lady_in_the_lake")
    r, angle = game.state("r", 0.9), game.state("angle", 2.5)
    heading, run = lady.control("heading"), runner.control("run", bounds=(-1, 1))
    game.dynamics({r: 0.4 * cos(heading), angle: 0.4 * sin(heading) / r - run})
    game.ends_when(r >= 1)
    lady.minimize(2 + cos(angle))
    runner.maximize(2 + cos(angle))
    game.nash()
    game.feedback(over={r: (0.1, 1), angle: (0, 2 * pi)})

    def value(r, angle):
        ratios = np.maximum(r, 0.4) / 0.4, 2.5
        so_far, in_all = (np.sqrt(x**2 - 1) - np.arccos(1 / x) for x in ratios)
        apart = np.maximum(np.pi - abs(angle - np.pi) + so_far, np.pi)
        return 2 + np.cos(apart - in_all)

    return game, value


@listed
def isotropic_rocket() -> Known:
    """Isaacs' game in four states, with a capture radius too large for any barrier to close."""
    game, rocket, evader = _players("isotropic_rocket")
    x, y, u, v = (game.state(name, at) for name, at in zip("xyuv", (2, 1, 0, 0.5), strict=True))
    a, b = rocket.control("a"), evader.control("b")
    game.dynamics({x: 0.3 * cos(b) - u, y: 0.3 * sin(b) - v, u: cos(a), v: sin(a)})
    game.ends_when(x**2 + y**2 <= 1)
    _chase(game, rocket, evader, {x: (-4, 4), y: (-4, 4), u: (-3, 3), v: (-3, 3)})

    def value(x, y, u, v):
        return _first_root(lambda t: np.hypot(x - u * t, y - v * t) - 1 - t**2 / 2 + 0.3 * t, 12)

    return game, value
