"""Every example game reaches its known value, or is refused where it has none."""

import csv
import tomllib
from pathlib import Path

import pytest

HERE = Path(__file__).parent
ANSWERS = tomllib.loads((HERE / "answers.toml").read_text())
with open(HERE / "orbital_scenarios.csv", newline="") as file:
    SCENARIOS = [{name: float(x) for name, x in row.items()} for row in csv.DictReader(file)]


@pytest.mark.parametrize("name", ANSWERS)
def test_known_answer(package, name):
    case = ANSWERS[name]
    game = package(case["game"], **case.get("build", {}))
    solution = game.solve(case.get("values"), strict=False, **case.get("settings", {}))
    assert solution.status == case.get("status", "solved"), solution.message
    if "status" not in case:
        assert solution.verified
        found = solution.objectives | {"tf": solution.tf}
        expected = case["objectives"] | ({"tf": case["tf"]} if "tf" in case else {})
        assert {key: found[key] for key in expected} == pytest.approx(
            expected, rel=case["tolerance"]
        )


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda row: str(row["value"]))
def test_orbital_scenario(package, scenario):
    values = {name: value for name, value in scenario.items() if name != "value"}
    solution = package("orbital").solve(values)
    assert solution.verified
    assert solution.tf == pytest.approx(scenario["value"], rel=1e-6)


@pytest.mark.parametrize("name", ["simple_motion", "headwind", "orbital_ceiling"])
def test_a_zero_sum_stackelberg_value_is_also_the_saddle_point(package, name):
    solution = package(name, nash=True).solve()
    assert solution.tf == pytest.approx(ANSWERS[name]["tf"], rel=ANSWERS[name]["tolerance"])
    assert solution.checks["multipliers"].passed
