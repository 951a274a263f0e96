"""What a library holds, and what a game needs in order to have one."""

from dataclasses import dataclass

from ..derive.fading import undiscounted
from ..errors import GamegenError, ModelError
from ..model import Model
from ..runtime.game.compiled import CompiledGame
from ..runtime.openloop.solved import Solved
from ..runtime.openloop.tracking.track import Track
from ..runtime.planning.shooting import Shooting
from ..runtime.record import Record
from .strategies import StoredStrategies


class UnsolvedStart(GamegenError):
    """A start has no verified solution, or none on the library's mesh."""


@dataclass(frozen=True)
class Stored:
    """In open loop, the library's NLP, and its starts with the error that C estimates for each. A
    solve is allowed the relative error `accuracy`. In feedback, the `strategies` instead.
    A planner's `shooting` may come with either, or alone.

    `first` is the verified answer for the game file's values. `approach` is the share that is read
    of a plan for an infinite horizon.
    """

    game: CompiledGame
    track: Track | None
    starts: list[Solved]
    errors: list[float]
    accuracy: float
    first: Record
    approach: float = 0.0
    horizon: float | None = None
    shooting: Shooting | None = None
    strategies: StoredStrategies | None = None
    is_autonomous: bool = False

    @property
    def coarse(self) -> list[str]:
        """The starts that miss the accuracy."""
        return [label_of(i) for i, error in enumerate(self.errors) if error > self.accuracy]

    @property
    def parts(self) -> list[str]:
        """The names of their headers in `c/`."""
        held = {"tracking": self.track, "stepping": self.shooting, "strategies": self.strategies}
        return [name for name, part in held.items() if part]

    @property
    def has_plans(self) -> bool:
        return bool(self.track or self.shooting)


def label_of(number: int) -> str:
    return f"scenario {number}" if number else "the game file's own values"


def is_autonomous(model: Model) -> bool:
    """Whether it goes on for ever, and only its discounts read the time."""
    terms = [state.rate for state in model.states]
    for player in model.players:
        terms += [undiscounted(model, player), *(c.expression for c in player.path_constraints)]
    return model.horizon.infinite and not (model.events or any(e.has(model.t) for e in terms))


def require_exportable(model: Model, game: CompiledGame, horizon: float | None) -> None:
    if not model.events:
        return
    place = model.events[0].place
    if horizon is not None:
        raise ModelError(
            "a library's horizon cannot recede past events. Leave --horizon out.", place
        )
    if game.horizon.infinite:
        raise ModelError(
            "a library cannot hold both events and an infinite horizon. Give the game a long fixed "
            "horizon, or solve it in Python.",
            place,
        )
    if timed := [switch.text for switch in game.switches if switch.timed]:
        raise ModelError(
            f"a library cannot hold both events and the jump in time where {timed[0]} changes "
            "sign. Make that an event too, and write its Piecewise in event.passed.",
            place,
        )
