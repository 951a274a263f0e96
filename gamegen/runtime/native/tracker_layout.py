"""The structures of `layout.h`, which says what each field means.

The length of a tuple or an array stands for the count that C keeps beside it.
"""

from typing import NamedTuple

from ..arrays import Floats, Integers
from ._core import Kernel


class Series(NamedTuple):
    entries: Integers
    read: Floats
    at: Floats
    write: Floats
    stepped: bool = False
    density: bool = False


class Decision(NamedTuple):
    low: int
    high: int
    column: int
    size: float
    period: float


class Places(NamedTuple):
    term: int
    interval: Integers
    fraction: Floats


class Trial(NamedTuple):
    control: int
    row: int
    node_row: int
    linear: bool
    held: bool


class Hamiltonian(NamedTuple):
    kernel: Kernel
    owner: bool
    first_limit: int
    n_limits: int
    variables: Integers
    data: Integers
    weights: Integers
    factors: Floats
    trials: tuple[Trial, ...]


class Timing(NamedTuple):
    kernel: Kernel
    columns: Integers
    sizes: Floats


class Event(NamedTuple):
    edge: int
    number: int
    slot: int
    shift: int


class Settled(NamedTuple):
    event: int
    node: int
    is_kept: bool
    low: float
    high: float


class TrackerLayout(NamedTuple):
    intervals: int
    stages: int
    n_states: int
    n_controls: int
    n_choices: int
    n_slots: int
    n_parameters: int
    first_state: int
    tf_parameter: int
    start_parameter: int
    first_choice: int
    tf_column: int
    tf_low: int
    tf_high: int
    has_owner: bool
    steers_switches: bool
    has_barriers: bool
    time_size: float
    tolerance: float
    epsilon: float
    nodes: Floats
    weights: Floats
    steps: Floats
    series: tuple[Series, ...]
    controls: Series
    decisions: tuple[Decision, ...]
    places: tuple[Places, ...]
    link_index: Integers
    link_slot: Integers
    link_factor: Floats
    pair_row: Integers
    pair_slack: Integers
    pair_multiplier: Integers
    smoothed_rows: Integers
    rates: Kernel
    path: Kernel | None
    end: Kernel | None
    switches: Kernel | None
    rate_sizes: Floats
    path_sizes: Floats
    path_equalities: Integers
    timed: Integers
    ending: int
    ending_size: float
    way_rows: Integers
    way_outputs: Integers
    way_sizes: Floats
    probes: Floats
    rise: Floats
    excess: Floats
    hamiltonians: tuple[Hamiltonian, ...]
    timings: tuple[Timing, ...]
    has_shifts: bool
    events: tuple[Event, ...]
    settled: tuple[Settled, ...]
    room_rows: Integers
    conditions: Kernel | None
