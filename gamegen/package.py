"""The type of what `build` returns."""

from collections.abc import Callable

from .runtime import errors, solution
from .runtime.api import Functions, PublicPlanner, PublicSolver
from .runtime.fitting import result
from .runtime.game.compiled import CompiledGame


class Package(Functions):
    """A generated package, as an editor and a type checker see it.

    It is for annotations only. The package itself is a module, with its own copy of each class.
    """

    Solver: type[PublicSolver]
    Planner: type[PublicPlanner]
    Solution: type[solution.Solution]
    Fit: type[result.Fit]
    InputError: type[errors.InputError]
    SolveError: type[errors.SolveError]
    __name__: str
    __file__: str
    __path__: list[str]
    __build_key__: str
    _capsule: Callable[[], object]
    _GAME: CompiledGame
