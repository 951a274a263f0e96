"""An aircraft and its defender against a missile (form of Perelman, Shima and Rusnak, 2011)."""

from gamegen import Game

game = Game("escorted_aircraft")
team, missile = game.player("team"), game.player("missile")
y_t, v_t = game.state("y_t", 0), game.state("v_t", 15)
y_d, v_d = game.state("y_d", 0), game.state("v_d", -25)
dodge, guard = team.control("dodge", bounds=(-50, 50)), team.control("guard", bounds=(-300, 300))
chase = missile.control("chase", bounds=(-200, 200))
game.dynamics({y_t: v_t, v_t: dodge - chase, y_d: v_d, v_d: chase - guard})
game.horizon(5)
met = game.at(2.5, y_d**2)
team.minimize(5 * met - 0.002 * y_t**2, running=dodge**2 + 0.5 * guard**2)
missile.minimize(2 * y_t**2 - 0.02 * met, running=chase**2)
game.nash()
