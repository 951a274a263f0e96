from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Self, TypeAlias, final, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .tracker_layout import TrackerLayout

_Floats: TypeAlias = NDArray[np.float64]
_Pattern: TypeAlias = tuple[NDArray[np.intc], NDArray[np.intc]]
_Iterate: TypeAlias = tuple[_Floats, _Floats, _Floats]

def kernels(capsule: object) -> dict[str, Kernel]: ...

@final
class Kernel:
    name: str
    n_variables: int
    n_data: int
    n_parameters: int
    n_values: int
    jacobian_pattern: _Pattern
    hessian_pattern: _Pattern
    def values(
        self, variables: ArrayLike, data: ArrayLike | None, parameters: ArrayLike
    ) -> _Floats: ...
    @overload
    def derivatives(
        self,
        variables: ArrayLike,
        data: ArrayLike | None,
        parameters: ArrayLike,
        weights: None = None,
    ) -> tuple[_Floats, _Floats, None]: ...
    @overload
    def derivatives(
        self,
        variables: ArrayLike,
        data: ArrayLike | None,
        parameters: ArrayLike,
        weights: ArrayLike,
    ) -> tuple[_Floats, _Floats, _Floats]: ...

@final
class Curves:
    breaks: _Floats
    coefficients: _Floats
    first_row: int
    tf_variable: int
    def __init__(
        self,
        breaks: ArrayLike,
        coefficients: ArrayLike,
        first_row: int,
        tf_variable: int,
        shifted: bool = False,
    ) -> None: ...

@final
class Term:
    kernel: Kernel
    curves: Curves | None
    data: _Floats
    columns: NDArray[np.intc]
    scales: _Floats
    rows: NDArray[np.intc]
    sources: NDArray[np.intc]
    coefficients: _Floats
    held: _Floats | None
    def __init__(
        self,
        kernel: Kernel,
        columns: ArrayLike,
        scales: ArrayLike,
        data: ArrayLike | None,
        rows: ArrayLike,
        sources: ArrayLike,
        coefficients: ArrayLike,
        curves: Curves | None = None,
        held: ArrayLike | None = None,
    ) -> None: ...

@final
class Nlp:
    n: int
    m: int
    linear: tuple[NDArray[np.intc], NDArray[np.intc], _Floats]
    terms: tuple[Term, ...]
    inner: NDArray[np.intc]
    variable_stage: NDArray[np.intc]
    row_stage: NDArray[np.intc]
    parameters: _Floats
    lower: _Floats
    upper: _Floats
    row_lower: _Floats
    row_upper: _Floats
    proximal_weight: _Floats
    proximal_centre: _Floats
    barrier_weights: _Floats
    fades_late: bool
    jacobian_pattern: _Pattern
    hessian_pattern: _Pattern
    def __init__(
        self,
        n: int,
        m: int,
        linear: Sequence[ArrayLike],
        terms: Iterable[Term],
        parameters: ArrayLike,
        variable_stage: ArrayLike,
        row_stage: ArrayLike,
        inner: ArrayLike | None = None,
    ) -> None: ...
    @property
    def abandoned(self) -> bool: ...
    def copy(self) -> Nlp: ...
    def shed(self, least: int) -> None: ...
    def abandon(self, worker: int, wait: Callable[[], object]) -> None: ...
    def __enter__(self) -> Self: ...
    def __exit__(self, *details: object) -> None: ...
    def evaluate(self, x: ArrayLike) -> tuple[float, _Floats]: ...
    def gradient(self, x: ArrayLike) -> _Floats: ...
    def jacobian(self, x: ArrayLike) -> _Floats: ...
    def hessian(
        self, x: ArrayLike, multipliers: ArrayLike, objective_weight: float = 1.0
    ) -> _Floats: ...
    def assemble(self, x: ArrayLike, multipliers: ArrayLike) -> None: ...
    def residuals(
        self, x: ArrayLike, y: ArrayLike, z: ArrayLike
    ) -> tuple[float, float, float, float, _Floats]: ...

def integrate(
    kernel: Kernel,
    parameters: ArrayLike,
    points: ArrayLike,
    n_states: int,
    edges: ArrayLike,
    stretch: ArrayLike,
    controls: ArrayLike,
    low: ArrayLike,
    high: ArrayLike,
    sizes: ArrayLike,
    tolerance: float,
    budget: int,
    jump: Kernel | None = None,
    times: ArrayLike | None = None,
    which: ArrayLike | None = None,
) -> tuple[_Floats, _Floats]: ...
def has_empty_bounds(nlp: Nlp) -> bool: ...
def run_ipopt(
    nlp: Nlp,
    start: _Iterate,
    addresses: Sequence[int],
    configure: Callable[[int], None],
    warm: bool,
    seconds: float,
    verbose: bool,
    tick: Callable[[], None] | None,
) -> tuple[str, int, _Iterate, int]: ...
def run_newton(
    nlp: Nlp,
    start: _Iterate,
    warm: bool,
    tolerance: float,
    max_iterations: int,
    seconds: float,
    barrier: float,
    verbose: bool,
    reuse: bool,
    tick: Callable[[], None] | None,
) -> tuple[str, _Iterate, float, float, int]: ...
def run_square(
    nlp: Nlp,
    start: ArrayLike,
    pairs: Any,
    epsilon: float,
    first: float,
    tolerance: float,
    max_iterations: int,
    seconds: float,
    verbose: bool,
    tick: Callable[[], None] | None,
) -> tuple[str, _Floats, int]: ...
def root_slope(nlp: Nlp, root: ArrayLike, rates: ArrayLike) -> _Floats | None: ...
def basis_values(monomials: ArrayLike, at: ArrayLike) -> _Floats: ...
def stack(
    table: Mapping[Any, _Floats], keys: Sequence[Any], pieces: int, width: int
) -> _Floats: ...
def model_points(
    times: _Floats, tf: float, moving: _Floats, low: _Floats, high: _Floats, choices: list[float]
) -> _Floats: ...
def defects(
    knots: _Floats,
    rates: _Floats,
    widths: _Floats,
    rises: _Floats,
    integrals: _Floats,
    sizes: _Floats,
) -> _Floats: ...
def influences(
    kernel: Kernel, jacobian: _Floats, weights: _Floats, sizes: _Floats, worth: _Floats
) -> list[_Floats]: ...
def overshoots(
    nodes: _Floats, widths: _Floats, breaks: NDArray[np.uint8], points: _Floats, inside: float
) -> _Floats: ...

@final
class Pieces:
    def __init__(
        self,
        keys: Sequence[Any],
        pieces: int,
        tables: tuple[Mapping[Any, _Floats], Mapping[Any, _Floats]],
        monomials: tuple[_Floats, _Floats],
    ) -> None: ...
    def at(self, edges: ArrayLike, times: ArrayLike) -> _Floats: ...
    def within(self, fractions: ArrayLike) -> _Floats: ...

@final
class Job:
    def __init__(
        self,
        nlp: Nlp,
        start: tuple[ArrayLike, ArrayLike, ArrayLike],
        tolerance: float,
        max_iterations: int,
        seconds: float,
        barrier: float,
        spare_cores: int,
        rank: int,
    ) -> None: ...
    def cancel(self) -> None: ...
    def result(
        self, tick: Callable[[], None] | None
    ) -> tuple[str, tuple[_Floats, _Floats, _Floats], float, float, int]: ...

@final
class Kkt:
    factor_size: int
    condensed: int
    def __init__(self, nlp: Nlp, x: ArrayLike, y: ArrayLike, strict: bool = True) -> None: ...
    def factor(self, diagonal: ArrayLike) -> int: ...
    def solve(self, right: ArrayLike) -> tuple[_Floats, float]: ...

@final
class Tracker:
    outcome: str
    iterations: int
    error: float
    def __init__(self, nlp: Nlp, layout: TrackerLayout) -> None: ...
    def track(
        self,
        start: _Iterate,
        edges: _Floats,
        anchor: int,
        inputs: tuple[_Floats, _Floats],
        goal: tuple[_Floats, _Floats],
        skip: float,
        accuracy: float,
        seconds: float,
        verbose: bool,
        tick: Callable[[], None] | None,
    ) -> _Iterate: ...
    def moved_mesh(self) -> tuple[_Floats, int, NDArray[np.intc]] | None: ...

@final
class Trials:
    current: _Floats
    least: _Floats
    best: _Floats
    def __init__(
        self,
        kernel: Kernel,
        variables: ArrayLike,
        data: ArrayLike | None,
        parameters: ArrayLike,
        weights: ArrayLike,
        rows: ArrayLike,
        limits: slice,
    ) -> None: ...
    def search(
        self,
        options: list[_Floats],
        movable: NDArray[np.bool_],
        averaged: NDArray[np.bool_],
        shares: _Floats,
        joint_trials: int,
    ) -> None: ...

@final
class Riccati:
    def __init__(
        self, states: int, owner: ArrayLike, players: int, leader: int, groups: Sequence[ArrayLike]
    ) -> None: ...
    def sweep(
        self,
        table: ArrayLike,
        edges: ArrayLike,
        final: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
        discounts: ArrayLike,
        sizes: ArrayLike,
        tolerance: float,
    ) -> tuple[int, float, int, _Floats, _Floats, _Floats, _Floats]: ...

def sweep_forward(
    kernel: Kernel,
    parameters: ArrayLike,
    players: int,
    edges: ArrayLike,
    start: ArrayLike,
    origin: ArrayLike,
    gains: ArrayLike,
    low: ArrayLike,
    high: ArrayLike,
    sizes: ArrayLike,
    tolerance: float,
) -> tuple[_Floats, _Floats, _Floats] | None: ...

@final
class March:
    value: NDArray[np.float32]
    floor: NDArray[np.float32]
    ceiling: NDArray[np.float32]
    arrival: NDArray[np.float32]
    gradient: NDArray[np.float32]
    tile_points: int
    def __init__(
        self,
        kernel: Kernel,
        parameters: ArrayLike,
        axes: Sequence[_Floats],
        wraps: Sequence[bool],
        is_level_set: bool,
    ) -> None: ...
    def begin(self, end: float, quiet: float, rises: bool, time_cost: float) -> None: ...
    def advance(self, until: float, longest: float, budget: int, threads: int) -> None: ...
    @property
    def progress(self) -> tuple[float, float, int, int, int]: ...

def look_up(fields: NDArray[np.float32], wraps: Sequence[bool], places: ArrayLike) -> _Floats: ...

class Shooter:
    def __init__(
        self,
        point: Kernel,
        final: Kernel,
        first_state: int,
        intervals: int,
        feedback: bool,
        leader: int,
        owner: Sequence[int],
        n_path: int,
        outputs: Sequence[int],
        equations: Sequence[int],
        holders: Sequence[int],
        sizes: ArrayLike,
        cost_sizes: ArrayLike,
    ) -> None: ...
    def pose(
        self,
        parameters: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
        discounts: ArrayLike,
        deadline: float,
    ) -> None: ...
    def begin(self, time: float, end: float, path: ArrayLike) -> int: ...
    def step(self, time: float, end: float, states: list[float]) -> tuple[int, list[float]]: ...
    @property
    def iterations(self) -> int: ...
    def policy(self) -> tuple[_Floats, _Floats, _Floats, _Floats, _Floats]: ...
