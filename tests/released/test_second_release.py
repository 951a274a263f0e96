"""What commit 5693c25 stored opens whole, and a program written against it keeps working."""

import pickle
from pathlib import Path

import pytest

import gamegen

FOLDER = Path(__file__).with_name("5693c25")
VALUE = 2.890806146


def assert_opens_and_solves_again(package, name):
    stored = package.load(FOLDER / f"{name}.npz")
    assert stored.verified and len(stored.to_frame()) == len(stored.t)
    again = package.solve(warm_start=stored, tolerance=1e-3)
    assert again.objectives == pytest.approx(stored.objectives, rel=1e-3)
    return stored


def test_a_solution_with_an_event(package):
    stored = assert_opens_and_solves_again(package("lifeguard"), "lifeguard")
    assert stored.events["dive"] == pytest.approx(9.029023)


def test_a_solution_with_an_infinite_horizon(package):
    stored = assert_opens_and_solves_again(package(FOLDER / "sticky_prices.py"), "sticky_prices")
    assert stored.steady_state["price"] == pytest.approx(5.906976744)


def test_a_solution_with_arcs(package):
    stored = assert_opens_and_solves_again(package("goddard"), "goddard")
    assert [len(times) for times in stored.switches.values()] == [2]


def test_a_solution_with_a_shared_limit(package):
    stored = assert_opens_and_solves_again(package(FOLDER / "swap.py"), "swap")
    gaps = (stored["x1"] - stored["x2"]) ** 2 + (stored["y1"] - stored["y2"]) ** 2
    assert gaps.min() == pytest.approx(1, abs=1e-3)


def test_a_pickled_solver_and_solution_with_vectors(package):
    package("gates")
    solver, solution = pickle.loads((FOLDER / "gates.pickle").read_bytes())
    assert solution["r"].shape == (2, len(solution.t))
    again = solver.solve(warm_start=solution)
    assert again.objectives["pilot"] == pytest.approx(8.9531959851, rel=1e-5)


def test_pickles_of_what_was_worked_out_from_a_solution(orbital):
    stored = pickle.loads((FOLDER / "results.pickle").read_bytes())
    assert stored["checks"] == stored["solution"].checks and stored["checks"]["dynamics"].passed
    assert stored["sensitivity"].tf == pytest.approx(-18.92846)
    assert stored["sensitivity"]["r_p"].shape == stored["solution"].t.shape
    assert stored["shooting"].costate("pursuer", "r_p")[0] == pytest.approx(15.38598944)
    assert stored["shooting"]["r_p"][-1] == pytest.approx(1.0577365)
    assert stored["sweep"][0].tf == pytest.approx(VALUE)
    assert isinstance(stored["error"], orbital.InputError)


def test_the_closed_loop_and_tracking(orbital, capture):
    run = orbital.play("pursuer", against={"delta_e": lambda t, states: t}, step=0.1)
    assert run.tf < VALUE and len(run.seconds) > 20 and len(run.lost) < 3
    solver = orbital.Solver(intervals=12, check=False, search=False)
    followed = solver.solve({"T_p": 0.0505}, warm_start=capture, strict=False)
    assert followed.tf == pytest.approx(2.8813989928)
    assert isinstance(capture.alternatives, list)
    assert (capture.attempt, capture.ended_by) == (None, None)
    assert capture.sensitivity("T_p").t.shape == capture.t.shape


def test_a_sweep_from_a_european_spreadsheet(orbital, tmp_path):
    (tmp_path / "ids.csv").write_text("id;T_p\nGröße;0,05\n", encoding="cp1252")
    with pytest.warns(UnicodeWarning):
        (result,) = gamegen.sweep(orbital, tmp_path / "ids.csv", workers=1)
    assert (result.id, result.verified) == ("Größe", True)
