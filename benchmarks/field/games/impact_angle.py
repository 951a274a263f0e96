"""A missile has to hit a weaving target at a set angle (form of Shaferman and Shima, 2008)."""

from gamegen import Game

game = Game("impact_angle")
pursuer, evader = game.player("pursuer"), game.player("evader")
y, v, angle = game.state("y", 0), game.state("v", 20), game.state("angle", -0.3)
a_p, a_e = pursuer.control("a_p"), evader.control("a_e")
game.dynamics({y: v, v: a_e - a_p, angle: (a_e - a_p) / 500})
game.horizon(4)
cost = {"terminal": 100 * y**2 + 1e6 * angle**2, "running": a_p**2 - 9 * a_e**2}
pursuer.minimize(**cost)
evader.maximize(**cost)
game.nash()
