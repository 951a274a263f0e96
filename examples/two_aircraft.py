"""Two like aircraft, as the evader sees them (Merz, 1972). The map is for opposite courses. From
outside its barrier, the evader can keep its distance for ever.
"""

from sympy import cos, pi, sin

from gamegen import Game

game = Game("two_aircraft")
pursuer, evader = game.player("pursuer"), game.player("evader")
x, y, course = game.state("x", 12), game.state("y", 1), game.state("course", pi)
chase, dodge = pursuer.control("chase", bounds=(-1, 1)), evader.control("dodge", bounds=(-1, 1))
game.dynamics({x: 5 * (cos(course) - 1) + dodge * y, y: 5 * sin(course) - dodge * x})
game.dynamics({course: chase - dodge})
game.ends_when(x**2 + y**2 <= 5**2)
game.horizon(bounds=(None, game.parameter("latest", 10)))
pursuer.minimize(game.tf)
evader.maximize(game.tf)
game.nash()
game.feedback(over={x: (-6, 20), y: (-10, 10), course: (0, 2 * pi)})
