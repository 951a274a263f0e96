"""One town and a lake with two optimal steady states, from just below the point of indifference
between them (Wagener, 2003).
"""

from sympy import log, oo

from gamegen import Game

game = Game("tipping_lake")
town = game.player("town")
x, load = game.state("phosphorus", 0.8), town.control("load")
game.dynamics({x: load - 0.65 * x + x**2 / (1 + x**2)})
game.horizon(oo)
town.maximize(running=log(load) - 0.5 * x**2, discount=0.03)
game.feedback(over={x: (0, 3)})
