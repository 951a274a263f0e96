"""Audit an answer to a game with CasADi, sharing only the game file with gamegen.

The answer's controls are flown, to confirm its objectives, constraints and ending. Then each Nash
player or follower solves its own problem, from the answer, against the others' controls by the
clock. That finds a nearby better response, and need not find a distant one. A leader's plan is not
audited, and nor is the choice among the equilibria of a shared constraint: known values do that.
"""

import argparse
import json
import sys
from dataclasses import asdict, dataclass, replace
from pathlib import Path as File

import casadi
import numpy as np
import sympy

from gamegen.model import Model, load_model
from gamegen.model.record import Constraint, Parameter, Role

from .cases import FAILED, PASSED, UNSURE, Audit
from .equilibrium import joint
from .play import STEPS, Play, sample_times
from .transcription import FINE, Path, Problem, Transcription, control_times, point_times

FLIGHT = 1e-4
"""The error allowed in an objective or a constraint, as a share of the size of its terms."""
GAIN = 1e-5
"""A smaller gain than this share of an objective's terms is within what gamegen promises."""
BLUR = 1e-3
"""A response that stays this much worse than the answer says nothing about the answer."""
FIRST_INTERVALS, MESHES = 24, 4
PATIENCE = {"ipopt.max_iter": 200}


def endings(model: Model) -> list[tuple[Constraint, ...]]:
    """Each way to end the game, as the conditions that have to hold together."""
    return [(way,) for way in model.ending] if model.ends_on_any else [model.ending]


class Flight:
    """The states that a play's controls give, by the classical Runge-Kutta method."""

    def __init__(self, model: Model, play: Play) -> None:
        self.play, self.tf = play, play.edges[-1]
        self.problem = Problem(replace(joint(model), ending=()))
        pool = self.problem.role
        self.constants = np.array(
            [*(play.decisions[c.name].flat[0] for c in pool.choices), self.tf]
        )
        times = sample_times(play.edges, 1e-9)
        controls = np.reshape([play.decisions[c.name] for c in pool.controls], (-1, *times.shape))
        start = self.problem.initial(0, 0, 0, self.constants).full()

        x, h = casadi.SX.sym("x", len(start)), casadi.SX.sym("h")
        samples = casadi.SX.sym("samples", 1 + len(controls), 3)
        slopes = [0]
        for column in (0, 1, 1, 2):
            at = x + h * column / 2 * slopes[-1]
            t, u = samples[0, column], samples[1:, column]
            slopes.append(self.problem.rates(t, at, u, self.constants))
        after = x + h * (slopes[1] + 2 * slopes[2] + 2 * slopes[3] + slopes[4]) / 6
        step = casadi.Function("step", [x, h, casadi.vec(samples)], [after])
        grid = np.concatenate([times[None], controls])
        thirds = np.concatenate([grid[..., :-1:2], grid[..., 1::2], grid[..., 2::2]])
        widths = np.repeat(np.diff(play.edges) / STEPS, STEPS)
        flown = step.mapaccum(len(widths))(start, widths[None], thirds.reshape(len(thirds), -1))

        # Each inner edge appears twice, once with the controls on either side of it.
        points = STEPS * np.arange(len(times))[:, None] + np.arange(STEPS + 1)
        self.states = np.hstack([start, flown.full()])[:, points.ravel()]
        self.controls = controls[..., ::2].reshape(len(controls), points.size)
        self.inside = times[:, ::2].ravel()
        knots = sample_times(play.edges)[:, ::2]
        knots[:, 0], knots[:, -1] = play.edges[:-1], np.nextafter(play.edges[1:], 0)
        self.times = knots.ravel()
        simpson = np.array([1, *[4, 2] * (STEPS // 2 - 1), 4, 1]) / (3 * STEPS)
        self.weights = np.outer(np.diff(play.edges), simpson).ravel()
        symbols = [item.symbol for item in (*model.states, *pool.controls)]
        self.rows = dict(zip(symbols, [*self.states, *self.controls], strict=True))

    def along(self, expression: sympy.Expr) -> tuple[np.ndarray, np.ndarray]:
        """The expression at each time, and the sum of the magnitudes of its terms."""
        function = self.problem.function(list(sympy.Add.make_args(expression)))
        terms = function.map(len(self.times))(
            self.inside[None], self.states, self.controls, self.constants
        ).full()
        return terms.sum(axis=0), np.abs(terms).sum(axis=0)

    def objective(self, role: Role) -> tuple[float, float]:
        """The objective, and the size of its terms."""
        pairs = zip(self.along(role.terminal), self.along(role.running), strict=True)
        value, size = (end[-1] + self.weights @ running for end, running in pairs)
        return value, size or 1.0

    def margin(self, row: Constraint) -> np.ndarray:
        """At each time, negative where the constraint is broken, as a share of its terms."""
        values, sizes = self.along(row.expression)
        return (-np.abs(values) if row.equality else values) / (sizes.max() or 1.0)

    def at(self, symbols: list[sympy.Symbol], times: np.ndarray) -> np.ndarray:
        rows = [np.interp(times, self.times, self.rows[symbol]) for symbol in symbols]
        return np.reshape(rows, (len(symbols), len(times)))

    def by_the_clock(self, symbols: list[sympy.Symbol]) -> casadi.Function:
        """These states and controls as a function of time. Past the end, they are held."""
        knots = np.append(self.times, 2 * self.tf)
        return casadi.interpolant("given", "linear", [knots], self.at(symbols, knots).ravel("F"))


def faults(model: Model, flight: Flight) -> list[str]:
    """What the flight shows to be untrue of the answer."""
    problem, pool, errors = flight.problem, flight.problem.role, []
    for role in model.players:
        value, size = flight.objective(role)
        errors.append(
            (f"{role.name}'s objective", abs(value - flight.play.objectives[role.name]) / size)
        )
    for row in pool.path_constraints:
        errors.append((f"the limit on line {row.place.line}", -flight.margin(row).min()))
    for row in pool.terminal_constraints:
        errors.append((f"the end condition on line {row.place.line}", -flight.margin(row)[-1]))
    for budget in pool.budgets:
        spent, size = (flight.weights @ values for values in flight.along(budget.integrand))
        excess = abs(spent - np.clip(spent, *problem.bounds([budget])[:, 0]))
        errors.append((f"the budget on line {budget.place.line}", excess / (size or 1.0)))
    for decision in (*pool.controls, *pool.choices):
        values = flight.play.decisions[decision.name]
        excess = np.abs(values - np.clip(values, *problem.bounds([decision])[:, 0])).max()
        errors.append((f"a bound of {decision.name}", excess / (np.abs(values).max() or 1.0)))
    horizon = model.horizon
    sides = [problem.number(horizon.low, 0), problem.number(horizon.high, np.inf)]
    allowed = np.clip(flight.tf, *(problem.number(horizon.fixed, side) for side in sides))
    errors.append(("the horizon", abs(allowed / flight.tf - 1)))
    if all(ways := endings(model)):
        over = np.max([np.min([flight.margin(row) for row in way], axis=0) for way in ways], axis=0)
        errors.append(("the ending", max(-over[-1], over.max())))
    return [f"{what} is off by {error:.0e}" for what, error in errors if not error <= FLIGHT]


def own_problem(
    model: Model, role: Role, ending: tuple[Constraint, ...], flight: Flight
) -> Problem:
    """The player's problem, in which all that it cannot move is a function of time."""
    moved = {decision.symbol for decision in (*role.controls, *role.choices)}
    if model.horizon.fixed is None:
        # The flight stops at the answer's final time, and a response may go on past it.
        moved |= {model.tf, *(state.symbol for state in model.states)}
    for _ in model.states:
        moved |= {
            s.symbol for s in model.states if moved & (s.rate.free_symbols | s.initial.free_symbols)
        }

    def binding(rows: tuple[Constraint, ...]) -> tuple[Constraint, ...]:
        return tuple(row for row in rows if moved & row.expression.free_symbols)

    if len(ending) == 1:
        # The first time that an inequality holds, it holds as an equation.
        ending = (replace(ending[0], equality=True),)
    role = replace(
        role,
        path_constraints=binding(role.path_constraints),
        terminal_constraints=binding(role.terminal_constraints) + ending,
        budgets=tuple(row for row in role.budgets if moved & row.integrand.free_symbols),
    )
    chosen = zip(flight.problem.role.choices, flight.constants, strict=False)
    fixed = [Parameter(c.name, c.symbol, value) for c, value in chosen if c.symbol not in moved]
    alone = replace(
        model,
        players=(role,),
        parameters=(*model.parameters, *fixed),
        states=tuple(state for state in model.states if state.symbol in moved),
        ending=(),
    )
    given = [symbol for symbol in flight.rows if symbol not in moved]
    return Problem(alone, (given, flight.by_the_clock(given)) if given else None)


@dataclass(frozen=True)
class Gain:
    """What a response saves, and the change from the mesh before, as shares of the objective."""

    amount: float
    error: float


def best_gain(problem: Problem, flight: Flight) -> Gain | None:
    """Halve the answer's mesh until a gain is ruled out or stands. None if IPOPT fails."""
    role, edges = problem.role, flight.play.edges / flight.tf
    value, size = flight.objective(role)
    first = np.ceil(np.diff(edges) * FIRST_INTERVALS - 1e-9).astype(int)
    constants = np.array(
        [*(flight.play.decisions[c.name].flat[0] for c in role.choices), flight.tf]
    )
    gains, result = [], None
    for level in range(MESHES):
        cuts = zip(edges[:-1], edges[1:], first * 2**level, strict=True)
        mesh = np.append(np.concatenate([np.linspace(a, b, n + 1)[:-1] for a, b, n in cuts]), 1)
        states = flight.at([s.symbol for s in problem.model.states], flight.tf * point_times(mesh))
        controls = flight.at([c.symbol for c in role.controls], flight.tf * control_times(mesh))
        start = Path(mesh, states, controls, constants, size)
        if not (response := Transcription(problem, start, FINE | PATIENCE).solve(start)):
            continue
        gains.append((value - response.objective) / (-size if role.maximizes else size))
        if len(gains) < 2:
            continue
        result = Gain(gains[-1], abs(gains[-1] - gains[-2]))
        # A finer mesh cannot make up a loss that is far beyond the change between meshes.
        lost = result.amount < -10 * result.error
        cleared = lost or -10 * GAIN <= result.amount <= GAIN
        # Two meshes can agree by chance, so it takes three to convict.
        if cleared or (len(gains) > 2 and stands(result)):
            break
    return result


def stands(gain: Gain) -> bool:
    return gain.amount > GAIN + 2 * gain.error


def audit(model: Model, play: Play) -> Audit:
    if model.events:
        return Audit(UNSURE, remark="it knows nothing of events")
    flight = Flight(model, play)
    if found := faults(model, flight):
        return Audit(FAILED, remark=f"flown, {found[0]}")
    gains, doubts = [], []
    for role in model.players:
        if role.name == model.leader:
            continue
        found = [best_gain(own_problem(model, role, way, flight), flight) for way in endings(model)]
        found = [gain for gain in found if gain]
        if better := [gain.amount for gain in found if stands(gain)]:
            return Audit(FAILED, max(better), f"{role.name} gains {max(better):.1e} by deviating")
        gain = max((gain.amount for gain in found), default=np.inf)
        if abs(gain) > BLUR:
            doubts.append(f"{role.name}'s best response did not settle")
        else:
            gains.append(gain)
    return Audit(UNSURE if doubts else PASSED, max(gains, default=None), "; ".join(doubts))


def spoiled(model: Model, play: Play, share: float) -> Play:
    """The play with a wave on one control, and the objectives that this really gives.

    The wave has no mean and no first moment, so that it tends to leave end conditions met.
    """
    control = next(role for role in model.players if role.name != model.leader).controls[0]
    values = play.decisions[control.name]
    wave = np.cos(4 * np.pi * sample_times(play.edges) / play.edges[-1])
    bounds = Flight(model, play).problem.bounds([control])[:, 0]
    values = np.clip(values + share * np.abs(values).max() * wave, *bounds)
    play = replace(play, decisions=play.decisions | {control.name: values})
    flight = Flight(model, play)
    return replace(
        play, objectives={role.name: flight.objective(role)[0] for role in model.players}
    )


def main() -> int:
    parser = argparse.ArgumentParser(prog=f"python -m {__spec__.name}", description=__doc__)
    parser.add_argument("game", type=File, help="the game file")
    parser.add_argument("play", type=File, help="the answer, as `make field` saves it")
    parser.add_argument(
        "--spoil", type=float, metavar="SHARE", help="first bend a control, to see the audit fail"
    )
    options = parser.parse_args()
    model, play = load_model(options.game), Play.load(options.play)
    result = audit(model, spoiled(model, play, options.spoil) if options.spoil else play)
    print(json.dumps(asdict(result)))
    return result.outcome != PASSED


if __name__ == "__main__":
    sys.exit(main())
