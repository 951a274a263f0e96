"""A maker pays part of a shop's advertising over one season, in a noisy market (after He, Prasad
and Sethi, 2009).
"""

from sympy import sqrt

from gamegen import Game

game = Game("noisy_subsidy")
maker, shop = game.player("maker"), game.player("shop")
share = game.state("share", 0.1)
part, effort = maker.control("part", bounds=(0, 0.95)), shop.control("effort", bounds=(0, None))
game.dynamics({share: 0.6 * effort * sqrt(1 - share) - 0.3 * share})
game.noise({share: 0.3 * sqrt(share * (1 - share))})
game.horizon(4)
maker.maximize(0.1 * share, running=1.5 * share - part * effort**2)
shop.maximize(share, running=share - (1 - part) * effort**2)
game.stackelberg(leader=maker)
game.feedback(over={share: (0, 1)})
