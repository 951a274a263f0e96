"""Players who touch: the times are unknowns of their joint problem, and the mesh stays coarse.

The exact costs are from Pontryagin's conditions, whose paths are cubics between the touches.
"""

from copy import copy
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.crossings import circle, crossing, exact, places_in
from gamegen import Game

TWO, FOUR = np.array([[-3.0, 0.1], [0.3, -2.0]]), circle(4, seed=1)
FAR = {"x2": 9.0, "y2": 9.0}


@pytest.mark.parametrize("method", ["gauss", "radau", "lobatto5"])
def test_each_cars_cost_is_exact_on_a_coarse_mesh(package, method):
    solution = package(crossing(FOUR)).solve(method=method)
    assert solution.error < 2e-6 and solution.intervals < 70
    known = exact(FOUR, places_in(solution, 4)).costs
    assert list(solution.objectives.values()) == pytest.approx(known, rel=solution.error)


@pytest.fixture
def pair(package, inside):
    """Two cars on a uniform mesh, which holds their touch between two of its nodes."""
    built = package(crossing(TWO))
    runtime, known = inside(built), exact(TWO, places_in(built.solve(), 2))
    context, strategy = runtime.context(), runtime.Strategy(intervals=20)
    plan = runtime.first_plan(context, context.scaler.typical, strategy)
    given = context.game.joint, context.scaler.typical, strategy, plan
    return runtime, runtime.Search(context, *given).run().best(), known


def test_a_touch_finds_its_time_on_every_back_end(pair, backend):
    runtime, rough, known = pair
    context, (time,) = runtime.context(backend=backend), known.touches
    assert np.abs(rough.trajectory.mesh.middles - time).min() > 0.03
    mesh = runtime.moved(context, rough, error=1e-2).trajectory.mesh
    assert np.mean([end.time for end in mesh.junctions]) == pytest.approx(time, abs=3e-3)


def test_a_limit_that_would_have_to_pull_is_let_go(pair):
    """The second car now starts far off, so each pays what it would alone."""
    runtime, rough, _ = pair
    context = runtime.context(FAR)
    solved = runtime.moved(context, rough, error=1e-2)
    alone = runtime.package.solve(FAR).at(np.linspace(0, 5, 99))
    assert np.hypot(alone["x1"] - alone["x2"], alone["y1"] - alone["y2"]).min() > 1.1
    assert not solved.trajectory.mesh.junctions
    # From rest, a distance d costs d² times the first entry of (Gram matrix + 1/10)⁻¹.
    rate = np.linalg.inv(np.array([[125 / 3, 25 / 2], [25 / 2, 5]]) + np.eye(2) / 10)[0, 0]
    first = context.model.costs(solved.trajectory)[0]
    assert first == pytest.approx(rate * (4 * TWO[0] ** 2).sum(), rel=1e-6)


def test_touches_may_change_order_as_the_mesh_is_refined(package):
    """These six come within 0.14 of each other, and a coarse mesh has them out of order."""
    starts = circle(6, seed=117)
    solution = package(crossing(starts)).solve()
    assert solution.error < 2e-6 and solution.intervals < 100
    known = exact(starts, places_in(solution, 6)).costs
    assert list(solution.objectives.values()) == pytest.approx(known, rel=solution.error)


def test_no_barrier_pushes_beside_a_touch(pair):
    """However fine the mesh is there, only the two nodes of the touch have multipliers."""
    runtime, rough, known = pair
    context, (time,) = runtime.context(), known.touches
    solved = runtime.moved(context, rough, error=1e-2)
    for width in (1e-2, 1e-3, 1e-4):
        mesh = solved.trajectory.mesh.including(time + width * np.array([-3, -1, 1, 3]))
        solved = runtime.moved(context, solved, mesh, error=width)
    mesh, (row,) = solved.trajectory.mesh, solved.transcription.problem.path_rows
    beside = solved.trajectory.nodes[row.multiplier][np.abs(mesh.times - time) < 0.1]
    assert beside.size > 20 and np.count_nonzero(beside) == 2
    assert context.model.costs(solved.trajectory) == pytest.approx(known.costs, rel=1e-6)


def test_a_warm_start_moves_a_touch_by_the_joint_problem(package, inside, monkeypatch):
    """Tracking would step across every node of the fine mesh. A copy has no NLP of its own."""
    built, starts = package(crossing(TWO)), TWO + np.array([[0, 0], [0.1, -0.2]])
    solver = built.Solver(search=False)
    first = solver.solve(warm_start=built.solve())
    monkeypatch.delattr(inside(built).Track, "follow")
    for earlier in (first, copy(first)):
        solution = solver.solve(dict(zip(("x2", "y2"), starts[1], strict=True)), warm_start=earlier)
        assert solution._record.source.transcription.has_potential
        assert solution.error < 2e-6 and solution.intervals < 70


def test_the_step_that_remains_from_a_joint_optimum_shows_a_spoiled_one(pair):
    runtime, rough, _ = pair
    context = runtime.context()
    solved = runtime.from_joint_optimum(context, runtime.moved(context, rough, error=1e-2), 1e-8)
    x = solved.iterate.x.copy()
    x[solved.transcription.layout.algebraic[0]] += 1e-4
    spoiled = replace(solved, iterate=solved.iterate._replace(x=x))
    left = [runtime.converged_further(context, s, s.scales, np.inf)[1] for s in (solved, spoiled)]
    assert left[0] < 1e-9 and left[1] > 1e-5


def wells(limit):
    """The first player's cost is y² + 4 (y² − 1)² + tilt y in its final y, as u is constant."""
    game = Game("two_in_wells")
    one, two = game.player("one"), game.player("two")
    x, z, u, v = game.state("x", 0), game.state("z", 0), one.control("u"), two.control("v")
    game.dynamics({x: u, z: v})
    one.minimize(terminal=4 * (x**2 - 1) ** 2 + game.parameter("tilt", 0.5) * x, running=u**2)
    two.minimize(terminal=(z - 1) ** 2, running=v**2)
    limit(game, one).path_constraint(x + z <= 9)
    game.horizon(1)
    game.nash()
    return game


def test_a_limit_that_binds_only_one_who_can_move_it_leaves_no_potential(package):
    assert not package(wells(lambda game, one: one))._GAME.has_potential


def test_a_game_with_a_potential_restarts_on_its_joint_problem(package, inside, monkeypatch):
    built = package(wells(lambda game, one: game))
    other_well = built.solve({"tilt": -0.5})
    monkeypatch.delattr(inside(built).module("openloop.restarts"), "from_responses")
    lines = []
    solution = built.solve(warm_start=other_well, progress=lines.append)
    assert "Restarting from a better response" in lines
    y = np.roots([16, 0, -14, 0.5]).min()
    assert solution.objectives["one"] == pytest.approx(y**2 + 4 * (y**2 - 1) ** 2 + y / 2, rel=1e-6)
