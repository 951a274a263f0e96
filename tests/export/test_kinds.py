"""Each kind of game, from C, at values that no stored start has."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from sympy import Eq, Or

from gamegen import export

SOLVING = Path(__file__).parents[1] / "runtime" / "openloop" / "games"
CATALOGUE = runpy.run_path(str(SOLVING / "catalogue.py"))["CATALOGUE"]
SHARED = runpy.run_path(str(SOLVING / "test_shared.py"))
DISCOUNTS = runpy.run_path(str(SOLVING / "test_discounts.py"))
ENDINGS = runpy.run_path(str(SOLVING / "test_endings.py"))


def listed(name):
    return CATALOGUE[name][0]()[0]


def results(reply):
    assert reply.code == "SOLVED"
    return reply.results


def test_a_wall_starts_and_stops_binding(console):
    """Bryson and Denham's costs: clear of the wall, touching it, and resting on it."""
    known = {0.3: 2, 0.2: 2 + 6 * (1 - 4 * 0.2) ** 2, 0.125: 4 / (9 * 0.125)}
    with console("bryson_denham") as c:
        for limit in (0.3, 0.2, 0.125, 0.3):
            assert results(c.solve({"limit": limit})) == pytest.approx([known[limit]], rel=1e-4)
        assert c.solve({"limit": -0.1}).code == "LOST"
        assert c.solve({"limit": 0.3}, time=1).code == "BAD_VALUES"


def test_a_switch_moves(console):
    """Each invests until its costate falls to its cost, so a later start has the same switches."""
    game, known = CATALOGUE["bang_bang_nash"][0]()
    with console(game) as c:
        assert results(c.solve({"x": 1})) == pytest.approx([known["a"] + 3, known["b"] + 6], 1e-4)
        assert c.solve({"x": 3}, time=1.1).code == "SOLVED"
        controls = [c.at(t)[1:] for t in (1.6, 1.66, 2.52, 2.58)]
    assert np.array(controls) == pytest.approx(np.array([[1, 1], [0, 1], [0, 1], [0, 0]]), abs=1e-2)


def test_a_discount_does_not_blur_the_end(console):
    with console(DISCOUNTS["advertising"]("nash"), intervals=100) as c:
        goodwill, *profits = DISCOUNTS["by_hand"](np.array([0, 148, 150]), [0.11, 0.1])
        assert results(c.solve({"rho_one": 0.11})) == pytest.approx([p[-1] for p in profits], 1e-5)
        assert c.at(148)[0] == pytest.approx(goodwill[1], rel=1e-4)


def test_a_jump_in_time_keeps_its_place(console):
    """The current stops at 0.77, and the speed is √2 throughout."""
    with console(listed("tide")) as c:
        for time, x in ((0, 0.5), (0.3, 1.0), (1.0, 2.0)):
            reply = c.solve({"x": x}, time)
            left = (4 - x - max(0.77 - time, 0)) / 2**0.5
            assert (reply.code, reply.tf) == ("SOLVED", pytest.approx(time + left, rel=1e-7))
        # With the current all the way, 1 + u²/2 = u (u + 1), so the boat makes √3.
        c.reset()
        assert c.solve({"x": 3}).tf == pytest.approx(1 / 3**0.5, rel=1e-7)


def test_choices_on_both_sides(console):
    """With s sold already, the retailer asks (10 + s + w) / 2, and the maker w = 6 + s / 2."""
    with console(listed("wholesale_price")) as c:
        assert results(c.solve({"sold": 1})) == pytest.approx([10.125, 5.0625, 6.5, 8.75], 1e-5)


def test_a_shared_budget(console):
    with console(SHARED["errand"](SHARED["SHARES"]["integral"])) as c:
        found = results(c.solve({"weight": 3, "envy": 1}))
    assert found == pytest.approx(list(SHARED["split"](3, 1).values()), rel=1e-5)


def test_the_quicker_of_the_stored_ways_to_end_is_taken(console):
    """The walker goes right at 3/2 to reach 3, or left at 1/2 to reach -1."""
    walk = ENDINGS["walk"](lambda x: Or(x >= 3, Eq(x, -1)))
    with console(walk, scenarios=[{"x": 0.1}, {"x": 0.2}, {"x": -0.75}]) as c:
        for x in (0.15, -0.05, 2.0, -0.9):
            c.reset()
            reply = c.solve({"x": x})
            tf = min((3 - x) / 1.5, (x + 1) / 0.5)
            assert (reply.code, reply.tf) == ("SOLVED", pytest.approx(tf, rel=1e-6))
        assert c.solve({"x": 3.5}).code == "ALREADY_OVER"


def test_an_indifferent_follower(console, examples, tmp_path):
    """The wells are level at v = 5 tilt - 1/2."""
    file = tmp_path / "indifferent.py"
    file.write_text((examples / "two_wells.py").read_text().replace('"tilt", 0.6', '"tilt", 0.2'))
    with console(file) as c:
        assert c.solve({"tilt": 0.21}).code == "SOLVED"
        assert c.at(0.5)[1] == pytest.approx(0.55, abs=1e-5)


def test_starts_of_both_forms_are_refused(exported):
    with pytest.raises(
        export.UnsolvedStart, match="indifferent between two responses in scenario 1"
    ):
        exported("two_wells", scenarios=[{"tilt": 0.2}])


def test_a_switch_that_the_leader_moves_is_refused(exported):
    with pytest.raises(export.UnsolvedStart, match="moves a switch of the follower's control 'u'"):
        exported(listed("subsidy"))


def test_an_angle_stays_within_its_bounds(console):
    """In a current of 1 at the speed 2, the ferry's course is straight."""
    with console(listed("ferry")) as c:
        tf = c.solve({"x": 50}).tf
        course = c.at(tf / 2)[-1]
    assert np.hypot(250 - tf, 400) == pytest.approx(2 * tf, rel=1e-7)
    assert course == pytest.approx(360 + np.degrees(np.arctan2(-400, 250 - tf)), rel=1e-6)
