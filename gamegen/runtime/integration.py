"""Integrate the user's own equations under given controls, with SciPy's adaptive methods."""

from collections.abc import Callable

import numpy as np

from .arrays import Floats

Rates = Callable[[float, Floats], Floats]
EXPLICIT_STEPS = 300


def advance(
    rates: Rates,
    start: float,
    end: float,
    values: Floats,
    tolerance: float,
    sizes: Floats,
    tick: Callable[[], None],
) -> Floats:
    """The values at `end`, or NaN if they do not get there. `tick` is called at every step.

    An explicit method that needs very many steps hands over to an implicit one.
    """
    from scipy.integrate import DOP853, Radau

    accuracy = {"rtol": tolerance, "atol": tolerance * sizes}
    stepper = DOP853(rates, start, values, end, first_step=end - start, **accuracy)
    steps = 0
    while stepper.status == "running" and np.isfinite(stepper.f).all():
        tick()
        stepper.step()
        steps += 1
        if steps == EXPLICIT_STEPS and stepper.status == "running":
            stepper = Radau(rates, stepper.t, stepper.y, end, **accuracy)
    return np.asarray(stepper.y) if stepper.status == "finished" else values * np.nan
