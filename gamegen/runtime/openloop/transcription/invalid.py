"""Say which equation gave NaN or infinity, and when."""

import numpy as np

from ...game.inputs import Inputs
from ...native import Iterate
from ...simulation.model import Model
from .coding import decode
from .points import Points
from .transcription import Transcription


def where_invalid(transcription: Transcription, inputs: Inputs, iterate: Iterate) -> str:
    problem = transcription.problem
    with np.errstate(all="ignore"):
        points = Points(problem, inputs, decode(transcription, inputs, iterate))
        if found := first_invalid(points, inputs):
            return found
    objective, rows = transcription.nlp.evaluate(iterate.x)
    finite = np.isfinite(np.append(rows[transcription.layout.end], objective))
    labels = [row.label for row in problem.end_rows] + ["the terminal cost"]
    what = "a derivative" if finite.all() else labels[np.argmin(finite)]
    return (
        f"{what} is not a finite number at the final time, {inputs.time_text(points.trajectory.tf)}"
    )


def first_invalid(points: Points, inputs: Inputs) -> str | None:
    problem = points.problem
    values, jacobian = points.first_derivatives()
    slopes = [f"a derivative of {problem.labels[i]}" for i in problem.point.jacobian_pattern[0]]
    for labels, table in ((problem.labels, values), (slopes, jacobian)):
        point, row = np.nonzero(~np.isfinite(table.T))
        if point.size:
            when = inputs.time_text(points.times[point[0]])
            cause = _undefined_call(points, inputs, int(point[0]))
            return f"{labels[row[0]]} is not a finite number at {when}{cause}"
    return None


def _undefined_call(points: Points, inputs: Inputs, index: int) -> str:
    model, trajectory, fractions = Model(inputs), points.trajectory, points.fractions
    at = model.at_nodes(trajectory) if fractions is None else model.within(trajectory, fractions)
    lost = ~np.isfinite(model.evaluate("partial_calls", at[:, index : index + 1].copy())[:, 0])
    if not lost.any() or not np.isfinite(at[:, index]).all():
        return ""
    return f", where {inputs.game.partial_calls[lost.argmax()]} has no value"
