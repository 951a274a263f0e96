"""Isaacs' homicidal chauffeur from every start, as the driver sees it, with the car heading up the
page. From behind the barrier, the car first swerves away to make room for its turn.
"""

from sympy import cos, sin

from gamegen import Game

game = Game("chauffeur_map")
car, walker = game.player("car"), game.player("walker")
x, y = game.state("x", 1.2), game.state("y", 0)
turn, heading = car.control("turn", bounds=(-1, 1)), walker.control("heading")
speed = game.parameter("speed", 0.3)
game.dynamics({x: speed * sin(heading) - y * turn, y: speed * cos(heading) + x * turn - 1})
game.ends_when(x**2 + y**2 <= 0.5**2)
car.minimize(game.tf)
walker.maximize(game.tf)
game.nash()
game.feedback(over={x: (-4, 4), y: (-4, 4)})
