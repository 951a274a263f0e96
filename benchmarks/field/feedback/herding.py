"""A shepherd, who moves first, draws a sheep that follows it to the origin (after Khan and
Fridovich-Keil, 2024).
"""

from sympy import cos, sin

from gamegen import Game

game = Game("herding")
shepherd, sheep = game.player("shepherd"), game.player("sheep")
bodies = []
for player, start in [(shepherd, (2, 1, 3.5, 0.5)), (sheep, (-1, 2, -0.8, 0.5))]:
    x, y, heading, v = (
        game.state(f"{s}_{player.name}", z) for s, z in zip("xyhv", start, strict=True)
    )
    turn, push = player.control(f"turn_{player.name}"), player.control(f"push_{player.name}")
    game.dynamics({x: v * cos(heading), y: v * sin(heading), heading: turn, v: push})
    bodies.append((x, y, turn**2 + push**2))
(a, b, effort), (x, y, strain) = bodies
shepherd.minimize(running=x**2 + y**2 + 2 * effort)
sheep.minimize(running=(a - x) ** 2 + (b - y) ** 2 + 2 * strain)
game.horizon(3)
game.stackelberg(leader=shepherd)
game.feedback()
