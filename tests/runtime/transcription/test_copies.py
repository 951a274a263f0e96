"""An NLP that is copied for another start is the one that would be posed afresh."""

import numpy as np
import pytest
from numpy.testing import assert_allclose


@pytest.fixture
def posing(orbital, inside):
    """A task, and a way to make starts for the pursuer's problem."""
    game, mesh = orbital._GAME, inside(orbital, "transcription.mesh").Mesh
    inputs = inside(orbital, "game.inputs").Inputs(game)
    settings = inside(orbital, "backends.settings").Settings()
    gauss = inside(orbital, "transcription.schemes").SCHEMES["gauss"]
    sampled = inside(orbital, "transcription.trajectory").Trajectory.sampled

    def start(tf, steering=0.3, edges=(0, 0.25, 0.5, 0.75, 1)):
        states = dict.fromkeys(game.state_keys, np.ones_like)
        controls = dict.fromkeys(game.control_keys, lambda t: np.full_like(t, steering))
        return sampled(mesh(gauss, tf * np.array(edges)), states, controls, {})

    return inside(orbital, "backends.task").Task(inputs, settings), start


@pytest.mark.parametrize(
    ("changes", "is_copied"),
    [({}, True), ({"steering": 1.0}, False), ({"edges": (0, 0.1, 0.5, 0.75, 1)}, False)],
)
def test_a_start_that_only_stretches_the_mesh_gets_a_copy(posing, changes, is_copied):
    task, start = posing
    problem, other = task.game.responses[0], start(3.7, **changes)
    first, _ = task.pose(problem, start(1.0), task.surveyed)
    assert (first.for_another(task.inputs, other) is not None) == is_copied

    copied, fresh = (task.pose(problem, other, task.surveyed, like=x)[0] for x in (first, None))
    assert copied.nlp is not first.nlp
    assert (copied.mesh.end, first.mesh.end) == (3.7, 1.0)
    x = np.random.default_rng(0).uniform(1, 2, fresh.nlp.n)
    assert_allclose(copied.nlp.evaluate(x)[1], fresh.nlp.evaluate(x)[1], atol=1e-13)
    for name in ("lower", "upper", "row_lower", "row_upper", "parameters"):
        assert_allclose(getattr(copied.nlp, name), getattr(fresh.nlp, name))
