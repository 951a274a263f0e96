"""Events and values at set times, against closed forms and small problems solved by other means."""

import pickle

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import brentq, minimize_scalar
from sympy import Eq, Piecewise

from gamegen import Game


def diluted():
    """Two players push a stock, which is read at t = 1/2 and scaled at an event."""
    game = Game("diluted")
    one, two = game.player("one"), game.player("two")
    when, factor = game.parameter("when", 1), game.parameter("factor", 0.5)
    x, u, v = game.state("x", 1), one.control("u"), two.control("v")
    game.dynamics({x: u + v})
    game.event("dilution", at=when, jump={x: factor * x})
    one.minimize((x - 2) ** 2 + 3 * game.at(0.5, x) ** 2, u**2)
    two.minimize(2 * x**2 + game.at(0.5, x) * game.at(when, x), v**2)
    game.horizon(2)
    game.nash()
    return game


def diluted_costs(leads, when=1.0):
    """The controls are constant between the events, which leaves six numbers."""
    u, v, spans = sp.symbols("u:3"), sp.symbols("v:3"), (0.5, when - 0.5, 2 - when)
    early = 1 + (u[0] + v[0]) * spans[0]
    before = early + (u[1] + v[1]) * spans[1]
    final = before / 2 + (u[2] + v[2]) * spans[2]
    one = (final - 2) ** 2 + 3 * early**2 + np.dot(spans, np.square(u))
    two = 2 * final**2 + early * before + np.dot(spans, np.square(v))
    reply = sp.solve([two.diff(each) for each in v], v)
    slopes = [one.subs(reply).diff(each) if leads else one.diff(each).subs(reply) for each in u]
    plan = sp.solve(slopes, u)
    return {"one": float(one.subs(reply).subs(plan)), "two": float(two.subs(reply).subs(plan))}


@pytest.mark.parametrize("leader", [None, "one"])
@pytest.mark.parametrize(
    "settings",
    [{}, {"method": "radau"}, {"method": "lobatto5", "intervals": 7}]
    + [{"backend": name} for name in ("ipopt", "trust-constr")],
    ids=str,
)
def test_a_jump_at_a_set_time(package, leader, settings):
    solution = package(diluted(), leader=leader).solve(**settings)
    assert solution.verified and solution.events == {"dilution": 1}
    assert solution.objectives == pytest.approx(diluted_costs(leader), rel=1e-6)
    before, after = solution.at([np.nextafter(1, 0), 1.0])["x"]
    assert after == pytest.approx(before / 2)
    assert list(solution) == ["x", "u", "v"] and list(solution.costates["two"]) == ["x"]


def test_a_state_read_at_its_event_has_jumped(package):
    """The NLP places the event's edge only to its own accuracy, on either side of the time."""
    solver = package(diluted(), leader="one").Solver(check=False, backend="ipopt")
    for when in np.random.default_rng(0).uniform(0.6, 1.9, 12):
        solution = solver.solve({"when": when})
        before, after = solution.at([np.nextafter(when, 0), when])["x"]
        assert after == pytest.approx(before / 2)


def test_a_set_time_follows_its_parameter(package):
    game = package(diluted())
    first = game.solve()
    moved = game.solve({"when": 1.4}, warm_start=first, search=False)
    assert moved.objectives == pytest.approx(diluted_costs(None, 1.4), rel=1e-6)
    low, high = (diluted_costs(None, 1 + step)["one"] for step in (-1e-5, 1e-5))
    assert first.sensitivity("when").objectives["one"] == pytest.approx((high - low) / 2e-5, 1e-4)
    assert game.solve({"when": 0.5}).objectives == pytest.approx(diluted_costs(None, 0.5001), 1e-3)
    with pytest.raises(game.InputError, match="after the horizon ends"):
        game.solve({"when": 3})
    with pytest.raises(game.InputError, match="cannot be worked out"):
        game.solve(start_time=0.7)


def upgrade(shared=0):
    """One player picks when a better engine starts to work. It is cheaper later."""
    game = Game("upgrade")
    one, two = game.player("one"), game.player("two")
    price, gain = game.parameter("price", 1), game.parameter("shared", shared)
    x, u, v = game.state("x", 3), one.control("u"), two.control("v")
    fitted = game.event("fitted", at=one.choice("day"))
    game.dynamics({x: Piecewise((2 * u + (1 + gain) * v, fitted.passed), (u + v, True))})
    one.minimize(x**2 + price * (1.1 - fitted.t) ** 2, u**2)
    two.minimize(x**2, v**2)
    game.horizon(1)
    game.nash()
    return game


def nash_upgrade(price):
    """With G = ∫b² dt, x(1) = 3 / (2 + G), and a delay costs (4 − 1) x(1)² in the Hamiltonian."""

    def final(day):
        return 3 / (2 + day + 4 * (1 - day))

    def slope(day):
        return 3 * final(day) ** 2 - 2 * price * (1.1 - day)

    day = 0.0 if slope(0) > 0 else 1.0 if slope(1) < 0 else brentq(slope, 0, 1)
    return day, final(day) ** 2 * (5 - 3 * day) + price * (1.1 - day) ** 2


@pytest.mark.parametrize(
    ("price", "backend"),
    [(1.5, "auto"), (1.5, "ipopt"), (1.5, "trust-constr"), (0.2, "auto"), (30, "auto")],
)
def test_a_nash_player_picks_the_time(package, price, backend):
    day, cost = nash_upgrade(price)
    solution = package(upgrade()).solve({"price": price}, backend=backend)
    assert solution.events["fitted"] == solution.choices["day"] == pytest.approx(day, abs=1e-5)
    assert solution.objectives["one"] == pytest.approx(cost, rel=1e-5)


@pytest.mark.parametrize("shared", [0, 1])
def test_the_leader_picks_the_time(package, shared):
    def cost(day):
        own, theirs = 4 - 3 * day, day + (1 + shared) ** 2 * (1 - day)
        return 9 / ((1 + theirs) ** 2 + own) + 1.5 * (1.1 - day) ** 2

    best = minimize_scalar(cost, bounds=(0, 1), options={"xatol": 1e-10})
    solution = package(upgrade(), leader="one").solve({"price": 1.5, "shared": shared})
    assert solution.events["fitted"] == pytest.approx(best.x, abs=1e-5)
    assert solution.objectives["one"] == pytest.approx(best.fun, rel=1e-6)


def test_a_kink_from_a_rivals_jump_is_verified_only_at_an_equilibrium(package):
    solution = package(upgrade()).solve({"price": 1.5, "shared": 1}, strict=False)
    assert solution.verified or solution.status == "not_optimal"
    play = solution if solution.verified else solution.attempt
    day, (early, late) = play.events["fitted"], play["v"][[0, -1]]

    def cost(other):
        pushed = early * (2 * day - min(other, day)) + late * (2 - day - max(other, day))
        return (3 + pushed) ** 2 / (5 - 3 * other) + 1.5 * (1.1 - other) ** 2

    gain = play.objectives["one"] - min(map(cost, np.linspace(0, 1, 2001)))
    assert solution.verified == (gain < 1e-5)


def test_a_run_of_two_hours_finds_the_cheapest_steps(package):
    game = Game("dishwasher")
    owner = game.player("owner")
    price = game.table("price", [np.arange(12)], np.ones(12), kind="step")
    begin = owner.choice("begin")
    on, off = game.event("on", at=begin), game.event("off", at=begin + 2.5)
    bill = game.state("bill", 0)
    game.dynamics({bill: Piecewise((price(game.t), on.passed & ~off.passed), (0, True))})
    owner.minimize(bill + 0.01 * begin)
    game.horizon(12)
    for seed in range(3):
        prices = np.random.default_rng(seed).uniform(1, 3, 12)
        total, begins = np.append(0, np.cumsum(prices)), np.arange(0, 9.6, 0.5)
        bills = np.diff(np.interp([begins, begins + 2.5], np.arange(13), total), axis=0)[0]
        solution = package(game).solve({"price": prices})
        assert solution.objectives["owner"] == pytest.approx((bills + 0.01 * begins).min(), 1e-6)


def bouncing():
    """A ball is thrown down so as to bounce twice, and be at a shelf's height at the end."""
    game = Game("bouncing")
    thrower = game.player("thrower")
    speed = thrower.choice("speed", bounds=(0, 3))
    h, v = game.state("h", 1), game.state("v", -speed)
    game.dynamics({h: v, v: -10})
    for name in ("first", "second"):
        game.event(name, when=Eq(h, 0), jump={v: -0.9 * v})
    game.horizon(1.8)
    thrower.minimize((h - 0.4) ** 2 + speed**2 / 100)
    return game


def test_events_on_one_condition_come_in_turn(package):
    def bounces(speed):
        impact = np.hypot(speed, np.sqrt(20))
        first = (impact - speed) / 10
        second = first + 0.18 * impact
        height = 0.81 * impact * (1.8 - second) - 5 * (1.8 - second) ** 2
        return (height - 0.4) ** 2 + speed**2 / 100, first, second

    best = minimize_scalar(lambda s: bounces(s)[0], bounds=(0, 1), options={"xatol": 1e-10})
    game = package(bouncing())
    solution = game.solve()
    assert solution.objectives["thrower"] == pytest.approx(best.fun, rel=1e-6)
    assert list(solution.events.values()) == pytest.approx(bounces(best.x)[1:], rel=1e-5)
    assert list(solution.choices) == ["speed"]
    # Rounding leaves the ball on either side of the floor, by the speed.
    for speed in np.linspace(0.5, 2.5, 9):
        run = game.simulate({"speed": speed})
        found = run.objectives["thrower"], *run.events.values()
        assert found == pytest.approx(bounces(speed), 1e-8)


def test_an_event_that_cannot_happen_is_refused(package):
    game = Game("too_far")
    walker = game.player("walker")
    x, u = game.state("x", 0), walker.control("u", bounds=(-1, 1))
    game.dynamics({x: u})
    game.event("arrival", when=Eq(x, 2))
    game.horizon(1)
    walker.minimize(running=u**2)
    assert package(game).solve(strict=False, time_limit=20).status == "infeasible"


def test_nash_players_both_bring_an_event_about(package):
    """The speed is w before the gate and the controls are zero after it, so T = 1 / w."""
    game = Game("tollgate")
    one, two = game.player("one"), game.player("two")
    x, u, v = game.state("x", 0), one.control("u"), two.control("v")
    gate = game.event("gate", when=Eq(x, 1))
    game.dynamics({x: u + v})
    for player, effort, haste in ((one, u, 1), (two, v, 2)):
        player.minimize(running=effort**2 / 2 + Piecewise((0, gate.passed), (haste, True)))
    game.horizon(2)
    game.nash()
    solution = package(game).solve(strict=False)
    # Each rival stops pushing at the gate, so a player who is late has to finish alone.
    assert solution.verified
    push, day = solution.at(0.1), solution.events["gate"]
    assert day * (push["u"] + push["v"]) == pytest.approx(1, rel=1e-6)
    for own, other, haste, name in (("u", "v", 1, "one"), ("v", "u", 2, "two")):
        days = np.linspace(0.05, 2, 20001)
        left = np.maximum(1 - push[other] * np.minimum(days, day), 0)
        assert solution.objectives[name] <= (left**2 / days / 2 + haste * days).min() + 1e-5, own


@pytest.fixture(scope="module")
def lifeguard(package):
    return package("lifeguard")


@pytest.fixture(scope="module")
def rescue(lifeguard):
    return lifeguard.solve()


def test_the_guard_obeys_snells_law(rescue):
    """The time is that of the guard's least time to the swimmer's best straight course."""
    assert rescue.tf == pytest.approx(32.5135042751, rel=1e-7)
    assert rescue.events["dive"] == pytest.approx(9.029023, rel=1e-6)
    running, swimming = np.cos(rescue.at([1.0, 30.0])["aim"])
    assert running / 5 == pytest.approx(swimming / 2, rel=1e-6)


@pytest.mark.parametrize("time", [4.0, 20.0])
def test_a_warm_start_goes_on_from_either_side_of_an_event(lifeguard, rescue, time):
    states = {name: rescue.at(time)[name] for name in rescue.states}
    rest = lifeguard.solve(states, warm_start=rescue, start_time=time, search=False)
    assert (rest.tf, rest.events["dive"]) == pytest.approx((rescue.tf, rescue.events["dive"]))
    cold = lifeguard.solve(states | {"dive": 9.0 if time > 9 else None}, start_time=time)
    assert cold.tf == pytest.approx(rescue.tf)


def test_everything_that_reads_a_solution_knows_of_events(lifeguard, rescue, tmp_path):
    run = lifeguard.simulate(rescue)
    assert run.events == pytest.approx(rescue.events)
    assert run["x_g"][-1] == pytest.approx(rescue["x_g"][-1])
    assert lifeguard.best_response("guard", rescue).tf == pytest.approx(rescue.tf)
    assert lifeguard.best_response("guard", {"heading": 0.0}).tf < rescue.tf
    state, aims = [0, 1, 0, 0], [0, 0]
    assert lifeguard.dynamics(10, state, aims)[0] == 5
    assert lifeguard.dynamics(10, state, aims, {"dive": 9.0})[0] == 2
    rescue.save(tmp_path / "rescue.npz")
    for copy in (lifeguard.load(tmp_path / "rescue.npz"), pickle.loads(pickle.dumps(rescue))):
        assert copy.verified and copy.to_dict() == rescue.to_dict()
    marks = [line for axes in rescue.plot(file=tmp_path / "a.png").axes for line in axes.lines]
    guard, _ = [line.get_xydata()[0] for line in marks if line.get_marker() == "D"]
    assert guard[1] == pytest.approx(0, abs=1e-6)
    with pytest.raises(lifeguard.InputError, match="it has events"):
        rescue.shooting()


def test_the_closed_loop_passes_an_event(lifeguard, rescue):
    run = lifeguard.play("guard", {"heading": 1.5}, step=1.0)
    assert not run.lost.size and run.tf < rescue.tf
    assert run.at(run.events["dive"])["y_g"] == pytest.approx(0, abs=1e-8)
    assert np.hypot(*(run[f"{axis}_g"][-1] - run[f"{axis}_s"][-1] for axis in "xy")) < 0.5


def test_gates_that_are_behind_bind_no_more(package):
    """Clamped cubic splines, with the two times searched, give the effort."""
    game = package("gates")
    plan = game.solve()
    assert plan.objectives["pilot"] == pytest.approx(8.9531959851, rel=1e-7)
    now = plan.at(2.5)
    rest = game.solve({"r": now["r"], "v": now["v"]}, warm_start=plan, start_time=2.5)
    assert rest.events == pytest.approx({"first": 1.966525, "second": 3.602037}, rel=1e-5)
    assert rest.at(5)["push"] == pytest.approx(plan.at(5)["push"], rel=1e-4)


def test_a_fit_of_least_absolute_misses_rests_on_its_kinks(package):
    game, seen = Game("robust_fit"), {0: 1.0, 1: 2.0, 2: 9.0, 3: 4.0, 4: 5.0}
    fitter = game.player("fitter")
    x = game.state("x", fitter.choice("level"))
    game.dynamics({x: fitter.choice("slope")})
    game.horizon(4)
    fitter.minimize(sum(game.at(time, abs(x - value)) for time, value in seen.items()))
    solution = package(game).solve()
    assert solution.choices == pytest.approx({"level": 1, "slope": 1}, abs=1e-6)


@pytest.mark.parametrize("leader", [None, "one"])
def test_bang_bang_controls_switch_at_a_jump(package, leader):
    """A unit of the stock is worth 2 − t before it halves at t = 1, and 3 − t after."""
    game = Game("halving")
    x, controls = game.state("x", 0), []
    for name, price in (("one", 1.2), ("two", 1.5)):
        player = game.player(name)
        controls.append(player.control(f"u_{name}", bounds=(0, 1)))
        player.maximize(running=x - price * controls[-1])
    game.dynamics({x: sum(controls)})
    game.event("shock", at=1, jump={x: x / 2})
    game.horizon(3)
    game.nash()
    solution = package(game, leader=leader).solve()
    assert solution.objectives == pytest.approx({"one": 2.39, "two": 2.81}, rel=1e-6)
    assert solution.switches["u_one"] == pytest.approx([0.8, 1, 1.8], rel=1e-5)
    assert solution.switches["u_two"] == pytest.approx([0.5, 1, 1.5], rel=1e-5)


def test_the_leader_alone_sets_off_an_event(package):
    """The evader reaches the mud at t = 1, and the gap of 0.9 then closes at 1.5.

    The game cannot end before its event, so an evader who could stop would never be caught.
    """
    game = Game("mud")
    pursuer, evader = game.player("pursuer"), game.player("evader")
    x, y = game.state("x", 0), game.state("y", 2)
    u, v = pursuer.control("u", bounds=(-2, 2)), evader.control("v", bounds=(0.8, 1))
    mud = game.event("mud", when=Eq(y, 3))
    game.dynamics({x: u, y: Piecewise((v / 2, mud.passed), (v, True))})
    game.ends_when(Eq(x, y - 0.1))
    pursuer.minimize(game.tf)
    evader.maximize(game.tf)
    game.stackelberg(evader)
    assert package(game).solve().tf == pytest.approx(1.6, rel=1e-6)


def geared():
    """Two players push one stock, three times as hard from a set time on."""
    game = Game("geared")
    one, two, when = game.player("one"), game.player("two"), game.parameter("when", 0.7)
    x, u, v = game.state("x", 2), one.control("u"), two.control("v")
    game.dynamics({x: Piecewise((u + v, game.t < when), (3 * (u + v), True))})
    one.minimize(x**2, u**2 / 2)
    two.minimize(x**2, v**2 / 2)
    game.horizon(2)
    game.nash()
    return game


@pytest.mark.parametrize("method", ["gauss", "radau", "hermite-simpson", "lobatto5"])
def test_a_node_on_a_jump_in_time_is_on_its_own_side_of_it(package, method):
    """Each plays -2 x(2) times the gear, so x(2) = 2 / (1 + 4 G), where G integrates its square."""
    solver, solution = package(geared()).Solver(method=method, intervals=8), None
    for when in (0.7, 0.75):
        solution = solver.solve({"when": when}, warm_start=solution)
        final = 2 / (1 + 4 * (when + 9 * (2 - when)))
        around = solution.at(np.array([when - 1e-6, when + 1e-6]))["u"]
        assert solution.verified
        assert around == pytest.approx([-2 * final, -6 * final], rel=1e-7)
