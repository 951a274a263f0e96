"""A validated game, as the immutable record that the later stages read."""

from dataclasses import dataclass

from sympy import Expr, S, Symbol

from ..errors import Place as Place

Guess = tuple[float, ...] | None
"""Values spread evenly over the horizon. One value is a constant."""


@dataclass(frozen=True)
class Parameter:
    """A `hidden` one is the solver's own, and says how an infinite horizon is truncated."""

    name: str
    symbol: Symbol
    value: float
    hidden: bool = False


@dataclass(frozen=True)
class State:
    """`initial` is an expression of parameters and choices. `place` is that of the rate.

    The `hidden` states follow the user's, and change only at events. One is the "count" of the
    events that have passed. The others carry a "cost" or another "value" from an event to the end.
    """

    name: str
    symbol: Symbol
    initial: Expr
    rate: Expr
    guess: Guess
    place: Place
    hidden: str = ""


@dataclass(frozen=True)
class Decision:
    """A control or a choice. Its bounds are expressions of parameters.

    A `hidden` choice is the time of an event on a condition. It is listed with one player, and is
    an unknown of every player's problem.
    """

    name: str
    symbol: Symbol
    low: Expr | None
    high: Expr | None
    guess: Guess
    place: Place
    hidden: bool = False


@dataclass(frozen=True)
class Constraint:
    """`expression == 0` if `equality`, else `expression >= 0`. A soft one has a `weight`."""

    expression: Expr
    equality: bool
    place: Place
    weight: Expr | None = None


@dataclass(frozen=True)
class Budget:
    """Bounds, which are expressions of parameters, on an integral over the horizon."""

    integrand: Expr
    low: Expr | None
    high: Expr | None
    place: Place


@dataclass(frozen=True)
class Role:
    """One player's decisions, constraints and objective (as written, never negated).

    Terminal expressions hold no control, and `tf` in place of `t`. The objective's two parts
    already have their `discount` in them. `place` is the objective's.
    """

    name: str
    controls: tuple[Decision, ...]
    choices: tuple[Decision, ...]
    path_constraints: tuple[Constraint, ...]
    terminal_constraints: tuple[Constraint, ...]
    budgets: tuple[Budget, ...]
    terminal: Expr
    running: Expr
    maximizes: bool
    place: Place
    positions: tuple[tuple[Expr, ...], ...] = ()
    discount: Expr = S.Zero


@dataclass(frozen=True)
class Horizon:
    """The final time: `fixed`, or else free. All three expressions are of parameters.

    An `infinite` one is truncated at a hidden parameter.
    """

    fixed: Expr | None
    low: Expr | None
    high: Expr | None
    guess: float | None
    place: Place
    infinite: bool = False


@dataclass(frozen=True)
class Event:
    """A named event, or with no `name` a time at which `game.at` reads values.

    `time` is an expression of parameters and choices. Each of `changes` is added to its state, and
    reads the states just before. An event on a `condition` has a hidden choice as its time, and a
    hidden state that keeps its `miss`, which has to be zero.
    """

    name: str | None
    time: Expr
    changes: tuple[tuple[Symbol, Expr], ...]
    place: Place
    condition: Expr | None = None
    miss: Symbol | None = None


@dataclass(frozen=True)
class Noise:
    """One Brownian motion W. Each state gains its entry of `sizes` times dW, in Itô's sense."""

    sizes: tuple[Expr, ...]
    place: Place


@dataclass(frozen=True)
class Feedback:
    """Every player sees the state. A `region` has each state's two sides, or else is empty."""

    region: tuple[tuple[Expr, Expr], ...]
    place: Place


@dataclass(frozen=True)
class Output:
    name: str
    expression: Expr


@dataclass(frozen=True)
class Caption:
    """How plots and reports show the quantity called `name`. Both texts may be empty."""

    name: str
    label: str
    unit: str


@dataclass(frozen=True)
class Table:
    """Gridded data. `values` is flat, with the last axis running fastest."""

    name: str
    axes: tuple[tuple[float, ...], ...]
    values: tuple[float, ...]
    degree: int = 3


@dataclass(frozen=True)
class Model:
    """A whole game. `leader` is None for one player and for a Nash game.

    `name` is the game's and `package` the generated package's; they differ when the file's
    equilibrium is overridden. `ending` holds the conditions of `ends_when`, of which all have to
    hold unless it `ends_on_any`. The game's own constraints are among those of each player whom
    they bind. `place` is the line that chose the equilibrium (or made the game, if none did).
    The named ones come first among the `events`, in order. `vectors` are names with their sizes.
    """

    name: str
    package: str
    t: Symbol
    tf: Symbol
    parameters: tuple[Parameter, ...]
    states: tuple[State, ...]
    players: tuple[Role, ...]
    horizon: Horizon
    ending: tuple[Constraint, ...]
    ends_on_any: bool
    outputs: tuple[Output, ...]
    tables: tuple[Table, ...]
    leader: str | None
    place: Place
    events: tuple[Event, ...] = ()
    vectors: tuple[tuple[str, int], ...] = ()
    feedback: Feedback | None = None
    noises: tuple[Noise, ...] = ()
    cooperates: bool = False
    """If so, the first player is a planner who makes every decision, for the weighted
    objectives."""
    captions: tuple[Caption, ...] = ()
    time_unit: str = ""
    soft_limits: tuple[Constraint, ...] = ()
    """They are already in the running costs, and are kept for figures."""

    @property
    def named_events(self) -> list[Event]:
        return [event for event in self.events if event.name is not None]

    @property
    def count(self) -> Symbol | None:
        """The state that counts the events that have passed."""
        return next((state.symbol for state in self.states if state.hidden == "count"), None)
