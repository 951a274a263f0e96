"""One fleet fishes the prey and another its predator (after Fischer and Mirman, 1992)."""

from sympy import log, oo

from gamegen import Game

game = Game("prey_and_predator")
north, south = game.player("north"), game.player("south")
prey, predator = game.state("prey", 2), game.state("predator", 1)
a, b = north.control("a"), south.control("b")
game.dynamics(
    {
        prey: prey * (1 - 0.5 * log(prey) - 0.2 * log(predator)) - a,
        predator: predator * (0.6 + 0.3 * log(prey) - 0.4 * log(predator)) - b,
    }
)
game.noise({prey: 0.1 * prey, predator: 0.05 * predator})
game.horizon(oo)
north.maximize(running=log(a), discount=0.05)
south.maximize(running=log(b), discount=0.08)
game.nash()
game.feedback(over={prey: (0.5, 6), predator: (0.3, 5)})
