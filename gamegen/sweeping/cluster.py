"""Run scenarios on a Dask cluster whose workers have neither gamegen nor this machine's disk."""

import hashlib
import io
import os
import queue
import shutil
import sys
import sysconfig
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Generator, Sequence
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

from ..codegen.folders import read_manifest
from . import worker
from .records import Outcome, SweepError, Work, crashed

LARGEST_BATCH = 8
CONNECT_SECONDS = 10
_TICK = 0.5


def run_on_cluster(
    work: Work, scenarios: Sequence[dict[str, float]], address: str
) -> Generator[dict[int, Outcome], None, None]:
    """Yield outcomes by index as they arrive, and an empty dictionary now and then if none do."""
    try:
        import distributed
    except ImportError:
        raise SweepError("a scheduler needs Dask. Run `pip install 'gamegen[dask]'`.") from None
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SweepError(
            f"cannot reach a Dask scheduler at {address!r}: {error}. Give the address that "
            "`dask scheduler` prints, such as tcp://host:8786."
        ) from None

    with client:
        threads = sum(client.nthreads().values())
        if not threads:
            warnings.warn(f"{address} has no workers yet. The sweep waits for one.", stacklevel=2)
        content = _archive(work.folder)
        # As a task's result, unlike scattered data, the archive outlives the worker that holds it.
        archive = client.submit(bytes, content)
        arguments = hashlib.sha256(content).hexdigest()[:16], work.key, work.settings, work.spreads
        task = _portable_task(*arguments)
        batches: dict[Any, range] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

        def submit(indices: range, size: int) -> None:
            parts = [indices[i : i + size] for i in range(0, len(indices), size)]
            values = [[scenarios[index] for index in part] for part in parts]
            futures = client.map(task, values, archive=archive, pure=False)
            for future, part in zip(futures, parts, strict=True):
                batches[future] = part
                future.add_done_callback(finished.put)

        size = len(scenarios) // (4 * max(threads, 1))
        submit(range(len(scenarios)), min(max(size, 1), LARGEST_BATCH))
        while batches:
            try:
                future = finished.get(timeout=_TICK)
                outcomes = future.result(timeout=_TICK)
            except queue.Empty:
                yield {}
            except TimeoutError:
                # The worker died with this result, and another is working it out again.
                finished.put(future)
            except dask.KilledWorker:
                batch = batches.pop(future)
                if len(batch) > 1:
                    submit(batch, 1)
                else:
                    yield {batch[0]: crashed("on several of the cluster's workers")}
            except Exception as error:
                raise SweepError(
                    f"the cluster at {address} failed: {type(error).__name__}: {error}"
                ) from error
            else:
                yield dict(zip(batches.pop(future), outcomes, strict=True))


def _archive(folder: Path) -> bytes:
    """The generated files but the C sources, and the worker. The same files give the same bytes."""
    manifest = read_manifest(folder)
    if manifest is None:
        raise SweepError(f"{folder} is no longer a generated package. Build the game again.")
    files = {f"package/{n}": folder / n for n in manifest.files if not n.endswith((".c", ".h"))}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, path in (files | {"worker.py": Path(worker.__file__)}).items():
            archive.writestr(zipfile.ZipInfo(name), path.read_bytes(), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _portable_task(
    digest: str, key: str, settings: dict[str, Any], spreads: dict[str, float]
) -> Callable[..., list[Outcome]]:
    """Dask sends a nested function by value, so this one may use nothing else from gamegen."""
    built_for = sysconfig.get_config_var("EXT_SUFFIX")

    def solve_scenarios(batch: list[dict[str, float]], archive: bytes) -> list[dict[str, Any]]:
        from distributed import get_worker

        if (runs := sysconfig.get_config_var("EXT_SUFFIX")) != built_for:
            raise ImportError(
                f"the package is compiled as {built_for}, but a worker needs {runs}. Start the "
                "sweep on the workers' platform and version of Python."
            )
        name = f"_gamegen_worker_{digest}"
        if name not in sys.modules:
            # Threads may race here. Each unpacks its own copy, and the first to finish is used.
            home = tempfile.mkdtemp(prefix="gamegen-", dir=get_worker().local_directory)
            with zipfile.ZipFile(io.BytesIO(archive)) as files:
                files.extractall(home)
            spec = spec_from_file_location(name, os.path.join(home, "worker.py"))
            assert spec and spec.loader
            module = module_from_spec(spec)
            spec.loader.exec_module(module)
            if sys.modules.setdefault(name, module) is not module:
                shutil.rmtree(home)
        module = sys.modules[name]
        folder = os.path.join(os.path.dirname(str(module.__file__)), "package")
        solver = module.worker_for(folder, key, settings, spreads)
        return [solver.solve(values) for values in batch]

    return solve_scenarios
