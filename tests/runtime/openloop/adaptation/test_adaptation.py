"""The estimate, the next mesh, and the rules by which the loop stops."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gamegen.runtime.openloop.adaptation.remesh import finer, spare_edges
from gamegen.runtime.trajectories.mesh import Mesh
from gamegen.runtime.trajectories.schemes import SCHEMES

NO_CUTS = np.full(4, np.nan)
QUARTERS = Mesh.uniform(SCHEMES["gauss"], 0, 4, 4)


def rough(runtime, context, **strategy):
    return runtime.rough_answers(context, runtime.Pool(context), runtime.Strategy(**strategy))[0]


def estimate(runtime, context, solved):
    solution = solved.trajectory, context.measured(solved)
    return runtime.estimate(context.model, context.game.problem, *solution)


def test_only_intervals_over_the_target_are_split_and_the_worse_into_more():
    mesh = finer(QUARTERS, np.array([1e-9, 2e-6, 1e-3, 1e-9]), NO_CUTS, 1e-6)
    assert_allclose(mesh.edges, [0, 1, 1.5, 2, 2.25, 2.5, 2.75, 3, 4])


def test_a_switch_is_bracketed_by_a_level_interval():
    errors, cuts = np.array([0, 1e-3, 0, 0]), np.array([np.nan, 0.4, np.nan, np.nan])
    mesh = finer(QUARTERS, errors, cuts, 1e-6, errors > 0)
    ((before, after),) = (mesh.edges[i : i + 2] for i in mesh.level)
    assert 1.3 < before < 1.4 < after < 1.5


def test_spare_neighbours_are_joined_in_pairs_and_never_across_an_arcs_end():
    mesh = Mesh.uniform(SCHEMES["gauss"], 0, 20, 20)
    smooth = ~mesh.breaks & (mesh.edges != 3)
    assert_allclose(spare_edges(mesh, np.zeros(20), smooth, 1e-6)[:3], [1, 4, 6])
    assert not spare_edges(mesh, np.full(20, 1e-7), smooth, 1e-6).size


@pytest.mark.parametrize("count", [10, 20, 40])
def test_the_estimate_is_of_the_size_of_the_true_error(regulator, count):
    context = regulator.context()
    solved = regulator.moved(context, rough(regulator, context, intervals=count))
    times = np.linspace(0, 30, 3001)
    error = np.abs(solved.trajectory.at([regulator.key("u")], times)[0] + np.exp(-times)).max()
    found = estimate(regulator, context, solved)
    assert error / 2 < found.worst < 10 * error
    assert found.errors.argmax() == 0


@pytest.mark.parametrize("target", [1e-4, 1e-8])
def test_the_loop_meets_its_target_on_a_mesh_that_crowds_the_transient(regulator, target):
    context = regulator.context(tolerance=target)
    refined = regulator.adapt(context, rough(regulator, context), target)
    path, times = refined.solved.trajectory, np.linspace(0, 30, 3001)
    assert refined.error <= target and not refined.stopped
    assert_allclose(path.at([regulator.key("x")], times)[0], np.exp(-times), atol=2 * target)
    assert path.mesh.widths[0] < path.mesh.widths[-1] / 2


def test_the_loop_solves_for_a_switch_and_so_needs_no_finer_mesh(cart):
    context = cart.context(tolerance=1e-9)
    mesh = cart.adapt(context, rough(cart, context), 1e-9).solved.trajectory.mesh
    assert mesh.count <= 11 and mesh.arcs.times == pytest.approx([2 - 2**0.5], abs=1e-9)


def test_arcs_that_fail_leave_the_mesh_to_find_the_switch(cart, monkeypatch):
    def fail(*_):
        raise cart.Failure("no_convergence", "misread")

    monkeypatch.setattr(cart.module("openloop.adaptation.loop"), "on_arcs", fail)
    context = cart.context()
    refined = cart.adapt(context, rough(cart, context), 1e-6)
    assert refined.solved.trajectory.mesh.arcs is None
    assert -context.model.costs(refined.solved.trajectory)[0] == pytest.approx(0, abs=1e-5)


def test_arcs_that_were_tried_wait_for_a_far_better_start(cart):
    context, trials = cart.context(), cart.ArcTrials()
    solved = rough(cart, context)
    tried = [
        bool(trials.worth_trying(context, solved, error, is_last=False))
        for error in (0.1, 1e-3, 1e-4, 1e-6)
    ]
    assert tried == [False, True, False, True]


@pytest.fixture
def stopping(regulator):
    """Why the loop stops when its passes have these errors, and how many it has then had."""
    context = regulator.context()
    solved = rough(regulator, context)
    found = estimate(regulator, context, solved)

    def run(essential, path=0.0, work=0, **options):
        progress = regulator.Progress(context, 1e-6, path=True, **options)
        context.log.work += work
        for count, error in enumerate(essential, 1):
            errors = replace(found, essential=np.full(10, error), path=np.full(10, path))
            progress.note(solved, errors, may_be_answer=True)
            if progress.next_mesh(solved, errors) is None:
                return progress.outcome().stopped, count
        return None

    return run


def test_it_goes_on_while_the_error_falls_and_no_longer(stopping):
    assert stopping(0.5 ** np.arange(30)) == ("", 21)
    assert stopping([1e-3] * 30) == ("the error had stopped falling", 13)


def test_the_error_of_the_path_is_soon_left_once_the_value_is_right(stopping):
    assert stopping([1e-7] * 30, path=1e-3) == ("", 3)


def test_work_ends_the_pursuit_of_a_last_digit_and_a_budget_that_of_any_other(stopping):
    assert stopping([2e-6], work=10**8) == ("the last digit was taking too long", 1)
    assert stopping([1e-3], work=10**8) is None
    assert stopping([1e-3], work=10, budget=5) == ("it was taking too long", 1)
    assert stopping([2e-6], work=10, budget=5) is None


def test_a_mesh_on_which_the_solve_fails_is_reached_by_a_smaller_step(regulator, monkeypatch):
    loop, counts = regulator.module("openloop.adaptation.loop"), []
    moved = loop.moved

    def failing_once(context, solved, mesh=None, error=None, **more):
        counts.extend([mesh.count] if mesh else [])
        if mesh and len(counts) == 1:
            raise regulator.Failure("no_convergence", "too far")
        return moved(context, solved, mesh, error, **more)

    monkeypatch.setattr(loop, "moved", failing_once)
    context = regulator.context()
    assert regulator.adapt(context, rough(regulator, context), 1e-6).error <= 1e-6
    assert counts[0] > counts[1] == 11


def test_a_check_that_finds_more_error_than_the_estimate_tightens_the_target(
    regulator, monkeypatch
):
    verify, counts = regulator.module("openloop.verification.verify"), []
    check_motion = verify.check_motion

    def failing_once(context, solved, scales, limit, verdict):
        counts.append(solved.trajectory.mesh.count)
        check_motion(context, solved, scales, limit, verdict)
        verdict.record("dynamics", 2 * limit * (len(counts) == 1), limit, "inaccurate", "coarse")

    monkeypatch.setattr(verify, "check_motion", failing_once)
    assert regulator.package.solve().verified
    assert len(counts) == 2 and counts[1] > counts[0]
