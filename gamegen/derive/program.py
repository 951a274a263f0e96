"""What the derivation hands to code generation."""

from dataclasses import dataclass
from typing import Any

from sympy import Expr, Symbol


@dataclass(frozen=True)
class Function:
    """Expressions to compile into one kernel.

    `variables` and `data` differ from point to point, and `parameters` do not. Derivatives are
    taken in `variables` alone, and only if `derivatives` is set. `name` is a C identifier.
    `labels` say what each output is, in the user's words. A kernel that is not `vectorised` is
    nearly always called on one point.
    """

    name: str
    variables: tuple[Symbol, ...]
    data: tuple[Symbol, ...]
    parameters: tuple[Symbol, ...]
    outputs: tuple[Expr, ...]
    labels: tuple[str, ...]
    derivatives: bool
    vectorised: bool


@dataclass(frozen=True)
class Program:
    """The functions to compile, and the JSON that tells the runtime what they mean."""

    functions: tuple[Function, ...]
    description: dict[str, Any]
