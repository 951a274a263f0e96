"""A guard, as fast as the intruder, keeps it as far from the origin as it can (Isaacs, 1965,
section 1.9).
"""

from sympy import Eq, cos, sin, sqrt

from gamegen import Game

game = Game("guarded_point")
guard, intruder = game.player("guard"), game.player("intruder")
x, y, a, b = (game.state(name, start) for name, start in zip("xyab", (1, 2, 6, 3), strict=True))
course, heading = guard.control("course"), intruder.control("heading")
game.dynamics({x: cos(course), y: sin(course), a: cos(heading), b: sin(heading)})
game.ends_when(Eq(x, a), Eq(y, b))
guard.maximize(sqrt(a**2 + b**2))
intruder.minimize(sqrt(a**2 + b**2))
game.nash()
game.feedback()
