"""Three people give to a public good that wears out (Fershtman and Nitzan, 1991)."""

from sympy import oo

from gamegen import Game

game = Game("public_good")
people = [game.player(f"person_{n}") for n in range(1, 4)]
good = game.state("good", 0)
gifts = [person.control(f"gift_{n}") for n, person in enumerate(people, 1)]
game.dynamics({good: sum(gifts) - 0.2 * good})
game.horizon(oo)
for person, gift in zip(people, gifts, strict=True):
    person.maximize(running=(4 * good - 0.1 * good**2) / 3 - gift**2 / 2, discount=0.1)
game.nash()
game.feedback()
