"""Accept less accuracy than was asked for, and say so, where an active inequality bars it."""

import numpy as np

from ...settings import RELAXED
from ...simulation.model import Model
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory
from ..context import Context
from .answer import Answer
from .verdict import Verdict

MESH_SHARE = 1 / 3
"""Around a switch, halving the mesh may remove only half of the error."""


def accuracies_past(tolerance: float) -> list[float]:
    """Those that may be accepted instead, best first, each ten times the last."""
    tenfold = (tolerance * 10**power for power in range(1, 12))
    return [*(accuracy for accuracy in tenfold if accuracy < 0.99 * RELAXED), RELAXED]


def _limits_at(answer: Answer, accuracy: float) -> dict[str, float]:
    return {
        name: max(check.limit, accuracy * (MESH_SHARE if name == "mesh" else 1))
        for name, check in answer.verdict.checks.items()
    }


def passes_at(context: Context, answer: Answer, scales: Scales, accuracy: float) -> bool:
    """Whether this `accuracy` is met, and may stand in for the tolerance."""
    checks = answer.verdict.checks
    return (
        accuracy <= RELAXED
        and all(checks[name].value <= limit for name, limit in _limits_at(answer, accuracy).items())
        and _inequality_is_active(context.model, answer.solved.trajectory, scales)
    )


def relaxed(context: Context, answer: Answer, accuracy: float) -> Answer:
    verdict = Verdict()
    for name, limit in _limits_at(answer, accuracy).items():
        verdict.record(name, answer.verdict.checks[name].value, limit, "inaccurate", "")
    note = (
        f"An inequality is active and the mesh did not reach {context.settings.tolerance:g}, so "
        f"the accuracy accepted is {accuracy:g}."
    )
    return Answer(answer.solved, verdict, [*answer.notes, note])


def _inequality_is_active(model: Model, trajectory: Trajectory, scales: Scales) -> bool:
    game = model.game
    least = model.evaluate("path", model.at_nodes(trajectory)).min(axis=1, initial=np.inf)
    pairs = zip(game.path, least, strict=True)
    return any(
        r.source == "kink" or (not r.equality and value < 1e-4 * scales[r.key])
        for r, value in pairs
    )
