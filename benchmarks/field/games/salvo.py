"""Two interceptors against one target that accelerates (form of Le Menec, 2011)."""

import sympy as sp

from gamegen import Game

game = Game("salvo")
pursuer, evader = game.player("pursuer"), game.player("evader")
dodge = evader.control("dodge")
gaps = []
for tag, place, rate, most in (
    ("1", [9e3, 2e3], [-500, 0], 60),
    ("2", [-3e3, 8e3], [100, -450], 55),
):
    r, v, aim = (
        game.state(f"r{tag}", place),
        game.state(f"v{tag}", rate),
        pursuer.control(f"aim{tag}"),
    )
    push = most * sp.Matrix([sp.cos(aim), sp.sin(aim)])
    game.dynamics({r: v, v: push - 30 * sp.Matrix([sp.cos(dodge), sp.sin(dodge)])})
    gaps.append(r.dot(r) <= 20**2)
game.ends_when(sp.Or(*gaps))
pursuer.minimize(game.tf)
evader.maximize(game.tf)
game.stackelberg(leader=evader)
