"""What a solve has reached, and what it has done so far."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..errors import Failure
from ..game.description import Problem
from ..game.inputs import Inputs
from ..game.keys import TF, Key
from ..native import Iterate, Nlp
from ..transcription.coding import decode
from ..transcription.scales import Scales
from ..transcription.trajectory import Trajectory
from ..transcription.transcription import Transcription


@dataclass(frozen=True, eq=False)
class Solved:
    """A converged iterate of a transcription, at the smoothing `epsilon`; to `ROUGH` if `rough`."""

    transcription: Transcription
    inputs: Inputs
    iterate: Iterate
    epsilon: float
    backend: str
    rough: bool = False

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
    def pressed(self) -> bool:
        """Whether a junction has moved as far as this transcription lets it."""
        junctions = self.transcription.junctions
        return junctions is not None and junctions.pressed(self.iterate.x, self.scales[TF])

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


class Runaway(Failure):
    """The iterates from `start` ran off, which may mean that the problem is unbounded."""

    def __init__(self, transcription: Transcription, start: Iterate, epsilon: float) -> None:
        super().__init__("no_convergence", "the iterates ran off")
        self.transcription, self.start, self.epsilon = transcription, start, epsilon


class Unsettled(Failure):
    """The iterates went on circling near `last`, as they do when a node is drawn to a kink."""

    def __init__(self, message: str, last: Trajectory) -> None:
        super().__init__("no_convergence", message)
        self.last = last


@dataclass
class Ledger:
    """What a solve has done so far.

    `work` is iterations times unknowns. A trail is where a leader was released, and where it ended,
    which may be `stranded` short of an optimum.
    A lone player's rough solutions are `found`, and flights that may beat them `seen`. `furthest`
    has, by problem, the iterate that got furthest and its rank. `tried` are the rough answers that
    were refined, and `met` all that the search came upon. `misread` has the
    structures of arcs that failed, with the error of their start.
    """

    iterations: int = 0
    work: int = 0
    trails: list[tuple[Trajectory, Trajectory]] = field(default_factory=list)
    stranded: list[Solved] = field(default_factory=list)
    setbacks: list[Failure] = field(default_factory=list)
    found: list[tuple[float, Solved]] = field(default_factory=list)
    seen: list[Trajectory] = field(default_factory=list)
    tried: list[Trajectory] = field(default_factory=list)
    met: list[Solved] = field(default_factory=list)
    screened: list[tuple[int, Trajectory, list[tuple[float, Solved]]]] = field(default_factory=list)
    """Followers, each with a rough answer and the responses to it that were found."""
    misread: dict[object, float] = field(default_factory=dict)
    furthest: dict[Problem, tuple[float, Solved]] = field(default_factory=dict)
    misread_work: int = 0
    factorised: Nlp | None = None
    potential: bool = False
    """Whether the followers' joint optimum has proved to be their equilibrium."""
    redundant: list[Key] | None = None
    surveyed: Scales | None = None
    floors: dict[Key, float] | None = None
    """Those of the game without its decisions' bounds, once a solution has needed them."""
    measured: tuple[Solved, Scales] | None = None
    """The solution whose own sizes were last asked for, and those sizes."""
    last_said: tuple[str, float] = ("Solving", 0.0)
