"""Two firms gather knowledge for a patent, which may come at any time (Reinganum, 1982)."""

from sympy import exp

from gamegen import Game

game = Game("patent_race")
firms, knowledge = [game.player("one"), game.player("two")], game.state("knowledge", 0)
efforts = [firm.control(f"effort_{firm.name}", bounds=(0, None)) for firm in firms]
game.dynamics({knowledge: sum(efforts)})
game.horizon(2)
for firm, effort, prize in zip(firms, efforts, (2, 1.5), strict=True):
    firm.maximize(running=exp(-0.5 * knowledge) * (0.5 * prize * effort - effort**2 / 2))
game.nash()
game.feedback(over={knowledge: (0, 4)})
