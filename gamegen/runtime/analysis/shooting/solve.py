"""From a solution by collocation to one by shooting."""

import numpy as np

from ...arrays import Floats
from ...game.keys import TF, Key
from ...scaling.sizing import rescaled
from ...simulation.model import Model
from ...simulation.readings import named_values
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory
from . import scope
from .flow import Flow
from .matching import Matching
from .newton import find_root
from .result import Shooting
from .shots import Jump, Lost, Shots
from .system import System

SAMPLES = 200
JUMP = 1e-5
NEGLIGIBLE = 1e-3
"""An objective below this fraction of its typical size is compared with that much instead."""


def shoot(model: Model, trajectory: Trajectory, scales: Scales) -> Shooting:
    """Collocation gives the first iterate and the sizes, and has no other part in the result."""
    with np.errstate(all="ignore"):
        scope.require_equilibrium(model, trajectory)
        scope.require_one_response(model, trajectory)
        scales = rescaled(model, trajectory, scales)
        scope.require_no_switch(model, model.at(trajectory, trajectory.mesh.samples()))
        system = System(model, trajectory, scales)
        scope.require_inactive(system)
        flow = Flow(system)
        scope.require_determined(flow)
        try:
            matching = Matching(flow)
            return _report(matching, find_root(matching))
        except Jump:
            raise scope.not_smooth("the rate of a state or a costate jumps on the way") from None
        except Lost as cause:
            raise ArithmeticError(
                f"shooting did not converge: {cause}. Start it from a more accurate solution, "
                "or rely on the solution's checks."
            ) from None


def _report(matching: Matching, root: Floats) -> Shooting:
    system, model = matching.system, matching.system.model
    steps = max(2, SAMPLES // (2 * matching.count))
    shots = matching.shots(root, np.arange(1, steps + 1) / steps)
    forward, backward = np.split(shots.rates[: matching.n] * np.abs(matching.spans), 2, axis=1)
    if np.abs(forward - backward).max() > JUMP:
        raise Lost("a control jumps from one stationary point of H to another")

    tau, differential, algebraic = _in_order(matching, root, shots)
    variables = system.variables(differential, algebraic, matching.split(root)[1])
    points = system.model_points(tau, variables)
    sizes = matching.flow.total_sizes
    totals = matching.integrals(shots)[-len(sizes) :, None] * sizes
    costs, ends = model.outcome(points[:, -1:], totals)
    scope.require_no_switch(model, points)
    scope.require_same_branches(system, tau, variables)
    scope.require_feasible(model, points, ends, system.scales)

    tf = float(points[1, 0])
    typical = np.maximum(np.abs(costs), NEGLIGIBLE * sizes[: len(costs)])[:, 0]
    differences = np.abs(costs[:, 0] - model.costs(system.seed)) / typical
    late = abs(tf - system.seed.tf) / max(abs(tf), NEGLIGIBLE * system.scales[TF])
    return Shooting(
        tf=model.inputs.on_clock(tf),
        objectives=model.as_written(costs[:, 0]),
        difference=max(late, float(differences.max())),
        t=model.inputs.all_on_clock(points[0]),
        costates=_costates(system, differential, variables, points[:, -1:]),
        _inputs=model.inputs,
        _named=named_values(model, points),
    )


def _in_order(matching: Matching, root: Floats, shots: Shots) -> tuple[Floats, Floats, Floats]:
    """τ, (y, p) and (z, η) along the arcs, from the start to the end and with no time twice."""
    count, steps = matching.count, len(shots.samples)
    starts = matching.split(root)[0][:, matching.sources]
    tau = matching.origins[:, None] + matching.spans[:, None] * np.arange(steps + 1) / steps
    differential = [starts, *(values[: matching.n] for values, _ in shots.samples)]
    algebraic = [shots.first_algebraic, *(found for _, found in shots.samples)]

    def joined(arcs: Floats) -> Floats:
        intervals = np.concatenate([arcs[:, :count, :-1], arcs[:, count:, :0:-1]], axis=2)
        return np.hstack([intervals.reshape(len(arcs), 2 * count * steps), arcs[:, -1:, 0]])

    return joined(tau[None])[0], joined(np.dstack(differential)), joined(np.dstack(algebraic))


def _costates(
    system: System, differential: Floats, variables: Floats, final: Floats
) -> dict[str, dict[str, Floats]]:
    model, game = system.model, system.model.game
    by_key = dict(zip(system.keys, variables, strict=True))
    if system.owned:
        by_key |= zip(system.problem.adjoints, system.adjoints(differential), strict=True)
    found = {}
    for index, player in enumerate(game.players):
        factor = 1.0
        if player.timing == "norm":
            ends = [by_key[key][-1:] for key in game.weights if key.player == index]
            multiplier, gain = model.evaluate(f"timing{index}", final, np.array(ends))[:, 0]
            factor = -multiplier / gain
            if not 0 < factor < np.inf:
                raise Lost(f"it reached a point where {player.name!r} does its worst")
        keys = {state.name: Key.costate(index, i) for i, state in enumerate(game.states)}
        found[player.name] = {name: factor * by_key[k] for name, k in keys.items() if k in by_key}
    return found
