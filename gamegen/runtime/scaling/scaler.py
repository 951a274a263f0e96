"""The sizes of a game at one set of inputs. Each is worked out when it is first needed."""

from ..game.inputs import Inputs
from ..game.keys import Key
from ..lazy import cached_property
from ..simulation.model import Model
from ..simulation.redundancy import redundant_ends
from ..trajectories.scales import Scales
from ..trajectories.trajectory import Trajectory
from .sizing import ROUNDING, rescaled
from .survey import is_dwarfed_by_bounds, survey, without_bounds


class Scaler:
    """The NLPs that it scales are solved to this `precision`."""

    def __init__(self, inputs: Inputs, precision: float) -> None:
        self._inputs, self._precision = inputs, precision
        self._last: tuple[Trajectory, Scales, Scales] | None = None

    def under(self, inputs: Inputs) -> "Scaler":
        return Scaler(inputs, self._precision)

    @cached_property
    def model(self) -> Model:
        return Model(self._inputs)

    @cached_property
    def typical(self) -> Scales:
        """The game's sizes, whatever its solution."""
        return survey(self.model, ROUNDING / self._precision)

    @cached_property
    def redundant(self) -> list[Key]:
        """The end equations of a lone player that the others imply."""
        return [] if self.model.game.followers else redundant_ends(self.model, self.typical)

    @cached_property
    def _floors_without_bounds(self) -> dict[Key, float]:
        return survey(without_bounds(self.model), ROUNDING / self._precision).floors

    def measured(self, trajectory: Trajectory, scales: Scales) -> Scales:
        """The sizes that fit a solution, which may differ from the `scales` it was solved in."""
        if not (self._last and self._last[0] is trajectory and self._last[1] is scales):
            fitting = rescaled(self.model, trajectory, scales)
            if is_dwarfed_by_bounds(self.model, fitting):
                lower = self._floors_without_bounds
                floors = {key: min(x, lower.get(key, x)) for key, x in fitting.floors.items()}
                fitting = rescaled(self.model, trajectory, Scales(fitting.sizes, floors))
            self._last = trajectory, scales, fitting
        return self._last[2]

    def widened(self, scales: Scales) -> Scales:
        """A solution's sizes, but none below the typical: a search has to look beyond it."""
        game, typical = self.model.game, self.typical.sizes
        wider = {key: max(scales[key], typical[key]) for key in game.keys.values()}
        costs = map(Key.cost, range(len(game.players)))
        wider |= {key: max(scales[key], scales.floors[key]) for key in costs}
        return Scales(scales.sizes | wider, scales.floors)
