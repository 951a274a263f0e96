"""Keep the bytecode that every build would compile anew: the runtime's, and the templates'."""

import marshal
import py_compile
import sys
from importlib.util import MAGIC_NUMBER
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

from . import user_cache
from .locations import files_in


class TemplateCache(jinja2.BytecodeCache):
    """A template's code depends on its text, on Jinja, and on the options in `settings`."""

    def __init__(self, settings: object) -> None:
        self._known_by = MAGIC_NUMBER, jinja2.__version__, settings

    def load_bytecode(self, bucket: Bucket) -> None:
        if kept := user_cache.fetch((self._known_by, bucket.key, bucket.checksum)):
            bucket.bytecode_from_string(kept)

    def dump_bytecode(self, bucket: Bucket) -> None:
        user_cache.keep((self._known_by, bucket.key, bucket.checksum), bucket.bytecode_to_string())


def add_bytecode(runtime: Path, digest: str) -> None:
    """Give a package's folder `runtime`, whose files have this `digest`, their bytecode.

    Each file carries a hash of its source that Python checks (PEP 552), so an edited module is not
    masked by it.
    """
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
