"""What builds share through the user's cache."""

import os
import shlex
from concurrent.futures import ThreadPoolExecutor
from importlib.machinery import SourceFileLoader
from pathlib import Path

import jinja2
import pytest
import sympy as sp

import gamegen
from gamegen.codegen import bytecode, jobs, probe, toolchain, user_cache

x = sp.Symbol("x", real=True)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("GAMEGEN_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def made(monkeypatch):
    """The names of what builds have had to make."""
    names, start, builds = [], jobs.Jobs.start, probe.builds

    def record_job(self, command, product):
        names.append(product.name.partition(".")[0])
        start(self, command, product)

    def record_probe(*arguments):
        if works := builds(*arguments):
            names.append("a probe")
        return works

    monkeypatch.setattr(jobs.Jobs, "start", record_job)
    monkeypatch.setattr(probe, "builds", record_probe)
    return names


def test_only_new_code_is_compiled(compile_kernel, made):
    kernels = [compile_kernel([2 * x], [x])]
    for factor, expected in ((3071, ["_kernels", "kernel_f"]), (2, ["_kernels"])):
        made.clear()
        kernels.append(compile_kernel([factor * x], [x]))
        assert sorted(made) == expected
    assert [kernel.values([[1.0]], None, []).item() for kernel in kernels] == [2, 3071, 2]


def test_a_changed_cost_recompiles_only_the_kernels_that_hold_it(tmp_path, made, monkeypatch):
    """Each player pays u² to reach 0 from 1, so its cost is w / (1 + w) with a weight w on x²."""
    monkeypatch.setattr(toolchain, "_SHORT", 0)
    for weight in (1, 3):
        game = gamegen.Game("apart")
        for name, w in (("a", weight), ("b", 1)):
            player = game.player(name)
            state, control = game.state(f"x{name}", 1), player.control(f"u{name}")
            game.dynamics({state: control})
            player.minimize(running=control**2, terminal=w * state**2)
        game.horizon(1)
        game.nash()
        made.clear()
        objectives = gamegen.build(game, out=tmp_path).solve().objectives
        assert objectives == pytest.approx({"a": weight / (1 + weight), "b": 0.5})
    ends = {f"kernel_{name}_end" for name in ("game", "joint", "response0")}
    assert {name for name in made if name.startswith("kernel_")} == ends


def test_stored_bytecode_is_used_but_masks_no_edit(tmp_path, folder, monkeypatch):
    def value_of(source):
        loader, names = SourceFileLoader("module", str(source)), {}
        exec(loader.get_code("module"), names)
        return names["value"]

    for name in ("first", "second"):
        source = tmp_path / name / "module.py"
        source.parent.mkdir()
        source.write_text("value = 1")
        bytecode.add_bytecode(source.parent, "digest")
        monkeypatch.setattr(bytecode.py_compile, "compile", None)
    with monkeypatch.context() as patch:
        patch.setattr(SourceFileLoader, "source_to_code", None)
        assert value_of(source) == 1
    source.write_text("value = 2")
    assert value_of(source) == 2


def test_a_template_is_compiled_again_only_if_its_text_or_settings_change(folder, monkeypatch):
    def filled(text, settings):
        cache, loader = bytecode.TemplateCache(settings), jinja2.DictLoader({"name": text})
        return jinja2.Environment(loader=loader, bytecode_cache=cache).get_template("name").render()

    assert [filled(text, "a") for text in ("{{ 1 }}", "{{ 2 }}")] == ["1", "2"]
    monkeypatch.setattr(jinja2.Environment, "compile", None)
    assert filled("{{ 1 }}", "a") == "1"
    with pytest.raises(TypeError):
        filled("{{ 1 }}", "b")


def test_a_compiler_is_known_by_its_flags_and_by_what_is_behind_a_script(tmp_path, monkeypatch):
    compiler = toolchain._find_compiler(toolchain.configured_toolchain())
    script = tmp_path / "cc"
    script.write_text(f'#!/bin/sh\nexec {shlex.join(compiler)} $HIDDEN "$@"\n')
    script.chmod(0o755)
    identities = [toolchain._identity([str(script), *flags]) for flags in ([], [], ["-g"])]
    monkeypatch.setenv("HIDDEN", "-DANOTHER_VERSION")
    identities.append(toolchain._identity([str(script)]))
    assert [identities.index(each) for each in identities] == [0, 0, 2, 3]


def test_an_entry_that_cannot_be_trusted_is_a_miss(folder, monkeypatch):
    user_cache.keep("other", b"other content")
    other = next(folder.iterdir())
    user_cache.keep("recipe", b"content")
    (entry,) = set(folder.iterdir()) - {other}
    whole = entry.read_bytes()
    for damaged in (b"", whole[:-1], whole[:-1] + b"?", other.read_bytes()):
        entry.write_bytes(damaged)
        assert user_cache.fetch("recipe") is None
        user_cache.keep("recipe", b"content")
        assert user_cache.fetch("recipe") == b"content"
    monkeypatch.setattr(os, "geteuid", lambda: entry.stat().st_uid + 1)
    assert user_cache.fetch("recipe") is None


def test_a_build_needs_no_cache(compile_kernel, folder):
    folder.write_text("a file is in the way")
    assert compile_kernel([5 * x], [x]).values([[1.0]], None, []).item() == 5


def test_readers_see_whole_entries_while_others_write(folder):
    contents = [bytes([n]) * 100_000 for n in range(4)]

    def write_and_read(content):
        user_cache.keep("recipe", content)
        return user_cache.fetch("recipe")

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write_and_read, contents * 20)) <= set(contents)
    assert len(list(folder.iterdir())) == 1


@pytest.mark.parametrize("limit", [("MAX_ENTRIES", 2), ("MAX_BYTES", 100)])
def test_the_entry_used_longest_ago_is_evicted_and_nothing_else(folder, monkeypatch, limit):
    monkeypatch.setattr(user_cache, *limit)
    for recipe in "ab":
        user_cache.keep(recipe, b"content")
    (folder / "notes.txt").touch()
    for path in folder.iterdir():
        os.utime(path, (0, 0))
    user_cache.fetch("a")
    user_cache.keep("c", b"content")
    user_cache.evict()
    assert [recipe for recipe in "abc" if user_cache.fetch(recipe)] == ["a", "c"]
    assert (folder / "notes.txt").exists()


def test_where_the_folder_is(folder, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", "/xdg")
    assert user_cache.cache_folder() == folder
    monkeypatch.delenv("GAMEGEN_CACHE")
    assert user_cache.cache_folder() == Path("/xdg/gamegen")
    monkeypatch.setenv("XDG_CACHE_HOME", "relative")
    assert user_cache.cache_folder() == Path.home() / ".cache" / "gamegen"
