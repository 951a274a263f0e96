"""Apply Pontryagin's principle to a game, and say what to compile."""

from ..model.record import Model
from .description import Describer
from .functions import FunctionMaker
from .problems import derive_problems
from .program import Program

__all__ = ["derive", "derive_problems"]


def derive(model: Model) -> Program:
    derivation = derive_problems(model)
    maker, describer = FunctionMaker(derivation), Describer(derivation)
    description = describer.describe()
    functions = [function for p in derivation.problems for function in maker.of_problem(p)]
    functions += [*maker.of_model(), *maker.with_derivatives(), maker.setup(describer.slots)]
    step = None
    if isaacs := derivation.isaacs:
        given = derivation.symbols, derivation.restrictions, maker.parameters, maker.held[model.tf]
        more, step = isaacs.kernels(*given)
        functions += more
    if bellman := derivation.bellman:
        functions += bellman.kernels(derivation.symbols, maker.parameters, maker.held[model.tf])
    return Program(tuple(functions), description, step)
