"""Build and solve each equilibrium of one game."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

from ..compiler import build
from ..errors import ModelError
from ..model import Game, load_model
from ..model.loading import load_game
from ..runtime.solution import Solution
from .table import Table, table_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..runtime.settings import BatchKeywords

MOST_LEADERS = 3
"""In a game of more players, only the file's own leader is tried as one."""


@dataclass(frozen=True)
class Refused:
    """Stands for the solution of an equilibrium that cannot be built, and says why."""

    message: str
    status: str = "model_error"
    success: bool = False
    verified: bool = False

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


class Comparison(dict[str, "Solution | Refused"]):
    """Each equilibrium's solution, by name. Printing it gives the table."""

    def __init__(self, name: str, titles: dict[str, str]) -> None:
        self.name, self.titles = name, titles

    def __str__(self) -> str:
        return self._table.as_text()

    def to_latex(self) -> str:
        """The table, as a `tabular` environment that needs no package."""
        return self._table.as_latex()

    def to_dict(self) -> dict[str, Any]:
        """Each solution as plain numbers, lists and text."""
        return {name: answer.to_dict() for name, answer in self.items()}

    def plot(self, file: str | os.PathLike[str] | None = None) -> Figure:
        """Overlay the paths and the policies. Without a `file`, the figure is pyplot's."""
        from .overlay import overlay

        return overlay(self.name, self._by_title, file)

    @property
    def _by_title(self) -> dict[str, Any]:
        return {self.titles[name]: answer for name, answer in self.items()}

    @property
    def _table(self) -> Table:
        return table_of(self._by_title)


def compare(
    game_or_path: Game | str | os.PathLike[str],
    values: Mapping[str, Any] | None = None,
    *,
    out: str | os.PathLike[str] = "generated",
    progress: Callable[[str], None] | None = None,
    **settings: Unpack[BatchKeywords],
) -> Comparison:
    """Solve a game in cooperation, and as Nash and Stackelberg games in open loop and in feedback.

    `values` and the settings are those of `solve`. An equilibrium that is refused says why, and
    does not stop the others. Raises `ModelError` for a mistake in the game itself.
    """
    game = load_game(game_or_path)
    ways = list(_ways(game))
    found = Comparison(game.name, {name: title for name, title, _ in ways})
    for name, title, variant in ways:
        if progress:
            progress(title)
        try:
            package = build(game, out=out, **variant)
        except ModelError as error:
            found[name] = Refused(str(error))
            continue
        suited: dict[str, Any] = {
            k: v for k, v in settings.items() if k != "points" or package._GAME.region
        }
        suited["strict"] = False
        found[name] = package.solve(values, **suited)
    return found


def _ways(game: Game) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Each with its name, its title and the keywords of its build."""
    model = load_model(game, nash=True)
    players = [player.name for player in model.players]
    if len(players) == 1:
        raise ModelError(
            "the game has one player, so it has only one kind of answer. Use solve.", model.place
        )
    # Without noise, seeing the state gains those who cooperate nothing but their policies.
    sees = bool(model.noises or (model.feedback and model.feedback.region))
    yield "cooperative", "Cooperation", {"cooperate": True, "feedback": sees}
    kinds = ("", "Open-loop", False), ("feedback_", "Feedback", True)
    for prefix, kind, feedback in kinds:
        yield f"{prefix}nash", f"{kind} Nash", {"nash": True, "feedback": feedback}
    for leader in (p for p in players if len(players) <= MOST_LEADERS or p == game._leader):
        for prefix, kind, feedback in kinds:
            variant = {"leader": leader, "feedback": feedback}
            yield f"{prefix}stackelberg_{leader}", f"{kind} led by {leader}", variant
