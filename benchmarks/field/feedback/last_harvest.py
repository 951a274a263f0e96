"""Two fleets with logarithmic tastes fish a stock that grows by Gompertz's law, for ten years
(Clemhout and Wan, 1985).
"""

from sympy import log

from gamegen import Game

game = Game("last_harvest")
fleets = [game.player("north"), game.player("south")]
stock = game.state("stock", 4)
catches = [fleet.control(f"c_{fleet.name}", bounds=(0, None), guess=1) for fleet in fleets]
game.dynamics({stock: stock * (1 - 0.3 * log(stock)) - sum(catches)})
game.horizon(10)
for fleet, catch in zip(fleets, catches, strict=True):
    fleet.maximize(2 * log(stock), running=log(catch))
game.nash()
game.feedback()
