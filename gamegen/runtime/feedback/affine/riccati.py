"""A linear-quadratic game with a finite horizon, which one backward sweep solves exactly."""

import numpy as np

from ...arrays import Floats
from ...errors import Failure
from ...openloop.context import Context
from ...openloop.verification.verdict import Verdict
from ...simulation.model import Model
from ..record import Path
from .expansion import BlowUp, Expansion
from .refinement import Swept, first_edges, refined

CLOSELY = 1e-7
FINE = 512
"""The steps' tolerance and the intervals with which a blow-up is confirmed, and located."""


def standing_still(model: Model, edges: Floats) -> Path:
    """At the initial states, with the controls at zero."""
    values = np.append(model.inputs.slots[: model.n_states], np.zeros(len(model.game.controls)))
    return Path(edges, np.tile(values, (2 * len(edges) - 1, 1)))


def state_sizes(model: Model, path: Path) -> Floats:
    sizes = np.abs(path.values[:, : model.n_states]).max(axis=0)
    return np.where(sizes > 0, sizes, sizes.max() or 1.0)


def solve_riccati(context: Context) -> tuple[Swept, Verdict]:
    model = context.model

    def solve(last: Swept | None, edges: Floats, *accuracy: float) -> Swept:
        context.log.check_clock()
        context.log.count("", 1, len(edges))
        still = standing_still(model, edges)
        game = Expansion(model, state_sizes(model, last.path if last else still))
        table, final = game.table(still, None), game.final_values(still)
        if not (np.isfinite(table).all() and np.isfinite(final).all()):
            raise Failure("invalid_number", "a coefficient of the game is not a finite number")
        strategies, back = game.backward(still, table, final, None, *accuracy)
        path, _, forth = game.forward(strategies)
        return Swept(strategies, path, strategies.values[0, :, -1, -1] / 2, np.maximum(back, forth))

    try:
        return refined(context, solve(None, first_edges(context)), solve)
    except BlowUp:
        edges = np.linspace(0, context.inputs.fixed_tf, 1 + (context.settings.intervals or FINE))
        return refined(context, solve(None, edges, CLOSELY), lambda *given: solve(*given, CLOSELY))
