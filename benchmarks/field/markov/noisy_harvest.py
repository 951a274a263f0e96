"""Two fleets harvest a noisy stock for a set time, and sell the catch at a price that falls with it
(Jørgensen and Yeung, 1996).
"""

from sympy import sqrt

from gamegen import Game

game = Game("noisy_harvest")
fleets, stock = [game.player("north"), game.player("south")], game.state("stock", 4)
catches = [fleet.control(f"catch_{fleet.name}", bounds=(0, None)) for fleet in fleets]
game.dynamics({stock: 1.2 * sqrt(stock) - 0.3 * stock - sum(catches)})
game.noise({stock: 0.2 * stock})
game.horizon(5)
for fleet, catch in zip(fleets, catches, strict=True):
    profit = catch / sqrt(sum(catches)) - 0.8 * catch / sqrt(stock)
    fleet.maximize(0.5 * sqrt(stock), running=profit, discount=0.05)
game.nash()
game.feedback(over={stock: (1, 12)})
