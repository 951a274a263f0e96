"""An aircraft flees round an airspace that is closed to it, and open to its pursuer."""

import sympy as sp

from gamegen import Game

game = Game("closed_airspace")
pursuer, evader = game.player("pursuer"), game.player("evader")


def direction(player):
    angle = player.control(f"angle_{player.name[0]}")
    return sp.Matrix([sp.cos(angle), sp.sin(angle)])


own, other = game.state("p", [-60, 3]), game.state("e", [-15, 2])
game.dynamics({own: 0.5 * direction(pursuer), other: 0.3 * direction(evader)})
evader.path_constraint(other.dot(other) >= 10**2)
game.ends_when(sp.Eq((own - other).dot(own - other), 1))
pursuer.minimize(game.tf)
evader.maximize(game.tf)
game.stackelberg(leader=evader)
