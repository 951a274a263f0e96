"""Check what a game's events read, and that its events come in order."""

from ..errors import ModelError
from .declarations import INSTANTANEOUS
from .defaults import constant, default_value
from .game import Game
from .record import Model


def check_events(game: Game) -> None:
    check = game._namespace.check
    for event in game._events:
        what, place = f"event {event.name!r}", event._place
        cure = "It may use only time, states, parameters and choices."
        for state, after in event._jump.items():
            check(after, INSTANTANEOUS, f"the jump of {state.name!r} at {what}", cure, place)
        if event._condition is None:
            cure = "It may use only parameters and choices. For a condition, write when=Eq(a, b)."
            check(event.t, {"parameter", "choice"}, f"the time of {what}", cure, place)
            continue
        check(event._condition, INSTANTANEOUS, f"the condition of {what}", cure, place)
        if not event._condition.free_symbols & game._states.keys():
            raise ModelError(
                f"the condition of {what} involves no state. Give its time instead, as at=....",
                place,
            )


def check_times(game: Game, model: Model) -> None:
    """The events' times, as far as the parameters' own values set them."""
    horizon = model.horizon
    limit = horizon.high if horizon.fixed is None else horizon.fixed
    end = constant(game, limit, "the horizon", horizon.place)
    latest, before = 0.0, "the start"
    for event in model.events:
        what = "the time of game.at" if event.name is None else f"event {event.name!r}"
        time = default_value(game, event.time, what, event.place)
        if event.name is None:
            latest, before = 0.0, "the start"
        if time < latest:
            raise ModelError(
                f"{what}, at t = {time:g}, comes before {before}. Time starts at 0, and events "
                "happen in the order in which they are declared. Move it, or reorder them.",
                event.place,
            )
        if time > end or (time == end and event.name is not None):
            raise ModelError(
                f"{what}, at t = {time:g}, is not before the horizon ends, at {end:g}. Make it "
                "earlier, or the horizon longer.",
                event.place,
            )
        if time >= latest:
            latest, before = time, f"{what}, at t = {time:g}"
