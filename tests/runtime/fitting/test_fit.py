"""Fits, against SciPy's own fits of closed forms."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.optimize import curve_fit
from sympy import oo

from gamegen import Game
from gamegen.cli import main

TUG = Path(__file__).with_name("tug.py")
RANDOM = np.random.default_rng(1)
TIMES = RANDOM.uniform(0, 2, 60)
NOISE = RANDOM.standard_normal((2, 60))


def pulled(t, near, far, start=1.0):
    """The state, and the first player's share of its rate."""
    k = np.sqrt(near + far)
    shape = np.array([np.cosh(k * (2 - t)), -near / k * np.sinh(k * (2 - t))])
    return start * shape / np.cosh(2 * k)


@pytest.fixture(scope="module")
def tug(package):
    return package(TUG)


@pytest.fixture(scope="module")
def seen():
    x, u = pulled(TIMES, 2.0, 0.5, 1.2) + [[0.01], [0.05]] * NOISE
    return {"t": TIMES, "x": x, "u": np.where(TIMES < 1.5, u, np.nan)}


@pytest.fixture(scope="module")
def expected(seen):
    data = np.array([seen["x"], seen["u"]])
    known = np.isfinite(data)
    sigma = np.broadcast_to([[0.01], [0.05]], data.shape)[known]
    values, covariance = curve_fit(
        lambda _, *p: pulled(TIMES, *p)[known], None, data[known], [1, 1, 1], sigma, True
    )
    return values, np.sqrt(covariance.diagonal())


def test_uneven_observations_with_gaps(tug, seen, expected, backend):
    settings = {"backend": backend, "noise": {"x": 0.01, "u": 0.05}}
    fit = tug.fit(seen, ["near", "far", "x"], **settings)
    values, errors = expected
    assert fit.solution.verified and not fit.indistinguishable and fit.alternative is None
    assert (np.abs(list(fit.values.values()) - values) < 0.1 * errors).all()
    assert list(fit.standard_errors.values()) == pytest.approx(errors, rel=0.01)
    np.testing.assert_allclose(fit.residuals["u"], seen["u"] - fit.solution.at(TIMES)["u"])


def test_each_series_has_its_noise_estimated(tug, seen):
    fit = tug.fit(pd.DataFrame(seen).set_index("t"), {"near": (0, None), "far": (0, 9), "x": None})
    drawn = {"x": 0.01 * NOISE[0].std(), "u": 0.05 * NOISE[1, TIMES < 1.5].std()}
    assert fit.noise == pytest.approx(drawn, rel=0.05)
    told = tug.fit(seen, ["near", "far", "x"], noise=drawn)
    assert fit.standard_errors == pytest.approx(told.standard_errors, rel=0.05)
    assert "pattern" not in fit.message
    assert pickle.loads(pickle.dumps(fit)).values == fit.values


def test_exact_data_give_the_exact_values(tug):
    x, u = pulled(TIMES, 6.0, 0.1)
    fit = tug.fit({"t": TIMES, "x": x, "u": u}, ["near", "far"])
    assert fit.values == pytest.approx({"near": 6.0, "far": 0.1}, abs=1e-3)


def test_what_the_data_cannot_tell_apart_is_named(tug, seen):
    fit = tug.fit({"t": TIMES, "x": seen["x"]}, ["near", "x", "far", "spare"])
    assert fit.indistinguishable == [("near", "far"), ("spare",)]
    assert "cannot tell 'near' and 'far' apart" in fit.message
    values, covariance = curve_fit(lambda t, q, x: pulled(t, q, 0, x)[0], TIMES, seen["x"])
    assert fit.values["near"] + fit.values["far"] == pytest.approx(values[0], rel=2e-3)
    errors = {"near": np.inf, "x": covariance[1, 1] ** 0.5, "far": np.inf, "spare": np.inf}
    assert fit.standard_errors == pytest.approx(errors, rel=0.01)


def test_a_bound_and_a_misfit_are_reported(tug, seen):
    fit = tug.fit(seen, {"near": (0, 1)}, noise=0.05)
    assert fit.values["near"] == pytest.approx(1, abs=0.01)
    assert all(text in fit.message for text in ("at a bound", "pattern", "times the noise"))


def test_a_feedback_game(package):
    """Each strategy is −px with 3p² = q, so x = exp(−2pt)."""
    game = Game("endless_tug")
    x, q, controls = game.state("x", 1), game.parameter("q", 1), []
    for name in "uv":
        player = game.player(name)
        controls.append(player.control(name))
        player.minimize(running=q * x**2 + controls[-1] ** 2)
    game.dynamics({x: sum(controls)})
    game.horizon(oo)
    game.nash()
    game.feedback()

    def decay(t, q):
        return np.exp(-2 * np.sqrt(q / 3) * t)

    built, data = package(game), decay(TIMES, 2.0) + 0.01 * NOISE[0]
    (value,), ((variance,),) = curve_fit(decay, TIMES, data)
    fit = built.fit({"t": TIMES, "x": data}, "q")
    assert fit.values["q"] == pytest.approx(value, abs=0.1 * variance**0.5)
    assert fit.standard_errors["q"] == pytest.approx(variance**0.5, rel=0.01)
    slopes = built.solve().jacobian(["q", "x"], 1.0)["x"]
    assert slopes == pytest.approx(decay(1, 1) * np.array([-(3**-0.5), 1]), rel=1e-4)


def test_another_equilibrium_that_fits_better(package):
    """Both go left or both right, at the rate that solves u + 2u(u² − goal²) = 0."""
    game = Game("meeting")
    goal, ends = game.parameter("goal", 1.5), [game.state(name, 0) for name in "xy"]
    for end, name in zip(ends, "uv", strict=True):
        player = game.player(name)
        game.dynamics({end: (rate := player.control(name))})
        player.minimize((end**2 - goal**2) ** 2 + 50 * (ends[0] - ends[1]) ** 2, rate**2)
    game.horizon(1)
    game.nash()
    built = package(game)
    right = built.solve(guess={"u": 1, "v": 1})
    side = -np.sign(right["x"][-1])
    seen = {"t": TIMES / 2, "x": side * np.sqrt(2**2 - 0.5) * TIMES / 2 + 0.01 * NOISE[0]}
    held = built.fit(seen, {"goal": (1.2, 3)}, warm_start=right)
    assert "Another equilibrium fits better" in held.message
    for start in (held.alternative, None):
        fit = built.fit(seen, {"goal": (1.2, 3)}, warm_start=start)
        assert fit.alternative is None and fit.values["goal"] == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize(
    ("observed", "unknown", "complaint"),
    [
        ({"x": [1, 2]}, "near", "no 't'"),
        ({"t": [0, 1], "X": [1, 2]}, "near", "Did you mean 'x'"),
        ({"t": [0, 1, 2], "x": [1, 2]}, "near", "3 times and 2 values of 'x'"),
        ({"t": [0, 1], "x": ["1", "2"]}, "near", "not a flat list"),
        ({"t": [0, 3], "x": [1, 2]}, "near", "after the game ends at t = 2"),
        ({"t": [-1, 1], "x": [1, 2]}, "near", "start_time"),
        ({"t": [0, 1], "x": [1, np.nan]}, "near", "1 observed values for 1 unknowns"),
        ({"t": [0, 1], "x": [1, 2]}, "naer", "Did you mean 'near'"),
        ({"t": [0, 1], "x": [1, 2]}, {"near": 2}, "starting value belongs in values"),
        ({"t": [0, 1], "x": [1, 2]}, [], "no names"),
    ],
)
def test_mistakes_are_named(tug, observed, unknown, complaint):
    with pytest.raises(tug.InputError, match=complaint):
        tug.fit(observed, unknown)


def test_a_fit_that_fails_says_where_it_stopped(tug, seen):
    with pytest.raises(tug.SolveError, match=r"time_limit.*near = 1"):
        tug.fit(seen, "near", time_limit=1e-9)
    fit = tug.fit(seen, "near", {"near": -30}, strict=False)
    assert not fit.success and np.isnan(fit.standard_errors["near"])


def test_the_command_reads_a_spreadsheets_file(tug, seen, expected, tmp_path):
    file, picture = tmp_path / "seen.csv", tmp_path / "fit.svg"
    table = pd.DataFrame(seen).rename(columns={"t": "Time (s)", "x": "X [m]"})
    file.write_text("Run 7\n" + table.to_csv(sep=";", decimal=",", index=False))
    words = ["fit", TUG, file, "--out", Path(tug.__file__).parents[1], "--noise", 0.05]
    words += ["--noise", "x=0.01", "--unknown", "near=0:", "--unknown", "far", "--unknown", "x"]

    def run(*more):
        return CliRunner().invoke(main, [*map(str, [*words, *more])], catch_exceptions=False)

    values = json.loads(run("--json", "--plot", picture).stdout)["values"]
    assert (np.abs(list(values.values()) - expected[0]) < 0.1 * expected[1]).all()
    assert "observed" in picture.read_text()
    assert "would overwrite the observations" in run("--save", file).stderr
    file.write_text("t,x (cm)\n0,100\n1,40\n")
    assert "row 1: 'x' is in cm, and the game has it in m" in run().stderr
