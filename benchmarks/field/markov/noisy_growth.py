"""Ramsey's growth under noise, with the risk aversion equal to capital's share (Smith, 2006)."""

from sympy import oo

from gamegen import Game

game = Game("noisy_growth")
planner = game.player("planner")
capital, spending = game.state("capital", 1), planner.control("spending", bounds=(0, None))
game.dynamics({capital: capital**0.4 - 0.1 * capital - spending})
game.noise({capital: 0.1 * capital})
game.horizon(oo)
planner.maximize(running=spending**0.6 / 0.6, discount=0.04)
game.feedback(over={capital: (0.3, 15)})
