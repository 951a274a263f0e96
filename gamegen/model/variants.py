"""What a build may ask for in place of the game file's own equilibrium."""

from dataclasses import dataclass

from ..errors import ModelError
from .game import Game
from .package_names import variant_name
from .player import Player


@dataclass(frozen=True)
class Variant:
    """`leader` or `nash` sets who moves first, and `feedback` whether the players see the state."""

    leader: Player | str | None = None
    nash: bool = False
    feedback: bool | None = None

    def leader_in(self, game: Game) -> str | None:
        if self.leader is not None and self.nash:
            raise ModelError("a Nash game has no leader. Ask for a leader or for Nash, not both.")
        if self.leader is not None:
            return game._player_name(self.leader, None)
        if not self.nash and len(game._players) > 1 and game._equilibrium_place is None:
            raise ModelError(
                f"the game has {len(game._players)} players but no equilibrium. "
                "Choose one with game.stackelberg(leader=...) or game.nash().",
                game._place,
            )
        return None if self.nash else game._leader

    def package_of(self, game: Game) -> str:
        """Each variant has a name of its own, so that they can all be imported at once."""
        name = game.name
        if self.leader is not None or self.nash:
            name = variant_name(name, self.leader_in(game))
        if self.feedback in (None, game._feedback is not None):
            return name
        return f"{name}_feedback" if self.feedback else f"{name}_open_loop"
