"""The plan of a search: for each kind of game, the ways to start, in the order of trying them."""

from enum import Enum, auto
from typing import NamedTuple

from ...game.compiled import CompiledGame
from ..profiles import ANY_BACKEND, Profile


class Route(Enum):
    """How a strategy gets from its guesses to rough solutions.

    DIRECT solves from each. PENALTY penalises the restrictions first. HORIZON grows a fixed horizon
    from a short one. JOINT goes by the followers' joint problem. SCAN begins with the best of the
    leader's choices. SWEEP also follows a lone player's answer to other horizons. ROLLOUTS
    solves nothing, and keeps only the best feasible rollouts.
    """

    DIRECT = auto()
    PENALTY = auto()
    HORIZON = auto()
    JOINT = auto()
    SCAN = auto()
    SWEEP = auto()
    ROLLOUTS = auto()


class Sampling(Enum):
    """How the rollouts are drawn.

    Most BANG_BANG ones are on their bounds, and they are bent to meet the end conditions. SOONER
    ones are like those, and mostly shorter than the least time that they are to beat.
    """

    SMOOTH = auto()
    BANG_BANG = auto()
    SOONER = auto()


class Strategy(NamedTuple):
    """One way from nothing to rough solutions.

    The `seed` draws the rollouts and the players' first plan. `horizon` multiplies the typical
    length of a free one. If every start fails, the first are tried again with the `last_resort`.
    One that `trusts_guess` stops at the solution that a user's guess leads to. A `graded` mesh is
    finest at its ends, where a long horizon has its short manoeuvres.
    """

    name: str = ""
    seed: int = 0
    intervals: int = 10
    horizon: float = 1.0
    route: Route = Route.DIRECT
    sampling: Sampling = Sampling.SMOOTH
    last_resort: Profile | None = None
    trusts_guess: bool = False
    graded: bool = False

    @property
    def is_quick(self) -> bool:
        return self.intervals < USUAL

    def suits(self, game: CompiledGame) -> bool:
        match self.route:
            case Route.PENALTY:
                return any(r.source != "bound" for r in game.path + game.end)
            case Route.HORIZON:
                return not (game.horizon.free or game.named_events or game.horizon.infinite)
            case Route.JOINT:
                return game.joint is not None
            case Route.SCAN:
                own = (c for c in game.choices if c.player == game.problem.owner)
                return game.has_leader and any(c.name not in game.hidden for c in own)
        return game.horizon.free or self.horizon < FAR_LONGER


USUAL, FINE = 20, 40
"""Numbers of intervals. A game of several players starts on fewer, as its NLP is larger."""

FAR_LONGER = 30
"""From just beside its ending, a chase may have to go all the way round."""

_ALONE = Strategy(intervals=USUAL, last_resort=ANY_BACKEND)
_SCAN = Strategy("a scan of the leader's choices", route=Route.SCAN)

ONE_PLAYER = (
    _ALONE._replace(name="the guess and rollouts", trusts_guess=True),
    Strategy("penalised limits", 4, 30, route=Route.PENALTY),
    _ALONE._replace(name="a longer horizon", seed=1, horizon=3, sampling=Sampling.BANG_BANG),
    Strategy("a growing horizon", 5, USUAL, route=Route.HORIZON),
    _ALONE._replace(name="a finer mesh", seed=3, intervals=2 * FINE, sampling=Sampling.BANG_BANG),
)

SEVERAL_PLAYERS = (
    Strategy("the joint problem", 0, USUAL, route=Route.JOINT, trusts_guess=True),
    Strategy("the guess, or zero controls"),
    _SCAN,
    Strategy("another plan, with the other back end", 1, last_resort=ANY_BACKEND),
    Strategy("the opposite plan", 2),
    Strategy("a longer horizon", 3, USUAL, horizon=3, last_resort=ANY_BACKEND),
    Strategy("a far longer horizon", 7, USUAL, horizon=FAR_LONGER),
    Strategy("a finer mesh and penalised limits", 4, USUAL, route=Route.PENALTY),
    Strategy("the finest mesh", 6, FINE),
)

FURTHER = [
    Strategy(
        seed=1100 + number,
        intervals=FINE if number % 4 == 1 else USUAL,
        sampling=Sampling.SMOOTH if number % 2 else Sampling.BANG_BANG,
        graded=number % 3 == 0,
    )
    for number in range(12)
]
"""The searches that a player gets for as long as new optima turn up."""

_PLANS = [Strategy(f"plan {seed + 1}", seed) for seed in range(37)]
COMPARISONS = (_PLANS[0], _SCAN, *_PLANS[1:])
"""The leader's other first plans, with which a checked answer is compared."""


def strategies(game: CompiledGame) -> list[Strategy]:
    return [s for s in (SEVERAL_PLAYERS if game.followers else ONE_PLAYER) if s.suits(game)]
