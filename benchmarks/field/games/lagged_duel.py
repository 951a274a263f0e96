"""A missile and a target with first-order lags, and quadratic costs (Ben-Asher and Yaesh, 1998)."""

from gamegen import Game

game = Game("lagged_duel")
pursuer, evader = game.player("pursuer"), game.player("evader")
y, v = game.state("y", 0), game.state("v", 25)
a_p, a_e = game.state("a_p", 0), game.state("a_e", 0)
c_p, c_e = pursuer.control("c_p"), evader.control("c_e")
game.dynamics({y: v, v: a_e - a_p, a_p: (c_p - a_p) / 0.2, a_e: (c_e - a_e) / 0.3})
game.horizon(3)
pursuer.minimize(10 * y**2, running=c_p**2 - 4 * c_e**2)
evader.maximize(10 * y**2, running=c_p**2 - 4 * c_e**2)
game.nash()
