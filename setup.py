"""Build the solver core, and ship the top-level templates inside the package."""

import runpy
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

NATIVE = Path("gamegen/runtime/native")


def native_files(*patterns: str) -> list[str]:
    paths = sorted(path for pattern in patterns for path in NATIVE.rglob(pattern))
    return [path.as_posix() for path in paths if path.name != "_core.c"]


class BuildCore(build_ext):
    def build_extension(self, extension: Extension) -> None:
        # Importing gamegen would need its dependencies, which a build environment lacks.
        probe = runpy.run_path("gamegen/codegen/probe.py")
        probe["forbid_fast_math"](self.compiler)
        extension.extra_compile_args = probe["core_flags"](self.compiler.compiler_so)
        super().build_extension(extension)


core = Extension(
    "gamegen.runtime.native._core",
    sources=native_files("_core.pyx", "*.c"),
    depends=native_files("*.h", "*.pxi"),
    include_dirs=[NATIVE.as_posix()],
    libraries=["m"],
)

setup(
    packages=[*find_packages(include=["gamegen", "gamegen.*"]), "gamegen.templates"],
    package_dir={"gamegen": "gamegen", "gamegen.templates": "templates"},
    # Each generated package gets a copy of the core's sources, so the wheel carries them.
    package_data={
        "": [
            "*.c",
            "*.jinja",
            "*.pyi",
            "*.pyx",
            "py.typed",
            "*/*.c",
            "*/*.h",
            "*/*.pxi",
            "export/*.jinja",
        ]
    },
    include_package_data=False,
    ext_modules=cythonize([core], language_level=3),
    cmdclass={"build_ext": BuildCore},
)
