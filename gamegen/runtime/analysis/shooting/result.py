"""What shooting returns."""

from dataclasses import dataclass
from typing import Any

from ...arrays import Floats
from ...game.inputs import Inputs
from ...simulation.readings import Readings, read_costate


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
        return read_costate(self._inputs.game, lambda: self.costates, player, state)

    def to_dict(self) -> dict[str, Any]:
        return {"tf": self.tf, "objectives": dict(self.objectives), "difference": self.difference}

    @property
    def _values(self) -> dict[str, Floats]:
        return self._named
