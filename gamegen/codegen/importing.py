"""Import a generated package by its path, with no change to sys.path."""

import os
import sys
import threading
from importlib import invalidate_caches
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, cast

from ..errors import BuildError
from .folders import Manifest, read_manifest

if TYPE_CHECKING:
    from ..package import Package

_ONE_AT_A_TIME = threading.RLock()


def import_package(path: str | os.PathLike[str]) -> "Package":
    """Import the package that is in the folder `path` now, even if an older one is loaded.

    It goes into sys.modules under its own name, which pickle needs, or under a private name if
    another module has to keep that one.
    """
    folder = Path(path).absolute()
    manifest = read_manifest(folder)
    if manifest is None:
        raise BuildError(f"{folder} is not a package that gamegen generated. Build the game first.")
    with _ONE_AT_A_TIME:
        name = folder.name
        while name in sys.modules and _keeps_its_name(sys.modules[name], folder, manifest):
            name = f"_gamegen_{name}"
        loaded = sys.modules.get(name)
        if loaded and loaded.__build_key__ == manifest.key and loaded.__path__ == [str(folder)]:
            return cast("Package", loaded)
        before = _family(name)
        try:
            return cast("Package", _import(name, folder, manifest))
        except BaseException as error:
            for member in _family(name):
                del sys.modules[member]
            sys.modules.update(before)
            if isinstance(error, ImportError):
                raise BuildError(
                    f"cannot import the package in {folder}: {error}. Delete that folder and "
                    "build again; if that fails too, reinstall gamegen."
                ) from error
            raise


def _keeps_its_name(module: ModuleType, folder: Path, manifest: Manifest) -> bool:
    """Whether `module` is not ours (the game file, say), or is elsewhere with another runtime.

    A runtime imports parts of itself by name on first use, and must not be given another's.
    """
    if not hasattr(module, "__build_key__"):
        return True
    return bool(module.__runtime_key__ != manifest.runtime and module.__path__ != [str(folder)])


def _family(name: str) -> dict[str, ModuleType]:
    return {key: module for key, module in sys.modules.copy().items() if key.split(".")[0] == name}


def _import(name: str, folder: Path, manifest: Manifest) -> ModuleType:
    runtime = _retire(name, folder, manifest)
    invalidate_caches()
    spec = spec_from_file_location(name, folder / "__init__.py")
    if spec is None or spec.loader is None:
        raise ImportError("it has no loader")
    package = sys.modules[name] = module_from_spec(spec)
    if runtime is not None:
        vars(package)["runtime"] = runtime
    spec.loader.exec_module(package)
    return package


def _retire(name: str, folder: Path, manifest: Manifest) -> ModuleType | None:
    """Forget an older package called `name`. Returns its runtime, if the new one is to share it.

    A process cannot load the runtime's compiled core twice from one path. Sharing an unchanged
    runtime also means that the old and new packages raise the same exception classes.
    """
    family = _family(name)
    same_runtime = getattr(family.get(name), "__runtime_key__", None) == manifest.runtime
    core = family.get(f"{name}.runtime.native._core")
    if core and not same_runtime and Path(core.__file__ or "").is_relative_to(folder):
        raise BuildError(
            f"{folder} was rebuilt with a changed gamegen, and this process has the old one "
            "loaded. Restart Python to use it."
        )
    for member, module in family.items():
        parts = member.split(".")[1:]
        if not (same_runtime and parts[:1] == ["runtime"]):
            del sys.modules[member]
        elif hasattr(module, "__path__"):
            # The old folder may be gone by the time a module is imported on first use.
            module.__path__ = [str(folder.joinpath(*parts))]
    return sys.modules.get(f"{name}.runtime")
