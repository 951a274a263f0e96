"""Two walkers pass in a hallway, with soft walls and a soft distance (after Fridovich-Keil and
others, 2020).
"""

from sympy import cos, pi, sin

from gamegen import Game

game = Game("soft_hallway")
walkers = []
for name, start, goal in [("east", (-3, 0.2, 0, 1), 3), ("west", (3, -0.1, pi, 1), -3)]:
    walker = game.player(name)
    x, y, heading, v = (game.state(f"{s}_{name}", z) for s, z in zip("xyhv", start, strict=True))
    turn, push = walker.control(f"turn_{name}"), walker.control(f"push_{name}")
    game.dynamics({x: v * cos(heading), y: v * sin(heading), heading: turn, v: push})
    walker.position(x, y)
    walker.path_constraint(y <= 0.5, y >= -0.5, soft=20)
    walker.minimize(2 * ((x - goal) ** 2 + y**2), running=turn**2 + push**2)
    walkers.append((x, y))
(a, b), (c, d) = walkers
game.path_constraint((a - c) ** 2 + (b - d) ** 2 >= 1, soft=5)
game.horizon(6)
game.nash()
game.feedback()
