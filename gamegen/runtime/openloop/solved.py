"""What one solve of an NLP reaches: a solution, or a failure that says where it got to."""

from dataclasses import dataclass

import numpy as np

from ..errors import Failure
from ..game.inputs import Inputs
from ..game.keys import TF
from ..lazy import cached_property
from ..native import Iterate
from ..trajectories.scales import Scales
from ..trajectories.trajectory import Trajectory
from .transcription.coding import decode
from .transcription.transcription import Transcription


@dataclass(frozen=True, eq=False)
class Solved:
    """A converged iterate of a transcription, at the smoothing `epsilon`.

    It is `rough` if it was solved only to lead to another.
    """

    transcription: Transcription
    inputs: Inputs
    iterate: Iterate
    epsilon: float
    backend: str
    rough: bool = False
    iterations: int = 0

    @cached_property
    def trajectory(self) -> Trajectory:
        with np.errstate(all="ignore"):
            return decode(self.transcription, self.inputs, self.iterate)

    @property
    def scales(self) -> Scales:
        return self.transcription.scales

    @property
    def alone(self) -> bool:
        return self.transcription.alone

    @property
    def by_value(self) -> bool:
        """Whether an error's effect on the objectives is known, so that the path need not count."""
        return self.alone or self.transcription.problem.owner is None

    @property
    def is_blocked(self) -> bool:
        """Whether a junction has moved as far as this transcription lets it."""
        junctions = self.transcription.junctions
        return junctions is not None and junctions.is_blocked(self.iterate.x, self.scales[TF])

    @property
    def cost(self) -> float:
        """The owner's cost, by the transcription's own quadrature."""
        return self.transcription.nlp.evaluate(self.iterate.x)[0] * self.transcription.cost_size

    @property
    def tf(self) -> float:
        transcription = self.transcription
        if not transcription.free_tf:
            return self.inputs.fixed_tf
        return float(self.iterate.x[transcription.layout.constants[0]]) * transcription.scales[TF]


class Diverged(Failure):
    """The iterates from `start` ran off, which may mean that the problem is unbounded."""

    def __init__(self, transcription: Transcription, start: Iterate, epsilon: float) -> None:
        super().__init__("no_convergence", "the iterates ran off")
        self.transcription, self.start, self.epsilon = transcription, start, epsilon


class Cycling(Failure):
    """The iterates went on cycling near `last`, as they do when a node is drawn to a kink."""

    def __init__(self, message: str, last: Trajectory) -> None:
        super().__init__("no_convergence", message)
        self.last = last
