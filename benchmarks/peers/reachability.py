"""The two aircraft in hj_reachability, as it comes: WENO5 and third-order Runge-Kutta."""

import json
import sys
import time

import hj_reachability as hj
import jax.numpy as jnp
import numpy as np


def captured(shape: tuple[int, ...], horizon: float) -> tuple[float, float]:
    """The seconds after compiling, and the share of the grid that is caught within the horizon."""
    box = hj.sets.Box(np.array([-6.0, -10, 0]), np.array([20.0, 10, 2 * np.pi]))
    grid = hj.Grid.from_lattice_parameters_and_boundary_conditions(box, shape, periodic_dims=2)
    settings = hj.SolverSettings.with_accuracy(
        "very_high", hamiltonian_postprocessor=hj.solver.backwards_reachable_tube
    )
    target, dynamics = jnp.linalg.norm(grid.states[..., :2], axis=-1) - 5, hj.systems.Air3d()
    for until in (1e-3, horizon):
        began = time.perf_counter()
        values = np.asarray(
            hj.step(settings, dynamics, grid, 0.0, target, -until, progress_bar=False)
        )
    return time.perf_counter() - began, float((values <= 0).mean())


if __name__ == "__main__":
    print(json.dumps(captured(tuple(map(int, sys.argv[2:])), float(sys.argv[1]))))
