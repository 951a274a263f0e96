"""Two towns load a shallow lake with phosphorus, which random shocks stir as well. Each gains from
its own load, and both lose as the water clouds. Past a point the lake's bed gives phosphorus back,
so a shock can tip it over (after Mäler, Xepapadeas and de Zeeuw, 2003).
"""

from sympy import log, oo

from gamegen import Game

game = Game("noisy_lake")
towns = [game.player("east"), game.player("west")]
x = game.state("phosphorus", 0.2)
loss, damage = game.parameter("loss", 0.6), game.parameter("damage", 1)
loads = [town.control(f"load_{town.name}") for town in towns]

game.dynamics({x: sum(loads) - loss * x + x**2 / (1 + x**2)})
game.noise({x: game.parameter("shocks", 0.15) * x})
game.horizon(oo)
for town, load in zip(towns, loads, strict=True):
    town.maximize(running=log(load) - damage * x**2, discount=0.03)
game.nash()
game.feedback(over={x: (0, 3)})
