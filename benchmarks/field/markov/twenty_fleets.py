"""Twenty like fleets with logarithmic tastes fish one noisy stock that grows by Gompertz's law."""

from sympy import log, oo

from gamegen import Game

game = Game("twenty_fleets")
fleets, stock = [game.player(f"fleet_{n}") for n in range(20)], game.state("stock", 4)
catches = [fleet.control(f"catch_{n}") for n, fleet in enumerate(fleets)]
game.dynamics({stock: stock * (3.2 - 0.1 * log(stock)) - sum(catches)})
game.noise({stock: 0.1 * stock})
game.horizon(oo)
for fleet, catch in zip(fleets, catches, strict=True):
    fleet.maximize(running=log(catch), discount=0.05)
game.nash()
game.feedback(over={stock: (1, 20)})
