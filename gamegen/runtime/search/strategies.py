"""The whole plan of the search: the ways to start, in the order in which they are tried."""

from dataclasses import dataclass

from ..game.compiled import CompiledGame


@dataclass(frozen=True, kw_only=True)
class Strategy:
    """One way from nothing to rough answers.

    `opening` picks the players' first decisions and seeds the rollouts: 0 is the guess, or rest,
    and the others are drawn in opposite pairs. `horizon` multiplies the typical length of a free
    one.
    """

    name: str = ""
    opening: int
    intervals: int = 10
    horizon: float = 1.0
    persistent: bool = False
    """It tries the other back end where the first fails from every start."""
    trusts_guess: bool = False
    """If there is a guess, it stops at its first answer, and leaves the rest to the checks."""
    aims: bool = False
    """Most of its rollouts are bang-bang, and it bends them to meet the end conditions."""
    races: bool = False
    """It is to beat a lone player's answer, which only a shorter horizon can do."""
    marches: bool = False
    """It is to beat a lone player's answer, and also follows that to other horizons."""
    softly: bool = False
    """It lets the restrictions give at first."""
    lengthens: bool = False
    """It grows a fixed horizon from a short one."""
    scans: bool = False
    """It opens with the best of a scan of the leader's choices."""
    jointly: bool = False
    """It starts from the followers' joint problem."""

    @property
    def is_quick(self) -> bool:
        return self.intervals <= Strategy.intervals and not self.lengthens

    def opening_alone(self) -> "Strategy":
        """The same opening with no extra effort, to compare with an answer that is in hand."""
        name = self.name if self.scans else f"opening {self.opening + 1}"
        return Strategy(name=name, opening=self.opening, scans=self.scans)

    def suits(self, game: CompiledGame) -> bool:
        leaders_choices = game.has_leader and any(
            c.player == game.problem.owner and c.name not in game.hidden for c in game.choices
        )
        return (
            (leaders_choices or not self.scans)
            and (game.joint is not None or not self.jointly)
            and not (self.lengthens and (game.horizon.free or game.events or game.horizon.infinite))
            and (not self.softly or any(r.source != "bound" for r in game.path + game.end))
        )


ONE_PLAYER = (
    Strategy(
        name="the guess and rollouts", opening=0, intervals=20, persistent=True, trusts_guess=True
    ),
    Strategy(name="soft limits", opening=4, intervals=30, softly=True),
    Strategy(
        name="a longer horizon", opening=1, intervals=20, horizon=3, persistent=True, aims=True
    ),
    Strategy(name="a growing horizon", opening=5, intervals=20, lengthens=True),
    Strategy(name="a shorter horizon", opening=2, intervals=40, horizon=1 / 3, persistent=True),
    Strategy(
        name="soft limits and a longer horizon", opening=6, intervals=60, horizon=5, softly=True
    ),
    Strategy(name="a finer mesh", opening=3, intervals=80, persistent=True, aims=True),
)

SEVERAL_PLAYERS = (
    Strategy(name="the joint problem", opening=0, intervals=20, jointly=True, trusts_guess=True),
    Strategy(name="the guess, or rest", opening=0),
    Strategy(name="a scan of the leader's choices", opening=0, scans=True),
    Strategy(name="another opening, with the other back end", opening=1, persistent=True),
    Strategy(name="the opposite opening", opening=2),
    Strategy(name="a growing horizon", opening=0, lengthens=True),
    Strategy(name="a longer horizon", opening=3, intervals=20, horizon=3, persistent=True),
    Strategy(name="a finer mesh and soft limits", opening=4, intervals=20, softly=True),
    Strategy(name="the finest mesh and a longer horizon", opening=5, intervals=40, horizon=3),
    Strategy(name="the finest mesh", opening=6, intervals=40),
    Strategy(name="a wide opening and a longer horizon", opening=7, intervals=40, horizon=3),
    Strategy(name="the opposite wide opening", opening=8, intervals=40),
)


def strategies(game: CompiledGame) -> list[Strategy]:
    return [s for s in (SEVERAL_PLAYERS if game.followers else ONE_PLAYER) if s.suits(game)]
