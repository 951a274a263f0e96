import csv
import errno
import json
import os

import numpy as np
import pytest

from gamegen import Game
from gamegen.runtime.output.spreadsheet import as_text


def tug(*, reverse=False, weight=1.0, start=2.0, drag=0.0, second="y", leads="a"):
    """A small Stackelberg game, in variants that all go by one name."""
    game, order = Game("tug"), slice(None, None, -1 if reverse else 1)
    players = {name: game.player(name) for name in ["a", "b"][order]}
    w = game.parameter("w", weight)
    states = {name: game.state(name, start if name == "x" else w) for name in ["x", second][order]}
    x, y = states["x"], states[second]
    u, v = players["a"].control("u"), players["b"].control("v", bounds=(-0.5, 3))
    game.dynamics({x: u + v - drag * x, y: x - v})
    game.horizon(1)
    players["a"].minimize(terminal=y**2, running=u**2)
    players["b"].minimize(terminal=w * x**2, running=v**2 + y**2)
    game.stackelberg(leader=players[leads])
    return game


@pytest.fixture(scope="module")
def saved_tug(package, tmp_path_factory):
    path = tmp_path_factory.mktemp("tug") / "tug.npz"
    solution = package(tug()).solve()
    solution.save(path)
    return path, solution.to_dict()


def rewritten(source, target, change):
    with np.load(source) as archive:
        arrays = dict(archive)
    record = json.loads(arrays["record"].item())
    change(arrays, record)
    np.savez(target, **arrays | {"record": np.bytes_(json.dumps(record).encode())})
    return target


def test_a_solution_loads_whole(orbital, capture, tmp_path):
    capture.save(tmp_path / "capture.npz")
    loaded = orbital.load(tmp_path / "capture.npz")
    assert loaded.verified
    assert loaded.to_dict() == capture.to_dict()
    assert loaded.at(1.234) == capture.at(1.234)
    assert loaded.sensitivity("T_p").tf == pytest.approx(capture.sensitivity("T_p").tf)


def test_every_unknown_of_the_solver_has_a_name_in_the_file(package, saved_tug, capture, tmp_path):
    tugs = package(tug())
    for module, solution in (tugs, tugs.solve()), (package("orbital"), capture):
        solution.save(tmp_path / "all.npz")
        before, after = solution._record.source, module.load(tmp_path / "all.npz")._record.source
        for part in ("nodes", "knots", "constants"):
            np.testing.assert_equal(
                getattr(after.trajectory, part), getattr(before.trajectory, part)
            )
        assert (after.scales, after.epsilon) == (before.scales, before.epsilon)


def test_a_failed_solve_loads_as_one(orbital, failure, tmp_path):
    failure.save(tmp_path / "failure.npz")
    loaded = orbital.load(tmp_path / "failure.npz")
    assert (loaded.success, loaded.status) == (False, "time_limit")
    assert loaded.to_dict() == failure.to_dict()
    assert loaded.parameters["T_p"] == 0.06
    with pytest.raises(orbital.SolveError):
        failure.save(tmp_path / "failure.csv")


def test_format_1_still_opens_and_warm_starts_another_mesh(orbital, released):
    loaded = orbital.load(released / "orbital.format1.npz")
    assert loaded.verified
    assert loaded.tf == pytest.approx(2.890806, abs=1e-6)
    assert loaded.costate("pursuer", "r_p")[0] == pytest.approx(15.386, abs=1e-3)
    lines = []
    warm = orbital.solve(warm_start=loaded, method="radau", intervals=23, progress=lines.append)
    assert (warm.intervals, warm.tf) == (23, pytest.approx(loaded.tf, abs=1e-6))
    assert not any("Searching" in line for line in lines)


def test_format_1_reads_as_numpy_alone_reads_it(package, awkward_file, released):
    loaded = package(awkward_file).load(released / "awkward.format1.npz")
    with np.load(released / "awkward.format1.npz", allow_pickle=False) as archive:
        answer = json.loads(archive["record"].item())["answer"]
        columns = dict(zip(answer["columns"], archive["values"], strict=True))
    assert loaded.verified
    assert loaded.objectives == pytest.approx(answer["objectives"])
    assert len(list(loaded)) == 7
    for name in loaded:
        assert loaded[name] == pytest.approx(columns[name], abs=1e-7)


def test_new_defaults_and_a_new_order_change_nothing(package, saved_tug):
    path, original = saved_tug
    loaded = package(tug(reverse=True, weight=4.0, start=-1.0)).load(path)
    assert loaded.verified
    assert loaded.parameters == {"w": 1.0}
    assert loaded.objectives == pytest.approx(original["objectives"], rel=1e-12)
    for name, values in (original["states"] | original["controls"]).items():
        assert loaded[name] == pytest.approx(values)
    for player, costates in original["costates"].items():
        for state, values in costates.items():
            assert loaded.costate(player, state) == pytest.approx(values)
    # x starts where it did, and y still starts at w.
    slope = loaded.sensitivity("w")
    assert (slope["x"][0], slope["y"][0]) == pytest.approx((0, 1), abs=1e-6)


def test_changed_equations_make_it_only_a_warm_start(package, saved_tug):
    changed = package(tug(drag=0.01))
    loaded = changed.load(saved_tug[0])
    assert not loaded.verified
    assert not loaded.checks
    assert "have changed" in loaded.message
    assert changed.solve(warm_start=loaded).verified


@pytest.mark.parametrize(
    ("game", "words"),
    [
        ("orbital", "the game 'tug', not of 'orbital'"),
        (
            tug(second="z"),
            "only the file has the states 'y', and only this game has the states 'z'",
        ),
        (tug(leads="b"), "in which 'a' leads, but here 'b' leads"),
    ],
    ids=["name", "states", "leader"],
)
def test_another_game_is_refused_by_name(package, saved_tug, game, words):
    other = package(game)
    with pytest.raises(other.InputError, match=words):
        other.load(saved_tug[0])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda a, r: a.update(format=np.int64(3)), "in format 3.*Upgrade"),
        (lambda a, r: a.pop("knots"), "damaged.*lacks 'knots'"),
        (lambda a, r: a.update(nodes=a["nodes"][:, 1:]), "damaged.*shape"),
        (lambda a, r: a["knots"].fill(np.nan), "damaged.*finite"),
        (lambda a, r: a.update(edges=a["edges"][::-1]), "damaged.*forward"),
        (lambda a, r: a.update(edges=np.array([{}], dtype=object)), "damaged.*plain arrays"),
        (lambda a, r: r.update(answer=None), "damaged.*status"),
        (lambda a, r: r.update(game=3), "damaged"),
        (lambda a, r: r["answer"].update(sizes=[]), "damaged.*scales"),
        (lambda a, r: r["answer"].update(anchor=10**6), "damaged.*anchor"),
        (lambda a, r: r["answer"]["nodes"][0].append("x"), "damaged.*variables"),
        (lambda a, r: r["inputs"]["parameters"].update(mu="1"), "inputs that this game cannot"),
    ],
)
def test_bad_content_is_refused(orbital, released, tmp_path, change, words):
    path = rewritten(released / "orbital.format1.npz", tmp_path / "bad.npz", change)
    with pytest.raises(orbital.InputError, match=words):
        orbital.load(path)


def test_bad_bytes_are_refused_or_harmless(orbital, released, tmp_path):
    whole, path = (released / "orbital.format1.npz").read_bytes(), tmp_path / "bad.npz"
    good = orbital.load(released / "orbital.format1.npz").to_dict()
    for length in (0, 3, 100, len(whole) // 2, len(whole) - 1):
        path.write_bytes(whole[:length])
        with pytest.raises(orbital.InputError, match="damaged"):
            orbital.load(path)
    refused = 0
    for index in [*range(0, len(whole), 997), *range(len(whole) - 600, len(whole), 13)]:
        path.write_bytes(whole[:index] + bytes([whole[index] ^ 0xFF]) + whole[index + 1 :])
        try:
            assert orbital.load(path).to_dict() == good
        except orbital.InputError:
            refused += 1
    assert refused > 30
    with pytest.raises(orbital.InputError, match="cannot read"):
        orbital.load(tmp_path / "missing.npz")


def test_a_full_disk_leaves_the_old_file(capture, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "capture.npz"
    path.write_bytes(b"earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"capture\.npz"):
        capture.save(path)
    assert [(file, file.read_bytes()) for file in tmp_path.iterdir()] == [(path, b"earlier")]


def test_saving_follows_a_link_and_spares_what_is_no_file(orbital, capture, tmp_path):
    (tmp_path / "link.npz").symlink_to("real.npz")
    capture.save(tmp_path / "link.npz")
    assert orbital.load(tmp_path / "real.npz").tf == capture.tf
    os.mkfifo(tmp_path / "pipe.npz")
    with pytest.raises(orbital.InputError, match="not an ordinary file"):
        capture.save(tmp_path / "pipe.npz")


def test_csv_holds_the_exact_numbers_and_no_formula(awkward, tmp_path):
    awkward.save(tmp_path / "table.CSV")
    with open(tmp_path / "table.CSV", encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    columns = dict(zip(header, np.array(rows, dtype=float).T.tolist(), strict=True))
    assert not any(cell.startswith(tuple("=+-@")) for cell in header)
    assert columns["t"] == awkward.t.tolist()
    assert columns["'=1+1"] == awkward["=1+1"].tolist()
    player, costates = next(iter(awkward.costates.items()))
    assert columns[f"costate[{player}, =1+1]"] == costates["=1+1"].tolist()


def test_only_formulas_are_escaped():
    for cell in ("=1", "+a", "-1+2", "@x", " =1", "\tx", "＝1", "-inf"):
        assert as_text(cell) == f"'{cell}"
    for cell in ("", "a=b", "-1.5", "+2e-3", "-0,5"):
        assert as_text(cell) == cell
