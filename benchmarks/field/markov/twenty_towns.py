"""Twenty like towns load one noisy shallow lake."""

from sympy import log, oo

from gamegen import Game

game = Game("twenty_towns")
towns, x = [game.player(f"town_{n}") for n in range(20)], game.state("phosphorus", 0.5)
loads = [town.control(f"load_{n}") for n, town in enumerate(towns)]
game.dynamics({x: sum(loads) - 0.6 * x + x**2 / (1 + x**2)})
game.noise({x: 0.15 * x})
game.horizon(oo)
for town, load in zip(towns, loads, strict=True):
    town.maximize(running=log(load) - x**2, discount=0.03)
game.nash()
game.feedback(over={x: (0, 8)})
