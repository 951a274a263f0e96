"""Games in which a path rounds a corner of an obstacle, each with its values in closed form.

Most have a mass that goes from rest at (0, 0) to rest at (3, 0) in unit time, for the least ∫|a|².
Left alone it follows x = 9t² − 6t³, at a cost of 108. It is a clamped beam in time, so to be moved
by d at the times s costs dᵀ G⁻¹ d more, where G is the beam's Green's function.
"""

import numpy as np
from scipy.integrate import quad
from scipy.optimize import minimize, minimize_scalar
from sympy import Abs, Eq, Max, cos, sin, sqrt

from gamegen import Game

STEEP = 6


def green(t, s):
    early, late = np.minimum(t, s), np.maximum(t, s)
    return early**2 * (1 - late) ** 2 * (3 * late - early - 2 * early * late) / 6


def unhindered(t):
    return 9 * t**2 - 6 * t**3


def detour(times, places):
    """What it adds to the effort to be at the `places` (x, y) at those `times`."""
    times = np.atleast_1d(times)
    moves = np.atleast_2d(places) - np.outer(unhindered(times), [1, 0])
    return np.sum(moves * np.linalg.solve(green(times[:, None], times), moves))


def least(function, low, high):
    """Where it is least. A step of Newton's method gives the digits that comparisons cannot."""
    x, h = minimize_scalar(function, bounds=(low, high), options={"xatol": 1e-9}).x, 1e-5
    before, at, after = function(x - h), function(x), function(x + h)
    return x - h * (after - before) / (2 * (after - 2 * at + before))


def over_a_peak(cx, cy):
    """The least effort by way of (cx, cy), and ∫x dt on that way."""
    s = least(lambda s: detour(s, (cx, cy)), 0.05, 0.95)
    bend = (cx - unhindered(s)) / green(s, s)
    return 108 + detour(s, (cx, cy)), 1.5 + bend * quad(green, 0, 1, (s,), points=[s])[0]


def mass(game, name="mover", goal=3):
    player = game.player(name)
    x, y, u, v = (game.state(f"{letter}_{name}", 0) for letter in "xyuv")
    a, b = player.control(f"a_{name}"), player.control(f"b_{name}")
    game.dynamics({x: u, y: v, u: a, v: b})
    player.terminal_constraint(Eq(x, goal), Eq(y, 0), Eq(u, 0), Eq(v, 0))
    player.minimize(running=a**2 + b**2)
    return player, x, y


def begun(name):
    game = Game(name)
    return game, game.parameter("cx", 1.7), game.parameter("cy", 0.5)


def rounded_peak():
    """The path touches the curve at the place and time of the dearest detour's least cost."""
    game, cx, cy = begun("rounded_peak")
    mover, x, y = mass(game)
    blunt = game.parameter("blunt", 1e-3)
    mover.path_constraint(y >= cy - STEEP * (sqrt((x - cx) ** 2 + blunt**2) - blunt))
    game.horizon(1)

    def known(cx, cy, blunt=1e-3):
        def by_way_of(offset):
            return over_a_peak(cx + offset, cy - STEEP * (np.hypot(offset, blunt) - blunt))[0]

        dearest = minimize_scalar(
            lambda k: -by_way_of(k * blunt), bounds=(-0.3, 0.3), options={"xatol": 1e-9}
        )
        return {"mover": -dearest.fun}

    return game, known


def ridge():
    """The peak is a point of a table, which is scaled and shifted."""
    game, cx, cy = begun("ridge")
    mover, x, y = mass(game)
    ground = game.table("ground", [-4, -0.3, 0, 0.2, 4], [-1, -1, 1, -1, -1], kind="linear")
    mover.path_constraint(y >= cy * ground(x - cx))
    game.horizon(1)
    return game, lambda cx, cy: {"mover": over_a_peak(cx, cy)[0]}


def box():
    game, cx, cy = begun("box")
    mover, x, y = mass(game)
    mover.path_constraint(Max(Abs(x - cx) - 0.4, y - cy) >= 0, y >= -0.1)
    game.horizon(1)

    def known(cx, cy):
        corners = (cx - 0.4, cy), (cx + 0.4, cy)
        options = {"xatol": 1e-9, "fatol": 1e-12}
        best = minimize(detour, [0.4, 0.6], (corners,), "Nelder-Mead", options=options)
        pushes = np.linalg.solve(green(best.x[:, None], best.x), [cy, cy])
        if pushes.min() < 0:
            # The way over one corner clears the other.
            return {"mover": over_a_peak(*corners[pushes.argmax()])[0]}
        return {"mover": 108 + best.fun}

    return game, known


def walker():
    """At unit speed it takes two straight lines, and its heading jumps at the corner."""
    game, cx, cy = begun("walker")
    mover = game.player("mover")
    x, y, heading = game.state("x", 0), game.state("y", 0), mover.control("heading")
    game.dynamics({x: cos(heading), y: sin(heading)})
    mover.path_constraint(y >= cy - STEEP * Abs(x - cx))
    mover.terminal_constraint(Eq(x, 3), Eq(y, 0))
    mover.minimize(game.tf)
    return game, lambda cx, cy: {"mover": np.hypot(cx, cy) + np.hypot(3 - cx, cy)}


def speed_bump():
    """A car speeds up and brakes as hard as it can, before and after a bump at cx."""
    game, cx, cy = begun("speed_bump")
    mover = game.player("mover")
    x, v, a = game.state("x", 0), game.state("v", 0), mover.control("a", bounds=(-1, 1))
    game.dynamics({x: v, v: a})
    mover.path_constraint(v <= cy + STEEP * Abs(x - cx))
    mover.terminal_constraint(Eq(x, 3), Eq(v, 0))
    mover.minimize(game.tf)
    return game, lambda cx, cy: {
        "mover": sum(2 * np.sqrt(way + cy**2 / 2) - cy for way in (cx, 3 - cx))
    }


def passing():
    """The peak rides on a second mass, and each makes half of the detour."""
    game, cx, cy = begun("passing")
    (_, x, y), (_, x2, y2) = mass(game), mass(game, "host", 0)
    game.path_constraint(y - y2 >= cy - STEEP * Abs(x - x2 - cx))
    game.horizon(1)
    game.nash()

    def known(cx, cy):
        share = (over_a_peak(cx, cy)[0] - 108) / 4
        return {"mover": 108 + share, "host": share}

    return game, known


def watched_slider():
    """It chooses its velocity, which jumps at the corner and keeps its size. A rival pays ∫x dt."""
    game, cx, cy = begun("watched_slider")
    mover, watcher = game.player("mover"), game.player("watcher")
    x, y, z = (game.state(name, 0) for name in "xyz")
    u, v, w = mover.control("u"), mover.control("v"), watcher.control("w")
    game.dynamics({x: u, y: v, z: w})
    mover.path_constraint(y >= cy - STEEP * Abs(x - cx))
    mover.terminal_constraint(Eq(x, 3), Eq(y, 0))
    mover.minimize(running=(u**2 + v**2) ** 2 + u**2 + v**2)
    watcher.minimize(terminal=z, running=w**2 + x)
    game.horizon(1)
    game.nash()

    def known(cx, cy):
        length = np.hypot(cx, cy) + np.hypot(3 - cx, cy)
        s = np.hypot(cx, cy) / length
        return {"mover": length**4 + length**2, "watcher": (cx + 3 * (1 - s)) / 2 - 0.25}

    return game, known


def watched():
    """A rival pays for ∫x dt, which moves in proportion to the time of the corner."""
    game, cx, cy = begun("watched")
    price = game.parameter("price", 1)
    mover, x, y = mass(game)
    mover.path_constraint(y >= cy - STEEP * Abs(x - cx))
    watcher = game.player("watcher")
    z, w = game.state("z", 0), watcher.control("w")
    game.dynamics({z: w})
    watcher.minimize(terminal=z, running=w**2 + price * x)
    game.horizon(1)
    game.nash()

    def known(cx, cy, price=1):
        effort, area = over_a_peak(cx, cy)
        return {"mover": effort, "watcher": price * area - 0.25}

    return game, known


def wall():
    """The only way leads through a wall, which is twice the radius thick."""
    game = Game("wall")
    mover, radius = game.player("mover"), game.parameter("radius", 0.01)
    x, u = game.state("x", 0), mover.control("u")
    game.dynamics({x: u})
    mover.path_constraint((x - 1.6625) ** 2 >= radius**2)
    mover.terminal_constraint(Eq(x, 3))
    mover.minimize(running=u**2)
    game.horizon(1)
    return game


def tall_box():
    """A point goes from (x, y) to (4, 0) in straight lines, for a cost of its way squared."""
    game = Game("tall_box")
    mover, height = game.player("mover"), game.parameter("height", 1)
    x, y = game.state("x", 0), game.state("y", 0)
    u, v = mover.control("u"), mover.control("v")
    game.dynamics({x: u, y: v})
    mover.path_constraint(Max(Abs(x - 2) - 0.5, Abs(y + 0.1) - height - 0.1) >= 0)
    mover.terminal_constraint(Eq(x, 4), Eq(y, 0))
    mover.minimize(running=u**2 + v**2)
    game.horizon(1)
    return game


def spike():
    """The only way leads through the tip of a spike, which no even samples meet."""
    game = Game("spike")
    mover = game.player("mover")
    x, u = game.state("x", 0), mover.control("u")
    game.dynamics({x: u})
    mover.path_constraint(Max(-1, 0.3 - Abs(x - 1.6625) / 0.004) <= 0)
    mover.terminal_constraint(Eq(x, 3))
    mover.minimize(running=u**2)
    game.horizon(1)
    return game


def edge():
    """The quickest way past a pillar is straight, once the walls that it touches are unfolded."""
    game = Game("edge")
    mover = game.player("mover")
    r, u = game.state("r", [0, 0, 0]), mover.control("u", size=3)
    game.dynamics({r: u})
    mover.path_constraint(u.dot(u) <= 1, Max(Abs(r[0] - 2) - 0.5, Abs(r[1] - 0.2) - 1) >= 0)
    mover.terminal_constraint(Eq(r[0], 4), Eq(r[1], 0), Eq(r[2], 2))
    mover.minimize(game.tf)
    return game, np.hypot(2, 2 * np.hypot(1.5, 0.8) + 1)
