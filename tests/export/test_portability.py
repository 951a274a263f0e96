"""The library as plain C99, for Windows and for a bare ARM processor."""

import shutil
import zipfile

import pytest

from gamegen.export.fmu import MINGW

C99 = ["-std=c99", "-pedantic-errors", "-Wvla", "-Werror"]


def needing(compiler):
    return pytest.mark.skipif(not shutil.which(compiler), reason=f"{compiler} is not installed")


@needing("arm-none-eabi-gcc")
def test_it_links_as_c99_for_a_bare_processor_with_no_clock(library, run, tmp_path):
    units = [library / "example.c", *library.glob("core/*.c"), *library.glob("kernels/*.c")]
    flags = ["-mcpu=cortex-m7", "--specs=nosys.specs"]
    run("arm-none-eabi-gcc", *C99, *flags, *units, "-lm", "-o", "example", cwd=tmp_path)
    symbols = run("arm-none-eabi-nm", "example", cwd=tmp_path).split()
    assert "orbital_solve" in symbols
    assert not {"clock", "time", "clock_gettime", "_gettimeofday"} & set(symbols)


@needing(MINGW)
def test_a_unit_for_windows_needs_only_its_own_libraries(exported, run, tmp_path):
    folder = exported("simple_motion", fmu="unit.fmu", platform="win64")
    with zipfile.ZipFile(folder / "unit.fmu") as archive:
        binary = archive.extract("binaries/win64/simple_motion.dll", tmp_path)
    lines = run(MINGW.replace("gcc", "objdump"), "-p", binary, cwd=tmp_path).splitlines()
    assert any(line.endswith("] fmi2DoStep") for line in lines)
    assert {line.split()[-1] for line in lines if "DLL Name" in line} == {
        "KERNEL32.dll",
        "msvcrt.dll",
    }
