"""The cache, and builds that fail, race or are interrupted."""

import errno
import os
import pickle
import shutil
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path
from types import ModuleType

import pytest
from click.testing import CliRunner

import gamegen
from gamegen import BuildError, ModelError, compiler
from gamegen.cli import main
from gamegen.codegen import cache, folders, graph
from gamegen.codegen.cache import build_key
from gamegen.compiler import compile_model, import_package
from gamegen.model import load_model

GAME = """\
from gamegen import Game
game = Game("cart")
driver = game.player("driver")
x, u = game.state("x", 0), driver.control("u")
game.dynamics({x: GAIN * u})
game.horizon(1)
driver.minimize((x - 1) ** 2, u**2)
"""
BUILD = "import sys, gamegen; gamegen.build(sys.argv[1], out=sys.argv[2])"


def write_game(folder, gain=1, prefix=""):
    path = folder / f"game_{gain}.py"
    path.write_text(prefix + GAME.replace("GAIN", repr(gain)))
    return path


def gain_of(package):
    """The best cost is 1 / (1 + gain^2)."""
    return round((1 / package.solve(check=False).objectives["driver"] - 1) ** 0.5, 4)


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc"]
    return {path.relative_to(folder): path.read_bytes() for path in files}


def leftovers(folder):
    return [path.name for path in (folder.parent / ".gamegen").iterdir() if path.suffix != ".lock"]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    root = tmp_path_factory.mktemp("original")
    return compile_model(load_model(write_game(root)), root)


@pytest.fixture
def folder(original, tmp_path):
    """A package of the game with gain 1, on an awkward path."""
    return shutil.copytree(original, tmp_path / "mes jeux é 'n' $x" / "cart")


@pytest.fixture
def changed(tmp_path):
    return load_model(write_game(tmp_path, gain=2))


def test_an_unchanged_game_is_not_even_derived(folder, tmp_path, monkeypatch):
    monkeypatch.delattr(compiler, "derive")
    moved = write_game(tmp_path, prefix="# Every line moves down.\n")
    assert compile_model(load_model(moved), folder.parent) == folder


def test_what_changes_the_key(tmp_path, monkeypatch):
    model = load_model(write_game(tmp_path, gain=0.1))
    keys = [build_key(model), build_key(load_model(write_game(tmp_path, 0.10000000000000002)))]
    for name, file in (("TEMPLATES", "kernel.c.jinja"), ("RUNTIME", "native/nlp/nlp.c")):
        copy = shutil.copytree(getattr(cache, name), tmp_path / name)
        monkeypatch.setattr(cache, name, copy)
        assert build_key(model) == keys[0 if name == "TEMPLATES" else -1]
        (copy / file).write_text("edited")
        keys.append(build_key(model))
    for variable in ("CC", "CFLAGS", "LDFLAGS"):
        monkeypatch.setenv(variable, "changed")
        keys.append(build_key(model))
    monkeypatch.setattr(cache, "__version__", "99")
    keys.append(build_key(model))
    monkeypatch.setitem(sysconfig.get_config_vars(), "EXT_SUFFIX", ".cpython-399.so")
    keys.append(build_key(model))
    assert len({key.package for key in keys}) == len(keys)


def test_a_damaged_package_is_rebuilt(folder, tmp_path):
    next(folder.glob("_kernels*.so")).write_bytes(b"")
    assert gain_of(gamegen.build(write_game(tmp_path), out=folder.parent)) == 1


@pytest.mark.parametrize("can_exchange", [True, False])
def test_a_rebuild_runs_new_code_and_keeps_users_files(folder, tmp_path, monkeypatch, can_exchange):
    if not can_exchange:
        monkeypatch.setattr(folders, "_exchange", lambda a, b: False)
    additions = ["notes.txt", "runtime/.mine", "results/run 1/out.csv"]
    for name in additions:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(name)
    (folder / "link").symlink_to(tmp_path)
    old = import_package(folder)
    new = gamegen.build(write_game(tmp_path, gain=2), out=folder.parent)
    assert (gain_of(old), gain_of(new)) == (1, 2)
    assert sys.modules["cart"] is new is import_package(folder)
    assert pickle.loads(pickle.dumps(new.Solver)) is new.Solver
    assert [(folder / name).read_text() for name in additions] == additions
    assert (folder / "link").readlink() == tmp_path
    assert len(list(folder.glob("_kernels*.so"))) == 1
    assert not leftovers(folder)


def test_a_module_that_holds_the_name_keeps_it(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "cart", game_file := ModuleType("cart"))
    assert gain_of(import_package(folder)) == 1
    assert sys.modules["cart"] is game_file


def test_two_runtimes_of_one_name_stay_apart(folder, original, monkeypatch):
    first = import_package(original)
    monkeypatch.setattr(first, "__runtime_key__", "from another release")
    second = import_package(folder)
    assert first.runtime is not second.runtime
    for package in (first, second):
        assert sys.modules[package.__name__] is package
        assert package.solve().shooting().objectives["driver"] == pytest.approx(0.5)


def test_a_changed_runtime_asks_for_a_restart(folder, monkeypatch):
    for name in [name for name in sys.modules if name.split(".")[0] == "cart"]:
        monkeypatch.delitem(sys.modules, name)
    package = import_package(folder)
    monkeypatch.setattr(package, "__build_key__", "older")
    monkeypatch.setattr(package, "__runtime_key__", "older")
    with pytest.raises(BuildError, match="Restart Python"):
        import_package(folder)
    assert sys.modules["cart"] is package


@pytest.mark.parametrize("kind", ["folder", "file", "link"])
def test_what_gamegen_did_not_generate_is_left_alone(kind, changed, tmp_path):
    out = tmp_path / "out"
    mine = out / {"folder": "cart/__init__.py", "file": "cart", "link": "elsewhere/data"}[kind]
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    if kind == "link":
        (out / "cart").symlink_to(mine.parent)
    with pytest.raises(BuildError, match="did not generate"):
        compile_model(changed, out)
    assert mine.read_text() == "mine"


def test_an_output_folder_that_cannot_be_made(changed, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(BuildError, match="choose another output folder"):
        compile_model(changed, tmp_path / "file" / "out")


def fill_the_disk(monkeypatch):
    def write_bytes(path, content):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_bytes", write_bytes)


FAULTS = {
    "no C compiler": lambda patch: patch.setenv("CC", "no-such-compiler"),
    "no-such-flag": lambda patch: patch.setenv("CFLAGS", "--no-such-flag"),
    "no-such-library": lambda patch: patch.setenv("LDFLAGS", "-lno-such-library"),
    "no Python.h": lambda patch: patch.setattr(sysconfig, "get_path", lambda name: "nowhere"),
    "No space left": fill_the_disk,
    "which is the limit": lambda patch: patch.setattr(graph, "MAX_OPERATIONS", 8),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_failed_build_leaves_the_previous_package(fault, folder, changed, monkeypatch):
    before = contents(folder)
    FAULTS[fault](monkeypatch)
    with pytest.raises(ModelError if "limit" in fault else BuildError, match=fault):
        compile_model(changed, folder.parent)
    assert contents(folder) == before
    assert not leftovers(folder)


def test_ctrl_c_stops_the_compiler_and_leaves_the_previous_package(folder, tmp_path):
    # A compiler that passes the probes, then reports its process on a pipe and hangs.
    pipe, script = tmp_path / "pipe", tmp_path / "cc"
    os.mkfifo(pipe)
    script.write_text(
        f'#!/bin/sh\ncase "$*" in *driver.c*) echo $$ > "{pipe}"; exec sleep 60;; esac\n'
    )
    script.chmod(0o755)
    before = contents(folder)
    # A process that is started in the background inherits an ignored SIGINT.
    heed = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    command = [sys.executable, "-c", heed + BUILD, write_game(tmp_path, gain=2), folder.parent]
    reader = subprocess.Popen(["cat", pipe], stdout=subprocess.PIPE)
    build = subprocess.Popen(command, env={**os.environ, "CC": str(script)}, stderr=subprocess.PIPE)
    try:
        hung = int(reader.communicate(timeout=60)[0])
        build.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in build.communicate(timeout=30)[1]
    finally:
        reader.kill()
        build.kill()
    with pytest.raises(ProcessLookupError):
        os.kill(hung, 0)
    assert contents(folder) == before
    assert not leftovers(folder)


def test_a_build_that_was_killed_in_mid_swap_is_undone(folder, tmp_path, monkeypatch):
    (folder / "notes.txt").write_text("mine")
    before = contents(folder)
    (folder.parent / ".gamegen").mkdir()
    folder.rename(folder.parent / ".gamegen" / "cart.previous")
    monkeypatch.delattr(compiler, "derive")
    compile_model(load_model(write_game(tmp_path)), folder.parent)
    assert contents(folder) == before


def test_concurrent_builds_agree_with_each_other_and_with_this_process(original, tmp_path):
    command = [sys.executable, "-c", BUILD, write_game(tmp_path), tmp_path / "out"]
    builds = [subprocess.Popen(command, env={**os.environ, "PYTHONHASHSEED": n}) for n in "12"]
    assert [build.wait(timeout=120) for build in builds] == [0, 0]
    folder = tmp_path / "out" / "cart"
    assert gain_of(import_package(folder)) == 1
    for source in (*original.glob("kernels/kernel_*.c"), original / "game.json"):
        assert (folder / source.relative_to(original)).read_bytes() == source.read_bytes()


def test_running_out_of_memory_comes_with_advice(changed, tmp_path, monkeypatch):
    def exhaust(*arguments, **keywords):
        raise MemoryError

    monkeypatch.setattr(compiler, "derive", exhaust)
    with pytest.raises(BuildError, match=r"not enough memory to build.*Simplify"):
        compile_model(changed, tmp_path)
    monkeypatch.setattr("gamegen.model.load_model", exhaust)
    result = CliRunner().invoke(main, ["derive", str(write_game(tmp_path))])
    assert result.exit_code == 2
    assert "not enough memory. Use fewer" in result.stderr
