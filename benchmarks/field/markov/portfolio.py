"""An investor consumes, and puts a share of the rest into a risky asset (Merton, 1969)."""

from sympy import oo

from gamegen import Game

game = Game("portfolio")
investor = game.player("investor")
wealth = game.state("wealth", 10)
spending, risky = investor.control("spending", bounds=(0, None)), investor.control("risky")
game.dynamics({wealth: (0.02 + 0.05 * risky) * wealth - spending})
game.noise({wealth: 0.2 * risky * wealth})
game.horizon(oo)
investor.maximize(running=-1 / spending, discount=0.04)
game.feedback(over={wealth: (2, 30)})
