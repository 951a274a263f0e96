"""An NLP that is copied for another start is the one that would be posed afresh."""

import numpy as np
import pytest
from numpy.testing import assert_allclose


@pytest.fixture
def posing(orbital, inside):
    """The runtime, and a way to make starts for the pursuer's problem."""
    runtime, game = inside(orbital), orbital._GAME

    def start(tf, steering=0.3, edges=(0, 0.25, 0.5, 0.75, 1)):
        states = {state.name: 1.0 for state in game.states}
        return runtime.path(tf * np.array(edges), states, {c.name: steering for c in game.controls})

    return runtime, start


@pytest.mark.parametrize(
    ("changes", "is_copied"),
    [({}, True), ({"steering": 1.0}, False), ({"edges": (0, 0.1, 0.5, 0.75, 1)}, False)],
)
def test_a_start_that_only_stretches_the_mesh_gets_a_copy(posing, changes, is_copied):
    runtime, start = posing
    context = runtime.context()
    problem, other = context.game.responses[0], start(3.7, **changes)
    first, _ = runtime.pose(context, problem, start(1.0), context.scaler.typical)
    assert (first.for_another(context.inputs, other) is not None) == is_copied

    copied, fresh = (
        runtime.pose(context, problem, other, context.scaler.typical, like=x)[0]
        for x in (first, None)
    )
    assert copied.nlp is not first.nlp
    assert (copied.mesh.end, first.mesh.end) == (3.7, 1.0)
    x = np.random.default_rng(0).uniform(1, 2, fresh.nlp.n)
    assert_allclose(copied.nlp.evaluate(x)[1], fresh.nlp.evaluate(x)[1], atol=1e-13)
    for name in ("lower", "upper", "row_lower", "row_upper", "parameters"):
        assert_allclose(getattr(copied.nlp, name), getattr(fresh.nlp, name))
