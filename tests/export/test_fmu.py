"""The FMU, in the hands of FMPy."""

import zipfile

import numpy as np
import pytest

from benchmarks import plant

fmpy = pytest.importorskip("fmpy")
validation = pytest.importorskip("fmpy.validation")

VALUE = 2.890806146


@pytest.fixture
def unit(library):
    return library / "orbital.fmu"


def test_fmpy_has_no_finding(unit, awkward_library):
    assert validation.validate_fmu(str(unit)) == []
    assert validation.validate_fmu(str(awkward_library / "awkward.fmu")) == []


def test_names_stay_text(awkward_library):
    description = fmpy.read_model_description(awkward_library / "awkward.fmu")
    found = {variable.name: variable.causality for variable in description.modelVariables}
    assert found == {
        "a=b": "parameter",
        "$y^{,%": "input",
        "é & #~\\n\\x1b[2J": "input",
        "@SUM(A1);=2": "output",
        "\\theta": "output",
        "</math><b>start": "output",
        "tf": "output",
        "status": "output",
    }


def test_the_listed_sources_build_the_unit(unit, run, tmp_path):
    with zipfile.ZipFile(unit) as archive:
        archive.extractall(tmp_path)
    (build,) = fmpy.read_model_description(unit).buildConfigurations
    files = [name for group in build.sourceFileSets for name in group.sourceFiles]
    flags = ["-shared", "-fPIC", "-Wall", "-Wextra", "-Werror", "-Wl,--no-undefined"]
    run("cc", *flags, *files, "-lm", "-o", "unit.so", cwd=tmp_path / "sources")
    assert b"orbital_fmi2DoStep" in (tmp_path / "sources" / "unit.so").read_bytes()


def test_it_flies_a_plant_to_capture(unit):
    chase = plant.chase(unit, lambda t: 2 * np.sin(5 * t), step=0.05)
    assert chase.miss < 1e-4 and chase.tf < VALUE
    assert not any(chase.statuses[:-1])


def test_simulate_fmu_follows_the_inputs(unit, orbital):
    """Fed the states of a solution, it gives that solution's controls."""
    plan, times = orbital.solve({"T_p": 0.06}), np.arange(6) / 10
    along = plan.at(times)
    inputs = np.rec.fromarrays(
        [times, *(along[n] for n in plant.NAMES)], names=["time", *plant.NAMES]
    )
    result = fmpy.simulate_fmu(
        unit, stop_time=0.5, output_interval=0.1, start_values={"T_p": 0.06}, input=inputs
    )
    assert result["tf"] == pytest.approx(np.full(6, plan.tf), rel=1e-6)
    assert result["delta_p"] == pytest.approx(along["delta_p"], abs=1e-3)
    assert not result["status"].any()


def test_a_failed_step_warns_and_keeps_the_plan(unit, capture):
    with plant.instance(unit) as (instance, references):
        instance.setupExperiment(startTime=0.0)
        instance.enterInitializationMode()
        instance.exitInitializationMode()
        # No thrust makes up a miss of 1e-3 in the time that is left.
        late = capture.at(VALUE - 1e-4) | {"r_e": capture.at(VALUE - 1e-4)["r_e"] + 1e-3}
        instance.setReal([references[name] for name in plant.NAMES], [late[n] for n in plant.NAMES])
        instance.doStep(VALUE - 1e-4, 5e-5)
        assert instance.getInteger([references["status"]]) != [0]
        assert instance.getReal([references["tf"]]) == pytest.approx([VALUE])
        for name, value in (("tf", 1.0), ("r_p", np.nan)):
            with pytest.raises(fmpy.fmi1.FMICallException):
                instance.setReal([references[name]], [value])


@pytest.fixture
def started(unit):
    with plant.instance(unit) as (instance, references):
        instance.setupExperiment(startTime=0.0, stopTime=0.3)
        instance.enterInitializationMode()
        yield instance, references


def test_a_restored_state_goes_on_alike(started):
    instance, references = started
    instance.exitInitializationMode()
    instance.doStep(0.0, 0.1)
    state, outputs = instance.getFMUstate(), [references["delta_p"], references["tf"]]

    def step(thrust):
        instance.setReal([references["T_p"]], [thrust])
        instance.doStep(0.1, 0.1)
        return instance.getReal(outputs)

    before, first = instance.getReal(outputs), step(0.052)
    instance.setFMUstate(state)
    assert step(0.06) != pytest.approx(first)
    instance.setFMUstate(state)
    assert instance.getReal(outputs) == before
    assert step(0.052) == first
    instance.freeFMUstate(state)


def test_a_step_past_the_stop_time_is_an_error_and_logging_can_be_off(started, capfd):
    instance, _ = started
    instance.exitInitializationMode()
    instance.doStep(0.0, 0.1 + 0.2)
    for is_on in (True, False):
        instance.setDebugLogging(is_on, [])
        with pytest.raises(fmpy.fmi1.FMICallException):
            instance.doStep(0.3, 0.01)
        assert ("passes the stop time" in capfd.readouterr().out) == is_on


def test_reading_the_status_fails_if_the_solve_does(started):
    instance, references = started
    instance.setReal([references["T_p"]], [0.0])
    with pytest.raises(fmpy.fmi1.FMICallException):
        instance.getInteger([references["status"]])
