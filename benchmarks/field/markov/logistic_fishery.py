"""Two fleets with logarithmic tastes fish a noisy stock that grows by the logistic law."""

from sympy import log, oo

from gamegen import Game

game = Game("logistic_fishery")
fleets, stock = [game.player("north"), game.player("south")], game.state("stock", 0.7)
catches = [fleet.control(f"catch_{fleet.name}") for fleet in fleets]
game.dynamics({stock: stock * (1 - stock) - sum(catches)})
game.noise({stock: 0.2 * stock})
game.horizon(oo)
for fleet, catch in zip(fleets, catches, strict=True):
    fleet.maximize(running=log(catch), discount=0.1)
game.nash()
game.feedback(over={stock: (0.05, 1.5)})
