"""Sweeps on local processes: results, failures, resuming, and what they leave alone."""

import csv
import errno
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner

import gamegen
from gamegen.cli import main
from gamegen.sweeping import Progress, SweepError
from gamegen.sweeping.ordering import spreads, tour
from gamegen.sweeping.worker import Worker

QUICK = {"workers": 1, "check": False, "intervals": 2}


def goals(*values):
    return [{"goal": value} for value in values]


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def reused(*arguments, **settings):
    seen = []
    gamegen.sweep(*arguments, progress=seen.append, **QUICK | settings)
    return seen[-1].reused


def test_rows_are_checked_and_in_input_order_and_a_failure_is_a_row(cart, tmp_path):
    given = [("=1+1", 3, 1), ("no time", 1, -1), ("a;@b", 2, 4), ("-7", 3, 1), ("huge", 1e200, 1)]
    scenarios = [dict(zip(("id", "goal", "T"), row, strict=True)) for row in given]
    seen, path = [], tmp_path / "new" / "out.csv"
    found = gamegen.sweep(cart, scenarios, path, values={"x": 1}, workers=2, progress=seen.append)

    assert [result.verified for result in found] == [True, False, True, True, False]
    assert found[2].objectives == pytest.approx({"driver": 1 / 8})
    assert "leaves no time" in found[1].message
    assert (seen[0], seen[-1]) == (Progress(5, 0, 0, 0), Progress(5, 5, 2, 0))
    table = rows(path)
    header = "id,goal,T,status,verified,tf,objective_driver,tip,'=twice,status (output),message"
    assert list(table[0]) == header.split(",")
    assert [row["id"] for row in table] == ["'=1+1", "no time", "a;'@b", "-7", "huge"]
    assert list(table[1].values())[3:] == ["invalid_input", "false", *[""] * 5, found[1].message]
    status, verified, *numbers, _ = list(table[2].values())[3:]
    assert (status, verified) == ("solved", "true")
    assert [float(number) for number in numbers] == pytest.approx([4, 1 / 8, 2, 4, 1 / 4])


def test_a_worker_starts_from_its_nearest_solved_neighbour(cart, monkeypatch):
    starts, solve = [], cart.Solver.solve

    def spy(solver, values, warm_start):
        starts.append(warm_start and warm_start.parameters["goal"])
        return solve(solver, values, warm_start=warm_start)

    monkeypatch.setattr(cart.Solver, "solve", spy)
    worker = Worker(cart, {"check": False}, {"goal": 10.0})
    scenarios = [*goals(1, 9), {"goal": 2, "T": -1}, *goals(2, 8)]
    assert [worker.solve(values)["status"] for values in scenarios].count("solved") == 4
    assert starts == [None, 1, 1, 1, 9]


def test_a_warm_start_that_runs_out_of_time_is_not_the_last_word(cart, monkeypatch):
    solve, hurried = cart.Solver.solve, cart.Solver(time_limit=1e-9, strict=False)

    def slow_if_warm(solver, values, warm_start):
        return solve(hurried if warm_start else solver, values)

    monkeypatch.setattr(cart.Solver, "solve", slow_if_warm)
    worker = Worker(cart, {"check": False}, {"goal": 1.0})
    assert [worker.solve(values)["status"] for values in goals(1, 2)] == ["solved", "solved"]


def test_the_order_keeps_neighbours_together_in_any_units():
    points = np.random.default_rng(0).random((400, 2))
    scenarios = [{"a": 1e6 * a, "b": 1e-3 * b, "same": 1.0} for a, b in points]
    order = tour(scenarios, spreads(scenarios))
    assert sorted(order) == list(range(400))
    # Two random points of the unit square are 0.52 apart on average.
    assert np.linalg.norm(np.diff(points[order], axis=0), axis=1).mean() < 0.08


def test_rows_are_reused_only_for_the_same_game_settings_and_inputs(
    cart, cart_file, package, tmp_path
):
    path = tmp_path / "out.csv"
    assert reused(cart, goals(1, 2), path) == 0
    first = path.read_bytes()
    assert reused(cart, goals(3, 2, 1), path, tolerance=1e-6) == 2
    assert reused(cart, goals(1, 2), path, check=True) == 0
    assert reused(cart, goals(1, 2), path, values={"T": 2}) == 0
    changed = tmp_path / "changed.py"
    changed.write_bytes(
        cart_file.read_bytes().replace(b'"cart"', b'"cart2"').replace(b"/ 2)", b")")
    )
    assert reused(package(changed), goals(1, 2), path) == 0
    assert float(rows(path)[1]["objective_driver"]) == pytest.approx(4)
    assert reused(cart, goals(1, 2), path) == 2
    assert path.read_bytes() == first


def test_a_journal_that_was_cut_short_still_resumes(cart, tmp_path):
    path, journal = tmp_path / "out.csv", tmp_path / "out.csv.journal"
    reused(cart, goals(1), path)
    journal.write_bytes(journal.read_bytes() + b'{"outcomes": {"12')
    assert reused(cart, goals(1, 2), path) == 1
    assert reused(cart, goals(1, 2), path) == 2


def test_files_that_a_sweep_did_not_write_are_left_alone(cart, tmp_path):
    def refused(path, match):
        before = {file: file.read_bytes() for file in tmp_path.iterdir()}
        with pytest.raises(SweepError, match=match):
            reused(cart, goals(1), path)
        assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before

    (tmp_path / "thesis.csv").write_text("goal\n1\n")
    refused(tmp_path / "thesis.csv", "left alone")
    (tmp_path / "diary.csv.journal").write_text("Dear diary")
    refused(tmp_path / "diary.csv", "something else")
    refused(tmp_path, "not a regular file")
    reused(cart, goals(1), ours := tmp_path / "out.csv")
    ours.write_text(ours.read_text() + "a note\n")
    refused(ours, "left alone")


def test_a_file_is_safe_from_a_second_sweep_and_so_is_an_edit_made_meanwhile(cart, tmp_path):
    path = tmp_path / "out.csv"

    def meddle(_):
        with pytest.raises(SweepError, match="another sweep"):
            reused(cart, goals(2), path)
        path.write_text("mine")

    with pytest.raises(SweepError, match="left alone"):
        gamegen.sweep(cart, goals(1), path, progress=lambda now: now.done or meddle(now), **QUICK)
    assert path.read_text() == "mine"
    path.unlink()
    assert reused(cart, goals(1), path) == 1


def test_a_worker_that_is_killed_loses_nothing(cart, children):
    def kill(now):
        if now.done == 2:
            (worker,) = children()
            assert worker.environ()["OPENBLAS_NUM_THREADS"] == "1"
            worker.kill()

    found = gamegen.sweep(cart, goals(*range(6)), progress=kill, **QUICK)
    assert [result.objectives["driver"] for result in found] == pytest.approx(np.arange(6) ** 2 / 2)
    assert not children()


def test_a_scenario_that_kills_its_workers_is_a_row_and_is_tried_again(cart, tmp_path, monkeypatch):
    program = tmp_path / "fragile.py"
    source = Path(gamegen.sweeping.worker.__file__).read_text(encoding="utf-8")
    trap = "        if values['goal'] == 2: os._exit(7)\n        point = "
    program.write_text(source.replace("        point = ", trap), encoding="utf-8")
    with monkeypatch.context() as patch:
        patch.setattr(gamegen.sweeping.worker, "__file__", str(program))
        found = gamegen.sweep(cart, goals(1, 2, 3), tmp_path / "out.csv", **QUICK)
    assert [result.status for result in found] == ["solved", "crashed", "solved"]
    assert "exit status 7" in found[1].message
    assert reused(cart, goals(1, 2, 3), tmp_path / "out.csv") == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"workers": 0}, "1 or more"),
        ({"workers": 1, "scheduler": "somewhere"}, "not both"),
        ({"values": {"goal": 2}}, "set for all scenarios"),
        ({"values": {"gaol": 2}}, "Did you mean 'goal'"),
        ({"tolerence": 1e-3}, "Did you mean 'tolerance'"),
        ({"strict": True}, "Leave out"),
        ({"nash": True}, "equilibrium is fixed"),
    ],
)
def test_bad_arguments_are_refused_before_any_file_is_made(cart, tmp_path, arguments, message):
    with pytest.raises(SweepError, match=message):
        gamegen.sweep(cart, goals(1), tmp_path / "out.csv", **arguments)
    assert not list(tmp_path.iterdir())


@pytest.fixture
def command(cart, cart_file, tmp_path):
    files = [cart_file, tmp_path / "in.csv", "--results", tmp_path / "out.csv"]
    return ["sweep", *map(str, files), "--out", str(Path(cart.__path__[0]).parent)]


@pytest.mark.parametrize(
    ("content", "status", "said"),
    [
        ("T\n2\n", 0, "1 of 1 solved, 1 verified"),
        ("id,T\nfine,2\nlate,-1\n", 1, "scenario 2 (late): invalid_input"),
        ("T\n2\nsoon\n", 2, "in.csv, row 3: 'T' is 'soon'"),
    ],
)
def test_the_commands_exit_status(command, tmp_path, content, status, said):
    (tmp_path / "in.csv").write_text(content)
    result = CliRunner().invoke(main, [*command, "--workers", "1"])
    assert (result.exit_code, said in result.output) == (status, True)


@pytest.mark.parametrize(("blow", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_an_interrupted_command_keeps_its_rows(command, cart, children, tmp_path, blow, status):
    (tmp_path / "in.csv").write_text("\n".join(map(str, ["goal", *range(1, 5000)])))
    program = [sys.executable, "-c", "import gamegen.cli; gamegen.cli.main()"]
    path = tmp_path / "out.csv"
    with subprocess.Popen(
        [*program, *command, "--workers", "1"],
        stderr=subprocess.PIPE,
        # Tests that run as a shell's background job inherit an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as sweep:
        while not (path.exists() and rows(path)):
            with pytest.raises(subprocess.TimeoutExpired):
                sweep.wait(0.05)
        assert len(children(sweep.pid)) == 1
        sweep.send_signal(blow)
        # The worker shares standard error, so that ends only when both processes have.
        assert b"Traceback" not in sweep.communicate(timeout=60)[1]
    assert sweep.returncode == status
    kept = [float(row["goal"]) for row in rows(path)]
    assert reused(cart, goals(*kept), path, check=True, intervals=None) == len(kept)


def test_the_papers_scenarios(package):
    path = Path(__file__).parents[2] / "examples" / "orbital_scenarios.csv"
    first = [{n: float(v) for n, v in row.items()} for row in rows(path)[:3]]
    found = gamegen.sweep(package("orbital"), first, workers=1)
    assert all(result.verified for result in found)
    assert [result.tf for result in found] == pytest.approx([2.26225072, 3.2067421, 1.36110558])


def test_results_in_a_workbook_resume_and_keep_text_as_text(cart, tmp_path):
    path, scenarios = tmp_path / "out.xlsx", [{"id": "=1+1\x01", "goal": 3}, {"id": "b", "T": -1}]
    (solved, _) = gamegen.sweep(cart, scenarios, path, **QUICK)
    header, first, second = openpyxl.load_workbook(path).active.rows
    cells = {name.value: pair for name, *pair in zip(header, first, second, strict=True)}
    assert (cells["id"][0].value, cells["id"][0].data_type) == ("=1+1\\x01", "s")
    assert [cell.value for cell in cells["tf"]] == [solved.tf, None]
    assert reused(cart, [*scenarios, {"goal": 5}], path) == 2

    book = openpyxl.load_workbook(path)
    book.active["Z1"] = "my note"
    book.save(path)
    with pytest.raises(SweepError, match="left alone"):
        gamegen.sweep(cart, scenarios, path, **QUICK)


def test_a_format_that_cannot_be_written_is_refused_at_once(cart, tmp_path):
    with pytest.raises(SweepError, match=r"Name a \.csv or \.xlsx file"):
        gamegen.sweep(cart, goals(1), tmp_path / "out.parquet", **QUICK)
    assert not list(tmp_path.iterdir())


def test_a_damaged_number_in_the_journal_is_solved_again(cart, tmp_path):
    path, journal = tmp_path / "out.csv", tmp_path / "out.csv.journal"
    gamegen.sweep(cart, goals(3), path, **QUICK)
    before = rows(path)
    damaged, count = re.subn(r'"tf": \d', '"tf": 7', journal.read_text())
    journal.write_text(damaged)
    assert (count, reused(cart, goals(3), path), rows(path)) == (1, 0, before)


@pytest.mark.parametrize("call", ["fsync", "replace"])
def test_a_full_disk_is_named_and_loses_nothing(cart, tmp_path, monkeypatch, call):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "out.csv"
    gamegen.sweep(cart, goals(1), path, **QUICK)
    with monkeypatch.context() as patch:
        patch.setattr(os, call, full)
        with pytest.raises(SweepError, match=r"cannot write .*out\.csv: No space left") as raised:
            gamegen.sweep(cart, goals(2, 1), path, **QUICK)
    assert isinstance(raised.value, OSError) and len(rows(path)) == 1
    assert reused(cart, goals(2, 1), path) >= 1


def test_a_folder_that_cannot_be_made_is_named(cart, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(SweepError, match="cannot write the results"):
        gamegen.sweep(cart, goals(1), tmp_path / "file" / "out.csv", **QUICK)
