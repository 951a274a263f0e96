"""What a build may ask for in place of the game file's own equilibrium."""

from dataclasses import dataclass

from sympy import Expr, S

from ..errors import ModelError
from .game import Game
from .package_names import variant_name
from .player import Player


@dataclass(frozen=True)
class Variant:
    """`leader`, `nash` or `cooperate` sets the equilibrium, and `feedback` whether the players see
    the state."""

    leader: Player | str | None = None
    nash: bool = False
    feedback: bool | None = None
    cooperate: bool = False

    def leader_in(self, game: Game) -> str | None:
        if self.leader is not None and self.nash:
            raise ModelError("a Nash game has no leader. Ask for a leader or for Nash, not both.")
        if self.cooperate and (self.leader is not None or self.nash):
            raise ModelError("players who cooperate have no leader and no Nash game. Ask for one.")
        if self.leader is not None:
            return game._player_name(self.leader, None)
        if self.nash or self.cooperate:
            return None
        if len(game._players) > 1 and game._equilibrium_place is None:
            raise ModelError(
                f"the game has {len(game._players)} players but no equilibrium. "
                "Choose one with game.stackelberg(leader=...) or game.nash().",
                game._place,
            )
        return game._leader

    def weights_in(self, game: Game) -> list[Expr] | None:
        """Each player's, if they cooperate."""
        in_file = game._weights is not None and self.leader is None and not self.nash
        if len(game._players) == 1 or not (self.cooperate or in_file):
            return None
        return [(game._weights or {}).get(name, S.One) for name in game._players]

    def package_of(self, game: Game) -> str:
        """Each variant has a name of its own, so that they can all be imported at once."""
        name = game.name
        if self.cooperate:
            name = f"{name}_cooperative"
        elif self.leader is not None or self.nash:
            name = variant_name(name, self.leader_in(game))
        if self.feedback in (None, game._feedback is not None):
            return name
        return f"{name}_feedback" if self.feedback else f"{name}_open_loop"
