"""A jet dives from a missile, and throttles back at its greatest dynamic pressure."""

import sympy as sp

from gamegen import Game

game = Game("greatest_pressure")
pursuer, evader = game.player("pursuer"), game.player("evader")
x_p, h_p = game.state("x_p", 0), game.state("h_p", 7000)
aim = pursuer.control("aim")
game.dynamics({x_p: 600 * sp.cos(aim), h_p: 600 * sp.sin(aim)})
x, h, v = game.state("x", 8000), game.state("h", 6000), game.state("v", 320)
throttle, climb = (
    evader.control("throttle", bounds=(0, 1)),
    evader.control("climb", bounds=(-0.5, 0.5)),
)
pressure = 0.5 * 1.225 * sp.exp(-h / 9000) * v**2
game.dynamics({x: v * sp.cos(climb), h: v * sp.sin(climb)})
game.dynamics({v: 10 * throttle - 7.5e-5 * pressure - 9.81 * sp.sin(climb)})
evader.path_constraint(pressure <= 55e3)
game.ends_when(sp.Eq((x - x_p) ** 2 + (h - h_p) ** 2, 50**2))
pursuer.minimize(game.tf)
evader.maximize(game.tf)
game.stackelberg(leader=evader)
