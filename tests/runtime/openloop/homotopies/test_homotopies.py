"""Each homotopy, from its easy problem to a closed form."""

import numpy as np
import pytest

from gamegen import Game

EDGES = np.linspace(0, 1, 11)


def cost(context, solved, player=0):
    return context.model.costs(solved.trajectory)[player]


def rough(runtime, context, **strategy):
    return runtime.rough_answers(context, runtime.Pool(context), runtime.Strategy(**strategy))[0]


def test_a_penalty_rises_until_the_limit_holds(package, inside, backend):
    """Bryson and Denham's cost is 4 / (9 limit)."""
    runtime = inside(package("bryson_denham"))
    context = runtime.context(backend=backend).roughly()
    start = runtime.path(np.linspace(0, 1, 19), {"x": 0, "v": 0}, {"a": 0})
    solved = runtime.limits_last(context, context.game.problem, start, context.scaler.typical, None)
    assert cost(context, solved) == pytest.approx(4, rel=2e-3)


def test_a_penalty_that_cannot_win_says_by_how_much(cart):
    """Full thrust for 2 units of time gives a speed of 2."""
    context = cart.context({"speed": 3}).roughly()
    start = cart.path(2 * EDGES, {"x": 0, "v": 0}, {"u": 0})
    with pytest.raises(cart.Violated, match=r"by 1$") as violated:
        cart.restrictions_last(context, context.game.problem, start, context.scaler.typical, None)
    assert violated.value.real


@pytest.mark.parametrize("side", [1, -1])
def test_proximal_steps_stay_in_the_basin_of_their_start(wells, side):
    context = wells.context()
    start = wells.path(EDGES, {"x": lambda t: 0.2 * side * t}, {"u": 0.2 * side})
    solved = wells.proximal_steps(context, *wells.posed(context, start), 0.0, 100)
    roots = np.roots([16, 0, -14, 0.5])
    end = solved.trajectory.at([wells.key("x")], np.ones(1))[0, 0]
    assert end == pytest.approx(side * (side * roots).max(), rel=1e-4)
    assert not solved.transcription.nlp.proximal_weight.any()


def test_smoothing_falls_to_its_target_and_the_value_with_it(capped):
    context = capped.context()
    solved = rough(capped, context)
    excesses = []
    for epsilon in (1e-5, 1e-8):
        solved = capped.less_smoothed(context, solved, epsilon)
        assert solved.epsilon == epsilon
        excesses.append(abs(cost(context, solved) - 1 / 8))
    assert excesses[1] == pytest.approx(1e-3 * excesses[0], rel=0.1)


def test_the_newton_homotopy_leads_from_the_joint_optimum_to_the_equilibrium(tug, backend):
    """With a = 2 the equilibrium has y = 1/2, where the joint optimum has 4/7."""
    context = tug.context(backend=backend)
    plan = tug.first_plan(context, context.scaler.typical, tug.Strategy())
    given = context.game.joint, context.scaler.typical, tug.Strategy(), plan
    joint = tug.Search(tug.context(), *given).run().best()
    solved = tug.from_joint_optimum(context.roughly(), joint, 0.0)
    ends = [each.trajectory.at([tug.key("x")], np.ones(1))[0, 0] for each in (joint, solved)]
    assert ends == pytest.approx([4 / 7, 1 / 2], rel=1e-5)
    assert not solved.transcription.has_potential


def test_a_horizon_grows_from_a_short_one(regulator):
    context, horizons = regulator.context(), []

    def first(short):
        horizons.append(short.inputs.fixed_tf)
        return rough(regulator, short)

    solved = regulator.lengthened(context, first)
    assert (horizons, solved.tf) == ([pytest.approx(1)], 30)
    assert cost(context, solved) == pytest.approx(1, rel=1e-4)


def test_a_stationary_follower_who_could_do_better_is_refused(package, inside):
    """A thrust that points backwards makes H stationary too."""
    runtime = inside(package("orbital"))
    context, solved = runtime.context(), package("orbital").solve()._record.source
    assert runtime.with_optimal_followers(context, solved) is solved
    key = runtime.key("delta_p")
    turned = solved.trajectory.with_nodes({key: solved.trajectory.nodes[key] + np.pi})
    iterate = runtime.encode(solved.transcription, turned)
    backwards = runtime.Solved(solved.transcription, context.inputs, iterate, 0.0, "")
    with pytest.raises(runtime.Failure, match="left the minimum of H"):
        runtime.with_optimal_followers(context, backwards)


def test_a_control_at_a_worse_minimum_of_the_hamiltonian_is_moved_to_the_least(package, inside):
    """No slope leads there, at any node."""
    game = Game("toy_two_minima")
    player = game.player("p")
    x, u = game.state("x", 0), player.control("u", (-2, 2))
    game.dynamics({x: u})
    game.horizon(1)
    player.minimize(terminal=x / 2, running=(u**2 - 1) ** 2)
    runtime = inside(package(game))
    context = runtime.context()
    start = runtime.path(EDGES, {"x": lambda t: t}, {"u": 1})
    worse = runtime.correct(context, *runtime.posed(context, start), 0.0)
    better = runtime.minimising_hamiltonians(context, worse)
    controls = [solved.trajectory.nodes[runtime.key("u")].mean() for solved in (better, worse)]
    assert controls == pytest.approx(np.sort(np.roots([4, 0, -4, 0.5]))[[0, 2]])


@pytest.mark.parametrize("bounds", [None, (-9, 9)])
def test_the_newton_homotopy_passes_the_folds_on_its_way(package, inside, bounds):
    """Each control is constant, and the final y solves y + (y³ − 4y) + 3 = 0, which has one root.

    The start lies beyond both turning points of that cubic.
    """
    game = Game("toy_folds")
    left, right = game.player("left"), game.player("right")
    x, u, v = game.state("x", 0), left.control("u", bounds), right.control("v")
    game.dynamics({x: u + v})
    game.horizon(1)
    left.minimize(terminal=x**4 / 4 - 2 * x**2, running=u**2 / 2)
    right.minimize(terminal=3 * x, running=v**2 / 2)
    game.nash()
    runtime = inside(package(game))
    context = runtime.context().roughly()
    start = runtime.path(EDGES, {"x": lambda t: 2 * t}, {"u": 1, "v": 1})
    scales = runtime.rescaled(context.model, start, context.scaler.typical)
    joint, start = runtime.pose(context, context.game.joint, start, scales)
    guess = runtime.Solved(joint, context.inputs, runtime.encode(joint, start), 0.0, "")
    solved = runtime.from_joint_optimum(context, guess, 1e-6)
    end = solved.trajectory.at([runtime.key("x")], np.ones(1))[0, 0]
    assert end == pytest.approx(np.roots([1, 0, -3, 3]).real.min(), rel=1e-4)
