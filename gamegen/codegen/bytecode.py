"""Give a package the bytecode of its runtime, which Python would compile anew after every build.

Each file carries a hash of its source that Python checks (PEP 552), so an edited module is not
masked by it.
"""

import marshal
import py_compile
import sys
from importlib.util import MAGIC_NUMBER
from pathlib import Path

from . import user_cache
from .locations import files_in


def add_bytecode(runtime: Path, digest: str) -> None:
    """`digest` is that of the files in the folder `runtime`."""
    sources = [path for path in files_in(runtime) if path.suffix == ".py"]
    tag = sys.implementation.cache_tag
    targets = [path.parent / "__pycache__" / f"{path.stem}.{tag}.pyc" for path in sources]
    recipe = MAGIC_NUMBER, tag, digest, [str(path.relative_to(runtime)) for path in sources]
    if kept := user_cache.fetch(recipe):
        for target, content in zip(targets, marshal.loads(kept), strict=True):
            target.parent.mkdir(exist_ok=True)
            target.write_bytes(content)
        return
    checked = py_compile.PycInvalidationMode.CHECKED_HASH
    for source, target in zip(sources, targets, strict=True):
        py_compile.compile(
            str(source), str(target), doraise=True, optimize=0, invalidation_mode=checked
        )
    user_cache.keep(recipe, marshal.dumps([target.read_bytes() for target in targets]))
