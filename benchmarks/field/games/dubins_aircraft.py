"""Two aircraft at set speeds, with bounded rates of turn and climb (after Chitsaz and LaValle)."""

import sympy as sp

from gamegen import Game

game = Game("dubins_aircraft")
pursuer, evader = game.player("pursuer"), game.player("evader")


def aircraft(player, start, speed, rate):
    tag = player.name[0]
    x, y, h, course = (
        game.state(f"{n}_{tag}", s) for n, s in zip(("x", "y", "h", "course"), start, strict=True)
    )
    turn = player.control(f"turn_{tag}", bounds=(-rate, rate))
    climb = player.control(f"climb_{tag}", bounds=(-0.3, 0.3))
    level = speed * sp.cos(climb)
    game.dynamics({x: level * sp.cos(course), y: level * sp.sin(course)})
    game.dynamics({h: speed * sp.sin(climb), course: turn})
    return sp.Matrix([x, y, h])


gap = aircraft(pursuer, (0, 0, 3, 0), 0.4, 0.3) - aircraft(evader, (6, 3, 3.5, 1.5), 0.2, 0.15)
game.ends_when(sp.Eq(gap.dot(gap), 0.5**2))
pursuer.minimize(game.tf)
evader.maximize(game.tf)
game.stackelberg(leader=evader)
