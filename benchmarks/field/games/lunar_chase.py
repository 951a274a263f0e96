"""Two craft burn their mass in lunar orbit, above a floor (form of Pontani and Conway, 2009)."""

import sympy as sp

from gamegen import Game

game = Game("lunar_chase")
pursuer, evader = game.player("pursuer"), game.player("evader")


def craft(player, radius, anomaly, thrust):
    tag, mu = player.name[0], 4902.8
    r, angle = game.state(f"r_{tag}", radius), game.state(f"angle_{tag}", anomaly)
    up, along = game.state(f"up_{tag}", 0), game.state(f"along_{tag}", (mu / radius) ** 0.5)
    aim, push = player.control(f"aim_{tag}"), thrust / (1 - thrust * game.t / 3)
    game.dynamics({r: up, angle: along / r, up: along**2 / r - mu / r**2 + push * sp.sin(aim)})
    game.dynamics({along: -up * along / r + push * sp.cos(aim)})
    player.path_constraint(r >= 1790)
    return r, angle


own, other = craft(pursuer, 1900, 0, 4e-4), craft(evader, 1820, 0.08, 1.5e-4)
game.ends_when(sp.Eq(own[0], other[0]), sp.Eq(own[1], other[1]))
pursuer.minimize(game.tf)
evader.maximize(game.tf)
game.stackelberg(leader=evader)
