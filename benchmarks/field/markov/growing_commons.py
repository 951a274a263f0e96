"""Three groups with constant relative risk aversion consume one growing asset (Tornell and Lane,
1999).
"""

from sympy import oo

from gamegen import Game

game = Game("growing_commons")
groups = [game.player(name) for name in ("army", "church", "unions")]
wealth = game.state("wealth", 2)
takes = [group.control(f"take_{group.name}", bounds=(0, None)) for group in groups]
game.dynamics({wealth: 0.06 * wealth - sum(takes)})
game.horizon(oo)
for group, take in zip(groups, takes, strict=True):
    group.maximize(running=take**0.2 / 0.2, discount=0.05)
game.nash()
game.feedback(over={wealth: (0.5, 5)})
