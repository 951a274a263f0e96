"""The paper's game in detail. The values are from shooting on the paper's own equations."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

VALUE = 2.890806146
PURSUER = [12.55429722, 9.85030844, 15.38598944, -3.22995966]
EVADER = [10.26783900, 1.08307307, 8.05247946, -3.22995966]
STATES = ["vr", "vtheta", "r", "theta"]
METHODS = ["gauss", "radau", "hermite-simpson", "lobatto5"]


def craft(thrust, start, costates, times):
    """One craft under its own conditions, integrated from its known initial costates."""

    def rates(_, y):
        vr, vt, r, _, a, b, c, d = y
        push = -thrust / np.hypot(a, b)
        return [
            *(push * a - 1 / r**2 + vt**2 / r, push * b - vr * vt / r, vr, vt / r),
            *(b * vt / r - c, (b * vr - 2 * a * vt - d) / r),
            *((a * (vt**2 - 2 / r) - b * vr * vt + d * vt) / r**2, 0),
        ]

    return solve_ivp(
        rates, (0, times[-1]), [*start, *costates], t_eval=times, rtol=1e-12, atol=1e-12
    ).y


@pytest.mark.parametrize("method", METHODS)
def test_costates_and_angles_at_both_ends(package, method):
    solution = package("orbital").solve(method=method)
    for player, expected in (("pursuer", PURSUER), ("evader", EVADER)):
        found = [solution.costate(player, f"{state}_{player[0]}")[0] for state in STATES]
        assert found == pytest.approx(expected, abs=1e-4)
    ends = solution.at([0, solution.tf])
    degrees = (np.degrees([ends["delta_p"], ends["delta_e"]]) + 180) % 360 - 180
    assert degrees == pytest.approx(np.array([[-128.118, 57.713], [-96.021, 57.713]]), abs=0.02)
    assert (ends["r_p"][1], ends["theta_p"][1]) == pytest.approx((1.0577365, 3.0892868), rel=1e-6)


def test_values_between_the_nodes(package):
    solution = package("orbital").solve()
    times = np.linspace(0, 2.85, 401)
    exact, found = craft(0.05, [0, 1, 1, 0], PURSUER, times), solution.at(times)
    for state, values in zip(STATES, exact, strict=False):
        assert np.abs(found[f"{state}_p"] - values).max() < 1e-6 * np.abs(values).max()
    turn = np.angle(np.exp(1j * (found["delta_p"] - np.arctan2(-exact[4], -exact[5]))))
    assert np.abs(turn).max() < 1e-4


def test_units_do_not_matter(package):
    canonical, metric = package("orbital").solve(), package("orbital_si").solve()
    unit = (6778137.0**3 / 3.986004418e14) ** 0.5
    assert metric.tf / unit == pytest.approx(canonical.tf, rel=1e-8)
    assert metric.at(unit)["r_p"] / 6778137 == pytest.approx(canonical.at(1)["r_p"], rel=1e-6)


def test_the_same_input_gives_the_same_answer(package):
    first, second = (package("orbital").solve() for _ in range(2))
    assert np.array_equal(first["delta_e"], second["delta_e"])


def test_the_papers_printed_speed_falls_to_the_centre(package):
    orbital, values = package("orbital"), {"vtheta_p": 0, "T_p": 0}
    fall = orbital.simulate({"delta_p": 0, "delta_e": 0}, values, tf=1.11)
    assert fall["r_p"][-1] < 0.02  # A radial fall from r = 1 takes π / (2 √2) = 1.1107.


def test_it_solves_with_no_ipopt(package):
    folder = Path(package("orbital").__file__).parents[1]
    script = "import orbital; s = orbital.solve(); print(s.tf, s.verified, s.message)"
    run = subprocess.run(
        [sys.executable, "-c", script],
        env={"PYTHONPATH": str(folder), "GAMEGEN_IPOPT": str(folder / "absent.so")},
        cwd=folder,
        capture_output=True,
        text=True,
        check=True,
    )
    tf, verified, message = run.stdout.split(maxsplit=2)
    assert (float(tf), verified) == (pytest.approx(VALUE, rel=1e-6), "True")
    assert "pip install casadi" in message
