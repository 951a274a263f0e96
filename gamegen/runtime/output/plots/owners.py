"""Which player each quantity belongs to, for its colour."""

import numpy as np

from ...record import Record

_SAMPLES = 8


def owners(record: Record) -> dict[str, int | None]:
    """By name, the one player whose decisions reach a quantity; None if several do, or none.

    A state belongs to the game, so what it depends on is measured: each variable is moved in turn,
    at points scattered about the solution.
    """
    model = record.model
    game, n_states = model.game, model.n_states
    points = record.points(np.linspace(0, record.duration, _SAMPLES))
    sizes = np.abs(points).max(axis=1, keepdims=True)
    steps = 0.01 * np.where(sizes > 0, sizes, 1.0)
    points += steps * np.random.default_rng(0).uniform(-1, 1, points.shape)

    def reads(kernel: str) -> np.ndarray:
        """[output, variable]: whether the one changes with the other. Time is left out."""
        before, columns = model.evaluate(kernel, points), []
        for row in range(2, len(points)):
            moved = points.copy()
            moved[row] += steps[row]
            after = model.evaluate(kernel, moved)
            columns.append(
                ((after != before) & np.isfinite(after) & np.isfinite(before)).any(axis=1)
            )
        return np.array(columns).T

    drives = reads("rates")[:n_states] | reads("initial")
    reached = np.zeros((len(game.keys), len(game.players)), dtype=bool)
    for row, decision in enumerate(game.decisions, n_states):
        reached[row, decision.player] = True
    while ((further := drives @ reached) & ~reached[:n_states]).any():
        reached[:n_states] |= further
    rows = np.vstack([reached, reads("outputs") @ reached])
    return {
        name: int(row.argmax()) if row.sum() == 1 else None
        for name, row in zip([*game.keys, *game.outputs], rows, strict=True)
    }
