"""Match the names that a user writes to a game's parameters and initial states."""

import difflib
import re
import unicodedata
from collections import defaultdict

from ..runtime.errors import unknown_name
from ..runtime.fitting.observations import observable
from ..runtime.game.compiled import CompiledGame

ID = "id"

_GAP = re.compile(r"|#?n/?a|nan|null|none|[-–—?]", re.IGNORECASE)


class Columns:
    """`id` labels a scenario, unless the game has a parameter or state of that name."""

    row, kind = "scenario", "parameter or state"
    remark = "is no input, and is carried through"

    def __init__(self, game: CompiledGame) -> None:
        entries = [entry for table in game.tables.values() for entry in table.entries]
        self._know([*game.settable], entries)
        self._chosen = {state.name for state in game.states if state.chosen}

    def is_gap(self, name: str, cell: str) -> bool:
        """Whether the cell stands for a value that may be missing."""
        return False

    def _know(self, names: list[str], more: list[str]) -> None:
        self.labelled = ID not in names
        self._names = [*names, *[ID] * self.labelled, *more]
        self._by_folded = defaultdict(list)
        for name in self._names:
            self._by_folded[_folded(name)].append(name)

    def knows(self, heading: str) -> bool:
        return _folded(heading) in self._by_folded

    def resembles(self, heading: str) -> bool:
        """Whether `heading` is a name, or so near one that it is probably a slip."""
        return bool(difflib.get_close_matches(_folded(heading), self._by_folded, cutoff=0.75))

    def match(self, heading: str) -> str:
        """The name that `heading` means. Raises ValueError, with a sentence, if there is none."""
        names = [heading] if heading in self._names else self._by_folded.get(_folded(heading))
        if not names:
            raise ValueError(str(unknown_name(heading, self.kind, self._names)))
        if len(names) > 1:
            options = " or ".join(map(repr, names))
            raise ValueError(f"{heading!r} could be {options}. Write it as the game does.")
        if names[0] in self._chosen:
            raise ValueError(
                f"the initial value of {names[0]!r} depends on a player's choice, so it cannot be "
                "set. Bound that choice with parameters, and set those."
            )
        return names[0]


class Series(Columns):
    """The columns of observations: the time, and any states, controls and outputs.

    A heading may end in the unit that the game declares, as in "x (m)", and `t` may be "time".
    """

    row, kind = "observation", "state, control or output"
    remark = "is not in the game, and is left out"

    def __init__(self, game: CompiledGame) -> None:
        self._know(list(dict.fromkeys(["t", *observable(game)])), [])
        self._chosen, self._units = set(), game.units | {"t": game.time_unit}
        self._by_folded.setdefault("time", ["t"])

    def is_gap(self, name: str, cell: str) -> bool:
        return name != "t" and bool(_GAP.fullmatch(cell))

    def knows(self, heading: str) -> bool:
        return super().knows(heading) or super().knows(_parted(heading)[0])

    def match(self, heading: str) -> str:
        stem, unit = _parted(heading)
        if super().knows(heading) or not super().knows(stem):
            return super().match(heading)
        name = super().match(stem)
        if self._units.get(name, "").replace(" ", "") != unit.replace(" ", ""):
            own = f"has it in {self._units[name]}" if self._units.get(name) else "gives it no unit"
            raise ValueError(
                f"{name!r} is in {unit}, and the game {own}. Nothing is converted: give it in the "
                f"game's own unit, under the heading {name!r}."
            )
        return name


def _parted(heading: str) -> tuple[str, str]:
    """The name, and the unit in brackets after it."""
    match = re.fullmatch(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]", heading)
    return (match[1], match[2]) if match else (heading, "")


def _folded(name: str) -> str:
    visible = "".join(c for c in name if unicodedata.category(c) != "Cf")
    return " ".join(unicodedata.normalize("NFKC", visible).casefold().split())
