"""A faster car overtakes a slower one, on the track whose curvature `race_track.csv` gives.

A car is placed by its distance along the centre line and its offset from it. The game is meant for
a receding horizon: `Planner(horizon=3)`.
"""

from pathlib import Path

import numpy as np
from sympy import cos, sin

from gamegen import Game

track = np.loadtxt(Path(__file__).with_name("race_track.csv"), delimiter=",", skiprows=1)

game = Game("race")
curvature = game.table("curvature", track[:, 0], track[:, 1])

places = []
for name, start, side, pace in (("red", 12, 0.5, 16), ("blue", 0, -0.5, 20)):
    car = game.player(name)
    along = game.state(f"along_{name}", start)
    offset = game.state(f"offset_{name}", side, bounds=(-3, 3))
    angle, speed = game.state(f"angle_{name}", 0), game.state(f"speed_{name}", 16)
    pedal = car.control(f"pedal_{name}", bounds=(-8, 4))
    grip = car.control(f"grip_{name}", bounds=(-9, 9))
    progress = speed * cos(angle) / (1 - offset * curvature(along))
    game.dynamics({along: progress, offset: speed * sin(angle), speed: pedal})
    game.dynamics({angle: grip / speed - curvature(along) * progress})
    effort = (pedal**2 + grip**2 / 4) / 2
    car.minimize(running=(progress - pace) ** 2 + effort + 200 * angle**2, terminal=offset**2)
    places.append((along, offset))

(along, offset), (other_along, other_offset) = places
game.path_constraint(((along - other_along) / 5) ** 2 + ((offset - other_offset) / 2) ** 2 >= 1)
game.horizon(3)
game.nash()
