"""Two towns load a noisy lake whose mud gives phosphorus back (after Grass, Xepapadeas and de
Zeeuw, 2017).
"""

from sympy import log, oo

from gamegen import Game

game = Game("muddy_lake")
towns = [game.player("east"), game.player("west")]
water, mud = game.state("water", 1), game.state("mud", 180)
loads = [town.control(f"load_{town.name}") for town in towns]
stirred = 0.019 * mud * water**2 / (water**2 + 2.4**2)
game.dynamics(
    {water: sum(loads) - 0.85 * water + stirred, mud: 0.7 * water - 0.001 * mud - stirred}
)
game.noise({water: 0.1 * water})
game.horizon(oo)
for town, load in zip(towns, loads, strict=True):
    town.maximize(running=log(load) - 0.1736 * water**2, discount=0.0425)
game.nash()
game.feedback(over={water: (0, 6), mud: (150, 220)})
