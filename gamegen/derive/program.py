"""What the derivation hands to code generation."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from sympy import Expr, Symbol


@dataclass(frozen=True)
class Choice:
    """The `symbols` take the best of the `candidates`, which may read earlier choices."""

    symbols: tuple[Symbol, ...]
    candidates: tuple[tuple[Expr, ...], ...]
    maximises: bool


@dataclass(frozen=True)
class Stage:
    """The `choices` are made in turn for one `objective`, and each foresees those after it."""

    objective: Expr
    choices: tuple[Choice, ...]


class Heat(Enum):
    """How much of a solve's time a kernel takes.

    A HOT one is the inner loop of a rollout, a sweep or a grid. A WARM one is a term of every NLP
    of its problem, and runs between factorisations. The rest are COLD.
    """

    HOT = auto()
    WARM = auto()
    COLD = auto()


@dataclass(frozen=True)
class Function:
    """Expressions to compile into one kernel.

    `variables` and `data` differ from point to point, and `parameters` do not. Derivatives are
    taken in `variables` alone, and only if `derivatives` is set; second ones only with `hessian`.
    `name` is a C identifier.
    `labels` say what each output is, in the user's words. A kernel that is not `vectorised` is
    nearly always called on one point. The outputs may also read the symbols that `stages` choose.

    A `tangent` kernel writes the outputs' derivatives along a direction in the parameters, which
    its last data give. With `hessian`, the outputs' weights come before that direction, and it
    also writes the derivative of their weighted gradient.
    """

    name: str
    variables: tuple[Symbol, ...]
    data: tuple[Symbol, ...]
    parameters: tuple[Symbol, ...]
    outputs: tuple[Expr, ...]
    labels: tuple[str, ...]
    derivatives: bool
    vectorised: bool
    stages: tuple[Stage, ...] = ()
    hessian: bool = True
    tangent: bool = False
    heat: Heat = Heat.HOT


@dataclass(frozen=True)
class Step:
    """Isaacs' equation, with H = slopes · velocity + running under the controls of the `stages`.

    `tables` has the axis of each symbol that is a function of one axis alone.
    """

    tables: dict[Symbol, int]
    slopes: tuple[Symbol, ...]
    time: Symbol
    parameters: tuple[Symbol, ...]
    stages: tuple[Stage, ...]
    velocity: tuple[Expr, ...]
    running: Expr
    discount: Expr
    is_level_set: bool


@dataclass(frozen=True)
class Program:
    """The functions to compile, and the JSON that tells the runtime what they mean."""

    functions: tuple[Function, ...]
    description: dict[str, Any]
    step: Step | None = None
