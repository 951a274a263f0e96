"""What a user of the library sees: its names, their order, and its codes."""

from typing import NamedTuple

from ..codegen.naming import identifiers
from .stored import Stored


class Code(NamedTuple):
    name: str
    meaning: str


CODES = (
    Code("SOLVED", "Done. After a solve, the plan has passed every check that C makes."),
    Code("INACCURATE", "The plan is kept, but its mesh is too coarse for the accuracy."),
    Code("NOT_OPTIMAL", "The equations were solved, but some player does not play its best."),
    Code("AMBIGUOUS", "Two stored starts lead to different plans."),
    Code("LOST", "Following led to no solution within its iterations."),
    Code("ALREADY_OVER", "The condition that ends the game holds at the start."),
    Code("BAD_VALUES", "The values reverse a bound, leave no time, or give what is not finite."),
    Code("BAD_ARGUMENT", "A pointer is NULL, or a number is not finite."),
    Code("UNKNOWN_NAME", "No parameter or state of that name can be set."),
    Code("NO_PLAN", "No solve has given a plan yet."),
    Code(
        "OUTSIDE_PLAN", "The time is outside the plan, so the values are those of its nearer end."
    ),
    Code("APPROXIMATE", "A step stopped early, or a limit had to give, or its plan is coarse."),
    Code("OUTSIDE_REGION", "A state is outside the region that the strategies were solved for."),
)
"""In the order of `gg_code`."""


class Entry(NamedTuple):
    """A name, a C identifier that is like it, its default if it can be set, and a remark."""

    name: str
    identifier: str
    default: float | None
    remark: str


def entries(stored: Stored) -> dict[str, list[Entry]]:
    """Each kind of name, in the order that the library's arrays have."""
    game, defaults = stored.game, stored.first.inputs
    owners = [player.name for player in game.players]
    kinds: dict[str, list[tuple[str, float | None, str]]] = {
        "parameter": [
            (name, value, "") if stored.has_plans else (name, None, f"fixed at {value!r}")
            for name in game.parameters
            if name not in game.hidden
            for value in [defaults.value_of(name)]
        ],
        "state": [
            (s.name, None, "set by a choice")
            if s.chosen
            else (s.name, defaults.value_of(s.name), "")
            for s in game.shown_states
        ],
        "control": [(c.name, None, f"of {owners[c.player]!r}") for c in game.controls],
        "choice": [
            (c.name, None, f"of {owners[c.player]!r}")
            for c in game.choices
            if c.name not in game.hidden
        ],
        "event": [(name, None, "") for name in game.named_events],
        "player": [
            (p.name, None, "maximises" if p.maximizes else "minimises") for p in game.players
        ],
    }
    return {
        kind: [
            Entry(name, identifier, default, remark)
            for (name, default, remark), identifier in zip(
                rows, identifiers(row[0] for row in rows), strict=True
            )
        ]
        for kind, rows in kinds.items()
    }
