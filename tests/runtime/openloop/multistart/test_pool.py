"""The pool and the generators of its starts."""

from functools import partial

import numpy as np
import pytest

EDGES = np.linspace(0, 1, 6)
ENDS = np.sort(np.roots([16, 0, -14, 0.5]))[[0, 2]]
COSTS = ENDS**2 + 4 * (ENDS**2 - 1) ** 2 + ENDS / 2
"""Those of the deep well and of the shallow one."""


@pytest.fixture
def pool(wells):
    return wells.Pool(wells.context())


@pytest.fixture
def starts(wells, pool):
    """From straight lines to these final states. None stands for a start that fails."""

    def solved(end):
        if end is None:
            raise wells.Failure("no_convergence", "lost")
        start = wells.path(EDGES, {"x": lambda t: end * t}, {"u": end})
        return wells.correct(pool.context, *wells.posed(pool.context, start), 0.0)

    return lambda *ends: [partial(solved, end) for end in ends]


def test_it_keeps_the_distinct_solutions_in_order_and_counts_their_starts(pool, starts):
    pool.solve(starts(1, 1.2, None, -1))
    assert [c.cost for c in pool.candidates] == pytest.approx(COSTS)
    assert [c.starts for c in pool.candidates] == [1, 2]
    assert pool.best() is pool.candidates[0].solved and len(pool.failures) == 1


def test_it_agrees_once_most_starts_reach_the_best(pool, starts):
    pool.solve(starts(1, -1))
    assert (pool.tally(), pool.agrees) == ((2, 1, 1), False)
    pool.solve(starts(-1.1))
    assert pool.agrees


@pytest.mark.parametrize(("ends", "rounds"), [((-1, -1.1), 0), ((1, -1), 12)])
def test_it_searches_further_only_while_the_starts_disagree(wells, pool, starts, ends, rounds):
    """Two optima need 25 starts, since 2 · 3 / (25 · 24) is 1%."""
    made = []

    def search():
        made.append(found := wells.Pool(pool.context))
        found.solve(starts(*ends))
        return found

    pool.solve(starts(*ends))
    pool.solve_until_enough([search] * 20, share=1.0)
    assert len(made) == rounds


def test_a_spent_budget_stops_it_only_when_it_has_a_solution(pool, starts):
    pool.solve(starts(None, None, 1, -1), budget=0)
    assert [c.cost for c in pool.candidates] == pytest.approx(COSTS[1:])


def test_with_no_solution_the_commonest_failure_is_raised(wells, pool):
    pool.failures += [wells.Failure(status, "") for status in ("unmet", "escape", "escape")]
    with pytest.raises(wells.Failure) as raised:
        pool.best()
    assert raised.value.status == "escape"


def test_a_cost_without_bound_beats_any_solution(wells, pool, starts):
    pool.solve(starts(1))
    pool.failures.append(wells.Failure("unbounded", "down it goes"))
    with pytest.raises(wells.Failure, match="down it goes"):
        pool.best()


def test_it_knows_a_solution_that_was_refined_on_any_mesh(wells, pool, starts):
    deep, shallow = (start() for start in starts(-1, 1))
    pool.take_up(deep)
    assert pool.was_refined(wells.moved(pool.context, deep, deep.trajectory.mesh.bisected()))
    assert not pool.was_refined(shallow)


def search(runtime, context, **strategy):
    given = context.game.problem, context.scaler.typical, runtime.Strategy(**strategy)
    return runtime.Search(context, *given).run()


@pytest.mark.parametrize("seed", range(3))
def test_a_search_finds_both_wells_and_keeps_its_best_rollout(wells, seed):
    context = wells.context()
    found = search(wells, context, seed=seed)
    assert [c.cost for c in found.candidates] == pytest.approx(COSTS, rel=1e-5)
    simulated = [
        wells.simulated_cost(context.model, r, context.scaler.typical, 0) for r in found.rollouts
    ]
    assert COSTS[0] <= min(simulated) < 4


def test_a_strategy_that_trusts_the_guess_stops_at_its_well(wells):
    inputs = wells.Inputs(wells.package._GAME, guess={"u": 1})
    found = search(wells, wells.Context.of(inputs, wells.Settings()), trusts_guess=True)
    assert [c.cost for c in found.candidates] == pytest.approx(COSTS[1:], rel=1e-5)


def test_the_kind_of_game_picks_its_routes(wells, cart, tug, capped):
    def routes(runtime):
        return {strategy.route.name for strategy in runtime.strategies(runtime.package._GAME)}

    assert routes(wells) == {"DIRECT", "HORIZON"}
    assert routes(cart) == {"DIRECT", "HORIZON", "PENALTY"}
    assert routes(tug) == {"DIRECT", "JOINT"}
    assert routes(capped) == {"DIRECT"}


def test_first_plans_come_in_opposite_pairs(capped):
    context, key = capped.context(), capped.key("v")
    plans = [
        capped.first_plan(context, context.scaler.typical, capped.Strategy(seed=k))
        for k in range(3)
    ]
    zero, one, opposite = (plan.nodes[key][0, 0] for plan in plans)
    assert zero == 0 and one == pytest.approx(-opposite) and one != 0
