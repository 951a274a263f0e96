"""What shooting returns."""

from dataclasses import dataclass
from typing import Any

from ..arrays import Floats
from ..errors import InputError, unknown_name
from ..inputs import Inputs
from ..readings import Readings


@dataclass(frozen=True, eq=False, repr=False)
class Shooting(Readings):
    """The game's solution by shooting. It reads like a `Solution`, at times `t` of its own.

    `difference` is the largest relative difference from collocation in `tf` and the objectives.
    """

    tf: float
    objectives: dict[str, float]
    difference: float
    t: Floats
    costates: dict[str, dict[str, Floats]]
    _inputs: Inputs
    _named: dict[str, Floats]

    def __repr__(self) -> str:
        return (
            f"<Shooting of {self._inputs.game.name!r}: tf={self.tf:.10g}, "
            f"objectives={self.objectives}, difference={self.difference:.1e}>"
        )

    def costate(self, player: object, state: object) -> Floats:
        """At the times `t`. H = L + λᵀf is minimised, with a maximiser's objective negated."""
        game = self._inputs.game
        name = game.players[game.player_index(player)].name
        state_name = str(getattr(state, "name", state))
        if state_name not in self.states:
            raise unknown_name(state_name, "state", self.states)
        if state_name not in self.costates[name]:
            raise InputError(
                f"{name!r} cannot influence {state_name!r}, so that costate was dropped from its "
                "conditions."
            )
        return self.costates[name][state_name]

    def to_dict(self) -> dict[str, Any]:
        return {"tf": self.tf, "objectives": dict(self.objectives), "difference": self.difference}

    @property
    def _values(self) -> dict[str, Floats]:
        return self._named
