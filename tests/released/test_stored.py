"""What commit 7d7b6dc stored opens whole, and new pickles name nothing that could move."""

import csv
import json
import pickle
import pickletools
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gamegen

VALUE = 2.890806146


def test_a_solution_file(package, released):
    floor = package("orbital_floor")
    again = floor.load(released / "orbital_floor.npz")
    assert again.verified and again.checks["dynamics"].passed
    with np.load(released / "orbital_floor.npz") as archive:
        columns = json.loads(archive["record"].item())["answer"]["columns"]
        stored = archive["values"][columns.index("r_p")]
        assert again.at(archive["t"])["r_p"] == pytest.approx(stored, rel=1e-12)
    assert floor.solve(warm_start=again).tf == pytest.approx(again.tf, rel=1e-4)


def test_a_pickle_imports_its_package_by_itself(orbital, released):
    script = (
        "import pickle, sys\n"
        "solver, solution = pickle.load(open(sys.argv[1], 'rb'))\n"
        "assert solution.verified and solution.parameters['T_p'] == 0.05\n"
        "print(solution.costate('pursuer', 'r_p')[0], solver.solve(warm_start=solution).tf)"
    )
    command = [sys.executable, "-c", script, released / "orbital.pickle"]
    run = subprocess.run(command, cwd=Path(orbital.__file__).parents[1], capture_output=True)
    assert list(map(float, run.stdout.split())) == pytest.approx([15.38598944, VALUE], rel=1e-4)


def test_pickles_of_every_kind(package, released):
    """Each was stored beside what it read as then."""
    built = package("orbital_floor")
    stored = pickle.loads((released / "orbital_floor.pickle").read_bytes())
    solution, then = stored["solution"]
    np.testing.assert_allclose(solution["r_p"], then["states"]["r_p"], rtol=1e-12)
    assert solution.objectives == pytest.approx(then["objectives"], rel=1e-12)
    costates = then["costates"]["pursuer"]["r_p"]
    np.testing.assert_allclose(solution.costate("pursuer", "r_p"), costates, rtol=1e-9, atol=1e-12)
    assert (solution.message, solution.checks) == (then["message"], then["checks"])
    assert solution.parameters["T_p"] == 0.051
    error = stored["error"]
    assert isinstance(error, built.SolveError)
    assert error.solution.status == "time_limit"
    sensitivity, slope = stored["sensitivity"]
    assert (sensitivity.tf, len(sensitivity.states)) == (slope, 8)
    package("orbital")
    shot = pickle.loads((released / "shooting.pickle").read_bytes())
    assert shot.tf == pytest.approx(VALUE)
    assert shot.costate("pursuer", "r_p")[0] == pytest.approx(15.38598944)


@pytest.mark.parametrize("form", ["npz", "pickle"])
def test_a_solution_with_kinks_that_were_not_yet_unknowns(package, released, form):
    """With u = (4 − t)/2 the cost is 107/12, and its slope in the initial x is −4."""
    tolled, path = package(released / "tolled.py"), released / f"tolled.{form}"
    again = tolled.load(path) if form == "npz" else pickle.loads(path.read_bytes())
    assert again.verified and again.checks["dynamics"].passed
    assert again.objectives["driver"] == pytest.approx(107 / 12)
    assert again.shooting().objectives["driver"] == pytest.approx(107 / 12, rel=1e-9)
    assert again.sensitivity("x").objectives["driver"] == pytest.approx(-4, rel=1e-5)
    followed = tolled.solve({"x": 0.1}, warm_start=again, search=False)
    assert followed.objectives["driver"] == pytest.approx(107 / 12 - 0.4)


def test_a_sweep_journal(orbital, released, tmp_path):
    for name in ("results.csv", "results.csv.journal"):
        shutil.copyfile(released / name, tmp_path / name)
    results = gamegen.sweep(
        orbital, released / "scenarios.csv", tmp_path / "results.csv", workers=1
    )
    before, after = (
        list(csv.DictReader((folder / "results.csv").read_text().splitlines()))
        for folder in (released, tmp_path)
    )
    assert list(after[0])[: len(before[0])] == list(before[0])
    assert [float(row["tf"]) for row in after] == pytest.approx([float(r["tf"]) for r in before])
    assert isinstance(results, list)
    assert [result.id for result in results] == ["weak", "paper", "near"]


def test_new_pickles_name_no_internals(package):
    orbital = package("orbital")
    solver = orbital.Solver(intervals=10)
    solution = solver.solve({"T_p": 0.051}, guess={"tf": 3})
    error = orbital.SolveError(orbital.solve(time_limit=1e-9, strict=False))
    content = pickle.dumps((solver, solution, error))
    texts = {text for _, text, _ in pickletools.genops(content) if isinstance(text, str)}
    assert "orbital" in texts
    assert not [text for text in texts if "runtime" in text or "numpy" in text]
    _, again, raised = pickle.loads(content)
    assert again.to_dict() == solution.to_dict()
    assert raised.solution.status == "time_limit"


def test_a_pickle_from_a_later_release_is_refused(package, monkeypatch):
    orbital = package("orbital")
    with monkeypatch.context() as patch:
        patch.setattr(orbital.runtime.pickles, "VERSION", 99)
        contents = [
            pickle.dumps(each)
            for each in (orbital.Solver(), orbital.solve(time_limit=1e-9, strict=False))
        ]
    for content in contents:
        with pytest.raises(orbital.InputError, match=r"format 99.*Upgrade"):
            pickle.loads(content)
