"""The columns of a sweep's results, which are the same in its file and in its data frame."""

import math

from ..runtime.game.compiled import CompiledGame
from .columns import ID
from .records import Result

Cell = str | bool | float


class Layout:
    """`inputs` are the scenarios' own columns, in their order."""

    def __init__(self, game: CompiledGame, inputs: list[str]) -> None:
        self.game, self.inputs = game, inputs
        self._choices = [choice.name for choice in game.choices if choice.name not in game.hidden]

    @property
    def _steady(self) -> list[str]:
        moving = [s.name for s in self.game.shown_states] + [c.name for c in self.game.controls]
        return moving if self.game.horizon.infinite else []

    @property
    def header(self) -> list[str]:
        """A name of the game's that is also another column's gets its kind after it."""
        game = self.game
        fixed = ["status", "verified", "tf", *(f"objective_{p.name}" for p in game.shown_players)]
        names = [f"{name} (input)" if name in fixed else name for name in self.inputs] + fixed
        groups = {"choice": self._choices, "event": list(game.named_events), "output": game.outputs}
        groups["steady state"] = [f"steady_{name}" for name in self._steady]
        for kind, group in groups.items():
            names += [f"{name} ({kind})" if name in names else name for name in group]
        return [*names, "message (solver)" if "message" in names else "message"]

    def row(self, result: Result) -> list[Cell]:
        """A number that is not there is NaN."""
        game = self.game
        given: dict[str, Cell] = {ID: result.id or "", **result.remarks, **result.values}
        cells = [given.get(name, math.nan) for name in self.inputs]
        cells += [result.status, result.verified, result.tf]
        cells += [result.objectives.get(player.name, math.nan) for player in game.shown_players]
        cells += [result.choices.get(name, math.nan) for name in self._choices]
        cells += [result.events.get(name, math.nan) for name in game.named_events]
        cells += [result.outputs.get(name, math.nan) for name in game.outputs]
        cells += [result.steady_state.get(name, math.nan) for name in self._steady]
        return [*cells, result.message]
