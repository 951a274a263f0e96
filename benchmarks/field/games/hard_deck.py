"""A jet dives from a missile, and has to pull out above the ground."""

import sympy as sp

from gamegen import Game

game = Game("hard_deck")
pursuer, evader = game.player("pursuer"), game.player("evader")
x_p, h_p = game.state("x_p", 0), game.state("h_p", 4000)
aim = pursuer.control("aim")
game.dynamics({x_p: 600 * sp.cos(aim), h_p: 600 * sp.sin(aim)})
x, h = game.state("x", 7000), game.state("h", 900)
v, climb = game.state("v", 280), game.state("climb", 0)
load = evader.control("load", bounds=(-2, 6))
lift = 0.5 * 1.225 * sp.exp(-h / 9000) * v**2 * 0.003
drag = 0.025 * lift + 0.15 * (9.81 * load) ** 2 / lift
game.dynamics({x: v * sp.cos(climb), h: v * sp.sin(climb), v: 8 - drag - 9.81 * sp.sin(climb)})
game.dynamics({climb: 9.81 * (load - sp.cos(climb)) / v})
evader.path_constraint(h >= 600)
game.ends_when(sp.Eq((x - x_p) ** 2 + (h - h_p) ** 2, 50**2))
pursuer.minimize(game.tf)
evader.maximize(game.tf)
game.stackelberg(leader=evader)
