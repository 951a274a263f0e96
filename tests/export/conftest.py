"""Exports, and programs that are linked with them under AddressSanitizer and UBSan."""

import csv
import shutil
import subprocess
from pathlib import Path

import pytest

from benchmarks.console import link, running
from gamegen import export
from gamegen.codegen import probe
from gamegen.model import load_model

EXAMPLES = Path(__file__).parents[2] / "examples"
STRICT = ["-O0", "-Wall", "-Wextra", "-Werror"]
SANITIZED = [*STRICT, "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]


@pytest.fixture(scope="session")
def exported(package, tmp_path_factory):
    """Export a game, as `package` names one, into a new folder. It holds any `fmu`."""

    def write(game, *, scenarios=(), fmu=None, platform=None, horizon=None, **settings):
        model = load_model(EXAMPLES / f"{game}.py" if isinstance(game, str) else game)
        compiled = export.game_in(Path(package(game).__file__).parent)
        folder = tmp_path_factory.mktemp("export") / model.package
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("CFLAGS", "-O0")
            unit = fmu and folder / fmu
            given = {"scenarios": scenarios, "settings": settings, "platform": platform}
            export.export(model, compiled, folder, fmu=unit, horizon=horizon, **given)
        return folder

    return write


@pytest.fixture(scope="session")
def library(exported):
    """The paper's game, with four more starts and an FMU. Nothing is built in this folder."""
    with (EXAMPLES / "orbital_scenarios.csv").open() as file:
        rows = [{name: float(text) for name, text in row.items()} for row in csv.DictReader(file)]
    return exported("orbital", scenarios=rows[:4], intervals=20, fmu="orbital.fmu")


@pytest.fixture(scope="session")
def awkward_library(exported, awkward_file):
    return exported(awkward_file, fmu="awkward.fmu")


@pytest.fixture(scope="session")
def sanitized(library, tmp_path_factory):
    """A copy of `library`, built once by each compiler that is asked for, and the command used."""
    built = {}

    def build(compiler):
        if compiler not in built:
            if not probe.builds([compiler, *SANITIZED], "int main(void) { return 0; }"):
                pytest.skip(f"{compiler} is not installed with its sanitizers")
            built[compiler] = shutil.copytree(library, tmp_path_factory.mktemp(compiler) / "c")
            link(built[compiler], "orbital", compiler, SANITIZED)
        return built[compiler], [compiler, *SANITIZED]

    return build


@pytest.fixture(scope="session")
def program(sanitized):
    """Link an exported folder to a console. It borrows the core that is built already."""

    def build(folder):
        lender, _ = sanitized("gcc")
        shutil.copy2(lender / "core" / "prefix.h", folder / "core")
        for built in (lender / "core").glob("*.o"):
            if built.stem not in ("stored", "interface"):
                shutil.copy(built, folder / "core")
        return link(folder, folder.name, "gcc", SANITIZED)

    return build


@pytest.fixture
def console(exported, program):
    return lambda game, **options: running(program(exported(game, **options)))


@pytest.fixture
def run():
    def succeed(*command, cwd):
        done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return succeed
