"""The players' paths, in plots and in motion, and a solution as a data frame."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from sympy import cos, sin

from gamegen import Game, ModelError
from gamegen.model import load_model
from gamegen.report import derivation

PURSUER, EVADER = (0x00, 0x72, 0xB2), (0xD5, 0x5E, 0x00)


def test_the_default_plot_has_the_paths_and_the_controls(capture, tmp_path):
    paths, controls = capture.plot(file=tmp_path / "play.png").axes
    np.testing.assert_array_equal(controls.lines[1].get_ydata(), capture["delta_e"])
    pursuer, start, end, evader, *_ = paths.lines
    assert start.get_xydata()[0] == pytest.approx([1, 0], abs=1e-12)
    assert evader.get_xydata()[0] == pytest.approx([1.05 * np.cos(0.4), 1.05 * np.sin(0.4)])
    assert end.get_xydata()[0] == pytest.approx(evader.get_xydata()[-1], abs=1e-6)
    assert pursuer.get_color() != evader.get_color()


def test_a_figure_has_units_marks_in_time_and_the_games_own_shapes(package, tmp_path):
    """A boat runs along y = 0 at speed 2, past a rock at (2, 1.5), to within 0.5 of (5, 0)."""
    game = Game("channel", time_unit="s")
    boat, size = game.player("boat"), game.parameter("size", 0.25)
    r = game.state("r", [0, 0], unit="m", label=["east", "$north$"])
    heading = boat.control("psi", unit="rad")
    game.dynamics({r: [2 * cos(heading), 2 * sin(heading)]})
    boat.path_constraint((r[0] - 2) ** 2 + (r[1] - 1.5) ** 2 >= size**2)
    game.ends_when((r[0] - 5) ** 2 + r[1] ** 2 <= 0.25)
    boat.minimize(game.tf)
    boat.position(r)
    game.output("speed", 2, unit=r"$\\nonsense{$")
    solution = package(game).solve({"size": 1})
    plane, control = solution.plot(file=tmp_path / "channel.pdf").axes
    assert b"Type3" not in (tmp_path / "channel.pdf").read_bytes()
    assert (plane.get_ylabel(), control.get_ylabel()) == ("$north$ (m)", "$ψ$ (rad)")
    assert not plane.yaxis.label.get_parse_math() and control.get_xlabel() == "$t$ (s)"
    marks = {float(text.get_text()): text.xy[0] for text in plane.texts}
    assert marks == pytest.approx({0.5: 1, 1: 2, 1.5: 3, 2: 4}, abs=1e-4)
    _, rock, target = (each.get_paths()[0].vertices for each in plane.collections)
    assert np.hypot(*(rock - [2, 1.5]).T) == pytest.approx(1, abs=0.01)
    assert np.hypot(*(target - [5, 0]).T) == pytest.approx(0.5, abs=0.01)
    solution.plot("speed", file=tmp_path / "speed.png")
    assert "north" in (latex := derivation(load_model(game), "latex")) and "$north$" not in latex
    with pytest.raises(ModelError, match="unit of 'mass' must be text"):
        game.parameter("mass", 1, unit=3)


def test_a_plot_goes_into_the_callers_axes(capture, orbital):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert capture.plot(ax=left) is figure
    assert [text.get_text() for text in left.get_legend().texts] == ["pursuer", "evader"]
    capture.plot(["r_p", "r_e"], ax=right)
    np.testing.assert_array_equal(right.lines[1].get_ydata(), capture["r_e"])
    with pytest.raises(orbital.InputError, match="one for each panel, and there are 2"):
        capture.plot("r_p", "r_e", ax=left)


def test_an_animation_draws_the_trails_out(capture, orbital, tmp_path):
    shown = capture.animate(tmp_path / "play.gif")
    assert (tmp_path / "play.gif").read_bytes() == shown.gif
    assert "data:image/gif" in shown._repr_html_()
    with Image.open(io.BytesIO(shown.gif)) as gif:
        painted = []
        for frame in (0, gif.n_frames // 2, gif.n_frames - 1):
            gif.seek(frame)
            pixels = np.asarray(gif.convert("RGB"), dtype=int)
            painted.append([(np.abs(pixels - c).max(axis=2) < 30).sum() for c in (PURSUER, EVADER)])
    assert (np.diff(painted, axis=0) > 0).all()
    with pytest.raises(orbital.InputError, match=r"End it with \.gif"):
        capture.animate(tmp_path / "play.mp4")


def test_a_game_with_no_positions_animates_named_paths(package):
    built = package("goddard")
    solution = built.solve(tolerance=1e-3)
    with pytest.raises(built.InputError, match=r"player\.position"):
        solution.animate()
    assert solution.animate(trajectories=[list(solution.states)]).gif.startswith(b"GIF89a")


def test_a_position_from_another_game_is_a_mistake():
    game, stranger = Game("here"), Game("there").state("far", 0)
    walker, x = game.player("walker"), game.state("x", 0)
    game.dynamics({x: walker.control("u")})
    walker.minimize(x**2)
    walker.position(x, stranger)
    with pytest.raises(ModelError, match="the position of 'walker'"):
        load_model(game)


def test_a_solution_is_a_data_frame(capture):
    frame = capture.to_frame()
    assert list(frame) == ["t", *capture.states, *capture.controls]
    np.testing.assert_array_equal(frame[["t", "delta_e"]].T, [capture.t, capture["delta_e"]])
